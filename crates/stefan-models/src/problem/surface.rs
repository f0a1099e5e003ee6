//! The thermal condition at the exposed surface.

use crate::error::Allowed;
use crate::{Curve, Error};

/// A prescribed temperature, or heat exchange by flux, convection and radiation, which add up and
/// are positive into the body. Every quantity is a [`Curve`] of time.
#[derive(Debug, Clone)]
pub struct Surface {
    pub(crate) temperature: Option<Curve>,
    pub(crate) flux: Option<Curve>,
    pub(crate) convection: Option<[Curve; 2]>,
    pub(crate) radiation: Option<[Curve; 2]>,
}

impl Surface {
    /// A surface that exchanges no heat, to which the `with_*` methods add.
    pub fn insulated() -> Self {
        Self {
            temperature: None,
            flux: None,
            convection: None,
            radiation: None,
        }
    }

    /// A surface held at `temperature` (K). It takes no other load.
    pub fn temperature(temperature: impl Into<Curve>) -> Self {
        Self {
            temperature: Some(temperature.into()),
            ..Self::insulated()
        }
    }

    /// A surface that receives `flux` (W/m²).
    pub fn flux(flux: impl Into<Curve>) -> Self {
        Self {
            flux: Some(flux.into()),
            ..Self::insulated()
        }
    }

    /// Adds h (T∞ − T), with `coefficient` h in W/(m² K) and the fluid's `temperature` T∞ in K.
    #[must_use]
    pub fn with_convection(
        mut self,
        coefficient: impl Into<Curve>,
        temperature: impl Into<Curve>,
    ) -> Self {
        self.convection = Some([coefficient.into(), temperature.into()]);
        self
    }

    /// Adds ε σ (T∞⁴ − T⁴), with `emissivity` ε and the surroundings' `temperature` T∞ in K.
    #[must_use]
    pub fn with_radiation(
        mut self,
        emissivity: impl Into<Curve>,
        temperature: impl Into<Curve>,
    ) -> Self {
        self.radiation = Some([emissivity.into(), temperature.into()]);
        self
    }

    /// Every curve that was given, with its name and range.
    pub(crate) fn loads(&self) -> impl Iterator<Item = (&'static str, &Curve, Allowed)> {
        let (convection, radiation) = (self.convection.as_ref(), self.radiation.as_ref());
        [
            (
                "surface.temperature",
                self.temperature.as_ref(),
                Allowed::Positive,
            ),
            ("flux", self.flux.as_ref(), Allowed::Finite),
            (
                "convection.coefficient",
                convection.map(|c| &c[0]),
                Allowed::NonNegative,
            ),
            (
                "convection.temperature",
                convection.map(|c| &c[1]),
                Allowed::Positive,
            ),
            (
                "radiation.emissivity",
                radiation.map(|c| &c[0]),
                Allowed::Fraction,
            ),
            (
                "radiation.temperature",
                radiation.map(|c| &c[1]),
                Allowed::NonNegative,
            ),
        ]
        .into_iter()
        .filter_map(|(name, curve, allowed)| Some((name, curve?, allowed)))
    }

    pub(crate) fn validate(&self, end_time: f64) -> Result<(), Error> {
        Allowed::Positive.check("end_time", end_time)?;
        for (index, (name, curve, allowed)) in self.loads().enumerate() {
            if let Some((first, last)) = curve.table_span()
                && (first > 0.0 || last < end_time)
            {
                return Err(Error::TableTooShort {
                    name,
                    first,
                    last,
                    end_time,
                });
            }
            let value = curve.value(0.0);
            if index > 0 && self.temperature.is_some() {
                let allowed = "absent when the surface temperature is prescribed";
                return Err(Error::InvalidParameter {
                    name,
                    value,
                    allowed,
                });
            }
            allowed.check(name, value)?;
            for &time in curve.breakpoints() {
                Allowed::Finite.check("breakpoint", time)?;
                if curve.table_span().is_some() && time <= end_time && time >= 0.0 {
                    allowed.check(name, curve.value(time))?;
                }
            }
        }
        Ok(())
    }
}
