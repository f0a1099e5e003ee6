//! Error estimates, from the differences between passes.

use super::MIN_PASSES;
use super::fineness::REFINEMENT;
use super::log::Pass;
use crate::{Error, Estimate, Event, EventKind, Solution, Stats};

/// The estimate holds if the last pass has at most 2/3 of the error of the one before.
const SAFETY: f64 = 2.0;
/// A pass may miss its aim by this factor where the solution is stiff and its steps lose their order.
const FLOOR: f64 = 4.0;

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
/// pass is meant to gain, in case the last was small by chance; and a multiple of the last aim.
pub(super) fn judge(passes: &[Pass], tolerance: f64) -> Judged {
    let recent = &passes[passes.len().saturating_sub(MIN_PASSES)..];
    let last = &recent[recent.len() - 1];
    let mut worst: f64 = 0.0;
    let mut estimate = |value: f64, of: &dyn Fn(&Pass) -> Option<f64>| {
        let error = match recent {
            [first, second, _] => of(second).map_or(f64::INFINITY, |before| {
                let earlier_change = of(first).map_or(0.0, |first| (before - first).abs());
                let change = (value - before).abs().max(earlier_change / REFINEMENT);
                (SAFETY * change).max(FLOOR * last.aim * value.abs())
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
            // An episode that is too brief for the passes to agree on is still placed by its own ends.
            let brief = episode(last, index, tolerance);
            let placed = |pass: &Pass| match brief {
                Some(span) if pass.events.len() != last.events.len() => Some(time + span),
                _ => counterpart(pass),
            };
            Event {
                kind,
                time: estimate(time, &placed),
            }
        });
    let events = events.collect();
    let front = estimate(last.front, &|pass| Some(pass.front));
    let mut optional = |of: fn(&Pass) -> Option<f64>| of(last).map(|value| estimate(value, &of));
    let radius = optional(|pass| pass.radius);
    let surface_temperature = optional(|pass| pass.surface_temperature);
    let surface_concentration = optional(|pass| pass.surface_concentration);
    optional(|pass| Some(pass.time));

    let lasting = |pass: &Pass| {
        (0..pass.events.len())
            .filter(|&index| episode(pass, index, tolerance).is_none())
            .count()
    };
    let agrees = |pass: &Pass| {
        lasting(pass) == lasting(last) && pass.error.is_some() == last.error.is_some()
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

/// A time well within the tolerance, if an event that undoes this one, or that it undoes, is so near.
fn episode(pass: &Pass, index: usize, tolerance: f64) -> Option<f64> {
    let (kind, time) = pass.events[index];
    let neighbours = [index.wrapping_sub(1), index + 1]
        .into_iter()
        .filter_map(|other| pass.events.get(other));
    let mut reversals =
        neighbours.filter(|other| ![kind, other.0].contains(&EventKind::Extinction));
    let span = 0.25 * tolerance * time;
    reversals
        .any(|other| (other.1 - time).abs() <= span)
        .then_some(span)
}
