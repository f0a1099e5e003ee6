//! What a pass records.

use std::collections::BTreeMap;
use std::ops::ControlFlow;

use keller_box::engine::{Engine, Instant, Law, Outcome};

use super::guide::Guide;
use super::history::{History, Observed};
use crate::tuning::{Accuracy, LEAST_HORIZON, NET_HEAT, RESOLVED, SURPRISE};
use crate::{EnergyBalance, Error, EventKind, Profile, Progress, Solver, Stats};

/// A result, other than an event's time, that gets an estimate.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Quantity {
    Front,
    Radius,
    SurfaceTemperature,
    SurfaceConcentration,
    Recession,
    MeltingFront(usize),
    PeakFront,
    BackTemperature,
    PeakSurfaceTemperature,
    PeakBackTemperature,
    Temperature(usize),
    PeakTemperature(usize),
    IsothermDepth(usize),
    ThresholdTime(usize),
    SurfaceHeat,
}

/// A value, and the size to which the pass's aim is relative for it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Measure {
    pub(super) value: f64,
    pub(super) scale: f64,
    /// Its change if a unit of heat were missing from it alone, or 0 if that is not known.
    pub(super) per_heat: f64,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Occurrence {
    pub(super) kind: EventKind,
    pub(super) time: f64,
    /// The time to the nearest event that undoes this one, or that it undoes.
    pub(super) lifetime: f64,
    /// The event before it at the same front or face.
    predecessor: Option<usize>,
    is_cancelled: bool,
}

/// The results of one pass, without estimates.
#[derive(Clone, Debug, Default)]
pub(super) struct Pass {
    pub(super) aim: f64,
    pub(super) time: f64,
    pub(super) events: Vec<Occurrence>,
    pub(super) values: BTreeMap<Quantity, Measure>,
    /// The numbers of a wall's probes, isotherms and thresholds.
    pub(super) wall_outputs: Option<[usize; 3]>,
    pub(super) history: History,
    pub(super) profiles: Vec<Profile>,
    pub(super) energy: Option<EnergyBalance>,
    /// The heat that is unaccounted for beyond rounding, relative to all that has flowed.
    pub(super) defect: f64,
    /// All that heat.
    pub(super) flowed: f64,
    /// Whether something happened long before the solution was meant to be accurate.
    pub(super) was_surprised: bool,
    /// The least estimate of a result, relative to its scale.
    pub(super) floor: f64,
    pub(super) shielding: Option<f64>,
    /// The rising times at which a result was read.
    readouts: Vec<f64>,
    guide: Guide,
    pub(super) error: Option<Error>,
}

/// The time of a run, from that of an engine, which starts anew at each event and landing.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Clock {
    pub(crate) origin: f64,
    /// The landings between which the loads are smooth.
    pub(crate) stretch: [f64; 2],
}

impl Clock {
    /// The engine's time at the end of the stretch.
    pub(crate) fn duration(self) -> f64 {
        self.stretch[1] - self.origin
    }

    pub(crate) fn time(self, elapsed: f64) -> f64 {
        if elapsed >= self.duration() {
            self.stretch[1]
        } else {
            (self.origin + elapsed.max(0.0)).min(self.stretch[1])
        }
    }

    /// The time at which to read the loads. A jump at the start of the stretch has already happened.
    pub(crate) fn load_time(self, elapsed: f64) -> f64 {
        self.time(elapsed).max(self.stretch[0].next_up())
    }
}

/// The solution at the time that an engine has reached.
pub(crate) fn present(engine: &Engine) -> Instant<'_> {
    engine.within_last_step(f64::from(engine.accepted_steps() > 0))
}

/// A pass under way.
pub(crate) struct Log<'a> {
    pass: Pass,
    accuracy: Accuracy,
    previous: Option<&'a Pass>,
    solver: &'a Solver,
    steps: usize,
    stats: &'a mut Stats,
    observer: &'a mut dyn FnMut(Progress) -> ControlFlow<()>,
}

impl<'a> Log<'a> {
    pub(super) fn new(
        solver: &'a Solver,
        accuracy: Accuracy,
        previous: Option<&'a Pass>,
        is_close: bool,
        stats: &'a mut Stats,
        observer: &'a mut dyn FnMut(Progress) -> ControlFlow<()>,
    ) -> Self {
        stats.passes += 1;
        // Only a pass that can be the last needs a close history.
        let guide = previous.filter(|_| is_close);
        Self {
            pass: Pass {
                aim: accuracy.aim,
                floor: accuracy.floor(false),
                history: History::new(guide.map(|pass| &pass.history)),
                readouts: solver.profile_times.clone(),
                ..Pass::default()
            },
            accuracy,
            previous,
            solver,
            steps: 0,
            stats,
            observer,
        }
    }

    pub(super) fn finish(self, error: Option<Error>) -> Pass {
        let mut pass = Pass { error, ..self.pass };
        pass.events.retain(|event| !event.is_cancelled);
        pass.events.sort_by(|a, b| a.time.total_cmp(&b.time));
        let events = pass.events.iter().map(|event| event.time);
        pass.readouts.extend(events.chain([pass.time]));
        pass.readouts.sort_by(f64::total_cmp);
        pass
    }

    /// The time reached.
    pub(crate) fn time(&self) -> f64 {
        self.pass.time
    }

    /// Whether this pass keeps a history that can be interpolated.
    pub(crate) fn is_close(&self) -> bool {
        self.pass.history.is_close
    }

    /// The time from the clock's origin until the solution is next read, as far as the last pass knows.
    pub(crate) fn horizon(&self, clock: Clock) -> f64 {
        let readouts = self
            .previous
            .map_or(&self.solver.profile_times, |pass| &pass.readouts);
        let mut now = clock.origin;
        // An event here had a slightly different time in the last pass, and is not still to come.
        let event = self.pass.events.last().filter(|_| now > clock.stretch[0]);
        if let Some((event, pass)) = event.zip(self.previous) {
            now = nearest(&pass.events, event.kind, now).map_or(now, |i| pass.events[i].time);
        }
        let next = readouts.get(readouts.partition_point(|&time| time <= now));
        let least = LEAST_HORIZON * (clock.origin - clock.stretch[0]);
        let gap = next.map_or(f64::INFINITY, |next| next - now);
        gap.min(clock.duration()).max(least)
    }

    /// The time at which the last pass next read a result, or had just read one: this pass may be later.
    pub(crate) fn next_readout(&self) -> f64 {
        let readouts = self
            .previous
            .map_or(&self.solver.profile_times, |pass| &pass.readouts);
        let since = self.pass.time * (1.0 - self.pass.aim.sqrt());
        let next = readouts.get(readouts.partition_point(|&time| time <= since));
        next.copied().unwrap_or(f64::INFINITY)
    }

    /// Notes a time at which a result is read, so that the next pass is accurate by then.
    pub(crate) fn add_readout(&mut self, time: f64) {
        self.pass.readouts.push(time);
    }

    /// Records an event that follows `predecessors` at the same fronts or face. Returns the event that
    /// a later one there follows.
    ///
    /// An episode of no duration is no event, and nor is a pause that the pass cannot resolve.
    pub(crate) fn add_event(
        &mut self,
        kind: EventKind,
        time: f64,
        predecessors: [Option<usize>; 2],
    ) -> Option<usize> {
        let events = &mut self.pass.events;
        let latest = predecessors.into_iter().flatten().max();
        if let (Some(index), [_, None]) = (latest, predecessors) {
            let last = &mut events[index];
            let unresolved = match (last.kind, kind) {
                (EventKind::Stop, EventKind::Onset) => self.pass.aim * time,
                (EventKind::Onset, EventKind::Stop) => 0.0,
                (EventKind::Crossing, EventKind::Crossing) => 0.0,
                _ => f64::NEG_INFINITY,
            };
            if time - last.time <= unresolved && !last.is_cancelled {
                last.is_cancelled = true;
                return last.predecessor;
            }
        }
        let mut lifetime = f64::INFINITY;
        for index in predecessors.into_iter().flatten() {
            let gap = (time - events[index].time).abs();
            events[index].lifetime = events[index].lifetime.min(gap);
            lifetime = lifetime.min(gap);
        }
        events.push(Occurrence {
            kind,
            time,
            lifetime,
            predecessor: latest,
            is_cancelled: false,
        });
        Some(events.len() - 1)
    }

    /// Ends the run with an extinction, when the extrapolated time that is `left` has passed.
    pub(crate) fn add_extinction(&mut self, left: f64) {
        self.pass.time += left;
        self.add_event(EventKind::Extinction, self.pass.time, [None; 2]);
    }

    pub(crate) fn set(&mut self, quantity: Quantity, value: f64, scale: f64) {
        self.pass.values.insert(
            quantity,
            Measure {
                value,
                scale,
                per_heat: 0.0,
            },
        );
    }

    /// Says how far a unit of heat would move a front that has been set.
    pub(crate) fn set_per_heat(&mut self, quantity: Quantity, per_heat: f64) {
        if let Some(measure) = self.pass.values.get_mut(&quantity) {
            measure.per_heat = per_heat;
        }
    }

    pub(crate) fn set_wall_outputs(&mut self, counts: [usize; 3]) {
        self.pass.wall_outputs = Some(counts);
    }

    /// Notes an event at `time`, which the engine met on its way to a `horizon`.
    pub(crate) fn note_horizon(&mut self, time: f64, horizon: f64) {
        self.pass.was_surprised |= time > 0.0 && horizon > SURPRISE * time;
    }

    pub(crate) fn note_kinks(&mut self) {
        self.pass.floor = self.accuracy.floor(true);
    }

    pub(crate) fn set_shielding(&mut self, shielding: f64) {
        self.pass.shielding = Some(shielding);
    }

    /// Records the balance. `flowed` is all heat that went in or out, and `rounding` what the sums
    /// cannot resolve.
    pub(crate) fn set_energy(&mut self, energy: EnergyBalance, flowed: f64, rounding: f64) {
        let missing = (energy.supplied - energy.sensible - energy.latent).abs() - rounding;
        let stored = energy.sensible.abs().max(energy.latent.abs());
        let largest = flowed.max(stored);
        let least = (NET_HEAT * flowed).max(rounding);
        let least = if least > stored.max(energy.supplied.abs()) {
            least
        } else {
            0.0
        };
        self.pass.defect = if missing > 0.0 {
            missing / largest
        } else {
            0.0
        };
        self.pass.flowed = largest;
        self.pass.energy = Some(EnergyBalance { least, ..energy });
    }

    /// Records a sample at the time reached: the front, the surface's value and flux, and any further
    /// readings. It replaces one of the same time.
    pub(crate) fn add_sample(&mut self, row: &[f64]) {
        self.pass.history.push(self.pass.time, row);
    }

    /// Records the profiles that are due by the time reached, from the engine's last step.
    pub(crate) fn add_profiles(&mut self, engine: &Engine, clock: Clock, model: &dyn Observed) {
        let [start, end] = [0.0, 1.0].map(|fraction| engine.within_last_step(fraction).time());
        let due = &self.solver.profile_times[self.pass.profiles.len()..];
        for &time in due.iter().take_while(|&&time| time <= self.pass.time) {
            let fraction = ((time - clock.origin - start) / (end - start)).clamp(0.0, 1.0);
            let (front, mut points) = model.profile(&engine.within_last_step(fraction));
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

    /// Takes one step of an engine within the clock's stretch, and records it. Returns why the engine
    /// stopped, and whether it moved.
    pub(crate) fn step<M: Law + Observed>(
        &mut self,
        engine: &mut Engine,
        clock: Clock,
        model: &mut M,
    ) -> Result<(Outcome, bool), Error> {
        self.check_progress()?;
        let before = [engine.accepted_steps(), engine.rejected_steps()];
        let start = self.pass.time;
        let longest = self
            .previous
            .and_then(|pass| pass.guide.longest_step(start));
        if let Some(size) =
            longest.filter(|&size| size > RESOLVED * start && engine.step_size().is_some())
        {
            engine.limit_step_size(size)?;
        }
        let outcome = engine.step(model, clock.duration());
        let accepted = engine.accepted_steps() - before[0];
        let rejected = engine.rejected_steps() - before[1];
        self.stats.accepted_steps += accepted;
        self.stats.rejected_steps += rejected;
        // An event without a step counts too, so that no sequence of them is endless.
        self.steps += (accepted + rejected).max(1);
        let time = clock.time(engine.time());
        self.pass.time = time;
        if accepted > 0 {
            self.pass.guide.add([start, time], engine.step_error());
            self.pass.history.add_step(engine, clock, model);
            self.add_profiles(engine, clock, model);
        }
        match outcome {
            Ok(outcome) => Ok((outcome, accepted > 0)),
            Err(keller_box::Error::StepTooSmall { step_size, .. }) => {
                Err(Error::StepTooSmall { time, step_size })
            }
            Err(keller_box::Error::TooManyElements { limit, .. }) => {
                Err(Error::TooManyElements { time, limit })
            }
            Err(other) => Err(other.into()),
        }
    }

    /// Says whether the pass may go on.
    fn check_progress(&mut self) -> Result<(), Error> {
        let time = self.pass.time;
        let limit = self.solver.max_steps;
        let pass = self.stats.passes;
        if self.steps >= limit {
            Err(Error::TooManySteps { time, limit })
        } else if (self.observer)(Progress { pass, time }).is_break() {
            Err(Error::Interrupted { time })
        } else {
            Ok(())
        }
    }
}

/// The index of the event of one kind that is nearest to a time, among events in order of time.
pub(super) fn nearest(events: &[Occurrence], kind: EventKind, time: f64) -> Option<usize> {
    let split = events.partition_point(|event| event.time < time);
    let before = (0..split).rfind(|&index| events[index].kind == kind);
    let after = (split..events.len()).find(|&index| events[index].kind == kind);
    let distance = |index: &usize| (events[*index].time - time).abs();
    let candidates = before.into_iter().chain(after);
    candidates.min_by(|a, b| distance(a).total_cmp(&distance(b)))
}
