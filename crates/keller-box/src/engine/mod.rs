//! The tolerance-driven engine: spectral elements that adapt, and Radau IIA steps.
//!
//! In each region of the line, each field obeys a balance law
//!
//! ```text
//! ∂stored/∂t = ∂flux/∂x + source,
//! ```
//!
//! whose terms may involve all fields and some scalar unknowns. Conditions close the regions and
//! join them. A moving boundary is a region mapped to a fixed interval, with its width as a scalar.
//!
//! The law is solved in its weak form, with a continuous polynomial in each element. The steps are
//! taken in the stored quantity, so its balance closes whatever their size. Each step estimates its
//! error in time and that of each element, and is taken again if either is too large.
//!
//! A rod at 0 takes in a unit flux. When does its heated end reach 1?
//!
//! ```
//! use keller_box::engine::{
//!     Elements, Ends, Engine, Equations, Instant, Law, Number, Outcome, Points, Side, Terms, Trigger,
//! };
//!
//! struct Rod;
//!
//! impl<const D: usize> Equations<D> for Rod {
//!     fn terms(&mut self, at: &Points<'_, D>, terms: &mut Terms<'_, D>) {
//!         terms.stored.copy_from_slice(at.u);
//!         terms.flux.copy_from_slice(at.gradient);
//!     }
//!
//!     fn conditions(&mut self, at: &Ends<'_, D>, joint: usize, residuals: &mut [Number<D>]) {
//!         residuals[0] = match joint {
//!             0 => at.flux(0, Side::Left)[0] + 1.0,
//!             _ => at.flux(0, Side::Right)[0],
//!         };
//!     }
//! }
//!
//! impl Law for Rod {
//!     fn triggers(&mut self, at: &Instant<'_>, triggers: &mut Vec<Trigger>) {
//!         triggers.push(Trigger::new(at.end(0, Side::Left, 0) - 1.0));
//!     }
//! }
//!
//! let elements = Elements::new(8, 1, &[vec![0.0, 20.0]])?;
//! let start = vec![0.0; elements.nodes().len()];
//! let mut engine = Engine::new(elements, start, &[], 1e-8)?;
//! engine.restart(0.5);
//! while engine.step(&mut Rod, 2.0)? != Outcome::Event(0) {}
//! assert!((engine.time() - std::f64::consts::FRAC_PI_4).abs() < 1e-8);
//! # Ok::<(), keller_box::Error>(())
//! ```

mod adaptation;
mod basis;
mod bordered;
mod control;
mod convergence;
mod coupled;
mod elements;
mod events;
mod integrator;
mod jacobian;
mod law;
mod newton;
mod piecewise;
mod quadrature;
mod radau;
mod remesh;
mod residual;
mod roots;
mod search;
mod steady;
mod step;
mod table;
mod upwind;

pub use control::Outcome;
pub use elements::{Elements, Side};
pub use integrator::Engine;
pub use law::{Breaks, Ends, Equations, Law, Number, Points, Terms, Trial, Trigger};
pub(crate) use piecewise::{Piecewise, greatest};
pub use radau::Order;
pub use search::{find_peak, find_root};
pub(crate) use steady::{Seek, Sensitivity, magnitudes, raise, solve_steady};
pub use step::Instant;
