//! Where a run stands.

use super::{admissible::Bounds, extinction::Approach};
use crate::{
    Error, Field, Stats,
    error::require,
    stepping::{Controller, FormatVersion},
};

/// The solution at one time, with all that a [`Solver`](crate::Solver) needs to go on from it
/// exactly as if it had never stopped.
///
/// With the `serde` feature it can be stored, in a format that keeps every bit of a float; for
/// `serde_json` that takes the feature `float_roundtrip`. It is checked when read.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(try_from = "Unchecked"))]
pub struct State {
    format_version: FormatVersion,
    pub(super) controller: Controller,
    pub(super) bounds: Bounds,
    /// The greatest magnitude so far, or the one that the data foretell.
    pub(super) peak: f64,
    pub(super) approach: Approach,
    pub(super) extinction_time: Option<f64>,
    pub(super) field: Field,
}

impl State {
    pub(super) fn new(time: f64, field: Field) -> Self {
        let (lower, upper) = (field.min(), field.max());
        Self {
            format_version: FormatVersion,
            controller: Controller::new(time),
            bounds: Bounds {
                lower,
                upper,
                rounded_mass: 0.0,
            },
            peak: upper.max(-lower),
            approach: Approach::default(),
            extinction_time: None,
            field,
        }
    }

    /// The time reached.
    pub fn time(&self) -> f64 {
        self.controller.time()
    }

    /// The solution.
    pub fn field(&self) -> &Field {
        &self.field
    }

    /// The steps so far. An adaptive step is two steps of the scheme, checked against a third.
    pub fn stats(&self) -> Stats {
        self.controller.stats()
    }

    /// The size wanted for the next step, once there has been one.
    pub fn step_size(&self) -> Option<f64> {
        self.controller.step_size()
    }

    /// When strong absorption first left nothing, if it has.
    pub fn extinction_time(&self) -> Option<f64> {
        self.extinction_time
    }

    /// All the mass that has been added or removed to keep the solution within its bounds.
    ///
    /// A step that passes a bound, such as zero, by more than 16 units of round-off is rejected.
    /// A smaller excess is rounded to the bound, and counted here.
    pub fn rounded_mass(&self) -> f64 {
        self.bounds.rounded_mass
    }

    pub(super) fn validate(&self) -> Result<(), Error> {
        self.controller.validate()?;
        let Bounds {
            lower,
            upper,
            rounded_mass,
        } = self.bounds;
        require(
            "the lower bound",
            lower,
            lower <= self.field.min(),
            "finite and below the field",
        )?;
        require(
            "the upper bound",
            upper,
            upper >= self.field.max(),
            "finite and above the field",
        )?;
        for (name, size) in [("rounded_mass", rounded_mass), ("peak", self.peak)] {
            require(name, size, size >= 0.0, "finite and not negative")?;
        }
        require("drift", self.approach.drift, true, "finite")?;
        let event = self.extinction_time.unwrap_or(self.time());
        require(
            "extinction_time",
            event,
            (self.controller.start_time()..=self.time()).contains(&event),
            "between the start and the time reached",
        )
        .map(drop)
    }
}

#[cfg(feature = "serde")]
#[derive(serde::Deserialize)]
#[serde(deny_unknown_fields)]
struct Unchecked {
    format_version: FormatVersion,
    controller: Controller,
    bounds: Bounds,
    peak: f64,
    approach: Approach,
    extinction_time: Option<f64>,
    field: Field,
}

#[cfg(feature = "serde")]
impl TryFrom<Unchecked> for State {
    type Error = Error;

    fn try_from(stored: Unchecked) -> Result<Self, Error> {
        let Unchecked {
            format_version,
            controller,
            bounds,
            peak,
            approach,
            extinction_time,
            field,
        } = stored;
        let state = Self {
            format_version,
            controller,
            bounds,
            peak,
            approach,
            extinction_time,
            field,
        };
        state.validate().map(|()| state)
    }
}
