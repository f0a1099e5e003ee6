//! The times on which steps land, so that the loads are smooth within every step.

use crate::error::Allowed;
use crate::{Error, Load, Part, Source, Surface, panels};

/// A closure is sampled at this many even intervals of the run, and before them at times that fall
/// by this ratio to this fraction of the run.
const SAMPLES: u32 = 1 << 16;
const EARLY_RATIO: f64 = 0.998;
const EARLIEST: f64 = 1e-9;
/// A closure that names its own samples is also read at this many even intervals, for its size and range.
const CHECKS: u32 = 256;
/// What depends on the temperature is also read this many times hotter than the start, in case it
/// vanishes there.
const HOTTER: f64 = 1.093;

#[derive(Debug)]
pub(crate) struct Schedule {
    /// Above 0 and before the end. They rise once the schedule is finished.
    landings: Vec<f64>,
    /// It may be infinite.
    end: f64,
    /// Why the run cannot go as far as it was meant to.
    pub(crate) cut_short: Option<Error>,
}

impl Schedule {
    pub(crate) fn new(end: f64) -> Self {
        Self {
            landings: Vec::new(),
            end,
            cut_short: None,
        }
    }

    /// Adds the loads of a face that starts at `temperature`.
    pub(crate) fn add_face(&mut self, face: &Surface, temperature: f64, part: Option<Part>) {
        for (name, load, allowed) in face.loads() {
            let error = self
                .add_load(load, allowed, temperature)
                .map(|(time, value)| {
                    self.end = time;
                    Error::InvalidLoad {
                        name,
                        value,
                        time,
                        allowed: allowed.description(),
                    }
                });
            if let Some(error) = error {
                self.cut_short = Some(part.into_iter().fold(error, Error::within));
            }
        }
    }

    /// Returns the time and the value at which the load first leaves its range, if it does.
    fn add_load(&mut self, load: &Load, allowed: Allowed, temperature: f64) -> Option<(f64, f64)> {
        self.landings.extend(load.breakpoints());
        let Some(curve) = load.curve() else {
            let at = |time| sum_of_finite([1.0, HOTTER].map(|f| load.value(time, f * temperature)));
            self.add_closure(&at, load.breakpoints(), self.scan(SAMPLES));
            return None;
        };
        if curve.constant().is_some() || curve.table_span().is_some() {
            return None;
        }
        let function = |time| allowed.or_nan(curve.value(time));
        let times = curve
            .samples(self.end)
            .map_or_else(|| self.scan(SAMPLES), |own| self.with_checks(own));
        let valid_until = self.add_closure(&function, curve.breakpoints(), times);
        (valid_until < self.end).then(|| {
            let least = (valid_until.next_up() - valid_until).max(1e-24 * self.end);
            let after = |n: i32| (valid_until + 2f64.powi(n) * least).min(self.end);
            let mut values = (0..8).map(|n| curve.value(after(n)));
            let invalid = values.find(|&value| !allowed.admits(value));
            (valid_until, invalid.unwrap_or(f64::NAN))
        })
    }

    /// Adds a source, as it is at some `depths` near a `temperature`.
    pub(crate) fn add_source(&mut self, source: &Source, depths: &[f64], temperature: f64) {
        if source.constant().is_none() {
            self.landings.extend(source.breakpoints());
            // Unequal weights keep the depths from cancelling.
            let at = |time| {
                sum_of_finite(depths.iter().zip(1..).map(|(&depth, count): (_, u32)| {
                    let hot = temperature * HOTTER.powi(count as i32 % 2);
                    source.value(depth, time, hot) / f64::from(count).sqrt()
                }))
            };
            self.add_closure(
                &at,
                source.breakpoints(),
                self.scan(SAMPLES / depths.len() as u32),
            );
        }
    }

    /// The rising times at which to look for the features of an unknown function.
    fn scan(&self, samples: u32) -> Vec<f64> {
        let end = self.end;
        let spacing = end / f64::from(samples);
        let last_early = spacing / (1.0 - EARLY_RATIO);
        let early = std::iter::successors(Some(last_early), |time| Some(time * EARLY_RATIO));
        let mut times: Vec<f64> = early.take_while(|&time| time > EARLIEST * end).collect();
        times.reverse();
        let even = (1..samples).map(|index| spacing * f64::from(index));
        times.extend(even.filter(|&time| time > last_early));
        times
    }

    fn with_checks(&self, mut times: Vec<f64>) -> Vec<f64> {
        times.extend((1..CHECKS).map(|index| self.end * f64::from(index) / f64::from(CHECKS)));
        times.retain(|&time| time > 0.0 && time < self.end);
        times.sort_by(f64::total_cmp);
        times
    }

    /// Adds the times at which a function is not smooth, and returns the time up to which it is a number.
    fn add_closure(
        &mut self,
        function: &impl Fn(f64) -> f64,
        known: &[f64],
        times: Vec<f64>,
    ) -> f64 {
        let end = self.end;
        let samples: Vec<_> = times.into_iter().map(|t| (t, function(t))).collect();

        let is_inside = |time: &f64| *time > 0.0 && *time < end;
        let mut ends: Vec<f64> = known.iter().copied().filter(is_inside).collect();
        let at_ends = ends.iter().map(|&time| (time, function(time)));
        // A misfit acts for as long as its panel, so it is held against the mean. Against the peak,
        // a long panel could end on the flank of a narrow pulse.
        let scale = mean_size(samples.iter().copied().chain(at_ends).collect(), end);
        ends.push(end);
        ends.dedup();
        let mut from = 0.0;
        for to in ends {
            for panel in panels::cut(function, [from, to], &samples, scale) {
                from = panel.to;
                self.landings.push(from);
            }
            if from != to {
                break;
            }
        }
        from
    }

    /// Puts the landings in order, once all loads have been added.
    pub(crate) fn finish(mut self) -> Self {
        self.landings.retain(|&time| time > 0.0 && time < self.end);
        self.landings.sort_by(f64::total_cmp);
        self.landings.dedup();
        self
    }

    /// The landings before and after `time`, between which the loads are smooth. `None` at the end.
    pub(crate) fn stretch(&self, time: f64) -> Option<[f64; 2]> {
        let next = self.landings.partition_point(|&landing| landing <= time);
        let before = next.checked_sub(1).map_or(0.0, |last| self.landings[last]);
        let after = self.landings.get(next).copied().unwrap_or(self.end);
        (time < self.end).then_some([before, after])
    }
}

/// The mean of |value| from 0 to `end`, by the trapezoidal rule on (time, value) pairs.
fn mean_size(mut samples: Vec<(f64, f64)>, end: f64) -> f64 {
    samples.sort_by(|a, b| a.0.total_cmp(&b.0));
    sum_of_finite(samples.windows(2).map(|pair| {
        let share = (pair[1].0 - pair[0].0) / end;
        share * pair[0].1.abs().midpoint(pair[1].1.abs())
    }))
}

fn sum_of_finite(values: impl IntoIterator<Item = f64>) -> f64 {
    values.into_iter().filter(|value| value.is_finite()).sum()
}
