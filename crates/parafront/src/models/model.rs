//! What the commands need of a model.

use crate::{
    diagnostic::Mistake,
    front::FrontProblem,
    grid::GridCase,
    input::document::Section,
    schema::{Reader, Variables},
};

/// A kind of problem that a case can name.
pub struct Model {
    /// The value of the key `model`.
    pub name: &'static str,
    /// One line for the command's help.
    pub about: &'static str,
    /// A commented case that runs as it is.
    pub template: &'static str,
    /// The top-level keys that are its own.
    pub(crate) keys: &'static [&'static str],
    pub(crate) variables: fn(Section<'_>) -> Result<Variables, Mistake>,
    pub(crate) read: fn(Section<'_>, &Reader<'_>) -> Result<Problem, Mistake>,
}

/// A case, ready to be solved.
pub(crate) enum Problem {
    /// Moving boundaries, solved to a tolerance.
    Front(Box<dyn FrontProblem>),
    /// Fields on a grid that the user chose.
    Grid(Box<GridCase>),
}
