//! Flux limiters: how much of a slope may be used without creating a new extremum.
//!
//! With `upwind = u[j] − u[j−1]` and `downwind = u[j+1] − u[j]` along the flow, the value carried
//! through the face after `j` is `u[j] + ½·Φ(r)·upwind`, where `r = downwind / upwind`.
//!
//! | Limiter | Φ(r) for r > 0 | Character |
//! |---|---|---|
//! | [`VanLeer`] | 2r/(1 + r) | Smooth, so it suits step control; the default |
//! | [`Koren`] | min(2r, (1 + 2r)/3, 2) | Third order where the solution is smooth and monotone |
//! | [`Minmod`] | min(r, 1) | The most diffusive of second order |
//! | [`MonotonisedCentral`] | min(2r, (1 + r)/2, 2) | Sharp and symmetric |
//! | [`Superbee`] | max(min(2r, 1), min(r, 2)) | Keeps jumps sharpest, but squares off smooth humps |
//! | [`Upwind`] | 0 | First order |

use std::fmt;
use std::str::FromStr;

use crate::Error;

/// A limiter function Φ.
///
/// Advection keeps the sign of a solution if Φ(r) = 0 for r ≤ 0 and 0 ≤ Φ(r) ≤ min(2r, 2)
/// otherwise, and has order two if also Φ(1) = 1. The methods are compiled into vector loops, so
/// write them with arithmetic and plain `if`s, and mark them `#[inline]`.
///
/// ```
/// use mol_limiters::Limiter;
///
/// struct VanAlbada;
///
/// impl Limiter for VanAlbada {
///     #[inline]
///     fn slope(&self, a: f64, b: f64) -> f64 {
///         if a * b > 0.0 { a * b * (a + b) / (a * a + b * b) } else { 0.0 }
///     }
/// }
///
/// assert_eq!(VanAlbada.phi(1.0, 2.0), 1.2);
/// ```
pub trait Limiter: Send + Sync {
    /// The limited difference Φ(`downwind`/`upwind`)·`upwind`, which is finite on flat data too.
    fn slope(&self, upwind: f64, downwind: f64) -> f64;

    /// Φ(`downwind`/`upwind`), or zero if `upwind` is zero.
    #[inline(always)]
    fn phi(&self, upwind: f64, downwind: f64) -> f64 {
        let phi = self.slope(upwind, downwind) / upwind;
        if upwind == 0.0 { 0.0 } else { phi }
    }
}

// `f64::min` and `f64::max` treat NaN specially, which costs extra instructions in vector code.
#[inline(always)]
fn lesser(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}

#[inline(always)]
fn greater(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

/// Extends a slope given for `upwind ≥ 0` to both signs, and cuts it off at an extremum.
/// No product of two differences is formed, so nothing underflows.
#[inline(always)]
fn by_symmetry(upwind: f64, downwind: f64, slope: impl Fn(f64, f64) -> f64) -> f64 {
    let along = f64::from_bits(downwind.to_bits() ^ (upwind.to_bits() & (1 << 63)));
    let size = slope(upwind.abs(), along);
    if along > 0.0 {
        size.copysign(upwind)
    } else {
        0.0
    }
}

/// Van Leer's limiter: the harmonic mean of the two differences.
#[derive(Clone, Copy, Debug, Default)]
pub struct VanLeer;

impl Limiter for VanLeer {
    #[inline(always)]
    fn slope(&self, upwind: f64, downwind: f64) -> f64 {
        by_symmetry(upwind, downwind, |a, b| 2.0 * b * (a / (a + b)))
    }

    #[inline(always)]
    fn phi(&self, upwind: f64, downwind: f64) -> f64 {
        // Φ(r) and Φ(1/r) share this division. It would overflow on subnormal differences, which
        // therefore count as flat.
        const FLAT: f64 = f64::MIN_POSITIVE;
        let phi = downwind * (2.0 / (upwind + downwind));
        let monotone = (upwind > FLAT) & (downwind > FLAT) | (upwind < -FLAT) & (downwind < -FLAT);
        if monotone { phi } else { 0.0 }
    }
}

/// Koren's limiter: the third-order upwind-biased scheme wherever positivity allows it.
#[derive(Clone, Copy, Debug, Default)]
pub struct Koren;

impl Limiter for Koren {
    #[inline(always)]
    fn slope(&self, upwind: f64, downwind: f64) -> f64 {
        by_symmetry(upwind, downwind, |a, b| {
            lesser(2.0 * lesser(a, b), (a + 2.0 * b) * (1.0 / 3.0))
        })
    }
}

/// The minmod limiter: the smaller of the two differences.
#[derive(Clone, Copy, Debug, Default)]
pub struct Minmod;

impl Limiter for Minmod {
    #[inline(always)]
    fn slope(&self, upwind: f64, downwind: f64) -> f64 {
        by_symmetry(upwind, downwind, lesser)
    }
}

/// The monotonised central (MC) limiter: the central difference wherever positivity allows it.
#[derive(Clone, Copy, Debug, Default)]
pub struct MonotonisedCentral;

impl Limiter for MonotonisedCentral {
    #[inline(always)]
    fn slope(&self, upwind: f64, downwind: f64) -> f64 {
        by_symmetry(upwind, downwind, |a, b| {
            lesser(2.0 * lesser(a, b), 0.5 * (a + b))
        })
    }
}

/// Roe's superbee limiter: the steepest slope of second order.
#[derive(Clone, Copy, Debug, Default)]
pub struct Superbee;

impl Limiter for Superbee {
    #[inline(always)]
    fn slope(&self, upwind: f64, downwind: f64) -> f64 {
        by_symmetry(upwind, downwind, |a, b| {
            lesser(2.0 * lesser(a, b), greater(a, b))
        })
    }
}

/// No slope at all: first-order upwinding.
#[derive(Clone, Copy, Debug, Default)]
pub struct Upwind;

impl Limiter for Upwind {
    #[inline(always)]
    fn slope(&self, _upwind: f64, _downwind: f64) -> f64 {
        0.0
    }

    #[inline(always)]
    fn phi(&self, _upwind: f64, _downwind: f64) -> f64 {
        0.0
    }
}

/// One of the limiters of this module, chosen at run time or by name.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(rename_all = "kebab-case")
)]
#[non_exhaustive]
pub enum LimiterKind {
    /// [`VanLeer`], named `van-leer`.
    #[default]
    VanLeer,
    /// [`Koren`], named `koren`.
    Koren,
    /// [`Minmod`], named `minmod`.
    Minmod,
    /// [`MonotonisedCentral`], named `mc`.
    #[cfg_attr(feature = "serde", serde(rename = "mc"))]
    MonotonisedCentral,
    /// [`Superbee`], named `superbee`.
    Superbee,
    /// [`Upwind`], named `upwind`.
    Upwind,
}

impl LimiterKind {
    /// Every kind.
    pub const ALL: &'static [Self] = &[
        Self::VanLeer,
        Self::Koren,
        Self::Minmod,
        Self::MonotonisedCentral,
        Self::Superbee,
        Self::Upwind,
    ];

    /// The name that is displayed, parsed and stored.
    pub fn name(self) -> &'static str {
        match self {
            Self::VanLeer => "van-leer",
            Self::Koren => "koren",
            Self::Minmod => "minmod",
            Self::MonotonisedCentral => "mc",
            Self::Superbee => "superbee",
            Self::Upwind => "upwind",
        }
    }
}

impl fmt::Display for LimiterKind {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(self.name())
    }
}

impl FromStr for LimiterKind {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let kind = Self::ALL.iter().find(|kind| kind.name() == name);
        kind.copied().ok_or_else(|| Error::UnknownLimiter {
            name: name.to_owned(),
        })
    }
}
