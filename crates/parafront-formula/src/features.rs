//! Finds the smooth pulses of a formula, however narrow.
//!
//! A formula can only change quickly where the operand of some nonlinear operation does: the
//! argument of `exp` or `sin`, or a divisor. A range is halved until the bounds on every such operand
//! are narrow, or lie where its operation is flat.

use super::{
    graph::{Formula, Graph, Node, Variable},
    interval::Interval,
    operation::{Binary, Unary},
    program::Program,
};

/// The width of an argument over which `sin`, `exp` and their like hold at most part of one feature.
const ARGUMENT_WIDTH: f64 = 1.0;
/// The ratio of a divisor's or a base's greatest size to its least, likewise.
const RATIO: f64 = 2.0;
/// Beyond this argument `tanh`, `erf` and the reciprocal of `cosh` are flat to round-off.
const FLAT: f64 = 40.0;
/// A power or an exponential that is below this fraction of its greatest value is flat.
const NEGLIGIBLE: f64 = 1e-17;
/// Halvings after which a range is left alone, as at the singular end of `sqrt(t)`.
const MOST_HALVINGS: u32 = 44;
/// Nodes that may be bounded for one formula: some hundredths of a second.
const BUDGET: usize = 2_000_000;
/// A peak is a pulse if it is this much narrower than the widest range that needed no halving.
const NARROW: f64 = 1.0 / 64.0;

impl Formula {
    /// Rising arguments from `start` to `end`, between which this formula of one variable hides no
    /// smooth pulse. `None` if they would be too many.
    pub fn samples(&self, start: f64, end: f64) -> Option<Vec<f64>> {
        let mut overall = Vec::new();
        self.bound(Interval::new(start, end), &mut overall);
        let mut bounds = Vec::new();
        let mut budget = BUDGET;
        let mut samples = vec![start];
        let mut pending = vec![(Interval::new(start, end), 0)];
        while let Some((range, halvings)) = pending.pop() {
            budget = budget.checked_sub(self.nodes.len())?;
            self.bound(range, &mut bounds);
            let middle = range.low.midpoint(range.high);
            let can_halve = halvings < MOST_HALVINGS && range.low < middle && middle < range.high;
            let is_resolved = |id: usize| self.is_resolved(id, &bounds, overall[id]);
            if can_halve && !(0..self.nodes.len()).all(is_resolved) {
                pending.push((Interval::new(middle, range.high), halvings + 1));
                pending.push((Interval::new(range.low, middle), halvings + 1));
            } else {
                samples.push(range.high);
            }
        }
        Some(samples)
    }

    /// The greatest rate in time of the argument of a sine or a cosine, in radians a second; 0 if there is
    /// none. Arguments that involve the solution do not count, and positions are taken as 1.
    pub fn fastest_phase(&self, start: f64, end: f64) -> f64 {
        const INTERVALS: u32 = 64;
        let mut graph = Graph::default();
        graph.import(self);
        let interval = (end - start) / f64::from(INTERVALS);
        let mut fastest: f64 = 0.0;
        for node in &self.nodes {
            let Node::Unary(Unary::Sin | Unary::Cos, argument) = *node else {
                continue;
            };
            let phase = graph.formula(argument);
            let is_given = |variable| matches!(variable, Variable::Time | Variable::Position(_));
            if !phase.variables().all(is_given) {
                continue;
            }
            let program = Program::new([&phase]);
            let at = |index: u32| {
                let time = start + interval * f64::from(index);
                program.value(|variable| {
                    if variable == Variable::Time {
                        time
                    } else {
                        1.0
                    }
                })
            };
            let rates = (0..INTERVALS).map(|index| (at(index + 1) - at(index)).abs() / interval);
            fastest = rates
                .filter(|rate| rate.is_finite())
                .fold(fastest, f64::max);
        }
        fastest
    }

    /// `overall` bounds the node over the whole span.
    pub(super) fn is_resolved(&self, id: usize, bounds: &[Interval], overall: Interval) -> bool {
        use Unary::{Atan, Cos, Cosh, Erf, Erfc, Exp, Ln, Log10, Sin, Sinh, Square, Tan, Tanh};
        let own = bounds[id];
        let is_narrow = |argument: Interval| argument.width() <= ARGUMENT_WIDTH;
        let is_level =
            |operand: Interval| operand.magnitude().high <= RATIO * operand.magnitude().low;
        let is_power_resolved = || {
            let scale = overall.magnitude().high;
            is_level(own) || scale.is_finite() && own.magnitude().high <= NEGLIGIBLE * scale
        };
        match self.nodes[id] {
            _ if own.is_single() => true,
            Node::Unary(Exp, a) => {
                is_narrow(bounds[a]) || own.high < NEGLIGIBLE * overall.high.min(1.0)
            }
            Node::Unary(Sin | Cos | Tan, a) => is_narrow(bounds[a]),
            Node::Unary(Sinh | Cosh | Tanh | Erf | Erfc, a) => {
                is_narrow(bounds[a]) || bounds[a].magnitude().low > FLAT
            }
            Node::Unary(Atan, a) => is_narrow(bounds[a]) || is_level(bounds[a]),
            Node::Unary(Ln | Log10, a) | Node::Binary(Binary::Divide, _, a) => {
                is_level(bounds[a]) || self.is_flat(a, bounds)
            }
            // Whole powers up to the 16th are products, and no narrower than their base by much.
            Node::Unary(Square, a) if self.depth_of_squares(a) >= 4 => is_power_resolved(),
            Node::Binary(Binary::Power, _, exponent) => {
                let is_mild =
                    bounds[exponent].is_single() && (0.0..16.0).contains(&bounds[exponent].low);
                is_mild || is_power_resolved()
            }
            _ => true,
        }
    }

    /// Whether a divisor is so large that the quotient has died away, as `cosh` does in a `sech`.
    fn is_flat(&self, id: usize, bounds: &[Interval]) -> bool {
        let has_exponential = self.nodes[..=id]
            .iter()
            .any(|node| matches!(node, Node::Unary(Unary::Exp | Unary::Cosh, _)));
        has_exponential && bounds[id].magnitude().low > FLAT.exp()
    }

    fn depth_of_squares(&self, id: usize) -> usize {
        let inner = |&id: &usize| match self.nodes[id] {
            Node::Unary(Unary::Square, a) => Some(a),
            _ => None,
        };
        std::iter::successors(Some(id), inner).count() - 1
    }

    /// The times at which a part that depends on time alone has a narrow, smooth peak or dip, each
    /// between the samples on either side.
    pub(super) fn pulses(&self, start: f64, end: f64) -> Vec<[f64; 3]> {
        let mut pulses = Vec::new();
        for part in self.parts_in_time() {
            let Some(samples) = part.samples(start, end) else {
                continue;
            };
            let program = Program::new([&part]);
            let values: Vec<f64> = samples
                .iter()
                .map(|&time| program.value(|_| time))
                .collect();
            let widest = samples
                .windows(2)
                .map(|pair| pair[1] - pair[0])
                .fold(0.0, f64::max);
            for (times, values) in samples
                .array_windows::<3>()
                .zip(values.array_windows::<3>())
            {
                let turns = (values[1] - values[0]) * (values[2] - values[1]) < 0.0;
                if turns && times[2] - times[0] < NARROW * widest {
                    pulses.push(*times);
                }
            }
        }
        pulses
    }

    /// The largest parts that depend on time and on nothing else; of a divisor, its reciprocal.
    fn parts_in_time(&self) -> Vec<Self> {
        let mut has_time = vec![false; self.nodes.len()];
        let mut has_other = vec![false; self.nodes.len()];
        let mut roots = Vec::new();
        let mut divisors = Vec::new();
        for (id, &node) in self.nodes.iter().enumerate() {
            has_time[id] = node == Node::Variable(Variable::Time)
                || node.operands().any(|operand| has_time[operand]);
            has_other[id] = match node {
                Node::Variable(variable) => variable != Variable::Time,
                _ => node.operands().any(|operand| has_other[operand]),
            };
            if has_other[id] {
                roots.extend(node.operands());
                if let Node::Binary(Binary::Divide, _, divisor) = node {
                    divisors.push(divisor);
                }
            }
        }
        roots.push(self.root());
        roots.retain(|&id| has_time[id] && !has_other[id]);
        roots.sort_unstable();
        roots.dedup();
        let mut graph = Graph::default();
        graph.import(self);
        let one = graph.constant(1.0);
        let part = |id| {
            let root = if divisors.contains(&id) {
                graph.binary(Binary::Divide, one, id)
            } else {
                id
            };
            graph.formula(root)
        };
        roots.into_iter().map(part).collect()
    }
}
