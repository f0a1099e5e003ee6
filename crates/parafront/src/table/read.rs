//! From a file to the entries of a table.

use super::{
    account::{Account, ColumnAccount},
    arguments::Arguments,
    columns::{self, Candidate},
    formats, gaps, layout,
    numbers::DecimalMark,
    plausibility,
    request::{Argument, Remarks, Request},
    row::Row,
    time::DateFormat,
    values::{self, Column},
};
use crate::{
    diagnostic::{Mistake, Place},
    units::Kind,
};

/// One point of a table, in SI.
pub(crate) struct Entry {
    pub(crate) argument: f64,
    pub(crate) value: f64,
    pub(crate) argument_place: Place,
    pub(crate) value_place: Place,
}

/// The entries in the order of the file, which messages call `name`. It adds to
/// `warnings`, also where a mistake follows.
pub(crate) fn read(
    name: &str,
    bytes: &[u8],
    request: &Request<'_>,
    warnings: &mut Vec<Mistake>,
) -> Result<(Vec<Entry>, Account), Mistake> {
    let mut remarks = Remarks::default();
    let outcome = read_with(name, bytes, request, &mut remarks);
    warnings.append(&mut remarks.warnings);
    outcome
}

fn read_with(
    name: &str,
    bytes: &[u8],
    request: &Request<'_>,
    remarks: &mut Remarks,
) -> Result<(Vec<Entry>, Account), Mistake> {
    if request.argument != Argument::Time {
        request.refuse("start", "the table is not against time")?;
        request.refuse("date_format", "the table is not against time")?;
    }
    let sheet = formats::open(name, bytes, request)?;
    let block = layout::find(sheet, request.argument, remarks)?;
    let format = request
        .keys
        .read("date_format", DateFormat::read)?
        .unwrap_or_default();
    let choice = columns::choose(&block, request, format, remarks)?;
    let mut numeric = vec![choice.values];
    if let Candidate::Numbers(column) = choice.arguments[0] {
        numeric.insert(0, column);
    }
    let mark = match request.decimal()? {
        Some(mark) => mark,
        None => values::decimal_mark(&block, &numeric, remarks)?,
    };
    let column = Column {
        block: &block,
        index: choice.values,
        kind: request.kind,
        mark,
        unit_key: "unit",
        stated_unit: request.keys.optional("unit"),
        scale: request.number("scale", Kind::NUMBER)?,
    };
    let filled = gaps::filled_rows(&column, request, remarks)?;
    let table = Arguments {
        block: &block,
        rows: &block.data[..=filled[filled.len() - 1]],
        request,
        format,
        mark,
    };
    let (candidate, arguments) = table.read(&choice.arguments, remarks)?;
    let rows: Vec<&Row> = filled.iter().map(|&index| &block.data[index]).collect();
    let values = column.read(&rows, remarks)?;
    let argument_columns = candidate.columns();
    plausibility::lost_row(&block, argument_columns[0], column.index, remarks);
    if request.kind == Kind::TEMPERATURE {
        plausibility::weather_in_kelvin(&block, column.index, &values, remarks);
    }
    if request.argument == Argument::Temperature {
        plausibility::data_sheet_in_kelvin(&block, argument_columns[0], &arguments, remarks);
    }

    let entry = |(&index, &value): (&usize, &f64)| Entry {
        argument: arguments.numbers[index],
        value,
        argument_place: block.data[index].place(argument_columns[0]),
        value_place: block.data[index].place(column.index),
    };
    let entries: Vec<Entry> = filled.iter().zip(&values.numbers).map(entry).collect();
    let describe =
        |role, columns: &[usize], written, kind: Kind, number: fn(&Entry) -> f64| ColumnAccount {
            role,
            columns: columns
                .iter()
                .map(|&column| (column + 1, block.name(column).map(|name| name.text.clone())))
                .collect(),
            written,
            range: [f64::min, f64::max]
                .map(|extreme| entries.iter().map(number).fold(f64::NAN, extreme)),
            si_unit: kind.si_unit(),
        };
    let comma = if mark == DecimalMark::Comma {
        ", with decimal commas"
    } else {
        ""
    };
    let account = Account {
        key: request.keys.item().path.clone(),
        file: name.into(),
        format: block.format.description() + comma,
        argument: describe(
            request.argument.name(),
            &argument_columns,
            arguments.written,
            request.argument.kind(),
            |entry| entry.argument,
        ),
        values: describe(
            "values",
            &[column.index],
            values.written,
            request.kind,
            |entry| entry.value,
        ),
        rows: entries.len(),
        lines: [rows[0], rows[rows.len() - 1]].map(|row| row.place(column.index).line_number()),
        notes: std::mem::take(&mut remarks.notes),
    };
    Ok((entries, account))
}
