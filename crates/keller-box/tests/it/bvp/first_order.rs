//! y′ = g(x, y, parameters).

use std::f64::consts::PI;

use keller_box::bvp::{Number, Point, Problem, Solution};
use keller_box::{Error, Place};

use super::{FOLD, TROESCH, bratu, layer, troesch};
use crate::support::worst;

/// y″ = curvature, with the given values at the ends.
fn held<'a>(
    span: [f64; 2],
    values: [f64; 2],
    curvature: impl Fn(&Point<'_>) -> Number + Send + Sync + 'a,
) -> Problem<'a> {
    Problem::new(
        2,
        span,
        move |at, slopes| slopes.copy_from_slice(&[at.y[1], curvature(at)]),
        move |at, out| out.copy_from_slice(&[at.right[0] - values[1], at.left[0] - values[0]]),
    )
}

/// Checks the first field at a loose and a tight tolerance, and returns the second solution.
#[track_caller]
fn assert_solves(problem: &Problem<'_>, exact: impl Fn(f64) -> f64) -> Solution {
    let [_, tight] = [1e-3, 1e-8].map(|tolerance| {
        let solution = problem.solve(tolerance).unwrap();
        let error = worst(solution.vertices(), |x| {
            solution.value(0, x).unwrap() - exact(x)
        });
        let estimate = solution.error(0).unwrap();
        assert!(error <= estimate, "{error:e} > {estimate:e}");
        assert!(solution.tolerance_met());
        assert!(estimate <= tolerance * solution.scale(0).unwrap());
        solution
    });
    tight
}

#[test]
fn a_boundary_layer_is_resolved() {
    for epsilon in [1e-2, 1e-6, 1e-9] {
        let problem = held([0.0, 1.0], [0.0, 1.0], |at| -at.y[1] / epsilon);
        assert_solves(&problem, |x| layer(epsilon, x));
    }
}

#[test]
fn an_interior_layer_is_resolved() {
    const EPSILON: f64 = 1e-7;
    let problem = held([-1.0, 1.0], [-1.0, 1.0], |at| {
        (0.1 - at.x) * at.y[1] / EPSILON
    });
    assert_solves(&problem, |x| {
        pxfm::f_erf((x - 0.1) / (2.0 * EPSILON).sqrt())
    });
}

#[test]
fn troeschs_problem_is_solved_from_any_simple_guess() {
    for slope in [0.0, 1.0] {
        let problem = held([0.0, 1.0], [0.0, 1.0], |at| {
            TROESCH * (TROESCH * at.y[0]).sinh()
        })
        .with_guess(move |x, y| y.copy_from_slice(&[slope * x, slope]));
        let start = assert_solves(&problem, troesch).value(1, 0.0).unwrap();
        assert!(
            (start / 1.648_773_182_78e-8 - 1.0).abs() < 1e-6,
            "{start:e}"
        );
    }
}

#[test]
fn blasius_has_the_known_wall_shear() {
    let solution = Problem::new(
        3,
        [0.0, 20.0],
        |at, slopes| slopes.copy_from_slice(&[at.y[1], at.y[2], -0.5 * at.y[0] * at.y[2]]),
        |at, residuals| residuals.copy_from_slice(&[at.left[0], at.left[1], at.right[1] - 1.0]),
    )
    .with_guess(|x, y| y[..2].copy_from_slice(&[x, 1.0]))
    .solve(1e-11)
    .unwrap();
    assert!(solution.tolerance_met());
    let shear = 0.332_057_336_215_196;
    assert!((solution.value(2, 0.0).unwrap() - shear).abs() <= solution.error(2).unwrap());
    let error = (solution.derivative(1, 0.0).unwrap() - shear).abs();
    assert!(error <= solution.derivative_error(1).unwrap().min(1e-9));
}

#[test]
fn mathieus_fourth_eigenvalue_is_found() {
    let solution = Problem::new(
        2,
        [0.0, PI],
        |at, slopes| {
            let coefficient = at.parameters[0] - 10.0 * (2.0 * at.x).cos();
            slopes.copy_from_slice(&[at.y[1], -coefficient * at.y[0]]);
        },
        |at, residuals| residuals.copy_from_slice(&[at.left[1], at.right[1], at.left[0] - 1.0]),
    )
    .with_guess(|x, y| y.copy_from_slice(&[(4.0 * x).cos(), -4.0 * (4.0 * x).sin()]))
    .with_parameters(&[15.0])
    .solve(1e-9)
    .unwrap();
    assert!(solution.tolerance_met());
    // SciPy's mathieu_a(4, 5).
    let error = (solution.parameters()[0] - 17.096_581_684_366_047).abs();
    assert!(error <= solution.parameter_errors()[0].min(2e-8));
}

#[test]
fn conditions_may_tie_the_ends_together() {
    let periodic = Problem::new(
        2,
        [0.0, 2.0 * PI],
        |at, slopes| slopes.copy_from_slice(&[at.y[1], at.y[0] - 2.0 * at.x.sin()]),
        |at, out| out.copy_from_slice(&[at.left[0] - at.right[0], at.left[1] - at.right[1]]),
    );
    assert_solves(&periodic, f64::sin);
    // At the guess, the product does not vary with either end.
    let product = Problem::new(
        1,
        [0.0, 1.0],
        |at, slopes| slopes[0] = at.y[0],
        |at, out| {
            out[0] = at.left[0] + (at.left[0] - 0.5).max(0.0) * at.right[0] - 1.0 - 0.5 * 1f64.exp()
        },
    );
    assert_solves(&product, f64::exp);
}

#[test]
fn a_term_may_be_singular_at_an_end_or_jump() {
    let emden = Problem::new(
        2,
        [0.0, 1.0],
        |at, slopes| slopes.copy_from_slice(&[at.y[1], -2.0 * at.y[1] / at.x - at.y[0].powi(5)]),
        |at, out| out.copy_from_slice(&[at.left[1], at.right[0] - 0.75f64.sqrt()]),
    );
    assert_solves(&emden, |x| (1.0 + x * x / 3.0).powf(-0.5));
    let ramp = |x: f64| 0.5 * (x.max(0.0) * x);
    let exact = |x: f64| 1e3 * (ramp(x - 0.3) - ramp(x - 0.301));
    let block = |at: &Point<'_>| (1e3 * f64::from((0.3..0.301).contains(&at.x))).into();
    assert_solves(&held([0.0, 1.0], [0.0, exact(1.0)], block), exact);
}

#[test]
fn many_oscillations_are_resolved() {
    let problem = held([0.0, 1.0], [0.0, 300f64.sin()], |at| -9e4 * at.y[0]);
    assert_solves(&problem, |x| (300.0 * x).sin());
}

#[test]
fn fields_may_differ_in_scale_or_vanish() {
    let problem = Problem::new(
        2,
        [0.0, 1.0],
        |at, slopes| slopes.copy_from_slice(&[1e-18 * at.y[1], -1e18 * at.y[0]]),
        |at, out| out.copy_from_slice(&[at.left[0], at.right[1] - 1e9 * 1f64.cos()]),
    );
    assert_solves(&problem, |x| 1e-9 * x.sin());
    let level = 0.3f64.cbrt();
    let constant = held([0.0, 1.0], [level; 2], |at| at.y[0].powi(3) - 0.3);
    assert_solves(&constant, |_| level);
}

#[test]
fn problems_with_no_solution_are_errors() {
    let problem = |rate: f64| held([0.0, 1.0], [0.0; 2], move |at| -rate * at.y[0].exp());
    let (rate, exact) = bratu(4.79);
    assert_solves(&problem(rate), exact);
    for rate in [FOLD + 1e-8, FOLD + 1e-3, 4.0, 100.0] {
        assert!(problem(rate).solve(1e-3).is_err(), "{rate}");
    }
    let resonant = held([0.0, 1.0], [0.0, 1.0], |at| -PI * PI * at.y[0]);
    assert!(resonant.solve(1e-6).is_err());
    let pole = Problem::new(
        1,
        [0.0, 2.0],
        |at, g| g[0] = at.y[0].powi(2),
        |at, r| r[0] = at.left[0] - 1.0,
    );
    assert!(pole.solve(1e-3).is_err());
}

#[test]
#[ignore = "long"]
fn an_exponentially_ill_conditioned_problem_is_not_passed_off_as_solved() {
    for epsilon in [0.05, 0.02, 0.01, 1e-3] {
        match held([-1.0, 1.0], [1.0, 3.0], |at| at.x * at.y[1] / epsilon).solve(1e-6) {
            Ok(solution) => {
                let error = (solution.value(0, 0.0).unwrap() - 2.0).abs();
                assert!(error <= solution.error(0).unwrap(), "{epsilon}: {error:e}");
            }
            Err(error) => assert!(epsilon < 0.05, "{error}"),
        }
    }
}

#[test]
fn bad_input_is_refused() {
    let straight = || held([0.0, 1.0], [0.0, 1.0], |_| 0.0.into());
    let problems = [
        (Problem::new(0, [0.0, 1.0], |_, _| {}, |_, _| {}), "fields"),
        (
            held([0.0, f64::INFINITY], [0.0; 2], |at| at.y[0]),
            "span[1]",
        ),
        (straight().with_parameters(&[f64::NAN]), "parameters"),
        (straight().with_breakpoints(&[-1.0]), "breakpoints"),
        (straight().with_scales(&[1.0]), "scales.len()"),
    ];
    for (problem, expected) in problems {
        let error = problem.solve(1e-6).unwrap_err();
        assert!(matches!(error, Error::InvalidParameter { name, .. } if name == expected));
    }
    let error = straight()
        .with_guess(|x, y| y[1] = (0.5 - x).ln())
        .solve(1e-6);
    assert!(matches!(error, Err(Error::InvalidStart { field: 1, .. })));
    let error = held([0.0, 1.0], [1.0; 2], |at| at.y[0].ln()).solve(1e-6);
    assert!(matches!(
        error,
        Err(Error::NonFinite {
            place: Place::Residual { index: 1, .. },
            ..
        })
    ));
    let unstated = Problem::new(1, [0.0, 1.0], |_, _| {}, |_, _| {});
    assert!(matches!(unstated.solve(1e-6), Err(Error::Singular { .. })));
    let solution = straight().solve(1e-6).unwrap();
    assert!(solution.value(2, 0.5).is_err() && solution.value(0, 1.5).is_err());
}
