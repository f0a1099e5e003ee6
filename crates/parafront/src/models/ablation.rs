//! `model = "ablation"`.

use stefan_models::Ablation;

use super::model::{Model, Problem};
use crate::{
    diagnostic::Mistake,
    front::{self, FrontCase, Keys},
    input::document::Section,
    schema::Reader,
};

pub(super) const MODEL: Model = Model {
    name: "ablation",
    about: "A surface that heats up and recedes",
    template: include_str!("../../templates/ablation.toml"),
    keys: &["body", "material", "surface"],
    variables: front::variables,
    read,
};

const MATERIAL_KEYS: [&str; 5] = [
    "density",
    "specific_heat",
    "conductivity",
    "latent_heat",
    "ablation_temperature",
];

fn read(top: Section<'_>, reader: &Reader<'_>) -> Result<Problem, Mistake> {
    let keys = Keys { top, reader };
    let body = top.table("body", &["shape", "size", "initial_temperature"])?;
    let material = top.table("material", &MATERIAL_KEYS)?;
    let problem = Ablation::new(
        keys.body(body)?,
        keys.temperature(body, "initial_temperature")?,
        keys.transition(material, "ablation_temperature")?,
        keys.phase(material)?,
        keys.surface(top.required("surface")?)?,
        keys.end_time()?,
    );
    Ok(Problem::Front(Box::new(FrontCase::read(problem, &keys)?)))
}
