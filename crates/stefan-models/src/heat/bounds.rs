//! Spans of temperature, and the maximum principle.
//!
//! No method of order 2 keeps the principle at every step size. A step that leaves its bounds by more
//! than the tolerance allows is rejected. A smaller excess is projected back, and its heat goes to
//! the nodes that changed in that step, so the energy balance holds.

use super::body::volumes;
use super::conduction::Conduction;
use super::lanes::LANES;

/// The least and the greatest of some values.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Span {
    pub(super) low: f64,
    pub(super) high: f64,
}

impl Default for Span {
    fn default() -> Self {
        Self::EMPTY
    }
}

impl Span {
    pub(super) const EMPTY: Self = Self {
        low: f64::INFINITY,
        high: f64::NEG_INFINITY,
    };

    /// A NaN is passed over.
    #[inline(always)]
    pub(super) fn of(values: &[f64]) -> Self {
        let (chunks, rest) = values.as_chunks::<LANES>();
        // Two loops, because the compiler interleaves the lanes of one that does both.
        let mut lows = [f64::INFINITY; LANES];
        for chunk in chunks {
            for lane in 0..LANES {
                lows[lane] = if chunk[lane] < lows[lane] {
                    chunk[lane]
                } else {
                    lows[lane]
                };
            }
        }
        let mut highs = [f64::NEG_INFINITY; LANES];
        for chunk in chunks {
            for lane in 0..LANES {
                highs[lane] = if chunk[lane] > highs[lane] {
                    chunk[lane]
                } else {
                    highs[lane]
                };
            }
        }
        let mut span = Self::EMPTY;
        for lane in 0..LANES {
            span.merge(Self {
                low: lows[lane],
                high: highs[lane],
            });
        }
        for &value in rest {
            span.include(value);
        }
        span
    }

    pub(super) fn union(spans: &[Self]) -> Self {
        let mut union = Self::EMPTY;
        for &span in spans {
            union.merge(span);
        }
        union
    }

    #[inline(always)]
    pub(super) fn include(&mut self, value: f64) {
        self.merge(Self {
            low: value,
            high: value,
        });
    }

    #[inline(always)]
    pub(super) fn merge(&mut self, other: Self) {
        self.low = if other.low < self.low {
            other.low
        } else {
            self.low
        };
        self.high = if other.high > self.high {
            other.high
        } else {
            self.high
        };
    }

    pub(super) fn is_empty(self) -> bool {
        self.low > self.high
    }

    pub(super) fn width(self) -> f64 {
        self.high - self.low
    }

    pub(super) fn magnitude(self) -> f64 {
        self.high.max(-self.low)
    }

    /// How far `other` reaches beyond this span; not positive if it lies within.
    pub(super) fn excess(self, other: Self) -> f64 {
        (other.high - self.high).max(self.low - other.low)
    }

    /// The temperatures towards which heating at these rates drives a body: without bound upwards if
    /// any is positive, and downwards if any is negative.
    pub(super) fn reach_of_heating(self) -> Self {
        Self {
            low: if self.low < 0.0 {
                f64::NEG_INFINITY
            } else {
                f64::INFINITY
            },
            high: if self.high > 0.0 {
                f64::INFINITY
            } else {
                f64::NEG_INFINITY
            },
        }
    }
}

/// Brings `enthalpy` within the temperatures `bounds`, and keeps its integral as far as there is room.
///
/// Returns the heat for which there is none. The whole body is then at a bound, as it is in
/// equilibrium with its surroundings, and that heat never came in.
pub(super) fn project(
    conduction: &Conduction,
    bounds: Span,
    before: &[f64],
    enthalpy: &mut [f64],
) -> f64 {
    let body = &conduction.body;
    let floor = bounds
        .low
        .is_finite()
        .then(|| body.tables.solid_end(bounds.low));
    let ceiling = bounds
        .high
        .is_finite()
        .then(|| body.tables.liquid_end(bounds.high));
    let least = |node| floor.map_or(f64::NEG_INFINITY, |floor| body.enthalpy_at(node, floor));
    let greatest = |node| ceiling.map_or(f64::INFINITY, |ceiling| body.enthalpy_at(node, ceiling));
    let free_cells = || {
        volumes(&body.grid)
            .enumerate()
            .filter(|&(node, _)| !conduction.is_held[node])
    };

    let mut excess = 0.0;
    free_cells().for_each(|(node, volume)| {
        let within = enthalpy[node].max(least(node)).min(greatest(node));
        excess += volume * (enthalpy[node] - within);
        enthalpy[node] = within;
    });
    for only_changed in [true, false] {
        if excess == 0.0 {
            break;
        }
        let room = |node: usize, enthalpy: f64| {
            let room = if excess > 0.0 {
                greatest(node) - enthalpy
            } else {
                enthalpy - least(node)
            };
            let limit = if only_changed {
                (enthalpy - before[node]).abs()
            } else {
                f64::INFINITY
            };
            room.min(limit).max(0.0)
        };
        let total: f64 = free_cells()
            .map(|(node, volume)| volume * room(node, enthalpy[node]))
            .sum();
        let filled = (excess / total).clamp(-1.0, 1.0);
        free_cells().for_each(|(node, _)| enthalpy[node] += filled * room(node, enthalpy[node]));
        excess = if excess.abs() <= total {
            0.0
        } else {
            excess - filled * total
        };
    }
    excess
}
