//! The Crank–Gupta problem.

use crate::Error;
use crate::error::Allowed;

/// Oxygen in tissue that consumes it at a constant rate. It starts in the steady state under a
/// surface concentration; the surface is then sealed, and the depth that the oxygen reaches shrinks
/// to nothing. The default is the classical scaled problem, with u(x, 0) = (1 − x)²/2.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Oxygen {
    pub(crate) diffusivity: f64,
    pub(crate) consumption: f64,
    pub(crate) initial_concentration: f64,
    pub(crate) end_time: Option<f64>,
}

impl Oxygen {
    /// `diffusivity` in m²/s, `consumption` in mol/(m³ s), and the `initial_concentration` at the
    /// surface in mol/m³.
    pub fn new(diffusivity: f64, consumption: f64, initial_concentration: f64) -> Self {
        Self {
            diffusivity,
            consumption,
            initial_concentration,
            end_time: None,
        }
    }

    /// Stops at `end_time` (s) if the oxygen lasts that long.
    #[must_use]
    pub fn with_end_time(mut self, end_time: f64) -> Self {
        self.end_time = Some(end_time);
        self
    }

    pub(crate) fn validate(&self) -> Result<(), Error> {
        Allowed::Positive.check("diffusivity", self.diffusivity)?;
        Allowed::Positive.check("consumption", self.consumption)?;
        Allowed::Positive.check("initial_concentration", self.initial_concentration)?;
        self.end_time
            .map_or(Ok(()), |time| Allowed::Positive.check("end_time", time))
    }
}

impl Default for Oxygen {
    fn default() -> Self {
        Self::new(1.0, 1.0, 0.5)
    }
}
