//! The discrete equations of a stage and their Jacobian.

use nalgebra::{SMatrix, SVector};

use crate::stage::{Iterate, Magnitudes, Unknowns, greater};
use crate::{Dual, Mesh, Place, System, Times};

/// A system as Newton's method sees it. The method is compiled once for all systems of a size,
/// and only the loop over cells for each.
pub(crate) trait Discrete<const N: usize, const K: usize> {
    fn begin(&mut self, times: Times);
    /// Fills the residuals, their weights and the Jacobian.
    fn linearise(&self, iterate: &Iterate<'_, N, K>, equations: &mut Equations<N, K>);
    /// Fills the residuals alone, with the weights that they have.
    fn evaluate(&self, iterate: &Iterate<'_, N, K>, equations: &mut Equations<N, K>);
}

impl<S: System<N, K>, const N: usize, const K: usize> Discrete<N, K> for S {
    fn begin(&mut self, times: Times) {
        self.prepare(times);
    }

    fn linearise(&self, iterate: &Iterate<'_, N, K>, equations: &mut Equations<N, K>) {
        for (region, nodes) in iterate.mesh.regions().enumerate() {
            for node in nodes.start..nodes.end - 1 {
                equations.set_block::<true>(node, &self.residual(&iterate.centre(region, node)));
            }
        }
        equations.set_ends::<true>(self, iterate);
    }

    fn evaluate(&self, iterate: &Iterate<'_, N, K>, equations: &mut Equations<N, K>) {
        for (region, nodes) in iterate.mesh.regions().enumerate() {
            for node in nodes.start..nodes.end - 1 {
                equations.set_block::<false>(node, &self.residual(&iterate.centre(region, node)));
            }
        }
        equations.set_ends::<false>(self, iterate);
    }
}

/// The bordered block-bidiagonal system. Block 0 holds the end conditions, left ones first, and
/// block j + 1 the equations between nodes j and j + 1.
///
/// Each equation is divided by Σ|∂F/∂U|·magnitude(U). That makes the pivots independent of the
/// user's units, and the residual a backward error.
#[derive(Debug)]
pub(crate) struct Equations<const N: usize, const K: usize> {
    pub(crate) magnitudes: Magnitudes<N, K>,
    pub(crate) residuals: Unknowns<N, K>,
    weights: Unknowns<N, K>,
    pub(crate) conditions: SMatrix<f64, N, N>,
    pub(crate) left_conditions: usize,
    /// The user's index of each row of block 0.
    order: [usize; N],
    /// A condition that involves both ends.
    pub(crate) unseparated: Option<usize>,
    pub(crate) left: Vec<SMatrix<f64, N, N>>,
    pub(crate) right: Vec<SMatrix<f64, N, N>>,
    /// The derivatives of each block with respect to the scalars.
    pub(crate) border: Vec<SMatrix<f64, N, K>>,
    /// The scalar equations, differentiated at the ends of each region in turn.
    pub(crate) scalar_rows: Vec<[Dual<N, K>; K]>,
}

impl<const N: usize, const K: usize> Equations<N, K> {
    pub(crate) fn new(mesh: &Mesh) -> Self {
        let nodes = mesh.nodes().len();
        Self {
            magnitudes: Magnitudes::ZERO,
            residuals: Unknowns::zeros(nodes),
            weights: Unknowns::zeros(nodes),
            conditions: SMatrix::zeros(),
            left_conditions: 0,
            order: std::array::from_fn(|i| i),
            unseparated: None,
            left: vec![SMatrix::zeros(); nodes - 1],
            right: vec![SMatrix::zeros(); nodes - 1],
            border: vec![SMatrix::zeros(); nodes],
            scalar_rows: vec![[Dual::constant(0.0); K]; mesh.regions().len()],
        }
    }

    /// How far an equation moves when the fields change by their own magnitudes.
    #[inline(always)]
    fn reach_of_fields(&self, row: &Dual<N, K>) -> f64 {
        (0..N)
            .map(|i| (row.left[i].abs() + row.right[i].abs()) * self.magnitudes.fields[i])
            .sum()
    }

    /// The weight of an equation, which is NaN if one of its derivatives is not finite.
    #[inline(always)]
    fn weight(&self, row: &Dual<N, K>, reach_of_fields: f64) -> f64 {
        // Keeps a row of zeros finite, for the factorisation to report as singular.
        const LEAST_REACH: f64 = 1e-200;
        let reach_of_scalars: f64 = (0..K)
            .map(|k| row.scalars[k].abs() * self.magnitudes.scalars[k])
            .sum();
        let reach = reach_of_fields + reach_of_scalars + LEAST_REACH;
        reach.recip() + 0.0 * reach
    }

    /// Stores the equations between `node` and the next.
    #[inline(always)]
    pub(crate) fn set_block<const JACOBIAN: bool>(&mut self, node: usize, rows: &[Dual<N, K>; N]) {
        if JACOBIAN {
            let mut weights = [0.0; N];
            let (mut left, mut right, mut border) = ([[0.0; N]; N], [[0.0; N]; N], [[0.0; N]; K]);
            for (i, row) in rows.iter().enumerate() {
                weights[i] = self.weight(row, self.reach_of_fields(row));
                for j in 0..N {
                    left[j][i] = weights[i] * row.left[j];
                    right[j][i] = weights[i] * row.right[j];
                }
                for (column, slope) in border.iter_mut().zip(row.scalars) {
                    column[i] = weights[i] * slope;
                }
            }
            self.left[node].data.0 = left;
            self.right[node].data.0 = right;
            self.border[node + 1].data.0 = border;
            self.weights.fields[node + 1] = weights;
        }
        let weights = self.weights.fields[node + 1];
        self.residuals.fields[node + 1] = std::array::from_fn(|i| weights[i] * rows[i].value);
    }

    /// Stores the interface conditions, the end conditions and the scalar equations.
    pub(crate) fn set_ends<const JACOBIAN: bool>(
        &mut self,
        system: &dyn System<N, K>,
        iterate: &Iterate<'_, N, K>,
    ) {
        for (region, next) in iterate.mesh.regions().skip(1).enumerate() {
            let (left, right) = iterate.pair(next.start - 1, next.start);
            self.set_block::<JACOBIAN>(next.start - 1, &system.interface(region, &left, &right));
        }
        let (left, right) = iterate.pair(0, self.left.len());
        let rows = system.conditions(&left, &right);
        if JACOBIAN {
            self.linearise_conditions(&rows);
        }
        self.residuals.fields[0] =
            std::array::from_fn(|i| self.weights.fields[0][i] * rows[self.order[i]].value);
        if K > 0 {
            let rows = system.scalar_equations(&iterate.ends(0));
            if JACOBIAN {
                self.scalar_rows[0] = rows;
                for region in 1..self.scalar_rows.len() {
                    self.scalar_rows[region] = system.scalar_equations(&iterate.ends(region));
                }
                self.weigh_scalar_rows();
            }
            self.residuals.scalars =
                std::array::from_fn(|k| self.weights.scalars[k] * rows[k].value);
        }
    }

    fn linearise_conditions(&mut self, rows: &[Dual<N, K>; N]) {
        let involves = |slopes: [f64; N]| slopes.iter().any(|&slope| slope != 0.0);
        let on_right = |index: usize| involves(rows[index].right);
        self.unseparated = (0..N).find(|&index| on_right(index) && involves(rows[index].left));
        self.left_conditions = (0..N).filter(|&index| !on_right(index)).count();
        self.order
            .sort_unstable_by_key(|&index| (on_right(index), index));
        for i in 0..N {
            let row = &rows[self.order[i]];
            let weight = self.weight(row, self.reach_of_fields(row));
            let slopes = if i < self.left_conditions {
                row.left
            } else {
                row.right
            };
            self.conditions
                .set_row(i, &(SVector::from(slopes).transpose() * weight));
            self.border[0].set_row(i, &(SVector::from(row.scalars).transpose() * weight));
            self.weights.fields[0][i] = weight;
        }
    }

    fn weigh_scalar_rows(&mut self) {
        for k in 0..K {
            let reach = self
                .scalar_rows
                .iter()
                .map(|rows| self.reach_of_fields(&rows[k]))
                .sum();
            let weight = self.weight(&self.scalar_rows[0][k], reach);
            self.weights.scalars[k] = weight;
            for rows in &mut self.scalar_rows {
                rows[k] *= weight;
            }
        }
    }

    /// The largest weighted residual, or `None` if one is not finite.
    pub(crate) fn backward_error(&self) -> Option<f64> {
        let largest = self.residuals.magnitudes().largest();
        self.residuals.is_finite().then_some(largest)
    }

    /// The largest residual in the user's units.
    pub(crate) fn largest_residual(&self) -> f64 {
        let weighted = self.residuals.entries().zip(self.weights.entries());
        weighted
            .map(|(residual, weight)| (residual / weight).abs())
            .fold(0.0, greater)
    }

    /// The first equation that is not finite.
    pub(crate) fn non_finite_place(&self, mesh: &Mesh) -> Place {
        let entry = self
            .residuals
            .entries()
            .position(|value| !value.is_finite())
            .unwrap_or(0);
        let (block, index) = (entry / N, entry % N);
        match mesh
            .regions()
            .enumerate()
            .find(|(_, nodes)| nodes.contains(&block))
        {
            None => Place::Scalar {
                index: entry - N * mesh.nodes().len(),
            },
            Some(_) if block == 0 => Place::Condition {
                index: self.order[index],
            },
            Some((region, nodes)) if block == nodes.start => Place::Interface {
                index,
                region: region - 1,
            },
            Some((region, _)) => {
                let x = 0.5 * (mesh.nodes()[block - 1] + mesh.nodes()[block]);
                Place::Residual { index, region, x }
            }
        }
    }
}
