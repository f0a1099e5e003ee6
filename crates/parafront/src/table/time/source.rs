//! The columns that a stamp is made of.

use super::format::{DateFormat, Order};
use crate::{
    diagnostic::Mistake,
    table::{
        numbers,
        row::Row,
        stamp::{self, Clock, DAY, Date, HOUR, Stamp},
    },
};

/// The spreadsheets' number for 1 January 1970.
pub(super) const SPREADSHEET_1970: f64 = 25_569.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum DateColumns {
    /// It may hold the time too.
    Text(usize),
    /// Digits alone, as in `2024030110`.
    Packed(usize),
    /// A count, of which `per_day` make a day, and which is `zero` days at the start of 1970.
    Count {
        column: usize,
        per_day: f64,
        zero: f64,
    },
    Parts {
        year: Option<usize>,
        month: usize,
        day: Option<usize>,
    },
    Ordinal {
        year: usize,
        day: usize,
    },
    Year(usize),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum ClockColumns {
    Text(usize),
    /// `hhmm`.
    Packed(usize),
    Parts {
        hour: usize,
        minute: Option<usize>,
        second: Option<usize>,
    },
    /// A weather file's hour, from 1 to 24, and the minute within it.
    Ending {
        hour: usize,
        minute: usize,
    },
}

/// Columns that together give a stamp.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::table) struct Source {
    pub(super) date: Option<DateColumns>,
    pub(super) clock: Option<ClockColumns>,
}

impl Source {
    pub(in crate::table) fn columns(&self) -> Vec<usize> {
        let date = match self.date {
            None => [None; 3],
            Some(
                DateColumns::Text(column)
                | DateColumns::Year(column)
                | DateColumns::Packed(column)
                | DateColumns::Count { column, .. },
            ) => [Some(column), None, None],
            Some(DateColumns::Parts { year, month, day }) => [year, Some(month), day],
            Some(DateColumns::Ordinal { year, day }) => [Some(year), Some(day), None],
        };
        let clock = match self.clock {
            None => [None; 3],
            Some(ClockColumns::Text(column) | ClockColumns::Packed(column)) => {
                [Some(column), None, None]
            }
            Some(ClockColumns::Parts {
                hour,
                minute,
                second,
            }) => [Some(hour), minute, second],
            Some(ClockColumns::Ending { hour, minute }) => [Some(hour), Some(minute), None],
        };
        date.into_iter().chain(clock).flatten().collect()
    }

    pub(super) fn description(&self) -> &'static str {
        match self.date {
            None => "times of day",
            Some(DateColumns::Count {
                zero: SPREADSHEET_1970,
                ..
            }) => "a spreadsheet's day numbers",
            Some(DateColumns::Count { per_day: 1.0, .. }) => "numbered days",
            Some(DateColumns::Count { .. }) => "Unix times",
            _ => "dates",
        }
    }

    pub(super) fn date(&self, row: &Row, format: DateFormat) -> Result<Stamp, Mistake> {
        let unfit = |column, what| unfit(row, column, what);
        let number = |column| number(row, column);
        let whole = |column| match number(column)? {
            value if value.fract() == 0.0 && value.abs() < 1e6 => Ok(value as i64),
            _ => Err(unfit(column, "a whole number")),
        };
        let text = |column| text(row, column);
        let of_date = |date| Stamp {
            date: Some(date),
            ..Stamp::default()
        };
        Ok(match self.date {
            None => Stamp::default(),
            Some(DateColumns::Text(column)) => Some(text(column)?)
                .filter(|stamp| stamp.date.is_some())
                .ok_or_else(|| unfit(column, "a date"))?,
            Some(DateColumns::Packed(column)) => {
                unpack(row.text(column), format.order).ok_or_else(|| unfit(column, "a date"))?
            }
            Some(DateColumns::Count {
                column,
                per_day,
                zero,
            }) => {
                of_count(number(column)?, per_day, zero).ok_or_else(|| unfit(column, "a date"))?
            }
            Some(DateColumns::Parts { year, month, day }) => of_date(Date::Civil {
                year: year.map(whole).transpose()?.map(stamp::full_year),
                month: stamp::month(row.text(month)).map_or_else(|| whole(month), Ok)?,
                day: day.map_or(Ok(1), whole)?,
            }),
            Some(DateColumns::Year(year)) => of_date(Date::Civil {
                year: Some(whole(year)?),
                month: 1,
                day: 1,
            }),
            Some(DateColumns::Ordinal { year, day }) => {
                let first = stamp::day_number(stamp::full_year(whole(year)?), 1, 1)
                    .ok_or_else(|| unfit(year, "a year"))?;
                of_count(number(day)?, 1.0, (1 - first) as f64)
                    .ok_or_else(|| unfit(day, "a day of the year"))?
            }
        })
    }

    /// Whether a row leaves out its date, as spreadsheets do after the first row of a day.
    pub(super) fn omits_date(&self, row: &Row) -> bool {
        let Some(DateColumns::Text(column)) = self.date else {
            return false;
        };
        self.clock.is_some() && row.text(column).is_empty()
    }

    /// The stamp of `row`, with the date of `dated`.
    pub(super) fn stamp(
        &self,
        row: &Row,
        dated: &Row,
        format: DateFormat,
    ) -> Result<Stamp, Mistake> {
        let mut stamp = self.date(dated, format)?;
        let unfit = |column, what| unfit(row, column, what);
        let number = |column| number(row, column);
        let text = |column| text(row, column);
        let part = |column: Option<usize>| column.map_or(Ok(0.0), number);
        let (column, clock) = match self.clock {
            None => return Ok(stamp),
            Some(ClockColumns::Text(column)) => {
                let own = text(column)?;
                stamp.zone = own.zone;
                (column, own.clock)
            }
            Some(ClockColumns::Packed(column)) => {
                (column, Clock::packed(&format!("{:0>4}", row.text(column))))
            }
            Some(ClockColumns::Parts {
                hour,
                minute,
                second,
            }) => (
                hour,
                Clock::new(number(hour)?, part(minute)?, part(second)?),
            ),
            Some(ClockColumns::Ending { hour, minute }) => {
                // Hourly files give their minute as 0 or as 60.
                let minutes = Some(number(minute)?)
                    .filter(|&minutes| minutes != 0.0)
                    .unwrap_or(60.0);
                (
                    hour,
                    Clock::new(number(hour)? - 1.0 + minutes / 60.0, 0.0, 0.0),
                )
            }
        };
        let mut clock = clock.ok_or_else(|| unfit(column, "a time of day"))?;
        clock.is_short &= self.date.is_none();
        stamp.clock = Some(clock);
        Ok(stamp)
    }
}

fn unfit(row: &Row, column: usize, what: &str) -> Mistake {
    row.place(column).mistake(match row.text(column) {
        "" => format!("column {} of this row is empty", column + 1),
        text => format!("`{text}` is not {what}"),
    })
}

fn number(row: &Row, column: usize) -> Result<f64, Mistake> {
    numbers::plain(row.text(column)).ok_or_else(|| unfit(row, column, "a finite number"))
}

fn text(row: &Row, column: usize) -> Result<Stamp, Mistake> {
    Stamp::parse(row.text(column)).ok_or_else(|| unfit(row, column, "a date or a time of day"))
}

fn of_count(count: f64, per_day: f64, zero: f64) -> Option<Stamp> {
    /// Some 27 000 years.
    const MOST_DAYS: f64 = 1e7;
    let days = (count / per_day).floor();
    let seconds = (count - days * per_day) * (DAY / per_day);
    // A fraction of a day is rarely written to better than a millisecond.
    let seconds = if per_day == 1.0 {
        (seconds * 1e3).round() / 1e3
    } else {
        seconds
    };
    (days.abs() < MOST_DAYS).then_some(Stamp {
        date: Some(Date::Number((days - zero) as i64)),
        clock: Clock::new(seconds / HOUR, 0.0, 0.0).map(|clock| Clock { seconds, ..clock }),
        zone: None,
    })
}

/// Six digits or more, in which the date comes first.
pub(super) fn unpack(digits: &str, order: Option<Order>) -> Option<Stamp> {
    /// Digits that give another year are no date.
    const YEARS: std::ops::Range<i64> = 1750..2200;
    if !digits.bytes().all(|digit| digit.is_ascii_digit()) {
        return None;
    }
    let year_length = if digits.len() == 6 { 2 } else { 4 };
    let (date, time) = digits.split_at_checked(year_length + 4)?;
    let [year, month, day] = match order {
        Some(Order::DayMonthYear) => [&date[4..], &date[2..4], &date[..2]],
        Some(Order::MonthDayYear) => [&date[4..], &date[..2], &date[2..4]],
        _ => [
            &date[..year_length],
            &date[year_length..][..2],
            &date[year_length + 2..],
        ],
    }
    .map(|part| part.parse::<i64>().unwrap_or(0));
    let year = Some(stamp::full_year(year)).filter(|year| YEARS.contains(year))?;
    stamp::day_number(year, month, day)?;
    Some(Stamp {
        date: Some(Date::Civil {
            year: Some(year),
            month,
            day,
        }),
        clock: if time.is_empty() {
            None
        } else {
            Some(Clock::packed(time)?)
        },
        zone: None,
    })
}
