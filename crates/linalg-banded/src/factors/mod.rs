//! What can be done with any factors.

mod condition;
mod determinant;
mod many;

pub use determinant::LogDeterminant;

use crate::error::checked_solve;
use crate::sides::Sides;
use crate::{Element, Error, Lines};

/// The factors of a matrix A, from any of the tridiagonal and band solvers. The trait is sealed.
///
/// ```
/// use linalg_banded::{Banded, BandedLu, Factors, Lines};
///
/// let matrix = Banded::from_diagonals(2, &[(0, &[2.0, -4.0]), (1, &[1.0])])?;
/// let factors = BandedLu::new(&matrix)?;
///
/// // Three right-hand sides, as the columns of a row-major array.
/// let mut sides = [3.0, 4.0, 5.0, -4.0, -8.0, -12.0];
/// factors.solve_many(&Lines::row_major(&[2, 3], 0)?, &mut sides)?;
/// assert_eq!(sides, [1.0, 1.0, 1.0, 1.0, 2.0, 3.0]);
///
/// assert!((factors.condition_estimate(matrix.one_norm())? - 2.5).abs() < 1e-14);
/// assert_eq!(factors.log_determinant()?.sign(), -1.0);
/// # Ok::<(), linalg_banded::Error>(())
/// ```
///
/// # Errors
/// Every method gives [`Error::NotFactored`] if there are no factors. A solve may also give
/// [`Error::SizeMismatch`] or [`Error::NonFinite`], which leave all right-hand sides as they were,
/// or [`Error::Overflow`].
pub trait Factors<T: Element>: Substitution<T> {
    /// Overwrites `rhs` with the solution of A·x = `rhs`.
    fn solve(&self, rhs: &mut [T]) -> Result<(), Error> {
        checked_solve(self.order(), rhs, |values| self.substitute(values))
    }

    /// Overwrites `rhs` with the solution of Aᵀ·x = `rhs`.
    fn solve_transposed(&self, rhs: &mut [T]) -> Result<(), Error> {
        checked_solve(self.order(), rhs, |values| {
            self.substitute_transposed(values);
        })
    }

    /// Overwrites `rhs` with the solution of Aᴴ·x = `rhs`, where Aᴴ is the conjugate transpose.
    fn solve_adjoint(&self, rhs: &mut [T]) -> Result<(), Error> {
        checked_solve(self.order(), rhs, |values| substitute_adjoint(self, values))
    }

    /// As [`solve`](Self::solve), with a right-hand side on each of the `lines` of `values`, and
    /// with the same bits. An error gives the line as its system.
    fn solve_many(&self, lines: &Lines, values: &mut [T]) -> Result<(), Error> {
        many::solve::<T, Self, false>(self, lines, values, false)
    }

    /// As [`solve_many`](Self::solve_many), with Aᵀ.
    fn solve_many_transposed(&self, lines: &Lines, values: &mut [T]) -> Result<(), Error> {
        many::solve::<T, Self, true>(self, lines, values, false)
    }

    /// As [`solve_many`](Self::solve_many), with Aᴴ.
    fn solve_many_adjoint(&self, lines: &Lines, values: &mut [T]) -> Result<(), Error> {
        many::solve::<T, Self, true>(self, lines, values, true)
    }

    /// An estimate of the condition number ‖A‖₁·‖A⁻¹‖₁, given ‖A‖₁ from the matrix's `one_norm`.
    ///
    /// It is the reciprocal of LAPACK's `rcond`, by the same method. Apart from rounding it is a
    /// lower bound, and it is seldom below a third of the true value. It is infinite where A⁻¹
    /// overflows. It takes about five solves, and allocates one vector.
    ///
    /// # Errors
    /// [`Error::InvalidParameter`] unless the norm is positive and finite, or [`Error::OutOfMemory`].
    fn condition_estimate(&self, one_norm: f64) -> Result<f64, Error> {
        condition::estimate(self, one_norm)
    }

    /// The determinant, in a form that neither overflows nor underflows.
    fn log_determinant(&self) -> Result<LogDeterminant<T>, Error> {
        self.order().ok_or(Error::NotFactored)?;
        Ok(self.determinant())
    }
}

/// What each kind of factors supplies. All but `order` assume that there are factors.
pub trait Substitution<T> {
    /// The number of rows, if there are factors.
    fn order(&self) -> Option<usize>;
    fn substitute<S: Sides<T> + ?Sized>(&self, sides: &mut S);
    fn substitute_transposed<S: Sides<T> + ?Sized>(&self, sides: &mut S);
    fn determinant(&self) -> LogDeterminant<T>;
}

fn substitute_adjoint<T: Element>(factors: &(impl Substitution<T> + ?Sized), values: &mut [T]) {
    conjugate(values);
    factors.substitute_transposed(values);
    conjugate(values);
}

fn conjugate<T: Element>(values: &mut [T]) {
    for value in values {
        *value = value.conjugated();
    }
}
