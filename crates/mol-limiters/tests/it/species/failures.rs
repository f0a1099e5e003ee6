//! Errors say what and where, and keep the last good state.

use mol_limiters::{
    Axis, Boundary, Error, Function, Problem, Side, Solver, Species, StepControl, adi,
};

use super::{cube, field, uniform};

fn failure(problem: Problem) -> Error {
    let run = |mut solver: Solver| {
        let outcome = solver.run_to(2.0);
        assert!(
            solver
                .state()
                .fields()
                .iter()
                .all(|field| field.min() >= 0.0 && field.max().is_finite())
        );
        outcome
    };
    Solver::new(problem, StepControl::default())
        .and_then(run)
        .unwrap_err()
}

#[test]
fn an_invalid_value_is_named_with_its_species_place_and_time() {
    let cells = || Species::new("n", field(&cube(2, 4), |_| 1.0));
    let spoilt = |[x, _, _]: [f64; 3], t: f64| if x > 0.6 && t >= 0.7 { f64::NAN } else { 0.0 };
    let sinking = Function::of_space_time(|[x, _, _], t| 1.0 - x * t / 0.7);
    for (problem, role) in [
        (
            Problem::new([cells()]).with_sources_fn(move |[_], x, t| [spoilt(x, t)]),
            "the reaction",
        ),
        (
            Problem::new([cells().with_velocity(Axis::Y, Function::of_space_time(spoilt))]),
            "the velocity",
        ),
        (
            Problem::new([cells().with_side(Side::YMin, Boundary::dirichlet(sinking))]),
            "the value on a side",
        ),
    ] {
        let error = failure(problem);
        let Error::Species {
            species,
            cause: adi::Error::InvalidValue {
                name, point, time, ..
            },
        } = &error
        else {
            panic!("{error}");
        };
        assert!(
            &**species == "n" && *name == role && point[0] > 0.6 && (time - 0.7).abs() < 1e-9,
            "{error}"
        );
    }
    let error = failure(Problem::new([
        cells().with_taxis_fn("n", |[n]| 1.0 / (n - 1.0))
    ]));
    assert!(
        error.to_string().contains("the sensitivity is inf"),
        "{error}"
    );
}

#[test]
fn blow_up_and_draining_are_errors_at_their_time() {
    let error = failure(Problem::new([uniform("u", 1.0)]).with_reactions_fn(|[u]| [u * u]));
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
    for problem in [
        Problem::new([uniform("u", 1.0)]).with_reactions_fn(|[_]| [-1.0]),
        Problem::new([uniform("u", 1.0).with_side(Side::XMax, Boundary::neumann(-0.5))]),
    ] {
        let error = failure(problem);
        assert!(
            matches!(
                error,
                Error::Drained {
                    time: 0.999..1.001,
                    ..
                }
            ),
            "{error}"
        );
    }
}

#[test]
fn bad_problems_are_refused() {
    let one = || uniform("u", 1.0);
    assert!(matches!(
        failure(Problem::new([])),
        Error::InvalidParameter { .. }
    ));
    assert!(matches!(
        failure(Problem::new([one(), one()])),
        Error::RepeatedSpecies { .. }
    ));
    assert!(matches!(
        failure(Problem::new([one().with_taxis("c", 1.0)])),
        Error::UnknownSpecies { .. }
    ));
    assert!(matches!(
        failure(Problem::new([one()]).with_reactions_fn(|[a, b]| [a, b])),
        Error::LengthMismatch { .. }
    ));
    assert!(matches!(
        failure(Problem::new([one().with_velocity(Axis::X, f64::NAN)])),
        Error::InvalidParameter { .. }
    ));
    for other in [
        uniform("v", -1.0),
        uniform("v", 1.0).with_diffusivity(-1.0),
        Species::new("v", field(&cube(1, 2), |_| 1.0)),
    ] {
        assert!(
            matches!(failure(Problem::new([one(), other])), Error::Species { species, .. } if &*species == "v")
        );
    }
}
