//! Interval arithmetic: bounds on a formula over ranges of its variables.
//!
//! Rounding is monotone, so bounds computed at the ends of a range hold for what the formula gives
//! in floating point, to the accuracy of the elementary functions. They may be far from tight.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use super::{
    graph::{Formula, Node, Variable},
    operation::{Binary, Unary},
};

/// The numbers from `low` to `high`. Both are NaN where nothing but NaN is possible.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Interval {
    pub(super) low: f64,
    pub(super) high: f64,
}

impl Interval {
    /// Anything, NaN included.
    const UNKNOWN: Self = Self::new(f64::NEG_INFINITY, f64::INFINITY);
    const NAN: Self = Self::new(f64::NAN, f64::NAN);

    pub(super) const fn new(low: f64, high: f64) -> Self {
        Self { low, high }
    }

    /// The least interval around `values`.
    fn around<const N: usize>(values: [f64; N]) -> Self {
        if values.iter().any(|value| value.is_nan()) {
            return Self::UNKNOWN;
        }
        Self::new(
            values.into_iter().fold(f64::INFINITY, f64::min),
            values.into_iter().fold(f64::NEG_INFINITY, f64::max),
        )
    }

    pub(super) fn is_single(self) -> bool {
        self.low == self.high || self.low.is_nan()
    }

    pub(super) fn width(self) -> f64 {
        self.high - self.low
    }

    pub(super) fn contains(self, value: f64) -> bool {
        self.low <= value && value <= self.high
    }

    pub(super) fn magnitude(self) -> Self {
        let ends = Self::around([self.low.abs(), self.high.abs()]);
        Self::new(if self.contains(0.0) { 0.0 } else { ends.low }, ends.high)
    }

    /// Whether it holds `phase` plus a multiple of `period`.
    fn meets(self, phase: f64, period: f64) -> bool {
        ((self.low - phase) / period).ceil() <= (self.high - phase) / period
    }

    fn unary(self, operation: Unary) -> Self {
        let at_ends =
            |range: Self| Self::around([range.low, range.high].map(|end| operation.apply([end])));
        if self.is_single() {
            let value = operation.apply([self.low]);
            return Self::new(value, value);
        }
        match operation {
            _ if self == Self::UNKNOWN => self,
            Unary::Sqrt | Unary::Ln | Unary::Log10 if self.high < 0.0 => Self::NAN,
            Unary::Square | Unary::Abs | Unary::Cosh => at_ends(self.magnitude()),
            Unary::Sin | Unary::Cos => {
                let crest = if operation == Unary::Sin {
                    FRAC_PI_2
                } else {
                    0.0
                };
                let ends = at_ends(self);
                Self::new(
                    if self.meets(crest + PI, TAU) {
                        -1.0
                    } else {
                        ends.low
                    },
                    if self.meets(crest, TAU) {
                        1.0
                    } else {
                        ends.high
                    },
                )
            }
            Unary::Tan if self.meets(FRAC_PI_2, PI) => Self::UNKNOWN,
            // The rest are monotone where they are defined.
            _ => at_ends(self),
        }
    }

    fn binary(self, operation: Binary, other: Self) -> Self {
        let at = |a: f64, b: f64| operation.apply([a, b]);
        let at_corners = |a: Self| {
            Self::around([
                at(a.low, other.low),
                at(a.low, other.high),
                at(a.high, other.low),
                at(a.high, other.high),
            ])
        };
        let or_zero = Self::around([other.low, other.high, 0.0]);
        let zero = Self::new(0.0, 0.0);
        if self.is_single() && other.is_single() {
            let value = at(self.low, other.low);
            return Self::new(value, value);
        }
        match operation {
            Binary::Where if self == zero => zero,
            Binary::Unless if self == zero => other,
            Binary::Unless if !self.contains(0.0) => zero,
            _ if self == Self::UNKNOWN || other == Self::UNKNOWN => Self::UNKNOWN,
            Binary::Where if self.low > 0.0 || self.high < 0.0 => other,
            Binary::Where | Binary::Unless if !self.low.is_nan() => or_zero,
            Binary::Scale if self.low.is_nan() || other.low.is_nan() => Self::UNKNOWN,
            _ if self.low.is_nan() || other.low.is_nan() => Self::NAN,
            Binary::Divide if other.contains(0.0) => Self::UNKNOWN,
            Binary::Atan2 if self.contains(0.0) && other.low <= 0.0 => Self::new(-PI, PI),
            Binary::Power if self.low < 0.0 => match other.low % 2.0 {
                _ if !other.is_single() || other.low < 0.0 && self.contains(0.0) => Self::UNKNOWN,
                0.0 => at_corners(self.magnitude()),
                _ => at_corners(self),
            },
            // The rest are monotone in each operand while the other is held.
            _ => at_corners(self),
        }
    }
}

impl Formula {
    /// Fills `bounds` with those of every node while the formula's one variable stays in `range`,
    /// and returns the last.
    pub(super) fn bound(&self, range: Interval, bounds: &mut Vec<Interval>) -> Interval {
        self.bound_over(|_| range, bounds)
    }

    /// The same, with a range for each variable.
    pub(super) fn bound_over(
        &self,
        range: impl Fn(Variable) -> Interval,
        bounds: &mut Vec<Interval>,
    ) -> Interval {
        bounds.clear();
        for &node in &self.nodes {
            bounds.push(match node {
                Node::Constant(bits) => Interval::new(f64::from_bits(bits), f64::from_bits(bits)),
                Node::Variable(variable) => range(variable),
                Node::Unary(operation, a) => bounds[a].unary(operation),
                Node::Binary(operation, a, b) => bounds[a].binary(operation, bounds[b]),
            });
        }
        bounds[self.root()]
    }
}
