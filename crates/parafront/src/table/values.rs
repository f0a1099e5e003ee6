//! The numbers of one column, in SI.

use super::{
    formats::{Delimiter, Format},
    layout::Block,
    numbers::{self, DecimalMark, Reading},
    request::Remarks,
    row::{Class, Row},
};
use crate::{
    diagnostic::Mistake,
    digits::brief,
    input::document::Item,
    units::{Kind, Unit},
};

/// The mark that the cells show: those of `columns`, or else any others. `1,234` alone shows none.
pub(super) fn decimal_mark(
    block: &Block,
    columns: &[usize],
    remarks: &mut Remarks,
) -> Result<DecimalMark, Mistake> {
    let reading = |row: &Row, column: usize| match row.text(column) {
        _ if row.is_typed(column) || row.class(column) != Class::Number => Reading::Same,
        text => Reading::of(numbers::split_unit(text).map_or(text, |(number, _)| number)),
    };
    let mut ambiguous = None;
    for row in &block.data {
        for &column in columns {
            match reading(row, column) {
                Reading::Only(mark) => return Ok(mark),
                Reading::Ambiguous => ambiguous = ambiguous.or_else(|| Some(row.place(column))),
                Reading::Same | Reading::Neither => {}
            }
        }
    }
    let Some(place) = ambiguous else {
        return Ok(DecimalMark::Point);
    };
    let cell = place.text();
    let is_settled = !cell.contains(',')
        && matches!(
            block.format,
            Format::Weather | Format::Text(Delimiter::Blanks | Delimiter::Character(',' | '|'))
        );
    if is_settled {
        return Ok(DecimalMark::Point);
    }
    let others: Vec<usize> = block.columns_of(Class::Number).collect();
    for row in &block.data {
        for &column in &others {
            if let Reading::Only(mark) = reading(row, column) {
                return Ok(mark);
            }
        }
    }
    let warning = place
        .mistake(format!(
            "`{cell}` is ambiguous: it may have a decimal mark or grouped digits"
        ))
        .with_help("state the decimal mark: { file = \"…\", decimal = \".\" } or \",\"");
    if cell.contains(',') || block.format == Format::Text(Delimiter::Character(';')) {
        return Err(warning);
    }
    remarks
        .warnings
        .push(warning.with_help("it is read with a decimal point"));
    Ok(DecimalMark::Point)
}

/// How to turn a column's cells into numbers.
pub(super) struct Column<'a> {
    pub(super) block: &'a Block,
    pub(super) index: usize,
    pub(super) kind: Kind,
    pub(super) mark: DecimalMark,
    /// The name of the key that states its unit.
    pub(super) unit_key: &'static str,
    /// That key, if the case has it.
    pub(super) stated_unit: Option<&'a Item>,
    pub(super) scale: Option<f64>,
}

/// The numbers of a column.
pub(super) struct Values {
    pub(super) numbers: Vec<f64>,
    /// The unit's text, if there is one.
    pub(super) unit: Option<String>,
    /// How they were written, for the table's account.
    pub(super) written: String,
}

impl Column<'_> {
    /// A cell's number as it is written, and any unit after it.
    pub(super) fn cell<'r>(&self, row: &'r Row) -> Result<(f64, Option<&'r str>), Mistake> {
        let cell = row.text(self.index);
        let mark = if row.is_typed(self.index) {
            DecimalMark::Point
        } else {
            self.mark
        };
        let with_unit = || {
            numbers::split_unit(cell)
                .and_then(|(number, unit)| Some((mark.parse(number)?, Some(unit))))
        };
        mark.parse(cell)
            .map(|number| (number, None))
            .or_else(with_unit)
            .ok_or_else(|| {
                row.place(self.index)
                    .mistake(match (row.class(self.index), mark) {
                        (Class::Empty, _) => {
                            format!("column {} of this row is empty", self.index + 1)
                        }
                        (Class::Number, DecimalMark::Point) => {
                            format!("`{cell}` does not fit this table's decimal point")
                        }
                        (Class::Number, DecimalMark::Comma) => {
                            format!("`{cell}` does not fit this table's decimal comma")
                        }
                        (Class::Gap, _) if cell.starts_with('#') => {
                            format!("`{cell}` is not a finite number, but a spreadsheet's error")
                        }
                        _ => format!("`{cell}` is not a finite number"),
                    })
            })
    }

    pub(super) fn read(&self, rows: &[&Row], remarks: &mut Remarks) -> Result<Values, Mistake> {
        let cells: Vec<_> = rows
            .iter()
            .map(|row| self.cell(row))
            .collect::<Result<_, _>>()?;
        let has_own_units = cells.iter().all(|(_, unit)| unit.is_some());
        let unit = if has_own_units && self.stated_unit.is_none() {
            None
        } else {
            self.unit(remarks)?
        };
        let mut numbers = Vec::with_capacity(rows.len());
        // Cells with units of their own mostly repeat one, which is parsed once.
        let mut latest: Option<(&str, Unit)> = None;
        for (row, &(number, own)) in rows.iter().zip(&cells) {
            let place = || row.place(self.index);
            if let Some(text) = own.filter(|&text| latest.is_none_or(|(known, _)| known != text)) {
                let parsed = self
                    .kind
                    .unit(text)
                    .map_err(|cause| place().mistake(format!("bad unit in this cell: {cause}")))?;
                latest = Some((text, parsed));
            }
            if own.is_some() && !has_own_units && unit.is_none() {
                return Err(place()
                    .mistake("this cell has a unit, but others in its column have none")
                    .with_help(self.unit_help()));
            }
            let scaled = number * self.scale.unwrap_or(1.0);
            let of_cell = own.and(latest).map(|(_, unit)| unit);
            let of_column = unit.as_ref().map(|&(unit, _)| unit);
            let unit = of_cell.or(of_column);
            let converted = unit.map_or(scaled, |unit| unit.to_si(scaled));
            if !converted.is_finite() {
                return Err(place().mistake("this number is too large in SI units"));
            }
            numbers.push(converted);
        }
        if let Some(row) = rows
            .iter()
            .find(|row| row.text(self.index).starts_with('('))
        {
            remarks.warnings.push(
                row.place(self.index)
                    .mistake("a number in brackets is read as negative, as accountants write it"),
            );
        }
        let unit = unit
            .map(|(_, text)| text)
            .or(latest.map(|(text, _)| text.into()));
        let bare = if self.scale.is_some() {
            "as written"
        } else {
            "without a unit"
        };
        let mut written = unit
            .as_ref()
            .map_or(bare.into(), |unit| format!("in {unit}"));
        if let Some(scale) = self.scale {
            written += &format!(", times {}", brief(scale));
        }
        Ok(Values {
            numbers,
            unit,
            written,
        })
    }
}
