//! Lines that are contiguous in memory. Square blocks of them are transposed in registers.

use super::lanes::Lanes;
use super::sweep::{Screen, Sweep};
use super::tile::Tile;
use super::{Matrices, Rows, TileSolve};
use crate::buffer::{CACHE_LINE, prefetch};
use crate::pack::Pack;
use crate::tridiagonal::elimination::Reduced;
use crate::{Element, Error};

/// The vectors of lines that are swept together, so that one divides while the other waits.
const VECTORS: usize = 2;
/// The bytes of a line whose equations are produced at a time.
const RUN_BYTES: usize = 2048;

/// The most lines in a tile on a level whose vectors have `lanes` numbers.
pub(super) fn tile_width(lanes: usize) -> usize {
    VECTORS * lanes
}

/// Solves a tile whose lines are at least one vector long.
#[inline(always)]
pub(super) fn solve<T: Element, P: Pack<Scalar = T>, S: Sweep<T>>(
    pack: P,
    sweep: S,
    work: TileSolve<'_, T>,
) -> Result<(), Error> {
    // Arrays of exactly a vector's length stay in registers. Only one arm is compiled.
    match const { P::LEN } {
        1 => solve_in_blocks::<T, P, S, 1>(pack, sweep, work),
        2 => solve_in_blocks::<T, P, S, 2>(pack, sweep, work),
        4 => solve_in_blocks::<T, P, S, 4>(pack, sweep, work),
        8 => solve_in_blocks::<T, P, S, 8>(pack, sweep, work),
        _ => solve_in_blocks::<T, P, S, 16>(pack, sweep, work),
    }
}

#[inline(always)]
fn solve_in_blocks<T: Element, P: Pack<Scalar = T>, S: Sweep<T>, const N: usize>(
    pack: P,
    sweep: S,
    TileSolve {
        mut tile,
        matrices,
        scratch,
        ..
    }: TileSolve<'_, T>,
) -> Result<(), Error> {
    let (size, group_width) = (tile.lines.size(), VECTORS * N);
    let cell_len = sweep.fields() * N;
    let row_len = VECTORS * cell_len;
    let run_len = RUN_BYTES / size_of::<T>();
    // The last run of a line takes in what is too short for a block.
    let pitch = run_len + CACHE_LINE / size_of::<T>();
    // Room for any window on this array, so that one that grows allocates no more.
    let scratch = scratch.reserve(3 * group_width * pitch + tile.lines.extents[0] * row_len)?;
    let (produced, cells) = scratch.split_at_mut(3 * group_width * pitch);
    let mut blocks = [[[pack.zero(); N]; 4]; VECTORS];

    for first_line in (0..tile.width).step_by(group_width) {
        let last_lane = (tile.width - first_line).min(group_width) - 1;
        let lanes_of = |stride| [0, N].map(|first| Lanes::<N>::new(first, last_lane, stride));
        let (lanes, produced_lanes) = (lanes_of(tile.stride), lanes_of(3 * pitch));
        let (origin, within) = (tile.offset(first_line), first_line * tile.stride);
        let (mut above, mut row) = ([Reduced::none(pack); VECTORS], 0);
        // The next group of lines is fetched at the pace of this one.
        let next = tile.offset(first_line + group_width);
        let mut upcoming = [tile.array().wrapping_add(next); 4];
        if let Matrices::Stored(arrays) = matrices {
            upcoming[..3].copy_from_slice(&arrays.map(|array| array.as_ptr().wrapping_add(next)));
        }
        while row < size {
            let is_cut = matches!(matrices, Matrices::Produced(_)) && row + run_len + N <= size;
            let (run_start, run_end) = (row, if is_cut { row + run_len } else { size });
            if let Matrices::Produced(produce) = matrices {
                for (lane, room) in produced
                    .chunks_exact_mut(3 * pitch)
                    .take(last_lane + 1)
                    .enumerate()
                {
                    let run = tile.run(first_line + lane, run_start, run_end - run_start);
                    let rhs = &mut tile.segment(first_line + lane)[run_start..run_end];
                    produce(run, Rows::new(room, pitch, rhs));
                }
            }
            while row < run_end {
                // The last block overlaps the one before it.
                let start = row.min(run_end - N);
                for (vector, block) in blocks.iter_mut().enumerate() {
                    block[3] = lanes[vector].load(pack, tile.whole(), within + start);
                    for diagonal in 0..if S::READS_MATRIX { 3 } else { 0 } {
                        block[diagonal] = match matrices {
                            Matrices::Stored(arrays) => {
                                lanes[vector].load(pack, arrays[diagonal], origin + start)
                            }
                            _ => produced_lanes[vector].load(
                                pack,
                                produced,
                                diagonal * pitch + start - run_start,
                            ),
                        };
                    }
                }
                let rows = &mut cells[start * row_len..][..N * row_len];
                let is_inner = row == start && row > 0 && row + N < size;
                let fetched = &upcoming[if matches!(matrices, Matrices::Stored(_)) {
                    0
                } else {
                    3
                }..];
                for address in fetched {
                    (0..VECTORS * N).for_each(|part| {
                        prefetch(address.wrapping_add((VECTORS * row + part) * N))
                    });
                }
                if is_inner
                    && let Some(reached) = forward_screened(pack, sweep, row, &blocks, above, rows)
                {
                    (above, row) = (reached, row + N);
                    continue;
                }
                std::hint::cold_path();
                for index in row - start..N {
                    for (vector, block) in blocks.iter().enumerate() {
                        let cell = &mut rows[index * row_len + vector * cell_len..];
                        let equation = [
                            block[0][index],
                            block[1][index],
                            block[2][index],
                            block[3][index],
                        ];
                        match sweep.forward(pack, row, equation, above[vector], cell) {
                            Ok(reduced) => above[vector] = reduced,
                            Err(error) => return Err(tile.locate(error, first_line + vector * N)),
                        }
                    }
                    row += 1;
                }
            }
        }
        for vector in 0..VECTORS {
            if let Err(error) = sweep.close(pack, &mut cells[vector * cell_len..], row_len) {
                return Err(tile.locate(error, first_line + vector * N));
            }
        }
        substitute(
            pack,
            sweep,
            &cells[..size * row_len],
            &mut tile,
            within,
            &lanes,
        )?;
    }
    Ok(())
}

/// Eliminates a block of inner rows. Returns the last, if all was plainly well.
#[inline(always)]
fn forward_screened<T: Element, P: Pack<Scalar = T>, S: Sweep<T>, const N: usize>(
    pack: P,
    sweep: S,
    row: usize,
    blocks: &[[[P::Vector; N]; 4]; VECTORS],
    mut above: [Reduced<P>; VECTORS],
    cells: &mut [T],
) -> Option<[Reduced<P>; VECTORS]> {
    let (cell_len, mut screen) = (sweep.fields() * N, Screen::new(pack));
    for index in 0..N {
        for (vector, block) in blocks.iter().enumerate() {
            let cell = &mut cells[(index * VECTORS + vector) * cell_len..];
            let equation = [
                block[0][index],
                block[1][index],
                block[2][index],
                block[3][index],
            ];
            above[vector] = sweep.forward_screened(
                pack,
                row + index,
                equation,
                above[vector],
                cell,
                &mut screen,
            );
        }
    }
    screen.is_clear(pack).then_some(above)
}

/// The backward sweep of the group of lines that starts at `within` the tile.
#[inline(always)]
fn substitute<T: Element, P: Pack<Scalar = T>, S: Sweep<T>, const N: usize>(
    pack: P,
    sweep: S,
    cells: &[T],
    tile: &mut Tile<'_, T>,
    within: usize,
    lanes: &[Lanes<N>; VECTORS],
) -> Result<(), Error> {
    let (size, cell_len) = (tile.lines.size(), sweep.fields() * N);
    let (row_len, whole) = (VECTORS * cell_len, size - size % N);
    let (values, [mut first, mut second]) = (&mut tile.whole()[within..], [pack.zero(); VECTORS]);
    for row in (whole..size).rev() {
        first = sweep.backward(pack, row, first, &cells[row * row_len..]);
        second = sweep.backward(pack, row, second, &cells[row * row_len + cell_len..]);
        for (unknowns, lanes) in [pack.lanes(first), pack.lanes(second)].iter().zip(lanes) {
            for (offset, &unknown) in lanes.offsets().iter().zip(unknowns) {
                values[offset + row] = unknown;
            }
        }
    }
    for (number, rows) in cells[..whole * row_len]
        .chunks_exact(N * row_len)
        .enumerate()
        .rev()
    {
        let (start, mut firsts, mut seconds) = (number * N, [first; N], [second; N]);
        for index in (0..N).rev() {
            first = sweep.backward(pack, start + index, first, &rows[index * row_len..]);
            second = sweep.backward(
                pack,
                start + index,
                second,
                &rows[index * row_len + cell_len..],
            );
            (firsts[index], seconds[index]) = (first, second);
        }
        lanes[0].store(pack, firsts, values, start);
        lanes[1].store(pack, seconds, values, start);
    }
    if pack.all_finite(first) && pack.all_finite(second) {
        Ok(())
    } else {
        Err(tile.overflow())
    }
}
