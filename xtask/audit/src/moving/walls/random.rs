//! Random walls with no exact answer, each against a twin that must agree with it.

use stefan_models::{InitialPhase, Probe};

use super::stack::Stack;
use crate::moving::case::{Face, Heating, STEFAN_BOLTZMANN};
use crate::moving::draw::{Draw, short};
use crate::moving::judge::Trial;
use crate::moving::signal::{Form, Signal, cyclic_load, load};
use crate::moving::twin::Change;

/// The tightest tolerance of a random wall is ten to the minus this. Its twin's is tighter.
const MOST_DIGITS: usize = 6;

pub(super) fn tighten(draw: &mut Draw) -> Option<Trial> {
    let stack = any_wall(draw);
    Some(trial(draw, &stack, Change::Tighten))
}

pub(super) fn split(draw: &mut Draw) -> Option<Trial> {
    let stack = any_wall(draw);
    let depth = stack.depth(draw);
    let tops = stack.case.depths();
    let layer = tops.partition_point(|&top| top <= depth) - 1;
    // The end of an ablating layer is an event, so that cutting it would add some.
    if stack.case.layers[layer].ablation.is_some() {
        return None;
    }
    Some(trial(
        draw,
        &stack,
        Change::Split {
            layer,
            depth: depth - tops[layer],
        },
    ))
}

pub(super) fn turn(draw: &mut Draw) -> Option<Trial> {
    let mut stack = Stack::draw(draw);
    stack.bend(draw, true);
    furnish(draw, &mut stack, 0);
    let thickness = stack.case.thickness();
    Some(trial(draw, &stack, Change::Turn { thickness }))
}

pub(super) fn mirror(draw: &mut Draw) -> Option<Trial> {
    let mut stack = Stack::draw(draw);
    furnish(draw, &mut stack, 0);
    stack.case.back = Face::default();
    let thickness = stack.case.thickness();
    Some(trial(draw, &stack, Change::Mirror { thickness }))
}

pub(super) fn units(draw: &mut Draw) -> Option<Trial> {
    let stack = any_wall(draw);
    let change = Change::Units {
        length: draw.log(1e-6, 1e6),
        time: draw.log(1e-6, 1e6),
    };
    Some(trial(draw, &stack, change))
}

fn trial(draw: &mut Draw, stack: &Stack, change: Change) -> Trial {
    let case = &stack.case;
    let is_heated_within = case
        .layers
        .iter()
        .any(|layer| layer.heating.is_some() && layer.melting_point().is_some());
    Trial {
        heat_scale: stack.capacity * stack.swing,
        may_leave_model: is_heated_within,
        ..change.trial(case, draw.tolerance(MOST_DIGITS))
    }
}

/// A wall of any shape, which may be endless, and may ablate.
fn any_wall(draw: &mut Draw) -> Stack {
    let mut stack = Stack::draw(draw);
    stack.bend(draw, false);
    if draw.chance(0.2) {
        stack.open();
    }
    let ablating = if draw.chance(0.35) {
        draw.whole(1, stack.case.layers.len())
    } else {
        0
    };
    furnish(draw, &mut stack, ablating);
    stack
}

/// Adds melting, ablation of so many layers, a start, sources, loads and outputs.
fn furnish(draw: &mut Draw, stack: &mut Stack, ablating: usize) {
    stack.case.end_time = short(stack.diffusion_time * draw.log(0.03, 20.0));
    stack.add_melting(draw);
    stack.add_ablation(draw, ablating);
    start(draw, stack);
    let end_time = stack.case.end_time;
    for layer in &mut stack.case.layers {
        let probability = if layer.melting_point().is_some() {
            0.03
        } else {
            0.2
        };
        // A source could take a buried layer past its ablation temperature, which is outside the model.
        if ablating == 0 && draw.chance(probability) {
            let rate = layer.density * layer.solid.specific_heat.at(stack.middle) / end_time;
            layer.heating = Some(Heating {
                power: cyclic_load(draw, end_time)
                    .times(short(rate * stack.swing * draw.uniform(-0.5, 2.0))),
                loss: draw.pick(&[0.0, 1.0]) * draw.log(0.1 * rate, 10.0 * rate),
                ambient: stack.middle - 0.5 * stack.swing,
            });
        }
    }
    stack.case.surface = if ablating > 0 {
        face(draw, stack, 6.0, false)
    } else {
        face(draw, stack, 1.0, true)
    };
    if stack.case.has_back() && draw.chance(0.6) {
        stack.case.back = face(draw, stack, 0.5, true);
    }
    for _ in 0..draw.whole(0, 2) {
        stack.case.probes.push(stack.depth(draw));
    }
    if draw.chance(0.4) {
        stack
            .case
            .isotherms
            .push(stack.temperature(draw, -0.7, 0.7));
    }
    if draw.chance(0.5) {
        let places = [Probe::Surface, Probe::Depth(stack.depth(draw)), Probe::Back];
        let count = if stack.case.thickness().is_finite() {
            3
        } else {
            2
        };
        stack.case.thresholds.push((
            draw.pick(&places[..count]),
            stack.temperature(draw, -0.7, 0.7),
        ));
    }
}

/// Initial temperatures below every ablation temperature: uniform, different for each layer, at the
/// melting point, or a profile that crosses it.
fn start(draw: &mut Draw, stack: &mut Stack) {
    let thickness = stack.case.thickness();
    let uniform = stack.temperature(draw, -1.0, 0.5);
    let kind = draw.whole(0, 5);
    let wave =
        Signal::new(Form::Cycle, -draw.uniform(0.0, 1.0), draw.log(0.4, 4.0)).moved(0.0, thickness);
    let profile = wave
        .times(short(1.1 * stack.swing))
        .plus(stack.temperature(draw, -0.8, -0.6));
    for index in 0..stack.case.layers.len() {
        let own = stack.temperature(draw, -1.0, 0.5);
        let layer = &mut stack.case.layers[index];
        layer.initial_phase = Some(draw.pick(&[InitialPhase::Solid, InitialPhase::Liquid]));
        layer.initial = match kind {
            0 => own.into(),
            1 | 2 if thickness.is_finite() => profile.clone(),
            3 if draw.chance(0.3) => layer.melting_point().unwrap_or(uniform).into(),
            _ => uniform.into(),
        };
        if layer.melting_point() != Some(layer.initial.at(0.0)) {
            layer.initial_phase = None;
        }
    }
}

/// A face that is driven from about a swing below the middle to `reach` swings above it. No load can
/// cool it further than that.
fn face(draw: &mut Draw, stack: &Stack, reach: f64, may_be_held: bool) -> Face {
    let span = stack.case.end_time;
    let shape = if draw.chance(0.6) {
        cyclic_load(draw, span)
    } else {
        load(draw, span)
    };
    let low = stack.temperature(draw, -1.0, -0.2);
    let high = stack.temperature(draw, 0.3 * reach, reach);
    let ambient = if draw.chance(0.5) {
        shape.times(high - low).plus(low)
    } else {
        shape.times(low - high).plus(high)
    };
    let coefficient = short(draw.log(0.5, 30.0) / stack.resistance);
    let mut face = match draw.whole(0, 3) {
        0 if may_be_held => return Face::held(ambient),
        1 => Face {
            flux: Some(shape.times(short(coefficient * (high - low)))),
            ..Face::convection(coefficient, low)
        },
        _ => Face::convection(coefficient, ambient.clone()),
    };
    if draw.chance(0.2) {
        face.buoyancy = Some(short(0.1 * stack.swing));
    }
    if draw.chance(0.3) {
        let matching = coefficient / (4.0 * STEFAN_BOLTZMANN * stack.middle.powi(3));
        face.radiation = Some((short(matching.min(1.0)), ambient));
    }
    face
}
