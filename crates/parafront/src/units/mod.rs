//! Units as engineers type them, and their conversion to SI.

mod kind;
mod parse;
mod symbols;
#[cfg(test)]
mod tests;
mod unit;

pub(crate) use kind::{Kind, UnitError};
pub(crate) use unit::Unit;
