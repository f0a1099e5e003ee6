//! The choice of instruction set at run time.

use std::fmt;

#[cfg(target_arch = "aarch64")]
use fearless_simd::aarch64::Neon;
#[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
use fearless_simd::x86::{Avx2, Avx512};
use fearless_simd::{Level, Simd, SimdFloatElement};

use crate::pack::{Kernel, Pack, Single, Wide};
use crate::{Error, Scalar};

/// An instruction set that this processor has.
///
/// The solvers pick the best one by themselves, and give the same bits on every one.
/// [`run`](Self::run) lends the dispatch to your own loops.
#[derive(Clone, Copy)]
pub struct SimdLevel(Token);

#[derive(Clone, Copy)]
enum Token {
    Scalar,
    #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
    Avx2(Avx2),
    #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
    Avx512(Avx512),
    #[cfg(target_arch = "aarch64")]
    Neon(Neon),
}

impl SimdLevel {
    /// Only the instructions that the program is compiled for.
    pub const SCALAR: Self = Self(Token::Scalar);

    /// The best level of this processor. It is looked up once, so the call is cheap.
    pub fn detect() -> Self {
        Self::available().last().unwrap_or(Self::SCALAR)
    }

    /// Every level of this processor, from [`SCALAR`](Self::SCALAR) up to the best.
    pub fn available() -> impl Iterator<Item = Self> {
        [
            Some(Token::Scalar),
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            Level::new().as_avx2().map(Token::Avx2),
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            Level::new().as_avx512().map(Token::Avx512),
            #[cfg(target_arch = "aarch64")]
            Level::new().as_neon().map(Token::Neon),
        ]
        .into_iter()
        .flatten()
        .map(Self)
    }

    /// `"scalar"`, `"avx2"`, `"avx512"` or `"neon"`.
    pub fn name(self) -> &'static str {
        match self.0 {
            Token::Scalar => "scalar",
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            Token::Avx2(_) => "avx2",
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            Token::Avx512(_) => "avx512",
            #[cfg(target_arch = "aarch64")]
            Token::Neon(_) => "neon",
        }
    }

    /// Calls a copy of `work` that is compiled for this level.
    ///
    /// Only code that is inlined gains, so mark the closure, and every function in its hot loop,
    /// `#[inline(always)]`. Rust never fuses or reorders floating-point operations, so the result
    /// is the same on every level.
    ///
    /// ```
    /// let mut values = [3.0; 100];
    /// linalg_banded::SimdLevel::detect().run(
    ///     #[inline(always)]
    ///     || values.iter_mut().for_each(|value| *value *= *value),
    /// );
    /// assert_eq!(values, [9.0; 100]);
    /// ```
    #[inline(always)]
    pub fn run<R>(self, work: impl FnOnce() -> R) -> R {
        match self.0 {
            Token::Scalar => work(),
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            Token::Avx2(simd) => simd.vectorize(work),
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            Token::Avx512(simd) => simd.vectorize(work),
            #[cfg(target_arch = "aarch64")]
            Token::Neon(simd) => simd.vectorize(work),
        }
    }

    /// Runs `kernel` on this level's vectors, or on narrower ones if it cannot fill them.
    pub(crate) fn dispatch<T, K>(self, kernel: K) -> Result<(), Error>
    where
        T: Scalar + SimdFloatElement,
        K: Kernel<T>,
    {
        match self.0 {
            Token::Scalar => kernel.run(Single::new()),
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            Token::Avx2(simd) => run_wide(simd, kernel, Some(Self::SCALAR)),
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            Token::Avx512(simd) => run_wide(
                simd,
                kernel,
                simd.level().as_avx2().map(Token::Avx2).map(Self),
            ),
            #[cfg(target_arch = "aarch64")]
            Token::Neon(simd) => run_wide(simd, kernel, Some(Self::SCALAR)),
        }
    }
}

fn run_wide<S: Simd, T: Scalar + SimdFloatElement>(
    simd: S,
    kernel: impl Kernel<T>,
    narrower: Option<SimdLevel>,
) -> Result<(), Error> {
    if !kernel.suits(Wide::<T, S>::LEN) {
        return narrower.unwrap_or(SimdLevel::SCALAR).dispatch(kernel);
    }
    simd.vectorize(
        #[inline(always)]
        || kernel.run(Wide::new(simd)),
    )
}

impl Default for SimdLevel {
    fn default() -> Self {
        Self::detect()
    }
}

impl PartialEq for SimdLevel {
    fn eq(&self, other: &Self) -> bool {
        std::mem::discriminant(&self.0) == std::mem::discriminant(&other.0)
    }
}

impl Eq for SimdLevel {}

impl fmt::Debug for SimdLevel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

impl fmt::Display for SimdLevel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}
