use linalg_banded::{BandedCholesky, SymmetricBanded, SymmetricTridiagonal, TridiagonalCholesky};

use crate::{Lapack, Workload};

/// An entry of a positive definite matrix, `distance` below the diagonal.
fn entry(half_bandwidth: usize, column: usize, distance: usize) -> f64 {
    let ripple = f64::from(column as u8) / 256.0;
    match distance {
        0 => 3.0 * half_bandwidth as f64 + ripple,
        _ => -1.0 - 0.1 * ripple,
    }
}

/// One positive definite tridiagonal system, factored and solved.
#[derive(Debug)]
pub struct DefiniteTridiagonal {
    lapack: Option<&'static Lapack>,
    lower: Vec<f64>,
    diagonal: Vec<f64>,
    rhs: Vec<f64>,
    factors: TridiagonalCholesky<f64>,
}

impl DefiniteTridiagonal {
    /// For `TridiagonalCholesky` or, given `lapack`, for `dptsv`.
    pub fn new(size: usize, lapack: Option<&'static Lapack>) -> Self {
        Self {
            lapack,
            lower: vec![0.0; size - 1],
            diagonal: vec![0.0; size],
            rhs: vec![0.0; size],
            factors: TridiagonalCholesky::default(),
        }
    }
}

impl Workload for DefiniteTridiagonal {
    fn unknowns(&self) -> usize {
        self.rhs.len()
    }

    fn reset(&mut self) {
        for (distance, entries) in [&mut self.diagonal, &mut self.lower]
            .into_iter()
            .enumerate()
        {
            for (column, value) in entries.iter_mut().enumerate() {
                *value = entry(1, column, distance);
            }
        }
        self.rhs.fill(1.0);
    }

    fn run(&mut self) {
        if let Some(lapack) = self.lapack {
            return lapack.dptsv(&mut self.lower, &mut self.diagonal, &mut self.rhs);
        }
        SymmetricTridiagonal::new(&self.lower, &self.diagonal)
            .and_then(|matrix| self.factors.refactor(matrix))
            .and_then(|()| self.factors.solve(&mut self.rhs))
            .expect("the matrix is positive definite");
    }
}

/// One positive definite band system, factored and solved.
#[derive(Debug)]
pub struct DefiniteBand {
    lapack: Option<&'static Lapack>,
    matrix: SymmetricBanded<f64>,
    /// LAPACK's copy of the lower triangle, whose making is not timed.
    band: Vec<f64>,
    rhs: Vec<f64>,
    factors: BandedCholesky<f64>,
}

impl DefiniteBand {
    /// For `BandedCholesky` or, given `lapack`, for `dpbsv`.
    pub fn new(size: usize, half_bandwidth: usize, lapack: Option<&'static Lapack>) -> Self {
        let matrix = SymmetricBanded::from_fn(size, half_bandwidth, |row, column| {
            entry(half_bandwidth, column, row - column)
        });
        Self {
            lapack,
            matrix: matrix.expect("the matrix fits in memory"),
            band: vec![0.0; lapack.map_or(0, |_| size * (half_bandwidth + 1))],
            rhs: vec![0.0; size],
            factors: BandedCholesky::default(),
        }
    }
}

impl Workload for DefiniteBand {
    fn unknowns(&self) -> usize {
        self.rhs.len()
    }

    fn reset(&mut self) {
        let half_bandwidth = self.matrix.bandwidth();
        for (column, entries) in self.band.chunks_mut(half_bandwidth + 1).enumerate() {
            for (distance, value) in entries.iter_mut().enumerate() {
                *value = entry(half_bandwidth, column, distance);
            }
        }
        self.rhs.fill(1.0);
    }

    fn run(&mut self) {
        if let Some(lapack) = self.lapack {
            return lapack.dpbsv(self.matrix.bandwidth(), &mut self.band, &mut self.rhs);
        }
        self.factors
            .refactor(&self.matrix)
            .and_then(|()| self.factors.solve(&mut self.rhs))
            .expect("the matrix is positive definite");
    }
}
