//! The thermal condition on a side of a grid.

use adi::{Function, Row, RowFunction};

use crate::problem::Condition;
use crate::{Curve, Load, Surface};

/// A [`Surface`] whose loads may also vary along it.
///
/// Each is a function of position and time, and all but a held temperature may depend on one field,
/// the temperature of the face.
#[derive(Debug, Clone)]
pub struct Face {
    pub(super) condition: Condition<Function>,
    /// Those that a surface's curves declare.
    pub(super) breakpoints: Vec<f64>,
}

impl Face {
    /// A face that exchanges no heat, to which the `with_*` methods add.
    pub fn insulated() -> Self {
        Surface::insulated().into()
    }

    /// A face held at `temperature` (K). It takes no other load.
    pub fn temperature(temperature: impl Into<Function>) -> Self {
        let mut face = Self::insulated();
        face.condition.temperature = Some(temperature.into());
        face
    }

    /// A face that receives `flux` (W/m²).
    pub fn flux(flux: impl Into<Function>) -> Self {
        let mut face = Self::insulated();
        face.condition.flux = Some(flux.into());
        face
    }

    /// As [`Surface::with_convection`].
    #[must_use]
    pub fn with_convection(
        mut self,
        coefficient: impl Into<Function>,
        temperature: impl Into<Function>,
    ) -> Self {
        self.condition.convection = Some([coefficient.into(), temperature.into()]);
        self
    }

    /// As [`Surface::with_radiation`].
    #[must_use]
    pub fn with_radiation(
        mut self,
        emissivity: impl Into<Function>,
        temperature: impl Into<Function>,
    ) -> Self {
        self.condition.radiation = Some([emissivity.into(), temperature.into()]);
        self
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
            condition: surface.0.map(uniform),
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
