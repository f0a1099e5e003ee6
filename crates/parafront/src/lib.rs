#![doc = include_str!("../README.md")]
//!
//! # The library
//!
//! This library is the command without its arguments, printing and exit status. It may change in any
//! release; programs should use the solvers' crates.

// The modules are layers, lowest first. Each uses only those above it in this list.

mod digits;
mod limits;

mod diagnostic;

use parafront_formula as formula;
mod input;
mod units;

mod table;

mod schema;

mod output;

mod front;
mod grid;

mod models;

mod commands;

pub use commands::{CaseFile, LoadedCase, RunOptions, SolveOptions, StudyOptions};
pub use diagnostic::{Mistake, Severity};
pub use limits::{LEVELS as MAX_LEVELS, THREADS as MAX_THREADS};
pub use models::{MODELS, Model};
pub use output::Outcome;
