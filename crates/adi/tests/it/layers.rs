//! Jumps of the diffusivity between nodes, against resistances in series.

use std::f64::consts::PI;

use adi::{
    Axis, Boundaries, Boundary, Field, Function, Geometry, Grid, Problem, Solver, StepControl,
};

use crate::common::{field, max_distance};

/// Where each layer ends, and its diffusivity. The third is a contact resistance a thousandth of an
/// interval thick, and the fourth ends on a node.
const LAYERS: [(f64, f64); 5] = [
    (1.13, 0.05),
    (1.4321, 1.0),
    (1.4322, 1e-3),
    (1.7, 4.0),
    (2.0, 0.5),
];

fn diffusivity(position: f64) -> f64 {
    LAYERS
        .iter()
        .find(|layer| position < layer.0)
        .map_or(0.5, |layer| layer.1)
}

/// The fraction of the whole resistance that lies beyond a position. `primitive` is that of 1/area.
fn beyond(position: f64, primitive: fn(f64) -> f64) -> f64 {
    let from = |position: f64| {
        let starts = [1.0].into_iter().chain(LAYERS.map(|layer| layer.0));
        let parts = starts.zip(LAYERS).map(|(start, (end, diffusivity))| {
            (primitive(end.max(position)) - primitive(start.max(position))) / diffusivity
        });
        parts.sum::<f64>()
    };
    from(position) / from(1.0)
}

fn steady(grid: &Grid, axis: Axis, diffusivity: Function) -> Field {
    let [first, last] = axis.sides();
    let sides = Boundaries::default()
        .with_side(first, Boundary::dirichlet(1.0))
        .with_side(last, Boundary::dirichlet(0.0));
    let problem = Problem::new(field(grid, |_| 0.0))
        .with_diffusivity(diffusivity)
        .with_boundaries(sides);
    let mut solver = Solver::new(problem, StepControl::default()).unwrap();
    solver.run_to(1e3).unwrap();
    solver.into_state().field().clone()
}

#[test]
fn layers_along_any_axis_give_the_exact_steady_state() {
    for dimension in 1..=3 {
        let mut intervals = vec![3; dimension];
        intervals[dimension - 1] = 10;
        let grid = Grid::new(vec![1.0..=2.0; dimension], intervals).unwrap();
        let exact = field(&grid, |point| beyond(point[dimension - 1], |x| x));
        for layered in [
            Function::of_space(move |point| diffusivity(point[dimension - 1])),
            Function::of_space_time(move |point, _| diffusivity(point[dimension - 1])),
        ] {
            let error = max_distance(&steady(&grid, Axis::ALL[dimension - 1], layered), &exact);
            assert!(error < 1e-7, "{error:e} in {dimension} dimensions");
        }
    }
}

#[test]
fn layers_whose_diffusivity_depends_on_u_are_in_series_too() {
    // With D = k(x)·(1 + 2u), it is u + u² that falls with the resistance.
    let grid = Grid::new([1.0..=2.0], [10]).unwrap();
    let found = steady(
        &grid,
        Axis::X,
        Function::of_fields(|[u], [x, _, _], _| diffusivity(x) * (1.0 + 2.0 * u)),
    );
    let exact = field(&grid, |[x, _, _]| {
        (0.25 + 2.0 * beyond(x, |x| x)).sqrt() - 0.5
    });
    assert!(max_distance(&found, &exact) < 1e-7);
}

#[test]
fn layered_shells_converge_at_order_two() {
    for intervals in [10, 40, 160] {
        let grid = Grid::new([1.0..=2.0], [intervals])
            .and_then(|grid| grid.with_geometry(Geometry::Spherical))
            .unwrap();
        let found = steady(
            &grid,
            Axis::X,
            Function::of_space(|[r, _, _]| diffusivity(r)),
        );
        let error = max_distance(&found, &field(&grid, |[r, _, _]| beyond(r, |r| -1.0 / r)));
        assert!(
            error < 0.05 / (intervals * intervals) as f64,
            "{error:e} on {intervals}"
        );
    }
}

#[test]
fn a_smooth_diffusivity_is_sampled_at_the_middles() {
    let smooth = |x: f64| 1.0 + 0.9 * (7.0 * PI * x).sin();
    let grid = Grid::new([0.0..=1.0], [8]).unwrap();
    let found = steady(
        &grid,
        Axis::X,
        Function::of_space(move |[x, _, _]| smooth(x)),
    );
    let resistance = |from: usize| {
        (from..8)
            .map(|i| 1.0 / smooth((i as f64 + 0.5) / 8.0))
            .sum::<f64>()
    };
    assert!((0..9).all(|i| (found.values()[i] - resistance(i) / resistance(0)).abs() < 1e-7));
}
