#![doc = include_str!("../README.md")]
//!
//! Start at [`Sequence`] for values that you have, or at [`Study`] to run a solver.

mod convergence_index;
mod diagnosis;
mod error;
mod error_bar;
mod norm;
mod order;
mod power_law;
mod richardson;
mod sequence;
mod study;

pub use convergence_index::ConvergenceIndex;
pub use diagnosis::Diagnosis;
pub use error::Error;
pub use error_bar::{Basis, ErrorBar};
pub use norm::Norm;
pub use order::{order_from_differences, order_from_errors};
pub use power_law::PowerLaw;
pub use richardson::Extrapolation;
pub use sequence::{Sample, Sequence};
pub use study::{Refinable, Study, StudyError};
