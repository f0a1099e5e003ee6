//! What a step must respect whatever its error: the maximum principle, and the speed of fronts.

use super::stepper::{Outcome, Stepper, is_flooded};
use crate::sweep::{Extremes, Interval, Level, Summary, Window};

/// A bound may be passed by this fraction of the solution's size, which is then rounded away.
const ROUND_OFF: f64 = 16.0 * f64::EPSILON;
/// The limit on k·D/h²·(φ′(u) − φ′(u/2)) at a flooded node. It lets a front cross about 0.7 of a
/// cell in a step for m = 2 and 0.4 for m = 5; near one cell the linearised step is unstable.
const MAX_FLOODING: f64 = 0.5;

/// The range that the solution cannot leave unless a source or a side drives it out.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
pub(super) struct Bounds {
    pub(super) lower: f64,
    pub(super) upper: f64,
    /// The integral of the magnitude of all that was rounded away.
    pub(super) rounded_mass: f64,
    /// That of all that was moved between nodes.
    #[cfg_attr(feature = "serde", serde(default))]
    pub(super) moved_mass: f64,
}

impl Bounds {
    pub(super) fn widen(&mut self, extremes: Extremes) {
        let widest = extremes.with(self.lower).with(self.upper);
        (self.lower, self.upper) = (widest.min(), widest.max());
    }
}

impl Stepper {
    /// The bounds that hold for the result of the last step, which has these `extremes`, and the
    /// excess over them that is round-off. One of `bounds` gives way where the data allow.
    pub(super) fn limits(
        &self,
        times: [f64; 2],
        scale: f64,
        extremes: Extremes,
        bounds: &mut Bounds,
    ) -> ([f64; 2], f64) {
        bounds.widen(self.given_extremes());
        let slack = ROUND_OFF * scale.max(extremes.magnitude());
        // The limit on direction·u. Zero is a second bound, behind one that has given way.
        let limit = |direction: f64, bound: f64, extreme: f64| {
            let mut levels = [Some(bound), (direction * bound < 0.0).then_some(0.0)]
                .into_iter()
                .flatten();
            let holds = |&level: &f64| {
                // Beside a bound that is itself tiny, round-off is no smaller than real decay.
                let rounding = if level == 0.0 {
                    slack
                } else {
                    ROUND_OFF * level.abs()
                };
                direction * (extreme - level) <= rounding
                    || !self.is_driven(times, level, direction)
            };
            levels.find(holds).unwrap_or(extreme)
        };
        let lower = limit(-1.0, bounds.lower, extremes.min());
        let upper = limit(1.0, bounds.upper, extremes.max());
        ([lower, upper], slack)
    }

    /// Checks the result of the last step against `bounds`, and widens them where the data allow.
    /// Returns the extremes of the result, or `None` if it breaks a bound.
    pub(super) fn confine(
        &self,
        interval: Interval,
        window: Window,
        scale: f64,
        extremes: Extremes,
        bounds: &mut Bounds,
        values: &mut [f64],
    ) -> Option<Extremes> {
        let ([lower, upper], slack) = self.limits(interval.times, scale, extremes, bounds);
        if lower - extremes.min() > slack || extremes.max() - upper > slack {
            return None;
        }
        let clamp = |value: f64| value.max(lower).min(upper);
        if extremes.min() < lower || extremes.max() > upper {
            let grid = self.sweeps.grid();
            for span in window.spans(grid) {
                let row = &mut values[span.range()];
                if row.iter().fold(true, |inside, &value| {
                    inside & (lower <= value) & (value <= upper)
                }) {
                    continue;
                }
                for (node, value) in span.window().nodes().zip(row) {
                    let excess = (*value - clamp(*value)).abs();
                    if excess > 0.0 {
                        let capacity = self.sweeps.capacity().at(grid.index(node));
                        bounds.rounded_mass += excess * capacity * grid.cell_volume(node);
                        *value = clamp(*value);
                    }
                }
            }
        }
        let extremes = Extremes::empty()
            .with(clamp(extremes.min()))
            .with(clamp(extremes.max()));
        bounds.widen(extremes);
        Some(extremes)
    }

    /// Whether the source, or the sides as last sampled, would move a solution that stood at `level`
    /// in the direction of that sign.
    pub(super) fn is_driven(&self, times: [f64; 2], level: f64, direction: f64) -> bool {
        let sides = self.sweeps.sides();
        let by_sides = sides.faces().iter().any(|face| {
            let pull = |when: Level, place| {
                if face.fixed {
                    return face.data(when)[place] - level;
                }
                let coupled = face.coupled_gain(
                    self.sweeps.grid(),
                    place,
                    times[when as usize],
                    level,
                    &[level],
                );
                face.gain(when, place, level) + coupled.unwrap_or(0.0)
            };
            (0..face.len()).any(|place| {
                [Level::Old, Level::New]
                    .into_iter()
                    .any(|when| direction * pull(when, place) > 0.0)
            })
        });
        by_sides
            || sides
                .patch_values()
                .any(|value| direction * (value - level) > 0.0)
            || self
                .reaction
                .drives(self.sweeps.grid(), sides.free, times, level, direction)
    }

    /// How far a step outran a front, as a fraction of what is allowed. It goes as the step squared.
    ///
    /// The linearised step takes φ′ at the old values, so nothing leaves a node that was dry.
    pub(super) fn flooding(
        &self,
        step_size: f64,
        window: Window,
        outcome: Outcome,
        old: &[f64],
        new: &[f64],
    ) -> f64 {
        let ratio = |node, value: f64| {
            let stiffening = (self.law.slope(value) - self.law.slope(0.5 * value)).abs();
            step_size * self.sweeps.coupling(node) * stiffening / MAX_FLOODING
        };
        if outcome.flooded() == 0.0 {
            return 0.0;
        }
        if self.law.exponent().is_some() {
            // For a power the deepest flooded node is the worst, if all are coupled alike.
            let worst = ratio(None, outcome.flooded());
            if worst < 0.1 || self.sweeps.is_uniform() {
                return worst;
            }
        }
        let (grid, mut worst) = (self.sweeps.grid(), 0.0_f64);
        for span in window.intersection(self.sweeps.sides().free).spans(grid) {
            for (offset, (&old, &new)) in span.of(old).iter().zip(span.of(new)).enumerate() {
                if is_flooded(old, new) {
                    worst = worst.max(ratio(Some(span.part(offset..offset + 1).node), new));
                }
            }
        }
        worst
    }
}
