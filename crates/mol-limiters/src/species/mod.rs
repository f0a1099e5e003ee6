//! The general solver, for any number of species.

mod advection;
mod problem;
mod reactions;
mod run;
mod settle;
mod solver;
mod state;
mod transport;
mod velocity;

pub use problem::{Problem, Species};
pub use reactions::Sensitivity;
pub use solver::Solver;
pub use state::State;
