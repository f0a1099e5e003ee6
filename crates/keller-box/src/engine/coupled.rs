//! Newton's method with a Jacobian for each stage.
//!
//! The simplified iteration shares one Jacobian among the stages, which uncouples them. That fails
//! where a node passes a kink of what is stored within the step, however short the step is: its
//! capacity may differ a thousandfold between two stages. This system keeps each stage's own.

use linalg_banded::Error;

use super::bordered::{Factors, equilibrate};
use super::jacobian::{Jacobian, Matrix};
use super::radau::Radau;
use super::residual::zeroed;

/// The equations of all stages. Stage `j` of unknown `i` has the index `i·stages + j`.
#[derive(Clone, Debug, Default)]
pub(super) struct Coupled {
    mass: Matrix,
    stiffness: Matrix,
    row_scales: Vec<f64>,
    factors: Factors<f64>,
    interleaved: Vec<f64>,
}

impl Coupled {
    /// Clears the system, for stages whose Jacobians are shaped like this one.
    pub(super) fn reset(&mut self, like: &Jacobian, stages: usize) {
        let shape = &like.mass;
        let half_width = (shape.half_width + 1) * stages - 1;
        for matrix in [&mut self.mass, &mut self.stiffness] {
            matrix.resize(shape.len * stages, half_width, shape.scalars * stages);
        }
    }

    /// Adds the derivatives by the unknowns of one stage.
    pub(super) fn add_stage(&mut self, method: &Radau, stage: usize, jacobian: &Jacobian) {
        let count = method.count();
        jacobian.mass.for_each_entry(|row, column, entry| {
            for (other, rates) in method.rates.iter().enumerate() {
                let value = rates[stage] * entry;
                self.mass
                    .add(row * count + other, column * count + stage, value);
            }
        });
        jacobian.stiffness.for_each_entry(|row, column, entry| {
            self.stiffness
                .add(row * count + stage, column * count + stage, entry);
        });
    }

    pub(super) fn factor(&mut self, step_size: f64) -> Result<(), Error> {
        let matrices = [&self.mass, &self.stiffness];
        equilibrate(matrices, step_size.recip(), &mut self.row_scales);
        self.factors
            .factor(matrices, step_size.recip(), &self.row_scales)
    }

    /// Replaces the residuals of each stage by the corrections that they call for.
    pub(super) fn solve(&mut self, residuals: &mut [Vec<f64>]) -> Result<(), Error> {
        let count = residuals.len();
        zeroed(&mut self.interleaved, count * residuals[0].len());
        for (stage, residuals) in residuals.iter().enumerate() {
            for (entries, residual) in self.interleaved.chunks_exact_mut(count).zip(residuals) {
                entries[stage] = *residual;
            }
        }
        self.factors
            .solve(&self.row_scales, &mut self.interleaved)?;
        for (stage, corrections) in residuals.iter_mut().enumerate() {
            for (entries, correction) in self.interleaved.chunks_exact(count).zip(corrections) {
                *correction = entries[stage];
            }
        }
        Ok(())
    }
}
