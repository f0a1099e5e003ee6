//! The choice of steps and of elements.

use super::events::{Due, Search};
use super::newton::{Convergence, Newton};
use super::radau::MAX_STAGES;
use super::remesh::{Gauge, Plan, SPLIT_AHEAD, make_up, may_merge};
use super::residual::{State, zeroed};
use super::step::{Step, add_combination};
use super::{Elements, Instant, Law, Order};
use crate::Error;
use crate::error::{finite, positive, require};

/// The usual guards on the change of a step size (Hairer, Nørsett and Wanner, II.4).
const SAFETY: f64 = 0.85;
const MAX_GROWTH: f64 = 6.0;
const MAX_SHRINKAGE: f64 = 0.01;
/// The factor on a step that Newton's method could not solve.
const AFTER_DIVERGENCE: f64 = 0.3;
/// The rate of convergence that steps are sized for, where Newton's method is what limits them.
const NEWTON_RATE: f64 = 0.3;
/// With no step size given, the first is this fraction of the run.
const FIRST_FRACTION: f64 = 1e-6;
/// The last step's polynomial foretells a step up to this many times longer. Beyond, its chord does.
const MAX_EXTRAPOLATION: f64 = 2.0;
/// However early a step is, it is held to this relative error.
const LOOSEST: f64 = 3e-3;
/// A step with over this many times the allowed error in time is shortened before it is refined for.
const REFINE_BELOW: f64 = 30.0;
/// Merging is tried once in so many steps, and whenever the elements change anyway.
const MERGE_PERIOD: usize = 4;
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

/// Advances a [`Law`] from time 0. A failure keeps the last state, and a step that keeps its elements
/// allocates nothing.
#[derive(Clone, Debug)]
pub struct Engine {
    elements: Elements,
    tolerance: f64,
    adapts: bool,
    horizon: f64,
    noise: f64,
    time: f64,
    step_size: Option<f64>,
    unknowns: Vec<f64>,
    last: Step,
    trial: Step,
    /// Whether the solution is smooth from `last` into the next step.
    has_history: bool,
    /// Whether `newton` has the content of the present state.
    has_content: bool,
    newton: Newton,
    search: Search,
    /// For each element: its error in the last trial, and the steps that it has lasted.
    errors: Vec<f64>,
    ages: Vec<u32>,
    /// For each field of each element, the content that interpolation has lost since the last step.
    shortfalls: Vec<f64>,
    plan: Plan,
    /// Whether `plan` is to be carried out before the next step. Until then the last one can be read.
    has_plan: bool,
    accepted_steps: usize,
    rejected_steps: usize,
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
    /// The least tolerance, below which rounding would decide the steps.
    pub const MIN_TOLERANCE: f64 = 1e-13;

    /// Starts from the `values` at the nodes, and the `scalars`.
    ///
    /// `tolerance` bounds the error that a step makes anywhere within it, and the error of each
    /// element, relative to [`Law::scales`]. It is no bound on the error of a whole run.
    ///
    /// # Errors
    /// If the values are not finite or not one for each field at each node, or the tolerance is not
    /// from 1e-13 to 0.1.
    pub fn new(
        elements: Elements,
        values: Vec<f64>,
        scalars: &[f64],
        tolerance: f64,
    ) -> Result<Self, Error> {
        let valid = (Self::MIN_TOLERANCE..=0.1).contains(&tolerance);
        require(valid, "tolerance", tolerance, "from 1e-13 to 0.1")?;
        let fits = values.len() == elements.len();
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
        let last = Step::constant(Order::Nine.method(), &elements, unknowns.clone());
        Ok(Self {
            tolerance,
            adapts: true,
            horizon: 0.0,
            noise: 1.0,
            time: 0.0,
            step_size: None,
            unknowns,
            trial: last.clone(),
            last,
            has_history: false,
            has_content: false,
            newton: Newton::new(&elements),
            search: Search::default(),
            errors: Vec::new(),
            ages: vec![0; elements.count()],
            shortfalls: Vec::new(),
            plan: Plan::default(),
            has_plan: false,
            accepted_steps: 0,
            rejected_steps: 0,
            elements,
        })
    }

    /// Takes steps of this order, in place of [`Order::Nine`].
    #[must_use]
    pub fn with_order(mut self, order: Order) -> Self {
        self.last = Step::constant(order.method(), &self.elements, self.unknowns.clone());
        self.trial = self.last.clone();
        self.has_history = false;
        self
    }

    /// Keeps the elements as they are, whatever their error.
    #[must_use]
    pub fn with_fixed_elements(mut self) -> Self {
        self.adapts = false;
        self
    }

    /// The elements.
    pub fn elements(&self) -> &Elements {
        &self.elements
    }

    /// The time reached.
    pub fn time(&self) -> f64 {
        self.time
    }

    /// The fields at each node.
    pub fn values(&self) -> &[f64] {
        &self.unknowns[..self.elements.len()]
    }

    /// The values, to change where the data jump.
    pub fn values_mut(&mut self) -> &mut [f64] {
        self.has_history = false;
        self.has_content = false;
        &mut self.unknowns[..self.elements.len()]
    }

    /// The scalars.
    pub fn scalars(&self) -> &[f64] {
        &self.unknowns[self.elements.len()..]
    }

    /// The steps that were kept.
    pub fn accepted_steps(&self) -> usize {
        self.accepted_steps
    }

    /// The steps that were tried again, shorter or on finer elements.
    pub fn rejected_steps(&self) -> usize {
        self.rejected_steps
    }

    /// The estimated error of the last step over the tolerance, or 1 if that is more. It exceeds 1 only
    /// before the horizon of a [restart](Engine::restart).
    pub fn noise(&self) -> f64 {
        self.noise
    }

    /// The size that the next step will try, once there is one.
    pub fn step_size(&self) -> Option<f64> {
        self.step_size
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

    /// Calls the present time 0, so that steps after it may be arbitrarily short.
    pub fn reset_time(&mut self) {
        self.last.start_time -= self.time;
        self.time = 0.0;
    }

    /// Resets the time at a moment when the data may jump, and says that nothing is read from the
    /// solution until `horizon` after it.
    ///
    /// A jump starts a layer that looks alike on every scale, so no first step resolves it. But what a
    /// step gets wrong at the time t is like a shift in time by a fraction of t. So until the horizon,
    /// the tolerance is loosened by the factor horizon/t.
    pub fn restart(&mut self, horizon: f64) {
        self.reset_time();
        self.has_history = false;
        self.horizon = if horizon.is_finite() { horizon } else { 0.0 };
    }

    /// The solution at a `fraction` of the last step, or the first values before any step.
    pub fn within_last_step(&self, fraction: f64) -> Instant<'_> {
        self.last.at(&self.elements, fraction)
    }

    /// The stages of the last step, each with its weight in an integral over the step. These are the
    /// integrals that balance. The last stage is the step's end. Before any step the weights are 0.
    pub fn stages(&self) -> impl Iterator<Item = (f64, Instant<'_>)> {
        let method = self.last.method;
        let size = f64::from(self.accepted_steps > 0) * self.last.size;
        let stages = method.stages.iter().zip(method.weights);
        stages.map(move |(&stage, weight)| (weight * size, self.within_last_step(stage)))
    }

    /// The integral of what each field stores, over all regions.
    pub fn content(&mut self, law: &mut dyn Law) -> Vec<f64> {
        self.measure_content(law);
        let fields = self.elements.fields;
        let total = |field: usize| self.newton.content[field..].iter().step_by(fields).sum();
        (0..fields).map(total).collect()
    }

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
            if !(is_resolved || size == remaining && shortenings == 0) {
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
                        self.step_size = Some((factor * size).min(wanted.max(MAX_GROWTH * size)));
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
        let slack = (self.horizon / (self.time + self.trial.size)).max(1.0);
        // Only the step across the jump itself may be of any accuracy. Errors as large as the solution
        // would otherwise feed on each other.
        let loosest = if self.has_history {
            LOOSEST / self.tolerance
        } else {
            f64::INFINITY
        };
        [
            slack.min(loosest).max(1.0),
            slack.sqrt().min(LOOSEST / self.tolerance).max(1.0),
        ]
    }

    fn solve(&mut self, law: &mut dyn Law) -> Convergence {
        let accuracy = [self.tolerance, self.slack()[1]];
        self.newton
            .solve(law, &self.elements, &mut self.trial, accuracy)
    }

    fn attempt(&mut self, law: &mut dyn Law, shortenings: usize) -> Verdict {
        self.trial.through_start = true;
        let Convergence::Converged { rate } = self.solve(law) else {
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
            if let Convergence::Diverged = self.solve(law) {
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

    /// Plans the elements of the next step from the errors of the last.
    fn plan_ahead(&mut self, slack: f64) {
        for age in &mut self.ages {
            *age = age.saturating_add(1);
        }
        let gauge = gauge(
            &self.elements,
            &self.newton,
            &self.last,
            [slack, self.horizon],
        );
        let splits = gauge.excess(&self.errors) > SPLIT_AHEAD;
        if splits || self.accepted_steps.is_multiple_of(MERGE_PERIOD) {
            let merges = |index| may_merge(&gauge, &self.ages, &self.last, &self.unknowns, index);
            self.has_plan = self.plan.make(&gauge, &self.errors, merges);
        }
    }

    /// Carries out the plan, for the trial step too if it is to be solved again.
    fn remesh(&mut self, law: &mut dyn Law, keeps_trial: bool) -> Result<(), Error> {
        if self.plan.count() > Elements::MAX_COUNT {
            return Err(Error::TooManyElements {
                time: self.time,
                limit: Elements::MAX_COUNT,
            });
        }
        let mut before = self.element_contents(law);
        for (content, shortfall) in before.iter_mut().zip(&self.shortfalls) {
            *content += shortfall;
        }
        let elements = self.plan.elements(&self.elements);
        let meshes = [&self.elements, &elements];
        self.plan.carry(meshes, &mut self.unknowns);
        self.plan.carry(meshes, &mut self.last.start);
        let trial = self.trial.increments.iter_mut().filter(|_| keeps_trial);
        for increments in self.last.increments.iter_mut().chain(trial) {
            self.plan.carry(meshes, increments);
        }
        self.trial.start.clone_from(&self.unknowns);
        self.ages = self.plan.ages(&self.ages);
        self.elements = elements;
        let after = self.element_contents(law);
        self.shortfalls = self.plan.shortfalls(&self.elements, [&before, &after]);
        self.has_content = false;
        Ok(())
    }

    fn element_contents(&mut self, law: &mut dyn Law) -> Vec<f64> {
        let rates = vec![0.0; self.unknowns.len()];
        let state = State {
            time: self.time,
            values: &self.unknowns,
            rates: &rates,
        };
        self.newton
            .residual
            .element_contents(law, &self.elements, state)
    }

    fn measure_content(&mut self, law: &mut dyn Law) {
        if !std::mem::replace(&mut self.has_content, true) {
            self.newton
                .measure_content(law, &self.elements, self.time, &self.unknowns);
            make_up(&self.elements, &self.shortfalls, &mut self.newton.content);
        }
    }
}

fn gauge<'a>(
    elements: &'a Elements,
    newton: &'a Newton,
    step: &Step,
    [slack, horizon]: [f64; 2],
) -> Gauge<'a> {
    Gauge {
        elements,
        weights: &newton.weights,
        end_times: &newton.jacobian.end_times,
        shift: step.size.recip(),
        slack,
        horizon,
    }
}
