//! Solvers that share no time stepping agree.

use adi::{Axis, Boundary, Field, Grid, Side, StepControl};
use keller_box::Mesh;
use keller_box::scalar::{Equation, Geometry};
use mol_limiters::Species;

#[test]
fn three_solvers_agree_on_fishers_equation() {
    let (initial, intervals, end_time) = (|x: f64| 0.5 * (-x * x).exp(), 1000, 2.0);
    let grid = Grid::new([0.0..=10.0], [intervals]).unwrap();
    let field = Field::from_fn(&grid, |[x, _, _]| initial(x)).unwrap();

    let problem =
        adi::Problem::new(field.clone()).with_reaction_fn(|u| (u * (1.0 - u), 1.0 - 2.0 * u));
    let mut diffusion = adi::Solver::new(problem, StepControl::new(1e-6)).unwrap();
    diffusion.run_to(end_time).unwrap();

    let species = Species::new("u", field)
        .with_diffusivity(1.0)
        .with_side(Side::XMax, Boundary::closed());
    let problem = mol_limiters::Problem::new([species]).with_reactions_fn(|[u]| [u * (1.0 - u)]);
    let mut taxis = mol_limiters::Solver::new(problem, StepControl::new(1e-6)).unwrap();
    taxis.run_to(end_time).unwrap();

    let equation = Equation::new(Geometry::Slab, |p| p.u_x).with_source(|p| p.u * (1.0 - p.u));
    let start = equation
        .start(Mesh::new(grid.nodes(Axis::X)).unwrap(), initial)
        .unwrap();
    let mut boxes = keller_box::Solver::new(equation, start, 2e-3).unwrap();
    boxes.run_to(end_time).unwrap();

    let (first, second) = (diffusion.state().field(), &taxis.state().fields()[0]);
    assert!(
        first
            .values()
            .iter()
            .zip(second.values())
            .all(|(a, b)| (a - b).abs() < 2e-6)
    );
    assert!((first.values()[0] - boxes.state().left()[0]).abs() < 2e-5);
}
