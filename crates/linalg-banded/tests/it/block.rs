use faer::Mat;
use linalg_banded::nalgebra::{Complex, Matrix2, SMatrix, Vector2};
use linalg_banded::{
    BlockBidiagonal, BlockBidiagonalLu, BlockTridiagonal, BlockTridiagonalLu, Error, Operand,
};
use proptest::prelude::*;

use crate::support::*;

fn blocks<const N: usize, const K: usize>(
    random: &mut Random,
    count: usize,
) -> Vec<SMatrix<f64, N, K>> {
    (0..count)
        .map(|_| SMatrix::from_fn(|_, _| random.number()))
        .collect()
}

/// Writes `blocks` along the diagonal that starts in the given block row and block column.
fn place<const N: usize>(dense: &mut Mat<f64>, blocks: &[SMatrix<f64, N, N>], first: [usize; 2]) {
    for (index, block) in blocks.iter().enumerate() {
        for (row, column) in (0..N * N).map(|entry| (entry / N, entry % N)) {
            dense[(
                (first[0] + index) * N + row,
                (first[1] + index) * N + column,
            )] = block[(row, column)];
        }
    }
}

fn side<const N: usize, const K: usize>(blocks: &[SMatrix<f64, N, K>], side: usize) -> Vec<f64> {
    blocks.iter().flat_map(|block| block.data.0[side]).collect()
}

fn check_bidiagonal<const N: usize, const K: usize>(intervals: usize, seed: u64) {
    let (mut random, size) = (Random::new(seed), N * (intervals + 1));
    let mut factors = BlockBidiagonalLu::default();
    for start_conditions in 0..=N {
        let conditions = blocks::<N, N>(&mut random, 1)[0];
        let [left, right] = [(); 2].map(|()| blocks::<N, N>(&mut random, intervals));
        let mut dense = Mat::zeros(size, size);
        for (row, column) in (0..N * N).map(|entry| (entry / N, entry % N)) {
            let first = if row < start_conditions { 0 } else { size - N };
            dense[(row, first + column)] = conditions[(row, column)];
        }
        place(&mut dense, &left, [1, 0]);
        place(&mut dense, &right, [1, 1]);
        let rhs = blocks::<N, K>(&mut random, intervals + 1);
        let mut x = rhs.clone();
        factors
            .refactor(BlockBidiagonal::new(&conditions, start_conditions, &left, &right).unwrap())
            .unwrap();
        factors.solve(&mut x).unwrap();
        (0..K).for_each(|k| assert_solves(&dense, &side(&rhs, k), &side(&x, k), 3.0));
    }
}

fn check_tridiagonal<const N: usize, const K: usize>(size: usize, seed: u64) {
    let mut random = Random::new(seed);
    let [lower, mut diagonal, upper] =
        [size - 1, size, size - 1].map(|count| blocks::<N, N>(&mut random, count));
    if size > 1 {
        // Block elimination without exchanges between blocks would stop here.
        diagonal[0] = SMatrix::zeros();
    }
    let mut dense = Mat::zeros(N * size, N * size);
    place(&mut dense, &lower, [1, 0]);
    place(&mut dense, &diagonal, [0, 0]);
    place(&mut dense, &upper, [0, 1]);
    let rhs = blocks::<N, K>(&mut random, size);
    let mut x = rhs.clone();
    let matrix = BlockTridiagonal::new(&lower, &diagonal, &upper).unwrap();
    BlockTridiagonalLu::new(matrix)
        .unwrap()
        .solve(&mut x)
        .unwrap();
    (0..K).for_each(|k| assert_solves(&dense, &side(&rhs, k), &side(&x, k), 3.0));
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn box_systems_with_any_split_are_solved_like_faer(intervals in 0..8_usize, seed: u64) {
        check_bidiagonal::<1, 1>(intervals, seed);
        check_bidiagonal::<2, 1>(intervals, seed);
        check_bidiagonal::<3, 2>(intervals, seed);
        check_bidiagonal::<4, 1>(intervals, seed);
        check_bidiagonal::<5, 1>(intervals, seed);
    }

    #[test]
    fn block_tridiagonal_systems_are_solved_like_faer(size in 1..9_usize, seed: u64) {
        check_tridiagonal::<2, 1>(size, seed);
        check_tridiagonal::<3, 2>(size, seed);
        check_tridiagonal::<5, 1>(size, seed);
    }
}

#[test]
fn a_complex_boundary_layer_in_single_precision_matches_the_exact_solution() {
    // u″ = k²u with u(0) = 1 and u′(1) = −k·u(1), so u = exp(−kx).
    let (k, intervals) = (Complex::new(3.0_f32, 3.0), 200);
    let (zero, one, half) = (
        Complex::from(0.0),
        Complex::from(1.0),
        Complex::from(0.5 / intervals as f32),
    );
    let left = vec![Matrix2::new(-one, -half, -half * k * k, -one); intervals];
    let right = vec![Matrix2::new(one, -half, -half * k * k, one); intervals];
    let conditions = Matrix2::new(one, zero, k, one);
    let mut x = vec![Vector2::new(zero, zero); intervals + 1];
    x[0][0] = one;
    let matrix = BlockBidiagonal::new(&conditions, 1, &left, &right).unwrap();
    BlockBidiagonalLu::new(matrix)
        .unwrap()
        .solve(&mut x)
        .unwrap();
    for (node, x) in x.iter().enumerate() {
        assert!((x[0] - (-k * (node as f32 / intervals as f32)).exp()).norm() < 3e-5);
    }
}

#[test]
fn every_non_finite_entry_is_named() {
    let clean = blocks::<2, 2>(&mut Random::new(9), 7);
    for (block, row, column, bad) in (0..84).map(|i| (i % 7, i / 2 % 2, i % 2, NON_FINITE[i % 3])) {
        let mut all = clean.clone();
        all[block][(row, column)] = bad;
        let expected = |(operand, block_row, block_column): (Operand, usize, usize)| {
            (
                Kind::NonFinite(operand),
                None,
                2 * block_row + row,
                Some(2 * block_column + column),
            )
        };
        for start_conditions in 0..=2 {
            let matrix =
                BlockBidiagonal::new(&all[6], start_conditions, &all[..3], &all[3..6]).unwrap();
            let place = match block {
                0..3 => (Operand::Lower, block + 1, block),
                3..6 => (Operand::Diagonal, block - 2, block - 2),
                _ => (
                    Operand::Matrix,
                    0,
                    if row < start_conditions { 0 } else { 3 },
                ),
            };
            assert_eq!(failure(BlockBidiagonalLu::new(matrix)), expected(place));
        }
        let matrix = BlockTridiagonal::new(&all[..2], &all[2..5], &all[5..]).unwrap();
        let place = match block {
            0..2 => (Operand::Lower, block + 1, block),
            2..5 => (Operand::Diagonal, block - 2, block - 2),
            _ => (Operand::Upper, block - 5, block - 4),
        };
        assert_eq!(failure(BlockTridiagonalLu::new(matrix)), expected(place));
    }
}

#[test]
fn singular_and_mis_sized_input_is_refused() {
    let (one, minus) = ([Matrix2::<f64>::identity(); 3], [-Matrix2::identity(); 3]);
    let mut factors =
        BlockBidiagonalLu::new(BlockBidiagonal::new(&one[0], 1, &minus, &one).unwrap()).unwrap();
    let mut rhs = [Vector2::new(1e308, 1.0); 4];
    assert_eq!(failure(factors.solve(&mut rhs)).0, Kind::Overflow);
    rhs = [Vector2::zeros(); 4];
    rhs[2][1] = f64::NAN;
    assert_eq!(
        failure(factors.solve(&mut rhs)),
        (Kind::NonFinite(Operand::Rhs), None, 5, Some(0))
    );
    assert!(matches!(
        factors.solve(&mut rhs[..3]),
        Err(Error::SizeMismatch {
            expected: 4,
            found: 3,
            ..
        })
    ));

    // Both conditions are on the first component, so nothing fixes the second.
    let conditions = Matrix2::new(1.0, 0.0, 1.0, 0.0);
    let singular = BlockBidiagonal::new(&conditions, 1, &minus, &one).unwrap();
    assert_eq!(
        failure(factors.refactor(singular)),
        (Kind::Singular, None, 7, None)
    );
    assert_eq!(factors.solve(&mut rhs), Err(Error::NotFactored));
    let singular = BlockTridiagonal::new(&one[..1], &one[..2], &one[..1]).unwrap();
    assert_eq!(
        failure(BlockTridiagonalLu::new(singular)),
        (Kind::Singular, None, 2, None)
    );

    assert!(matches!(
        BlockBidiagonal::new(&one[0], 3, &one, &one),
        Err(Error::InvalidParameter { .. })
    ));
    assert!(matches!(
        BlockBidiagonal::new(&one[0], 1, &one[1..], &one),
        Err(Error::SizeMismatch { .. })
    ));
    assert!(matches!(
        BlockTridiagonal::new(&one, &one, &one),
        Err(Error::SizeMismatch { .. })
    ));
    let empty =
        BlockTridiagonalLu::new(BlockTridiagonal::new(&one[..0], &[], &[]).unwrap()).unwrap();
    assert_eq!(empty.solve::<1>(&mut []), Ok(()));
}
