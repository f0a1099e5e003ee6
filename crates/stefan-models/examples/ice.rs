//! Water at 10 °C freezes inwards in air at −18 °C, as a slab, a cylinder and a sphere.

use stefan_models::{Body, Failure, Phase, PhaseChange, Solver, Surface, Transition};

fn main() -> Result<(), Failure> {
    let (ice, water) = (Phase::new(2050.0, 2.2), Phase::new(4200.0, 0.57));
    let transition = Transition::new(1000.0, 3.34e5, 273.15);
    let air = Surface::insulated().with_convection(25.0, 255.15);
    for body in [
        Body::Slab { thickness: 0.015 },
        Body::Cylinder { radius: 0.015 },
        Body::Sphere { radius: 0.015 },
    ] {
        let problem = PhaseChange::freezing(
            body,
            283.15,
            transition,
            ice.clone(),
            water.clone(),
            air.clone(),
            1e5,
        );
        println!("{body:?}");
        for event in Solver::new(1e-6).solve(problem)?.events() {
            println!("  {:?} at {:.3} s", event.kind, event.time);
        }
    }
    Ok(())
}
