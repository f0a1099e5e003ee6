//! Realistic loads, which have no exact answer.

use super::substance::Substance;
use crate::moving::case::{Case, Face, STEFAN_BOLTZMANN};
use crate::moving::draw::{Draw, short};
use crate::moving::judge::Trial;
use crate::moving::signal::load;
use crate::moving::twin::Change;

pub(super) fn tightened(draw: &mut Draw) -> Option<Trial> {
    Some(trial(draw, Change::Tighten))
}

pub(super) fn in_other_units(draw: &mut Draw) -> Option<Trial> {
    let change = Change::Units {
        length: draw.log(1e-6, 1e6),
        time: draw.log(1e-6, 1e6),
    };
    Some(trial(draw, change))
}

fn trial(draw: &mut Draw, change: Change) -> Trial {
    let (case, heat_scale) = case(draw);
    Trial {
        heat_scale,
        ..change.trial(&case, draw.tolerance(7))
    }
}

/// A case, and about how much heat it takes in.
fn case(draw: &mut Draw) -> (Case, f64) {
    let mut substance = Substance::any(draw);
    let Substance {
        sign,
        initial,
        transition,
        ..
    } = substance;
    let length = draw.log(1e-4, 0.1);
    let span = short(length * length / substance.diffusivities()[0] * draw.log(0.3, 10.0));
    let shape = load(draw, span);
    let mean = shape.integral(0.0, span) / span;
    let conductance = substance.old.conductivity.at(initial) / length;
    let strength = if sign > 0.0 {
        draw.log(1.0, 10.0)
    } else {
        draw.log(0.3, 1.2)
    };
    let flux = short(conductance * substance.gap().max(0.1 * transition) * strength / mean.sqrt());
    let surface = match draw.whole(0, 3) {
        0 => {
            let emissivity = draw.uniform(0.1, 1.0);
            let hot = (flux / (emissivity * STEFAN_BOLTZMANN) + transition.powi(4)).powf(0.25);
            let extreme = if sign > 0.0 { hot } else { 0.1 * transition };
            let surroundings = shape.times(short(extreme - initial)).plus(initial);
            Face {
                radiation: Some((emissivity, surroundings)),
                ..Face::default()
            }
        }
        1 if !substance.ablates => {
            let extreme = transition * (1.0 + sign * draw.log(0.01, 0.25));
            let base = draw.pick(&[initial, 0.9 * transition + 0.1 * extreme]);
            Face::held(shape.times(extreme - base).plus(base))
        }
        2 => Face {
            flux: Some(shape.times(sign * flux)),
            ..Face::convection(short(conductance * draw.log(0.01, 1.0)), initial)
        },
        _ => Face::flux(shape.times(sign * flux)),
    };
    if draw.chance(0.4) {
        substance.vary_old(draw);
        substance.new = substance
            .new
            .varied(draw, transition, transition * (1.0 + 0.3 * sign));
    }
    let size = draw.log(length, 30.0 * length);
    (
        substance.any_case(draw, size, surface, span),
        flux * mean * span,
    )
}
