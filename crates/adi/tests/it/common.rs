//! Problems and measures that several tests share.

use std::ops::ControlFlow;

use adi::{Boundaries, Boundary, Field, Grid, Point, Problem, Solver};

/// A cube from `-reach` to `reach`.
pub(crate) fn cube(dimension: usize, reach: f64, intervals: usize) -> Grid {
    Grid::new(vec![-reach..=reach; dimension], vec![intervals; dimension]).unwrap()
}

pub(crate) fn field(grid: &Grid, value: impl FnMut(Point) -> f64) -> Field {
    Field::from_fn(grid, value).unwrap()
}

/// A problem that is the same at every node, and so an ordinary differential equation.
pub(crate) fn uniform(value: f64) -> Problem {
    Problem::new(field(&cube(1, 1.0, 2), |_| value))
}

pub(crate) fn zero_on_all_sides() -> Boundaries {
    Boundaries::all(Boundary::dirichlet(0.0))
}

fn distances<'a>(first: &'a Field, second: &'a Field) -> impl Iterator<Item = f64> + 'a {
    first
        .values()
        .iter()
        .zip(second.values())
        .map(|(a, b)| (a - b).abs())
}

pub(crate) fn max_distance(first: &Field, second: &Field) -> f64 {
    distances(first, second).max_by(f64::total_cmp).unwrap()
}

pub(crate) fn mean_distance(first: &Field, second: &Field) -> f64 {
    distances(first, second).sum::<f64>() / first.values().len() as f64
}

/// Runs to `end_time`, and checks that every step stays within `lower..=upper`.
pub(crate) fn run_within(solver: &mut Solver, end_time: f64, lower: f64, upper: f64) {
    let check = |state: &adi::State| {
        let (min, max) = (state.field().min(), state.field().max());
        assert!(
            lower <= min && max <= upper,
            "{min}..{max} at time {}",
            state.time()
        );
        ControlFlow::Continue(())
    };
    solver.run_observed(end_time, check).unwrap();
}

/// Barenblatt's solution of u_t = Δ(u^m), with height 1 and radius 1/2 at time 0.
pub(crate) fn barenblatt(exponent: f64, dimension: usize, point: Point, time: f64) -> f64 {
    let spreading = 1.0 / (dimension as f64 * (exponent - 1.0) + 2.0);
    let age = spreading * (exponent - 1.0) / (8.0 * exponent);
    let stretch = (1.0 + time / age).powf(spreading);
    let radius_squared = point.iter().map(|x| x * x).sum::<f64>() / (stretch * stretch);
    (1.0 - 4.0 * radius_squared)
        .max(0.0)
        .powf(1.0 / (exponent - 1.0))
        / stretch.powi(dimension as i32)
}
