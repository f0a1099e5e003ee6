//! The factors of a band matrix, and substitution with them.

use super::{Banded, Factorisation};
use crate::buffer::AlignedBuffer;
use crate::error::checked_solve;
use crate::scalar::cancellation_limit;
use crate::{Error, Place, Scalar, SimdLevel};

/// The factors of a [`Banded`] matrix, found with partial pivoting.
///
/// The default value holds no factors.
#[derive(Clone, Debug, Default)]
pub struct BandedLu<T> {
    size: Option<usize>,
    simd: SimdLevel,
    pub(super) layout: Layout,
    /// The multipliers below the diagonal, the reciprocal pivots on it, and U above it.
    pub(super) entries: AlignedBuffer<T>,
    /// The row that was exchanged with each row.
    pub(super) pivots: Vec<usize>,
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

impl<T: Scalar> BandedLu<T> {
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

    /// Replaces the factors by those of `matrix`, reusing their storage.
    ///
    /// # Errors
    /// [`Error::Singular`], [`Error::NonFinite`] or [`Error::Overflow`], with the place, or
    /// [`Error::OutOfMemory`]. There are then no factors.
    pub fn refactor(&mut self, matrix: &Banded<T>) -> Result<(), Error> {
        self.size = None;
        T::factor_band(
            self.simd,
            Factorisation {
                matrix,
                factors: self,
            },
        )
        .map_err(|error| matrix.non_finite_entry().unwrap_or(error))?;
        self.check_last_pivot()?;
        self.size = Some(matrix.size());
        Ok(())
    }

    /// Compares the last pivot with the terms subtracted from it, following its row back through
    /// the exchanges.
    fn check_last_pivot(&self) -> Result<(), Error> {
        let Some(last) = self.pivots.len().checked_sub(1) else {
            return Ok(());
        };
        let entry = |row, column| self.entries.as_slice()[self.layout.offset(row, column)];
        let (mut row, mut subtracted) = (last, T::ZERO);
        for step in (last.saturating_sub(self.layout.upper)..last).rev() {
            if row <= step + self.layout.lower {
                subtracted += (entry(row, step) * entry(step, last)).abs();
            }
            if row == self.pivots[step] {
                row = step;
            }
        }
        if subtracted * entry(last, last).abs() * cancellation_limit(last + 1) > T::ONE {
            return Err(Error::Singular {
                place: Place::row(last),
            });
        }
        Ok(())
    }

    /// Overwrites `rhs` with the solution.
    ///
    /// # Errors
    /// [`Error::NotFactored`], [`Error::SizeMismatch`] or [`Error::NonFinite`], which leave `rhs`
    /// as it was, or [`Error::Overflow`].
    pub fn solve(&self, rhs: &mut [T]) -> Result<(), Error> {
        checked_solve(self.size, rhs, |values| {
            self.substitute_permuted(values, |row| row)
        })
    }

    /// Solves for a right-hand side whose row `i` stands at `values[at(i)]`.
    #[inline(always)]
    pub(crate) fn substitute_permuted(&self, values: &mut [T], at: impl Fn(usize) -> usize) {
        let (layout, entries, size) = (self.layout, self.entries.as_slice(), values.len());
        for (step, &pivot) in self.pivots.iter().enumerate() {
            values.swap(at(step), at(pivot));
            let value = values[at(step)];
            let rows = step + 1..size.min(step + layout.lower + 1);
            for (row, &multiplier) in rows.zip(&entries[layout.offset(step + 1, step)..]) {
                values[at(row)] -= multiplier * value;
            }
        }
        for step in (0..size).rev() {
            let value = values[at(step)] * entries[layout.offset(step, step)];
            values[at(step)] = value;
            let first = step.saturating_sub(layout.upper);
            for (row, &entry) in (first..step).zip(&entries[layout.offset(first, step)..]) {
                values[at(row)] -= entry * value;
            }
        }
    }
}
