//! `model = "droplet"`.

use stefan_models::{Curve, Droplet, Fuel, Gas};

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
const GAS_KEYS: [&str; 5] = [
    "temperature",
    "pressure",
    "specific_heat",
    "conductivity",
    "molar_mass",
];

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
    if let Some(end_time) = reader.end_time() {
        droplet = droplet.with_end_time(end_time);
    }
    let case = FrontCase::read(droplet, &keys)?.with_droplet_radius(radius);
    Ok(Problem::Front(Box::new(case)))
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
