//! Single tridiagonal systems.

pub(crate) mod border;
pub(crate) mod elimination;
mod pivoted;
mod singular;
mod thomas;
mod twisted;
mod two_ended;

pub use pivoted::TridiagonalLu;
pub use thomas::Thomas;

use crate::banded::largest_sum;
use crate::error::check_len;
use crate::scalar::SealedScalar;
use crate::{Element, Error, Operand};

/// A tridiagonal matrix, plain or cyclic, that borrows its three diagonals.
///
/// Factor it with [`TridiagonalLu`], which pivots, or with [`Thomas`], which does not.
#[derive(Clone, Copy, Debug)]
pub struct Tridiagonal<'a, T> {
    /// The `n − 1` entries below the diagonal.
    lower: &'a [T],
    diagonal: &'a [T],
    /// The `n − 1` entries above the diagonal.
    upper: &'a [T],
    /// The top right and the bottom left entry of a cyclic matrix.
    corners: Option<[T; 2]>,
}

impl<'a, T: Element> Tridiagonal<'a, T> {
    /// The matrix whose row `i` is `lower[i−1]·x[i−1] + diagonal[i]·x[i] + upper[i]·x[i+1]`.
    ///
    /// # Errors
    /// [`Error::SizeMismatch`] unless `lower` and `upper` are one shorter than `diagonal`.
    pub fn new(lower: &'a [T], diagonal: &'a [T], upper: &'a [T]) -> Result<Self, Error> {
        let off_diagonal = diagonal.len().saturating_sub(1);
        check_len(Operand::Lower, off_diagonal, lower.len())?;
        check_len(Operand::Upper, off_diagonal, upper.len())?;
        Ok(Self {
            lower,
            diagonal,
            upper,
            corners: None,
        })
    }

    /// The periodic matrix whose row `i` is `lower[i]·x[i−1] + diagonal[i]·x[i] + upper[i]·x[i+1]`,
    /// with the indices of `x` taken modulo the size. Below size 3, entries that coincide add up.
    ///
    /// # Errors
    /// [`Error::SizeMismatch`] unless the three slices have one length.
    pub fn cyclic(lower: &'a [T], diagonal: &'a [T], upper: &'a [T]) -> Result<Self, Error> {
        check_len(Operand::Lower, diagonal.len(), lower.len())?;
        check_len(Operand::Upper, diagonal.len(), upper.len())?;
        let (Some((&top, lower)), Some((&bottom, upper))) =
            (lower.split_first(), upper.split_last())
        else {
            return Self::new(lower, diagonal, upper);
        };
        Ok(Self {
            lower,
            diagonal,
            upper,
            corners: Some([top, bottom]),
        })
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
        let Some(last) = self.size().checked_sub(1) else {
            return Ok(());
        };
        for ((sum, &entry), &value) in product.iter_mut().zip(self.diagonal).zip(vector) {
            *sum = entry * value;
        }
        for ((sum, &entry), &value) in product[1..].iter_mut().zip(self.lower).zip(vector) {
            *sum += entry * value;
        }
        for ((sum, &entry), &value) in product.iter_mut().zip(self.upper).zip(&vector[1..]) {
            *sum += entry * value;
        }
        if let Some([top, bottom]) = self.corners {
            product[0] += top * vector[last];
            product[last] += bottom * vector[0];
        }
        Ok(())
    }

    /// The largest sum of moduli in a column.
    pub fn one_norm(&self) -> f64 {
        let size = self.size();
        largest_sum((0..size).map(|column| {
            let above = self.row((column + size - 1) % size)[2];
            let diagonal = self.diagonal[column];
            let below = self.row((column + 1) % size)[0];
            // In a tiny cyclic matrix, entries coincide.
            let entries = match size {
                1 => [above + diagonal + below, T::ZERO, T::ZERO],
                2 => [above + below, diagonal, T::ZERO],
                _ => [above, diagonal, below],
            };
            entries.iter().map(|entry| entry.abs2().widened()).sum()
        }))
    }

    /// The lower, diagonal and upper entry of a row.
    #[inline(always)]
    fn row(&self, row: usize) -> [T; 3] {
        let [top, bottom] = self.corners.unwrap_or([T::ZERO; 2]);
        [
            self.lower.get(row.wrapping_sub(1)).copied().unwrap_or(top),
            self.diagonal[row],
            self.upper.get(row).copied().unwrap_or(bottom),
        ]
    }

    /// Names the first entry that is not finite, if there is one.
    fn non_finite_entry(&self) -> Option<Error> {
        (0..self.size()).find_map(|row| elimination::non_finite_operand(&self.row(row), row))
    }
}
