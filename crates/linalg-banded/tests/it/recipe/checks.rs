//! LAPACK's test ratios.

use faer::{Mat, c64};
use linalg_banded::{Error, Factors, Lines};

use super::Number;
use super::matrices::{Case, Generator, Type, modulus};

/// LAPACK's threshold for every ratio.
const THRESHOLD: f64 = 30.0;

/// More than a strip of right-hand sides.
const SIDES: usize = 9;

fn sum_of_moduli(values: &[c64]) -> f64 {
    values.iter().map(|&value| modulus(value)).sum()
}

fn one_norm(matrix: &Mat<c64>) -> f64 {
    let sums = (0..matrix.ncols()).map(|column| sum_of_moduli(matrix.col_as_slice(column)));
    sums.fold(0.0, f64::max)
}

fn product(matrix: &Mat<c64>, vector: &[c64]) -> Vec<c64> {
    let mut sums = vec![c64::default(); vector.len()];
    for (column, value) in vector.iter().enumerate() {
        for (sum, entry) in sums.iter_mut().zip(matrix.col_as_slice(column)) {
            *sum += entry * value;
        }
    }
    sums
}

fn widened<T: Number>(values: &[T]) -> Vec<c64> {
    values.iter().map(|value| value.wide()).collect()
}

/// A solver on trial with one matrix.
pub(super) struct Trial<'a> {
    pub(super) solver: &'static str,
    pub(super) case: &'a Case,
    pub(super) generator: &'a mut Generator,
}

impl Trial<'_> {
    fn size(&self) -> usize {
        self.case.matrix.nrows()
    }

    #[track_caller]
    fn require(&self, holds: bool, found: impl std::fmt::Debug) {
        let Case { kind, shape, .. } = self.case;
        assert!(
            holds,
            "{}, {kind:?}, {shape:?}, size {}: {found:?}",
            self.solver,
            self.size()
        );
    }

    /// The product of `matrix` and a random solution.
    fn rhs_for<T: Number>(&mut self, matrix: &Mat<c64>) -> Vec<T> {
        let solution: Vec<_> = (0..self.size()).map(|_| self.generator.number()).collect();
        product(matrix, &solution)
            .into_iter()
            .map(T::narrow)
            .collect()
    }

    /// Requires ‖b − Ax‖ / (‖A‖‖x‖u) under the threshold, where u is half an epsilon.
    #[track_caller]
    fn check_residual<T: Number>(&self, matrix: &Mat<c64>, rhs: &[T], solution: &[T]) {
        let solution = widened(solution);
        let terms = product(matrix, &solution).into_iter().zip(rhs);
        let residual: f64 = terms.map(|(sum, value)| modulus(sum - value.wide())).sum();
        let ratio = residual / one_norm(matrix) / sum_of_moduli(&solution) / (T::UNIT / 2.0);
        self.require(rhs.is_empty() || ratio < THRESHOLD, ratio);
    }

    /// What came of a factorisation or a solve, unless it was rightly refused.
    #[track_caller]
    pub(super) fn accepted<R>(&self, result: Result<R, Error>, pivots: bool) -> Option<R> {
        let Case {
            kind, is_singular, ..
        } = *self.case;
        match result {
            Ok(value) => {
                self.require(!is_singular, "a singular matrix was accepted");
                return Some(value);
            }
            Err(Error::NeedsPivoting { .. }) if !pivots => {}
            // Growth adds to the rounding error of a pivot.
            Err(Error::Singular { .. }) if !pivots && kind == Type::NearlySingular => {}
            Err(Error::Singular { .. } | Error::NotPositiveDefinite { .. }) if is_singular => {}
            Err(error) => self.require(false, error),
        }
        None
    }

    /// Tries a solver that takes `count` right-hand sides, one after another. Says whether it solved them.
    pub(super) fn solves<T: Number>(
        &mut self,
        count: usize,
        pivots: bool,
        solve: &mut dyn FnMut(&mut [T]) -> Result<(), Error>,
    ) -> bool {
        let matrix = &self.case.matrix;
        let sides: Vec<Vec<T>> = (0..count).map(|_| self.rhs_for(matrix)).collect();
        let mut solutions = sides.concat();
        if self.accepted(solve(&mut solutions), pivots).is_none() {
            return false;
        }
        for (rhs, solution) in sides.iter().zip(solutions.chunks(self.size().max(1))) {
            self.check_residual(matrix, rhs, solution);
        }
        true
    }

    /// Tries all that can be done with factors.
    pub(super) fn check_factors<T: Number, F: Factors<T>>(&mut self, factors: &F, norm: f64) {
        let matrix = &self.case.matrix;
        let size = self.size();
        let transposed = Mat::from_fn(size, size, |row, column| matrix[(column, row)]);
        let adjoint = Mat::from_fn(size, size, |row, column| matrix[(column, row)].conj());
        self.check_solves(matrix, &|x| factors.solve(x), &|lines, x| {
            factors.solve_many(lines, x)
        });
        self.check_solves(
            &transposed,
            &|x| factors.solve_transposed(x),
            &|lines, x| factors.solve_many_transposed(lines, x),
        );
        self.check_solves(&adjoint, &|x| factors.solve_adjoint(x), &|lines, x| {
            factors.solve_many_adjoint(lines, x)
        });
        self.require(
            (norm - one_norm(matrix)).abs() <= 4.0 * T::UNIT * norm,
            norm,
        );
        self.check_condition(factors.condition_estimate(norm).unwrap(), &|x| {
            factors.solve(x)
        });
        if let Some((sign, ln_abs)) = self.case.determinant {
            let found = factors.log_determinant().unwrap();
            let tolerance = THRESHOLD * size as f64 * T::UNIT;
            self.require(modulus(found.sign().wide() - sign) <= tolerance, found);
            let summation = size as f64 * f64::EPSILON * ln_abs.abs();
            self.require(
                (found.ln_abs() - ln_abs).abs() <= tolerance + summation,
                found,
            );
        }
    }

    fn check_solves<T: Number>(
        &mut self,
        matrix: &Mat<c64>,
        solve: &Solve<'_, T>,
        solve_many: &SolveMany<'_, T>,
    ) {
        let size = self.size();
        let sides: Vec<Vec<T>> = (0..SIDES).map(|_| self.rhs_for(matrix)).collect();
        let mut solutions = sides.clone();
        for (rhs, solution) in sides.iter().zip(&mut solutions) {
            solve(solution).unwrap();
            self.check_residual(matrix, rhs, solution);
        }
        let mut columns = sides.concat();
        solve_many(
            &Lines::column_major(&[size, SIDES], 0).unwrap(),
            &mut columns,
        )
        .unwrap();
        self.require(columns == solutions.concat(), "contiguous sides differ");
        let mut rows = super::transposed(&sides.concat(), SIDES);
        solve_many(&Lines::row_major(&[size, SIDES], 0).unwrap(), &mut rows).unwrap();
        self.require(
            rows == super::transposed(&columns, SIDES),
            "interleaved sides differ",
        );
    }

    /// Compares the estimate with the norm of the inverse, found column by column.
    fn check_condition<T: Number>(&self, estimate: f64, solve: &Solve<'_, T>) {
        let norm = one_norm(&self.case.matrix);
        let mut condition = 1.0_f64;
        for column in 0..self.size() {
            let mut values = vec![T::default(); self.size()];
            values[column] = T::narrow(norm.into());
            solve(&mut values).unwrap();
            condition = condition.max(sum_of_moduli(&widened(&values)));
        }
        let is_lower_bound = estimate <= condition * (1.0 + THRESHOLD * T::UNIT * condition);
        self.require(
            is_lower_bound && condition < THRESHOLD * estimate,
            [estimate, condition],
        );
    }
}

type Solve<'a, T> = dyn Fn(&mut [T]) -> Result<(), Error> + 'a;
type SolveMany<'a, T> = dyn Fn(&Lines, &mut [T]) -> Result<(), Error> + 'a;
