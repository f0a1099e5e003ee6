//! Kim and Proskurowski's fixed-step schemes for the porous-medium equation with absorption,
//! uₜ = Δ(uᵐ) − c·uᵖ, on a rectangle with Dirichlet data.
//!
//! ```
//! use adi::porous::{Problem, Scheme, Solver, StepSwitch};
//!
//! let problem = Problem::extinction_example(30)?;
//! let mut solver = Solver::new(&problem, Scheme::Splitting, 1e-3)?
//!     .with_step_switch(StepSwitch::new(1e-5, -20.0)?);
//! assert_eq!(solver.run_to(1.0)?, adi::Stop::Extinction);
//! assert!((solver.time() - 0.26360).abs() < 5e-6);
//! # Ok::<(), adi::Error>(())
//! ```
//!
//! The schemes are stable for any step while u is smooth and positive. A front, where u falls to
//! zero, must move less than about one cell a step. Beyond that the solution undershoots zero, which
//! [`State::clipped_mass`] reports, and then fails with [`Error::BlowUp`](crate::Error::BlowUp).
//! The crate's general solver chooses its own steps and has no such limit.
//!
//! Equation numbers are those of D. Kim and W. Proskurowski, *An efficient approach for solving a
//! class of nonlinear 2D parabolic PDEs* (2004).

#[cfg(feature = "faer")]
mod cholesky;
mod clock;
pub mod exact;
mod iterate;
#[cfg(feature = "faer")]
mod jacobian;
mod problem;
mod sides;
mod solver;
mod splitting;
mod state;
mod step;
#[cfg(feature = "faer")]
mod unsplit;
mod window;

pub use clock::StepSwitch;
pub use problem::Problem;
pub use solver::{Scheme, Solver};
pub use state::{State, Stats};
