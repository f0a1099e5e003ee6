//! Where a run stands.

use adi::engine::History;
use adi::stepping::{Controller, FormatVersion};
use adi::{Field, Stats};

use crate::Error;
use crate::error::{require, require_length, require_non_negative};

/// What the choice of steps remembers of one species.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
pub(super) struct Record {
    /// The greatest magnitude now, and in the whole run.
    pub(super) size: f64,
    pub(super) peak: f64,
    pub(super) started_empty: bool,
    pub(super) rounded_mass: f64,
    pub(super) moved_mass: f64,
    #[cfg_attr(feature = "serde", serde(default))]
    pub(super) signed: bool,
}

impl Record {
    pub(super) fn history(&self, floor: f64) -> History {
        History {
            floor,
            size: self.size,
            peak: self.peak,
            started_empty: self.started_empty,
        }
    }
}

/// All species at one time, with all that a [`Solver`](crate::Solver) needs to go on from them exactly
/// as if it had never stopped.
///
/// With the `serde` feature it can be stored, in a format that keeps every bit of a float; for
/// `serde_json` that takes the feature `float_roundtrip`. It is checked when read.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(try_from = "Unchecked"))]
pub struct State {
    pub(super) format_version: FormatVersion,
    pub(super) controller: Controller,
    /// How far the solution has moved, in units of its size.
    pub(super) travel: f64,
    pub(super) names: Vec<String>,
    pub(super) records: Vec<Record>,
    pub(super) fields: Vec<Field>,
}

impl State {
    /// The time reached.
    pub fn time(&self) -> f64 {
        self.controller.time()
    }

    /// The species' names, in the problem's order.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// The species, in the problem's order.
    pub fn fields(&self) -> &[Field] {
        &self.fields
    }

    /// The species with this name.
    ///
    /// # Errors
    /// [`Error::UnknownSpecies`].
    pub fn field(&self, name: &str) -> Result<&Field, Error> {
        let mut fields = self.names.iter().zip(&self.fields);
        let found = fields.find_map(|(own, field)| (own == name).then_some(field));
        found.ok_or_else(|| Error::UnknownSpecies { name: name.into() })
    }

    /// The steps so far.
    pub fn stats(&self) -> Stats {
        self.controller.stats()
    }

    /// The size wanted for the next step, once there has been one.
    pub fn step_size(&self) -> Option<f64> {
        self.controller.step_size()
    }

    /// For each species, all the mass that has been added to keep it from being negative.
    ///
    /// Only a deficit within 16 units of round-off is rounded to zero.
    pub fn rounded_masses(&self) -> impl ExactSizeIterator<Item = f64> {
        self.records.iter().map(|record| record.rounded_mass)
    }

    /// For each species, all the mass that has been moved from its other nodes to negative ones.
    ///
    /// A step may undershoot zero by less than its error. Filling those nodes changes no species' mass,
    /// and amounts to at most three tolerances of it in a run. Any other negative step is rejected.
    pub fn moved_masses(&self) -> impl ExactSizeIterator<Item = f64> {
        self.records.iter().map(|record| record.moved_mass)
    }

    pub(super) fn validate(&self) -> Result<(), Error> {
        self.controller.validate()?;
        require_non_negative("travel", self.travel)?;
        require_length("records", self.records.len(), self.names.len())?;
        require_length("fields", self.fields.len(), self.names.len())?;
        for (record, field) in self.records.iter().zip(&self.fields) {
            if !record.signed {
                require_non_negative("the least value of a field", field.min())?;
            }
            require_non_negative("rounded_mass", record.rounded_mass)?;
            require_non_negative("moved_mass", record.moved_mass)?;
            require_non_negative("size", record.size)?;
            require(
                "peak",
                record.peak,
                record.peak >= record.size,
                "finite and at least the size",
            )?;
        }
        Ok(())
    }
}

#[cfg(feature = "serde")]
#[derive(serde::Deserialize)]
#[serde(deny_unknown_fields)]
struct Unchecked {
    format_version: FormatVersion,
    controller: Controller,
    /// Release 1.0.0 stored the reactions' fastest rate, which each step now finds for itself.
    #[serde(default)]
    decay: f64,
    #[serde(default)]
    travel: f64,
    names: Vec<String>,
    records: Vec<Record>,
    fields: Vec<Field>,
}

#[cfg(feature = "serde")]
impl TryFrom<Unchecked> for State {
    type Error = Error;

    fn try_from(stored: Unchecked) -> Result<Self, Error> {
        require_non_negative("decay", stored.decay)?;
        let state = Self {
            format_version: stored.format_version,
            controller: stored.controller,
            travel: stored.travel,
            names: stored.names,
            records: stored.records,
            fields: stored.fields,
        };
        state.validate().map(|()| state)
    }
}
