//! Problems on which long steps and factorised matrices give wrong answers that look right.

use std::f64::consts::PI;

use adi::{
    Axis, Boundaries, Boundary, Diffusivity, Field, Function, Grid, Point, Problem, Scheme, Side,
    Solver, StepControl,
};

use crate::common::{cube, field, max_distance, run_within, uniform, zero_on_all_sides};

fn run(problem: Problem, tolerance: f64, end_time: f64, most_steps: u64) -> Field {
    let mut solver = Solver::new(
        problem,
        StepControl::new(tolerance).with_max_steps(most_steps),
    )
    .unwrap();
    solver.run_to(end_time).unwrap();
    solver.into_state().field().clone()
}

#[test]
fn a_seed_far_below_the_tolerance_grows_on_time() {
    // A mode of the grid, about the unstable state 1, has the rate 10 less its eigenvalue.
    for dimension in 1..=2 {
        let grid = cube(dimension, 1.0, 16);
        let rate = 10.0 - 0.1 * (16.0 * (PI / 16.0).sin()).powi(2);
        let mode = |size: f64| field(&grid, |[x, _, _]| 1.0 + size * (PI * x).cos());
        let problem = Problem::new(mode(1e-9))
            .with_diffusivity(0.1)
            .with_reaction_fn(|u| (10.0 * (u - 1.0), 10.0));
        let found = run(problem, 1e-4, 1e8_f64.ln() / rate, 500);
        assert!(max_distance(&found, &mode(0.1)) < 1e-4);
    }
}

#[test]
fn a_seed_is_not_lost_under_any_scheme() {
    for &scheme in Scheme::ALL {
        let bistable = |u: f64| (u * (1.0 - u) * (u - 0.5), -3.0 * u * u + 3.0 * u - 0.5);
        let solver = Solver::new(
            uniform(0.5 + 1e-9).with_reaction_fn(bistable),
            StepControl::new(1e-2),
        );
        let mut solver = solver
            .and_then(|solver| solver.with_scheme(scheme))
            .unwrap();
        solver.run_to(1e4).unwrap();
        assert!(
            (solver.state().field().min() - 1.0).abs() < 1e-3,
            "{scheme}"
        );
    }
}

#[test]
fn a_population_that_dwindles_recovers() {
    let problem = uniform(1.0).with_source_fn(|u, _, t| (-12.0 * t.sin() * u, -12.0 * t.sin()));
    let found = run(problem, 1e-6, 2.0 * PI, 5000).max();
    assert!((found - 1.0).abs() < 1e-4, "{found}");
}

#[test]
fn a_fast_sink_that_is_switched_off_lets_go_at_once() {
    let sink = |t: f64| if t < 0.5037 { 1e12 } else { 0.0 };
    let problem = uniform(0.0).with_source_fn(move |u, _, t| (1.0 - sink(t) * u, -sink(t)));
    assert!((run(problem, 1e-5, 1.0, 2000).max() - 0.4963).abs() < 1e-5);
}

#[test]
fn a_thermostat_that_chatters_holds_its_value_in_steps_of_about_the_tolerance() {
    let problem = uniform(0.0).with_reaction_fn(|u| (2.0 * f64::from(u < 0.5) - u, -1.0));
    assert!((run(problem, 1e-3, 1.0, 5000).max() - 0.5).abs() < 1e-3);
}

#[test]
fn composites_reach_their_steady_state_in_few_steps() {
    // By symmetry the centre has an equal share of each side's value of φ.
    let core = |point: Point| {
        if point.iter().all(|x| x.abs() < 0.45) {
            1e5
        } else {
            1.0
        }
    };
    for (dimension, intervals, exponent) in [(2, 40, 1.0), (3, 10, 1.0), (2, 20, 2.0), (3, 8, 2.0)]
    {
        let problem = Problem::new(field(&cube(dimension, 1.0, intervals), |_| 0.0))
            .with_exponent(exponent)
            .with_diffusivity(Function::of_space(core))
            .with_boundaries(zero_on_all_sides().with_side(Side::XMin, Boundary::dirichlet(1.0)));
        let centre = run(problem, 1e-4, 1e6, 1000).interpolate([0.0; 3]).unwrap();
        assert!(
            (centre.powf(exponent) - 0.5 / dimension as f64).abs() < 1e-5,
            "{centre} in {dimension}"
        );
    }
}

#[test]
fn fixed_steps_do_not_freeze_a_wrong_state() {
    let grid = cube(2, 1.0, 10);
    let vessel = |[x, y, _]: Point| f64::from(x.hypot(y) < 0.1) * 1e6;
    let problem = Problem::new(field(&grid, |_| 0.0))
        .with_diffusivity(10.0)
        .with_source_fn(move |u, point, _| {
            (vessel(point) * (1.0 - u) - 10.0 * u, -vessel(point) - 10.0)
        });
    let mut solver = Solver::new(problem.clone(), StepControl::fixed(0.5)).unwrap();
    solver.run_to(10.0).unwrap();
    assert!(max_distance(solver.state().field(), &run(problem, 1e-6, 10.0, 5000)) < 1e-5);
}

#[test]
#[ignore = "long"]
fn an_interface_that_creeps_takes_long_steps() {
    // A disc of one phase shrinks by its curvature: R² = R₀² − 2Dt, over 500 times of the reaction.
    let (grid, width) = (Grid::new([0.0..=1.0, 0.0..=1.0], [60, 60]).unwrap(), 0.02);
    let disc = field(&grid, |[x, y, _]| {
        ((0.8 - x.hypot(y)) / (width * 2_f64.sqrt())).tanh()
    });
    let problem = Problem::new(disc)
        .with_diffusivity(width * width)
        .with_reaction_fn(|u| (u - u * u * u, 1.0 - 3.0 * u * u));
    let area = 0.5 * (run(problem, 1e-4, 500.0, 1500).integral() + 1.0);
    assert!((area - 0.25 * PI * 0.24).abs() < 0.015, "{area}");
}

#[test]
fn smooth_data_start_with_long_steps_and_a_ripple_is_still_damped() {
    let grid = cube(2, 1.0, 100);
    let eigenvalue = 2.0 * (100.0 * (PI / 100.0).sin()).powi(2);
    let mode = |[x, y, _]: Point| (PI * x).cos() * (PI * y).cos();
    for (ripple, most_steps) in [(0.0, 16), (1e-3, 60)] {
        let initial = field(&grid, |point| {
            mode(point) + ripple * mode(point.map(|x| 50.0 * x))
        });
        let found = run(Problem::new(initial), 1e-4, 0.02, most_steps);
        assert!(
            max_distance(
                &found,
                &field(&grid, |point| mode(point) * (-0.02 * eigenvalue).exp())
            ) < 1e-4
        );
    }
}

#[test]
fn a_source_that_starts_after_a_long_rest_is_not_held_still() {
    let grid = cube(2, 1.0, 16);
    let mode = |[x, y, _]: Point| (PI * x).sin() * (PI * y).sin();
    let eigenvalue = 2e9 * (16.0 * (PI / 16.0).sin()).powi(2);
    let source = Function::of_space_time(move |point, t| {
        eigenvalue * mode(point) * (t - 50.0).clamp(0.0, 1.0)
    });
    let problem = Problem::new(field(&grid, |_| 5.0))
        .with_diffusivity(1e9)
        .with_source(source)
        .with_boundaries(Boundaries::all(Boundary::dirichlet(5.0)));
    let found = run(problem, 1e-4, 100.0, 1000);
    assert!(max_distance(&found, &field(&grid, |point| 5.0 + mode(point))) < 1e-4);
}

#[test]
fn unfactorised_solves_keep_the_mass_on_any_grid() {
    let stretched = |count: usize| {
        (0..=count)
            .map(|i| (i as f64 / count as f64).powi(2))
            .collect::<Vec<_>>()
    };
    let grids = [
        Grid::from_nodes([stretched(33), stretched(7)]).unwrap(),
        Grid::new([0.0..=1.0, 0.0..=1e-2, 0.0..=1.0], [9, 6, 1]).unwrap(),
        Grid::new([0.0..=1.0], [50]).unwrap(),
    ];
    for (grid, side) in grids
        .iter()
        .flat_map(|grid| [(grid, Boundary::closed()), (grid, Boundary::Periodic)])
    {
        let patchy = Function::of_fields(|[u], [x, y, _], _| {
            (1.0 + u) * if (9.0 * x + y).sin() > 0.0 { 1e3 } else { 1.0 }
        });
        let problem = Problem::new(field(grid, |[x, _, _]| f64::from(x < 0.3)))
            .with_capacity(Function::of_space(|[x, _, _]| 1.0 + 9.0 * x))
            .with_diffusivity(Diffusivity::new(patchy).with_axis(Axis::Y, 0.1))
            .with_boundaries(Boundaries::all(side));
        let mut solver = Solver::new(problem, StepControl::new(1e-2).with_max_steps(600)).unwrap();
        let mass = solver.mass();
        run_within(&mut solver, 1e3, 0.0, 1.0);
        let end = solver.state().field();
        assert!(
            (solver.mass() / mass - 1.0).abs() < 1e-12 && end.max() - end.min() < 1e-6,
            "{grid:?}"
        );
    }
}
