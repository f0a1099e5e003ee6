//! From the rows of a file to a block of data.

use super::{
    aligned,
    block::{self, Block},
    extent::{Signature, is_summary},
    headings::Below,
    weather,
};
use crate::{
    diagnostic::{Mistake, Place},
    table::{
        formats::{Delimiter, Format, Sheet},
        heading,
        request::{Argument, Remarks},
        row::{Cell, Class, Row},
    },
};

/// Lines above the headings and below the data that may still say something about them.
const NEAR: usize = 100;
/// Lines above the data that a restarted logger may write again.
const REPEATED_ROWS: usize = 10;

pub(in crate::table) fn find(
    sheet: Sheet,
    argument: Argument,
    remarks: &mut Remarks,
) -> Result<Block, Mistake> {
    if sheet.format == Format::Weather {
        return weather::block(sheet);
    }
    let Sheet {
        source,
        mut rows,
        format,
    } = sheet;
    if let Some(turned) = turned(&rows, argument) {
        remarks
            .notes
            .push("the table runs across the page, so its rows count as columns".into());
        rows = turned;
    }
    let found =
        Signature::of(&rows).and_then(|signature| Some((signature.extent(&rows)?, signature)));
    let Some((extent, signature)) = found else {
        let mistake = Place::new(&source, 0..0).mistake("the table has no row with two numbers");
        let mistake =
            mistake.with_help(format!("each row holds a {} and a value", argument.name()));
        return Err(match format {
            Format::Workbook(sheet) => mistake.with_help(format!(
                "this is the sheet `{sheet}`; the key `sheet` chooses another"
            )),
            _ => mistake,
        });
    };
    let footer = rows.split_off(extent.end);
    report_footer(&footer, remarks);
    let mut data = rows.split_off(extent.start);
    let mut above = rows;
    // A logger that is restarted writes its headings again.
    let is_repeat = |row: &Row| {
        row.data_columns().nth(1).is_none()
            && above
                .iter()
                .rev()
                .take(REPEATED_ROWS)
                .any(|other| other.texts().eq(row.texts()))
    };
    let first = data[0].span();
    data.retain(|row| row.span() == first || !row.is_comment && !is_repeat(row));
    if format == Format::Text(Delimiter::Blanks) {
        aligned::fill_gaps(&mut data)?;
    }
    let classes = block::classes(&data);
    let usual: Vec<usize> = signature.columns().collect();
    let below = Below {
        format: &format,
        first: &data[0],
        classes: &classes,
        usual: &usual,
    };
    let (headings, name_row) = below.take_headings(&mut above);
    let aside = above
        .into_iter()
        .rev()
        .take(NEAR)
        .chain(footer.into_iter().take(NEAR))
        .collect();
    let block = Block {
        format,
        data,
        headings,
        name_row,
        aside,
        classes,
        missing_from: Vec::new(),
    };
    check_lengths(&block, remarks)?;
    Ok(block)
}

/// Data sheets print a property across the page, under a row of temperatures.
fn turned(rows: &[Row], argument: Argument) -> Option<Vec<Row>> {
    const MOST_ROWS: usize = 50;
    let with_data = || {
        rows.iter()
            .filter(|row| !row.is_comment && row.data_columns().nth(1).is_some())
    };
    let first = with_data().next()?;
    let labels = first.data_columns().next().filter(|&labels| labels > 0)?;
    let is_labelled = |row: &Row| {
        row.data_columns().next() >= Some(labels)
            && (0..labels).any(|column| row.class(column) == Class::Text)
    };
    // Rows labelled `day 1`, `day 2` and so on are ordinary rows.
    let names_argument =
        |row: &Row| (0..labels).any(|column| heading::names(row.text(column), argument));
    let is_argument = names_argument(first) && !with_data().take(MOST_ROWS).all(names_argument);
    let is_headed = rows
        .iter()
        .take_while(|row| row.span() != first.span())
        .any(|row| row.len() >= first.len());
    if !is_argument
        || is_headed
        || with_data().nth(MOST_ROWS).is_some()
        || !with_data().all(is_labelled)
    {
        return None;
    }
    let cell = |row: &Row, column: usize| {
        let end = row.span().end;
        row.cells
            .get(column)
            .copied()
            .unwrap_or_else(|| Cell::new(&row.source.text, end..end))
    };
    let column = |column| Row {
        cells: with_data().map(|row| cell(row, column)).collect(),
        follows_blank_line: false,
        source: first.source.clone(),
        is_comment: false,
    };
    Some((0..first.len()).map(column).collect())
}

fn report_footer(footer: &[Row], remarks: &mut Remarks) {
    let mut lines = footer.iter().filter(|row| !row.is_comment);
    let Some(first) = lines.next() else { return };
    remarks.notes.push(format!(
        "from line {} on, the file is a footer",
        first.whole().line_number()
    ));
    let might_be_data =
        first.data_columns().next().is_some() && first.len() > 1 && !first.follows_blank_line;
    if might_be_data && !is_summary(first) {
        let warning = first
            .whole()
            .mistake("this row does not continue the table, and is left out as a footer");
        remarks.warnings.push(warning);
    }
}

/// A decimal comma between commas makes a row too long, and a lost cell makes it too short. Either
/// moves numbers into the wrong column.
fn check_lengths(block: &Block, remarks: &mut Remarks) -> Result<(), Mistake> {
    let Format::Text(Delimiter::Character(mark)) = block.format else {
        return Ok(());
    };
    let named = block
        .headings
        .iter()
        .filter_map(|row| row.iter().rposition(|heading| !heading.text.is_empty()));
    let written = block.headings.iter().map(Vec::len).max();
    let shortest = block
        .data
        .iter()
        .map(|row| row.cells.len())
        .min()
        .unwrap_or(0);
    let width = match named.max() {
        // A separator at the end of every line adds no column.
        Some(last) => written.unwrap_or(0).min(shortest).max(last + 1),
        None => block.data[0].len().max(2),
    };
    let overflows = |row: &&Row| row.data_columns().any(|column| column >= width);
    if let Some(row) = block.data.iter().find(overflows).filter(|_| mark == ',') {
        let message = format!(
            "this row has {} cells, but the table has {width} columns",
            row.len()
        );
        let help = "with decimal commas or grouped digits, separate the columns by semicolons";
        return Err(row.place(width).mistake(message).with_help(help));
    }
    let is_full = |&column: &usize| 2 * block.cells(column).count() > block.data.len();
    let needed = block
        .columns_of(Class::Number)
        .filter(is_full)
        .last()
        .map_or(0, |last| last + 1);
    if let Some(row) = block
        .data
        .iter()
        .find(|row| (2..needed).contains(&row.cells.len()))
    {
        let message = format!(
            "this row is short: it has {} cells where others have {needed}",
            row.cells.len()
        );
        let help = "the missing cells are taken to be the last; if not, add the separators of the empty ones";
        remarks
            .warnings
            .push(row.whole().mistake(message).with_help(help));
    }
    Ok(())
}
