//! What a pass records.

use std::ops::ControlFlow;

use super::Fineness;
use crate::{EnergyBalance, Error, EventKind, Profile, Progress, Sample, Solver, Stats};

/// The results of one pass, without estimates.
#[derive(Clone, Debug, Default)]
pub(super) struct Pass {
    pub(super) aim: f64,
    pub(super) time: f64,
    pub(super) events: Vec<(EventKind, f64)>,
    pub(super) front: f64,
    pub(super) radius: Option<f64>,
    pub(super) surface_temperature: Option<f64>,
    pub(super) surface_concentration: Option<f64>,
    pub(super) history: Vec<Sample>,
    pub(super) profiles: Vec<Profile>,
    pub(super) energy: Option<EnergyBalance>,
    pub(super) error: Option<Error>,
}

/// A pass under way.
pub(super) struct Log<'a> {
    pub(super) pass: Pass,
    /// The time integrals of the model's heat rates.
    pub(super) heat: [f64; 2],
    solver: &'a Solver,
    steps: usize,
    stats: &'a mut Stats,
    observer: &'a mut dyn FnMut(Progress) -> ControlFlow<()>,
}

impl<'a> Log<'a> {
    pub(super) fn new(
        solver: &'a Solver,
        fineness: Fineness,
        stats: &'a mut Stats,
        observer: &'a mut dyn FnMut(Progress) -> ControlFlow<()>,
    ) -> Self {
        stats.passes += 1;
        Self {
            pass: Pass {
                aim: fineness.aim,
                ..Pass::default()
            },
            heat: [0.0; 2],
            solver,
            steps: 0,
            stats,
            observer,
        }
    }

    pub(super) fn finish(self, error: Option<Error>) -> Pass {
        Pass { error, ..self.pass }
    }

    /// A pause that is shorter than the pass can resolve is no event.
    pub(super) fn add_event(&mut self, kind: EventKind) {
        let Pass {
            time,
            aim,
            ref mut events,
            ..
        } = self.pass;
        let is_undone = |last: &mut (EventKind, f64)| {
            (last.0, kind) == (EventKind::Stop, EventKind::Onset) && time - last.1 <= aim * time
        };
        if events.pop_if(is_undone).is_none() {
            events.push((kind, time));
        }
    }

    pub(super) fn backdate_event(&mut self, time: f64) {
        if let Some(event) = self
            .pass
            .events
            .last_mut()
            .filter(|event| event.1 == self.pass.time)
        {
            event.1 = time;
        }
    }

    /// A sample replaces one of the same time.
    pub(super) fn add_sample(&mut self, sample: Sample) {
        let history = &mut self.pass.history;
        history.truncate(history.partition_point(|other| other.time < sample.time));
        history.push(sample);
    }

    /// Records a profile, from its front and its (depth, value) pairs, if one is due.
    pub(super) fn add_due_profile(&mut self, profile: impl FnOnce() -> (f64, Vec<(f64, f64)>)) {
        let due = self.solver.profile_times.get(self.pass.profiles.len());
        if let Some(&time) = due.filter(|&&time| time <= self.pass.time) {
            let (front, mut points) = profile();
            points.dedup_by(|next, kept| next.0 <= kept.0);
            let (depths, values) = points.into_iter().unzip();
            self.pass.profiles.push(Profile {
                time,
                front,
                depths,
                values,
            });
        }
    }

    /// Counts steps, and says whether the pass may go on.
    pub(super) fn count(&mut self, accepted: usize, rejected: usize) -> Result<(), Error> {
        let (time, limit, pass) = (self.pass.time, self.solver.max_steps, self.stats.passes);
        self.stats.accepted_steps += accepted;
        self.stats.rejected_steps += rejected;
        // An event without a step counts too, so that no sequence of them is endless.
        self.steps += (accepted + rejected).max(1);
        if self.steps > limit {
            Err(Error::TooManySteps { time, limit })
        } else if (self.observer)(Progress { pass, time }).is_break() {
            Err(Error::Interrupted { time })
        } else {
            Ok(())
        }
    }
}
