//! Exact solutions.

use std::f64::consts::PI;

use pxfm::{f_erf as erf, f_erfc as erfc};
use stefan_models::{
    Ablation, Body, Curve, Oxygen, Phase, PhaseChange, Solver, Surface, Transition,
};

use crate::cases::{unit_ablation, unit_freezing};
use crate::support::{assert_covers, root, solve};

/// Neumann's λ in s = 2λ√t, from the potentials ∫k dT across the new and the old phase and from their
/// diffusivities, for unit latent heat.
fn neumann(potentials: [f64; 2], diffusivities: [f64; 2]) -> f64 {
    let flux = |phase: usize, lambda: f64, profile: fn(f64) -> f64| {
        let eta = lambda / diffusivities[phase].sqrt();
        potentials[phase] * (-eta * eta).exp() / profile(eta) / (PI * diffusivities[phase]).sqrt()
    };
    let top = 20.0 * diffusivities[1].sqrt();
    root(
        |lambda| lambda + flux(1, lambda, erfc) - flux(0, lambda, erf),
        1e-9,
        top,
    )
}

#[test]
fn two_phases_under_a_fixed_temperature_follow_neumann() {
    for (wall, superheat, solid) in [
        (0.01, 0.0, 1.0),
        (100.0, 0.0, 1.0),
        (1.0, 1.0, 4.0),
        (0.05, 30.0, 0.1),
        (50.0, 0.2, 20.0),
    ] {
        let problem = PhaseChange::freezing(
            Body::HalfSpace,
            300.0 + superheat,
            Transition::new(1.0, 1.0, 300.0),
            Phase::new(1.0, solid),
            Phase::new(1.0, 1.0),
            Surface::temperature(300.0 - wall),
            9.0,
        );
        for tolerance in [1e-4, 1e-8] {
            let solution = solve(&problem, tolerance);
            assert_covers(solution.onset_time(), 0.0, 0.0);
            assert_covers(
                solution.front(),
                6.0 * neumann([solid * wall, superheat], [solid, 1.0]),
                0.0,
            );
        }
    }
}

#[test]
fn a_front_starts_from_zero_thickness() {
    let (transition, phase) = (Transition::new(1.0, 1.0, 1.0), Phase::new(1.0, 1.0));
    for surface in [
        Surface::flux(Curve::from_fn(f64::exp)),
        Surface::temperature(Curve::from_fn(f64::exp)),
    ] {
        let problem = PhaseChange::melting(
            Body::HalfSpace,
            1.0,
            transition,
            phase.clone(),
            phase.clone(),
            surface,
            1.0,
        );
        let solution = solve(&problem, 1e-8);
        assert_covers(solution.front(), 1.0, 0.0);
        assert_covers(solution.surface_temperature(), 1f64.exp(), 0.0);
        assert!((solution.history().last().unwrap().surface_flux - 1f64.exp()).abs() < 1e-6);

        let solver = Solver::new(1e-8).with_profile_times([0.0, 0.5, 7.0]);
        let profiles = solver.solve(problem).unwrap().profiles().to_vec();
        assert_eq!(
            profiles
                .iter()
                .map(|profile| profile.time)
                .collect::<Vec<_>>(),
            [0.0, 0.5]
        );
        for (depth, value) in profiles[1].depths.iter().zip(&profiles[1].values) {
            assert!(
                (value - (0.5 - depth).exp().max(1.0)).abs() < 1e-8,
                "{value} at {depth}"
            );
        }
    }
}

#[test]
fn every_shape_is_gone_when_its_heat_is_paid() {
    let (transition, phase) = (Transition::new(1.0, 1.0, 2.0), Phase::new(1.0, 1.0));
    assert_covers(
        solve(
            unit_ablation(Body::Slab { thickness: 2.0 }, Surface::flux(1.0), 9.0),
            1e-7,
        )
        .extinction_time(),
        4.0,
        0.0,
    );
    for body in [
        Body::Slab { thickness: 3.0 },
        Body::Cylinder { radius: 3.0 },
        Body::Sphere { radius: 3.0 },
    ] {
        let saturated = Ablation::new(
            body,
            2.0,
            transition,
            phase.clone(),
            Surface::flux(1.0),
            9.0,
        );
        assert_covers(solve(saturated, 1e-7).extinction_time(), 3.0, 0.0);
        // `solve` checks the energy balance.
        assert!(
            solve(unit_ablation(body, Surface::flux(1.0), 9.0), 1e-7)
                .extinction_time()
                .is_some()
        );
        for surface in [Surface::flux(1.0), Surface::temperature(3.0)] {
            let cold = PhaseChange::melting(
                body,
                1.0,
                transition,
                phase.clone(),
                phase.clone(),
                surface,
                99.0,
            );
            assert!(solve(cold, 1e-6).extinction_time().is_some());
        }
    }
}

#[test]
fn a_sphere_reaches_its_onset_when_the_series_does() {
    // The roots of tan λ = λ.
    let roots: Vec<f64> = (1..40)
        .map(|n| f64::from(n) * PI)
        .map(|low| root(|x| x.tan() - x, low, low + 0.499_999 * PI))
        .collect();
    let rise = |t: f64| {
        3.0 * t + 0.2
            - roots
                .iter()
                .map(|x| 2.0 * (-x * x * t).exp() / (x * x))
                .sum::<f64>()
    };
    let solution = solve(
        unit_ablation(Body::Sphere { radius: 1.0 }, Surface::flux(2.0), 0.2),
        1e-8,
    );
    assert_covers(
        solution.onset_time(),
        root(|t| 2.0 * rise(t) - 1.0, 0.01, 1.0),
        0.0,
    );
}

#[test]
fn a_long_run_tends_to_steady_recession() {
    assert_covers(
        solve(
            unit_ablation(Body::HalfSpace, Surface::flux(1.0), 1e5),
            1e-8,
        )
        .front(),
        5e4 - 1.0,
        0.0,
    );
}

/// With k = c the potential ∫k dT obeys the linear problem.
#[test]
fn varying_properties_follow_the_kirchhoff_transform() {
    let smooth = Curve::from_fn(|temperature| (temperature - 1.0).exp() / 1f64.exp_m1());
    let kinked = Curve::from_table([(1.0, 0.5), (1.4, 1.5), (2.0, 0.5)]).unwrap();
    for (curve, tolerance) in [(&smooth, 1e-8), (&kinked, 1e-4), (&kinked, 1e-7)] {
        let (transition, phase) = (
            Transition::new(1.0, 1.0, 2.0),
            Phase::new(curve.clone(), curve.clone()),
        );
        let ablation = Ablation::new(
            Body::HalfSpace,
            1.0,
            transition,
            phase.clone(),
            Surface::flux(1.0),
            2.0,
        );
        let solution = solve(ablation, tolerance);
        assert_covers(solution.onset_time(), PI / 4.0, 0.0);
        assert_covers(solution.front(), 0.370382969393, 1e-11);
        let (liquid, wall) = (Phase::new(1.0, 1.0), Surface::temperature(1.0));
        let freezing = PhaseChange::freezing(
            Body::HalfSpace,
            2.5,
            transition,
            phase.clone(),
            liquid.clone(),
            wall,
            1.0,
        );
        assert_covers(
            solve(freezing, tolerance).front(),
            2.0 * neumann([1.0, 0.5], [1.0; 2]),
            0.0,
        );
        let drawn = Surface::flux(Curve::from_fn(|t| -t.exp()));
        let freezing =
            PhaseChange::freezing(Body::HalfSpace, 2.0, transition, phase, liquid, drawn, 0.6);
        assert_covers(solve(freezing, tolerance).front(), 0.6, 0.0);
    }
}

#[test]
fn a_melting_point_that_is_never_reached_is_a_normal_result() {
    let weak = solve(unit_ablation(Body::HalfSpace, Surface::flux(0.1), PI), 1e-8);
    assert_covers(weak.surface_temperature(), 1.2, 0.0);
    let bath = Surface::insulated().with_convection(50.0, 2.0);
    let tending = solve(
        unit_ablation(Body::Slab { thickness: 1.0 }, bath, 1e3),
        1e-6,
    );
    let idle = solve(
        unit_freezing(Body::HalfSpace, Surface::insulated(), 1.0),
        1e-6,
    );
    for solution in [weak, tending, idle] {
        assert!(solution.events().is_empty() && solution.front().value == 0.0);
    }
}

#[test]
fn oxygen_at_first_does_not_feel_its_front() {
    let time: f64 = 0.002;
    let solution = Solver::new(1e-8)
        .with_profile_times([time])
        .solve(Oxygen::default())
        .unwrap();
    let profile = &solution.profiles()[0];
    for (x, value) in profile.depths.iter().zip(&profile.values) {
        let eta = x / (2.0 * time.sqrt());
        let exact =
            0.5 * (1.0 - x).powi(2) - 2.0 * (time / PI).sqrt() * (-eta * eta).exp() + x * erfc(eta);
        assert!((value - exact).abs() < 1e-8, "{value} and {exact} at {x}");
    }
}
