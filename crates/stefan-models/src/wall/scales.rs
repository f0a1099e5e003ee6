//! The sizes to which a wall's errors are relative.
//!
//! They come from the solution so far: the span of its temperatures, and the widths of its segments.

use keller_box::engine::{Side, Trial};

use super::law::WallLaw;
use super::layout::JointKind;
use crate::tuning::{CENTRE_ROUNDINGS, LEAST_SPAN, LOAD_ROUNDINGS, MOST_BLUR, WAY_TO_TRANSITION};

#[derive(Clone, Debug)]
pub(super) struct Scales {
    /// The least and the greatest temperature of the steps taken, and with the step being tried.
    seen: [f64; 2],
    seen_with_trial: [f64; 2],
    /// The span of temperature that errors are relative to.
    pub(super) span: f64,
    pub(super) segments: Vec<SegmentScales>,
    /// For each joint, the scale of its depth.
    pub(super) joints: Vec<f64>,
    /// The size of the step being tried.
    pub(super) step_size: f64,
    /// Whether an element has held a kink of a property.
    pub(super) has_kinks: bool,
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct SegmentScales {
    pub(super) unknown: f64,
    /// What the rounding of the loads leaves of it.
    pub(super) least_unknown: f64,
    pub(super) potential: f64,
    /// The greater of those at its extreme temperatures.
    pub(super) diffusivity: f64,
    pub(super) conductivity: f64,
    pub(super) width: f64,
    /// The least and the greatest unknown.
    range: [f64; 2],
}

impl Scales {
    pub(super) fn new() -> Self {
        let none = [f64::INFINITY, f64::NEG_INFINITY];
        Self {
            seen: none,
            seen_with_trial: none,
            span: 0.0,
            segments: Vec::new(),
            joints: Vec::new(),
            step_size: 0.0,
            has_kinks: false,
        }
    }

    /// The span of the temperatures of the steps taken.
    pub(super) fn seen_span(&self) -> f64 {
        self.seen[1] - self.seen[0]
    }

    /// The widest span of temperature that any segment's errors are relative to.
    pub(super) fn widest_span(&self) -> f64 {
        let spans = self
            .segments
            .iter()
            .map(|own| own.potential / own.conductivity);
        spans.fold(self.span, f64::max)
    }

    /// Takes the last trial as a step.
    pub(super) fn accept(&mut self) {
        self.seen = self.seen_with_trial;
    }
}

impl WallLaw<'_> {
    /// Finds the scales for a state with these `unknowns`, `elapsed` after the clock's origin.
    pub(super) fn update_scales(
        &mut self,
        elements: &keller_box::engine::Elements,
        unknowns: [&[f64]; 2],
        elapsed: f64,
    ) {
        let [values, scalars] = unknowns;
        let count = self.layout.segments.len();
        self.scales.segments.resize(count, SegmentScales::default());
        let [mut coldest, mut hottest] = self.scales.seen;
        for index in 0..count {
            let medium = self.medium(index);
            let width = self.layout.width(index, |i| scalars[i]);
            let own = values[elements.region(index)].iter();
            let range = own.fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], &u| {
                [
                    if u < low { u } else { low },
                    if u > high { u } else { high },
                ]
            });
            let potentials = range.map(|u| self.layout.segments[index].potential(width, u));
            let [least, greatest] = medium.valid();
            for potential in potentials {
                // Where the conductivity vanishes, a small undershoot of the potential is a vast one here.
                let temperature = medium
                    .temperature(potential)
                    .max(least.max(0.0))
                    .min(greatest);
                coldest = coldest.min(temperature);
                hottest = hottest.max(temperature);
            }
            let conductivities = potentials.map(|potential| medium.conductivity(potential));
            let diffusivities = potentials.map(|potential| medium.diffusivity(potential));
            self.scales.segments[index] = SegmentScales {
                conductivity: conductivities[0].midpoint(conductivities[1]),
                diffusivity: diffusivities[0].max(diffusivities[1]),
                width: width.abs(),
                range,
                ..SegmentScales::default()
            };
        }
        self.scales.seen_with_trial = [coldest, hottest];
        let load_noise = self.load_noise(hottest, elapsed) / self.accuracy.aim;
        // A layer passes the rounding of its temperature on to its neighbours.
        let origins = (0..count).map(|index| self.medium(index).origin);
        let passed_on = self.accuracy.least_scale(origins.fold(hottest, f64::max));
        let is_layered = self.setup.strata.len() > 1;
        self.scales.span = (hottest - coldest)
            .max(if is_layered { passed_on } else { 0.0 })
            .max(LEAST_SPAN * hottest.abs())
            .max(load_noise);
        for index in 0..count {
            self.update_segment(index, elapsed, load_noise);
        }
        self.scales.joints.clear();
        for index in 0..=count {
            let scale = if self.layout.joints[index].is_marker() {
                self.marker_scale(index, elements, unknowns)
            } else {
                self.joint_scale(index, scalars, elapsed)
            };
            self.scales.joints.push(scale);
        }
    }

    /// The rounding in the temperatures of the loads: their own, and on a held face that of the time.
    fn load_noise(&self, temperature: f64, elapsed: f64) -> f64 {
        /// The part of the time over which a slope is taken. It is far above the rounding.
        const INTERVAL: f64 = 1e-9;
        if !self.setup.has_noisy_loads {
            return 0.0;
        }
        let time = self.clock.load_time(elapsed);
        let earlier =
            (time * (1.0 - INTERVAL)).max(self.clock.load_time(f64::NEG_INFINITY).min(time));
        let changes = Side::BOTH.map(|side| {
            let face = self.setup.face(side);
            face.held(time)
                .zip(face.held(earlier))
                .map_or(0.0, |(a, b)| (a - b).abs())
        });
        let of_time = changes[0].max(changes[1]) * time / (time - earlier);
        LOAD_ROUNDINGS * f64::EPSILON * temperature.max(of_time)
    }

    fn update_segment(&mut self, index: usize, elapsed: f64, load_noise: f64) {
        let segment = &self.layout.segments[index];
        let own = &mut self.scales.segments[index];
        let size = own.range[0].abs().max(own.range[1].abs());
        // Before anything has changed much, what matters is the way to the transition.
        let way = segment.stretch(own.width) * size;
        own.potential = (own.conductivity * self.scales.span).max(WAY_TO_TRANSITION * way);
        own.unknown = if segment.is_stretched {
            // The unknown is a flux. In a thin film it is measured against the flux that the span
            // drives over the depth that heat has reached.
            let reach = (own.diffusivity * (self.clock.origin + elapsed)).sqrt();
            let lag = segment.lag[0].max(segment.lag[1]);
            let noise = if lag > 0.0 {
                own.conductivity * load_noise / (own.width + lag)
            } else {
                0.0
            };
            let typical = own.potential / own.width.max(reach).max(f64::MIN_POSITIVE.sqrt());
            typical.max(size).max(noise)
        } else {
            own.potential
        };
        let of_loads = own.conductivity * load_noise;
        own.least_unknown = own.unknown * of_loads / own.potential;
        own.unknown = own.unknown.max(self.accuracy.least_scale(size));
    }

    /// The width of the thinner segment beside a moving joint, plus the distance that the joint would
    /// move if the heat near it were wrong by the whole span.
    fn joint_scale(&self, index: usize, scalars: &[f64], elapsed: f64) -> f64 {
        let joint = &self.layout.joints[index];
        let Some(scalar) = joint.scalar() else {
            return 0.0;
        };
        let stratum = self.stratum(index);
        let below = &self.scales.segments[index];
        let (above, latent_heat) = match index.checked_sub(1) {
            Some(upper) => (self.scales.segments[upper], stratum.fusion),
            None => {
                let width = joint.depth(|i| scalars[i]).abs();
                let gone = SegmentScales { width, ..*below };
                (gone, stratum.ablation.map(|ablator| ablator.latent_heat))
            }
        };
        let thicker = if above.width > below.width {
            &above
        } else {
            below
        };
        let sensible = thicker.potential / thicker.diffusivity;
        let reach = (thicker.diffusivity * elapsed).sqrt().min(thicker.width);
        let moved = reach * sensible / (sensible + latent_heat.unwrap_or(0.0));
        let scale = above.width.min(below.width) + moved;
        scale
            .max(self.accuracy.least_scale(scalars[scalar]))
            .max(f64::MIN_POSITIVE.sqrt())
    }

    pub(super) fn write_scales(&mut self, trial: &Trial<'_>, scales: &mut [f64]) {
        let nodes = trial.elements.nodes().len();
        let (values, scalars) = trial.end.split_at(nodes);
        self.scales.step_size = trial.size;
        // The loads are read at a rounded time, which blurs whatever changes by as much.
        let rounding = f64::EPSILON * self.clock.time(trial.end_time);
        let time_noise = LOAD_ROUNDINGS * rounding / (trial.size.max(rounding) * self.accuracy.aim);
        let most_blur = MOST_BLUR / self.accuracy.aim;
        self.update_scales(trial.elements, [values, scalars], trial.end_time);
        for (index, own) in self.scales.segments.iter().enumerate() {
            let nodes = trial.elements.region(index);
            let change = nodes
                .clone()
                .map(|node| (values[node] - trial.start[node]).abs());
            let noise = change.fold(0.0, f64::max) * time_noise;
            let scale = own.unknown.max(noise.min(own.unknown * most_blur));
            let is_film = own.width * own.width < own.diffusivity * trial.size;
            let scale =
                scale.max(f64::from(is_film) * self.flux_noise(index, trial) / self.accuracy.aim);
            scales[nodes].fill(scale);
            self.tighten_in_peaks(trial, index, scales);
        }
        if self.setup.reaches_centre() {
            let innermost = &self.scales.segments[self.layout.outermost(Side::Right)];
            let size = innermost.range[0].abs().max(innermost.range[1].abs());
            for scale in &mut scales[nodes - trial.elements.degree()..nodes] {
                *scale = scale.max(self.accuracy.least_scale(CENTRE_ROUNDINGS * size));
            }
        }
        for (joint, &scale) in self.layout.joints.iter().zip(&self.scales.joints) {
            if let Some(scalar) = joint.scalar() {
                let change = (scalars[scalar] - trial.start[nodes + scalar]).abs();
                scales[nodes + scalar] = scale.max((change * time_noise).min(scale * most_blur));
            }
        }
    }

    /// The rounding in the flux that a film gets across an interface: that of the heat in the element
    /// beyond, over the step. It grows as steps shrink, so it must not make them shrink.
    fn flux_noise(&self, index: usize, trial: &Trial<'_>) -> f64 {
        let degree = trial.elements.degree();
        let at_interface =
            |side: &Side| self.layout.joint(index, *side).kind == JointKind::Interface;
        let noises = Side::BOTH.into_iter().filter(at_interface).map(|side| {
            let other = index + 2 * side as usize - 1;
            let nodes = trial.elements.region(other);
            let first = if side == Side::Right {
                nodes.start
            } else {
                nodes.end - 1 - degree
            };
            let scales = &self.scales.segments[other];
            let potential = |node: usize| {
                self.layout.segments[other]
                    .potential(scales.width, trial.start[node])
                    .abs()
            };
            let width = scales.width
                * (trial.elements.nodes()[first + degree] - trial.elements.nodes()[first]);
            let heat = width * potential(first).max(potential(first + degree)) / scales.diffusivity;
            LOAD_ROUNDINGS * f64::EPSILON * heat / trial.size
        });
        f64::from(self.layout.segments[index].is_stretched) * noises.fold(0.0, f64::max)
    }

    /// The scale of a segment's width.
    pub(super) fn width_scale(&self, segment: usize) -> f64 {
        let [top, bottom] = Side::BOTH.map(|side| self.scales.joints[segment + side as usize]);
        top.max(bottom)
    }
}
