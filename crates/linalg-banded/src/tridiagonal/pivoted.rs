//! Factors with partial pivoting.

use super::Tridiagonal;
use super::singular::vanishing_pivot;
use super::two_ended::{self, PivotedRow, Pivots};
use crate::buffer::resize;
use crate::factors::Substitution;
use crate::sides::Sides;
use crate::{Banded, BandedLu, Element, Error, Factors, LogDeterminant, Place};

/// The factors of a plain or cyclic [`Tridiagonal`] matrix, found with partial pivoting.
///
/// The default value holds no factors. [`Factors`] has more to do with them.
#[derive(Clone, Debug, Default)]
pub struct TridiagonalLu<T> {
    size: Option<usize>,
    form: Form,
    rows: Vec<PivotedRow<T>>,
    band: Banded<T>,
    band_factors: BandedLu<T>,
}

/// How the matrix was factored.
#[derive(Clone, Copy, Debug, Default)]
enum Form {
    #[default]
    TwoEnded,
    /// As a band, whose solver has more ways round a bad scaling.
    Band,
    /// As a band in the order 0, n−1, 1, n−2, …, in which a cyclic matrix is pentadiagonal.
    Folded,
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
        let result = if matrix.corners.is_some() {
            self.fold(matrix)
        } else {
            self.eliminate(matrix)
        };
        result.map_err(|error| matrix.non_finite_entry().unwrap_or(error))?;
        self.size = Some(matrix.size());
        Ok(())
    }

    fn eliminate(&mut self, matrix: Tridiagonal<'_, T>) -> Result<(), Error> {
        resize(&mut self.rows, matrix.size(), PivotedRow::default())?;
        self.form = Form::TwoEnded;
        let outcome = two_ended::eliminate(matrix, &mut self.rows);
        if outcome != Some(Pivots::Clear)
            && let Some(row) = vanishing_pivot(matrix)
        {
            return Err(Error::bad_pivot(true, row));
        }
        if outcome.is_some() {
            return Ok(());
        }
        self.form = Form::Band;
        self.band.reset(matrix.size(), 1, 1)?;
        self.band
            .fill_with(|row, column| matrix.row(row)[column + 1 - row]);
        let result = self.band_factors.refactor(&self.band);
        result.map_err(|error| error.moved(|place| Place::row(place.row)))
    }

    fn fold(&mut self, matrix: Tridiagonal<'_, T>) -> Result<(), Error> {
        let size = matrix.size();
        let position = |row: usize| (2 * row).min(2 * (size - row) - 1);
        self.form = Form::Folded;
        self.band.reset(size, 2, 2)?;
        for row in 0..size {
            let before = row.checked_sub(1).unwrap_or(size - 1);
            let after = if row + 1 < size { row + 1 } else { 0 };
            for (column, entry) in [before, row, after].into_iter().zip(matrix.row(row)) {
                *self.band.entry_mut(position(row), position(column))? += entry;
            }
        }
        let result = self.band_factors.refactor(&self.band);
        result.map_err(|error| error.moved(|place| Place::row(unfolded(place.row, size))))
    }

    /// Overwrites `rhs` with the solution.
    ///
    /// # Errors
    /// [`Error::NotFactored`], [`Error::SizeMismatch`] or [`Error::NonFinite`], which leave `rhs`
    /// as it was, or [`Error::Overflow`].
    pub fn solve(&self, rhs: &mut [T]) -> Result<(), Error> {
        Factors::solve(self, rhs)
    }
}

impl<T: Element> Factors<T> for TridiagonalLu<T> {}

impl<T: Element> Substitution<T> for TridiagonalLu<T> {
    fn order(&self) -> Option<usize> {
        self.size
    }

    fn substitute<S: Sides<T> + ?Sized>(&self, sides: &mut S) {
        let size = self.band.size();
        match self.form {
            Form::TwoEnded => two_ended::substitute(&self.rows, sides),
            Form::Band => self.band_factors.substitute(sides),
            Form::Folded => self.band_factors.substitute(&mut Folded { sides, size }),
        }
    }

    fn substitute_transposed<S: Sides<T> + ?Sized>(&self, sides: &mut S) {
        let size = self.band.size();
        match self.form {
            Form::TwoEnded => two_ended::substitute_transposed(&self.rows, sides),
            Form::Band => self.band_factors.substitute_transposed(sides),
            Form::Folded => self
                .band_factors
                .substitute_transposed(&mut Folded { sides, size }),
        }
    }

    fn determinant(&self) -> LogDeterminant<T> {
        let pivots = self.rows.iter().map(|row| (row.reciprocal, row.exchanged));
        match self.form {
            Form::TwoEnded => LogDeterminant::from_reciprocals(pivots),
            // Folding moves rows and columns alike, which keeps the sign.
            Form::Band | Form::Folded => self.band_factors.determinant(),
        }
    }
}

/// Right-hand sides in the order of the folded matrix.
struct Folded<'a, S: ?Sized> {
    sides: &'a mut S,
    size: usize,
}

impl<T, S: Sides<T> + ?Sized> Sides<T> for Folded<'_, S> {
    type Row = S::Row;

    #[inline(always)]
    fn zero(&self) -> S::Row {
        self.sides.zero()
    }

    #[inline(always)]
    fn get(&self, position: usize) -> S::Row {
        self.sides.get(unfolded(position, self.size))
    }

    #[inline(always)]
    fn set(&mut self, position: usize, values: S::Row) {
        self.sides.set(unfolded(position, self.size), values);
    }

    #[inline(always)]
    fn times(&self, factor: T, values: S::Row) -> S::Row {
        self.sides.times(factor, values)
    }
}

/// The row of a cyclic matrix that stands at `position` in the folded one.
#[inline(always)]
fn unfolded(position: usize, size: usize) -> usize {
    if position.is_multiple_of(2) {
        position / 2
    } else {
        size - 1 - position / 2
    }
}
