//! The tridiagonal systems along an axis, handed to the batched solver.

use linalg_banded::{BatchSolver, Error, Lines, Rows, Run, Thomas, Tridiagonal};

use super::{Level, Passes, Sides, Slot, Span, Sweeps, Window, stencil::Stencil};
use crate::Axis;

/// φ and φ′ at the nodes.
#[derive(Clone, Copy)]
pub(crate) enum Potential<'a> {
    Linear,
    /// φ = u·|u| is cheaper to recompute than to fetch.
    Square,
    Stored {
        potential: &'a [f64],
        slope: &'a [f64],
    },
}

#[inline(always)]
pub(super) fn signed_square(value: f64) -> f64 {
    value * value.abs()
}

/// The state about which a step is linearised.
#[derive(Clone, Copy)]
pub(crate) struct Linearisation<'a> {
    pub(crate) values: &'a [f64],
    pub(crate) potential: Potential<'a>,
    /// ∂f/∂u.
    pub(crate) growth: Option<&'a [f64]>,
}

impl<'a> Linearisation<'a> {
    pub(crate) fn linear(values: &'a [f64]) -> Self {
        Self {
            values,
            potential: Potential::Linear,
            growth: None,
        }
    }

    #[inline(always)]
    pub(crate) fn slope(&self, index: usize) -> f64 {
        match self.potential {
            Potential::Linear => 1.0,
            Potential::Square => 2.0 * self.values[index].abs(),
            Potential::Stored { slope, .. } => slope[index],
        }
    }
}

#[derive(Debug, Default)]
pub(super) struct LineSolver {
    batch: BatchSolver<f64>,
    /// The one matrix of all lines, where they have the same, and its factors.
    diagonals: [Vec<f64>; 3],
    factors: Thomas<f64>,
}

impl LineSolver {
    pub(super) fn new(passes: Passes) -> Self {
        let batch = BatchSolver::new().with_simd(passes.simd);
        #[cfg(feature = "rayon")]
        let batch = batch.with_parallel(passes.parallel);
        Self {
            batch,
            ..Self::default()
        }
    }
}

impl Sweeps {
    /// Solves (1 − weight·(A·φ′ + f′ − transfer))·x = values along `axis`, within a window of unknowns.
    pub(super) fn solve_lines(
        &mut self,
        axis: Axis,
        window: Window,
        weight: f64,
        about: &Linearisation,
        values: &mut [f64],
    ) -> Result<(), Error> {
        let slot = Slot::alone(self.grid.shape()[0]);
        self.solve_lines_in(slot, axis, window, weight, about, values)
    }

    /// The same, for one field of a wide array.
    pub(super) fn solve_lines_in(
        &mut self,
        slot: Slot,
        axis: Axis,
        window: Window,
        weight: f64,
        about: &Linearisation,
        values: &mut [f64],
    ) -> Result<(), Error> {
        if window.is_empty() {
            return Ok(());
        }
        let [nx, ny, nz] = self.grid.shape();
        let shift = slot.species * nx;
        let mut ranges = Axis::ALL.map(|axis| window.range(axis));
        ranges[0] = ranges[0].start + shift..ranges[0].end + shift;
        let shape = [slot.count * nx, ny, nz];
        let lines = Lines::column_major(&shape, axis.index())?.with_window(&ranges)?;
        let (stencil, sides) = (&self.stencils[axis.index()], &self.sides);
        let matrix = Matrix {
            axis,
            shift,
            strides: [nx, nx * ny],
            last: self.grid.intervals(axis),
            stencil,
            sides,
            weight,
            about,
        };
        let LineSolver {
            batch,
            diagonals,
            factors,
        } = &mut self.lines;
        let periodic = sides.is_periodic(axis);

        if matrix.is_shared() {
            let range = window.range(axis);
            diagonals
                .iter_mut()
                .for_each(|diagonal| diagonal.resize(range.len(), 0.0));
            matrix.fill_shared(range, diagonals.each_mut().map(Vec::as_mut_slice));
            let [lower, diagonal, upper] = &*diagonals;
            factors.refactor(if periodic {
                Tridiagonal::cyclic(lower, diagonal, upper)?
            } else {
                Tridiagonal::new(&lower[1..], diagonal, &upper[..upper.len() - 1])?
            })?;
            return batch.solve_shared(&lines, factors, values);
        }
        if periodic {
            batch.solve_cyclic_with(
                &lines,
                values,
                #[inline(always)]
                |run, rows| matrix.fill(run, rows),
            )
        } else {
            batch.solve_with(
                &lines,
                values,
                #[inline(always)]
                |run, rows| matrix.fill(run, rows),
            )
        }
    }
}

struct Matrix<'a> {
    axis: Axis,
    /// Where the field starts in a row of the array, and its own strides along y and z.
    shift: usize,
    strides: [usize; 2],
    last: usize,
    stencil: &'a Stencil,
    sides: &'a Sides,
    weight: f64,
    about: &'a Linearisation<'a>,
}

impl Matrix<'_> {
    fn is_shared(&self) -> bool {
        matches!(
            self.about,
            Linearisation {
                potential: Potential::Linear,
                growth: None,
                ..
            }
        ) && self.stencil.shared_weights().is_some()
            && self
                .sides
                .fluxes(self.axis)
                .all(|face| face.has_uniform_loss())
    }

    fn fill_shared(
        &self,
        range: std::ops::Range<usize>,
        [lower, diagonal, upper]: [&mut [f64]; 3],
    ) {
        let (below, above) = self.stencil.shared_weights().unwrap_or_default();
        for (i, (&below, &above)) in below[range.clone()].iter().zip(&above[range]).enumerate() {
            [lower[i], diagonal[i], upper[i]] = equation(self.weight, below, above, [1.0; 3]);
        }
        for face in self.sides.fluxes(self.axis) {
            let end = if face.side.is_max() {
                diagonal.len() - 1
            } else {
                0
            };
            diagonal[end] += self.weight * face.loss(Level::New, 0);
        }
    }

    #[inline(always)]
    fn fill(&self, run: Run, mut rows: Rows<'_, f64>) {
        let [column, j, k] = run.index();
        let i = column - self.shift;
        let span = Span {
            node: [i, j, k],
            start: i + j * self.strides[0] + k * self.strides[1],
            len: run.range().len(),
        };
        let values = self.about.values;
        match self.about.potential {
            Potential::Linear => self.fill_diffusion(span, None, self.weight, |_| 1.0, &mut rows),
            Potential::Square => {
                self.fill_diffusion(span, Some(values), 2.0 * self.weight, f64::abs, &mut rows)
            }
            Potential::Stored { slope, .. } => {
                self.fill_diffusion(span, Some(slope), self.weight, |slope| slope, &mut rows)
            }
        }
        if let Some(growth) = self.about.growth {
            for (diagonal, growth) in rows.diagonal.iter_mut().zip(span.of(growth)) {
                *diagonal -= self.weight * growth;
            }
        }
        let first = span.node[self.axis.index()];
        if first == 0 || first + span.len > self.last {
            self.add_transfer(span, rows.diagonal);
        }
    }

    /// φ′ is `map` of `slopes`, or 1 if there are none.
    #[inline(always)]
    fn fill_diffusion(
        &self,
        span: Span,
        slopes: Option<&[f64]>,
        weight: f64,
        map: impl Fn(f64) -> f64,
        rows: &mut Rows<'_, f64>,
    ) {
        self.stencil.for_segments(
            span,
            #[inline(always)]
            |segment| {
                let lower = &mut rows.lower[segment.offset..][..segment.len];
                let diagonal = &mut rows.diagonal[segment.offset..][..segment.len];
                let upper = &mut rows.upper[segment.offset..][..segment.len];
                let around = slopes.map(
                    #[inline(always)]
                    |slopes| segment.around(slopes),
                );
                segment.for_each(
                    #[inline(always)]
                    |i, below, above| {
                        let slopes = match around {
                            Some([below, here, above]) => {
                                [map(below[i]), map(here[i]), map(above[i])]
                            }
                            None => [1.0; 3],
                        };
                        [lower[i], diagonal[i], upper[i]] = equation(weight, below, above, slopes);
                    },
                );
            },
        );
    }

    fn add_transfer(&self, span: Span, diagonal: &mut [f64]) {
        for face in self
            .sides
            .fluxes(self.axis)
            .filter(|face| face.has_transfer())
        {
            let position = if face.side.is_max() { self.last } else { 0 };
            let on_side = span
                .window()
                .intersection(span.window().with_range(self.axis, position..position + 1));
            for node in on_side.nodes() {
                diagonal[node[0] - span.node[0]] +=
                    self.weight * face.loss(Level::New, face.place(node));
            }
        }
    }
}

/// A node's row of 1 − weight·A·φ′, from its stencil's weights and φ′ below, at and above it.
#[inline(always)]
fn equation(weight: f64, below: f64, above: f64, slopes: [f64; 3]) -> [f64; 3] {
    let (below, above) = (weight * below, weight * above);
    [
        -below * slopes[0],
        1.0 + (below + above) * slopes[1],
        -above * slopes[2],
    ]
}
