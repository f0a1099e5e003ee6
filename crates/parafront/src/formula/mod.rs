//! The formulas of a case: parsed once, then evaluated over whole rows.

mod derivative;
mod graph;
mod operation;
mod parse;
mod program;
mod switches;
#[cfg(test)]
mod tests;

use graph::{Id, Node};
pub(crate) use parse::{Meaning, Problem, SyntaxError, function_names, is_identifier};
pub(crate) use program::{Program, Values};

/// What a formula may depend on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Variable {
    /// The coordinate along the axis with this index.
    Position(usize),
    Time,
    /// The unknown with this index: a species, `u` or the temperature.
    Unknown(usize),
}

/// An expression, with its constants folded and each subexpression stored once.
#[derive(Clone, Debug)]
pub(crate) struct Formula {
    /// Operands come before their operation. The last node is the result, and needs all others.
    nodes: Vec<Node>,
}

impl Formula {
    pub(crate) fn constant(value: f64) -> Self {
        Self {
            nodes: vec![Node::constant(value)],
        }
    }

    pub(crate) fn as_constant(&self) -> Option<f64> {
        self.nodes[self.root()].as_constant()
    }

    pub(crate) fn variables(&self) -> impl Iterator<Item = Variable> {
        self.nodes.iter().filter_map(|node| match node {
            Node::Variable(variable) => Some(*variable),
            _ => None,
        })
    }

    pub(crate) fn depends_on(&self, variable: Variable) -> bool {
        self.variables().any(|used| used == variable)
    }

    fn root(&self) -> Id {
        self.nodes.len() - 1
    }
}
