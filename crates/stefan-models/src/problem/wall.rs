//! A stack of layers, any of which may melt, freeze or ablate.

use crate::error::{Allowed, require};
use crate::{Curve, Error, InitialPhase, Material, Melting, Part, Source, Surface};

/// Depths that differ by less than this fraction are one, since thicknesses are rounded as they add up.
pub(crate) const SAME_DEPTH: f64 = 1e-12;

/// The shape of a wall. A radius is that of the surface, in metres.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Shape {
    /// Flat layers.
    Slab,
    /// Layers inside a cylinder: a rod, or a pipe that is heated from outside.
    InsideCylinder {
        /// The outer radius.
        radius: f64,
    },
    /// Layers around a cylinder, as around a buried pipe.
    OutsideCylinder {
        /// The inner radius.
        radius: f64,
    },
    /// Layers inside a sphere.
    InsideSphere {
        /// The outer radius.
        radius: f64,
    },
    /// Layers around a sphere.
    OutsideSphere {
        /// The inner radius.
        radius: f64,
    },
}

impl Shape {
    /// The area at the depth x is (1 + x/radius)^power, with a negative radius for an inside.
    pub(crate) fn curvature(self) -> Option<(f64, i32)> {
        match self {
            Self::Slab => None,
            Self::InsideCylinder { radius } => Some((-radius, 1)),
            Self::OutsideCylinder { radius } => Some((radius, 1)),
            Self::InsideSphere { radius } => Some((-radius, 2)),
            Self::OutsideSphere { radius } => Some((radius, 2)),
        }
    }

    /// The depth of the axis or the centre, if the layers lie inside.
    pub(crate) fn centre(self) -> Option<f64> {
        match self {
            Self::InsideCylinder { radius } | Self::InsideSphere { radius } => Some(radius),
            _ => None,
        }
    }
}

/// One layer of a [`Wall`].
#[derive(Debug, Clone)]
pub struct Layer {
    pub(crate) thickness: f64,
    pub(crate) material: Material,
    /// The temperature and the latent heat.
    pub(crate) ablation: Option<[f64; 2]>,
    pub(crate) initial_temperature: Option<Curve>,
    pub(crate) initial_phase: Option<InitialPhase>,
    pub(crate) contact_resistance: f64,
    pub(crate) source: Option<Source>,
}

impl Layer {
    /// A layer of `thickness` (m). That of the last may be infinite, unless it lies inside a round surface.
    pub fn new(thickness: f64, material: Material) -> Self {
        Self {
            thickness,
            material,
            ablation: None,
            initial_temperature: None,
            initial_phase: None,
            contact_resistance: 0.0,
            source: None,
        }
    }

    /// Lets the layer recede while it is the surface and at `temperature` (K), for `latent_heat` (J/kg).
    /// A layer that melts does so first.
    #[must_use]
    pub fn with_ablation(mut self, temperature: f64, latent_heat: f64) -> Self {
        self.ablation = Some([temperature, latent_heat]);
        self
    }

    /// Starts the layer at its own temperature (K), a curve of the depth below the wall's surface.
    #[must_use]
    pub fn with_initial_temperature(mut self, temperature: impl Into<Curve>) -> Self {
        self.initial_temperature = Some(temperature.into());
        self
    }

    /// Says which phase the layer is in where it starts at its melting temperature.
    #[must_use]
    pub fn with_initial_phase(mut self, phase: InitialPhase) -> Self {
        self.initial_phase = Some(phase);
        self
    }

    /// Puts a `resistance` (m² K/W) between this layer and the next.
    #[must_use]
    pub fn with_contact_resistance(mut self, resistance: f64) -> Self {
        self.contact_resistance = resistance;
        self
    }

    /// Heats the layer from within.
    #[must_use]
    pub fn with_source(mut self, source: impl Into<Source>) -> Self {
        self.source = Some(source.into());
        self
    }

    /// Checks a layer that lies between two depths and starts at `initial`.
    fn validate(&self, initial: &Curve, [top, bottom]: [f64; 2]) -> Result<(), Error> {
        const SAMPLES: u32 = 16;
        // An endless layer is looked at down to a kilometre.
        let depth = |index: u32| match f64::from(index) / f64::from(SAMPLES) {
            fraction if bottom.is_finite() => top + fraction * (bottom - top),
            fraction => top + 1e3 * fraction.powi(8),
        };
        let first = temperature_in(initial, [top, bottom], top);
        for index in 0..=SAMPLES {
            let temperature = temperature_in(initial, [top, bottom], depth(index));
            let is_beyond_table = bottom.is_infinite() && index > 0 && temperature.is_nan();
            if is_beyond_table && initial.table_span().is_some() {
                break;
            }
            let allowed = "positive and finite throughout the layer";
            let is_valid = Allowed::Positive.admits(temperature);
            require(is_valid, "initial_temperature", temperature, allowed)?;
            let is_uniform = bottom.is_finite() || temperature == first;
            let allowed = "uniform in a layer of infinite thickness";
            require(is_uniform, "initial_temperature", temperature, allowed)?;
        }
        self.material.validate(first)?;
        Allowed::NonNegative.check("contact_resistance", self.contact_resistance)?;
        if let Some([temperature, latent_heat]) = self.ablation {
            Allowed::Positive.check("ablation.temperature", temperature)?;
            Allowed::Positive.check("ablation.latent_heat", latent_heat)?;
            let melting = self.material.melting.as_ref();
            let is_above = melting.is_none_or(|(m, _)| temperature > m.temperatures()[1]);
            let allowed = "above the temperature at which the layer has melted";
            require(is_above, "ablation.temperature", temperature, allowed)?;
            let allowed = "at most the ablation temperature";
            require(first <= temperature, "initial_temperature", first, allowed)?;
        }
        if let Some(source) = &self.source {
            Allowed::Finite.check("source", source.value(top, 0.0, first))?;
        }
        Ok(())
    }

    /// The temperature and the latent heat of its sharp transition.
    pub(crate) fn melting_point(&self) -> Option<[f64; 2]> {
        match self.material.melting.as_ref()?.0 {
            Melting::Sharp {
                temperature,
                latent_heat,
            } => Some([temperature, latent_heat]),
            Melting::Range { .. } => None,
        }
    }
}

/// An initial temperature at a depth in a layer. At the layer's faces it is the limit from within,
/// whichever side of a jump the rounded depth of a face falls on.
pub(crate) fn temperature_in(initial: &Curve, [top, bottom]: [f64; 2], depth: f64) -> f64 {
    const INSET: f64 = 8.0 * f64::EPSILON;
    initial.value(depth.max(top * (1.0 + INSET)).min(bottom * (1.0 - INSET)))
}

/// A place at which the temperature is read.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Probe {
    /// The surface, which it follows as that recedes.
    Surface,
    /// The back, or the centre.
    Back,
    /// So many metres below the original surface. On a contact resistance it reads the deeper layer.
    Depth(f64),
}

/// Heat flow in one dimension through layers, with any number of fronts.
///
/// ```
/// use stefan_models::{Curve, Layer, Material, Melting, Phase, Probe, Shape, Solver, Surface, Wall};
///
/// let asphalt = Material::new(2300.0, Phase::new(900.0, 1.2));
/// let thaw = Melting::Sharp { temperature: 273.15, latent_heat: 4e4 };
/// let sand = Material::new(1900.0, Phase::new(950.0, 2.2)).with_melting(thaw, Phase::new(1200.0, 1.6));
/// let air = Curve::from_fn(|t| 276.0 + 16.0 * (t * std::f64::consts::TAU / 3.156e7).cos());
/// let road = Wall::new(
///     Shape::Slab,
///     278.0,
///     [Layer::new(0.1, asphalt), Layer::new(6.0, sand)],
///     Surface::insulated().with_convection(20.0, air),
///     3.2e7,
/// )
/// .with_back(Surface::temperature(281.0))
/// .with_threshold(Probe::Depth(1.2), 273.15);
///
/// let solution = Solver::new(1e-5).solve(road)?;
/// let results = solution.wall().expect("it is a wall");
/// let frost = results.peak_front().expect("the sand froze");
/// assert!(frost.value > 1.2 && results.threshold_times()[0].is_some());
/// # Ok::<(), stefan_models::Failure>(())
/// ```
#[derive(Debug, Clone)]
pub struct Wall {
    pub(crate) shape: Shape,
    pub(crate) initial_temperature: Curve,
    pub(crate) layers: Vec<Layer>,
    pub(crate) surface: Surface,
    pub(crate) back: Surface,
    pub(crate) end_time: f64,
    pub(crate) probes: Vec<f64>,
    pub(crate) isotherms: Vec<f64>,
    pub(crate) thresholds: Vec<(Probe, f64)>,
}

impl Wall {
    /// `layers` from the surface on, with an insulated back, followed to `end_time` (s) or until the
    /// last has ablated.
    ///
    /// `initial_temperature` (K) is a curve of the depth (m). Where it crosses a melting temperature, a
    /// front starts.
    pub fn new(
        shape: Shape,
        initial_temperature: impl Into<Curve>,
        layers: impl IntoIterator<Item = Layer>,
        surface: Surface,
        end_time: f64,
    ) -> Self {
        Self {
            shape,
            initial_temperature: initial_temperature.into(),
            layers: layers.into_iter().collect(),
            surface,
            back: Surface::insulated(),
            end_time,
            probes: Vec::new(),
            isotherms: Vec::new(),
            thresholds: Vec::new(),
        }
    }

    /// Loads the back. A wall that is endless or reaches the centre has none.
    #[must_use]
    pub fn with_back(mut self, back: Surface) -> Self {
        self.back = back;
        self
    }

    /// Reports the temperature at `depth` (m), its peak and its history.
    #[must_use]
    pub fn with_probe(mut self, depth: f64) -> Self {
        self.probes.push(depth);
        self
    }

    /// Reports the greatest depth at `temperature` (K), and its history.
    #[must_use]
    pub fn with_isotherm(mut self, temperature: f64) -> Self {
        self.isotherms.push(temperature);
        self
    }

    /// Reports when `probe` first reaches `temperature` (K), from either side.
    #[must_use]
    pub fn with_threshold(mut self, probe: Probe, temperature: f64) -> Self {
        self.thresholds.push((probe, temperature));
        self
    }

    /// The depths of the surface, the interfaces and the back.
    pub(crate) fn depths(&self) -> Vec<f64> {
        let mut depths = vec![0.0];
        for layer in &self.layers {
            depths.push(depths[depths.len() - 1] + layer.thickness);
        }
        if let (Some(centre), Some(last)) = (self.shape.centre(), depths.last_mut())
            && (*last - centre).abs() <= SAME_DEPTH * centre
        {
            *last = centre;
        }
        depths
    }

    /// The initial temperature of a layer.
    pub(crate) fn initial<'a>(&'a self, layer: &'a Layer) -> &'a Curve {
        let own = layer.initial_temperature.as_ref();
        own.unwrap_or(&self.initial_temperature)
    }

    pub(crate) fn validate(&self) -> Result<(), Error> {
        if let Some((radius, _)) = self.shape.curvature() {
            Allowed::Positive.check("radius", self.shape.centre().unwrap_or(radius))?;
        }
        let count = self.layers.len();
        require(count > 0, "layers", 0.0, "at least one in number")?;
        let depths = self.depths();
        let total = depths[count];
        for (index, layer) in self.layers.iter().enumerate() {
            let span = [depths[index], depths[index + 1]];
            self.validate_place(layer, span, index + 1 == count)
                .and_then(|()| layer.validate(self.initial(layer), span))
                .map_err(|error| error.within(Part::Layer(index)))?;
        }
        let start = |index: usize, depth: f64| {
            let span = [depths[index], depths[index + 1]];
            temperature_in(self.initial(&self.layers[index]), span, depth)
        };
        self.surface.validate(start(0, 0.0), self.end_time)?;
        let has_back = total.is_finite() && Some(total) != self.shape.centre();
        let back = match self.back.loads().next() {
            Some((name, load, _)) if !has_back => Err(Error::InvalidParameter {
                name,
                value: load.value(0.0, start(0, 0.0)),
                allowed: "absent, since a wall that is endless or reaches the centre has no back",
            }),
            _ => self.back.validate(start(count - 1, total), self.end_time),
        };
        back.map_err(|error| error.within(Part::Back))?;
        self.validate_outputs(total)
    }

    fn validate_place(&self, layer: &Layer, span: [f64; 2], is_last: bool) -> Result<(), Error> {
        let thickness = layer.thickness;
        let allowed = "positive, and finite unless the layer is the last";
        let is_valid = thickness > 0.0 && (is_last || thickness.is_finite());
        require(is_valid, "thickness", thickness, allowed)?;
        let allowed = "more than 1e-12 of the layer's depth";
        require(
            thickness > SAME_DEPTH * span[0],
            "thickness",
            thickness,
            allowed,
        )?;
        let fits = self.shape.centre().is_none_or(|centre| span[1] <= centre);
        require(
            fits,
            "thickness",
            thickness,
            "no more than is left of the radius",
        )?;
        let resistance = layer.contact_resistance;
        let allowed = "0 for the last layer, which touches no other";
        require(
            !is_last || resistance == 0.0,
            "contact_resistance",
            resistance,
            allowed,
        )
    }

    fn validate_outputs(&self, total: f64) -> Result<(), Error> {
        let check_depth = |depth: f64| {
            let is_inside =
                depth.is_finite() && (0.0..=total * (1.0 + SAME_DEPTH)).contains(&depth);
            require(is_inside, "depth", depth, "within the wall")
        };
        for (index, &depth) in self.probes.iter().enumerate() {
            check_depth(depth).map_err(|error| error.within(Part::Probe(index)))?;
        }
        for (index, &temperature) in self.isotherms.iter().enumerate() {
            Allowed::Positive
                .check("temperature", temperature)
                .map_err(|error| error.within(Part::Isotherm(index)))?;
        }
        for (index, &(probe, temperature)) in self.thresholds.iter().enumerate() {
            let place = match probe {
                Probe::Surface => Ok(()),
                Probe::Back => require(total.is_finite(), "depth", total, "finite, for a back"),
                Probe::Depth(depth) => check_depth(depth),
            };
            place
                .and(Allowed::Positive.check("temperature", temperature))
                .map_err(|error| error.within(Part::Threshold(index)))?;
        }
        Ok(())
    }
}
