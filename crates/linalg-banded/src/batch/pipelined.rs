//! Contiguous lines of which two vectors at the same row would be too much for the caches.
//!
//! The next block is loaded and transposed piece by piece between the rows of this one, which fills the
//! time that the divisions take and keeps memory busy. Long lines go one vector at a time. Shorter ones,
//! whose stride puts them all in the same sets of the first-level cache, go in two vectors, the second a
//! few cache lines behind the first.

use std::ops::Range;

use super::contiguous::{BYTES_AHEAD, Block, equation};
use super::lanes::Lanes;
use super::sweep::{Screen, Sweep};
use super::tile::Tile;
use crate::buffer::CACHE_LINE;
use crate::pack::Pack;
use crate::tridiagonal::elimination::Reduced;
use crate::{Element, Error};

/// The lanes of a vector, and the rows of a block.
pub(super) const N: usize = 8;
/// How far ahead each line of two vectors is prefetched, into the first-level cache.
const NEAR_BYTES: usize = 2 * CACHE_LINE;
/// The second vector, with its prefetches, stays behind the sets that the first is using.
const LAG_BYTES: usize = NEAR_BYTES + CACHE_LINE;
/// The shortest line for which that pays.
pub(super) const MIN_LINE_BYTES: usize = 8 * LAG_BYTES;

/// Solves the tile's lines in groups of `W` vectors, 1 or 2, until too few are left or one is not plainly well.
/// Returns how many it has solved. Their blocks start at the row `head`.
#[inline(always)]
pub(super) fn solve<T: Element, P: Pack<Scalar = T>, S: Sweep<T>, const W: usize>(
    pack: P,
    sweep: S,
    tile: &mut Tile<'_, T>,
    diagonals: [&[T]; 3],
    cells: &mut [T],
    head: usize,
) -> Result<usize, Error> {
    let size = tile.lines.size();
    let first = if head > 0 { head } else { N };
    let group = Group::<P, S, W> {
        pack,
        sweep,
        lanes: Lanes::new(0, N - 1, tile.stride),
        stride: tile.stride,
        size,
        inner: first..first + (size - 1 - first) / N * N,
    };
    let mut solved = 0;
    while solved + W * N <= tile.width {
        let origin = tile.offset(solved);
        let values = &mut tile.whole()[solved * group.stride..];
        let [lower, diagonal, upper] = diagonals;
        let arrays = [
            &lower[origin..],
            &diagonal[origin..],
            &upper[origin..],
            &*values,
        ];
        if group.forward(&arrays, cells).is_none() {
            break;
        }
        if !group.backward(cells, values) {
            return Err(tile.overflow());
        }
        solved += W * N;
    }
    Ok(solved)
}

struct Group<P, S, const W: usize> {
    pack: P,
    sweep: S,
    lanes: Lanes<N>,
    stride: usize,
    size: usize,
    /// Whole blocks, without the first row and the last.
    inner: Range<usize>,
}

impl<T: Element, P: Pack<Scalar = T>, S: Sweep<T>, const W: usize> Group<P, S, W> {
    /// In rows. It is a whole number of blocks.
    const LAG: usize = (W - 1) * (LAG_BYTES / size_of::<T>()).next_multiple_of(N);
    const BYTES_AHEAD: usize = if W == 1 { BYTES_AHEAD } else { NEAR_BYTES };

    #[inline(always)]
    fn prefetch(&self, address: *const T) {
        if W == 1 {
            self.lanes.prefetch(address);
        } else {
            self.lanes.prefetch_near(address);
        }
    }

    /// Where a row's cell starts. The cells of each vector lie together.
    #[inline(always)]
    fn cell(&self, vector: usize, row: usize) -> usize {
        (vector * self.size + row) * self.sweep.fields() * N
    }

    /// Where a row of a vector's first line is, from the start of the group.
    #[inline(always)]
    fn place(&self, vector: usize, row: usize) -> usize {
        vector * N * self.stride + row
    }

    /// One array's block of a vector, from `row` on.
    #[inline(always)]
    fn load(&self, array: &[T], vector: usize, row: usize) -> [P::Vector; N] {
        let ahead = row + Self::BYTES_AHEAD / size_of::<T>();
        let upcoming = match ahead.checked_sub(self.size) {
            Some(row) => self.place(vector + W, row),
            None => self.place(vector, ahead),
        };
        let block = self.lanes.load(self.pack, array, self.place(vector, row));
        self.prefetch(array.as_ptr().wrapping_add(upcoming));
        block
    }

    /// The share of the row `index` in loading the vectors' blocks, of which the last starts at `behind`.
    #[inline(always)]
    fn load_one(
        &self,
        arrays: &[&[T]; 4],
        index: usize,
        behind: usize,
        blocks: &mut [Block<P::Vector, N>; W],
    ) {
        let rows_per_load = N / (4 * W);
        if index.is_multiple_of(rows_per_load) {
            let vector = index / rows_per_load / 4;
            let array = index / rows_per_load % 4;
            let row = behind + (1 - vector) * Self::LAG;
            blocks[vector][array] = self.load(arrays[array], vector, row);
        }
    }

    /// `None` if a row fails its check or the screen.
    #[inline(always)]
    fn forward(&self, arrays: &[&[T]; 4], cells: &mut [T]) -> Option<()> {
        let Range { start, end } = self.inner;
        let mut above = [Reduced::none(self.pack); W];
        // Each vector takes the rows at its two ends alone.
        let before = [0..start + Self::LAG, 0..start];
        let after = [end..self.size, end - Self::LAG..self.size];
        for (part, ranges) in [before, after].into_iter().enumerate() {
            for (vector, rows) in ranges.into_iter().take(W).enumerate() {
                above[vector] = self.forward_alone(arrays, vector, rows, above[vector], cells)?;
            }
            if part == 0 {
                above = self.forward_together(arrays, above, cells)?;
            }
        }
        Some(())
    }

    #[inline(always)]
    fn forward_alone(
        &self,
        arrays: &[&[T]; 4],
        vector: usize,
        rows: Range<usize>,
        mut above: Reduced<P>,
        cells: &mut [T],
    ) -> Option<Reduced<P>> {
        let mut block = [[self.pack.zero(); N]; 4];
        for first in rows.clone().step_by(N) {
            let start = first.min(self.size - N);
            for (rows, array) in block.iter_mut().zip(arrays) {
                *rows = self.load(array, vector, start);
            }
            for row in first..rows.end.min(first + N) {
                let cell = &mut cells[self.cell(vector, row)..];
                let equation = equation(&block, row - start);
                above = self
                    .sweep
                    .forward(self.pack, row, equation, above, cell)
                    .ok()?;
            }
        }
        Some(above)
    }

    #[inline(always)]
    fn forward_together(
        &self,
        arrays: &[&[T]; 4],
        above: [Reduced<P>; W],
        cells: &mut [T],
    ) -> Option<[Reduced<P>; W]> {
        let cell_len = self.cell(0, 1);
        let (first_cells, second_cells) = cells.split_at_mut(self.cell(1, 0));
        let Self { pack, sweep, .. } = *self;
        // An array that is indexed at run time would stay in memory, and lengthen the chain of divisions.
        let mut first = above[0];
        let mut second = above[W - 1];
        let mut screen = Screen::new(pack);
        let Range { start, end } = self.inner;
        let mut storage = [[[[self.pack.zero(); N]; 4]; W]; 2];
        let [mut current, mut next] = storage.each_mut();
        for index in 0..N {
            self.load_one(arrays, index, start, current);
        }
        for behind in (start..end - Self::LAG).step_by(N) {
            let first_cells = &mut first_cells[(behind + Self::LAG) * cell_len..][..N * cell_len];
            let following = (behind + N).min(end - Self::LAG - N);
            for index in 0..N {
                let cell = &mut first_cells[index * cell_len..];
                let own = equation(&current[0], index);
                first = sweep.forward_screened(
                    pack,
                    behind + Self::LAG + index,
                    own,
                    first,
                    cell,
                    &mut screen,
                );
                if W == 2 {
                    let cell = &mut second_cells[(behind + index) * cell_len..];
                    let own = equation(&current[W - 1], index);
                    second = sweep.forward_screened(
                        pack,
                        behind + index,
                        own,
                        second,
                        cell,
                        &mut screen,
                    );
                }
                self.load_one(arrays, index, following, next);
            }
            if !screen.is_clear(self.pack) {
                return None;
            }
            std::mem::swap(&mut current, &mut next);
        }
        Some(std::array::from_fn(|vector| [first, second][vector]))
    }

    /// Says whether the solution is finite.
    #[inline(always)]
    fn backward(&self, cells: &[T], values: &mut [T]) -> bool {
        let Range { start, end } = self.inner;
        let mut below = [self.pack.zero(); W];
        for (vector, below) in below.iter_mut().enumerate() {
            *below = self.backward_rows(cells, vector, end..self.size, *below, values);
        }
        // The first vector is still the one at the later rows, so here it is the one that follows.
        for later in (start..end + Self::LAG).step_by(N).rev() {
            if later < end {
                below[0] = self.backward_block(cells, 0, later, below[0], values);
            }
            if W == 2 && later >= start + Self::LAG {
                below[W - 1] =
                    self.backward_block(cells, 1, later - Self::LAG, below[W - 1], values);
            }
        }
        let mut is_finite = true;
        for (vector, below) in below.into_iter().enumerate() {
            let first = self.backward_rows(cells, vector, 0..start, below, values);
            is_finite &= self.pack.all_finite(first);
        }
        is_finite
    }

    #[inline(always)]
    fn backward_block(
        &self,
        cells: &[T],
        vector: usize,
        first: usize,
        mut below: P::Vector,
        values: &mut [T],
    ) -> P::Vector {
        let cell_len = self.cell(0, 1);
        let cells = &cells[self.cell(vector, first)..][..N * cell_len];
        let mut block = [below; N];
        for index in (0..N).rev() {
            below =
                self.sweep
                    .backward(self.pack, first + index, below, &cells[index * cell_len..]);
            block[index] = below;
        }
        let place = self.place(vector, first);
        self.lanes.store(self.pack, block, values, place);
        let upcoming = values.as_ptr().wrapping_add(place);
        self.prefetch(upcoming.wrapping_byte_sub(Self::BYTES_AHEAD));
        below
    }

    #[inline(always)]
    fn backward_rows(
        &self,
        cells: &[T],
        vector: usize,
        rows: Range<usize>,
        mut below: P::Vector,
        values: &mut [T],
    ) -> P::Vector {
        for row in rows.rev() {
            below = self
                .sweep
                .backward(self.pack, row, below, &cells[self.cell(vector, row)..]);
            for (offset, unknown) in self.lanes.offsets().iter().zip(self.pack.lanes(below)) {
                values[self.place(vector, row) + offset] = unknown;
            }
        }
        below
    }
}
