//! Finds the times at which a formula jumps, has a kink or peaks, so that steps can land on them.

use super::{
    graph::{Formula, Graph, Id, Node, Variable},
    operation::{Binary, Unary},
    program::Program,
};
use crate::limits;

/// A condition is sampled at this many even intervals, and around the switches of its operands.
const SAMPLES: usize = 4096;
/// Operations that the search may spend on one formula: about a second's worth.
const BUDGET: usize = 300_000_000;

impl Formula {
    /// The times between `start_time` and `end_time` at which a part that depends on time alone changes branch,
    /// or the centre of a bell such as `exp(-(t - 5)^2)` passes. `None` if there are too many.
    pub(crate) fn switching_times(&self, start_time: f64, end_time: f64) -> Option<Vec<f64>> {
        let mut samples: Vec<f64> = (0..=SAMPLES)
            .map(|i| start_time + (end_time - start_time) * (i as f64 / SAMPLES as f64))
            .collect();
        let (mut switches, mut budget) = (Vec::new(), BUDGET);
        for branch in self.branches() {
            let cost = branch.nodes.len();
            budget = budget.checked_sub(samples.len() * cost)?;
            let program = Program::new([&branch]);
            // All NaNs are one branch, and so are both zeros.
            let branch = |time| Some(program.value(|_| time)).filter(|value| !value.is_nan());
            let mut pending: Vec<_> = samples.windows(2).map(|pair| (pair[0], pair[1])).collect();
            while let Some((early, late)) = pending.pop() {
                if branch(early) == branch(late) {
                    continue;
                }
                let middle = early + 0.5 * (late - early);
                if early < middle && middle < late {
                    pending.extend([(early, middle), (middle, late)]);
                } else if switches.len() < limits::SWITCHES {
                    budget = budget.checked_sub(f64::MANTISSA_DIGITS as usize * cost)?;
                    samples.extend([early, late]);
                    switches.push(rounder(early, late));
                } else {
                    return None;
                }
            }
            samples.sort_by(f64::total_cmp);
        }
        switches.sort_by(f64::total_cmp);
        // Conditions that switch together may do so a rounding error apart.
        switches.dedup_by(|late, early| *late - *early <= 16.0 * f64::EPSILON * *late);
        let margin = 16.0 * f64::EPSILON * end_time;
        switches.retain(|&time| start_time + margin < time && time < end_time - margin);
        Some(switches)
    }

    /// Piecewise constant formulas of time that change where this one switches, innermost first.
    fn branches(&self) -> impl Iterator<Item = Self> {
        let mut in_exponent = vec![false; self.nodes.len()];
        for (id, node) in self.nodes.iter().enumerate().rev() {
            if in_exponent[id] || matches!(node, Node::Unary(Unary::Exp | Unary::Cosh, _)) {
                node.operands()
                    .for_each(|operand| in_exponent[operand] = true);
            }
        }
        let mut graph = Graph::default();
        graph.import(self);
        let zero = graph.constant(0.0);
        let mut branches: Vec<Id> = Vec::new();
        for (id, &node) in self.nodes.iter().enumerate() {
            use Unary::{Abs, Cosh, Erf, Erfc, Floor, Sign, Square, Tanh};
            branches.push(match node {
                Node::Unary(Floor, _) | Node::Binary(Binary::Less | Binary::LessOrEqual, ..) => id,
                Node::Unary(Abs | Sign | Tanh | Cosh | Erf | Erfc, a) => {
                    graph.binary(Binary::Less, a, zero)
                }
                Node::Unary(Square, a) if in_exponent[id] => graph.binary(Binary::Less, a, zero),
                Node::Binary(Binary::Min | Binary::Max, a, b) => graph.binary(Binary::Less, a, b),
                _ => continue,
            });
        }
        let formulas = branches.into_iter().map(move |id| graph.formula(id));
        formulas.filter(|branch| branch.variables().eq([Variable::Time]))
    }
}

/// Of two neighbouring numbers, the one that a person would have written.
fn rounder(early: f64, late: f64) -> f64 {
    let digits = |time: f64| format!("{time:e}").len();
    if digits(early) < digits(late) {
        early
    } else {
        late
    }
}
