//! The random material that the families of ablation and phase change share.

use stefan_models::{InitialPhase, Melting};

use crate::moving::case::{Case, Face, LayerCase, Metric, Model, Properties};
use crate::moving::draw::{Draw, short};

pub(super) struct Substance {
    pub(super) ablates: bool,
    /// 1 if the front needs heating, and −1 if it needs cooling.
    pub(super) sign: f64,
    pub(super) density: f64,
    pub(super) latent_heat: f64,
    pub(super) transition: f64,
    pub(super) initial: f64,
    /// The phase that is there at the start.
    pub(super) old: Properties,
    /// The phase that grows.
    pub(super) new: Properties,
}

impl Substance {
    /// It has constant properties, and starts from a millikelvin to most of its temperature away from
    /// the transition.
    pub(super) fn draw(draw: &mut Draw, ablates: bool) -> Self {
        let sign = if ablates { 1.0 } else { draw.sign() };
        let transition = draw.log(200.0, 3500.0);
        let old = Properties::draw(draw);
        let gap = match draw.whole(0, 3) {
            0 => draw.log(1e-3, 30.0),
            _ => draw.uniform(0.1 * transition, 0.85 * transition),
        };
        Self {
            ablates,
            sign,
            density: draw.log(100.0, 2e4),
            latent_heat: short(
                old.specific_heat.at(transition) * transition * draw.log(3e-3, 10.0),
            ),
            transition,
            initial: transition - sign * gap,
            new: old.similar(draw),
            old,
        }
    }

    /// One that ablates, melts or freezes.
    pub(super) fn any(draw: &mut Draw) -> Self {
        let ablates = draw.chance(0.5);
        Self::draw(draw, ablates)
    }

    pub(super) fn gap(&self) -> f64 {
        (self.transition - self.initial).abs()
    }

    /// Those of the old and the new phase, at the transition.
    pub(super) fn diffusivities(&self) -> [f64; 2] {
        [&self.old, &self.new].map(|phase| phase.diffusivity(self.density, self.transition))
    }

    /// Makes the old phase's properties vary on the way to the transition.
    pub(super) fn vary_old(&mut self, draw: &mut Draw) {
        self.old = self.old.varied(draw, self.initial, self.transition);
    }

    /// The heat that takes a unit volume to the transition.
    pub(super) fn sensible_heat(&self) -> f64 {
        self.density
            * self
                .old
                .specific_heat
                .integral(self.initial, self.transition)
                .abs()
    }

    /// The heat that takes a unit volume through the transition.
    pub(super) fn whole_heat(&self) -> f64 {
        self.sensible_heat() + self.density * self.latent_heat
    }

    /// A slab, a cylinder or a sphere for a `power` of 0, 1 or 2. A slab of infinite size is a half-space.
    pub(super) fn case(&self, power: i32, size: f64, surface: Face, end_time: f64) -> Case {
        let mut layer = LayerCase::inert(size, self.density, self.old.clone(), self.initial);
        let melting = Melting::Sharp {
            temperature: self.transition,
            latent_heat: self.latent_heat,
        };
        if self.ablates {
            layer.ablation = Some([self.transition, self.latent_heat]);
        } else if self.sign > 0.0 {
            layer.initial_phase = Some(InitialPhase::Solid);
            layer.melting = Some((melting, self.new.clone()));
        } else {
            layer.initial_phase = Some(InitialPhase::Liquid);
            layer.melting = Some((melting, self.old.clone()));
            layer.solid = self.new.clone();
        }
        let shape = Metric {
            radius: -size,
            power,
        }
        .shape();
        Case::new(Model::Body, shape, vec![layer], surface, end_time)
    }

    /// A half-space, or a slab, a cylinder or a sphere of `size`.
    pub(super) fn any_case(
        &self,
        draw: &mut Draw,
        size: f64,
        surface: Face,
        end_time: f64,
    ) -> Case {
        let (power, size) = draw.pick(&[(0, f64::INFINITY), (0, size), (1, size), (2, size)]);
        self.case(power, size, surface, end_time)
    }
}
