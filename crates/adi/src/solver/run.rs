//! The solver's part in the shared time loop.

use std::slice;

use super::{
    Solver,
    extinction::{Approach, time_tolerance},
};
use crate::{
    Error, Field, StepControl, Stepping, Stop,
    stepping::{Controller, Failure, Plan, Trial, Verdict},
    sweep::Window,
};

/// With data that vary in time, an adaptive step is at most this fraction of the whole run, so that
/// they are not stepped over.
pub(super) const MOMENT: f64 = 0.01;

impl Stepping for Solver {
    type Error = Error;

    fn controller(&self) -> &Controller {
        &self.state.controller
    }

    fn control_and_controller(&mut self) -> (&StepControl, &mut Controller) {
        (&self.control, &mut self.state.controller)
    }

    fn fields(&self) -> &[Field] {
        slice::from_ref(&self.state.field)
    }

    fn trial_fields(&self) -> &[Field] {
        slice::from_ref(&self.result)
    }

    fn prepare(&mut self, end_time: f64, horizon: f64) -> Result<Plan, Error> {
        let time = self.time();
        if end_time.is_infinite() && self.is_already_extinct()? {
            self.state.extinction_time.get_or_insert(time);
            return Ok(Plan::Stop(Stop::Extinction));
        }
        self.apply_jump()?;
        self.duration = horizon - self.state.controller.start_time();
        if self.is_unsplit() {
            self.window = Window::whole(self.state.field.grid());
            self.begin_unsplit()?;
        } else {
            self.stepper.rosenbrock = None;
            self.window = self.update_window();
        }
        if self.state.step_size().is_none() {
            self.start(horizon, self.window)?;
        }
        let mut cap = f64::INFINITY;
        if self.depends_on_time && self.control.fixed_step_size().is_none() {
            cap = MOMENT * self.duration;
        }
        if self.has_embedded_estimate() {
            cap = cap.min(self.unsplit_cap());
        }
        if let Some(lifetime) = self.lifetime() {
            let approach = self.state.approach;
            let wanted = self.state.step_size().unwrap_or(0.0);
            let last = time + approach.remaining(lifetime);
            let is_near = approach.is_settled || approach.reach(lifetime) < wanted;
            if is_near && !self.is_fed([time, last.min(end_time)])? {
                let next_landing = self.control.breakpoint_after(time).unwrap_or(end_time);
                if approach.is_settled && last <= next_landing.min(end_time) {
                    self.state.controller.pass_to(last);
                    return Ok(Plan::Stop(self.extinguish()));
                }
                cap = cap.min(approach.reach(lifetime));
            }
        }
        Ok(Plan::StepOfAtMost(cap))
    }

    fn await_level(&mut self, level: f64) {
        self.awaited = level;
    }

    fn attempt(&mut self, trial: &Trial) -> Result<Verdict, Failure<Error>> {
        self.candidate = None;
        let Some(mut candidate) = self.try_step(trial)? else {
            return Ok(Verdict::Inadmissible);
        };
        self.look_out(trial, &mut candidate);
        candidate.time_tolerance =
            time_tolerance(self.control.tolerance(), self.elapsed() + trial.step_size);
        candidate.is_extinct = candidate.extremes.magnitude() == 0.0
            && self.lifetime().is_some()
            && !self.is_fed(trial.data_times).map_err(Failure::Certain)?;
        if candidate.is_extinct && trial.step_size > candidate.time_tolerance {
            return Ok(Verdict::Inadmissible);
        }
        Ok(self.candidate.insert(candidate).verdict)
    }

    fn accept(&mut self, trial: &Trial) -> Stop {
        let Some(candidate) = self.candidate.take() else {
            return Stop::Step;
        };
        let lifetime = self.lifetime();
        std::mem::swap(&mut self.state.field, &mut self.result);
        self.state.bounds = candidate.bounds;
        self.state.travel += candidate.travel;
        self.magnitude = candidate.extremes.magnitude();
        self.state.peak = self.state.peak.max(self.magnitude);
        self.state.approach = match (lifetime, self.lifetime()) {
            (Some(before), Some(after)) => {
                Approach::new(trial.step_size, [before, after], candidate.time_tolerance)
            }
            _ => Approach::default(),
        };
        if candidate.is_extinct {
            self.extinguish()
        } else {
            Stop::Step
        }
    }
}
