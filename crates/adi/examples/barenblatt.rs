//! A front that spreads at a finite speed, beside Barenblatt's exact solution.

use std::ops::ControlFlow;

use adi::{Error, Field, Grid, Problem, Solver, StepControl, porous::exact};

fn main() -> Result<(), Error> {
    let exact = exact::barenblatt(3.0, 1.0)?;
    let grid = Grid::new([-2.0..=2.0, -2.0..=2.0], [200, 200])?;
    let initial = Field::sample(&grid, "initial", &exact, 1.0)?;
    let problem = Problem::new(initial)
        .with_start_time(1.0)
        .with_exponent(3.0);
    Solver::new(problem, StepControl::new(1e-4))?.run_through(
        &[1.0, 3.0, 10.0, 30.0],
        |state| {
            let (time, field) = (state.time(), state.field());
            println!(
                "t = {time:2}: mass {:.12}, height {:.5} (exact {:.5})",
                field.integral(),
                field.max(),
                exact.value([0.0; 3], time)
            );
            ControlFlow::Continue(())
        },
    )?;
    Ok(())
}
