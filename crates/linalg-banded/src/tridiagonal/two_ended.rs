//! Elimination with partial pivoting of a plain tridiagonal matrix, from both ends.
//!
//! Each step waits for a division in the step before it, so two chains of steps run side by side in
//! the time of one. They leave a system of 2 × 2 in the columns `middle` and `middle + 1`. This is
//! ordinary partial pivoting with the columns taken in another order, and is as stable.

use super::Tridiagonal;
use crate::Element;
use crate::banded::singular::{suspect_ratio, suspect_ratio_at};
use crate::scalar::{SealedElement, SealedScalar};
use crate::sides::Sides;

/// The step that eliminates one column. "Next" is towards the column `middle + 1`, which is last.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct PivotedRow<T> {
    /// Whether the next row was the pivot row.
    pub(super) exchanged: bool,
    multiplier: T,
    pub(super) reciprocal: T,
    /// The entries of the pivot row in the next two columns, divided by the pivot.
    upper: [T; 2],
}

/// What the pivots say of the matrix.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Pivots {
    Clear,
    /// One is so small that the matrix may be singular.
    Suspect,
}

/// The first of the two columns in which the chains meet, in a matrix of at least two rows.
fn middle(size: usize) -> usize {
    size / 2 - 1
}

/// The row that is left over from the steps so far, by its entries in the next two columns.
#[derive(Clone, Copy)]
struct Remainder<T> {
    leading: T,
    trailing: T,
}

/// The extremes of the pivots, and of the terms subtracted from them.
struct Extremes<T: Element> {
    smallest: T::Magnitude,
    largest: T::Magnitude,
}

impl<T: Element> Remainder<T> {
    /// Eliminates a column, given the entries of the next row from that column on.
    #[inline(always)]
    fn advance(
        &mut self,
        [near, diagonal, far]: [T; 3],
        extremes: &mut Extremes<T>,
    ) -> Option<PivotedRow<T>> {
        let Self { leading, trailing } = *self;
        let exchanged = near.abs1() > leading.abs1();
        let pivot;
        let term;
        let step;
        if exchanged {
            pivot = near;
            let reciprocal = pivot.inverted();
            step = PivotedRow {
                exchanged,
                multiplier: leading.divided_with(pivot, reciprocal),
                reciprocal,
                upper: [diagonal * reciprocal, far * reciprocal],
            };
            term = step.multiplier * diagonal;
            self.leading = trailing - term;
            self.trailing = -(step.multiplier * far);
        } else {
            pivot = leading;
            let reciprocal = pivot.inverted();
            step = PivotedRow {
                exchanged,
                multiplier: near.divided_with(pivot, reciprocal),
                reciprocal,
                upper: [trailing * reciprocal, T::ZERO],
            };
            term = step.multiplier * trailing;
            self.leading = diagonal - term;
            self.trailing = far;
        }
        // A multiplier that is not finite spoils the next pivot.
        if !(pivot + step.upper[0] + step.upper[1]).abs1().is_finite() {
            return None;
        }
        extremes.smallest = extremes.smallest.at_most(pivot.abs1());
        extremes.largest = extremes
            .largest
            .at_least(pivot.abs1().at_least(term.abs1()));
        Some(step)
    }
}

/// Writes a step for each column. It fails if a pivot is zero, or anything is not finite.
pub(super) fn eliminate<T: Element>(
    matrix: Tridiagonal<'_, T>,
    steps: &mut [PivotedRow<T>],
) -> Option<Pivots> {
    let Tridiagonal {
        lower,
        diagonal,
        upper,
        ..
    } = matrix;
    let size = matrix.size();
    let mut extremes = Extremes::<T> {
        smallest: T::Magnitude::MIN_POSITIVE.inverted(),
        largest: T::Magnitude::ZERO,
    };
    let last_pivot = match size {
        0 => return Some(Pivots::Clear),
        1 => diagonal[0],
        _ => {
            let middle = middle(size);
            let mut above = Remainder {
                leading: diagonal[0],
                trailing: upper[0],
            };
            let mut below = Remainder {
                leading: diagonal[size - 1],
                trailing: lower[size - 2],
            };
            for (top, bottom) in (middle + 2..size).rev().enumerate() {
                if top < middle {
                    let next = [lower[top], diagonal[top + 1], upper[top + 1]];
                    steps[top] = above.advance(next, &mut extremes)?;
                }
                let next = [upper[bottom - 1], diagonal[bottom - 1], lower[bottom - 2]];
                steps[bottom] = below.advance(next, &mut extremes)?;
            }
            let next = [below.trailing, below.leading, T::ZERO];
            steps[middle] = above.advance(next, &mut extremes)?;
            above.leading
        }
    };
    let reciprocal = last_pivot.inverted();
    if !(last_pivot + reciprocal).is_finite() {
        return None;
    }
    steps[size / 2] = PivotedRow {
        reciprocal,
        ..PivotedRow::default()
    };
    let is_suspect = extremes.smallest * suspect_ratio::<T>() < extremes.largest
        || last_pivot.abs1() * suspect_ratio_at::<T>(size - 1, size) < extremes.largest;
    Some(if is_suspect {
        Pivots::Suspect
    } else {
        Pivots::Clear
    })
}

/// Solves a system of fewer than two rows, and says whether it was one.
#[inline(always)]
fn substitute_tiny<T: Element, S: Sides<T> + ?Sized>(
    steps: &[PivotedRow<T>],
    sides: &mut S,
) -> bool {
    if let [only] = steps {
        sides.set(0, sides.times(only.reciprocal, sides.get(0)));
    }
    steps.len() < 2
}

pub(super) fn substitute<T: Element, S: Sides<T> + ?Sized>(steps: &[PivotedRow<T>], sides: &mut S) {
    if substitute_tiny(steps, sides) {
        return;
    }
    let size = steps.len();
    let middle = middle(size);
    let inwards = |sides: &mut S, column: usize, kept: S::Row, next: S::Row| {
        let step = &steps[column];
        let (pivot, other) = if step.exchanged {
            (next, kept)
        } else {
            (kept, next)
        };
        sides.set(column, sides.times(step.reciprocal, pivot));
        other - sides.times(step.multiplier, pivot)
    };
    let mut above = sides.get(0);
    let mut below = sides.get(size - 1);
    for (top, bottom) in (middle + 2..size).rev().enumerate() {
        if top < middle {
            above = inwards(sides, top, above, sides.get(top + 1));
        }
        below = inwards(sides, bottom, below, sides.get(bottom - 1));
    }
    let kept = inwards(sides, middle, above, below);
    let last = sides.times(steps[middle + 1].reciprocal, kept);
    sides.set(middle + 1, last);

    // A chain carries the two unknowns that it found last, the nearer first.
    let outwards = |sides: &mut S, column: usize, [near, far]: [S::Row; 2]| {
        let upper = steps[column].upper;
        let unknown = sides.get(column) - sides.times(upper[1], far) - sides.times(upper[0], near);
        sides.set(column, unknown);
        [unknown, near]
    };
    let mut above = outwards(sides, middle, [last, sides.zero()]);
    let mut below = [above[1], above[0]];
    for (distance, bottom) in (middle + 2..size).enumerate() {
        if distance < middle {
            above = outwards(sides, middle - 1 - distance, above);
        }
        below = outwards(sides, bottom, below);
    }
}

/// The operations of [`substitute`], each transposed, in the reverse order.
pub(super) fn substitute_transposed<T: Element, S: Sides<T> + ?Sized>(
    steps: &[PivotedRow<T>],
    sides: &mut S,
) {
    if substitute_tiny(steps, sides) {
        return;
    }
    let size = steps.len();
    let middle = middle(size);
    // A chain carries what is still to be subtracted from the next two rows, the nearer first.
    let inwards = |sides: &mut S, column: usize, [near, far]: [S::Row; 2]| {
        let step = &steps[column];
        let value = sides.get(column) - near;
        sides.set(column, sides.times(step.reciprocal, value));
        [
            far + sides.times(step.upper[0], value),
            sides.times(step.upper[1], value),
        ]
    };
    let mut above = [sides.zero(); 2];
    let mut below = above;
    for (top, bottom) in (middle + 2..size).rev().enumerate() {
        if top < middle {
            above = inwards(sides, top, above);
        }
        below = inwards(sides, bottom, below);
    }
    let terms = inwards(sides, middle, [above[0] + below[1], above[1] + below[0]]);
    inwards(sides, middle + 1, terms);

    // Returns the value that is kept, and the unknown of the next row.
    let outwards = |sides: &S, column: usize, kept: S::Row| {
        let step = &steps[column];
        let value = sides.get(column) - sides.times(step.multiplier, kept);
        if step.exchanged {
            (kept, value)
        } else {
            (value, kept)
        }
    };
    let (mut above, mut below) = outwards(sides, middle, sides.get(middle + 1));
    for (distance, bottom) in (middle + 2..size).enumerate() {
        let mut unknown;
        if distance < middle {
            (above, unknown) = outwards(sides, middle - 1 - distance, above);
            sides.set(middle - distance, unknown);
        }
        (below, unknown) = outwards(sides, bottom, below);
        sides.set(bottom - 1, unknown);
    }
    sides.set(0, above);
    sides.set(size - 1, below);
}
