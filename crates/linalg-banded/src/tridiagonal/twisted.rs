//! Elimination without pivoting, from both ends towards the middle row.
//!
//! Each row waits for a division in the row before it. Two such chains run side by side in the
//! time of one.

use super::Tridiagonal;
use super::elimination::{Pivot, Reduced, Step};
use super::thomas::FactorRow;
use crate::error::first_non_finite;
use crate::pack::Single;
use crate::{Element, Error, Place};

/// Reduces each row to `x[i] + upper·x[next] = lower` in `rows`, where `next` is the neighbour
/// towards the middle. False if the matrix is cyclic or tiny, or a step is unsound.
pub(super) fn eliminate<T: Element>(
    matrix: Tridiagonal<'_, T>,
    rhs: &[T],
    rows: &mut [FactorRow<T>],
) -> bool {
    let (pack, size) = (Single::new(), matrix.size());
    if matrix.corners.is_some() || size < 3 {
        return false;
    }
    let middle = size / 2;
    let (mut above, mut below) = (Reduced::none(pack), Reduced::none(pack));
    let mut reduce = |row: usize, equation, outer: &mut Reduced<Single<T>>| {
        let step = Step::new(pack, equation, *outer);
        *outer = step.reduced;
        (rows[row].lower, rows[row].upper) = (outer.rhs, outer.upper);
        step.is_sound(pack)
    };
    for (top, bottom) in (0..middle).zip((0..size).rev()) {
        let [lower, diagonal, upper] = matrix.row(top);
        let mut sound = reduce(top, [lower, diagonal, upper, rhs[top]], &mut above);
        if bottom > middle {
            let [lower, diagonal, upper] = matrix.row(bottom);
            sound &= reduce(bottom, [upper, diagonal, lower, rhs[bottom]], &mut below);
        }
        if !sound {
            return false;
        }
    }
    let [lower, diagonal, upper] = matrix.row(middle);
    let terms = [lower * above.upper, upper * below.upper];
    let pivot = Pivot {
        value: diagonal - terms[0] - terms[1],
        subtracted: terms[0].abs1() + terms[1].abs1(),
        scale: lower.abs1() + diagonal.abs1() + upper.abs1(),
        inherited: T::with_real_part(terms[0].abs2() * above.error + terms[1].abs2() * below.error),
    };
    let rest = rhs[middle] - lower * above.rhs - upper * below.rhs;
    let step = Step::with_pivot(
        pack,
        [lower, diagonal, upper, rhs[middle]],
        pivot,
        T::ZERO,
        rest,
    );
    rows[middle].lower = step.reduced.rhs;
    step.is_sound(pack)
}

/// Writes the solution, from the middle row outwards.
pub(super) fn substitute<T: Element>(
    rows: &[FactorRow<T>],
    solution: &mut [T],
) -> Result<(), Error> {
    let middle = rows.len() / 2;
    solution[middle] = rows[middle].lower;
    let (mut upwards, mut downwards) = (solution[middle], solution[middle]);
    for (top, bottom) in (0..middle).rev().zip(middle + 1..) {
        upwards = rows[top].lower - rows[top].upper * upwards;
        solution[top] = upwards;
        if let Some(row) = rows.get(bottom) {
            downwards = row.lower - row.upper * downwards;
            solution[bottom] = downwards;
        }
    }
    // What is not finite spreads to the ends.
    if upwards.is_finite() && downwards.is_finite() {
        return Ok(());
    }
    Err(Error::Overflow {
        place: Place::row(first_non_finite(solution).unwrap_or(0)),
    })
}
