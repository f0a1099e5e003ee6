//! Loads with jumps, pulses and noise.

use std::f64::consts::PI;

use stefan_models::EventKind::{Extinction, Onset, Stop};
use stefan_models::{Body, Curve, EventKind, Phase, PhaseChange, Solution, Surface, Transition};

use crate::cases::{heat_shield, noisy_pulse, unit_ablation, unit_freezing};
use crate::support::{assert_covers, solve};

fn kinds(solution: &Solution) -> Vec<EventKind> {
    solution.events().iter().map(|event| event.kind).collect()
}

#[test]
fn a_short_pulse_is_not_stepped_over() {
    let (start, width) = (617.3, 0.02);
    let is_on = move |t: f64| (start..start + width).contains(&t);
    let square = Curve::from_fn(move |t| 10.0 * f64::from(is_on(t)));
    let solution = solve(
        unit_ablation(Body::HalfSpace, Surface::flux(square), 1000.0),
        1e-8,
    );
    assert_covers(solution.onset_time(), start + PI / 400.0, 0.0);
    assert_covers(solution.stop_time(), start + width, 0.0);
    assert_covers(solution.front(), 0.0370382969393, 1e-12);

    let bell = |t: f64| (-((t - 3.3) / 1e-7).powi(2)).exp() * 1e3;
    let declared = Surface::flux(Curve::from_fn_with_breakpoints(bell, [3.3]));
    let solution = solve(
        unit_ablation(Body::Slab { thickness: 1.0 }, declared, 20.0),
        1e-7,
    );
    assert_covers(solution.surface_temperature(), 1.0 + 1e-4 * PI.sqrt(), 0.0);
}

#[test]
fn ablation_starts_stops_and_starts_again_to_burn_through() {
    let flux = Curve::from_fn(|t| if t.rem_euclid(2.0) < 1.0 { 2.0 } else { 0.0 });
    let solution = solve(
        unit_ablation(Body::Slab { thickness: 2.5 }, Surface::flux(flux), 9.0),
        1e-7,
    );
    assert_eq!(
        kinds(&solution),
        [Onset, Stop, Onset, Stop, Onset, Extinction]
    );
    assert_covers(solution.events()[3].time, 3.0, 0.0);
    assert_covers(solution.extinction_time(), 4.5, 0.0);
}

#[test]
fn a_saturated_body_starts_when_its_load_does() {
    let ramp = Curve::from_table([(0.0, 0.0), (1.0, 0.0), (2.0, -1.0)]).unwrap();
    assert_covers(
        solve(
            unit_freezing(Body::HalfSpace, Surface::flux(ramp), 2.0),
            1e-7,
        )
        .onset_time(),
        1.0,
        0.0,
    );
    let step = Curve::from_fn(|t| if t < 5.0 { 2.0 } else { 1.0 });
    let solution = solve(
        unit_freezing(Body::HalfSpace, Surface::temperature(step), 6.0),
        1e-8,
    );
    assert_covers(solution.onset_time(), 5.0, 0.0);
    assert_covers(solution.front(), 1.2401252666, 2e-10);
}

#[test]
fn a_new_phase_may_vanish_and_return() {
    let melting = |surface, end_time| {
        let (transition, phase) = (Transition::new(1.0, 0.1, 20.0), Phase::new(1.0, 1.0));
        PhaseChange::melting(
            Body::HalfSpace,
            19.0,
            transition,
            phase.clone(),
            phase,
            surface,
            end_time,
        )
    };
    let flux = Curve::from_table([
        (0.0, 1.0),
        (1.0, 1.0),
        (1.5, 0.3),
        (3.0, 0.3),
        (3.5, 1.0),
        (5.0, 1.0),
    ])
    .unwrap();
    assert_eq!(
        kinds(&solve(melting(Surface::flux(flux), 5.0), 1e-7)),
        [Onset, Stop, Onset]
    );

    let wall = Curve::from_fn(|t| 19.0 + 1.02 * t.sin());
    let solution = solve(melting(Surface::temperature(wall), 2.0), 1e-7);
    assert_covers(solution.onset_time(), (1.0 / 1.02_f64).asin(), 0.0);
    assert_covers(solution.stop_time(), PI - (1.0 / 1.02_f64).asin(), 0.0);
}

#[test]
fn a_noisy_table_agrees_with_a_finer_run_and_with_its_closure() {
    let table = Curve::from_table(noisy_pulse(200)).unwrap();
    let fine = solve(heat_shield(table.clone()), 1e-7);
    let closure = Curve::from_fn({
        let table = table.clone();
        move |t| table.value(t)
    });
    for curve in [table, closure] {
        let coarse = solve(heat_shield(curve), 1e-4);
        assert_eq!(kinds(&coarse), kinds(&fine));
        for (coarse, fine) in coarse.events().iter().zip(fine.events()) {
            assert_covers(coarse.time, fine.time.value, 0.0);
        }
        assert_covers(coarse.front(), fine.front().value, 0.0);
    }
    solve(
        heat_shield(Curve::from_table(noisy_pulse(2000)).unwrap()),
        1e-5,
    );
}
