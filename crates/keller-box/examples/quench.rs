//! How long does a hot steel ball take to cool, by convection and radiation? In SI units.

use keller_box::scalar::{Boundary, Equation, Geometry};
use keller_box::{Error, Mesh, Solver, Stop};

const STEFAN_BOLTZMANN: f64 = 5.670_374_419e-8;
const ROOM: f64 = 300.0;

fn main() -> Result<(), Error> {
    let equation = Equation::new(Geometry::Sphere, |p| (63.0 - 0.03 * p.u) * p.u_x)
        .with_capacity(|p| 7850.0 * (400.0 + 0.25 * p.u))
        .with_right(Boundary::flux(|_, surface| {
            500.0 * (ROOM - surface) + 0.8 * STEFAN_BOLTZMANN * (ROOM.powi(4) - surface.powi(4))
        }));
    // The cells are five times smaller at the surface than at the centre.
    let start = equation.start(Mesh::graded(0.0, 0.05, 100, 0.2)?, |_| 1100.0)?;
    let mut solver = Solver::new(equation, start, 1.0)?;

    for centre in [1000.0, 800.0, 600.0, 400.0] {
        if solver.run_until(3600.0, |state| state.left()[0] - centre)? == Stop::Event {
            let [surface, _] = solver.state().right();
            println!(
                "centre at {centre} K after {:.1} s, with the surface at {surface:.1} K",
                solver.time()
            );
        }
    }
    Ok(())
}
