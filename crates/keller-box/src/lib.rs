#![doc = include_str!("../README.md")]
//!
//! Start at [`pde`] or [`bvp`], or for a fixed mesh at [`scalar`] or [`System`].

pub mod adaptive;
mod assembly;
mod bordered;
pub mod bvp;
mod dual;
pub mod engine;
mod error;
mod estimated;
mod mesh;
mod newton;
mod passes;
pub mod pde;
pub mod scalar;
mod scan;
mod solver;
mod stage;
mod state;
mod steady;
mod stepper;
#[cfg(feature = "serde")]
mod stored;
mod system;

pub use dual::Dual;
pub use error::{Error, Place};
pub use mesh::Mesh;
pub use newton::{Convergence, Stats};
pub use solver::{Solver, Stop};
pub use state::State;
pub use steady::steady;
pub use stepper::Method;
pub use system::{End, Ends, Point, System, Times};
