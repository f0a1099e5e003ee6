//! Lines that lie side by side in memory, so that one load fetches a row of several.

use super::sweep::{Screen, Sweep};
use super::{Matrices, Rows, TileSolve, grouped};
use crate::buffer::{CACHE_LINE, prefetch};
use crate::pack::Pack;
use crate::{Element, Error, Lines};

/// The most bytes in a row of a tile.
const ROW_BYTES: usize = 1024;
/// How many rows ahead to prefetch.
pub(super) const ROWS_AHEAD: usize = 3;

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
pub(super) fn solve<T: Element, P: Pack<Scalar = T>, S: Sweep<T>>(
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
    let (whole, vectors) = (width / P::LEN, width.div_ceil(P::LEN));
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
        scratch.reserve(widest * (5 + (extents[tile.lines.axis] + 1) * sweep.fields()))?;
    let (produced, rest) = scratch.split_at_mut(3 * padded);
    // The error bounds of the pivots are kept for two rows only.
    let (mut errors_above, rest) = rest.split_at_mut(padded);
    let (mut errors, cells) = rest.split_at_mut(padded);
    errors_above.fill(T::ZERO);
    // A row of zeros stands above the first row.
    cells[..row_len].fill(T::ZERO);
    let ahead = ROWS_AHEAD * tile.stride;

    let (is_grouped, mut row) = (grouped::suits::<T, P>(&tile), 0);
    while row < size {
        if row == 1
            && is_grouped
            && let Matrices::Stored(arrays) = matrices
        {
            let [lower, diagonal, upper] = arrays.map(|array| &array[tile.offset(0)..]);
            let entries = [lower, diagonal, upper, tile.whole()];
            if grouped::forward_screened(
                pack,
                sweep,
                [size, width],
                entries,
                &mut cells[row_len..],
                (errors_above, errors),
            ) {
                std::mem::swap(&mut errors_above, &mut errors);
                row = size - 1;
            }
        }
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
        let entries = [lower, diagonal, upper, rhs];
        let is_inner = row > 0 && row + 1 < size;
        let is_clear = is_inner
            && forward_screened(
                pack,
                sweep,
                row,
                entries,
                upcoming,
                [above, errors_above],
                [current, errors],
            );
        let screened = if is_clear { whole } else { 0 };
        for vector in screened..vectors {
            let (lane, at) = (first_lane(vector), vector * cell_len);
            let equation = [
                pack.load(lower, lane),
                pack.load(diagonal, lane),
                pack.load(upper, lane),
                pack.load(rhs, lane),
            ];
            let mut above = sweep.reduced(pack, row, &above[at..]);
            above.error = pack.real_part(pack.load(errors_above, vector * P::LEN));
            match sweep.forward(pack, row, equation, above, &mut current[at..]) {
                Ok(reduced) => pack.store(pack.widen(reduced.error), errors, vector * P::LEN),
                Err(error) => return Err(tile.locate(error, lane)),
            }
        }
        std::mem::swap(&mut errors_above, &mut errors);
        row += 1;
    }

    let cells = &mut cells[row_len..];
    for vector in 0..vectors {
        if let Err(error) = sweep.close(pack, &mut cells[vector * cell_len..], row_len) {
            return Err(tile.locate(error, first_lane(vector)));
        }
    }

    if is_grouped {
        let is_finite = grouped::substitute(pack, sweep, [size, width], cells, tile.whole());
        return if is_finite {
            Ok(())
        } else {
            Err(tile.overflow())
        };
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
        let places = below
            .chunks_exact_mut(P::LEN)
            .zip(current.chunks_exact(cell_len));
        for (vector, ((below, cell), out)) in
            places.zip(solution.chunks_exact_mut(P::LEN)).enumerate()
        {
            prefetch(upcoming.wrapping_add(vector * P::LEN));
            let unknowns = sweep.backward(pack, row, pack.load(below, 0), cell);
            pack.store(unknowns, below, 0);
            pack.store(unknowns, out, 0);
        }
        if whole < vectors {
            let unknowns = sweep.backward(
                pack,
                row,
                pack.load(below, whole * P::LEN),
                &current[whole * cell_len..],
            );
            pack.store(unknowns, below, whole * P::LEN);
            pack.store(unknowns, solution, first_lane(whole));
        }
    }
    let mut first_row = below.chunks_exact(P::LEN);
    if first_row.all(|unknowns| pack.all_finite(pack.load(unknowns, 0))) {
        Ok(())
    } else {
        Err(tile.overflow())
    }
}

/// Eliminates the whole vectors of an inner row, and says whether all was plainly well.
#[inline(always)]
fn forward_screened<T: Element, P: Pack<Scalar = T>, S: Sweep<T>>(
    pack: P,
    sweep: S,
    row: usize,
    [lower, diagonal, upper, rhs]: [&[T]; 4],
    upcoming: [*const T; 4],
    [above, errors_above]: [&[T]; 2],
    [current, errors]: [&mut [T]; 2],
) -> bool {
    let (cell_len, mut screen) = (sweep.fields() * P::LEN, Screen::new(pack));
    let cells = above
        .chunks_exact(cell_len)
        .zip(current.chunks_exact_mut(cell_len))
        .zip(
            errors_above
                .chunks_exact(P::LEN)
                .zip(errors.chunks_exact_mut(P::LEN)),
        );
    let entries = lower
        .chunks_exact(P::LEN)
        .zip(diagonal.chunks_exact(P::LEN))
        .zip(upper.chunks_exact(P::LEN))
        .zip(rhs.chunks_exact(P::LEN));
    for (vector, (((above, cell), (error_above, error)), (((lower, diagonal), upper), rhs))) in
        cells.zip(entries).enumerate()
    {
        for address in &upcoming[if S::READS_MATRIX { 0 } else { 3 }..] {
            prefetch(address.wrapping_add(vector * P::LEN));
        }
        let equation = [
            pack.load(lower, 0),
            pack.load(diagonal, 0),
            pack.load(upper, 0),
            pack.load(rhs, 0),
        ];
        let mut above = sweep.reduced(pack, row, above);
        above.error = pack.real_part(pack.load(error_above, 0));
        let reduced = sweep.forward_screened(pack, row, equation, above, cell, &mut screen);
        if S::READS_MATRIX {
            pack.store(pack.widen(reduced.error), error, 0);
        }
    }
    screen.is_clear(pack)
}
