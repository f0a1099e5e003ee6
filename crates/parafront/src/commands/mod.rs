//! The commands. Each returns what there is to print, or the mistake that kept it from starting.

mod check;
mod converge;
mod finding;
mod open;
mod options;
mod run;

pub use open::{CaseFile, LoadedCase};
pub use options::{RunOptions, SolveOptions, StudyOptions};
