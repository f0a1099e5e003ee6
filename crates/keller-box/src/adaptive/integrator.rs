//! The choice of steps.

use super::moment::Cubic;
use super::newton::Newton;
use super::radau::{STAGES, WEIGHTS, interpolation};
use super::{Balance, Boxes, Moment};
use crate::error::{finite, positive, require};
use crate::{Error, Stop};

const SAFETY: f64 = 0.85;
const MAX_GROWTH: f64 = 6.0;
const MAX_SHRINKAGE: f64 = 0.05;
/// The rate of convergence that steps are sized for, where Newton's method is what limits them.
const NEWTON_RATE: f64 = 0.15;
/// With no step size given, the first is this fraction of the run.
const FIRST_FRACTION: f64 = 1e-6;
/// The last step foretells the next if that is at most this many times longer.
const MAX_EXTRAPOLATION: f64 = 8.0;

/// Advances a [`Balance`] from time 0. A step allocates nothing, and a failure keeps the last state.
#[derive(Clone, Debug)]
pub struct Integrator<const K: usize = 0> {
    pub(super) boxes: Boxes,
    pub(super) tolerance: f64,
    pub(super) newton: Newton<K>,
    pub(super) trial: Cubic,
    last: Cubic,
    /// Whether `last` ends at the present state.
    has_history: bool,
    unknowns: Vec<f64>,
    time: f64,
    step_size: Option<f64>,
    accepted_steps: usize,
    rejected_steps: usize,
}

impl<const K: usize> Integrator<K> {
    /// Starts from a value for each node, and the scalars.
    ///
    /// `tolerance` bounds an estimate of order 3 of each step's error, relative to
    /// [`Balance::scales`]. The steps are of order 5, and so err by much less where the solution is
    /// smooth. The error of the boxes is not estimated: raise their degree to see it.
    ///
    /// # Errors
    /// If the values are not finite or not one a node, or the tolerance is out of range.
    pub fn new(
        boxes: Boxes,
        values: Vec<f64>,
        scalars: [f64; K],
        tolerance: f64,
    ) -> Result<Self, Error> {
        let valid = (1e-13..=0.1).contains(&tolerance);
        require(valid, "tolerance", tolerance, "from 1e-13 to 0.1")?;
        let fits = values.len() == boxes.nodes().len();
        require(
            fits,
            "values.len()",
            values.len() as f64,
            "the number of nodes",
        )?;
        let mut unknowns = values;
        unknowns.extend(scalars);
        for &unknown in &unknowns {
            finite("values", unknown)?;
        }
        let target = (0.3 * tolerance.cbrt()).max(10.0 * f64::EPSILON / tolerance);
        Ok(Self {
            newton: Newton::new(&boxes, target),
            boxes,
            tolerance,
            trial: Cubic::constant(unknowns.clone()),
            last: Cubic::constant(unknowns.clone()),
            has_history: false,
            unknowns,
            time: 0.0,
            step_size: None,
            accepted_steps: 0,
            rejected_steps: 0,
        })
    }

    /// The boxes.
    pub fn boxes(&self) -> &Boxes {
        &self.boxes
    }

    /// The time reached.
    pub fn time(&self) -> f64 {
        self.time
    }

    /// The value at each node.
    pub fn values(&self) -> &[f64] {
        &self.unknowns[..self.boxes.nodes().len()]
    }

    /// The values, to change where the data jump.
    pub fn values_mut(&mut self) -> &mut [f64] {
        self.has_history = false;
        &mut self.unknowns[..self.boxes.nodes().len()]
    }

    /// The scalars.
    pub fn scalars(&self) -> [f64; K] {
        std::array::from_fn(|k| self.unknowns[self.boxes.nodes().len() + k])
    }

    /// The steps that were kept.
    pub fn accepted_steps(&self) -> usize {
        self.accepted_steps
    }

    /// The steps that were tried again with a smaller size.
    pub fn rejected_steps(&self) -> usize {
        self.rejected_steps
    }

    /// Calls the present time 0, so that steps after it may be arbitrarily short.
    pub fn reset_time(&mut self) {
        self.last.start_time -= self.time;
        self.time = 0.0;
    }

    /// Makes the next step no longer than `step_size`.
    ///
    /// # Errors
    /// Unless it is positive and finite.
    pub fn limit_step_size(&mut self, step_size: f64) -> Result<(), Error> {
        let limit = positive("step_size", step_size)?;
        self.step_size = Some(self.step_size.map_or(limit, |size| size.min(limit)));
        Ok(())
    }

    /// The three stages of the last step, each with its weight in an integral over the step. The last
    /// is the step's end. Before the first step the weights are 0.
    pub fn stages(&self) -> [(f64, Moment<'_, K>); 3] {
        let size = if self.accepted_steps > 0 {
            self.last.size
        } else {
            0.0
        };
        [0, 1, 2].map(|i| (WEIGHTS[i] * size, self.last.at(&self.boxes, STAGES[i])))
    }

    /// Takes one step towards `end_time`, which may be infinite. If the event function is positive
    /// from the very start, it returns [`Stop::Event`] without a step.
    ///
    /// # Errors
    /// If `end_time` is not ahead, or no step is short enough.
    pub fn step(&mut self, law: &mut impl Balance<K>, end_time: f64) -> Result<Stop, Error> {
        require(
            end_time > self.time,
            "end_time",
            end_time,
            "after the time reached",
        )?;
        let remaining = end_time - self.time;
        let first = FIRST_FRACTION
            * if remaining.is_finite() {
                remaining
            } else {
                1.0
            };
        let mut wanted = self.step_size.unwrap_or(first);
        law.scales(&self.boxes, &self.unknowns, &mut self.newton.weights);
        for weight in &mut self.newton.weights {
            *weight = (self.tolerance * *weight).recip();
        }
        let mut rejections = 0;
        loop {
            let size = match remaining / wanted {
                ..=1.1 => remaining,
                ..2.0 => 0.5 * remaining,
                _ => wanted,
            };
            let is_resolved = size > 4.0 * f64::EPSILON * self.time.abs() && size.is_normal();
            if !(is_resolved || size == remaining && rejections == 0) {
                return Err(Error::StepTooSmall {
                    time: self.time,
                    step_size: size,
                });
            }
            self.predict(size, rejections < 2);
            let is_rough = self.time == 0.0 || !self.has_history || rejections >= 2;
            let (error, rate) = match self.newton.solve(law, &self.boxes, &mut self.trial) {
                Some(rate) => (
                    self.newton.error(law, &self.boxes, &self.trial, is_rough),
                    rate,
                ),
                None => (f64::NAN, 0.0),
            };
            let mut factor = SAFETY * error.powf(-0.25);
            if error <= 1.0 {
                let event = self.find_event(law);
                if event == Some(0.0) {
                    return Ok(Stop::Event);
                }
                if event.is_none_or(|fraction| self.end_on_event(law, fraction)) {
                    let limit = if rejections > 0 { 1.0 } else { f64::INFINITY };
                    factor = factor.min(limit).min((NEWTON_RATE / rate).max(0.7));
                    // A step that was cut short to land says nothing against the size that was wanted.
                    self.step_size = Some((factor * size).min(wanted.max(MAX_GROWTH * size)));
                    self.accept(if self.trial.size == remaining {
                        end_time
                    } else {
                        self.time + self.trial.size
                    });
                    return Ok(match event {
                        Some(_) => Stop::Event,
                        None if self.time >= end_time => Stop::EndTime,
                        None => Stop::Step,
                    });
                }
                factor = f64::NAN;
            }
            // A second rejection suggests a singularity, where the error falls more slowly.
            let factor = if rejections > 0 {
                factor * factor
            } else {
                factor
            };
            wanted = size
                * if factor.is_nan() {
                    0.4
                } else {
                    factor.max(MAX_SHRINKAGE)
                };
            rejections += 1;
            self.rejected_steps += 1;
        }
    }

    /// Sets up a trial step, with increments from the last step's cubic if `may_extrapolate`.
    fn predict(&mut self, size: f64, may_extrapolate: bool) {
        (self.trial.start_time, self.trial.size) = (self.time, size);
        self.trial.start.copy_from_slice(&self.unknowns);
        let ratio = size / self.last.size;
        let extrapolates = may_extrapolate && self.has_history && ratio <= MAX_EXTRAPOLATION;
        for (increments, stage) in self.trial.increments.iter_mut().zip(STAGES) {
            if extrapolates {
                let [mut weights, _] = interpolation(1.0 + ratio * stage);
                weights[2] -= 1.0;
                for (index, increment) in increments.iter_mut().enumerate() {
                    *increment = self.last.combine(weights, index);
                }
            } else {
                increments.fill(0.0);
            }
        }
    }

    /// Changes the size of the trial step by a factor, along its own cubic.
    pub(super) fn rescale_trial(&mut self, factor: f64) {
        let weights = STAGES.map(|stage| interpolation(factor * stage)[0]);
        for index in 0..self.unknowns.len() {
            let rescaled = weights.map(|weights| self.trial.combine(weights, index));
            for (increments, increment) in self.trial.increments.iter_mut().zip(rescaled) {
                increments[index] = increment;
            }
        }
        self.trial.size *= factor;
    }

    fn accept(&mut self, time: f64) {
        std::mem::swap(&mut self.last, &mut self.trial);
        for (unknown, increment) in self.unknowns.iter_mut().zip(&self.last.increments[2]) {
            *unknown += increment;
        }
        (self.time, self.has_history) = (time, true);
        self.accepted_steps += 1;
    }
}
