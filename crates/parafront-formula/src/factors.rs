//! Splits a product by the variables of its factors.

use super::{
    graph::{Formula, Graph, Node, Variable},
    operation::Binary,
};

impl Formula {
    /// This formula as the product of one in the variables that `is_first` admits and one in the others,
    /// unless a factor has both. The size of a constant factor goes to the second, and its sign to the first.
    pub fn separate(&self, is_first: impl Fn(Variable) -> bool) -> Option<[Self; 2]> {
        // For each node, whether it depends on each group of variables.
        let mut groups: Vec<[bool; 2]> = Vec::new();
        for node in &self.nodes {
            let own = match *node {
                Node::Variable(variable) => [is_first(variable), !is_first(variable)],
                _ => [false; 2],
            };
            groups.push(node.operands().fold(own, |own, id| {
                [own[0] | groups[id][0], own[1] | groups[id][1]]
            }));
        }
        let mut graph = Graph::default();
        graph.import(self);
        let mut parts = [graph.constant(1.0); 2];
        let mut pending = vec![(self.root(), Binary::Multiply)];
        // Shared factors are visited once for each use, which nested parameters can make very many.
        for _ in 0..crate::limits::FORMULA_OPERATIONS {
            let Some((id, operation)) = pending.pop() else {
                return Some(parts.map(|part| graph.formula(part)));
            };
            let inverse = if operation == Binary::Multiply {
                Binary::Divide
            } else {
                Binary::Multiply
            };
            match (self.nodes[id], groups[id]) {
                (Node::Binary(Binary::Multiply, a, b), _) => {
                    pending.extend([(a, operation), (b, operation)])
                }
                (Node::Binary(Binary::Divide, a, b), _) => {
                    pending.extend([(a, operation), (b, inverse)])
                }
                (Node::Constant(bits), _) => {
                    let value = f64::from_bits(bits);
                    let factors =
                        [value.signum(), value.abs()].map(|factor| graph.constant(factor));
                    parts = [0, 1].map(|part| graph.binary(operation, parts[part], factors[part]));
                }
                (_, [true, true]) => return None,
                (_, [_, is_second]) => {
                    let part = &mut parts[usize::from(is_second)];
                    *part = graph.binary(operation, *part, id);
                }
            }
        }
        None
    }
}
