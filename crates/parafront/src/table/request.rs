//! What a case asks of a table's file.

use super::numbers::DecimalMark;
use crate::{
    diagnostic::Mistake,
    input::document::{Item, Section},
    units::Kind,
};

/// The keys of `{ file = … }`.
pub(crate) const KEYS: [&str; 12] = [
    "file",
    "sheet",
    "column",
    "argument",
    "unit",
    "argument_unit",
    "scale",
    "decimal",
    "date_format",
    "start",
    "missing",
    "gaps",
];

/// What a table's values vary with.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Argument {
    Time,
    Temperature,
    Depth,
}

impl Argument {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Time => "time",
            Self::Temperature => "temperature",
            Self::Depth => "depth",
        }
    }

    pub(crate) fn kind(self) -> Kind {
        match self {
            Self::Time => Kind::TIME,
            Self::Temperature => Kind::TEMPERATURE,
            Self::Depth => Kind::LENGTH,
        }
    }
}

pub(crate) struct Request<'a> {
    pub(crate) keys: Section<'a>,
    pub(crate) argument: Argument,
    /// Of the values.
    pub(crate) kind: Kind,
    /// A first time beyond this cannot count from the start of the run.
    pub(crate) end_time: f64,
    /// Reads a key as a number of a kind.
    pub(crate) number: &'a dyn Fn(&Item, Kind) -> Result<f64, Mistake>,
}

impl Request<'_> {
    pub(super) fn number(&self, key: &str, kind: Kind) -> Result<Option<f64>, Mistake> {
        self.keys.read(key, |item| (self.number)(item, kind))
    }

    pub(super) fn decimal(&self) -> Result<Option<DecimalMark>, Mistake> {
        let marks = [(".", DecimalMark::Point), (",", DecimalMark::Comma)];
        self.keys.read("decimal", |item| item.choice(&marks))
    }

    pub(super) fn skips_gaps(&self) -> Result<bool, Mistake> {
        let choices = [("refuse", false), ("skip", true)];
        Ok(self.keys.read("gaps", |item| item.choice(&choices))? == Some(true))
    }

    /// Refuses a key that has no meaning for this table.
    pub(super) fn refuse(&self, key: &str, reason: &str) -> Result<(), Mistake> {
        match self.keys.optional(key) {
            Some(item) => Err(item.mistake(format!("has no meaning here: {reason}"))),
            None => Ok(()),
        }
    }
}

/// What there is to say of a table besides its numbers.
#[derive(Default)]
pub(super) struct Remarks {
    /// Choices that may be wrong.
    pub(super) warnings: Vec<Mistake>,
    /// Choices that the file justifies.
    pub(super) notes: Vec<String>,
}
