use std::ops::Range;

use linalg_banded::{BatchSolver, Lines, Rows, Run, SimdLevel, Thomas};
use proptest::prelude::*;

use crate::support::*;

/// The flat indices of each line in a window of a column-major array.
fn line_indices(shape: [usize; 3], window: &[Range<usize>; 3], axis: usize) -> Vec<Vec<usize>> {
    let strides = [1, shape[0], shape[0] * shape[1]];
    let starts_a_line = |&flat: &usize| {
        let index = [0, 1, 2].map(|axis| flat / strides[axis] % shape[axis]);
        (0..3).all(|axis| window[axis].contains(&index[axis])) && index[axis] == window[axis].start
    };
    let line = |first| {
        (0..window[axis].len())
            .map(|row| first + row * strides[axis])
            .collect()
    };
    (0..shape.iter().product())
        .filter(starts_a_line)
        .map(line)
        .collect()
}

/// Checks that every form on every level gives the bits of the single solver, with NaN in all
/// padding.
fn check<T: Float>(shape: [usize; 3], window: [Range<usize>; 3], axis: usize, cyclic: bool) {
    let lines = Lines::column_major(&shape, axis)
        .unwrap()
        .with_window(&window)
        .unwrap();
    let mut random = Random::new(7);
    let mut arrays = [(); 4].map(|()| vec![T::of(f64::NAN); shape.iter().product()]);
    let (mut expected, mut expected_shared) = (arrays[3].clone(), arrays[3].clone());
    let [lower, diagonal, upper, _] = random.dominant::<T>(lines.size());
    let shared = Thomas::new(tridiagonal([&lower, &diagonal, &upper], cyclic)).unwrap();
    let indices = line_indices(shape, &window, axis);
    assert_eq!(indices.len(), lines.count());
    for line in indices {
        let mut system = random.dominant::<T>(line.len());
        if !cyclic {
            (system[0][0], system[2][line.len() - 1]) = (T::of(f64::NAN), T::of(f64::NAN));
        }
        let scatter = |array: &mut [T], values: &[T]| {
            line.iter()
                .zip(values)
                .for_each(|(&index, &value)| array[index] = value);
        };
        arrays
            .iter_mut()
            .zip(&system)
            .for_each(|(array, values)| scatter(array, values));
        let [lower, diagonal, upper, rhs] = &system;
        let own = Thomas::new(tridiagonal([lower, diagonal, upper], cyclic)).unwrap();
        for (factors, expected) in [(&own, &mut expected), (&shared, &mut expected_shared)] {
            let mut x = rhs.clone();
            factors.solve(&mut x).unwrap();
            scatter(expected, &x);
        }
    }

    let [lower, diagonal, upper, rhs] = &arrays;
    let produce = |run: Run, rows: Rows<'_, T>| {
        let [x, y, z] = run.index();
        assert_eq!(run.range().start, x + shape[0] * (y + shape[1] * z));
        rows.lower.copy_from_slice(&lower[run.range()]);
        rows.diagonal.copy_from_slice(&diagonal[run.range()]);
        rows.upper.copy_from_slice(&upper[run.range()]);
        // A sign is lost if an element is seen twice, or never.
        rows.rhs.iter_mut().for_each(|value| *value = -*value);
    };
    for level in SimdLevel::available() {
        let mut solver = BatchSolver::new().with_simd(level);
        let (mut stored, mut with_shared) = (rhs.clone(), rhs.clone());
        let mut produced: Vec<T> = rhs
            .iter()
            .map(|&x| if x.into().is_nan() { x } else { -x })
            .collect();
        if cyclic {
            solver
                .solve_cyclic(&lines, lower, diagonal, upper, &mut stored)
                .unwrap();
            solver
                .solve_cyclic_with(&lines, &mut produced, produce)
                .unwrap();
        } else {
            solver
                .solve(&lines, lower, diagonal, upper, &mut stored)
                .unwrap();
            solver.solve_with(&lines, &mut produced, produce).unwrap();
        }
        solver
            .solve_shared(&lines, &shared, &mut with_shared)
            .unwrap();
        let case = format!("{level}, {lines:?}, cyclic: {cyclic}");
        assert!(bits(&stored) == bits(&expected), "stored, {case}");
        assert!(bits(&produced) == bits(&expected), "produced, {case}");
        assert!(
            bits(&with_shared) == bits(&expected_shared),
            "shared, {case}"
        );
    }
}

fn check_whole(shape: [usize; 3], axis: usize) {
    for cyclic in [false, true] {
        check::<f64>(shape, shape.map(|extent| 0..extent), axis, cyclic);
        check::<f32>(shape, shape.map(|extent| 0..extent), axis, cyclic);
    }
}

#[test]
fn every_small_batch_agrees_with_the_single_solver() {
    for count in 1..=33 {
        for size in [1, 2, 3, 4, 5, 7, 8, 9, 15, 16, 17, 33] {
            check_whole([size, count, 1], 0);
            check_whole([count, size, 1], 1);
        }
    }
}

#[test]
fn contiguous_lines_agree_at_every_alignment() {
    for (start, cyclic) in (0..16).map(|start| (start, start % 3 == 0)) {
        let window = [start..256 - start / 2, 0..19, 0..1];
        check::<f64>([256, 19, 1], window.clone(), 0, cyclic);
        check::<f32>([256, 19, 1], window, 0, cyclic);
    }
}

#[test]
fn long_contiguous_lines_agree_at_every_alignment() {
    for start in 0..9 {
        let window = |extent: usize| [start..extent - start / 2, 0..35, 0..1];
        check::<f64>([1100, 35, 1], window(1100), 0, false);
        check::<f64>([1280, 35, 1], window(1280), 0, false);
        check::<f32>([512, 35, 1], window(512), 0, false);
    }
}

#[test]
fn both_sides_of_tile_and_run_boundaries_agree() {
    for boundary in [64, 128, 256, 512, 1024] {
        for extent in
            [-1, 0, 1, 7, 8, 15, 16].map(|step| usize::saturating_add_signed(boundary, step))
        {
            check_whole([extent, 5, 1], 0);
            check_whole([extent, 5, 1], 1);
            check_whole([9, extent, 1], 0);
        }
    }
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn windows_along_any_axis_agree(
        inner in [1..40_usize, 1..20, 1..12],
        before in [0..3_usize, 0..3, 0..3],
        after in [0..3_usize, 0..3, 0..3],
        axis in 0..3_usize,
        cyclic: bool,
    ) {
        let shape = [0, 1, 2].map(|axis| before[axis] + inner[axis] + after[axis]);
        let window = [0, 1, 2].map(|axis| before[axis]..before[axis] + inner[axis]);
        check::<f64>(shape, window, axis, cyclic);
    }
}

#[test]
fn row_major_arrays_count_their_axes_from_the_slowest() {
    let [lower, diagonal, upper, rhs] = Random::new(3).dominant::<f64>(4 * 5 * 9);
    for axis in 0..3 {
        let (mut by_rows, mut by_columns) = (rhs.clone(), rhs.clone());
        let lines = Lines::row_major(&[4, 5, 9], axis)
            .unwrap()
            .with_window(&[1..4, 0..4, 1..9])
            .unwrap();
        assert_eq!(lines.stride(), [45, 9, 1][axis]);
        let produce = |run: Run, rows: Rows<'_, f64>| {
            let [i, j, k] = run.index();
            assert_eq!(run.range().start, 45 * i + 9 * j + k);
            rows.lower.copy_from_slice(&lower[run.range()]);
            rows.diagonal.copy_from_slice(&diagonal[run.range()]);
            rows.upper.copy_from_slice(&upper[run.range()]);
        };
        BatchSolver::new()
            .solve_with(&lines, &mut by_rows, produce)
            .unwrap();
        let lines = Lines::column_major(&[9, 5, 4], 2 - axis).unwrap();
        let lines = lines.with_window(&[1..9, 0..4, 1..4]).unwrap();
        BatchSolver::new()
            .solve(&lines, &lower, &diagonal, &upper, &mut by_columns)
            .unwrap();
        assert_eq!(by_rows, by_columns);
    }
}

#[test]
fn levels_run_from_scalar_to_the_detected_one() {
    let levels: Vec<_> = SimdLevel::available().collect();
    assert_eq!(
        (levels[0], levels[levels.len() - 1]),
        (SimdLevel::SCALAR, SimdLevel::detect())
    );
    #[cfg(target_arch = "x86_64")]
    if is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma") {
        assert_eq!(levels[1].name(), "avx2");
    }
}

#[cfg(feature = "rayon")]
#[test]
fn threads_change_neither_results_nor_errors() {
    let shape = [300, 70, 6];
    let [lower, mut diagonal, upper, rhs] = Random::new(4).dominant::<f64>(shape.iter().product());
    for broken in [false, true] {
        if broken {
            diagonal
                .iter_mut()
                .skip(500)
                .step_by(40_009)
                .for_each(|entry| *entry = f64::NAN);
        }
        for axis in 0..3 {
            let lines = Lines::column_major(&shape, axis).unwrap();
            let solve = |parallel| {
                let mut x = rhs.clone();
                let mut solver = BatchSolver::new().with_parallel(parallel);
                (solver.solve(&lines, &lower, &diagonal, &upper, &mut x), x)
            };
            let alone = solve(false);
            assert_eq!(alone.0.is_err(), broken);
            for threads in [1, 2, 5] {
                let pool = rayon::ThreadPoolBuilder::new()
                    .num_threads(threads)
                    .build()
                    .unwrap();
                assert!(pool.install(|| solve(true)) == alone);
            }
        }
    }
}
