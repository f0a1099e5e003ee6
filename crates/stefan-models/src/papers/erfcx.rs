//! The scaled complementary error function.

use std::f64::consts::FRAC_2_SQRT_PI;

/// A little beyond this, erfc underflows.
const ASYMPTOTIC_FROM: f64 = 25.0;
/// From there on, the next term of the asymptotic series is below 10⁻¹⁸.
const TERMS: u32 = 7;

/// exp(x²)·erfc(x).
pub(super) fn erfcx(x: f64) -> f64 {
    let square = x * x;
    if x < ASYMPTOTIC_FROM {
        // The exponential would multiply the square's rounding error by the square.
        let rounding = x.mul_add(x, -square);
        return square.exp() * (1.0 + rounding) * libm::erfc(x);
    }
    let mut series = 1.0;
    for k in (1..=TERMS).rev() {
        series = 1.0 - series * f64::from(2 * k - 1) / (2.0 * square);
    }
    0.5 * FRAC_2_SQRT_PI * series / x
}

#[cfg(test)]
mod tests {
    #[test]
    fn it_agrees_with_a_correctly_rounded_one() {
        let near = (-2000..4000).map(|i| 0.0101 * f64::from(i));
        for x in near.chain([1e3, 1e10, 1e200]) {
            let error = super::erfcx(x) / pxfm::f_erfcx(x) - 1.0;
            assert!(error.abs() < 5.0 * f64::EPSILON, "{error:e} at {x}");
        }
    }
}
