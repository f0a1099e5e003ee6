//! Time integration of a split system u′ = f₁(t, u) + Σₖ f₂ₖ(t, u).
//!
//! A [`SplitSystem`] states the parts. [`Strang`] advances the non-stiff part with
//! [`PositiveRungeKutta`] and the stiff parts with [`TrapezoidalSplitting`]. An [`Integrator`]
//! drives it, or any other [`Stepper`], with equal steps or to a tolerance.

mod control;
mod integrator;
mod runge_kutta;
mod state;
mod strang;
mod system;
mod trapezoidal;

pub use adi::Stop;
pub use control::StepControl;
pub use integrator::{Integrator, Stepper};
pub use runge_kutta::PositiveRungeKutta;
pub use state::{State, Stats};
pub use strang::Strang;
pub use system::{Part, SplitSystem};
pub use trapezoidal::TrapezoidalSplitting;
