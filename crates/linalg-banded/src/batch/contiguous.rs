//! Lines that are contiguous in memory. Square blocks of them are transposed in registers.

use super::sweep::{RHS, Sweep};
use super::{Matrices, Rows, TileSolve};
use crate::buffer::{CACHE_LINE, prefetch};
use crate::pack::{MAX_LANES, Pack};
use crate::tridiagonal::elimination::Reduced;
use crate::{Error, Scalar};

/// The vectors of lines that are swept together, so that one divides while the other waits.
const VECTORS: usize = 2;
/// The bytes of a line whose equations are produced at a time.
const RUN_BYTES: usize = 512;

/// The most lines in a tile on a level whose vectors have `lanes` numbers.
pub(super) fn tile_width(lanes: usize) -> usize {
    VECTORS * lanes
}

/// Solves a tile whose lines are at least one vector long.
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
    let (size, width, group_width) = (tile.lines.size(), tile.width, VECTORS * P::LEN);
    let cell_len = sweep.fields() * P::LEN;
    let row_len = VECTORS * cell_len;
    let run_len = RUN_BYTES / size_of::<T>();
    // The last run of a line takes in what is too short for a block.
    let pitch = run_len + CACHE_LINE / size_of::<T>();
    // Room for any window on this array, so that one that grows allocates no more.
    let scratch = scratch.reserve(3 * group_width * pitch + tile.lines.extents[0] * row_len)?;
    let (produced, cells) = scratch.split_at_mut(3 * group_width * pitch);
    let mut blocks = [[[pack.zero(); MAX_LANES]; 4]; VECTORS];

    for first_line in (0..width).step_by(group_width) {
        // Spare lanes repeat the last line.
        let last_lane = (width - first_line).min(group_width) - 1;
        let mut above = [Reduced::none(pack); VECTORS];
        let mut row = 0;
        let mut upcoming = tile.offset(first_line + group_width);
        while row < size {
            let run_start = row;
            let run_end = if row + run_len + P::LEN <= size {
                row + run_len
            } else {
                size
            };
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
                let start = row.min(run_end - P::LEN);
                for (vector, block) in blocks.iter_mut().enumerate() {
                    let lane = |index: usize| (vector * P::LEN + index).min(last_lane);
                    let mut loaded = [pack.zero(); MAX_LANES];
                    for (index, entries) in loaded[..P::LEN].iter_mut().enumerate() {
                        *entries = pack.load(tile.segment(first_line + lane(index)), start);
                    }
                    block[3][..P::LEN].copy_from_slice(&pack.transpose(loaded)[..P::LEN]);
                    for diagonal in 0..if S::READS_MATRIX { 3 } else { 0 } {
                        let (source, at, stride) = match matrices {
                            Matrices::Stored(arrays) => (
                                arrays[diagonal],
                                tile.offset(first_line) + start,
                                tile.stride,
                            ),
                            _ => (&*produced, diagonal * pitch + start - run_start, 3 * pitch),
                        };
                        for (index, entries) in loaded[..P::LEN].iter_mut().enumerate() {
                            *entries = pack.load(source, at + lane(index) * stride);
                        }
                        block[diagonal][..P::LEN]
                            .copy_from_slice(&pack.transpose(loaded)[..P::LEN]);
                    }
                }
                for index in row - start..P::LEN {
                    let current = &mut cells[row * row_len..][..row_len];
                    for vector in 0..VECTORS {
                        // The next group of lines is fetched at the pace of this one.
                        prefetch(tile.array().wrapping_add(upcoming));
                        if let Matrices::Stored(arrays) = matrices {
                            for array in arrays {
                                prefetch(array.as_ptr().wrapping_add(upcoming));
                            }
                        }
                        upcoming += P::LEN;
                        let [lower, diagonal, upper, rhs] = &blocks[vector];
                        let equation = [lower[index], diagonal[index], upper[index], rhs[index]];
                        let cell = &mut current[vector * cell_len..];
                        match sweep.forward(pack, row, equation, above[vector], cell) {
                            Ok(reduced) => above[vector] = reduced,
                            Err(error) => {
                                return Err(tile.locate(error, first_line + vector * P::LEN));
                            }
                        }
                    }
                    row += 1;
                }
            }
        }

        for vector in 0..VECTORS {
            if let Err(error) = sweep.close(pack, &mut cells[vector * cell_len..], row_len) {
                return Err(tile.locate(error, first_line + vector * P::LEN));
            }
        }

        let mut below = [pack.zero(); VECTORS];
        while row > 0 {
            let start = row.saturating_sub(P::LEN);
            while row > start {
                row -= 1;
                let current = &mut cells[row * row_len..][..row_len];
                for (vector, unknowns) in below.iter_mut().enumerate() {
                    let cell = &mut current[vector * cell_len..];
                    match sweep.backward(pack, row, *unknowns, cell) {
                        Ok(solved) => *unknowns = solved,
                        Err(error) => return Err(tile.locate(error, first_line + vector * P::LEN)),
                    }
                    pack.store(*unknowns, cell, RHS * P::LEN);
                }
            }
            for vector in 0..VECTORS {
                let mut block = [pack.zero(); MAX_LANES];
                for (index, unknowns) in block[..P::LEN].iter_mut().enumerate() {
                    *unknowns = pack.load(cells, (start + index) * row_len + vector * cell_len);
                }
                for (index, &unknowns) in pack.transpose(block)[..P::LEN].iter().enumerate() {
                    let lane = (vector * P::LEN + index).min(last_lane);
                    pack.store(unknowns, tile.segment(first_line + lane), start);
                }
            }
        }
    }
    Ok(())
}
