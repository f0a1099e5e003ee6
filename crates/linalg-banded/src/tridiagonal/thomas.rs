//! Factors without pivoting.

use super::border::Border;
use super::elimination::{Reduced, Step};
use super::{Tridiagonal, twisted};
use crate::buffer::resize;
use crate::error::check_len;
use crate::factors::Substitution;
use crate::pack::Single;
use crate::sides::Sides;
use crate::{Element, Error, Factors, LogDeterminant, Operand, Place};

/// The factors of a plain or cyclic [`Tridiagonal`] matrix, found without pivoting.
///
/// This is the Thomas algorithm. It suits diagonally dominant, positive definite and M-matrices.
/// On others it watches the growth of the entries, and returns [`Error::NeedsPivoting`] where it
/// would lose accuracy. [`BatchSolver::solve_shared`](crate::BatchSolver::solve_shared) applies
/// the factors to every line of an array.
///
/// The default value holds no factors. [`Factors`] has more to do with them.
#[derive(Clone, Debug, Default)]
pub struct Thomas<T> {
    pub(crate) size: Option<usize>,
    pub(crate) rows: Vec<FactorRow<T>>,
    /// For a cyclic matrix, the spike and the weight of each row but the last.
    border: Vec<[T; 2]>,
    /// The bottom left entry of a cyclic matrix.
    pub(crate) corner: Option<T>,
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct FactorRow<T> {
    pub(crate) lower: T,
    pub(crate) reciprocal: T,
    pub(crate) upper: T,
}

impl<T: Element> Thomas<T> {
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
    /// [`Error::NeedsPivoting`], [`Error::Singular`], [`Error::NonFinite`] or [`Error::Overflow`],
    /// with the row. There are then no factors.
    pub fn refactor(&mut self, matrix: Tridiagonal<'_, T>) -> Result<(), Error> {
        self.size = None;
        self.eliminate(matrix).map_err(|error| {
            let error = error.moved(|place| Place::row(place.row));
            matrix.non_finite_entry().unwrap_or(error)
        })?;
        self.size = Some(matrix.size());
        Ok(())
    }

    fn eliminate(&mut self, matrix: Tridiagonal<'_, T>) -> Result<(), Error> {
        let (pack, size) = (Single::new(), matrix.size());
        self.corner = matrix.corners.map(|[_, bottom]| bottom);
        let cyclic = self.corner.is_some();
        resize(&mut self.rows, size, FactorRow::default())?;
        resize(
            &mut self.border,
            if cyclic { size - 1 } else { 0 },
            [T::ZERO; 2],
        )?;
        let (mut above, mut border) = (Reduced::none(pack), Border::new(pack));
        for (row, factors) in self.rows.iter_mut().enumerate() {
            let [lower, diagonal, upper] = matrix.row(row);
            let equation = [lower, diagonal, upper, T::ZERO];
            let is_last = row + 1 == size;
            let step = if cyclic && is_last {
                border.close(pack, equation)
            } else {
                Step::new(pack, equation, above)
            };
            step.check(pack, row, is_last)?;
            above = Reduced {
                rhs: T::ZERO,
                ..step.reduced
            };
            *factors = FactorRow {
                lower,
                reciprocal: step.reciprocal,
                upper: above.upper,
            };
            if let Some(stored) = self.border.get_mut(row) {
                let weight = border.weight;
                border.advance(pack, lower * step.reciprocal, above);
                *stored = [border.spike, weight];
            }
        }
        Ok(())
    }

    /// Overwrites `rhs` with the solution.
    ///
    /// # Errors
    /// [`Error::NotFactored`], [`Error::SizeMismatch`] or [`Error::NonFinite`], which leave `rhs`
    /// as it was, or [`Error::Overflow`].
    pub fn solve(&self, rhs: &mut [T]) -> Result<(), Error> {
        Factors::solve(self, rhs)
    }

    /// Overwrites `rhs` with the solution for a matrix that is needed only once.
    ///
    /// It eliminates from both ends at once, which is about twice as fast as
    /// [`refactor`](Self::refactor) and [`solve`](Self::solve) and rounds differently. It uses
    /// the storage of the factors as scratch, and leaves none.
    ///
    /// # Errors
    /// Those of `refactor` and `solve`. Only [`Error::Overflow`] changes `rhs`.
    pub fn solve_once(&mut self, matrix: Tridiagonal<'_, T>, rhs: &mut [T]) -> Result<(), Error> {
        self.size = None;
        check_len(Operand::Rhs, matrix.size(), rhs.len())?;
        resize(&mut self.rows, matrix.size(), FactorRow::default())?;
        if twisted::eliminate(matrix, rhs, &mut self.rows) {
            return twisted::substitute(&self.rows, rhs);
        }
        let result = self.refactor(matrix).and_then(|()| self.solve(rhs));
        self.size = None;
        result
    }

    /// Turns the forward sweep of a cyclic system into that of a plain one, by solving for the
    /// last unknown and moving its terms to the right.
    #[inline(always)]
    pub(crate) fn close_cycle<S: Sides<T> + ?Sized>(&self, sides: &mut S) {
        let Some(corner) = self.corner else { return };
        let mut sum = sides.zero();
        let mut above = sides.zero();
        for (row, &[_, weight]) in self.border.iter().enumerate() {
            above = sides.get(row);
            sum = sum + sides.times(weight, above);
        }
        let last = self.border.len();
        let rhs = sides.get(last) - sides.times(self.rows[last].lower, above);
        let unknown = sides.times(self.rows[last].reciprocal, rhs - sides.times(corner, sum));
        sides.set(last, unknown);
        for (row, &[spike, _]) in self.border.iter().enumerate() {
            sides.subtract(row, spike, unknown);
        }
    }

    /// The transpose of [`close_cycle`](Self::close_cycle).
    fn close_transposed_cycle<S: Sides<T> + ?Sized>(&self, sides: &mut S) {
        let Some(corner) = self.corner else { return };
        let last = self.border.len();
        let mut rhs = sides.get(last);
        for (row, &[spike, _]) in self.border.iter().enumerate() {
            rhs = rhs - sides.times(spike, sides.get(row));
        }
        let unknown = sides.times(self.rows[last].reciprocal, rhs);
        sides.set(last, unknown);
        for (row, &[_, weight]) in self.border.iter().enumerate() {
            sides.subtract(row, corner * weight, unknown);
        }
        if let Some(above) = last.checked_sub(1) {
            sides.subtract(above, self.rows[last].lower, unknown);
        }
    }

    /// All rows but the last of a cyclic matrix.
    fn open_rows(&self) -> &[FactorRow<T>] {
        &self.rows[..self.rows.len() - usize::from(self.corner.is_some())]
    }
}

impl<T: Element> Factors<T> for Thomas<T> {}

impl<T: Element> Substitution<T> for Thomas<T> {
    fn order(&self) -> Option<usize> {
        self.size
    }

    fn substitute<S: Sides<T> + ?Sized>(&self, sides: &mut S) {
        let mut above = sides.zero();
        for (index, row) in self.open_rows().iter().enumerate() {
            above = sides.times(
                row.reciprocal,
                sides.get(index) - sides.times(row.lower, above),
            );
            sides.set(index, above);
        }
        self.close_cycle(sides);
        let mut below = sides.zero();
        for (index, row) in self.rows.iter().enumerate().rev() {
            below = sides.get(index) - sides.times(row.upper, below);
            sides.set(index, below);
        }
    }

    fn substitute_transposed<S: Sides<T> + ?Sized>(&self, sides: &mut S) {
        let mut term = sides.zero();
        for (index, row) in self.rows.iter().enumerate() {
            let value = sides.get(index) - term;
            sides.set(index, value);
            term = sides.times(row.upper, value);
        }
        self.close_transposed_cycle(sides);
        term = sides.zero();
        for (index, row) in self.open_rows().iter().enumerate().rev() {
            let value = sides.times(row.reciprocal, sides.get(index) - term);
            sides.set(index, value);
            term = sides.times(row.lower, value);
        }
    }

    fn determinant(&self) -> LogDeterminant<T> {
        LogDeterminant::from_reciprocals(self.rows.iter().map(|row| (row.reciprocal, false)))
    }
}
