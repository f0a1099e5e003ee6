//! Complex elements. All of it is generic, so it is compiled only for those who use it.

use std::ops::{Add, AddAssign, Div, Mul, Neg, Sub, SubAssign};

use num_complex::Complex;

use crate::banded::Factorisation;
use crate::batch::{PentadiagonalSolve, TileSolve};
use crate::pack::{Kernel, Single};
use crate::scalar::SealedElement;
use crate::{Element, Error, Scalar, SimdLevel};

impl<T: Scalar> Element for Complex<T> where
    Self: Add<Output = Self>
        + Sub<Output = Self>
        + Mul<Output = Self>
        + Div<Output = Self>
        + Neg<Output = Self>
        + AddAssign
        + SubAssign
{
}

impl<T: Scalar> SealedElement for Complex<T> {
    type Magnitude = T;

    const ZERO: Self = Self::new(T::ZERO, T::ZERO);
    const ONE: Self = Self::new(T::ONE, T::ZERO);
    const ROUNDOFF: T = T::EPSILON;

    #[inline(always)]
    fn is_finite(self) -> bool {
        self.re.is_finite() & self.im.is_finite()
    }

    #[inline(always)]
    fn abs1(self) -> T {
        self.re.abs() + self.im.abs()
    }

    #[inline(always)]
    fn abs2(self) -> T {
        let square = squared_modulus(self);
        if is_safe(square) || self.abs1() == T::ZERO {
            return square.square_root();
        }
        std::hint::cold_path();
        let (scaled, scale) = normalised(self);
        squared_modulus(scaled).square_root() * scale
    }

    #[inline(always)]
    fn real_part(self) -> T {
        self.re
    }

    #[inline(always)]
    fn conjugated(self) -> Self {
        Self::new(self.re, -self.im)
    }

    #[inline(always)]
    fn with_real_part(value: T) -> Self {
        Self::new(value, T::ZERO)
    }

    #[inline(always)]
    fn scaled_by(self, factor: T) -> Self {
        Self::new(self.re * factor, self.im * factor)
    }

    #[inline(always)]
    fn inverted(self) -> Self {
        let square = squared_modulus(self);
        if is_safe(square) {
            return Self::new(self.re / square, -self.im / square);
        }
        std::hint::cold_path();
        let (scaled, scale) = normalised(self);
        let square = squared_modulus(scaled);
        Self::new(scaled.re / square / scale, -scaled.im / square / scale)
    }

    #[inline(always)]
    fn divided_with(self, _: Self, reciprocal: Self) -> Self {
        let Self { re, im } = reciprocal;
        Self::new(self.re * re - self.im * im, self.re * im + self.im * re)
    }

    fn solve_tile(_: SimdLevel, solve: TileSolve<'_, Self>) -> Result<(), Error>
    where
        Self: Element,
    {
        solve.run(Single::new())
    }

    fn factor_band(_: SimdLevel, work: Factorisation<'_, Self>) -> Result<(), Error>
    where
        Self: Element,
    {
        work.run(Single::new())
    }

    fn solve_pentadiagonal_tile(
        _: SimdLevel,
        solve: PentadiagonalSolve<'_, Self>,
    ) -> Result<(), Error>
    where
        Self: Element,
    {
        solve.run(Single::new())
    }
}

#[inline(always)]
fn squared_modulus<T: Scalar>(value: Complex<T>) -> T {
    value.re * value.re + value.im * value.im
}

/// Whether a sum of squares has lost nothing to overflow or underflow.
#[inline(always)]
fn is_safe<T: Scalar>(square: T) -> bool {
    let least = T::MIN_POSITIVE / T::EPSILON;
    (square > least) & (square < least.inverted())
}

/// `value` divided by its larger part, and the magnitude of that part.
fn normalised<T: Scalar>(value: Complex<T>) -> (Complex<T>, T) {
    let scale = value.re.abs().at_least(value.im.abs());
    (Complex::new(value.re / scale, value.im / scale), scale)
}
