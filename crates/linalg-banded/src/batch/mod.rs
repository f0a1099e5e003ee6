//! Many tridiagonal or pentadiagonal systems at once, one in each lane of a vector.

mod contiguous;
mod grouped;
mod interleaved;
mod lanes;
mod lines;
mod pentadiagonal;
mod pipelined;
mod pivoted;
mod sweep;
mod tile;
#[cfg(feature = "ndarray")]
mod views;

pub(crate) use lines::Group;
pub use lines::{Lines, Run};
pub(crate) use pentadiagonal::PentadiagonalSolve;

use crate::buffer::AlignedBuffer;
use crate::error::check_len;
use crate::pack::{Kernel, Pack};
use crate::{Element, Error, Operand, SimdLevel, Thomas};
use pivoted::{LineSolver, PivotedTileSolve};
use sweep::{PerLine, Sweep};
use tile::{Tile, Tiles};

/// The fewest unknowns for which waking another thread pays.
#[cfg(feature = "rayon")]
const MIN_PARALLEL_UNKNOWNS: usize = 1 << 16;

/// Solves a tridiagonal or pentadiagonal system on every line of an array, in place.
///
/// Tridiagonal lines are solved without pivoting, unless [`with_pivoting`](Self::with_pivoting) allows it.
///
/// The fastest layout has 32 lines side by side: a row-major `[groups, size, 32]` array, along axis 1.
///
/// It owns its scratch, which grows on the first solve and is then reused. The results are the
/// same, bit for bit, for every layout, SIMD level and number of threads.
///
/// # Errors
/// A slice of the wrong length gives [`Error::SizeMismatch`] before anything is written. A line
/// that fails gives the error that [`Thomas`] would, with its number as [`Place::system`]. That
/// line, and some beside it, keep their right-hand sides, unless the error is [`Error::Overflow`].
/// The others are solved.
///
/// [`Place::system`]: crate::Place::system
#[derive(Clone, Debug, Default)]
pub struct BatchSolver<T> {
    simd: SimdLevel,
    #[cfg(feature = "rayon")]
    parallel: bool,
    pivoted: Option<PivotedTileSolve<T>>,
    /// One for each thread.
    scratch: Vec<Scratch<T>>,
    /// The right-hand sides and the diagonals of views that cannot be used where they lie.
    #[cfg(feature = "ndarray")]
    copies: [Vec<T>; 6],
}

#[derive(Clone, Debug, Default)]
struct Scratch<T> {
    cells: AlignedBuffer<T>,
    line_solver: LineSolver<T>,
}

/// The equations of a [`Run`], for the caller of [`BatchSolver::solve_with`] to write.
///
/// Each slice has the length of the run. The three diagonals hold leftovers until they are written.
#[derive(Debug)]
#[non_exhaustive]
pub struct Rows<'a, T> {
    /// The coefficient of the unknown before each element on its line.
    pub lower: &'a mut [T],
    /// The coefficient of each element itself.
    pub diagonal: &'a mut [T],
    /// The coefficient of the unknown after each element on its line.
    pub upper: &'a mut [T],
    /// The run of the array that is being solved. It may be left as it is, or rewritten.
    pub rhs: &'a mut [T],
}

impl<'a, T> Rows<'a, T> {
    /// Takes the diagonals from `room`, `pitch` apart.
    #[inline(always)]
    fn new(room: &'a mut [T], pitch: usize, rhs: &'a mut [T]) -> Self {
        let len = rhs.len();
        let (lower, rest) = room.split_at_mut(pitch);
        let (diagonal, upper) = rest.split_at_mut(pitch);
        Self {
            lower: &mut lower[..len],
            diagonal: &mut diagonal[..len],
            upper: &mut upper[..len],
            rhs,
        }
    }
}

impl<T: Element> BatchSolver<T> {
    /// A solver that uses one thread and the best SIMD level.
    pub fn new() -> Self {
        Self::default()
    }

    /// Uses `level` in place of the best one.
    #[must_use]
    pub fn with_simd(mut self, level: SimdLevel) -> Self {
        self.simd = level;
        self
    }

    /// Whether to share large batches among the threads of the current `rayon` pool.
    #[cfg(feature = "rayon")]
    #[must_use]
    pub fn with_parallel(mut self, parallel: bool) -> Self {
        self.parallel = parallel;
        self
    }

    /// Whether to solve a tridiagonal line with [`TridiagonalLu`](crate::TridiagonalLu) where it
    /// would give [`Error::NeedsPivoting`] or [`Error::Overflow`].
    ///
    /// The other lines get the same bits either way. A line that fails even so keeps its right-hand
    /// side, and all others are solved. The price is a copy of the right-hand sides as they go by.
    /// The lines near one that needs pivoting are solved without vectors, in scratch that the first
    /// such line allocates, and a closure is asked for their equations again, given the same `rhs`.
    #[must_use]
    pub fn with_pivoting(mut self, pivoting: bool) -> Self {
        self.pivoted = pivoting.then_some(LineSolver::solve_tile);
        self
    }

    /// The SIMD level in use.
    pub fn simd(&self) -> SimdLevel {
        self.simd
    }

    /// Solves `lower[i]·x[i−1] + diagonal[i]·x[i] + upper[i]·x[i+1] = values[i]` along each line,
    /// and overwrites `values` with `x`.
    ///
    /// All four arrays have the shape of `lines`. The first `lower` and the last `upper` of each
    /// line are ignored.
    pub fn solve(
        &mut self,
        lines: &Lines,
        lower: &[T],
        diagonal: &[T],
        upper: &[T],
        values: &mut [T],
    ) -> Result<(), Error> {
        self.solve_all(
            lines,
            Matrices::Stored([lower, diagonal, upper]),
            false,
            values,
        )
    }

    /// As [`solve`](Self::solve), for periodic lines: the first `lower` multiplies the last
    /// unknown, and the last `upper` the first.
    pub fn solve_cyclic(
        &mut self,
        lines: &Lines,
        lower: &[T],
        diagonal: &[T],
        upper: &[T],
        values: &mut [T],
    ) -> Result<(), Error> {
        self.solve_all(
            lines,
            Matrices::Stored([lower, diagonal, upper]),
            true,
            values,
        )
    }

    /// Solves every line with the same plain or cyclic matrix.
    pub fn solve_shared(
        &mut self,
        lines: &Lines,
        factors: &Thomas<T>,
        values: &mut [T],
    ) -> Result<(), Error> {
        check_len(
            Operand::Matrix,
            lines.size(),
            factors.size.ok_or(Error::NotFactored)?,
        )?;
        self.solve_all(lines, Matrices::Shared(factors), false, values)
    }

    /// As [`solve`](Self::solve), with equations that `produce` writes just before they are
    /// needed, so that the matrices never travel through memory.
    ///
    /// `produce` sees each element once, in no fixed order, and before its line is solved. It runs
    /// under [`SimdLevel::run`], so mark it `#[inline(always)]` to have its loops vectorised.
    pub fn solve_with(
        &mut self,
        lines: &Lines,
        values: &mut [T],
        produce: impl Fn(Run, Rows<'_, T>) + Sync,
    ) -> Result<(), Error> {
        let produce = vectorised(self.simd, produce);
        self.solve_all(lines, Matrices::Produced(&produce), false, values)
    }

    /// As [`solve_with`](Self::solve_with), for the periodic lines of
    /// [`solve_cyclic`](Self::solve_cyclic).
    pub fn solve_cyclic_with(
        &mut self,
        lines: &Lines,
        values: &mut [T],
        produce: impl Fn(Run, Rows<'_, T>) + Sync,
    ) -> Result<(), Error> {
        let produce = vectorised(self.simd, produce);
        self.solve_all(lines, Matrices::Produced(&produce), true, values)
    }

    /// Solves `Σ diagonals[k][i]·x[i+k−2] = values[i]` along each line, and overwrites `values`
    /// with `x`.
    ///
    /// All six arrays have the shape of `lines`. Entries that reach beyond the ends of a line are
    /// ignored. A line that is unsafe without pivoting always goes to [`BandedLu`](crate::BandedLu),
    /// whose scratch the first such line allocates. If it fails there, it gives that error and keeps
    /// its right-hand side. All others are solved.
    ///
    /// For lines that share one matrix, use [`Factors::solve_many`](crate::Factors::solve_many).
    pub fn solve_pentadiagonal(
        &mut self,
        lines: &Lines,
        diagonals: [&[T]; 5],
        values: &mut [T],
    ) -> Result<(), Error> {
        check_diagonals(lines, &diagonals)?;
        let simd = self.simd;
        self.for_each_tile(lines, values, |tile, scratch| {
            let solve = PentadiagonalSolve {
                tile,
                diagonals,
                scratch: &mut scratch.cells,
                line_solver: &mut scratch.line_solver,
            };
            T::solve_pentadiagonal_tile(simd, solve)
        })
    }

    fn solve_all(
        &mut self,
        lines: &Lines,
        matrices: Matrices<'_, T>,
        cyclic: bool,
        values: &mut [T],
    ) -> Result<(), Error> {
        if let Matrices::Stored(diagonals) = matrices {
            check_diagonals(lines, &diagonals)?;
        }
        let simd = self.simd;
        let pivoted = self
            .pivoted
            .filter(|_| !matches!(matrices, Matrices::Shared(_)));
        self.for_each_tile(lines, values, |tile, scratch| {
            let solve = TileSolve {
                tile,
                matrices,
                cyclic,
                scratch: &mut scratch.cells,
            };
            match pivoted {
                Some(pivoted) => pivoted(&mut scratch.line_solver, simd, solve),
                None => T::solve_tile(simd, solve),
            }
        })
    }

    fn for_each_tile(
        &mut self,
        lines: &Lines,
        values: &mut [T],
        solve: impl Fn(Tile<'_, T>, &mut Scratch<T>) -> Result<(), Error> + Sync,
    ) -> Result<(), Error> {
        check_len(Operand::Rhs, lines.array_len(), values.len())?;
        if lines.size() == 0 || lines.count() == 0 {
            return Ok(());
        }
        let width = match lines.axis {
            0 => contiguous::TILE_WIDTH,
            _ => interleaved::tile_width::<T>(lines),
        };
        let tiles = Tiles::new(lines, values, width);
        // A failure stops only its own tile, and the first tile's is reported, whoever meets it.
        let work = |scratch: &mut Scratch<T>| {
            let mut failure = None;
            while let Some((number, tile)) = tiles.take() {
                if let Err(error) = solve(tile, scratch) {
                    failure.get_or_insert((number, error));
                }
            }
            failure
        };
        let failure = match self.scratch_for(lines, tiles.count()) {
            #[cfg(feature = "rayon")]
            several @ [_, _, ..] => {
                use rayon::prelude::*;
                several
                    .par_iter_mut()
                    .filter_map(work)
                    .min_by_key(|&(number, _)| number)
            }
            one => work(&mut one[0]),
        };
        failure.map_or(Ok(()), |(_, error)| Err(error))
    }

    /// Scratch for each thread that is to work on the batch.
    #[cfg_attr(not(feature = "rayon"), allow(unused_variables))]
    fn scratch_for(&mut self, lines: &Lines, tiles: usize) -> &mut [Scratch<T>] {
        let threads = match lines.size() * lines.count() {
            #[cfg(feature = "rayon")]
            MIN_PARALLEL_UNKNOWNS.. if self.parallel => rayon::current_num_threads().min(tiles),
            _ => 1,
        };
        if self.scratch.len() < threads {
            self.scratch.resize_with(threads, Scratch::default);
        }
        &mut self.scratch[..threads]
    }
}

fn check_diagonals<T>(lines: &Lines, diagonals: &[&[T]]) -> Result<(), Error> {
    diagonals
        .iter()
        .enumerate()
        .try_for_each(|(number, array)| {
            check_len(
                Operand::of_diagonal(number, diagonals.len()),
                lines.array_len(),
                array.len(),
            )
        })
}

fn vectorised<T>(
    simd: SimdLevel,
    produce: impl Fn(Run, Rows<'_, T>) + Sync,
) -> impl Fn(Run, Rows<'_, T>) + Sync {
    move |run, rows| {
        simd.run(
            #[inline(always)]
            || produce(run, rows),
        );
    }
}

/// Where the matrices of a batch come from.
#[derive(Clone, Copy)]
enum Matrices<'a, T> {
    Stored([&'a [T]; 3]),
    Produced(&'a (dyn Fn(Run, Rows<'_, T>) + Sync)),
    Shared(&'a Thomas<T>),
}

/// The work of solving one tile.
pub struct TileSolve<'a, T> {
    tile: Tile<'a, T>,
    matrices: Matrices<'a, T>,
    cyclic: bool,
    scratch: &'a mut AlignedBuffer<T>,
}

impl<T: Element> TileSolve<'_, T> {
    #[inline(always)]
    fn sweep<P: Pack<Scalar = T>>(self, pack: P, sweep: impl Sweep<T>) -> Result<(), Error> {
        match self.tile.lines.axis {
            0 => contiguous::solve(pack, sweep, self),
            _ => interleaved::solve(pack, sweep, self),
        }
    }
}

impl<T: Element> Kernel<T> for TileSolve<'_, T> {
    fn suits(&self, lanes: usize) -> bool {
        match self.tile.lines.axis {
            0 => self.tile.lines.size() >= lanes && self.tile.width > contiguous::MAX_SCALAR_LINES,
            _ => self.tile.width >= lanes,
        }
    }

    #[inline(always)]
    fn run<P: Pack<Scalar = T>>(self, pack: P) -> Result<(), Error> {
        if let Matrices::Shared(factors) = self.matrices {
            return self.sweep(pack, factors);
        }
        let size = self.tile.lines.size();
        if self.cyclic {
            self.sweep(pack, PerLine::<true>::new(size))
        } else {
            self.sweep(pack, PerLine::<false>::new(size))
        }
    }
}
