//! `model = "oxygen"`.

use stefan_models::Oxygen;

use super::model::{Model, Problem};
use crate::{
    diagnostic::Mistake,
    front::{self, FrontCase, Keys},
    input::document::Section,
    schema::Reader,
    units::Kind,
};

pub(super) const MODEL: Model = Model {
    name: "oxygen",
    about: "Oxygen in sealed tissue that consumes it",
    template: include_str!("../../templates/oxygen.toml"),
    keys: &["body", "material"],
    variables: front::variables,
    read,
};

fn read(top: Section<'_>, reader: &Reader<'_>) -> Result<Problem, Mistake> {
    let keys = Keys { top, reader };
    let body = top.table("body", &["initial_concentration"])?;
    let material = top.table("material", &["diffusivity", "consumption"])?;
    let mut oxygen = Oxygen::new(
        keys.positive(material, "diffusivity", Kind::DIFFUSIVITY)?,
        keys.positive(material, "consumption", Kind::CONSUMPTION)?,
        keys.positive(body, "initial_concentration", Kind::CONCENTRATION)?,
    );
    if let Some(end_time) = reader.end_time() {
        oxygen = oxygen.with_end_time(end_time);
    }
    Ok(Problem::Front(Box::new(FrontCase::read(oxygen, &keys)?)))
}
