//! Conduction on grids, against exact and manufactured solutions and the laws that it must keep.

mod laws;
mod orders;
mod wall;
mod windows;

use adi::{Field, Function, Geometry, Grid, Point, Side, StepControl, Stepping};
use stefan_models::heat::{Face, Problem, Region, Solver, State};
use stefan_models::{Curve, InitialPhase, Material, Melting, Phase, Surface};

fn solve(problem: Problem, control: StepControl, end_time: f64) -> State {
    let mut solver = Solver::new(problem, control).unwrap();
    solver.run_to(end_time).unwrap();
    solver.state().clone()
}

fn inert(capacity: f64, conductivity: f64) -> Material {
    Material::new(1.0, Phase::new(capacity, conductivity))
}

fn water() -> Material {
    let melting = Melting::Sharp {
        temperature: 273.15,
        latent_heat: 3.34e5,
    };
    Material::new(1000.0, Phase::new(2100.0, 2.2)).with_melting(melting, Phase::new(4200.0, 0.6))
}

fn shape(inside: impl Fn(Point) -> bool + Send + Sync + 'static) -> Function {
    Function::of_space(move |point| f64::from(inside(point)))
}

fn greatest_error(field: &Field, exact: impl Fn(Point) -> f64) -> f64 {
    let errors = field.values().iter().enumerate();
    errors
        .map(|(node, value)| (value - exact(field.grid().point(node))).abs())
        .fold(0.0, f64::max)
}
