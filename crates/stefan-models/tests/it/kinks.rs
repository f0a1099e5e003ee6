//! Melting ranges and tables of properties: their answers, and the work that they take.

use std::f64::consts::PI;

use stefan_models::{
    Ablation, Body, Curve, Layer, Material, Melting, Phase, Shape, Solution, Surface, Transition,
    Wall,
};

use crate::support::{assert_covers, solve};

#[track_caller]
fn assert_steps(solution: &Solution, most: usize) {
    let stats = solution.stats();
    assert!(
        stats.accepted_steps + stats.rejected_steps <= most,
        "{stats:?}"
    );
}

/// The answer is the similarity solution of `cargo xtask audit walls`, family `melting-range`.
#[test]
fn a_range_of_a_thousandth_of_a_kelvin_costs_what_a_front_does() {
    let [solidus, liquidus] = [1075.2532764311559, 1075.2542543707032];
    let melting = Melting::Range {
        solidus,
        liquidus,
        latent_heat: 219.95376224699996,
    };
    let phase = Phase::new(603.8, 1.302);
    let material = Material::new(871.2, phase.clone()).with_melting(melting, phase);
    let layers = [Layer::new(f64::INFINITY, material)];
    let wall = Wall::new(
        Shape::Slab,
        1075.0,
        layers,
        Surface::temperature(1086.2015),
        4.09,
    );
    let solution = solve(wall.with_isotherm(liquidus).with_isotherm(solidus), 1e-4);
    let depths = solution.wall().unwrap().isotherm_depths();
    assert_covers(depths[0], 0.008_870_629_243, 4e-11);
    assert_covers(depths[1], 0.008_875_475_730, 4e-11);
    assert_steps(&solution, 400);
}

/// The liquid loses its superheat, and then lies flat on the liquidus. A given flux fixes the final state.
#[test]
fn a_casting_freezes_through_a_narrow_range() {
    let melting = Melting::Range {
        solidus: 929.9,
        liquidus: 930.0,
        latent_heat: 3.9e5,
    };
    let material = Material::new(2700.0, Phase::new(1000.0, 200.0))
        .with_melting(melting, Phase::new(1000.0, 90.0));
    let drawn = 2700.0 * 0.02 * (3.9e5 + 1000.0 * 100.0);
    let rows = [(0.0, -drawn / 30.0), (60.0, 0.0), (600.0, 0.0)];
    let surface = Surface::flux(Curve::from_table(rows).unwrap());
    let wall = Wall::new(
        Shape::Slab,
        950.0,
        [Layer::new(0.02, material)],
        surface,
        600.0,
    );
    let solution = solve(wall, 1e-4);
    assert_covers(solution.surface_temperature(), 850.0, 1e-9);
    assert_steps(&solution, 2000);
}

#[test]
fn tables_of_properties_take_few_steps_at_a_tight_tolerance() {
    let table = |values: [f64; 6]| {
        let temperatures = [250.0, 500.0, 800.0, 1100.0, 1400.0, 3000.0];
        Curve::from_table(temperatures.into_iter().zip(values)).unwrap()
    };
    let solid = Phase::new(
        table([1000.0, 1400.0, 1900.0, 1700.0, 1800.0, 2000.0]),
        table([0.5, 0.62, 0.58, 0.8, 1.1, 1.5]),
    );
    let flux = Curve::from_fn(|t| 3e5 * (PI * t / 80.0).sin().powi(2));
    let transition = Transition::new(1450.0, 3e6, 2900.0);
    let slab = Ablation::new(
        Body::Slab { thickness: 0.01 },
        300.0,
        transition,
        solid,
        Surface::flux(flux),
        60.0,
    );
    let solution = solve(slab, 1e-8);
    assert_covers(solution.surface_temperature(), 1_520.903_425, 1e-7);
    assert_steps(&solution, 400);
}
