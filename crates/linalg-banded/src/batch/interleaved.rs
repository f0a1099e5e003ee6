//! Lines that lie side by side in memory, so that one load fetches a row of several.

use super::sweep::{RHS, Sweep};
use super::{Matrices, Rows, TileSolve};
use crate::buffer::{CACHE_LINE, prefetch};
use crate::pack::Pack;
use crate::tridiagonal::elimination::Reduced;
use crate::{Error, Lines, Scalar};

/// The most bytes in a row of a tile.
const ROW_BYTES: usize = 1024;
/// How many rows ahead to prefetch.
const ROWS_AHEAD: usize = 2;

/// The most lines in a tile.
pub(super) fn tile_width<T>(lines: &Lines) -> usize {
    let count = lines.window[0].len();
    let widest = ROW_BYTES / size_of::<T>();
    // Tiles of nearly equal width, so that the last is not a sliver.
    count
        .div_ceil(count.div_ceil(widest))
        .next_multiple_of(CACHE_LINE / size_of::<T>())
}

/// Solves a tile that is at least one vector wide.
#[inline(always)]
pub(super) fn solve<T: Scalar, P: Pack<Scalar = T>, S: Sweep<T>>(
    pack: P,
    sweep: S,
    TileSolve {
        mut tile,
        matrices,
        scratch,
        ..
    }: TileSolve<'_, T>,
) -> Result<(), Error> {
    let (size, width) = (tile.lines.size(), tile.width);
    let vectors = width.div_ceil(P::LEN);
    // The last vector overlaps its neighbour, and computes the same numbers for the lines they share.
    let first_lane = |vector: usize| (vector * P::LEN).min(width - P::LEN);
    let cell_len = sweep.fields() * P::LEN;
    let row_len = vectors * cell_len;
    let padded = vectors * P::LEN;
    // Room for any window on this array, so that one that grows allocates no more.
    let extents = tile.lines.extents;
    let widest = extents[0]
        .min(ROW_BYTES / size_of::<T>())
        .next_multiple_of(P::LEN);
    let scratch =
        scratch.reserve(widest * (3 + (extents[tile.lines.axis] + 1) * sweep.fields()))?;
    let (produced, cells) = scratch.split_at_mut(3 * padded);
    // A row of zeros stands above the first row.
    cells[..row_len].fill(T::ZERO);
    let ahead = ROWS_AHEAD * tile.stride;

    for row in 0..size {
        let offset = tile.offset(row);
        let mut upcoming = [tile.array().wrapping_add(offset + ahead); 4];
        let [lower, diagonal, upper] = match matrices {
            Matrices::Stored(arrays) => {
                for (address, array) in upcoming.iter_mut().zip(arrays) {
                    *address = array.as_ptr().wrapping_add(offset + ahead);
                }
                arrays.map(|array| &array[offset..])
            }
            Matrices::Produced(produce) => {
                let run = tile.run(row, 0, width);
                produce(run, Rows::new(produced, padded, tile.segment(row)));
                [0, 1, 2].map(|diagonal| &produced[diagonal * padded..])
            }
            Matrices::Shared(_) => [&*produced; 3],
        }
        .map(|entries| &entries[..width]);
        let rhs = &tile.segment(row)[..width];
        let (above, current) = cells[row * row_len..][..2 * row_len].split_at_mut(row_len);
        for vector in 0..vectors {
            let lane = first_lane(vector);
            let mut equation = [pack.load(rhs, lane); 4];
            prefetch(upcoming[3].wrapping_add(lane));
            if S::READS_MATRIX {
                equation[0] = pack.load(lower, lane);
                equation[1] = pack.load(diagonal, lane);
                equation[2] = pack.load(upper, lane);
                for address in &upcoming[..3] {
                    prefetch(address.wrapping_add(lane));
                }
            }
            let at = vector * cell_len;
            let above: Reduced<_> = sweep.reduced(pack, row, &above[at..]);
            if let Err(error) = sweep.forward(pack, row, equation, above, &mut current[at..]) {
                return Err(tile.locate(error, lane));
            }
        }
    }

    let cells = &mut cells[row_len..];
    for vector in 0..vectors {
        if let Err(error) = sweep.close(pack, &mut cells[vector * cell_len..], row_len) {
            return Err(tile.locate(error, first_lane(vector)));
        }
    }

    let below = &mut produced[..padded];
    below.fill(T::ZERO);
    for row in (0..size).rev() {
        let current = &cells[row * row_len..][..row_len];
        let upcoming = tile
            .array()
            .wrapping_add(tile.offset(row))
            .wrapping_sub(ahead);
        let solution = &mut tile.segment(row)[..width];
        for vector in 0..vectors {
            let lane = first_lane(vector);
            prefetch(upcoming.wrapping_add(lane));
            let cell = &current[vector * cell_len + RHS..];
            match sweep.backward(pack, row, pack.load(below, vector * P::LEN), cell) {
                Ok(unknowns) => {
                    pack.store(unknowns, below, vector * P::LEN);
                    pack.store(unknowns, solution, lane);
                }
                Err(error) => return Err(tile.locate(error, lane)),
            }
        }
    }
    Ok(())
}
