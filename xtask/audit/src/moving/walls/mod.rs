//! Layered walls.

mod balance;
mod conduction;
mod manufactured;
mod random;
mod similarity;
mod stack;

use super::Family;

pub(super) const FAMILIES: &[Family] = &[
    ("conduction", conduction::transient),
    ("steady", conduction::steady),
    ("schwarz", similarity::schwarz),
    ("melting-range", similarity::melting_range),
    ("line-sink", similarity::line_sink),
    ("manufactured", manufactured::smooth),
    ("swinging-front", manufactured::swinging_front),
    ("burn-through", balance::burn_through),
    ("equilibrium", balance::equilibrium),
    ("tighten", random::tighten),
    ("split", random::split),
    ("turn", random::turn),
    ("mirror", random::mirror),
    ("units", random::units),
];

/// The tightest tolerance of a wall with an exact solution is ten to the minus this.
const MOST_DIGITS: usize = 9;
