//! The generalised minimal residual method of Saad and Schultz (1986), one cycle of it.

use super::matrix::refill;
use crate::sweep::sum_in_lanes;

/// The most iterations before a restart.
const RESTART: usize = 20;

/// Its vectors are allocated as they are needed, and kept.
#[derive(Default)]
pub(super) struct Gmres {
    basis: Vec<Vec<f64>>,
}

pub(super) fn norm(vector: &[f64]) -> f64 {
    dot(vector, vector).sqrt()
}

fn dot(first: &[f64], second: &[f64]) -> f64 {
    sum_in_lanes(first, second, |(a, b)| a * b)
}

fn add_multiple(out: &mut [f64], factor: f64, vector: &[f64]) {
    out.iter_mut()
        .zip(vector)
        .for_each(|(out, value)| *out += factor * value);
}

impl Gmres {
    /// Replaces a residual by the correction that reduces it most. Returns the norm of what is left,
    /// which is at most `target` unless the iterations ran out.
    pub(super) fn correct(
        &mut self,
        residual: &mut [f64],
        target: f64,
        mut apply: impl FnMut(&[f64], &mut [f64]),
    ) -> f64 {
        // The Hessenberg matrix by columns, made triangular by Givens rotations as it grows.
        let mut columns = [[0.0; RESTART + 1]; RESTART];
        let mut rotations = [(0.0, 0.0); RESTART];
        let mut rhs = [0.0; RESTART + 1];
        let mut length = norm(residual);
        rhs[0] = length;
        let mut size = 0;
        while size < RESTART && rhs[size].abs() > target {
            if self.basis.len() == size {
                self.basis.push(Vec::new());
            }
            refill(&mut self.basis[size], residual.len());
            add_multiple(&mut self.basis[size], length.recip(), residual);
            apply(&self.basis[size], residual);
            let column = &mut columns[size];
            for (entry, vector) in column.iter_mut().zip(&self.basis[..=size]) {
                *entry = dot(residual, vector);
                add_multiple(residual, -*entry, vector);
            }
            length = norm(residual);
            for (k, &(cos, sin)) in rotations[..size].iter().enumerate() {
                let (upper, lower) = (column[k], column[k + 1]);
                column[k] = cos * upper + sin * lower;
                column[k + 1] = cos * lower - sin * upper;
            }
            let diagonal = (column[size] * column[size] + length * length).sqrt();
            let (cos, sin) = (column[size] / diagonal, length / diagonal);
            rotations[size] = (cos, sin);
            column[size] = diagonal;
            rhs[size + 1] = -sin * rhs[size];
            rhs[size] *= cos;
            size += 1;
        }
        residual.fill(0.0);
        for k in (0..size).rev() {
            let weight = rhs[k] / columns[k][k];
            add_multiple(&mut rhs[..k], -weight, &columns[k]);
            add_multiple(residual, weight, &self.basis[k]);
        }
        rhs[size].abs()
    }
}
