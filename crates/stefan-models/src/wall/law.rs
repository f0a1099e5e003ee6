//! The equations of a wall.
//!
//! A segment of width w maps the depth x to ξ from 0 to 1. With the area A(x), the potential θ, the
//! enthalpy h(θ), the source S and the speed ẋ of a point of fixed ξ,
//!
//! ```text
//! ∂(w·A·h)/∂t = ∂(A·(θ_x + ẋ·h))/∂ξ + w·A·S.
//! ```

use std::ops::Range;

use keller_box::engine::{
    Breaks, Ends, Equations, Instant, Law, Number, Points, Side, Terms, Trial, Trigger,
};

use super::layout::{Joint, JointKind, Layout, Segment};
use super::scales::Scales;
use super::setup::{Setup, Stratum};
use super::triggers::Watch;
use crate::material::Medium;
use crate::passes::Clock;
use crate::tuning::{Accuracy, INTERPOLATION, JUMP_TIME, LEAST_SPAN};

pub(super) struct WallLaw<'a> {
    pub(super) setup: &'a Setup,
    pub(super) accuracy: Accuracy,
    pub(super) layout: Layout,
    pub(super) clock: Clock,
    pub(super) scales: Scales,
    pub(super) watches: Vec<Watch>,
    /// For each joint, the jumps that its two conditions made at the clock's origin, and the time over which
    /// jumps are spread. Newton's method cannot cross a melting range in one step, however short.
    pub(super) jumps: Vec<[f64; 2]>,
    pub(super) jump_time: f64,
    /// The time at which a result is next read.
    pub(super) next_readout: f64,
}

impl<'a> WallLaw<'a> {
    pub(super) fn stratum(&self, segment: usize) -> &'a Stratum {
        &self.setup.strata[self.layout.segments[segment].layer]
    }

    pub(super) fn medium(&self, segment: usize) -> &'a Medium {
        let is_liquid = self.layout.segments[segment].is_liquid;
        self.stratum(segment).medium(is_liquid)
    }

    /// The potential at an end of a segment.
    ///
    /// A film that starts under a jump in temperature would grow as √t, at first infinitely fast. Its
    /// lag δ adds the resistance δ²/(δ + w) to the flow of its latent heat, which shifts its growth by
    /// about the time that it takes to reach the width δ.
    fn end_potential<const D: usize>(
        &self,
        at: &Ends<'_, D>,
        index: usize,
        side: Side,
    ) -> Number<D> {
        let segment = &self.layout.segments[index];
        let width = self.layout.width(index, |i| at.s[i]);
        let potential = segment.offset + segment.stretch(width) * at.u(index, side)[0];
        let lag = segment.lag[side as usize];
        match self.stratum(index).fusion {
            Some(fusion) if lag > 0.0 => {
                let latent_flux = fusion * self.layout.growth(index, |i| at.s_t[i]);
                // What the film stores takes part too. The front's speed alone would fix both the
                // temperature and the flux there, and leave this end free, which is ill-posed.
                let area = self
                    .setup
                    .area(self.layout.joint(index, side).depth(|i| at.s[i]));
                let stored = side.outward() * at.flux(index, side)[0] / area - at.u(index, side)[0];
                // Under a held face, a negative width solves these equations too.
                let is_valid = width > -2.0 * lag || !self.is_held(index, side);
                let guard = if is_valid { 0.0 } else { f64::NAN };
                let resistance = lag * lag / (lag + width.abs());
                potential + resistance * (stored - segment.wrong_sign() * latent_flux) + guard
            }
            _ => potential,
        }
    }

    /// The temperature at an end of a segment, less its medium's origin.
    fn end_rise<const D: usize>(&self, at: &Ends<'_, D>, index: usize, side: Side) -> Number<D> {
        let potential = self.end_potential(at, index, side);
        let [rise, slope] = self.medium(index).rise(potential.value());
        potential.chain(rise, slope)
    }

    fn remaining_jumps(&self, joint: usize, elapsed: f64) -> [f64; 2] {
        self.jumps[joint].map(|jump| match jump {
            0.0 => 0.0,
            _ => jump * (-elapsed / self.jump_time).exp(),
        })
    }

    /// Whether an imposed temperature jumped at the clock's origin by more than a history would show.
    pub(super) fn has_jumped(&self) -> bool {
        let shown = INTERPOLATION * self.scales.span;
        let is_large =
            |(index, [jump, below]): (usize, &[f64; 2])| match self.layout.joints[index].kind {
                JointKind::Face => {
                    let segment = index.min(self.layout.segments.len() - 1);
                    jump.abs() > shown * self.scales.segments[segment].conductivity
                }
                JointKind::Front => {
                    let is_shown = |jump: f64, segment: usize| {
                        jump.abs() > INTERPOLATION * self.scales.segments[segment].unknown
                    };
                    is_shown(*jump, index - 1) || is_shown(*below, index)
                }
                JointKind::Receding => *jump != 0.0,
                _ => jump.abs() > shown,
            };
        let is_young = |segment: &Segment| segment.newborn_until > self.clock.origin;
        self.jumps.iter().enumerate().any(is_large) || self.layout.segments.iter().any(is_young)
    }

    /// Measures the jumps of the imposed temperatures and the perfect contacts from the present state.
    pub(super) fn measure_jumps(&mut self, at: &Instant<'_>, horizon: f64) {
        let end = |index: usize, side: Side| {
            let potential = self.potential_of(at, index, at.end(index, side, 0));
            let lags = self.layout.segments[index].lag[side as usize] > 0.0;
            (!lags || self.is_held(index, side)).then_some(potential)
        };
        let jump = |index: usize| match self.layout.joints[index].kind {
            JointKind::Face => {
                let side = if index == 0 { Side::Left } else { Side::Right };
                let segment = self.layout.outermost(side);
                let medium = self.medium(segment);
                let held = self.imposed_temperature(0.0, side)?;
                Some(end(segment, side)? - medium.potential(held - medium.origin))
            }
            // A layer may be above its ablation temperature when the one over it is gone.
            JointKind::Receding => {
                let ablates = self.stratum(0).ablation?.potential;
                let is_from_there = self.layout.segments[0].offset == ablates;
                let excess = end(0, Side::Left)? - ablates;
                let jump = if is_from_there {
                    at.end(0, Side::Left, 0)
                } else {
                    excess
                };
                (excess > self.accuracy.aim * self.scales.segments[0].potential).then_some(jump)
            }
            JointKind::Interface if self.stratum(index - 1).contact_resistance == 0.0 => {
                let above = self
                    .medium(index - 1)
                    .temperature(end(index - 1, Side::Right)?);
                let drop = above - self.medium(index).temperature(end(index, Side::Left)?);
                (drop.abs() > LEAST_SPAN * above).then_some(drop)
            }
            _ => None,
        };
        let joints = 0..self.layout.joints.len();
        let jumps = |index: usize| match self.layout.joints[index] {
            // Only a front that is there from the start can lie on a jump of the initial temperature.
            Joint {
                kind: JointKind::Front,
                event: None,
                ..
            } => [
                at.end(index - 1, Side::Right, 0),
                at.end(index, Side::Left, 0),
            ],
            _ => [jump(index).unwrap_or(0.0), 0.0],
        };
        self.jumps = joints.map(jumps).collect();
        self.jump_time = (JUMP_TIME * self.accuracy.aim * horizon).max(f64::MIN_POSITIVE);
    }

    fn face_condition<const D: usize>(&self, at: &Ends<'_, D>, side: Side) -> Number<D> {
        let index = self.layout.outermost(side);
        let face = self.setup.face(side);
        let medium = self.medium(index);
        let time = self.clock.load_time(at.time);
        if let Some(held) = face.held(time) {
            let segment = &self.layout.segments[index];
            let potential = medium.potential(held - medium.origin);
            // Rounding can put a newborn film's face back across the melting point.
            let is_undone = time <= segment.newborn_until && segment.wrong_sign() * potential > 0.0;
            let jump = self.remaining_jumps(index + side as usize, at.time)[0];
            return self.end_potential(at, index, side)
                - if is_undone { 0.0 } else { potential + jump };
        }
        let rise = self.end_rise(at, index, side);
        let load = self.face_load(side, time, medium.origin, rise);
        let depth = self.layout.joint(index, side).depth(|i| at.s[i]);
        side.outward() * at.flux(index, side)[0] - self.setup.area(depth) * load
    }
}

impl<const D: usize> Equations<D> for WallLaw<'_> {
    fn terms(&mut self, at: &Points<'_, D>, terms: &mut Terms<'_, D>) {
        let segment = &self.layout.segments[at.region];
        let medium = self.medium(at.region);
        let top = self.layout.joints[at.region].depth(|i| at.s[i]);
        let top_speed = self.layout.joints[at.region].speed(|i| at.s_t[i]);
        let width = self.layout.width(at.region, |i| at.s[i]);
        let growth = self.layout.growth(at.region, |i| at.s_t[i]);
        let stretch = segment.stretch(width);
        let gradient_factor = if segment.is_stretched {
            1.0.into()
        } else {
            width.recip()
        };
        let constant_slope = medium.constant_slope();
        let mut enthalpy_of = medium.nearby_enthalpies();
        let inputs = at.x.iter().zip(at.u).zip(at.gradient);
        let outputs = terms.stored.iter_mut().zip(terms.flux.iter_mut());
        for (((&xi, &u), &gradient), (stored, flux)) in inputs.zip(outputs) {
            let potential = segment.offset + stretch * u;
            let enthalpy = match constant_slope {
                Some(slope) => slope * potential,
                None => {
                    let [enthalpy, slope] = enthalpy_of(potential.value());
                    potential.chain(enthalpy, slope)
                }
            };
            let area = self.setup.area(top + xi * width);
            let speed = top_speed + xi * growth;
            *stored = width * area * enthalpy;
            *flux = area * (gradient_factor * gradient + speed * enthalpy);
        }
        let Some(source) = &self.stratum(at.region).source else {
            return;
        };
        let time = self.clock.load_time(at.time);
        for ((&xi, &u), term) in at.x.iter().zip(at.u).zip(terms.source.iter_mut()) {
            let potential = segment.offset + stretch * u;
            let [rise, slope] = medium.rise(potential.value());
            let depth = top + xi * width;
            let power = |rise| source.value(depth.value(), time, medium.origin + rise);
            let power = self.of_rise(
                potential.chain(rise, slope),
                medium.origin,
                source.temperature_breakpoints(),
                power,
            );
            *term = width * self.setup.area(depth) * power;
        }
    }

    fn conditions(&mut self, at: &Ends<'_, D>, index: usize, residuals: &mut [Number<D>]) {
        let joint = &self.layout.joints[index];
        match joint.kind {
            JointKind::Face if index == 0 => residuals[0] = self.face_condition(at, Side::Left),
            JointKind::Face => residuals[0] = self.face_condition(at, Side::Right),
            JointKind::Receding => {
                let ablates = self
                    .stratum(0)
                    .ablation
                    .map_or(0.0, |ablator| ablator.potential);
                residuals[0] = if self.layout.segments[0].offset == ablates {
                    at.u(0, Side::Left)[0]
                } else {
                    self.end_potential(at, 0, Side::Left) - ablates
                } - self.remaining_jumps(0, at.time)[0];
            }
            JointKind::Front => {
                let [above, below] = self.remaining_jumps(index, at.time);
                residuals[0] = at.u(index - 1, Side::Right)[0] - above;
                residuals[1] = at.u(index, Side::Left)[0] - below;
            }
            JointKind::Marker(_) => {
                residuals[0] = self.end_potential(at, index - 1, Side::Right)
                    - self.end_potential(at, index, Side::Left);
                residuals[1] = at.flux(index - 1, Side::Right)[0] - at.flux(index, Side::Left)[0];
            }
            JointKind::Interface => {
                let upper = index - 1;
                let flux = at.flux(upper, Side::Right)[0];
                let resistance =
                    self.stratum(upper).contact_resistance / self.setup.area_at(joint.base);
                let drop = (self.medium(upper).origin - self.medium(index).origin)
                    + (self.end_rise(at, upper, Side::Right)
                        - self.end_rise(at, index, Side::Left));
                residuals[0] = drop + resistance * flux - self.remaining_jumps(index, at.time)[0];
                residuals[1] = flux - at.flux(index, Side::Left)[0];
            }
        }
    }

    fn scalar_equations(&mut self, at: &Ends<'_, D>, residuals: &mut [Number<D>]) {
        for (index, joint) in self.layout.joints.iter().enumerate() {
            let Some(scalar) = joint.scalar() else {
                continue;
            };
            let stratum = self.stratum(index);
            let area = self.setup.area(joint.depth(|i| at.s[i]));
            let swept = area * at.s_t[scalar];
            let below = at.flux(index, Side::Left)[0];
            residuals[scalar] = match (joint.kind, stratum.ablation, stratum.fusion) {
                (JointKind::Receding, Some(ablator), _) => {
                    let time = self.clock.load_time(at.time);
                    let load = self
                        .setup
                        .wall
                        .surface
                        .net_flux(time, ablator.temperature, 0.0);
                    (ablator.latent_heat + ablator.enthalpy) * swept - area * load - below
                }
                (JointKind::Marker(marker), ..) => {
                    let is_open = |segment| self.layout.width(segment, |i| at.s[i].value()) > 0.0;
                    let guard = if is_open(index - 1) && is_open(index) {
                        0.0
                    } else {
                        f64::NAN
                    };
                    self.end_potential(at, index, Side::Left) - marker.level
                        + marker.drag * at.s_t[scalar]
                        + guard
                }
                // The Stefan condition. Moving down, a front melts a solid that lies below it.
                (_, _, fusion) => {
                    let melts = self.layout.segments[index].wrong_sign();
                    melts * fusion.unwrap_or(0.0) * swept + at.flux(index - 1, Side::Right)[0]
                        - below
                }
            };
        }
    }
}

impl Law for WallLaw<'_> {
    fn is_closed(&self, region: usize, side: Side) -> bool {
        self.layout.joint(region, side).kind == JointKind::Face
            && self.setup.face(side).loads().next().is_none()
    }

    fn scalars_in(&self, region: usize, _: usize) -> Range<usize> {
        self.layout.scalars_in(region)
    }

    fn breaks(&mut self, region: usize, scalars: &[f64], breaks: &mut Breaks) {
        let segment = &self.layout.segments[region];
        let top = self.layout.joints[region].depth(|i| scalars[i]);
        let width = self.layout.width(region, |i| scalars[i]);
        if width > 0.0 {
            let per_potential = segment.stretch(width).recip();
            let kinks = self.medium(region).kinks().iter();
            breaks
                .levels
                .extend(kinks.map(|kink| (kink - segment.offset) * per_potential));
            if let Some(source) = &self.stratum(region).source {
                let medium = self.medium(region);
                let level = |temperature: &f64| {
                    (medium.potential(temperature - medium.origin) - segment.offset) * per_potential
                };
                breaks
                    .levels
                    .extend(source.temperature_breakpoints().iter().map(level));
                breaks.levels.sort_unstable_by(f64::total_cmp);
            }
            let depths = self.stratum(region).source_breaks.iter();
            breaks
                .positions
                .extend(depths.map(|depth| (depth - top) / width));
        }
    }

    fn scales(&mut self, trial: &Trial<'_>, scales: &mut [f64]) {
        self.write_scales(trial, scales);
    }

    fn slack(&mut self, trial: &Trial<'_>, factors: &mut [f64]) {
        self.write_slack(trial, factors);
    }

    fn triggers(&mut self, at: &Instant<'_>, triggers: &mut Vec<Trigger>) {
        triggers.extend(self.watches.iter().map(|watch| {
            let reading = self.reading(watch.kind, at);
            Trigger::new(reading.value).with_margin(reading.margin)
        }));
    }
}
