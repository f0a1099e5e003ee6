//! Batches in which some lines need pivoting, tridiagonal and pentadiagonal.

use faer::Mat;
use linalg_banded::{
    BatchSolver, Error, Lines, Operand, Rows, Run, SimdLevel, Thomas, TridiagonalLu,
};

use crate::support::*;

const SHAPE: [usize; 3] = [37, 21, 3];
const LEN: usize = SHAPE[0] * SHAPE[1] * SHAPE[2];

/// The lines along `axis` in a window, and the offsets of each one's elements, by its number.
fn windowed(axis: usize) -> (Lines, Vec<(usize, Vec<usize>)>) {
    let window = [1..36, 2..21, 0..3];
    let lines = Lines::column_major(&SHAPE, axis)
        .unwrap()
        .with_window(&window)
        .unwrap();
    let index = |offset: usize| [offset % 37, offset / 37 % 21, offset / (37 * 21)];
    let starts = (0..LEN)
        .filter(|&offset| index(offset)[axis] == 0)
        .enumerate();
    let offsets = starts
        .filter(|&(_, start)| {
            (0..3).all(|other| other == axis || window[other].contains(&index(start)[other]))
        })
        .map(|(number, start)| {
            (
                number,
                window[axis]
                    .clone()
                    .map(|row| start + row * lines.stride())
                    .collect(),
            )
        })
        .collect();
    (lines, offsets)
}

fn gather(array: &[f64], offsets: &[usize]) -> Vec<f64> {
    offsets.iter().map(|&offset| array[offset]).collect()
}

#[test]
fn lines_that_need_pivoting_get_it_and_the_others_keep_their_bits() {
    for (axis, cyclic) in [(0, false), (0, true), (1, false), (1, true), (2, false)] {
        let (lines, offsets) = windowed(axis);
        let [lower, mut diagonal, upper, rhs] = Random::new(1).dominant::<f64>(LEN);
        for (_, line) in offsets.iter().skip(17).step_by(23) {
            diagonal[line[0]] = 0.0;
        }
        // This line is singular.
        let (failing, failing_line) = &offsets[20];
        let (mut lower, mut upper) = (lower, upper);
        for array in [&mut lower, &mut diagonal, &mut upper] {
            array[failing_line[1]] = 0.0;
        }

        let mut expected = rhs.clone();
        for (_, line) in offsets.iter().filter(|(number, _)| number != failing) {
            let [lower, diagonal, upper, mut x] =
                [&lower, &diagonal, &upper, &rhs].map(|array| gather(array, line));
            let matrix = tridiagonal([&lower, &diagonal, &upper], cyclic);
            match Thomas::new(matrix) {
                Ok(factors) => factors.solve(&mut x).unwrap(),
                Err(_) => TridiagonalLu::new(matrix).unwrap().solve(&mut x).unwrap(),
            }
            line.iter()
                .zip(x)
                .for_each(|(&offset, value)| expected[offset] = value);
        }

        // A closure that changes `rhs` shows whether it is ever given its own output.
        let produce = |run: Run, rows: Rows<'_, f64>| {
            rows.lower.copy_from_slice(&lower[run.range()]);
            rows.diagonal.copy_from_slice(&diagonal[run.range()]);
            rows.upper.copy_from_slice(&upper[run.range()]);
            rows.rhs.iter_mut().for_each(|value| *value *= 2.0);
        };
        for level in SimdLevel::available() {
            let mut solver = BatchSolver::new().with_simd(level).with_pivoting(true);
            let mut stored = rhs.clone();
            let mut produced = rhs.clone();
            offsets
                .iter()
                .flat_map(|(_, line)| line)
                .for_each(|&offset| produced[offset] /= 2.0);
            let results = if cyclic {
                [
                    solver.solve_cyclic(&lines, &lower, &diagonal, &upper, &mut stored),
                    solver.solve_cyclic_with(&lines, &mut produced, produce),
                ]
            } else {
                [
                    solver.solve(&lines, &lower, &diagonal, &upper, &mut stored),
                    solver.solve_with(&lines, &mut produced, produce),
                ]
            };
            for (result, x) in results.into_iter().zip([stored, produced]) {
                let (kind, system, ..) = failure(result);
                assert_eq!((kind, system), (Kind::Singular, Some(*failing)));
                assert_eq!(bits(&x), bits(&expected));
            }
        }
    }
}

fn solve_pentadiagonal(
    level: SimdLevel,
    lines: &Lines,
    diagonals: &[Vec<f64>; 5],
    x: &mut [f64],
) -> Result<(), Error> {
    let diagonals = diagonals.each_ref().map(Vec::as_slice);
    BatchSolver::new()
        .with_simd(level)
        .solve_pentadiagonal(lines, diagonals, x)
}

fn dominant_pentadiagonal(random: &mut Random, len: usize) -> [Vec<f64>; 5] {
    let mut diagonals = [(); 5].map(|()| random.numbers::<f64>(len));
    diagonals[2].iter_mut().for_each(|entry| *entry += 5.0);
    diagonals
}

fn dense_pentadiagonal(diagonals: &[Vec<f64>; 5], line: &[usize]) -> Mat<f64> {
    Mat::from_fn(line.len(), line.len(), |row, column| {
        diagonals
            .get((column + 2).wrapping_sub(row))
            .map_or(0.0, |diagonal| diagonal[line[row]])
    })
}

#[test]
fn pentadiagonal_windows_are_solved_like_faer_with_the_same_bits_on_every_level() {
    for axis in 0..3 {
        let (lines, offsets) = windowed(axis);
        let mut random = Random::new(2);
        let mut diagonals = dominant_pentadiagonal(&mut random, LEN);
        let rhs = random.numbers::<f64>(LEN);
        for (_, line) in offsets.iter().skip(30).step_by(41) {
            diagonals[2][line[0]] = 1e-18;
        }
        let solutions: Vec<_> = SimdLevel::available()
            .map(|level| {
                let mut x = rhs.clone();
                solve_pentadiagonal(level, &lines, &diagonals, &mut x).unwrap();
                x
            })
            .collect();
        assert!(solutions.iter().all(|x| bits(x) == bits(&solutions[0])));
        let mut restored = solutions[0].clone();
        for (_, line) in &offsets {
            let dense = dense_pentadiagonal(&diagonals, line);
            assert_solves(
                &dense,
                &gather(&rhs, line),
                &gather(&solutions[0], line),
                3.0,
            );
            line.iter()
                .for_each(|&offset| restored[offset] = rhs[offset]);
        }
        assert_eq!(restored, rhs, "something outside the window was written");
    }
}

#[test]
fn every_small_pentadiagonal_batch_is_solved() {
    let mut random = Random::new(3);
    for (size, count, axis) in (0..11 * 18 * 2).map(|i| (1 + i % 11, 1 + i / 22, i / 11 % 2)) {
        let shape = if axis == 0 {
            [size, count]
        } else {
            [count, size]
        };
        let lines = Lines::column_major(&shape, axis).unwrap();
        let diagonals = dominant_pentadiagonal(&mut random, size * count);
        let rhs = random.numbers::<f64>(size * count);
        let mut x = rhs.clone();
        solve_pentadiagonal(SimdLevel::detect(), &lines, &diagonals, &mut x).unwrap();
        for start in (0..count).map(|line| if axis == 0 { line * size } else { line }) {
            let line: Vec<_> = (0..size).map(|row| start + row * lines.stride()).collect();
            assert_solves(
                &dense_pentadiagonal(&diagonals, &line),
                &gather(&rhs, &line),
                &gather(&x, &line),
                3.0,
            );
        }
    }
}

#[test]
fn a_pentadiagonal_line_that_fails_is_named_and_kept() {
    for axis in 0..2 {
        let (lines, offsets) = windowed(axis);
        let (number, line) = &offsets[29];
        let first = if axis == 0 { 1 } else { 2 };
        let clean = dominant_pentadiagonal(&mut Random::new(4), LEN);
        let fails = |diagonals: &[Vec<f64>; 5], rhs: &[f64]| {
            let mut x = rhs.to_vec();
            let (kind, system, row, column) = failure(solve_pentadiagonal(
                SimdLevel::detect(),
                &lines,
                diagonals,
                &mut x,
            ));
            assert_eq!(system, Some(*number));
            assert_eq!(bits(&gather(&x, line)), bits(&gather(rhs, line)));
            assert!(x[offsets[30].1[0]] != 1.0, "the next line was not solved");
            (kind, row - first, column.map(|column| column - first))
        };
        for (which, bad) in (0..15).map(|i| (i % 5, NON_FINITE[i % 3])) {
            let mut diagonals = clean.clone();
            diagonals[which][line[7]] = bad;
            assert_eq!(
                fails(&diagonals, &[1.0; LEN]),
                (Kind::NonFinite(Operand::Matrix), 7, Some(5 + which))
            );
        }
        let mut rhs = [1.0; LEN];
        rhs[line[7]] = f64::NAN;
        assert_eq!(
            fails(&clean, &rhs),
            (Kind::NonFinite(Operand::Rhs), 7, None)
        );

        // A beam with free ends, of uneven stiffness.
        let mut beam = clean.clone();
        beam.iter_mut()
            .for_each(|diagonal| line.iter().for_each(|&offset| diagonal[offset] = 0.0));
        for (node, i, j) in (0..9 * (line.len() - 2)).map(|k| (k / 9, k / 3 % 3, k % 3)) {
            let stencil = [1.0, -2.0, 1.0];
            beam[2 + j - i][line[node + i]] += (49.0 + node as f64) * stencil[i] * stencil[j];
        }
        assert_eq!(fails(&beam, &[1.0; LEN]).0, Kind::Singular);
    }
}
