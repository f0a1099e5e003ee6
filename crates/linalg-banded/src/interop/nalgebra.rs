//! Dense `nalgebra` matrices.

use nalgebra::{DMatrix, Dim, Matrix, RawStorage};

use crate::{Banded, Element, Error};

/// The narrowest band that holds every entry that is not zero. The matrix must be square.
impl<T: Element, R: Dim, C: Dim, S: RawStorage<T, R, C>> TryFrom<&Matrix<T, R, C, S>>
    for Banded<T>
{
    type Error = Error;

    fn try_from(dense: &Matrix<T, R, C, S>) -> Result<Self, Error> {
        Self::from_dense(dense.shape(), |row, column| dense[(row, column)])
    }
}

impl<T: Element> From<&Banded<T>> for DMatrix<T> {
    fn from(band: &Banded<T>) -> Self {
        Self::from_fn(band.size(), band.size(), |row, column| {
            band.entry(row, column).unwrap_or(T::ZERO)
        })
    }
}
