//! The energy balance, the maximum principle, the cost of stiffness, and resumption.

use std::ops::ControlFlow;

use stefan_models::heat::Error;

use super::*;

/// Water in a copper pipe that the grid does not follow, inside foam.
fn pipe(intervals: usize) -> Problem {
    let grid = Grid::new([0.0..=0.03, 0.0..=0.03], [intervals; 2]).unwrap();
    Problem::new(&grid, Region::new(inert(6e4, 0.04), 280.0))
        .with_region(
            shape(|[x, y, _]| x.hypot(y) < 0.02),
            Region::new(inert(3.4e6, 400.0), 280.0),
        )
        .with_region(
            shape(|[x, y, _]| x.hypot(y) < 0.017),
            Region::new(water(), 280.0),
        )
}

#[test]
fn energy_balances_and_temperatures_keep_their_bounds_at_any_step_size() {
    let controls = [
        StepControl::new(1e-1),
        StepControl::new(1e-4),
        StepControl::fixed(2e4).with_graded_start(false),
    ];
    for control in controls {
        let problem = pipe(20)
            .with_face(Side::XMax, Surface::temperature(250.0))
            .with_face(
                Side::YMax,
                Surface::insulated()
                    .with_convection(30.0, 255.0)
                    .with_radiation(0.9, 250.0),
            );
        let mut solver = Solver::new(problem, control).unwrap();
        let check = |solver: &Solver| {
            let state = solver.state();
            assert!(
                state.temperature().min() > 250.0 - 1e-10
                    && state.temperature().max() < 280.0 + 1e-10
            );
            assert!(state.liquid_fraction().min() >= 0.0 && state.liquid_fraction().max() <= 1.0);
            assert!(
                (state.heat() - state.supplied_heat()).abs() < 1e-6,
                "{}",
                state.heat() - state.supplied_heat()
            );
            ControlFlow::Continue(())
        };
        solver.run_observed(2e5, check).unwrap();
        assert!(solver.state().heat() < -8e4 && solver.state().liquid_volume() == 0.0);
        // The explicit limit would take 5e7 steps.
        assert!(solver.state().stats().accepted_steps < 3000);
    }
}

#[test]
fn the_heat_gained_is_the_heat_given() {
    let pulse = Curve::from_table([(0.0, 0.0), (100.0, -300.0), (4e3, 0.0), (1e4, 0.0)]).unwrap();
    let state = solve(
        pipe(16).with_face(Side::YMin, Surface::flux(pulse)),
        StepControl::new(1e-3),
        1e4,
    );
    assert!(
        (state.heat() / (-0.03 * 6e5) - 1.0).abs() < 1e-11,
        "{}",
        state.heat()
    );
}

/// A hot steel ball in ice comes to rest at the melting point, having melted what its heat pays for.
#[test]
fn an_insulated_body_finds_its_equilibrium() {
    let grid = Grid::new(vec![0.0..=0.02; 3], [10; 3]).unwrap();
    let problem = Problem::new(
        &grid,
        Region::new(water(), 273.15).with_initial_phase(InitialPhase::Solid),
    )
    .with_region(
        shape(|[x, y, z]| x * x + y * y + z * z < 1e-4),
        Region::new(inert(3.6e6, 40.0), 373.15),
    );
    let state = solve(problem, StepControl::new(1e-3), 1e9);
    let melted = Geometry::Spherical.volume(0.0, 0.01) / 8.0 * 3.6e8 / 3.34e8;
    assert!((state.liquid_volume() / melted - 1.0).abs() < 1e-3);
    assert!(state.heat().abs() < 1e-9 && (state.temperature().max() - 273.15).abs() < 1e-6);
}

#[test]
fn a_narrow_melting_range_keeps_the_bounds_to_round_off() {
    let melting = Melting::Range {
        solidus: 301.0,
        liquidus: 301.001,
        latent_heat: 2e5,
    };
    let wax = Material::new(800.0, Phase::new(2000.0, 0.2))
        .with_melting(melting, Phase::new(2000.0, 0.2));
    let problem = Problem::new(
        &Grid::new([0.0..=0.02], [50]).unwrap(),
        Region::new(wax, 280.0),
    )
    .with_face(Side::XMax, Surface::temperature(330.0));
    let state = solve(problem, StepControl::default(), 1e6);
    assert!(
        (state.temperature().max() - 330.0).abs() < 1e-11 && state.temperature().min() > 329.99
    );
    assert!((state.heat() / (0.02 * 800.0 * 3e5) - 1.0).abs() < 1e-4);
}

#[test]
fn a_pulse_just_after_a_long_rest_is_not_stepped_over() {
    let grid = Grid::new([0.0..=0.01], [200]).unwrap();
    let pulse = |t: f64| {
        if t > 500.0 {
            1e6 * (100.0 * (500.0 - t)).exp()
        } else {
            0.0
        }
    };
    let flux = Curve::from_fn_with_breakpoints(pulse, [500.0]);
    let problem = Problem::new(&grid, Region::new(inert(4e6, 50.0), 300.0))
        .with_face(Side::XMin, Surface::flux(flux));
    assert!((solve(problem, StepControl::new(1e-4), 1e3).heat() / 1e4 - 1.0).abs() < 1e-3);
}

#[test]
fn a_state_carries_its_temperatures_over_to_other_materials() {
    let grid = Grid::new([0.0..=0.05], [20]).unwrap();
    let problem = |material| {
        Problem::new(&grid, Region::new(material, 280.0))
            .with_face(Side::XMin, Surface::temperature(260.0))
    };
    let state = solve(problem(water()), StepControl::default(), 500.0);
    let melting = Melting::Sharp {
        temperature: 273.15,
        latent_heat: 1e5,
    };
    let other = inert(3000.0, 1.0).with_melting(melting, Phase::new(1000.0, 1.0));
    let resumed = Solver::resume(problem(other), StepControl::default(), state.clone()).unwrap();
    assert!(
        greatest_error(resumed.state().temperature(), |point| state
            .temperature()
            .interpolate(point)
            .unwrap())
            < 1e-10
    );
    assert!((resumed.state().liquid_volume() - state.liquid_volume()).abs() < 1e-14);
    assert!((resumed.state().heat() / state.heat() - 1.0).abs() < 1e-12);
    let elsewhere = Solver::resume(pipe(4), StepControl::default(), state);
    assert_eq!(
        elsewhere.unwrap_err(),
        Error::Grid(adi::Error::GridMismatch)
    );
}

#[test]
fn a_front_through_a_node_needs_no_initial_phase() {
    let grid = Grid::new([0.0..=1.0], [4]).unwrap();
    let start = |initial: Function| {
        Solver::new(
            Problem::new(&grid, Region::new(water(), initial)),
            StepControl::default(),
        )
    };
    let sloping = start(Function::of_space(|[x, _, _]| 273.15 + (x - 0.5))).unwrap();
    assert_eq!(sloping.state().liquid_volume(), 0.5);
    assert_eq!(
        start(273.15.into()).unwrap_err(),
        Error::UnknownPhase { region: 0 }
    );
}
