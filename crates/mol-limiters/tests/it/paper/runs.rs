//! Step control, resumption and bad input.

use adi::{Axis, Grid};
use mol_limiters::Error;
use mol_limiters::paper::{Angiogenesis, FiniteDifference, Method, Problem, Solver, Upwinding};
use mol_limiters::time::Stop;

use super::{COUPLED, Custom, INERT, field, lines, problem, unit_square};

#[test]
fn the_courant_number_sets_the_step() {
    let model = Custom {
        sensitivity: |_| 2.0,
        ..INERT
    };
    // Sweeps along x are half steps, so that slope counts half.
    for (slope_y, speed) in [(0.0, 3.0), (4.0, 8.0)] {
        let problem = problem(
            model,
            &unit_square([10, 10]),
            |_, _| 0.0,
            |x, y| slope_y * y - 3.0 * x,
        );
        let mut solver = Solver::new(&problem, FiniteDifference::new(0.6)).unwrap();
        solver.step(1.0).unwrap();
        assert!((solver.time() - 0.6 * 0.1 / speed).abs() < 1e-15);
    }
    let still = problem(INERT, &unit_square([10, 10]), |_, _| 1.0, |_, _| 0.0);
    let mut solver =
        Solver::new(&still, FiniteDifference::new(0.6).with_max_step_size(0.25)).unwrap();
    solver.run_to(1.0).unwrap();
    assert_eq!(solver.stats().accepted_steps, 4);
}

#[test]
fn a_resumed_run_keeps_its_bits() {
    let problem = Angiogenesis::default().problem(24).unwrap();
    let methods: [Method; 3] = [
        lines(1e-2, Upwinding::Face).into(),
        lines(1e-4, Upwinding::Node).into(),
        FiniteDifference::new(0.3).into(),
    ];
    for method in methods {
        let mut whole = Solver::new(&problem, method.clone()).unwrap();
        let mut pieces = Solver::new(&problem, method.clone()).unwrap();
        whole.run_to(0.2).unwrap();
        while pieces.step(0.2).unwrap() == Stop::Step {
            let state = pieces.state().clone();
            #[cfg(feature = "serde")]
            let state = serde_json::from_str(&serde_json::to_string(&state).unwrap()).unwrap();
            pieces = Solver::resume(&problem, method.clone(), state).unwrap();
        }
        assert_eq!(whole.state(), pieces.state());
    }
}

#[test]
fn a_saturating_sink_keeps_the_sign() {
    const K: f64 = 1e-3;
    let model = Custom {
        cell_source: |n, _| -n / (K + n),
        ..INERT
    };
    let problem = problem(model, &unit_square([3, 3]), |_, _| 1.0, |_, _| 0.0);
    // With a bound on the error of each step, a method of order two converges like tolerance^(2/3).
    for tolerance in [1e-1, 1e-3, 1e-8, 1e-11] {
        let mut solver = Solver::new(&problem, lines(tolerance, Upwinding::Face)).unwrap();
        for end_time in [1.0, 2.0] {
            while solver.step(end_time).unwrap() == Stop::Step {
                assert!(solver.cells().unwrap().min() > -1e-16, "{solver:?}");
            }
            let n = solver.state().values()[0];
            assert!(
                end_time > 1.0 || (n + K * n.ln()).abs() < tolerance.powf(2.0 / 3.0),
                "{n} at {tolerance}"
            );
        }
    }
}

#[test]
fn a_model_that_is_not_positive_may_cross_zero() {
    let model = Custom {
        cell_source: |_, _| -1.0,
        ..INERT
    };
    let problem = problem(model, &unit_square([3, 3]), |_, _| 1.0, |_, _| 0.0);
    let mut solver = Solver::new(&problem, lines(1e-6, Upwinding::Face)).unwrap();
    solver.run_to(3.0).unwrap();
    assert!((solver.cells().unwrap().min() + 2.0).abs() < 1e-12);
}

#[test]
fn boundary_data_can_differ_from_the_initial_data() {
    let problem = problem(INERT, &unit_square([20, 4]), |_, _| 0.0, |_, _| 0.0);
    let problem = problem
        .with_inflow(|y| 1.0 + y)
        .unwrap()
        .with_chemical_sides(|_| 3.0, |_| 2.0)
        .unwrap();
    let mut solver = Solver::new(&problem, lines(1e-6, Upwinding::Face)).unwrap();
    solver.run_to(4.0).unwrap();
    assert!((solver.chemical().unwrap()[[10, 1, 0]] - 2.5).abs() < 1e-5);
    assert!((solver.cells().unwrap()[[10, 1, 0]] - 1.25).abs() < 1e-3);
}

#[test]
fn what_is_not_finite_is_named_with_its_place() {
    let grid = unit_square([4, 4]);
    let place = |error| match error {
        Error::Adi(adi::Error::InvalidValue {
            name, point, time, ..
        }) => (name, point, time),
        error => panic!("{error}"),
    };
    let good = problem(COUPLED, &grid, |_, _| 1.0, |x, _| 1.0 - x);
    assert_eq!(
        place(good.with_inflow(|y| 1.0 / (y - 0.5)).unwrap_err()),
        ("the inflow", [1.0, 0.5, 0.0], 0.0)
    );

    let singular = problem(
        Custom {
            sensitivity: |c| 1.0 / c,
            ..INERT
        },
        &grid,
        |_, _| 1.0,
        |x, _| 1.0 - x,
    );
    let error = Solver::new(&singular, FiniteDifference::new(0.5)).unwrap_err();
    assert_eq!(place(error), ("the sensitivity", [1.0, 0.0, 0.0], 0.0));

    let model = Custom {
        cell_source: |n, _| if n < 2.0 { 1.0 } else { f64::NAN },
        ..INERT
    };
    let peaked = problem(
        model,
        &grid,
        |x, y| f64::from((x, y) == (0.5, 0.25)),
        |_, _| 0.0,
    );
    let mut solver = Solver::new(&peaked, lines(1e-6, Upwinding::Face)).unwrap();
    let (name, point, time) = place(solver.run_to(3.0).unwrap_err());
    assert_eq!((name, point), ("the cell source", [0.5, 0.25, 0.0]));
    assert!(time == solver.time() && solver.cells().unwrap()[[2, 1, 0]] > 2.0 - 1e-6);
}

#[test]
fn bad_grids_and_parameters_are_named() {
    let name = |error| match error {
        Error::InvalidParameter { name, .. } => name,
        error => panic!("{error}"),
    };
    let on = |grid: Grid| Problem::new(INERT, &field(&grid, |_, _| 0.0), &field(&grid, |_, _| 0.0));
    assert_eq!(name(on(unit_square([8, 2])).unwrap_err()), "intervals");
    assert_eq!(
        name(on(Grid::new([0.0..=1.0], [8]).unwrap()).unwrap_err()),
        "dimension"
    );
    let stretched = Grid::from_nodes([vec![0.0, 1.0, 3.0, 7.0], vec![0.0, 1.0, 3.0, 7.0]]).unwrap();
    assert_eq!(
        on(stretched).unwrap_err(),
        Error::StretchedGrid { axis: Axis::X }
    );
    assert_eq!(
        name(
            Angiogenesis::default()
                .with_saturation(0.0)
                .problem(8)
                .unwrap_err()
        ),
        "saturation"
    );
    assert!(matches!(
        Angiogenesis::default().problem(1 << 24),
        Err(Error::Adi(adi::Error::GridTooLarge { .. }))
    ));

    let (small, large) = (
        on(unit_square([3, 3])).unwrap(),
        on(unit_square([4, 3])).unwrap(),
    );
    assert_eq!(
        name(Solver::new(&small, FiniteDifference::new(1.0)).unwrap_err()),
        "courant_number"
    );
    let resumed = Solver::resume(
        &small,
        FiniteDifference::new(0.5),
        large.initial_state().unwrap(),
    );
    assert!(matches!(resumed, Err(Error::LengthMismatch { .. })));
}
