#![doc = include_str!("../README.md")]
#![allow(missing_docs, reason = "what is public is so only for the command")]

mod derivative;
mod factors;
mod features;
mod graph;
mod interval;
mod limits;
mod operation;
mod parse;
mod program;
mod survey;
mod switches;
mod terms;
#[cfg(test)]
mod tests;
mod windows;

pub use graph::{Formula, Variable};
pub use limits::SWITCHES as MAX_SWITCHES;
pub use operation::Values;
pub use parse::{Meaning, NOISE, Problem, SyntaxError, function_names, is_identifier};
pub use program::Program;
pub use survey::{Extent, Survey, Surveyor};
pub use terms::Term;
