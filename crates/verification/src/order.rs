//! The order p of an error that behaves like C·h^p.

use crate::Error;
use crate::error::{Allowed, finite};

/// Enough to narrow the bracket of an order far below rounding.
const BISECTIONS: usize = 128;

/// The observed order from the errors against an exact solution at two step sizes, coarse first.
///
/// It is negative if the error grows. An error of zero has no order and is refused.
///
/// ```
/// let order = verification::order_from_errors([0.3, 0.1], [9e-4, 1e-4])?;
/// assert!((order - 2.0).abs() < 1e-12);
/// # Ok::<(), verification::Error>(())
/// ```
pub fn order_from_errors(step_sizes: [f64; 2], errors: [f64; 2]) -> Result<f64, Error> {
    check_decreasing(&step_sizes)?;
    Allowed::Positive.entries("error", errors)?;
    finite(log_ratio(errors) / log_ratio(step_sizes))
}

/// The observed order without an exact solution, from three step sizes in any ratios, coarse first.
///
/// `differences` holds the norms of coarse − medium and of medium − fine. The order is negative if
/// the solutions draw apart. For a single number, [`Sequence`](crate::Sequence) also looks at the
/// signs and at round-off.
pub fn order_from_differences(step_sizes: [f64; 3], differences: [f64; 2]) -> Result<f64, Error> {
    check_decreasing(&step_sizes)?;
    Allowed::Positive.entries("difference", differences)?;
    finite(three_grid_order(step_sizes, differences, Signs::Same))
}

/// Whether successive errors keep their sign.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Signs {
    Same,
    Alternating,
}

/// Solves d₀/d₁ = (h₀^p ∓ h₁^p)/(h₁^p ∓ h₂^p), whose right side rises with p, by bisection.
pub(crate) fn three_grid_order(
    [coarse, medium, fine]: [f64; 3],
    differences: [f64; 2],
    signs: Signs,
) -> f64 {
    // With r₀ = e^a and r₁ = e^b the ratios of the steps, the right side is (r₀^p ∓ 1)/(1 ∓ r₁^−p).
    let a = log_ratio([coarse, medium]);
    let b = log_ratio([medium, fine]);
    // ln|e^x ∓ 1|, which does not overflow.
    let log_term = |x: f64| {
        x.max(0.0)
            + match signs {
                Signs::Same => (-(-x.abs()).exp_m1()).ln(),
                Signs::Alternating => (-x.abs()).exp().ln_1p(),
            }
    };
    let target = log_ratio(differences);
    // The slope in p is about min(a, b) or more, so the root is well inside. The bracket is
    // lopsided to keep its midpoints off p = 0, where the right side is 0/0.
    let reach = (target.abs() + (a / b).ln().abs() + 2.0) / a.min(b);
    let mut low = -std::f64::consts::E * reach;
    let mut high = 2.0 * reach;
    for _ in 0..BISECTIONS {
        let order = low.midpoint(high);
        if log_term(a * order) - log_term(-b * order) < target {
            low = order;
        } else {
            high = order;
        }
    }
    high
}

pub(crate) fn log_ratio([numerator, denominator]: [f64; 2]) -> f64 {
    let ratio = numerator / denominator;
    if ratio.is_normal() {
        ratio.ln()
    } else {
        numerator.ln() - denominator.ln()
    }
}

fn check_decreasing(step_sizes: &[f64]) -> Result<(), Error> {
    Allowed::Positive.entries("step size", step_sizes.iter().copied())?;
    match (1..step_sizes.len()).find(|&index| step_sizes[index] >= step_sizes[index - 1]) {
        None => Ok(()),
        Some(index) => Err(Error::InvalidEntry {
            name: "step size",
            index,
            value: step_sizes[index],
            allowed: "smaller than the one before",
        }),
    }
}
