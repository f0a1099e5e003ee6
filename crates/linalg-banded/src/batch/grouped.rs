//! Lines that lie side by side in narrow groups, so that a group is one run of memory. The rows above
//! and below stay in registers, which halves the work of the general interleaved sweep.

use super::sweep::{Screen, Sweep};
use super::tile::Tile;
use crate::Element;
use crate::buffer::prefetch;
use crate::pack::Pack;

/// The vectors that are swept together.
const STRIP: usize = 4;
/// The rows between two looks at the screen.
const ROWS: usize = 16;
/// How many rows ahead the forward and the backward sweep prefetch.
const ROWS_AHEAD: [usize; 2] = [8, 16];
/// Strips of a wider row would each make a pass over all its pages.
const MAX_ROW_BYTES: usize = 512;

/// Whether a tile is made of whole strips and whole rows of its array.
#[inline(always)]
pub(super) fn suits<T: Element, P: Pack<Scalar = T>>(tile: &Tile<'_, T>) -> bool {
    let is_narrow = tile.width == tile.stride && tile.width * size_of::<T>() <= MAX_ROW_BYTES;
    is_narrow && tile.width.is_multiple_of(STRIP * P::LEN) && tile.lines.size() > 2
}

/// Eliminates all inner rows, given the cells of the first, and says whether all was plainly well.
/// The `entries` begin at the tile. The `errors` are the bounds of the first row, and room for those
/// of the last inner one.
#[inline(always)]
pub(super) fn forward_screened<T: Element, P: Pack<Scalar = T>, S: Sweep<T>>(
    pack: P,
    sweep: S,
    [size, width]: [usize; 2],
    [lower, diagonal, upper, rhs]: [&[T]; 4],
    cells: &mut [T],
    errors: (&[T], &mut [T]),
) -> bool {
    let (first_errors, last_errors) = errors;
    let (fields, strip) = (sweep.fields(), STRIP * P::LEN);
    for lane in (0..width).step_by(strip) {
        let mut above = [sweep.reduced(pack, 0, cells); STRIP];
        for (vector, above) in above.iter_mut().enumerate() {
            *above = sweep.reduced(pack, 0, &cells[fields * (lane + vector * P::LEN)..]);
            above.error = pack.real_part(pack.load(first_errors, lane + vector * P::LEN));
        }
        for first in (1..size - 1).step_by(ROWS) {
            let mut screen = Screen::new(pack);
            for row in first..(first + ROWS).min(size - 1) {
                let at = row * width + lane;
                let (lower, diagonal) = (&lower[at..][..strip], &diagonal[at..][..strip]);
                let (upper, rhs) = (&upper[at..][..strip], &rhs[at..][..strip]);
                let cells = &mut cells[fields * at..][..fields * strip];
                for (vector, above) in above.iter_mut().enumerate() {
                    let at = vector * P::LEN;
                    for entries in [lower, diagonal, upper, rhs] {
                        prefetch(entries.as_ptr().wrapping_add(at + ROWS_AHEAD[0] * width));
                    }
                    let equation = [
                        pack.load(lower, at),
                        pack.load(diagonal, at),
                        pack.load(upper, at),
                        pack.load(rhs, at),
                    ];
                    *above = sweep.forward_screened(
                        pack,
                        row,
                        equation,
                        *above,
                        &mut cells[fields * at..],
                        &mut screen,
                    );
                }
            }
            if !screen.is_clear(pack) {
                return false;
            }
        }
        for (vector, above) in above.iter().enumerate() {
            pack.store(pack.widen(above.error), last_errors, lane + vector * P::LEN);
        }
    }
    true
}

/// The backward sweep. Says whether the solution is finite.
#[inline(always)]
pub(super) fn substitute<T: Element, P: Pack<Scalar = T>, S: Sweep<T>>(
    pack: P,
    sweep: S,
    [size, width]: [usize; 2],
    cells: &[T],
    values: &mut [T],
) -> bool {
    let (fields, strip, mut is_finite) = (sweep.fields(), STRIP * P::LEN, true);
    for lane in (0..width).step_by(strip) {
        let mut below = [pack.zero(); STRIP];
        for row in (0..size).rev() {
            let at = row * width + lane;
            let (cells, values) = (
                &cells[fields * at..][..fields * strip],
                &mut values[at..][..strip],
            );
            let upcoming = values.as_ptr().wrapping_sub(ROWS_AHEAD[1] * width);
            for (vector, below) in below.iter_mut().enumerate() {
                prefetch(upcoming.wrapping_add(vector * P::LEN));
                *below = sweep.backward(pack, row, *below, &cells[fields * vector * P::LEN..]);
                pack.store(*below, values, vector * P::LEN);
            }
        }
        for unknowns in below {
            is_finite &= pack.all_finite(unknowns);
        }
    }
    is_finite
}
