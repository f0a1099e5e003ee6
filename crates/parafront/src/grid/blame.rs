//! Points at the key that an error of a grid solver is about.

use adi::{Input, Side};

use stefan_models::heat;

use super::{axes, simulation::Error};
use crate::{diagnostic::Mistake, input::document::Item, schema::material_key};

pub(crate) const NEEDS_END_TIME: &str =
    "a run ends by itself only if absorption with an exponent below 1 removes everything";
pub(super) const STEP_LIMIT: &str = "`solver.max_steps` sets the limit";

pub(super) fn blame(root: &Item, error: &Error) -> Mistake {
    if let Error::Heat(cause) = error
        && let Some(item) = key_of_heat(cause, root)
    {
        return item.place.mistake(error.to_string());
    }
    let species = match error {
        Error::Taxis(error) => error
            .species()
            .and_then(|name| root.get("species")?.get(name)),
        _ => None,
    };
    let input = error.input();
    if input == Some(Input::Setting("end_time")) && root.get("end_time").is_none() {
        return root.missing("end_time").with_help(NEEDS_END_TIME);
    }
    let mistake = match (
        input.and_then(|input| key_of(input, root, species)),
        species,
    ) {
        (None, Some(species)) => species.key_place.mistake(error.to_string()),
        (item, _) => Item::blame(item, error),
    };
    match error {
        Error::Diffusion(adi::Error::TooManySteps { .. })
        | Error::Heat(heat::Error::Grid(adi::Error::TooManySteps { .. }))
        | Error::Taxis(mol_limiters::Error::TooManySteps { .. }) => mistake.with_help(STEP_LIMIT),
        _ => mistake,
    }
}

fn key_of_heat<'a>(error: &heat::Error, root: &'a Item) -> Option<&'a Item> {
    let region = |index: usize| root.get("regions")?.list().ok()?.get(index);
    let face = |side: Side| {
        let boundary = root.get("boundary")?;
        boundary.get(&side.to_string()).or(boundary.get("all"))
    };
    let initial = |index| {
        region(index)?
            .get("initial_temperature")
            .or(root.at("body.initial_temperature"))
    };
    match *error {
        heat::Error::Region {
            region: index,
            cause: adi::Error::InvalidValue { name, .. },
        } => {
            let table = region(index)?;
            let formula = |keys: &[&str]| {
                keys.iter()
                    .filter_map(|key| table.at(key))
                    .find(|item| !item.is_number())
            };
            match name {
                "shape" => table.get("where"),
                "initial_temperature" => initial(index),
                "density_factor" => formula(&["density", "specific_heat"]),
                "conductivity_factor" => formula(&["solid.conductivity", "conductivity"]),
                _ => table.get(name),
            }
        }
        heat::Error::Face {
            side,
            cause: adi::Error::InvalidValue { name, .. },
        } => face(side)?.at(name),
        heat::Error::InvalidFace { side, .. } => face(side),
        heat::Error::Material {
            region: index,
            ref cause,
        } => match cause.input() {
            Some(stefan_models::Input::Material(name)) => {
                material_key(region(index)?, name).or(region(index))
            }
            _ => region(index),
        },
        heat::Error::EmptyRegion { region: index } => region(index)?.get("where"),
        heat::Error::UnknownPhase { region: index } => initial(index),
        _ => None,
    }
}

fn key_of<'a>(input: Input, root: &'a Item, species: Option<&'a Item>) -> Option<&'a Item> {
    let term = |key| species.or(root.get("equation"))?.at(key);
    let boundary = species.unwrap_or(root).get("boundary");
    let side = |side: Side| boundary?.get(&side.to_string()).or(boundary?.get("all"));
    let on_side = |which, key| side(which).map(|side| side.get(key).unwrap_or(side));
    match input {
        Input::Nodes(axis) => root.get("grid")?.get(axes::NAMES[axis.index()]),
        Input::Intervals => root.at("grid.intervals"),
        Input::Initial => term("initial"),
        Input::Diffusivity => term("diffusivity"),
        Input::Law => term("law").or(term("exponent")),
        Input::Source => term("source"),
        Input::Reaction => term("reaction"),
        Input::Velocity => term("velocity"),
        Input::Sensitivity => term("taxis"),
        Input::SideValue(Some(which)) => on_side(which, "value"),
        Input::SideValue(None) => {
            // A plain number was held to its bounds when it was read.
            let values = boundary?
                .entries()
                .ok()?
                .iter()
                .filter_map(|side| side.get("value"));
            match values
                .filter(|value| !value.is_number())
                .collect::<Vec<_>>()[..]
            {
                [only] => Some(only),
                _ => boundary,
            }
        }
        // With an exchange, the solver's flux is made of all the side's keys.
        Input::SideFlux(which) if side(which)?.get("transfer").is_some() => side(which),
        Input::SideFlux(which) => on_side(which, "flux"),
        Input::SideRegion(which) => on_side(which, "where"),
        Input::SideTransfer(which) => on_side(which, "transfer"),
        Input::Setting("dimension") => root.at("solver.scheme"),
        Input::Setting(name) => root
            .at(name)
            .or(term(name))
            .or(root.get("solver").and_then(|solver| solver.at(name))),
        _ => None,
    }
}
