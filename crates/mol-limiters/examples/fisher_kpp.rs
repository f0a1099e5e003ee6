//! The front of u_t = u_xx + u·(1 − u), whose speed tends to 2 − 3/(2t).

use mol_limiters::{Error, Field, Grid, Problem, Solver, Species, StepControl};

fn main() -> Result<(), Error> {
    let grid = Grid::new([0.0..=150.0], [3000])?;
    let settlers = Species::new("u", Field::from_fn(&grid, |[x, _, _]| f64::from(x < 2.0))?);
    let problem =
        Problem::new([settlers.with_diffusivity(1.0)]).with_reactions_fn(|[u]| [u * (1.0 - u)]);
    let mut solver = Solver::new(problem, StepControl::new(1e-5))?;
    for time in [10.0, 20.0, 50.0] {
        // Behind the front u is 1, so its integral is the front's position.
        let mut position = |time| {
            solver
                .run_to(time)
                .map(|_| solver.state().fields()[0].integral())
        };
        let (before, after) = (position(time - 0.5)?, position(time + 0.5)?);
        println!(
            "t = {time}: speed {:.3}, asymptote {:.3}",
            after - before,
            2.0 - 1.5 / time
        );
    }
    Ok(())
}
