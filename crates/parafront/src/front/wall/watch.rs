//! What a case watches in a wall: its probes, isotherms and events.

use stefan_models::{Probe, Wall};

use super::stack::Stack;
use crate::{
    diagnostic::Mistake,
    front::Keys,
    input::document::{Item, Section},
    limits,
    schema::{Bound, named},
    units::Kind,
};

/// A named depth, temperature or event.
pub(super) struct Watched<T> {
    pub(super) name: String,
    pub(super) value: T,
}

/// Each list is in the order of the case, which is the order of the library's results.
pub(super) struct Watch {
    pub(super) probes: Vec<Watched<f64>>,
    pub(super) isotherms: Vec<Watched<f64>>,
    pub(super) events: Vec<Watched<(Probe, f64)>>,
}

impl Watch {
    pub(super) fn read(
        output: Option<Section<'_>>,
        stack: &Stack,
        keys: &Keys<'_>,
    ) -> Result<Self, Mistake> {
        let table = |key| output.and_then(|output| output.optional(key));
        let probes = each(table("probes"), limits::PROBES, |item| {
            probe_depth(item, stack, keys)
        })?;
        let isotherms = each(table("isotherms"), limits::PROBES, |item| {
            keys.reader
                .bounded(item, Kind::TEMPERATURE, Bound::Temperature)
        })?;
        let events = each(keys.top.optional("events"), limits::EVENTS, |item| {
            let event = item.section(&["probe", "temperature"])?;
            let place = place(event.required("probe")?, &probes, stack, keys)?;
            Ok((place, keys.temperature(event, "temperature")?))
        })?;
        Ok(Self {
            probes,
            isotherms,
            events,
        })
    }

    pub(super) fn add_to(&self, mut wall: Wall) -> Wall {
        for probe in &self.probes {
            wall = wall.with_probe(probe.value);
        }
        for isotherm in &self.isotherms {
            wall = wall.with_isotherm(isotherm.value);
        }
        for event in &self.events {
            let (probe, temperature) = event.value;
            wall = wall.with_threshold(probe, temperature);
        }
        wall
    }
}

fn each<T>(
    table: Option<&Item>,
    limit: usize,
    read: impl Fn(&Item) -> Result<T, Mistake>,
) -> Result<Vec<Watched<T>>, Mistake> {
    // A heading whose entries are all commented out is harmless.
    let table = table.filter(|table| !table.entries().is_ok_and(<[Item]>::is_empty));
    let entries = table.map_or(Ok(&[][..]), |table| named(table, limit))?;
    let watched = |item: &Item| {
        Ok(Watched {
            name: item.key.clone(),
            value: read(item)?,
        })
    };
    entries.iter().map(watched).collect()
}

/// The names of the faces have results of their own, so a probe elsewhere cannot take them.
fn probe_depth(item: &Item, stack: &Stack, keys: &Keys<'_>) -> Result<f64, Mistake> {
    let depth = keys
        .reader
        .bounded(item, Kind::LENGTH, Bound::NonNegative)?;
    let clashes = match item.key.as_str() {
        "surface" => depth != 0.0,
        "back" => stack.why_no_back().is_none() && !stack.ends_at(depth),
        _ => false,
    };
    if clashes {
        let message = format!("`{}` is the name of a face, at another depth", item.key);
        let help = "give this probe another name";
        return Err(item.key_place.mistake(message).with_help(help));
    }
    Ok(depth)
}

/// A face, a named probe, or a depth.
fn place(
    item: &Item,
    probes: &[Watched<f64>],
    stack: &Stack,
    keys: &Keys<'_>,
) -> Result<Probe, Mistake> {
    let mut places = vec![("surface", Probe::Surface)];
    if stack.why_no_back().is_none() {
        places.push(("back", Probe::Back));
    }
    let named = probes.iter();
    places.extend(named.map(|probe| (probe.name.as_str(), Probe::Depth(probe.value))));
    item.choice(&places).or_else(|mistake| {
        let text = item.text().unwrap_or_default();
        if item.is_number() || text.starts_with(|first: char| first.is_ascii_digit()) {
            let depth = keys.reader.bounded(item, Kind::LENGTH, Bound::NonNegative);
            return depth.map(Probe::Depth);
        }
        Err(match stack.why_no_back().filter(|_| text == "back") {
            Some(reason) => mistake.with_help(format!("there is no back, since {reason}")),
            None => mistake.with_help("name a probe under [output.probes], or give a depth"),
        })
    })
}
