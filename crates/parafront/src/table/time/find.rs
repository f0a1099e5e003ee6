//! Finds the columns that give stamps.

use super::{
    format::{DateFormat, Epoch},
    source::{ClockColumns, DateColumns, SPREADSHEET_1970, Source, unpack},
};
use crate::table::{
    formats::Format,
    heading,
    layout::Block,
    numbers,
    row::{Class, Row},
    stamp::{Clock, DAY, Stamp},
};

const YEAR: &[&str] = &[
    "year", "yr", "yy", "yyyy", "jahr", "année", "annee", "año", "ano", "anno",
];
const MONTH: &[&str] = &["month", "mo", "mon", "mm", "monat", "mois", "mes", "mese"];
const DAY_OF_MONTH: &[&str] = &[
    "day", "dy", "dd", "da", "tag", "jour", "día", "dia", "giorno",
];
const DAY_OF_YEAR: &[&str] = &["doy", "day of year", "julian day", "jday", "yday"];
const HOURS: &[&str] = &[
    "hour",
    "hr",
    "hh",
    "h",
    "hour of day",
    "stunde",
    "heure",
    "hora",
    "ora",
];
const PACKED_CLOCK: &[&str] = &["hhmm", "hrmn", "hr mn", "hour minute"];
const MINUTES: &[&str] = &["minute", "minutes", "min", "mn", "mi", "mm", "minuto"];
const SECONDS: &[&str] = &["second", "seconds", "sec", "ss", "s", "sekunde"];
const DATE_WORDS: [&str; 8] = [
    "date",
    "datum",
    "datetime",
    "timestamp",
    "fecha",
    "yyyymmdd",
    "epoch",
    "unix",
];

/// A spreadsheet's numbers for the years from 1927 to 2119.
const SPREADSHEET_DATES: std::ops::Range<f64> = 1e4..8e4;
/// Unix times from 1989 to 2096.
const UNIX_TIMES: std::ops::Range<f64> = 6e8..4e9;

impl Source {
    /// Every way in which the table gives stamps.
    pub(in crate::table) fn all(block: &Block, format: DateFormat, end_time: f64) -> Vec<Self> {
        if block.format == Format::Weather {
            // Its first five fields are the year, which is ignored, the month, day, hour and minute.
            return vec![Self {
                date: Some(DateColumns::Parts {
                    year: None,
                    month: 1,
                    day: Some(2),
                }),
                clock: Some(ClockColumns::Ending { hour: 3, minute: 4 }),
            }];
        }
        let names = Names::of(block);
        let has = |column, test: fn(Stamp) -> bool| {
            block.cells(column).filter_map(Stamp::parse).any(test)
        };
        let (dated, clocks): (Vec<usize>, Vec<usize>) = block
            .columns_of(Class::Stamp)
            .partition(|&column| has(column, |stamp| stamp.date.is_some()));
        let mut dates: Vec<DateColumns> = dated.into_iter().map(DateColumns::Text).collect();
        dates.extend(
            block
                .columns_of(Class::Number)
                .filter_map(|column| numeric_date(block, column, format, end_time)),
        );
        dates.extend(names.date(!clocks.is_empty()));
        let mut sources = Vec::new();
        for date in dates {
            let alone = Self {
                date: Some(date),
                clock: None,
            };
            let has_time = |row: &Row| {
                alone
                    .date(row, format)
                    .is_ok_and(|stamp| stamp.clock.is_some_and(|clock| clock.seconds != 0.0))
            };
            let last = alone.columns().into_iter().max().unwrap_or(0);
            let nearest = clocks
                .iter()
                .min_by_key(|&&column| (column.abs_diff(last), column < last));
            let clock = nearest
                .map(|&column| ClockColumns::Text(column))
                .or_else(|| names.clock());
            sources.push(Self {
                clock: clock.filter(|_| !block.data.iter().any(has_time)),
                ..alone
            });
        }
        let split = names.clock().filter(|clock| {
            matches!(
                clock,
                ClockColumns::Parts {
                    minute: Some(_),
                    ..
                }
            )
        });
        for clock in clocks.into_iter().map(ClockColumns::Text).chain(split) {
            if sources.iter().all(|source| source.clock != Some(clock)) {
                sources.push(Self {
                    date: None,
                    clock: Some(clock),
                });
            }
        }
        sources
    }

    /// The columns that a case lists: a date and a time, or the year, month, day, hour, minute and second.
    pub(in crate::table) fn listed(block: &Block, columns: &[usize]) -> Option<Self> {
        let is_stamp = |column: usize| block.classes[column] == Class::Stamp;
        let (date, rest) = match *columns {
            [first, ref rest @ ..] if is_stamp(first) => (DateColumns::Text(first), rest),
            [first, ref rest @ ..] if block.data[0].text(first).len() > "yyyy".len() => {
                (DateColumns::Packed(first), rest)
            }
            [year, month, day, ref rest @ ..] => (
                DateColumns::Parts {
                    year: Some(year),
                    month,
                    day: Some(day),
                },
                rest,
            ),
            _ => return None,
        };
        let clock = match *rest {
            [] => None,
            [clock] if is_stamp(clock) => Some(ClockColumns::Text(clock)),
            [clock] if is_packed_clock(block, clock) => Some(ClockColumns::Packed(clock)),
            [hour, ref rest @ ..] if rest.len() <= 2 => Some(ClockColumns::Parts {
                hour,
                minute: rest.first().copied(),
                second: rest.get(1).copied(),
            }),
            _ => return None,
        };
        Some(Self {
            date: Some(date),
            clock,
        })
    }
}

/// Numbers are dates if the case says so, or if they are headed or placed as times but come too
/// late to count from the start of the run.
fn numeric_date(
    block: &Block,
    column: usize,
    format: DateFormat,
    end_time: f64,
) -> Option<DateColumns> {
    let words: Vec<String> = block
        .over(column)
        .flat_map(|heading| heading::words(&heading.text))
        .collect();
    let is_dated = words
        .iter()
        .any(|word| DATE_WORDS.iter().any(|date| word.starts_with(date)));
    let name = block.name(column).map(|name| name.text.as_str());
    let is_timed = words
        .iter()
        .any(|word| ["time", "zeit"].contains(&word.as_str()));
    let is_first = column == 0 && (name.is_none() || format != DateFormat::default());
    if !(is_dated || is_timed || is_first) {
        return None;
    }
    let values = || {
        block
            .cells(column)
            .map(|cell| numbers::plain(cell).unwrap_or(f64::NAN))
    };
    let is_late = values().all(|value| value >= end_time);
    let is_packed = |cell: &str| {
        (cell.len() >= 8 || format.order.is_some()) && unpack(cell, format.order).is_some()
    };
    let within = |range: std::ops::Range<f64>, unit: f64| {
        values().all(|value| range.contains(&(value / unit)))
    };
    // Unix times come in seconds, milliseconds, microseconds and nanoseconds.
    let unix_unit = [1.0, 1e3, 1e6, 1e9]
        .into_iter()
        .find(|&unit| within(UNIX_TIMES, unit));
    let count = |per_day, zero| {
        Some(DateColumns::Count {
            column,
            per_day,
            zero,
        })
    };
    let is_calendar = words
        .iter()
        .any(|word| word.starts_with("dat") || word == "fecha");
    match format.epoch {
        Some(Epoch::Spreadsheet) => count(1.0, SPREADSHEET_1970),
        Some(Epoch::Unix) => count(DAY * unix_unit.unwrap_or(1.0), 0.0),
        None if (is_dated || is_late) && block.cells(column).all(is_packed) => {
            Some(DateColumns::Packed(column))
        }
        None if is_calendar && within(SPREADSHEET_DATES, 1.0) => count(1.0, SPREADSHEET_1970),
        None if is_late && (is_dated || is_timed) => count(DAY * unix_unit?, 0.0),
        None => None,
    }
}

/// Four digits, of which the first may be a zero.
fn is_packed_clock(block: &Block, column: usize) -> bool {
    block
        .cells(column)
        .all(|cell| cell.len() == "hhmm".len() && Clock::packed(cell).is_some())
}

/// The columns whose headings name a part of a date.
struct Names<'a> {
    block: &'a Block,
    names: Vec<String>,
}

impl<'a> Names<'a> {
    fn of(block: &'a Block) -> Self {
        let name = |column| {
            block
                .name(column)
                .map_or(String::new(), |name| heading::words(&name.text).join(" "))
        };
        Self {
            block,
            names: (0..block.width()).map(name).collect(),
        }
    }

    fn is(&self, column: usize, names: &[&str]) -> bool {
        self.names
            .get(column)
            .is_some_and(|name| names.contains(&name.as_str()))
    }

    /// The first column so named whose numbers do not exceed `most`.
    fn find(&self, names: &[&str], most: f64) -> Option<usize> {
        let fits = |column| {
            self.block
                .cells(column)
                .all(|cell| numbers::plain(cell).is_none_or(|value| (0.0..=most).contains(&value)))
        };
        let is_plain = |column: usize| {
            self.block.classes[column] == Class::Number
                || names == MONTH && self.block.classes[column] == Class::Text
        };
        (0..self.names.len())
            .find(|&column| self.is(column, names) && is_plain(column) && fits(column))
    }

    fn date(&self, has_clock: bool) -> Option<DateColumns> {
        let year = self.find(YEAR, 9999.0);
        let day = self.find(DAY_OF_MONTH, 31.0);
        let ordinal = self
            .find(DAY_OF_YEAR, 367.0)
            .or(self.find(DAY_OF_MONTH, f64::INFINITY));
        match (year, self.find(MONTH, 12.0), ordinal) {
            (_, Some(month), _) if day.is_some() => Some(DateColumns::Parts { year, month, day }),
            (Some(year), _, Some(day)) => Some(DateColumns::Ordinal { year, day }),
            (Some(_), Some(month), None) => Some(DateColumns::Parts { year, month, day }),
            (Some(year), None, None)
                if self
                    .block
                    .cells(year)
                    .all(|cell| cell.len() == "yyyy".len() && cell.parse::<u32>().is_ok()) =>
            {
                Some(DateColumns::Year(year))
            }
            (None, _, Some(column))
                if (has_clock || self.clock().is_some())
                    && self
                        .block
                        .cells(column)
                        .all(|cell| cell.parse::<u32>().is_ok()) =>
            {
                Some(DateColumns::Count {
                    column,
                    per_day: 1.0,
                    zero: 0.0,
                })
            }
            _ => None,
        }
    }

    fn clock(&self) -> Option<ClockColumns> {
        let is_packed = |&column: &usize| {
            let is_named = self.is(column, HOURS) || self.names[column].ends_with("time");
            self.is(column, PACKED_CLOCK) || is_named && is_packed_clock(self.block, column)
        };
        if let Some(column) = self.block.columns_of(Class::Number).find(is_packed) {
            return Some(ClockColumns::Packed(column));
        }
        // A lone `h` is more often a heat transfer coefficient.
        let hour = self
            .find(HOURS, 24.0)
            .filter(|&hour| self.names[hour] != "h" || self.is(hour + 1, MINUTES))?;
        let is_whole = |column| {
            self.block
                .cells(column)
                .all(|cell| cell.parse::<u8>().is_ok_and(|minutes| minutes < 60))
        };
        let minute = Some(hour + 1).filter(|&column| self.is(column, MINUTES) && is_whole(column));
        let second = minute
            .map(|minute| minute + 1)
            .filter(|&column| self.is(column, SECONDS));
        Some(ClockColumns::Parts {
            hour,
            minute,
            second,
        })
    }
}
