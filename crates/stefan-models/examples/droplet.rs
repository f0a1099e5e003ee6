//! The life of a fuel droplet in ever hotter air.

use stefan_models::{Droplet, Failure, Fuel, Gas, Phase, Solver};

fn main() -> Result<(), Failure> {
    let vapour_pressure = Fuel::antoine(1e3, 15.5274, 5383.59, 43.0)?;
    let fuel = Fuel::new(700.0, 3e5, Phase::new(2400.0, 0.14), 0.17, vapour_pressure);
    for temperature in [600.0, 800.0, 1000.0, 1500.0] {
        let gas = Gas::new(temperature, 3e6, 1600.0, 0.03, 0.029);
        let solution = Solver::new(1e-7).solve(Droplet::new(5e-6, 300.0, fuel.clone(), gas))?;
        if let Some(time) = solution.extinction_time() {
            println!("at {temperature:4} K it lasts {time:.10} s");
        }
    }
    Ok(())
}
