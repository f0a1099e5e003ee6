//! The general solver, for any number of species.

mod advection;
mod kinetics;
mod problem;
mod reactions;
mod rows;
mod settle;
mod solver;
mod state;
mod step;
mod transport;
mod velocity;

pub use problem::{Problem, Species};
pub use reactions::{Nodes, Reactions, Sensitivity};
pub use solver::Solver;
pub use state::State;
