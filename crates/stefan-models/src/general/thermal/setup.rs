//! What all passes over a thermal problem share: its materials, its schedule and its sizes.

use std::cell::Cell;

use keller_box::adaptive::Boxes;

use super::load::Load;
use crate::InitialPhase;
use crate::general::fineness::{Fineness, Region};
use crate::general::property::{Medium, Scale};
use crate::general::schedule::Schedule;
use crate::material::PhaseNames;
use crate::{Ablation, Body, Error, Phase, PhaseChange, Surface, Transition};

/// No length is taken to be shorter than this fraction of the longest.
const SHORTEST: f64 = 1e-7;
/// A change of the load by less than this fraction of its peak is slight.
const SLIGHT: f64 = 0.01;

pub(in crate::general) struct Setup<'a> {
    surface: &'a Surface,
    pub(super) schedule: Schedule,
    pub(super) scale: Scale,
    /// The u of the body at the start, which is not positive.
    pub(super) initial: f64,
    /// Its sensible heat, for unit volume.
    pub(super) initial_heat: f64,
    pub(super) old: Medium,
    /// `None` for ablation, where the new phase leaves.
    pub(super) new: Option<Medium>,
    /// The latent heat of unit volume.
    pub(super) latent: f64,
    pub(super) size: Option<f64>,
    /// The power of the radius to which area is proportional.
    pub(super) curvature: i32,
    pub(super) is_prescribed: bool,
    /// The greatest flux into a surface at the transition.
    pub(super) peak_flux: f64,
    /// Whether a prescribed temperature jumps.
    has_jumps: bool,
    /// The shortest time in which the load changes.
    briefest: f64,
    /// How far heat diffuses in the whole run: in the old phase and in the new.
    reaches: [f64; 2],
    /// The shortest length on which the results depend.
    pub(super) length: f64,
    /// The least and the greatest u that the passes before this one met.
    pub(super) reached: Cell<[f64; 2]>,
}

impl<'a> Setup<'a> {
    pub(in crate::general) fn ablation(problem: &'a Ablation, profile_times: &[f64]) -> Self {
        let schedule = Schedule::new(problem.end_time, profile_times, Some(&problem.surface));
        let phases = ((&problem.solid, Phase::ONLY), None);
        let start = (problem.initial_temperature, InitialPhase::Solid);
        Self::new(
            problem.body,
            start,
            problem.transition,
            phases,
            &problem.surface,
            schedule,
        )
    }

    pub(in crate::general) fn phase_change(
        problem: &'a PhaseChange,
        profile_times: &[f64],
    ) -> Self {
        let schedule = Schedule::new(problem.end_time, profile_times, Some(&problem.surface));
        let [old, new] = problem.phases();
        let start = (problem.initial_temperature, problem.initial_phase);
        Self::new(
            problem.body,
            start,
            problem.transition,
            (old, Some(new)),
            &problem.surface,
            schedule,
        )
    }

    fn new(
        body: Body,
        (temperature, phase): (f64, InitialPhase),
        transition: Transition,
        (old, new): ((&Phase, PhaseNames), Option<(&Phase, PhaseNames)>),
        surface: &'a Surface,
        schedule: Schedule,
    ) -> Self {
        let scale = Scale {
            origin: transition.temperature,
            sign: if phase == InitialPhase::Solid {
                1.0
            } else {
                -1.0
            },
        };
        let medium =
            |(phase, names), start| Medium::new(phase, names, transition.density, scale, start);
        let old = medium(old, temperature);
        let mut setup = Self {
            surface,
            schedule,
            scale,
            initial: scale.unknown(temperature),
            initial_heat: old.heat(scale.unknown(temperature)),
            old,
            new: new.map(|new| medium(new, scale.origin)),
            latent: transition.density * transition.latent_heat,
            size: body.size(),
            curvature: match body {
                Body::HalfSpace | Body::Slab { .. } => 0,
                Body::Cylinder { .. } => 1,
                Body::Sphere { .. } => 2,
            },
            is_prescribed: surface.temperature.is_some(),
            peak_flux: 0.0,
            has_jumps: false,
            briefest: 0.0,
            reaches: [0.0; 2],
            length: 0.0,
            reached: Cell::new([scale.unknown(temperature), 0.0]),
        };
        setup.find_sizes();
        setup
    }

    /// Surveys the load. Returns the greatest flux into the body as it is at the start.
    fn survey(&mut self) -> f64 {
        let (mut heating, mut drive, mut changes) = (0.0_f64, 0.0, Vec::new());
        for [start, end] in self.schedule.stretches() {
            let at = |i: u32| start + (end - start) * f64::from(i) / 4.0;
            let times = [
                start.next_up(),
                at(1),
                at(2),
                at(3),
                end.next_down().max(0.0),
            ];
            let mut change = 0.0;
            for (index, time) in times.into_iter().enumerate() {
                let load = Load::new(self.surface, self.scale, time);
                let [initial, hottest] = [self.initial, 0.0].map(|u| load.flux(u.into()).value());
                let next = load
                    .prescribed
                    .map_or(initial, |surface| surface - self.initial);
                self.has_jumps |= self.is_prescribed
                    && index == 0
                    && (next - drive).abs() > 1e-9 * self.scale.origin;
                (change, drive) = (change + (next - drive).abs(), next);
                (heating, self.peak_flux) = (heating.max(next.abs()), self.peak_flux.max(hottest));
            }
            if end - start > 1e-8 * end {
                changes.push((end - start, change));
            }
        }
        // A slight change, as at the start of √t, counts as a slower one.
        let weighed = |&(duration, change): &(f64, f64)| {
            duration * (SLIGHT * heating / change).powi(2).max(1.0)
        };
        self.briefest = changes
            .iter()
            .map(weighed)
            .fold(self.schedule.end(), f64::min);
        if self.is_prescribed { 0.0 } else { heating }
    }

    fn find_sizes(&mut self) {
        let heating = self.survey();
        let samples = (0..=16).map(|i| self.old.diffusivity(self.initial * f64::from(i) / 16.0));
        let [slowest, fastest] =
            samples.fold([f64::INFINITY, 0.0_f64], |[a, b], d| [a.min(d), b.max(d)]);
        let new = self
            .new
            .as_ref()
            .map_or(slowest, |new| new.diffusivity(0.0));
        let duration = self.schedule.end().max(f64::MIN_POSITIVE);
        self.reaches = [fastest, new].map(|diffusivity| (diffusivity * duration).sqrt());

        let outer = self.reaches[0].min(self.size.unwrap_or(f64::INFINITY));
        let lengths = [
            // What a fast front leaves of the layer that diffuses ahead of it.
            (slowest * self.briefest).sqrt() * (slowest / new).sqrt().min(1.0),
            -self.old.conductivity.integral(self.initial) / heating,
            match self.new {
                Some(_) => outer * (slowest / new).min(1.0),
                None => slowest * (self.latent - self.initial_heat) / self.peak_flux,
            },
        ];
        let shortest = lengths
            .into_iter()
            .filter(|&length| length > 0.0)
            .fold(outer, f64::min);
        self.length = shortest.max(SHORTEST * outer);
    }

    pub(super) fn load(&self, time: f64) -> Load {
        Load::new(self.surface, self.scale, time)
    }

    /// The depth of the body, or of the window on a half-space, which moves with the front.
    pub(super) fn depth(&self, fineness: Fineness) -> f64 {
        self.size.unwrap_or(fineness.truncation() * self.reaches[0])
    }

    /// The width of the cells next to the surface and the front.
    fn first_cell(&self, fineness: Fineness) -> f64 {
        // What the first cell misses of a jump in temperature goes as the square of its width.
        let after_jump = if self.has_jumps {
            10.0 * fineness.aim.sqrt()
        } else {
            1.0
        };
        self.length * fineness.first_cell().min(after_jump)
    }

    pub(super) fn first_step(&self, fineness: Fineness) -> f64 {
        1e-3 * self.first_cell(fineness).powi(2) / self.old.diffusivity(self.initial)
    }

    /// The thickness with which a new phase starts under a prescribed `surface`. The error that it
    /// leaves goes as its square.
    pub(super) fn seed(&self, fineness: Fineness, surface: f64) -> f64 {
        let capacity = self.new.as_ref().unwrap_or(&self.old).capacity(0.0);
        let growth =
            capacity * surface.max(1e-6 * self.scale.origin) / (self.latent - self.initial_heat);
        0.03 * fineness.aim.sqrt() * self.length.min(self.reaches[1]) * growth.sqrt().min(1.0)
    }

    /// Whether a property has a kink between two values of u.
    pub(super) fn has_kinks(&self, [lowest, highest]: [f64; 2]) -> bool {
        self.old.has_kinks([lowest, 0.0])
            || self
                .new
                .as_ref()
                .is_some_and(|new| new.has_kinks([0.0, highest]))
    }

    pub(super) fn boxes(&self, fineness: Fineness, with_new_phase: bool) -> Result<Boxes, Error> {
        let has_kinks = self.has_kinks(self.reached.get());
        let first_cell = self.first_cell(fineness);
        let depth = self.depth(fineness);
        let old = Region {
            ends: [first_cell / depth, 1.0],
            layer: self.length / depth,
        };
        if !with_new_phase {
            return fineness.boxes(&[old], has_kinks);
        }
        let thickest = (2.0 * self.reaches[1]).min(self.size.unwrap_or(f64::INFINITY));
        let load_layer = self.reaches[1] * (self.briefest / self.schedule.end()).sqrt();
        let at_surface = load_layer.min(thickest) / thickest * first_cell / self.length;
        let is_steady = self.schedule.stretches().nth(1).is_none();
        // A front leaps ahead when it has used up the old phase's sensible heat, and around a small core
        // the temperature varies on the scale of its radius.
        let leap = fineness.first_cell()
            * (10.0 * self.latent / (self.latent - self.initial_heat)).min(10.0);
        let at_front = if self.curvature > 0 {
            leap.min(fineness.aim.sqrt())
        } else {
            leap
        };
        fineness.boxes(
            &[
                old,
                Region {
                    ends: [if is_steady { 0.3 } else { at_surface }, at_front],
                    layer: 0.3,
                },
            ],
            has_kinks,
        )
    }
}
