//! Positive definite systems: symmetric if they are real, and Hermitian if they are complex.

mod band;
mod band_factors;
mod tridiagonal;

pub use band::SymmetricBanded;
pub use band_factors::BandedCholesky;
pub use tridiagonal::{SymmetricTridiagonal, TridiagonalCholesky};

use crate::scalar::SealedScalar;
use crate::{Element, Error, Place};

/// Whether a diagonal entry is real but for rounding, as that of a Hermitian matrix is.
#[inline(always)]
fn is_real<T: Element>(entry: T) -> bool {
    let real = entry.real_part();
    let imaginary = entry - T::with_real_part(real);
    size_of::<T>() == size_of::<T::Magnitude>() || imaginary.abs1() <= T::ROUNDOFF * real.abs()
}

/// The error for a pivot, computed from finite input, that cannot be used.
#[cold]
fn unusable_pivot<T: Element>(pivot: T::Magnitude, row: usize) -> Error {
    let place = Place::row(row);
    if pivot > Default::default() && pivot < T::Magnitude::MIN_POSITIVE {
        Error::Overflow { place }
    } else {
        Error::NotPositiveDefinite { place }
    }
}
