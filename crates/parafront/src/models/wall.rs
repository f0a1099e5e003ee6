//! `model = "wall"`.

use std::ops::RangeInclusive;

use stefan_models::{Curve, Layer, Shape, Source, Surface, Wall};

use super::model::{Model, Problem};
use crate::{
    diagnostic::Mistake,
    formula::{Program, Variable},
    front::{self, Keys, Stack, WallCase},
    input::document::{Item, Section, Value},
    limits,
    schema::{
        Bound, MATERIAL_KEYS, Quantity, Reader, Variables, check_name, initial_phase,
        temperature_switches,
    },
    units::Kind,
};

pub(super) const MODEL: Model = Model {
    name: "wall",
    about: "Layers that conduct, melt, freeze and ablate, with any number of fronts",
    template: include_str!("../../templates/wall.toml"),
    keys: &["body", "layers", "surface", "back", "events"],
    variables,
    read,
};

const DEPTH: Variable = Variable::Position(0);
const BODY_KEYS: [&str; 4] = ["shape", "radius", "fills", "initial_temperature"];
/// A layer has these besides those of its material.
const LAYER_KEYS: [&str; 6] = [
    "name",
    "thickness",
    "ablation",
    "initial_temperature",
    "contact_resistance",
    "source",
];

fn variables(top: Section<'_>) -> Result<Variables, Mistake> {
    let mut variables = front::variables(top)?;
    variables.push(("x".into(), DEPTH));
    Ok(variables)
}

fn read(top: Section<'_>, reader: &Reader<'_>) -> Result<Problem, Mistake> {
    let keys = Keys { top, reader };
    let end_time = keys.end_time()?;
    let body = top.optional_table("body", &BODY_KEYS)?;
    let shape = body.map_or(Ok(Shape::Slab), |body| shape(body, &keys))?;
    let sections = layer_sections(top.required("layers")?)?;
    let mut stack = Stack::new(shape);
    let mut layers = Vec::new();
    for &section in &sections {
        let thickness = thickness(section.required("thickness")?, reader)?;
        let span = stack.push(section.read("name", name)?, thickness);
        layers.push(layer(section, thickness, span, &keys)?);
    }
    let initial = initial_temperature(body, &sections, &stack, &keys)?;
    let face = |key| -> Result<Surface, Mistake> {
        let face = top.read(key, |item| keys.face(item))?;
        Ok(face.unwrap_or_else(Surface::insulated))
    };
    if let Some((back, reason)) = top.optional("back").zip(stack.why_no_back()) {
        let message = format!("`back` has no meaning, since {reason}");
        return Err(back.key_place.mistake(message));
    }
    let wall = Wall::new(shape, initial, layers, face("surface")?, end_time);
    let case = WallCase::read(wall.with_back(face("back")?), stack, &keys)?;
    Ok(Problem::Front(Box::new(case)))
}

fn shape(body: Section<'_>, keys: &Keys<'_>) -> Result<Shape, Mistake> {
    /// The shapes inside and outside a surface of some radius.
    type Round = [fn(f64) -> Shape; 2];
    let cylinder: Round = [
        |radius| Shape::InsideCylinder { radius },
        |radius| Shape::OutsideCylinder { radius },
    ];
    let sphere: Round = [
        |radius| Shape::InsideSphere { radius },
        |radius| Shape::OutsideSphere { radius },
    ];
    let shapes = [
        ("slab", None),
        ("cylinder", Some(cylinder)),
        ("sphere", Some(sphere)),
    ];
    let round = body.read("shape", |item| {
        item.choice(&shapes).map_err(|mistake| match item.text() {
            Ok("half-space") => {
                mistake.with_help("a half-space is a slab whose last layer has `thickness = inf`")
            }
            _ => mistake,
        })
    })?;
    let Some([inside, outside]) = round.flatten() else {
        return match body.optional("radius").or(body.optional("fills")) {
            Some(item) => Err(item
                .mistake("has no meaning for a slab")
                .with_help("remove it, or set `shape` to \"cylinder\" or \"sphere\"")),
            None => Ok(Shape::Slab),
        };
    };
    let sides = [("inside", inside), ("outside", outside)];
    let side = body.read("fills", |item| item.choice(&sides))?;
    let radius = keys.positive(body, "radius", Kind::LENGTH)?;
    Ok(side.unwrap_or(inside)(radius))
}

fn layer_sections(item: &Item) -> Result<Vec<Section<'_>>, Mistake> {
    let help = "begin each layer with the line [[layers]], in double brackets";
    let tables = item.list().map_err(|mistake| mistake.with_help(help))?;
    if tables.is_empty() {
        return Err(item.mistake("needs one layer or more").with_help(help));
    }
    if let Some(excess) = tables.get(limits::LAYERS) {
        let limit = limits::LAYERS;
        return Err(excess.mistake(format!("is beyond the limit of {limit} layers")));
    }
    let keys = [&LAYER_KEYS[..2], &MATERIAL_KEYS, &LAYER_KEYS[2..]].concat();
    tables.iter().map(|table| table.section(&keys)).collect()
}

fn name(item: &Item) -> Result<&str, Mistake> {
    let name = item.text()?;
    check_name(name, &item.place).map(|()| name)
}

fn thickness(item: &Item, reader: &Reader<'_>) -> Result<f64, Mistake> {
    match &item.value {
        Value::Number(f64::INFINITY) => Ok(f64::INFINITY),
        Value::Text(text) if text.trim() == "inf" => Ok(f64::INFINITY),
        _ => reader.bounded(item, Kind::LENGTH, Bound::Positive),
    }
}

fn layer(
    section: Section<'_>,
    thickness: f64,
    span: RangeInclusive<f64>,
    keys: &Keys<'_>,
) -> Result<Layer, Mistake> {
    let reader = keys.reader;
    let density = keys.positive(section, "density", Kind::DENSITY)?;
    let property = |item: &Item, kind| reader.in_temperature(item, kind, Bound::Positive);
    let mut layer = Layer::new(thickness, reader.material(section, density, property)?);
    if let Some(ablation) = section.optional_table("ablation", &["temperature", "latent_heat"])? {
        layer = layer.with_ablation(
            keys.temperature(ablation, "temperature")?,
            keys.positive(ablation, "latent_heat", Kind::LATENT_HEAT)?,
        );
    }
    if let Some(item) = section.optional("initial_temperature") {
        layer = layer.with_initial_temperature(profile(item, span, reader)?);
    }
    if let Some(phase) = initial_phase(section)? {
        layer = layer.with_initial_phase(phase);
    }
    if let Some(item) = section.optional("contact_resistance") {
        let resistance = reader.bounded(item, Kind::CONTACT_RESISTANCE, Bound::NonNegative)?;
        layer = layer.with_contact_resistance(resistance);
    }
    if let Some(item) = section.optional("source") {
        layer = layer.with_source(source(item, reader)?);
    }
    Ok(layer)
}

/// A temperature against the depth.
fn profile(item: &Item, span: RangeInclusive<f64>, reader: &Reader<'_>) -> Result<Curve, Mistake> {
    reader.in_depth(item, Kind::TEMPERATURE, Bound::Temperature, DEPTH, span)
}

/// The body's initial temperature. It need only cover the layers that have none of their own.
fn initial_temperature(
    body: Option<Section<'_>>,
    layers: &[Section<'_>],
    stack: &Stack,
    keys: &Keys<'_>,
) -> Result<Curve, Mistake> {
    const KEY: &str = "initial_temperature";
    let needs_it = |layer: &Section<'_>| layer.optional(KEY).is_none();
    let first = layers.iter().position(needs_it);
    let last = layers.iter().rposition(needs_it);
    match (body.and_then(|body| body.optional(KEY)), first.zip(last)) {
        (Some(item), Some((first, last))) => {
            let span = *stack.span(first).start()..=*stack.span(last).end();
            profile(item, span, keys.reader)
        }
        (Some(item), None) => {
            let doubt = item.mistake("has no effect, since every layer has its own");
            keys.reader.warn(doubt);
            profile(item, 0.0..=0.0, keys.reader)
        }
        (None, Some((first, _))) => {
            let message = format!("the key `body.{KEY}` is missing");
            let table = body.unwrap_or(layers[first]).item();
            let help = format!("or give every layer its own `{KEY}`");
            Err(table.key_place.mistake(message).with_help(help))
        }
        // No layer reads it.
        (None, None) => Ok(Curve::from(f64::NAN)),
    }
}

fn source(item: &Item, reader: &Reader<'_>) -> Result<Source, Mistake> {
    let (quantity, breakpoints) = reader.in_time(item, Kind::HEAT_SOURCE, &|_| true, Bound::Any)?;
    let formula = match quantity {
        Quantity::Formula(formula) => formula,
        Quantity::Table(curve) => {
            let value = move |_, time, _| curve.value(time);
            return Ok(Source::from_fn_with_breakpoints(value, breakpoints));
        }
    };
    if let Some(constant) = formula.as_constant() {
        return Ok(constant.into());
    }
    let program = Program::new([&formula]);
    let value = move |depth, time, temperature| {
        program.value(|variable| match variable {
            DEPTH => depth,
            Variable::Time => time,
            _ => temperature,
        })
    };
    let temperatures = temperature_switches(&formula).unwrap_or_default();
    Ok(Source::from_fn_with_breakpoints(value, breakpoints)
        .with_temperature_breakpoints(temperatures))
}
