//! The passes through time, until the error is within the tolerance.

use super::lines::Trace;
use super::march::{Plan, Run, march};
use super::solution::Comparison;
use super::survey::Survey;
use super::{Occurrence, Problem, Solution};
use crate::Error;
use crate::engine::{greatest, magnitudes, raise};
use crate::error::require;
use crate::passes::{Pass, check_goal};

/// Local errors are relative to a field's present magnitude, so that one that grows keeps its digits.
/// But they need not be smaller than if it had this fraction of its greatest.
const FLOOR: f64 = 1e-3;
/// Until events have been located, one is expected after this fraction of the first output's time.
const EARLY_EVENT: f64 = 1e-3;
/// The attempts at the first pass may spend the work limit over each of these.
const SCOUT_SHARES: [usize; 3] = [512, 128, 6];
/// The scale of a field is at least this fraction of its greatest magnitude between the outputs.
const TRANSIENT: f64 = 1e-3;
/// A field that starts at zero and stays below this fraction of another may be only rounding. It is
/// not, if two passes agree on it to this fraction.
const NEGLIGIBLE: f64 = 1e-12;
const REPRODUCIBLE: f64 = 0.1;
/// A later pass may spend so many times the work of the one before, for each factor of ten in the
/// tolerance, or else this fraction of the limit. If it needs more it is chasing noise.
const GROWTH: f64 = 10.0;
const LEAST_SHARE: usize = 16;
/// The work of a second pass beyond which there is no third, if the tolerance is met already.
const DEAR: usize = 100_000;

impl<'a> Problem<'a> {
    /// Solves up to the last of the rising output `times`, to a relative
    /// [`tolerance`](super#the-tolerance) from 1e-12 to 0.1.
    ///
    /// # Errors
    /// If the input is out of range or not finite, or the solution cannot be followed to the end, as
    /// when it blows up. A tolerance that is missed is no error: see [`Solution::tolerance_met`].
    pub fn solve(&self, times: &[f64], tolerance: f64) -> Result<Solution<'a>, Error> {
        let joints = self.check()?;
        check_goal(tolerance)?;
        let [first, end] = self.check_times(times)?;
        let initial = Trace::initial(self, end)?;
        let early = self.start_time + EARLY_EVENT * (first - self.start_time);
        let mut passes = Passes {
            survey: Survey::new(self, joints, first, &initial)?,
            plan: Plan {
                problem: self,
                times,
                sizes: initial.ranges.iter().copied().map(greatest).collect(),
                floors: vec![0.0; self.fields()],
                event_times: self.events.iter().map(|_| early).collect(),
                end,
                has_ramps: false,
            },
            least: vec![0.0; self.fields()],
            initial,
            work: self.work_limit,
            last_cost: 0,
            out_of_reach: 0.0,
        };
        let comparison = passes.converge(tolerance)?;
        Ok(Solution::new(self.equations.clone(), comparison))
    }

    /// Checks the output times, and returns the first after the start and the last.
    fn check_times(&self, times: &[f64]) -> Result<[f64; 2], Error> {
        let mut before = self.start_time.next_down();
        for &time in times {
            let valid = time > before && (time - self.start_time).is_finite();
            let allowed = "finite and rising, from the start time on";
            before = require(valid, "times", time, allowed)?;
        }
        match times.iter().find(|&&time| time > self.start_time) {
            Some(&first) => Ok([first, before]),
            None => Err(Error::InvalidParameter {
                name: "the number of times after the start",
                value: 0.0,
                allowed: "at least 1",
            }),
        }
    }
}

struct Passes<'a> {
    plan: Plan<'a>,
    survey: Survey,
    initial: Trace,
    /// The size of each field that is zero but for rounding, and 0 for the others.
    least: Vec<f64>,
    /// The work that is left, and that of the last pass to succeed.
    work: usize,
    last_cost: usize,
    /// A local tolerance at which a pass has failed.
    out_of_reach: f64,
}

impl Passes<'_> {
    fn converge(&mut self, tolerance: f64) -> Result<Comparison, Error> {
        let start = self.plan.problem.start_time;
        let (passes, runs) = self.first_two(tolerance)?;
        if self.least.iter().any(|&least| least > 0.0) {
            self.confirm_noise(&runs);
        }
        let scales = self.scales(&runs[1]);
        let mut best = Comparison::new(passes, runs, None, scales, tolerance, start);
        // The estimate from two passes alone is wide. A third narrows it, but can be very dear.
        if best.is_met && self.last_cost > DEAR {
            return Ok(best);
        }
        let mut pass = passes[1];
        while !(best.is_met && best.standard.bound.is_converging)
            && let Some(next) = pass.next(f64::INFINITY)
            && next.tolerance > self.out_of_reach
            && let Ok(fine) = self.follow(&best.fine, [pass, next])
        {
            let scales = self.scales(&fine);
            let before = Some(best.standard.bound);
            let runs = [best.fine, fine];
            best = Comparison::new([pass, next], runs, before, scales, tolerance, start);
            pass = next;
        }
        Ok(best)
    }

    /// The first pass, and the nearest to the `tolerance` that can follow it. If none can for lack of
    /// work, a cruder pass before it gives some estimate all the same.
    fn first_two(&mut self, tolerance: f64) -> Result<([Pass; 2], [Run; 2]), Error> {
        let scout = Pass::scout();
        let scouted = self.scout()?;
        let mut next = scout.next(tolerance).ok_or(Error::Undetermined)?;
        let error = loop {
            match self.follow(&scouted, [scout, next]) {
                Ok(fine) => return Ok(([scout, next], [scouted, fine])),
                Err(error) => {
                    self.out_of_reach = next.tolerance;
                    match scout.short_of(next) {
                        Some(looser) => next = looser,
                        None => break error,
                    }
                }
            }
        };
        if let Error::TooMuchWork { .. } = error
            && let Ok(crude) = self.follow(&scouted, [scout, Pass::crude()])
        {
            return Ok(([Pass::crude(), scout], [crude, scouted]));
        }
        Err(error)
    }

    /// The first pass. A failure shows something of the solution too, which may be what it lacked.
    fn scout(&mut self) -> Result<Run, Error> {
        let problem = self.plan.problem;
        raise(&mut self.plan.sizes, problem.scales());
        let mut attempt = 0;
        loop {
            self.set_floors();
            let mut trace = self.initial.clone();
            let allowance = problem.work_limit / SCOUT_SHARES[attempt];
            let result = self.run(Pass::scout(), allowance, &mut trace);
            attempt += 1;
            let is_refused = matches!(
                result,
                Err(Error::InvalidParameter { .. } | Error::InvalidStart { .. })
            );
            if result.is_ok() || is_refused || attempt == SCOUT_SHARES.len() {
                return result;
            }
            // The error of a field that is only rounding cannot be held relative to itself.
            let seen: Vec<f64> = trace.ranges.iter().copied().map(greatest).collect();
            self.find_noise(&seen);
            raise(&mut self.plan.sizes, &seen);
            raise(&mut self.plan.sizes, &self.least);
            self.plan.has_ramps = true;
        }
    }

    /// Gives the greatest of the `sizes` to each field that started at zero and has stayed within
    /// rounding of that, by comparison.
    fn find_noise(&mut self, sizes: &[f64]) {
        let largest = greatest(sizes.iter().copied());
        for (field, least) in self.least.iter_mut().enumerate() {
            if self.initial.ranges[field] == [0.0; 2] && sizes[field] <= NEGLIGIBLE * largest {
                *least = largest;
            }
        }
    }

    /// Lets a field have its own scale after all, if two runs agree on it.
    fn confirm_noise(&mut self, [coarse, fine]: &[Run; 2]) {
        for (coarse, fine) in coarse.outputs().zip(fine.outputs()) {
            let differences = fine.values.differences(&coarse.values);
            for (field, least) in self.least.iter_mut().enumerate() {
                if differences[field] < REPRODUCIBLE * fine.values.function.magnitude(field) {
                    *least = 0.0;
                }
            }
        }
    }

    /// A pass after that of a `coarse` run.
    fn follow(&mut self, coarse: &Run, [before, pass]: [Pass; 2]) -> Result<Run, Error> {
        let problem = self.plan.problem;
        self.plan.sizes = self.scales(coarse);
        self.set_floors();
        // An event that was put at a jump may be later, but need not be told from it beyond the tolerance.
        let negligible = pass.tolerance * (coarse.end - problem.start_time);
        let expected = |event: &Occurrence| event.time() + event.delay.max(negligible);
        self.plan.event_times = coarse.events.iter().map(expected).collect();
        if coarse.end > problem.start_time {
            self.plan.end = coarse.end;
        }
        let growth = GROWTH.powf((before.tolerance / pass.tolerance).log10());
        let allowance = (growth * self.last_cost as f64) as usize;
        let allowance = allowance.max(problem.work_limit / LEAST_SHARE);
        // The second pass leaves room for a looser one, without which there would be no estimate.
        let most = if pass.index == 1 {
            self.work / 2
        } else {
            self.work
        };
        self.run(pass, allowance.min(most), &mut self.initial.clone())
    }

    fn set_floors(&mut self) {
        for (field, floor) in self.plan.floors.iter_mut().enumerate() {
            let seed = greatest(self.initial.ranges[field]);
            *floor = FLOOR * self.plan.sizes[field];
            if seed > 0.0 && !self.survey.is_elliptic[field] {
                *floor = floor.min(seed);
            }
        }
    }

    /// Runs a pass within an `allowance` of work, and surveys along what it saw.
    fn run(&mut self, pass: Pass, allowance: usize, trace: &mut Trace) -> Result<Run, Error> {
        let allowance = allowance.min(self.work);
        let mut left = allowance;
        let result = march(&self.plan, &self.survey, pass, trace, &mut left);
        self.work -= allowance - left;
        if let Ok(run) = &result {
            self.last_cost = allowance - left;
            if run.end > self.plan.problem.start_time {
                trace.end = run.end;
            }
        }
        self.survey.update(self.plan.problem, trace);
        result
    }

    /// The size to which the tolerance of each field is relative.
    fn scales(&self, run: &Run) -> Vec<f64> {
        let given = self.plan.problem.scales();
        let mut scales: Vec<f64> = run.magnitudes.iter().map(|most| TRANSIENT * most).collect();
        for profile in run.outputs() {
            let values = profile.values.function.values();
            let found = magnitudes(values, scales.len());
            raise(&mut scales, &found);
        }
        raise(&mut scales, &self.least);
        scales[..given.len()].copy_from_slice(given);
        scales
    }
}
