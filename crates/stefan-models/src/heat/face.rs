//! The thermal condition on a side of a grid.

use adi::{Function, Row, RowFunction};

use crate::{Curve, Load, Surface};

/// A [`Surface`] whose loads may also vary along it.
///
/// Each is a function of position and time, and all but a held temperature may depend on one field,
/// the temperature of the face.
#[derive(Debug, Clone)]
pub struct Face {
    pub(super) temperature: Option<Function>,
    pub(super) flux: Option<Function>,
    pub(super) convection: Option<[Function; 2]>,
    pub(super) radiation: Option<[Function; 2]>,
    /// Those that a surface's curves declare.
    pub(super) breakpoints: Vec<f64>,
}

impl Face {
    /// A face that exchanges no heat, to which the `with_*` methods add.
    pub fn insulated() -> Self {
        Self {
            temperature: None,
            flux: None,
            convection: None,
            radiation: None,
            breakpoints: Vec::new(),
        }
    }

    /// A face held at `temperature` (K). It takes no other load.
    pub fn temperature(temperature: impl Into<Function>) -> Self {
        Self {
            temperature: Some(temperature.into()),
            ..Self::insulated()
        }
    }

    /// A face that receives `flux` (W/m²).
    pub fn flux(flux: impl Into<Function>) -> Self {
        Self {
            flux: Some(flux.into()),
            ..Self::insulated()
        }
    }

    /// Adds h (T∞ − T), with `coefficient` h in W/(m² K) and the fluid's `temperature` T∞ in K.
    #[must_use]
    pub fn with_convection(
        mut self,
        coefficient: impl Into<Function>,
        temperature: impl Into<Function>,
    ) -> Self {
        self.convection = Some([coefficient.into(), temperature.into()]);
        self
    }

    /// Adds ε σ (T∞⁴ − T⁴), with `emissivity` ε and the surroundings' `temperature` T∞ in K.
    #[must_use]
    pub fn with_radiation(
        mut self,
        emissivity: impl Into<Function>,
        temperature: impl Into<Function>,
    ) -> Self {
        self.radiation = Some([emissivity.into(), temperature.into()]);
        self
    }

    /// Every load but a held temperature.
    pub(super) fn exchanges(&self) -> impl Iterator<Item = &Function> {
        let pairs = self.convection.iter().chain(&self.radiation);
        self.flux.iter().chain(pairs.flatten())
    }
}

impl From<Surface> for Face {
    fn from(surface: Surface) -> Self {
        let loads = surface.loads();
        let breakpoints = loads
            .flat_map(|(_, load, _)| load.breakpoints())
            .copied()
            .collect();
        Self {
            temperature: surface.temperature.map(uniform),
            flux: surface.flux.map(uniform),
            convection: surface.convection.map(|pair| pair.map(uniform)),
            radiation: surface.radiation.map(|pair| pair.map(uniform)),
            breakpoints,
        }
    }
}

fn uniform(load: Load) -> Function {
    match load.curve() {
        Some(curve) => curve
            .constant()
            .map_or_else(|| Function::of_rows(OfTime(curve.clone())), Function::from),
        None => Function::of_fields(move |[temperature], _, time| load.value(time, temperature)),
    }
}

struct OfTime(Curve);

impl RowFunction for OfTime {
    fn evaluate(&self, _: Row<'_>, time: f64, out: &mut [f64]) {
        out.fill(self.0.value(time));
    }
}
