//! Points at the key that an error of `stefan_models` is about.

use stefan_models::{Error, Input};

use super::as_wall;
use crate::{diagnostic::Mistake, input::document::Item};

pub(crate) fn blame(root: &Item, error: &Error) -> Mistake {
    let within = |table, name| root.get(table)?.at(name);
    let item = error.input().and_then(|input| match input {
        Input::Body(name) => within("body", name),
        Input::Material(name) => within("material", name),
        Input::Surface(name) => within("surface", name),
        Input::Gas(name) => within("gas", name),
        Input::Setting(name) => root.at(name).or(within("solver", name)),
        _ => None,
    });
    match error {
        Error::SecondFront { .. } => as_wall::suggest(Item::blame(root.get("model"), error), root),
        Error::AblationNeedsFlux { .. } => Item::blame(root.at("surface.temperature"), error),
        Error::AbsoluteZero { .. } => Item::blame(root.at("surface.flux"), error),
        _ => advise(Item::blame(item, error), error),
    }
}

/// Adds what can be done about an error.
pub(super) fn advise(mistake: Mistake, error: &Error) -> Mistake {
    match error {
        Error::InvalidProperty { value, .. } if value.is_nan() => mistake
            .with_help("its table or formula must cover every temperature that the run reaches"),
        Error::TooManySteps { .. } => mistake.with_help("`solver.max_steps` sets the limit"),
        _ => mistake,
    }
}
