//! Singular matrices are refused, and badly scaled ones are not.

use linalg_banded::{Banded, BandedLu, BatchSolver, Error, Lines};

use crate::support::*;
use crate::tridiagonal::solvers;

/// The solutions by every solver of tridiagonal systems, the pivoted ones first.
fn solve_all_ways<T: Float>(system: &[Vec<T>; 4], cyclic: bool) -> Vec<Result<Vec<T>, Error>> {
    let [lower, diagonal, upper, rhs] = system;
    let size = rhs.len();
    let mut results = Vec::new();
    if !cyclic {
        let band = Banded::from_fn(size, 1, 1, |i, j| system[1 + j - i][i]).unwrap();
        let mut x = rhs.clone();
        results.push(
            BandedLu::new(&band)
                .and_then(|lu| lu.solve(&mut x))
                .map(|()| x),
        );
    }
    for solve in solvers() {
        let mut x = rhs.clone();
        results.push(solve(tridiagonal([lower, diagonal, upper], cyclic), &mut x).map(|()| x));
    }
    for (count, axis) in [(32, 0), (19, 0), (19, 1)] {
        let shape = if axis == 0 {
            [size, count]
        } else {
            [count, size]
        };
        let lines = Lines::row_major(&shape, axis).unwrap();
        let row_of = |index: usize| index / lines.stride() % size;
        let [lower, diagonal, upper, mut x] = system.each_ref().map(|line| {
            (0..size * count)
                .map(|index| line[row_of(index)])
                .collect::<Vec<_>>()
        });
        let solve = if cyclic {
            BatchSolver::solve_cyclic
        } else {
            BatchSolver::solve
        };
        let result = solve(
            &mut BatchSolver::new(),
            &lines,
            &lower,
            &diagonal,
            &upper,
            &mut x,
        );
        results.push(result.map(|()| (0..size).map(|row| x[row * lines.stride()]).collect()));
    }
    results
}

/// An insulated rod, or a ring, with a conductance between each node and the next.
fn rod<T: Float>(conductances: &[f64], cyclic: bool) -> [Vec<T>; 4] {
    let mut right = conductances.to_vec();
    if !cyclic {
        right.push(0.0);
    }
    let mut left = right.clone();
    left.rotate_right(1);
    [
        left.iter().map(|&k| T::of(-k)).collect(),
        left.iter().zip(&right).map(|(a, b)| T::of(a + b)).collect(),
        right.iter().map(|&k| T::of(-k)).collect(),
        vec![T::of(1.0); right.len()],
    ]
}

#[track_caller]
fn assert_refused<T: Float>(system: &[Vec<T>; 4], cyclic: bool) {
    let pivoted = if cyclic { 1 } else { 2 };
    for (way, result) in solve_all_ways(system, cyclic).into_iter().enumerate() {
        match result {
            Err(Error::Singular { .. }) => {}
            Err(Error::NeedsPivoting { .. }) if way >= pivoted => {}
            other => panic!("solver {way} gives {other:?} for {system:?}"),
        }
    }
}

#[test]
fn a_rod_with_conductances_49_and_1_is_singular() {
    for result in solve_all_ways(&rod::<f64>(&[49.0, 1.0], false), false) {
        assert_eq!(failure(result).0, Kind::Singular);
    }
}

#[test]
fn insulated_rods_and_rings_are_singular_at_any_contrast() {
    let mut random = Random::new(5);
    for trial in 0..1200 {
        let size = if trial % 50 == 1 { 256 } else { 2 + trial % 37 };
        let cyclic = trial % 3 == 0;
        let decades = (trial % 7) as f64;
        let exponents = random.numbers::<f64>(size);
        let spread = |decades: f64| -> Vec<f64> {
            exponents.iter().map(|x| 10_f64.powf(decades * x)).collect()
        };
        assert_refused(&rod::<f64>(&spread(decades), cyclic), cyclic);
        assert_refused(&rod::<f32>(&spread(decades / 4.0), cyclic), cyclic);
    }
}

#[test]
fn an_insulated_part_of_a_held_rod_is_singular() {
    let mut system = rod::<f64>(
        &[49.0, 1.0, 0.0, 3.0, 7.0, 2.0, 5.0, 1.0, 1.0, 4.0, 9.0],
        false,
    );
    system[1][11] += 1.0;
    assert_refused(&system, false);
}

#[test]
fn a_rod_held_at_one_end_is_refused_only_beyond_the_reach_of_single_precision() {
    let held = |size: usize| {
        let mut system = rod::<f32>(&vec![1.0; size - 1], false);
        system[1][0] += 1.0;
        solve_all_ways(&system, false)
    };
    assert!(held(2000).iter().all(Result::is_ok));
    assert!(held(5000).iter().all(Result::is_err));
}

#[test]
fn bands_with_an_exact_null_vector_are_singular() {
    let mut random = Random::new(6);
    for trial in 0..600 {
        let width = 1 + trial % 11;
        let size = 2 + trial % 29;
        // Whole numbers, with rows that sum to zero.
        let mut entry = |i, j| {
            if i == j {
                0.0
            } else {
                (random.number::<f64>() * 99.0).round()
            }
        };
        let mut matrix = Banded::from_fn(size, width, width, &mut entry).unwrap();
        let mut sums = vec![0.0; size];
        matrix.multiply(&vec![1.0; size], &mut sums).unwrap();
        for (row, sum) in sums.into_iter().enumerate() {
            *matrix.entry_mut(row, row).unwrap() = -sum;
        }
        assert_eq!(failure(BandedLu::new(&matrix)).0, Kind::Singular, "{trial}");
    }
}

/// The determinant of a matrix of whole numbers, by Bareiss's elimination, which is exact.
fn exact_determinant(mut rows: Vec<Vec<i128>>) -> i128 {
    let mut previous = 1;
    for step in 0..rows.len() {
        let Some(pivot_row) = (step..rows.len()).find(|&row| rows[row][step] != 0) else {
            return 0;
        };
        rows.swap(step, pivot_row);
        let pivot = rows[step].clone();
        for row in &mut rows[step + 1..] {
            let leading = row[step];
            for (entry, above) in row.iter_mut().zip(&pivot) {
                *entry = (*entry * pivot[step] - leading * above) / previous;
            }
        }
        previous = pivot[step];
    }
    previous
}

#[test]
fn small_whole_numbers_are_refused_exactly_when_their_determinant_is_zero() {
    let mut random = Random::new(9);
    let mut singular = 0;
    for trial in 0..30_000 {
        let size = 3 + trial % 7;
        let width = 1 + trial % 3;
        let whole = Banded::from_fn(size, width, width, |_, _| {
            (2.4 * random.number::<f64>()).round()
        })
        .unwrap();
        let entry = |i, j| whole.entry(i, j).unwrap_or(0.0);
        let rows = (0..size).map(|i| (0..size).map(|j| entry(i, j) as i128).collect());
        let is_singular = exact_determinant(rows.collect()) == 0;
        singular += usize::from(is_singular);

        // Odd factors make the elimination round, and keep the entries exact.
        let factors = random.numbers::<f64>(2 * size);
        let odd = |index: usize| 2.0 * (25.0 * factors[index]).round() + 1.0;
        let matrix = Banded::from_fn(size, width, width, |i, j| {
            odd(i) * entry(i, j) * odd(size + j)
        })
        .unwrap();
        let is_refused = matches!(BandedLu::new(&matrix), Err(Error::Singular { .. }));
        assert_eq!(is_refused, is_singular, "{matrix:?}");
        if width == 1 {
            let system = [0, 1, 2, 1].map(|offset: usize| {
                let entries = (0..size).map(|i| matrix.entry(i, (i + offset).wrapping_sub(1)));
                entries.map(|entry| entry.unwrap_or(0.0)).collect()
            });
            if is_singular {
                assert_refused(&system, false);
            } else {
                assert!(solve_all_ways(&system, false)[1].is_ok(), "{matrix:?}");
            }
        }
    }
    assert!(singular > 3000);
}

/// Factors between 10⁻²⁰ and 10²⁰, or ones.
fn scales(random: &mut Random, size: usize, is_scaled: bool) -> Vec<f64> {
    let decades = if is_scaled { 20.0 } else { 0.0 };
    let exponents = random.numbers::<f64>(size);
    exponents.iter().map(|x| 10_f64.powf(decades * x)).collect()
}

#[test]
fn badly_scaled_tridiagonal_systems_are_solved() {
    let mut random = Random::new(7);
    for trial in 0..900 {
        let size = 3 + trial % 31;
        let cyclic = trial % 2 == 0;
        let rows = scales(&mut random, size, trial % 3 != 0);
        let columns = scales(&mut random, size, trial % 3 != 1);
        let mut system = random.dominant::<f64>(size);
        for i in 0..size {
            system[3][i] = rows[i] * (system[0][i] + system[1][i] + system[2][i]);
            if !cyclic && (i == 0 || i + 1 == size) {
                system[3][i] -= rows[i] * system[if i == 0 { 0 } else { 2 }][i];
            }
            for offset in 0..3 {
                system[offset][i] *= rows[i] * columns[(i + size + offset - 1) % size];
            }
        }
        for (way, result) in solve_all_ways(&system, cyclic).into_iter().enumerate() {
            let x = result.unwrap_or_else(|error| panic!("trial {trial}, solver {way}: {error}"));
            // The scale of the rows steers partial pivoting, which is then only stable in norm.
            if trial % 3 != 0 && way < 2 - usize::from(cyclic) {
                let diagonals = [&system[0][..], &system[1], &system[2]];
                assert_solves(&dense_tridiagonal(diagonals, cyclic), &system[3], &x, 3.0);
                continue;
            }
            let errors = x
                .iter()
                .zip(&columns)
                .map(|(x, scale)| (x * scale - 1.0).abs());
            let error = errors.fold(0.0, f64::max);
            assert!(error < 1e-13, "trial {trial}, solver {way}: {error}");
        }
    }
}

#[test]
fn badly_scaled_bands_are_solved() {
    let mut random = Random::new(8);
    for trial in 0..900 {
        let size = 10 + trial % 53;
        let width = 1 + trial % 11;
        let rows = scales(&mut random, size, trial % 3 != 0);
        let columns = scales(&mut random, size, trial % 3 != 1);
        let matrix = Banded::from_fn(size, width, width, |i, j| {
            let shift = if i == j {
                2.0 * width as f64 + 1.5
            } else {
                0.0
            };
            (random.number::<f64>() + shift) * rows[i] * columns[j]
        })
        .unwrap();
        let exact: Vec<f64> = columns.iter().map(|scale| 1.0 / scale).collect();
        let mut x = exact.clone();
        matrix.multiply(&exact, &mut x).unwrap();
        BandedLu::new(&matrix).unwrap();
        let mut factors = BandedLu::default().with_scaled_pivoting(trial % 3 != 0);
        factors.refactor(&matrix).unwrap();
        factors.solve(&mut x).unwrap();
        let errors = x
            .iter()
            .zip(&columns)
            .map(|(x, scale)| (x * scale - 1.0).abs());
        let error = errors.fold(0.0, f64::max);
        // Where both rows and columns are scaled, no choice of pivots promises every digit.
        assert!(error < 1e-13 || trial % 3 == 2, "trial {trial}: {error}");
    }
}

#[test]
fn rounding_error_in_a_large_row_is_not_taken_for_a_pivot() {
    // The second row's entry under the second pivot cancels to noise, which is still larger than
    // all of the third row.
    let rows = [[49e30, 49e30, 0.0], [1e30, 1e30, 1e30], [0.0, 1.0, 1.0]];
    let matrix = Banded::from_fn(3, 1, 1, |i, j| rows[i][j]).unwrap();
    let mut x = [147e30_f64, 6e30, 5.0];
    BandedLu::new(&matrix).unwrap().solve(&mut x).unwrap();
    assert!(
        x.iter()
            .zip([1.0, 2.0, 3.0])
            .all(|(x, exact)| (x - exact).abs() < 1e-13),
        "{x:?}"
    );
}
