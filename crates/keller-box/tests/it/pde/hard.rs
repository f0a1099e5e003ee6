//! Shocks, fronts, blow-up and stiffness.

use std::f64::consts::PI;

use keller_box::Error;
use keller_box::pde::Problem;

use super::{assert_covers, assert_solves, heat, zero};

#[test]
fn burgers_shock_travels_at_its_speed() {
    const VISCOSITY: f64 = 1e-3;
    let exact = |x: f64, t: f64| 0.5 - 0.5 * ((x - 0.2 - 0.5 * t) / (4.0 * VISCOSITY)).tanh();
    let solution = Problem::new(1, [0.0, 1.0], |at, terms| {
        terms.flux[0] = VISCOSITY * at.u_x[0] - 0.5 * at.u[0] * at.u[0];
    })
    .with_initial(|x, u| u[0] = exact(x, 0.0))
    .with_left(|end, residuals| residuals[0] = end.u[0] - 1.0)
    .with_right(zero)
    .solve(&[0.25, 0.5], 1e-4)
    .unwrap();
    assert_solves(&solution, exact);
}

#[test]
fn a_reaction_front_runs_into_an_unstable_state() {
    // Ablowitz and Zeppetella's wave of Fisher's equation.
    let exact = |x: f64, t: f64| (1.0 + (x / 6f64.sqrt() - 5.0 * t / 6.0).exp()).powi(-2);
    let solution = Problem::new(1, [-60.0, 100.0], |at, terms| {
        terms.flux[0] = at.u_x[0];
        terms.source[0] = at.u[0] * (1.0 - at.u[0]);
    })
    .with_initial(|x, u| u[0] = exact(x, 0.0))
    .with_left(|end, residuals| residuals[0] = end.u[0] - exact(end.x, end.t))
    .solve(&[15.0], 1e-3)
    .unwrap();
    assert_solves(&solution, exact);
}

#[test]
fn the_porous_medium_has_true_estimates_at_its_corner() {
    // Barenblatt's solution.
    let exact = |x: f64, t: f64| (1.0 - x * x / (6.0 * t.powf(2.0 / 3.0))).max(0.0) / t.cbrt();
    let solution = Problem::new(1, [0.0, 5.0], |at, terms| {
        terms.flux[0] = at.u[0].abs() * at.u_x[0];
    })
    .with_start_time(1.0)
    .with_initial(|x, u| u[0] = exact(x, 1.0))
    .solve(&[1.5], 5e-2)
    .unwrap();
    assert_solves(&solution, exact);
}

#[test]
fn blow_up_is_followed_closely_and_then_is_an_error() {
    let problem = Problem::new(1, [0.0, 1.0], |at, terms| {
        terms.flux[0] = at.u_x[0];
        terms.source[0] = at.u[0] * at.u[0];
    })
    .with_initial(|_, u| u[0] = 1.0);
    assert_solves(&problem.solve(&[0.9999], 1e-5).unwrap(), |_, t| {
        1.0 / (1.0 - t)
    });
    match problem.solve(&[1.5], 1e-5) {
        Err(Error::StepTooSmall { time, .. }) => assert!((time - 1.0).abs() < 1e-3),
        other => panic!("{other:?}"),
    }
}

#[test]
fn a_tiny_seed_grows_on_time_and_a_stiff_one_is_not_damped() {
    for (rate, seed, time) in [(1.0, 1e-20, 46.0), (1e9, 1e-3, 1.0)] {
        let solution = Problem::new(1, [0.0, 1.0], |at, terms| {
            terms.flux[0] = at.u_x[0];
            terms.source[0] = rate * at.u[0] * (1.0 - at.u[0]);
        })
        .with_initial(|_, u| u[0] = seed)
        .solve(&[time], 1e-5)
        .unwrap();
        assert_solves(&solution, |_, t| {
            1.0 / (1.0 + (1.0 / seed - 1.0) * (-rate * t).exp())
        });
    }
}

#[test]
fn a_fast_reaction_is_confined_to_a_thin_zone() {
    // The difference of the two reactants only diffuses.
    let solution = Problem::new(2, [-1.0, 1.0], |at, terms| {
        terms.flux.copy_from_slice(at.u_x);
        terms.source.fill(-1e8 * at.u[0] * at.u[1]);
    })
    .with_initial(|x, u| u[usize::from(x > 0.0)] = 1.0)
    .solve(&[0.005], 1e-4)
    .unwrap();
    assert!(solution.tolerance_met());
    let profile = &solution.profiles()[0];
    for x in [-0.1, -1e-3, 0.0, 2e-3, 0.3] {
        let difference = profile.value(1, x).unwrap() - profile.value(0, x).unwrap();
        let error = difference - pxfm::f_erf(0.5 * x / 0.005f64.sqrt());
        assert!(error.abs() <= profile.error(0).unwrap() + profile.error(1).unwrap());
    }
}

#[test]
fn robertsons_kinetics_run_over_many_decades() {
    let solution = Problem::new(3, [0.0, 1.0], |at, terms| {
        let [slow, back] = [0.04 * at.u[0], 1e4 * at.u[1] * at.u[2]];
        let fast = 3e7 * at.u[1] * at.u[1];
        terms.flux.copy_from_slice(at.u_x);
        terms
            .source
            .copy_from_slice(&[back - slow, slow - back - fast, fast]);
    })
    .with_initial(|_, u| u[0] = 1.0)
    .solve(&[40.0, 4e8], 1e-6)
    .unwrap();
    assert!(solution.tolerance_met());
    // From SciPy's Radau, at a relative tolerance of 1e-12.
    for (field, value) in [(0, 0.715_827_068_719), (1, 9.185_534_764_6e-6)] {
        assert_covers(&solution.profiles()[0], field, |_| value);
    }
}

#[test]
fn a_fast_oscillation_is_followed_in_its_thin_layer() {
    const FREQUENCY: f64 = 2e4;
    let decay = (0.5 * FREQUENCY).sqrt();
    let exact = |x: f64, t: f64| (-decay * x).exp() * (FREQUENCY * t - decay * x).cos();
    let solution = heat()
        .with_initial(|x, u| u[0] = exact(x, 0.0))
        .with_left(|end, residuals| residuals[0] = end.u[0] - exact(0.0, end.t))
        .solve(&[40.0 * PI / FREQUENCY], 1e-6)
        .unwrap();
    assert_solves(&solution, exact);
}

#[test]
fn running_out_of_work_is_reported_and_the_estimates_still_hold() {
    let exact = |x: f64, t: f64| 1.0 - pxfm::f_erf(0.5 * x / t.sqrt());
    let problem = |limit| {
        heat()
            .with_left(|end, residuals| residuals[0] = end.u[0] - 1.0)
            .with_work_limit(limit)
    };
    let solution = problem(100_000).solve(&[1e-3], 1e-12).unwrap();
    assert!(!solution.tolerance_met());
    assert_covers(&solution.profiles()[0], 0, |x| exact(x, 1e-3));
    let error = problem(100).solve(&[1e-3], 1e-6).unwrap_err();
    assert!(matches!(error, Error::TooMuchWork { limit: 100, .. }));
}

fn erfc(z: f64) -> f64 {
    1.0 - pxfm::f_erf(z)
}

#[test]
fn a_jump_into_a_strongly_nonlinear_body_is_taken_in_either_form() {
    // With c = k = e^(5u), that exponential obeys the heat equation.
    let exact = |x: f64, t: f64| (5f64.exp_m1() * erfc(0.5 * x / t.sqrt())).ln_1p() / 5.0;
    let by_capacity = Problem::new(1, [0.0, 1.0], |at, terms| {
        terms.capacity[0] = (5.0 * at.u[0]).exp();
        terms.flux[0] = terms.capacity[0] * at.u_x[0];
    });
    let by_stored = Problem::new(1, [0.0, 1.0], |at, terms| {
        terms.flux[0] = (5.0 * at.u[0]).exp() * at.u_x[0];
    })
    .with_stored(|_, _, u, stored| stored[0] = (5.0 * u[0]).exp() / 5.0);
    for problem in [by_capacity, by_stored] {
        let problem = problem.with_left(|end, residuals| residuals[0] = end.u[0] - 1.0);
        assert_solves(&problem.solve(&[0.003], 1e-5).unwrap(), exact);
    }
}

#[test]
fn a_flux_builds_a_very_thin_layer() {
    for (depth, tolerance) in [
        (1e-6, 1e-2),
        (1e-6, 1e-5),
        (1e-8, 1e-3),
        (1e-8, 1e-6),
        (1e-11, 1e-3),
    ] {
        let exact = |x: f64| {
            let z = 0.5 * x / depth;
            1.0 + 2.0 * ((-z * z).exp() / PI.sqrt() - z * erfc(z))
        };
        let solution = Problem::new(1, [0.0, 1.0], |at, terms| {
            terms.flux[0] = depth * depth * at.u_x[0]
        })
        .with_initial(|_, u| u[0] = 1.0)
        .with_left(|_, residuals| residuals[0] += depth)
        .with_breakpoints(if depth < 1e-8 { &[1e-8] } else { &[] })
        .solve(&[1.0], tolerance)
        .unwrap();
        assert_solves(&solution, |x, _| exact(x));
        let profile = &solution.profiles()[0];
        assert!((profile.value(0, 0.0).unwrap() - exact(0.0)).abs() <= profile.error(0).unwrap());
    }
}

#[test]
fn a_step_is_advected_into_an_outflow_layer() {
    const DIFFUSIVITY: f64 = 1e-5;
    let solution = Problem::new(1, [0.0, 1.0], |at, terms| {
        terms.flux[0] = DIFFUSIVITY * at.u_x[0];
        terms.source[0] = -at.u_x[0];
    })
    .with_initial(|x, u| u[0] = f64::from(x < 0.2))
    .with_left(|end, residuals| residuals[0] = end.u[0] - 1.0)
    .with_right(zero)
    .solve(&[0.5, 2.0], 1e-3)
    .unwrap();
    assert_solves(&solution, |x, t| {
        if t < 1.0 {
            0.5 * erfc(0.5 * (x - 0.2 - t) / (DIFFUSIVITY * t).sqrt())
        } else {
            -((x - 1.0) / DIFFUSIVITY).exp_m1()
        }
    });
}

#[test]
fn a_start_may_be_late_or_singular() {
    let late = heat()
        .with_start_time(1e6)
        .with_right(|end, residuals| residuals[0] = end.u[0] - 1.0);
    let exact = |x: f64, t: f64| erfc(0.5 * (1.0 - x) / (t - 1e6).sqrt());
    assert_solves(&late.solve(&[1e6 + 1e-3], 1e-8).unwrap(), exact);
    let singular = heat().with_left(|end, residuals| residuals[0] += (PI * end.t).sqrt().recip());
    assert_solves(&singular.solve(&[3e-3], 1e-6).unwrap(), |x, t| {
        erfc(0.5 * x / t.sqrt())
    });
}

#[test]
fn a_disturbance_far_below_the_tolerance_grows_on_time() {
    const SEED: f64 = 1e-8;
    let solution = Problem::new(1, [0.0, 1.0], |at, terms| {
        terms.flux[0] = at.u_x[0];
        terms.source[0] = (PI * PI + 1.0) * (at.u[0] - 1.0);
    })
    .with_initial(|x, u| u[0] = 1.0 + SEED * (PI * x).sin())
    .with_left(|end, residuals| residuals[0] = end.u[0] - 1.0)
    .with_right(|end, residuals| residuals[0] = end.u[0] - 1.0)
    .solve(&[-SEED.ln()], 1e-2)
    .unwrap();
    assert_solves(&solution, |x, _| 1.0 + (PI * x).sin());
}
