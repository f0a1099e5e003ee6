//! `model = "phase-change"`.

use stefan_models::PhaseChange;

use super::model::{Model, Problem};
use crate::{
    diagnostic::Mistake,
    front::{self, FrontCase, Keys, PHASE_KEYS},
    input::document::Section,
    schema::Reader,
};

pub(super) const MODEL: Model = Model {
    name: "phase-change",
    about: "Melting or freezing from the surface inwards",
    template: include_str!("../../templates/phase-change.toml"),
    keys: &["body", "material", "surface"],
    variables: front::variables,
    read,
};

const BODY_KEYS: [&str; 4] = ["shape", "size", "initial_temperature", "initial_phase"];
const MATERIAL_KEYS: [&str; 5] = [
    "density",
    "latent_heat",
    "melting_temperature",
    "solid",
    "liquid",
];

fn read(top: Section<'_>, reader: &Reader<'_>) -> Result<Problem, Mistake> {
    let keys = Keys { top, reader };
    let body = top.table("body", &BODY_KEYS)?;
    let material = top.table("material", &MATERIAL_KEYS)?;
    let melts = body
        .required("initial_phase")?
        .choice(&[("solid", true), ("liquid", false)])?;
    let new = if melts {
        PhaseChange::melting
    } else {
        PhaseChange::freezing
    };
    let problem = new(
        keys.body(body)?,
        keys.temperature(body, "initial_temperature")?,
        keys.transition(material, "melting_temperature")?,
        keys.phase(material.table("solid", &PHASE_KEYS)?)?,
        keys.phase(material.table("liquid", &PHASE_KEYS)?)?,
        keys.surface(top.required("surface")?)?,
        keys.end_time()?,
    );
    Ok(Problem::Front(Box::new(FrontCase::read(problem, &keys)?)))
}
