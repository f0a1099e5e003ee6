//! Powers that vectorise, which `f64::powf` does not.

use std::f64::consts::{FRAC_1_SQRT_2, LN_2, LOG2_E};

/// Adding this rounds a number to a whole one, which then stands in the low bits.
const ROUNDER: f64 = 1.5 * (1u64 << 52) as f64;

/// `base^exponent` for a base that is not negative and a positive exponent.
///
/// The relative error is a few units of round-off times 1 + |exponent·ln base|. A base or a result
/// below the normal range counts as zero.
#[inline(always)]
pub(crate) fn power(base: f64, exponent: f64) -> f64 {
    // base = 2^octave·mantissa, with the mantissa between 1/√2 and √2.
    let offset = base
        .to_bits()
        .wrapping_sub(FRAC_1_SQRT_2.to_bits())
        .wrapping_add(1023 << 52)
        >> 52;
    let mantissa = f64::from_bits(base.to_bits().wrapping_sub(offset.wrapping_sub(1023) << 52));
    let octave = f64::from_bits(ROUNDER.to_bits() + offset) - (ROUNDER + 1023.0);

    // ln mantissa = 2·artanh s.
    let s = (mantissa - 1.0) / (mantissa + 1.0);
    let logarithm = 2.0 * LOG2_E * s * polynomial(&ODD_RECIPROCALS, s * s);
    let octaves = exponent * (octave + logarithm);

    let rounded = octaves + ROUNDER;
    let fraction = polynomial(&INVERSE_FACTORIALS, LN_2 * (octaves - (rounded - ROUNDER)));
    let result = fraction * f64::from_bits(rounded.to_bits().wrapping_add(1023) << 52);
    let result = if octaves < 1023.0 {
        result
    } else {
        f64::INFINITY
    };
    if (base < f64::MIN_POSITIVE) | (octaves < -1021.0) {
        0.0
    } else {
        result
    }
}

const ODD_RECIPROCALS: [f64; 10] = {
    let (mut terms, mut n) = ([1.0; 10], 1);
    while n < terms.len() {
        terms[n] = 1.0 / (2 * n + 1) as f64;
        n += 1;
    }
    terms
};

const INVERSE_FACTORIALS: [f64; 14] = {
    let (mut terms, mut n) = ([1.0; 14], 1);
    while n < terms.len() {
        terms[n] = terms[n - 1] / n as f64;
        n += 1;
    }
    terms
};

/// Horner's rule on the even and the odd terms apart, which halves the chain of dependencies.
#[inline(always)]
fn polynomial<const N: usize>(coefficients: &[f64; N], x: f64) -> f64 {
    let (mut even, mut odd) = (coefficients[N - 2], coefficients[N - 1]);
    for pair in (0..N / 2 - 1).rev() {
        even = even * (x * x) + coefficients[2 * pair];
        odd = odd * (x * x) + coefficients[2 * pair + 1];
    }
    even + x * odd
}

#[cfg(test)]
mod tests {
    use super::power;

    #[test]
    fn agrees_with_powf_over_the_whole_range() {
        for exponent in [0.01, 0.25, 0.5, 1.0, 1.5, 2.7, 10.0] {
            for step in -3000..3000 {
                let base = 1.2589_f64.powi(step);
                let (ours, expected) = (power(base, exponent), base.powf(exponent));
                match expected {
                    0.0..1e-310 => assert_eq!(ours, 0.0),
                    1e-305..1e305 => {
                        let bound = 3.0 * f64::EPSILON * (1.0 + expected.ln().abs());
                        assert!(
                            (ours / expected - 1.0).abs() <= bound,
                            "{base}^{exponent}: {ours}"
                        );
                    }
                    f64::INFINITY => assert_eq!(ours, f64::INFINITY),
                    _ => {}
                }
            }
            assert_eq!(power(0.0, exponent), 0.0);
            assert_eq!(power(1.0, exponent), 1.0);
        }
    }
}
