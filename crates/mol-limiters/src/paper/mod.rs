//! The two methods of Gerisch, Griffiths, Weiner and Chaplain, *Splitting methods for mixed
//! hyperbolic–parabolic systems* (1999), for cells n that move up the gradient of a chemical c:
//!
//! ```text
//! n_t = −∇·(n G₁(c) ∇c) + g₁(n, c)
//! c_t = Δc − λc + g₂(n, c)
//! ```
//!
//! The domain is a rectangle. Cells enter at its right side and leave at its left, c is given on
//! both, and the bottom and the top are closed. A [`Model`] states G₁, g₁, g₂ and λ, a [`Problem`]
//! adds the data, and a [`Solver`] runs the [`MethodOfLines`] or the [`FiniteDifference`]
//! algorithm. Equation numbers in the source are the paper's.
//!
//! ```
//! use mol_limiters::time::StepControl;
//! use mol_limiters::paper::{Angiogenesis, MethodOfLines, Solver};
//!
//! let problem = Angiogenesis::default().problem(50)?;
//! let mut solver = Solver::new(&problem, MethodOfLines::new(StepControl::new(1e-4)))?;
//! solver.run_to(0.5)?;
//! let cells = solver.cells()?;
//! assert!(cells.min() > -1e-15 && cells.integral() > 0.03);
//! # Ok::<(), mol_limiters::Error>(())
//! ```

mod angiogenesis;
mod convection;
mod finite_difference;
mod layout;
mod maccormack;
mod method_of_lines;
mod model;
mod problem;
mod semidiscretisation;
mod solver;

pub use angiogenesis::Angiogenesis;
pub use convection::Upwinding;
pub use finite_difference::FiniteDifference;
pub use method_of_lines::MethodOfLines;
pub use model::Model;
pub use problem::Problem;
pub use semidiscretisation::Semidiscretisation;
pub use solver::{Method, Solver};
