//! Modified Bessel functions of orders 0 and 1, for arguments within 75° of the positive axis.

use std::f64::consts::PI;

use super::numerics::EULER_GAMMA;

pub(super) type Complex = num_complex::Complex<f64>;

/// Up to this modulus the power series lose less than a digit.
const SERIES_LIMIT: f64 = 2.0;
/// Beyond this modulus the part of I that the asymptotic series omits, exp(−2z), is below rounding.
const ASYMPTOTIC_LIMIT: f64 = 75.0;

/// I₀, I₁, K₀ and K₁ by their power series. K₁ follows from the Wronskian.
fn series(z: Complex) -> [Complex; 4] {
    let mut term = Complex::from(1.0);
    let mut harmonic = 0.0;
    let [mut i0, mut i1, mut k0] = [Complex::from(0.0); 3];
    for n in (1..16).map(f64::from) {
        i0 += term;
        i1 += term * z / (2.0 * n);
        k0 += term * harmonic;
        harmonic += 1.0 / n;
        term *= z * z / (4.0 * n * n);
    }
    k0 -= ((z / 2.0).ln() + EULER_GAMMA) * i0;
    [i0, i1, k0, (z.inv() - i1 * k0) / i0]
}

/// exp(−z)·I₀(z) and exp(−z)·I₁(z).
pub(super) fn scaled_i(z: Complex) -> [Complex; 2] {
    if z.norm() < SERIES_LIMIT {
        let [i0, i1, ..] = series(z);
        return [i0, i1].map(|value| value * (-z).exp());
    }
    if z.norm() > ASYMPTOTIC_LIMIT {
        return [0.0, 1.0].map(|order: f64| {
            let mut term = (2.0 * PI * z).sqrt().inv();
            let mut sum = term;
            for n in (1..13).map(f64::from) {
                term *= ((2.0 * n - 1.0).powi(2) - 4.0 * order) / (8.0 * n * z);
                sum += term;
            }
            sum
        });
    }
    // The mean of exp(z·(cos θ − 1))·cos nθ. It is periodic, so the midpoint rule converges geometrically.
    let count = 14 + z.norm() as u32;
    let mut sums = [Complex::from(0.0); 2];
    for index in 0..count {
        let angle = PI * (f64::from(index) + 0.5) / f64::from(count);
        let term = (-2.0 * (angle / 2.0).sin().powi(2) * z).exp() / f64::from(count);
        sums[0] += term;
        sums[1] += term * angle.cos();
    }
    sums
}

/// exp(z)·K₀(z) and exp(z)·K₁(z).
pub(super) fn scaled_k(z: Complex) -> [Complex; 2] {
    const SPACING: f64 = 0.25;
    if z.norm() < SERIES_LIMIT {
        let [.., k0, k1] = series(z);
        return [k0, k1].map(|value| value * z.exp());
    }
    // Integrals of exp(−v²)·v^(2n)·(2z + v²)^(n − 1/2) over the whole line, by the midpoint rule.
    let mut sums = [Complex::from(0.0); 2];
    for index in 0..27 {
        let square = (SPACING * (f64::from(index) + 0.5)).powi(2);
        let weight = 2.0 * SPACING * (-square).exp();
        let radical = (2.0 * z + square).sqrt();
        sums[0] += weight / radical;
        sums[1] += weight * square * radical / z;
    }
    sums
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_wronskian_holds_in_every_regime() {
        for modulus in [1e-3, 1.9, 2.1, 20.0, 74.0, 76.0, 1e4] {
            for angle in [0.0, 0.7, 1.3] {
                let z = Complex::from_polar(modulus, angle);
                let [i0, i1] = scaled_i(z);
                let [k0, k1] = scaled_k(z);
                assert!((z * (i0 * k1 + i1 * k0) - 1.0).norm() < 2e-14, "{z}");
            }
        }
    }

    #[test]
    fn the_series_meets_the_integrals() {
        let z = Complex::from_polar(1.001 * SERIES_LIMIT, 1.3);
        let [i0, _, k0, _] = series(z);
        assert!((scaled_i(z)[0] * z.exp() / i0 - 1.0).norm() < 1e-14);
        assert!((scaled_k(z)[0] / z.exp() / k0 - 1.0).norm() < 1e-14);
    }
}
