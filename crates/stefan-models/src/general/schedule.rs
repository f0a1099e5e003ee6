//! The times on which steps land.

use crate::error::Allowed;
use crate::panels;
use crate::{Curve, Error, Surface};

/// A closure is sampled at this many even intervals of the run, and before them at times that fall
/// by this ratio to this fraction of the run.
const SAMPLES: u32 = 1 << 16;
const EARLY_RATIO: f64 = 0.998;
const EARLIEST: f64 = 1e-9;

#[derive(Debug)]
pub(super) struct Schedule {
    /// Rising, and above 0. The last is the end of the run, which may be infinite.
    landings: Vec<f64>,
    /// Why the run cannot go as far as it was meant to.
    pub(super) cut_short: Option<Error>,
}

impl Schedule {
    pub(super) fn new(end_time: f64, profile_times: &[f64], loads: Option<&Surface>) -> Self {
        let (mut landings, mut end, mut cut_short) = (profile_times.to_vec(), end_time, None);
        for (name, curve, allowed) in loads
            .into_iter()
            .flat_map(|surface| surface.loads(Surface::FRONT))
        {
            let Some(curve) = curve.curve() else { continue };
            let valid_until = add_landings(curve, allowed, end, &mut landings);
            if valid_until < end {
                let after = |n: i32| {
                    valid_until
                        + 2f64.powi(n) * (valid_until.next_up() - valid_until).max(1e-24 * end)
                };
                let mut values = (0..8).map(|n| curve.value(after(n).min(end)));
                cut_short = Some(Error::InvalidLoad {
                    name,
                    value: values
                        .find(|&value| !allowed.admits(value))
                        .unwrap_or(f64::NAN),
                    time: valid_until,
                    allowed: allowed.description(),
                });
                end = valid_until;
            }
        }
        landings.retain(|&time| time > 0.0 && time < end);
        landings.push(end);
        landings.sort_by(f64::total_cmp);
        landings.dedup();
        Self {
            landings,
            cut_short,
        }
    }

    pub(super) fn end(&self) -> f64 {
        self.landings[self.landings.len() - 1]
    }

    /// The landings before and after `time`, between which the loads are smooth. `None` at the end.
    pub(super) fn stretch(&self, time: f64) -> Option<[f64; 2]> {
        let next = self.landings.partition_point(|&landing| landing <= time);
        let before = next.checked_sub(1).map_or(0.0, |last| self.landings[last]);
        self.landings.get(next).map(|&after| [before, after])
    }

    /// Every stretch, in order.
    pub(super) fn stretches(&self) -> impl Iterator<Item = [f64; 2]> {
        let starts = std::iter::once(&0.0).chain(&self.landings);
        starts
            .zip(&self.landings)
            .map(|(&start, &end)| [start, end])
    }

    /// The first landing.
    pub(super) fn first(&self) -> f64 {
        self.landings[0]
    }
}

/// Adds the times at which a load is not smooth, and returns the time up to which it is valid.
fn add_landings(curve: &Curve, allowed: Allowed, end: f64, landings: &mut Vec<f64>) -> f64 {
    let is_inside = |time: &f64| *time > 0.0 && *time < end;
    let mut ends: Vec<f64> = curve
        .breakpoints()
        .iter()
        .copied()
        .filter(is_inside)
        .collect();
    landings.extend(&ends);
    if curve.constant().is_some() || curve.table_span().is_some() {
        return end;
    }
    let function = |time| allowed.or_nan(curve.value(time));
    let spacing = end / f64::from(SAMPLES);
    let last_early = spacing / (1.0 - EARLY_RATIO);
    let mut times: Vec<f64> = std::iter::successors(Some(last_early), |t| Some(t * EARLY_RATIO))
        .take_while(|&time| time > EARLIEST * end)
        .collect();
    times.reverse();
    times.extend(
        (1..SAMPLES)
            .map(|i| spacing * f64::from(i))
            .filter(|&t| t > last_early),
    );
    let samples: Vec<_> = times
        .into_iter()
        .map(|time| (time, function(time)))
        .collect();
    let values = samples
        .iter()
        .map(|sample| sample.1)
        .chain(ends.iter().map(|&t| function(t)));
    let scale = values.fold(0.0, |scale: f64, value| scale.max(value.abs()));

    ends.push(end);
    ends.dedup();
    let mut from = 0.0;
    for to in ends {
        for panel in panels::cut(&function, [from, to], &samples, scale) {
            from = panel.to;
            landings.push(from);
        }
        if from != to {
            break;
        }
    }
    from
}
