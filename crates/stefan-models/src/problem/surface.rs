//! The thermal condition at a face.

use crate::error::Allowed;
use crate::{Curve, Error, Load};

/// The Stefan–Boltzmann constant, in W/(m² K⁴).
pub(crate) const STEFAN_BOLTZMANN: f64 = 5.670_374_419e-8;

/// The name under which a load is reported, and its range.
pub(crate) type Role = (&'static str, Allowed);

pub(crate) const FLUX: Role = ("flux", Allowed::Finite);
pub(crate) const CONVECTION: [Role; 2] = [
    ("convection.coefficient", Allowed::NonNegative),
    ("convection.temperature", Allowed::Positive),
];
pub(crate) const RADIATION: [Role; 2] = [
    ("radiation.emissivity", Allowed::Fraction),
    ("radiation.temperature", Allowed::NonNegative),
];
const HELD: Role = ("surface.temperature", Allowed::Positive);

/// The loads on a face, each an `L`: a [`Load`] in one dimension, and a function of position on a grid.
#[derive(Debug, Clone)]
pub(crate) struct Condition<L> {
    pub(crate) temperature: Option<L>,
    pub(crate) flux: Option<L>,
    pub(crate) convection: Option<[L; 2]>,
    pub(crate) radiation: Option<[L; 2]>,
}

impl<L> Condition<L> {
    pub(crate) const INSULATED: Self = Self {
        temperature: None,
        flux: None,
        convection: None,
        radiation: None,
    };

    /// Every load but a held temperature.
    pub(crate) fn exchanges(&self) -> impl Iterator<Item = (Role, &L)> {
        let convection = CONVECTION.into_iter().zip(self.convection.iter().flatten());
        let radiation = RADIATION.into_iter().zip(self.radiation.iter().flatten());
        [FLUX]
            .into_iter()
            .zip(&self.flux)
            .chain(convection)
            .chain(radiation)
    }

    pub(crate) fn loads(&self) -> impl Iterator<Item = (Role, &L)> {
        let held = [HELD].into_iter().zip(&self.temperature);
        held.chain(self.exchanges())
    }

    #[cfg(feature = "heat")]
    pub(crate) fn map<M>(self, convert: fn(L) -> M) -> Condition<M> {
        Condition {
            temperature: self.temperature.map(convert),
            flux: self.flux.map(convert),
            convection: self.convection.map(|pair| pair.map(convert)),
            radiation: self.radiation.map(|pair| pair.map(convert)),
        }
    }
}

/// A prescribed temperature, or heat exchange by flux, convection and radiation, which add up and
/// are positive into the body. Every quantity varies in time, and each [`Load`] may also depend on the
/// face's temperature.
#[derive(Debug, Clone)]
pub struct Surface(pub(crate) Condition<Load>);

impl Surface {
    /// A surface that exchanges no heat, to which the `with_*` methods add.
    pub fn insulated() -> Self {
        Self(Condition::INSULATED)
    }

    /// A surface held at `temperature` (K). It takes no other load.
    pub fn temperature(temperature: impl Into<Curve>) -> Self {
        Self(Condition {
            temperature: Some(Load::from(temperature)),
            ..Condition::INSULATED
        })
    }

    /// A surface that receives `flux` (W/m²).
    pub fn flux(flux: impl Into<Load>) -> Self {
        Self(Condition {
            flux: Some(flux.into()),
            ..Condition::INSULATED
        })
    }

    /// Adds h (T∞ − T), with `coefficient` h in W/(m² K) and the fluid's `temperature` T∞ in K.
    #[must_use]
    pub fn with_convection(
        mut self,
        coefficient: impl Into<Load>,
        temperature: impl Into<Load>,
    ) -> Self {
        self.0.convection = Some([coefficient.into(), temperature.into()]);
        self
    }

    /// Adds ε σ (T∞⁴ − T⁴), with `emissivity` ε and the surroundings' `temperature` T∞ in K.
    #[must_use]
    pub fn with_radiation(
        mut self,
        emissivity: impl Into<Load>,
        temperature: impl Into<Load>,
    ) -> Self {
        self.0.radiation = Some([emissivity.into(), temperature.into()]);
        self
    }

    /// Every load that was given, with its name and range.
    pub(crate) fn loads(&self) -> impl Iterator<Item = (&'static str, &Load, Allowed)> {
        self.0
            .loads()
            .map(|((name, allowed), load)| (name, load, allowed))
    }

    /// The prescribed temperature, if there is one.
    pub(crate) fn held(&self, time: f64) -> Option<f64> {
        Some(self.0.temperature.as_ref()?.value(time, f64::NAN))
    }

    /// The flux, if it is the only load and does not depend on the temperature.
    pub(crate) fn given_flux(&self, time: f64) -> Option<f64> {
        let curve = self.0.flux.as_ref()?.curve()?;
        (self.loads().count() == 1).then(|| curve.value(time))
    }

    /// The net flux into a face at the temperature `origin + rise`. A rise that is lost in rounding
    /// in that sum still counts.
    pub(crate) fn net_flux(&self, time: f64, origin: f64, rise: f64) -> f64 {
        let temperature = origin + rise;
        let at = |load: &Load| load.value(time, temperature);
        let mut flux = self.0.flux.as_ref().map_or(0.0, at);
        if let Some([coefficient, fluid]) = &self.0.convection {
            flux += at(coefficient) * (at(fluid) - origin - rise);
        }
        if let Some([emissivity, surroundings]) = &self.0.radiation {
            let outside = at(surroundings);
            let cubes = (outside + temperature) * (outside * outside + temperature * temperature);
            flux += at(emissivity) * STEFAN_BOLTZMANN * cubes * (outside - origin - rise);
        }
        flux
    }

    /// Checks the loads on a face that starts at `temperature`.
    pub(crate) fn validate(&self, temperature: f64, end_time: f64) -> Result<(), Error> {
        Allowed::Positive.check("end_time", end_time)?;
        for (index, (name, load, allowed)) in self.loads().enumerate() {
            let table_span = load.curve().and_then(Curve::table_span);
            if let Some((first, last)) = table_span
                && (first > 0.0 || last < end_time)
            {
                return Err(Error::TableTooShort {
                    name,
                    first,
                    last,
                    end_time,
                });
            }
            let value = load.value(0.0, temperature);
            if index > 0 && self.0.temperature.is_some() {
                let allowed = "absent when the surface temperature is prescribed";
                return Err(Error::InvalidParameter {
                    name,
                    value,
                    allowed,
                });
            }
            allowed.check(name, value)?;
            for &time in load.breakpoints() {
                Allowed::Finite.check("breakpoint", time)?;
                if table_span.is_some() && (0.0..=end_time).contains(&time) {
                    allowed.check(name, load.value(time, temperature))?;
                    let after = time.next_up().min(end_time);
                    allowed.check(name, load.value(after, temperature))?;
                }
            }
        }
        Ok(())
    }
}
