//! Jumps and narrow features that nobody has declared.

use std::f64::consts::PI;

use keller_box::pde::{Problem, Solution};

use super::{assert_covers, assert_solves, heat, series, zero};

fn gaussian(distance: f64, width: f64) -> f64 {
    (-(distance / width).powi(2)).exp() / (width * PI.sqrt())
}

/// Checks the content of a closed unit slab at the last output.
#[track_caller]
fn assert_holds(solution: &Solution<'_>, content: f64) {
    let profile = solution.profiles().last().unwrap();
    let error = (profile.integral(0).unwrap() - content).abs();
    let estimate = profile.error(0).unwrap();
    assert!(error <= estimate, "{error:e} > {estimate:e}");
    assert!(solution.tolerance_met());
}

#[test]
fn a_thin_insulating_layer_is_found() {
    const LAYER: std::ops::Range<f64> = 0.37..0.3705;
    const CONDUCTIVITY: f64 = 1e-4;
    let resistance = |x: f64| {
        let within = x.clamp(LAYER.start, LAYER.end) - LAYER.start;
        x - within + within / CONDUCTIVITY
    };
    let problem = Problem::new(1, [0.0, 1.0], |at, terms| {
        terms.flux[0] = at.u_x[0]
            * if LAYER.contains(&at.x) {
                CONDUCTIVITY
            } else {
                1.0
            };
    })
    .with_left(zero)
    .with_right(|end, residuals| residuals[0] = end.u[0] - 1.0);
    let exact = |x: f64| resistance(x) / resistance(1.0);
    assert_solves(&problem.solve(&[20.0], 1e-6).unwrap(), |x, _| exact(x));
    assert_covers(&problem.solve_steady(1e-9).unwrap(), 0, exact);
}

#[test]
fn a_narrow_block_in_the_initial_data_spreads() {
    let solution = heat()
        .with_initial(|x, u| u[0] = f64::from((0.41..0.411).contains(&x)))
        .solve(&[1e-6, 1e-4], 1e-6)
        .unwrap();
    assert_solves(&solution, |x, t| {
        let edge = |at: f64| 0.5 * pxfm::f_erf(0.5 * (x - at) / t.sqrt());
        edge(0.41) - edge(0.411)
    });
}

#[test]
fn a_narrow_source_that_starts_late_is_found() {
    const WIDTH: f64 = 2e-4;
    let solution = Problem::new(1, [0.0, 1.0], |at, terms| {
        terms.flux[0] = at.u_x[0];
        terms.source[0] = (f64::from(at.t > 0.7) * gaussian(at.x - 0.31, WIDTH)).into();
    })
    .solve(&[0.5, 1.0], 1e-6)
    .unwrap();
    assert_holds(&solution, 0.3);
}

#[test]
fn a_short_pulse_at_an_end_is_found() {
    let pulses: [fn(f64) -> f64; 2] = [
        |t| gaussian(t - 0.613, 1e-4),
        |t| 2e3 * f64::from((0.6..0.6005).contains(&t)),
    ];
    for pulse in pulses {
        let solution = heat()
            .with_right(move |end, residuals| residuals[0] -= pulse(end.t))
            .solve(&[1.0], 1e-6)
            .unwrap();
        assert_holds(&solution, 1.0);
    }
}

#[test]
fn a_source_that_is_narrow_in_both_space_and_time_is_found() {
    let sources: [fn(f64, f64) -> f64; 2] = [
        |x, t| gaussian(x - 0.23, 1e-3) * gaussian(t - 0.77, 1e-3),
        |x, t| 1e4 * f64::from((0.2..0.205).contains(&x) && (0.7..0.72).contains(&t)),
    ];
    for source in sources {
        let solution = Problem::new(1, [0.0, 1.0], |at, terms| {
            terms.flux[0] = at.u_x[0];
            terms.source[0] = source(at.x, at.t).into();
        })
        .solve(&[1.0], 1e-5)
        .unwrap();
        assert_holds(&solution, 1.0);
    }
}

#[test]
fn a_declared_pulse_may_be_as_short_as_it_likes() {
    let [on, off] = [0.5, 0.5 + 2f64.powi(-30)];
    let solution = heat()
        .with_left(|end, residuals| {
            residuals[0] += f64::from((on..off).contains(&end.t)) / (off - on)
        })
        .with_time_breakpoints(&[on, off])
        .solve(&[0.6], 1e-7)
        .unwrap();
    assert_solves(&solution, |x, t| {
        let age = t - on.midpoint(off);
        1.0 + series(|n| 2.0 * (n * PI * x).cos() * (-(n * PI).powi(2) * age).exp())
    });
}

#[test]
fn a_narrow_source_is_followed_as_it_moves() {
    let solution = Problem::new(1, [0.0, 1.0], |at, terms| {
        terms.flux[0] = 0.1 * at.u_x[0];
        terms.source[0] = gaussian(at.x - 0.2 - 0.3 * at.t, 5e-3).into();
    })
    .solve(&[1.0], 1e-4)
    .unwrap();
    assert_holds(&solution, 1.0);
}

#[test]
fn a_peak_in_the_capacity_is_not_stepped_over_in_either_form() {
    // Even heating by 3 goes 1 into the peak, and so ends at u = 2.
    const WIDTH: f64 = 1e-3;
    let by_capacity = Problem::new(1, [0.0, 1.0], |at, terms| {
        let peak = (-((at.u[0] - 1.3) / WIDTH).powi(2)).exp() / (WIDTH * PI.sqrt());
        terms.capacity[0] += peak;
        terms.flux[0] = at.u_x[0];
        terms.source[0] = 1.0.into();
    });
    let by_stored = Problem::new(1, [0.0, 1.0], |at, terms| {
        terms.flux[0] = at.u_x[0];
        terms.source[0] = 1.0.into();
    })
    .with_stored(|_, _, u, stored| stored[0] = u[0] + 0.5 * ((u[0] - 1.3) / WIDTH).tanh());
    for problem in [by_capacity, by_stored] {
        assert_solves(&problem.solve(&[3.0], 1e-6).unwrap(), |_, _| 2.0);
    }
}

#[test]
fn a_field_with_no_flux_keeps_its_jump() {
    let solution = Problem::new(2, [0.0, 1.0], |at, terms| {
        terms.flux[0] = at.u_x[0];
        terms.source[1] = -at.u[0] * at.u[1];
    })
    .with_initial(|x, u| u.copy_from_slice(&[2.0, f64::from(x > 0.3)]))
    .solve(&[1.0], 1e-7)
    .unwrap();
    assert!(solution.tolerance_met());
    assert_covers(&solution.profiles()[0], 1, |x| {
        f64::from(x > 0.3) * (-2f64).exp()
    });
}

#[test]
fn a_field_that_is_only_rounding_does_not_stall_the_run() {
    let solution = Problem::new(3, [0.0, 1.0], |at, terms| {
        terms.flux.copy_from_slice(at.u_x);
        terms.source[2] = at.u[0] - at.u[1] / 3.0;
    })
    .with_initial(|x, u| u[..2].copy_from_slice(&[(PI * x).cos(), 3.0 * (PI * x).cos()]))
    .solve(&[0.1], 1e-6)
    .unwrap();
    assert_solves(&solution, |x, t| (-PI * PI * t).exp() * (PI * x).cos());
    assert_covers(&solution.profiles()[0], 2, |_| 0.0);
}

#[test]
fn a_field_may_stay_at_zero_until_a_kink_or_for_good() {
    let ramp = Problem::new(1, [0.0, 1.0], |at, terms| {
        terms.flux[0] = at.u_x[0];
        terms.source[0] = (at.t - 0.3).max(0.0).into();
    });
    assert_solves(&ramp.solve(&[0.1, 1.0], 1e-7).unwrap(), |_, t| {
        0.5 * (t - 0.3).max(0.0).powi(2)
    });
    assert_solves(&heat().solve(&[1.0], 1e-7).unwrap(), |_, _| 0.0);
}

#[test]
fn a_source_that_acts_in_a_narrow_range_of_another_field_is_found() {
    let solution = Problem::new(2, [0.0, 1.0], |at, terms| {
        terms.flux.copy_from_slice(at.u_x);
        terms.source[0] = (-((at.u[1] - 0.6) / 1e-3).powi(2)).exp() / 1e-3;
        terms.source[1] = 1.0.into();
    })
    .solve(&[1.0], 1e-4)
    .unwrap();
    assert_solves(&solution, |_, _| PI.sqrt());
}

#[test]
fn each_edge_of_a_square_wave_is_found() {
    let solution = heat()
        .with_left(|end, residuals| residuals[0] += f64::from((10.0 * end.t).fract() < 0.5))
        .solve(&[1.0], 1e-5)
        .unwrap();
    assert_holds(&solution, 0.5);
}

#[test]
fn each_kink_of_a_table_costs_one_element() {
    const PERIODS: f64 = 50.0;
    let resistance = |x: f64| {
        let phase = (PERIODS * x).fract();
        let within = (0.5 + phase.max(0.5)) / (1.5 - phase.min(0.5));
        (2.0 * (PERIODS * x).floor() + 1.0) * 1.5f64.ln() + within.ln()
    };
    let profile = Problem::new(1, [0.0, 1.0], |at, terms| {
        terms.flux[0] = (1.0 + ((PERIODS * at.x).fract() - 0.5).abs()) * at.u_x[0];
    })
    .with_left(zero)
    .with_right(|end, residuals| residuals[0] = end.u[0] - 1.0)
    .solve_steady(1e-8)
    .unwrap();
    assert!(profile.tolerance_met() && profile.vertices().len() < 200);
    assert_covers(&profile, 0, |x| resistance(x) / resistance(1.0));
}

#[test]
fn an_output_at_a_jump_is_the_limit_from_before() {
    let strength = |t: f64| t.cos() * if t > 1.0 { 2.0 } else { 1.0 };
    let solution = Problem::new(1, [0.0, 1.0], |at, terms| {
        terms.capacity[0] = 0.0.into();
        terms.flux[0] = at.u_x[0];
        terms.source[0] = (2.0 * strength(at.t)).into();
    })
    .with_left(zero)
    .with_right(zero)
    .solve(&[0.0, 1.0, 1.001, 3.0], 1e-8)
    .unwrap();
    assert_solves(&solution, |x, t| x * (1.0 - x) * strength(t));
}
