//! A Rosenbrock–Krylov method of order four, standing in for ROWMAP.
//!
//! It is Kaps and Rentrop's GRK4T, with Krylov solves whose products with the Jacobian are
//! difference quotients. Unlike ROWMAP, it builds a new space for each stage.

use anyhow::{Result, ensure};
use mol_limiters::paper::Problem;

use super::gmres::Gmres;
use super::vector::{blend, dot, sum_of};
use super::{Baseline, Outcome, measure, system};

// GRK4T in the variables of Hairer and Wanner's ROS4, which need no product with the Jacobian:
// (I/(γτ) − J)kᵢ = f(u + Σ aᵢⱼkⱼ) + Σ cᵢⱼkⱼ/τ. The last stage reuses the third one's f.
const GAMMA: f64 = 0.231;
const A: [&[f64]; 4] = [&[], &[2.0], &[4.524708207373116, 4.163528788597648], &[]];
const C: [&[f64]; 4] = [
    &[],
    &[-5.071675338776316],
    &[6.020152728650786, 0.1597506846727117],
    &[-1.856343618686113, -8.505380858179826, -2.084075136023187],
];
const B: [f64; 4] = [
    3.957503746640777,
    4.624892388363313,
    0.6174772638750108,
    1.282612945269037,
];
/// The difference from the embedded method of order three.
const E: [f64; 4] = [
    2.302155402932996,
    3.073634485392623,
    -0.8732808018045032,
    -1.282612945269037,
];

/// The stages' residuals, as a fraction of the tolerance. The weights amplify them tenfold.
const KRYLOV_TOLERANCE: f64 = 0.01;
const ORDER: usize = 4;
const MIN_STEP_SIZE: f64 = 1e-14;

pub(crate) fn solve(problem: &Problem, tolerance: f64) -> Result<Outcome> {
    let mut system = system(problem)?;
    let rate = move |values: &[f64], rate: &mut [f64]| Ok(system.rate(values, rate)?);
    measure(&mut Rosenbrock::new(
        rate,
        problem.initial_state()?.values(),
        tolerance,
    ))
}

struct Rosenbrock<F> {
    rate: F,
    tolerance: f64,
    time: f64,
    step_size: f64,
    counts: [u64; 2],
    values: Vec<f64>,
    next: Vec<f64>,
    stages: [Vec<f64>; 4],
    start_rate: Vec<f64>,
    stage_rate: Vec<f64>,
    gmres: Gmres,
}

impl<F: FnMut(&[f64], &mut [f64]) -> Result<()>> Rosenbrock<F> {
    fn new(rate: F, values: &[f64], tolerance: f64) -> Self {
        Self {
            rate,
            tolerance,
            time: 0.0,
            step_size: tolerance,
            counts: [0; 2],
            values: values.to_vec(),
            next: values.to_vec(),
            stages: std::array::from_fn(|_| values.to_vec()),
            start_rate: values.to_vec(),
            stage_rate: values.to_vec(),
            gmres: Gmres::default(),
        }
    }

    /// Puts the result of a step into `next`, and returns its error in units of the tolerance.
    fn attempt(&mut self, step_size: f64) -> Result<f64> {
        let Self {
            rate,
            values,
            next: argument,
            start_rate,
            stage_rate,
            ..
        } = self;
        let count = values.len() as f64;
        let increment = f64::EPSILON.sqrt() * (1.0 + dot(values, values).sqrt());
        let scale = GAMMA * step_size;
        rate(values, start_rate)?;
        stage_rate.copy_from_slice(start_rate);
        for i in 0..self.stages.len() {
            let (earlier, rest) = self.stages.split_at_mut(i);
            if !A[i].is_empty() {
                combine(argument, values, A[i], earlier);
                rate(argument, stage_rate)?;
            }
            let stage = &mut rest[0];
            stage.fill(0.0);
            blend(stage, 1.0, scale, stage_rate);
            for (c, earlier) in C[i].iter().zip(&*earlier) {
                blend(stage, 1.0, GAMMA * c, earlier);
            }
            let mut multiply = |vector: &[f64], product: &mut [f64]| {
                argument.copy_from_slice(values);
                blend(argument, 1.0, increment, vector);
                rate(argument, product)?;
                blend(product, 1.0, -1.0, start_rate);
                blend(product, -scale / increment, 1.0, vector);
                Ok(())
            };
            let residual = KRYLOV_TOLERANCE * self.tolerance * count.sqrt();
            if !self.gmres.solve(
                &mut multiply,
                stage,
                residual,
                if i == 0 { ORDER } else { 1 },
            )? {
                return Ok(f64::INFINITY);
            }
        }
        combine(argument, values, &B, &self.stages);
        stage_rate.fill(0.0);
        for (weight, stage) in E.iter().zip(&self.stages) {
            blend(stage_rate, 1.0, *weight, stage);
        }
        let squares = sum_of(stage_rate, values, |error, value| {
            (error / (1.0 + value.abs())).powi(2)
        });
        Ok((squares / count).sqrt() / self.tolerance)
    }
}

impl<F: FnMut(&[f64], &mut [f64]) -> Result<()>> Baseline for Rosenbrock<F> {
    fn run_to(&mut self, end_time: f64) -> Result<Vec<f64>> {
        while self.time < end_time {
            ensure!(
                self.step_size > MIN_STEP_SIZE,
                "the Rosenbrock step collapsed at time {}",
                self.time
            );
            let step_size = self.step_size.min(end_time - self.time);
            let error = self.attempt(step_size)?;
            self.counts[0] += 1;
            if error <= 1.0 {
                std::mem::swap(&mut self.values, &mut self.next);
                self.time = if step_size < self.step_size {
                    end_time
                } else {
                    self.time + step_size
                };
            } else {
                self.counts[1] += 1;
            }
            let factor = 0.8 * error.powf(-1.0 / ORDER as f64);
            self.step_size = step_size
                * if factor.is_nan() {
                    0.25
                } else {
                    factor.clamp(0.25, 2.0)
                };
        }
        Ok(self.values.clone())
    }

    fn counts(&self) -> [u64; 2] {
        self.counts
    }
}

fn combine(out: &mut [f64], start: &[f64], weights: &[f64], stages: &[Vec<f64>]) {
    out.copy_from_slice(start);
    for (weight, stage) in weights.iter().zip(stages) {
        blend(out, 1.0, *weight, stage);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn has_order_four_and_an_estimate_of_order_three() -> Result<()> {
        // u′ = −u², v′ = uv from (1, 1) has u = 1/(1 + t) and v = 1 + t.
        let rate = |values: &[f64], rate: &mut [f64]| {
            rate.copy_from_slice(&[-values[0] * values[0], values[0] * values[1]]);
            Ok(())
        };
        let (mut errors, mut estimates) = ([0.0; 2], [0.0; 2]);
        let step_sizes = [0.1, 0.05];
        for (k, step_size) in step_sizes.into_iter().enumerate() {
            let mut method = Rosenbrock::new(rate, &[1.0, 1.0], 1e-12);
            estimates[k] = method.attempt(step_size)?;
            errors[k] =
                (method.next[0] - 1.0 / (1.0 + step_size)).hypot(method.next[1] - 1.0 - step_size);
        }
        for (sizes, local_order) in [(errors, 5.0), (estimates, 4.0)] {
            let observed = verification::order_from_errors(step_sizes, sizes)?;
            assert!(
                (observed - local_order).abs() < 0.4,
                "{observed} for {local_order}"
            );
        }
        Ok(())
    }
}
