//! The linear systems (3.5) and (3.9) of the unsplit schemes.
//!
//! They have the form (I + K·A)s = b, where K = −kΔ and A ≥ 0 is diagonal. With R = √A the matrix
//! I + R·K·R is symmetric positive definite, even where A vanishes, and
//! s = b − K·R·(I + R·K·R)⁻¹·R·b.

use linalg_banded::SimdLevel;

use super::{
    Stats,
    cholesky::Cholesky,
    step::{LAPLACIAN_OPERATIONS, Step, laplacian, largest},
    window::Window,
};
use crate::{Error, Grid};

/// A pass that leaves more than this share of the residual ends the use of its factors.
const SLOWEST_CONTRACTION: f64 = 0.1;
/// Operations a node to form R and the upper triangle of I + R·K·R.
const ASSEMBLY_OPERATIONS: u64 = 8;
/// Operations a node of a residual, and of a correction without its sparse solve.
const PASS_OPERATIONS: u64 = LAPLACIAN_OPERATIONS + 4;

/// Solves the systems of successive steps. Every array is shaped like the grid and zero on its sides.
#[derive(Debug)]
pub(super) struct Jacobian {
    simd: SimdLevel,
    cholesky: Cholesky,
    /// The node at each position of the factor.
    nodes: Vec<usize>,
    /// R and λ of the matrix that was factorised.
    root: Vec<f64>,
    ratios: [f64; 2],
    /// What the age of the factors has cost in extra passes; `None` if there are no factors.
    extra_operations: Option<u64>,
    residual: Vec<f64>,
    ordered: Vec<f64>,
    spread: Vec<f64>,
    row: Vec<f64>,
}

impl Jacobian {
    /// The factor of a large grid has about sixty entries a node.
    pub(super) const ARRAYS: usize = 120;

    pub(super) fn new(grid: &Grid) -> Result<Self, Error> {
        let [nx, ny, _] = grid.shape();
        let bytes = 8.0 * Self::ARRAYS as f64 * grid.node_count() as f64;
        let cholesky = Cholesky::five_point([nx - 2, ny - 2]).ok_or(Error::GridTooLarge {
            shape: grid.shape(),
            bytes,
        })?;
        let nodes: Vec<usize> = cholesky
            .order()
            .map(|unknown| (unknown / (nx - 2) + 1) * nx + unknown % (nx - 2) + 1)
            .collect();
        Ok(Self {
            simd: SimdLevel::detect(),
            cholesky,
            ordered: vec![0.0; nodes.len()],
            nodes,
            root: grid.zeros()?,
            ratios: [0.0; 2],
            extra_operations: None,
            residual: grid.zeros()?,
            spread: grid.zeros()?,
            row: vec![0.0; nx - 2],
        })
    }

    /// Factorises and solves.
    pub(super) fn solve_afresh(
        &mut self,
        step: &Step<'_>,
        [a, b]: [&[f64]; 2],
        s: &mut [f64],
        stats: &mut Stats,
    ) -> Result<(), Error> {
        self.factorise(step, a, stats)?;
        self.start_from_zero(b, s);
        self.correct(step.window, s, stats);
        Ok(())
    }

    /// Refines the guess in `s` with earlier factors until the residual is below the rounding error
    /// of b. It factorises anew once their age has cost as much as that does.
    pub(super) fn refine(
        &mut self,
        step: &Step<'_>,
        [a, b]: [&[f64]; 2],
        s: &mut [f64],
        stats: &mut Stats,
    ) -> Result<(), Error> {
        let diffusion = 2.0 * (step.ratios[0] + step.ratios[1]) * step.height.powf(step.exponent);
        let round_off = f64::EPSILON * (step.height + diffusion);
        let mut fresh = self
            .extra_operations
            .is_none_or(|extra| extra >= self.cholesky.factor_operations());
        if fresh {
            self.factorise(step, a, stats)?;
        }
        let size = self.simd.run(
            #[inline(always)]
            || largest(b.iter().copied()),
        );
        let mut before = self.set_residual(step, [a, b], s, stats);
        if before > size || before.is_nan() {
            self.start_from_zero(b, s);
            before = size;
        }
        loop {
            self.correct(step.window, s, stats);
            let after = self.set_residual(step, [a, b], s, stats);
            let contracts = after < SLOWEST_CONTRACTION * before;
            if after <= round_off || (fresh && !contracts) {
                return Ok(());
            }
            before = after;
            if contracts {
                self.extra_operations = self
                    .extra_operations
                    .map(|extra| extra + self.cholesky.solve_operations());
            } else {
                self.factorise(step, a, stats)?;
                self.start_from_zero(b, s);
                (fresh, before) = (true, size);
            }
        }
    }

    fn start_from_zero(&mut self, b: &[f64], s: &mut [f64]) {
        s.fill(0.0);
        self.residual.copy_from_slice(b);
    }

    fn factorise(&mut self, step: &Step<'_>, a: &[f64], stats: &mut Stats) -> Result<(), Error> {
        let Self { root, nodes, .. } = self;
        root.iter_mut()
            .zip(a)
            .for_each(|(root, a)| *root = a.sqrt());
        let [ratio_x, ratio_y] = step.ratios;
        let factorised = self.cholesky.factorise(&|row, column| {
            let (row, column) = (nodes[row], nodes[column]);
            match row.abs_diff(column) {
                0 => 1.0 + 2.0 * (ratio_x + ratio_y) * a[row],
                1 => -ratio_x * root[row] * root[column],
                _ => -ratio_y * root[row] * root[column],
            }
        });
        self.ratios = step.ratios;
        self.extra_operations = factorised.then_some(0);
        stats.factorisations += 1;
        stats.operations += self.cholesky.factor_operations();
        stats.count(step.window, ASSEMBLY_OPERATIONS);
        // The matrix is positive definite, so only an overflow stops the factorisation.
        if factorised {
            Ok(())
        } else {
            Err(Error::BlowUp { time: step.time })
        }
    }

    /// Sets the residual b − (I + K·A)s, and returns its largest magnitude.
    fn set_residual(
        &mut self,
        step: &Step<'_>,
        [a, b]: [&[f64]; 2],
        s: &[f64],
        stats: &mut Stats,
    ) -> f64 {
        stats.count(step.window, PASS_OPERATIONS - 1);
        self.simd.run(
            #[inline(always)]
            || {
                for row in step.window.rows() {
                    let residual = &mut self.residual[row.clone()];
                    laplacian(
                        [a, s],
                        row.clone(),
                        step.window.shape[0],
                        step.ratios,
                        residual,
                    );
                    for ((residual, b), s) in residual.iter_mut().zip(&b[row.clone()]).zip(&s[row])
                    {
                        *residual += b - s;
                    }
                }
                largest(self.residual.iter().copied())
            },
        )
    }

    /// Adds to `s` the solution for the residual with the factorised matrix.
    fn correct(&mut self, window: &Window, s: &mut [f64], stats: &mut Stats) {
        for (value, &node) in self.ordered.iter_mut().zip(&self.nodes) {
            *value = self.root[node] * self.residual[node];
        }
        self.cholesky.solve(&mut self.ordered);
        for (&value, &node) in self.ordered.iter().zip(&self.nodes) {
            self.spread[node] = value;
        }
        self.simd.run(
            #[inline(always)]
            || {
                for row in window.rows() {
                    laplacian(
                        [&self.root, &self.spread],
                        row.clone(),
                        window.shape[0],
                        self.ratios,
                        &mut self.row,
                    );
                    for ((s, residual), flow) in s[row.clone()]
                        .iter_mut()
                        .zip(&self.residual[row])
                        .zip(&self.row)
                    {
                        *s += residual + flow;
                    }
                }
            },
        );
        stats.sparse_solves += 1;
        stats.operations += self.cholesky.solve_operations();
        stats.count(window, PASS_OPERATIONS);
    }
}
