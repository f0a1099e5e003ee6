//! Degenerate diffusion, against Barenblatt's solution.

use adi::{Problem, Scheme, Solver, StepControl};

use crate::common::{
    barenblatt, cube, field, max_distance, mean_distance, run_within, zero_on_all_sides,
};

#[test]
fn loose_tolerances_keep_sign_and_mass() {
    for (dimension, intervals) in [(2, 64), (3, 24)] {
        for (exponent, tolerance) in [2.0, 3.0, 5.0]
            .into_iter()
            .flat_map(|m| [(m, 0.3), (m, 1e-2)])
        {
            let grid = cube(dimension, 1.2, intervals);
            let exact = |time| field(&grid, |point| barenblatt(exponent, dimension, point, time));
            let mut solver = Solver::new(
                Problem::new(exact(0.0)).with_exponent(exponent),
                StepControl::new(tolerance),
            )
            .unwrap();
            run_within(&mut solver, 0.2, 0.0, 1.0);
            let (found, label) = (
                solver.state().field(),
                format!("m = {exponent} in {dimension}D at {tolerance}"),
            );
            assert!(
                (found.integral() / exact(0.0).integral() - 1.0).abs() < 1e-13,
                "{label}"
            );
            assert!(solver.state().rounded_mass() < 1e-15, "{label}");
            assert!(
                mean_distance(found, &exact(0.2)) < 0.02,
                "{label}: {}",
                mean_distance(found, &exact(0.2))
            );
        }
    }
}

#[test]
fn a_front_is_not_pinned_under_any_scheme_or_form_of_the_law() {
    let grid = cube(1, 8.0, 800);
    let exact = |t: f64| {
        field(&grid, |[x, _, _]| {
            (1.0 - x * x / (12.0 * t.powf(2.0 / 3.0))).max(0.0) / t.cbrt()
        })
    };
    let start = Problem::new(exact(1.0)).with_start_time(1.0);
    for problem in [
        start.clone().with_exponent(2.0),
        start.with_law_fn(|u| (u * u, 2.0 * u.abs())),
    ] {
        for &scheme in Scheme::ALL {
            let mut solver = Solver::new(problem.clone(), StepControl::default())
                .unwrap()
                .with_scheme(scheme)
                .unwrap();
            run_within(&mut solver, 8.0, 0.0, 1.0);
            let found = solver.state().field();
            assert!(
                max_distance(found, &exact(8.0)) < 1.5e-3,
                "{scheme}: {}",
                max_distance(found, &exact(8.0))
            );
            assert!((found.integral() - 4.618802).abs() < 2e-5);
        }
    }
}

#[test]
fn the_reference_case_has_its_mass_and_height() {
    let root = 0.1_f64.sqrt();
    let initial = field(&cube(2, 4.0, 256), |[x, y, _]| {
        (0.5 - (x * x + y * y) / (16.0 * root)).max(0.0) / root
    });
    let problem = Problem::new(initial)
        .with_exponent(2.0)
        .with_boundaries(zero_on_all_sides());
    let mut solver = Solver::new(problem, StepControl::new(1e-4)).unwrap();
    solver.run_to(0.9).unwrap();
    let found = solver.state().field();
    assert!(
        (found.integral() - std::f64::consts::TAU).abs() < 3e-4
            && (found.max() - 0.5).abs() < 2e-4
            && found.min() == 0.0
    );
    assert!(solver.stats().accepted_steps < 170, "{:?}", solver.stats());
}
