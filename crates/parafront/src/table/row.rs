//! A row of cells, each of which knows what it holds and where it stands.

use std::{ops::Range, sync::Arc};

use super::{numbers, stamp::Stamp};
use crate::diagnostic::{Place, Source};

/// What programs write where they have no number.
const GAPS: [&str; 12] = [
    "", "nan", "na", "n/a", "n.a.", "null", "none", "inf", "infinity", "∞", "?", "missing",
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Class {
    Empty,
    Number,
    /// A date, a time of day, or both.
    Stamp,
    /// A word or a dash in place of a number, or a spreadsheet's error.
    Gap,
    Text,
}

impl Class {
    pub(super) fn of(text: &str) -> Self {
        let is_gap = || {
            let word = text.trim_matches(['+', '-', '−', '–', '—', '*', '.']);
            GAPS.iter()
                .any(|gap| gap.trim_end_matches('.').eq_ignore_ascii_case(word))
        };
        if text.is_empty() {
            Self::Empty
        } else if numbers::is_number(text) {
            Self::Number
        } else if Stamp::parse(text).is_some() {
            Self::Stamp
        } else if numbers::split_unit(text).is_some() {
            Self::Number
        } else if is_gap() || is_spreadsheet_error(text) {
            Self::Gap
        } else {
            Self::Text
        }
    }

    pub(super) fn is_datum(self) -> bool {
        matches!(self, Self::Number | Self::Stamp)
    }
}

/// `#REF!`, `#N/A` and their translations, or the `####` of a column that is too narrow.
pub(super) fn is_spreadsheet_error(text: &str) -> bool {
    let Some(name) = text.strip_prefix('#') else {
        return text.starts_with("Err:");
    };
    let is_shouted = !name.contains(|letter: char| letter.is_lowercase() || letter == ' ');
    name.len() > 1 && name.chars().all(|sign| sign == '#')
        || is_shouted && name.ends_with(['!', '?'])
        || ["N/A", "NV", "N/D", "N/B", "NA", "Н/Д"].contains(&name)
}

#[derive(Clone, Copy)]
pub(super) struct Cell {
    /// Bytes of the source, without quotes and surrounding blanks. The limits keep them small.
    start: u32,
    end: u32,
    pub(super) class: Class,
    /// A workbook holds it as a number, so it has a decimal point whatever the cells of text have.
    pub(super) is_typed: bool,
}

impl Cell {
    pub(super) fn new(text: &str, span: Range<usize>) -> Self {
        Self {
            start: span.start as u32,
            end: span.end as u32,
            class: Class::of(&text[span]),
            is_typed: false,
        }
    }

    pub(super) fn span(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

/// A line with something on it.
#[derive(Clone)]
pub(super) struct Row {
    pub(super) source: Arc<Source>,
    /// Empty ones at the end included.
    pub(super) cells: Vec<Cell>,
    /// Its cells are then what follows the mark.
    pub(super) is_comment: bool,
    pub(super) follows_blank_line: bool,
}

impl Row {
    /// The columns up to the last cell that is not empty.
    pub(super) fn len(&self) -> usize {
        let last = self
            .cells
            .iter()
            .rposition(|cell| cell.class != Class::Empty);
        last.map_or(0, |last| last + 1)
    }

    /// Empty beyond the last cell.
    pub(super) fn text(&self, column: usize) -> &str {
        self.cells
            .get(column)
            .map_or("", |cell| &self.source.text[cell.span()])
    }

    pub(super) fn texts(&self) -> impl Iterator<Item = &str> {
        (0..self.len()).map(|column| self.text(column))
    }

    pub(super) fn class(&self, column: usize) -> Class {
        self.cells
            .get(column)
            .map_or(Class::Empty, |cell| cell.class)
    }

    pub(super) fn is_typed(&self, column: usize) -> bool {
        self.cells.get(column).is_some_and(|cell| cell.is_typed)
    }

    /// The columns that hold a number or a stamp.
    pub(super) fn data_columns(&self) -> impl Iterator<Item = usize> {
        (0..self.cells.len()).filter(|&column| self.cells[column].class.is_datum())
    }

    /// The bytes from the first cell to the last.
    pub(super) fn span(&self) -> Range<usize> {
        let start = self.cells.first().map_or(0, |first| first.span().start);
        start
            ..self
                .cells
                .last()
                .map_or(start, |last| last.span().end.max(start))
    }

    pub(super) fn place(&self, column: usize) -> Place {
        let end = self.span().end;
        Place::new(
            &self.source,
            self.cells.get(column).map_or(end..end, |cell| cell.span()),
        )
    }

    pub(super) fn whole(&self) -> Place {
        Place::new(&self.source, self.span())
    }
}
