//! How thick must a shield be for its back to stay below 450 K through a heat pulse?

use stefan_models::{Ablation, Body, Curve, Phase, Solver, Surface, Transition};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let pulse = Curve::from_table([(0.0, 0.0), (30.0, 2e6), (60.0, 0.0), (120.0, 0.0)])?;
    let surface = Surface::flux(pulse).with_radiation(0.9, 280.0);
    let solid = Phase::new(
        1300.0,
        Curve::from_fn(|temperature| 0.4 + 3e-4 * temperature),
    );
    let transition = Transition::new(1600.0, 2.5e6, 1700.0);
    for thickness in [0.01, 0.015, 0.02, 0.025] {
        let shield = Ablation::new(
            Body::Slab { thickness },
            280.0,
            transition,
            solid.clone(),
            surface.clone(),
            120.0,
        );
        let solution = Solver::new(1e-6)
            .with_profile_times([120.0])
            .solve(shield)?;
        let back = solution
            .profiles()
            .last()
            .and_then(|profile| profile.values.last());
        let (recession, back) = (solution.front(), back.ok_or("it burnt through")?);
        println!("{thickness:5} m recedes by {recession:.8} m, and its back reaches {back:.0} K");
    }
    Ok(())
}
