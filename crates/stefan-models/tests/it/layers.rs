//! What happens at the interfaces and the back of a wall.

use stefan_models::{
    Curve, InitialPhase, Layer, Load, Material, Melting, Phase, Probe, Shape, Solver, Source,
    Surface, Wall,
};

use crate::support::{assert_covers, solve};

fn unit_material(melting_point: f64) -> Material {
    let melting = Melting::Sharp {
        temperature: melting_point,
        latent_heat: 10.0,
    };
    Material::new(1.0, Phase::new(1.0, 1.0)).with_melting(melting, Phase::new(1.0, 1.0))
}

/// By symmetry the contact stays at the mean, so each side is Stefan's problem with the number 0.1. Its
/// front is 2λ√t, where λ·exp(λ²)·erf(λ) = 0.1/√π.
#[test]
fn a_melt_freezes_on_a_solid_that_it_melts_while_both_start_at_their_melting_points() {
    let layer = |temperature: f64, phase| {
        Layer::new(1.0, unit_material(temperature))
            .with_initial_temperature(temperature)
            .with_initial_phase(phase)
    };
    let layers = [
        layer(301.0, InitialPhase::Liquid),
        layer(299.0, InitialPhase::Solid),
    ];
    let solution = solve(
        Wall::new(Shape::Slab, 300.0, layers, Surface::insulated(), 1.0),
        1e-5,
    );
    let fronts = solution.wall().unwrap().fronts();
    assert_covers(fronts[0], 1.0 - 2.0 * 0.220_016_272_742_9, 1e-12);
    assert_covers(fronts[1], 1.0 + 2.0 * 0.220_016_272_742_9, 1e-12);
}

#[test]
fn a_front_that_starts_at_the_back_was_deepest_there() {
    let layers = [Layer::new(1.0, unit_material(300.0))];
    let wall = Wall::new(Shape::Slab, 299.0, layers, Surface::insulated(), 1.0)
        .with_back(Surface::flux(3.0));
    assert_eq!(
        solve(wall, 1e-6)
            .wall()
            .unwrap()
            .peak_front()
            .unwrap()
            .value,
        1.0
    );
}

/// The first layer's temperature is measured from its ablation temperature, and so has more rounding.
#[test]
fn rounding_at_an_interface_does_not_hold_up_a_slow_start() {
    let conductivity = Curve::from_fn(|t| 0.5 + 2e-4 * t);
    let layers = [
        Layer::new(
            0.015,
            Material::new(1450.0, Phase::new(1500.0, conductivity)),
        )
        .with_ablation(1900.0, 3e6),
        Layer::new(0.004, Material::new(480.0, Phase::new(2000.0, 0.08))),
    ];
    let flux = Curve::from_table([(0.0, 0.0), (10.0, 90.0), (300.0, 0.0)]).unwrap();
    let wall = Wall::new(Shape::Slab, 293.15, layers, Surface::flux(flux), 300.0);
    let solver = Solver::new(1e-6)
        .with_profile_times(vec![0.3])
        .with_max_steps(300);
    let solution = solver.solve(wall).unwrap();
    assert_covers(solution.wall().unwrap().surface_heat(), 13_500.0, 1e-9);
}

/// A slab of small Biot number warms by 1 K/s, and a row of its table comes just after the threshold.
#[test]
fn an_event_just_before_a_landing_is_not_put_off_to_it() {
    let exact = 1.0 - 1.0 / 3000.0;
    let rows = [0.0, exact + 3e-8, 2.0].map(|time| (time, 1.0));
    let layers = [Layer::new(1.0, Material::new(1.0, Phase::new(1.0, 1000.0)))];
    let wall = Wall::new(
        Shape::Slab,
        300.0,
        layers,
        Surface::flux(Curve::from_table(rows).unwrap()),
        2.0,
    );
    let solution = solve(wall.with_threshold(Probe::Surface, 301.0), 1e-6);
    let time = solution.wall().unwrap().threshold_times()[0].unwrap();
    assert!((time.value - exact).abs() < 1e-8, "{time}");
}

#[test]
fn a_molten_band_with_a_jump_at_each_front_cools_and_freezes() {
    let band = |x: f64| if 0.4 < x && x <= 0.41 { 400.0 } else { 290.0 };
    let initial = Curve::from_fn_with_breakpoints(band, [0.4, 0.41]);
    let layers = [Layer::new(1.0, unit_material(300.0))];
    let solution = solve(
        Wall::new(Shape::Slab, initial, layers, Surface::insulated(), 5.0),
        1e-4,
    );
    assert_covers(
        solution.surface_temperature(),
        290.0 + 0.01 * (110.0 + 10.0),
        1e-9,
    );
}

/// A uniform body warms by 1 K/s, but a hundred times more slowly over a tenth of a kelvin.
#[test]
fn no_step_passes_over_a_narrow_window_of_temperature() {
    let window = [350.0, 350.1];
    let power = move |temperature: f64| {
        if window[0] < temperature && temperature < window[1] {
            0.01
        } else {
            1.0
        }
    };
    let layer = || Layer::new(1.0, Material::new(1.0, Phase::new(1.0, 1e9)));
    let source = Source::from_fn(move |_, _, temperature| power(temperature))
        .with_temperature_breakpoints(window);
    let load = Load::from_fn(move |_, temperature| power(temperature))
        .with_temperature_breakpoints(window);
    for (layer, surface) in [
        (layer().with_source(source), Surface::insulated()),
        (layer(), Surface::flux(load)),
    ] {
        let solution = solve(Wall::new(Shape::Slab, 300.0, [layer], surface, 100.0), 1e-4);
        assert_covers(solution.surface_temperature(), 390.1, 1e-6);
    }
}

#[test]
fn a_flux_that_switches_itself_off_holds_the_surface_there() {
    let thermostat = Load::from_fn(|_, temperature| if temperature < 350.0 { 100.0 } else { 0.0 });
    let surface = Surface::flux(thermostat.with_temperature_breakpoints([350.0]));
    let layers = [Layer::new(1.0, Material::new(1.0, Phase::new(1.0, 1.0)))];
    let solution = solve(Wall::new(Shape::Slab, 300.0, layers, surface, 20.0), 1e-4);
    assert_covers(solution.wall().unwrap().back_temperature(), 350.0, 1e-9);
}

/// All that comes in goes to warming each layer to its own ablation temperature, and to ablating it.
#[test]
fn a_layer_may_be_above_its_ablation_temperature_when_it_is_exposed() {
    let layer = |thickness, temperature| {
        Layer::new(thickness, Material::new(1000.0, Phase::new(1000.0, 1.0)))
            .with_ablation(temperature, 1e6)
    };
    let layers = [layer(0.001, 1300.0), layer(0.01, 500.0)];
    let solution = solve(
        Wall::new(Shape::Slab, 300.0, layers, Surface::flux(1e6), 100.0),
        1e-5,
    );
    assert_covers(solution.extinction_time(), 14.0, 0.0);
}

/// Under a surface that rises and falls at 1 K/s, the temperature is a difference of Carslaw and Jaeger's
/// solutions for a ramp, t·4·i²erfc(x/(2√t)).
#[test]
fn a_peak_just_after_a_kink_in_the_load_is_found() {
    let held = Curve::from_table([(0.0, 300.0), (100.0, 400.0), (200.0, 300.0)]).unwrap();
    let layers = [Layer::new(
        f64::INFINITY,
        Material::new(1.0, Phase::new(1.0, 1.0)),
    )];
    let wall = Wall::new(
        Shape::Slab,
        300.0,
        layers,
        Surface::temperature(held),
        200.0,
    );
    let solution = solve(wall.with_probe(0.1), 1e-3);
    assert_covers(
        solution.wall().unwrap().peak_temperatures()[0],
        398.880_972_555,
        1e-9,
    );
}
