//! The factors of a band matrix, and substitution with them.

use super::factor::Pivoting;
use super::singular::Suspect;
use super::{Banded, Factorisation};
use crate::buffer::{AlignedBuffer, resize};
use crate::factors::Substitution;
use crate::sides::Sides;
use crate::{Element, Error, Factors, LogDeterminant, Place, SimdLevel};

/// The factors of a [`Banded`] matrix, found with partial pivoting.
///
/// The default value holds no factors. [`Factors`] has more to do with them.
#[derive(Clone, Debug, Default)]
pub struct BandedLu<T> {
    size: Option<usize>,
    simd: SimdLevel,
    pivoting: Pivoting,
    pub(super) layout: Layout,
    /// The multipliers below the diagonal, the reciprocal pivots on it, and U above it.
    pub(super) entries: AlignedBuffer<T>,
    /// The row that was exchanged with each row.
    pub(super) pivots: Vec<usize>,
    /// Two vectors, for the examination of a pivot.
    pub(super) workspace: Vec<T>,
}

/// Where the factors stand.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Layout {
    pub(super) lower: usize,
    /// The upper bandwidth of U, which row exchanges widen.
    pub(super) upper: usize,
    /// The offset of entry (0, 0).
    pub(super) origin: usize,
    /// The distance between neighbours in a row.
    pub(super) pitch: usize,
}

impl Layout {
    #[inline(always)]
    pub(super) fn offset(&self, row: usize, column: usize) -> usize {
        self.origin + column * self.pitch + row
    }
}

impl<T: Element> BandedLu<T> {
    /// Factors `matrix`.
    ///
    /// # Errors
    /// As [`refactor`](Self::refactor).
    pub fn new(matrix: &Banded<T>) -> Result<Self, Error> {
        let mut factors = Self::default();
        factors.refactor(matrix)?;
        Ok(factors)
    }

    /// Uses `level` from now on, in place of the best one.
    #[must_use]
    pub fn with_simd(mut self, level: SimdLevel) -> Self {
        self.simd = level;
        self
    }

    /// Whether to compare each candidate for a pivot with the largest entry of its row.
    ///
    /// The scale of the rows then has no say in the pivots. Without it, rows that differ by many
    /// orders of magnitude can cost digits, as they do in LAPACK. With it, columns that do so can.
    #[must_use]
    pub fn with_scaled_pivoting(mut self, scaled: bool) -> Self {
        self.pivoting = if scaled {
            Pivoting::Scaled
        } else {
            Pivoting::Partial
        };
        self
    }

    /// Replaces the factors by those of `matrix`, reusing their storage.
    ///
    /// # Errors
    /// [`Error::Singular`], [`Error::NonFinite`] or [`Error::Overflow`], with the place, or
    /// [`Error::OutOfMemory`]. There are then no factors.
    pub fn refactor(&mut self, matrix: &Banded<T>) -> Result<(), Error> {
        self.size = None;
        resize(&mut self.workspace, 2 * matrix.size, T::ZERO)?;
        match self.factor(matrix, self.pivoting) {
            // In a badly scaled matrix, the rounding error of a large row can win the pivot search.
            Err(error @ Error::Singular { place }) if self.pivoting == Pivoting::Partial => {
                let is_regular = self.factor(matrix, Pivoting::Scaled).is_ok()
                    && !self.pivot_vanishes(place.row)
                    && !self.pivot_vanishes(matrix.size - 1);
                if !is_regular {
                    return Err(error);
                }
            }
            result => result?,
        }
        self.size = Some(matrix.size());
        Ok(())
    }

    fn factor(&mut self, matrix: &Banded<T>, pivoting: Pivoting) -> Result<(), Error> {
        let simd = self.simd;
        let mut suspect = Suspect::NONE;
        let work = Factorisation {
            matrix,
            factors: self,
            pivoting,
            suspect: &mut suspect,
        };
        T::factor_band(simd, work).map_err(|error| matrix.non_finite_entry().unwrap_or(error))?;
        match suspect
            .rows(matrix.size)
            .find(|&row| self.pivot_vanishes(row))
        {
            Some(row) => Err(Error::Singular {
                place: Place::row(row),
            }),
            None => Ok(()),
        }
    }

    /// Overwrites `rhs` with the solution.
    ///
    /// # Errors
    /// [`Error::NotFactored`], [`Error::SizeMismatch`] or [`Error::NonFinite`], which leave `rhs`
    /// as it was, or [`Error::Overflow`].
    pub fn solve(&self, rhs: &mut [T]) -> Result<(), Error> {
        Factors::solve(self, rhs)
    }

    /// The multipliers of a step.
    #[inline(always)]
    fn below_diagonal(&self, step: usize) -> &[T] {
        let len = self.layout.lower.min(self.pivots.len() - step - 1);
        &self.entries.as_slice()[self.layout.offset(step + 1, step)..][..len]
    }

    /// A column of U: its first row, the entries above the diagonal and the reciprocal pivot.
    #[inline(always)]
    fn upper_column(&self, step: usize) -> (usize, &[T], T) {
        let len = step.min(self.layout.upper);
        let column = &self.entries.as_slice()[self.layout.offset(step - len, step)..][..=len];
        (step - len, &column[..len], column[len])
    }
}

impl<T: Element> Factors<T> for BandedLu<T> {}

impl<T: Element> Substitution<T> for BandedLu<T> {
    fn order(&self) -> Option<usize> {
        self.size
    }

    fn substitute<S: Sides<T> + ?Sized>(&self, sides: &mut S) {
        for (step, &pivot) in self.pivots.iter().enumerate() {
            let value = sides.get(pivot);
            sides.set(pivot, sides.get(step));
            sides.set(step, value);
            sides.subtract_each(step + 1, self.below_diagonal(step), value);
        }
        for step in (0..self.pivots.len()).rev() {
            let (first, column, reciprocal) = self.upper_column(step);
            let value = sides.times(reciprocal, sides.get(step));
            sides.set(step, value);
            sides.subtract_each(first, column, value);
        }
    }

    fn substitute_transposed<S: Sides<T> + ?Sized>(&self, sides: &mut S) {
        for step in 0..self.pivots.len() {
            let (first, column, reciprocal) = self.upper_column(step);
            let mut value = sides.get(step);
            for (row, &entry) in (first..).zip(column) {
                value = value - sides.times(entry, sides.get(row));
            }
            sides.set(step, sides.times(reciprocal, value));
        }
        for (step, &pivot) in self.pivots.iter().enumerate().rev() {
            let mut value = sides.get(step);
            for (index, &multiplier) in self.below_diagonal(step).iter().enumerate().rev() {
                value = value - sides.times(multiplier, sides.get(step + 1 + index));
            }
            sides.set(step, sides.get(pivot));
            sides.set(pivot, value);
        }
    }

    fn determinant(&self) -> LogDeterminant<T> {
        let steps = self.pivots.iter().enumerate();
        LogDeterminant::from_reciprocals(
            steps.map(|(step, &pivot)| (self.upper_column(step).2, pivot != step)),
        )
    }
}
