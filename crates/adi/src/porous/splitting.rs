//! Scheme S: the linearised splitting (3.20)–(3.22), with Newton's iteration on the x lines if
//! there is absorption.

use std::ops::Range;

use linalg_banded::{BatchSolver, Lines, Rows, Run, SimdLevel};

use super::{
    Stats,
    iterate::{BEGIN_OPERATIONS, ITERATION_OPERATIONS, Iterate},
    step::{LAPLACIAN_OPERATIONS, Step, laplacian, largest, mobility},
};
use crate::{Axis, Error, Grid};

/// Newton's iteration gives up after this many sweeps.
const MOST_ITERATIONS: usize = 100;
/// Operations a node of one sweep: four for its matrix, and eight for Thomas's algorithm.
const SWEEP_OPERATIONS: u64 = 12;
/// Operations a node of the implicit diffusion in the residual, and of the damping in the matrix.
const RESIDUAL_OPERATIONS: u64 = 7;

#[derive(Debug)]
pub(super) struct Splitting {
    simd: SimdLevel,
    batch: BatchSolver<f64>,
    /// Uₙᵐ⁻¹, unless m = 2.
    mobility: Vec<f64>,
    /// What the x sweep's end values add to the first and the last unknown of each line.
    ends: [Vec<f64>; 2],
    newton: Option<LineNewton>,
}

#[derive(Debug)]
struct LineNewton {
    iterate: Iterate,
    /// The right-hand side of (3.20).
    explicit: Vec<f64>,
}

/// The operators I − (mk/2)·D₊D₋·Uₙᵐ⁻¹ of one step.
struct Operators<'a> {
    step: &'a Step<'a>,
    mobility: &'a [f64],
    ends: &'a [Vec<f64>; 2],
}

impl Splitting {
    pub(super) fn arrays(absorbs: bool) -> usize {
        if absorbs { Iterate::ARRAYS + 2 } else { 1 }
    }

    pub(super) fn new(grid: &Grid, exponent: f64, absorbs: bool) -> Result<Self, Error> {
        let newton = || {
            Ok(LineNewton {
                iterate: Iterate::new(grid)?,
                explicit: grid.zeros()?,
            })
        };
        Ok(Self {
            simd: SimdLevel::detect(),
            batch: BatchSolver::new(),
            mobility: if exponent == 2.0 {
                Vec::new()
            } else {
                grid.zeros()?
            },
            ends: [(); 2].map(|()| vec![0.0; grid.shape()[1]]),
            newton: absorbs.then(newton).transpose()?,
        })
    }

    pub(super) fn advance(
        &mut self,
        step: &Step<'_>,
        tolerance: f64,
        increment: &mut [f64],
        stats: &mut Stats,
    ) -> Result<(), Error> {
        let Self {
            simd,
            batch,
            mobility: stored,
            ends,
            newton,
        } = self;
        let mut power_operations = 0;
        let mobility = if stored.is_empty() {
            step.values
        } else {
            simd.run(
                #[inline(always)]
                || {
                    for row in step.window.with_halo().rows() {
                        power_operations =
                            mobility(step.exponent, &step.values[row.clone()], &mut stored[row]);
                    }
                },
            );
            stored
        };
        set_intermediate_ends(step, mobility, ends);
        let operators = Operators {
            step,
            mobility,
            ends,
        };

        match newton {
            Some(newton) => {
                newton.solve(&operators, (*simd, batch), tolerance, increment, stats)?
            }
            None => operators.sweep(
                batch,
                Axis::X,
                increment,
                #[inline(always)]
                |run, mut rows| {
                    operators.explicit(run.range(), run.index()[1], rows.rhs);
                    operators.matrix(Axis::X, run.range(), &mut rows);
                },
            )?,
        }
        operators.add_y_ends(increment);
        operators.sweep(
            batch,
            Axis::Y,
            increment,
            #[inline(always)]
            |run, mut rows| operators.matrix(Axis::Y, run.range(), &mut rows),
        )?;
        let operations = power_operations + 1 + LAPLACIAN_OPERATIONS + 2 * SWEEP_OPERATIONS;
        stats.count(step.window, operations);
        Ok(())
    }
}

impl LineNewton {
    /// (4.6) for any m, c and p, on all lines at once.
    fn solve(
        &mut self,
        operators: &Operators<'_>,
        (simd, batch): (SimdLevel, &mut BatchSolver<f64>),
        tolerance: f64,
        solution: &mut [f64],
        stats: &mut Stats,
    ) -> Result<(), Error> {
        let Self { iterate, explicit } = self;
        let step = operators.step;
        let mut change = 0.0;
        for iteration in 0..MOST_ITERATIONS {
            simd.run(
                #[inline(always)]
                || {
                    for (j, row) in step.window.y.clone().zip(step.window.rows()) {
                        let (explicit, residual) =
                            (&mut explicit[row.clone()], &mut solution[row.clone()]);
                        if iteration == 0 {
                            operators.explicit(row.clone(), j, explicit);
                            iterate.begin(step, row.clone());
                        }
                        operators.add_implicit(row.clone(), &iterate.increment, explicit, residual);
                        iterate.linearise(step, row, residual);
                    }
                },
            );
            operators.sweep(
                batch,
                Axis::X,
                solution,
                #[inline(always)]
                |run, mut rows| operators.damped_matrix(run.range(), &iterate.damping, &mut rows),
            )?;
            change = simd.run(
                #[inline(always)]
                || {
                    let mut change = 0.0;
                    for row in step.window.rows() {
                        change = largest(
                            [
                                change,
                                iterate.update(step, row.clone(), &mut solution[row]),
                            ]
                            .into_iter(),
                        );
                    }
                    change
                },
            );
            stats.newton_iterations += 1;
            let once = if iteration == 0 {
                BEGIN_OPERATIONS
            } else {
                SWEEP_OPERATIONS
            };
            stats.count(
                step.window,
                once + RESIDUAL_OPERATIONS + ITERATION_OPERATIONS,
            );
            if change <= tolerance * step.height {
                return Ok(());
            }
        }
        Err(Error::NoConvergence {
            time: step.time,
            iterations: MOST_ITERATIONS,
            residual: change,
        })
    }
}

/// mλ/2 along an axis.
#[inline(always)]
fn weight(step: &Step<'_>, axis: Axis) -> f64 {
    0.5 * step.exponent * step.ratios[axis.index()]
}

/// (3.22): on the x sides the intermediate increment is the y operator applied to Gₙ₊₁ − Gₙ.
fn set_intermediate_ends(step: &Step<'_>, mobility: &[f64], ends: &mut [Vec<f64>; 2]) {
    let nx = step.window.shape[0];
    let columns = [0, nx - 1].into_iter().zip(Axis::X.sides());
    for ((i, side), ends) in columns.zip(ends) {
        let next = step.next_sides.side(side);
        let rise = |j: usize| next[j] - step.values[j * nx + i];
        let flow = |j: usize| mobility[j * nx + i] * rise(j);
        for j in step.window.y.clone() {
            let intermediate =
                rise(j) - weight(step, Axis::Y) * (flow(j - 1) - 2.0 * flow(j) + flow(j + 1));
            ends[j] = weight(step, Axis::X) * mobility[j * nx + i] * intermediate;
        }
    }
}

impl Operators<'_> {
    fn sweep(
        &self,
        batch: &mut BatchSolver<f64>,
        axis: Axis,
        values: &mut [f64],
        fill: impl Fn(Run, Rows<'_, f64>) + Sync,
    ) -> Result<(), Error> {
        let window = self.step.window;
        Lines::column_major(&window.shape, axis.index())
            .and_then(|lines| lines.with_window(&[window.x.clone(), window.y.clone()]))
            .and_then(|lines| batch.solve_with(&lines, values, fill))
            // The matrices are diagonally dominant, so only an overflow makes a sweep fail.
            .map_err(|_| Error::BlowUp {
                time: self.step.time,
            })
    }

    /// k·Δ(Uₙᵐ), with the end values' share, for a part of row `j`.
    #[inline(always)]
    fn explicit(&self, range: Range<usize>, j: usize, out: &mut [f64]) {
        let nx = self.step.window.shape[0];
        laplacian(
            [self.mobility, self.step.values],
            range.clone(),
            nx,
            self.step.ratios,
            out,
        );
        if range.start == j * nx + 1 {
            out[0] += self.ends[0][j];
        }
        if range.end == (j + 1) * nx - 1 {
            out[range.len() - 1] += self.ends[1][j];
        }
    }

    /// Writes `explicit` + (mk/2)·D₊ₓD₋ₓ(Uₙᵐ⁻¹·w).
    #[inline(always)]
    fn add_implicit(&self, range: Range<usize>, w: &[f64], explicit: &[f64], out: &mut [f64]) {
        let weight = weight(self.step, Axis::X);
        let (a, w) = (
            neighbours(self.mobility, &range, 1),
            neighbours(w, &range, 1),
        );
        let (explicit, out) = (&explicit[..range.len()], &mut out[..range.len()]);
        for i in 0..range.len() {
            out[i] = explicit[i]
                + weight * (a[0][i] * w[0][i] - 2.0 * a[1][i] * w[1][i] + a[2][i] * w[2][i]);
        }
    }

    /// (3.24)–(3.25).
    #[inline(always)]
    fn matrix(&self, axis: Axis, range: Range<usize>, rows: &mut Rows<'_, f64>) {
        let stride = if axis == Axis::X {
            1
        } else {
            self.step.window.shape[0]
        };
        let a = neighbours(self.mobility, &range, stride);
        fill_rows(weight(self.step, axis), range.len(), rows, |place, i| {
            a[place][i]
        });
    }

    #[inline(always)]
    fn damped_matrix(&self, range: Range<usize>, damping: &[f64], rows: &mut Rows<'_, f64>) {
        let (a, damping) = (
            neighbours(self.mobility, &range, 1),
            neighbours(damping, &range, 1),
        );
        fill_rows(weight(self.step, Axis::X), range.len(), rows, |place, i| {
            a[place][i] * damping[place][i]
        });
    }

    /// On the y sides the increment is Gₙ₊₁ − Gₙ.
    fn add_y_ends(&self, increment: &mut [f64]) {
        let Step {
            window,
            values,
            next_sides,
            ..
        } = self.step;
        let [nx, ny] = window.shape;
        for ((outer, inner), side) in [(0, 1), (ny - 1, ny - 2)].into_iter().zip(Axis::Y.sides()) {
            if window.y.contains(&inner) {
                for i in window.x.clone() {
                    let rise = next_sides.side(side)[i] - values[outer * nx + i];
                    increment[inner * nx + i] +=
                        weight(self.step, Axis::Y) * self.mobility[outer * nx + i] * rise;
                }
            }
        }
    }
}

/// The values before, at and after the nodes in `range`.
#[inline(always)]
fn neighbours<'a>(values: &'a [f64], range: &Range<usize>, stride: usize) -> [&'a [f64]; 3] {
    let run = |first: usize| &values[first..][..range.len()];
    [
        run(range.start - stride),
        run(range.start),
        run(range.start + stride),
    ]
}

/// The rows of I − weight·δ²·a, where `a(place, i)` is as in [`neighbours`].
#[inline(always)]
fn fill_rows(weight: f64, count: usize, rows: &mut Rows<'_, f64>, a: impl Fn(usize, usize) -> f64) {
    let (lower, diagonal, upper) = (
        &mut rows.lower[..count],
        &mut rows.diagonal[..count],
        &mut rows.upper[..count],
    );
    for i in 0..count {
        (lower[i], diagonal[i], upper[i]) = (
            -weight * a(0, i),
            1.0 + 2.0 * weight * a(1, i),
            -weight * a(2, i),
        );
    }
}
