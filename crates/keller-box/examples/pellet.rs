//! A cold catalyst pellet is put into a hot gas, whose reactant diffuses in and burns. When does the
//! pellet become hotter than the gas? All quantities are dimensionless.

use keller_box::Error;
use keller_box::pde::{Direction, Event, Geometry, Problem};

const REACTANT: usize = 0;
const TEMPERATURE: usize = 1;
const ACTIVATION: f64 = 20.0;
const HEAT_OF_REACTION: f64 = 0.3;

fn main() -> Result<(), Error> {
    let overtakes = Event::new(|profile| Ok(profile.value(TEMPERATURE, 0.0)? - 1.0));
    let solution = Problem::new(2, [0.0, 1.0], |at, terms| {
        let rate = at.u[REACTANT] * (ACTIVATION * (1.0 - at.u[TEMPERATURE].recip())).exp();
        terms.flux.copy_from_slice(at.u_x);
        terms.source[REACTANT] = -rate;
        terms.source[TEMPERATURE] = HEAT_OF_REACTION * rate;
    })
    .with_geometry(Geometry::Sphere)
    .with_initial(|_, u| u[TEMPERATURE] = 0.8)
    .with_right(|surface, residuals| {
        residuals[REACTANT] = surface.flux[REACTANT] - 10.0 * (1.0 - surface.u[REACTANT]);
        residuals[TEMPERATURE] = surface.flux[TEMPERATURE] - 10.0 * (1.0 - surface.u[TEMPERATURE]);
    })
    .with_event(overtakes.with_direction(Direction::Rising))
    .solve(&[0.1, 0.3, 1.0, 3.0], 1e-6)?;

    for profile in solution.profiles() {
        println!(
            "t = {}: the centre is at {:.7} ± {:.0e}, and the uptake is {:.6}",
            profile.time(),
            profile.value(TEMPERATURE, 0.0)?,
            profile.error(TEMPERATURE)?,
            profile.flux(REACTANT, 1.0)?,
        );
    }
    for event in solution.events() {
        let error = event.time_error();
        println!(
            "the centre overtakes the gas at t = {:.7} ± {error:.0e}",
            event.time()
        );
    }
    println!("tolerance met: {}", solution.tolerance_met());
    Ok(())
}
