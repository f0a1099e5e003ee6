//! The general solver.

mod bounds;
mod failures;
mod orders;
mod reactions;
mod terms;

use std::ops::ControlFlow;

use mol_limiters::{Field, Grid, Point, Solver, Species, State};

fn cube(dimension: usize, intervals: usize) -> Grid {
    Grid::new(vec![0.0..=1.0; dimension], vec![intervals; dimension]).unwrap()
}

fn field(grid: &Grid, value: impl FnMut(Point) -> f64) -> Field {
    Field::from_fn(grid, value).unwrap()
}

/// A species that is the same at every node.
fn uniform(name: &str, value: f64) -> Species {
    Species::new(name, field(&cube(1, 1), |_| value))
}

fn max_distance(first: &Field, second: &Field) -> f64 {
    let distances = first
        .values()
        .iter()
        .zip(second.values())
        .map(|(a, b)| (a - b).abs());
    distances.max_by(f64::total_cmp).unwrap()
}

/// Runs to `end_time`, and checks that no step is negative or above `upper`.
fn run_within(solver: &mut Solver, end_time: f64, upper: f64) {
    let check = |state: &State| {
        for field in state.fields() {
            assert!(
                field.min() >= 0.0 && field.max() <= upper,
                "{}..{} at {}",
                field.min(),
                field.max(),
                state.time()
            );
        }
        ControlFlow::Continue(())
    };
    solver.run_observed(end_time, check).unwrap();
}
