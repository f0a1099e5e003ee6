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
    /// Whether the factorisation has shown a defect, so that steps are the engine's.
    pub(super) is_unsplit: bool,
    /// How far the solution has moved, in units of its size.
    pub(super) travel: f64,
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
                moved_mass: 0.0,
            },
            peak: upper.max(-lower),
            approach: Approach::default(),
            extinction_time: None,
            is_unsplit: false,
            travel: 0.0,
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

    /// The steps so far. An adaptive step of a scheme is two steps, checked against a third.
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
    /// Only an excess within 16 units of round-off over a bound, such as zero, is rounded to it.
    pub fn rounded_mass(&self) -> f64 {
        self.bounds.rounded_mass
    }

    /// All the mass that has been moved between nodes to keep the solution within its bounds.
    ///
    /// A step of order 3 may pass a bound by less than its error. Moving the excess to or from the other
    /// nodes keeps the total, and amounts to at most three tolerances of it in a run. Any other step
    /// that passes a bound is rejected.
    pub fn moved_mass(&self) -> f64 {
        self.bounds.moved_mass
    }

    pub(super) fn validate(&self) -> Result<(), Error> {
        self.controller.validate()?;
        let Bounds {
            lower,
            upper,
            rounded_mass,
            moved_mass,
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
        for (name, size) in [
            ("rounded_mass", rounded_mass),
            ("moved_mass", moved_mass),
            ("peak", self.peak),
            ("travel", self.travel),
        ] {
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
    #[serde(default)]
    is_unsplit: bool,
    #[serde(default)]
    travel: f64,
    field: Field,
}

#[cfg(feature = "serde")]
impl TryFrom<Unchecked> for State {
    type Error = Error;

    fn try_from(stored: Unchecked) -> Result<Self, Error> {
        let state = Self {
            format_version: stored.format_version,
            controller: stored.controller,
            bounds: stored.bounds,
            peak: stored.peak,
            approach: stored.approach,
            extinction_time: stored.extinction_time,
            is_unsplit: stored.is_unsplit,
            travel: stored.travel,
            field: stored.field,
        };
        state.validate().map(|()| state)
    }
}
