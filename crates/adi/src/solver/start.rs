//! Starting a run, and starting again where the data jump.

use super::Solver;
use crate::{
    Error,
    sweep::{Extremes, Interval, Window},
};

/// The first step is at most this fraction of the run.
const FIRST_FRACTION: f64 = 0.01;
/// Data that vary in time are probed with this many steps, to learn the size of what they produce.
const PROBES: u32 = 16;

impl Solver {
    /// Chooses the first step: the largest for which an explicit step would keep the bounds.
    pub(super) fn start(&mut self, horizon: f64, window: Window) -> Result<(), Error> {
        let time = self.time();
        let rate = match &self.stepper.rosenbrock {
            Some(rosenbrock) if self.control.fixed_step_size().is_some() => {
                rosenbrock.engine.diffusion_rate()
            }
            Some(rosenbrock) => rosenbrock.engine.total_rate(),
            None => self.diffusion_rate()?,
        };
        let duration = (horizon - time).min(self.lifetime().unwrap_or(f64::INFINITY));
        // A run from zero with no end time has no scale of its own.
        let longest = FIRST_FRACTION * if duration.is_finite() { duration } else { 1.0 };
        let longest = self.control.fixed_step_size().unwrap_or(longest);
        self.state.controller.start(
            &self.control,
            if rate.is_finite() {
                rate.recip().min(longest)
            } else {
                longest
            },
        );
        let is_adaptive = self.control.fixed_step_size().is_none();
        let is_third_order = self.is_unsplit() && self.has_embedded_estimate();
        if self.depends_on_time && horizon.is_finite() && is_adaptive && !is_third_order {
            self.foresee_peak(horizon, window);
        }
        Ok(())
    }

    /// The greatest rate at which diffusion empties a node.
    fn diffusion_rate(&mut self) -> Result<f64, Error> {
        let (time, values) = (self.time(), self.state.field.values());
        let (law, sweeps) = (&self.stepper.law, &mut self.stepper.sweeps);
        let slope = match law.exponent() {
            Some(_) => law.slope(self.magnitude),
            None => values
                .iter()
                .map(|&value| law.slope(value))
                .fold(0.0, f64::max),
        };
        let mut rate = 0.0;
        for &axis in sweeps.grid().axes() {
            rate += slope * sweeps.fastest_rate(axis, time)?;
        }
        Ok(rate)
    }

    /// A solution that grows from almost nothing, as under the tail of a pulse, would otherwise be
    /// followed to a relative tolerance through hundreds of orders of magnitude.
    fn foresee_peak(&mut self, horizon: f64, window: Window) {
        let (start, size) = (self.time(), (horizon - self.time()) / f64::from(PROBES));
        for probe in 0..PROBES {
            let times = [probe, probe + 1].map(|end| (start + size * f64::from(end)).min(horizon));
            let (old, interval) = (self.state.field.values(), Interval { size, times });
            // The run itself meets any failure, at its right time.
            if let Ok(outcome) = self.stepper.advance(
                interval,
                window,
                old,
                self.result.values_mut(),
                &mut self.spare,
            ) {
                self.state.peak = self.state.peak.max(outcome.extremes.magnitude());
            }
        }
    }

    /// At a breakpoint, gives the sides the values that they have just after it.
    pub(super) fn apply_jump(&mut self) -> Result<(), Error> {
        if self.depends_on_time && self.control.is_breakpoint(self.time()) {
            self.stepper
                .sweeps
                .impose(self.time().next_up(), self.state.field.values_mut())?;
            let extremes = Extremes::of(self.state.field.values());
            self.state.bounds.widen(extremes);
            self.magnitude = extremes.magnitude();
        }
        Ok(())
    }
}
