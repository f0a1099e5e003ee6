//! Lines that are contiguous in memory. Square blocks of them are transposed in registers.
//!
//! A *group* of lines, `W` vectors of `N` lanes, is swept at a time.

use std::array::from_fn;

use super::lanes::Lanes;
use super::pipelined;
use super::sweep::{Screen, Sweep};
use super::tile::Tile;
use super::{Matrices, Rows, TileSolve};
use crate::buffer::{CACHE_LINE, prefetch};
use crate::pack::{MAX_LANES, Pack};
use crate::tridiagonal::elimination::{Equation, Reduced};
use crate::{Element, Error};

/// The most lines in a tile.
pub(super) const TILE_WIDTH: usize = 2 * MAX_LANES;
/// The most lines for which vectors do not pay.
pub(super) const MAX_SCALAR_LINES: usize = 2;
/// The bytes of a line whose equations are produced at a time.
const RUN_BYTES: usize = 2048;
/// Lines a multiple of this apart fall into few sets of the first-level cache.
const CONFLICTING_STRIDE_BYTES: usize = 2048;
/// Two groups of 16 such lines, in four arrays, fill a second-level cache of 1 MiB.
const LONG_LINE_BYTES: usize = 8192;
/// How far ahead each line is prefetched where there is no room for the next group.
pub(super) const BYTES_AHEAD: usize = 256;
/// The fewest blocks in a line for which it pays to start them on cache lines.
const MIN_ALIGNED_BLOCKS: usize = 16;

/// Solves a tile whose lines are at least one vector long.
#[inline(always)]
pub(super) fn solve<T: Element, P: Pack<Scalar = T>, S: Sweep<T>>(
    pack: P,
    sweep: S,
    mut work: TileSolve<'_, T>,
) -> Result<(), Error> {
    // Arrays of exactly a vector's length stay in registers. Only one arm is compiled. Vectors go in
    // pairs, so that one divides while the other waits.
    match const { P::LEN } {
        1 => solve_in_groups::<T, P, S, 1, 2>(pack, sweep, work, 0),
        2 => solve_in_groups::<T, P, S, 2, 2>(pack, sweep, work, 0),
        4 => solve_in_groups::<T, P, S, 4, 2>(pack, sweep, work, 0),
        8 if S::READS_MATRIX && crowds_caches(&work) => {
            let solved = match const { S::CLOSES } {
                true => 0,
                false => solve_pipelined(pack, sweep, &mut work)?,
            };
            solve_in_groups::<T, P, S, 8, 1>(pack, sweep, work, solved)
        }
        8 => solve_in_groups::<T, P, S, 8, 2>(pack, sweep, work, 0),
        _ => solve_in_groups::<T, P, S, 16, 1>(pack, sweep, work, 0),
    }
}

/// Whether 16 lines of four arrays are too much for the caches, so that 8 at a time are quicker.
#[inline(always)]
fn crowds_caches<T>(work: &TileSolve<'_, T>) -> bool {
    let share_sets = (work.tile.stride * size_of::<T>()).is_multiple_of(CONFLICTING_STRIDE_BYTES);
    let are_long = work.tile.lines.size() * size_of::<T>() >= LONG_LINE_BYTES;
    matches!(work.matrices, Matrices::Stored(_)) && (share_sets || are_long)
}

/// Solves as many lines as suit [`pipelined`], and returns their number.
#[inline(always)]
fn solve_pipelined<T: Element, P: Pack<Scalar = T>, S: Sweep<T>>(
    pack: P,
    sweep: S,
    work: &mut TileSolve<'_, T>,
) -> Result<usize, Error> {
    let tile = &mut work.tile;
    let Matrices::Stored(diagonals) = work.matrices else {
        return Ok(0);
    };
    // Room for any window on this array, so that one that grows allocates no more.
    let row_len = 2 * sweep.fields() * pipelined::N;
    let cells = work.scratch.reserve(tile.lines.extents[0] * row_len)?;
    let head = rows_before_alignment::<T, { pipelined::N }>(tile);
    match tile.lines.size() * size_of::<T>() {
        ..pipelined::MIN_LINE_BYTES => Ok(0),
        LONG_LINE_BYTES.. => {
            pipelined::solve::<T, P, S, 1>(pack, sweep, tile, diagonals, cells, head)
        }
        _ => pipelined::solve::<T, P, S, 2>(pack, sweep, tile, diagonals, cells, head),
    }
}

/// `N` rows of a vector of lines: for each entry of an [`Equation`], a vector for each row.
pub(super) type Block<V, const N: usize> = [[V; N]; 4];

#[inline(always)]
pub(super) fn equation<V: Copy, const N: usize>(block: &Block<V, N>, row: usize) -> Equation<V> {
    [block[0][row], block[1][row], block[2][row], block[3][row]]
}

#[inline(always)]
fn solve_in_groups<T: Element, P: Pack<Scalar = T>, S: Sweep<T>, const N: usize, const W: usize>(
    pack: P,
    sweep: S,
    TileSolve {
        mut tile,
        matrices,
        scratch,
        ..
    }: TileSolve<'_, T>,
    solved: usize,
) -> Result<(), Error> {
    let size = tile.lines.size();
    let group_width = W * N;
    let cell_len = sweep.fields() * N;
    let row_len = W * cell_len;
    let run_len = RUN_BYTES / size_of::<T>();
    // The last run of a line takes in what is too short for a block.
    let pitch = run_len + CACHE_LINE / size_of::<T>();
    // Room for any window on this array, so that one that grows allocates no more.
    let scratch = scratch.reserve(3 * group_width * pitch + tile.lines.extents[0] * row_len)?;
    let (produced, cells) = scratch.split_at_mut(3 * group_width * pitch);
    let mut blocks = [[[pack.zero(); N]; 4]; W];
    let head = match matrices {
        Matrices::Produced(_) => 0,
        _ => rows_before_alignment::<T, N>(&tile),
    };

    for first_line in (solved..tile.width).step_by(group_width) {
        let last_lane = (tile.width - first_line).min(group_width) - 1;
        let lanes_of =
            |stride| from_fn::<_, W, _>(|vector| Lanes::<N>::new(vector * N, last_lane, stride));
        let lanes = lanes_of(tile.stride);
        let produced_lanes = lanes_of(3 * pitch);
        let origin = tile.offset(first_line);
        let within = first_line * tile.stride;
        let mut above = [Reduced::none(pack); W];
        let mut row = 0;
        while row < size {
            let is_cut = matches!(matrices, Matrices::Produced(_)) && row + run_len + N <= size;
            let run_start = row;
            let run_end = if is_cut { row + run_len } else { size };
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
                fetch_ahead(&tile, matrices, &lanes, origin, row);
                let rows = &mut cells[start * row_len..][..N * row_len];
                let is_inner = row == start && row > 0 && row + N < size;
                if is_inner
                    && let Some(reached) = forward_screened(pack, sweep, row, &blocks, above, rows)
                {
                    above = reached;
                    row += N;
                    continue;
                }
                std::hint::cold_path();
                let end = if row < head { head } else { N };
                for index in row - start..end {
                    for (vector, block) in blocks.iter().enumerate() {
                        let cell = &mut rows[index * row_len + vector * cell_len..];
                        match sweep.forward(pack, row, equation(block, index), above[vector], cell)
                        {
                            Ok(reduced) => above[vector] = reduced,
                            Err(error) => return Err(tile.locate(error, first_line + vector * N)),
                        }
                    }
                    row += 1;
                }
            }
        }
        for vector in 0..W {
            if let Err(error) = sweep.close(pack, &mut cells[vector * cell_len..], row_len) {
                return Err(tile.locate(error, first_line + vector * N));
            }
        }
        let values = &mut tile.whole()[within..];
        if !substitute(pack, sweep, &cells[..size * row_len], values, &lanes, head) {
            return Err(tile.overflow());
        }
    }
    Ok(())
}

/// The rows after which every line's right-hand side is aligned for a vector, if that is worth having.
/// Large arrays from one allocator share their alignment, so the diagonals are usually aligned there too.
#[inline(always)]
fn rows_before_alignment<T, const N: usize>(tile: &Tile<'_, T>) -> usize {
    if !tile.stride.is_multiple_of(N) || tile.lines.size() < MIN_ALIGNED_BLOCKS * N {
        return 0;
    }
    (tile.array().addr() / size_of::<T>() + tile.offset(0)).wrapping_neg() % N
}

/// Prefetches at the pace of the forward sweep, which has reached `row` of the group at `origin`.
#[inline(always)]
fn fetch_ahead<T, const N: usize, const W: usize>(
    tile: &Tile<'_, T>,
    matrices: Matrices<'_, T>,
    lanes: &[Lanes<N>; W],
    origin: usize,
    row: usize,
) {
    let next = origin + W * N * tile.stride;
    let fetch_next_group = |array: *const T| {
        for part in 0..W * N {
            prefetch(array.wrapping_add(next + (W * row + part) * N));
        }
    };
    let Matrices::Stored([lower, diagonal, upper]) = matrices else {
        return fetch_next_group(tile.array());
    };
    let ahead = row + BYTES_AHEAD / size_of::<T>();
    let start = ahead
        .checked_sub(tile.lines.size())
        .map_or(origin + ahead, |row| next + row);
    for array in [
        lower.as_ptr(),
        diagonal.as_ptr(),
        upper.as_ptr(),
        tile.array(),
    ] {
        if W > 1 {
            fetch_next_group(array);
        } else {
            lanes[0].prefetch(array.wrapping_add(start));
        }
    }
}

/// Eliminates a block of inner rows. Returns the last, if the screen is clear.
#[inline(always)]
fn forward_screened<
    T: Element,
    P: Pack<Scalar = T>,
    S: Sweep<T>,
    const N: usize,
    const W: usize,
>(
    pack: P,
    sweep: S,
    row: usize,
    blocks: &[Block<P::Vector, N>; W],
    mut above: [Reduced<P>; W],
    cells: &mut [T],
) -> Option<[Reduced<P>; W]> {
    let cell_len = sweep.fields() * N;
    let mut screen = Screen::new(pack);
    for index in 0..N {
        for (vector, block) in blocks.iter().enumerate() {
            let cell = &mut cells[(index * W + vector) * cell_len..];
            let equation = equation(block, index);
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

/// The backward sweep of a group, whose blocks start at the row `head`. Says whether the solution
/// is finite.
#[inline(always)]
fn substitute<T: Element, P: Pack<Scalar = T>, S: Sweep<T>, const N: usize, const W: usize>(
    pack: P,
    sweep: S,
    cells: &[T],
    values: &mut [T],
    lanes: &[Lanes<N>; W],
    head: usize,
) -> bool {
    let cell_len = sweep.fields() * N;
    let row_len = W * cell_len;
    let mut below = [pack.zero(); W];
    let mut end = cells.len() / row_len;
    while end > 0 {
        if end < N || !(end - head).is_multiple_of(N) {
            end -= 1;
            for (vector, below) in below.iter_mut().enumerate() {
                *below = sweep.backward(
                    pack,
                    end,
                    *below,
                    &cells[end * row_len + vector * cell_len..],
                );
                for (offset, unknown) in lanes[vector].offsets().iter().zip(pack.lanes(*below)) {
                    values[offset + end] = unknown;
                }
            }
            continue;
        }
        end -= N;
        let rows = &cells[end * row_len..][..N * row_len];
        let mut blocks = [[pack.zero(); N]; W];
        for index in (0..N).rev() {
            for (vector, below) in below.iter_mut().enumerate() {
                *below = sweep.backward(
                    pack,
                    end + index,
                    *below,
                    &rows[index * row_len + vector * cell_len..],
                );
                blocks[vector][index] = *below;
            }
        }
        for (lanes, block) in lanes.iter().zip(blocks) {
            lanes.store(pack, block, values, end);
        }
    }
    let mut is_finite = true;
    for unknowns in below {
        is_finite &= pack.all_finite(unknowns);
    }
    is_finite
}
