//! Time stepping with a given step size.

use std::ops::ControlFlow;

use crate::error::{finite, positive, require};
use crate::stepper::Stepper;
use crate::{Convergence, Error, Method, State, Stats, System};

/// The most steps that one run may ask for.
const MAX_STEPS: f64 = 1e9;

/// Why a solver returned.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stop {
    /// It took a step, and the end time is still ahead.
    Step,
    /// It is at the end time.
    EndTime,
    /// The observer stopped it.
    Observer,
    /// It is at the event.
    Event,
}

/// Advances a [`System`] in time with a given step size.
///
/// A step costs O(nodes) and, after the first, allocates nothing. A step that fails leaves the
/// state as it was, so it can be tried again with a smaller size.
#[derive(Debug)]
pub struct Solver<S, const N: usize, const K: usize = 0> {
    system: S,
    step_size: f64,
    stepper: Stepper<N, K>,
}

impl<S: System<N, K>, const N: usize, const K: usize> Solver<S, N, K> {
    /// A solver that starts from `state` and takes steps of at most `step_size`.
    pub fn new(system: S, state: State<N, K>, step_size: f64) -> Result<Self, Error> {
        Ok(Self {
            system,
            step_size: positive("step_size", step_size)?,
            stepper: Stepper::new(state),
        })
    }

    /// Chooses the method in time.
    #[must_use]
    pub fn with_method(mut self, method: Method) -> Self {
        self.stepper.method = method;
        self
    }

    /// Chooses when Newton's method stops.
    #[must_use]
    pub fn with_convergence(mut self, convergence: Convergence) -> Self {
        self.stepper.newton.convergence = convergence;
        self
    }

    /// Takes one step to `time`, whatever the step size: the way to grade the steps.
    pub fn step_to(&mut self, time: f64) -> Result<(), Error> {
        self.stepper.step_to(&mut self.system, time)
    }

    /// Takes the first of the equal steps that lead to `end_time`, unless it is there already.
    pub fn step(&mut self, end_time: f64) -> Result<Stop, Error> {
        if let Some(time) = self.next_time(end_time)? {
            self.step_to(time)?;
        }
        Ok(if self.time() == end_time {
            Stop::EndTime
        } else {
            Stop::Step
        })
    }

    /// Steps to `end_time` exactly.
    pub fn run_to(&mut self, end_time: f64) -> Result<&State<N, K>, Error> {
        self.run_observed(end_time, |_| ControlFlow::Continue(()))?;
        Ok(self.state())
    }

    /// Steps to `end_time`, and shows each new state to `observer`, which may stop the run.
    pub fn run_observed(
        &mut self,
        end_time: f64,
        mut observer: impl FnMut(&State<N, K>) -> ControlFlow<()>,
    ) -> Result<Stop, Error> {
        while let Some(time) = self.next_time(end_time)? {
            self.step_to(time)?;
            if observer(self.state()).is_break() {
                return Ok(Stop::Observer);
            }
        }
        Ok(Stop::EndTime)
    }

    /// Steps towards `end_time`, and stops where `event` first changes sign or returns to zero.
    ///
    /// The last step is shortened to land on the event, or past it by rounding, so the event's
    /// time is as accurate as the solution. An event that comes and goes within a step is missed.
    pub fn run_until(
        &mut self,
        end_time: f64,
        mut event: impl FnMut(&State<N, K>) -> f64,
    ) -> Result<Stop, Error> {
        let mut before = (self.time(), finite("event", event(self.state()))?);
        while let Some(time) = self.next_time(end_time)? {
            self.step_to(time)?;
            let after = (time, finite("event", event(self.state()))?);
            if before.1 != 0.0 && after.1 * before.1.signum() <= 0.0 {
                self.stepper
                    .locate(&mut self.system, &mut event, before, after)?;
                return Ok(Stop::Event);
            }
            before = after;
        }
        Ok(Stop::EndTime)
    }

    /// Goes back to the state before the last step, and says whether there was one to go back to.
    /// Only one step is remembered.
    pub fn undo_step(&mut self) -> bool {
        self.stepper.undo()
    }

    /// Damps the next steps as at the start. Call it at a jump in the data.
    pub fn restart(&mut self) {
        let state = &mut self.stepper.state;
        state.steps = 0;
        state.rates.update(&state.unknowns, |_, _| 0.0);
    }

    /// The current state.
    pub fn state(&self) -> &State<N, K> {
        &self.stepper.state
    }

    /// The current state, once the solver is no longer needed.
    pub fn into_state(self) -> State<N, K> {
        self.stepper.state
    }

    /// The current time.
    pub fn time(&self) -> f64 {
        self.state().time
    }

    /// The work done so far.
    pub fn stats(&self) -> Stats {
        self.stepper.newton.stats
    }

    /// The system.
    pub fn system(&self) -> &S {
        &self.system
    }

    /// The system, to change its parameters between steps.
    pub fn system_mut(&mut self) -> &mut S {
        &mut self.system
    }

    fn next_time(&self, end_time: f64) -> Result<Option<f64>, Error> {
        let remaining = end_time - self.time();
        require(
            remaining >= 0.0 && remaining.is_finite(),
            "end_time",
            end_time,
            "finite and not before the current time",
        )?;
        // The slack keeps rounding from adding a step.
        let steps = (remaining / self.step_size - 1e-6).ceil();
        require(
            steps <= MAX_STEPS,
            "step_size",
            self.step_size,
            "at least 1e-9 of the time to be covered",
        )?;
        let time = if steps > 1.0 {
            self.time() + remaining / steps
        } else {
            end_time
        };
        Ok((remaining > 0.0).then_some(time))
    }
}
