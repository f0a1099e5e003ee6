//! Factors with partial pivoting.

use super::Tridiagonal;
use super::singular::vanishing_pivot;
use crate::banded::singular::suspect_ratio_at;
use crate::buffer::resize;
use crate::error::checked_solve;
use crate::scalar::{SealedElement, SealedScalar};
use crate::{Banded, BandedLu, Element, Error, Place};

/// The factors of a plain or cyclic [`Tridiagonal`] matrix, found with partial pivoting.
///
/// It solves every system that is not singular. The default value holds no factors.
#[derive(Clone, Debug, Default)]
pub struct TridiagonalLu<T> {
    size: Option<usize>,
    cyclic: bool,
    rows: Vec<PivotedRow<T>>,
    /// A cyclic matrix in the order 0, n−1, 1, n−2, …, in which it is pentadiagonal.
    folded: Banded<T>,
    folded_factors: BandedLu<T>,
}

#[derive(Clone, Copy, Debug, Default)]
struct PivotedRow<T> {
    /// Whether the next row was the pivot row.
    exchanged: bool,
    multiplier: T,
    reciprocal: T,
    /// The two entries right of the pivot, divided by it.
    upper: [T; 2],
}

impl<T: Element> TridiagonalLu<T> {
    /// Factors `matrix`.
    ///
    /// # Errors
    /// As [`refactor`](Self::refactor).
    pub fn new(matrix: Tridiagonal<'_, T>) -> Result<Self, Error> {
        let mut factors = Self::default();
        factors.refactor(matrix)?;
        Ok(factors)
    }

    /// Replaces the factors by those of `matrix`, reusing their storage.
    ///
    /// # Errors
    /// [`Error::Singular`], [`Error::NonFinite`] or [`Error::Overflow`], with the row. There are
    /// then no factors.
    pub fn refactor(&mut self, matrix: Tridiagonal<'_, T>) -> Result<(), Error> {
        self.size = None;
        self.cyclic = matrix.corners.is_some();
        let result = if self.cyclic {
            self.fold(matrix)
        } else {
            self.eliminate(matrix)
        };
        result.map_err(|error| matrix.non_finite_entry().unwrap_or(error))?;
        self.size = Some(matrix.size());
        Ok(())
    }

    fn eliminate(&mut self, matrix: Tridiagonal<'_, T>) -> Result<(), Error> {
        let size = matrix.size();
        resize(&mut self.rows, size, PivotedRow::default())?;
        if size == 0 {
            return Ok(());
        }
        // The row that is left over from the step before.
        let [_, mut leading, mut trailing] = matrix.row(0);
        // The largest entry so far, and whether a pivot has been small beside it.
        let mut largest = T::Magnitude::ZERO;
        let mut is_suspect = false;
        for (row, factors) in self.rows.iter_mut().enumerate() {
            let next = if row + 1 < size {
                matrix.row(row + 1)
            } else {
                [T::ZERO; 3]
            };
            let exchanged = next[0].abs1() > leading.abs1();
            let kept = [leading, trailing, T::ZERO];
            let (pivot, other) = if exchanged {
                (next, kept)
            } else {
                (kept, next)
            };
            let multiplier = other[0].divided_by(pivot[0]);
            let reciprocal = pivot[0].inverted();
            let upper = [pivot[1] * reciprocal, pivot[2] * reciprocal];
            if !(pivot[0] + multiplier + upper[0] + upper[1]).is_finite() {
                return Err(Error::bad_pivot(pivot[0] == T::ZERO, row));
            }
            *factors = PivotedRow {
                exchanged,
                multiplier,
                reciprocal,
                upper,
            };
            leading = other[1] - multiplier * pivot[1];
            trailing = other[2] - multiplier * pivot[2];
            is_suspect |= pivot[0].abs1() * suspect_ratio_at::<T>(row, size) < largest;
            let column = pivot[1].abs1().at_least(other[1].abs1());
            largest = largest.at_least(column.at_least(pivot[0].abs1()));
        }
        match is_suspect.then(|| vanishing_pivot(matrix)).flatten() {
            Some(row) => Err(Error::bad_pivot(true, row)),
            None => Ok(()),
        }
    }

    fn fold(&mut self, matrix: Tridiagonal<'_, T>) -> Result<(), Error> {
        let size = matrix.size();
        let position = |row: usize| (2 * row).min(2 * (size - row) - 1);
        self.folded.reset(size, 2, 2)?;
        for row in 0..size {
            let before = row.checked_sub(1).unwrap_or(size - 1);
            let after = if row + 1 < size { row + 1 } else { 0 };
            for (column, entry) in [before, row, after].into_iter().zip(matrix.row(row)) {
                *self.folded.entry_mut(position(row), position(column))? += entry;
            }
        }
        let result = self.folded_factors.refactor(&self.folded);
        result.map_err(|error| error.moved(|place| Place::row(unfolded(place.row, size))))
    }

    /// Overwrites `rhs` with the solution.
    ///
    /// # Errors
    /// [`Error::NotFactored`], [`Error::SizeMismatch`] or [`Error::NonFinite`], which leave `rhs`
    /// as it was, or [`Error::Overflow`].
    pub fn solve(&self, rhs: &mut [T]) -> Result<(), Error> {
        checked_solve(self.size, rhs, |values| {
            let size = values.len();
            if self.cyclic {
                self.folded_factors
                    .substitute_permuted(values, |row| unfolded(row, size));
            } else {
                self.substitute(values);
            }
        })
    }

    fn substitute(&self, values: &mut [T]) {
        let mut kept = values.first().copied().unwrap_or(T::ZERO);
        for (index, row) in self.rows.iter().enumerate() {
            let next = values.get(index + 1).copied().unwrap_or(T::ZERO);
            let (pivot, other) = if row.exchanged {
                (next, kept)
            } else {
                (kept, next)
            };
            values[index] = pivot * row.reciprocal;
            kept = other - row.multiplier * pivot;
        }
        let mut below = [T::ZERO; 2];
        for (value, row) in values.iter_mut().zip(&self.rows).rev() {
            *value = *value - row.upper[1] * below[1] - row.upper[0] * below[0];
            below = [*value, below[0]];
        }
    }
}

/// The row of a cyclic matrix that stands at `position` in the folded one.
fn unfolded(position: usize, size: usize) -> usize {
    if position.is_multiple_of(2) {
        position / 2
    } else {
        size - 1 - position / 2
    }
}
