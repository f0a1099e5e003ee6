use linalg_banded::{Error, Operand, Thomas, Tridiagonal, TridiagonalLu};
use proptest::prelude::*;

use crate::support::*;

type Solver<T> = fn(Tridiagonal<'_, T>, &mut [T]) -> Result<(), Error>;

/// The pivoted solver, then the two without pivoting.
pub(crate) fn solvers<T: Float>() -> [Solver<T>; 3] {
    [
        |matrix, rhs| TridiagonalLu::new(matrix)?.solve(rhs),
        |matrix, rhs| Thomas::new(matrix)?.solve(rhs),
        |matrix, rhs| Thomas::default().solve_once(matrix, rhs),
    ]
}

fn check_dominant<T: Float>(size: usize, cyclic: bool, seed: u64) {
    let [lower, diagonal, upper, rhs] = Random::new(seed).dominant::<T>(size);
    let diagonals = [&lower[..], &diagonal, &upper];
    for solve in solvers() {
        let mut solution = rhs.clone();
        solve(tridiagonal(diagonals, cyclic), &mut solution).unwrap();
        assert_solves(&dense_tridiagonal(diagonals, cyclic), &rhs, &solution, 3.0);
    }
}

fn check_general<T: Float>(size: usize, cyclic: bool, seed: u64) {
    let mut random = Random::new(seed);
    let [lower, diagonal, upper, rhs] = [(); 4].map(|()| random.numbers::<T>(size));
    let diagonals = [&lower[..], &diagonal, &upper];
    for (solve, pivots) in solvers().into_iter().zip([true, false, false]) {
        let mut solution = rhs.clone();
        match solve(tridiagonal(diagonals, cyclic), &mut solution) {
            Err(Error::NeedsPivoting { .. }) if !pivots => assert_eq!(solution, rhs),
            result => {
                result.unwrap();
                let slack = if pivots { 3.0 } else { 8.0 };
                assert_solves(
                    &dense_tridiagonal(diagonals, cyclic),
                    &rhs,
                    &solution,
                    slack,
                );
            }
        }
    }
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn dominant_systems_are_solved_like_faer(size in 1..24_usize, cyclic: bool, seed: u64) {
        check_dominant::<f64>(size, cyclic, seed);
        check_dominant::<f32>(size, cyclic, seed);
    }

    #[test]
    fn any_system_is_solved_or_said_to_need_pivoting(size in 1..24_usize, cyclic: bool, seed: u64) {
        check_general::<f64>(size, cyclic, seed);
        check_general::<f32>(size, cyclic, seed);
    }

    #[test]
    fn products_agree_with_the_dense_matrix(size in 1..8_usize, cyclic: bool, seed: u64) {
        let [lower, diagonal, upper, vector] = Random::new(seed).dominant::<f64>(size);
        let mut product = vec![f64::NAN; size];
        tridiagonal([&lower, &diagonal, &upper], cyclic).multiply(&vector, &mut product).unwrap();
        assert_solves(&dense_tridiagonal([&lower, &diagonal, &upper], cyclic), &product, &vector, 3.0);
    }
}

#[test]
fn tiny_systems_are_solved() {
    for solve in solvers() {
        let mut x = [3.0];
        solve(Tridiagonal::new(&[], &[2.0], &[]).unwrap(), &mut x).unwrap();
        assert_eq!(x, [1.5]);
        solve(Tridiagonal::cyclic(&[0.5], &[1.0], &[0.5]).unwrap(), &mut x).unwrap();
        assert_eq!(x, [0.75]);
        solve(Tridiagonal::new(&[], &[], &[]).unwrap(), &mut []).unwrap();
        solve(Tridiagonal::cyclic(&[], &[], &[]).unwrap(), &mut []).unwrap();
    }
}

#[test]
fn small_pivots_are_exchanged_or_refused() {
    let [pivoted, unpivoted @ ..] = solvers();
    for (diagonal, solution, row) in [([0.0, 0.0], [2.0, 1.0], 0), ([1e-20, 1.0], [1.0, 1.0], 1)] {
        let matrix = Tridiagonal::new(&[1.0], &diagonal, &[1.0]).unwrap();
        let mut x = [1.0, 2.0];
        for solve in unpivoted {
            assert_eq!(
                failure(solve(matrix, &mut x)),
                (Kind::NeedsPivoting, None, row, None)
            );
        }
        pivoted(matrix, &mut x).unwrap();
        assert_eq!(x, solution);
    }
}

#[test]
fn column_dominant_matrices_need_no_pivoting_however_scaled() {
    // A step of nonlinear diffusion whose diffusivity jumps by twelve orders of magnitude.
    let diffusivity: Vec<f64> = (0..40)
        .map(|i| [0.0, 1.0, 1e-6, 1e6, 1e6, 3.0, 1e3][i % 7])
        .collect();
    let lower: Vec<f64> = (0..40).map(|i| -diffusivity[(i + 39) % 40]).collect();
    let diagonal: Vec<f64> = diffusivity.iter().map(|a| 1.0 + 2.0 * a).collect();
    let upper: Vec<f64> = (0..40).map(|i| -diffusivity[(i + 1) % 40]).collect();
    for cyclic in [false, true] {
        for solve in solvers() {
            let mut x = [1.0; 40];
            solve(tridiagonal([&lower, &diagonal, &upper], cyclic), &mut x).unwrap();
            assert_solves(
                &dense_tridiagonal([&lower, &diagonal, &upper], cyclic),
                &[1.0; 40],
                &x,
                3.0,
            );
        }
    }
}

#[test]
fn laplacians_with_a_constant_null_vector_are_singular() {
    for size in [2, 3, 10, 101, 1000] {
        for cyclic in [false, true] {
            let mut faces: Vec<f64> = (0..=size)
                .map(|i| 1.0 + 0.3 * ((i % size) as f64).sin())
                .collect();
            if !cyclic {
                (faces[0], faces[size]) = (0.0, 0.0);
            }
            let diagonal: Vec<f64> = faces.windows(2).map(|pair| -pair[0] - pair[1]).collect();
            for solve in solvers() {
                let matrix = tridiagonal([&faces[..size], &diagonal, &faces[1..]], cyclic);
                assert_eq!(
                    failure(solve(matrix, &mut vec![1.0; size])).0,
                    Kind::Singular
                );
            }
        }
    }
}

#[test]
fn every_non_finite_entry_is_named_and_the_rhs_kept() {
    for (size, cyclic) in [
        (1, false),
        (1, true),
        (2, true),
        (6, false),
        (7, false),
        (7, true),
    ] {
        for (which, row, bad) in (0..12 * size).map(|i| (i % 4, i / 12, NON_FINITE[i % 3])) {
            if !cyclic && [(0, 0), (2, size - 1)].contains(&(which, row)) {
                continue;
            }
            let mut system = Random::new(1).dominant::<f64>(size);
            system[which][row] = bad;
            let [lower, diagonal, upper, rhs] = &system;
            for solve in solvers() {
                let mut x = rhs.clone();
                let result = solve(tridiagonal([lower, diagonal, upper], cyclic), &mut x);
                assert_eq!(
                    failure(result),
                    (Kind::NonFinite(OPERANDS[which]), None, row, None)
                );
                assert_eq!(bits(&x), bits(rhs));
            }
        }
    }
}

#[test]
fn a_solution_that_overflows_is_an_error() {
    for solve in solvers() {
        let growing = Tridiagonal::new(&[0.0; 4], &[1.0; 5], &[1e200; 4]).unwrap();
        assert_eq!(failure(solve(growing, &mut [1.0; 5])).0, Kind::Overflow);
        let tiny = Tridiagonal::new(&[], &[1e-300], &[]).unwrap();
        assert_eq!(failure(solve(tiny, &mut [1e300])).0, Kind::Overflow);
    }
}

#[test]
fn a_long_triangular_matrix_is_solved_though_exchanges_would_underflow() {
    let matrix = Tridiagonal::new(&[0.0; 2999], &[1.0; 3000], &[2.0; 2999]).unwrap();
    let mut x = [0.0; 3000];
    matrix.multiply(&[1.0; 3000], &mut x).unwrap();
    TridiagonalLu::new(matrix).unwrap().solve(&mut x).unwrap();
    assert_eq!(x, [1.0; 3000]);
}

#[test]
fn wrong_sizes_are_named() {
    let mismatch = |operand, expected, found| {
        Some(Error::SizeMismatch {
            operand,
            expected,
            found,
        })
    };
    assert_eq!(
        Tridiagonal::new(&[1.0; 3], &[4.0; 3], &[1.0; 2]).err(),
        mismatch(Operand::Lower, 2, 3)
    );
    assert_eq!(
        Tridiagonal::cyclic(&[1.0; 3], &[4.0; 3], &[1.0; 2]).err(),
        mismatch(Operand::Upper, 3, 2)
    );
    for solve in solvers() {
        let matrix = Tridiagonal::new(&[1.0; 2], &[4.0; 3], &[1.0; 2]).unwrap();
        assert_eq!(
            solve(matrix, &mut [1.0; 4]).err(),
            mismatch(Operand::Rhs, 3, 4)
        );
    }
}

#[test]
fn a_failed_factorisation_leaves_no_stale_factors() {
    let good = Tridiagonal::cyclic(&[1.0; 2], &[4.0; 2], &[1.0; 2]).unwrap();
    let singular = Tridiagonal::new(&[1.0], &[1.0, 1.0], &[1.0]).unwrap();
    let (mut thomas, mut pivoted) = (
        Thomas::new(good).unwrap(),
        TridiagonalLu::new(good).unwrap(),
    );
    assert_eq!(
        failure(thomas.refactor(singular)),
        (Kind::Singular, None, 1, None)
    );
    assert_eq!(
        failure(pivoted.refactor(singular)),
        (Kind::Singular, None, 1, None)
    );
    assert_eq!(thomas.solve(&mut [1.0; 2]), Err(Error::NotFactored));
    assert_eq!(pivoted.solve(&mut [1.0; 2]), Err(Error::NotFactored));
}
