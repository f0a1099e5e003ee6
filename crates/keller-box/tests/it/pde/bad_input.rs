//! What is refused.

use keller_box::pde::{Event, Geometry, Problem};
use keller_box::{Error, Place};

use super::{heat, zero};

#[track_caller]
fn assert_refuses<T: std::fmt::Debug>(result: Result<T, Error>, expected: &str) {
    match result {
        Err(Error::InvalidParameter { name, .. }) => assert_eq!(name, expected),
        other => panic!("{other:?}"),
    }
}

#[test]
fn numbers_out_of_range_are_named() {
    let over = |span| Problem::new(1, span, |_, _| {});
    let problems = [
        (Problem::new(0, [0.0, 1.0], |_, _| {}), "fields"),
        (over([f64::NAN, 1.0]), "span[0]"),
        (over([1.0, 0.0]), "span[1]"),
        (over([1.0, 1.0 + 1e-15]), "span[1]"),
        (over([-1e308, 1e308]), "span[1]"),
        (over([-1.0, 1.0]).with_geometry(Geometry::Sphere), "span[0]"),
        (
            heat().with_geometry(Geometry::Cylinder).with_left(zero),
            "span[0]",
        ),
        (heat().with_breakpoints(&[1.5]), "breakpoints"),
        (
            heat().with_time_breakpoints(&[f64::NAN]),
            "time_breakpoints",
        ),
        (heat().with_start_time(f64::INFINITY), "start_time"),
        (heat().with_scales(&[1.0, 1.0]), "scales.len()"),
        (heat().with_scales(&[0.0]), "scales"),
    ];
    for (problem, name) in problems {
        assert_refuses(problem.solve(&[1.0], 1e-6), name);
        assert_refuses(problem.solve_steady(1e-6), name);
    }
    for tolerance in [0.0, 1e-13, 1.0, f64::NAN] {
        assert_refuses(heat().solve(&[1.0], tolerance), "tolerance");
        assert_refuses(heat().solve_steady(tolerance), "tolerance");
    }
    for times in [&[-1.0][..], &[1.0, 1.0], &[f64::NAN], &[f64::INFINITY]] {
        assert_refuses(heat().solve(times, 1e-6), "times");
    }
    for times in [&[][..], &[0.0]] {
        assert_refuses(
            heat().solve(times, 1e-6),
            "the number of times after the start",
        );
    }
    let backward = Problem::new(1, [0.0, 1.0], |_, terms| terms.capacity[0] = (-1.0).into());
    assert_refuses(backward.solve(&[1.0], 1e-6), "capacity");
}

#[test]
fn reading_outside_the_solution_is_an_error() {
    let solution = heat().solve(&[1.0], 1e-3).unwrap();
    let profile = &solution.profiles()[0];
    assert_refuses(profile.value(1, 0.5), "field");
    assert_refuses(profile.flux(0, 1.1), "x");
    assert_refuses(profile.gradient(0, f64::NAN), "x");
    assert_refuses(profile.integral(1), "field");
    assert_refuses(solution.at(0.5), "time");
    let outside = heat().with_event(Event::new(|profile| profile.value(0, 2.0)));
    assert_refuses(outside.solve(&[1.0], 1e-3), "x");
    let undefined = heat().with_event(Event::new(|profile| Ok((0.5 - profile.time()).sqrt())));
    assert_refuses(undefined.solve(&[1.0], 1e-3), "an event's function");
}

#[test]
fn what_is_not_finite_is_located() {
    let start = heat().with_initial(|x, u| u[0] = (x - 0.5).sqrt());
    for error in [
        start.solve(&[1.0], 1e-6).unwrap_err(),
        start.solve_steady(1e-6).unwrap_err(),
    ] {
        assert!(matches!(error, Error::InvalidStart { field: 0, x, .. } if x < 0.5));
    }
    let source = Problem::new(2, [0.0, 1.0], |at, terms| {
        terms.source[1] = (1.0 + (2.5 - at.t).sqrt()).into();
    });
    match source.with_start_time(2.0).solve(&[3.0], 1e-6) {
        Err(Error::NonFinite {
            time,
            place: Place::Residual { index: 1, .. },
            ..
        }) => {
            assert!((time - 2.5).abs() < 1e-6);
        }
        other => panic!("{other:?}"),
    }
    let condition = heat().with_right(|_, residuals| residuals[0] = f64::NAN.into());
    for error in [
        condition.solve(&[1.0], 1e-6).unwrap_err(),
        condition.solve_steady(1e-6).unwrap_err(),
    ] {
        let expected = Place::Condition { index: 0 };
        assert!(matches!(error, Error::NonFinite { place, .. } if place == expected));
    }
}

#[test]
fn an_ill_posed_problem_gives_no_answer() {
    let backward = Problem::new(1, [0.0, 1.0], |at, terms| terms.flux[0] = -at.u_x[0])
        .with_initial(|x, u| u[0] = x)
        .with_work_limit(1_000_000);
    let result = backward.solve(&[1.0], 1e-4);
    assert!(result.is_err(), "{result:?}");
    let undetermined = heat().with_left(|_, residuals| residuals[0] = 0.0.into());
    assert!(undetermined.solve(&[1.0], 1e-4).is_err());
}
