//! The rows of a text file.

use std::sync::Arc;

use super::{
    delimiter::Delimiter,
    sheet::{Format, Sheet},
};
use crate::{
    diagnostic::{Mistake, Source},
    limits,
    table::row::{Cell, Class, Row, is_spreadsheet_error},
};

/// What opens a line of comment in the exports of NumPy, COMSOL, Fortran and C programs.
const COMMENT_MARKS: [&str; 4] = ["#", "%", "!", "//"];

/// A line of nothing but these is blank, or a rule.
const RULE_SIGNS: &str = "-=_+|:`*~#,;\"";

pub(super) fn read(source: &Arc<Source>) -> Result<Sheet, Mistake> {
    let text = &source.text;
    let delimiter = Delimiter::detect(text);
    let mut rows = Vec::new();
    let mut position = 0;
    let mut follows_blank_line = false;
    while position < text.len() {
        let line = text[position..].split('\n').next().unwrap_or_default();
        let comment = comment(line, delimiter);
        // A quote in a comment does not reach into the next line.
        let (spans, next) = match comment {
            Some(offset) => {
                let end = position + line.len();
                (delimiter.split(&text[..end], position + offset).0, end + 1)
            }
            None => delimiter.split(text, position),
        };
        let record = &text[position..next.min(text.len())];
        position = next;
        if record
            .chars()
            .all(|sign| sign.is_whitespace() || RULE_SIGNS.contains(sign))
        {
            follows_blank_line |= !line.contains(['-', '=', '_']);
            continue;
        }
        let row = Row {
            source: Arc::clone(source),
            cells: spans
                .into_iter()
                .map(|span| Cell::new(text, span))
                .collect(),
            is_comment: comment.is_some(),
            follows_blank_line: std::mem::take(&mut follows_blank_line),
        };
        if rows.len() == limits::TABLE_ROWS {
            let message = format!(
                "the table is longer than the limit of {} rows",
                limits::TABLE_ROWS
            );
            return Err(row.place(0).mistake(message));
        }
        rows.push(row);
    }
    if delimiter == Delimiter::Character('\t') {
        drop_padding_tabs(&mut rows);
    }
    Ok(Sheet {
        source: Arc::clone(source),
        rows,
        format: Format::Text(delimiter),
    })
}

/// Where the text of a comment starts, if the line is one.
fn comment(line: &str, delimiter: Delimiter) -> Option<usize> {
    let content = line.trim_start();
    let mark = COMMENT_MARKS
        .into_iter()
        .find(|mark| content.starts_with(mark))?;
    let (cells, _) = delimiter.split(content, 0);
    let cell = |index: usize| cells.get(index).map_or("", |span| &content[span.clone()]);
    let has_data = (1..cells.len()).any(|index| Class::of(cell(index)).is_datum());
    let is_banner = cell(0).starts_with("##")
        && (!has_data || delimiter == Delimiter::Blanks && Class::of(cell(1)) == Class::Text);
    let is_error = is_spreadsheet_error(cell(0)) && !is_banner;
    // A `#` alone in its cell heads a column of row numbers.
    let is_heading = cell(0) == mark
        && matches!(delimiter, Delimiter::Character(sign) if sign != '\t')
        && cells.len() > 1;
    (!is_error && !is_heading).then(|| line.len() - content.trim_start_matches(mark).len())
}

/// Someone who types a table aligns it with one tab or two. That shows where every line has equally
/// many cells that are not empty, but not in the same places.
fn drop_padding_tabs(rows: &mut [Row]) {
    let filled = |row: &Row| {
        row.cells
            .iter()
            .filter(|cell| cell.class != Class::Empty)
            .count()
    };
    let mut lines = rows.iter().filter(|row| filled(row) > 1 && !row.is_comment);
    let Some(first) = lines.next() else { return };
    let is_headed = first.data_columns().next().is_none();
    if (is_headed || filled(first) == 2)
        && lines.clone().all(|row| filled(row) == filled(first))
        && lines.any(|row| row.len() != first.len())
    {
        let count = filled(first);
        for row in rows.iter_mut().filter(|row| filled(row) == count) {
            row.cells.retain(|cell| cell.class != Class::Empty);
        }
    }
}
