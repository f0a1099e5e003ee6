//! The switches of a formula: its parts that change sign at the edge of a window or the centre of a bell.

use std::f64::consts::PI;

use super::{
    graph::{Formula, Graph, Id, Node, Variable},
    operation::{Binary, Unary},
};

/// Each switch is evaluated twice a step, so a formula keeps no more.
const MOST_SWITCHES: usize = 32;

impl Formula {
    /// Whether its only switch is one `min` or `max`, which makes a kink and hides nothing.
    pub fn has_lone_kink(&self) -> bool {
        let is_kink = |node: &Node| matches!(node, Node::Binary(Binary::Min | Binary::Max, ..));
        self.switches().len() == 1 && self.nodes.iter().filter(|node| is_kink(node)).count() == 1
    }

    /// Its switches, but for those of time alone, on which steps land anyway.
    pub fn switches(&self) -> Vec<Self> {
        use Binary::{Divide, Less, LessOrEqual, Max, Min, Multiply, Power, Subtract};
        use Unary::{Abs, Atan, Cosh, Erf, Erfc, Exp, Floor, Sign, Square, Tanh};
        // A square is narrow only by what is done to it afterwards.
        let mut is_sharpened = vec![false; self.nodes.len()];
        for (id, &node) in self.nodes.iter().enumerate().rev() {
            match node {
                Node::Binary(Divide, _, divisor) if !is_sharpened[id] => {
                    is_sharpened[divisor] = true
                }
                Node::Unary(Exp | Cosh | Tanh | Erf | Erfc | Atan, _)
                | Node::Binary(Less | LessOrEqual | Min | Max | Power, ..) => {
                    node.operands()
                        .for_each(|operand| is_sharpened[operand] = true);
                }
                _ if is_sharpened[id] => {
                    node.operands()
                        .for_each(|operand| is_sharpened[operand] = true);
                }
                _ => {}
            }
        }
        let mut graph = Graph::default();
        graph.import(self);
        let mut pending: Vec<Id> = Vec::new();
        for (id, &node) in self.nodes.iter().enumerate() {
            pending.push(match node {
                Node::Binary(Less | LessOrEqual | Min | Max, a, b) => {
                    match self.nodes[a].as_constant() {
                        Some(_) => graph.binary(Subtract, b, a),
                        None => graph.binary(Subtract, a, b),
                    }
                }
                Node::Unary(Abs | Sign | Tanh | Cosh | Erf | Erfc | Atan, a) => a,
                Node::Unary(Square, a) if is_sharpened[id] => a,
                Node::Binary(Multiply, a, b) if a == b && is_sharpened[id] => a,
                Node::Unary(Floor, a) => {
                    let pi = graph.constant(PI);
                    let angle = graph.binary(Multiply, pi, a);
                    graph.unary(Unary::Sin, angle)
                }
                _ => continue,
            });
        }
        // A product has the zeros of its factors, and need not change sign across two of them.
        let mut seen = Vec::new();
        let mut switches = Vec::new();
        while let Some(id) = pending.pop().filter(|_| switches.len() < MOST_SWITCHES) {
            if seen.contains(&id) {
                continue;
            }
            seen.push(id);
            match graph.nodes()[id] {
                Node::Binary(Multiply, a, b) => pending.extend([a, b]),
                Node::Binary(Divide, a, _) | Node::Unary(Square | Unary::Negate, a) => {
                    pending.push(a);
                }
                _ => {
                    let switch = graph.formula(id);
                    if switch.variables().any(|used| used != Variable::Time) {
                        switches.push(switch);
                    }
                }
            }
        }
        switches
    }
}
