//! The formulas of a case: parsed once, then evaluated over whole rows.

mod derivative;
mod factors;
mod features;
mod graph;
mod interval;
mod operation;
mod parse;
mod program;
mod switches;
#[cfg(test)]
mod tests;

pub(crate) use graph::{Formula, Variable};
pub(crate) use operation::Values;
pub(crate) use parse::{Meaning, NOISE, Problem, SyntaxError, function_names, is_identifier};
pub(crate) use program::Program;
