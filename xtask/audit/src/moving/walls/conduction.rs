//! Layers in all five shapes: linear transients, and nonlinear steady states.

use stefan_models::Probe;

use super::MOST_DIGITS;
use super::stack::Stack;
use crate::moving::case::{Face, Heating, Metric, STEFAN_BOLTZMANN};
use crate::moving::draw::{Draw, short};
use crate::moving::judge::Trial;
use crate::moving::laplace::{Conduction, Reading};
use crate::moving::numerics::root;
use crate::moving::results::{Bounded, Quantity, Results};
use crate::moving::signal::{Signal, polyline};

/// A face that a load between −1 and 1 moves by about the swing.
fn linear_face(draw: &mut Draw, stack: &Stack, load: &Signal) -> Face {
    let temperature = load.times(stack.swing).plus(stack.middle);
    let conductance = 1.0 / stack.resistance;
    match draw.whole(0, 2) {
        0 => Face::held(temperature),
        1 => Face::convection(
            draw.log(0.1 * conductance, 100.0 * conductance),
            temperature,
        ),
        _ => {
            let gentleness = 0.1 / (stack.case.end_time / stack.diffusion_time).max(1.0);
            Face::flux(load.times(short(gentleness * conductance * stack.swing)))
        }
    }
}

/// Contact resistances, sources, jumps in the initial temperature and a tabulated load, by Laplace's
/// transform. One probe has its peak and a threshold checked.
pub(super) fn transient(draw: &mut Draw) -> Option<Trial> {
    let mut stack = Stack::draw(draw);
    stack.bend(draw, false);
    let end_time = short(stack.diffusion_time * draw.log(1e-3, 10.0));
    stack.case.end_time = end_time;
    for index in 0..stack.case.layers.len() {
        if draw.chance(0.3) {
            stack.case.layers[index].initial = stack.temperature(draw, -1.0, 1.0).into();
        }
        let layer = &mut stack.case.layers[index];
        let rate = layer.density * layer.solid.specific_heat.at(stack.middle) / end_time;
        if draw.chance(0.3) {
            layer.heating = Some(Heating {
                power: short(rate * stack.swing * draw.uniform(-0.5, 1.0)).into(),
                loss: draw.pick(&[0.0, 1.0]) * draw.log(0.1 * rate, 100.0 * rate),
                ambient: stack.middle,
            });
        }
    }
    if draw.chance(0.3) {
        stack.open();
    }
    let load = polyline(draw, end_time).times(draw.pick(&[1.0, 1.0, -1.0]));
    stack.case.surface = linear_face(draw, &stack, &load);
    if stack.case.has_back() && draw.chance(0.7) {
        let load = draw.uniform(-1.0, 1.0).into();
        stack.case.back = linear_face(draw, &stack, &load);
    }
    let depth = stack.depth(draw);
    let mut case = stack.case;
    let mut results = Results {
        events: Some(Vec::new()),
        ..Results::default()
    };
    let depths = case.depths();
    let interfaces = &depths[1..case.layers.len()];
    case.probes = [&[depth], interfaces].concat();

    let reference = case.clone();
    let conduction = Conduction::new(&reference);
    let temperature = |depth: f64, time: f64| {
        let rise = conduction.read(Reading::Rise(depth), time);
        Bounded {
            value: conduction.origin + rise.value,
            ..rise
        }
    };
    results.set(
        Quantity::SurfaceHeat,
        conduction.read(Reading::Heat, end_time),
    );
    results.set(Quantity::SurfaceTemperature, temperature(0.0, end_time));
    let back = case.thickness();
    results.set(
        Quantity::BackTemperature,
        back.is_finite().then(|| temperature(back, end_time)),
    );
    for (index, &depth) in case.probes.iter().enumerate() {
        results.set(Quantity::Temperature(index), temperature(depth, end_time));
    }
    let history = conduction.history(depth, 1.0);
    let &(peak_time, peak) = history.iter().max_by(|a, b| a.1.total_cmp(&b.1))?;
    let start = case.layers[depths.partition_point(|&top| top <= depth) - 1]
        .initial
        .at(0.0);
    let gain = conduction.origin + peak - start;
    if gain > 1e-3 * stack.swing {
        results.set(Quantity::PeakTemperature(0), temperature(depth, peak_time));
        let threshold = start + gain * draw.pick(&[0.1, 0.5, 0.9, 0.99]);
        let time = conduction.first_passage(depth, 1.0, &history, threshold - conduction.origin)?;
        case.thresholds = vec![
            (Probe::Depth(depth), threshold),
            (Probe::Depth(depth), start + 1.1 * gain),
        ];
        results.set(Quantity::ThresholdTime(0), time);
        results.set(Quantity::ThresholdTime(1), None);
    }
    let heat_scale = stack.capacity * stack.swing;
    Some(Trial {
        heat_scale,
        ..Trial::exact(&case, draw.tolerance(MOST_DIGITS), results)
    })
}

/// A face that takes in `flux` at `temperature`, and less when it is hotter.
fn steady_face(draw: &mut Draw, stack: &Stack, temperature: f64, flux: f64) -> Face {
    let coefficient = short(flux.abs() / stack.swing * draw.log(1.0, 100.0));
    let emissivity = draw.uniform(0.1, 1.0);
    let surroundings = (temperature.powi(4) + flux / (emissivity * STEFAN_BOLTZMANN)).powf(0.25);
    let can_radiate = (surroundings - temperature).abs() < stack.swing;
    match draw.whole(0, 2) {
        0 => Face::held(temperature),
        1 if can_radiate => Face {
            radiation: Some((emissivity, surroundings.into())),
            ..Face::default()
        },
        _ => Face::convection(coefficient, temperature + flux / coefficient),
    }
}

/// In the steady state, Kirchhoff's potential falls in each layer in proportion to the resistance of
/// its shape. That places the fronts, whatever was born, crossed or vanished on the way.
pub(super) fn steady(draw: &mut Draw) -> Option<Trial> {
    /// The run lasts so many times the diffusion time, which allows for latent heat and peaks.
    const SETTLING: f64 = 1e6;
    const UNCERTAINTY: f64 = 1e-12;
    let mut stack = Stack::draw(draw);
    stack.bend(draw, true);
    stack.add_melting(draw);
    let initial = stack.temperature(draw, -1.0, 1.0);
    stack
        .case
        .layers
        .iter_mut()
        .for_each(|layer| layer.initial = initial.into());
    stack.case.end_time = short(SETTLING * stack.diffusion_time);
    let metric = Metric::of(stack.case.shape);
    let depths = stack.case.depths();
    let thickness = stack.case.thickness();
    let sign = draw.sign();
    let surface = stack.middle + sign * draw.uniform(0.1 * stack.swing, stack.swing);
    let spreading = metric.resistance(0.0, thickness) / thickness;
    let flow = sign * short(stack.swing / (stack.resistance * spreading) * draw.uniform(0.5, 2.0));
    let probe = stack.depth(draw);
    let isotherm = stack.temperature(draw, -0.5, 0.5);

    let mut results = Results::default();
    let mut fronts = Vec::new();
    let mut isotherm_depth = None;
    let mut temperature = surface;
    let limit = stack.middle - 2.0 * sign * stack.swing;
    for (layer, span) in stack.case.layers.iter().zip(depths.windows(2)) {
        let top = temperature;
        let mismatch = |temperature, depth| {
            layer.potential(temperature, top) - flow * metric.resistance(span[0], depth)
        };
        if sign * mismatch(limit, span[1]) < 0.0 {
            return None;
        }
        let temperature_at = |depth| root(|temperature| mismatch(temperature, depth), top, limit);
        let bottom = temperature_at(span[1]);
        let depth_of = |level: f64| {
            let is_crossed = (top - level) * (bottom - level) < 0.0;
            let value =
                is_crossed.then(|| root(|depth| mismatch(level, depth), span[0], span[1]))?;
            Some(Bounded {
                value,
                error: UNCERTAINTY * layer.thickness * stack.middle / (top - bottom).abs(),
            })
        };
        fronts.extend(layer.melting_point().and_then(depth_of));
        isotherm_depth = depth_of(isotherm).or(isotherm_depth);
        if (span[0]..span[1]).contains(&probe) {
            results.set(
                Quantity::Temperature(0),
                Bounded::relative(temperature_at(probe), UNCERTAINTY),
            );
        }
        temperature = bottom - flow * layer.resistance / metric.area(span[1]);
    }
    results.fronts = Some(fronts);
    // Whether an isotherm lies in the jump at a contact is a matter of convention.
    if isotherm_depth.is_some() {
        results.set(Quantity::Isotherm(0), isotherm_depth);
        stack.case.isotherms.push(isotherm);
    }
    results.set(
        Quantity::SurfaceTemperature,
        Bounded::relative(surface, UNCERTAINTY),
    );
    results.set(
        Quantity::BackTemperature,
        Bounded::relative(temperature, UNCERTAINTY),
    );
    stack.case.probes.push(probe);
    stack.case.surface = steady_face(draw, &stack, surface, flow);
    stack.case.back = steady_face(draw, &stack, temperature, -flow / metric.area(thickness));
    let heat_scale = flow.abs() * stack.case.end_time;
    Some(Trial {
        heat_scale,
        ..Trial::exact(&stack.case, draw.tolerance(MOST_DIGITS), results)
    })
}
