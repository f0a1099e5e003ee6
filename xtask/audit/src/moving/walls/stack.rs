//! The random stack of layers from which most families start.

use stefan_models::{Melting, Shape};

use crate::moving::case::{Case, Face, LayerCase, Metric, Model, Properties};
use crate::moving::draw::{Draw, short};

/// A wall with the scales of its problem.
pub(super) struct Stack {
    pub(super) case: Case,
    /// The temperature around which things happen.
    pub(super) middle: f64,
    /// How far temperatures stray from that.
    pub(super) swing: f64,
    /// The time that heat needs to cross it.
    pub(super) diffusion_time: f64,
    /// The sum of its layers' thermal resistances, as in a slab.
    pub(super) resistance: f64,
    /// Its heat capacity, as in a slab.
    pub(super) capacity: f64,
}

impl Stack {
    /// An insulated slab of one to four inert layers with constant properties, at `middle`.
    pub(super) fn draw(draw: &mut Draw) -> Self {
        let middle = draw.log(200.0, 2000.0);
        let size = draw.log(1e-4, 3.0);
        let typical = Properties::draw(draw);
        let count = draw.whole(1, 4);
        let mut layers = Vec::new();
        let mut resistance = 0.0;
        let mut capacity = 0.0;
        for index in 0..count {
            let thickness = draw.log(0.03 * size, size);
            let mut layer = LayerCase::inert(
                thickness,
                draw.log(500.0, 8000.0),
                typical.similar(draw),
                middle,
            );
            let own = thickness / layer.solid.conductivity.at(middle);
            if index + 1 < count && draw.chance(0.3) {
                layer.resistance = draw.log(0.01 * own, 3.0 * own);
            }
            resistance += own + layer.resistance;
            capacity += thickness * layer.density * layer.solid.specific_heat.at(middle);
            layers.push(layer);
        }
        let diffusion_time = resistance * capacity;
        Self {
            case: Case::new(
                Model::Wall,
                Shape::Slab,
                layers,
                Face::default(),
                diffusion_time,
            ),
            middle,
            swing: draw.log(0.01 * middle, 0.25 * middle),
            diffusion_time,
            resistance,
            capacity,
        }
    }

    /// Gives it any of the five shapes. A hollow one keeps its back.
    pub(super) fn bend(&mut self, draw: &mut Draw, is_hollow: bool) {
        let thickness = self.case.thickness();
        let radius = match draw.whole(0, 3) {
            0 if !is_hollow => -thickness,
            0 | 1 => -draw.log(1.1 * thickness, 10.0 * thickness),
            _ => draw.log(0.1 * thickness, 10.0 * thickness),
        };
        self.case.shape = Metric {
            radius,
            power: draw.pick(&[0, 1, 2]),
        }
        .shape();
    }

    /// Makes the last layer endless, if the shape allows it.
    pub(super) fn open(&mut self) {
        if let Some(last) = self.case.layers.last_mut()
            && Metric::of(self.case.shape).radius > 0.0
        {
            last.thickness = f64::INFINITY;
        }
    }

    /// A temperature between these multiples of the swing from the middle.
    pub(super) fn temperature(&self, draw: &mut Draw, low: f64, high: f64) -> f64 {
        self.middle + short(self.swing * draw.uniform(low, high))
    }

    /// Lets most layers melt within half a swing of the middle, sharply or over a range, and gives
    /// some of them properties that vary. Neighbours often share a melting point.
    pub(super) fn add_melting(&mut self, draw: &mut Draw) {
        let [coldest, hottest] = [self.middle - self.swing, self.middle + self.swing];
        for index in 0..self.case.layers.len() {
            let temperature = if draw.chance(0.6) {
                self.middle
            } else {
                self.temperature(draw, -0.4, 0.2)
            };
            let layer = &mut self.case.layers[index];
            let latent_heat = short(
                layer.solid.specific_heat.at(temperature) * self.swing * draw.log(0.05, 10.0),
            );
            let mut liquid = layer.solid.similar(draw);
            if draw.chance(0.2) {
                layer.solid = layer.solid.varied(draw, coldest, temperature);
                liquid = liquid.varied(draw, temperature, hottest);
            }
            let liquidus = temperature + draw.log(0.003 * self.swing, 0.3 * self.swing);
            layer.melting = match draw.whole(0, 4) {
                0 => None,
                1 => Some((
                    Melting::Range {
                        solidus: temperature,
                        liquidus,
                        latent_heat,
                    },
                    liquid,
                )),
                _ => Some((
                    Melting::Sharp {
                        temperature,
                        latent_heat,
                    },
                    liquid,
                )),
            };
        }
    }

    /// Lets the first `count` layers ablate, above every melting point. Each needs a higher temperature
    /// than the last, so that none passes its own while it is buried.
    pub(super) fn add_ablation(&mut self, draw: &mut Draw, count: usize) {
        let mut temperature = self.temperature(draw, 0.6, 1.0);
        for layer in &mut self.case.layers[..count] {
            let latent_heat =
                layer.solid.specific_heat.at(temperature) * self.swing * draw.log(0.1, 10.0);
            layer.ablation = Some([temperature, short(latent_heat)]);
            temperature +=
                draw.pick(&[0.0, 1.0, 1.0]) * short(self.swing * draw.uniform(0.01, 0.2));
        }
    }

    /// A depth inside one of the layers; for an endless one, within the diffusion length of the run.
    pub(super) fn depth(&self, draw: &mut Draw) -> f64 {
        let index = draw.whole(0, self.case.layers.len() - 1);
        let layer = &self.case.layers[index];
        let reach =
            (layer.solid.diffusivity(layer.density, self.middle) * self.case.end_time).sqrt();
        let thickness = if layer.thickness.is_finite() {
            layer.thickness
        } else {
            reach
        };
        self.case.depths()[index] + draw.uniform(0.02 * thickness, 0.98 * thickness)
    }
}
