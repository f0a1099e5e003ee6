//! What is to be solved: regions of materials on a grid, and the loads on its sides.

use adi::{Function, Grid, Side};

use super::Face;
use crate::{InitialPhase, Material};

/// A material, its state at the start, and the heat released in it.
#[derive(Debug, Clone)]
pub struct Region {
    pub(super) material: Material,
    pub(super) initial_temperature: Function,
    pub(super) initial_phase: Option<InitialPhase>,
    pub(super) source: Option<Function>,
    pub(super) density_factor: Option<Function>,
    pub(super) conductivity_factor: Option<Function>,
}

impl Region {
    /// `initial_temperature` is a number or a function of position.
    pub fn new(material: Material, initial_temperature: impl Into<Function>) -> Self {
        Self {
            material,
            initial_temperature: initial_temperature.into(),
            initial_phase: None,
            source: None,
            density_factor: None,
            conductivity_factor: None,
        }
    }

    /// Sets the phase where the region starts at its melting temperature.
    #[must_use]
    pub fn with_initial_phase(mut self, phase: InitialPhase) -> Self {
        self.initial_phase = Some(phase);
        self
    }

    /// Sets the heat released, in W/m³. It may depend on position, time and one field, the temperature.
    #[must_use]
    pub fn with_source(mut self, source: impl Into<Function>) -> Self {
        self.source = Some(source.into());
        self
    }

    /// Multiplies the density by a positive function of position.
    #[must_use]
    pub fn with_density_factor(mut self, factor: impl Into<Function>) -> Self {
        self.density_factor = Some(factor.into());
        self
    }

    /// Multiplies the conductivity of both phases by a positive function of position.
    #[must_use]
    pub fn with_conductivity_factor(mut self, factor: impl Into<Function>) -> Self {
        self.conductivity_factor = Some(factor.into());
        self
    }
}

/// Conduction through the regions of a grid. Its sides are insulated by default.
#[derive(Debug, Clone)]
pub struct Problem {
    pub(super) grid: Grid,
    pub(super) regions: Vec<Region>,
    /// Where each region lies, unless a later one does.
    pub(super) shapes: Vec<Function>,
    pub(super) faces: [Option<Face>; 6],
    pub(super) start_time: f64,
}

impl Problem {
    /// A grid that one region fills.
    pub fn new(grid: &Grid, region: Region) -> Self {
        Self {
            grid: grid.clone(),
            regions: vec![region],
            shapes: vec![1.0.into()],
            faces: Default::default(),
            start_time: 0.0,
        }
    }

    /// Adds a region, which replaces the earlier ones where `shape`, a function of position, is not
    /// zero. Its edges need not follow the grid.
    #[must_use]
    pub fn with_region(mut self, shape: impl Into<Function>, region: Region) -> Self {
        self.shapes.push(shape.into());
        self.regions.push(region);
        self
    }

    /// Sets the loads on a side: a [`Face`], or a [`Surface`](crate::Surface) of the models in one
    /// dimension. Where two held sides meet, the later in [`Side::ALL`] sets the shared nodes.
    #[must_use]
    pub fn with_face(mut self, side: Side, face: impl Into<Face>) -> Self {
        self.faces[side.index()] = Some(face.into());
        self
    }

    /// Sets the time of the initial state, which is 0 by default.
    #[must_use]
    pub fn with_start_time(mut self, time: f64) -> Self {
        self.start_time = time;
        self
    }
}
