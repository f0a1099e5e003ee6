//! Finds the times at which a formula jumps, has a kink or peaks, so that steps can land on them.

use super::{
    graph::{Formula, Graph, Id, Node, Variable},
    interval::Interval,
    operation::{Binary, Unary},
    program::Program,
};
use crate::limits;

/// Where its bounds cannot show that a condition keeps its value, as in `t - t < 0`, it is sampled at
/// this many intervals at least.
const SAMPLES: usize = 4096;
/// Operations that the search may spend on one formula: a few seconds' worth.
const BUDGET: usize = 300_000_000;

impl Formula {
    /// The times between `start_time` and `end_time` at which a part that depends on time alone changes branch,
    /// or the centre of a bell such as `exp(-(t - 5)^2)` or of another narrow pulse passes. `None` if there are too many.
    pub fn switching_times(&self, start_time: f64, end_time: f64) -> Option<Vec<f64>> {
        let mut search = Search {
            samples: vec![start_time, end_time],
            switches: Vec::new(),
            budget: BUDGET,
        };
        for branch in self.branches() {
            search.follow(&branch)?;
        }
        let mut switches = search.switches;
        switches.sort_by(f64::total_cmp);
        // A bell's centre is known exactly already.
        let is_new = |[before, _, after]: &[f64; 3]| {
            let next = switches.get(switches.partition_point(|time| time < before));
            next.is_none_or(|time| time > after)
        };
        let pulses: Vec<[f64; 3]> = self
            .pulses(start_time, end_time)
            .into_iter()
            .filter(is_new)
            .collect();
        switches.extend(pulses.into_iter().map(|[_, peak, _]| peak));
        switches.sort_by(f64::total_cmp);
        // Conditions that switch together may do so a rounding error apart.
        switches.dedup_by(|late, early| *late - *early <= 16.0 * f64::EPSILON * *late);
        let margin = 16.0 * f64::EPSILON * end_time;
        switches.retain(|&time| start_time + margin < time && time < end_time - margin);
        Some(switches)
    }

    /// The same for the parts that depend on another `variable` alone.
    pub fn switching_values(&self, variable: Variable, start: f64, end: f64) -> Option<Vec<f64>> {
        let as_time = |&node: &Node| match node {
            Node::Variable(own) if own == variable => Node::Variable(Variable::Time),
            Node::Variable(Variable::Time) => Node::Variable(variable),
            _ => node,
        };
        let nodes = self.nodes.iter().map(as_time).collect();
        Self { nodes }.switching_times(start, end)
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

struct Search {
    /// The ends of the run, and the two neighbouring numbers around each switch so far.
    samples: Vec<f64>,
    switches: Vec<f64>,
    budget: usize,
}

impl Search {
    /// Halves every range until the piecewise constant `branch` is shown to be constant on it, or it
    /// lies between neighbouring numbers. `None` if a limit is reached.
    fn follow(&mut self, branch: &Formula) -> Option<()> {
        let program = Program::new([branch]);
        // All NaNs are one branch, and so are both zeros.
        let value = |time| Some(program.value(|_| time)).filter(|value| !value.is_nan());
        let finest = (self.samples[self.samples.len() - 1] - self.samples[0]) / SAMPLES as f64;
        let mut ranges: Vec<Interval> = self
            .samples
            .windows(2)
            .map(|pair| Interval::new(pair[0], pair[1]))
            .collect();
        let most_doubtful = SAMPLES + 4 * ranges.len();
        let mut bounds = Vec::new();
        while !ranges.is_empty() {
            self.budget = self
                .budget
                .checked_sub(3 * ranges.len() * branch.nodes.len())?;
            let (mut changing, mut doubtful): (Vec<_>, Vec<_>) = ranges
                .into_iter()
                .partition(|range| value(range.low) != value(range.high));
            doubtful.retain(|&range| !branch.bound(range, &mut bounds).is_single());
            if doubtful.len() > most_doubtful {
                doubtful.retain(|range| range.width() > finest);
            }
            let is_divisible = |range: &Interval| range.low.next_up() < range.high;
            for range in changing.extract_if(.., |range| !is_divisible(range)) {
                self.samples.extend([range.low, range.high]);
                self.switches.push(rounder(range.low, range.high));
            }
            if self.switches.len() + changing.len() > limits::SWITCHES {
                return None;
            }
            let halves = |range: Interval| {
                let middle = range.low.midpoint(range.high);
                [
                    Interval::new(range.low, middle),
                    Interval::new(middle, range.high),
                ]
            };
            ranges = changing
                .into_iter()
                .chain(doubtful)
                .filter(is_divisible)
                .flat_map(halves)
                .collect();
        }
        self.samples.sort_by(f64::total_cmp);
        Some(())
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
