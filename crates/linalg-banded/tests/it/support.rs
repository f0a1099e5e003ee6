//! Seeded input, and the dense check by `faer`.

use faer::Mat;
use faer::linalg::solvers::Solve;
use linalg_banded::{Error, Operand, Scalar};
use proptest::prelude::RngExt;
use proptest::test_runner::{Config, RngAlgorithm, RngSeed, TestRng};

pub(crate) fn seeded(cases: u32) -> Config {
    Config {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    }
}

pub(crate) trait Float: Scalar + Into<f64> {
    const UNIT: f64;
    fn of(value: f64) -> Self;
}

impl Float for f64 {
    const UNIT: f64 = f64::EPSILON;
    fn of(value: f64) -> Self {
        value
    }
}

impl Float for f32 {
    const UNIT: f64 = f32::EPSILON as f64;
    fn of(value: f64) -> Self {
        value as f32
    }
}

pub(crate) struct Random(TestRng);

impl Random {
    pub(crate) fn new(seed: u64) -> Self {
        let bytes = [seed, 0x9e37_79b9_7f4a_7c15].map(u64::to_le_bytes);
        Self(TestRng::from_seed(
            RngAlgorithm::XorShift,
            bytes.as_flattened(),
        ))
    }

    /// Uniform between −1 and 1.
    pub(crate) fn number<T: Float>(&mut self) -> T {
        T::of(self.0.random_range(-1.0..1.0))
    }

    pub(crate) fn numbers<T: Float>(&mut self, len: usize) -> Vec<T> {
        (0..len).map(|_| self.number()).collect()
    }

    /// The three diagonals and the right-hand side of diagonally dominant rows.
    pub(crate) fn dominant<T: Float>(&mut self, len: usize) -> [Vec<T>; 4] {
        let diagonal = self
            .numbers::<f64>(len)
            .iter()
            .map(|x| T::of(x + 2.1 * x.signum()))
            .collect();
        [
            self.numbers(len),
            diagonal,
            self.numbers(len),
            self.numbers(len),
        ]
    }
}

pub(crate) fn widened<T: Float>(values: &[T]) -> Vec<f64> {
    values.iter().map(|&value| value.into()).collect()
}

pub(crate) fn bits<T: Float>(values: &[T]) -> Vec<u64> {
    widened(values).into_iter().map(f64::to_bits).collect()
}

/// The matrix with three diagonals of one length, whose ends wrap round or are dropped.
pub(crate) fn dense_tridiagonal<T: Float>(diagonals: [&[T]; 3], cyclic: bool) -> Mat<f64> {
    let size = diagonals[1].len();
    let mut dense = Mat::zeros(size, size);
    for row in 0..size {
        for (offset, diagonal) in diagonals.iter().enumerate() {
            if cyclic || (1..=size).contains(&(row + offset)) {
                dense[(row, (row + offset + size - 1) % size)] += diagonal[row].into();
            }
        }
    }
    dense
}

/// ‖b − Ax‖ / (‖A‖‖x‖ + ‖b‖) in the maximum norm.
fn backward_error(dense: &Mat<f64>, rhs: &[f64], solution: &[f64]) -> f64 {
    assert!(solution.iter().all(|x| x.is_finite()));
    let largest = |values: &[f64]| values.iter().fold(0.0, |largest, x| x.abs().max(largest));
    let (mut residual, mut row_sums) = (rhs.to_vec(), vec![0.0; rhs.len()]);
    for (column, x) in solution.iter().enumerate() {
        for (row, entry) in dense.col_as_slice(column).iter().enumerate() {
            residual[row] -= entry * x;
            row_sums[row] += entry.abs();
        }
    }
    largest(&residual) / (largest(&row_sums) * largest(solution) + largest(rhs))
}

/// Asserts that the backward error of `solution`, in units of round-off, is at most `slack` above
/// that of faer's dense LU.
#[track_caller]
pub(crate) fn assert_solves<T: Float>(dense: &Mat<f64>, rhs: &[T], solution: &[T], slack: f64) {
    let rhs = widened(rhs);
    let mut reference = Mat::from_fn(rhs.len(), 1, |row, _| rhs[row]);
    dense.partial_piv_lu().solve_in_place(reference.as_mut());
    let theirs = backward_error(dense, &rhs, reference.col_as_slice(0)) / f64::EPSILON;
    let ours = backward_error(dense, &rhs, &widened(solution)) / T::UNIT;
    assert!(
        ours <= theirs + slack,
        "backward error {ours} units, faer's {theirs}"
    );
}

/// An error's kind, with its operand if it has one.
#[derive(Debug, PartialEq)]
pub(crate) enum Kind {
    Singular,
    NeedsPivoting,
    NonFinite(Operand),
    Overflow,
}

/// The kind of a numerical failure, and its system, row and column.
#[track_caller]
pub(crate) fn failure<T>(result: Result<T, Error>) -> (Kind, Option<usize>, usize, Option<usize>) {
    let (kind, place) = match result.err() {
        Some(Error::Singular { place }) => (Kind::Singular, place),
        Some(Error::NeedsPivoting { place }) => (Kind::NeedsPivoting, place),
        Some(Error::NonFinite { operand, place }) => (Kind::NonFinite(operand), place),
        Some(Error::Overflow { place }) => (Kind::Overflow, place),
        other => panic!("expected a numerical failure, found {other:?}"),
    };
    (kind, place.system, place.row, place.column)
}

pub(crate) const OPERANDS: [Operand; 4] = [
    Operand::Lower,
    Operand::Diagonal,
    Operand::Upper,
    Operand::Rhs,
];
pub(crate) const NON_FINITE: [f64; 3] = [f64::NAN, f64::INFINITY, f64::NEG_INFINITY];

/// The matrix with three diagonals of one length, as the single solvers take it.
pub(crate) fn tridiagonal<T: Float>(
    [lower, diagonal, upper]: [&[T]; 3],
    cyclic: bool,
) -> linalg_banded::Tridiagonal<'_, T> {
    if cyclic {
        linalg_banded::Tridiagonal::cyclic(lower, diagonal, upper).unwrap()
    } else {
        linalg_banded::Tridiagonal::new(&lower[1..], diagonal, &upper[..upper.len() - 1]).unwrap()
    }
}
