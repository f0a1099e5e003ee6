//! The numbers of one column, in SI.

use super::{
    formats::{Delimiter, Format},
    heading::{self, Found},
    layout::{Block, Heading},
    numbers::{self, DecimalMark, Reading},
    request::Remarks,
    row::{Class, Row},
};
use crate::{
    diagnostic::Mistake,
    digits::brief,
    input::document::Item,
    units::{Kind, Unit, UnitError},
};

/// Phrases of a title's line that are searched for a unit.
const SEARCHED_PHRASES: usize = 100;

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
    let doubt = place
        .mistake(format!(
            "`{cell}` is ambiguous: it may have a decimal mark or grouped digits"
        ))
        .with_help("state the decimal mark: { file = \"…\", decimal = \".\" } or \",\"");
    if cell.contains(',') || block.format == Format::Text(Delimiter::Character(';')) {
        return Err(doubt);
    }
    remarks
        .warnings
        .push(doubt.with_help("it is read with a decimal point"));
    Ok(DecimalMark::Point)
}

/// How to turn a column's cells into numbers.
pub(super) struct Column<'a> {
    pub(super) block: &'a Block,
    pub(super) index: usize,
    pub(super) kind: Kind,
    pub(super) mark: DecimalMark,
    /// The name of the key that states its unit, and that key if the case has it.
    pub(super) unit_key: (&'static str, Option<&'a Item>),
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
        let unit = if has_own_units && self.unit_key.1.is_none() {
            None
        } else {
            self.unit(remarks)?
        };
        let mut numbers = Vec::with_capacity(rows.len());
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
                    .with_help(self.help()));
            }
            let scaled = number * self.scale.unwrap_or(1.0);
            let unit = own
                .and(latest)
                .map(|(_, unit)| unit)
                .or(unit.as_ref().map(|&(unit, _)| unit));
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

    fn help(&self) -> String {
        let example = Some(self.kind.si_unit())
            .filter(|unit| !unit.is_empty())
            .unwrap_or("1");
        format!(
            "state the unit: {{ file = \"…\", {} = \"{example}\" }}",
            self.unit_key.0
        )
    }

    /// The unit to convert from, and its text.
    fn unit(&self, remarks: &mut Remarks) -> Result<Option<(Unit, String)>, Mistake> {
        if let (_, Some(item)) = self.unit_key {
            let text = if item.is_number() {
                item.place.text()
            } else {
                item.text()?
            };
            let unit = self.kind.unit(text).map_err(|cause| {
                item.place
                    .mistake(format!("bad unit for `{}`: {cause}", item.path))
            })?;
            return Ok(Some((unit, text.into())));
        }
        let Some((heading, found)) = self.search()? else {
            self.doubt_title(remarks);
            return Ok(None);
        };
        let doubt = |message: String| heading.place.mistake(message).with_help(self.help());
        match (found, self.scale) {
            (Found::Unit(unit, text), Some(scale))
                if unit.zero() != 0.0 || (unit.size() / scale - 1.0).abs() > 1e-6 =>
            {
                let message = format!(
                    "`scale` = {} disagrees with this heading's unit `{text}`, which is not applied",
                    brief(scale)
                );
                let help = format!(
                    "remove `scale` to convert the unit, or add unit = \"{text}\" to apply both"
                );
                remarks
                    .warnings
                    .push(heading.place.mistake(message).with_help(help));
            }
            (Found::Unit(unit, text), None) => {
                if heading::has_factor(&heading.text, &text) {
                    remarks.warnings.push(doubt(format!("this heading has a factor besides its unit `{text}`, and the factor is not applied")));
                } else if self.kind == Kind::ANY && !unit.is_si() {
                    remarks.warnings.push(heading.place.mistake(format!("this column is converted from `{text}` to SI, so the field's other numbers must be SI too"))
                        .with_help(format!("confirm it with unit = \"{text}\", or keep the numbers as written with unit = \"1\"")));
                }
                return Ok(Some((unit, text)));
            }
            (Found::Doubtful(letter), None) => {
                remarks.warnings.push(doubt(format!(
                    "`{letter}` in this heading may be a unit, but the numbers are read as SI"
                )));
            }
            (Found::Unfit(cause @ UnitError::Unknown(_)), None) => {
                remarks
                    .warnings
                    .push(doubt(format!("{cause}, so the numbers are read as SI")));
            }
            (Found::Unfit(cause), None) => {
                return Err(doubt(format!("bad unit in this heading: {cause}")));
            }
            _ => {}
        }
        Ok(None)
    }

    /// What the headings say of the unit, and the one that says it.
    fn search(&self) -> Result<Option<(Heading, Found)>, Mistake> {
        let block = self.block;
        let mut best: Option<(Heading, Found)> = None;
        for (level, row) in block.headings.iter().enumerate().rev() {
            let Some(heading) = row.get(self.index).filter(|heading| {
                Class::of(&heading.text) == Class::Text
                    || heading.text.contains(char::is_alphabetic)
            }) else {
                continue;
            };
            let found = heading::unit(&heading.text, self.kind, heading.is_unit);
            match (&best, &found) {
                (Some((_, Found::Unit(first, one))), Found::Unit(second, other))
                    if level >= block.name_row && first.to_si(1.0) != second.to_si(1.0) =>
                {
                    let message = format!(
                        "the headings of this column give two units, `{other}` and `{one}`"
                    );
                    return Err(heading.place.mistake(message).with_help(self.help()));
                }
                (Some((_, Found::Unit(..))), _) | (_, Found::Nothing) => {}
                (_, Found::Unit(..)) => best = Some((heading.clone(), found)),
                (None, _) if level >= block.name_row => best = Some((heading.clone(), found)),
                _ => {}
            }
        }
        Ok(best
            .or_else(|| self.unit_of_group())
            .or_else(|| self.unit_beside()))
    }

    /// A merged heading such as `Temperature (°C)` is stored over the first of its columns only.
    fn unit_of_group(&self) -> Option<(Heading, Found)> {
        let groups = &self.block.headings[..self.block.name_row.min(self.block.headings.len())];
        groups
            .iter()
            .rev()
            .filter(|_| self.kind != Kind::ANY)
            .find_map(|row| {
                let heading = row
                    .iter()
                    .take(self.index + 1)
                    .rfind(|heading| !heading.text.is_empty())?;
                let found = heading::unit(&heading.text, self.kind, false);
                matches!(found, Found::Unit(..)).then(|| (heading.clone(), found))
            })
    }

    /// Some loggers repeat the unit in a column beside the values.
    fn unit_beside(&self) -> Option<(Heading, Found)> {
        let block = self.block;
        let is_text = |&column: &usize| block.classes.get(column) == Some(&Class::Text);
        let is_of_units = |column| {
            block
                .name(column)
                .is_some_and(|name| name.text.to_lowercase().starts_with("unit"))
        };
        let left = self
            .index
            .checked_sub(1)
            .filter(|&column| is_of_units(column));
        [Some(self.index + 1), left]
            .into_iter()
            .flatten()
            .filter(is_text)
            .find_map(|column| {
                let text = block.data[0].text(column);
                let is_evident = is_of_units(column)
                    || self.kind != Kind::ANY && (text.len() > 1 || block.name(column).is_none());
                let unit = self.kind.unit(text).ok().filter(|_| is_evident)?;
                let heading = Heading {
                    text: text.into(),
                    place: block.data[0].place(column),
                    is_unit: true,
                };
                Some(match block.cells(column).find(|&other| other != text) {
                    None => (heading, Found::Unit(unit, text.into())),
                    Some(_) => (heading, Found::Doubtful(text.into())),
                })
            })
    }

    /// A title or a footer may state the unit, but nothing says for which column.
    fn doubt_title(&self, remarks: &mut Remarks) {
        if self.scale.is_some() {
            return;
        }
        let lines = self.block.aside.iter().map(Row::whole);
        let details = self
            .block
            .headings
            .iter()
            .take(self.block.name_row)
            .flatten()
            .map(|heading| heading.place.clone());
        for place in lines.chain(details) {
            let phrases = place
                .text()
                .split([',', ';', '\t', '|', '(', ')', '[', ']', '"']);
            let is_foreign = |phrase: &str| match heading::among_words(phrase.trim(), self.kind) {
                Found::Unit(unit, text)
                    if !unit.is_si()
                        && !["day", "year", "week", "min", "Min"].contains(&text.as_str())
                        || phrase.trim() == "min" && text == "min" =>
                {
                    Some(text)
                }
                _ => None,
            };
            if let Some(text) = phrases.take(SEARCHED_PHRASES).find_map(is_foreign) {
                let message = format!(
                    "this line names the unit `{text}`, but stands over no column, so column {} is read as SI",
                    self.index + 1
                );
                remarks
                    .warnings
                    .push(place.mistake(message).with_help(self.help()));
                return;
            }
        }
    }
}
