//! Rows that have no value.

use super::{
    request::{Remarks, Request},
    row::{Class, Row},
    values::Column,
};
use crate::{diagnostic::Mistake, digits::brief, units::Kind};

/// Numbers that loggers and weather services write for a missing value.
const MARKERS: [f64; 16] = [
    -99.0, -99.9, -99.99, -999.0, -999.9, -999.99, -6999.0, -7999.0, -9999.0, -9999.9, -99_999.0,
    999.9, 7999.0, 9999.0, 9999.9, 9.9e37,
];
const GAPS_HELP: &str = "to interpolate across rows that have no value, add gaps = \"skip\"";

/// The indices of the rows that have a value: one or more.
pub(super) fn filled_rows(
    column: &Column<'_>,
    request: &Request<'_>,
    remarks: &mut Remarks,
) -> Result<Vec<usize>, Mistake> {
    let data = &column.block.data;
    let skips = request.skips_gaps()?;
    let marker = request.number("missing", Kind::NUMBER)?;
    let missing_from = column
        .block
        .missing_from
        .get(column.index)
        .copied()
        .unwrap_or(f64::INFINITY);
    let is_empty = |row: &Row| row.class(column.index) == Class::Empty;
    let end = data
        .iter()
        .rposition(|row| !is_empty(row))
        .map_or(data.len(), |last| last + 1);
    // A HOBO logger gives each press of a button a row of its own.
    let is_event = |row: &Row| is_empty(row) && row.texts().any(|text| text == "Logged");
    if let Some(row) = data[end..].iter().find(|row| !skips && !is_event(row)) {
        let message = format!(
            "column {} is empty from this row on, so the table ends before it",
            column.index + 1
        );
        remarks.warnings.push(
            row.place(column.index)
                .mistake(message)
                .with_help(GAPS_HELP),
        );
    }
    let mut filled = Vec::new();
    let mut written = Vec::new();
    for (index, row) in data[..end]
        .iter()
        .enumerate()
        .filter(|(_, row)| !is_event(row))
    {
        let is_gap = matches!(row.class(column.index), Class::Empty | Class::Gap);
        let gap = match column.cell(row) {
            Ok((number, _)) if Some(number) == marker || number >= missing_from => {
                row.place(column.index).mistake(format!(
                    "`{}` marks a missing value",
                    row.text(column.index)
                ))
            }
            Ok((number, _)) => {
                filled.push(index);
                written.push(number);
                continue;
            }
            Err(mistake) if is_gap => mistake,
            Err(mistake) => return Err(mistake),
        };
        if !skips {
            return Err(gap.with_help(GAPS_HELP));
        }
    }
    if filled.is_empty() {
        return Err(column
            .block
            .place(column.index)
            .mistake("this column has no values"));
    }
    if filled.len() < data.len() {
        remarks.notes.push(format!(
            "rows without a value are left out: {}",
            data.len() - filled.len()
        ));
    }
    if let Some(position) = suspected_marker(&written) {
        let number = brief(written[position]);
        let warning = data[filled[position]].place(column.index).mistake(format!(
            "{number} is read as a value, but is a common mark for a missing one"
        ));
        remarks.warnings.push(warning.with_help(format!(
            "if it is one, add missing = {number} and gaps = \"skip\""
        )));
    }
    Ok(filled)
}

/// The position of a number such as −999 that is far larger than all the others.
fn suspected_marker(numbers: &[f64]) -> Option<usize> {
    let ordinary = numbers.iter().filter(|number| !MARKERS.contains(number));
    let least = ordinary.clone().copied().fold(f64::INFINITY, f64::min);
    let greatest = ordinary.copied().fold(f64::NEG_INFINITY, f64::max);
    numbers.iter().position(|number| {
        MARKERS.contains(number)
            && (*number < 2.0 * least.min(0.0) || *number > 2.0 * greatest.max(0.0))
    })
}
