//! The rows of a file.

use std::sync::Arc;

use super::delimiter::Delimiter;
use crate::{diagnostic::Source, table::row::Row};

pub(in crate::table) struct Sheet {
    pub(in crate::table) source: Arc<Source>,
    pub(in crate::table) rows: Vec<Row>,
    pub(in crate::table) format: Format,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(in crate::table) enum Format {
    Text(Delimiter),
    /// With the name of the sheet.
    Workbook(String),
    /// An EnergyPlus weather file.
    Weather,
}

impl Format {
    pub(in crate::table) fn description(&self) -> String {
        let separator = match self {
            Self::Workbook(sheet) => return format!("a workbook, sheet `{sheet}`"),
            Self::Weather => return "an EnergyPlus weather file".into(),
            Self::Text(Delimiter::Blanks) => "blanks".into(),
            Self::Text(Delimiter::Character('\t')) => "tabs".into(),
            Self::Text(Delimiter::Character(mark)) => format!("`{mark}`"),
        };
        format!("text, separated by {separator}")
    }
}
