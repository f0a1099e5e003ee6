//! Trying one step and estimating its error.

use std::slice;

use super::{Solver, admissible::Bounds};
use crate::{
    Error, Scheme,
    engine::{Passage, error_floor},
    stepping::{Trial, Verdict},
    sweep::{Difference, Extremes, Interval, Window},
};

/// A second-order method whose steps err by `CALIBRATION·tolerance^1.5` errs by about `tolerance`
/// while the solution changes by its own size.
const CALIBRATION: f64 = 4.0;
/// Below this a relative error estimate is round-off.
const NOISE: f64 = 1e-13;
/// With nonlinear diffusion a single node may err by this many times the mean: at a front the
/// solution has a kink, and errors there neither last nor add up.
const FRONT_ALLOWANCE: f64 = 100.0;
/// Where u can grow by itself, the difference may be this fraction of the step's change, however small
/// that is. Longer steps would damp a mode that should grow from a seed.
const CHANGE_FRACTION: f64 = 0.01;
/// The factorisation is given up once it makes a step's change this many times smaller than an
/// explicit step's. It then holds stiff modes still that should decay, and hides their error.
const MAX_SHRINKING: f64 = 8.0;
/// With data that do not vary in time that comes on slowly, and is checked once in so many steps.
const CHECK_INTERVAL: u64 = 4;
/// It is also given up once, beyond the first few, there is a rejection for every so many steps. That is
/// how its instability shows, where the factors are far from commuting.
const FREE_REJECTIONS: u64 = 30;
const STEPS_PER_REJECTION: u64 = 3;

/// What came of a step by one of the schemes.
enum Tried {
    Admissible(Candidate),
    Inadmissible,
    /// The factorisation is too far from the true matrix.
    Defective,
}

/// A step that is admissible. Its values are in the solver's `result`.
#[derive(Debug)]
pub(super) struct Candidate {
    pub(super) extremes: Extremes,
    pub(super) bounds: Bounds,
    pub(super) verdict: Verdict,
    /// Whether it leaves nothing for good, and how far off that time may be.
    pub(super) is_extinct: bool,
    pub(super) time_tolerance: f64,
    pub(super) travel: f64,
}

impl Candidate {
    pub(super) fn new(extremes: Extremes, bounds: Bounds, ratio: f64, power: f64) -> Self {
        Self {
            extremes,
            bounds,
            verdict: Verdict::Estimated { ratio, power },
            is_extinct: false,
            time_tolerance: 0.0,
            travel: 0.0,
        }
    }
}

impl Solver {
    /// Returns `None` for a step that is inadmissible.
    pub(super) fn try_step(&mut self, trial: &Trial) -> Result<Option<Candidate>, Error> {
        if self.is_unsplit() && self.has_embedded_estimate() {
            return self.try_third_order(trial);
        }
        let whole = Interval {
            size: trial.step_size,
            times: trial.data_times,
        };
        match self.try_scheme(whole)? {
            Tried::Admissible(candidate) => Ok(Some(candidate)),
            Tried::Inadmissible => Ok(None),
            Tried::Defective => {
                self.begin_unsplit()?;
                self.state.is_unsplit = true;
                self.window = Window::whole(self.state.field.grid());
                self.try_step(trial)
            }
        }
    }

    /// Whether steps are Douglas's, with more than one factor.
    fn is_factorised(&self) -> bool {
        self.stepper.rosenbrock.is_none()
            && self.stepper.scheme != Scheme::ImplicitEuler
            && self.stepper.sweeps.grid().dimension() > 1
    }

    /// Whether this step should check the factorisation. If the factors commute and the data are
    /// steady, the graded start has damped each mode before it is held still.
    fn checks_factorisation(&self) -> bool {
        let (stepper, stats) = (&self.stepper, self.stats());
        let commutes = stepper.law.exponent() == Some(1.0)
            && !stepper.reaction.depends_on_value()
            && stepper.sweeps.commutes();
        let is_due = (stats.accepted_steps + stats.rejected_steps).is_multiple_of(CHECK_INTERVAL);
        self.depends_on_time || !self.control.graded_start || (is_due && !commutes)
    }

    /// One fixed step, or two halves that are checked against the whole.
    fn try_scheme(&mut self, whole: Interval) -> Result<Tried, Error> {
        let (window, mut bounds) = (self.window, self.state.bounds);
        let round_off_scale = self.round_off_scale();
        let is_fixed = self.control.fixed_step_size().is_some();
        let negligible = self.allowed_fraction() * self.magnitude.max(self.error_floor());
        // Fixed steps without the graded start are the bare scheme.
        let may_be_defective = (!is_fixed || self.control.graded_start) && self.is_factorised();
        let stats = self.stats();
        if may_be_defective
            && stats.rejected_steps > FREE_REJECTIONS + stats.accepted_steps / STEPS_PER_REJECTION
        {
            return Ok(Tried::Defective);
        }
        self.stepper.measures_residual = may_be_defective && self.checks_factorisation();
        let (old, stepper, spare) = (
            self.state.field.values(),
            &mut self.stepper,
            &mut self.spare,
        );
        let mut step = |interval: Interval, old: &[f64], new: &mut [f64]| {
            let outcome = stepper.advance(interval, window, old, new, spare)?;
            if std::mem::take(&mut stepper.measures_residual)
                && outcome.explicit_change > negligible
            {
                let sweeps = &stepper.sweeps;
                // Strong absorption has already acted on what the sweeps start from.
                let start = if stepper.absorption.is_some() {
                    &*spare
                } else {
                    old
                };
                let change =
                    Difference::between(sweeps.passes(), sweeps.grid(), window, new, start);
                if outcome.explicit_change > MAX_SHRINKING * change.greatest {
                    return Ok(Err(Tried::Defective));
                }
            }
            let flooding = stepper.flooding(interval.size, window, outcome, old, new);
            let extremes = stepper.confine(
                interval,
                window,
                round_off_scale,
                outcome.extremes,
                &mut bounds,
                new,
            );
            Ok::<_, Error>(
                extremes
                    .map(|extremes| (extremes, flooding))
                    .ok_or(Tried::Inadmissible),
            )
        };

        if is_fixed {
            return Ok(match step(whole, old, self.result.values_mut())? {
                Ok((extremes, flooding)) => {
                    Tried::Admissible(Candidate::new(extremes, bounds, flooding, 2.0))
                }
                Err(failure) => failure,
            });
        }
        let [first, second] = whole.halves();
        let first_flooding = match step(first, old, &mut self.other)? {
            Ok((_, flooding)) => flooding,
            Err(failure) => return Ok(failure),
        };
        let (extremes, flooding) = match step(second, &self.other, self.result.values_mut())? {
            Ok(found) => found,
            Err(failure) => return Ok(failure),
        };
        stepper.advance(whole, window, old, &mut self.other, spare)?;
        let power = f64::from(self.stepper.scheme.order() + 1);
        let error = self.error_of_halves(extremes.magnitude());
        let ratio = error.max(flooding.max(first_flooding).powf(0.5 * power));
        Ok(Tried::Admissible(Candidate::new(
            extremes, bounds, ratio, power,
        )))
    }

    /// The error of the two halves, whose result has this magnitude, over the error allowed.
    fn error_of_halves(&self, magnitude: f64) -> f64 {
        let (stepper, halves) = (&self.stepper, self.result.values());
        let (passes, grid) = (stepper.sweeps.passes(), stepper.sweeps.grid());
        let difference = Difference::between(passes, grid, self.window, halves, &self.other);
        let distance = if stepper.law.exponent() == Some(1.0) || difference.size == 0.0 {
            difference.greatest
        } else {
            (magnitude * (difference.sum / difference.size))
                .max(difference.greatest / FRONT_ALLOWANCE)
        };
        let scale = magnitude
            .max(self.magnitude)
            .max(self.error_floor())
            .max(f64::MIN_POSITIVE);
        let mut allowed = self.allowed_fraction();
        if stepper.reaction.has_feedback() {
            let change =
                Difference::between(passes, grid, self.window, halves, self.state.field.values());
            allowed = allowed.min((CHANGE_FRACTION * change.greatest / scale).max(NOISE));
        }
        distance / scale / f64::from((1 << stepper.scheme.order()) - 1) / allowed
    }

    /// The error allowed to a step of a scheme, relative to the solution's magnitude.
    fn allowed_fraction(&self) -> f64 {
        let tolerance = self.control.tolerance();
        (CALIBRATION * tolerance * tolerance.sqrt()).clamp(NOISE, tolerance.max(NOISE))
    }

    /// The magnitude to which round-off is relative.
    pub(super) fn round_off_scale(&self) -> f64 {
        self.magnitude
            .max(self.error_floor().min(self.default_floor()))
    }

    fn default_floor(&self) -> f64 {
        error_floor(&self.stepper.sweeps, self.state.peak, self.awaited)
    }

    /// Rejects an acceptable candidate that has passed over a narrow window.
    pub(super) fn look_out(&mut self, trial: &Trial, candidate: &mut Candidate) {
        if self.control.fixed_step_size().is_some() || !candidate.verdict.is_acceptable() {
            return;
        }
        let magnitude = self.magnitude.max(candidate.extremes.magnitude());
        let mut floor = self.error_floor();
        if let Some(rosenbrock) = self
            .stepper
            .rosenbrock
            .as_ref()
            .filter(|_| self.control.atol().is_none())
        {
            floor = floor.min(self.history(&rosenbrock.engine).floor);
        }
        let passage = Passage {
            times: trial.data_times,
            fields: [&self.state.field, &self.result].map(slice::from_ref),
            duration: self.duration,
            tolerance: self.control.tolerance(),
            scale: &|_| magnitude.max(floor).max(f64::MIN_POSITIVE),
            capacity: &|_, node| self.stepper.sweeps.capacity().at(node),
        };
        if let Some(verdict) = self.lookout.objection(&passage) {
            candidate.verdict = verdict;
        }
    }

    /// The magnitude to which errors are relative where the solution is smaller.
    fn error_floor(&self) -> f64 {
        let floor = self
            .control
            .atol()
            .map_or(self.default_floor(), |atol| atol / self.control.tolerance());
        match self.lifetime().filter(|_| self.control.atol().is_none()) {
            // A relative error ε shifts the extinction by up to ε lifetimes.
            Some(lifetime) => floor.min(self.magnitude * (self.elapsed() / lifetime)),
            None => floor,
        }
    }
}
