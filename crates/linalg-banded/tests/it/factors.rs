//! Several right-hand sides, condition numbers and determinants, against closed forms.

use linalg_banded::{Banded, BandedCholesky, BandedLu, Error, Factors, Lines, Operand, SimdLevel};
use linalg_banded::{SymmetricBanded, SymmetricTridiagonal, Thomas, Tridiagonal};
use linalg_banded::{TridiagonalCholesky, TridiagonalLu};

use crate::support::*;

#[track_caller]
fn assert_measures(factors: &impl Factors<f64>, norm: f64, [condition, determinant]: [f64; 2]) {
    let found = factors.log_determinant().unwrap();
    assert!(
        (found.sign() * found.ln_abs().exp() / determinant - 1.0).abs() < 1e-10,
        "{found:?}"
    );
    let estimate = factors.condition_estimate(norm).unwrap();
    assert!((estimate / condition - 1.0).abs() < 1e-10, "{estimate}");
}

#[test]
fn the_second_difference_has_its_known_condition_number_and_determinant() {
    // For odd n they are (n + 1)²/2 and n + 1.
    let exact = [5000.0, 100.0];
    let (off, diagonal) = ([-1.0; 98], [2.0; 99]);
    let matrix = Tridiagonal::new(&off, &diagonal, &off).unwrap();
    assert_measures(&Thomas::new(matrix).unwrap(), matrix.one_norm(), exact);
    assert_measures(
        &TridiagonalLu::new(matrix).unwrap(),
        matrix.one_norm(),
        exact,
    );
    let matrix = SymmetricTridiagonal::new(&off, &diagonal).unwrap();
    assert_measures(
        &TridiagonalCholesky::new(matrix).unwrap(),
        matrix.one_norm(),
        exact,
    );
    let band = Banded::from_diagonals(99, &[(-1, &off), (0, &diagonal), (1, &off)]).unwrap();
    assert_measures(&BandedLu::new(&band).unwrap(), band.one_norm(), exact);
    let band = SymmetricBanded::from_upper(&band).unwrap();
    assert_measures(&BandedCholesky::new(&band).unwrap(), band.one_norm(), exact);
}

#[test]
fn a_circulant_has_its_known_condition_number_and_determinant() {
    for size in 1..12 {
        // 2·shift − 3·identity. Its inverse is negative, with columns that sum to −1.
        let [lower, diagonal, upper] = [2.0, -3.0, 0.0].map(|entry| vec![entry; size]);
        let matrix = Tridiagonal::cyclic(&lower, &diagonal, &upper).unwrap();
        let determinant = (-3.0_f64).powi(size as i32) - (-2.0_f64).powi(size as i32);
        let exact = [if size == 1 { 1.0 } else { 5.0 }, determinant];
        assert_measures(&Thomas::new(matrix).unwrap(), matrix.one_norm(), exact);
        assert_measures(
            &TridiagonalLu::new(matrix).unwrap(),
            matrix.one_norm(),
            exact,
        );
    }
}

#[test]
fn many_sides_keep_to_their_window_and_name_a_fault() {
    let mut random = Random::new(1);
    let factors =
        BandedLu::new(&Banded::from_fn(10, 2, 1, |_, _| random.number()).unwrap()).unwrap();
    let rhs = random.numbers::<f64>(12 * 12 * 12);
    for axis in 0..3 {
        let lines = Lines::row_major(&[12; 3], axis).unwrap();
        let lines = lines.with_window(&[1..11, 1..11, 1..11]).unwrap();
        let mut expected = rhs.clone();
        let index = |offset: usize| [offset / 144, offset / 12 % 12, offset % 12];
        for start in (0..rhs.len())
            .filter(|&i| index(i)[axis] == 1 && index(i).iter().all(|k| (1..11).contains(k)))
        {
            let offsets = || (0..10).map(|row| start + row * lines.stride());
            let mut x: Vec<_> = offsets().map(|offset| rhs[offset]).collect();
            factors.solve(&mut x).unwrap();
            offsets()
                .zip(x)
                .for_each(|(offset, value)| expected[offset] = value);
        }
        let mut x = rhs.clone();
        factors.solve_many(&lines, &mut x).unwrap();
        assert_eq!(x, expected);

        x[0] = f64::NAN;
        x[3 * 144 + 5 * 12 + 7] = f64::INFINITY;
        let before = bits(&x);
        let (system, row) = [(5 * 12 + 7, 3), (3 * 12 + 7, 5), (3 * 12 + 5, 7)][axis];
        let expected = (Kind::NonFinite(Operand::Rhs), Some(system), row, None);
        assert_eq!(
            failure(factors.solve_many_adjoint(&lines, &mut x)),
            expected
        );
        assert_eq!(bits(&x), before);
    }
}

#[test]
fn misuse_is_an_error() {
    let lines = Lines::row_major(&[1, 2], 0).unwrap();
    let none = BandedCholesky::<f64>::default();
    assert_eq!(
        none.solve_many(&lines, &mut [1.0; 2]),
        Err(Error::NotFactored)
    );
    assert_eq!(none.condition_estimate(1.0), Err(Error::NotFactored));
    assert_eq!(none.log_determinant(), Err(Error::NotFactored));
    let tiny = Thomas::new(Tridiagonal::new(&[], &[1e-300], &[]).unwrap()).unwrap();
    assert_eq!(
        failure(tiny.solve_many(&lines, &mut [1.0, 1e300])),
        (Kind::Overflow, Some(1), 0, None)
    );
    assert!(matches!(
        tiny.solve_many(&lines, &mut [1.0]),
        Err(Error::SizeMismatch { .. })
    ));
    for norm in [0.0, -1.0, f64::NAN, f64::INFINITY] {
        assert!(matches!(
            tiny.condition_estimate(norm),
            Err(Error::InvalidParameter { .. })
        ));
    }
}

/// The errors of both Cholesky factorisations.
fn cholesky_errors<T: linalg_banded::Element>(lower: &[T], diagonal: &[T]) -> [Option<Error>; 2] {
    let band = Banded::from_diagonals(diagonal.len(), &[(-1, lower), (0, diagonal)]).unwrap();
    [
        TridiagonalCholesky::new(SymmetricTridiagonal::new(lower, diagonal).unwrap()).err(),
        BandedCholesky::new(&SymmetricBanded::from_lower(&band).unwrap()).err(),
    ]
}

#[test]
fn cholesky_refuses_what_is_not_positive_definite() {
    let is_refused =
        |error: &Option<Error>| matches!(error, Some(Error::NotPositiveDefinite { .. }));
    assert!(cholesky_errors(&[2.0], &[1.0, 1.0]).iter().all(is_refused));
    assert!(cholesky_errors(&[], &[-1.0]).iter().all(is_refused));
    assert!(
        cholesky_errors(&[-49.0, -1.0], &[49.0, 50.0, 1.0])
            .iter()
            .all(is_refused)
    );
    let mut random = Random::new(2);
    for size in 2..200 {
        let lower: Vec<f64> = random
            .numbers::<f64>(size - 1)
            .iter()
            .map(|x| -1e4_f64.powf(*x))
            .collect();
        let face = |index: usize| lower.get(index).unwrap_or(&0.0);
        let diagonal: Vec<f64> = (0..size)
            .map(|i| -face(i) - face(i.wrapping_sub(1)))
            .collect();
        assert!(
            cholesky_errors(&lower, &diagonal).iter().all(is_refused),
            "{size}"
        );
    }
    #[cfg(feature = "complex")]
    {
        let entry = linalg_banded::Complex::new(4.0, 1.0);
        assert!(
            cholesky_errors(&[entry / 4.0], &[entry; 2])
                .iter()
                .all(is_refused)
        );
    }
}

#[test]
fn cholesky_names_every_entry_that_is_not_finite() {
    for (which, row, bad) in (0..2 * 5 * 3).map(|i| (i % 2, 1 + i % 5, NON_FINITE[i % 3])) {
        let mut entries = [[1.0; 6], [4.0; 6]];
        entries[which][row] = bad;
        let [tridiagonal, band] = cholesky_errors(&entries[0][1..], &entries[1])
            .map(|error| failure::<()>(Err(error.unwrap())));
        assert_eq!(
            tridiagonal,
            (Kind::NonFinite(OPERANDS[which]), None, row, None)
        );
        assert_eq!(
            band,
            (
                Kind::NonFinite(Operand::Matrix),
                None,
                row,
                Some(row + which - 1)
            )
        );
    }
}

#[test]
fn cholesky_keeps_its_digits_however_scaled_and_its_bits_on_every_level() {
    let mut random = Random::new(3);
    for bandwidth in 0..20 {
        let scales: Vec<f64> = random
            .numbers::<f64>(45)
            .iter()
            .map(|x| 1e20_f64.powf(*x))
            .collect();
        let matrix = SymmetricBanded::from_fn(45, bandwidth, |i, j| {
            (random.number::<f64>() + if i == j { 50.0 } else { 0.0 }) * scales[i] * scales[j]
        })
        .unwrap();
        let exact: Vec<f64> = scales.iter().map(|scale| 1.0 / scale).collect();
        let solutions: Vec<_> = SimdLevel::available()
            .map(|level| {
                let mut factors = BandedCholesky::default().with_simd(level);
                let mut x = exact.clone();
                matrix.multiply(&exact, &mut x).unwrap();
                factors
                    .refactor(&matrix)
                    .and_then(|()| factors.solve(&mut x))
                    .unwrap();
                x
            })
            .collect();
        assert!(solutions.iter().all(|x| *x == solutions[0]));
        assert!(
            solutions[0]
                .iter()
                .zip(&scales)
                .all(|(x, scale)| (x * scale - 1.0).abs() < 1e-14)
        );
    }
}

#[cfg(feature = "complex")]
#[test]
fn a_hermitian_matrix_is_the_same_from_either_triangle() {
    use linalg_banded::Complex;
    let entry = |i: usize, j: usize| Complex::new((i + j) as f64, i as f64 - j as f64);
    let full = Banded::from_fn(5, 1, 1, entry).unwrap();
    let band = SymmetricBanded::from_upper(&full).unwrap();
    assert_eq!(band, SymmetricBanded::from_lower(&full).unwrap());
    assert_eq!(
        [band.entry(1, 2), band.entry(0, 2)],
        [Some(entry(1, 2)), None]
    );

    let vector = [0, 1, 2, 3, 4].map(|i| entry(i, 7));
    let lower = [0, 1, 2, 3].map(|i| entry(i + 1, i));
    let diagonal = [0, 1, 2, 3, 4].map(|i| entry(i, i));
    let mut products = [vector; 3];
    full.multiply(&vector, &mut products[0]).unwrap();
    band.multiply(&vector, &mut products[1]).unwrap();
    SymmetricTridiagonal::new(&lower, &diagonal)
        .unwrap()
        .multiply(&vector, &mut products[2])
        .unwrap();
    assert_eq!(products, [products[0]; 3]);
}
