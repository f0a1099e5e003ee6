//! All that a run needs to go on.

use adi::stepping::{Controller, FormatVersion};
use adi::{Field, Stats};

use super::bounds::Span;

/// The solution at one time, with the state of the step control.
///
/// With the `serde` feature it can be stored. A run resumed from it has the same bits as one that
/// never stopped.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
pub struct State {
    pub(super) format_version: FormatVersion,
    pub(super) fields: [Field; 3],
    pub(super) controller: Controller,
    /// The integral of the enthalpy at the start.
    pub(super) initial_heat: f64,
    pub(super) supplied: f64,
    /// Of all temperatures so far.
    pub(super) span: Span,
}

impl State {
    /// The time reached.
    pub fn time(&self) -> f64 {
        self.controller.time()
    }

    /// The steps so far.
    pub fn stats(&self) -> Stats {
        self.controller.stats()
    }

    /// The temperature, the liquid fraction and the enthalpy, as an [`adi::Event`] sees them.
    pub fn fields(&self) -> &[Field] {
        &self.fields
    }

    /// The temperature, in K.
    pub fn temperature(&self) -> &Field {
        &self.fields[0]
    }

    /// The part of each cell's volume that is liquid. A material that cannot melt is solid.
    pub fn liquid_fraction(&self) -> &Field {
        &self.fields[1]
    }

    /// The enthalpy, in J/m³. Each material counts it from its solidus, or from its initial temperature.
    pub fn enthalpy(&self) -> &Field {
        &self.fields[2]
    }

    /// The integral of the liquid fraction.
    pub fn liquid_volume(&self) -> f64 {
        self.liquid_fraction().integral()
    }

    /// The integral of the enthalpy at the start, before any side was held.
    pub fn initial_heat(&self) -> f64 {
        self.initial_heat
    }

    /// The enthalpy gained since the start, in J for unit length of the axes that the grid lacks.
    pub fn heat(&self) -> f64 {
        self.enthalpy().integral() - self.initial_heat
    }

    /// The heat that the sides and the sources have supplied. It is [`State::heat`] but for rounding.
    pub fn supplied_heat(&self) -> f64 {
        self.supplied
    }
}
