//! A thermal problem as data, from which both the solver's problem and the reference are made.

use std::fmt;

use stefan_models::{
    Ablation, Body, InitialPhase, Layer, Load, Material, Melting, Phase, PhaseChange, Probe,
    Problem, Shape, Source, Surface, Transition, Wall,
};

use super::draw::{Draw, short};
use super::signal::{Signal, property};

/// In W/(m² K⁴).
pub(super) const STEFAN_BOLTZMANN: f64 = 5.670_374_419e-8;

/// The properties of one phase.
#[derive(Debug, Clone)]
pub(super) struct Properties {
    pub(super) specific_heat: Signal,
    pub(super) conductivity: Signal,
}

impl Properties {
    pub(super) fn constant(specific_heat: f64, conductivity: f64) -> Self {
        Self {
            specific_heat: specific_heat.into(),
            conductivity: conductivity.into(),
        }
    }

    /// Constants, from those of an insulator to those of a metal.
    pub(super) fn draw(draw: &mut Draw) -> Self {
        Self::constant(draw.log(100.0, 5000.0), draw.log(0.02, 400.0))
    }

    /// Other constants, within a factor of a few of these.
    pub(super) fn similar(&self, draw: &mut Draw) -> Self {
        let specific_heat = self.specific_heat.at(1.0) * draw.log(0.4, 2.5);
        let conductivity = self.conductivity.at(1.0) * draw.log(0.15, 6.0);
        Self::constant(short(specific_heat), short(conductivity))
    }

    /// These constants, made to vary between two temperatures.
    pub(super) fn varied(&self, draw: &mut Draw, one: f64, other: f64) -> Self {
        Self {
            specific_heat: property(draw, one, other).times(self.specific_heat.at(one)),
            conductivity: property(draw, one, other).times(self.conductivity.at(one)),
        }
    }

    /// These constants times one factor. Conduction then stays linear in Kirchhoff's potential.
    pub(super) fn times(&self, factor: &Signal) -> Self {
        Self {
            specific_heat: factor.times(self.specific_heat.at(1.0)),
            conductivity: factor.times(self.conductivity.at(1.0)),
        }
    }

    pub(super) fn diffusivity(&self, density: f64, temperature: f64) -> f64 {
        self.conductivity.at(temperature) / (density * self.specific_heat.at(temperature))
    }

    pub(super) fn phase(&self) -> Phase {
        Phase::new(self.specific_heat.curve(), self.conductivity.curve())
    }
}

/// The source power(t) − loss·(T − ambient).
#[derive(Debug, Clone)]
pub(super) struct Heating {
    pub(super) power: Signal,
    pub(super) loss: f64,
    pub(super) ambient: f64,
}

#[derive(Debug, Clone)]
pub(super) struct LayerCase {
    pub(super) thickness: f64,
    pub(super) density: f64,
    pub(super) solid: Properties,
    /// With the liquid.
    pub(super) melting: Option<(Melting, Properties)>,
    /// The temperature and the latent heat.
    pub(super) ablation: Option<[f64; 2]>,
    /// Against the depth below the wall's surface.
    pub(super) initial: Signal,
    pub(super) initial_phase: Option<InitialPhase>,
    pub(super) resistance: f64,
    pub(super) heating: Option<Heating>,
}

impl LayerCase {
    /// A layer that only conducts.
    pub(super) fn inert(thickness: f64, density: f64, solid: Properties, initial: f64) -> Self {
        Self {
            thickness,
            density,
            solid,
            melting: None,
            ablation: None,
            initial: initial.into(),
            initial_phase: None,
            resistance: 0.0,
            heating: None,
        }
    }

    /// The solidus, the liquidus and the latent heat, with the liquid.
    pub(super) fn transition(&self) -> Option<([f64; 3], &Properties)> {
        let (melting, liquid) = self.melting.as_ref()?;
        match *melting {
            Melting::Sharp {
                temperature,
                latent_heat,
            } => Some(([temperature, temperature, latent_heat], liquid)),
            Melting::Range {
                solidus,
                liquidus,
                latent_heat,
            } => Some(([solidus, liquidus, latent_heat], liquid)),
            _ => None,
        }
    }

    pub(super) fn melting_point(&self) -> Option<f64> {
        let ([solidus, liquidus, _], _) = self.transition()?;
        (solidus == liquidus).then_some(solidus)
    }

    /// The integral over temperature of a property, mixed by the liquid fraction.
    fn integral(&self, property: fn(&Properties) -> &Signal, from: f64, to: f64) -> f64 {
        let solid = property(&self.solid);
        let Some(([solidus, liquidus, _], liquid)) = self.transition() else {
            return solid.integral(from, to);
        };
        let liquid = property(liquid);
        let mut sum = solid.integral(from.min(solidus), to.min(solidus));
        sum += liquid.integral(from.max(liquidus), to.max(liquidus));
        if liquidus > solidus {
            let [from, to] = [from, to].map(|end| end.clamp(solidus, liquidus));
            let fraction = |temperature: f64| (temperature - solidus) / (liquidus - solidus);
            sum += solid.weighted_integral(from, to, &|temperature| 1.0 - fraction(temperature));
            sum += liquid.weighted_integral(from, to, &fraction);
        }
        sum
    }

    /// The change in Kirchhoff's potential, ∫k dT.
    pub(super) fn potential(&self, from: f64, to: f64) -> f64 {
        self.integral(|phase| &phase.conductivity, from, to)
    }

    /// The heat that takes a unit volume from one temperature to another. Neither is a sharp melting point.
    pub(super) fn heat(&self, from: f64, to: f64) -> f64 {
        let latent = self
            .transition()
            .map_or(0.0, |([solidus, liquidus, latent_heat], _)| {
                let fraction = |temperature: f64| {
                    ((temperature - solidus) / (liquidus - solidus)).clamp(0.0, 1.0)
                };
                latent_heat * (fraction(to) - fraction(from))
            });
        self.density * (latent + self.integral(|phase| &phase.specific_heat, from, to))
    }

    pub(super) fn layer(&self) -> Layer {
        let mut material = Material::new(self.density, self.solid.phase());
        if let Some((melting, liquid)) = &self.melting {
            material = material.with_melting(*melting, liquid.phase());
        }
        let mut layer = Layer::new(self.thickness, material)
            .with_initial_temperature(self.initial.curve())
            .with_contact_resistance(self.resistance);
        if let Some([temperature, latent_heat]) = self.ablation {
            layer = layer.with_ablation(temperature, latent_heat);
        }
        if let Some(phase) = self.initial_phase {
            layer = layer.with_initial_phase(phase);
        }
        if let Some(Heating {
            power,
            loss,
            ambient,
        }) = self.heating.clone()
        {
            let source =
                move |_, time, temperature| power.at(time) - loss * (temperature - ambient);
            layer = layer.with_source(Source::from_fn(source));
        }
        layer
    }
}

/// The loads on a face. By default it is insulated.
#[derive(Debug, Clone, Default)]
pub(super) struct Face {
    pub(super) held: Option<Signal>,
    pub(super) flux: Option<Signal>,
    /// The coefficient and the fluid's temperature.
    pub(super) convection: Option<(f64, Signal)>,
    /// The coefficient grows by the factor (1 + (ΔT/this)²)^(1/8), much as in free convection.
    pub(super) buoyancy: Option<f64>,
    /// The emissivity and the surroundings' temperature.
    pub(super) radiation: Option<(f64, Signal)>,
}

impl Face {
    pub(super) fn held(temperature: impl Into<Signal>) -> Self {
        Self {
            held: Some(temperature.into()),
            ..Self::default()
        }
    }

    pub(super) fn flux(flux: impl Into<Signal>) -> Self {
        Self {
            flux: Some(flux.into()),
            ..Self::default()
        }
    }

    pub(super) fn convection(coefficient: f64, fluid: impl Into<Signal>) -> Self {
        Self {
            convection: Some((coefficient, fluid.into())),
            ..Self::default()
        }
    }

    fn surface(&self) -> Surface {
        if let Some(temperature) = &self.held {
            return Surface::temperature(temperature.curve());
        }
        let flux = self.flux.as_ref();
        let mut surface = flux.map_or_else(Surface::insulated, |flux| Surface::flux(flux.curve()));
        if let Some((coefficient, fluid)) = self.convection.clone() {
            let curve = fluid.curve();
            let coefficient = match self.buoyancy {
                None => Load::from(coefficient),
                Some(scale) => Load::from_fn(move |time, temperature| {
                    coefficient
                        * ((temperature - fluid.at(time)) / scale)
                            .hypot(1.0)
                            .powf(0.25)
                }),
            };
            surface = surface.with_convection(coefficient, curve);
        }
        if let Some((emissivity, surroundings)) = &self.radiation {
            surface = surface.with_radiation(*emissivity, surroundings.curve());
        }
        surface
    }
}

/// The type under which a case is given to the solver.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Model {
    Wall,
    /// `Ablation` or `PhaseChange`, as its only layer says.
    Body,
}

#[derive(Clone)]
pub(super) struct Case {
    pub(super) model: Model,
    pub(super) shape: Shape,
    pub(super) layers: Vec<LayerCase>,
    pub(super) surface: Face,
    pub(super) back: Face,
    pub(super) end_time: f64,
    pub(super) probes: Vec<f64>,
    pub(super) isotherms: Vec<f64>,
    pub(super) thresholds: Vec<(Probe, f64)>,
}

impl fmt::Display for Case {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(
            f,
            "{:?}, {:?}, until {:?}",
            self.model, self.shape, self.end_time
        )?;
        for layer in &self.layers {
            writeln!(f, "{layer:?}")?;
        }
        writeln!(f, "surface: {:?}\nback: {:?}", self.surface, self.back)?;
        write!(
            f,
            "probes: {:?}, isotherms: {:?}, ",
            self.probes, self.isotherms
        )?;
        write!(f, "thresholds: {:?}", self.thresholds)
    }
}

impl Case {
    pub(super) fn new(
        model: Model,
        shape: Shape,
        layers: Vec<LayerCase>,
        surface: Face,
        end_time: f64,
    ) -> Self {
        Self {
            model,
            shape,
            layers,
            surface,
            back: Face::default(),
            end_time,
            probes: Vec::new(),
            isotherms: Vec::new(),
            thresholds: Vec::new(),
        }
    }

    /// The depths of the surface, the interfaces and the back.
    pub(super) fn depths(&self) -> Vec<f64> {
        let mut depths = vec![0.0];
        for (index, layer) in self.layers.iter().enumerate() {
            depths.push(depths[index] + layer.thickness);
        }
        depths
    }

    pub(super) fn thickness(&self) -> f64 {
        self.layers.iter().map(|layer| layer.thickness).sum()
    }

    pub(super) fn reaches_centre(&self) -> bool {
        Metric::of(self.shape).radius == -self.thickness()
    }

    pub(super) fn has_back(&self) -> bool {
        self.thickness().is_finite() && !self.reaches_centre()
    }

    /// The wall with other layers and loads, for references that supply closures of their own.
    pub(super) fn wall_with(&self, layers: Vec<Layer>, surface: Surface, back: Surface) -> Wall {
        let initial = self.layers[0].initial.curve();
        let mut wall =
            Wall::new(self.shape, initial, layers, surface, self.end_time).with_back(back);
        for &depth in &self.probes {
            wall = wall.with_probe(depth);
        }
        for &temperature in &self.isotherms {
            wall = wall.with_isotherm(temperature);
        }
        for &(probe, temperature) in &self.thresholds {
            wall = wall.with_threshold(probe, temperature);
        }
        wall
    }

    pub(super) fn problem(&self) -> Problem {
        let surface = self.surface.surface();
        if self.model == Model::Body {
            return self.body_with(surface);
        }
        let layers = self.layers.iter().map(LayerCase::layer).collect();
        self.wall_with(layers, surface, self.back.surface()).into()
    }

    /// The first layer as an `Ablation` or a `PhaseChange`, under any load.
    pub(super) fn body_with(&self, surface: Surface) -> Problem {
        let layer = &self.layers[0];
        let body = match self.shape {
            Shape::InsideCylinder { radius } => Body::Cylinder { radius },
            Shape::InsideSphere { radius } => Body::Sphere { radius },
            _ if layer.thickness.is_infinite() => Body::HalfSpace,
            _ => Body::Slab {
                thickness: layer.thickness,
            },
        };
        let initial = layer.initial.at(0.0);
        let solid = layer.solid.phase();
        if let Some([temperature, latent_heat]) = layer.ablation {
            let transition = Transition::new(layer.density, latent_heat, temperature);
            return Ablation::new(body, initial, transition, solid, surface, self.end_time).into();
        }
        let ([temperature, _, latent_heat], liquid) =
            layer.transition().expect("a body ablates or melts");
        let transition = Transition::new(layer.density, latent_heat, temperature);
        let new = match layer.initial_phase {
            Some(InitialPhase::Liquid) => PhaseChange::freezing,
            _ => PhaseChange::melting,
        };
        new(
            body,
            initial,
            transition,
            solid,
            liquid.phase(),
            surface,
            self.end_time,
        )
        .into()
    }
}

/// The area at the depth x is (1 + x/radius)^power times that of the surface.
#[derive(Debug, Clone, Copy)]
pub(super) struct Metric {
    /// Negative inside a round surface, and infinite for a slab.
    pub(super) radius: f64,
    pub(super) power: i32,
}

impl Metric {
    pub(super) fn of(shape: Shape) -> Self {
        let (radius, power) = match shape {
            Shape::InsideCylinder { radius } => (-radius, 1),
            Shape::OutsideCylinder { radius } => (radius, 1),
            Shape::InsideSphere { radius } => (-radius, 2),
            Shape::OutsideSphere { radius } => (radius, 2),
            _ => (f64::INFINITY, 0),
        };
        Self { radius, power }
    }

    pub(super) fn shape(self) -> Shape {
        let radius = self.radius.abs();
        match (self.power, self.radius < 0.0) {
            (0, _) => Shape::Slab,
            (1, true) => Shape::InsideCylinder { radius },
            (1, false) => Shape::OutsideCylinder { radius },
            (_, true) => Shape::InsideSphere { radius },
            (_, false) => Shape::OutsideSphere { radius },
        }
    }

    pub(super) fn area(self, depth: f64) -> f64 {
        (1.0 + depth / self.radius).powi(self.power)
    }

    /// The derivative of the area's logarithm.
    pub(super) fn spreading(self, depth: f64) -> f64 {
        f64::from(self.power) / (self.radius + depth)
    }

    /// By Simpson's rule, which is exact.
    pub(super) fn volume(self, top: f64, bottom: f64) -> f64 {
        let middle = self.area(0.5 * (top + bottom));
        (bottom - top) * (self.area(top) + 4.0 * middle + self.area(bottom)) / 6.0
    }

    /// The integral of 1/area.
    pub(super) fn resistance(self, top: f64, bottom: f64) -> f64 {
        match self.power {
            1 => self.radius * ((bottom - top) / (self.radius + top)).ln_1p(),
            _ => (bottom - top) / (self.area(top) * self.area(bottom)).sqrt(),
        }
    }
}
