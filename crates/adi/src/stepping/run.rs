//! The trait of the solvers on grids, and its one run loop.

use std::ops::ControlFlow;

use super::{Controller, Event, Stop, Trial, Verdict, event};
use crate::{Error, Field, StepControl, error::require};

/// What a solver intends for its next step.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Plan {
    /// To try a step no longer than this, which may be infinite.
    StepOfAtMost(f64),
    /// To try none, because the run stops here.
    Stop(Stop),
}

/// An error met while a step was tried. `?` makes it a suspected one.
#[derive(Clone, Debug, PartialEq)]
pub enum Failure<E> {
    /// The step may have gone too far. The error is reported once no shorter step avoids it.
    Suspected(E),
    /// No shorter step would help.
    Certain(E),
}

impl<E> From<E> for Failure<E> {
    fn from(error: E) -> Self {
        Self::Suspected(error)
    }
}

/// A solver that advances fields on a grid, one step at a time.
///
/// A solver says how to prepare, try and keep a step. The trait supplies the loop around them:
/// step sizes, rejections, breakpoints, output times, observers and [`Event`]s. Callers use
/// [`step`](Self::step) and the methods after it.
///
/// [`StepControl::with_max_steps`] counts the accepted and rejected steps since the start of the
/// problem, over all calls and resumptions.
pub trait Stepping {
    /// Why a run fails.
    type Error: From<Error>;

    /// The controller, which keeps the time and the counts of steps.
    fn controller(&self) -> &Controller;

    /// The settings, and the controller for the loop to advance.
    fn control_and_controller(&mut self) -> (&StepControl, &mut Controller);

    /// The solution at the time reached.
    fn fields(&self) -> &[Field];

    /// The solution after the step last attempted, if that had an estimate.
    fn trial_fields(&self) -> &[Field];

    /// Gets ready for a step towards `end_time`, in a run that is meant to last until `horizon`.
    /// Before the first step it calls [`Controller::start`].
    ///
    /// # Errors
    /// If the data are not valid at the time reached.
    fn prepare(&mut self, end_time: f64, horizon: f64) -> Result<Plan, Self::Error>;

    /// Called before each [`prepare`](Self::prepare), with the least magnitude to which an event waits
    /// for its measure to fall, or infinity. Errors should stay relative down to there.
    fn await_level(&mut self, level: f64) {
        let _ = level;
    }

    /// Tries a step from the time reached, and leaves the state as it is. The result must not depend
    /// on earlier attempts from the same state: events are located by trying several.
    ///
    /// # Errors
    /// If a user's function returns an invalid value, say.
    fn attempt(&mut self, trial: &Trial) -> Result<Verdict, Failure<Self::Error>>;

    /// Makes the step last attempted the state; the controller is already at its end. Returns
    /// [`Stop::Step`], unless the solver has a reason of its own to stop.
    fn accept(&mut self, trial: &Trial) -> Stop;

    /// Takes one step towards `end_time`, and none if that is the time reached.
    ///
    /// # Errors
    /// If `end_time` is in the past, the solver fails, the step size collapses, or the limit on
    /// steps is reached. The solver then holds its last good state.
    fn step(&mut self, end_time: f64) -> Result<Stop, Self::Error> {
        advance(self, end_time, end_time, &mut [])
    }

    /// As [`step`](Self::step), but the step ends where one of `events` first occurs, and that event
    /// records its time. Returns [`Stop::Event`] if it is one that stops the run.
    ///
    /// # Errors
    /// As [`step`](Self::step).
    fn step_watching(&mut self, end_time: f64, events: &mut [Event]) -> Result<Stop, Self::Error> {
        advance(self, end_time, end_time, events)
    }

    /// Runs to `end_time`, or until the solver stops by itself.
    ///
    /// # Errors
    /// As [`step`](Self::step).
    fn run_to(&mut self, end_time: f64) -> Result<Stop, Self::Error> {
        self.run_watching(end_time, &mut [])
    }

    /// As [`run_to`](Self::run_to), recording when `events` occur.
    ///
    /// # Errors
    /// As [`step`](Self::step).
    fn run_watching(&mut self, end_time: f64, events: &mut [Event]) -> Result<Stop, Self::Error> {
        run(self, end_time, end_time, events, |_| {
            ControlFlow::Continue(())
        })
    }

    /// As [`run_to`](Self::run_to), showing the solver to an observer after each step.
    /// [`Stop::Observer`] means that the observer cut the run short: a break on the last step is
    /// not reported.
    ///
    /// # Errors
    /// As [`step`](Self::step).
    fn run_observed(
        &mut self,
        end_time: f64,
        observer: impl FnMut(&Self) -> ControlFlow<()>,
    ) -> Result<Stop, Self::Error>
    where
        Self: Sized,
    {
        run(self, end_time, end_time, &mut [], observer)
    }

    /// Runs through increasing `times`, showing the solver at each to `output`. A break at any of
    /// them gives [`Stop::Observer`].
    ///
    /// # Errors
    /// As [`step`](Self::step). Times out of order are refused before any step.
    fn run_through(
        &mut self,
        times: &[f64],
        mut output: impl FnMut(&Self) -> ControlFlow<()>,
    ) -> Result<Stop, Self::Error>
    where
        Self: Sized,
    {
        let in_order = |previous, &time: &f64| {
            let allowed = "finite, in order and not in the past";
            require("an output time", time, time >= previous, allowed)
        };
        let horizon = times.iter().try_fold(self.controller().time(), in_order)?;
        for &time in times {
            let stop = run(self, time, horizon, &mut [], |_| ControlFlow::Continue(()))?;
            if stop != Stop::EndTime {
                return Ok(stop);
            }
            if output(self).is_break() {
                return Ok(Stop::Observer);
            }
        }
        Ok(Stop::EndTime)
    }
}

fn run<S: Stepping + ?Sized>(
    solver: &mut S,
    end_time: f64,
    horizon: f64,
    events: &mut [Event],
    mut observer: impl FnMut(&S) -> ControlFlow<()>,
) -> Result<Stop, S::Error> {
    loop {
        let stop = advance(solver, end_time, horizon, events)?;
        match (stop, observer(solver)) {
            (Stop::Step, ControlFlow::Continue(())) => {}
            (Stop::Step, ControlFlow::Break(())) => return Ok(Stop::Observer),
            _ => return Ok(stop),
        }
    }
}

/// One step towards `end_time`, in a run that is meant to last until `horizon`.
fn advance<S: Stepping + ?Sized>(
    solver: &mut S,
    end_time: f64,
    horizon: f64,
    events: &mut [Event],
) -> Result<Stop, S::Error> {
    let time = solver.controller().time();
    if end_time.is_nan() || end_time < time {
        let refusal = Error::InvalidParameter {
            name: "end_time",
            value: end_time,
            allowed: "no earlier than the time reached",
        };
        return Err(refusal.into());
    }
    if event::observe(events, time, solver.fields())? {
        return Ok(Stop::Event);
    }
    if end_time == time {
        return Ok(Stop::EndTime);
    }
    solver.await_level(event::least_level(events));
    let stop = match solver.prepare(end_time, horizon)? {
        Plan::Stop(stop) => stop,
        // At a breakpoint the values on the sides may just have jumped.
        Plan::StepOfAtMost(_) if event::observe(events, time, solver.fields())? => Stop::Event,
        Plan::StepOfAtMost(cap) => take_step(solver, end_time, cap, events)?,
    };
    let time = solver.controller().time();
    let has_stopping_event = event::observe(events, time, solver.fields())?;
    Ok(match stop {
        Stop::Step if has_stopping_event => Stop::Event,
        Stop::Step if time == end_time => Stop::EndTime,
        stop => stop,
    })
}

/// Tries ever smaller steps until one is accepted.
fn take_step<S: Stepping + ?Sized>(
    solver: &mut S,
    end_time: f64,
    cap: f64,
    events: &[Event],
) -> Result<Stop, S::Error> {
    loop {
        let (control, controller) = solver.control_and_controller();
        let mut trial = controller.propose(control, end_time, cap)?;
        let mut outcome = solver.attempt(&trial);
        if matches!(outcome, Ok(verdict) if verdict.is_acceptable()) {
            outcome =
                outcome.and_then(|verdict| event::locate(solver, events, &mut trial, verdict));
        }
        let (verdict, suspicion) = match outcome {
            Ok(verdict) => (verdict, None),
            Err(Failure::Suspected(error)) => (Verdict::Inadmissible, Some(error)),
            Err(Failure::Certain(error)) => return Err(error),
        };
        let (control, controller) = solver.control_and_controller();
        match controller.judge(control, &trial, verdict) {
            Ok(true) => return Ok(solver.accept(&trial)),
            Ok(false) => {}
            Err(collapse) => return Err(suspicion.unwrap_or_else(|| collapse.into())),
        }
    }
}
