//! The driver: Richardson step control around any one-step method.

use std::ops::ControlFlow;

use super::control::{MAX_SHRINK, step_factor};
use super::state::require_finite;
use super::{State, Stats, StepControl, Stop};
use crate::Error;
use crate::error::{require, require_end_time, require_length};
use crate::memory::zeros;

/// A step below this fraction of the time is lost in the time's rounding.
const MIN_RELATIVE_STEP: f64 = 16.0 * f64::EPSILON;
/// Ends a collapse at time zero, where any step is resolved. It allows a fall by 10⁻³⁶.
const MAX_REJECTIONS_IN_A_ROW: u32 = 60;

/// A one-step method together with the system that it solves.
pub trait Stepper {
    /// The number of unknowns.
    fn dimension(&self) -> usize;

    /// The order of the method, at least 1.
    fn order(&self) -> u32;

    /// Prepares for steps from this state: once for a step, its halves and its retries.
    ///
    /// # Errors
    /// Any; it ends the run.
    fn begin(&mut self, time: f64, values: &[f64], stats: &mut Stats) -> Result<(), Error>;

    /// The largest adaptive step worth trying after [`Self::begin`], such as a Courant limit.
    fn max_step_size(&self) -> f64 {
        f64::INFINITY
    }

    /// Advances `values` from `time` by one step, counting evaluations and solves in `stats`.
    ///
    /// # Errors
    /// Any; an adaptive run tries smaller steps, and passes the error on if none succeeds.
    fn advance(
        &mut self,
        time: f64,
        step_size: f64,
        values: &mut [f64],
        stats: &mut Stats,
    ) -> Result<(), Error>;

    /// Whether the result of an adaptive step may be kept, apart from its error. A method that
    /// must keep a sign refuses negative values here, and gets a smaller step.
    fn admits(&self, _values: &[f64]) -> bool {
        true
    }
}

impl<M: Stepper + ?Sized> Stepper for Box<M> {
    fn dimension(&self) -> usize {
        (**self).dimension()
    }

    fn order(&self) -> u32 {
        (**self).order()
    }

    fn begin(&mut self, time: f64, values: &[f64], stats: &mut Stats) -> Result<(), Error> {
        (**self).begin(time, values, stats)
    }

    fn max_step_size(&self) -> f64 {
        (**self).max_step_size()
    }

    fn advance(
        &mut self,
        time: f64,
        step_size: f64,
        values: &mut [f64],
        stats: &mut Stats,
    ) -> Result<(), Error> {
        (**self).advance(time, step_size, values, stats)
    }

    fn admits(&self, values: &[f64]) -> bool {
        (**self).admits(values)
    }
}

/// Drives a [`Stepper`] to a tolerance, or with equal steps. It allocates nothing after
/// [`Self::new`], and after an error it holds the last good state.
#[derive(Clone, Debug)]
pub struct Integrator<M> {
    method: M,
    control: StepControl,
    estimates_error: bool,
    state: State,
    whole: Vec<f64>,
    halves: Vec<f64>,
}

impl<M: Stepper> Integrator<M> {
    /// Starts from, or resumes at, `state`.
    ///
    /// # Errors
    /// If `control` is out of range, `state` does not fit `method`, or memory runs out.
    pub fn new(method: M, state: State, control: StepControl) -> Result<Self, Error> {
        control.validate()?;
        require(
            "order",
            method.order().into(),
            method.order() > 0,
            "at least 1",
        )?;
        let dimension = method.dimension();
        require_length("the state", state.values.len(), dimension)?;
        Ok(Self {
            method,
            control,
            estimates_error: true,
            state,
            whole: zeros(dimension)?,
            halves: zeros(dimension)?,
        })
    }

    /// Takes the largest steps that `method` allows, and smaller ones only where those fail.
    pub(crate) fn at_largest_steps(method: M, state: State) -> Result<Self, Error> {
        let control = StepControl::new(1.0).with_first_step_size(f64::MAX);
        Ok(Self {
            estimates_error: false,
            whole: Vec::new(),
            ..Self::new(method, state, control)?
        })
    }

    /// The method.
    pub fn method(&self) -> &M {
        &self.method
    }

    /// The last good state.
    pub fn state(&self) -> &State {
        &self.state
    }

    /// The time reached.
    pub fn time(&self) -> f64 {
        self.state.time
    }

    /// The work so far.
    pub fn stats(&self) -> Stats {
        self.state.stats
    }

    /// Takes one accepted step, cut so as not to pass `end_time`.
    ///
    /// # Errors
    /// If no step is acceptable: the cause of the last failure, or else
    /// [`Error::StepTooSmall`]. Also if `end_time` is in the past.
    pub fn step(&mut self, end_time: f64) -> Result<Stop, Error> {
        let time = self.state.time;
        if require_end_time(end_time, time)? == time {
            return Ok(Stop::EndTime);
        }
        self.method
            .begin(time, &self.state.values, &mut self.state.stats)?;
        let smallest = MIN_RELATIVE_STEP * time.abs();
        let wanted = self
            .state
            .step_size
            .unwrap_or(self.control.first_step_size().max(4.0 * smallest));
        let mut proposed = wanted
            .min(self.control.max_step_size())
            .min(self.method.max_step_size());
        let mut failure = None;
        for _ in 0..MAX_REJECTIONS_IN_A_ROW {
            if proposed <= smallest {
                break;
            }
            let is_last = time + proposed >= end_time;
            let step_size = if is_last { end_time - time } else { proposed };
            let outcome = self.attempt(step_size);
            let error = *outcome.as_ref().unwrap_or(&f64::INFINITY);
            let factor = step_factor(self.method.order(), error);
            if error <= 1.0 && self.method.admits(&self.halves) {
                // A step that was cut to fit is no reason to go on with small ones.
                let floor = if is_last && (factor >= 1.0 || step_size <= smallest) {
                    proposed
                } else {
                    0.0
                };
                self.state.step_size = Some((factor * step_size).max(floor));
                self.accept(if is_last { end_time } else { time + step_size });
                return Ok(if is_last { Stop::EndTime } else { Stop::Step });
            }
            self.state.stats.rejected_steps += 1;
            proposed = step_size * if error <= 1.0 { MAX_SHRINK } else { factor };
            failure = outcome.err();
        }
        Err(failure.unwrap_or(Error::StepTooSmall {
            time,
            step_size: proposed,
        }))
    }

    /// Steps to `end_time`.
    ///
    /// # Errors
    /// Those of [`Self::step`], and [`Error::TooManySteps`].
    pub fn run_to(&mut self, end_time: f64) -> Result<Stop, Error> {
        self.run_observed(end_time, |_| ControlFlow::Continue(()))
    }

    /// Steps to `end_time`, showing `observer` the state after every accepted step.
    ///
    /// # Errors
    /// As for [`Self::run_to`].
    pub fn run_observed(
        &mut self,
        end_time: f64,
        mut observer: impl FnMut(&State) -> ControlFlow<()>,
    ) -> Result<Stop, Error> {
        if end_time == self.state.time {
            return Ok(Stop::EndTime);
        }
        for _ in 0..self.control.max_steps {
            let stop = self.step(end_time)?;
            if observer(&self.state).is_break() {
                return Ok(Stop::Observer);
            }
            if stop == Stop::EndTime {
                return Ok(stop);
            }
        }
        Err(Error::TooManySteps {
            time: self.state.time,
            max_steps: self.control.max_steps,
        })
    }

    /// Goes to `end_time` in `steps` equal steps, with no control of their error.
    ///
    /// # Errors
    /// Those of the method; a result that is not finite; no steps; an `end_time` in the past.
    pub fn run_equal_steps(&mut self, end_time: f64, steps: u64) -> Result<(), Error> {
        let start = self.state.time;
        require("steps", steps as f64, steps > 0, "at least 1")?;
        let step_size = (require_end_time(end_time, start)? - start) / steps as f64;
        if end_time == start {
            return Ok(());
        }
        for step in 1..=steps {
            let State {
                time,
                values,
                stats,
                ..
            } = &mut self.state;
            self.method.begin(*time, values, stats)?;
            self.advance_once(step_size)?;
            self.accept(if step == steps {
                end_time
            } else {
                start + step as f64 * step_size
            });
        }
        Ok(())
    }

    fn advance_once(&mut self, step_size: f64) -> Result<(), Error> {
        let State {
            time,
            values,
            stats,
            ..
        } = &mut self.state;
        self.halves.copy_from_slice(values);
        self.method
            .advance(*time, step_size, &mut self.halves, stats)?;
        require_finite(*time, &self.halves)
    }

    /// Takes a step whole and in halves, and returns its scaled error.
    fn attempt(&mut self, step_size: f64) -> Result<f64, Error> {
        if !self.estimates_error {
            return self.advance_once(step_size).map(|()| 0.0);
        }
        let State {
            time,
            values,
            stats,
            ..
        } = &mut self.state;
        let half = 0.5 * step_size;
        self.whole.copy_from_slice(values);
        self.method
            .advance(*time, step_size, &mut self.whole, stats)?;
        self.halves.copy_from_slice(values);
        self.method.advance(*time, half, &mut self.halves, stats)?;
        self.method
            .advance(*time + half, half, &mut self.halves, stats)?;
        let error =
            self.control
                .scaled_error(self.method.order(), values, &self.whole, &self.halves);
        if error.is_finite() {
            return Ok(error);
        }
        require_finite(*time, &self.halves)?;
        require_finite(*time, &self.whole)?;
        Ok(f64::INFINITY)
    }

    fn accept(&mut self, time: f64) {
        std::mem::swap(&mut self.state.values, &mut self.halves);
        self.state.time = time;
        self.state.stats.accepted_steps += 1;
    }
}
