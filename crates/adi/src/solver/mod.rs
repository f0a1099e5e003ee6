//! The general solver.

mod absorption;
mod admissible;
mod attempt;
mod extinction;
mod measure;
mod reaction;
mod start;
mod state;
mod stepper;
mod support;

pub use state::State;

use std::ops::ControlFlow;

use linalg_banded::SimdLevel;

use crate::{
    Error, Problem, Scheme, Stats, StepControl, Stop, error::require, stepping::Verdict,
    sweep::Window,
};
use attempt::Candidate;
use extinction::{Approach, time_tolerance};
use stepper::Stepper;
use support::Support;

/// With data that vary in time, an adaptive step is at most this fraction of the whole run, so that
/// they are not stepped over.
const MAX_FRACTION_OF_RUN: f64 = 0.01;

/// Advances a [`Problem`] in time.
///
/// A solution that the equation keeps non-negative, or within any other bounds, stays so at every
/// step, and the mass in a closed box is kept to round-off. After an error the solver holds the last
/// good state. After its first step it allocates no more.
#[derive(Debug)]
pub struct Solver {
    control: StepControl,
    state: State,
    stepper: Stepper,
    support: Support,
    depends_on_time: bool,
    /// The greatest |u| of the state.
    magnitude: f64,
    result: Vec<f64>,
    /// These two are empty unless the method needs them.
    other: Vec<f64>,
    spare: Vec<f64>,
}

impl Solver {
    /// A solver at the start of a problem.
    ///
    /// # Errors
    /// If a parameter is out of range, the data are not valid at the start, or memory runs out.
    pub fn new(problem: Problem, control: StepControl) -> Result<Self, Error> {
        let (mut stepper, support) = Self::prepare(&problem, &control)?;
        let depends_on_time = problem.depends_on_time();
        let Problem {
            initial: mut field,
            start_time,
            absorption,
            ..
        } = problem;
        stepper.sweeps.impose(start_time, field.values_mut())?;
        // Adding zero turns −0 into 0, which is what the skipped region holds.
        field
            .values_mut()
            .iter_mut()
            .for_each(|value| *value += 0.0);
        let mut state = State::new(start_time, field);
        if absorption.rate > 0.0 {
            state.bounds.widen(measure::Extremes::of(&[0.0]));
        }
        Self::assemble(control, state, stepper, support, depends_on_time)
    }

    /// A solver that goes on from a state. With the same problem, control and scheme, and the same
    /// calls, it gives the same bits as the solver that made the state.
    ///
    /// # Errors
    /// As [`Solver::new`], and if the state is on another grid.
    pub fn resume(problem: Problem, control: StepControl, state: State) -> Result<Self, Error> {
        if state.field.grid() != problem.grid() {
            return Err(Error::GridMismatch);
        }
        state.validate()?;
        let (stepper, support) = Self::prepare(&problem, &control)?;
        Self::assemble(control, state, stepper, support, problem.depends_on_time())
    }

    fn prepare(problem: &Problem, control: &StepControl) -> Result<(Stepper, Support), Error> {
        problem.validate()?;
        control.validate()?;
        let stepper = Stepper::new(problem, 4)?;
        let support = Support::new(problem, stepper.sweeps.sides());
        Ok((stepper, support))
    }

    fn assemble(
        control: StepControl,
        state: State,
        mut stepper: Stepper,
        support: Support,
        depends_on_time: bool,
    ) -> Result<Self, Error> {
        let grid = state.field.grid();
        for &axis in grid.axes() {
            stepper.sweeps.fastest_rate(axis, state.time())?;
        }
        let result = grid.zeros()?;
        let other = if control.fixed_step_size().is_none() {
            grid.zeros()?
        } else {
            Vec::new()
        };
        let magnitude = measure::Extremes::of(state.field.values()).magnitude();
        let solver = Self {
            control,
            state,
            stepper,
            support,
            depends_on_time,
            magnitude,
            result,
            other,
            spare: Vec::new(),
        };
        solver.with_scheme(Scheme::default())
    }

    /// Chooses the scheme. The default is Douglas's.
    ///
    /// # Errors
    /// If the scheme does not serve the grid's dimension, or memory runs out.
    pub fn with_scheme(mut self, scheme: Scheme) -> Result<Self, Error> {
        scheme.check(self.state.field.grid())?;
        self.stepper.scheme = scheme;
        if self.stepper.needs_spare() && self.spare.is_empty() {
            self.spare = self.state.field.grid().zeros()?;
        }
        Ok(self)
    }

    /// Chooses the instruction set, which does not change any result. The default is the best.
    #[must_use]
    pub fn with_simd(mut self, level: SimdLevel) -> Self {
        self.stepper.sweeps = self.stepper.sweeps.with_simd(level);
        self
    }

    /// Whether to use rayon's threads, which does not change any result. The default is not to.
    #[cfg(feature = "rayon")]
    #[must_use]
    pub fn with_parallel(mut self, parallel: bool) -> Self {
        self.stepper.sweeps = self.stepper.sweeps.with_parallel(parallel);
        self
    }

    /// Where the run stands.
    pub fn state(&self) -> &State {
        &self.state
    }

    /// Gives up the state.
    pub fn into_state(self) -> State {
        self.state
    }

    /// The time reached.
    pub fn time(&self) -> f64 {
        self.state.time()
    }

    /// The steps so far.
    pub fn stats(&self) -> Stats {
        self.state.stats()
    }

    /// Takes one step towards `end_time`, and none if that is the time reached.
    ///
    /// With strong absorption `end_time` may be infinite, for a run to extinction. After
    /// [`Stop::Extinction`] a run to a finite time may go on.
    ///
    /// # Errors
    /// If `end_time` is in the past, a user's function returns an invalid value, the step size
    /// collapses, or the limit on steps is reached.
    pub fn step(&mut self, end_time: f64) -> Result<Stop, Error> {
        self.step_within(end_time, end_time)
    }

    /// Runs to `end_time` or to extinction, whichever is first.
    ///
    /// # Errors
    /// As [`Solver::step`].
    pub fn run_to(&mut self, end_time: f64) -> Result<Stop, Error> {
        self.run_observed(end_time, |_| ControlFlow::Continue(()))
    }

    /// As [`Solver::run_to`], showing the state after each step to an observer, which may stop the run.
    ///
    /// # Errors
    /// As [`Solver::step`].
    pub fn run_observed(
        &mut self,
        end_time: f64,
        mut observer: impl FnMut(&State) -> ControlFlow<()>,
    ) -> Result<Stop, Error> {
        loop {
            let stop = self.step(end_time)?;
            match (stop, observer(&self.state)) {
                (Stop::Step, ControlFlow::Continue(())) => {}
                (Stop::Step, ControlFlow::Break(())) => return Ok(Stop::Observer),
                _ => return Ok(stop),
            }
        }
    }

    /// Runs through increasing `times`, showing the state at each to `output`, which may stop the run.
    /// Extinction stops it too, before the later times.
    ///
    /// # Errors
    /// As [`Solver::step`]. Times out of order are refused before any step.
    pub fn run_through(
        &mut self,
        times: &[f64],
        mut output: impl FnMut(&State) -> ControlFlow<()>,
    ) -> Result<Stop, Error> {
        let in_order = |previous, &time: &f64| {
            require(
                "an output time",
                time,
                time >= previous,
                "finite, in order and not in the past",
            )
        };
        let horizon = times.iter().try_fold(self.time(), in_order)?;
        for &time in times {
            while self.time() < time {
                if self.step_within(time, horizon)? == Stop::Extinction {
                    return Ok(Stop::Extinction);
                }
            }
            if output(&self.state).is_break() {
                return Ok(Stop::Observer);
            }
        }
        Ok(Stop::EndTime)
    }

    /// One step towards `end_time`, in a run that is meant to last until `horizon`.
    fn step_within(&mut self, end_time: f64, horizon: f64) -> Result<Stop, Error> {
        let time = self.time();
        if end_time == time {
            return Ok(Stop::EndTime);
        }
        if end_time.is_nan() || end_time < time {
            return Err(Error::InvalidParameter {
                name: "end_time",
                value: end_time,
                allowed: "no earlier than the time reached",
            });
        }
        if end_time.is_infinite() && self.is_already_extinct()? {
            self.state.extinction_time.get_or_insert(time);
            return Ok(Stop::Extinction);
        }
        self.apply_jump()?;
        let window = self.update_window();
        if self.state.step_size().is_none() {
            self.start(horizon, window)?;
        }
        let mut cap = f64::INFINITY;
        if self.depends_on_time && self.control.fixed_step_size().is_none() {
            cap = MAX_FRACTION_OF_RUN * (horizon - self.state.controller.start_time());
        }
        if let Some(lifetime) = self.lifetime() {
            let (approach, wanted) = (self.state.approach, self.state.step_size().unwrap_or(0.0));
            let last = time + approach.remaining(lifetime);
            let is_near = approach.is_settled || approach.reach(lifetime) < wanted;
            if is_near && !self.is_fed([time, last.min(end_time)])? {
                if approach.is_settled
                    && last
                        <= self
                            .control
                            .breakpoint_after(time)
                            .unwrap_or(end_time)
                            .min(end_time)
                {
                    self.state.controller.pass_to(last);
                    return Ok(self.extinguish());
                }
                cap = cap.min(approach.reach(lifetime));
            }
        }
        let stop = self.take_step(end_time, cap, window)?;
        Ok(if stop == Stop::Step && self.time() == end_time {
            Stop::EndTime
        } else {
            stop
        })
    }

    /// Tries ever smaller steps until one is accepted.
    fn take_step(&mut self, end_time: f64, cap: f64, window: Window) -> Result<Stop, Error> {
        loop {
            let trial = self
                .state
                .controller
                .propose(&self.control, end_time, cap)?;
            // A failure may come from a step that went too far. It counts once no step avoids it.
            let (mut candidate, failure) = match self.attempt(&trial, window) {
                Ok(candidate) => (candidate, None),
                Err(error) => (None, Some(error)),
            };
            let lifetime = self.lifetime();
            let slack = time_tolerance(self.control.tolerance(), self.elapsed() + trial.step_size);
            let is_empty = candidate
                .as_ref()
                .is_some_and(|candidate| candidate.extremes.magnitude() == 0.0);
            let is_extinct = is_empty && lifetime.is_some() && !self.is_fed(trial.data_times)?;
            if is_extinct && trial.step_size > slack {
                candidate = None;
            }
            let verdict = candidate
                .as_ref()
                .map_or(Verdict::Inadmissible, |candidate| candidate.verdict);
            let accepted = self
                .state
                .controller
                .judge(&self.control, &trial, verdict)
                .map_err(|collapse| failure.unwrap_or(collapse))?;
            let Some(Candidate {
                extremes, bounds, ..
            }) = candidate.filter(|_| accepted)
            else {
                continue;
            };

            self.state.field.swap_values(&mut self.result);
            self.state.bounds = bounds;
            self.magnitude = extremes.magnitude();
            self.state.peak = self.state.peak.max(self.magnitude);
            self.state.approach = match (lifetime, self.lifetime()) {
                (Some(before), Some(after)) => {
                    Approach::new(trial.step_size, [before, after], slack)
                }
                _ => Approach::default(),
            };
            return Ok(if is_extinct {
                self.extinguish()
            } else {
                Stop::Step
            });
        }
    }

    fn update_window(&mut self) -> Window {
        let (sweeps, arrays) = (
            &self.stepper.sweeps,
            [&mut self.result[..], &mut self.other, &mut self.spare],
        );
        self.support.update(
            sweeps.grid(),
            sweeps.sides(),
            self.state.field.values(),
            arrays,
        )
    }

    fn elapsed(&self) -> f64 {
        self.time() - self.state.controller.start_time()
    }

    /// How long strong absorption alone would take to remove the state, if there is any of both.
    fn lifetime(&self) -> Option<f64> {
        self.stepper
            .absorption
            .filter(|_| self.magnitude > 0.0)
            .map(|absorption| absorption.lifetime(self.magnitude))
    }

    /// Whether a solution that is zero would not stay so.
    fn is_fed(&mut self, times: [f64; 2]) -> Result<bool, Error> {
        self.stepper.sweeps.sample_sides(times)?;
        Ok([1.0, -1.0]
            .into_iter()
            .any(|direction| self.stepper.is_driven(times, 0.0, direction)))
    }

    /// For a run with no end time, which is refused if it plainly cannot end.
    fn is_already_extinct(&mut self) -> Result<bool, Error> {
        let is_fed = self.is_fed([self.time(); 2])?;
        if self.stepper.absorption.is_none() || (is_fed && !self.depends_on_time) {
            let allowed =
                "finite, unless absorption with an exponent below 1 can remove everything";
            return Err(Error::InvalidParameter {
                name: "end_time",
                value: f64::INFINITY,
                allowed,
            });
        }
        Ok(self.magnitude == 0.0 && !is_fed)
    }

    fn extinguish(&mut self) -> Stop {
        self.state.field.values_mut().fill(0.0);
        self.magnitude = 0.0;
        self.state.approach = Approach::default();
        self.state.extinction_time = self.state.extinction_time.or(Some(self.time()));
        Stop::Extinction
    }
}
