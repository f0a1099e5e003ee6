//! Errors say what and where, and keep the last good state.

use adi::{
    Axis, Boundaries, Boundary, Error, Function, Grid, Problem, Scheme, Side, Solver, StepControl,
};

use crate::common::{cube, field, uniform};

fn failure(problem: Problem) -> Error {
    let run = |mut solver: Solver| {
        let outcome = solver.run_to(2.0);
        assert!(solver.state().field().max().is_finite());
        outcome
    };
    let error = Solver::new(problem, StepControl::default())
        .and_then(run)
        .unwrap_err();
    assert!(error.to_string().len() < 200, "{error}");
    error
}

#[test]
fn an_invalid_value_is_named_with_its_place_and_time() {
    let square = || Problem::new(field(&cube(2, 1.0, 4), |_| 1.0));
    for from in [0.0, 0.7] {
        let spoilt =
            move |[x, _, _]: [f64; 3], t: f64| if x >= 0.7 && t >= from { f64::NAN } else { 1.0 };
        let side = Boundaries::default().with_side(
            Side::YMax,
            Boundary::neumann(Function::of_space_time(spoilt)),
        );
        for (problem, role) in [
            (
                square().with_source(Function::of_space_time(spoilt)),
                "the source",
            ),
            (
                square().with_diffusivity(Function::of_space_time(spoilt)),
                "diffusivity",
            ),
            (square().with_boundaries(side), "the flux on y_max"),
        ] {
            let error = failure(problem);
            let is_placed =
                |point: [f64; 3], time: f64| point[0] >= 0.7 && (time - from).abs() < 1e-9;
            assert!(
                matches!(error, Error::InvalidValue { name, point, time, .. } if name == role && is_placed(point, time)),
                "{error}"
            );
        }
    }
    assert!(matches!(
        failure(square().with_law_fn(|u| (-u, -1.0))),
        Error::InvalidValue { value: -1.0, .. }
    ));
}

#[test]
fn blow_up_is_an_error_at_its_time() {
    let error = failure(uniform(1.0).with_reaction_fn(|u| (u * u, 2.0 * u)));
    assert!(
        matches!(
            error,
            Error::StepTooSmall {
                time: 0.999..1.001,
                ..
            }
        ),
        "{error}"
    );
}

#[test]
fn bad_parameters_are_refused() {
    for problem in [
        uniform(1.0).with_exponent(0.5),
        uniform(1.0).with_diffusivity(-1.0),
        uniform(1.0).with_absorption(-1.0, 0.5),
        uniform(1.0).with_start_time(f64::NAN),
    ] {
        assert!(matches!(failure(problem), Error::InvalidParameter { .. }));
    }
    let lone = Boundaries::default().with_side(Side::XMin, Boundary::Periodic);
    assert_eq!(
        failure(uniform(1.0).with_boundaries(lone)),
        Error::UnpairedPeriodic { axis: Axis::X }
    );
    assert!(matches!(
        Grid::new(vec![0.0..=1.0; 3], [1_000_000; 3]),
        Err(Error::GridTooLarge { .. })
    ));
    let mut solver = Solver::new(
        Problem::new(field(&cube(3, 1.0, 2), |_| 1.0)),
        StepControl::default(),
    )
    .unwrap();
    assert!(
        [-1.0, f64::NAN, f64::INFINITY]
            .iter()
            .all(|&time| solver.run_to(time).is_err())
    );
    assert!(solver.with_scheme(Scheme::PeacemanRachford).is_err());
}

#[test]
#[should_panic(expected = "outside a field of shape [7, 7, 1]")]
fn an_index_beyond_a_row_is_not_another_node() {
    let _ = field(&cube(2, 1.0, 6), |_| 1.0)[[7, 0, 0]];
}
