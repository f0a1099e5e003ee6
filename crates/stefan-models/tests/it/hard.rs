//! Peaks in the properties, extreme inputs, and the work that solves take.

use std::f64::consts::PI;

use stefan_models::EventKind::{Onset, Stop};
use stefan_models::{
    Ablation, Body, Curve, Droplet, Error, Fuel, Gas, Oxygen, Phase, PhaseChange, Problem, Solver,
    Surface, Transition,
};

use crate::cases::{droplet, unit_ablation, unit_freezing};
use crate::support::{assert_covers, solve};

#[test]
fn no_step_skips_a_peak_in_the_specific_heat() {
    for width in [40.0, 2.0, 0.01] {
        let rows = [200.0, 1000.0 - width, 1000.0, 1000.0 + width, 2000.0];
        let heats = [600.0, 600.0, 600.0 + 1.6e5 / width, 600.0, 600.0];
        let heat = Curve::from_table(rows.into_iter().zip(heats)).unwrap();
        let plate = Ablation::new(
            Body::Slab { thickness: 0.001 },
            300.0,
            Transition::new(7850.0, 2.7e5, 1800.0),
            Phase::new(heat, 30.0),
            Surface::flux(1e5),
            200.0,
        );
        assert_covers(solve(plate, 1e-4).extinction_time(), 104.405, 0.0);
    }
}

/// With k ∝ c the problem is Neumann's in the potential, whatever the peak.
#[test]
fn a_narrow_peak_just_below_the_melting_point_counts() {
    let peaked = |base: f64| {
        Curve::from_fn(move |t| base * (1.0 + 4.902 * (-((t - 2339.67) / 0.02842).powi(2)).exp()))
    };
    let problem = PhaseChange::freezing(
        Body::HalfSpace,
        2340.0,
        Transition::new(6575.0, 6.261e6, 2340.0),
        Phase::new(peaked(1221.0), peaked(1.025)),
        Phase::new(526.0, 3.593),
        Surface::temperature(2339.4555),
        1.64e-6,
    );
    assert_covers(solve(problem, 1e-7).front(), 8.039406101265e-9, 1e-20);
}

#[test]
fn an_onset_in_the_first_instants_of_a_long_run_is_placed() {
    let solid = Phase::new(1.0, 1e-12);
    let transition = Transition::new(1.0, 1.0, 2.0);
    let body = Body::Slab { thickness: 1.0 };
    let solution = solve(
        Ablation::new(body, 1.0, transition, solid, Surface::flux(1.0), 9.0),
        1e-6,
    );
    assert_covers(solution.onset_time(), 1e-12 * PI / 4.0, 0.0);
    assert_covers(solution.extinction_time(), 2.0, 0.0);
}

#[test]
fn a_load_that_touches_zero_stops_ablation_briefly() {
    let problem = Ablation::new(
        Body::Slab { thickness: 0.11 },
        259.199,
        Transition::new(1709.0, 4.993e5, 259.2),
        Phase::new(3178.0, 55.36),
        Surface::flux(Curve::from_fn(|t| 2.9e6 * (PI * t / 1.365).sin().powi(2))),
        2.0,
    );
    let solution = solve(problem, 1e-6);
    let kinds: Vec<_> = solution.events().iter().map(|event| event.kind).collect();
    assert_eq!(kinds, [Onset, Stop, Onset]);
    assert!(solution.events()[1].time.value < 1.365 && solution.events()[2].time.value > 1.365);
}

#[test]
fn a_gas_of_absurd_conductivity_ends_with_its_cause() {
    let pressure = Fuel::antoine(1000.0, 15.5274, 5383.59, 43.0).unwrap();
    let fuel = Fuel::new(700.0, 3e5, Phase::new(2400.0, 0.04), 0.17, pressure);
    let gas = Gas::new(1000.0, 3e6, 1600.0, 1e12, 0.029);
    let solver = Solver::new(1e-4).with_max_steps(5000);
    if let Err(failure) = solver.solve(Droplet::new(5e-6, 300.0, fuel, gas)) {
        assert!(
            !matches!(failure.error(), Error::TooManySteps { .. }),
            "{failure}"
        );
    }
}

#[test]
fn cooling_to_absolute_zero_does_not_blame_a_valid_property() {
    let formula = Curve::from_fn(|t| 0.5 + 0.5 * t);
    let table = Curve::from_table([(1e-6, 0.5), (3.0, 2.0)]).unwrap();
    for conductivity in [formula, table] {
        let solid = Phase::new(1.0, conductivity);
        let transition = Transition::new(1.0, 1.0, 2.0);
        let problem = Ablation::new(
            Body::HalfSpace,
            1.0,
            transition,
            solid,
            Surface::flux(-1.0),
            9.0,
        );
        let failure = Solver::new(1e-5).solve(problem).unwrap_err();
        assert!(
            matches!(failure.error(), Error::AbsoluteZero { .. }),
            "{failure}"
        );
    }
}

#[test]
fn a_history_interpolates_to_a_ten_thousandth_of_its_range() {
    let solution = solve(
        unit_ablation(Body::HalfSpace, Surface::flux(1.0), 0.7),
        1e-2,
    );
    let exact = |time: f64| 1.0 + 2.0 * (time / PI).sqrt();
    assert!(solution.history().len() > 10);
    for pair in solution.history().windows(2) {
        let middle = exact(pair[0].time.midpoint(pair[1].time));
        let chord = pair[0].surface_value.midpoint(pair[1].surface_value);
        assert!(
            (chord - middle).abs() < 1e-4 * (exact(0.7) - 1.0),
            "{pair:?}"
        );
    }
}

/// The counts have a quarter to spare.
#[test]
fn the_steps_that_solves_take_are_pinned() {
    let problems: [(Problem, usize); 4] = [
        (
            unit_ablation(Body::HalfSpace, Surface::flux(1.0), 2.0).into(),
            195,
        ),
        (
            unit_freezing(Body::HalfSpace, Surface::temperature(1.0), 1.0).into(),
            200,
        ),
        (droplet(300.0, 0.04, 1000.0).into(), 280),
        (Oxygen::default().into(), 445),
    ];
    for (problem, most) in problems {
        let stats = solve(problem, 1e-6).stats();
        assert!(
            stats.accepted_steps + stats.rejected_steps <= most,
            "{stats:?}"
        );
    }
}

/// Long after the onset the solid holds the heat ∫k dT / speed, whatever its properties.
#[test]
fn a_conductivity_that_vanishes_towards_absolute_zero_does_not_loosen_the_steps() {
    let [initial, ablation, exponent] = [69.2_f64, 427.5_f64, 2.401];
    let solid = Phase::new(
        3188.0,
        Curve::from_fn(move |t| 0.276 * (t / 140.68).powf(exponent - 1.0)),
    );
    let transition = Transition::new(120.4, 1.254e7, ablation);
    let problem = Ablation::new(
        Body::HalfSpace,
        initial,
        transition,
        solid,
        Surface::flux(3e6),
        916.2,
    );
    let potential = |t: f64| 0.276 * 140.68 * (t / 140.68).powf(exponent) / exponent;
    let heat = 120.4 * (1.254e7 + 3188.0 * (ablation - initial));
    let front = 3e6 * 916.2 / heat - (potential(ablation) - potential(initial)) / 3e6;
    assert_covers(solve(problem, 1e-3).front(), front, 0.0);
}

/// A thin plate is uniform, whatever its conductivity.
#[test]
fn a_property_that_would_overflow_far_away_is_read_in_no_time() {
    let solid = Phase::new(1.0, Curve::from_fn(|t| (t / 188.0).exp()));
    let transition = Transition::new(1.0, 100.0, 400.0);
    let plate = Ablation::new(
        Body::Slab { thickness: 1.0 },
        300.0,
        transition,
        solid,
        Surface::flux(1.0),
        300.0,
    );
    assert_covers(solve(plate, 1e-4).extinction_time(), 200.0, 0.0);
}

/// The row on the jump itself is the worst, and the methods page gives its limit.
#[test]
fn a_history_holds_just_after_a_brief_pulse_in_a_long_run() {
    let [on, off] = [100.0, 100.1];
    let pulse = Curve::from_fn_with_breakpoints(move |t| f64::from(on < t && t <= off), [on, off]);
    let solution = solve(
        unit_ablation(Body::HalfSpace, Surface::flux(pulse), 1e4),
        1e-2,
    );
    let rise = |since: f64| 2.0 * (since.max(0.0) / PI).sqrt();
    for sample in solution.history() {
        let exact = 1.0 + rise(sample.time - on) - rise(sample.time - off);
        assert!(
            (sample.surface_value - exact).abs() < 3e-3 * rise(off - on),
            "{sample:?}"
        );
    }
}
