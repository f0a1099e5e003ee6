//! The coefficients of the three-stage Radau IIA method.

use std::array::from_fn;

use nalgebra::{Complex, Matrix3};

const ROOT_SIX: f64 = 2.449_489_742_783_178;
/// Where the stages lie in a step, and their weights in an integral over it.
pub(super) const STAGES: [f64; 3] = [(4.0 - ROOT_SIX) / 10.0, (4.0 + ROOT_SIX) / 10.0, 1.0];
pub(super) const WEIGHTS: [f64; 3] = [
    (16.0 - ROOT_SIX) / 36.0,
    (16.0 + ROOT_SIX) / 36.0,
    1.0 / 9.0,
];

/// The weights of the stages' increments in the increment at `fraction` of a step, and in its
/// derivative by the fraction.
pub(super) fn interpolation(fraction: f64) -> [[f64; 3]; 2] {
    let basis = |j: usize| {
        let (own, a, b) = (STAGES[j], STAGES[(j + 1) % 3], STAGES[(j + 2) % 3]);
        let (from_a, from_b) = (fraction - a, fraction - b);
        let norm = own * (own - a) * (own - b);
        [
            fraction * from_a * from_b / norm,
            (from_a * from_b + fraction * (from_a + from_b)) / norm,
        ]
    };
    let bases = [basis(0), basis(1), basis(2)];
    [0, 1].map(|derivative| bases.map(|basis| basis[derivative]))
}

/// An eigenvalue of the matrix that takes the stages' increments to their rates, with its left and
/// right eigenvectors, whose product is 1. Each uncouples one linear system from the others.
#[derive(Clone, Copy, Debug)]
pub(super) struct Mode {
    pub(super) eigenvalue: Complex<f64>,
    pub(super) left: [Complex<f64>; 3],
    pub(super) right: [Complex<f64>; 3],
}

impl Mode {
    /// The real mode, and one of the conjugate pair.
    pub(super) fn both() -> [Self; 2] {
        let root = 3f64.cbrt();
        let imaginary = 0.5 * 3f64.sqrt() * (root + root * root);
        [
            Complex::new(3.0 + root * root - root, 0.0),
            Complex::new(3.0 + 0.5 * (root - root * root), imaginary),
        ]
        .map(Self::new)
    }

    fn new(eigenvalue: Complex<f64>) -> Self {
        let rates = Matrix3::from_fn(|i, j| Complex::from(interpolation(STAGES[i])[1][j]));
        let singular = rates - Matrix3::from_diagonal_element(eigenvalue);
        let right = singular.row(0).cross(&singular.row(1)).transpose();
        let left = singular.column(0).cross(&singular.column(1));
        Self {
            eigenvalue,
            left: from_fn(|i| left[i] / left.dot(&right)),
            right: right.into(),
        }
    }
}
