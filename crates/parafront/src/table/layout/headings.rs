//! The rows that stand over the columns: names, units, and whatever a logger adds.

use std::ops::Range;

use super::{aligned, block::Heading};
use crate::{
    diagnostic::Place,
    table::{
        formats::{Delimiter, Format},
        row::{Class, Row},
    },
    units::Kind,
};

/// Rows above the data that may be headings.
const MOST_ROWS: usize = 6;
/// A longer line is no row of headings between blanks, and matching it would take long.
const LONGEST_LINE: usize = 20_000;

/// The data that the headings must match.
pub(super) struct Below<'a> {
    pub(super) format: &'a Format,
    pub(super) first: &'a Row,
    pub(super) classes: &'a [Class],
    /// The columns that hold data in most rows.
    pub(super) usual: &'a [usize],
}

impl Below<'_> {
    /// Moves the headings out of the rows `above`, and says which row of them holds the names.
    pub(super) fn take_headings(&self, above: &mut Vec<Row>) -> (Vec<Vec<Heading>>, usize) {
        let mut rows: Vec<Vec<Heading>> = Vec::new();
        // Rows that are no headings, and go back among those above.
        let mut passed = Vec::new();
        while rows.len() + passed.len() < MOST_ROWS
            && let Some(row) = above.pop()
        {
            let is_named = rows.iter().any(|row| self.has_names(row));
            let is_last = row.follows_blank_line;
            // A Campbell logger's first line describes the logger, and `key,value` lines the test.
            let describes_logger = row.text(0) == "TOA5";
            let is_remark = is_named && row.is_comment && has_units(&rows);
            let is_key = !rows.is_empty() && row.text(0).ends_with(':');
            let is_details = describes_logger || is_remark || is_key;
            match self.cut(&row).filter(|_| !is_details) {
                Some(headings) => rows.push(headings),
                None if is_named => {
                    passed.push(row);
                    break;
                }
                None => passed.push(row),
            }
            if is_last && rows.iter().any(|row| self.has_names(row)) {
                break;
            }
        }
        above.extend(passed.into_iter().rev());
        rows.reverse();
        self.mark_units(&mut rows);
        // Of the full rows above the units, the lowest; a row of groups or details may top it.
        let units = rows
            .iter()
            .position(|row| row.iter().any(|heading| heading.is_unit));
        let candidates = &rows[..units.unwrap_or(rows.len())];
        let names = candidates.iter().rposition(|row| self.is_full(row));
        (rows, names.unwrap_or(0))
    }

    /// Marks the headings of each row of units. The top row is never one.
    fn mark_units(&self, rows: &mut [Vec<Heading>]) {
        for level in 1..rows.len() {
            // Under a line such as `Gain, 10`, the names `seconds, h` are no units.
            let is_evident = |heading: &Heading| {
                (heading.text.contains(['/', '°']) || heading.text.starts_with(['[', '(']))
                    && Kind::ANY.unit(&heading.text).is_ok()
            };
            let is_under_names = rows[level - 1]
                .iter()
                .all(|heading| !Class::of(&heading.text).is_datum());
            let first = rows[level]
                .iter()
                .position(|heading| !heading.text.is_empty())
                .unwrap_or(0);
            let is_throughout = rows[level]
                .get(..=first)
                .is_some_and(|head| self.is_of_units(head))
                || rows[level].len() > 2;
            let is_unit = self.is_of_units(&rows[level])
                && (is_under_names && is_throughout || rows[level].iter().any(is_evident));
            rows[level]
                .iter_mut()
                .for_each(|heading| heading.is_unit = is_unit);
        }
    }

    /// Whether half of its headings or more are units. `TS` is a Campbell logger's unit of a stamp.
    fn is_of_units(&self, row: &[Heading]) -> bool {
        let filled = || row.iter().filter(|heading| !heading.text.is_empty());
        let is_unit = |heading: &&Heading| {
            let text = heading.text.as_str();
            let is_statistic = text == "Min";
            text == "TS"
                || text.starts_with(['(', '['])
                || !is_statistic && Class::of(text) == Class::Text && Kind::ANY.unit(text).is_ok()
        };
        2 * filled().filter(is_unit).count() >= filled().count().max(1)
            || row.first().is_some_and(|first| first.text == "TS")
    }

    fn has_names(&self, row: &[Heading]) -> bool {
        self.is_full(row) && !self.is_of_units(row)
    }

    fn is_full(&self, row: &[Heading]) -> bool {
        let is_filled = |column: &&usize| {
            row.get(**column)
                .is_some_and(|heading| !heading.text.is_empty())
        };
        // A column of row numbers often has no name.
        let needed = self.usual.len()
            - usize::from(self.usual.len() > 2 && self.classes.first() == Some(&Class::Number));
        self.usual.iter().filter(is_filled).count() >= needed
    }

    /// One heading a column, if the row can be read so.
    fn cut(&self, row: &Row) -> Option<Vec<Heading>> {
        let own = || row.cells.iter().map(|cell| cell.span()).collect::<Vec<_>>();
        let width = self.classes.len();
        if row.is_comment
            && self
                .usual
                .iter()
                .all(|&column| row.class(column).is_datum())
        {
            return None;
        }
        let is_quoted = row.source.text[..row.span().start].ends_with('"');
        let spans = match self.format {
            Format::Text(Delimiter::Blanks) if is_quoted => self.fit(row, own())?,
            Format::Text(Delimiter::Blanks) => self.cut_at_blanks(row)?,
            Format::Text(_) if row.is_comment && row.len() != width => self.cut_at_blanks(row)?,
            _ if row.len() > 1 || row.cells.len() > 1 && Kind::ANY.unit(row.text(0)).is_ok() => {
                own()
            }
            _ => return None,
        };
        let heading = |span: Range<usize>| {
            let place = Place::new(&row.source, span);
            let words: Vec<&str> = place.text().split_whitespace().collect();
            Heading {
                text: words.join(" ").replace("\"\"", "\""),
                place,
                is_unit: false,
            }
        };
        Some(spans.into_iter().map(heading).collect())
    }

    fn cut_at_blanks(&self, row: &Row) -> Option<Vec<Range<usize>>> {
        let text = &row.source.text;
        let line = Some(row.span()).filter(|line| line.len() <= LONGEST_LINE)?;
        let cuts = aligned::cuts(text, line.clone());
        let by_mark = [',', ';'].map(|mark| {
            Delimiter::Character(mark)
                .split(&text[..line.end], line.start)
                .0
        });
        let all = || {
            by_mark
                .iter()
                .chain(&cuts)
                .filter(|pieces| pieces.len() > 1)
        };
        let exact = all()
            .find(|pieces| pieces.len() == self.classes.len())
            .cloned();
        let by_position = || {
            let is_aligned =
                text[self.first.span()].contains("  ") && self.first.span().len() <= LONGEST_LINE;
            let pieces = Some(&cuts[0]).filter(|pieces| {
                is_aligned && (pieces.len() > 1 || Kind::ANY.unit(&text[line.clone()]).is_ok())
            })?;
            let columns = aligned::columns_under(text, pieces, self.first)?;
            let mut spans = vec![line.start..line.start; self.classes.len()];
            for (piece, column) in pieces.iter().zip(columns) {
                *spans.get_mut(column)? = piece.clone();
            }
            Some(spans)
        };
        exact
            .or_else(by_position)
            .or_else(|| all().find_map(|pieces| self.fit(row, pieces.clone())))
    }

    /// Allows for the ways in which headings between blanks differ in number from their columns.
    fn fit(&self, row: &Row, mut pieces: Vec<Range<usize>>) -> Option<Vec<Range<usize>>> {
        let width = self.classes.len();
        let nowhere = row.span().start..row.span().start;
        let time_after_date = self
            .classes
            .windows(2)
            .position(|pair| pair == [Class::Stamp; 2]);
        let before_remarks = self
            .classes
            .iter()
            .rposition(|&class| class != Class::Text)
            .map_or(0, |last| last + 1);
        match time_after_date {
            _ if pieces.len() == width => {}
            Some(date) if pieces.len() + 1 == width => pieces.insert(date + 1, nowhere),
            _ if (before_remarks..width).contains(&pieces.len()) => {}
            // R and pandas leave out the heading of their row numbers.
            None if pieces.len() + 1 == width
                && ["0", "1"].contains(&self.first.text(0))
                && !row.is_comment
                && self.first.class(1) == Class::Number
                && is_row_number_apart(row, self.first) =>
            {
                pieces.insert(0, nowhere)
            }
            _ => return None,
        }
        Some(pieces)
    }
}

fn has_units(rows: &[Vec<Heading>]) -> bool {
    let mut headings = rows.iter().flatten();
    headings.any(|heading| heading.text.ends_with([')', ']']))
}

/// R quotes its row numbers, and pandas indents its headings past them.
fn is_row_number_apart(headings: &Row, first: &Row) -> bool {
    let text = &first.source.text;
    text[..first.span().start].ends_with('"') || text[..headings.span().start].ends_with("  ")
}
