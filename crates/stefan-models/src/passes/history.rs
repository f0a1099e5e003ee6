//! Histories and profiles from dense output, close enough to interpolate linearly.

use keller_box::engine::{Engine, Instant};

use super::Clock;
use crate::Sample;
use crate::tuning::{INTERPOLATION, MAX_HALVINGS};

/// The columns of a row that make a [`Sample`].
const COMMON: usize = 3;

/// How a model reads its solution.
pub(crate) trait Observed {
    /// Adds the front, the surface's value and flux, and any further readings.
    fn read(&self, at: &Instant<'_>, row: &mut Vec<f64>);

    /// The front, and the value at rising depths.
    fn profile(&self, at: &Instant<'_>) -> (f64, Vec<(f64, f64)>);
}

#[derive(Clone, Debug, Default)]
pub(super) struct History {
    pub(super) samples: Vec<Sample>,
    /// The further readings of each sample in turn, and where those of each end.
    pub(super) readings: Vec<f64>,
    pub(super) reading_ends: Vec<usize>,
    /// The least and the greatest value of each column, in this pass and the last.
    ranges: Vec<[f64; 2]>,
    /// Otherwise only the ends of the steps are recorded.
    pub(super) is_close: bool,
    /// The row at the left end of the interval under way, and at the right ends that are still to come.
    left: Vec<f64>,
    rights: Vec<Vec<f64>>,
}

impl History {
    /// A history that is close if an earlier one shows the ranges.
    pub(super) fn new(guide: Option<&Self>) -> Self {
        Self {
            ranges: guide.map_or_else(Vec::new, |guide| guide.ranges.clone()),
            is_close: guide.is_some(),
            rights: vec![Vec::new(); MAX_HALVINGS + 2],
            ..Self::default()
        }
    }

    /// Moves the rows out, and keeps the ranges.
    pub(super) fn take(&mut self) -> (Vec<Sample>, Vec<f64>, Vec<usize>) {
        use std::mem::take;
        (
            take(&mut self.samples),
            take(&mut self.readings),
            take(&mut self.reading_ends),
        )
    }

    /// A row replaces one of the same time, unless that is the first.
    pub(super) fn push(&mut self, time: f64, row: &[f64]) {
        if self.samples.last().is_some_and(|last| last.time >= time) {
            if self.samples.len() == 1 {
                return;
            }
            self.samples.pop();
            self.reading_ends.pop();
            self.readings
                .truncate(self.reading_ends[self.reading_ends.len() - 1]);
        }
        self.samples.push(Sample {
            time,
            front: row[0],
            surface_value: row[1],
            surface_flux: row[2],
        });
        self.readings.extend_from_slice(&row[COMMON..]);
        self.reading_ends.push(self.readings.len());
        if self.ranges.len() < row.len() {
            self.ranges
                .resize(row.len(), [f64::INFINITY, f64::NEG_INFINITY]);
        }
        for ([low, high], &value) in self.ranges.iter_mut().zip(row) {
            *low = low.min(value);
            *high = high.max(value);
        }
    }

    /// Whether `middle` is on the chord between two rows.
    fn is_straight(&self, left: &[f64], middle: &[f64], right: &[f64]) -> bool {
        let columns = left.iter().zip(middle).zip(right).zip(&self.ranges);
        !columns
            .into_iter()
            .any(|(((left, middle), right), [low, high])| {
                let rounding = 4.0 * f64::EPSILON * middle.abs();
                (middle - 0.5 * (left + right)).abs() > (INTERPOLATION * (high - low)).max(rounding)
            })
    }

    /// Records an engine's last step.
    pub(super) fn add_step(&mut self, engine: &Engine, clock: Clock, model: &dyn Observed) {
        let read = |fraction: f64, row: &mut Vec<f64>| {
            row.clear();
            model.read(&engine.within_last_step(fraction), row);
        };
        let time = |fraction: f64| match fraction {
            1.0 => clock.time(engine.time()),
            _ => clock.time(engine.within_last_step(fraction).time()),
        };
        let mut left = std::mem::take(&mut self.left);
        let mut rights = std::mem::take(&mut self.rights);
        read(1.0, &mut rights[0]);
        if self.is_close {
            read(0.0, &mut left);
            self.add_jump(time(0.0), &left);
        }
        let mut from = 0.0;
        let mut ends = [1.0; MAX_HALVINGS + 2];
        let mut pending = 1;
        while pending > 0 {
            let to = ends[pending - 1];
            let middle = f64::midpoint(from, to);
            let may_halve = self.is_close && to - from > 0.5_f64.powi(MAX_HALVINGS as i32);
            if may_halve && time(from) < time(middle) {
                read(middle, &mut rights[pending]);
                // The midpoint of a whole step may be an inflection.
                let is_whole = to - from == 1.0;
                if is_whole || !self.is_straight(&left, &rights[pending], &rights[pending - 1]) {
                    ends[pending] = middle;
                    pending += 1;
                    continue;
                }
            }
            pending -= 1;
            self.push(time(to), &rights[pending]);
            std::mem::swap(&mut left, &mut rights[pending]);
            from = to;
        }
        self.left = left;
        self.rights = rights;
    }

    /// Records the `row` just after `time`, if it has jumped from the last sample.
    fn add_jump(&mut self, time: f64, row: &[f64]) {
        let Some(last) = self.samples.last().filter(|last| last.time <= time) else {
            return;
        };
        let before = [last.front, last.surface_value, last.surface_flux];
        if !self.is_straight(&before, row, &before) {
            self.push(time.next_up().max(f64::MIN_POSITIVE), row);
        }
    }
}

/// Adds points of `function` after `from` and up to `to`, close enough to interpolate linearly for
/// values with this `range`. Both ends are an argument and its value.
pub(crate) fn refine(
    function: &impl Fn(f64) -> f64,
    [from, to]: [(f64, f64); 2],
    range: f64,
    points: &mut Vec<(f64, f64)>,
) {
    let allowed = (INTERPOLATION * range).max(4.0 * f64::EPSILON * to.1.abs());
    let narrowest = (to.0 - from.0) * 0.5_f64.powi(MAX_HALVINGS as i32);
    let mut left = from;
    let mut rights = vec![to];
    while let Some(&right) = rights.last() {
        let middle = left.0.midpoint(right.0);
        let value = function(middle);
        if (value - left.1.midpoint(right.1)).abs() > allowed && right.0 - left.0 > narrowest {
            rights.push((middle, value));
        } else {
            points.push(right);
            left = right;
            rights.pop();
        }
    }
}

/// Points of a function that include the `nodes`, close enough to interpolate linearly.
pub(crate) fn follow(function: &impl Fn(f64) -> f64, nodes: &[f64]) -> Vec<(f64, f64)> {
    let nodes: Vec<(f64, f64)> = nodes.iter().map(|&x| (x, function(x))).collect();
    let values = nodes.iter().map(|node| node.1);
    let range =
        values.clone().fold(f64::NEG_INFINITY, f64::max) - values.fold(f64::INFINITY, f64::min);
    let mut points = vec![nodes[0]];
    for pair in nodes.windows(2) {
        refine(function, [pair[0], pair[1]], range, &mut points);
    }
    points
}

/// Gauss's rule of five points on the unit interval, for integrals of dense output.
pub(crate) const GAUSS: [(f64, f64); 5] = [
    (0.046_910_077_030_668, 0.118_463_442_528_094_54),
    (0.230_765_344_947_158_45, 0.239_314_335_249_683_23),
    (0.5, 0.284_444_444_444_444_44),
    (0.769_234_655_052_841_6, 0.239_314_335_249_683_23),
    (0.953_089_922_969_332, 0.118_463_442_528_094_54),
];
