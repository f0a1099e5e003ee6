//! Band matrices from other layouts.

use super::{Banded, band_height};
use crate::error::check_len;
use crate::{Element, Error, Operand};

impl<T: Element> Banded<T> {
    /// The matrix with the given diagonals, as `(offset, entries)`, and zeros elsewhere.
    ///
    /// The offset is column − row, as in SciPy's `diags`, so it is negative below the main diagonal.
    ///
    /// # Errors
    /// [`Error::SizeMismatch`] unless each diagonal has `size − |offset|` entries;
    /// [`Error::InvalidParameter`] for an offset that is given twice; [`Error::OutOfMemory`].
    pub fn from_diagonals(size: usize, diagonals: &[(isize, &[T])]) -> Result<Self, Error> {
        let mut lower = 0;
        let mut upper = 0;
        for (number, &(offset, entries)) in diagonals.iter().enumerate() {
            let distance = offset.unsigned_abs();
            let operand = match offset {
                ..0 => Operand::Lower,
                0 => Operand::Diagonal,
                _ => Operand::Upper,
            };
            check_len(operand, size.saturating_sub(distance), entries.len())?;
            if diagonals[..number].iter().any(|other| other.0 == offset) {
                return Err(Error::InvalidParameter {
                    name: "the offset of a diagonal",
                    value: offset as f64,
                    allowed: "given only once",
                });
            }
            let bandwidth = if offset < 0 { &mut lower } else { &mut upper };
            *bandwidth = distance.max(*bandwidth);
        }
        let mut matrix = Self::new(size, lower, upper)?;
        for &(offset, entries) in diagonals {
            let first_row = offset.min(0).unsigned_abs();
            let first_column = offset.max(0).unsigned_abs();
            for (index, &entry) in entries.iter().enumerate() {
                *matrix.entry_mut(first_row + index, first_column + index)? = entry;
            }
        }
        Ok(matrix)
    }

    /// Copies a matrix from the array `ab` of SciPy's `solve_banded`, in NumPy's row-major order:
    /// one diagonal after another, the uppermost first, each padded to `size` entries.
    ///
    /// Entry `(row, column)` is `band[(upper + row − column)·size + column]`. The unused corners
    /// are not read.
    ///
    /// # Errors
    /// As [`from_band_storage`](Self::from_band_storage).
    pub fn from_band_rows(
        size: usize,
        lower_bandwidth: usize,
        upper_bandwidth: usize,
        band: &[T],
    ) -> Result<Self, Error> {
        let height = band_height(lower_bandwidth, upper_bandwidth);
        check_len(Operand::Matrix, size.saturating_mul(height), band.len())?;
        Self::from_fn(size, lower_bandwidth, upper_bandwidth, |row, column| {
            band[(upper_bandwidth + row - column) * size + column]
        })
    }

    /// Copies a matrix from the column-major band storage of BLAS and LAPACK: one column of the
    /// matrix after another, each padded to `lower + upper + 1` entries.
    ///
    /// Entry `(row, column)` is `band[column·(lower + upper + 1) + upper + row − column]`. The
    /// unused corners are not read. SciPy's array has the same length in another order, which no
    /// check can tell apart: give it to [`from_band_rows`](Self::from_band_rows).
    ///
    /// # Errors
    /// [`Error::SizeMismatch`] unless `band` has `size·(lower + upper + 1)` entries;
    /// [`Error::OutOfMemory`].
    pub fn from_band_storage(
        size: usize,
        lower_bandwidth: usize,
        upper_bandwidth: usize,
        band: &[T],
    ) -> Result<Self, Error> {
        let height = band_height(lower_bandwidth, upper_bandwidth);
        check_len(Operand::Matrix, size.saturating_mul(height), band.len())?;
        Self::from_fn(size, lower_bandwidth, upper_bandwidth, |row, column| {
            band[column * height + upper_bandwidth + row - column]
        })
    }

    /// The narrowest band that holds every entry of a dense matrix that is not zero.
    #[cfg(any(feature = "faer", feature = "nalgebra"))]
    pub(crate) fn from_dense(
        (rows, columns): (usize, usize),
        entry: impl Fn(usize, usize) -> T,
    ) -> Result<Self, Error> {
        if rows != columns {
            return Err(Error::invalid(
                "the number of columns",
                columns,
                "the number of rows",
            ));
        }
        let mut lower = 0;
        let mut upper = 0;
        for column in 0..columns {
            for row in (0..rows).filter(|&row| entry(row, column) != T::ZERO) {
                lower = row.saturating_sub(column).max(lower);
                upper = column.saturating_sub(row).max(upper);
            }
        }
        Self::from_fn(rows, lower, upper, entry)
    }
}
