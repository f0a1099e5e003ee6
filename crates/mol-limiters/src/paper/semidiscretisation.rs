//! The ordinary differential equations of the method of lines.

use std::ops::Range;

use linalg_banded::{BatchSolver, Lines, Thomas, Tridiagonal};

use super::convection::Convection;
use super::layout::Layout;
use super::{Problem, Upwinding};
use crate::error::{require, require_length};
use crate::memory::zeros;
use crate::time::{Part, SplitSystem};
use crate::vector::{map, update};
use crate::{DynLimiter, Error};

/// The stiff part f₂ₐ.
const ALONG_Y: usize = 0;
/// The stiff part f₂ᵦ.
const THE_REST: usize = 1;

/// A [`Problem`] discretised in space, for any integrator.
///
/// As a [`SplitSystem`], its non-stiff part is the limited convection, its first stiff part is
/// c_yy, and its second is c_xx with all reactions. The unknowns are ordered as in
/// [`Problem::initial_state`].
#[derive(Debug)]
pub struct Semidiscretisation {
    problem: Problem,
    limiter: DynLimiter,
    convection: Convection,
    column: Vec<f64>,
    linearised_at: f64,
    /// ∂g₁/∂n, ∂g₁/∂c, ∂g₂/∂n and ∂g₂/∂c at every unknown cell density.
    jacobian: [Vec<f64>; 4],
    /// The lower, main and upper diagonal along y.
    diagonals: [Vec<f64>; 3],
    factors: Option<Thomas<f64>>,
    batch: BatchSolver<f64>,
}

impl Semidiscretisation {
    /// Discretises `problem`.
    ///
    /// # Errors
    /// [`Error::OutOfMemory`].
    pub fn new(
        problem: &Problem,
        limiter: impl Into<DynLimiter>,
        upwinding: Upwinding,
    ) -> Result<Self, Error> {
        let (layout, limiter) = (problem.layout, limiter.into());
        let (nodes, height) = (layout.cells().len(), layout.height);
        Ok(Self {
            problem: problem.clone(),
            convection: Convection::new(layout, upwinding)?,
            column: zeros(height)?,
            linearised_at: 0.0,
            jacobian: [zeros(nodes)?, zeros(nodes)?, zeros(nodes)?, zeros(nodes)?],
            diagonals: [zeros(height - 1)?, zeros(height)?, zeros(height - 1)?],
            factors: None,
            batch: BatchSolver::new().with_simd(limiter.simd()),
            limiter,
        })
    }

    /// Writes the whole right-hand side, all three parts together, into `rate`.
    ///
    /// # Errors
    /// Unless both slices have the system's dimension.
    pub fn rate(&mut self, values: &[f64], rate: &mut [f64]) -> Result<(), Error> {
        let layout = self.problem.layout;
        require_length("values", values.len(), layout.dimension())?;
        require_length("rate", rate.len(), layout.dimension())?;
        self.convect(values, &mut rate[layout.cells()]);
        let (problem, simd) = (&self.problem, self.limiter.simd());
        for j in 0..layout.columns {
            let (cells, chemical) = (
                problem.cell_column(values, j),
                problem.chemical_column(values, j),
            );
            problem
                .model
                .cell_sources(simd, cells, chemical, &mut self.column);
            update(
                simd,
                [&self.column],
                &mut rate[layout.column(j)],
                |rate, [source]| rate + source,
            );
        }
        let rate = &mut rate[layout.chemical()];
        self.chemical_rates(values, rate);
        for (chemical, rate) in values[layout.chemical()]
            .chunks_exact(layout.height)
            .zip(rate.chunks_exact_mut(layout.height))
        {
            diffuse_along_y(&self.limiter, layout, chemical, &mut self.column);
            update(simd, [&self.column], rate, |rate, [diffusion]| {
                rate + diffusion
            });
        }
        Ok(())
    }

    pub(super) fn problem(&self) -> &Problem {
        &self.problem
    }

    fn convect(&mut self, values: &[f64], rate: &mut [f64]) {
        self.convection
            .evaluate(&self.problem, &self.limiter, values, rate);
    }

    /// c_xx − λc + g₂.
    fn chemical_rates(&self, values: &[f64], rate: &mut [f64]) {
        let (problem, Layout { height, dx, .. }) = (&self.problem, self.problem.layout);
        let chemical = |j| problem.chemical_column(values, j);
        for (j, rate) in (1..).zip(rate.chunks_exact_mut(height)) {
            let inputs = [
                problem.cell_column(values, j),
                chemical(j - 1),
                chemical(j),
                chemical(j + 1),
            ];
            problem
                .model
                .chemical_rates(self.limiter.simd(), inputs, 1.0 / (dx * dx), rate);
        }
    }

    fn solve_along_y(&mut self, scale: f64, rhs: &mut [f64]) -> Result<(), linalg_banded::Error> {
        let Layout {
            columns,
            height,
            dy,
            ..
        } = self.problem.layout;
        let ratio = scale / (dy * dy);
        let [lower, diagonal, upper] = &mut self.diagonals;
        lower.fill(-ratio);
        diagonal.fill(1.0 + 2.0 * ratio);
        upper.fill(-ratio);
        // A wall's ghost node mirrors its inner neighbour.
        upper[0] *= 2.0;
        lower[height - 2] *= 2.0;
        let matrix = Tridiagonal::new(lower, diagonal, upper)?;
        let factors = match &mut self.factors {
            Some(factors) => factors.refactor(matrix).map(|_| factors)?,
            empty => empty.insert(Thomas::new(matrix)?),
        };
        self.batch.solve_shared(
            &Lines::column_major(&[height, columns - 1], 0)?,
            factors,
            rhs,
        )
    }

    /// The cells' rows couple to no other node. Eliminating them leaves the paper's pentadiagonal
    /// system tridiagonal in c, with both couplings kept.
    fn solve_the_rest(&mut self, scale: f64, rhs: &mut [f64]) -> Result<(), linalg_banded::Error> {
        let layout @ Layout {
            columns,
            height,
            dx,
            ..
        } = self.problem.layout;
        let simd = self.limiter.simd();
        let (cells, chemical) = rhs.split_at_mut(layout.cells().end);
        let (side_cells, cells) = cells.split_at_mut(height);
        update(simd, [&self.jacobian[0]], side_cells, move |rhs, [nn]| {
            rhs / (1.0 - scale * nn)
        });

        let [nn, nc, cn, cc] = self
            .jacobian
            .each_ref()
            .map(|entries| &entries[layout.inner_cells()]);
        let ratio = scale / (dx * dx);
        let diagonal = 1.0 + 2.0 * ratio + scale * self.problem.model.decay();
        let cell_rhs = &*cells;
        self.batch.solve_with(
            &Lines::column_major(&[height, columns - 1], 1)?,
            chemical,
            #[inline(always)]
            move |run, rows| {
                let range = run.range();
                let (nn, nc, cn) = (&nn[range.clone()], &nc[range.clone()], &cn[range.clone()]);
                let (cc, cell_rhs) = (&cc[range.clone()], &cell_rhs[range.clone()]);
                let (diagonals, rhs) = (
                    &mut rows.diagonal[..range.len()],
                    &mut rows.rhs[..range.len()],
                );
                rows.lower.fill(-ratio);
                rows.upper.fill(-ratio);
                for k in 0..range.len() {
                    let multiplier = scale * cn[k] / (1.0 - scale * nn[k]);
                    diagonals[k] = diagonal - scale * (cc[k] + multiplier * nc[k]);
                    rhs[k] += multiplier * cell_rhs[k];
                }
            },
        )?;
        update(simd, [nn, nc, chemical], cells, move |rhs, [nn, nc, c]| {
            (rhs + scale * nc * c) / (1.0 - scale * nn)
        });
        Ok(())
    }

    fn check(&self, part: Part, name: &'static str, length: usize) -> Result<(), Error> {
        if let Part::Stiff(part) = part {
            require("part", part as f64, part <= THE_REST, "0 or 1")?;
        }
        require_length(name, length, self.changes(part).len())
    }
}

/// c_yy in one column, between closed walls.
fn diffuse_along_y(limiter: &DynLimiter, layout: Layout, chemical: &[f64], rate: &mut [f64]) {
    let (top, scale) = (layout.height - 1, 1.0 / (layout.dy * layout.dy));
    let second_difference =
        move |[below, here, above]: [f64; 3]| scale * ((below + above) - 2.0 * here);
    map(
        limiter.simd(),
        [chemical, &chemical[1..], &chemical[2..]],
        &mut rate[1..top],
        second_difference,
    );
    rate[0] = second_difference([chemical[1], chemical[0], chemical[1]]);
    rate[top] = second_difference([chemical[top - 1], chemical[top], chemical[top - 1]]);
}

impl SplitSystem for Semidiscretisation {
    fn dimension(&self) -> usize {
        self.problem.layout.dimension()
    }

    fn stiff_parts(&self) -> usize {
        2
    }

    fn changes(&self, part: Part) -> Range<usize> {
        match part {
            Part::Nonstiff => self.problem.layout.cells(),
            Part::Stiff(ALONG_Y) => self.problem.layout.chemical(),
            Part::Stiff(_) => 0..self.dimension(),
        }
    }

    fn evaluate(
        &mut self,
        part: Part,
        _time: f64,
        values: &[f64],
        rate: &mut [f64],
    ) -> Result<(), Error> {
        require_length("values", values.len(), self.dimension())?;
        self.check(part, "rate", rate.len())?;
        let (problem, layout, simd) = (&self.problem, self.problem.layout, self.limiter.simd());
        let chemical = &values[layout.chemical()];
        match part {
            Part::Nonstiff => self.convect(values, rate),
            Part::Stiff(ALONG_Y) => {
                for (chemical, rate) in chemical
                    .chunks_exact(layout.height)
                    .zip(rate.chunks_exact_mut(layout.height))
                {
                    diffuse_along_y(&self.limiter, layout, chemical, rate);
                }
            }
            Part::Stiff(_) => {
                let inner = layout.inner_cells();
                problem.model.cell_sources(
                    simd,
                    values,
                    &problem.chemical_left,
                    &mut rate[layout.column(0)],
                );
                problem.model.cell_sources(
                    simd,
                    &values[inner.clone()],
                    chemical,
                    &mut rate[inner],
                );
                self.chemical_rates(values, &mut rate[layout.chemical()]);
            }
        }
        Ok(())
    }

    fn linearise(&mut self, time: f64, values: &[f64]) -> Result<(), Error> {
        require_length("values", values.len(), self.dimension())?;
        self.linearised_at = time;
        let (problem, layout) = (&self.problem, self.problem.layout);
        for j in 0..layout.columns {
            let entries = self
                .jacobian
                .each_mut()
                .map(|entries| &mut entries[layout.column(j)]);
            let (cells, chemical) = (
                problem.cell_column(values, j),
                problem.chemical_column(values, j),
            );
            problem
                .model
                .jacobians(self.limiter.simd(), cells, chemical, entries);
        }
        Ok(())
    }

    fn solve(&mut self, part: usize, scale: f64, rhs: &mut [f64]) -> Result<(), Error> {
        self.check(Part::Stiff(part), "rhs", rhs.len())?;
        let solved = if part == ALONG_Y {
            self.solve_along_y(scale, rhs)
        } else {
            self.solve_the_rest(scale, rhs)
        };
        solved.map_err(|_| Error::SingularMatrix {
            time: self.linearised_at,
            part,
        })
    }
}
