use linalg_banded::nalgebra::{SMatrix, SVector};
use linalg_banded::{BlockBidiagonal, BlockBidiagonalLu};

use crate::Workload;

/// The box scheme for u′ = Au with `N` components, half of which grow and half decay.
#[derive(Debug)]
pub struct BoxSystem<const N: usize> {
    refactor: bool,
    left: Vec<SMatrix<f64, N, N>>,
    right: Vec<SMatrix<f64, N, N>>,
    factors: BlockBidiagonalLu<f64, N>,
    rhs: Vec<SVector<f64, N>>,
}

impl<const N: usize> BoxSystem<N> {
    /// Each run solves on `intervals` intervals, after factoring anew if `refactor` is set.
    pub fn new(intervals: usize, refactor: bool) -> Self {
        let rates =
            SMatrix::<f64, N, N>::from_fn(|row, column| match (row == column, row < N / 2) {
                (true, true) => -5.0,
                (true, false) => 5.0,
                (false, _) => 1.0 / (1 + row + 2 * column) as f64,
            });
        let half_step = rates * (0.5 / intervals as f64);
        let mut system = Self {
            refactor,
            left: vec![-SMatrix::<f64, N, N>::identity() - half_step; intervals],
            right: vec![SMatrix::identity() - half_step; intervals],
            factors: BlockBidiagonalLu::default(),
            rhs: vec![SVector::zeros(); intervals + 1],
        };
        system.factor();
        system
    }

    fn factor(&mut self) {
        BlockBidiagonal::new(&SMatrix::identity(), N / 2, &self.left, &self.right)
            .and_then(|matrix| self.factors.refactor(matrix))
            .expect("the problem is well posed");
    }
}

impl<const N: usize> Workload for BoxSystem<N> {
    fn unknowns(&self) -> usize {
        N * self.rhs.len()
    }

    fn reset(&mut self) {
        self.rhs.fill(SVector::repeat(1.0));
    }

    fn run(&mut self) {
        if self.refactor {
            self.factor();
        }
        self.factors
            .solve(&mut self.rhs)
            .expect("the solution is finite");
    }
}
