//! What a layer or a region is made of.

mod capacity;
mod medium;
mod property;

pub(crate) use medium::Medium;
pub(crate) use property::Property;

use crate::error::{Allowed, require};
use crate::{Curve, Error};

/// The thermal properties of one phase, each a [`Curve`] of temperature.
#[derive(Debug, Clone)]
pub struct Phase {
    pub(crate) specific_heat: Curve,
    pub(crate) conductivity: Curve,
}

/// The names under which a phase's specific heat and conductivity are reported.
pub(crate) type PhaseNames = [&'static str; 2];

impl Phase {
    pub(crate) const ONLY: PhaseNames = ["specific_heat", "conductivity"];
    pub(crate) const SOLID: PhaseNames = ["solid.specific_heat", "solid.conductivity"];
    pub(crate) const LIQUID: PhaseNames = ["liquid.specific_heat", "liquid.conductivity"];

    /// `specific_heat` in J/(kg K) and `conductivity` in W/(m K).
    pub fn new(specific_heat: impl Into<Curve>, conductivity: impl Into<Curve>) -> Self {
        Self {
            specific_heat: specific_heat.into(),
            conductivity: conductivity.into(),
        }
    }

    pub(crate) fn validate(&self, names: PhaseNames, temperature: f64) -> Result<(), Error> {
        let curves = [&self.specific_heat, &self.conductivity];
        for (name, curve) in names.into_iter().zip(curves) {
            let value = curve.value(temperature);
            if curve.constant().is_some() {
                Allowed::Positive.check(name, value)?;
            } else if !Allowed::Positive.admits(value) {
                return Err(Error::InvalidProperty {
                    name,
                    value,
                    temperature,
                    time: 0.0,
                });
            }
        }
        Ok(())
    }
}

/// The phase of a material at the start.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum InitialPhase {
    /// It can melt.
    Solid,
    /// It can freeze.
    Liquid,
}

/// How a material melts. Temperatures are in K, and latent heats in J/kg.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Melting {
    /// At one temperature, with a front between the phases.
    Sharp {
        /// The melting point.
        temperature: f64,
        /// The heat of fusion.
        latent_heat: f64,
    },
    /// Over a range, in which the liquid fraction is linear in the temperature. The specific heat
    /// and the conductivity are mixed in that proportion.
    Range {
        /// Where melting begins.
        solidus: f64,
        /// Where it is complete.
        liquidus: f64,
        /// The heat of fusion.
        latent_heat: f64,
    },
}

impl Melting {
    /// The solidus and the liquidus, which are one for a sharp transition.
    pub(crate) fn temperatures(self) -> [f64; 2] {
        match self {
            Self::Sharp { temperature, .. } => [temperature; 2],
            Self::Range {
                solidus, liquidus, ..
            } => [solidus, liquidus],
        }
    }

    pub(crate) fn latent_heat(self) -> f64 {
        match self {
            Self::Sharp { latent_heat, .. } | Self::Range { latent_heat, .. } => latent_heat,
        }
    }

    /// The liquid fraction. At a sharp melting point itself it is 0.
    pub(crate) fn liquid_fraction(self, temperature: f64) -> f64 {
        let [solidus, liquidus] = self.temperatures();
        if temperature <= solidus {
            0.0
        } else if temperature >= liquidus {
            1.0
        } else {
            (temperature - solidus) / (liquidus - solidus)
        }
    }

    fn validate(self) -> Result<(), Error> {
        let [solidus, liquidus] = self.temperatures();
        if let Self::Sharp { .. } = self {
            Allowed::Positive.check("melting.temperature", solidus)?;
            return Allowed::Positive.check("melting.latent_heat", self.latent_heat());
        }
        Allowed::Positive.check("melting.solidus", solidus)?;
        Allowed::Positive.check("melting.liquidus", liquidus)?;
        let is_range = liquidus > solidus;
        require(is_range, "melting.liquidus", liquidus, "above the solidus")?;
        Allowed::NonNegative.check("melting.latent_heat", self.latent_heat())
    }
}

/// A material that conducts heat, and may melt. Both phases have one density.
#[derive(Debug, Clone)]
pub struct Material {
    pub(crate) density: f64,
    /// The only phase, if it does not melt.
    pub(crate) solid: Phase,
    pub(crate) melting: Option<(Melting, Phase)>,
}

impl Material {
    /// A material of `density` (kg/m³) that does not melt.
    pub fn new(density: f64, phase: Phase) -> Self {
        Self {
            density,
            solid: phase,
            melting: None,
        }
    }

    /// Lets it melt into `liquid`. The phase that it has is then the solid.
    #[must_use]
    pub fn with_melting(mut self, melting: Melting, liquid: Phase) -> Self {
        self.melting = Some((melting, liquid));
        self
    }

    /// Checks the material for a start at `temperature`.
    pub(crate) fn validate(&self, temperature: f64) -> Result<(), Error> {
        Allowed::Positive.check("density", self.density)?;
        let Some((melting, liquid)) = &self.melting else {
            return self.solid.validate(Phase::ONLY, temperature);
        };
        melting.validate()?;
        let [solidus, liquidus] = melting.temperatures();
        let [solid_at, liquid_at] = match melting {
            Melting::Range { .. } if (solidus..=liquidus).contains(&temperature) => {
                [temperature; 2]
            }
            _ => [temperature.min(solidus), temperature.max(liquidus)],
        };
        self.solid.validate(Phase::SOLID, solid_at)?;
        liquid.validate(Phase::LIQUID, liquid_at)
    }

    /// A material with a melting range as one phase, whose specific heat includes the latent heat.
    pub(crate) fn mixture(&self) -> Option<Phase> {
        let (melting @ Melting::Range { .. }, liquid) = self.melting.as_ref()? else {
            return None;
        };
        let [solidus, liquidus] = melting.temperatures();
        let apparent = melting.latent_heat() / (liquidus - solidus);
        Some(Phase {
            specific_heat: mix(
                [&self.solid.specific_heat, &liquid.specific_heat],
                *melting,
                apparent,
            ),
            conductivity: mix(
                [&self.solid.conductivity, &liquid.conductivity],
                *melting,
                0.0,
            ),
        })
    }
}

/// A property of the solid and the liquid in their proportion, plus `extra` within the range.
fn mix(curves: [&Curve; 2], melting: Melting, extra: f64) -> Curve {
    let [solidus, liquidus] = melting.temperatures();
    let [solid, liquid] = curves.map(Curve::clone);
    let of_solid = curves[0].breakpoints().iter().filter(|&&t| t < liquidus);
    let of_liquid = curves[1].breakpoints().iter().filter(|&&t| t > solidus);
    let breakpoints = of_solid.chain(of_liquid).copied();
    let value = move |temperature: f64| {
        if temperature < solidus {
            return solid.value(temperature);
        }
        if temperature > liquidus {
            return liquid.value(temperature);
        }
        let fraction = melting.liquid_fraction(temperature);
        let [solid, liquid] = [&solid, &liquid].map(|curve| curve.value(temperature));
        (1.0 - fraction) * Allowed::Positive.or_nan(solid)
            + fraction * Allowed::Positive.or_nan(liquid)
            + extra
    };
    Curve::from_fn_with_breakpoints(value, breakpoints.chain([solidus, liquidus]))
}
