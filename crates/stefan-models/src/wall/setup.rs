//! What all passes over a wall share.

use keller_box::engine::{Number, Side};

use super::start::{Stretch, initial_stretches, sample_function};
use crate::material::Medium;
use crate::passes::Schedule;
use crate::problem::{SAME_DEPTH, temperature_in};
use crate::{
    Ablation, Body, Curve, Error, InitialPhase, Layer, Material, Melting, Part, Phase, PhaseChange,
    Probe, Shape, Source, Surface, Wall,
};

/// A source is looked at over its depth at so many times, and over time at so many depths.
const SOURCE_LOOKS: u32 = 4;

/// Which model the wall stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Model {
    Wall,
    Ablation,
    /// It has one front at most, and ends when its initial phase is gone.
    PhaseChange,
}

/// A layer, in the terms of the equations.
#[derive(Debug)]
pub(super) struct Stratum {
    /// The depths of its faces.
    pub(super) span: [f64; 2],
    /// The only phase; or the solid and the liquid, each from the melting point.
    media: Vec<Medium>,
    /// The latent heat of unit volume at its melting point, if that is sharp.
    pub(super) fusion: Option<f64>,
    pub(super) ablation: Option<Ablator>,
    pub(super) contact_resistance: f64,
    pub(super) source: Option<Source>,
    /// The depths at which the source is not smooth.
    pub(super) source_breaks: Vec<f64>,
    /// Its parts of one phase at the start.
    pub(super) stretches: Vec<Stretch>,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Ablator {
    pub(super) temperature: f64,
    /// Of the phase that ablates, at that temperature.
    pub(super) potential: f64,
    pub(super) enthalpy: f64,
    /// Of unit volume.
    pub(super) latent_heat: f64,
}

impl Stratum {
    fn new(layer: &Layer, initial: &Curve, span: [f64; 2]) -> Result<Self, Error> {
        let material = &layer.material;
        let density = material.density;
        let start = temperature_in(initial, span, span[0]);
        let melting_point = layer.melting_point();
        let media = match (melting_point, &material.melting) {
            (Some([melting, _]), Some((_, liquid))) => vec![
                Medium::new(
                    &material.solid,
                    Phase::SOLID,
                    density,
                    melting,
                    start.min(melting),
                ),
                Medium::new(liquid, Phase::LIQUID, density, melting, start.max(melting)),
            ],
            _ => {
                let mixture = material.mixture();
                let phase = mixture.as_ref().unwrap_or(&material.solid);
                let origin = layer.ablation.map_or(start, |[temperature, _]| temperature);
                vec![Medium::new(phase, Phase::ONLY, density, origin, start)]
            }
        };
        let hottest = &media[media.len() - 1];
        let ablation = layer.ablation.map(|[temperature, latent_heat]| {
            let potential = hottest.potential(temperature - hottest.origin);
            Ablator {
                temperature,
                potential,
                enthalpy: hottest.enthalpy(potential)[0],
                latent_heat: density * latent_heat,
            }
        });
        Ok(Self {
            span,
            fusion: melting_point.map(|[_, latent_heat]| density * latent_heat),
            ablation,
            contact_resistance: layer.contact_resistance,
            source: layer.source.clone().filter(|s| s.constant() != Some(0.0)),
            source_breaks: Vec::new(),
            stretches: initial_stretches(layer, initial, span)?,
            media,
        })
    }

    /// The liquid is only asked for where the melting point is sharp.
    #[inline(always)]
    pub(super) fn medium(&self, is_liquid: bool) -> &Medium {
        &self.media[usize::from(is_liquid)]
    }

    /// The sharp melting point.
    pub(super) fn melting_point(&self) -> Option<f64> {
        self.fusion.map(|_| self.media[0].origin)
    }

    /// Finds where and when the source is not smooth.
    fn survey_source(&mut self, schedule: &mut Schedule, temperature: f64, end_time: f64) {
        let Some(source) = self.source.as_ref().filter(|s| s.constant().is_none()) else {
            return;
        };
        let top = self.span[0];
        let reach = (self.media[0].diffusivity(0.0) * end_time).sqrt();
        let bottom = if self.span[1].is_finite() {
            self.span[1]
        } else {
            top + 20.0 * reach
        };
        let fractions = (0..SOURCE_LOOKS).map(|i| (f64::from(i) + 0.618) / f64::from(SOURCE_LOOKS));
        let declared = source.breakpoints().windows(2).take(SOURCE_LOOKS as usize);
        let between = declared.map(|pair| pair[0].midpoint(pair[1]).clamp(0.0, end_time));
        let mut times: Vec<f64> = fractions.clone().map(|f| f * end_time).collect();
        times.extend(between.chain([f64::MIN_POSITIVE]));
        let over_depth = |depth: f64| {
            let values = times
                .iter()
                .map(|&time| source.value(depth, time, temperature).abs());
            values.filter(|value| value.is_finite()).sum()
        };
        let signed = |depth: f64| {
            let values = times
                .iter()
                .map(|&time| source.value(depth, time, temperature));
            values.filter(|value| value.is_finite()).sum()
        };
        let (samples, vertices) = sample_function(&signed, [top, bottom], &[]);
        self.source_breaks = vertices[1..vertices.len() - 1].to_vec();
        let strongest = samples.iter().map(|&(depth, _)| (depth, over_depth(depth)));
        let strongest = strongest.max_by(|a: &(f64, f64), b| a.1.total_cmp(&b.1));
        let mut depths: Vec<f64> = fractions.map(|f| top + f * (bottom - top)).collect();
        depths.extend([top, strongest.map_or(bottom, |sample| sample.0)]);
        schedule.add_source(source, &depths, temperature);
    }
}

/// Where a probe is.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Place {
    Face(Side),
    Inside { layer: usize, depth: f64 },
}

#[derive(Debug)]
pub(crate) struct Setup {
    pub(super) wall: Wall,
    pub(super) model: Model,
    pub(super) strata: Vec<Stratum>,
    pub(super) schedule: Schedule,
    pub(super) probes: Vec<Place>,
    pub(super) thresholds: Vec<(Place, f64)>,
    /// Whether a temperature in a load varies in time, and so brings its rounding with it.
    pub(super) has_noisy_loads: bool,
    /// For each face, the rising temperatures at which its loads are not smooth.
    pub(super) face_levels: [Vec<f64>; 2],
}

impl Setup {
    pub(crate) fn wall(wall: &Wall) -> Result<Self, Error> {
        Self::new(wall.clone(), Model::Wall)
    }

    pub(crate) fn ablation(problem: &Ablation) -> Result<Self, Error> {
        let transition = problem.transition;
        let material = Material::new(transition.density, problem.solid.clone());
        let (shape, thickness) = shape_of(problem.body);
        let layer = Layer::new(thickness, material)
            .with_ablation(transition.temperature, transition.latent_heat);
        let surface = problem.surface.clone();
        let wall = Wall::new(
            shape,
            problem.initial_temperature,
            [layer],
            surface,
            problem.end_time,
        );
        Self::new(wall, Model::Ablation)
    }

    pub(crate) fn phase_change(problem: &PhaseChange) -> Result<Self, Error> {
        let melting = Melting::Sharp {
            temperature: problem.transition.temperature,
            latent_heat: problem.transition.latent_heat,
        };
        let material = Material::new(problem.transition.density, problem.solid.clone())
            .with_melting(melting, problem.liquid.clone());
        let (shape, thickness) = shape_of(problem.body);
        let layer = Layer::new(thickness, material).with_initial_phase(problem.initial_phase);
        let surface = problem.surface.clone();
        let wall = Wall::new(
            shape,
            problem.initial_temperature,
            [layer],
            surface,
            problem.end_time,
        );
        Self::new(wall, Model::PhaseChange)
    }

    fn new(wall: Wall, model: Model) -> Result<Self, Error> {
        let depths = wall.depths();
        let mut schedule = Schedule::new(wall.end_time);
        let mut strata = Vec::new();
        let mut starts = Vec::new();
        for (index, layer) in wall.layers.iter().enumerate() {
            let span = [depths[index], depths[index + 1]];
            let initial = wall.initial(layer);
            let mut stratum = Stratum::new(layer, initial, span)
                .map_err(|error| error.within(Part::Layer(index)))?;
            starts.push(temperature_in(initial, span, span[0]));
            stratum.survey_source(&mut schedule, starts[index], wall.end_time);
            strata.push(stratum);
        }
        schedule.add_face(&wall.surface, starts[0], None);
        schedule.add_face(&wall.back, starts[starts.len() - 1], Some(Part::Back));
        let place = |probe: Probe| match probe {
            Probe::Surface => Place::Face(Side::Left),
            Probe::Back => Place::Face(Side::Right),
            Probe::Depth(depth) => place_at(&depths, depth),
        };
        let thresholds = wall.thresholds.iter();
        Ok(Self {
            model,
            strata,
            schedule: schedule.finish(),
            probes: wall.probes.iter().map(|&d| place_at(&depths, d)).collect(),
            thresholds: thresholds
                .map(|&(probe, level)| (place(probe), level))
                .collect(),
            has_noisy_loads: has_varying_temperature(&wall.surface)
                || has_varying_temperature(&wall.back),
            face_levels: [&wall.surface, &wall.back].map(|face| {
                let levels = face
                    .loads()
                    .flat_map(|(_, load, _)| load.temperature_breakpoints());
                crate::curve::sorted(levels.copied()).to_vec()
            }),
            wall,
        })
    }

    pub(super) fn face(&self, side: Side) -> &Surface {
        match side {
            Side::Left => &self.wall.surface,
            Side::Right => &self.wall.back,
        }
    }

    /// The depth of the back; infinite if there is none.
    pub(super) fn thickness(&self) -> f64 {
        self.strata[self.strata.len() - 1].span[1]
    }

    /// The least time that heat takes to cross a layer, or to reach a probe from a face of its layer.
    pub(super) fn transient_time(&self) -> f64 {
        let places = self
            .probes
            .iter()
            .chain(self.thresholds.iter().map(|t| &t.0));
        let to_probes = places.flat_map(|place| match *place {
            Place::Inside { layer, depth } => {
                self.strata[layer].span.map(|face| (layer, depth - face))
            }
            Place::Face(_) => [(0, 0.0); 2],
        });
        let across = self.strata.iter().enumerate().flat_map(|(layer, stratum)| {
            let stretches = stratum.stretches.iter().map(|stretch| &stretch.vertices);
            stretches.map(move |vertices| (layer, vertices[vertices.len() - 1] - vertices[0]))
        });
        let times = across.chain(to_probes).flat_map(|(layer, distance)| {
            let media = self.strata[layer].media.iter();
            media.map(move |medium| distance * distance / medium.diffusivity(0.0))
        });
        times
            .filter(|&time| time > 0.0)
            .fold(f64::INFINITY, f64::min)
    }

    pub(super) fn reaches_centre(&self) -> bool {
        self.wall.shape.centre() == Some(self.thickness())
    }

    /// The area at a depth, for unit area of the original surface.
    #[inline(always)]
    pub(super) fn area<const D: usize>(&self, depth: Number<D>) -> Number<D> {
        match self.wall.shape.curvature() {
            None => 1.0.into(),
            Some((radius, power)) => {
                let ratio = (depth + radius) * radius.recip();
                if power == 1 { ratio } else { ratio * ratio }
            }
        }
    }

    pub(super) fn area_at(&self, depth: f64) -> f64 {
        self.area::<0>(depth.into()).value()
    }

    /// The volume of a shell, by Simpson's rule, which is exact for these areas.
    pub(super) fn volume(&self, top: f64, width: f64) -> f64 {
        let area = |fraction: f64| self.area_at(top + fraction * width);
        width * (area(0.0) + 4.0 * area(0.5) + area(1.0)) / 6.0
    }

    /// An error of a layer, as the model reports it.
    pub(super) fn blame(&self, layer: usize, error: Error) -> Error {
        match self.model {
            Model::Wall => error.within(Part::Layer(layer)),
            Model::Ablation | Model::PhaseChange => error,
        }
    }
}

fn shape_of(body: Body) -> (Shape, f64) {
    match body {
        Body::HalfSpace => (Shape::Slab, f64::INFINITY),
        Body::Slab { thickness } => (Shape::Slab, thickness),
        Body::Cylinder { radius } => (Shape::InsideCylinder { radius }, radius),
        Body::Sphere { radius } => (Shape::InsideSphere { radius }, radius),
    }
}

/// A depth on an interface, give or take rounding, is in the deeper layer.
fn place_at(depths: &[f64], depth: f64) -> Place {
    let last = depths.len() - 1;
    if depth >= depths[last] * (1.0 - SAME_DEPTH) {
        return Place::Face(Side::Right);
    }
    let layer = depths.partition_point(|&top| top * (1.0 - SAME_DEPTH) <= depth) - 1;
    let top = depths[layer];
    let depth = if depth <= top * (1.0 + SAME_DEPTH) {
        top
    } else {
        depth
    };
    Place::Inside { layer, depth }
}

fn has_varying_temperature(face: &Surface) -> bool {
    let pairs = [&face.0.convection, &face.0.radiation]
        .into_iter()
        .flatten();
    let mut temperatures = pairs.map(|pair| &pair[1]).chain(&face.0.temperature);
    temperatures.any(|load| load.curve().and_then(Curve::constant).is_none())
}

impl InitialPhase {
    pub(super) fn is_liquid(self) -> bool {
        self == Self::Liquid
    }
}
