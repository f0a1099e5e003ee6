//! `model = "droplet"`.

use stefan_models::{Curve, Droplet, Film, Fuel, Gas, Solution};

use super::model::{Model, Problem};
use crate::{
    diagnostic::Mistake,
    front::{self, FrontCase, Keys},
    input::document::{Item, Section, Value},
    schema::{Bound, Reader},
    units::Kind,
};

pub(super) const MODEL: Model = Model {
    name: "droplet",
    about: "A droplet that evaporates in a hot gas",
    template: include_str!("../../templates/droplet.toml"),
    keys: &["body", "material", "gas"],
    variables: front::variables,
    read,
};

const MATERIAL_KEYS: [&str; 6] = [
    "density",
    "specific_heat",
    "conductivity",
    "latent_heat",
    "molar_mass",
    "vapour_pressure",
];
const GAS_KEYS: [&str; 6] = [
    "temperature",
    "pressure",
    "specific_heat",
    "conductivity",
    "molar_mass",
    "film",
];
const FILM_KEYS: [&str; 6] = [
    "lewis",
    "vapour_specific_heat",
    "vapour_fraction",
    "velocity",
    "viscosity",
    "density",
];
/// A run without the film warns if shielding would change the heat flux by more than this fraction.
const NOTABLE_SHIELDING: f64 = 0.1;

fn read(top: Section<'_>, reader: &Reader<'_>) -> Result<Problem, Mistake> {
    let keys = Keys { top, reader };
    let body = top.table("body", &["radius", "initial_temperature"])?;
    let material = top.table("material", &MATERIAL_KEYS)?;
    let gas = top.table("gas", &GAS_KEYS)?;
    let radius = keys.positive(body, "radius", Kind::LENGTH)?;
    let mut droplet = Droplet::new(
        radius,
        keys.temperature(body, "initial_temperature")?,
        Fuel::new(
            keys.positive(material, "density", Kind::DENSITY)?,
            keys.positive(material, "latent_heat", Kind::LATENT_HEAT)?,
            keys.phase(material)?,
            keys.positive(material, "molar_mass", Kind::MOLAR_MASS)?,
            vapour_pressure(material.required("vapour_pressure")?, &keys)?,
        ),
        Gas::new(
            keys.temperature(gas, "temperature")?,
            keys.positive(gas, "pressure", Kind::PRESSURE)?,
            keys.positive(gas, "specific_heat", Kind::SPECIFIC_HEAT)?,
            keys.positive(gas, "conductivity", Kind::CONDUCTIVITY)?,
            keys.positive(gas, "molar_mass", Kind::MOLAR_MASS)?,
        ),
    );
    if let Some(section) = gas.optional_table("film", &FILM_KEYS)? {
        droplet = droplet.with_film(film(section, &keys)?);
    }
    if let Some(end_time) = reader.end_time() {
        droplet = droplet.with_end_time(end_time);
    }
    let case = FrontCase::read(droplet, &keys)?
        .with_droplet_radius(radius)
        .with_review(doubt_shielding);
    Ok(Problem::Front(Box::new(case)))
}

fn film(section: Section<'_>, keys: &Keys<'_>) -> Result<Film, Mistake> {
    let read = |key, kind, bound| section.read(key, |item| keys.reader.bounded(item, kind, bound));
    let mut film = Film::new();
    if let Some(lewis) = read("lewis", Kind::NUMBER, Bound::Positive)? {
        film = film.with_lewis(lewis);
    }
    if let Some(heat) = read("vapour_specific_heat", Kind::SPECIFIC_HEAT, Bound::Positive)? {
        film = film.with_vapour_specific_heat(heat);
    }
    if let Some(fraction) = read("vapour_fraction", Kind::NUMBER, Bound::Fraction)? {
        film = film.with_vapour_fraction(fraction);
    }
    let velocity = read("velocity", Kind::VELOCITY, Bound::NonNegative)?.unwrap_or(0.0);
    let viscosity = read("viscosity", Kind::VISCOSITY, Bound::Positive)?;
    let density = read("density", Kind::DENSITY, Bound::Positive)?;
    match (viscosity, density) {
        _ if velocity == 0.0 => Ok(film),
        (Some(viscosity), Some(density)) => Ok(film.with_flow(velocity, viscosity, density)),
        _ => {
            let key = if viscosity.is_none() {
                "viscosity"
            } else {
                "density"
            };
            Err(section
                .item()
                .missing(key)
                .with_help("a `velocity` needs the gas's `viscosity` and `density`"))
        }
    }
}

fn doubt_shielding(solution: &Solution, root: &Item) -> Option<Mistake> {
    let change = solution
        .shielding()
        .filter(|&change| change > NOTABLE_SHIELDING)?;
    let message = format!(
        "the vapour's shielding is left out, and would change the heat flux by up to {:.0} %",
        100.0 * change
    );
    let doubt = root.get("gas")?.key_place.mistake(message);
    Some(doubt.with_help("to include it, add the gas film: film = {} under [gas]"))
}

/// Antoine's law, or a property.
fn vapour_pressure(item: &Item, keys: &Keys<'_>) -> Result<Curve, Mistake> {
    if !matches!(item.value, Value::Table(_)) || item.get("file").is_some() {
        return keys
            .reader
            .in_temperature(item, Kind::PRESSURE, Bound::NonNegative);
    }
    let law = item.section(&["scale", "a", "b", "offset"])?;
    let number = |key, kind| keys.reader.number(law.required(key)?, kind);
    Fuel::antoine(
        number("scale", Kind::PRESSURE)?,
        number("a", Kind::NUMBER)?,
        number("b", Kind::TEMPERATURE_DIFFERENCE)?,
        number("offset", Kind::TEMPERATURE)?,
    )
    .map_err(|error| front::blame(keys.top.item(), &error))
}
