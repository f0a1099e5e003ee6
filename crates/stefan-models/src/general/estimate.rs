//! Error estimates, from the differences between passes.

use super::MIN_PASSES;
use super::fineness::REFINEMENT;
use super::log::Pass;
use crate::{Error, Estimate, Event, Solution, Stats};

/// The estimate holds if the last pass has at most 2/3 of the error of the one before.
const SAFETY: f64 = 2.0;

/// The last of some passes, with estimates.
pub(super) struct Judged {
    pub(super) solution: Solution,
    pub(super) error: Option<Error>,
    /// The greatest relative estimate.
    pub(super) worst: f64,
}

/// Judges the last of `passes`, which must not be empty.
///
/// Each estimate is the greatest of three: the last change; the change before it, reduced by what a
/// pass is meant to gain, in case the last was small by chance; and the last pass's own aim.
pub(super) fn judge(passes: &[Pass], tolerance: f64) -> Judged {
    let recent = &passes[passes.len().saturating_sub(MIN_PASSES)..];
    let last = &recent[recent.len() - 1];
    let mut worst: f64 = 0.0;
    let mut estimate = |value: f64, of: &dyn Fn(&Pass) -> Option<f64>| {
        let error = match recent {
            [first, second, _] => of(second).map_or(f64::INFINITY, |before| {
                let earlier_change = of(first).map_or(0.0, |first| (before - first).abs());
                let change = (value - before).abs().max(earlier_change / REFINEMENT);
                (SAFETY * change).max(last.aim * value.abs())
            }),
            _ => f64::INFINITY,
        };
        worst = worst.max(if error == 0.0 {
            0.0
        } else {
            error / value.abs()
        });
        Estimate { value, error }
    };

    let events = last
        .events
        .iter()
        .enumerate()
        .map(|(index, &(kind, time))| {
            // A pass that missed a brief episode still has the other events, and one that missed an event
            // just before the end has the end.
            let counterpart = |pass: &Pass| match pass.events.get(index) {
                Some(&(same, time)) if same == kind && pass.events.len() == last.events.len() => {
                    Some(time)
                }
                _ => {
                    let alike = pass.events.iter().filter(|event| event.0 == kind);
                    let times = alike.map(|event| event.1).chain([pass.time]);
                    times.min_by(|a, b| (a - time).abs().total_cmp(&(b - time).abs()))
                }
            };
            Event {
                kind,
                time: estimate(time, &counterpart),
            }
        });
    let events = events.collect();
    let front = estimate(last.front, &|pass| Some(pass.front));
    let mut optional = |of: fn(&Pass) -> Option<f64>| of(last).map(|value| estimate(value, &of));
    let radius = optional(|pass| pass.radius);
    let surface_temperature = optional(|pass| pass.surface_temperature);
    let surface_concentration = optional(|pass| pass.surface_concentration);
    optional(|pass| Some(pass.time));

    let agrees = |pass: &Pass| {
        pass.events.len() == last.events.len() && pass.error.is_some() == last.error.is_some()
    };
    let is_settled = recent.iter().skip(1).all(agrees);
    Judged {
        solution: Solution {
            time: last.time,
            events,
            front,
            radius,
            surface_temperature,
            surface_concentration,
            history: last.history.clone(),
            profiles: last.profiles.clone(),
            energy: last.energy,
            meets_tolerance: is_settled && worst <= tolerance,
            stats: Stats::default(),
        },
        error: last.error.clone(),
        worst,
    }
}
