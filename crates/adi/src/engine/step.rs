//! Choosing a method for a step, and running its stages.

use std::mem::take;

use super::{
    Demand, Engine, Fault, Flow, Order, Span, Window,
    evaluate::Sum,
    method::{EULER, MAX_STAGES, Method, ROS2, ROS2_DAMPED, ROS34PW2, SSPRK43},
    zeros,
};
use crate::{
    Field,
    sweep::{Linearisation, Potential, Slot},
};

/// The explicit method keeps the sign up to this multiple of the limit of Euler's.
const EXPLICIT_REACH: f64 = 2.0;
/// The implicit method is stable up to about twice that limit for a flow that its matrix leaves out.
const FLOW_REACH: f64 = 1.6;
/// Steps aim at this fraction of a reach, since the rates change within them.
const MARGIN: f64 = 0.95;
/// A dearer method pays from a step this many times as long. A step grows by 2.5 at the most.
const PAYOFF: f64 = 2.4;
/// A stabilised method, which costs little more than the plain explicit one, pays from this factor.
const STABILISED_PAYOFF: f64 = 1.3;
/// In each dimension, a factorised implicit step costs about so many stages of a stabilised one. An
/// unfactorised step on more than a line costs more than any.
const IMPLICIT_STAGES: [usize; 3] = [7, 20, 20];
/// A flow is made implicit only if a step at its explicit limit would change the fields by less than
/// this fraction. Fronts that move with the flow keep the explicit scheme, which does not overshoot.
const CALM: f64 = 3e-3;
/// A step is stiff from this multiple of the fastest decay's time.
const STIFF: f64 = 2.0;
/// In a step of order 3, F_t is a difference over this fraction of it.
const DRIFT_FRACTION: f64 = 1.0 / 16.0;

/// How a step's linear systems are solved.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Solve {
    /// There are none.
    #[default]
    Explicit,
    /// By one factor for the reactions and one for each axis.
    Factorised,
    /// As they are.
    Unfactorised,
}

/// The step last tried.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Attempt {
    pub(super) method: Option<&'static Method>,
    pub(super) size: f64,
    pub(super) solve: Solve,
    pub(super) is_flow_implicit: bool,
    /// The greatest rate of the flow in any stage.
    flow_rate: f64,
    /// The last stage's lag, over the error allowed.
    pub(super) lag: f64,
    /// Whether its estimate has been filtered.
    pub(super) is_filtered: bool,
}

impl Engine {
    /// The greatest rate at which diffusion and the sides empty a node.
    pub fn diffusion_rate(&self) -> f64 {
        self.speeds.diffusion()
    }

    /// The same, of all terms together.
    pub fn total_rate(&self) -> f64 {
        self.speeds.total()
    }

    /// Whether a step is long beside the fastest reaction.
    pub fn is_stiff(&self, step_size: f64) -> bool {
        step_size * self.speeds.decay > STIFF
    }

    /// The longest step of order 3 worth taking if accuracy allows `wanted`. It is shorter where a
    /// cheaper method can go nearly as far.
    pub fn cap(&self, wanted: f64, demand: &Demand<'_>) -> f64 {
        let explicit = MARGIN * EXPLICIT_REACH / self.speeds.total();
        let with_flow = MARGIN * FLOW_REACH / self.speeds.flow;
        let is_calm = |species: usize| {
            self.members[species].carried.is_empty()
                || with_flow * self.greatest_of(species, &self.rates)
                    <= CALM * demand.scale(species)
        };
        let frees_flow =
            wanted > PAYOFF * with_flow.max(explicit) && (0..self.members.len()).all(is_calm);
        let cap = if frees_flow { f64::INFINITY } else { with_flow };
        let stabilised = self.stabilised_reach(self.most_stages());
        let payoff = if self.suits_stabilised() {
            STABILISED_PAYOFF
        } else {
            PAYOFF
        };
        let wanted = wanted.min(cap);
        if wanted < payoff * explicit {
            explicit
        } else if self.suits_stabilised() && wanted < STABILISED_PAYOFF * stabilised {
            cap.min(stabilised)
        } else {
            cap
        }
    }

    /// The most stages for which a stabilised method is cheaper than the implicit one.
    fn most_stages(&self) -> usize {
        IMPLICIT_STAGES[self.grid.dimension() - 1]
    }

    /// A stabilised method for the step being tried, to spare it an unfactorised solve.
    fn instead_of_iterating(&mut self, demand: &Demand<'_>) -> Option<&'static Method> {
        let is_third_order = self
            .last
            .method
            .is_some_and(|method| method.stages == MAX_STAGES);
        if !is_third_order || self.grid.dimension() == 1 || self.last.is_flow_implicit {
            return None;
        }
        let method = self.stabilised(self.last.size, usize::MAX, demand)?;
        self.last.method = Some(method);
        self.last.solve = Solve::Explicit;
        Some(method)
    }

    /// The last step's Courant number, as a fraction of what its method allows.
    pub fn courant_ratio(&self) -> f64 {
        let reach = match self.last.method {
            Some(method) if method.stages < MAX_STAGES => 1.0,
            _ if self.last.is_flow_implicit => f64::INFINITY,
            _ => EXPLICIT_REACH,
        };
        self.last.size * self.last.flow_rate / reach
    }

    /// Steps from `old`, for which [`Engine::begin`] was last called, and leaves the result and each
    /// species' outcome. Returns whether the step's linear systems could be solved.
    ///
    /// The data are read between `times`. A held node goes to `target` of its place and given value.
    pub fn advance(
        &mut self,
        (size, times): (f64, [f64; 2]),
        (order, demand): (Order, &Demand<'_>),
        (old, target): (&[Field], &dyn Fn(usize, f64) -> f64),
        flow: &mut dyn Flow,
    ) -> Result<bool, Fault> {
        let method = self.choose(size, order, demand);
        self.run_stages(method, times, demand, (old, target), flow)
    }

    /// A step of order 3, otherwise as [`Engine::advance`]. Returns its error over the error allowed,
    /// which goes as the cube of the step.
    pub fn advance_estimated(
        &mut self,
        (size, times): (f64, [f64; 2]),
        demand: &Demand<'_>,
        old: &[Field],
        flow: &mut dyn Flow,
    ) -> Result<Option<f64>, Fault> {
        let method = self.choose(size, Order::Third, demand);
        let chosen = self.last;
        let mut run = |engine: &mut Self| {
            let is_solved =
                engine.run_stages(method, times, demand, (old, &|_, given| given), flow)?;
            Ok::<_, Fault>(is_solved.then(|| engine.error_ratio((times[0], old), demand)))
        };
        let ratio = run(self)?;
        if ratio.is_some_and(|ratio| self.is_limited_by_defect(ratio, demand)) {
            self.last = Attempt {
                solve: Solve::Unfactorised,
                ..chosen
            };
            return run(self);
        }
        Ok(ratio)
    }

    fn run_stages(
        &mut self,
        mut method: &'static Method,
        times: [f64; 2],
        demand: &Demand<'_>,
        (old, target): (&[Field], &dyn Fn(usize, f64) -> f64),
        flow: &mut dyn Flow,
    ) -> Result<bool, Fault> {
        let size = self.last.size;
        for increments in self.increments[..method.stages]
            .iter_mut()
            .filter(|array| array.is_empty())
        {
            *increments = zeros(&self.grid, self.members.len())?;
        }
        for (species, member) in self.members.iter_mut().enumerate() {
            let (old, spare) = (old[species].values(), self.stage[species].values_mut());
            let traced = member.trace(times, (method.stages == MAX_STAGES, target), old, spare);
            traced.map_err(Fault::of(species))?;
        }
        self.take_drift(method, times, old, flow)?;
        if self.last.solve == Solve::Factorised {
            let is_solved = self.run_stage(method, 0, times, demand, flow)?;
            if !is_solved || !self.is_factorisation_accurate(method, demand) {
                self.last.solve = Solve::Unfactorised;
            }
        }
        if self.last.solve == Solve::Unfactorised {
            method = self.instead_of_iterating(demand).unwrap_or(method);
        }
        if self.last.solve == Solve::Unfactorised
            && !self.factor(method.gamma * size, times[0], old, flow)?
        {
            return Ok(false);
        }
        let has_chain = !method.chain.is_empty();
        if has_chain {
            self.run_chain(method, times, old, flow)?;
        }
        for stage in usize::from(has_chain || self.last.solve == Solve::Factorised)..method.stages {
            if stage > usize::from(has_chain) {
                self.form_stage(&method.values[stage][..stage], old);
            }
            if !self.run_stage(method, stage, times, demand, flow)? {
                return Ok(false);
            }
        }
        self.finish(method, old, demand);
        Ok(self.outcomes.iter().all(|outcome| outcome.is_finite()))
    }

    fn choose(&mut self, size: f64, order: Order, demand: &Demand<'_>) -> &'static Method {
        let method = match order {
            Order::First => &EULER,
            Order::Second if self.is_stiff(size) => &ROS2_DAMPED,
            Order::Second => &ROS2,
            Order::Third if size * self.speeds.total() <= EXPLICIT_REACH => &SSPRK43,
            Order::Third if size * self.speeds.flow > FLOW_REACH => &ROS34PW2,
            Order::Third => self
                .stabilised(size, self.most_stages(), demand)
                .unwrap_or(&ROS34PW2),
        };
        let is_flow_implicit =
            order == Order::Third && method.is_implicit && size * self.speeds.flow > FLOW_REACH;
        let operators = || self.members.iter().map(|member| &member.sweeps);
        let is_line = self.grid.dimension() == 1
            && !operators().any(|sweeps| sweeps.sides().is_periodic(crate::Axis::X));
        let may_be_singular = method.gamma * size * self.speeds.growth > 0.5
            && demand.control.fixed_step_size().is_none();
        let is_separable = operators().all(|sweeps| sweeps.is_separable());
        let solve = if !method.is_implicit {
            Solve::Explicit
        } else if is_flow_implicit
            || may_be_singular
            || !is_separable
            || (is_line && self.reactions.is_some())
        {
            Solve::Unfactorised
        } else {
            Solve::Factorised
        };
        self.last = Attempt {
            method: Some(method),
            size,
            solve,
            is_flow_implicit,
            flow_rate: self.speeds.flow,
            lag: 0.0,
            is_filtered: false,
        };
        method
    }

    /// Takes k·F_t, and gives the held nodes their rates at the start.
    fn take_drift(
        &mut self,
        method: &Method,
        [start, end]: [f64; 2],
        old: &[Field],
        flow: &mut dyn Flow,
    ) -> Result<(), Fault> {
        let size = self.last.size;
        if self.depends_on_time && method.is_implicit {
            let time = if method.stages < MAX_STAGES {
                end
            } else {
                start + DRIFT_FRACTION * (end - start)
            };
            self.sample(time, Some(old), false, flow)?;
            let weight = if time > start {
                size / (time - start)
            } else {
                0.0
            };
            let mut drift = take(&mut self.drift);
            let sum = Sum {
                solution: Some(self.solution(time, old)),
                weight,
                terms: &[(-weight, &self.rates)],
                ..Sum::default()
            };
            let formed = self.form(&sum, &mut drift, &mut []);
            self.drift = drift;
            formed?;
        }
        for member in &self.members {
            for held in &member.held {
                let place = member.slot.place(held.node);
                self.rates[place] = held.path[0] / size;
                if let Some(drift) = self.drift.get_mut(place) {
                    *drift = 2.0 * held.path[1] / size;
                }
            }
        }
        Ok(())
    }

    /// Writes `old` plus a combination of the increments to the stage.
    pub(super) fn form_stage(&mut self, weights: &[f64], old: &[Field]) {
        for ((member, old), stage) in self.members.iter().zip(old).zip(&mut self.stage) {
            self.passes.run(
                &self.grid,
                Window::whole(&self.grid),
                [stage.values_mut()],
                #[inline(always)]
                |span, [row]| {
                    let of = (member.slot, &self.increments[..]);
                    add_combination(weights, of, span, span.of(old.values()), row);
                },
            );
        }
    }

    /// Evaluates the coefficients and the flow at the stage.
    pub(super) fn sample_stage(&mut self, time: f64, flow: &mut dyn Flow) -> Result<(), Fault> {
        let rate = self.sample(time, None, false, flow)?;
        self.last.flow_rate = self.last.flow_rate.max(rate);
        Ok(())
    }

    /// Finds a stage's increment, from its values. Returns whether its system could be solved.
    fn run_stage(
        &mut self,
        method: &Method,
        stage: usize,
        [start, end]: [f64; 2],
        demand: &Demand<'_>,
        flow: &mut dyn Flow,
    ) -> Result<bool, Fault> {
        let (size, fraction) = (self.last.size, method.times[stage]);
        let time = (end - (1.0 - fraction) * (end - start)).max(start);
        if stage > 0 {
            self.sample_stage(time, flow)?;
        }
        let weight = method.gamma * size;
        let checks_lag =
            stage + 1 == MAX_STAGES && method.is_implicit && weight * self.speeds.decay > 1.0;
        let mut units = take(&mut self.units);
        for (species, unit) in units.iter_mut().enumerate().filter(|_| checks_lag) {
            let size = super::greatest(self.stage[species].values().iter().copied());
            *unit = demand.allowed(species, size);
        }
        let mut out = take(&mut self.increments[stage]);
        let mut terms = [(0.0, &[][..]); MAX_STAGES + 1];
        for (earlier, term) in terms[..stage].iter_mut().enumerate() {
            *term = (method.recycled[stage][earlier], &self.increments[earlier]);
        }
        if stage == 0 {
            terms[0] = (weight, &self.rates);
        }
        if self.depends_on_time {
            terms[MAX_STAGES] = (weight * method.drifts[stage], &self.drift);
        }
        let sum = Sum {
            solution: (stage > 0).then(|| self.solution(time, &self.stage)),
            is_start: false,
            weight,
            held: [fraction, size.recip()],
            terms: &terms,
            divides: self.last.solve == Solve::Factorised,
            lag_units: if checks_lag { &units } else { &[] },
        };
        let formed = self.form(&sum, &mut out, &mut []);
        let is_solved = formed.is_ok() && self.solve(weight, demand, &mut out);
        (self.increments[stage], self.units) = (out, units);
        self.last.lag = formed?[3];
        Ok(is_solved)
    }

    /// Divides the last step's estimate by its matrix, as Shampine proposed. That removes the stiff
    /// components, which die out within a step, and keeps those that can grow.
    pub(super) fn filter_estimate(&mut self, demand: &Demand<'_>) {
        let Some(method) = self.last.method.filter(|method| method.is_implicit) else {
            return;
        };
        let mut filtered = take(&mut self.filtered);
        filtered.resize(self.rates.len(), 0.0);
        let terms: [_; MAX_STAGES] =
            std::array::from_fn(|stage| (method.error[stage], &self.increments[stage][..]));
        let sum = Sum {
            weight: method.gamma * self.last.size,
            terms: &terms,
            divides: self.last.solve == Solve::Factorised,
            ..Sum::default()
        };
        let weight = sum.weight;
        self.last.is_filtered = self.form(&sum, &mut filtered, &mut []).is_ok()
            && self.solve(weight, demand, &mut filtered);
        self.filtered = filtered;
    }

    /// Finishes the solution of a stage's system.
    fn solve(&mut self, weight: f64, demand: &Demand<'_>, changes: &mut [f64]) -> bool {
        let is_solved = match (self.last.solve, &mut self.system) {
            (Solve::Unfactorised, Some(system)) => {
                system.solve(changes, demand.solver_tolerance(), &|species| {
                    demand.round_off(species)
                })
            }
            (Solve::Factorised, _) => {
                let mut all = 0..self.members.len();
                all.all(|species| self.sweep(species, usize::MAX, weight, changes))
            }
            _ => true,
        };
        for member in &self.members {
            member
                .sweeps
                .sides()
                .repeat_periodic_in(member.slot, &self.grid, changes);
        }
        is_solved
    }

    /// Divides a species' changes by the factors of its first `axes` axes.
    pub(super) fn sweep(
        &mut self,
        species: usize,
        axes: usize,
        weight: f64,
        changes: &mut [f64],
    ) -> bool {
        let member = &mut self.members[species];
        let about = linearisation(self.potentials.as_ref());
        let sides_change = member.held.iter().any(|held| held.path != [0.0; 3]);
        let solved = member.sweeps.solve_factors(
            axes,
            (weight, &about),
            sides_change,
            (member.slot, changes),
        );
        solved.is_ok()
    }
}

/// Writes `base` plus a combination of one to three increments, in one loop.
#[inline(always)]
fn add_combination(
    weights: &[f64],
    (slot, increments): (Slot, &[Vec<f64>]),
    span: Span,
    base: &[f64],
    out: &mut [f64],
) {
    let run = |stage: usize| slot.of(span, &increments[stage]);
    let first = out.iter_mut().zip(base).zip(run(0));
    match *weights {
        [a] => first.for_each(|((out, base), x)| *out = base + a * x),
        [a, b] => {
            for (((out, base), x), y) in first.zip(run(1)) {
                *out = base + (a * x + b * y);
            }
        }
        [a, b, c] => {
            for ((((out, base), x), y), z) in first.zip(run(1)).zip(run(2)) {
                *out = base + (a * x + b * y + c * z);
            }
        }
        _ => unreachable!("a method has at most four stages"),
    }
}

/// φ and φ′ at the start of the step.
pub(super) fn linearisation(potentials: Option<&super::Potentials>) -> Linearisation<'_> {
    Linearisation {
        potential: potentials.map_or(Potential::Linear, |potentials| Potential::Stored {
            potential: &potentials.values[0],
            slope: &potentials.slopes[0],
        }),
        ..Linearisation::linear(&[])
    }
}
