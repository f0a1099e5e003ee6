use linalg_banded::{Banded, BandedLu, Complex, Thomas, Tridiagonal, TridiagonalLu};

use crate::support::*;

#[test]
fn a_crank_nicolson_step_turns_a_plane_wave_by_the_exact_angle() {
    // (1 − iκδ²)ψ' = (1 + iκδ²)ψ on a ring, where δ² has the eigenvalue −4·sin²(θ/2).
    let (size, kappa) = (24, 1.7);
    let theta = std::f64::consts::TAU * 5.0 / size as f64;
    let wave = |j: usize| Complex::new((theta * j as f64).cos(), (theta * j as f64).sin());
    let shift = Complex::new(0.0, 4.0 * kappa * (theta / 2.0).sin().powi(2));
    let off = vec![Complex::new(0.0, -kappa); size];
    let diagonal = vec![Complex::new(1.0, 2.0 * kappa); size];
    let matrix = Tridiagonal::cyclic(&off, &diagonal, &off).unwrap();
    let rhs: Vec<_> = (0..size).map(|j| wave(j) * (1.0 - shift)).collect();
    let mut solutions = [rhs.clone(), rhs];
    Thomas::new(matrix)
        .unwrap()
        .solve(&mut solutions[0])
        .unwrap();
    TridiagonalLu::new(matrix)
        .unwrap()
        .solve(&mut solutions[1])
        .unwrap();
    for solution in solutions {
        for (j, value) in solution.into_iter().enumerate() {
            let exact = wave(j) * (1.0 - shift) / (1.0 + shift);
            assert!((value - exact).norm_sqr() < 1e-28);
        }
    }
}

#[test]
fn bands_are_solved_where_squares_overflow_or_underflow() {
    let mut random = Random::new(3);
    for (width, scale) in [(1, 1.0), (2, 1e-290), (5, 1e290), (12, 1.0)] {
        let mut number = || Complex::new(random.number::<f64>(), random.number());
        let matrix = Banded::from_fn(40, width, width, |_, _| number() * scale).unwrap();
        let exact: Vec<_> = (0..40).map(|_| number()).collect();
        let mut x = exact.clone();
        matrix.multiply(&exact, &mut x).unwrap();
        BandedLu::new(&matrix).unwrap().solve(&mut x).unwrap();
        assert!(
            x.iter()
                .zip(exact)
                .all(|(x, exact)| (x - exact).norm_sqr() < 1e-22)
        );
    }
}

#[test]
fn an_imaginary_part_that_is_not_finite_is_named() {
    let mut matrix =
        Banded::from_fn(3, 1, 1, |i, j| Complex::new(i as f32, 1.0 + j as f32)).unwrap();
    matrix.entry_mut(1, 2).unwrap().im = f32::NAN;
    let expected = (
        Kind::NonFinite(linalg_banded::Operand::Matrix),
        None,
        1,
        Some(2),
    );
    assert_eq!(failure(BandedLu::new(&matrix)), expected);
}
