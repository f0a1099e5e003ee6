use std::ffi::c_int;

use linalg_banded::{Banded, BandedLu};

use crate::{Lapack, Workload};

/// An entry of the matrix. With `exchanges` the diagonal is no larger than the rest, so most steps
/// exchange rows.
fn entry(half_bandwidth: usize, exchanges: bool, row: usize, column: usize) -> f64 {
    match (exchanges, row == column) {
        (true, _) => {
            ((row * row + 7 * column * column + row * column) % 1009) as f64 / 1009.0 - 0.5
        }
        (false, true) => 4.0 * half_bandwidth as f64,
        (false, false) => -1.0,
    }
}

/// One factorisation and solve with `BandedLu`.
#[derive(Debug)]
pub struct BandedSystem {
    matrix: Banded<f64>,
    factors: BandedLu<f64>,
    rhs: Vec<f64>,
}

impl BandedSystem {
    /// A matrix that is diagonally dominant, or that needs row `exchanges`.
    pub fn new(size: usize, half_bandwidth: usize, exchanges: bool) -> Self {
        let matrix = Banded::from_fn(size, half_bandwidth, half_bandwidth, |row, column| {
            entry(half_bandwidth, exchanges, row, column)
        });
        Self {
            matrix: matrix.expect("the matrix fits in memory"),
            factors: BandedLu::default(),
            rhs: vec![0.0; size],
        }
    }
}

impl Workload for BandedSystem {
    fn unknowns(&self) -> usize {
        self.rhs.len()
    }

    fn reset(&mut self) {
        self.rhs.fill(1.0);
    }

    fn run(&mut self) {
        self.factors
            .refactor(&self.matrix)
            .expect("the matrix is regular");
        self.factors
            .solve(&mut self.rhs)
            .expect("the solution is finite");
    }
}

/// The work of [`BandedSystem`] through LAPACK's `dgbsv`. Its copy of the matrix is not timed.
#[derive(Debug)]
pub struct Dgbsv {
    lapack: &'static Lapack,
    half_bandwidth: usize,
    matrix: Vec<f64>,
    factors: Vec<f64>,
    pivots: Vec<c_int>,
    rhs: Vec<f64>,
}

impl Dgbsv {
    /// The same system as `ours`.
    pub fn new(lapack: &'static Lapack, ours: &BandedSystem) -> Self {
        let (size, half_bandwidth) = (ours.matrix.size(), ours.matrix.lower_bandwidth());
        let height = 3 * half_bandwidth + 1;
        let stored = |index: usize| {
            let (column, offset) = (index / height, index % height);
            ours.matrix
                .entry((column + offset).checked_sub(2 * half_bandwidth)?, column)
        };
        let matrix: Vec<_> = (0..size * height)
            .map(|index| stored(index).unwrap_or(0.0))
            .collect();
        Self {
            lapack,
            half_bandwidth,
            factors: matrix.clone(),
            matrix,
            pivots: vec![0; size],
            rhs: vec![0.0; size],
        }
    }
}

impl Workload for Dgbsv {
    fn unknowns(&self) -> usize {
        self.rhs.len()
    }

    fn reset(&mut self) {
        self.factors.copy_from_slice(&self.matrix);
        self.rhs.fill(1.0);
    }

    fn run(&mut self) {
        self.lapack.dgbsv(
            self.half_bandwidth,
            &mut self.factors,
            &mut self.pivots,
            &mut self.rhs,
        );
    }
}
