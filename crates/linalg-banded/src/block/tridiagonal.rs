//! Block tridiagonal systems.

use nalgebra::{ComplexField, SMatrix};

use super::panel::{Panel, Step, backward};
use super::{checked_solve, non_finite_entry};
use crate::buffer::resize;
use crate::error::check_len;
use crate::{Error, Operand};

/// A tridiagonal matrix of `N`×`N` blocks, which it borrows.
#[derive(Clone, Copy, Debug)]
pub struct BlockTridiagonal<'a, T, const N: usize> {
    lower: &'a [SMatrix<T, N, N>],
    diagonal: &'a [SMatrix<T, N, N>],
    upper: &'a [SMatrix<T, N, N>],
}

impl<'a, T: ComplexField + Copy, const N: usize> BlockTridiagonal<'a, T, N> {
    /// The matrix whose block row `j` is `lower[j−1]·x[j−1] + diagonal[j]·x[j] + upper[j]·x[j+1]`.
    ///
    /// # Errors
    /// [`Error::SizeMismatch`] unless `lower` and `upper` are one shorter than `diagonal`.
    pub fn new(
        lower: &'a [SMatrix<T, N, N>],
        diagonal: &'a [SMatrix<T, N, N>],
        upper: &'a [SMatrix<T, N, N>],
    ) -> Result<Self, Error> {
        let off_diagonal = diagonal.len().saturating_sub(1);
        check_len(Operand::Lower, off_diagonal, lower.len())?;
        check_len(Operand::Upper, off_diagonal, upper.len())?;
        Ok(Self {
            lower,
            diagonal,
            upper,
        })
    }

    /// The number of block rows.
    pub fn size(&self) -> usize {
        self.diagonal.len()
    }

    #[cold]
    fn non_finite_entry(&self) -> Option<Error> {
        non_finite_entry(Operand::Lower, self.lower, [1, 0])
            .or_else(|| non_finite_entry(Operand::Diagonal, self.diagonal, [0, 0]))
            .or_else(|| non_finite_entry(Operand::Upper, self.upper, [0, 1]))
    }
}

/// The factors of a [`BlockTridiagonal`] matrix, found with partial pivoting across the blocks, so
/// that a diagonal block may be singular.
///
/// `T` is `f64`, `f32` or a complex number. The default value holds no factors.
#[derive(Clone, Debug)]
pub struct BlockTridiagonalLu<T, const N: usize> {
    size: Option<usize>,
    steps: Vec<Step<T, N, 3>>,
}

impl<T, const N: usize> Default for BlockTridiagonalLu<T, N> {
    fn default() -> Self {
        Self {
            size: None,
            steps: Vec::new(),
        }
    }
}

impl<T: ComplexField + Copy, const N: usize> BlockTridiagonalLu<T, N> {
    /// Factors `matrix`.
    ///
    /// # Errors
    /// As [`refactor`](Self::refactor).
    pub fn new(matrix: BlockTridiagonal<'_, T, N>) -> Result<Self, Error> {
        let mut factors = Self::default();
        factors.refactor(matrix)?;
        Ok(factors)
    }

    /// Replaces the factors by those of `matrix`, reusing their storage.
    ///
    /// # Errors
    /// [`Error::Singular`], [`Error::NonFinite`] or [`Error::Overflow`], with the place. There are
    /// then no factors.
    pub fn refactor(&mut self, matrix: BlockTridiagonal<'_, T, N>) -> Result<(), Error> {
        let BlockTridiagonal {
            lower,
            diagonal,
            upper,
        } = matrix;
        self.size = None;
        resize(&mut self.steps, matrix.size(), Step::zero())?;
        let mut panel = Panel::new([diagonal.first(), upper.first(), None], N);
        for (number, step) in self.steps.iter_mut().enumerate() {
            let fresh = [
                lower.get(number),
                diagonal.get(number + 1),
                upper.get(number + 1),
            ];
            panel
                .eliminate(fresh, number, step)
                .map_err(|error| matrix.non_finite_entry().unwrap_or(error))?;
        }
        self.size = Some(matrix.size());
        Ok(())
    }

    /// Overwrites `K` right-hand sides with their solutions. A slice of `SVector`s is one
    /// right-hand side.
    ///
    /// # Errors
    /// [`Error::NotFactored`], [`Error::SizeMismatch`] or [`Error::NonFinite`], which leave `rhs`
    /// as it was, or [`Error::Overflow`].
    pub fn solve<const K: usize>(&self, rhs: &mut [SMatrix<T, N, K>]) -> Result<(), Error> {
        checked_solve(self.size, rhs, |values| {
            let zero = SMatrix::<T, N, K>::zeros();
            let mut carry = *values.first().unwrap_or(&zero);
            for (number, step) in self.steps.iter().enumerate() {
                values[number] =
                    step.forward(&mut carry, N, values.get(number + 1).unwrap_or(&zero));
            }
            backward(&self.steps, values);
        })
    }
}
