//! The state of a run, and what can be read from it.

use super::control::LOOSEST;
use super::events::Search;
use super::newton::Newton;
use super::remesh::Plan;
use super::step::Step;
use super::{Elements, Instant, Law, Order};
use crate::Error;
use crate::error::{finite, positive, require};

/// Advances a [`Law`] from time 0. A failure keeps the last state, and a step that keeps its elements
/// allocates nothing.
#[derive(Clone, Debug)]
pub struct Engine {
    pub(super) elements: Elements,
    pub(super) tolerance: f64,
    pub(super) adapts: bool,
    pub(super) horizon: f64,
    /// The most relative error that is allowed before the horizon.
    pub(super) early_error: f64,
    /// Whether that holds for the first step too.
    pub(super) limits_first_error: bool,
    pub(super) noise: f64,
    pub(super) step_error: f64,
    pub(super) time: f64,
    pub(super) step_size: Option<f64>,
    pub(super) unknowns: Vec<f64>,
    pub(super) last: Step,
    pub(super) trial: Step,
    /// Whether the solution is smooth from `last` into the next step.
    pub(super) has_history: bool,
    /// Whether `newton` has the content of the present state.
    pub(super) has_content: bool,
    pub(super) newton: Newton,
    pub(super) search: Search,
    /// For each element: its error in the last trial, and the steps that it has lasted.
    pub(super) errors: Vec<f64>,
    pub(super) ages: Vec<u32>,
    /// For each field of each element, the content that interpolation has lost since the last step.
    pub(super) shortfalls: Vec<f64>,
    pub(super) plan: Plan,
    /// Whether `plan` is to be carried out before the next step. Until then the last one can be read.
    pub(super) has_plan: bool,
    pub(super) accepted_steps: usize,
    pub(super) rejected_steps: usize,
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
            early_error: LOOSEST,
            limits_first_error: false,
            noise: 1.0,
            step_error: 0.0,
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

    /// Goes on with the time, the horizon and the step size of an engine that held the same solution on
    /// other regions.
    #[must_use]
    pub fn with_clock_of(mut self, other: &Self) -> Self {
        self.time = other.time;
        self.last.start_time = other.time;
        self.horizon = other.horizon;
        self.early_error = other.early_error;
        self.step_size = other.step_size;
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

    /// The estimated error in time of the last step, over what it was allowed.
    pub fn step_error(&self) -> f64 {
        self.step_error
    }

    /// The size that the next step will try, once there is one.
    pub fn step_size(&self) -> Option<f64> {
        self.step_size
    }

    /// Sets the size that the next step will try.
    ///
    /// # Errors
    /// Unless it is positive and finite.
    pub fn set_step_size(&mut self, step_size: f64) -> Result<(), Error> {
        self.step_size = Some(positive("step_size", step_size)?);
        Ok(())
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
        self.early_error = LOOSEST;
        self.limits_first_error = false;
    }

    /// Until the next restart, loosens the tolerance of no step but the first beyond `error`. This is for
    /// dense output that is read before the horizon.
    pub fn limit_early_error(&mut self, error: f64) {
        self.early_error = error.min(LOOSEST);
    }

    /// Holds the first step to that limit too. The solution itself must not jump, though its rate may.
    pub fn limit_first_error(&mut self) {
        self.limits_first_error = true;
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
}
