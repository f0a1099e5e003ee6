//! Evaporating droplets, with and without a film.

use stefan_models::{Droplet, Film, Fuel, Gas};

use super::MOST_DIGITS;
use crate::moving::case::Properties;
use crate::moving::draw::{Draw, short};
use crate::moving::judge::{Reference, Trial};
use crate::moving::results::{Bounded, Quantity, Results};
use crate::moving::twin::Twin;

/// That of air, in kg/mol.
const GAS_MOLAR_MASS: f64 = 0.029;

struct Drawn {
    droplet: Droplet,
    description: String,
    radius: f64,
    temperature: f64,
    /// How long it would last if it stayed at its initial temperature.
    lifetime: f64,
}

/// A droplet in gas for which it starts at the wet-bulb temperature, or else in any hotter gas.
fn droplet(draw: &mut Draw, is_at_wet_bulb: bool) -> Option<Drawn> {
    let boiling = draw.log(80.0, 700.0);
    let pressure = draw.log(1e4, 5e6);
    let b = draw.uniform(8.0 * boiling, 13.0 * boiling);
    let offset = draw.uniform(0.0, 0.15 * boiling);
    let a = b / (boiling - offset);
    let temperature = boiling * (1.0 - draw.log(1e-3, 0.5));
    let density = draw.log(400.0, 2000.0);
    let latent_heat = draw.log(1e5, 2.5e6);
    let molar_mass = draw.log(0.016, 0.25);
    let mut liquid = Properties::constant(draw.log(1000.0, 4500.0), draw.log(0.04, 1.0));
    if draw.chance(0.5) {
        liquid = liquid.varied(draw, 0.8 * temperature, boiling);
    }
    let gas_heat = draw.log(900.0, 3000.0);
    let gas_conductivity = draw.log(0.01, 0.2);

    let mole_fraction = (a - b / (temperature - offset)).exp();
    let spalding = molar_mass / GAS_MOLAR_MASS * mole_fraction / (1.0 - mole_fraction);
    let mut transfer = spalding.ln_1p();
    let mut superheat = latent_heat * transfer / gas_heat;
    let mut film = None;
    if draw.chance(0.5) {
        let lewis = draw.log(0.7, 3.0);
        let vapour_heat = draw.log(900.0, 3000.0);
        let humidity = draw.pick(&[0.0, 0.5]) * spalding / (1.0 + spalding);
        transfer = (transfer + (-humidity).ln_1p()) / lewis;
        superheat = latent_heat / vapour_heat * (transfer * vapour_heat / gas_heat).exp_m1();
        film = Some(
            Film::new()
                .with_lewis(lewis)
                .with_vapour_specific_heat(vapour_heat)
                .with_vapour_fraction(humidity),
        );
    }
    let gas_temperature = if is_at_wet_bulb {
        temperature + superheat
    } else {
        short(boiling * draw.log(1.0, 8.0))
    };
    if gas_temperature > 1e4 || superheat < 1e-3 * temperature {
        return None;
    }
    let vapour_pressure = Fuel::antoine(pressure, a, b, offset).ok()?;
    let fuel = Fuel::new(
        density,
        latent_heat,
        liquid.phase(),
        molar_mass,
        vapour_pressure,
    );
    let gas = Gas::new(
        gas_temperature,
        pressure,
        gas_heat,
        gas_conductivity,
        GAS_MOLAR_MASS,
    );
    let radius = draw.log(1e-7, 5e-3);
    let mut droplet = Droplet::new(radius, temperature, fuel, gas);
    if let Some(film) = film {
        droplet = droplet.with_film(film);
    }
    Some(Drawn {
        description: format!("{droplet:?}\n{liquid:?}\nAntoine: {pressure}, {a}, {b}, {offset}"),
        droplet,
        radius,
        temperature,
        lifetime: radius * radius * density * gas_heat / (2.0 * gas_conductivity * transfer),
    })
}

/// At its wet-bulb temperature a droplet obeys the d² law exactly.
pub(super) fn wet_bulb(draw: &mut Draw) -> Option<Trial> {
    const UNCERTAINTY: f64 = 1e-11;
    let Drawn {
        mut droplet,
        mut description,
        radius,
        temperature,
        lifetime,
    } = droplet(draw, true)?;
    let mut results = Results::default();
    results.set_exact(Quantity::SurfaceTemperature, temperature);
    if draw.chance(0.5) {
        results.set(
            Quantity::ExtinctionTime,
            Bounded::relative(lifetime, UNCERTAINTY),
        );
    } else {
        let left = draw.log(1e-4, 0.99);
        let end_time = lifetime * (1.0 - left);
        droplet = droplet.with_end_time(end_time);
        description += &format!("\nuntil {end_time:?}");
        results.set(
            Quantity::Radius,
            Bounded::relative(radius * left.sqrt(), UNCERTAINTY / left),
        );
    }
    Some(Trial::new(
        droplet,
        description,
        draw.tolerance(MOST_DIGITS),
        Reference::Exact(results),
    ))
}

/// A droplet that heats or cools, against itself at a tighter tolerance.
pub(super) fn heating(draw: &mut Draw) -> Option<Trial> {
    let Drawn {
        mut droplet,
        mut description,
        lifetime,
        ..
    } = droplet(draw, false)?;
    if draw.chance(0.4) {
        let end_time = draw.log(1e-4 * lifetime, lifetime);
        droplet = droplet.with_end_time(end_time);
        description += &format!("\nuntil {end_time:?}");
    }
    let tolerance = draw.tolerance(7);
    let reference = Twin::tightened(&droplet, tolerance);
    Some(Trial::new(droplet, description, tolerance, reference))
}
