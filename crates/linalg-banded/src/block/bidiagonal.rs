//! The systems of a box scheme.

use nalgebra::{ComplexField, SMatrix};

use super::panel::{Panel, Step, backward};
use super::{checked_solve, non_finite_entry};
use crate::buffer::resize;
use crate::error::check_len;
use crate::{Error, Operand, Place};

/// The matrix of a two-point boundary-value problem with separated conditions, as a box scheme,
/// collocation or multiple shooting gives it. It borrows its blocks.
///
/// The unknowns are `x[0]` to `x[J]`, of `N` components each. Block row 0 holds the `N` boundary
/// conditions. Block row `j + 1` is `left[j]·x[j] + right[j]·x[j+1]`, the equations of interval `j`.
#[derive(Clone, Copy, Debug)]
pub struct BlockBidiagonal<'a, T, const N: usize> {
    conditions: &'a SMatrix<T, N, N>,
    start_conditions: usize,
    left: &'a [SMatrix<T, N, N>],
    right: &'a [SMatrix<T, N, N>],
}

impl<'a, T: ComplexField + Copy, const N: usize> BlockBidiagonal<'a, T, N> {
    /// The first `start_conditions` rows of `conditions` multiply `x[0]`, and the others `x[J]`.
    ///
    /// # Errors
    /// [`Error::InvalidParameter`] if `start_conditions` exceeds `N`; [`Error::SizeMismatch`]
    /// unless `left` and `right` have one length. Errors call `left` the lower diagonal and `right`
    /// the diagonal.
    pub fn new(
        conditions: &'a SMatrix<T, N, N>,
        start_conditions: usize,
        left: &'a [SMatrix<T, N, N>],
        right: &'a [SMatrix<T, N, N>],
    ) -> Result<Self, Error> {
        if start_conditions > N {
            return Err(Error::invalid(
                "start_conditions",
                start_conditions,
                "at most the block size",
            ));
        }
        check_len(Operand::Lower, right.len(), left.len())?;
        Ok(Self {
            conditions,
            start_conditions,
            left,
            right,
        })
    }

    /// The number of block rows, which is one more than the number of intervals.
    pub fn size(&self) -> usize {
        self.left.len() + 1
    }

    #[cold]
    fn non_finite_entry(&self) -> Option<Error> {
        let conditions = std::slice::from_ref(self.conditions);
        let at_its_end = |place: Place| {
            let block = if place.row < self.start_conditions {
                0
            } else {
                self.left.len()
            };
            Place {
                column: place.column.map(|column| block * N + column),
                ..place
            }
        };
        non_finite_entry(Operand::Matrix, conditions, [0, 0])
            .map(|error| error.moved(at_its_end))
            .or_else(|| non_finite_entry(Operand::Lower, self.left, [1, 0]))
            .or_else(|| non_finite_entry(Operand::Diagonal, self.right, [1, 1]))
    }
}

/// The factors of a [`BlockBidiagonal`] matrix, found with partial pivoting across the blocks.
///
/// `T` is `f64`, `f32` or a complex number. The default value holds no factors.
#[derive(Clone, Debug)]
pub struct BlockBidiagonalLu<T, const N: usize> {
    size: Option<usize>,
    start_conditions: usize,
    steps: Vec<Step<T, N, 2>>,
}

impl<T, const N: usize> Default for BlockBidiagonalLu<T, N> {
    fn default() -> Self {
        Self {
            size: None,
            start_conditions: 0,
            steps: Vec::new(),
        }
    }
}

/// Calls `work` with `count`, as a constant if the blocks are small and each end has a condition.
#[inline(always)]
fn specialised<const N: usize, R>(count: usize, work: impl FnOnce(usize) -> R) -> R {
    if const { 1 < N && N <= 4 } && count == 1 {
        work(1)
    } else if const { 2 < N && N <= 4 } && count == 2 {
        work(2)
    } else if const { N == 4 } && count == 3 {
        work(3)
    } else {
        work(count.min(N))
    }
}

/// The rows of `block` from `first` on, moved to the top and followed by zeros.
fn rows_from<T: ComplexField + Copy, const N: usize, const K: usize>(
    block: &SMatrix<T, N, K>,
    first: usize,
) -> SMatrix<T, N, K> {
    let mut moved = *block;
    for column in &mut moved.data.0 {
        column.copy_within(first.., 0);
        column[N - first..].fill(T::zero());
    }
    moved
}

impl<T: ComplexField + Copy, const N: usize> BlockBidiagonalLu<T, N> {
    /// Factors `matrix`.
    ///
    /// # Errors
    /// As [`refactor`](Self::refactor).
    pub fn new(matrix: BlockBidiagonal<'_, T, N>) -> Result<Self, Error> {
        let mut factors = Self::default();
        factors.refactor(matrix)?;
        Ok(factors)
    }

    /// Replaces the factors by those of `matrix`, reusing their storage.
    ///
    /// # Errors
    /// [`Error::Singular`], [`Error::NonFinite`] or [`Error::Overflow`], with the place. There are
    /// then no factors.
    pub fn refactor(&mut self, matrix: BlockBidiagonal<'_, T, N>) -> Result<(), Error> {
        self.size = None;
        self.start_conditions = matrix.start_conditions;
        resize(&mut self.steps, matrix.size(), Step::zero())?;
        // An entry that is not finite reaches a pivot through the rows that are carried on.
        if matrix.start_conditions == 0 {
            matrix.non_finite_entry().map_or(Ok(()), Err)?;
        }
        let end_conditions = rows_from(matrix.conditions, matrix.start_conditions);
        let zero = rows_from(matrix.conditions, N);
        specialised::<N, _>(
            matrix.start_conditions,
            #[inline(always)]
            |carried| {
                let mut panel = Panel::new([Some(matrix.conditions), None], carried);
                for (number, step) in self.steps.iter_mut().enumerate() {
                    let left = matrix.left.get(number).unwrap_or(&end_conditions);
                    let right = matrix.right.get(number).unwrap_or(&zero);
                    panel.eliminate([Some(left), Some(right)], number, step)?;
                }
                Ok(())
            },
        )
        .map_err(|error| matrix.non_finite_entry().unwrap_or(error))?;
        self.size = Some(matrix.size());
        Ok(())
    }

    /// Solves for `K` right-hand sides at once. A slice of `SVector`s is one right-hand side.
    ///
    /// On entry `rhs[0]` holds the values of the conditions and `rhs[j + 1]` those of interval `j`.
    /// On return `rhs[j]` is `x[j]`.
    ///
    /// # Errors
    /// [`Error::NotFactored`], [`Error::SizeMismatch`] or [`Error::NonFinite`], which leave `rhs`
    /// as it was, or [`Error::Overflow`].
    pub fn solve<const K: usize>(&self, rhs: &mut [SMatrix<T, N, K>]) -> Result<(), Error> {
        checked_solve(self.size, rhs, |values| {
            let end_values = rows_from(&values[0], self.start_conditions);
            specialised::<N, _>(
                self.start_conditions,
                #[inline(always)]
                |carried| {
                    let mut carry = values[0];
                    for (number, step) in self.steps.iter().enumerate() {
                        let fresh = values.get(number + 1).unwrap_or(&end_values);
                        values[number] = step.forward(&mut carry, carried, fresh);
                    }
                },
            );
            backward(&self.steps, values);
        })
    }
}
