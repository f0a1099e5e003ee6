//! Positive definite tridiagonal systems.
//!
//! Elimination runs from both ends towards the middle row, and substitution there and back. Each
//! row waits for the one before it, so two such chains run side by side in the time of one.

use super::{is_real, unusable_pivot};
use crate::buffer::resize;
use crate::error::{check_len, first_non_finite};
use crate::factors::Substitution;
use crate::pack::Single;
use crate::scalar::{SealedElement, SealedScalar};
use crate::sides::Sides;
use crate::tridiagonal::elimination::row_error;
use crate::{Element, Error, Factors, LogDeterminant, Operand, Place};

/// A tridiagonal matrix that equals its conjugate transpose: symmetric if it is real, and Hermitian
/// if it is complex. It borrows its two diagonals.
///
/// If it is positive definite, factor it with [`TridiagonalCholesky`]. Other matrices, cyclic and
/// complex symmetric ones among them, are a [`Tridiagonal`](crate::Tridiagonal).
#[derive(Clone, Copy, Debug)]
pub struct SymmetricTridiagonal<'a, T> {
    lower: &'a [T],
    diagonal: &'a [T],
}

impl<'a, T: Element> SymmetricTridiagonal<'a, T> {
    /// The matrix that has `lower[i]` at `(i + 1, i)`, and its conjugate at `(i, i + 1)`.
    ///
    /// # Errors
    /// [`Error::SizeMismatch`] unless `lower` is one shorter than `diagonal`.
    pub fn new(lower: &'a [T], diagonal: &'a [T]) -> Result<Self, Error> {
        check_len(
            Operand::Lower,
            diagonal.len().saturating_sub(1),
            lower.len(),
        )?;
        Ok(Self { lower, diagonal })
    }

    /// The number of rows.
    pub fn size(&self) -> usize {
        self.diagonal.len()
    }

    /// Writes the product of the matrix and `vector` to `product`.
    ///
    /// # Errors
    /// [`Error::SizeMismatch`] unless both have the size of the matrix.
    pub fn multiply(&self, vector: &[T], product: &mut [T]) -> Result<(), Error> {
        check_len(Operand::Vector, self.size(), vector.len())?;
        check_len(Operand::Rhs, self.size(), product.len())?;
        for ((sum, &entry), &value) in product.iter_mut().zip(self.diagonal).zip(vector) {
            *sum = entry * value;
        }
        for (column, &entry) in self.lower.iter().enumerate() {
            product[column] += entry.conjugated() * vector[column + 1];
            product[column + 1] += entry * vector[column];
        }
        Ok(())
    }

    /// The largest sum of moduli in a column.
    pub fn one_norm(&self) -> f64 {
        crate::banded::largest_sum((0..self.size()).map(|column| {
            let neighbours =
                &self.lower[column.saturating_sub(1)..self.lower.len().min(column + 1)];
            let entries = neighbours.iter().chain([&self.diagonal[column]]);
            entries.map(|entry| entry.abs2().widened()).sum()
        }))
    }

    /// Names an entry that is not finite, if there is one.
    fn non_finite_entry(&self) -> Option<Error> {
        let named = |operand, row| Error::NonFinite {
            operand,
            place: Place::row(row),
        };
        let lower = || first_non_finite(self.lower).map(|column| named(Operand::Lower, column + 1));
        first_non_finite(self.diagonal)
            .map(|row| named(Operand::Diagonal, row))
            .or_else(lower)
    }
}

/// The factors L·D·Lᴴ of a positive definite [`SymmetricTridiagonal`] matrix.
///
/// This is Cholesky's method without its square roots. It needs no pivoting. The default value
/// holds no factors. [`Factors`] has more to do with them.
#[derive(Clone, Debug, Default)]
pub struct TridiagonalCholesky<T> {
    size: Option<usize>,
    rows: Vec<FactorRow<T>>,
}

#[derive(Clone, Copy, Debug, Default)]
struct FactorRow<T> {
    reciprocal: T,
    /// The multiple of this row that is subtracted from its neighbour towards the middle.
    multiplier: T,
}

/// What the rows so far subtract from the next diagonal entry, and the bound on its error.
#[derive(Clone, Copy, Default)]
struct Update<T: Element> {
    term: T::Magnitude,
    error: T::Magnitude,
}

impl<T: Element> Update<T> {
    /// Eliminates a row, which has `coupling` in its column of the next row.
    #[inline(always)]
    fn advance(&mut self, row: usize, diagonal: T, coupling: T) -> Result<FactorRow<T>, Error> {
        let pivot = diagonal.real_part() - self.term;
        let reciprocal = pivot.inverted();
        if !(pivot > self.error && (pivot + reciprocal).is_finite() && is_real(diagonal)) {
            return Err(unusable_pivot::<T>(pivot, row));
        }
        let multiplier = coupling.scaled_by(reciprocal);
        self.term = (multiplier * coupling.conjugated()).real_part();
        self.error = self.term * (row_error(Single::<T>::new()) + self.error * reciprocal);
        Ok(FactorRow {
            reciprocal: T::with_real_part(reciprocal),
            multiplier,
        })
    }
}

impl<T: Element> TridiagonalCholesky<T> {
    /// Factors `matrix`.
    ///
    /// # Errors
    /// As [`refactor`](Self::refactor).
    pub fn new(matrix: SymmetricTridiagonal<'_, T>) -> Result<Self, Error> {
        let mut factors = Self::default();
        factors.refactor(matrix)?;
        Ok(factors)
    }

    /// Replaces the factors by those of `matrix`, reusing their storage.
    ///
    /// # Errors
    /// [`Error::NotPositiveDefinite`], [`Error::NonFinite`] or [`Error::Overflow`], with the row,
    /// or [`Error::OutOfMemory`]. There are then no factors.
    pub fn refactor(&mut self, matrix: SymmetricTridiagonal<'_, T>) -> Result<(), Error> {
        self.size = None;
        resize(&mut self.rows, matrix.size(), FactorRow::default())?;
        self.eliminate(matrix)
            .map_err(|error| matrix.non_finite_entry().unwrap_or(error))?;
        self.size = Some(matrix.size());
        Ok(())
    }

    /// Overwrites `rhs` with the solution.
    ///
    /// # Errors
    /// As [`Factors::solve`].
    pub fn solve(&self, rhs: &mut [T]) -> Result<(), Error> {
        Factors::solve(self, rhs)
    }

    fn eliminate(&mut self, matrix: SymmetricTridiagonal<'_, T>) -> Result<(), Error> {
        let SymmetricTridiagonal { lower, diagonal } = matrix;
        let Some(last) = matrix.size().checked_sub(1) else {
            return Ok(());
        };
        let rows = &mut self.rows[..=last];
        let middle = matrix.size() / 2;
        let mut above = Update::<T>::default();
        let mut below = Update::<T>::default();
        for top in 0..middle {
            rows[top] = above.advance(top, diagonal[top], lower[top])?;
            let bottom = last - top;
            if bottom > middle {
                let coupling = lower[bottom - 1].conjugated();
                rows[bottom] = below.advance(bottom, diagonal[bottom], coupling)?;
            }
        }
        above.term += below.term;
        above.error += below.error;
        rows[middle] = above.advance(middle, diagonal[middle], T::ZERO)?;
        Ok(())
    }

    /// Substitutes with the factors, each multiplier of which passes through `adjust`.
    #[inline(always)]
    fn substitute_with<S: Sides<T> + ?Sized>(&self, sides: &mut S, adjust: impl Fn(T) -> T) {
        let rows = &self.rows[..];
        let Some(last) = rows.len().checked_sub(1) else {
            return;
        };
        let middle = rows.len() / 2;
        let inwards = |sides: &mut S, row: usize, term: S::Row| {
            let value = sides.get(row) - term;
            sides.set(row, sides.times(rows[row].reciprocal, value));
            sides.times(adjust(rows[row].multiplier), value)
        };
        let mut above = sides.zero();
        let mut below = sides.zero();
        for top in 0..middle {
            above = inwards(sides, top, above);
            if last - top > middle {
                below = inwards(sides, last - top, below);
            }
        }
        inwards(sides, middle, above + below);

        let outwards = |sides: &mut S, row: usize, inner: S::Row| {
            let value =
                sides.get(row) - sides.times(adjust(rows[row].multiplier).conjugated(), inner);
            sides.set(row, value);
            value
        };
        above = sides.get(middle);
        below = above;
        for top in (0..middle).rev() {
            above = outwards(sides, top, above);
            if last - top > middle {
                below = outwards(sides, last - top, below);
            }
        }
    }
}

impl<T: Element> Factors<T> for TridiagonalCholesky<T> {}

impl<T: Element> Substitution<T> for TridiagonalCholesky<T> {
    fn order(&self) -> Option<usize> {
        self.size
    }

    fn substitute<S: Sides<T> + ?Sized>(&self, sides: &mut S) {
        self.substitute_with(sides, |multiplier| multiplier);
    }

    fn substitute_transposed<S: Sides<T> + ?Sized>(&self, sides: &mut S) {
        self.substitute_with(sides, T::conjugated);
    }

    fn determinant(&self) -> LogDeterminant<T> {
        LogDeterminant::from_reciprocals(self.rows.iter().map(|row| (row.reciprocal, false)))
    }
}
