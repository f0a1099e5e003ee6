//! Points at the key that an error of `stefan_models` is about.

use stefan_models::{Error, Input};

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
    let mistake = Item::blame(item, error);
    match error {
        Error::InvalidProperty { value, .. } if value.is_nan() => mistake
            .with_help("its table or formula must cover every temperature that the run reaches"),
        Error::TooManySteps { .. } => mistake.with_help("`solver.max_steps` sets the limit"),
        _ => mistake,
    }
}
