//! Runs that leave the model, and inputs that are refused.

use std::f64::consts::PI;
use std::ops::ControlFlow;

use stefan_models::{
    Ablation, Body, Curve, Droplet, Error, Fuel, Gas, Oxygen, Phase, Problem, Solver, Surface,
    Transition,
};

use crate::cases::{droplet, unit_ablation, unit_freezing};

/// The error, and the time up to which there is a solution.
fn failure(problem: impl Into<Problem>) -> (Error, f64) {
    let failure = Solver::new(1e-6)
        .solve(problem)
        .expect_err("the run should fail");
    let solution = failure.solution().expect("the solution so far");
    assert!(solution.history().len() > 1);
    (failure.error().clone(), solution.time())
}

#[test]
fn a_second_front_is_an_error_at_its_time() {
    let wall = Surface::temperature(Curve::from_fn(|t| 2.0 - t.sin()));
    let (error, time) = failure(unit_freezing(Body::HalfSpace, wall, 5.0));
    assert_eq!(error, Error::SecondFront { time });
    assert!((time - PI).abs() < 1e-6, "{time}");
    let flux = Surface::flux(Curve::from_fn(|t| if t < 1.0 { -1.0 } else { 1.0 }));
    let (error, time) = failure(unit_freezing(Body::HalfSpace, flux, 5.0));
    assert!(
        error == Error::SecondFront { time } && time > 1.0 && time < 1.5,
        "{error}"
    );
}

#[test]
fn a_load_that_only_ceases_forms_no_second_front() {
    let flux = Surface::flux(Curve::from_fn(|t| -f64::from(t < 1.0)));
    let solution = crate::support::solve(unit_freezing(Body::HalfSpace, flux, 100.0), 1e-7);
    crate::support::assert_covers(solution.front(), 1.0, 0.0);
}

#[test]
fn each_way_out_of_the_model_has_its_cause_and_time() {
    let heated = |surface| unit_ablation(Body::HalfSpace, surface, 2.0);
    let (error, time) = failure(heated(Surface::flux(-1.0)));
    assert!(
        error == Error::AbsoluteZero { time } && (time - PI / 4.0).abs() < 1e-6,
        "{error}"
    );
    let (error, time) = failure(heated(Surface::temperature(Curve::from_fn(|t| {
        1.0 + 2.0 * t
    }))));
    assert!(
        error == Error::AblationNeedsFlux { time } && (time - 0.5).abs() < 1e-6,
        "{error}"
    );
    let (error, time) = failure(heated(Surface::flux(Curve::from_fn(|t| (1.5 - t).sqrt()))));
    assert!(
        matches!(error, Error::InvalidLoad { name: "flux", .. }) && (time - 1.5).abs() < 1e-9,
        "{error}"
    );
    let (error, time) = failure(heated(
        Surface::flux(1.0).with_convection(Curve::from_fn(|t| 1.0 - t), 1.0),
    ));
    assert!(
        matches!(error, Error::InvalidLoad { name: "convection.coefficient", value, .. } if value < 0.0)
            && time == 1.0,
        "{error}"
    );

    let short = Phase::new(1.0, Curve::from_table([(1.0, 1.0), (1.5, 1.0)]).unwrap());
    let (error, time) = failure(Ablation::new(
        Body::HalfSpace,
        1.0,
        Transition::new(1.0, 1.0, 2.0),
        short,
        Surface::flux(1.0),
        2.0,
    ));
    assert!(
        matches!(
            error,
            Error::InvalidProperty {
                name: "conductivity",
                ..
            }
        ) && (time - PI / 16.0).abs() < 1e-6,
        "{error}"
    );
}

#[test]
fn a_droplet_needs_a_gas_that_evaporates_it_and_a_law_that_reaches_far_enough() {
    let (error, _) = failure(droplet(300.0, 0.04, 40.0));
    assert!(
        matches!(
            error,
            Error::CannotEvaporate {
                surface_temperature: ..41.0,
                ..
            }
        ),
        "{error}"
    );
    let law = Curve::from_table([(290.0, 1e3), (400.0, 1e4)]).unwrap();
    let fuel = Fuel::new(700.0, 3e5, Phase::new(2400.0, 0.04), 0.17, law);
    let (error, _) = failure(Droplet::new(
        1e-5,
        300.0,
        fuel,
        Gas::new(1000.0, 3e6, 1600.0, 0.03, 0.029),
    ));
    assert!(
        matches!(
            error,
            Error::InvalidProperty {
                name: "vapour_pressure",
                temperature: 399.9..400.1,
                ..
            }
        ),
        "{error}"
    );
}

#[test]
fn bad_input_is_refused_by_name() {
    let refused =
        |solver: Solver, problem: Problem| match solver.solve(problem).unwrap_err().error() {
            Error::InvalidParameter { name, .. } | Error::TableTooShort { name, .. } => *name,
            other => panic!("{other}"),
        };
    let (solver, slab) = (Solver::new(1e-4), |thickness| Body::Slab { thickness });
    let table = Curve::from_table([(0.0, 1.0), (1.0, 1.0)]).unwrap();
    let problems: [(Problem, &str); 5] = [
        (
            unit_ablation(slab(-1.0), Surface::flux(1.0), 1.0).into(),
            "size",
        ),
        (
            unit_ablation(slab(1.0), Surface::flux(f64::NAN), 1.0).into(),
            "flux",
        ),
        (
            unit_ablation(slab(1.0), Surface::flux(table), 2.0).into(),
            "flux",
        ),
        (
            unit_ablation(slab(1.0), Surface::flux(1.0), f64::INFINITY).into(),
            "end_time",
        ),
        (droplet(900.0, 0.04, 1000.0).into(), "initial_temperature"),
    ];
    for (problem, name) in problems {
        assert_eq!(refused(solver.clone(), problem), name);
    }
    assert_eq!(
        refused(Solver::new(0.0), Oxygen::default().into()),
        "tolerance"
    );
    assert_eq!(
        refused(
            solver.with_profile_times([0.1, 0.05]),
            Oxygen::default().into()
        ),
        "profile_times"
    );
}

#[test]
fn a_run_that_is_stopped_keeps_what_it_has() {
    let limited = Solver::new(1e-6)
        .with_max_steps(10)
        .solve(Oxygen::default())
        .unwrap_err();
    assert!(matches!(
        limited.error(),
        Error::TooManySteps { limit: 10, .. }
    ));
    let observer = |progress: stefan_models::Progress| {
        if progress.time > 0.1 {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    };
    let stopped = Solver::new(1e-6)
        .solve_observed(Oxygen::default(), observer)
        .unwrap_err();
    let solution = stopped.solution().unwrap();
    assert_eq!(
        stopped.error(),
        &Error::Interrupted {
            time: solution.time()
        }
    );
    assert!(!solution.meets_tolerance() && solution.front().error.is_infinite());
}
