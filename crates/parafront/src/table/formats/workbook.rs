//! A sheet of an `.xlsx` or `.ods` workbook. It is written out as text, one line a row, so that
//! messages can quote it and its line numbers are the spreadsheet's.

use std::{
    fmt::{Display, Write},
    io::{self, Cursor, Read},
    ops::Range,
    sync::Arc,
};

use calamine::{Data, ExcelDateTime, Ods, Reader, SheetType, SheetVisible, Xlsx};

use super::{
    percent::{self, Percentages, attribute},
    sheet::{Format, Sheet},
};
use crate::{
    diagnostic::{Mistake, Source, list},
    input::document::{Item, Value},
    limits,
    table::{
        row::{Cell, Class, Row},
        stamp::DAY,
    },
};

const SEPARATOR: &str = " | ";
/// A spreadsheet's date below this many days is a duration that has been given a date's format.
const FIRST_DATE: f64 = 367.0;

type Complaint<'a> = &'a dyn Fn(&dyn Display) -> Mistake;

#[derive(Debug, thiserror::Error)]
enum Refusal {
    #[error("it is a damaged workbook, or another kind of archive ({0})")]
    Damaged(String),
    #[error("the workbook unpacks to more than the limit of {} MiB", limits::UNPACKED_BYTES >> 20)]
    TooLarge,
    #[error(
        "the workbook is beyond the limits of {} rows, {} cells and {} MiB of text",
        limits::TABLE_ROWS, limits::SHEET_CELLS, limits::TABLE_BYTES >> 20
    )]
    TooManyCells,
}

fn damaged(cause: impl Display) -> Refusal {
    Refusal::Damaged(cause.to_string())
}

pub(super) fn read(
    name: &str,
    bytes: &[u8],
    wanted: Option<&Item>,
    complain: Complaint<'_>,
) -> Result<Sheet, Mistake> {
    let refuse = |refusal: Refusal| complain(&refusal);
    let (sheet, page) = if let Some(content) = open_document(bytes).map_err(refuse)? {
        let mut book = Ods::new(Cursor::new(bytes)).map_err(|error| refuse(damaged(error)))?;
        let sheet = choose(book.sheets_metadata(), wanted, complain)?;
        let page = page_of_ods(&mut book, &content, &sheet);
        (sheet, page)
    } else {
        let mut book = Xlsx::new(Cursor::new(bytes)).map_err(|error| refuse(damaged(error)))?;
        let sheet = choose(book.sheets_metadata(), wanted, complain)?;
        let page = page_of_xlsx(&mut book, &sheet);
        (sheet, page)
    };
    Ok(page.map_err(refuse)?.finish(name, sheet))
}

/// `content` is the workbook's `content.xml`.
fn page_of_ods(book: &mut Ods<Cursor<&[u8]>>, content: &str, sheet: &str) -> Result<Page, Refusal> {
    let range = book.worksheet_range(sheet).map_err(damaged)?;
    let (top, left) = range.start().unwrap_or_default();
    let sheets = book.sheets_metadata().iter();
    let number = sheets.take_while(|other| other.name != sheet).count();
    let percentages = Percentages::find(content, number);
    let mut page = Page::default();
    for (row, column, value) in range.used_cells() {
        let row = top as usize + row;
        let column = left as usize + column;
        page.put(row, column, value, percentages.contains(row, column))?;
    }
    Ok(page)
}

fn page_of_xlsx(book: &mut Xlsx<Cursor<&[u8]>>, sheet: &str) -> Result<Page, Refusal> {
    let mut cells = book.worksheet_cells_reader(sheet).map_err(damaged)?;
    let formats = cells
        .styles()
        .iter()
        .map(|style| style.number_format.as_ref());
    let is_percent: Vec<bool> = formats
        .map(|format| format.is_some_and(|format| percent::is_percent_format(&format.format_code)))
        .collect();
    let mut page = Page::default();
    while let Some((cell, style)) = cells.next_cell_with_style_id().map_err(damaged)? {
        let (row, column) = cell.get_position();
        let value = cell.get_value().clone().into();
        let is_percent = is_percent.get(style) == Some(&true);
        page.put(row as usize, column as usize, &value, is_percent)?;
    }
    Ok(page)
}

/// The content of an `.ods`, or `None` for another archive. Also holds the workbook to the limits, by
/// unpacking it: the sizes that an archive declares may be false.
fn open_document(bytes: &[u8]) -> Result<Option<String>, Refusal> {
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
    let mut allowed = limits::UNPACKED_BYTES;
    for index in 0..archive.len() {
        let part = archive.by_index(index).map_err(damaged)?;
        let size = io::copy(&mut part.take(allowed + 1), &mut io::sink()).map_err(damaged)?;
        allowed = allowed.checked_sub(size).ok_or(Refusal::TooLarge)?;
    }
    let Ok(mut part) = archive.by_name("content.xml") else {
        return Ok(None);
    };
    let mut content = String::new();
    part.read_to_string(&mut content).map_err(damaged)?;
    check_repeats(&content).map(|()| Some(content))
}

/// An `.ods` may repeat a cell a billion times in a few bytes, and `calamine` stores every copy and
/// every empty cell between them.
fn check_repeats(content: &str) -> Result<(), Refusal> {
    let repeats = |element: &str, name: &str| {
        let tag = element.split('>').next().unwrap_or_default();
        attribute(tag, name)
            .and_then(|digits| digits.parse::<f64>().ok())
            .map_or(1.0, |count| count.max(1.0))
    };
    let mut cells = 0.0;
    let mut bytes = 0.0;
    for table in content.split("</table:table>") {
        let mut rows = 0.0;
        let mut height = 0.0;
        let mut width = 0.0_f64;
        for row in table.split("<table:table-row").skip(1) {
            let copies = repeats(row, "number-rows-repeated");
            let mut columns = 0.0;
            rows += copies;
            for cell in row
                .split("table-cell")
                .filter(|part| part.starts_with(char::is_whitespace))
            {
                let count = repeats(cell, "number-columns-repeated");
                columns += count;
                if cell.contains("value") || cell.contains("formula") {
                    width = width.max(columns);
                    height = rows;
                    bytes += copies * count * cell.len() as f64;
                }
            }
        }
        cells += width * height;
    }
    let fits = cells <= limits::SHEET_CELLS as f64 && bytes <= limits::UNPACKED_BYTES as f64;
    fits.then_some(()).ok_or(Refusal::TooManyCells)
}

/// The name of the wanted sheet, or of the first that a spreadsheet would show.
fn choose(
    sheets: &[calamine::Sheet],
    wanted: Option<&Item>,
    complain: Complaint<'_>,
) -> Result<String, Mistake> {
    let shown = || {
        sheets.iter().filter(|sheet| {
            sheet.typ == SheetType::WorkSheet && sheet.visible == SheetVisible::Visible
        })
    };
    let Some(wanted) = wanted else {
        let first = shown()
            .next()
            .ok_or_else(|| complain(&"the workbook has no sheet of cells"))?;
        return Ok(first.name.clone());
    };
    let name = wanted.text().unwrap_or(wanted.place.text());
    let by_number = match wanted.value {
        Value::Number(number) => shown()
            .zip(1..)
            .find(|&(_, place)| f64::from(place) == number),
        _ => None,
    };
    let by_name = || {
        sheets
            .iter()
            .find(|sheet| sheet.name.trim().to_lowercase() == name.trim().to_lowercase())
    };
    let names = || sheets.iter().map(|sheet| sheet.name.as_str());
    match by_number.map(|(sheet, _)| sheet).or_else(by_name) {
        Some(sheet) => Ok(sheet.name.clone()),
        None => Err(wanted
            .must_be("the name or the number of a sheet")
            .with_nearest(name, names())
            .with_help(format!("the sheets are {}", list(names(), "and")))),
    }
}

/// A sheet as it is being written out.
#[derive(Default)]
struct Page {
    text: String,
    /// For each line, the bytes of each cell and whether it is a number.
    lines: Vec<Vec<(Range<usize>, bool)>>,
    cells: usize,
}

impl Page {
    /// Cells come row by row, from the left.
    fn put(
        &mut self,
        row: usize,
        column: usize,
        value: &Data,
        is_percent: bool,
    ) -> Result<(), Refusal> {
        let shown = is_percent
            .then(|| percent::spell(value))
            .flatten()
            .unwrap_or_else(|| spell(value));
        if shown.is_empty() {
            return Ok(());
        }
        let taken = self.lines.get(row).map_or(0, Vec::len);
        if row + 1 < self.lines.len() || column < taken {
            return Err(damaged("its cells are out of order"));
        }
        self.cells += column + 1 - taken;
        let is_long = self.text.len() as u64 > limits::TABLE_BYTES;
        if row >= limits::TABLE_ROWS || self.cells > limits::SHEET_CELLS || is_long {
            return Err(Refusal::TooManyCells);
        }
        while self.lines.len() <= row {
            if !self.lines.is_empty() {
                self.text.push('\n');
            }
            self.lines.push(Vec::new());
        }
        for index in taken..=column {
            self.text += if index > 0 { SEPARATOR } else { "" };
            let start = self.text.len();
            self.text += if index == column { &shown } else { "" };
            let is_number = index == column && matches!(value, Data::Float(_) | Data::Int(_));
            self.lines[row].push((start..self.text.len(), is_number));
        }
        Ok(())
    }

    fn finish(self, file: &str, sheet: String) -> Sheet {
        let source = Arc::new(Source {
            name: file.into(),
            text: self.text,
        });
        let mut rows = Vec::new();
        for (index, line) in self
            .lines
            .iter()
            .enumerate()
            .filter(|(_, line)| !line.is_empty())
        {
            let cell = |(span, is_number): &(Range<usize>, bool)| {
                let mut cell = Cell::new(&source.text, span.clone());
                cell.is_typed = *is_number;
                cell
            };
            let mut row = Row {
                source: Arc::clone(&source),
                cells: line.iter().map(cell).collect(),
                is_comment: false,
                follows_blank_line: index > 0 && self.lines[index - 1].is_empty(),
            };
            row.is_comment = row.class(0) == Class::Text && row.text(0).starts_with("# ");
            rows.push(row);
        }
        Sheet {
            source,
            rows,
            format: Format::Workbook(sheet),
        }
    }
}

/// A cell as text that reads back as the same value.
fn spell(value: &Data) -> String {
    match value {
        Data::Float(number) if *number != 0.0 && !(1e-5..1e16).contains(&number.abs()) => {
            format!("{number:e}")
        }
        Data::String(text) => text.split_whitespace().collect::<Vec<_>>().join(" "),
        Data::DateTime(moment) => spell_moment(moment),
        Data::DurationIso(text) => iso_duration(text).map_or_else(|| text.clone(), spell_duration),
        _ => value.to_string(),
    }
}

fn spell_moment(moment: &ExcelDateTime) -> String {
    /// Spreadsheets end with the year 9999.
    const LAST_DATE: f64 = 2_958_466.0;
    let days = moment.as_f64();
    if !(0.0..LAST_DATE).contains(&days) {
        return "####".into();
    }
    if moment.is_duration() || days < FIRST_DATE {
        return spell_duration(days * DAY);
    }
    let (year, month, day, hour, minute, second, milli) = moment.to_ymd_hms_milli();
    let mut text = format!("{year}-{month:02}-{day:02} {hour:02}:{minute:02}:{second:02}");
    if milli > 0 {
        let _ = write!(text, ".{milli:03}");
    }
    text
}

/// To the microsecond, which is all that a fraction of a day holds.
fn spell_duration(seconds: f64) -> String {
    let micros = (seconds * 1e6).round() as u64;
    let whole = micros / 1_000_000;
    let clock = format!(
        "{:02}:{:02}:{:02}.{:06}",
        whole / 3600,
        whole / 60 % 60,
        whole % 60,
        micros % 1_000_000
    );
    clock.trim_end_matches('0').trim_end_matches('.').into()
}

/// The seconds of `PT01H30M00S`.
fn iso_duration(text: &str) -> Option<f64> {
    let mut rest = text.strip_prefix('P')?.replace('T', "");
    let mut seconds = 0.0;
    for (letter, size) in [('D', DAY), ('H', 3600.0), ('M', 60.0), ('S', 1.0)] {
        if let Some((number, after)) = rest.split_once(letter) {
            seconds += size * number.parse::<f64>().ok()?;
            rest = after.into();
        }
    }
    (rest.is_empty() && seconds >= 0.0).then_some(seconds)
}
