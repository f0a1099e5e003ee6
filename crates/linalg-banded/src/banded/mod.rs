//! General band matrices.

mod convert;
mod factor;
mod lu;
pub(crate) mod singular;

pub(crate) use factor::Factorisation;
pub use lu::BandedLu;

use std::ops::Range;

use crate::buffer::resize;
use crate::error::check_len;
use crate::scalar::{SealedElement, SealedScalar};
use crate::{Element, Error, Operand, Place};

/// A square matrix that is zero outside a band around its diagonal.
///
/// The bandwidths count the diagonals below and above the main one, so a tridiagonal matrix has
/// 1 and 1. A bandwidth that reaches beyond the matrix is taken as `size − 1`. Factor the matrix
/// with [`BandedLu`].
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Banded<T> {
    size: usize,
    lower: usize,
    upper: usize,
    /// Column after column, each with `lower + upper + 1` entries, padded with zeros.
    entries: Vec<T>,
}

impl<T: Element> Banded<T> {
    /// A matrix of zeros.
    ///
    /// # Errors
    /// [`Error::OutOfMemory`].
    pub fn new(size: usize, lower_bandwidth: usize, upper_bandwidth: usize) -> Result<Self, Error> {
        let mut matrix = Self::default();
        matrix.reset(size, lower_bandwidth, upper_bandwidth)?;
        Ok(matrix)
    }

    /// The matrix that has `entry(row, column)` inside the band.
    ///
    /// # Errors
    /// [`Error::OutOfMemory`].
    pub fn from_fn(
        size: usize,
        lower_bandwidth: usize,
        upper_bandwidth: usize,
        entry: impl FnMut(usize, usize) -> T,
    ) -> Result<Self, Error> {
        let mut matrix = Self::new(size, lower_bandwidth, upper_bandwidth)?;
        matrix.fill_with(entry);
        Ok(matrix)
    }

    pub(crate) fn reset(&mut self, size: usize, lower: usize, upper: usize) -> Result<(), Error> {
        let [lower, upper] = [lower, upper].map(|width| width.min(size.saturating_sub(1)));
        self.entries.clear();
        resize(
            &mut self.entries,
            size.saturating_mul(band_height(lower, upper)),
            T::ZERO,
        )?;
        (self.size, self.lower, self.upper) = (size, lower, upper);
        Ok(())
    }

    /// The number of rows.
    pub fn size(&self) -> usize {
        self.size
    }

    /// The number of diagonals below the main one.
    pub fn lower_bandwidth(&self) -> usize {
        self.lower
    }

    /// The number of diagonals above the main one.
    pub fn upper_bandwidth(&self) -> usize {
        self.upper
    }

    /// An entry, or `None` outside the band.
    pub fn entry(&self, row: usize, column: usize) -> Option<T> {
        self.stores(row, column)
            .then(|| self.entries[self.offset(row, column)])
    }

    /// An entry to set or add to.
    ///
    /// # Errors
    /// [`Error::OutsideBand`].
    pub fn entry_mut(&mut self, row: usize, column: usize) -> Result<&mut T, Error> {
        if !self.stores(row, column) {
            return Err(Error::OutsideBand {
                place: Place::entry(row, column),
            });
        }
        let offset = self.offset(row, column);
        Ok(&mut self.entries[offset])
    }

    /// Sets every entry inside the band to `entry(row, column)`.
    pub fn fill_with(&mut self, mut entry: impl FnMut(usize, usize) -> T) {
        for column in 0..self.size {
            let rows = self.rows(column);
            let start = self.offset(rows.start, column);
            for (stored, row) in self.entries[start..].iter_mut().zip(rows) {
                *stored = entry(row, column);
            }
        }
    }

    /// Writes the product of the matrix and `vector` to `product`.
    ///
    /// # Errors
    /// [`Error::SizeMismatch`] unless both have the size of the matrix.
    pub fn multiply(&self, vector: &[T], product: &mut [T]) -> Result<(), Error> {
        check_len(Operand::Vector, self.size, vector.len())?;
        check_len(Operand::Rhs, self.size, product.len())?;
        product.fill(T::ZERO);
        for (column, &value) in vector.iter().enumerate() {
            for (sum, &entry) in product[self.rows(column)]
                .iter_mut()
                .zip(self.column(column))
            {
                *sum += entry * value;
            }
        }
        Ok(())
    }

    /// The largest sum of moduli in a column.
    pub fn one_norm(&self) -> f64 {
        largest_sum((0..self.size).map(|column| {
            self.column(column)
                .iter()
                .map(|entry| entry.abs2().widened())
                .sum()
        }))
    }

    /// Column after column, each with `lower + upper + 1` entries, padded with zeros.
    pub(crate) fn padded_entries(&self) -> &[T] {
        &self.entries
    }

    fn stores(&self, row: usize, column: usize) -> bool {
        column < self.size && self.rows(column).contains(&row)
    }

    fn offset(&self, row: usize, column: usize) -> usize {
        column * (self.lower + self.upper) + self.upper + row
    }

    /// The rows in which a column meets the band.
    fn rows(&self, column: usize) -> Range<usize> {
        column.saturating_sub(self.upper)..self.size.min(column + self.lower + 1)
    }

    /// The entries of a column in its [`rows`](Self::rows).
    pub(crate) fn column(&self, column: usize) -> &[T] {
        let rows = self.rows(column);
        &self.entries[self.offset(rows.start, column)..][..rows.len()]
    }

    /// The largest |re| + |im| in a row.
    fn row_magnitude(&self, row: usize) -> T::Magnitude {
        let columns = row.saturating_sub(self.lower)..self.size.min(row + self.upper + 1);
        columns.fold(T::Magnitude::ZERO, |largest, column| {
            largest.at_least(self.entries[self.offset(row, column)].abs1())
        })
    }

    /// Names the first entry that is not finite, if there is one.
    pub(crate) fn non_finite_entry(&self) -> Option<Error> {
        let offset = crate::error::first_non_finite(&self.entries)?;
        let height = band_height(self.lower, self.upper);
        let column = offset / height;
        let place = Place::entry(column + offset % height - self.upper, column);
        Some(Error::NonFinite {
            operand: Operand::Matrix,
            place,
        })
    }
}

/// The largest of `sums`, or NaN if one is.
pub(crate) fn largest_sum(sums: impl Iterator<Item = f64>) -> f64 {
    sums.fold(0.0, |largest, sum| {
        if sum > largest || sum.is_nan() {
            sum
        } else {
            largest
        }
    })
}

fn band_height(lower: usize, upper: usize) -> usize {
    lower.saturating_add(upper).saturating_add(1)
}
