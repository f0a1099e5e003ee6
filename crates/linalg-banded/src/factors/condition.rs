//! The estimate of ‖A⁻¹‖₁ by Hager's method, with Higham's safeguards (ACM Transactions on
//! Mathematical Software 14, 1988, 381–396).
//!
//! ‖A⁻¹x‖₁ is convex, so over the unit ball it is largest at a unit vector. Each round moves to the
//! unit vector towards which it rises fastest.

use super::{Substitution, substitute_adjoint};
use crate::buffer::resize;
use crate::scalar::{SealedElement, SealedScalar};
use crate::{Element, Error};

/// Higham's limit. Two rounds are usual.
const MAX_ROUNDS: usize = 5;

pub(super) fn estimate<T: Element>(
    factors: &(impl Substitution<T> + ?Sized),
    one_norm: f64,
) -> Result<f64, Error> {
    let size = factors.order().ok_or(Error::NotFactored)?;
    if size == 0 {
        return Ok(1.0);
    }
    if !(one_norm > 0.0 && one_norm < f64::INFINITY) {
        return Err(Error::InvalidParameter {
            name: "the 1-norm",
            value: one_norm,
            allowed: "positive and finite",
        });
    }
    // Right-hand sides of this size keep themselves and their solutions far from both ends of the range.
    let scale = one_norm.sqrt();
    let real = |value: f64| T::with_real_part(SealedScalar::narrowed(value));
    let amplification = |vector: &mut [T]| {
        let before = sum_of_moduli(vector);
        factors.substitute(vector);
        let ratio = sum_of_moduli(vector) * (one_norm / before);
        if ratio.is_nan() { f64::INFINITY } else { ratio }
    };

    let mut vector = Vec::new();
    resize(&mut vector, size, real(scale))?;
    let mut best = amplification(&mut vector);
    let mut previous = None;
    for _ in 0..MAX_ROUNDS {
        for value in &mut vector {
            *value = direction(*value) * real(scale);
        }
        substitute_adjoint(factors, &mut vector);
        let steepest = position_of_largest(&vector);
        if previous.replace(steepest) == Some(steepest) {
            break;
        }
        vector.fill(T::ZERO);
        vector[steepest] = real(scale);
        let found = amplification(&mut vector);
        if found <= best {
            break;
        }
        best = found;
    }

    // A vector of alternating signs catches the known matrices that mislead the ascent.
    for (row, value) in vector.iter_mut().enumerate() {
        let magnitude = scale * (1.0 + row as f64 / (size - 1).max(1) as f64);
        *value = real(if row % 2 == 0 { magnitude } else { -magnitude });
    }
    Ok(best.max(amplification(&mut vector)))
}

fn sum_of_moduli<T: Element>(vector: &[T]) -> f64 {
    vector.iter().map(|value| value.abs2().widened()).sum()
}

/// `value` over its modulus, or 1 if it is too small to have a direction.
fn direction<T: Element>(value: T) -> T {
    let modulus = value.abs2();
    if modulus > T::Magnitude::MIN_POSITIVE {
        value.divided_by(T::with_real_part(modulus))
    } else {
        T::ONE
    }
}

fn position_of_largest<T: Element>(vector: &[T]) -> usize {
    let mut position = 0;
    let mut largest = T::Magnitude::ZERO;
    for (row, value) in vector.iter().enumerate() {
        if value.abs2() > largest {
            position = row;
            largest = value.abs2();
        }
    }
    position
}
