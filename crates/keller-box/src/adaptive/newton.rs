//! The stages of one step by a simplified Newton iteration, and the step's error.

use nalgebra::Complex;

use super::factors::Factors;
use super::jacobian::Jacobian;
use super::moment::Cubic;
use super::radau::{Mode, STAGES};
use super::residual::{self, Trial};
use super::{Balance, Boxes, Edge};

const MAX_ITERATIONS: usize = 10;
/// Corrections that stop shrinking below this fraction of the allowed error are round-off.
const STAGNATION: f64 = 0.01;

#[derive(Clone, Debug)]
pub(super) struct Newton<const K: usize> {
    modes: [Mode; 2],
    jacobian: Jacobian<K>,
    real: Factors<f64, K>,
    complex: Factors<Complex<f64>, K>,
    /// The reciprocal of the error allowed in each unknown.
    pub(super) weights: Vec<f64>,
    /// The fraction of the allowed error at which the iteration stops.
    pub(super) target: f64,
    values: Vec<f64>,
    rates: Vec<f64>,
    edges: Vec<[Edge<K>; 2]>,
    residuals: [Vec<f64>; 3],
    real_rhs: Vec<f64>,
    complex_rhs: Vec<Complex<f64>>,
}

impl<const K: usize> Newton<K> {
    pub(super) fn new(boxes: &Boxes, target: f64) -> Self {
        let zeros = vec![0.0; boxes.nodes().len() + K];
        Self {
            modes: Mode::both(),
            jacobian: Jacobian::new(boxes),
            real: Factors::new(boxes),
            complex: Factors::new(boxes),
            weights: zeros.clone(),
            target,
            values: zeros.clone(),
            rates: zeros.clone(),
            edges: Vec::with_capacity(boxes.regions.len()),
            residuals: [(); 3].map(|()| zeros.clone()),
            complex_rhs: vec![Complex::default(); zeros.len()],
            real_rhs: zeros,
        }
    }

    /// Corrects the increments of `step`. Returns the rate of convergence, if it converged.
    pub(super) fn solve(
        &mut self,
        law: &mut impl Balance<K>,
        boxes: &Boxes,
        step: &mut Cubic,
    ) -> Option<f64> {
        let mut previous = f64::INFINITY;
        for iteration in 0..MAX_ITERATIONS {
            // The Jacobian is taken at the middle stage, which is therefore evaluated last.
            for stage in [0, 2, 1] {
                step.evaluate(STAGES[stage], &mut self.values, &mut self.rates);
                law.prepare(step.start_time + STAGES[stage] * step.size);
                self.evaluate_residual(law, boxes, stage);
            }
            if iteration == 0 {
                self.factor(law, boxes, step.size);
            }
            let size = self.correct(boxes, step);
            let rate = size / previous;
            if !size.is_finite() {
                return None;
            }
            let left = if iteration == 0 {
                1.0
            } else {
                rate / (1.0 - rate)
            };
            if rate < 0.7 && left * size <= self.target {
                return Some(rate);
            }
            if rate >= 0.7 && size <= STAGNATION {
                return Some(0.0);
            }
            // The first correction may only set the stage for the second, as a front's speed does.
            if rate >= 0.7 && iteration > 1 {
                return None;
            }
            previous = size;
        }
        None
    }

    /// The error of a solved step over the error allowed.
    ///
    /// It is the cubic's defect at the start, damped as the method damps it (Hairer and Wanner,
    /// Solving Ordinary Differential Equations II, IV.8). Damping it again removes what stems from a
    /// start that does not satisfy the conditions, but would hide the error of a stiff, smooth solution.
    pub(super) fn error(
        &mut self,
        law: &mut impl Balance<K>,
        boxes: &Boxes,
        step: &Cubic,
        is_rough: bool,
    ) -> f64 {
        step.evaluate(0.0, &mut self.values, &mut self.rates);
        law.prepare(step.start_time);
        self.evaluate_residual(law, boxes, 0);
        self.real.solve(boxes, &mut self.residuals[0]);
        let error = self.norm(&self.residuals[0]);
        if error <= 1.0 || !is_rough {
            return error;
        }
        for (value, error) in self.values.iter_mut().zip(&self.residuals[0]) {
            *value -= error;
        }
        self.evaluate_residual(law, boxes, 0);
        self.real.solve(boxes, &mut self.residuals[0]);
        self.norm(&self.residuals[0])
    }

    fn evaluate_residual(&mut self, law: &impl Balance<K>, boxes: &Boxes, stage: usize) {
        let trial = Trial {
            values: &self.values,
            rates: &self.rates,
        };
        residual::evaluate(
            law,
            boxes,
            trial,
            &mut self.edges,
            &mut self.residuals[stage],
        );
    }

    fn factor(&mut self, law: &impl Balance<K>, boxes: &Boxes, step_size: f64) {
        let trial = Trial {
            values: &self.values,
            rates: &self.rates,
        };
        self.jacobian.evaluate(law, boxes, trial, &mut self.edges);
        let [real, complex] = self.modes.map(|mode| mode.eigenvalue / step_size);
        self.real.factor(boxes, &self.jacobian, real.re);
        self.complex.factor(boxes, &self.jacobian, complex);
    }

    /// Returns the size of the correction.
    fn correct(&mut self, boxes: &Boxes, step: &mut Cubic) -> f64 {
        let ([real, complex], [a, b, c]) = (self.modes, &self.residuals);
        for i in 0..a.len() {
            let project = |[x, y, z]: [Complex<f64>; 3]| x * a[i] + y * b[i] + z * c[i];
            self.real_rhs[i] = project(real.left).re;
            self.complex_rhs[i] = project(complex.left);
        }
        self.real.solve(boxes, &mut self.real_rhs);
        self.complex.solve(boxes, &mut self.complex_rhs);
        let mut size = 0;
        for (stage, increments) in step.increments.iter_mut().enumerate() {
            let modes = self.real_rhs.iter().zip(&self.complex_rhs);
            for ((increment, (x, z)), weight) in increments.iter_mut().zip(modes).zip(&self.weights)
            {
                let correction = real.right[stage].re * x + 2.0 * (complex.right[stage] * z).re;
                *increment -= correction;
                size = size.max(magnitude(correction * weight));
            }
        }
        f64::from_bits(size)
    }

    fn norm(&self, errors: &[f64]) -> f64 {
        let weighted = errors
            .iter()
            .zip(&self.weights)
            .map(|(e, w)| magnitude(e * w));
        f64::from_bits(weighted.fold(0, u64::max))
    }
}

/// These bits are in the order of the magnitudes, with NaN above all.
#[inline(always)]
fn magnitude(value: f64) -> u64 {
    value.abs().to_bits()
}
