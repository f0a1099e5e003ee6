//! A steel block at 1100 K is dropped into oil. When is all of it below 600 K?

use std::ops::ControlFlow;

use adi::{Boundaries, Boundary, Error, Field, Grid, Problem, Solver, StepControl};

/// In J/(m³ K), W/(m K), W/(m² K) and K.
const HEAT_CAPACITY: f64 = 4.7e6;
const CONDUCTIVITY: f64 = 30.0;
const FILM_COEFFICIENT: f64 = 1500.0;
const OIL_TEMPERATURE: f64 = 330.0;

fn main() -> Result<(), Error> {
    let grid = Grid::new([0.0..=0.1, 0.0..=0.06, 0.0..=0.04], [40, 24, 16])?;
    let transfer = FILM_COEFFICIENT / HEAT_CAPACITY;
    let problem = Problem::new(Field::from_fn(&grid, |_| 1100.0)?)
        .with_diffusivity(CONDUCTIVITY / HEAT_CAPACITY)
        .with_boundaries(Boundaries::all(Boundary::robin(
            transfer,
            transfer * OIL_TEMPERATURE,
        )));
    let mut solver = Solver::new(problem, StepControl::new(1e-4).with_max_step_size(0.5))?;
    solver.run_observed(600.0, |state| match state.field().max() {
        ..600.0 => ControlFlow::Break(()),
        _ => ControlFlow::Continue(()),
    })?;
    println!(
        "after {:.0} s, with the corners at {:.0} K",
        solver.time(),
        solver.state().field().min()
    );
    Ok(())
}
