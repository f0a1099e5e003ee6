//! The factorised Jacobian: block elimination for the fields, a Schur complement for the scalars.

use linalg_banded::{BlockBidiagonal, BlockBidiagonalLu, Error};
use nalgebra::{SMatrix, SVector};

use crate::Mesh;
use crate::assembly::Equations;
use crate::stage::Unknowns;

#[derive(Debug)]
pub(crate) struct Bordered<const N: usize, const K: usize> {
    fields: BlockBidiagonalLu<f64, N>,
    /// A dense K × K system is a block-bidiagonal one with no intervals.
    schur: BlockBidiagonalLu<f64, K>,
    scratch: Vec<SVector<f64, N>>,
}

impl<const N: usize, const K: usize> Bordered<N, K> {
    pub(crate) fn new(mesh: &Mesh) -> Self {
        let scratch = vec![SVector::zeros(); mesh.nodes().len()];
        Self {
            fields: Default::default(),
            schur: Default::default(),
            scratch,
        }
    }

    /// Factorises the Jacobian, and replaces its border by the fields' response to the scalars.
    pub(crate) fn factor(
        &mut self,
        mesh: &Mesh,
        equations: &mut Equations<N, K>,
    ) -> Result<(), Error> {
        let Equations {
            conditions,
            left_conditions,
            left,
            right,
            ..
        } = equations;
        self.fields.refactor(BlockBidiagonal::new(
            conditions,
            *left_conditions,
            left,
            right,
        )?)?;
        if K > 0 {
            self.fields.solve(&mut equations.border)?;
            let direct = SMatrix::from_fn(|row, k| equations.scalar_rows[0][row].scalars[k]);
            let complement = direct - through_ends(mesh, equations, &equations.border);
            self.schur
                .refactor(BlockBidiagonal::new(&complement, K, &[], &[])?)?;
        }
        Ok(())
    }

    /// The `correction` that, subtracted from the unknowns, removes the residuals to first order.
    pub(crate) fn solve(
        &mut self,
        mesh: &Mesh,
        equations: &Equations<N, K>,
        correction: &mut Unknowns<N, K>,
    ) -> Result<(), Error> {
        for (block, residuals) in self.scratch.iter_mut().zip(&equations.residuals.fields) {
            block.data.0 = [*residuals];
        }
        self.fields.solve(&mut self.scratch)?;
        if K > 0 {
            let direct = SVector::from(equations.residuals.scalars);
            let mut scalars = [direct - through_ends(mesh, equations, &self.scratch)];
            self.schur.solve(&mut scalars)?;
            [correction.scalars] = scalars[0].data.0;
        }
        let blocks = self.scratch.iter().zip(&equations.border);
        for (node, (block, response)) in correction.fields.iter_mut().zip(blocks) {
            [*node] = block.data.0;
            for (column, scalar) in response.data.0.iter().zip(correction.scalars) {
                *node = std::array::from_fn(|i| node[i] - column[i] * scalar);
            }
        }
        Ok(())
    }
}

/// The change in the scalar equations for each column of `changes` in the fields.
fn through_ends<const N: usize, const K: usize, const C: usize>(
    mesh: &Mesh,
    equations: &Equations<N, K>,
    changes: &[SMatrix<f64, N, C>],
) -> SMatrix<f64, K, C> {
    let mut total = SMatrix::<f64, K, C>::zeros();
    for (nodes, rows) in mesh.regions().zip(&equations.scalar_rows) {
        let (left, right) = (&changes[nodes.start].data.0, &changes[nodes.end - 1].data.0);
        for (c, column) in total.data.0.iter_mut().enumerate() {
            for (entry, row) in column.iter_mut().zip(rows) {
                *entry += (0..N)
                    .map(|i| row.left[i] * left[c][i] + row.right[i] * right[c][i])
                    .sum::<f64>();
            }
        }
    }
    total
}
