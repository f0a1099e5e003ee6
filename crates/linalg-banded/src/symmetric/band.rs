//! Symmetric and Hermitian band matrices.

use crate::error::check_len;
use crate::scalar::SealedScalar;
use crate::{Banded, Element, Error, Operand};

/// A band matrix that equals its conjugate transpose: symmetric if it is real, and Hermitian if it
/// is complex. It stores its lower triangle.
///
/// If it is positive definite, factor it with [`BandedCholesky`](crate::BandedCholesky). Other
/// matrices, complex symmetric ones among them, are a [`Banded`].
#[derive(Clone, Debug, Default, PartialEq)]
pub struct SymmetricBanded<T> {
    pub(super) lower: Banded<T>,
}

impl<T: Element> SymmetricBanded<T> {
    /// A matrix of zeros, with `bandwidth` diagonals on either side of the main one.
    ///
    /// # Errors
    /// [`Error::OutOfMemory`].
    pub fn new(size: usize, bandwidth: usize) -> Result<Self, Error> {
        Banded::new(size, bandwidth, 0).map(|lower| Self { lower })
    }

    /// The matrix that has `entry(row, column)` in the band, on and below the diagonal.
    ///
    /// # Errors
    /// [`Error::OutOfMemory`].
    pub fn from_fn(
        size: usize,
        bandwidth: usize,
        entry: impl FnMut(usize, usize) -> T,
    ) -> Result<Self, Error> {
        Banded::from_fn(size, bandwidth, 0, entry).map(|lower| Self { lower })
    }

    /// The matrix that has the lower triangle of `matrix`, whose other entries are not read.
    ///
    /// # Errors
    /// [`Error::OutOfMemory`].
    pub fn from_lower(matrix: &Banded<T>) -> Result<Self, Error> {
        Self::from_fn(matrix.size(), matrix.lower_bandwidth(), |row, column| {
            matrix.entry(row, column).unwrap_or(T::ZERO)
        })
    }

    /// The matrix that has the upper triangle of `matrix`, whose other entries are not read.
    ///
    /// The array of SciPy's `solveh_banded` is such a triangle, which
    /// [`Banded::from_band_rows`] reads with a lower bandwidth of 0.
    ///
    /// # Errors
    /// [`Error::OutOfMemory`].
    pub fn from_upper(matrix: &Banded<T>) -> Result<Self, Error> {
        Self::from_fn(matrix.size(), matrix.upper_bandwidth(), |row, column| {
            matrix.entry(column, row).unwrap_or(T::ZERO).conjugated()
        })
    }

    /// The number of rows.
    pub fn size(&self) -> usize {
        self.lower.size()
    }

    /// The number of diagonals on either side of the main one.
    pub fn bandwidth(&self) -> usize {
        self.lower.lower_bandwidth()
    }

    /// An entry of either triangle, or `None` outside the band.
    pub fn entry(&self, row: usize, column: usize) -> Option<T> {
        let mirrored = || self.lower.entry(column, row).map(T::conjugated);
        self.lower.entry(row, column).or_else(mirrored)
    }

    /// An entry on or below the diagonal, to set or add to. Its mirror image follows it.
    ///
    /// # Errors
    /// [`Error::OutsideBand`], also for an entry above the diagonal.
    pub fn entry_mut(&mut self, row: usize, column: usize) -> Result<&mut T, Error> {
        self.lower.entry_mut(row, column)
    }

    /// Sets every entry of the band, on and below the diagonal, to `entry(row, column)`.
    pub fn fill_with(&mut self, entry: impl FnMut(usize, usize) -> T) {
        self.lower.fill_with(entry);
    }

    /// Writes the product of the matrix and `vector` to `product`.
    ///
    /// # Errors
    /// [`Error::SizeMismatch`] unless both have the size of the matrix.
    pub fn multiply(&self, vector: &[T], product: &mut [T]) -> Result<(), Error> {
        check_len(Operand::Vector, self.size(), vector.len())?;
        self.lower.multiply(vector, product)?;
        for (row, sum) in product.iter_mut().enumerate() {
            for (entry, &value) in self.lower.column(row).iter().zip(&vector[row..]).skip(1) {
                *sum += entry.conjugated() * value;
            }
        }
        Ok(())
    }

    /// The largest sum of moduli in a column.
    pub fn one_norm(&self) -> f64 {
        crate::banded::largest_sum((0..self.size()).map(|column| {
            let rows = column.saturating_sub(self.bandwidth())..=column + self.bandwidth();
            let entries = rows.filter_map(|row| self.entry(row, column));
            entries.map(|entry| entry.abs2().widened()).sum()
        }))
    }
}
