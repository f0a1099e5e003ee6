//! Solutions that are chosen first. The source and the loads are whatever makes them true.

use std::f64::consts::{PI, TAU};

use stefan_models::{Curve, EventKind, Load, Melting, Source, Surface};

use super::MOST_DIGITS;
use super::stack::Stack;
use crate::moving::bessel::Complex;
use crate::moving::case::{LayerCase, Metric, Properties};
use crate::moving::draw::{Draw, short};
use crate::moving::judge::{Reference, Trial};
use crate::moving::results::{Bounded, Quantity, Results};
use crate::moving::signal::{Form, Signal};
use crate::moving::twin::Change;

const UNCERTAINTY: f64 = 1e-12;

/// A hollow wall of one layer, in any shape.
fn shell(draw: &mut Draw) -> (Stack, LayerCase) {
    let mut stack = Stack::draw(draw);
    stack.case.layers.truncate(1);
    stack.case.layers[0].resistance = 0.0;
    stack.bend(draw, true);
    let layer = stack.case.layers[0].clone();
    (stack, layer)
}

/// A face that has the chosen temperature, or takes in the chosen flux when it has. The flux then
/// depends on the face's own temperature, by a term that vanishes on the solution.
fn face(
    is_held: bool,
    coefficient: f64,
    temperature: impl Fn(f64) -> f64 + Send + Sync + 'static,
    flux: impl Fn(f64) -> f64 + Send + Sync + 'static,
) -> Surface {
    if is_held {
        return Surface::temperature(Curve::from_fn(temperature));
    }
    Surface::flux(Load::from_fn(move |time, actual| {
        let chosen = temperature(time);
        flux(time) + coefficient * (chosen * chosen - actual * actual) / chosen
    }))
}

/// A travelling sine in a layer whose properties are powers of T, with a source that depends on T.
pub(super) fn smooth(draw: &mut Draw) -> Option<Trial> {
    let (stack, layer) = shell(draw);
    let Stack {
        mut case,
        middle,
        swing,
        ..
    } = stack;
    let metric = Metric::of(case.shape);
    let LayerCase {
        thickness, density, ..
    } = layer;
    let heat = layer.solid.specific_heat.at(middle);
    let conductivity = layer.solid.conductivity.at(middle);
    let heat_power = draw.uniform(-1.0, 3.0);
    let power = draw.uniform(-1.5, 3.0);
    let wavenumber = draw.log(0.5, 20.0) / thickness;
    let frequency =
        conductivity / (density * heat) * wavenumber * wavenumber * draw.log(0.03, 30.0);
    let end_time = short(draw.uniform(1.1, 3.0) * TAU / frequency);
    let phase = move |depth: f64, time: f64| frequency * time - wavenumber * depth;
    let field = move |depth, time| middle + swing * phase(depth, time).sin();
    let flux = move |depth, time| {
        conductivity
            * (field(depth, time) / middle).powf(power)
            * swing
            * wavenumber
            * phase(depth, time).cos()
    };
    let relaxation = density * heat * frequency * draw.log(0.01, 100.0);
    let source = move |depth: f64, time: f64, actual: f64| {
        let chosen = field(depth, time);
        let slope = -swing * wavenumber * phase(depth, time).cos();
        let curvature = -wavenumber * wavenumber * (chosen - middle);
        let spread = curvature + slope * (power * slope / chosen + metric.spreading(depth));
        let storage =
            -density * heat * (chosen / middle).powf(heat_power) * slope * frequency / wavenumber;
        storage - conductivity * (chosen / middle).powf(power) * spread
            + relaxation * chosen * (1.0 - (actual / chosen).powi(3))
    };
    case.layers[0].solid = Properties {
        specific_heat: Signal::new(Form::Power(heat_power), 0.0, middle).times(heat),
        conductivity: Signal::new(Form::Power(power), 0.0, middle).times(conductivity),
    };
    case.end_time = end_time;
    let depth = draw.uniform(0.0, 0.99 * thickness);
    case.probes.push(depth);
    let layer = case.layers[0]
        .layer()
        .with_initial_temperature(Curve::from_fn(move |depth| field(depth, 0.0)))
        .with_source(Source::from_fn(source));
    let coefficient = conductivity * wavenumber * draw.log(0.1, 10.0);
    let held = [draw.chance(0.3), draw.chance(0.3)];
    let surface = face(
        held[0],
        coefficient,
        move |time| field(0.0, time),
        move |time| flux(0.0, time),
    );
    let back = face(
        held[1],
        coefficient,
        move |time| field(thickness, time),
        move |time| -flux(thickness, time),
    );

    let mut results = Results {
        events: Some(Vec::new()),
        ..Results::default()
    };
    for (quantity, value) in [
        (Quantity::SurfaceTemperature, field(0.0, end_time)),
        (Quantity::BackTemperature, field(thickness, end_time)),
        (Quantity::Temperature(0), field(depth, end_time)),
        (Quantity::PeakSurfaceTemperature, middle + swing),
        (Quantity::PeakBackTemperature, middle + swing),
        (Quantity::PeakTemperature(0), middle + swing),
    ] {
        results.set(quantity, Bounded::relative(value, UNCERTAINTY));
    }
    let description = format!(
        "{case}\nT = {middle} + {swing} sin({frequency} t - {wavenumber} x), held {held:?}, h {coefficient}, relaxation {relaxation}"
    );
    let wall = case.wall_with(vec![layer], surface, back);
    let trial = Trial::new(
        wall,
        description,
        draw.tolerance(MOST_DIGITS),
        Reference::Exact(results),
    );
    Some(Trial {
        heat_scale: density * heat * swing * metric.volume(0.0, thickness),
        ..trial
    })
}

/// A front at s = centre + amplitude·sin ωt, which may leave the wall at either face and come back.
///
/// At the distance d = s − x, the temperature is T_melt + a·(exp(βd) − 1)/β. The slope a is constant
/// on the deep side and follows from Stefan's condition on the other. With β = s′/α + (ln area)′ the
/// source vanishes at the front, so it is continuous, and moves no phase past its melting point.
#[derive(Debug, Clone, Copy)]
struct Swing {
    metric: Metric,
    melting: f64,
    centre: f64,
    amplitude: f64,
    frequency: f64,
    /// ρL, and negative if the shallow phase is the solid.
    latent: f64,
    /// The flux on the deep side of the front.
    flux: f64,
    /// Of the shallow and of the deep phase.
    capacities: [f64; 2],
    conductivities: [f64; 2],
}

impl Swing {
    fn front(&self, time: f64) -> f64 {
        self.centre + self.amplitude * (self.frequency * time).sin()
    }

    fn side(&self, depth: f64, time: f64) -> usize {
        usize::from(depth > self.front(time))
    }

    /// T − T_melt, −∂T/∂x and β. The time is complex, so that a small imaginary step gives ∂T/∂t.
    fn profile(&self, side: usize, depth: f64, time: Complex) -> [Complex; 3] {
        let front = self.centre + self.amplitude * (self.frequency * time).sin();
        let speed = self.amplitude * self.frequency * (self.frequency * time).cos();
        let released = if side == 0 {
            self.latent * speed
        } else {
            0.0.into()
        };
        let slope = (self.flux + released) / self.conductivities[side];
        let mut beta = speed * self.capacities[side] / self.conductivities[side];
        if self.metric.power > 0 {
            beta += f64::from(self.metric.power) / (self.metric.radius + front);
        }
        let exponent = beta * (front - depth);
        // (exp z − 1)/z by Horner's rule; the exponents are below 3.
        let growth = (2..28).rev().fold(Complex::from(1.0), |tail, n| {
            1.0 + exponent * tail / f64::from(n)
        });
        [
            slope * (front - depth) * growth,
            slope * (1.0 + exponent * growth),
            beta,
        ]
    }

    fn temperature(&self, depth: f64, time: f64) -> f64 {
        self.melting + self.profile(self.side(depth, time), depth, time.into())[0].re
    }

    fn flux(&self, depth: f64, time: f64) -> f64 {
        let side = self.side(depth, time);
        self.conductivities[side] * self.profile(side, depth, time.into())[1].re
    }

    fn source(&self, depth: f64, time: f64) -> f64 {
        let side = self.side(depth, time);
        let step = 1e-20 / self.frequency;
        let [excess, slope, beta] = self.profile(side, depth, Complex::new(time, step));
        let conduction =
            self.conductivities[side] * slope.re * (beta.re - self.metric.spreading(depth));
        self.capacities[side] * excess.im / step - conduction
    }

    /// The times before `end` at which the front passes `depth`, and whether it is then deepening.
    fn passages(&self, depth: f64, end: f64) -> Vec<(Bounded, bool)> {
        let angle = ((depth - self.centre) / self.amplitude).asin();
        let turns = (0..4).map(|turn| TAU * f64::from(turn));
        let angles = turns.flat_map(|turn| [(turn + angle, true), (turn + PI - angle, false)]);
        let times = angles.map(|(angle, deepens)| (angle / self.frequency, deepens));
        let bounded = |(value, deepens)| {
            (
                Bounded {
                    value,
                    error: 1e-11 * end,
                },
                deepens,
            )
        };
        times
            .filter(|(time, _)| (0.0..end).contains(time))
            .map(bounded)
            .collect()
    }
}

/// Births, crossings and deaths at known times, in any shape.
pub(super) fn swinging_front(draw: &mut Draw) -> Option<Trial> {
    let (stack, layer) = shell(draw);
    let Stack {
        mut case,
        middle,
        swing,
        ..
    } = stack;
    let LayerCase {
        thickness, density, ..
    } = layer;
    // Curved gently enough for the front to stay clear of the axis while it is outside the wall.
    let metric = Metric {
        radius: draw.sign() * draw.log(4.0 * thickness, 20.0 * thickness),
        ..Metric::of(case.shape)
    };
    case.shape = metric.shape();
    let metric = Metric::of(case.shape);
    let sign = draw.sign();
    let liquid = layer.solid.similar(draw);
    let phases = if sign > 0.0 {
        [&liquid, &layer.solid]
    } else {
        [&layer.solid, &liquid]
    };
    let conductivities = phases.map(|phase| phase.conductivity.at(middle));
    let capacities = phases.map(|phase| density * phase.specific_heat.at(middle));
    let diffusivity = (conductivities[0] / capacities[0]).min(conductivities[1] / capacities[1]);
    let amplitude = draw.uniform(0.2 * thickness, 0.9 * thickness);
    let speed = diffusivity / thickness * draw.log(0.01, 0.7);
    let flux = conductivities[0].min(conductivities[1]) * 0.2 * swing / thickness;
    let latent_heat = short(flux / (density * speed) * draw.uniform(0.05, 0.9));
    let solution = Swing {
        metric,
        melting: middle,
        centre: draw.uniform(-0.15 * thickness, 0.9 * thickness),
        amplitude,
        frequency: speed / amplitude,
        latent: sign * density * latent_heat,
        flux: sign * flux,
        capacities,
        conductivities,
    };
    let end_time = short(draw.uniform(0.5, 2.5) * TAU / solution.frequency);
    case.layers[0].melting = Some((
        Melting::Sharp {
            temperature: middle,
            latent_heat,
        },
        liquid,
    ));
    case.end_time = end_time;

    let mut events = Vec::new();
    for (depth, is_surface) in [(0.0, true), (thickness, false)] {
        let kind = |deepens| {
            if deepens == is_surface {
                EventKind::Onset
            } else {
                EventKind::Stop
            }
        };
        events.extend(
            solution
                .passages(depth, end_time)
                .into_iter()
                .map(|(time, deepens)| (kind(deepens), time)),
        );
    }
    if draw.chance(0.5) {
        let depth = draw.uniform(0.1 * thickness, 0.9 * thickness);
        case = Change::Split { layer: 0, depth }.apply(&case);
        events.extend(
            solution
                .passages(depth, end_time)
                .into_iter()
                .map(|(time, _)| (EventKind::Crossing, time)),
        );
    }
    events.sort_by(|a, b| a.1.value.total_cmp(&b.1.value));
    let place = |value: f64| Bounded {
        value,
        error: 1e-11 * thickness,
    };
    let last = solution.front(end_time);
    let fronts = (0.0..thickness).contains(&last).then(|| place(last));
    let mut results = Results {
        events: Some(events),
        fronts: Some(Vec::from_iter(fronts)),
        ..Results::default()
    };
    results.set(
        Quantity::PeakFront,
        place(thickness.min(solution.centre + amplitude)),
    );
    for (quantity, depth) in [
        (Quantity::SurfaceTemperature, 0.0),
        (Quantity::BackTemperature, thickness),
    ] {
        results.set(
            quantity,
            Bounded::relative(solution.temperature(depth, end_time), UNCERTAINTY),
        );
    }

    let layers = case.layers.iter().map(|layer| {
        let initial = Curve::from_fn(move |depth| solution.temperature(depth, 0.0));
        let source = Source::from_fn(move |depth, time, _| solution.source(depth, time));
        layer
            .layer()
            .with_initial_temperature(initial)
            .with_source(source)
    });
    let coefficient = conductivities[0] / thickness * draw.log(0.3, 10.0);
    let held = [draw.chance(0.4), draw.chance(0.4)];
    let [surface, back] =
        [(held[0], 0.0, 1.0), (held[1], thickness, -1.0)].map(|(is_held, depth, inwards)| {
            let temperature = move |time| solution.temperature(depth, time);
            face(is_held, coefficient, temperature, move |time| {
                inwards * solution.flux(depth, time)
            })
        });
    let wall = case.wall_with(layers.collect(), surface, back);
    let description = format!("{case}\n{solution:?}, held {held:?}, h {coefficient}");
    let trial = Trial::new(
        wall,
        description,
        draw.tolerance(MOST_DIGITS),
        Reference::Exact(results),
    );
    Some(Trial {
        heat_scale: flux * end_time,
        ..trial
    })
}
