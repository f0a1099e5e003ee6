//! Roots, maxima, integrals and special functions for the references.

use std::f64::consts::PI;
use std::sync::LazyLock;

pub(super) use pxfm::{f_erf as erf, f_erfc as erfc, f_erfcx as erfcx};

pub(super) const EULER_GAMMA: f64 = 0.577_215_664_901_532_9;

/// A change of sign between `low` and `high`, by bisection down to neighbouring numbers.
pub(super) fn root(function: impl Fn(f64) -> f64, mut low: f64, mut high: f64) -> f64 {
    let starts_positive = function(low) > 0.0;
    loop {
        let middle = 0.5 * (low + high);
        if middle == low || middle == high {
            return middle;
        }
        if (function(middle) > 0.0) == starts_positive {
            low = middle;
        } else {
            high = middle;
        }
    }
}

/// Where a function with one maximum between `low` and `high` has it, by golden sections.
pub(super) fn argmax(function: impl Fn(f64) -> f64, mut low: f64, mut high: f64) -> f64 {
    /// They leave 1e-8 of the interval, and so a smooth maximum's value to rounding.
    const SECTIONS: usize = 38;
    let ratio = 0.5 * (3.0 - 5_f64.sqrt());
    let mut best = low + ratio * (high - low);
    let mut greatest = function(best);
    for _ in 0..SECTIONS {
        if (high - best).abs() < (low - best).abs() {
            std::mem::swap(&mut low, &mut high);
        }
        let trial = best + ratio * (high - best);
        let value = function(trial);
        if value > greatest {
            low = best;
            best = trial;
            greatest = value;
        } else {
            high = trial;
        }
    }
    best
}

/// The nodes and weights of Gauss–Legendre quadrature on [−1, 1].
static GAUSS: LazyLock<Vec<[f64; 2]>> = LazyLock::new(|| {
    const POINTS: u32 = 20;
    let count = f64::from(POINTS);
    // P_n and P_(n−1), by Bonnet's recursion.
    let legendre = |x: f64| {
        (1..POINTS)
            .map(f64::from)
            .fold([x, 1.0], |[last, before], n| {
                [((2.0 * n + 1.0) * x * last - n * before) / (n + 1.0), last]
            })
    };
    // Bruns's inequality brackets each zero.
    let bracket = |place: f64| (PI * place / (count + 0.5)).cos();
    let point = |index: f64| {
        let x = root(|x| legendre(x)[0], bracket(index), bracket(index - 0.5));
        let [last, before] = legendre(x);
        let slope = count * (before - x * last) / (1.0 - x * x);
        [x, 2.0 / ((1.0 - x * x) * slope * slope)]
    };
    (1..=POINTS).map(f64::from).map(point).collect()
});

/// The integral of a function that is close to a polynomial between `low` and `high`.
pub(super) fn gauss(function: impl Fn(f64) -> f64, low: f64, high: f64) -> f64 {
    let half = 0.5 * (high - low);
    let terms = GAUSS
        .iter()
        .map(|[x, weight]| weight * function(low + half * (1.0 + x)));
    half * terms.sum::<f64>()
}

/// The exponential integral E₁, by its series or its continued fraction.
pub(super) fn exponential_integral(x: f64) -> f64 {
    if x > 1.0 {
        let levels = (1..120).rev().map(f64::from);
        let tail = levels.fold(0.0, |tail, n| n * n / (x + 2.0 * n + 1.0 - tail));
        return (-x).exp() / (x + 1.0 - tail);
    }
    let mut term = -1.0;
    let mut sum = 0.0;
    for n in (1..22).map(f64::from) {
        term *= -x / n;
        sum += term / n;
    }
    sum - EULER_GAMMA - x.ln()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agrees_with_closed_forms_and_mpmath() {
        assert!((gauss(f64::exp, 0.0, 3.0) / 3_f64.exp_m1() - 1.0).abs() < 4e-15);
        assert!((argmax(f64::sin, 0.0, 2.0) - PI / 2.0).abs() < 1e-7);
        for (x, exact) in [
            (0.01, 4.037_929_576_538_114),
            (1.0, 0.219_383_934_395_520_29),
            (1.1, 0.185_990_904_536_040_14),
            (9.0, 1.244_735_417_800_627_2e-5),
        ] {
            assert!((exponential_integral(x) / exact - 1.0).abs() < 4e-15);
        }
    }
}
