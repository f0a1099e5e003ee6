//! The five examples of MATLAB's `pdepe`, and what else its users expect.
//!
//! `reference.py` prints the values for those that have no closed form.

use std::f64::consts::PI;

use keller_box::pde::{Geometry, Problem, Solution};

use super::{assert_covers, assert_solves, heat, series, zero};
use crate::support::worst;

/// Checks the values at each (output, field, x) against a reference of this `accuracy`.
#[track_caller]
fn assert_agrees(solution: &Solution<'_>, accuracy: f64, values: &[(usize, usize, f64, f64)]) {
    assert!(solution.tolerance_met());
    for &(output, field, x, expected) in values {
        let profile = &solution.profiles()[output];
        let error = (profile.value(field, x).unwrap() - expected).abs();
        let estimate = profile.error(field).unwrap();
        assert!(error <= estimate + accuracy, "{error:e} > {estimate:e}");
    }
}

#[test]
fn pdex1_meets_every_tolerance_with_its_gradient_and_flux() {
    let problem = Problem::new(1, [0.0, 1.0], |at, terms| {
        terms.capacity[0] = (PI * PI).into();
        terms.flux[0] = at.u_x[0];
    })
    .with_initial(|x, u| u[0] = (PI * x).sin())
    .with_left(zero)
    .with_right(|end, residuals| residuals[0] = PI * (-end.t).exp() + end.flux[0]);
    for tolerance in [1e-1, 1e-3, 1e-6, 1e-9, 1e-11] {
        let solution = problem.solve(&[0.0, 0.5, 1.0, 2.0], tolerance).unwrap();
        assert_solves(&solution, |x, t| (-t).exp() * (PI * x).sin());
        assert!(solution.steps() < 80, "{}", solution.steps());
        for profile in solution.profiles() {
            assert!(profile.error(0).unwrap() <= tolerance);
            let slope = |x: f64| PI * (-profile.time()).exp() * (PI * x).cos();
            let gradient = worst(profile.vertices(), |x| {
                profile.gradient(0, x).unwrap() - slope(x)
            });
            let flux = worst(profile.vertices(), |x| {
                profile.flux(0, x).unwrap() - slope(x)
            });
            assert!(gradient <= profile.gradient_error(0).unwrap());
            assert!(flux <= profile.flux_error(0).unwrap());
            assert!(profile.flux_error(0).unwrap() < 1e3 * tolerance);
        }
    }
}

#[test]
fn pdex2_comes_out_right_whether_or_not_its_interface_is_declared() {
    for breakpoints in [&[0.5][..], &[]] {
        let solution = Problem::new(1, [0.0, 1.0], |at, terms| {
            let [conductivity, rate] = if at.x <= 0.5 {
                [5.0, 1000.0]
            } else {
                [1.0, 1.0]
            };
            terms.flux[0] = conductivity * at.u_x[0];
            terms.source[0] = -rate * at.u[0].exp();
        })
        .with_geometry(Geometry::Sphere)
        .with_initial(|x, u| u[0] = f64::from(x >= 1.0))
        .with_right(|end, residuals| residuals[0] = end.u[0] - 1.0)
        .with_breakpoints(breakpoints)
        .solve(&[0.01, 1.0], 1e-7)
        .unwrap();
        let values = [
            (0, 0, 0.0, -2.222_817_021_3),
            (0, 0, 0.5, -1.621_220_244_1),
            (0, 0, 0.9, 0.521_469_362_7),
            (1, 0, 0.0, -2.873_611_088_8),
            (1, 0, 0.5, -2.321_379_808_1),
            (1, 0, 0.9, 0.607_298_026_2),
        ];
        assert_agrees(&solution, 1e-10, &values);
        let last = &solution.profiles()[1];
        let [inner, outer] = [0.5, 0.5 + 1e-12].map(|x| last.flux(0, x).unwrap());
        assert!((inner / outer - 1.0).abs() < 1e-5);
    }
}

#[test]
fn pdex3_gives_the_transistors_discharge_current() {
    const DIFFUSIVITY: f64 = 0.1;
    const DRIFT: f64 = 10.0;
    let solution = Problem::new(1, [0.0, 1.0], |at, terms| {
        terms.flux[0] = DIFFUSIVITY * at.u_x[0];
        terms.source[0] = -DIFFUSIVITY * DRIFT * at.u_x[0];
    })
    .with_initial(|x, u| u[0] = -(-DRIFT * (1.0 - x)).exp_m1() / DRIFT)
    .with_left(zero)
    .with_right(zero)
    .solve(&[0.02, 0.2, 1.0], 1e-8)
    .unwrap();
    assert!(solution.tolerance_met());
    for profile in solution.profiles() {
        let sum = series(|n| {
            let rate = (n * PI).powi(2) + 0.25 * DRIFT * DRIFT;
            (n * PI).powi(2) / rate * (-DIFFUSIVITY * rate * profile.time()).exp()
        });
        let current = -2.0 * (-DRIFT).exp_m1() / DRIFT * sum;
        let error = (profile.gradient(0, 0.0).unwrap() - current).abs();
        assert!(
            error <= profile.gradient_error(0).unwrap().min(1e-7),
            "{error:e}"
        );
    }
}

#[test]
fn pdex4_has_layers_at_both_ends() {
    let solution = Problem::new(2, [0.0, 1.0], |at, terms| {
        let difference = at.u[0] - at.u[1];
        let exchange = (5.73 * difference).exp() - (-11.47 * difference).exp();
        terms
            .flux
            .copy_from_slice(&[0.024 * at.u_x[0], 0.17 * at.u_x[1]]);
        terms.source.copy_from_slice(&[-exchange, exchange]);
    })
    .with_initial(|_, u| u[0] = 1.0)
    .with_left(|end, residuals| residuals[1] = end.u[1])
    .with_right(|end, residuals| residuals[0] = end.u[0] - 1.0)
    .solve(&[0.1, 2.0], 1e-6)
    .unwrap();
    let values = [
        (0, 0, 0.1, 0.373_465_971),
        (0, 1, 0.1, 0.270_814_950),
        (0, 0, 0.9, 0.566_700_450),
        (0, 1, 0.9, 0.552_314_605),
        (1, 0, 0.1, 0.090_547_260),
        (1, 1, 0.1, 0.088_248_496),
        (1, 0, 0.9, 0.738_553_143),
        (1, 1, 0.9, 0.723_479_668),
    ];
    assert_agrees(&solution, 7e-8, &values);
}

#[test]
fn pdex5_forms_its_pattern_from_a_step() {
    let solution = Problem::new(2, [0.0, 1.0], |at, terms| {
        let [cells, signal] = [at.u[0], at.u[1]];
        terms.flux[0] = 1e-3 * at.u_x[0] - 3.8 * cells * at.u_x[1];
        terms.flux[1] = at.u_x[1];
        terms.source[0] = 3.0 * 0.88 * cells * (1.0 - cells);
        terms.source[1] = 3.0 * (cells / (cells + 1.0) - signal);
    })
    .with_initial(|x, u| {
        let is_raised = (0.3..=0.6).contains(&x);
        u.copy_from_slice(if is_raised {
            &[1.05, 0.50025]
        } else {
            &[1.0, 0.5]
        });
    })
    .solve(&[5.0, 200.0], 1e-6)
    .unwrap();
    let values = [
        (0, 0, 0.1, 0.988_309_337_8),
        (0, 1, 0.1, 0.499_689_728_0),
        (0, 0, 0.45, 1.032_547_575_3),
        (0, 1, 0.45, 0.500_232_290_9),
        (1, 0, 0.1, 0.971_527_507_1),
        (1, 1, 0.1, 0.499_402_951_3),
        (1, 0, 0.45, 1.013_996_135_8),
        (1, 1, 0.45, 0.499_773_994_7),
    ];
    assert_agrees(&solution, 1e-10, &values);
}

#[test]
fn round_bodies_are_symmetric_at_the_centre_and_may_be_hollow() {
    for (geometry, dimension) in [(Geometry::Cylinder, 2.0), (Geometry::Sphere, 3.0)] {
        let exact = move |x: f64, t: f64| t.powf(-0.5 * dimension) * (-x * x / (4.0 * t)).exp();
        let outflow = move |x: f64, t: f64| x / (2.0 * t) * exact(x, t);
        for inner in [0.0, 0.2] {
            let mut problem = Problem::new(1, [inner, 2.0], |at, terms| terms.flux[0] = at.u_x[0])
                .with_geometry(geometry)
                .with_start_time(0.05)
                .with_initial(move |x, u| u[0] = exact(x, 0.05))
                .with_right(move |end, out| out[0] = end.flux[0] + outflow(end.x, end.t));
            if inner > 0.0 {
                problem = problem.with_left(move |end, out| out[0] += outflow(end.x, end.t));
            }
            assert_solves(&problem.solve(&[0.1, 1.0], 1e-8).unwrap(), exact);
        }
    }
}

#[test]
fn an_elliptic_field_is_solved_for_from_the_start() {
    // The second field is u too, through a nonlinear equation and from a poor guess.
    let exact = |x: f64, t: f64| 3.0 * (-t).exp() * x.sin();
    let solution = Problem::new(2, [0.0, PI], |at, terms| {
        terms.capacity[1] = 0.0.into();
        terms.flux.copy_from_slice(at.u_x);
        terms.source[0] = at.u[1] - at.u[0];
        terms.source[1] = at.u[0] + (3.0 * at.u[0]).sinh() - (3.0 * at.u[1]).sinh();
    })
    .with_initial(move |x, u| u[0] = exact(x, 0.0))
    .with_left(zero)
    .with_right(zero)
    .solve(&[0.0, 1.0], 1e-7)
    .unwrap();
    assert_solves(&solution, exact);
    for profile in solution.profiles() {
        assert_covers(profile, 1, |x| exact(x, profile.time()));
    }
}

#[test]
fn fields_of_any_scale_keep_their_digits_side_by_side() {
    // The first feeds the second, which starts from nothing, in a body of 1 µm over 1 ns.
    const LENGTH: f64 = 1e-6;
    const TIME: f64 = 1e-9;
    for [first, second] in [[1e-9, 1e9], [1e9, 1e-9], [1e-30, 1e-30]] {
        let shape = |x: f64, t: f64| (-t / TIME).exp() * (PI * x / LENGTH).sin();
        let solution = Problem::new(2, [0.0, LENGTH], |at, terms| {
            for (flux, &u_x) in terms.flux.iter_mut().zip(at.u_x) {
                *flux = (LENGTH / PI).powi(2) / TIME * u_x;
            }
            terms.source[1] = second / first / TIME * at.u[0];
        })
        .with_initial(|x, u| u[0] = first * shape(x, 0.0))
        .with_left(zero)
        .with_right(zero)
        .solve(&[2.0 * TIME], 1e-8)
        .unwrap();
        assert_solves(&solution, |x, t| first * shape(x, t));
        let profile = &solution.profiles()[0];
        assert_covers(profile, 1, |x| 2.0 * second * shape(x, 2.0 * TIME));
        assert!(profile.error(1).unwrap() < 1e-8 * second);
    }
}

#[test]
fn dense_output_has_true_estimates_at_any_time_after_a_rough_start() {
    let exact = |x: f64, t: f64| {
        let term = |n: f64| 2.0 / (n * PI) * (n * PI * x).sin() * (-(n * PI).powi(2) * t).exp();
        1.0 - x - series(term)
    };
    let solution = heat()
        .with_left(|end, residuals| residuals[0] = end.u[0] - 1.0)
        .with_right(zero)
        .with_dense_output()
        .solve(&[1.0], 1e-7)
        .unwrap();
    assert_solves(&solution, exact);
    for time in [1e-4, 1e-3, 0.0123, 0.4, 1.0] {
        let profile = solution.at(time).unwrap();
        assert_covers(&profile, 0, |x| exact(x, time));
        assert!(profile.error(0).unwrap() < 1e-6);
    }
    for time in [1e-12, 1e-9, 1e-6] {
        let layer = |x: f64| 1.0 - pxfm::f_erf(0.5 * x / f64::sqrt(time));
        assert_covers(&solution.at(time).unwrap(), 0, layer);
    }
    assert!(solution.at(1.1).is_err());
}

#[test]
fn a_given_scale_tightens_the_tolerance_on_a_solution_that_decays() {
    let solution = heat()
        .with_initial(|x, u| u[0] = (PI * x).sin())
        .with_left(zero)
        .with_right(zero)
        .with_scales(&[1e-9])
        .solve(&[2.0], 1e-4)
        .unwrap();
    assert_solves(&solution, |x, t| (-PI * PI * t).exp() * (PI * x).sin());
    assert!(solution.profiles()[0].error(0).unwrap() <= 1e-13);
}
