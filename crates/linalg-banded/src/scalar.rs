//! The floating-point types.

use std::fmt::Debug;
use std::ops::{Add, AddAssign, Div, Mul, Neg, Sub, SubAssign};

use crate::banded::Factorisation;
use crate::batch::TileSolve;
use crate::{Error, SimdLevel};

/// `f64` or `f32`. The trait is sealed.
pub trait Scalar:
    Sealed
    + Copy
    + Debug
    + Default
    + PartialOrd
    + Send
    + Sync
    + 'static
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Neg<Output = Self>
    + AddAssign
    + SubAssign
{
}

/// What the solvers need of a scalar.
///
/// The vector kernels are reached through it so that they are compiled once, here, and not again
/// in every crate that calls them.
pub trait Sealed: Sized {
    const ZERO: Self;
    const ONE: Self;
    const EPSILON: Self;
    const MIN_POSITIVE: Self;

    fn from_usize(value: usize) -> Self;
    fn abs(self) -> Self;
    #[allow(
        clippy::wrong_self_convention,
        reason = "it mirrors the floats' own method"
    )]
    fn is_finite(self) -> bool;
    fn solve_tile(level: SimdLevel, solve: TileSolve<'_, Self>) -> Result<(), Error>;
    fn factor_band(level: SimdLevel, work: Factorisation<'_, Self>) -> Result<(), Error>;
}

macro_rules! scalar {
    ($float:ty) => {
        impl Scalar for $float {}

        impl Sealed for $float {
            const ZERO: Self = 0.0;
            const ONE: Self = 1.0;
            const EPSILON: Self = <$float>::EPSILON;
            const MIN_POSITIVE: Self = <$float>::MIN_POSITIVE;

            #[inline(always)]
            fn from_usize(value: usize) -> Self {
                value as Self
            }

            #[inline(always)]
            fn abs(self) -> Self {
                <$float>::abs(self)
            }

            #[inline(always)]
            fn is_finite(self) -> bool {
                <$float>::abs(self) < <$float>::INFINITY
            }

            #[inline(never)]
            fn solve_tile(level: SimdLevel, solve: TileSolve<'_, Self>) -> Result<(), Error> {
                level.dispatch(solve)
            }

            #[inline(never)]
            fn factor_band(level: SimdLevel, work: Factorisation<'_, Self>) -> Result<(), Error> {
                level.dispatch(work)
            }
        }
    };
}

scalar!(f32);
scalar!(f64);

/// The share of its terms below which the last pivot of `size` rows is only rounding error.
///
/// The roundings of all the rows before it add up in that pivot like a random walk.
pub(crate) fn cancellation_limit<T: Scalar>(size: usize) -> T {
    T::from_usize(4 * size.isqrt()) * T::EPSILON
}
