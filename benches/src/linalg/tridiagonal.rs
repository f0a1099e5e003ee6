use linalg_banded::{
    BatchSolver, Error, Lines, Rows, Run, SimdLevel, Thomas, Tridiagonal, TridiagonalLu,
};

use crate::{Lapack, Workload};

/// How the systems of a batch lie in memory.
#[derive(Clone, Copy, Debug)]
pub enum Layout {
    /// One system after another, as along the fast axis of a 2D array.
    Contiguous,
    /// The same row of all systems side by side, as along the slow axis of a 2D array.
    Interleaved,
    /// Interleaved in groups of 32 systems, one group after another.
    Grouped,
}

impl Layout {
    pub(super) fn lines(self, count: usize, size: usize) -> Lines {
        let lines = match self {
            Self::Contiguous => Lines::row_major(&[count, size], 1),
            Self::Interleaved => Lines::row_major(&[size, count], 0),
            Self::Grouped => Lines::row_major(&[count / 32, size, 32], 1),
        };
        lines.expect("the shape is valid")
    }
}

/// What is done with the systems.
#[derive(Clone, Copy, Debug)]
pub enum Method {
    /// `BatchSolver::solve`.
    Batch(Layout),
    /// `BatchSolver::solve`, with pivoting allowed.
    PivotedBatch(Layout),
    /// `BatchSolver::solve_cyclic`.
    Cyclic(Layout),
    /// `BatchSolver::solve_shared`.
    Shared(Layout),
    /// `BatchSolver::solve_with`, making the rows of nonlinear diffusion from one array.
    Fused(Layout),
    /// `Thomas::solve_once` on each system.
    Unpivoted,
    /// `TridiagonalLu::refactor` and `solve` on each system.
    Pivoted,
    /// LAPACK's `dgtsv` on each system.
    Dgtsv(&'static Lapack),
    /// No solve, but one vectorised pass that reads the four arrays and writes one.
    MemoryPass,
}

/// The three diagonals and the right-hand sides.
#[derive(Debug)]
struct Arrays {
    storage: [Vec<f64>; 4],
    len: usize,
    is_aligned: bool,
}

impl Arrays {
    const PAGE: usize = 512;
    /// Five cache lines.
    const STAGGER: usize = 40;

    fn slices(&mut self) -> [&mut [f64]; 4] {
        let mut index = 0;
        self.storage.each_mut().map(|array| {
            index += 1;
            let staggered =
                (index * Self::STAGGER).wrapping_sub(array.as_ptr().addr() / 8) % Self::PAGE;
            &mut array[if self.is_aligned { staggered } else { 0 }..][..self.len]
        })
    }
}

/// Diagonally dominant tridiagonal systems of one size.
#[derive(Debug)]
pub struct TridiagonalSystems {
    method: Method,
    lines: Lines,
    arrays: Arrays,
    solver: BatchSolver<f64>,
    thomas: Thomas<f64>,
    pivoted: TridiagonalLu<f64>,
}

impl TridiagonalSystems {
    /// `count` systems of `size` unknowns. [`Layout::Grouped`] needs a multiple of 32.
    pub fn new(count: usize, size: usize, method: Method) -> Self {
        use Method::{Batch, Cyclic, Fused, PivotedBatch, Shared};
        let layout = match method {
            Batch(layout) | PivotedBatch(layout) | Cyclic(layout) | Shared(layout)
            | Fused(layout) => layout,
            _ => Layout::Contiguous,
        };
        let (off_diagonal, diagonal) = (vec![-1.0; size - 1], vec![3.0; size]);
        let shared =
            Tridiagonal::new(&off_diagonal, &diagonal, &off_diagonal).and_then(Thomas::new);
        Self {
            method,
            lines: layout.lines(count, size),
            arrays: Arrays {
                storage: [(); 4].map(|()| vec![0.0; count * size + Arrays::PAGE]),
                len: count * size,
                is_aligned: true,
            },
            solver: BatchSolver::new().with_pivoting(matches!(method, PivotedBatch(_))),
            thomas: shared.expect("the matrix is dominant"),
            pivoted: TridiagonalLu::default(),
        }
    }

    /// Leaves the arrays where the allocator puts them. By default they start on cache lines, and at
    /// different places in a page.
    #[must_use]
    pub fn unaligned(mut self) -> Self {
        self.arrays.is_aligned = false;
        self
    }

    /// Solves batches on `level`.
    #[must_use]
    pub fn with_simd(self, level: SimdLevel) -> Self {
        Self {
            solver: self.solver.with_simd(level),
            ..self
        }
    }

    fn solve(&mut self) -> Result<(), Error> {
        let Self {
            lines,
            solver,
            thomas,
            pivoted,
            ..
        } = self;
        let size = lines.size();
        let [lower, diagonal, upper, values] = self.arrays.slices();
        match self.method {
            Method::Batch(_) | Method::PivotedBatch(_) => {
                solver.solve(lines, lower, diagonal, upper, values)
            }
            Method::Cyclic(_) => solver.solve_cyclic(lines, lower, diagonal, upper, values),
            Method::Shared(_) => solver.solve_shared(lines, thomas, values),
            Method::Fused(_) => solver.solve_with(
                lines,
                values,
                #[inline(always)]
                |run, rows| diffusion_rows(diagonal, run, rows),
            ),
            Method::MemoryPass => {
                solver.simd().run(
                    #[inline(always)]
                    || {
                        let entries = lower.iter().zip(&*diagonal).zip(&*upper);
                        for (value, ((lower, diagonal), upper)) in values.iter_mut().zip(entries) {
                            *value += lower + diagonal + upper;
                        }
                    },
                );
                Ok(())
            }
            method => (0..values.len()).step_by(size).try_for_each(|start| {
                let [lower, diagonal, upper, rhs] = [&mut *lower, diagonal, upper, values]
                    .map(|array| &mut array[start..start + size]);
                let matrix = Tridiagonal::new(&lower[1..], diagonal, &upper[..size - 1])?;
                match method {
                    Method::Dgtsv(lapack) => lapack.dgtsv(lower, diagonal, upper, rhs),
                    Method::Pivoted => {
                        pivoted.refactor(matrix).and_then(|()| pivoted.solve(rhs))?
                    }
                    _ => thomas.solve_once(matrix, rhs)?,
                }
                Ok(())
            }),
        }
    }
}

#[inline(always)]
fn diffusion_rows(diffusivity: &[f64], run: Run, rows: Rows<'_, f64>) {
    let entries = rows.lower.iter_mut().zip(rows.diagonal).zip(rows.upper);
    for (((lower, diagonal), upper), diffusivity) in entries.zip(&diffusivity[run.range()]) {
        (*lower, *diagonal, *upper) = (-diffusivity, 1.0 + 2.0 * diffusivity, -diffusivity);
    }
}

impl Workload for TridiagonalSystems {
    fn unknowns(&self) -> usize {
        self.lines.size() * self.lines.count()
    }

    /// Writes all four arrays, as `dgtsv` needs, so that every method finds the caches alike.
    fn reset(&mut self) {
        let [lower, diagonal, upper, values] = self.arrays.slices();
        for index in 0..values.len() {
            let ripple = f64::from(index as u8) / 256.0;
            (lower[index], upper[index]) = (-1.0 - 0.1 * ripple, -1.1 + 0.1 * ripple);
            (diagonal[index], values[index]) = (3.0 + ripple, 1.0 + ripple);
        }
    }

    fn run(&mut self) {
        self.solve().expect("the systems are dominant");
    }
}
