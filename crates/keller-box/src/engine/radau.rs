//! The Radau IIA methods (Hairer and Wanner, Solving Ordinary Differential Equations II, IV.5 and IV.8).
//!
//! A step is the polynomial through its start that meets the equations at the stages. All
//! coefficients follow from that, and are computed once.

use std::array::from_fn;
use std::sync::LazyLock;

use linalg_banded::Complex;

use super::basis::legendre;
use super::find_root;

pub(super) const MAX_STAGES: usize = 5;

/// A number for each stage, and then zeros.
pub(super) type PerStage<T = f64> = [T; MAX_STAGES];

/// The order of the steps.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Order {
    /// Three stages, for loose tolerances and rough data.
    Five,
    /// Five stages, for tight tolerances.
    Nine,
}

impl Order {
    pub(super) fn method(self) -> &'static Radau {
        static FIVE: LazyLock<Radau> = LazyLock::new(|| Radau::new(3));
        static NINE: LazyLock<Radau> = LazyLock::new(|| Radau::new(5));
        match self {
            Self::Five => &FIVE,
            Self::Nine => &NINE,
        }
    }
}

/// An eigenvalue of the matrix that takes the stages' increments to their rates, with its left and
/// right eigenvectors, whose product is 1. Each uncouples one linear system from the others.
#[derive(Clone, Copy, Debug)]
pub(super) struct Mode {
    pub(super) eigenvalue: Complex<f64>,
    pub(super) left: PerStage<Complex<f64>>,
    pub(super) right: PerStage<Complex<f64>>,
}

#[derive(Debug)]
pub(super) struct Radau {
    /// Where the stages lie in a step. The last is 1.
    pub(super) stages: Vec<f64>,
    /// Their weights in an integral over it.
    pub(super) weights: PerStage,
    /// The weights of the increments in each stage's rate, for a step of unit size.
    pub(super) rates: Vec<PerStage>,
    pub(super) real: Mode,
    /// One of each conjugate pair.
    pub(super) complex: Vec<Mode>,
}

impl Radau {
    fn new(count: usize) -> Self {
        let stages = stages(count);
        let mut weights = [0.0; MAX_STAGES];
        for (weight, &stage) in weights.iter_mut().zip(&stages) {
            let lower = legendre(count, 2.0 * stage - 1.0)[1];
            *weight = stage / (count as f64 * lower).powi(2);
        }
        let rates: Vec<PerStage> = stages
            .iter()
            .map(|&stage| lagrange(&stages, stage, true)[1])
            .collect();
        let all = eigenvalues(count);
        let mut modes: Vec<Mode> = all
            .iter()
            .map(|&eigenvalue| mode(&rates, eigenvalue, &all))
            .collect();
        modes.sort_by(|a, b| a.eigenvalue.im.total_cmp(&b.eigenvalue.im));
        Self {
            real: modes[count / 2],
            complex: modes.split_off(count / 2 + 1),
            stages,
            weights,
            rates,
        }
    }

    pub(super) fn count(&self) -> usize {
        self.stages.len()
    }

    /// The weights of the stages' increments in the increment at `fraction` of a step, and in its
    /// derivative by the fraction. The polynomial may ignore the start, and then has one degree less.
    pub(super) fn interpolation(&self, fraction: f64, through_start: bool) -> [PerStage; 2] {
        lagrange(&self.stages, fraction, through_start)
    }
}

fn lagrange(stages: &[f64], x: f64, through_zero: bool) -> [PerStage; 2] {
    let mut values = [0.0; MAX_STAGES];
    let mut slopes = [0.0; MAX_STAGES];
    for (j, &own) in stages.iter().enumerate() {
        let [mut value, mut slope, mut norm] = if through_zero {
            [x, 1.0, own]
        } else {
            [1.0, 0.0, 1.0]
        };
        for &other in stages.iter().filter(|&&other| other != own) {
            slope = slope * (x - other) + value;
            value *= x - other;
            norm *= own - other;
        }
        values[j] = value / norm;
        slopes[j] = slope / norm;
    }
    [values, slopes]
}

/// The roots of Pₛ − Pₛ₋₁, on the unit interval.
fn stages(count: usize) -> Vec<f64> {
    /// No two roots share one of so many intervals, and the last holds only the root at 1.
    const INTERVALS: u32 = 50;
    let polynomial = |x: f64| {
        let [value, lower] = legendre(count, 2.0 * x - 1.0);
        value - lower
    };
    let ends = |i: u32| [i, i + 1].map(|i| f64::from(i) / f64::from(INTERVALS));
    let brackets = (0..INTERVALS - 1).map(ends);
    brackets
        .filter(|&[a, b]| polynomial(a) * polynomial(b) < 0.0)
        .map(|[a, b]| find_root(|x| polynomial(b) * polynomial(x), a, b))
        .chain([1.0])
        .collect()
}

/// The poles of the method's stability function, the (s − 1, s) Padé approximant of e^z, by the
/// Weierstrass iteration.
fn eigenvalues(count: usize) -> Vec<Complex<f64>> {
    const ITERATIONS: usize = 100;
    // The denominator, made monic, from its highest term down.
    let monic = |z: Complex<f64>| {
        let mut coefficient = 1.0;
        (1..=count).rev().fold(Complex::from(1.0), |sum, k| {
            coefficient *= -((k * (2 * count - k)) as f64) / (count - k + 1) as f64;
            sum * z + coefficient
        })
    };
    let seed = Complex::new(0.4, 0.9);
    let mut roots: Vec<Complex<f64>> = (0..count).map(|k| seed.powi(k as i32) * 5.0).collect();
    for index in (0..count).cycle().take(ITERATIONS * count) {
        let root = roots[index];
        let others = roots.iter().enumerate().filter(|&(k, _)| k != index);
        let product: Complex<f64> = others.map(|(_, other)| root - other).product();
        roots[index] = root - monic(root) / product;
    }
    roots
}

/// By Sylvester's formula, the product of (rates − μ) over the other eigenvalues μ has rank one. Its
/// last column and row are the eigenvectors.
fn mode(rates: &[PerStage], eigenvalue: Complex<f64>, all: &[Complex<f64>]) -> Mode {
    let count = rates.len();
    let entry = |i: usize, j: usize| rates.get(i).map_or(0.0, |row| row[j]);
    let mut right: PerStage<Complex<f64>> = from_fn(|i| f64::from(i == count - 1).into());
    let mut left = right;
    for other in all.iter().filter(|&&other| other != eigenvalue) {
        let sum = |term: &dyn Fn(usize) -> Complex<f64>| (0..count).map(term).sum::<Complex<f64>>();
        right = from_fn(|i| sum(&|j| right[j] * entry(i, j)) - other * right[i]);
        left = from_fn(|j| sum(&|i| left[i] * entry(i, j)) - other * left[j]);
    }
    let last = right[count - 1];
    let right = right.map(|entry| entry / last);
    let product: Complex<f64> = left.iter().zip(&right).map(|(l, r)| l * r).sum();
    Mode {
        eigenvalue,
        left: left.map(|entry| entry / product),
        right,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_rule_has_its_order_and_the_modes_rebuild_the_rates() {
        for (order, highest) in [(Order::Five, 4), (Order::Nine, 8)] {
            let method = order.method();
            let terms = method.stages.iter().zip(method.weights);
            let integral: f64 = terms.map(|(x, weight)| weight * x.powi(highest)).sum();
            assert!((integral * f64::from(highest + 1) - 1.0).abs() < 1e-14);
            for (i, row) in method.rates.iter().enumerate() {
                for (j, rate) in row.iter().enumerate() {
                    let part = |mode: &Mode| (mode.right[i] * mode.eigenvalue * mode.left[j]).re;
                    let sum =
                        part(&method.real) + 2.0 * method.complex.iter().map(part).sum::<f64>();
                    assert!((sum - rate).abs() < 1e-10, "{sum} and {rate}");
                }
            }
        }
    }
}
