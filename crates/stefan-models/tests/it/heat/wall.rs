//! The enthalpy method beside the tracking of fronts, which shares only the materials with it.

use stefan_models::{Layer, Shape, Wall};

use super::*;

/// Frost enters wet sand under a pavement, and a thaw follows it from above. The joint between the two
/// layers lies on no node.
#[test]
fn one_dimension_converges_to_the_wall() {
    const JOINT: f64 = 0.0437;
    const END_TIME: f64 = 7e5;
    let pavement = Material::new(
        2300.0,
        Phase::new(900.0, Curve::from_fn(|t| 1.2 + 0.004 * (t - 273.0))),
    );
    let melting = Melting::Sharp {
        temperature: 273.15,
        latent_heat: 4e4,
    };
    let sand = Material::new(1900.0, Phase::new(950.0, 2.2))
        .with_melting(melting, Phase::new(1200.0, 1.6));
    let air = Curve::from_fn(|t| 275.0 - 14.0 * (std::f64::consts::TAU * t / 1e6).sin());
    let surface = Surface::insulated().with_convection(20.0, air);
    let back = Surface::temperature(276.0);

    let layers = [
        Layer::new(JOINT, pavement.clone()),
        Layer::new(1.0 - JOINT, sand.clone()),
    ];
    let wall =
        Wall::new(Shape::Slab, 276.0, layers, surface.clone(), END_TIME).with_back(back.clone());
    let solution = stefan_models::Solver::new(1e-5).solve(wall).unwrap();
    let [thaw, frost] = solution.wall().unwrap().fronts() else {
        panic!("the frozen layer has two fronts");
    };
    let liquid = 1.0 - JOINT - (frost.value - thaw.value);
    let at_surface = solution.surface_temperature().unwrap().value;

    let errors = |intervals: usize| {
        let problem = Problem::new(
            &Grid::new([0.0..=1.0], [intervals]).unwrap(),
            Region::new(sand.clone(), 276.0),
        )
        .with_region(
            shape(|[x, _, _]| x < JOINT),
            Region::new(pavement.clone(), 276.0),
        )
        .with_face(Side::XMin, surface.clone())
        .with_face(Side::XMax, back.clone());
        let state = solve(problem, StepControl::new(1e-5), END_TIME);
        [
            (state.liquid_volume() - liquid).abs(),
            (state.temperature().values()[0] - at_surface).abs(),
        ]
    };
    // The front's place within its cell makes the errors erratic, under a bound of order 1.
    for intervals in [40, 160, 640] {
        let [volume, temperature] = errors(intervals).map(|error| error * intervals as f64);
        assert!(
            volume < 0.1 && temperature < 2.0,
            "{intervals}: {volume} {temperature}"
        );
    }
}
