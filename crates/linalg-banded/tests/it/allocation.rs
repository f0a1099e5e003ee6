//! After the first call, nothing allocates.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use linalg_banded::{Banded, BandedLu, BatchSolver, Error, Lines, Thomas, TridiagonalLu};
use linalg_banded::{
    BandedCholesky, Factors, SymmetricBanded, SymmetricTridiagonal, TridiagonalCholesky,
};

use crate::support::*;

thread_local! {
    static ALLOCATIONS: Cell<usize> = const { Cell::new(0) };
}

struct Counting;

#[allow(unsafe_code)]
// SAFETY: every call is passed on to the system allocator unchanged.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        // SAFETY: the caller keeps the same contract.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: the caller keeps the same contract.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

#[track_caller]
fn assert_allocates_once(mut work: impl FnMut() -> Result<(), Error>) {
    let counts = [(); 2].map(|()| {
        let before = ALLOCATIONS.get();
        work().unwrap();
        ALLOCATIONS.get() - before
    });
    assert!(counts[0] > 0 && counts[1] == 0, "{counts:?} allocations");
}

#[test]
fn single_solvers_reuse_their_storage() {
    let [lower, diagonal, upper, mut x] = Random::new(1).dominant::<f64>(50);
    for cyclic in [false, true] {
        let matrix = tridiagonal([&lower, &diagonal, &upper], cyclic);
        let (mut thomas, mut pivoted) = (Thomas::default(), TridiagonalLu::default());
        assert_allocates_once(|| {
            thomas.solve_once(matrix, &mut x)?;
            thomas
                .refactor(matrix)
                .and_then(|()| thomas.solve(&mut x))?;
            pivoted
                .refactor(matrix)
                .and_then(|()| pivoted.solve(&mut x))
        });
    }
    let mut random = Random::new(2);
    let (matrix, mut factors) = (
        Banded::from_fn(50, 9, 9, |_, _| random.number()).unwrap(),
        BandedLu::default(),
    );
    assert_allocates_once(|| {
        factors
            .refactor(&matrix)
            .and_then(|()| factors.solve(&mut x))
    });
}

#[test]
fn batches_reuse_their_scratch() {
    let [lower, diagonal, upper, mut x] = Random::new(1).dominant::<f64>(50 * 20 * 3);
    let mut solver = BatchSolver::new();
    assert_allocates_once(|| {
        (0..3).try_for_each(|axis| {
            let lines = Lines::column_major(&[50, 20, 3], axis)?;
            solver.solve(&lines, &lower, &diagonal, &upper, &mut x)?;
            solver.solve_cyclic(&lines, &lower, &diagonal, &upper, &mut x)
        })
    });
}

#[test]
fn cholesky_and_the_further_solves_reuse_their_storage() {
    let band = SymmetricBanded::from_fn(50, 9, |i, j| if i == j { 30.0 } else { 1.0 }).unwrap();
    let mut band_factors = BandedCholesky::default();
    let mut factors = TridiagonalCholesky::default();
    let mut x = [1.0; 50 * 11];
    assert_allocates_once(|| {
        factors.refactor(SymmetricTridiagonal::new(&[1.0; 49], &[4.0; 50])?)?;
        factors.solve_adjoint(&mut x[..50])?;
        band_factors.refactor(&band)?;
        band_factors.solve_many(&Lines::row_major(&[50, 11], 0)?, &mut x)?;
        band_factors.log_determinant().map(drop)
    });
}

#[test]
fn pivoted_and_pentadiagonal_batches_reuse_their_scratch() {
    let [lower, mut diagonal, upper, mut x] = Random::new(1).dominant::<f64>(50 * 20);
    diagonal[0] = 0.0;
    let mut solver = BatchSolver::new().with_pivoting(true);
    assert_allocates_once(|| {
        (0..2).try_for_each(|axis| {
            let lines = Lines::column_major(&[50, 20], axis)?;
            solver.solve(&lines, &lower, &diagonal, &upper, &mut x)?;
            solver.solve_pentadiagonal(&lines, [&upper, &lower, &diagonal, &upper, &lower], &mut x)
        })
    });
}

#[cfg(feature = "nalgebra")]
#[test]
fn block_solvers_reuse_their_storage() {
    use linalg_banded::nalgebra::{Matrix2, Vector2};
    use linalg_banded::{BlockBidiagonal, BlockBidiagonalLu, BlockTridiagonal, BlockTridiagonalLu};

    let (one, mut x) = ([Matrix2::<f64>::identity(); 4], [Vector2::new(1.0, 2.0); 4]);
    let (mut bidiagonal, mut tridiagonal) =
        (BlockBidiagonalLu::default(), BlockTridiagonalLu::default());
    assert_allocates_once(|| {
        bidiagonal.refactor(BlockBidiagonal::new(&one[0], 1, &one[1..], &one[1..])?)?;
        tridiagonal.refactor(BlockTridiagonal::new(&one[1..], &one, &one[1..])?)?;
        bidiagonal
            .solve(&mut x)
            .and_then(|()| tridiagonal.solve(&mut x))
    });
}
