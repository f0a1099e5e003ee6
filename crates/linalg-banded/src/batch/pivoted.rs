//! The way through a tile for lines that need pivoting.

use super::tile::Tile;
use super::{Matrices, Rows, TileSolve};
use crate::buffer::resize;
use crate::{Banded, BandedLu, Element, Error, SimdLevel, Thomas, Tridiagonal, TridiagonalLu};

/// The storage with which one thread solves lines one by one.
#[derive(Clone, Debug, Default)]
pub(super) struct LineSolver<T> {
    /// The right-hand sides of a tile, as they were before the first attempt.
    saved: Vec<T>,
    /// The three diagonals that were produced for each segment of a tile.
    produced: Vec<T>,
    /// The diagonals and the right-hand side of one line.
    line: Vec<T>,
    unpivoted: Thomas<T>,
    pivoted: TridiagonalLu<T>,
    band: Banded<T>,
    band_factors: BandedLu<T>,
}

/// The type of [`LineSolver::solve_tile`]. A solver holds it as a pointer, so that it is compiled
/// only for those who ask for pivoting.
pub(super) type PivotedTileSolve<T> =
    fn(&mut LineSolver<T>, SimdLevel, TileSolve<'_, T>) -> Result<(), Error>;

impl<T: Element> LineSolver<T> {
    /// Solves a tridiagonal tile with vectors or, if that fails, line by line. The first line that
    /// fails then too gives the error.
    pub(super) fn solve_tile(
        &mut self,
        simd: SimdLevel,
        work: TileSolve<'_, T>,
    ) -> Result<(), Error> {
        let TileSolve {
            mut tile,
            matrices,
            cyclic,
            scratch,
        } = work;
        let (segments, len) = tile.shape();
        resize(&mut self.saved, segments * len, T::ZERO)?;
        for (segment, saved) in self.saved.chunks_exact_mut(len).enumerate() {
            saved.copy_from_slice(tile.segment(segment));
        }
        let attempt = TileSolve {
            tile: tile.reborrow(),
            matrices,
            cyclic,
            scratch,
        };
        if T::solve_tile(simd, attempt).is_ok() {
            return Ok(());
        }

        for (segment, saved) in self.saved.chunks_exact(len).enumerate() {
            tile.segment(segment).copy_from_slice(saved);
        }
        if let Matrices::Produced(produce) = matrices {
            resize(&mut self.produced, 3 * segments * len, T::ZERO)?;
            for (segment, room) in self.produced.chunks_exact_mut(3 * len).enumerate() {
                let run = tile.run(segment, 0, len);
                produce(run, Rows::new(room, len, tile.segment(segment)));
            }
        }
        let mut result = Ok(());
        for line in 0..tile.width {
            let solved = self.solve_tridiagonal(&mut tile, line, matrices, cyclic);
            result = result.and(solved.map_err(|error| tile.locate(error, line)));
        }
        result
    }

    /// Solves without pivoting if it can, which gives the bits that the vectors would.
    fn solve_tridiagonal(
        &mut self,
        tile: &mut Tile<'_, T>,
        line: usize,
        matrices: Matrices<'_, T>,
        cyclic: bool,
    ) -> Result<(), Error> {
        let size = tile.lines.size();
        let (_, len) = tile.shape();
        resize(&mut self.line, 4 * size, T::ZERO)?;
        let (diagonals, rhs) = self.line.split_at_mut(3 * size);
        for (number, diagonal) in diagonals.chunks_exact_mut(size).enumerate() {
            for (row, entry) in diagonal.iter_mut().enumerate() {
                let (segment, index) = tile.position(line, row);
                *entry = match matrices {
                    Matrices::Stored(arrays) => arrays[number][tile.offset(segment) + index],
                    _ => self.produced[(3 * segment + number) * len + index],
                };
            }
        }
        let (lower, rest) = diagonals.split_at(size);
        let (diagonal, upper) = rest.split_at(size);
        let matrix = if cyclic {
            Tridiagonal::cyclic(lower, diagonal, upper)?
        } else {
            Tridiagonal::new(&lower[1..], diagonal, &upper[..size - 1])?
        };

        tile.read_line(line, rhs);
        match self
            .unpivoted
            .refactor(matrix)
            .and_then(|()| self.unpivoted.solve(rhs))
        {
            Err(Error::NeedsPivoting { .. } | Error::Overflow { .. }) => {
                tile.read_line(line, rhs);
                self.pivoted.refactor(matrix)?;
                self.pivoted.solve(rhs)?;
            }
            result => result?,
        }
        tile.write_line(line, |row| rhs[row]);
        Ok(())
    }

    /// Solves a pentadiagonal line with pivoting.
    pub(super) fn solve_pentadiagonal(
        &mut self,
        tile: &mut Tile<'_, T>,
        line: usize,
        diagonals: [&[T]; 5],
    ) -> Result<(), Error> {
        let size = tile.lines.size();
        self.band.reset(size, 2, 2)?;
        self.band.fill_with(|row, column| {
            let (segment, index) = tile.position(line, row);
            diagonals[column + 2 - row][tile.offset(segment) + index]
        });
        self.band_factors.refactor(&self.band)?;
        resize(&mut self.line, size, T::ZERO)?;
        tile.read_line(line, &mut self.line);
        self.band_factors.solve(&mut self.line)?;
        tile.write_line(line, |row| self.line[row]);
        Ok(())
    }
}
