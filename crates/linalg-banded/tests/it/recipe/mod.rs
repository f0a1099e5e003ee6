//! LAPACK's recipe for testing linear solvers (Working Note 41), for every solver and number type:
//! its types of matrix, sizes from 0, scalings near underflow and overflow, and ratios under 30.

#[cfg(feature = "nalgebra")]
mod blocks;
mod checks;
mod matrices;

use faer::c64;
use linalg_banded::{Banded, BandedCholesky, BandedLu, BatchSolver, Element, Error, Lines};
use linalg_banded::{SymmetricBanded, SymmetricTridiagonal, Thomas, Tridiagonal};
use linalg_banded::{TridiagonalCholesky, TridiagonalLu};

use checks::Trial;
use matrices::{Case, Generator, Shape, Type};

const SIZES: [usize; 8] = [0, 1, 2, 3, 5, 10, 16, 50];

/// The lines of a batch: more than the lanes of any vector, and no multiple of them.
const LINES: usize = 19;

trait Number: Element {
    const IS_COMPLEX: bool;
    const UNIT: f64;
    const MIN_NORMAL: f64;
    fn narrow(value: c64) -> Self;
    fn wide(self) -> c64;
}

macro_rules! numbers {
    ($float:ty) => {
        impl Number for $float {
            const IS_COMPLEX: bool = false;
            const UNIT: f64 = <$float>::EPSILON as f64;
            const MIN_NORMAL: f64 = <$float>::MIN_POSITIVE as f64;
            fn narrow(value: c64) -> Self {
                value.re as Self
            }
            fn wide(self) -> c64 {
                c64::new(self as f64, 0.0)
            }
        }

        #[cfg(feature = "complex")]
        impl Number for linalg_banded::Complex<$float> {
            const IS_COMPLEX: bool = true;
            const UNIT: f64 = <$float as Number>::UNIT;
            const MIN_NORMAL: f64 = <$float as Number>::MIN_NORMAL;
            fn narrow(value: c64) -> Self {
                Self::new(value.re as $float, value.im as $float)
            }
            fn wide(self) -> c64 {
                c64::new(self.re as f64, self.im as f64)
            }
        }
    };
}

numbers!(f32);
numbers!(f64);

fn for_each_case<T: Number>(
    seeds: u64,
    shapes: fn(usize) -> Vec<Shape>,
    test: &mut dyn FnMut(Trial<'_>),
) {
    for seed in 0..seeds {
        let mut generator = Generator::new::<T>(seed);
        for size in SIZES {
            for shape in shapes(size) {
                for kind in Type::ALL {
                    // A random matrix that is nearly triangular is singular to working precision.
                    if kind == Type::Uniform
                        && matches!(shape, Shape::Band(lower, upper) if lower != upper)
                    {
                        continue;
                    }
                    let case = generator.case::<T>(kind, shape, size);
                    test(Trial {
                        solver: "",
                        case: &case,
                        generator: &mut generator,
                    });
                }
            }
        }
    }
}

fn entry<T: Number>(case: &Case, row: usize, column: usize) -> T {
    T::narrow(case.matrix[(row, column)])
}

/// The diagonal at `offset`, by rows. Where it leaves the matrix it wraps round, or holds NaN.
fn diagonal<T: Number>(case: &Case, offset: isize) -> Vec<T> {
    let size = case.matrix.nrows() as isize;
    let value = |row: isize| match row + offset {
        column if (0..size).contains(&column) => entry(case, row as usize, column as usize),
        _ if case.shape != Shape::Cyclic => T::narrow(f64::NAN.into()),
        column if size > 2 => entry(case, row as usize, column.rem_euclid(size) as usize),
        _ => T::default(),
    };
    (0..size).map(value).collect()
}

/// The transpose of a row-major array of `rows` rows.
fn transposed<T: Copy>(values: &[T], rows: usize) -> Vec<T> {
    let columns = values.len() / rows.max(1);
    (0..values.len())
        .map(|index| values[index % rows * columns + index / rows])
        .collect()
}

type BatchSolve<'a, T> = dyn FnMut(&Lines, &[Vec<T>], &mut [T]) -> Result<(), Error> + 'a;

/// Solves the same matrix on contiguous and on interleaved lines. Says whether it was accepted.
fn try_batches<T: Number>(
    trial: &mut Trial<'_>,
    width: isize,
    pivots: bool,
    solve: &mut BatchSolve<'_, T>,
) -> bool {
    let size = trial.case.matrix.nrows();
    let offsets = -width..=width;
    let arrays: Vec<Vec<T>> = offsets
        .map(|offset| diagonal(trial.case, offset).repeat(LINES))
        .collect();
    let contiguous = trial.solves::<T>(LINES, pivots, &mut |x| {
        solve(&Lines::row_major(&[LINES, size], 1)?, &arrays, x)
    });
    let arrays: Vec<_> = arrays
        .iter()
        .map(|array| transposed(array, LINES))
        .collect();
    let interleaved = trial.solves::<T>(LINES, pivots, &mut |x| {
        let mut values = transposed(x, LINES);
        solve(&Lines::row_major(&[size, LINES], 0)?, &arrays, &mut values)?;
        x.copy_from_slice(&transposed(&values, size));
        Ok(())
    });
    assert_eq!(contiguous, interleaved);
    contiguous
}

/// Says whether the matrix was solved without pivoting.
fn try_tridiagonal<T: Number>(mut trial: Trial<'_>) -> bool {
    let [lower, main, upper] = [-1, 0, 1].map(|offset| diagonal::<T>(trial.case, offset));
    let cyclic = trial.case.shape == Shape::Cyclic;
    let matrix = if cyclic || main.is_empty() {
        Tridiagonal::cyclic(&lower, &main, &upper).unwrap()
    } else {
        Tridiagonal::new(&lower[1..], &main, &upper[..main.len() - 1]).unwrap()
    };

    trial.solver = "TridiagonalLu";
    if let Some(factors) = trial.accepted(TridiagonalLu::new(matrix), true) {
        trial.check_factors(&factors, matrix.one_norm());
    }
    trial.solver = "Thomas";
    let unpivoted = trial.accepted(Thomas::new(matrix), false);
    if let Some(factors) = &unpivoted {
        trial.check_factors(factors, matrix.one_norm());
        trial.solver = "solve_shared";
        try_batches(&mut trial, 0, true, &mut |lines, _, x| {
            BatchSolver::new().solve_shared(lines, factors, x)
        });
    }
    trial.solver = "solve_once";
    trial.solves(1, false, &mut |x| Thomas::default().solve_once(matrix, x));
    for pivots in [false, true] {
        trial.solver = if pivots { "a pivoted batch" } else { "a batch" };
        let solve = if cyclic {
            BatchSolver::solve_cyclic
        } else {
            BatchSolver::solve
        };
        let mut solver = BatchSolver::<T>::new().with_pivoting(pivots);
        let solved = try_batches(&mut trial, 1, pivots, &mut |lines, arrays, x| {
            solve(&mut solver, lines, &arrays[0], &arrays[1], &arrays[2], x)
        });
        assert!(pivots || solved == unpivoted.is_some());
    }
    unpivoted.is_some()
}

fn try_band<T: Number>(mut trial: Trial<'_>) {
    let case = trial.case;
    let Shape::Band(lower, upper) = case.shape else {
        unreachable!()
    };
    let matrix =
        Banded::<T>::from_fn(case.matrix.nrows(), lower, upper, |i, j| entry(case, i, j)).unwrap();
    for scaled in [false, true] {
        trial.solver = if scaled {
            "BandedLu, scaled"
        } else {
            "BandedLu"
        };
        let mut factors = BandedLu::default().with_scaled_pivoting(scaled);
        if trial.accepted(factors.refactor(&matrix), true).is_some() {
            trial.check_factors(&factors, matrix.one_norm());
        }
    }
}

fn try_pentadiagonal<T: Number>(mut trial: Trial<'_>) {
    trial.solver = "solve_pentadiagonal";
    try_batches::<T>(&mut trial, 2, true, &mut |lines, arrays, x| {
        BatchSolver::new().solve_pentadiagonal(lines, std::array::from_fn(|k| &arrays[k][..]), x)
    });
}

fn try_cholesky<T: Number>(mut trial: Trial<'_>) {
    let case = trial.case;
    let size = case.matrix.nrows();
    let Shape::Hermitian(bandwidth) = case.shape else {
        unreachable!()
    };
    let matrix = SymmetricBanded::<T>::from_fn(size, bandwidth, |i, j| entry(case, i, j)).unwrap();
    trial.solver = "BandedCholesky";
    if let Some(factors) = trial.accepted(BandedCholesky::new(&matrix), true) {
        trial.check_factors(&factors, matrix.one_norm());
    }
    if bandwidth <= 1 {
        let [lower, main] = [-1, 0].map(|offset| diagonal::<T>(case, offset));
        let matrix = SymmetricTridiagonal::new(&lower[size.min(1)..], &main).unwrap();
        trial.solver = "TridiagonalCholesky";
        if let Some(factors) = trial.accepted(TridiagonalCholesky::new(matrix), true) {
            trial.check_factors(&factors, matrix.one_norm());
        }
    }
}

/// LAPACK's bandwidths, and those that are compiled apart.
fn bandwidths(size: usize) -> [usize; 7] {
    [
        0,
        1,
        2,
        3,
        (size + 1) / 4,
        (3 * size).saturating_sub(1) / 4,
        size + (size + 1) / 4,
    ]
}

fn run<T: Number>(seeds: u64) {
    let mut outcomes = Vec::new();
    let shapes = |_| vec![Shape::Band(1, 1), Shape::Cyclic, Shape::Hermitian(1)];
    for_each_case::<T>(4 * seeds, shapes, &mut |trial| {
        let Case {
            shape,
            kind,
            is_singular,
            ..
        } = *trial.case;
        let is_definite = shape == Shape::Hermitian(1) && !is_singular;
        let is_unpivoted = try_tridiagonal::<T>(trial);
        assert!(is_unpivoted || !is_definite, "{kind:?}");
        outcomes.extend((!is_singular && !is_definite).then_some(is_unpivoted));
    });
    // Both the guard and the elimination behind it have been tried on indefinite matrices.
    let unpivoted = outcomes.iter().filter(|&&outcome| outcome).count();
    assert!(outcomes.len() / 2 < unpivoted && unpivoted < outcomes.len());

    let shapes = |size| {
        let widths = bandwidths(size);
        let even = widths.map(|width| Shape::Band(width, width));
        let uneven = [(0, 4), (4, 0), (1, 5), (5, 2), (6, 4), (0, 1), (1, 0)];
        [
            even,
            uneven.map(|(lower, upper)| Shape::Band(widths[lower], widths[upper])),
        ]
        .concat()
    };
    for_each_case::<T>(seeds, shapes, &mut try_band::<T>);
    let shapes = |_| vec![Shape::Band(2, 2), Shape::Band(1, 2), Shape::Hermitian(2)];
    for_each_case::<T>(2 * seeds, shapes, &mut try_pentadiagonal::<T>);
    let shapes = |size| bandwidths(size).map(Shape::Hermitian).to_vec();
    for_each_case::<T>(seeds, shapes, &mut try_cholesky::<T>);
}

macro_rules! recipe {
    ($name:ident, $number:ty) => {
        mod $name {
            fn run(seeds: u64) {
                super::run::<$number>(seeds);
                #[cfg(feature = "nalgebra")]
                super::blocks::run::<$number>(seeds);
            }

            #[test]
            fn every_solver_passes() {
                run(1);
            }

            #[test]
            #[ignore = "long"]
            fn every_solver_passes_with_many_seeds() {
                run(4);
            }
        }
    };
}

recipe!(single, f32);
recipe!(double, f64);
#[cfg(feature = "complex")]
recipe!(complex_single, linalg_banded::Complex<f32>);
#[cfg(feature = "complex")]
recipe!(complex_double, linalg_banded::Complex<f64>);
