//! Restates a case of `phase-change` as a wall, which may have any number of fronts.

use crate::{
    diagnostic::Mistake,
    input::document::{Item, Value},
};

/// Adds the tables that make the case at `root` a wall.
pub(super) fn suggest(mistake: Mistake, root: &Item) -> Mistake {
    match tables(root) {
        Some(tables) => mistake
            .with_help("set model = \"wall\", and replace [body] and [material] with these tables:")
            .with_listing(tables),
        None => mistake,
    }
}

fn tables(root: &Item) -> Option<String> {
    let written = |path: &str| root.at(path).map(toml);
    let size = written("body.size");
    let shape = match root.at("body.shape")?.text().ok()? {
        "half-space" | "slab" => "shape = \"slab\"".into(),
        round => format!("shape = \"{round}\"\nradius = {}", size.as_ref()?),
    };
    let lines = [
        "[body]".into(),
        shape,
        format!(
            "initial_temperature = {}",
            written("body.initial_temperature")?
        ),
        String::new(),
        "[[layers]]".into(),
        format!("thickness = {}", size.as_deref().unwrap_or("inf")),
        format!("initial_phase = {}", written("body.initial_phase")?),
        format!("density = {}", written("material.density")?),
        format!(
            "melting = {{ temperature = {}, latent_heat = {} }}",
            written("material.melting_temperature")?,
            written("material.latent_heat")?
        ),
        format!("solid = {}", written("material.solid")?),
        format!("liquid = {}", written("material.liquid")?),
    ];
    Some(lines.join("\n"))
}

/// A value on one line, however the case or the command line wrote it.
fn toml(item: &Item) -> String {
    let joined = |items: &[Item], write: fn(&Item) -> String| {
        items.iter().map(write).collect::<Vec<_>>().join(", ")
    };
    match &item.value {
        Value::Number(_) | Value::Flag(_) | Value::Date => item.place.text().into(),
        // TOML has the escapes of JSON.
        Value::Text(text) => serde_json::Value::from(text.as_str()).to_string(),
        Value::List(items) => format!("[{}]", joined(items, toml)),
        Value::Table(entries) => {
            let entry = |entry: &Item| format!("{} = {}", entry.key, toml(entry));
            format!("{{ {} }}", joined(entries, entry))
        }
    }
}
