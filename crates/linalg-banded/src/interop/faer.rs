//! Dense `faer` matrices.

use faer::{Mat, MatRef};

use crate::{Banded, Element, Error};

/// The narrowest band that holds every entry that is not zero. The matrix must be square.
impl<T: Element> TryFrom<MatRef<'_, T>> for Banded<T> {
    type Error = Error;

    fn try_from(dense: MatRef<'_, T>) -> Result<Self, Error> {
        Self::from_dense(dense.shape(), |row, column| dense[(row, column)])
    }
}

/// As for a [`MatRef`].
impl<T: Element> TryFrom<&Mat<T>> for Banded<T> {
    type Error = Error;

    fn try_from(dense: &Mat<T>) -> Result<Self, Error> {
        Self::try_from(dense.as_ref())
    }
}

impl<T: Element> From<&Banded<T>> for Mat<T> {
    fn from(band: &Banded<T>) -> Self {
        Self::from_fn(band.size(), band.size(), |row, column| {
            band.entry(row, column).unwrap_or(T::ZERO)
        })
    }
}
