//! Keller and Segel's model in the plane: a mass below 8π spreads out, and a greater one collapses.

use std::f64::consts::PI;

use mol_limiters::{Error, Field, Grid, Problem, Solver, Species, StepControl};

fn main() -> Result<(), Error> {
    let grid = Grid::new([-1.0..=1.0, -1.0..=1.0], [80, 80])?;
    for multiple in [4.0, 24.0] {
        let patch = Field::from_fn(&grid, |[x, y, _]| {
            20.0 * multiple * (-20.0 * (x * x + y * y)).exp()
        })?;
        let cells = Species::new("cells", patch)
            .with_diffusivity(1.0)
            .with_taxis("signal", 1.0);
        let signal = Species::new("signal", Field::zeros(&grid)?).with_diffusivity(1.0);
        let problem = Problem::new([cells, signal]).with_reactions_fn(|[n, c]| [0.0, n - c]);
        let mut solver = Solver::new(problem, StepControl::new(1e-3))?;
        solver.run_to(0.1)?;
        let cells = solver.state().field("cells")?;
        println!(
            "mass {:.6}π: the peak at t = 0.1 is {:.1}",
            cells.integral() / PI,
            cells.max()
        );
    }
    Ok(())
}
