//! The seconds of each row since the table's origin.

use super::{
    calendar::{days_between, is_typical_year},
    format::{DateFormat, Order},
    source::Source,
};
use crate::{
    diagnostic::Mistake,
    input::document::{Item, Value},
    table::{
        layout::Block,
        request::Remarks,
        row::Row,
        stamp::{DAY, Date, HOUR, Stamp},
    },
};

const DATE_FORMAT_HELP: &str =
    "state the order: { file = \"…\", date_format = \"%d/%m/%Y\" } or \"%m/%d/%Y\"";

pub(in crate::table) struct Times {
    pub(in crate::table) seconds: Vec<f64>,
    /// How they were written, for the table's account.
    pub(in crate::table) written: String,
    pub(in crate::table) remarks: Remarks,
}

/// The stamps of a table's rows.
struct Stamps<'a> {
    rows: &'a [&'a Row],
    /// The column at which messages point.
    column: usize,
    stamps: Vec<Stamp>,
    start: Option<(&'a Item, Stamp)>,
}

/// A day's number, and the seconds since its midnight in UTC. One number for both would lose digits.
#[derive(Clone, Copy)]
struct Moment {
    day: i64,
    seconds: f64,
}

impl Moment {
    /// To the nanosecond, so that 10:00:00.3 less 10:00:00.1 is 0.2.
    fn since(self, origin: Self) -> f64 {
        const NANOSECONDS: f64 = 1e9;
        let of_clock = ((self.seconds - origin.seconds) * NANOSECONDS).round() / NANOSECONDS;
        (self.day - origin.day) as f64 * DAY + of_clock
    }
}

/// The day of each row.
struct Days {
    /// Empty if the table has only times of day.
    dates: Vec<Date>,
    numbers: Vec<i64>,
    /// Whether the numbers count from 1970. If not, the years are missing or ignored.
    by_year: bool,
}

/// The times under one order of the dates' numbers.
struct Reading {
    order: Order,
    seconds: Vec<f64>,
    notes: Vec<String>,
}

pub(in crate::table) fn seconds(
    block: &Block,
    rows: &[&Row],
    source: &Source,
    format: DateFormat,
    start: Option<&Item>,
) -> Result<Times, Mistake> {
    let columns = source.columns();
    let headings = columns.iter().flat_map(|&column| block.over(column));
    let format = headings.fold(format, |format, heading| format.or_heading(&heading.text));
    let mut dated = rows[0];
    let stamp = |&row| {
        if !source.omits_date(row) {
            dated = row;
        }
        source.stamp(row, dated, format)
    };
    let mut stamps = Stamps {
        rows,
        column: columns[0],
        stamps: rows.iter().map(stamp).collect::<Result<_, _>>()?,
        start: start
            .map(|item| Ok::<_, Mistake>((item, read_start(item)?)))
            .transpose()?,
    };
    let mut remarks = Remarks::default();
    stamps.check_zones()?;
    stamps.settle_short_clocks(format.minutes_first, &mut remarks);
    let reading = stamps.settle_order(format.order)?;
    stamps.warn_of_daylight_saving(&reading, &mut remarks);
    remarks.notes.extend(reading.notes);

    let mut written = format!("as {}", source.description());
    if stamps.open_dates().next().is_some() {
        written += &format!(", {}", reading.order.description());
    }
    let origin = match (start, reading.seconds.iter().position(|&time| time == 0.0)) {
        (Some(item), _) => start_text(item).into(),
        (None, index) => columns
            .iter()
            .map(|&column| rows[index.unwrap_or(0)].text(column))
            .collect::<Vec<_>>()
            .join(" "),
    };
    written += &format!(", with t = 0 at `{origin}`");
    Ok(Times {
        seconds: reading.seconds,
        written,
        remarks,
    })
}

/// TOML has dates of its own, which need no quotes.
fn start_text(item: &Item) -> &str {
    match &item.value {
        Value::Text(text) => text,
        _ => item.place.text(),
    }
}

fn read_start(item: &Item) -> Result<Stamp, Mistake> {
    Stamp::parse(start_text(item))
        .ok_or_else(|| item.must_be("a date or a time of day, such as \"2024-03-01 10:00\""))
}

fn is_ordered(seconds: &[f64]) -> bool {
    seconds.is_sorted() || seconds.iter().rev().is_sorted()
}

fn clock(stamp: &Stamp) -> f64 {
    stamp.clock.map_or(0.0, |clock| clock.seconds)
}

impl Days {
    /// The number of any date, or where years do not count, of one that the table has.
    fn number_of(&self, date: Date) -> Option<i64> {
        if self.by_year && date.has_year() {
            return date.number();
        }
        let wanted = date.day_of_year()?;
        let is_wanted = |own: &Date| own.day_of_year() == Some(wanted);
        Some(self.numbers[self.dates.iter().position(is_wanted)?])
    }
}

impl Stamps<'_> {
    fn mistake(&self, index: usize, complaint: &str) -> Mistake {
        let place = self.rows[index].place(self.column);
        place.mistake(format!("`{}` {complaint}", place.text()))
    }

    fn open_dates(&self) -> impl Iterator<Item = (usize, Date)> {
        let dates = self
            .stamps
            .iter()
            .enumerate()
            .filter_map(|(index, stamp)| Some((index, stamp.date?)));
        dates.filter(|(_, date)| matches!(date, Date::Open { .. }))
    }

    fn check_zones(&self) -> Result<(), Mistake> {
        let is_zoned = self.stamps[0].zone.is_some();
        if let Some(index) = self
            .stamps
            .iter()
            .position(|stamp| stamp.zone.is_some() != is_zoned)
        {
            return Err(self.mistake(
                index,
                "cannot be compared with the first row: only one of them has a time zone",
            ));
        }
        match self.start {
            Some((item, start)) if start.zone.is_some() && !is_zoned => {
                Err(item.mistake("has a time zone, but the table's stamps have none"))
            }
            Some((item, start)) if start.date.is_some() && self.stamps[0].date.is_none() => {
                Err(item.mistake("has a date, but the table has only times of day"))
            }
            _ => Ok(()),
        }
    }

    /// `10:30` is a time of day, but a column that counts from `00:00` may be minutes and seconds.
    fn settle_short_clocks(&mut self, minutes_first: Option<bool>, remarks: &mut Remarks) {
        let is_short = |stamp: &Stamp| stamp.clock.is_some_and(|clock| clock.is_short);
        let counts_up =
            clock(&self.stamps[0]) < HOUR || self.stamps.iter().any(|stamp| clock(stamp) > DAY);
        if minutes_first == Some(true) {
            let all = self
                .stamps
                .iter_mut()
                .chain(self.start.as_mut().map(|(_, start)| start));
            for clock in all
                .filter_map(|stamp| stamp.clock.as_mut())
                .filter(|clock| clock.is_short)
            {
                clock.seconds /= 60.0;
            }
        } else if let Some(index) = self
            .stamps
            .iter()
            .rposition(is_short)
            .filter(|_| minutes_first.is_none() && counts_up)
        {
            let warning = self.mistake(
                index,
                "is read as hours and minutes, but may be minutes and seconds",
            );
            remarks
                .warnings
                .push(warning.with_help("state which: date_format = \"hh:mm\" or \"mm:ss\""));
        }
    }

    /// The one order under which every date exists and the rows are in sequence.
    fn settle_order(&self, stated: Option<Order>) -> Result<Reading, Mistake> {
        let Some((index, date)) = self.open_dates().next() else {
            return self.read(stated.map_or_else(|| self.order_of_start(), Ok)?);
        };
        let is_dotted = matches!(
            date,
            Date::Open {
                is_dotted: true,
                ..
            }
        );
        let has_short_year = matches!(
            date,
            Date::Open {
                third: Some(..100),
                ..
            }
        );
        if let Some(order) = stated {
            return self.read(order);
        }
        // Those who write dots put the day first.
        let mut attempts = vec![self.read(Order::DayMonthYear)];
        if !is_dotted || attempts[0].is_err() {
            attempts.push(self.read(Order::MonthDayYear));
        }
        // A year of two digits seldom comes first, unless the rows would otherwise be years apart.
        let span = |reading: &Reading| {
            (reading.seconds[reading.seconds.len() - 1] - reading.seconds[0]).abs()
        };
        if has_short_year
            && let Ok(reading) = self.read(Order::YearMonthDay)
            && attempts
                .iter()
                .flatten()
                .all(|other| span(&reading) < span(other))
        {
            attempts.push(Ok(reading));
        }
        let failure = attempts
            .iter()
            .find_map(|attempt| attempt.as_ref().err().cloned());
        let mut readings: Vec<Reading> = attempts.into_iter().flatten().collect();
        if readings.iter().any(|reading| is_ordered(&reading.seconds)) {
            readings.retain(|reading| is_ordered(&reading.seconds));
        }
        if let Some(rival) = readings
            .iter()
            .find(|reading| reading.seconds != readings[0].seconds)
        {
            let [one, other] = [&readings[0], rival].map(|reading| reading.order.description());
            let complaint = format!(
                "is ambiguous: no row shows whether the dates have the {one} or the {other}"
            );
            return Err(self.mistake(index, &complaint).with_help(DATE_FORMAT_HELP));
        }
        let first = readings.into_iter().next();
        first.ok_or_else(|| {
            failure
                .unwrap_or_else(|| self.mistake(index, "is not a date"))
                .with_help(DATE_FORMAT_HELP)
        })
    }

    /// The order of the date in `start`, where the rows' own dates leave nothing open.
    fn order_of_start(&self) -> Result<Order, Mistake> {
        let Some((item, start)) = self.start else {
            return Ok(Order::DayMonthYear);
        };
        match start.date {
            Some(
                date @ Date::Open {
                    is_dotted: false, ..
                },
            ) if date.has_year() => {
                Err(item.must_be("written with the year first, such as \"2024-03-01\""))
            }
            // As in `07-15`, which is an ISO date without its year.
            Some(Date::Open {
                is_dotted: false, ..
            }) => Ok(Order::MonthDayYear),
            _ => Ok(Order::DayMonthYear),
        }
    }

    fn read(&self, order: Order) -> Result<Reading, Mistake> {
        let mut notes = Vec::new();
        let days = self.days(order, &mut notes)?;
        let numbers = days.numbers.iter().zip(&self.stamps);
        let moments: Vec<Moment> = numbers
            .map(|(&day, stamp)| self.moment(day, stamp))
            .collect();
        let last = moments.len() - 1;
        let falls = moments[last].since(moments[0]) < 0.0;
        let earliest = if falls { last } else { 0 };
        let origin = match self.start {
            None => moments[earliest],
            Some((item, start)) => {
                let day = match start.date {
                    Some(date) => days.number_of(date.in_order(order)),
                    None if self.is_after_midnight(&start, &days) => Some(1),
                    None => Some(days.numbers[earliest]),
                };
                let day = day.ok_or_else(|| item.must_be("a date of the table"))?;
                self.moment(day, &start)
            }
        };
        Ok(Reading {
            order,
            seconds: moments.iter().map(|moment| moment.since(origin)).collect(),
            notes,
        })
    }

    fn moment(&self, day: i64, stamp: &Stamp) -> Moment {
        let zone = stamp.zone.or(self.stamps[0].zone).unwrap_or(0.0);
        Moment {
            day,
            seconds: clock(stamp) - zone,
        }
    }

    /// Whether a table of times of day first shows the time `start` on its second day.
    fn is_after_midnight(&self, start: &Stamp, days: &Days) -> bool {
        let last = self.stamps.len() - 1;
        let passes_midnight = days.dates.is_empty() && days.numbers[last] > 0;
        passes_midnight && clock(start) < clock(&self.stamps[0]).min(clock(&self.stamps[last]))
    }

    fn days(&self, order: Order, notes: &mut Vec<String>) -> Result<Days, Mistake> {
        let date = |stamp: &Stamp| Some(stamp.date?.in_order(order));
        let Some(dates) = self.stamps.iter().map(date).collect::<Option<Vec<Date>>>() else {
            let numbers = self.midnights();
            if numbers.last() > Some(&0) {
                notes.push("the times of day pass midnight".into());
            }
            return Ok(Days {
                dates: Vec::new(),
                numbers,
                by_year: true,
            });
        };
        let is_typical = is_typical_year(&dates);
        if is_typical {
            let note = "the months are from different years, as in a typical year, so the years are ignored";
            notes.push(note.into());
        }
        let by_year = !is_typical && dates.iter().all(|date| date.has_year());
        Ok(Days {
            numbers: self.day_numbers(&dates, by_year)?,
            dates,
            by_year,
        })
    }

    fn day_numbers(&self, dates: &[Date], by_year: bool) -> Result<Vec<i64>, Mistake> {
        let mut days: Vec<i64> = Vec::with_capacity(dates.len());
        let mut before = None;
        for (index, date) in dates.iter().enumerate() {
            let own = if by_year {
                date.number()
            } else {
                date.day_of_year()
            };
            let own = own.ok_or_else(|| self.mistake(index, "is not a date of the calendar"))?;
            days.push(match before.replace(own) {
                Some(before) if !by_year => days[index - 1] + days_between(before, own),
                _ => own,
            });
        }
        Ok(days)
    }

    /// For each time of day, the midnights since the first. A clock that goes back by half a day or
    /// more has passed one, unless the rows fall throughout.
    fn midnights(&self) -> Vec<i64> {
        let passes = |pair: &[Stamp]| {
            clock(&pair[0]) - clock(&pair[1]) >= DAY / 2.0 && clock(&pair[0]) <= DAY
        };
        let falls = self.stamps.len() > 2
            && self
                .stamps
                .windows(2)
                .all(|pair| clock(&pair[1]) <= clock(&pair[0]));
        let mut days = vec![0];
        for pair in self.stamps.windows(2) {
            days.push(days[days.len() - 1] + i64::from(!falls && passes(pair)));
        }
        days
    }

    /// Clocks change on a Sunday's early morning, which shows as a step that is an hour off.
    fn warn_of_daylight_saving(&self, reading: &Reading, remarks: &mut Remarks) {
        /// 4 January 1970.
        const FIRST_SUNDAY: i64 = 3;
        let is_change = |(index, times): &(usize, &[f64])| {
            let stamp = &self.stamps[index + 2];
            let date = stamp.date.map(|date| date.in_order(reading.order));
            let is_season = matches!(
                date,
                Some(Date::Civil {
                    month: 3 | 4 | 9..=11,
                    ..
                })
            );
            let is_sunday = date
                .and_then(Date::number)
                .is_some_and(|days| days.rem_euclid(7) == FIRST_SUNDAY);
            let is_off = ((times[2] - times[1]) - (times[1] - times[0])).abs() == HOUR;
            is_off
                && is_season
                && is_sunday
                && stamp.zone.is_none()
                && (HOUR..=4.0 * HOUR).contains(&clock(stamp))
        };
        if let Some((index, _)) = reading.seconds.windows(3).enumerate().find(is_change) {
            let warning = self.mistake(
                index + 2,
                "is an hour out of step, as where clocks change for daylight saving",
            );
            let help = "stamps are read as they stand; export them in UTC or with their zone, or \
                        set `argument` to a column of elapsed time";
            remarks.warnings.push(warning.with_help(help));
        }
    }
}
