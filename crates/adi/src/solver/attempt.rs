//! Trying one step and estimating its error.

use super::{
    Solver,
    admissible::Bounds,
    measure::{Difference, Extremes},
};
use crate::{
    Error,
    stepping::{Trial, Verdict},
    sweep::{Interval, Window},
};

/// A second-order method whose steps err by `CALIBRATION·tolerance^1.5` errs by about `tolerance`
/// while the solution changes by its own size.
const CALIBRATION: f64 = 4.0;
/// Below this a relative error estimate is round-off.
const NOISE: f64 = 1e-13;
/// Errors are relative to at least this fraction of the greatest magnitude of the run.
const PEAK_FRACTION: f64 = 1e-4;
/// With nonlinear diffusion a single node may err by this many times the mean: at a front the
/// solution has a kink, and errors there neither last nor add up.
const FRONT_ALLOWANCE: f64 = 100.0;

/// A step that is admissible. Its values are in the solver's `result`.
#[derive(Debug)]
pub(super) struct Candidate {
    pub(super) extremes: Extremes,
    pub(super) bounds: Bounds,
    pub(super) verdict: Verdict,
    /// Whether it leaves nothing for good, and how far off that time may be.
    pub(super) is_extinct: bool,
    pub(super) time_tolerance: f64,
}

impl Candidate {
    fn new(extremes: Extremes, bounds: Bounds, ratio: f64, power: f64) -> Self {
        Self {
            extremes,
            bounds,
            verdict: Verdict::Estimated { ratio, power },
            is_extinct: false,
            time_tolerance: 0.0,
        }
    }
}

impl Solver {
    /// Returns `None` for a step that is inadmissible.
    pub(super) fn try_step(
        &mut self,
        trial: &Trial,
        window: Window,
    ) -> Result<Option<Candidate>, Error> {
        let whole = Interval {
            size: trial.step_size,
            times: trial.data_times,
        };
        let (floor, mut bounds) = (self.error_floor(), self.state.bounds);
        let round_off_scale = self
            .magnitude
            .max(floor.min(PEAK_FRACTION * self.state.peak));
        let (old, stepper, spare) = (
            self.state.field.values(),
            &mut self.stepper,
            &mut self.spare,
        );
        let mut step = |interval: Interval, old: &[f64], new: &mut [f64]| {
            let outcome = stepper.advance(interval, window, old, new, spare)?;
            let flooding = stepper.flooding(interval.size, window, outcome, old, new);
            let extremes = stepper.confine(
                interval,
                window,
                round_off_scale,
                outcome.extremes,
                &mut bounds,
                new,
            );
            Ok::<_, Error>(extremes.map(|extremes| (extremes, flooding)))
        };

        if self.control.fixed_step_size().is_some() {
            let result = step(whole, old, self.result.values_mut())?;
            return Ok(
                result.map(|(extremes, flooding)| Candidate::new(extremes, bounds, flooding, 2.0))
            );
        }
        let [first, second] = whole.halves();
        let Some((_, first_flooding)) = step(first, old, &mut self.other)? else {
            return Ok(None);
        };
        let Some((extremes, flooding)) = step(second, &self.other, self.result.values_mut())?
        else {
            return Ok(None);
        };
        stepper.advance(whole, window, old, &mut self.other, spare)?;

        let (sweeps, order) = (&stepper.sweeps, stepper.scheme.order());
        let difference = Difference::between(
            sweeps.passes(),
            sweeps.grid(),
            window,
            self.result.values(),
            &self.other,
        );
        let magnitude = extremes.magnitude();
        let distance = if stepper.law.exponent() == Some(1.0) || difference.size == 0.0 {
            difference.greatest
        } else {
            (magnitude * (difference.sum / difference.size))
                .max(difference.greatest / FRONT_ALLOWANCE)
        };
        let tolerance = self.control.tolerance();
        let allowed =
            (CALIBRATION * tolerance * tolerance.sqrt()).clamp(NOISE, tolerance.max(NOISE));
        let scale = magnitude
            .max(self.magnitude)
            .max(floor)
            .max(f64::MIN_POSITIVE);
        let error = distance / scale / f64::from((1 << order) - 1) / allowed;
        let power = f64::from(order + 1);
        let ratio = error.max(flooding.max(first_flooding).powf(0.5 * power));
        Ok(Some(Candidate::new(extremes, bounds, ratio, power)))
    }

    /// The magnitude to which errors are relative where the solution is smaller.
    fn error_floor(&self) -> f64 {
        let floor = self
            .control
            .atol()
            .map_or(PEAK_FRACTION * self.state.peak, |atol| {
                atol / self.control.tolerance()
            });
        match self.lifetime().filter(|_| self.control.atol().is_none()) {
            // A relative error ε shifts the extinction by up to ε lifetimes.
            Some(lifetime) => floor.min(self.magnitude * (self.elapsed() / lifetime)),
            None => floor,
        }
    }
}
