//! Determinants from pivots.

use crate::Element;
use crate::scalar::SealedScalar;

/// A determinant, as `sign·exp(ln_abs)`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct LogDeterminant<T> {
    sign: T,
    ln_abs: f64,
}

impl<T: Element> LogDeterminant<T> {
    /// From the reciprocal of each pivot, and whether its row was exchanged with another.
    pub(crate) fn from_reciprocals(pivots: impl Iterator<Item = (T, bool)>) -> Self {
        let phase = |value: T| value.divided_by(T::with_real_part(value.abs2()));
        let mut sign = T::ONE;
        let mut ln_abs = 0.0;
        for (reciprocal, is_exchanged) in pivots {
            let turned = sign * phase(reciprocal).conjugated();
            sign = if is_exchanged { -turned } else { turned };
            ln_abs -= reciprocal.abs2().widened().ln();
        }
        Self {
            sign: phase(sign),
            ln_abs,
        }
    }

    /// 1 or −1, or for a complex matrix a number of modulus 1.
    pub fn sign(&self) -> T {
        self.sign
    }

    /// The natural logarithm of the modulus.
    pub fn ln_abs(&self) -> f64 {
        self.ln_abs
    }
}
