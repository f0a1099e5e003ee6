//! Results that follow from the conservation of energy.

use super::MOST_DIGITS;
use super::stack::Stack;
use crate::moving::case::{Face, Metric};
use crate::moving::draw::{Draw, short};
use crate::moving::judge::Trial;
use crate::moving::results::{Bounded, Quantity, Results};
use crate::moving::signal::{Form, Signal, load};

const UNCERTAINTY: f64 = 1e-12;

/// A slab is gone when the flux has melted and ablated every layer.
pub(super) fn burn_through(draw: &mut Draw) -> Option<Trial> {
    let mut stack = Stack::draw(draw);
    stack.add_melting(draw);
    stack.add_ablation(draw, stack.case.layers.len());
    let initial = stack.temperature(draw, -2.0, -0.5);
    let mut case = stack.case;
    let mut heat = 0.0;
    for layer in &mut case.layers {
        let [temperature, latent_heat] = layer.ablation?;
        layer.initial = initial.into();
        heat += layer.thickness * (layer.heat(initial, temperature) + layer.density * latent_heat);
    }
    let span = short(stack.diffusion_time * draw.log(0.01, 100.0));
    let shape = load(draw, span);
    let flux = shape.times(short(
        heat / shape.integral(0.0, span) / draw.uniform(0.1, 0.98),
    ));
    let mut results = Results::default();
    results.set(Quantity::ExtinctionTime, flux.time_to_supply(heat, span));
    results.set_exact(Quantity::Recession, case.thickness());
    results.set(Quantity::SurfaceHeat, Bounded::relative(heat, UNCERTAINTY));
    case.surface = Face::flux(flux);
    case.end_time = span;
    Some(Trial::exact(&case, draw.tolerance(MOST_DIGITS), results))
}

/// Layers that start at different temperatures and take a pulse end at the one that their heat gives.
pub(super) fn equilibrium(draw: &mut Draw) -> Option<Trial> {
    /// The run lasts so many times the diffusion time, which allows for latent heat and peaks.
    const SETTLING: f64 = 1e6;
    let mut stack = Stack::draw(draw);
    stack.bend(draw, false);
    stack.add_melting(draw);
    let metric = Metric::of(stack.case.shape);
    let depths = stack.case.depths();
    let last = stack.temperature(draw, -1.0, 1.0);
    let mut heat = 0.0;
    let mut heat_scale = 0.0;
    let mut capacity = 0.0;
    for (index, span) in depths.windows(2).enumerate() {
        let initial = stack.temperature(draw, -1.0, 1.0);
        let layer = &mut stack.case.layers[index];
        if layer
            .melting_point()
            .is_some_and(|point| (point - last).abs() < 0.01 * stack.swing || point == initial)
        {
            return None;
        }
        layer.initial = initial.into();
        let volume = metric.volume(span[0], span[1]);
        heat += volume * layer.heat(initial, last);
        heat_scale += volume * layer.heat(initial, last).abs();
        capacity += volume * layer.heat(last, last + 1e-3 * stack.swing) / (1e-3 * stack.swing);
    }
    let mut case = stack.case;
    let duration = short(heat.abs() * stack.resistance / stack.swing * draw.log(10.0, 100.0));
    case.surface = Face::flux(Signal::new(Form::Pulse, 0.0, duration).times(heat / duration));
    case.end_time = short(duration + SETTLING * stack.diffusion_time);
    let mut results = Results {
        fronts: Some(Vec::new()),
        ..Results::default()
    };
    let temperature = Bounded {
        value: last,
        error: UNCERTAINTY * (last + heat_scale / capacity),
    };
    results.set(Quantity::SurfaceTemperature, temperature);
    results.set(Quantity::BackTemperature, temperature);
    results.set(Quantity::SurfaceHeat, Bounded::relative(heat, UNCERTAINTY));
    Some(Trial {
        heat_scale,
        ..Trial::exact(&case, draw.tolerance(MOST_DIGITS), results)
    })
}
