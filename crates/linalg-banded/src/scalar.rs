//! The number types.
//!
//! The items of the sealed traits are in scope wherever a user's code is generic over [`Scalar`].
//! Their names therefore avoid those of `num-traits` and `nalgebra`, which would turn ambiguous.

use std::fmt::Debug;
use std::ops::{Add, AddAssign, Div, Mul, Neg, Sub, SubAssign};

use crate::banded::Factorisation;
use crate::batch::{PentadiagonalSolve, TileSolve};
use crate::{Error, SimdLevel};

/// The entries of a matrix: `f64`, `f32` or, with the feature `complex`, a `Complex` of either.
/// The trait is sealed.
pub trait Element:
    SealedElement
    + Copy
    + Debug
    + Default
    + PartialEq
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

/// A real [`Element`]: `f64` or `f32`. The trait is sealed.
pub trait Scalar: Element + SealedElement<Magnitude = Self> + SealedScalar + PartialOrd {}

/// What the solvers need of any element.
pub trait SealedElement: Sized {
    /// The real type of the same precision.
    type Magnitude: Scalar;

    const ZERO: Self;
    const ONE: Self;
    /// The relative error of one operation: half an epsilon, and twice that for complex numbers.
    const ROUNDOFF: Self::Magnitude;

    #[allow(
        clippy::wrong_self_convention,
        reason = "it mirrors the floats' own method"
    )]
    fn is_finite(self) -> bool;
    /// |re| + |im|, by which LAPACK too compares pivots.
    fn abs1(self) -> Self::Magnitude;
    /// The modulus.
    fn abs2(self) -> Self::Magnitude;
    fn real_part(self) -> Self::Magnitude;
    fn conjugated(self) -> Self;
    fn with_real_part(value: Self::Magnitude) -> Self;
    fn scaled_by(self, factor: Self::Magnitude) -> Self;
    /// The reciprocal, with no overflow or underflow on the way to it.
    fn inverted(self) -> Self;
    /// The quotient, likewise. Real numbers divide, and complex ones use the divisor's reciprocal.
    fn divided_with(self, divisor: Self, reciprocal: Self) -> Self;

    #[inline(always)]
    fn divided_by(self, divisor: Self) -> Self
    where
        Self: Copy,
    {
        self.divided_with(divisor, divisor.inverted())
    }

    // The vector kernels are reached through the trait so that those of `f64` are compiled once,
    // here, and not again in every crate that calls them.
    fn solve_tile(level: SimdLevel, solve: TileSolve<'_, Self>) -> Result<(), Error>
    where
        Self: Element;
    fn factor_band(level: SimdLevel, work: Factorisation<'_, Self>) -> Result<(), Error>
    where
        Self: Element;
    fn solve_pentadiagonal_tile(
        level: SimdLevel,
        solve: PentadiagonalSolve<'_, Self>,
    ) -> Result<(), Error>
    where
        Self: Element;
}

/// What the solvers need of a real number.
pub trait SealedScalar: Sized {
    const EPSILON: Self;
    const MIN_POSITIVE: Self;

    fn from_usize(value: usize) -> Self;
    fn abs(self) -> Self;
    fn square_root(self) -> Self;
    fn widened(self) -> f64;
    fn narrowed(value: f64) -> Self;
    /// The larger of the two, or `self` if either is NaN.
    fn at_least(self, other: Self) -> Self;
    /// The smaller of the two, or `self` if either is NaN.
    fn at_most(self, other: Self) -> Self;
}

macro_rules! scalar {
    ($float:ty, $kernels:meta) => {
        impl Element for $float {}

        impl Scalar for $float {}

        impl SealedElement for $float {
            type Magnitude = Self;

            const ZERO: Self = 0.0;
            const ONE: Self = 1.0;
            const ROUNDOFF: Self = <$float>::EPSILON / 2.0;

            #[inline(always)]
            fn is_finite(self) -> bool {
                <$float>::abs(self) < <$float>::INFINITY
            }

            #[inline(always)]
            fn abs1(self) -> Self {
                <$float>::abs(self)
            }

            #[inline(always)]
            fn abs2(self) -> Self {
                <$float>::abs(self)
            }

            #[inline(always)]
            fn real_part(self) -> Self {
                self
            }

            #[inline(always)]
            fn conjugated(self) -> Self {
                self
            }

            #[inline(always)]
            fn with_real_part(value: Self) -> Self {
                value
            }

            #[inline(always)]
            fn scaled_by(self, factor: Self) -> Self {
                self * factor
            }

            #[inline(always)]
            fn inverted(self) -> Self {
                1.0 / self
            }

            #[inline(always)]
            fn divided_with(self, divisor: Self, _: Self) -> Self {
                self / divisor
            }

            #[$kernels]
            fn solve_tile(level: SimdLevel, solve: TileSolve<'_, Self>) -> Result<(), Error> {
                level.dispatch(solve)
            }

            #[$kernels]
            fn factor_band(level: SimdLevel, work: Factorisation<'_, Self>) -> Result<(), Error> {
                level.dispatch(work)
            }

            #[inline]
            fn solve_pentadiagonal_tile(
                level: SimdLevel,
                solve: PentadiagonalSolve<'_, Self>,
            ) -> Result<(), Error> {
                level.dispatch(solve)
            }
        }

        impl SealedScalar for $float {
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
            fn square_root(self) -> Self {
                self.sqrt()
            }

            #[inline(always)]
            fn widened(self) -> f64 {
                self.into()
            }

            #[inline(always)]
            fn narrowed(value: f64) -> Self {
                value as Self
            }

            #[inline(always)]
            fn at_least(self, other: Self) -> Self {
                if other > self { other } else { self }
            }

            #[inline(always)]
            fn at_most(self, other: Self) -> Self {
                if other < self { other } else { self }
            }
        }
    };
}

// An `inline` function is compiled only where it is called, so only those who use `f32`, or
// pentadiagonal batches, wait for their kernels.
scalar!(f32, inline);
scalar!(f64, inline(never));
