//! The result of a run: its last pass, with errors estimated from the one before.

use std::fmt;

use super::march::Run;
use super::profile::Standard;
use super::terms::Equations;
use super::{Occurrence, Profile};
use crate::Error;
use crate::engine::greatest;
use crate::error::require;
use crate::passes::{Bound, Pass, relative};

/// Two passes, with the errors of the finer one's values and events.
#[derive(Clone, Debug)]
pub(super) struct Comparison {
    coarse: Run,
    pub(super) fine: Run,
    pub(super) standard: Standard,
    pub(super) is_met: bool,
}

impl Comparison {
    /// Compares two runs from the time `start`, given the bound from the comparison `before`.
    pub(super) fn new(
        passes: [Pass; 2],
        [coarse, mut fine]: [Run; 2],
        before: Option<Bound>,
        scales: Vec<f64>,
        tolerance: f64,
        start: f64,
    ) -> Self {
        let duration = fine.end - start;
        let partners = partners(&fine.events, &coarse.events);
        let is_alike = coarse.events.len() == fine.events.len() && !partners.contains(&None);
        let shifts: Vec<Option<f64>> = (fine.events.iter().zip(&partners))
            .map(|(own, partner)| partner.map(|i| (own.time() - coarse.events[i].time()).abs()))
            .collect();
        let mut difference = greatest(shifts.iter().flatten().map(|&s| relative(s, duration)));
        let mut differences = Vec::new();
        for (own, other) in pairs(&mut fine, &coarse, &partners) {
            let found = own.values.differences(&other.values);
            for (field, &found) in found.iter().enumerate() {
                let size = scales[field].max(own.values.function.magnitude(field));
                difference = difference.max(relative(found, size));
            }
            differences.push(found);
        }
        let standard = Standard {
            bound: Bound::new(passes, difference, before),
            scales,
            tolerance,
        };
        for ((own, _), differences) in pairs(&mut fine, &coarse, &partners).zip(&differences) {
            own.estimate_values(differences, &standard);
        }
        // If the passes disagree on what occurs, the nth occurrence in each may not be the same one.
        for (event, shift) in fine.events.iter_mut().zip(shifts).filter(|_| is_alike) {
            let error = standard
                .bound
                .error(shift.unwrap_or(f64::INFINITY), duration);
            event.time_error = error + event.delay + f64::EPSILON * event.time().abs();
        }
        let is_timely = |event: &Occurrence| {
            let rounding = 2.0 * f64::EPSILON * event.time().abs();
            event.time_error <= (tolerance * duration).max(rounding)
        };
        let is_met = is_alike
            && fine.events.iter().all(is_timely)
            && fine.outputs().all(Profile::tolerance_met);
        Self {
            coarse,
            fine,
            standard,
            is_met,
        }
    }
}

/// For each of `own`, the index among `others` of the same occurrence of the same event.
fn partners(own: &[Occurrence], others: &[Occurrence]) -> Vec<Option<usize>> {
    let mut unused: Vec<usize> = (0..others.len()).collect();
    let partner = |own: &Occurrence| {
        let is_same =
            |&i: &usize| (others[i].index, others[i].direction) == (own.index, own.direction);
        let place = unused.iter().position(is_same)?;
        Some(unused.remove(place))
    };
    own.iter().map(partner).collect()
}

/// Each profile of a `fine` run that has a counterpart in the `coarse` one, with that counterpart.
fn pairs<'a>(
    fine: &'a mut Run,
    coarse: &'a Run,
    partners: &'a [Option<usize>],
) -> impl Iterator<Item = (&'a mut Profile, &'a Profile)> {
    let events = fine.events.iter_mut().zip(partners);
    let at_events = events.filter_map(|(own, partner)| {
        partner.map(|index| (&mut own.profile, &coarse.events[index].profile))
    });
    let at_outputs = fine.profiles.iter_mut().zip(&coarse.profiles);
    at_outputs.chain(at_events)
}

/// The solution of a [`Problem`](super::Problem), with estimates of its errors.
#[derive(Clone)]
pub struct Solution<'a> {
    equations: Equations<'a>,
    passes: Comparison,
}

impl<'a> Solution<'a> {
    pub(super) fn new(equations: Equations<'a>, mut passes: Comparison) -> Self {
        let partners = partners(&passes.fine.events, &passes.coarse.events);
        for (own, other) in pairs(&mut passes.fine, &passes.coarse, &partners) {
            own.estimate_slopes(other, passes.standard.bound);
        }
        passes.coarse.profiles = Vec::new();
        passes.coarse.events = Vec::new();
        Self { equations, passes }
    }

    /// Whether every output and every event meets the tolerance.
    pub fn tolerance_met(&self) -> bool {
        self.passes.is_met
    }

    /// The solution at each output time, up to a terminal event. At the start time it is the initial
    /// data, with any fields that have no capacity solved for.
    pub fn profiles(&self) -> &[Profile] {
        &self.passes.fine.profiles
    }

    /// The events that occurred, in order.
    pub fn events(&self) -> &[Occurrence] {
        &self.passes.fine.events
    }

    /// The last output time, or the time of a terminal event.
    pub fn end_time(&self) -> f64 {
        self.passes.fine.end
    }

    /// The number of steps in the last pass.
    pub fn steps(&self) -> usize {
        self.passes.fine.steps
    }

    /// The solution at any `time` of the run. It has its own estimates, and may miss the tolerance,
    /// which is enforced only at the outputs and the events.
    ///
    /// # Errors
    /// If the time is outside the run, or the problem was not solved
    /// [`with_dense_output`](super::Problem::with_dense_output).
    pub fn at(&self, time: f64) -> Result<Profile, Error> {
        let Comparison {
            coarse,
            fine,
            standard,
            ..
        } = &self.passes;
        let allowed = "read from a problem that was solved with dense output";
        require(!fine.records.is_empty(), "time", time, allowed)?;
        let valid = fine.initial.time() <= time && time <= fine.end;
        require(valid, "time", time, "within the run")?;
        let mut profile = self.read(fine, time);
        let other = self.read(coarse, time);
        profile.estimate_values(&profile.values.differences(&other.values), standard);
        profile.estimate_slopes(&other, standard.bound);
        Ok(profile)
    }

    fn read(&self, run: &Run, time: f64) -> Profile {
        let index = run.records.partition_point(|step| step.period[1] < time);
        match run.records.get(index).or(run.records.last()) {
            Some(step) if time > run.initial.time() => {
                let terms_time = time.clamp(step.window[0], step.window[1]);
                Profile::new(&self.equations, step.at(time), time, terms_time)
            }
            _ => run.initial.clone(),
        }
    }
}

impl fmt::Debug for Solution<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Solution")
            .field("tolerance_met", &self.tolerance_met())
            .field("end_time", &self.end_time())
            .field("steps", &self.steps())
            .finish_non_exhaustive()
    }
}
