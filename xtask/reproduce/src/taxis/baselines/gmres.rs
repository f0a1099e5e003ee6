//! Matrix-free linear solves by Arnoldi's process.

use anyhow::Result;

use super::vector::{blend, dot};

/// ROWMAP's default.
const MAX_DIMENSION: usize = 70;

/// GMRES without restarts. It keeps its basis between solves only to save the allocations.
#[derive(Default)]
pub(super) struct Gmres {
    basis: Vec<Vec<f64>>,
}

impl Gmres {
    /// Overwrites `rhs` with x, where ‖`rhs` − Ax‖₂ ≤ `residual` and `multiply(v, out)` forms Av.
    /// The space has at least `min_dimension` vectors. Returns whether it converged.
    pub(super) fn solve(
        &mut self,
        multiply: &mut impl FnMut(&[f64], &mut [f64]) -> Result<()>,
        rhs: &mut [f64],
        residual: f64,
        min_dimension: usize,
    ) -> Result<bool> {
        let norm = dot(rhs, rhs).sqrt();
        if norm == 0.0 || !norm.is_finite() {
            return Ok(norm == 0.0);
        }
        self.basis.resize(MAX_DIMENSION + 1, Vec::new());
        self.basis[0].clear();
        self.basis[0].extend(rhs.iter().map(|value| value / norm));

        // The Hessenberg matrix's columns and the right-hand side, after Givens rotations.
        let (mut triangle, mut rotations, mut projected) = (Vec::new(), Vec::new(), vec![norm]);
        for m in 0..MAX_DIMENSION {
            let (basis, rest) = self.basis.split_at_mut(m + 1);
            let next = &mut rest[0];
            next.resize(rhs.len(), 0.0);
            multiply(&basis[m], next)?;
            let orthogonalise = |vector: &Vec<f64>| {
                let component = dot(next, vector);
                blend(next, 1.0, -component, vector);
                component
            };
            let mut column: Vec<f64> = basis.iter().map(orthogonalise).collect();
            let length = dot(next, next).sqrt();

            for (k, &(cos, sin)) in rotations.iter().enumerate() {
                (column[k], column[k + 1]) = (
                    cos * column[k] + sin * column[k + 1],
                    cos * column[k + 1] - sin * column[k],
                );
            }
            let pivot = column[m].hypot(length);
            let (cos, sin) = (column[m] / pivot, length / pivot);
            column[m] = pivot;
            projected.push(-sin * projected[m]);
            projected[m] *= cos;
            rotations.push((cos, sin));
            triangle.push(column);

            let is_exhausted = length <= 1e-12 * pivot;
            if is_exhausted || (m + 1 >= min_dimension && projected[m + 1].abs() <= residual) {
                rhs.fill(0.0);
                for (k, column) in triangle.iter().enumerate().rev() {
                    let weight = projected[k] / column[k];
                    blend(&mut projected[..k], 1.0, -weight, column);
                    blend(rhs, 1.0, weight, &basis[k]);
                }
                return Ok(true);
            }
            blend(next, 1.0 / length, 0.0, &basis[m]);
        }
        Ok(false)
    }
}
