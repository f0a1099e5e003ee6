//! Narrow windows and thin films in closures, of which nothing is known but their values.

use std::f64::consts::PI;

use adi::{Boundaries, Boundary, Field, Function, Grid, Problem, Side, Solver, StepControl};

use crate::common::uniform;

fn final_field(problem: Problem, end_time: f64) -> Field {
    let mut solver = Solver::new(problem, StepControl::new(1e-5)).unwrap();
    solver.run_to(end_time).unwrap();
    solver.state().field().clone()
}

/// Crossing the window takes two units of time.
fn slowed(width: f64) -> Function {
    Function::of_values(move |[u]| {
        if 4.0 < u && u < 4.0 + width {
            0.5 * width
        } else {
            1.0
        }
    })
}

#[test]
fn a_window_is_found_by_sampling_and_any_window_by_its_switches() {
    for width in [0.1, 0.01, 0.003] {
        let found = final_field(uniform(0.0).with_source(slowed(width)), 10.0).max();
        assert!((found - 8.0 - width).abs() < 1e-3, "{found} for {width}");
    }
    let edges = [4.0, 4.0001].map(|edge| Function::of_values(move |[u]| u - edge));
    let source = slowed(1e-4).with_switches(edges);
    let found = final_field(uniform(0.0).with_source(source), 10.0).max();
    assert!((found - 8.0).abs() < 1e-3, "{found}");
}

#[test]
fn a_flat_smooth_film_is_found_on_every_line() {
    let grid = Grid::new([0.0..=1.0, 0.0..=1.0], [10, 60]).unwrap();
    let film = |x: f64| 1.0 + 2e4 * (-((x - 0.5123) / 1e-4).powi(2)).exp();
    let sides = Boundaries::default()
        .with_side(Side::XMin, Boundary::dirichlet(1.0))
        .with_side(Side::XMax, Boundary::dirichlet(0.0));
    let problem = Problem::new(Field::zeros(&grid).unwrap())
        .with_diffusivity(Function::of_space(move |[x, _, _]| film(x).recip()))
        .with_boundaries(sides);
    let found = final_field(problem, 100.0)
        .interpolate([0.5, 0.1, 0.0])
        .unwrap();
    let exact = 1.0 - 0.5 / (1.0 + 2.0 * PI.sqrt());
    assert!((found - exact).abs() < 1e-5, "{found}");
}
