//! Starting a run, and starting again where the data jump.

use super::Solver;
use crate::{
    Error,
    sweep::{Extremes, Interval, Window, greatest},
};

/// The first step is at most this fraction of the run.
const FIRST_FRACTION: f64 = 0.01;
/// Data that vary in time are probed with this many steps, to learn the size of what they produce.
const PROBES: u32 = 16;
/// The roughness of the initial data is measured with this power of the operator.
const ROUGHNESS_POWER: i32 = 4;
/// The modes that the first step is too long to damp may amount to this fraction of the tolerance.
const UNDAMPED_SHARE: f64 = 0.1;

impl Solver {
    /// Chooses the first step: the largest for which an explicit step would keep the bounds, unless
    /// the data are smooth.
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
        let explicit = if rate.is_finite() {
            rate.recip().min(longest)
        } else {
            longest
        };
        let first = explicit.max(self.smooth_step(explicit).min(horizon - time));
        self.state.controller.start(&self.control, first);
        let is_adaptive = self.control.fixed_step_size().is_none();
        let is_third_order = self.is_unsplit() && self.has_embedded_estimate();
        if self.depends_on_time && horizon.is_finite() && is_adaptive && !is_third_order {
            self.foresee_peak(horizon, window);
        }
        Ok(())
    }

    /// How long the first step of plain linear diffusion may be, since the data are smooth; 0 for any
    /// other problem. `unit` is a time that keeps the powers of the operator in range.
    ///
    /// A step k does not damp the modes with kλ > 2, and those amount to about (k/2)ⁿ·|Aⁿu| at the most.
    fn smooth_step(&mut self, unit: f64) -> f64 {
        let stepper = &self.stepper;
        let is_plain = stepper.law.exponent() == Some(1.0)
            && !stepper.reaction.is_present()
            && stepper.absorption.is_none()
            && stepper.rosenbrock.is_none();
        if !is_plain || self.depends_on_time || self.other.is_empty() || self.magnitude == 0.0 {
            return 0.0;
        }
        let (mut power, mut spare) = (self.result.values_mut(), &mut self.other[..]);
        stepper.sweeps.apply(self.state.field.values(), true, power);
        for _ in 1..ROUGHNESS_POWER {
            power.iter_mut().for_each(|value| *value *= unit);
            stepper.sweeps.apply(power, false, spare);
            std::mem::swap(&mut power, &mut spare);
        }
        let roughness = unit * greatest(power.iter().copied()) / self.magnitude;
        let step = 2.0
            * unit
            * (UNDAMPED_SHARE * self.control.tolerance() / roughness)
                .powf(1.0 / f64::from(ROUGHNESS_POWER));
        if step.is_finite() { step } else { 0.0 }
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
