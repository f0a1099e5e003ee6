use linalg_banded::{Complex, Tridiagonal, TridiagonalLu};

use crate::{Lapack, Workload};

/// One complex tridiagonal system, factored with partial pivoting and solved.
#[derive(Debug)]
pub struct ComplexSystem {
    lapack: Option<&'static Lapack>,
    /// The three diagonals and the right-hand side.
    arrays: [Vec<Complex<f64>>; 4],
    factors: TridiagonalLu<Complex<f64>>,
}

impl ComplexSystem {
    /// A Crank–Nicolson step of Schrödinger's equation, for `TridiagonalLu` or, given `lapack`,
    /// for `zgtsv`.
    pub fn new(size: usize, lapack: Option<&'static Lapack>) -> Self {
        Self {
            lapack,
            arrays: [(); 4].map(|()| vec![Complex::default(); size]),
            factors: TridiagonalLu::default(),
        }
    }
}

impl Workload for ComplexSystem {
    fn unknowns(&self) -> usize {
        self.arrays[0].len()
    }

    fn reset(&mut self) {
        let [lower, diagonal, upper, rhs] = &mut self.arrays;
        lower.fill(Complex::new(0.0, -1.0));
        upper.fill(Complex::new(0.0, -1.0));
        for (index, (diagonal, rhs)) in diagonal.iter_mut().zip(rhs).enumerate() {
            let potential = f64::from(index as u8) / 256.0;
            *diagonal = Complex::new(1.0, 2.0 + potential);
            *rhs = Complex::new(potential, 1.0);
        }
    }

    fn run(&mut self) {
        let [lower, diagonal, upper, rhs] = &mut self.arrays;
        if let Some(lapack) = self.lapack {
            return lapack.zgtsv(lower, diagonal, upper, rhs);
        }
        Tridiagonal::new(&lower[1..], diagonal, &upper[..rhs.len() - 1])
            .and_then(|matrix| self.factors.refactor(matrix))
            .and_then(|()| self.factors.solve(rhs))
            .expect("the matrix is regular");
    }
}
