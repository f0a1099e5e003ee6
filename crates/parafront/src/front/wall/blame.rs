//! Points at the key that an error of a wall is about.

use stefan_models::{Error, Input, Part};

use super::case::WallCase;
use crate::{
    diagnostic::Mistake,
    digits::brief,
    front::blame::{advise, blame},
    input::document::Item,
    schema::material_key,
};

impl WallCase {
    pub(super) fn blame(&self, root: &Item, error: &Error) -> Mistake {
        let Error::Within { part, error } = error else {
            return blame(root, error);
        };
        let name = match error.input() {
            Some(
                Input::Body(name)
                | Input::Material(name)
                | Input::Surface(name)
                | Input::Setting(name),
            ) => name,
            _ => "",
        };
        let entry = |table: &str, index: usize| root.at(table)?.entries().ok()?.get(index);
        let item = match *part {
            Part::Layer(index) => return self.blame_layer(root, index, name, error),
            Part::Back => root.get("back").map(|back| back.at(name).unwrap_or(back)),
            Part::Probe(index) => entry("output.probes", index),
            Part::Isotherm(index) => entry("output.isotherms", index),
            Part::Threshold(index) => entry("events", index)
                .and_then(|event| event.get(if name == "depth" { "probe" } else { name })),
            _ => None,
        };
        let mistake = match (part, item) {
            (Part::Probe(_) | Part::Threshold(_), Some(item)) if name == "depth" => {
                let thickness = brief(self.stack.thickness());
                item.mistake(format!(
                    "lies beyond the wall, which is {thickness} m thick"
                ))
            }
            _ => {
                // The library calls the held temperature of either face by the surface's name.
                let cause = error.to_string().replace("surface.", "");
                Item::blame(item, format!("{part}: {cause}"))
            }
        };
        advise(mistake, error)
    }

    fn blame_layer(&self, root: &Item, index: usize, name: &str, error: &Error) -> Mistake {
        let subject = match &self.stack.names()[index] {
            Some(name) => format!("layer {} ({name})", index + 1),
            None => format!("layer {}", index + 1),
        };
        let message = format!("{subject}: {error}");
        let layers = root.get("layers").and_then(|layers| layers.list().ok());
        let Some(layer) = layers.and_then(|layers| layers.get(index)) else {
            return Mistake::new(message);
        };
        let start = layer.get("initial_temperature");
        let item = match error {
            // The library finds fault with the temperature, but the phase is the key that can go.
            Error::InvalidParameter { allowed, .. } if allowed.contains("initial phase") => {
                layer.get("initial_phase")
            }
            Error::InteriorPhaseChange { .. } | Error::AbsoluteZeroInside { .. } => {
                layer.get("source")
            }
            _ if name == "initial_temperature" => start.or(root.at("body.initial_temperature")),
            _ => material_key(layer, name),
        };
        let mistake = item.unwrap_or(layer).place.mistake(message);
        match error {
            Error::InitialPhaseNeeded => {
                mistake.with_help("add initial_phase = \"solid\" or \"liquid\" to this layer")
            }
            _ => advise(mistake, error),
        }
    }
}
