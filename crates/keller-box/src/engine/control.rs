//! The choice of steps.

use super::adaptation::gauge;
use super::convergence::Convergence;
use super::events::Due;
use super::radau::MAX_STAGES;
use super::residual::zeroed;
use super::step::add_combination;
use super::{Engine, Law};
use crate::Error;
use crate::error::require;

/// The usual guards on the change of a step size (Hairer, Nørsett and Wanner, II.4).
const SAFETY: f64 = 0.85;
const MAX_GROWTH: f64 = 6.0;
const MAX_SHRINKAGE: f64 = 0.01;
/// A step may grow this much while it is below this part of the horizon. Only the caution of the first step
/// has then kept it short.
const EARLY_GROWTH: f64 = 100.0;
const EARLY_PART: f64 = 1e-3;
/// The factor on a step that Newton's method could not solve.
const AFTER_DIVERGENCE: f64 = 0.3;
/// The rate of convergence that steps are sized for, where Newton's method is what limits them.
const NEWTON_RATE: f64 = 0.3;
/// With no step size given, the first is this fraction of the run.
const FIRST_FRACTION: f64 = 1e-6;
/// The last step's polynomial foretells a step up to this many times longer. Beyond, its chord does.
const MAX_EXTRAPOLATION: f64 = 2.0;
/// However early a step is, it is held to this relative error.
pub(super) const LOOSEST: f64 = 3e-3;
/// Among kinks, a step that is less than this part of the way to the horizon is loosened in proportion.
/// What it gets wrong is confined to the distance that it diffuses, and has faded by then.
const CRAWL: f64 = 1e-4;
/// Among kinks, ever shorter steps only amplify the noise. A step is given up after so many tries.
const MAX_SHORTENINGS_AT_KINKS: usize = 10;
/// A step with over this many times the allowed error in time is shortened before it is refined for.
const REFINE_BELOW: f64 = 30.0;
/// A step is solved again to end on an event, at most so many times, until it misses by this fraction.
/// Interpolation over so short a way costs no accuracy.
const MAX_LANDINGS: usize = 6;
const LANDED: f64 = 1e-4;

/// Why [`Engine::step`] returned.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Outcome {
    /// It took a step.
    Step,
    /// It took a step, and reached the end time.
    EndTime,
    /// The trigger with this index is due. No step was taken if it was due from the start.
    Event(usize),
}

/// What became of a trial step.
enum Verdict {
    /// `factor` suits the next step, and the error is `noise` times the tolerance.
    Accept {
        factor: f64,
        noise: f64,
    },
    Shorten {
        factor: f64,
    },
    Refine,
}

impl Engine {
    /// Takes one step towards `end_time`, which may be infinite.
    ///
    /// # Errors
    /// If `end_time` is not ahead, no step is short enough, or it needs too many elements.
    pub fn step(&mut self, law: &mut dyn Law, end_time: f64) -> Result<Outcome, Error> {
        let is_ahead = end_time > self.time;
        require(is_ahead, "end_time", end_time, "after the time reached")?;
        if std::mem::take(&mut self.has_plan) {
            self.remesh(law, false)?;
        }
        let remaining = end_time - self.time;
        let run = if remaining.is_finite() {
            remaining
        } else {
            1.0
        };
        let mut wanted = self.step_size.unwrap_or(FIRST_FRACTION * run);
        let mut shortenings = 0;
        let mut is_predicted = false;
        loop {
            // Two even steps are better than a long one and a sliver.
            let size = match remaining / wanted {
                ..=1.1 => remaining,
                ..2.0 => 0.5 * remaining,
                _ => wanted,
            };
            let is_resolved = size > 4.0 * f64::EPSILON * self.time.abs() && size > 1e-250;
            let is_hopeless = self.has_history
                && self.newton.residual.has_kinks
                && shortenings > MAX_SHORTENINGS_AT_KINKS;
            if is_hopeless || !(is_resolved || size == remaining && shortenings == 0) {
                return Err(Error::StepTooSmall {
                    time: self.time,
                    step_size: size,
                });
            }
            if !std::mem::take(&mut is_predicted) {
                self.predict(size, shortenings);
            }
            self.measure_content(law);
            let factor = match self.attempt(law, shortenings) {
                Verdict::Refine => {
                    self.remesh(law, true)?;
                    is_predicted = true;
                    1.0
                }
                Verdict::Shorten { factor } => factor,
                Verdict::Accept { factor, noise } => {
                    let due = self.search.first(law, &self.elements, &self.trial, noise);
                    if let Some(due) = due.filter(|due| due.fraction == 0.0) {
                        return Ok(Outcome::Event(due.index));
                    }
                    if let Some(outcome) =
                        due.map_or(Some(Outcome::Step), |due| self.land(law, due))
                    {
                        // A step that was cut short to land says nothing against the size wanted.
                        let factor = if shortenings > 0 {
                            factor.min(1.0)
                        } else {
                            factor
                        };
                        let early = (EARLY_GROWTH * size).min(EARLY_PART * self.horizon);
                        let longest = wanted.max(MAX_GROWTH * size).max(early);
                        self.step_size = Some((factor * size).min(longest));
                        self.noise = noise;
                        return Ok(self.accept(outcome, end_time));
                    }
                    AFTER_DIVERGENCE
                }
            };
            self.rejected_steps += 1;
            if !is_predicted {
                wanted = factor * size;
                shortenings += 1;
            }
        }
    }

    /// The factors by which the tolerance of the trial step is loosened: in time, and in space.
    ///
    /// A coarse element or an unfinished iteration can put a layer's content in the wrong place
    /// altogether. That content goes as the root of the time, and so does their slack.
    fn slack(&self) -> [f64; 2] {
        let end = self.time + self.trial.size;
        let early = self.horizon / end;
        let crawl = if self.newton.residual.has_kinks {
            CRAWL
        } else {
            0.0
        };
        let crawling = (crawl * (self.horizon - end) / self.trial.size).max(1.0);
        let most = self.early_error / self.tolerance;
        // Only the step across the jump itself may be of any accuracy. Errors as large as the solution
        // would otherwise feed on each other.
        let in_time = if self.has_history || self.limits_first_error {
            early.min(most)
        } else {
            early
        };
        let loosest = LOOSEST / self.tolerance;
        [
            in_time.max(crawling.min(loosest)).max(1.0),
            early
                .sqrt()
                .min(most)
                .max(crawling.sqrt().min(loosest))
                .max(1.0),
        ]
    }

    fn solve(&mut self, law: &mut dyn Law, shortenings: usize) -> Convergence {
        let accuracy = [self.tolerance, self.slack()[1]];
        // Among kinks, the iterations that a step needs may not fall with its size.
        let is_last_resort = shortenings >= 2 && self.newton.residual.has_kinks;
        let convergence = self.newton.solve(
            law,
            &self.elements,
            &mut self.trial,
            accuracy,
            is_last_resort,
        );
        if let Convergence::Converged { .. } = convergence {
            self.newton.loosen(law, &self.elements, &self.trial);
        }
        convergence
    }

    fn attempt(&mut self, law: &mut dyn Law, shortenings: usize) -> Verdict {
        self.trial.through_start = true;
        let Convergence::Converged { rate } = self.solve(law, shortenings) else {
            return Verdict::Shorten {
                factor: AFTER_DIVERGENCE,
            };
        };
        let slack = self.slack();
        let is_rough = !self.has_history || shortenings >= 2;
        let mut error = self.newton.error(law, &self.elements, &self.trial);
        if is_rough && error > 1.0 {
            // Stiff components that start off their equilibrium jump, and no polynomial follows that.
            self.trial.through_start = false;
            let after_jump = self.newton.error(law, &self.elements, &self.trial);
            self.trial.through_start = error <= after_jump;
            error = error.min(after_jump);
        }
        let mut noise = error.max(1.0);
        let error = error / slack[0];
        if self.adapts && error < REFINE_BELOW {
            let gauge = gauge(
                &self.elements,
                &self.newton,
                &self.trial,
                [slack[1], self.horizon],
            );
            let worst = gauge.measure(&self.trial, &mut self.errors);
            noise = noise.max(worst);
            if gauge.excess(&self.errors) > 1.0 {
                self.plan.make(&gauge, &self.errors, |_| false);
                return Verdict::Refine;
            }
        }
        let order = (self.trial.method.count() + 1) as f64;
        if error <= 1.0 {
            self.step_error = error;
            let factor = (SAFETY * error.powf(-order.recip())).min((NEWTON_RATE / rate).max(0.7));
            return Verdict::Accept { factor, noise };
        }
        // At a singularity the error falls more slowly than the order says.
        let order = if is_rough || shortenings > 0 {
            2.0
        } else {
            order
        };
        let factor = if error.is_nan() {
            AFTER_DIVERGENCE
        } else {
            (SAFETY * error.powf(-order.recip())).max(MAX_SHRINKAGE)
        };
        Verdict::Shorten { factor }
    }

    /// Sets up a trial step, with increments that continue the last step if that is safe.
    fn predict(&mut self, size: f64, shortenings: usize) {
        let method = self.last.method;
        let last = method.count() - 1;
        let ratio = size / self.last.size;
        self.trial.start_time = self.time;
        self.trial.size = size;
        self.trial.start.clone_from(&self.unknowns);
        for (increments, stage) in self.trial.increments.iter_mut().zip(&method.stages) {
            zeroed(increments, self.unknowns.len());
            if !self.has_history || shortenings >= 2 || ratio > 2.0 * MAX_GROWTH {
                continue;
            }
            let mut weights = [0.0; MAX_STAGES];
            if ratio <= MAX_EXTRAPOLATION && self.last.through_start {
                weights = method.interpolation(1.0 + ratio * stage, true)[0];
                weights[last] -= 1.0;
            } else {
                let chord = ratio * stage / (1.0 - method.stages[last - 1]);
                weights[last] = chord;
                weights[last - 1] = -chord;
            }
            add_combination(&self.last.increments, weights, increments);
        }
    }

    /// Shortens the trial step to end on an event, since a step is more accurate at its end than
    /// within. It may end just short, as an ordinary step. `None` if a shorter step has no solution.
    fn land(&mut self, law: &mut dyn Law, due: Due) -> Option<Outcome> {
        /// A polynomial is not trusted further beyond its step than this.
        const FURTHEST: f64 = 1.5;
        let longest = self.trial.size;
        let mut fraction = due.fraction;
        for _ in 0..MAX_LANDINGS {
            if (fraction - 1.0).abs() <= LANDED {
                break;
            }
            self.trial.rescale(fraction);
            if let Convergence::Diverged = self.solve(law, 0) {
                return None;
            }
            let furthest = FURTHEST.min(longest / self.trial.size);
            let (elements, trial) = (&self.elements, &self.trial);
            match self
                .search
                .near_end(law, elements, trial, due.index, furthest)
            {
                Some(root) if root > 0.0 => fraction = root,
                _ => return Some(Outcome::Step),
            }
        }
        if fraction > 1.0 + LANDED {
            return Some(Outcome::Step);
        }
        self.trial.rescale(fraction);
        self.has_content = false;
        Some(Outcome::Event(due.index))
    }

    fn accept(&mut self, outcome: Outcome, end_time: f64) -> Outcome {
        let is_last = self.trial.size >= end_time - self.time;
        let in_space = self.slack()[1];
        std::mem::swap(&mut self.last, &mut self.trial);
        for (unknown, increment) in self.unknowns.iter_mut().zip(self.last.last_increments()) {
            *unknown += increment;
        }
        self.newton.advance_content(&self.last);
        self.shortfalls.clear();
        self.time = if is_last {
            end_time
        } else {
            self.time + self.last.size
        };
        self.has_history = true;
        self.accepted_steps += 1;
        if self.adapts {
            self.plan_ahead(in_space);
        }
        if outcome == Outcome::Step && self.time >= end_time {
            Outcome::EndTime
        } else {
            outcome
        }
    }
}
