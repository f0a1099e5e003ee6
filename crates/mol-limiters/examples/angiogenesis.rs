//! Five sprouts of a blood vessel grow towards a tumour at x = 0, up the gradient of its signal.

use std::f64::consts::FRAC_PI_2;
use std::ops::ControlFlow;

use mol_limiters::{
    Boundary, Error, Field, Function, Grid, Problem, Side, Solver, Species, StepControl,
};

fn sprouts([x, y, _]: [f64; 3]) -> f64 {
    let is_sprout = [0.2, 0.36, 0.5, 0.64, 0.8]
        .iter()
        .any(|centre| (y - centre).abs() < 0.035);
    f64::from(is_sprout && x > 0.95)
}

fn main() -> Result<(), Error> {
    let grid = Grid::new([0.0..=1.0, 0.0..=1.0], [150, 150])?;
    let cells = Species::new("cells", Field::from_fn(&grid, sprouts)?)
        .with_taxis("signal", 0.7)
        .with_outflow(Side::XMin)
        .with_side(Side::XMax, Boundary::dirichlet(Function::of_space(sprouts)));
    let signal = Species::new(
        "signal",
        Field::from_fn(&grid, |[x, _, _]| (FRAC_PI_2 * x).cos())?,
    )
    .with_diffusivity(1.0)
    .with_side(Side::XMin, Boundary::dirichlet(1.0))
    .with_side(Side::XMax, Boundary::dirichlet(0.0));
    let problem = Problem::new([cells, signal]).with_reactions_fn(|[n, c]| {
        let growth = 100.0 * n * (1.0 - n) * (c - 0.2).max(0.0);
        [growth - 4.0 * n, -c - 10.0 * n * c / (1.0 + c)]
    });
    Solver::new(problem, StepControl::new(1e-3))?.run_through(
        &[0.1, 0.3, 0.5, 0.7, 0.9],
        |state| {
            let cells = &state.fields()[0];
            let tip = (0..=150).find(|&i| cells[[i, 75, 0]] > 0.1).unwrap_or(150);
            let (time, mass) = (state.time(), cells.integral());
            println!(
                "t = {time}: mass {mass:.4}, middle tip at x = {:.2}",
                tip as f64 / 150.0
            );
            ControlFlow::Continue(())
        },
    )?;
    Ok(())
}
