//! The function φ in u_t = ∇·(D∇φ(u)).

use std::{any::Any, fmt, sync::Arc};

use crate::{Error, error::require, power::power};

/// The non-decreasing function φ whose gradient drives the flux.
///
/// A diffusivity k(u) corresponds to φ(u) = ∫k du, its Kirchhoff transform. Where φ′ is 0 the
/// equation is degenerate and fronts move at a finite speed.
pub trait Law: Any + Send + Sync {
    /// Writes φ and φ′ for each of `values`. The three slices have the same length.
    fn evaluate(&self, values: &[f64], potential: &mut [f64], slope: &mut [f64]);
}

/// φ(u) = u: the heat equation.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Linear;

impl Law for Linear {
    fn evaluate(&self, values: &[f64], potential: &mut [f64], slope: &mut [f64]) {
        Power { exponent: 1.0 }.evaluate(values, potential, slope);
    }
}

/// φ(u) = u^m, continued as −|u|^m below zero: the porous-medium equation.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Power {
    exponent: f64,
}

impl Power {
    /// The law with exponent m.
    ///
    /// # Errors
    /// If the exponent is below 1 or not finite.
    pub fn new(exponent: f64) -> Result<Self, Error> {
        require(
            "exponent",
            exponent,
            exponent >= 1.0,
            "finite and at least 1",
        )
        .map(|exponent| Self { exponent })
    }

    /// The exponent m.
    pub fn exponent(&self) -> f64 {
        self.exponent
    }

    #[inline(always)]
    fn fill(
        &self,
        values: &[f64],
        potential: &mut [f64],
        slope: &mut [f64],
        secant: impl Fn(f64) -> f64,
    ) {
        for ((&value, potential), slope) in values.iter().zip(potential).zip(slope) {
            let secant = secant(value.abs());
            (*potential, *slope) = (secant * value, secant * self.exponent);
        }
    }
}

impl Law for Power {
    #[inline(always)]
    fn evaluate(&self, values: &[f64], potential: &mut [f64], slope: &mut [f64]) {
        let reduced = self.exponent - 1.0;
        if reduced < 8.0 && f64::from(reduced as u8) == reduced {
            let factor = |bit: u8, factor: f64| {
                if reduced as u8 & bit == 0 {
                    1.0
                } else {
                    factor
                }
            };
            self.fill(values, potential, slope, |u| {
                factor(1, u) * factor(2, u * u) * factor(4, (u * u) * (u * u))
            });
        } else {
            self.fill(
                values,
                potential,
                slope,
                #[inline(always)]
                |u| power(u, reduced),
            );
        }
    }
}

/// A closure that returns φ and φ′.
pub(crate) struct PointwiseLaw<F>(pub(crate) F);

impl<F: Fn(f64) -> (f64, f64) + Send + Sync + 'static> Law for PointwiseLaw<F> {
    fn evaluate(&self, values: &[f64], potential: &mut [f64], slope: &mut [f64]) {
        for ((&value, potential), slope) in values.iter().zip(potential).zip(slope) {
            (*potential, *slope) = self.0(value);
        }
    }
}

/// A law, with the powers kept apart so that they are inlined.
#[derive(Clone)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case"))]
pub(crate) enum AnyLaw {
    Exponent(f64),
    #[cfg_attr(feature = "serde", serde(skip))]
    UserDefined(Arc<dyn Law>),
}

impl AnyLaw {
    pub(crate) fn new(law: impl Law) -> Self {
        let any: &dyn Any = &law;
        match any.downcast_ref::<Power>() {
            Some(power) => Self::Exponent(power.exponent),
            None if any.is::<Linear>() => Self::Exponent(1.0),
            None => Self::UserDefined(Arc::new(law)),
        }
    }

    pub(crate) fn exponent(&self) -> Option<f64> {
        match self {
            Self::Exponent(exponent) => Some(*exponent),
            Self::UserDefined(_) => None,
        }
    }

    #[inline(always)]
    pub(crate) fn evaluate(&self, values: &[f64], potential: &mut [f64], slope: &mut [f64]) {
        match *self {
            Self::Exponent(exponent) => Power { exponent }.evaluate(values, potential, slope),
            Self::UserDefined(ref law) => law.evaluate(values, potential, slope),
        }
    }

    pub(crate) fn slope(&self, value: f64) -> f64 {
        let mut slope = [0.0];
        self.evaluate(&[value], &mut [0.0], &mut slope);
        slope[0]
    }
}

impl fmt::Debug for AnyLaw {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Exponent(exponent) => write!(formatter, "u^{exponent}"),
            Self::UserDefined(_) => formatter.write_str("<law>"),
        }
    }
}
