//! 0 = x^(−m)·(x^m·f)_x + s.

use std::f64::consts::PI;

use keller_box::pde::{Geometry, Number, Point, Problem};

use super::{FOLD, TROESCH, bratu, layer, troesch};
use crate::pde::{assert_covers, zero};
use crate::support::worst;

/// ε·u″ + source = 0, with the given values at the ends.
fn held<'a>(
    span: [f64; 2],
    values: [f64; 2],
    epsilon: f64,
    source: impl Fn(&Point<'_>) -> Number + Send + Sync + 'a,
) -> Problem<'a> {
    Problem::new(1, span, move |at, terms| {
        terms.flux[0] = epsilon * at.u_x[0];
        terms.source[0] = source(at);
    })
    .with_left(move |end, residuals| residuals[0] = end.u[0] - values[0])
    .with_right(move |end, residuals| residuals[0] = end.u[0] - values[1])
}

/// Checks the solution at a loose and a tight tolerance.
#[track_caller]
fn assert_solves(problem: &Problem<'_>, exact: impl Fn(f64) -> f64) {
    for tolerance in [1e-3, 1e-8] {
        let profile = problem.solve_steady(tolerance).unwrap();
        assert_covers(&profile, 0, &exact);
        assert!(profile.tolerance_met());
        assert!(profile.vertices().len() < 400);
    }
}

#[test]
fn a_boundary_layer_is_resolved_at_either_end() {
    for epsilon in [1e-2, 1e-6, 1e-12] {
        let problem = held([0.0, 1.0], [0.0, 1.0], epsilon, |at| at.u_x[0]);
        assert_solves(&problem, |x| layer(epsilon, x));
    }
    let problem = held([0.0, 1.0], [1.0, 0.0], 1e-6, |at| -at.u_x[0]);
    assert_solves(&problem, |x| layer(1e-6, 1.0 - x));
    let profile = problem.solve_steady(1e-8).unwrap();
    let flux = |x: f64| -((x - 1.0) / 1e-6).exp();
    let error = worst(profile.vertices(), |x| {
        profile.flux(0, x).unwrap() - flux(x)
    });
    assert!(error <= profile.flux_error(0).unwrap().min(1e-6));
}

#[test]
fn troeschs_problem_is_solved_from_any_simple_guess() {
    for slope in [0.0, 1.0] {
        let source = |at: &Point<'_>| -TROESCH * (TROESCH * at.u[0]).sinh();
        let problem =
            held([0.0, 1.0], [0.0, 1.0], 1.0, source).with_initial(move |x, u| u[0] = slope * x);
        assert_solves(&problem, troesch);
        let start = problem
            .solve_steady(1e-8)
            .unwrap()
            .gradient(0, 0.0)
            .unwrap();
        assert!(
            (start / 1.648_773_182_78e-8 - 1.0).abs() < 1e-6,
            "{start:e}"
        );
    }
}

#[test]
fn an_interior_layer_at_a_turning_point_is_found() {
    for epsilon in [1e-4_f64, 1e-10] {
        let problem = held([-1.0, 1.0], [-1.0, 1.0], epsilon, |at| {
            (at.x - 0.1) * at.u_x[0]
        });
        assert_solves(&problem, |x| {
            pxfm::f_erf((x - 0.1) / (2.0 * epsilon).sqrt())
        });
    }
}

#[test]
fn a_nonlinear_corner_layer_is_found() {
    // Problem 20 of Cash and Wright's test set.
    const EPSILON: f64 = 1e-3;
    let exact = |x: f64| {
        let distance = (x - 0.745).abs();
        1.0 + distance + EPSILON * ((-2.0 * distance / EPSILON).exp().ln_1p() - 2f64.ln())
    };
    let source = |at: &Point<'_>| at.u_x[0] * at.u_x[0] - 1.0;
    assert_solves(
        &held([0.0, 1.0], [exact(0.0), exact(1.0)], EPSILON, source),
        exact,
    );
}

#[test]
fn a_shock_stands_where_it_should() {
    // The Lagerstrom–Cole problem. Its outer solutions x − 1 and x + 0.5 balance at x = 0.25.
    let source = |at: &Point<'_>| at.u[0] * (at.u_x[0] - 1.0);
    let profile = held([0.0, 1.0], [-1.0, 1.5], 1e-4, source)
        .solve_steady(1e-6)
        .unwrap();
    assert!(profile.tolerance_met());
    for (x, expected) in [(0.24, -0.76), (0.25, 0.0), (0.26, 0.76)] {
        assert!((profile.value(0, x).unwrap() - expected).abs() < 1e-6);
    }
}

#[test]
fn a_layer_driven_by_a_flux_is_not_smeared_away() {
    const WIDTH: f64 = 1e-9;
    let problem = held([0.0, 1.0], [0.0, 1.0], WIDTH * WIDTH, |at| 1.0 - at.u[0])
        .with_left(|_, residuals| residuals[0] += WIDTH);
    assert_solves(&problem, |x| 1.0 + (-x / WIDTH).exp());
}

#[test]
fn a_narrow_source_and_a_singular_one_are_integrated_in_full() {
    const WIDTH: f64 = 1e-4;
    let exact = |x: f64| {
        let z = (x - 0.37) / WIDTH;
        -WIDTH * (z * pxfm::f_erf(z) + (-z * z).exp() / PI.sqrt())
    };
    let source = |x: f64| 2.0 * (-((x - 0.37) / WIDTH).powi(2)).exp() / (WIDTH * PI.sqrt());
    let ends = [exact(0.0), exact(1.0)];
    assert_solves(
        &held([0.0, 1.0], ends, 1.0, |at| source(at.x).into()),
        exact,
    );
    let singular = |at: &Point<'_>| (0.25 * at.x.powf(-1.5)).into();
    assert_solves(&held([0.0, 1.0], [0.0, 1.0], 1.0, singular), f64::sqrt);
}

#[test]
fn emdens_equation_holds_in_a_sphere() {
    let problem = Problem::new(1, [0.0, 1.0], |at, terms| {
        terms.flux[0] = at.u_x[0];
        terms.source[0] = at.u[0].powi(5);
    })
    .with_geometry(Geometry::Sphere)
    .with_right(|end, residuals| residuals[0] = end.u[0] - 0.75f64.sqrt());
    assert_solves(&problem, |x| (1.0 + x * x / 3.0).powf(-0.5));
}

#[test]
#[ignore = "long"]
fn bratus_problem_has_two_solutions_before_its_fold_and_none_beyond() {
    let problem = |rate: f64| held([0.0, 1.0], [0.0; 2], 1.0, move |at| rate * at.u[0].exp());
    for (theta, height) in [(2.0, 0.0), (4.79, 0.0), (10.0, 3.0)] {
        let (rate, exact) = bratu(theta);
        let guess = move |x: f64, u: &mut [f64]| u[0] = height * (PI * x).sin();
        assert_solves(&problem(rate).with_initial(guess), exact);
    }
    for rate in [FOLD + 1e-8, FOLD + 1e-3, 4.0, 100.0] {
        let result = problem(rate).solve_steady(1e-3);
        assert!(result.is_err(), "{rate}");
    }
}

#[test]
fn linear_problems_with_no_solution_or_many_are_errors() {
    let resonant = held([0.0, 1.0], [0.0, 1.0], 1.0, |at| PI * PI * at.u[0]);
    assert!(resonant.solve_steady(1e-6).is_err());
    for source in [0.0, 1.0] {
        let closed = Problem::new(1, [0.0, 1.0], |at, terms| {
            terms.flux[0] = at.u_x[0];
            terms.source[0] = source.into();
        });
        assert!(
            closed
                .with_initial(|x, u| u[0] = x)
                .solve_steady(1e-6)
                .is_err()
        );
    }
}

#[test]
#[ignore = "long"]
fn an_exponentially_ill_conditioned_problem_is_not_passed_off_as_solved() {
    // The solution is 2 between its layers, but that level hangs on terms of e^(−1/2ε).
    for epsilon in [0.05, 0.02, 0.01, 1e-3, 1e-5] {
        let problem = held([-1.0, 1.0], [1.0, 3.0], epsilon, |at| -at.x * at.u_x[0]);
        match problem.solve_steady(1e-6) {
            Ok(profile) => {
                let error = (profile.value(0, 0.0).unwrap() - 2.0).abs();
                assert!(error <= profile.error(0).unwrap(), "{epsilon}: {error:e}");
            }
            Err(error) => assert!(epsilon < 0.05, "{error}"),
        }
    }
}

#[test]
fn the_zero_solution_and_a_tiny_one_are_reached_from_a_large_guess() {
    for size in [0.0, 1e-9] {
        let problem = held([0.0, 1.0], [0.0; 2], 1.0, |_| (2.0 * size).into())
            .with_left(zero)
            .with_initial(|_, u| u[0] = 1.0);
        assert_solves(&problem, |x| size * x * (1.0 - x));
    }
}
