use linalg_banded::{BatchSolver, Error, Lines, Operand, SimdLevel, Thomas, Tridiagonal};

use crate::support::*;

/// Long enough for blocks of inner rows, which are checked in a way of their own.
const SIZE: usize = 27;

/// Both layouts on every level, with the distance between lines.
fn setups<const COUNT: usize>() -> impl Iterator<Item = (BatchSolver<f64>, Lines, usize)> {
    SimdLevel::available().flat_map(|level| {
        [([SIZE, COUNT], 0, SIZE), ([COUNT, SIZE], 1, 1)].map(|(shape, axis, apart)| {
            (
                BatchSolver::new().with_simd(level),
                Lines::column_major(&shape, axis).unwrap(),
                apart,
            )
        })
    })
}

#[test]
fn every_non_finite_entry_is_named_and_its_line_kept() {
    name_non_finite_entries::<37>();
    name_non_finite_entries::<64>();
}

fn name_non_finite_entries<const COUNT: usize>() {
    let clean = Random::new(5).dominant::<f64>(SIZE * COUNT);
    let shared = Thomas::new(tridiagonal(
        [&[1.0; SIZE], &[4.0; SIZE], &[1.0; SIZE]],
        true,
    ))
    .unwrap();
    for (mut solver, lines, apart) in setups::<COUNT>() {
        for (system, row, which) in
            (0..4 * SIZE * COUNT).map(|i| (i / 4 % COUNT, i / 4 % SIZE, i % 4))
        {
            let mut arrays = clean.clone();
            arrays[which][system * apart + row * lines.stride()] = NON_FINITE[(system + row) % 3];
            let [lower, diagonal, upper, rhs] = &arrays;
            let line = |x: &[f64]| {
                [0, SIZE - 1].map(|row| x[system * apart + row * lines.stride()].to_bits())
            };
            let check = |solve: &mut dyn FnMut(&mut [f64]) -> Result<(), Error>| {
                let mut x = rhs.clone();
                assert_eq!(
                    failure(solve(&mut x)),
                    (Kind::NonFinite(OPERANDS[which]), Some(system), row, None)
                );
                assert_eq!(line(&x), line(rhs));
            };
            check(&mut |x| solver.solve_cyclic(&lines, lower, diagonal, upper, x));
            if ![(0, 0), (2, SIZE - 1)].contains(&(which, row)) {
                check(&mut |x| solver.solve(&lines, lower, diagonal, upper, x));
            }
            if OPERANDS[which] == Operand::Rhs {
                check(&mut |x| solver.solve_shared(&lines, &shared, x));
            }
        }
    }
}

#[test]
fn a_fault_anywhere_in_a_long_contiguous_line_is_named_and_the_line_kept() {
    const COUNT: usize = 32;
    for size in [256, 1024] {
        let lines = Lines::column_major(&[size, COUNT], 0).unwrap();
        let mut arrays = Random::new(5).dominant::<f64>(size * COUNT);
        let mut solver = BatchSolver::new();
        for row in 1..size - 1 {
            let system = 7 * row % COUNT;
            let which = row % 4;
            let entry = std::mem::replace(&mut arrays[which][system * size + row], f64::INFINITY);
            let [lower, diagonal, upper, rhs] = &arrays;
            let mut x = rhs.clone();
            assert_eq!(
                failure(solver.solve(&lines, lower, diagonal, upper, &mut x)),
                (Kind::NonFinite(OPERANDS[which]), Some(system), row, None)
            );
            assert_eq!(x[system * size..][..size], rhs[system * size..][..size]);
            arrays[which][system * size + row] = entry;
        }
    }
}

#[test]
fn a_line_that_cannot_be_solved_is_named() {
    name_unsolvable_lines::<37>();
    name_unsolvable_lines::<64>();
}

fn name_unsolvable_lines<const COUNT: usize>() {
    let with_first = |first, rest| std::array::from_fn(|row| if row == 0 { first } else { rest });
    let mut neumann = with_first(-0.1, -0.2);
    neumann[SIZE - 1] = -0.1;
    let (mut weak, mut uncoupled) = ([4.0; SIZE], [1.0; SIZE]);
    (weak[10], uncoupled[10]) = (1e-20, 0.0);
    let cases: [([[f64; SIZE]; 3], _, _); 5] = [
        ([uncoupled, weak, [1.0; SIZE]], Kind::NeedsPivoting, 11),
        (
            [[1.0; SIZE], with_first(0.0, 4.0), [1.0; SIZE]],
            Kind::NeedsPivoting,
            0,
        ),
        (
            [[1.0; SIZE], with_first(1e-20, 4.0), [1.0; SIZE]],
            Kind::NeedsPivoting,
            1,
        ),
        (
            [[0.1; SIZE], neumann, [0.1; SIZE]],
            Kind::Singular,
            SIZE - 1,
        ),
        (
            [[0.0; SIZE], [1.0; SIZE], [1e200; SIZE]],
            Kind::Overflow,
            SIZE - 3,
        ),
    ];
    for (diagonals, kind, row) in cases {
        for (mut solver, lines, apart) in setups::<COUNT>() {
            let mut arrays = Random::new(6).dominant::<f64>(SIZE * COUNT);
            for (array, entries) in arrays.iter_mut().zip(diagonals) {
                (0..SIZE).for_each(|row| array[35 * apart + row * lines.stride()] = entries[row]);
            }
            let [lower, diagonal, upper, x] = &mut arrays;
            let found = failure(solver.solve(&lines, lower, diagonal, upper, x));
            assert_eq!((&found.0, found.1, found.2), (&kind, Some(35), row));
        }
    }
}

#[test]
fn places_in_a_window_count_over_the_whole_array() {
    let [lower, mut diagonal, upper, rhs] = Random::new(8).dominant::<f64>(12 * 6 * 5);
    diagonal[7 + 12 * (4 + 6 * 3)] = f64::NAN;
    for (axis, place) in [
        "row 7 of system 22",
        "row 4 of system 43",
        "row 3 of system 55",
    ]
    .iter()
    .enumerate()
    {
        let lines = Lines::column_major(&[12, 6, 5], axis)
            .unwrap()
            .with_window(&[2..12, 1..5, 2..5]);
        let result =
            BatchSolver::new().solve(&lines.unwrap(), &lower, &diagonal, &upper, &mut rhs.clone());
        assert_eq!(
            result.unwrap_err().to_string(),
            format!("the diagonal is not finite at {place}")
        );
    }
}

#[test]
fn wrong_shapes_are_refused() {
    let lines = Lines::row_major(&[2, 3], 1).unwrap();
    let invalid = [
        Lines::row_major(&[], 0),
        Lines::row_major(&[2; 4], 0),
        Lines::row_major(&[2, 3], 2),
        Lines::row_major(&[0, usize::MAX, 2], 0),
        lines.clone().with_window(&[0..2, 0..3, 0..1]),
        lines.clone().with_window(&[0..3, 0..2]),
        lines
            .clone()
            .with_window(&[0..2, std::ops::Range { start: 2, end: 1 }]),
    ];
    assert!(
        invalid
            .iter()
            .all(|lines| matches!(lines, Err(Error::InvalidParameter { .. })))
    );

    let mismatch = |operand, expected, found| {
        Err(Error::SizeMismatch {
            operand,
            expected,
            found,
        })
    };
    let (mut solver, six) = (BatchSolver::new(), [1.0; 6]);
    assert_eq!(
        solver.solve(&lines, &six, &six, &[1.0; 5], &mut [1.0; 6]),
        mismatch(Operand::Upper, 6, 5)
    );
    assert_eq!(
        solver.solve(&lines, &six, &six, &six, &mut [1.0; 7]),
        mismatch(Operand::Rhs, 6, 7)
    );
    let small = Thomas::new(Tridiagonal::new(&[], &[1.0], &[]).unwrap()).unwrap();
    assert_eq!(
        solver.solve_shared(&lines, &small, &mut [1.0; 6]),
        mismatch(Operand::Matrix, 3, 1)
    );
    assert_eq!(
        solver.solve_shared(&lines, &Thomas::default(), &mut [1.0; 6]),
        Err(Error::NotFactored)
    );
    for axis in 0..2 {
        assert_eq!(
            solver.solve(
                &Lines::row_major(&[0, 3], axis).unwrap(),
                &[],
                &[],
                &[],
                &mut []
            ),
            Ok(())
        );
    }
}
