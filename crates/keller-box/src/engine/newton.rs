//! The stages of one step by a simplified Newton iteration, and the step's error in time.

use linalg_banded::Complex;

use super::bordered::{Factors, equilibrate};
use super::convergence::{Convergence, Monitor, Next};
use super::coupled::Coupled;
use super::jacobian::Jacobian;
use super::radau::{MAX_STAGES, PerStage};
use super::residual::{Residual, State, zeroed};
use super::step::{Step, add_combination};
use super::{Elements, Law, Trial};

/// The fractions of a step at which its defect is measured. They lie between the stages of both methods.
const CHECKS: [f64; 2] = [0.41, 0.77];

/// The factors of one mode, and room for its right-hand side.
type Uncoupled<T> = (Factors<T>, Vec<T>);

#[derive(Clone, Debug)]
pub(super) struct Newton {
    pub(super) residual: Residual,
    pub(super) jacobian: Jacobian,
    /// The reciprocal of the error that the tolerance allows in each unknown.
    pub(super) weights: Vec<f64>,
    slacks: Vec<f64>,
    /// What each node holds at the start of the step, and what it has gained at each stage.
    pub(super) content: Vec<f64>,
    gains: Vec<Vec<f64>>,
    residuals: Vec<Vec<f64>>,
    /// The imbalances of the nodes at each stage.
    imbalances: Vec<Vec<f64>>,
    coupled: Coupled,
    row_scales: Vec<f64>,
    real: Uncoupled<f64>,
    complex: Vec<Uncoupled<Complex<f64>>>,
    values: Vec<Vec<f64>>,
    rates: Vec<Vec<f64>>,
}

impl Newton {
    pub(super) fn new(elements: &Elements) -> Self {
        Self {
            residual: Residual::default(),
            jacobian: Jacobian::new(elements),
            weights: Vec::new(),
            content: Vec::new(),
            gains: vec![Vec::new(); MAX_STAGES],
            residuals: vec![Vec::new(); MAX_STAGES],
            imbalances: vec![Vec::new(); MAX_STAGES],
            coupled: Coupled::default(),
            slacks: Vec::new(),
            row_scales: Vec::new(),
            real: Default::default(),
            complex: vec![Default::default(); MAX_STAGES / 2],
            values: vec![Vec::new(); MAX_STAGES],
            rates: vec![Vec::new(); MAX_STAGES],
        }
    }

    /// Sets the content from a state.
    pub(super) fn measure_content(
        &mut self,
        law: &mut dyn Law,
        elements: &Elements,
        time: f64,
        values: &[f64],
    ) {
        zeroed(&mut self.rates[0], values.len());
        let at = State {
            time,
            values,
            rates: &self.rates[0],
        };
        let [loss, sources, ..] = &mut self.residuals[..] else {
            return;
        };
        zeroed(&mut self.content, elements.len());
        zeroed(loss, elements.len());
        zeroed(sources, elements.fields);
        let sums = [&mut self.content[..], loss, sources];
        self.residual.balance(law, elements, at, sums);
    }

    /// Sets the content to that at the end of the step that was last solved.
    pub(super) fn advance_content(&mut self, step: &Step) {
        let gains = &self.gains[step.method.count() - 1];
        for (content, gain) in self.content.iter_mut().zip(gains) {
            *content += gain;
        }
    }

    /// Corrects the increments of `step`, to a target that is loosened by the factor `slack`.
    ///
    /// Where the simplified iteration is slow, it takes a new Jacobian. If the terms have kinks, it
    /// takes one for each stage.
    pub(super) fn solve(
        &mut self,
        law: &mut dyn Law,
        elements: &Elements,
        step: &mut Step,
        [tolerance, slack]: [f64; 2],
        is_last_resort: bool,
    ) -> Convergence {
        let mut monitor = Monitor::new(is_last_resort);
        self.residual.has_kinks = false;
        self.evaluate(law, elements, step);
        loop {
            let factored = match monitor.next(self.residual.has_kinks) {
                Next::SameJacobian => Ok(()),
                Next::OneJacobian => self.factor(law, elements, step),
                Next::JacobianOfEachStage => self.factor_coupled(law, elements, step),
                Next::GiveUp => return Convergence::Diverged,
            };
            let count = step.method.count();
            let solved = factored.and_then(|()| {
                if monitor.is_coupled() {
                    self.coupled.solve(&mut self.residuals[..count])
                } else {
                    self.solve_modes(step)
                }
            });
            if solved.is_err() {
                return Convergence::Diverged;
            }
            self.weigh(law, elements, step, tolerance);
            let size = self.correction_size() / slack;
            if !size.is_finite() {
                return Convergence::Diverged;
            }
            let Some(share) = monitor.share_of(size, self.residual.has_kinks) else {
                return monitor.converged();
            };
            for (increments, correction) in step.increments.iter_mut().zip(&self.residuals) {
                for (increment, correction) in increments.iter_mut().zip(correction) {
                    *increment -= share * correction;
                }
            }
            self.evaluate(law, elements, step);
            if monitor.is_done(self.residual.has_kinks) {
                let is_finite = |residuals: &Vec<f64>| residuals.iter().sum::<f64>().is_finite();
                return if self.residuals[..count].iter().all(is_finite) {
                    monitor.converged()
                } else {
                    Convergence::Diverged
                };
            }
        }
    }

    /// Finds the residuals, the gains and the flows of all stages.
    fn evaluate(&mut self, law: &mut dyn Law, elements: &Elements, step: &mut Step) {
        let method = step.method;
        let count = method.count();
        let len = elements.len();
        let ends = 2 * elements.regions() * elements.fields;
        for stage in 0..count {
            let unit: PerStage = std::array::from_fn(|j| f64::from(j == stage));
            let weights = [unit, method.rates[stage]];
            step.evaluate(weights, &mut self.values[stage], &mut self.rates[stage]);
            let state = state(
                step,
                method.stages[stage],
                &self.values[stage],
                &self.rates[stage],
            );
            let gains = &mut self.gains[stage];
            let loss = &mut self.residuals[stage];
            gains.resize(len, 0.0);
            loss.resize(step.start.len(), 0.0);
            let sums = [&mut gains[..], loss, &mut step.flows[stage][ends..]];
            self.residual.balance(law, elements, state, sums);
            for (gain, content) in gains.iter_mut().zip(&self.content) {
                *gain -= content;
            }
        }
        for stage in 0..count {
            let imbalances = &mut self.residuals[stage];
            let weights = method.rates[stage].map(|weight| weight / step.size);
            add_combination(&self.gains[..count], weights, imbalances);
            self.imbalances[stage].clone_from(imbalances);
            let state = state(
                step,
                method.stages[stage],
                &self.values[stage],
                &self.rates[stage],
            );
            self.residual.close(law, elements, state, imbalances);
            for (flow, flux) in step.flows[stage].iter_mut().zip(self.residual.end_fluxes()) {
                *flow = flux;
            }
        }
    }

    fn linearise(&mut self, law: &mut dyn Law, elements: &Elements, step: &Step, stage: usize) {
        let fraction = step.method.stages[stage];
        let at = state(step, fraction, &self.values[stage], &self.rates[stage]);
        self.jacobian
            .evaluate(law, elements, at, &self.imbalances[stage]);
    }

    fn factor_real(&mut self, step: &Step) -> Result<(), linalg_banded::Error> {
        let shift = step.method.real.eigenvalue.re / step.size;
        let matrices = self.jacobian.matrices();
        equilibrate(matrices, shift, &mut self.row_scales);
        self.real.0.factor(matrices, shift, &self.row_scales)
    }

    /// Factors the modes, with the Jacobian of the middle stage.
    fn factor(
        &mut self,
        law: &mut dyn Law,
        elements: &Elements,
        step: &Step,
    ) -> Result<(), linalg_banded::Error> {
        self.linearise(law, elements, step, step.method.count() / 2);
        self.factor_real(step)?;
        for ((factors, _), mode) in self.complex.iter_mut().zip(&step.method.complex) {
            let shift = mode.eigenvalue / step.size;
            factors.factor(self.jacobian.matrices(), shift, &self.row_scales)?;
        }
        Ok(())
    }

    /// Factors the system of all stages. The middle one comes last, since the error estimates use it.
    fn factor_coupled(
        &mut self,
        law: &mut dyn Law,
        elements: &Elements,
        step: &Step,
    ) -> Result<(), linalg_banded::Error> {
        let count = step.method.count();
        self.coupled.reset(&self.jacobian, count);
        for stage in (1..=count).map(|offset| (count / 2 + offset) % count) {
            self.linearise(law, elements, step, stage);
            self.coupled.add_stage(step.method, stage, &self.jacobian);
        }
        self.factor_real(step)?;
        self.coupled.factor(step.size)
    }

    /// Replaces the residuals by the corrections that they call for.
    fn solve_modes(&mut self, step: &Step) -> Result<(), linalg_banded::Error> {
        let method = step.method;
        let residuals = &mut self.residuals[..method.count()];
        let (factors, real) = &mut self.real;
        zeroed(real, step.start.len());
        add_combination(residuals, method.real.left.map(|entry| entry.re), real);
        factors.solve(&self.row_scales, real)?;
        for ((factors, rhs), mode) in self.complex.iter_mut().zip(&method.complex) {
            zeroed(rhs, step.start.len());
            for (residuals, weight) in residuals.iter().zip(mode.left) {
                for (entry, residual) in rhs.iter_mut().zip(residuals) {
                    *entry += weight * residual;
                }
            }
            factors.solve(&self.row_scales, rhs)?;
        }
        for (stage, corrections) in residuals.iter_mut().enumerate() {
            let weight = method.real.right[stage].re;
            for (correction, solution) in corrections.iter_mut().zip(&*real) {
                *correction = weight * solution;
            }
            for ((_, solutions), mode) in self.complex.iter().zip(&method.complex) {
                let weight = 2.0 * mode.right[stage];
                for (correction, solution) in corrections.iter_mut().zip(solutions) {
                    *correction += weight.re * solution.re - weight.im * solution.im;
                }
            }
        }
        for unused in &mut self.residuals[method.count()..] {
            unused.clear();
        }
        Ok(())
    }

    /// Sets the weights, for the end that the step will have after its correction.
    fn weigh(&mut self, law: &mut dyn Law, elements: &Elements, step: &Step, tolerance: f64) {
        let last = step.method.count() - 1;
        let end = &mut self.real.1;
        for ((end, value), correction) in end
            .iter_mut()
            .zip(&self.values[last])
            .zip(&self.residuals[last])
        {
            *end = value - correction;
        }
        let trial = Trial {
            elements,
            size: step.size,
            end_time: step.start_time + step.size,
            start: &step.start,
            end,
        };
        self.weights.resize(step.start.len(), 0.0);
        law.scales(&trial, &mut self.weights);
        for weight in &mut self.weights {
            *weight = (tolerance * *weight).recip();
        }
    }

    /// Loosens the weights of a solved step by the law's slack, for the estimates of its error.
    pub(super) fn loosen(&mut self, law: &mut dyn Law, elements: &Elements, step: &Step) {
        let trial = Trial {
            elements,
            size: step.size,
            end_time: step.start_time + step.size,
            start: &step.start,
            end: &self.values[step.method.count() - 1],
        };
        self.slacks.clear();
        self.slacks.resize(self.weights.len(), 1.0);
        law.slack(&trial, &mut self.slacks);
        for (weight, slack) in self.weights.iter_mut().zip(&self.slacks) {
            *weight /= slack;
        }
    }

    fn correction_size(&self) -> f64 {
        let sizes = self.residuals.iter().map(|c| norm(c, &self.weights));
        f64::from_bits(sizes.map(f64::to_bits).fold(0, u64::max))
    }

    /// The error of a solved step's polynomial between its stages, over the error allowed.
    ///
    /// It is the correction that an implicit Euler step makes to the polynomial there. For a stiff
    /// component that is its distance from equilibrium, and for a slow one its defect times the step.
    pub(super) fn error(&mut self, law: &mut dyn Law, elements: &Elements, step: &Step) -> f64 {
        let method = step.method;
        let shift = method.real.eigenvalue.re / step.size;
        let [content, sources, ..] = &mut self.residuals[..] else {
            return f64::NAN;
        };
        let (factors, defects) = &mut self.real;
        let mut error = 0;
        for fraction in CHECKS {
            let weights = method.interpolation(fraction, step.through_start);
            step.evaluate(weights, &mut self.values[0], &mut self.rates[0]);
            let state = state(step, fraction, &self.values[0], &self.rates[0]);
            zeroed(content, elements.len());
            zeroed(sources, elements.fields);
            let sums = [&mut content[..], defects, sources];
            self.residual.balance(law, elements, state, sums);
            for ((defect, content), start) in defects.iter_mut().zip(&*content).zip(&self.content) {
                *defect += shift * (content - start);
            }
            let of_gains =
                std::array::from_fn(|j| weights[1][j] / step.size - shift * weights[0][j]);
            add_combination(&self.gains[..method.count()], of_gains, defects);
            self.residual.close(law, elements, state, defects);
            if factors.solve(&self.row_scales, defects).is_err() {
                return f64::NAN;
            }
            error = error.max(norm(defects, &self.weights).to_bits());
        }
        f64::from_bits(error)
    }
}

fn state<'a>(step: &Step, fraction: f64, values: &'a [f64], rates: &'a [f64]) -> State<'a> {
    State {
        time: step.start_time + fraction * step.size,
        values,
        rates,
    }
}

/// The greatest weighted magnitude. The bits of magnitudes are in their order, with NaN above all.
pub(super) fn norm(errors: &[f64], weights: &[f64]) -> f64 {
    let weighted = errors.iter().zip(weights);
    let bits = weighted.map(|(error, weight)| (error * weight).abs().to_bits());
    f64::from_bits(bits.fold(0, u64::max))
}
