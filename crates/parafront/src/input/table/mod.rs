//! Two columns of numbers from a text file, however a spreadsheet or a logger laid it out.

mod rows;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use rows::{Delimiter, Row};

pub(crate) use super::numbers::DecimalMark;
use super::{document::Item, numbers::Reading};
use crate::{
    diagnostic::{Mistake, Place, Source, list},
    limits,
};

/// Words in a heading that show its column not to be in SI units.
const FOREIGN_UNITS: [&str; 24] = [
    "ms", "min", "minutes", "h", "hr", "hours", "days", "kw", "mw", "kj", "btu", "cal", "mm", "cm",
    "cm2", "cm²", "°c", "°f", "degc", "celsius", "kpa", "mpa", "bar", "atm",
];

/// What programs write where they have no number.
const GAPS: [&str; 8] = ["", "nan", "na", "n/a", "null", "none", "inf", "infinity"];

/// One point of a table.
pub(crate) struct Entry {
    pub(crate) argument: f64,
    pub(crate) value: f64,
    pub(crate) argument_place: Place,
    pub(crate) value_place: Place,
}

/// What the case says about a table's file.
pub(crate) struct Layout<'a> {
    /// What the first column holds: "time" or "temperature".
    pub(crate) argument: &'static str,
    /// The heading or the number of the values' column.
    pub(crate) column: Option<&'a Item>,
    pub(crate) decimal: Option<DecimalMark>,
    /// What the values are multiplied by.
    pub(crate) scale: Option<f64>,
}

/// The entries, and any doubts about them.
pub(crate) fn read(
    source: &Arc<Source>,
    layout: &Layout<'_>,
) -> Result<(Vec<Entry>, Vec<Mistake>), Mistake> {
    let delimiter = Delimiter::detect(&source.text);
    let mut rows: Vec<Row<'_>> = delimiter
        .rows(source)
        .take(limits::TABLE_ROWS + 1)
        .collect();
    if let Some(excess) = rows.get(limits::TABLE_ROWS) {
        let message = format!(
            "the table is longer than the limit of {} rows",
            limits::TABLE_ROWS
        );
        return Err(excess.place(0).mistake(message));
    }
    let Some(first) = first_data_row(&rows) else {
        let mistake = Place::new(source, 0..0).mistake("the table has no row with two numbers");
        return Err(mistake.with_help(format!("each row holds a {} and a value", layout.argument)));
    };
    let data = rows.split_off(first);
    let headings = Headings::new(&rows, &data[0], delimiter);
    let columns = headings.choose_columns(&data, layout)?;

    let mut doubts = headings.doubt_units(&columns[..if layout.scale.is_some() { 1 } else { 2 }]);
    let cells = || {
        data.iter()
            .flat_map(|row| columns.map(|column| (row, column)))
    };
    let mark = match layout.decimal {
        Some(mark) => mark,
        None => decimal_mark(cells(), delimiter, &mut doubts)?,
    };
    let entries = data.iter().map(|row| {
        let [argument, value] = columns.map(|column| number(row, column, mark));
        Ok(Entry {
            argument: argument?,
            value: value? * layout.scale.unwrap_or(1.0),
            argument_place: row.place(columns[0]),
            value_place: row.place(columns[1]),
        })
    });
    Ok((entries.collect::<Result<_, _>>()?, doubts))
}

fn is_number(cell: &str) -> bool {
    Reading::of(cell) != Reading::Neither
}

fn number_columns(row: &Row<'_>) -> Vec<usize> {
    (0..row.len())
        .filter(|&column| is_number(row.cell(column)))
        .collect()
}

/// What lies above it is a title or headings.
fn first_data_row(rows: &[Row<'_>]) -> Option<usize> {
    // A title may hold numbers too, but not in the columns where the table ends with them.
    let columns = rows
        .iter()
        .rev()
        .map(number_columns)
        .find(|columns| columns.len() > 1)?;
    let fits = |row: &Row<'_>| {
        columns[..2]
            .iter()
            .all(|&column| is_number(row.cell(column)))
    };
    let first = rows.iter().position(fits)?;
    // A first row with a gap or a slip must be reported, not taken for a title or for headings.
    let cells = |index: usize| [0, 1].map(|column| rows[index].cell(columns[column]));
    let is_text = |cell: &str| !cell.is_empty() && !is_number(cell);
    let headings = (0..first).find(|&index| cells(index).into_iter().all(is_text));
    let is_data = |&index: &usize| match cells(index) {
        [left, _] if is_number(left) && headings.is_some_and(|above| above < index) => true,
        [left, right] if is_number(left) => !right.is_empty() && stands_for_a_number(right),
        [left, right] => is_number(right) && stands_for_a_number(left),
    };
    Some((0..first).rev().take_while(is_data).last().unwrap_or(first))
}

fn stands_for_a_number(cell: &str) -> bool {
    let word = cell.trim_start_matches(['+', '-']).to_lowercase();
    cell.contains(char::is_numeric) || cell.starts_with('#') || GAPS.contains(&word.as_str())
}

/// The rows of text that stand over the columns: names, and perhaps units.
struct Headings<'a>(Vec<&'a Row<'a>>);

impl<'a> Headings<'a> {
    fn new(above: &'a [Row<'a>], first: &Row<'_>, delimiter: Delimiter) -> Self {
        // Blanks also split a heading such as `time (s)`, which then stands over no column.
        let aligned = |row: &&Row<'_>| match delimiter {
            Delimiter::Blanks => row.len() == first.len(),
            Delimiter::Character(_) => row.len() > 1,
        };
        Self(above.iter().rev().take(2).take_while(aligned).collect())
    }

    fn of(&self, column: usize) -> impl Iterator<Item = &'a str> {
        self.0
            .iter()
            .rev()
            .map(move |row| row.cell(column))
            .filter(|cell| !cell.is_empty())
    }

    fn choose_columns(&self, data: &[Row<'_>], layout: &Layout<'_>) -> Result<[usize; 2], Mistake> {
        let width = self
            .0
            .iter()
            .map(|row| row.len())
            .max()
            .unwrap_or(data[0].len().max(2));
        let overflows = |row: &&Row<'_>| row.cells().skip(width).any(is_number);
        if let Some(row) = data.iter().find(overflows) {
            let message = format!(
                "this row has {} cells, but the table has {width} columns",
                row.len()
            );
            let help = "with decimal commas or grouped digits, separate the columns by semicolons";
            return Err(row.place(width).mistake(message).with_help(help));
        }
        let mut columns: Vec<usize> = (0..width)
            .filter(|&column| data.iter().any(|row| is_number(row.cell(column))))
            .collect();
        // Data frames are saved with their row numbers under an empty heading.
        if columns.len() > 2 && !self.0.is_empty() && self.of(columns[0]).next().is_none() {
            columns.remove(0);
        }
        let is_argument = |&column: &usize| {
            let mut first_words = self.of(column).filter_map(|heading| words(heading).next());
            first_words.any(|word| word == layout.argument)
        };
        if columns.len() < 2 {
            return Err(data[0]
                .place(0)
                .line()
                .mistake("this row does not hold two numbers"));
        }
        let argument = columns.remove(columns.iter().position(is_argument).unwrap_or(0));
        let names = || columns.iter().filter_map(|&column| self.of(column).next());
        let Some(wanted) = layout.column else {
            return match columns[..] {
                [value] => Ok([argument, value]),
                _ => Err(data[0]
                    .place(argument)
                    .line()
                    .mistake(format!("the table has {} columns of values", columns.len()))
                    .with_help("choose one by its heading or number: { file = \"…\", column = 2 }")
                    .with_help("with decimal commas, separate the columns by semicolons")),
            };
        };
        let name = wanted.text().unwrap_or_default();
        let is_wanted = |&&column: &&usize| {
            wanted.place.text() == (column + 1).to_string()
                || self
                    .of(column)
                    .any(|heading| heading.to_lowercase() == name.trim().to_lowercase())
        };
        match columns.iter().filter(is_wanted).collect::<Vec<_>>()[..] {
            [&value] => Ok([argument, value]),
            _ => Err(wanted
                .must_be("the heading or the number of one column of values")
                .with_nearest(name, names())
                .with_help(format!("the headings are {}", list(names(), "and")))),
        }
    }

    fn doubt_units(&self, columns: &[usize]) -> Vec<Mistake> {
        let cells = self
            .0
            .iter()
            .flat_map(|row| columns.iter().map(|&column| row.place(column)));
        let doubt = |heading: Place| {
            // A leading `h` is a heat transfer coefficient, not hours.
            let text = heading.text().strip_prefix('h').unwrap_or(heading.text());
            let foreign = words(text).any(|word| FOREIGN_UNITS.contains(&word.as_str()));
            foreign.then(|| {
                heading.mistake("this heading names a unit that is not SI, but the numbers are read as SI")
                .with_help("convert the numbers; for the values, { file = \"…\", scale = 1000 } does that")
            })
        };
        cells.filter_map(doubt).collect()
    }
}

fn words(heading: &str) -> impl Iterator<Item = String> {
    let words = heading.split(|c: char| !c.is_alphanumeric() && c != '°');
    words.filter(|word| !word.is_empty()).map(str::to_lowercase)
}

/// The mark that the cells show. `1,234` alone shows none.
fn decimal_mark<'a>(
    cells: impl Iterator<Item = (&'a Row<'a>, usize)>,
    delimiter: Delimiter,
    doubts: &mut Vec<Mistake>,
) -> Result<DecimalMark, Mistake> {
    let mut ambiguous = None;
    for (row, column) in cells {
        match Reading::of(row.cell(column)) {
            Reading::Only(mark) => return Ok(mark),
            Reading::Ambiguous => ambiguous = ambiguous.or_else(|| Some(row.place(column))),
            Reading::Same | Reading::Neither => {}
        }
    }
    if let Some(place) = ambiguous {
        let cell = place.text();
        let doubt = place
            .mistake(format!(
                "`{cell}` is ambiguous: it may have a decimal mark or grouped digits"
            ))
            .with_help("state the decimal mark: { file = \"…\", decimal = \".\" } or \",\"");
        match delimiter {
            _ if cell.contains(',') => return Err(doubt),
            Delimiter::Character(';') => return Err(doubt),
            Delimiter::Character('\t') => {
                doubts.push(doubt.with_help("it is read with a decimal point"))
            }
            _ => {}
        }
    }
    Ok(DecimalMark::Point)
}

fn number(row: &Row<'_>, column: usize, mark: DecimalMark) -> Result<f64, Mistake> {
    let cell = row.cell(column);
    mark.parse(cell).ok_or_else(|| {
        row.place(column).mistake(match mark {
            _ if cell.is_empty() => format!("column {} of this row is empty", column + 1),
            _ if !is_number(cell) => format!("`{cell}` is not a finite number"),
            DecimalMark::Point => format!("`{cell}` does not fit this table's decimal point"),
            DecimalMark::Comma => format!("`{cell}` does not fit this table's decimal comma"),
        })
    })
}
