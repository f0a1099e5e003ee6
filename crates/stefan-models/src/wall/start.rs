//! The chain of segments at the start.

use keller_box::engine::{Elements, find_root};

use super::layout::{Draft, Joint, JointKind, Piece, Segment};
use super::setup::Setup;
use crate::error::{Allowed, require};
use crate::problem::{SAME_DEPTH, temperature_in};
use crate::tuning::{Accuracy, LEAST_SPAN};
use crate::{Curve, Error, InitialPhase, Layer, panels};

/// A closure of the depth is sampled at this many intervals of its layer.
const SAMPLES: u32 = 4096;
/// A profile with more kinks than this starts on so many even elements, which are then refined.
const MAX_VERTICES: usize = 400;

/// A part of a layer that starts in one phase.
#[derive(Debug)]
pub(super) struct Stretch {
    pub(super) is_liquid: bool,
    /// Its ends, and between them the depths at which the temperature is not smooth.
    pub(super) vertices: Vec<f64>,
}

/// Samples of a function over a span, and the vertices between which it is a polynomial.
pub(super) fn sample_function(
    function: &impl Fn(f64) -> f64,
    [top, bottom]: [f64; 2],
    known: &[f64],
) -> (Vec<(f64, f64)>, Vec<f64>) {
    let inside = known.iter().copied().filter(|&x| top < x && x < bottom);
    let even = (0..SAMPLES).map(|i| top + (bottom - top) * f64::from(i) / f64::from(SAMPLES));
    let mut depths: Vec<f64> = even.chain(inside.clone()).chain([bottom]).collect();
    depths.sort_by(f64::total_cmp);
    let samples: Vec<_> = depths.into_iter().map(|x| (x, function(x))).collect();
    let scale = samples.iter().map(|s| s.1.abs()).fold(0.0, f64::max);
    let mut vertices = vec![top];
    for to in inside.chain([bottom]) {
        let from = vertices[vertices.len() - 1];
        let panels = panels::cut(function, [from, to], &samples, scale);
        vertices.extend(panels.iter().map(|panel| panel.to).chain([to]));
    }
    vertices.dedup();
    (samples, vertices)
}

/// Cuts a layer where its initial temperature crosses its melting point.
pub(super) fn initial_stretches(
    layer: &Layer,
    initial: &Curve,
    span: [f64; 2],
) -> Result<Vec<Stretch>, Error> {
    let temperature = |depth: f64| temperature_in(initial, span, depth);
    let (samples, vertices) = if initial.constant().is_some() || span[1].is_infinite() {
        (vec![(span[0], temperature(span[0]))], span.to_vec())
    } else {
        sample_function(&temperature, span, initial.breakpoints())
    };
    for &(_, value) in &samples {
        Allowed::Positive.check("initial_temperature", value)?;
    }
    let Some([melting, _]) = layer.melting_point() else {
        let is_liquid = false;
        return Ok(vec![Stretch {
            is_liquid,
            vertices,
        }]);
    };
    let phase_of = |value: f64| (value != melting).then_some(value > melting);
    let declared = layer.initial_phase.map(InitialPhase::is_liquid);
    let found = samples.iter().find_map(|sample| phase_of(sample.1));
    // A declared phase decides where the layer is at its melting point, so it must be there somewhere.
    let admits = |is_liquid| {
        samples
            .iter()
            .any(|s| phase_of(s.1).is_none_or(|p| p == is_liquid))
    };
    let allowed = "on the side of the melting temperature that the initial phase says";
    require(
        declared.is_none_or(admits),
        "initial_temperature",
        samples[0].1,
        allowed,
    )?;
    let first = phase_of(samples[0].1).or(declared).or(found);
    let mut cuts = vec![(span[0], first.ok_or(Error::InitialPhaseNeeded)?)];
    let least = SAME_DEPTH * span[1];
    for pair in samples.windows(2) {
        let (last_cut, is_liquid) = cuts[cuts.len() - 1];
        let has_changed = |value: f64| phase_of(value).or(declared) == Some(!is_liquid);
        if has_changed(pair[1].1) {
            let sign = |depth: f64| {
                if has_changed(temperature(depth)) {
                    1.0
                } else {
                    -1.0
                }
            };
            let depth = find_root(sign, pair[0].0, pair[1].0);
            if depth - last_cut <= least {
                // The phase only touches a point. At the top, the other phase starts there instead.
                cuts.pop();
                if cuts.is_empty() {
                    cuts.push((span[0], !is_liquid));
                }
            } else if span[1] - depth > least {
                cuts.push((depth, !is_liquid));
            }
        }
    }
    let bottoms = cuts.iter().skip(1).map(|cut| cut.0).chain([span[1]]);
    let stretches = cuts.iter().zip(bottoms).map(|(&(top, is_liquid), bottom)| {
        let inner = vertices.iter().filter(|&&x| top < x && x < bottom);
        let vertices = [top]
            .iter()
            .chain(inner)
            .chain([&bottom])
            .copied()
            .collect();
        Stretch {
            is_liquid,
            vertices,
        }
    });
    Ok(stretches.collect())
}

impl Setup {
    pub(super) fn initial_temperature(&self, layer: usize, depth: f64) -> f64 {
        let initial = self.wall.initial(&self.wall.layers[layer]);
        let span = self.strata[layer].span;
        temperature_in(
            initial,
            span,
            if span[1].is_finite() { depth } else { span[0] },
        )
    }

    /// The depth to which an endless layer is followed while its last segment starts at `top`.
    pub(super) fn far_end(&self, accuracy: Accuracy, diffusivity: f64, top: f64) -> f64 {
        let thresholds = self.thresholds.iter().map(|threshold| &threshold.0);
        let depths = self
            .probes
            .iter()
            .chain(thresholds)
            .map(|place| match place {
                super::setup::Place::Inside { depth, .. } => *depth,
                super::setup::Place::Face(_) => 0.0,
            });
        let deepest = depths.fold(top, f64::max);
        // It must also stand out from the rounding of its depth.
        deepest
            + accuracy
                .window(diffusivity, self.wall.end_time)
                .max(1e-6 * deepest)
    }

    pub(super) fn initial_draft(&self, accuracy: Accuracy) -> Result<Draft, Error> {
        let mut draft = Draft::new(accuracy.degree());
        for (layer, stratum) in self.strata.iter().enumerate() {
            for (index, stretch) in stratum.stretches.iter().enumerate() {
                let kind = match (layer, index) {
                    (0, 0) => JointKind::Face,
                    (_, 0) => JointKind::Interface,
                    _ => JointKind::Front,
                };
                let top = stretch.vertices[0];
                let mut bottom = stretch.vertices[stretch.vertices.len() - 1];
                if bottom.is_infinite() {
                    let medium = stratum.medium(stretch.is_liquid);
                    let rise = self.initial_temperature(layer, top) - medium.origin;
                    let diffusivity = medium.diffusivity(medium.potential(rise));
                    bottom = top + 2.0 * (self.far_end(accuracy, diffusivity, top) - top);
                }
                draft.layout.joints.pop();
                draft.layout.joints.push(Joint::new(kind, top));
                draft
                    .layout
                    .joints
                    .push(Joint::new(JointKind::Face, bottom));
                draft
                    .layout
                    .segments
                    .push(Segment::new(layer, stretch.is_liquid));
                draft
                    .pieces
                    .push(self.initial_piece(accuracy, layer, stretch, [top, bottom])?);
            }
        }
        Ok(draft)
    }

    /// The potential in a stretch, on elements that resolve it.
    fn initial_piece(
        &self,
        accuracy: Accuracy,
        layer: usize,
        stretch: &Stretch,
        [top, bottom]: [f64; 2],
    ) -> Result<Piece, Error> {
        let medium = self.strata[layer].medium(stretch.is_liquid);
        let inner = &stretch.vertices[1..stretch.vertices.len() - 1];
        let mut vertices = vec![0.0];
        if inner.len() <= MAX_VERTICES {
            vertices.extend(inner.iter().map(|x| (x - top) / (bottom - top)));
        } else {
            vertices.extend((1..MAX_VERTICES).map(|i| i as f64 / MAX_VERTICES as f64));
        }
        vertices.dedup_by(|next, kept| *next - *kept <= SAME_DEPTH || 1.0 - *next <= SAME_DEPTH);
        vertices.push(1.0);
        let potential = |_: usize, x: f64, value: &mut [f64]| {
            // A front is at a root, or on the far side of a jump.
            let depth = (top + x * (bottom - top)).min(bottom.next_down());
            value[0] = medium.potential(self.initial_temperature(layer, depth) - medium.origin);
        };
        let elements = Elements::new(accuracy.degree(), 1, &[vertices])?;
        let values = elements.sample(potential);
        let low = values.iter().copied().fold(f64::INFINITY, f64::min);
        let high = values.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        let least = medium.conductivity(low) * medium.temperature(low);
        let scale = (high - low)
            .max(LEAST_SPAN * least)
            .max(accuracy.least_scale(least));
        // Half of what the engine allows; and a jump is moved by a small part of the aim.
        let allowed = 0.5 * accuracy.aim * scale;
        let elements = elements.resolving(potential, |_, _| allowed, 0.1 * accuracy.aim);
        Ok(Piece {
            vertices: elements.vertices(0).collect(),
            values: elements.sample(potential),
        })
    }
}
