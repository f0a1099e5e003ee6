//! A phase's properties and their integrals, as functions of a scaled temperature.

use keller_box::Dual;

use crate::error::Allowed;
use crate::material::PhaseNames;
use crate::panels::{self, Panel};
use crate::{Curve, Error, Phase};

/// A property is read from this fraction of the starting temperature to its reciprocal, in spans of
/// this ratio with so many samples each.
const RANGE: f64 = 1e-3;
const SPAN: f64 = 1.25;
const SAMPLES: u32 = 256;
/// Nearer than this fraction of the origin's temperature, an integral from it is better found by the
/// midpoint rule.
const NEAR_ORIGIN: f64 = 1e-6;

/// The solver's unknown is u = sign·(T − origin).
#[derive(Clone, Copy, Debug)]
pub(super) struct Scale {
    pub(super) origin: f64,
    pub(super) sign: f64,
}

impl Scale {
    #[inline(always)]
    pub(super) fn temperature(self, u: f64) -> f64 {
        self.origin + self.sign * u
    }

    #[inline(always)]
    pub(super) fn unknown(self, temperature: f64) -> f64 {
        self.sign * (temperature - self.origin)
    }
}

/// Beyond the temperatures at which it is valid, a property keeps its last value, so that an iterate
/// may stray there.
#[derive(Debug)]
pub(super) struct Property {
    name: &'static str,
    curve: Curve,
    scale: Scale,
    constant: Option<f64>,
    /// The property and its integral from the origin, by rising temperature.
    pieces: Vec<[Panel; 2]>,
    /// Where one piece gives way to the next. The first and the last bound the valid temperatures.
    joints: Vec<f64>,
}

impl Property {
    /// `curve` must be valid at the temperature `start`.
    fn new(name: &'static str, curve: &Curve, scale: Scale, start: f64) -> Self {
        let mut property = Self {
            name,
            curve: curve.clone(),
            scale,
            constant: curve.constant(),
            pieces: Vec::new(),
            joints: Vec::new(),
        };
        if property.constant.is_none() {
            property.pieces = outwards(curve, start, SPAN.recip());
            property.pieces.reverse();
            property.pieces.extend(outwards(curve, start, SPAN));
            let tops = property.pieces.iter().map(|[p, _]| p.from.max(p.to));
            property.joints = tops.take(property.pieces.len() - 1).collect();
            let at_origin = property.piece(scale.origin)[1].value(scale.origin);
            for [_, integral] in &mut property.pieces {
                *integral = integral.raised(-at_origin);
            }
        }
        property
    }

    fn piece(&self, temperature: f64) -> &[Panel; 2] {
        &self.pieces[self.joints.partition_point(|&joint| joint < temperature)]
    }

    #[inline(always)]
    pub(super) fn value(&self, u: f64) -> f64 {
        self.constant.unwrap_or_else(|| self.varying_value(u))
    }

    fn varying_value(&self, u: f64) -> f64 {
        let temperature = self.scale.temperature(u);
        self.piece(temperature)[0].value(temperature)
    }

    /// The mean value between 0 and `u`.
    #[inline(always)]
    pub(super) fn mean(&self, u: f64) -> f64 {
        self.constant.unwrap_or_else(|| self.varying_mean(u))
    }

    fn varying_mean(&self, u: f64) -> f64 {
        if u.abs() < NEAR_ORIGIN * self.scale.origin {
            return self.varying_value(0.5 * u);
        }
        let temperature = self.scale.temperature(u);
        self.piece(temperature)[1].value(temperature) / (temperature - self.scale.origin)
    }

    /// The integral from 0 to `u`.
    #[inline(always)]
    pub(super) fn integral(&self, u: f64) -> f64 {
        u * self.mean(u)
    }

    /// The integral, with its derivative.
    #[inline(always)]
    pub(super) fn potential(&self, u: Dual<1, 1>) -> Dual<1, 1> {
        u.chain(self.integral(u.value()), self.value(u.value()))
    }

    /// The least and the greatest valid temperature.
    fn valid(&self) -> [f64; 2] {
        let ends = [self.joints.first(), self.joints.last()];
        [
            ends[0].map_or(0.0, |&t| t),
            ends[1].map_or(f64::INFINITY, |&t| t),
        ]
    }

    fn has_kinks(&self, [low, high]: [f64; 2]) -> bool {
        let inner = self.pieces.get(1..self.pieces.len().saturating_sub(1));
        let joints = inner
            .unwrap_or_default()
            .windows(2)
            .zip(self.joints.iter().skip(1));
        joints
            .filter(|&(_, &joint)| low < joint && joint < high)
            .any(|(pair, &joint)| {
                // Each polynomial is continued a little way into its neighbour.
                let [below, above] = [pair[0][0], pair[1][0]];
                let width = |panel: Panel| (panel.to - panel.from).abs();
                let beyond = joint + 0.01 * width(below).min(width(above));
                (below.value(beyond) / above.value(beyond) - 1.0).abs() > 1e-8
            })
    }
}

/// The pieces from `start` in the direction of `ratio`, and last a constant one for all beyond.
fn outwards(curve: &Curve, start: f64, ratio: f64) -> Vec<[Panel; 2]> {
    let function = |temperature| Allowed::Positive.or_nan(curve.value(temperature));
    let mut ends: Vec<f64> = std::iter::successors(Some(start * ratio), |end| Some(end * ratio))
        .take_while(|end| (RANGE..RANGE.recip()).contains(&(end / start)))
        .chain(curve.breakpoints().iter().copied())
        .filter(|end| (end - start) * (ratio - 1.0) > 0.0 && end.is_finite())
        .collect();
    ends.sort_by(|a, b| (a - start).abs().total_cmp(&(b - start).abs()));
    ends.dedup();
    let (mut pieces, mut from, mut total) = (Vec::new(), start, 0.0);
    let count = if curve.table_span().is_some() {
        1
    } else {
        SAMPLES
    };
    for to in ends {
        let sample = |index| from + (to - from) * f64::from(index) / f64::from(count);
        let samples: Vec<_> = (1..count).map(sample).map(|t| (t, function(t))).collect();
        for panel in panels::cut(&function, [from, to], &samples, 0.0) {
            let integral = panel.integral(total);
            (from, total) = (panel.to, integral.value(panel.to));
            pieces.push([panel, integral]);
        }
        if from != to {
            break;
        }
    }
    let beyond = Panel::constant(from, from + start * (ratio - 1.0), curve.value(from));
    pieces.push([beyond, beyond.integral(total)]);
    pieces
}

/// One phase of a material.
#[derive(Debug)]
pub(super) struct Medium {
    pub(super) density: f64,
    pub(super) specific_heat: Property,
    pub(super) conductivity: Property,
}

impl Medium {
    pub(super) fn new(
        phase: &Phase,
        names: PhaseNames,
        density: f64,
        scale: Scale,
        start: f64,
    ) -> Self {
        let specific_heat = Property::new(names[0], &phase.specific_heat, scale, start);
        let conductivity = Property::new(names[1], &phase.conductivity, scale, start);
        Self {
            density,
            specific_heat,
            conductivity,
        }
    }

    /// Whether a property has a kink or a jump between two values of u.
    pub(super) fn has_kinks(&self, between: [f64; 2]) -> bool {
        let [a, b] = between.map(|u| self.conductivity.scale.temperature(u));
        [&self.specific_heat, &self.conductivity]
            .iter()
            .any(|property| property.has_kinks([a.min(b), a.max(b)]))
    }

    /// The heat capacity of unit volume.
    #[inline(always)]
    pub(super) fn capacity(&self, u: f64) -> f64 {
        self.density * self.specific_heat.value(u)
    }

    /// The sensible heat of unit volume, from u = 0.
    #[inline(always)]
    pub(super) fn heat(&self, u: f64) -> f64 {
        self.density * self.specific_heat.integral(u)
    }

    pub(super) fn diffusivity(&self, u: f64) -> f64 {
        self.conductivity.value(u) / self.capacity(u)
    }

    /// By how many kelvin `temperature` lies outside those at which both properties are valid.
    pub(super) fn excess(&self, temperature: f64) -> f64 {
        excess(&self.specific_heat, temperature).max(excess(&self.conductivity, temperature))
    }

    /// The error for a `temperature` that has an excess.
    pub(super) fn invalid(&self, temperature: f64, time: f64) -> Error {
        let (heat, conductivity) = (&self.specific_heat, &self.conductivity);
        let is_heat = excess(heat, temperature) > excess(conductivity, temperature);
        let property = if is_heat { heat } else { conductivity };
        Error::InvalidProperty {
            name: property.name,
            value: property.curve.value(temperature),
            temperature,
            time,
        }
    }
}

fn excess(property: &Property, temperature: f64) -> f64 {
    let [low, high] = property.valid();
    let below = if low > 0.0 {
        low - temperature
    } else {
        f64::NEG_INFINITY
    };
    below.max(temperature - high)
}
