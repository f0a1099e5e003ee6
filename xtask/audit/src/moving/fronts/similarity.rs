//! Fronts that advance as a power of the time.

use std::f64::consts::PI;

use stefan_models::{Body, Curve, EventKind, Phase, PhaseChange, Surface, Transition};

use super::MOST_DIGITS;
use super::substance::Substance;
use crate::moving::case::{Face, STEFAN_BOLTZMANN};
use crate::moving::draw::{Draw, short};
use crate::moving::judge::{Reference, Trial};
use crate::moving::numerics::{erf, erfcx, root};
use crate::moving::results::{Bounded, Quantity, Results};
use crate::moving::signal::property;

/// A front that starts at once and is at the depth `front` at `end_time`, moving as the time to `power`,
/// unless it reaches the back of a slab of `size` first.
fn advance(front: f64, power: f64, end_time: f64, size: f64, uncertainty: f64) -> Results {
    let mut events = vec![(EventKind::Onset, Bounded::exact(0.0))];
    if size < front {
        let time = end_time * (size / front).powf(1.0 / power);
        events.push((
            EventKind::Extinction,
            Bounded::relative(time, 2.0 * uncertainty),
        ));
    }
    let mut results = Results {
        events: Some(events),
        ..Results::default()
    };
    results.set(
        Quantity::Front,
        Bounded::relative(front.min(size), uncertainty),
    );
    results
}

/// Neumann's solution. It holds in Kirchhoff's potential for any properties of constant diffusivity.
pub(super) fn neumann(draw: &mut Draw) -> Option<Trial> {
    let mut substance = Substance::draw(draw, false);
    let melting = substance.transition;
    if draw.chance(0.3) {
        substance.initial = melting;
    }
    let held = melting + substance.sign * draw.log(1e-5 * melting, 0.8 * melting);
    let [old, new] = substance.diffusivities().map(f64::sqrt);
    if draw.chance(0.5) {
        substance.old = substance
            .old
            .times(&property(draw, substance.initial, melting));
        substance.new = substance.new.times(&property(draw, held, melting));
    }
    let behind = substance.new.conductivity.integral(melting, held).abs() / new;
    let ahead = substance
        .old
        .conductivity
        .integral(melting, substance.initial)
        .abs()
        / old;
    let latent = PI.sqrt() * substance.density * substance.latent_heat;
    let surplus = |rate: f64| {
        behind * (-(rate / new).powi(2)).exp() / erf(rate / new)
            - ahead / erfcx(rate / old)
            - latent * rate
    };
    let end_time = draw.log(1e-6, 1e8);
    let front = 2.0 * root(surplus, 1e-15 * new, 20.0 * new) * end_time.sqrt();
    let is_slab = substance.gap() == 0.0 && draw.chance(0.5);
    let size = if is_slab {
        draw.log(1e-3 * front, 0.9 * front)
    } else {
        f64::INFINITY
    };
    let case = substance.case(0, size, Face::held(held), end_time);
    let results = advance(front, 0.5, end_time, size, 1e-12);
    Some(Trial::exact(&case, draw.tolerance(MOST_DIGITS), results))
}

/// Philip's inverse method: the profile is chosen to be straight, the specific heat to have a peak,
/// and the conductivity is whatever then solves the equation. So the diffusivity varies too.
pub(super) fn philip(draw: &mut Draw) -> Option<Trial> {
    let substance = Substance::draw(draw, false);
    let Substance {
        sign,
        density,
        latent_heat,
        transition: melting,
        ..
    } = substance;
    let held = melting + sign * draw.log(0.01 * melting, 0.7 * melting);
    let drive = (held - melting).abs();
    let base = substance.new.specific_heat.at(melting);
    let centre = draw.uniform(0.1, 0.9);
    let width = draw.log(0.003, 0.2);
    let height = draw.log(0.1, 100.0);
    let rate = draw.log(1e-5, 1e-2);
    // The isotherm at this fraction of the way from the front to the surface is at 2·rate·(1 − fraction)·√t.
    let fraction =
        move |temperature: f64| ((temperature - melting) / (held - melting)).clamp(0.0, 1.0);
    let specific_heat = move |temperature| {
        base * (1.0 + height * (-((fraction(temperature) - centre) / width).powi(2)).exp())
    };
    let moment = move |fraction: f64| {
        let u = (fraction - centre) / width;
        let peak = (1.0 - centre) * PI.sqrt() * erf(u) + width * (-u * u).exp();
        fraction * (1.0 - fraction / 2.0) + height * width * peak / 2.0
    };
    let conductivity = move |temperature| {
        let sensible = base * (moment(fraction(temperature)) - moment(0.0));
        2.0 * density * rate * rate * (latent_heat / drive + sensible)
    };
    let new = Phase::new(Curve::from_fn(specific_heat), Curve::from_fn(conductivity));
    let old = substance.old.phase();
    let transition = Transition::new(density, latent_heat, melting);
    let surface = Surface::temperature(held);
    let end_time = draw.log(1e-3, 1e6);
    let problem = if sign > 0.0 {
        PhaseChange::melting(
            Body::HalfSpace,
            melting,
            transition,
            old,
            new,
            surface,
            end_time,
        )
    } else {
        PhaseChange::freezing(
            Body::HalfSpace,
            melting,
            transition,
            new,
            old,
            surface,
            end_time,
        )
    };
    let description = format!(
        "{problem:?}\nc = {base}, peak at {centre} of width {width} and height {height}, rate {rate}"
    );
    let results = advance(
        2.0 * rate * end_time.sqrt(),
        0.5,
        end_time,
        f64::INFINITY,
        1e-12,
    );
    Some(Trial::new(
        problem,
        description,
        draw.tolerance(MOST_DIGITS),
        Reference::Exact(results),
    ))
}

/// Stefan's inverse series, Σ ∂ₜⁿ(s − x)²ⁿ/(2n)!, at the surface for s = t^`power`, where s²/(αt) is
/// `peclet`. It gives the temperature in units of L/c (`derivative` 0), or the flux in ρLα/s (1).
fn inverse_series(power: f64, peclet: f64, derivative: u32) -> f64 {
    let term = |n: u32| {
        let degree = 2 * n - derivative;
        let exponent = power * f64::from(degree);
        let falling: f64 = (0..n).map(|k| peclet * (exponent - f64::from(k))).product();
        falling / (1..=degree).map(f64::from).product::<f64>()
    };
    let terms = (1..60).map(term);
    terms.take_while(|&term| term > 1e-18 * peclet).sum()
}

/// A one-phase front at s ∝ tᵖ, driven by the temperature, flux, fluid or radiation that makes it so.
pub(super) fn power_front(draw: &mut Draw) -> Option<Trial> {
    let mut substance = Substance::draw(draw, false);
    substance.initial = substance.transition;
    let Substance {
        sign,
        density,
        latent_heat,
        transition: melting,
        ..
    } = substance;
    let [_, diffusivity] = substance.diffusivities();
    let power = draw.pick(&[1.0, 1.0, 1.5, 2.0, 3.0]);
    let peclet = draw.log(1e-4, 2.0);
    let end_time = draw.log(1e-4, 1e7);
    let front = (peclet * diffusivity * end_time).sqrt();
    let unit = sign * latent_heat / substance.new.specific_heat.at(melting);
    let peclet_at = move |time: f64| peclet * (time / end_time).powf(2.0 * power - 1.0);
    let temperature = move |time| melting + unit * inverse_series(power, peclet_at(time), 0);
    let flux = move |time: f64| {
        let number = peclet_at(time).max(1e-100);
        let speed = front / end_time * (time / end_time).powf(power - 1.0);
        sign * density * latent_heat * speed * inverse_series(power, number, 1) / number
    };
    if !(0.4 * melting..5.0 * melting).contains(&temperature(end_time)) {
        return None;
    }
    let coefficient = short(flux(end_time).abs() / draw.log(1e-3 * melting, 0.3 * melting));
    let fluid = move |time| temperature(time) + flux(time) / coefficient;
    let surroundings =
        move |time| (temperature(time).powi(4) + flux(time) / STEFAN_BOLTZMANN).powf(0.25);
    let can_radiate = (surroundings(end_time) - temperature(end_time)).abs() > 1e-3 * melting;
    let (load, surface) = match draw.whole(0, 3) {
        0 => ("held", Surface::temperature(Curve::from_fn(temperature))),
        1 => (
            "convection",
            Surface::insulated().with_convection(coefficient, Curve::from_fn(fluid)),
        ),
        2 if can_radiate => (
            "radiation",
            Surface::insulated().with_radiation(1.0, Curve::from_fn(surroundings)),
        ),
        _ => ("flux", Surface::flux(Curve::from_fn(flux))),
    };
    let size = if draw.chance(0.3) {
        draw.uniform(0.3 * front, 0.9 * front)
    } else {
        f64::INFINITY
    };
    let last = end_time * (size / front).min(1.0).powf(1.0 / power);
    // The loads are rounded as absolute temperatures.
    let rounding = 16.0 * f64::EPSILON * melting / (temperature(last) - melting).abs();
    let mut results = advance(front, power, end_time, size, 1e-12 + rounding);
    results.set(
        Quantity::SurfaceTemperature,
        Bounded::relative(temperature(last), 1e-12),
    );
    if load != "flux" {
        // So they leave the melting point only when their excess has outgrown its rounding.
        let delay = end_time * rounding.powf(1.0 / (2.0 * power - 1.0));
        results.events.as_mut()?[0].1.error = delay;
    }
    let case = substance.case(0, size, Face::default(), end_time);
    let description = format!(
        "{case}\n{load} for the power {power}, the Péclet number {peclet}, h = {coefficient}"
    );
    Some(Trial::new(
        case.body_with(surface),
        description,
        draw.tolerance(MOST_DIGITS),
        Reference::Exact(results),
    ))
}
