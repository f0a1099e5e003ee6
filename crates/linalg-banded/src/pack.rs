//! The vector operations in which the kernels are written, for SIMD vectors and for single numbers.
//!
//! There is no fused multiply-add among them, so every pack rounds alike.

use std::marker::PhantomData;
use std::ops::{Add, Mul, Neg, Sub};

use fearless_simd::{Select, Simd, SimdBase, SimdFloatElement, SimdMask};

use crate::scalar::{SealedElement, SealedScalar};
use crate::{Element, Error, Scalar};

/// The most lanes that a pack has: `f32` under AVX-512.
pub(crate) const MAX_LANES: usize = 16;

/// A computation that is compiled once for each pack.
pub(crate) trait Kernel<T> {
    /// Whether the work is large enough for vectors of `lanes` numbers. One lane always suits.
    fn suits(&self, lanes: usize) -> bool;

    fn run<P: Pack<Scalar = T>>(self, pack: P) -> Result<(), Error>;
}

/// A kind of vector.
pub(crate) trait Pack: Copy {
    type Scalar: Element;
    type Vector: Copy
        + Add<Output = Self::Vector>
        + Sub<Output = Self::Vector>
        + Mul<Output = Self::Vector>
        + Neg<Output = Self::Vector>;
    /// A real number for each lane. For real elements it is the vector itself.
    type Magnitude: Copy + Add<Output = Self::Magnitude> + Mul<Output = Self::Magnitude>;
    const LEN: usize;

    fn splat(self, value: Self::Scalar) -> Self::Vector;
    fn load(self, from: &[Self::Scalar], at: usize) -> Self::Vector;
    fn store(self, vector: Self::Vector, to: &mut [Self::Scalar], at: usize);
    fn reciprocal(self, vector: Self::Vector) -> Self::Vector;
    /// |re| + |im|.
    fn abs(self, vector: Self::Vector) -> Self::Magnitude;
    fn modulus(self, vector: Self::Vector) -> Self::Magnitude;
    fn real_part(self, vector: Self::Vector) -> Self::Magnitude;
    /// The vector with this real part.
    fn widen(self, magnitude: Self::Magnitude) -> Self::Vector;
    fn scale(self, vector: Self::Vector, factor: Self::Magnitude) -> Self::Vector;
    /// The larger in each lane. Where one is NaN, it may be either.
    fn max(self, a: Self::Magnitude, b: Self::Magnitude) -> Self::Magnitude;
    /// Whether `a ≤ b` in every lane. False for NaN.
    fn all_le(self, a: Self::Magnitude, b: Self::Magnitude) -> bool;
    /// `then` in the lanes where `a ≤ b`, and `otherwise` in the rest.
    fn select_le(
        self,
        a_b: [Self::Magnitude; 2],
        then_otherwise: [Self::Vector; 2],
    ) -> Self::Vector;
    /// The lanes of `a` and `b` in turn.
    fn interleave(self, a: Self::Vector, b: Self::Vector) -> (Self::Vector, Self::Vector);

    #[inline(always)]
    fn zero(self) -> Self::Vector {
        self.splat(Self::Scalar::default())
    }

    #[inline(always)]
    fn magnitude(self, value: <Self::Scalar as SealedElement>::Magnitude) -> Self::Magnitude {
        self.real_part(self.splat(Self::Scalar::with_real_part(value)))
    }

    #[inline(always)]
    fn all_finite(self, vector: Self::Vector) -> bool {
        self.all_le(
            self.real_part(vector * self.zero()),
            self.real_part(self.zero()),
        )
    }

    #[inline(always)]
    fn lanes(self, vector: Self::Vector) -> [Self::Scalar; MAX_LANES] {
        let mut lanes = [Self::Scalar::default(); MAX_LANES];
        self.store(vector, &mut lanes, 0);
        lanes
    }

    /// Transposes `N` = `LEN` vectors in registers, by log₂ `LEN` perfect shuffles.
    #[inline(always)]
    fn transpose<const N: usize>(self, mut block: [Self::Vector; N]) -> [Self::Vector; N] {
        for _ in 0..N.ilog2() {
            let before = block;
            for pair in 0..N / 2 {
                (block[2 * pair], block[2 * pair + 1]) =
                    self.interleave(before[pair], before[pair + N / 2]);
            }
        }
        block
    }
}

/// A vector of one lane.
#[derive(Clone, Copy)]
pub(crate) struct Single<T>(PhantomData<T>);

impl<T> Single<T> {
    pub(crate) fn new() -> Self {
        Self(PhantomData)
    }
}

impl<T: Element> Pack for Single<T> {
    type Scalar = T;
    type Vector = T;
    type Magnitude = T::Magnitude;
    const LEN: usize = 1;

    #[inline(always)]
    fn splat(self, value: T) -> T {
        value
    }

    #[inline(always)]
    fn load(self, from: &[T], at: usize) -> T {
        from[at]
    }

    #[inline(always)]
    fn store(self, vector: T, to: &mut [T], at: usize) {
        to[at] = vector;
    }

    #[inline(always)]
    fn reciprocal(self, vector: T) -> T {
        vector.inverted()
    }

    #[inline(always)]
    fn abs(self, vector: T) -> T::Magnitude {
        vector.abs1()
    }

    #[inline(always)]
    fn modulus(self, vector: T) -> T::Magnitude {
        vector.abs2()
    }

    #[inline(always)]
    fn real_part(self, vector: T) -> T::Magnitude {
        vector.real_part()
    }

    #[inline(always)]
    fn widen(self, magnitude: T::Magnitude) -> T {
        T::with_real_part(magnitude)
    }

    #[inline(always)]
    fn scale(self, vector: T, factor: T::Magnitude) -> T {
        vector.scaled_by(factor)
    }

    #[inline(always)]
    fn max(self, a: T::Magnitude, b: T::Magnitude) -> T::Magnitude {
        a.at_least(b)
    }

    #[inline(always)]
    fn all_le(self, a: T::Magnitude, b: T::Magnitude) -> bool {
        a <= b
    }

    #[inline(always)]
    fn select_le(self, [a, b]: [T::Magnitude; 2], [then, otherwise]: [T; 2]) -> T {
        if a <= b { then } else { otherwise }
    }

    #[inline(always)]
    fn interleave(self, a: T, b: T) -> (T, T) {
        (a, b)
    }
}

/// The widest vector of the instruction set `S`.
#[derive(Clone, Copy)]
pub(crate) struct Wide<T, S>(S, PhantomData<T>);

impl<T, S> Wide<T, S> {
    #[inline(always)]
    pub(crate) fn new(simd: S) -> Self {
        Self(simd, PhantomData)
    }
}

impl<T: Scalar + SimdFloatElement, S: Simd> Pack for Wide<T, S> {
    type Scalar = T;
    type Vector = T::Native<S>;
    type Magnitude = T::Native<S>;
    const LEN: usize = <T::Native<S> as SimdBase<S>>::LEN;

    #[inline(always)]
    fn splat(self, value: T) -> Self::Vector {
        SimdBase::splat(self.0, value)
    }

    #[inline(always)]
    fn load(self, from: &[T], at: usize) -> Self::Vector {
        SimdBase::from_slice(self.0, &from[at..at + Self::LEN])
    }

    #[inline(always)]
    fn store(self, vector: Self::Vector, to: &mut [T], at: usize) {
        vector.store_slice(&mut to[at..at + Self::LEN]);
    }

    #[inline(always)]
    fn reciprocal(self, vector: Self::Vector) -> Self::Vector {
        self.splat(T::ONE) / vector
    }

    #[inline(always)]
    fn abs(self, vector: Self::Vector) -> Self::Vector {
        vector.abs()
    }

    #[inline(always)]
    fn modulus(self, vector: Self::Vector) -> Self::Vector {
        vector.abs()
    }

    #[inline(always)]
    fn real_part(self, vector: Self::Vector) -> Self::Vector {
        vector
    }

    #[inline(always)]
    fn widen(self, magnitude: Self::Vector) -> Self::Vector {
        magnitude
    }

    #[inline(always)]
    fn scale(self, vector: Self::Vector, factor: Self::Vector) -> Self::Vector {
        vector * factor
    }

    #[inline(always)]
    fn max(self, a: Self::Vector, b: Self::Vector) -> Self::Vector {
        a.max(b)
    }

    #[inline(always)]
    fn all_le(self, a: Self::Vector, b: Self::Vector) -> bool {
        a.simd_le(b).all_true()
    }

    #[inline(always)]
    fn select_le(
        self,
        [a, b]: [Self::Vector; 2],
        [then, otherwise]: [Self::Vector; 2],
    ) -> Self::Vector {
        a.simd_le(b).select(then, otherwise)
    }

    #[inline(always)]
    fn interleave(self, a: Self::Vector, b: Self::Vector) -> (Self::Vector, Self::Vector) {
        a.interleave(b)
    }
}
