//! Solutions that depend on x/√t alone.

use std::f64::consts::PI;

use stefan_models::{Curve, EventKind, Melting, Probe, Shape, Surface};

use super::MOST_DIGITS;
use crate::moving::case::{Case, Face, LayerCase, Model, Properties};
use crate::moving::draw::{Draw, short};
use crate::moving::judge::{Reference, Trial};
use crate::moving::numerics::{erf, erfc, erfcx, exponential_integral, root};
use crate::moving::results::{Bounded, Quantity, Results};
use crate::moving::twin::Change;

const UNCERTAINTY: f64 = 1e-12;

fn near(value: f64) -> Bounded {
    Bounded::relative(value, UNCERTAINTY)
}

/// An endless layer whose `new` phase grows on heating (`sign` 1) or cooling.
fn changing_layer(
    density: f64,
    [old, new]: [&Properties; 2],
    melting: Melting,
    sign: f64,
    initial: f64,
) -> LayerCase {
    let [solid, liquid] = if sign > 0.0 { [old, new] } else { [new, old] };
    LayerCase {
        melting: Some((melting, liquid.clone())),
        ..LayerCase::inert(f64::INFINITY, density, solid.clone(), initial)
    }
}

/// Schwarz's solution for a body against a thick mould, or Neumann's for a held surface. The body may be
/// cut into two layers, so that the front crosses from one into the other at a known time.
pub(super) fn schwarz(draw: &mut Draw) -> Option<Trial> {
    /// So many times 2√(αt) of mould hide its far face: erfc 6 is 2e-17.
    const MOULD_DEPTHS: f64 = 6.0;
    let sign = draw.sign();
    let temperature = draw.log(200.0, 2000.0);
    let density = draw.log(500.0, 2e4);
    let old = Properties::draw(draw);
    let new = old.similar(draw);
    let mould = old.similar(draw);
    let latent_heat = short(old.specific_heat.at(temperature) * temperature * draw.log(0.01, 3.0));
    let initial = temperature - sign * draw.log(1e-4 * temperature, 0.3 * temperature);
    let outside = temperature + sign * draw.log(0.01 * temperature, 0.7 * temperature);
    let has_mould = draw.chance(0.6);
    let [old_root, new_root, mould_root] =
        [&old, &new, &mould].map(|phase| phase.diffusivity(density, temperature).sqrt());
    let effusivity = |phase: &Properties, root: f64| phase.conductivity.at(temperature) / root;
    let new_effusivity = effusivity(&new, new_root);
    let lag = if has_mould {
        new_effusivity / effusivity(&mould, mould_root)
    } else {
        0.0
    };
    let amplitude = |rate: f64| (outside - temperature) / (lag + erf(rate / new_root));
    let surplus = |rate: f64| {
        let arriving = new_effusivity * amplitude(rate) * (-(rate / new_root).powi(2)).exp();
        let leaving = effusivity(&old, old_root) * (temperature - initial) / erfcx(rate / old_root);
        sign * (arriving - leaving) - PI.sqrt() * density * latent_heat * rate
    };
    if surplus(1e-3 * new_root) < 0.0 {
        return None;
    }
    let rate = root(surplus, 1e-3 * new_root, 20.0 * new_root);
    let end_time = draw.log(1e-3, 1e7);
    let scale = 2.0 * end_time.sqrt();
    let field = |eta: f64| {
        if eta < rate {
            return temperature + amplitude(rate) * (erf(rate / new_root) - erf(eta / new_root));
        }
        initial + (temperature - initial) * erfc(eta / old_root) / erfc(rate / old_root)
    };

    let melting = Melting::Sharp {
        temperature,
        latent_heat,
    };
    let mut layers = vec![changing_layer(
        density,
        [&old, &new],
        melting,
        sign,
        initial,
    )];
    let mut top = 0.0;
    if has_mould {
        top = short(MOULD_DEPTHS * mould_root * scale);
        layers.insert(0, LayerCase::inert(top, density, mould, outside));
    }
    let mut case = Case::new(
        Model::Wall,
        Shape::Slab,
        layers,
        Face::held(outside),
        end_time,
    );
    let mut events = vec![(EventKind::Onset, near(0.0))];
    let front = rate * scale;
    if draw.chance(0.5) {
        let depth = draw.log(0.01 * front, 0.9 * front);
        case = Change::Split {
            layer: case.layers.len() - 1,
            depth,
        }
        .apply(&case);
        let rounding = 8.0 * f64::EPSILON * top / depth;
        events.push((
            EventKind::Crossing,
            Bounded::relative(end_time * (depth / front).powi(2), UNCERTAINTY + rounding),
        ));
    }
    let mut results = Results {
        fronts: Some(vec![near(top + front)]),
        events: Some(events),
        ..Results::default()
    };
    results.set(Quantity::PeakFront, near(top + front));
    let behind = draw.uniform(0.1, 0.9) * rate;
    let ahead = rate + draw.uniform(0.01, 1.0) * old_root;
    for (index, eta) in [behind, ahead].into_iter().enumerate() {
        case.probes.push(top + eta * scale);
        results.set(Quantity::Temperature(index), near(field(eta)));
    }
    case.isotherms.push(field(behind));
    results.set(
        Quantity::Isotherm(0),
        Bounded::relative(top + behind * scale, 1e-10),
    );
    case.thresholds
        .push((Probe::Depth(top + behind * scale), temperature));
    results.set(
        Quantity::ThresholdTime(0),
        Bounded::relative(end_time * (behind / rate).powi(2), 1e-10),
    );
    let heat_scale = (new_effusivity * amplitude(rate) * scale / PI.sqrt()).abs();
    if !has_mould {
        results.set(Quantity::SurfaceHeat, near(sign * heat_scale));
    }
    Some(Trial {
        heat_scale,
        ..Trial::exact(&case, draw.tolerance(MOST_DIGITS), results)
    })
}

/// A held half-space with a melting range and like phases: three error functions. The edges of the
/// mushy zone are chosen, and the temperatures follow.
pub(super) fn melting_range(draw: &mut Draw) -> Option<Trial> {
    let sign = draw.sign();
    let density = draw.log(500.0, 2e4);
    let phase = Properties::draw(draw);
    let initial = draw.log(200.0, 2000.0);
    let held = initial * (1.0 + sign * draw.log(0.01, 0.6));
    // The apparent specific heat over the true one.
    let ratio = draw.log(1.5, 1e5);
    let steepness = ratio.sqrt();
    // In η = x/(2√(αt)), the slope is exp(−η²) up to `inner`, and falls `ratio` times faster to `outer`.
    let inner = draw.log(0.02, 1.5);
    let fall = draw.log(0.05, 6.0);
    let outer = (inner * inner + fall / ratio).sqrt();
    let near_drop = erf(inner);
    let mushy = erfcx(steepness * inner) - (-fall).exp() * erfcx(steepness * outer);
    let mushy_drop = (-inner * inner).exp() * mushy / steepness;
    let far_drop = (-inner * inner - fall).exp() * erfcx(outer);
    let amplitude = (held - initial) / (near_drop + mushy_drop + far_drop);
    let edges = [held - amplitude * near_drop, initial + amplitude * far_drop];
    let solidus = edges[0].min(edges[1]);
    let liquidus = edges[0].max(edges[1]);
    let latent_heat = (ratio - 1.0) * phase.specific_heat.at(initial) * (liquidus - solidus);
    let melting = Melting::Range {
        solidus,
        liquidus,
        latent_heat,
    };
    let layer = changing_layer(density, [&phase, &phase], melting, sign, initial);
    let end_time = draw.log(1e-3, 1e7);
    let diffusivity = phase.diffusivity(density, initial);
    let scale = 2.0 * (diffusivity * end_time).sqrt();

    let mut case = Case::new(
        Model::Wall,
        Shape::Slab,
        vec![layer],
        Face::held(held),
        end_time,
    );
    let mut results = Results {
        fronts: Some(Vec::new()),
        events: Some(Vec::new()),
        ..Results::default()
    };
    let uncertainty =
        UNCERTAINTY + 16.0 * f64::EPSILON * initial / (amplitude * far_drop.min(mushy_drop)).abs();
    case.isotherms = edges.to_vec();
    results.set(
        Quantity::Isotherm(0),
        Bounded::relative(inner * scale, uncertainty),
    );
    results.set(
        Quantity::Isotherm(1),
        Bounded::relative(outer * scale, uncertainty),
    );
    case.probes.push(0.5 * inner * scale);
    results.set(
        Quantity::Temperature(0),
        Bounded::relative(held - amplitude * erf(0.5 * inner), uncertainty),
    );
    let heat = density * phase.specific_heat.at(initial) * amplitude * scale / PI.sqrt();
    results.set(Quantity::SurfaceHeat, Bounded::relative(heat, uncertainty));
    Some(Trial::exact(&case, draw.tolerance(MOST_DIGITS), results))
}

/// Paterson's solution around a line sink or source, from a moment when its front has left the pipe.
pub(super) fn line_sink(draw: &mut Draw) -> Option<Trial> {
    /// So many times 2√(αt) beyond the front, the temperature is the initial one to rounding.
    const FAR: f64 = 6.0;
    let sign = draw.sign();
    let temperature = draw.log(200.0, 2000.0);
    let density = draw.log(500.0, 2e4);
    let old = Properties::draw(draw);
    let new = old.similar(draw);
    let [old_root, new_root] =
        [&old, &new].map(|phase| phase.diffusivity(density, temperature).sqrt());
    let latent_heat = short(old.specific_heat.at(temperature) * temperature * draw.log(0.01, 1.0));
    let far = temperature - sign * draw.log(1e-3 * temperature, 0.1 * temperature);
    let rate = draw.log(0.03, 1.0) * new_root.min(old_root);
    let integral = |eta: f64, root: f64| exponential_integral((eta / root).powi(2));
    let ahead = (temperature - far) / integral(rate, old_root);
    let leaving = old.conductivity.at(far) * ahead * (-(rate / old_root).powi(2)).exp();
    // The line's power for each unit of its length, over 4π.
    let strength =
        (leaving + sign * density * latent_heat * rate * rate) * (rate / new_root).powi(2).exp();
    let behind = strength / new.conductivity.at(far);
    let age = draw.log(1e-2, 1e6);
    let end_time = draw.log(0.1 * age, 1e3 * age);
    let front = move |time: f64| 2.0 * rate * (age + time).sqrt();
    let radius = short(front(0.0) * draw.log(0.02, 0.9));
    let field = move |depth: f64, time: f64| {
        let eta = (radius + depth) / (2.0 * (age + time).sqrt());
        if eta < rate {
            return temperature + behind * (integral(eta, new_root) - integral(rate, new_root));
        }
        far + ahead * integral(eta, old_root)
    };
    if !(0.2 * temperature..5.0 * temperature).contains(&field(0.0, end_time)) {
        return None;
    }
    let flux = move |time: f64| {
        2.0 * strength / radius * (-(radius / new_root).powi(2) / (4.0 * (age + time))).exp()
    };

    let mut layer = changing_layer(
        density,
        [&old, &new],
        Melting::Sharp {
            temperature,
            latent_heat,
        },
        sign,
        far,
    );
    layer.thickness = short(front(end_time) * (1.0 + FAR * old_root / rate));
    let layers = vec![
        layer
            .layer()
            .with_initial_temperature(Curve::from_fn(move |depth| field(depth, 0.0))),
    ];
    let mut case = Case::new(
        Model::Wall,
        Shape::OutsideCylinder { radius },
        vec![layer],
        Face::default(),
        end_time,
    );
    let probe = draw.uniform(0.2, 2.0) * front(end_time);
    case.probes.push(probe);
    let fronts = vec![Bounded {
        value: front(end_time) - radius,
        error: 1e-11 * front(end_time),
    }];
    let mut results = Results {
        fronts: Some(fronts),
        events: Some(Vec::new()),
        ..Results::default()
    };
    results.set(Quantity::SurfaceTemperature, near(field(0.0, end_time)));
    results.set(Quantity::Temperature(0), near(field(probe, end_time)));
    let wall = case.wall_with(
        layers,
        Surface::flux(Curve::from_fn(flux)),
        Surface::insulated(),
    );
    let description = format!(
        "{case}\nstarts as Paterson's solution of age {age}, rate {rate}, strength {strength}"
    );
    Some(Trial::new(
        wall,
        description,
        draw.tolerance(MOST_DIGITS),
        Reference::Exact(results),
    ))
}
