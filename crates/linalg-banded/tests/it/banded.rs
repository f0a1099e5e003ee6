use faer::Mat;
use linalg_banded::{Banded, BandedLu, Error, Operand, SimdLevel};
use proptest::prelude::*;

use crate::support::*;

fn dense<T: Float>(matrix: &Banded<T>) -> Mat<f64> {
    Mat::from_fn(matrix.size(), matrix.size(), |row, column| {
        matrix.entry(row, column).map_or(0.0, T::into)
    })
}

/// Solves on every level, with storage that a failed factorisation has filled with NaN.
fn check<T: Float>(size: usize, [lower, upper]: [usize; 2], shift: f64, seed: u64) {
    let mut random = Random::new(seed);
    let matrix = Banded::from_fn(size, lower, upper, |row, column| {
        T::of(random.number::<f64>() + if row == column { shift } else { 0.0 })
    })
    .unwrap();
    let rhs = random.numbers::<T>(size);
    let poison = Banded::from_fn(size, size, size, |_, _| T::of(f64::NAN)).unwrap();
    let solutions: Vec<_> = SimdLevel::available()
        .map(|level| {
            let (mut factors, mut x) = (BandedLu::default().with_simd(level), rhs.clone());
            factors.refactor(&poison).unwrap_err();
            factors
                .refactor(&matrix)
                .and_then(|()| factors.clone().solve(&mut x))
                .map(|()| x)
        })
        .collect();
    assert!(solutions.iter().all(|solution| *solution == solutions[0]));
    match &solutions[0] {
        // A random matrix that is nearly triangular is singular to working precision.
        Err(Error::Singular { .. } | Error::Overflow { .. }) if shift == 0.0 && lower != upper => {}
        solution => assert_solves(&dense(&matrix), &rhs, solution.as_ref().unwrap(), 4.0),
    }
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn narrow_bands_are_solved_like_faer(size in 1..30_usize, widths in [0..5_usize, 0..5], seed: u64) {
        for shift in [0.0, 3.0] {
            check::<f64>(size, widths, shift, seed);
            check::<f32>(size, widths, shift, seed);
        }
    }

    #[test]
    fn wide_bands_are_solved_like_faer(size in 20..70_usize, widths in [3..36_usize, 0..36], seed: u64) {
        check::<f64>(size, widths, 0.0, seed);
        check::<f64>(size, widths, 8.0, seed);
        check::<f32>(size, [widths[0]; 2], 0.0, seed);
    }
}

#[test]
fn one_equation_is_solved_at_any_declared_bandwidth() {
    for (lower, upper) in [(0, 0), (1, 0), (0, 3), (40, 40), (usize::MAX, usize::MAX)] {
        let mut x = [3.0];
        let matrix = Banded::from_fn(1, lower, upper, |_, _| 2.0).unwrap();
        BandedLu::new(&matrix).unwrap().solve(&mut x).unwrap();
        assert_eq!(x, [1.5]);
        BandedLu::<f64>::new(&Banded::new(0, lower, upper).unwrap())
            .unwrap()
            .solve(&mut [])
            .unwrap();
    }
}

#[test]
fn band_storage_is_read_without_its_padding() {
    let nan = f64::NAN;
    let band = [nan, 0.0, 1.0, 4.0, 2.0, 3.0, 5.0, nan, 6.0, 7.0, nan, nan];
    let matrix = Banded::from_band_storage(3, 2, 1, &band).unwrap();
    let mut x = [nan; 3];
    matrix.multiply(&[1.0, 2.0, 3.0], &mut x).unwrap();
    assert_eq!(x, [4.0, 25.0, 35.0]);
    let rhs = x;
    BandedLu::new(&matrix).unwrap().solve(&mut x).unwrap();
    assert_solves(&dense(&matrix), &rhs, &x, 1.0);
    let mismatch = Error::SizeMismatch {
        operand: Operand::Matrix,
        expected: 9,
        found: 12,
    };
    assert_eq!(Banded::from_band_storage(3, 1, 1, &band), Err(mismatch));
}

#[test]
fn every_non_finite_entry_is_named() {
    for (lower, upper) in [(0, 2), (2, 0), (2, 2), (9, 3)] {
        for (row, column) in (0..144).map(|index| (index / 12, index % 12)) {
            let mut matrix =
                Banded::from_fn(12, lower, upper, |i, j| if i == j { 30.0 } else { 1.0 }).unwrap();
            let Ok(entry) = matrix.entry_mut(row, column) else {
                continue;
            };
            *entry = NON_FINITE[(row + column) % 3];
            let expected = (Kind::NonFinite(Operand::Matrix), None, row, Some(column));
            assert_eq!(failure(BandedLu::new(&matrix)), expected);
        }
    }
}

#[test]
fn singular_matrices_are_refused() {
    for width in [1, 2, 9] {
        let mut random = Random::new(2);
        let empty_column = |_, column| if column == 17 { 0.0 } else { random.number() };
        let matrix = Banded::from_fn(40, width, width, empty_column).unwrap();
        assert_eq!(
            failure(BandedLu::new(&matrix)),
            (Kind::Singular, None, 17, None)
        );

        // A graph Laplacian, whose last pivot is zero only up to rounding.
        let weight = |i: usize, j: usize| {
            if i.abs_diff(j) <= width {
                1.0 / (1 + i + j) as f64 + 0.3
            } else {
                0.0
            }
        };
        let degree = |i| (0..40).filter(|&j| j != i).map(|j| weight(i, j)).sum();
        let laplacian = |i, j| if i == j { degree(i) } else { -weight(i, j) };
        let matrix = Banded::from_fn(40, width, width, laplacian).unwrap();
        assert_eq!(
            failure(BandedLu::new(&matrix)),
            (Kind::Singular, None, 39, None)
        );
    }
}

#[test]
fn misuse_is_an_error() {
    let mut matrix = Banded::<f64>::new(4, 1, 0).unwrap();
    let message = matrix.entry_mut(0, 1).unwrap_err().to_string();
    assert_eq!(
        message,
        "row 0, column 1 lies outside the band of the matrix"
    );
    assert_eq!(
        [matrix.entry(4, 3), matrix.entry(usize::MAX, usize::MAX)],
        [None, None]
    );
    assert!(matches!(
        Banded::<f64>::new(usize::MAX, 5, 5),
        Err(Error::OutOfMemory { .. })
    ));
    assert_eq!(
        BandedLu::default().solve(&mut [1.0]),
        Err(Error::NotFactored)
    );
}
