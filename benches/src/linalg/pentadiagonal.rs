use linalg_banded::{BatchSolver, Lines};

use super::Layout;
use crate::Workload;

/// A batch of pentadiagonal systems of one size, from a step of hyperdiffusion.
#[derive(Debug)]
pub struct PentadiagonalSystems {
    lines: Lines,
    diagonals: [Vec<f64>; 5],
    values: Vec<f64>,
    solver: BatchSolver<f64>,
}

impl PentadiagonalSystems {
    /// `count` systems of `size` unknowns.
    pub fn new(count: usize, size: usize, layout: Layout) -> Self {
        Self {
            lines: layout.lines(count, size),
            diagonals: [1.0, -4.0, 7.0, -4.0, 1.0].map(|entry| vec![entry; count * size]),
            values: vec![0.0; count * size],
            solver: BatchSolver::new(),
        }
    }
}

impl Workload for PentadiagonalSystems {
    fn unknowns(&self) -> usize {
        self.values.len()
    }

    fn reset(&mut self) {
        self.values.fill(1.0);
    }

    fn run(&mut self) {
        let diagonals = self.diagonals.each_ref().map(Vec::as_slice);
        self.solver
            .solve_pentadiagonal(&self.lines, diagonals, &mut self.values)
            .expect("the systems are positive definite");
    }
}
