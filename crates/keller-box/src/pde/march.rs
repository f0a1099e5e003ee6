//! One pass through time.

use super::dense::{Record, fields_at};
use super::events::Watch;
use super::law::{Balance, range};
use super::lines::{Sample, Trace, scattered};
use super::start::start;
use super::survey::Survey;
use super::{Occurrence, Problem, Profile};
use crate::Error;
use crate::bvp::SteadyLaw;
use crate::engine::{Engine, Order, Outcome, greatest};
use crate::passes::Pass;

/// After a start or a jump, the tolerance is loosened until this fraction of the time to the next
/// output or jump. The fraction falls with each pass, so that the passes do not share what it hides.
const HORIZON: f64 = 1e-3;
const HORIZON_FALL: f64 = 0.1;
/// The first step after a start or a jump is at most this fraction of the horizon.
const FIRST_STEP: f64 = 1e-2;
/// A ramp lasts this many local tolerances of the time to the next output or jump.
const RAMP: f64 = 0.1;
/// A step that ends before this fraction of the horizon is too crude to show the range of a field.
const CRUDE: f64 = 1e-9;
/// The first pass takes at least so many steps, and each later one so many more. An implicit step that
/// is too long damps a growing disturbance, and no estimate sees it while it is small.
const FEWEST_STEPS: f64 = 10.0;
/// Steps are of order 5 above this local tolerance, and of order 9 below.
const LOW_ORDER_ABOVE: f64 = 1e-4;
/// No step is longer than this many times the size that the engine proposes.
const STRETCH: f64 = 1.2;
/// The gradient in a sample is a difference over this fraction of the span.
const DIFFERENCE: f64 = 1e-6;

/// What a pass is to do.
#[derive(Clone, Debug)]
pub(super) struct Plan<'a> {
    pub(super) problem: &'a Problem<'a>,
    pub(super) times: &'a [f64],
    /// The size of each field, or 0 if it is not known, and the floor of its local scale.
    pub(super) sizes: Vec<f64>,
    pub(super) floors: Vec<f64>,
    /// The times at which events are expected.
    pub(super) event_times: Vec<f64>,
    /// The time at which the run is expected to end.
    pub(super) end: f64,
    /// Whether jumps in the values are spread over a short time.
    pub(super) has_ramps: bool,
}

/// What a pass found.
#[derive(Clone, Debug)]
pub(super) struct Run {
    pub(super) profiles: Vec<Profile>,
    pub(super) events: Vec<Occurrence>,
    /// The initial data, and every step if the output is dense.
    pub(super) initial: Profile,
    pub(super) records: Vec<Record>,
    /// The greatest magnitude of each field, apart from the first moments after a start or a jump.
    pub(super) magnitudes: Vec<f64>,
    /// The last output time, or that of a terminal event.
    pub(super) end: f64,
    pub(super) steps: usize,
}

impl Run {
    /// The solution at the output times, and then at the events.
    pub(super) fn outputs(&self) -> impl Iterator<Item = &Profile> {
        let at_events = self.events.iter().map(Occurrence::profile);
        self.profiles.iter().chain(at_events)
    }
}

/// Runs a pass, spending from `work`. What it sees of the solution is added to `trace`.
pub(super) fn march(
    plan: &Plan<'_>,
    survey: &Survey,
    pass: Pass,
    trace: &mut Trace,
    work: &mut usize,
) -> Result<Run, Error> {
    let mut march = March::new(plan, survey, pass)?;
    for period in survey.restarts.windows(2) {
        if march.cross([period[0], period[1]], trace, work)? == Progress::Stopped {
            break;
        }
    }
    march.run.steps = march.engine.accepted_steps();
    Ok(march.run)
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Progress {
    Running,
    /// By a terminal event.
    Stopped,
}

struct March<'a> {
    plan: &'a Plan<'a>,
    survey: &'a Survey,
    pass: Pass,
    law: Balance<'a>,
    engine: Engine,
    watch: Watch<'a>,
    run: Run,
}

impl<'a> March<'a> {
    fn new(plan: &'a Plan<'a>, survey: &'a Survey, pass: Pass) -> Result<Self, Error> {
        let problem = plan.problem;
        let time = problem.start_time;
        let mut law = Balance::new(problem, survey.joints.clone());
        for (index, field) in law.fields.iter_mut().enumerate() {
            if plan.sizes[index].is_normal() {
                field.unit = plan.sizes[index].log2().floor().exp2();
            }
            field.floor = plan.floors[index];
            field.is_immobile = survey.is_immobile[index];
            field.levels.clone_from(&survey.levels[index]);
        }
        law.enter([time, survey.restarts[1]]);
        survey.write_cuts([time; 2], &mut law.cuts);
        let (elements, values) = start(&mut law, survey, pass)?;
        let order = if pass.tolerance > LOW_ORDER_ABOVE {
            Order::Five
        } else {
            Order::Nine
        };
        let engine = Engine::new(elements, values, &[], pass.tolerance)?.with_order(order);
        let fields = fields_at(&engine, &law, 0.0);
        let initial = Profile::new(&problem.equations, fields, time, law.time(0.0));
        let at_start = plan.times.iter().take_while(|&&output| output == time);
        Ok(Self {
            watch: Watch::new(&problem.events, &initial)?,
            run: Run {
                profiles: at_start.map(|_| initial.clone()).collect(),
                events: Vec::new(),
                initial,
                records: Vec::new(),
                magnitudes: vec![0.0; problem.fields()],
                end: time,
                steps: 0,
            },
            plan,
            survey,
            pass,
            law,
            engine,
        })
    }

    /// Marches over a period in which the terms do not jump.
    fn cross(
        &mut self,
        period: [f64; 2],
        trace: &mut Trace,
        work: &mut usize,
    ) -> Result<Progress, Error> {
        let origin = period[0];
        let length = period[1] - origin;
        let gap = self.gap(period);
        let horizon = HORIZON * HORIZON_FALL.powi(self.pass.index as i32) * gap;
        let fields = fields_at(&self.engine, &self.law, 1.0);
        let terms_time = self.law.time(self.engine.time());
        let before = Profile::new(&self.plan.problem.equations, fields, origin, terms_time);
        self.law.enter(period);
        self.engine.restart(horizon);
        self.engine.limit_step_size(FIRST_STEP * horizon)?;
        if self.plan.has_ramps {
            let ramp = RAMP * self.pass.tolerance * gap;
            self.law
                .spread_jumps(&self.engine.within_last_step(1.0), ramp);
            self.engine.limit_step_size(FIRST_STEP * ramp)?;
        }
        let expected = self.plan.end - self.plan.problem.start_time;
        let stops = self.survey.stops.iter().map(|stop| stop - origin);
        let mut stops = stops.filter(|&stop| stop < length).peekable();
        while self.engine.time() < length {
            let from = self.engine.time();
            while stops.next_if(|&stop| stop <= from).is_some() {}
            let so_far = origin + from - self.plan.problem.start_time;
            let longest = expected.max(so_far) / (FEWEST_STEPS * (self.pass.index + 1) as f64);
            self.engine.limit_step_size(longest)?;
            let reach = from + STRETCH * self.engine.step_size().unwrap_or(longest);
            self.survey
                .write_cuts([origin + from, origin + reach], &mut self.law.cuts);
            self.step(stops.peek().copied().unwrap_or(length), work)
                .map_err(|error| self.explain(error, origin))?;
            let to = self.engine.time();
            let end = if to < length { origin + to } else { period[1] };
            if to >= CRUDE * horizon {
                self.observe(trace, to >= horizon);
            }
            if self.read([origin + from, end], from, &before)? == Progress::Stopped {
                return Ok(Progress::Stopped);
            }
        }
        Ok(Progress::Running)
    }

    /// The time from the start of a period to its end, or to the first output or event within it.
    fn gap(&self, period: [f64; 2]) -> f64 {
        let reads = self.plan.times.iter().chain(&self.plan.event_times);
        let later = reads.filter(|&&time| time > period[0]);
        let first = later.fold(period[1], |first, &time| first.min(time));
        first - period[0]
    }

    /// Takes one step. If the range of a field is about to take in a level, the step ends there: a
    /// field that is nearly uniform could otherwise pass a narrow feature between two stages.
    fn step(&mut self, end: f64, work: &mut usize) -> Result<(), Error> {
        let tried = |engine: &Engine| engine.accepted_steps() + engine.rejected_steps();
        let from = self.engine.time();
        let before = tried(&self.engine);
        self.set_bounds(from > 0.0);
        self.law.take_non_finite();
        while let Outcome::Event(index) = self.engine.step(&mut self.law, end)?
            && self.engine.time() == from
        {
            let side = index % 2;
            self.law.fields[index / 2].bounds[side] = [f64::NEG_INFINITY, f64::INFINITY][side];
        }
        let cost = (tried(&self.engine) - before) * self.engine.values().len();
        *work = work.saturating_sub(cost);
        if *work == 0 {
            return Err(Error::TooMuchWork {
                time: self.engine.time(),
                limit: self.plan.problem.work_limit,
            });
        }
        Ok(())
    }

    /// Sets each field's bounds to the levels next outside its range. Just after a jump, it has none.
    fn set_bounds(&mut self, is_smooth: bool) {
        let count = self.law.fields.len();
        for (index, field) in self.law.fields.iter_mut().enumerate() {
            field.bounds = [f64::NEG_INFINITY, f64::INFINITY];
            if is_smooth && !field.levels.is_empty() {
                let own = self.engine.values()[index..].iter().step_by(count);
                let [least, most] = range(own.map(|value| value * field.unit));
                let margin = self.pass.tolerance * greatest([least, most]);
                let levels = field.levels.iter().copied();
                let below = levels.clone().rfind(|&level| level < least - margin);
                let above = levels.clone().find(|&level| level > most + margin);
                field.bounds[0] = below.unwrap_or(field.bounds[0]);
                field.bounds[1] = above.unwrap_or(field.bounds[1]);
            }
        }
    }

    /// Puts the engine's error in the problem's time, or names the term that was not finite.
    fn explain(&mut self, mut error: Error, origin: f64) -> Error {
        if let Error::StepTooSmall { .. } = error
            && let Some(cause) = self.law.take_non_finite()
        {
            return cause;
        }
        if let Some(time) = error.time_mut() {
            *time += origin;
        }
        error
    }

    /// Notes the range of each field after a step, and takes a sample.
    fn observe(&mut self, trace: &mut Trace, is_accurate: bool) {
        let count = self.law.fields.len();
        for (index, field) in self.law.fields.iter().enumerate() {
            let own = self.engine.values()[index..].iter().step_by(count);
            let found = range(own.map(|value| value * field.unit));
            trace.ranges[index] = range(trace.ranges[index].into_iter().chain(found));
            if is_accurate {
                self.run.magnitudes[index] = self.run.magnitudes[index].max(greatest(found));
            }
        }
        if is_accurate {
            let [left, right] = self.law.problem.span;
            let shift = DIFFERENCE * (right - left);
            let x = left + (right - left - shift) * scattered(trace.samples.len());
            let fields = fields_at(&self.engine, &self.law, 1.0);
            let u: Vec<f64> = (0..count).map(|field| fields.value(field, x)).collect();
            let slope = |field: usize| (fields.value(field, x + shift) - u[field]) / shift;
            let u_x = (0..count).map(slope).collect();
            trace.samples.push(Sample { u, u_x });
        }
    }

    /// Reads the events and the outputs from the last step, which covered `period` and began at the
    /// engine's time `from`. `before` is the solution at the last start or jump.
    fn read(&mut self, period: [f64; 2], from: f64, before: &Profile) -> Result<Progress, Error> {
        let problem = self.plan.problem;
        let size = self.engine.time() - from;
        let profile = |fraction: f64, time: f64| {
            let fields = fields_at(&self.engine, &self.law, fraction);
            let terms_time = self.law.time(from + fraction * size);
            Profile::new(&problem.equations, fields, time, terms_time)
        };
        let time_at = |fraction: f64| (period[0] + fraction * size).min(period[1]);
        let mut events = self.watch.search(|at| profile(at, time_at(at)))?;
        // The first step after a jump may contain the jump, and so says nothing of when within it.
        for event in events.iter_mut().filter(|_| from <= self.law.ramp) {
            event.profile = before.clone();
            event.delay = from + size;
        }
        let terminal = events
            .iter()
            .find(|at| problem.events[at.index].is_terminal);
        let progress = terminal.map_or(Progress::Running, |_| Progress::Stopped);
        self.run.end = terminal.map_or(period[1], Occurrence::time);
        self.run.events.extend(events);
        while let Some(&time) = self.plan.times.get(self.run.profiles.len())
            && time <= self.run.end
        {
            let fraction = 1.0 - (period[1] - time) / size;
            self.run.profiles.push(profile(fraction.max(0.0), time));
        }
        if problem.is_dense {
            let record = Record::new(&self.engine, &self.law, period, from);
            self.run.records.push(record);
        }
        Ok(progress)
    }
}
