//! Several right-hand sides, on the lines of an array.

use super::{Substitution, conjugate};
use crate::batch::Group;
use crate::error::{check_len, first_non_finite};
use crate::sides::{Sides, Strip};
use crate::{Element, Error, Lines, Operand, Place};

/// The right-hand sides that are solved in step, if they lie side by side: a cache line of `f64`.
const STRIP_WIDTH: usize = 8;

/// Solves with the matrix or its transpose, which is conjugated if `conjugated`.
pub(super) fn solve<T: Element, F: Substitution<T> + ?Sized, const TRANSPOSED: bool>(
    factors: &F,
    lines: &Lines,
    values: &mut [T],
    conjugated: bool,
) -> Result<(), Error> {
    let size = factors.order().ok_or(Error::NotFactored)?;
    check_len(Operand::Matrix, lines.size(), size)?;
    check_len(Operand::Rhs, lines.array_len(), values.len())?;
    if size == 0 {
        return Ok(());
    }
    if let Some(place) = find_non_finite(lines, values) {
        return Err(Error::NonFinite {
            operand: Operand::Rhs,
            place,
        });
    }
    let conjugate_all = |values: &mut [T]| {
        for run in lines.groups().flat_map(|group| group.runs(lines)) {
            conjugate(&mut values[run]);
        }
    };
    if conjugated {
        conjugate_all(values);
    }
    let stride = lines.stride();
    for Group { start, width, .. } in lines.groups() {
        if stride == 1 {
            substitute::<T, TRANSPOSED>(factors, &mut values[start..][..size]);
            continue;
        }
        let in_strips = width - width % STRIP_WIDTH;
        for line in (0..in_strips).step_by(STRIP_WIDTH) {
            let values = &mut values[start + line..];
            substitute::<T, TRANSPOSED>(factors, &mut Strip::<T, STRIP_WIDTH> { values, stride });
        }
        for line in in_strips..width {
            let values = &mut values[start + line..];
            substitute::<T, TRANSPOSED>(factors, &mut Strip::<T, 1> { values, stride });
        }
    }
    if conjugated {
        conjugate_all(values);
    }
    find_non_finite(lines, values).map_or(Ok(()), |place| Err(Error::Overflow { place }))
}

fn substitute<T, const TRANSPOSED: bool>(
    factors: &(impl Substitution<T> + ?Sized),
    sides: &mut (impl Sides<T> + ?Sized),
) {
    if TRANSPOSED {
        factors.substitute_transposed(sides);
    } else {
        factors.substitute(sides);
    }
}

fn find_non_finite<T: Element>(lines: &Lines, values: &[T]) -> Option<Place> {
    let mut runs = lines.groups().flat_map(|group| group.runs(lines));
    let index = runs.find_map(|run| Some(run.start + first_non_finite(&values[run])?))?;
    Some(lines.place_of(index))
}
