//! Schemes N and L: Newton's iterations (3.5) on the Crank–Nicolson equations (3.4).

use linalg_banded::SimdLevel;

use super::{
    Stats,
    iterate::{BEGIN_OPERATIONS, ITERATION_OPERATIONS, Iterate},
    jacobian::Jacobian,
    step::{LAPLACIAN_OPERATIONS, Step, laplacian, mobility},
};
use crate::{Error, Grid};

/// Later corrections are too small for a first guess to pay.
const GUESSED_ITERATIONS: usize = 2;

/// Every array is shaped like the grid.
#[derive(Debug)]
pub(super) struct Unsplit {
    simd: SimdLevel,
    iterations: usize,
    reuses_factors: bool,
    jacobian: Jacobian,
    iterate: Iterate,
    /// (k/2)·Δ(Uₙᵐ).
    explicit: Vec<f64>,
    /// The iterate V, with Gₙ₊₁ on the sides, and Vᵐ⁻¹.
    values: Vec<f64>,
    mobility: Vec<f64>,
    /// The Jacobian's A and the right-hand side, both zero on the sides.
    coefficient: Vec<f64>,
    residual: Vec<f64>,
    histories: Vec<History>,
}

/// What one iteration's system gave in the last three steps, newest first.
#[derive(Debug)]
struct History([Vec<f64>; 3]);

impl History {
    const OPERATIONS: u64 = 3;

    fn extrapolate(&self, guess: &mut [f64]) {
        let [last, second, third] = &self.0;
        for (((guess, last), second), third) in guess.iter_mut().zip(last).zip(second).zip(third) {
            *guess = 3.0 * (last - second) + third;
        }
    }

    fn record(&mut self, solution: &[f64]) {
        self.0.rotate_right(1);
        self.0[0].copy_from_slice(solution);
    }
}

impl Unsplit {
    pub(super) const ARRAYS: usize =
        Jacobian::ARRAYS + Iterate::ARRAYS + 5 + 3 * GUESSED_ITERATIONS;

    pub(super) fn new(grid: &Grid, iterations: usize) -> Result<Self, Error> {
        let history = |_| Ok(History([grid.zeros()?, grid.zeros()?, grid.zeros()?]));
        Ok(Self {
            simd: SimdLevel::detect(),
            iterations,
            reuses_factors: true,
            jacobian: Jacobian::new(grid)?,
            iterate: Iterate::new(grid)?,
            explicit: grid.zeros()?,
            values: grid.zeros()?,
            mobility: grid.zeros()?,
            coefficient: grid.zeros()?,
            residual: grid.zeros()?,
            histories: (0..iterations.min(GUESSED_ITERATIONS))
                .map(history)
                .collect::<Result<_, Error>>()?,
        })
    }

    pub(super) fn factorise_afresh(&mut self) {
        self.reuses_factors = false;
    }

    pub(super) fn advance(
        &mut self,
        step: &Step<'_>,
        solution: &mut [f64],
        stats: &mut Stats,
    ) -> Result<(), Error> {
        let simd = self.simd;
        for iteration in 0..self.iterations {
            let operations = simd.run(
                #[inline(always)]
                || {
                    let once = if iteration == 0 { self.begin(step) } else { 0 };
                    once + self.linearise(step)
                },
            );
            self.solve(step, iteration, solution, stats)?;
            simd.run(
                #[inline(always)]
                || {
                    for row in step.window.rows() {
                        self.iterate.update(step, row.clone(), &mut solution[row]);
                    }
                },
            );
            stats.newton_iterations += 1;
            stats.count(step.window, operations);
        }
        Ok(())
    }

    /// Sets the explicit half of (3.3), and returns the operations a node.
    #[inline(always)]
    fn begin(&mut self, step: &Step<'_>) -> u64 {
        let power_operations = mobility(step.exponent, step.values, &mut self.mobility);
        for row in step.window.rows() {
            half_laplacian(
                step,
                [&self.mobility, step.values],
                row.clone(),
                &mut self.explicit,
            );
            self.iterate.begin(step, row);
        }
        power_operations + 1 + LAPLACIAN_OPERATIONS + BEGIN_OPERATIONS
    }

    /// Sets the residual (3.4) and the Jacobian (3.6), and returns the operations a node.
    #[inline(always)]
    fn linearise(&mut self, step: &Step<'_>) -> u64 {
        for ((value, u), w) in self
            .values
            .iter_mut()
            .zip(step.values)
            .zip(&self.iterate.increment)
        {
            *value = u + w;
        }
        step.next_sides.write(&mut self.values);
        let power_operations = mobility(step.exponent, &self.values, &mut self.mobility);
        let weight = 0.5 * step.exponent;
        for row in step.window.rows() {
            half_laplacian(
                step,
                [&self.mobility, &self.values],
                row.clone(),
                &mut self.residual,
            );
            let residual = &mut self.residual[row.clone()];
            residual
                .iter_mut()
                .zip(&self.explicit[row.clone()])
                .for_each(|(sum, term)| *sum += term);
            self.iterate.linearise(step, row.clone(), residual);
            let factors = self.mobility[row.clone()]
                .iter()
                .zip(&self.iterate.damping[row.clone()]);
            for (a, (mobility, damping)) in self.coefficient[row].iter_mut().zip(factors) {
                *a = weight * mobility * damping;
            }
        }
        power_operations + 5 + LAPLACIAN_OPERATIONS + ITERATION_OPERATIONS
    }

    fn solve(
        &mut self,
        step: &Step<'_>,
        iteration: usize,
        solution: &mut [f64],
        stats: &mut Stats,
    ) -> Result<(), Error> {
        let system = [&self.coefficient[..], &self.residual];
        if !self.reuses_factors {
            return self.jacobian.solve_afresh(step, system, solution, stats);
        }
        let Some(history) = self.histories.get_mut(iteration) else {
            solution.fill(0.0);
            return self.jacobian.refine(step, system, solution, stats);
        };
        history.extrapolate(solution);
        stats.count(step.window, History::OPERATIONS);
        self.jacobian.refine(step, system, solution, stats)?;
        history.record(solution);
        Ok(())
    }
}

#[inline(always)]
fn half_laplacian(
    step: &Step<'_>,
    factors: [&[f64]; 2],
    row: std::ops::Range<usize>,
    out: &mut [f64],
) {
    let ratios = [0.5 * step.ratios[0], 0.5 * step.ratios[1]];
    laplacian(
        factors,
        row.clone(),
        step.window.shape[0],
        ratios,
        &mut out[row],
    );
}
