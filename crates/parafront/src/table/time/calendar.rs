//! Counts the days between dates, with their years or without.

use super::format::Order;
use crate::table::stamp::{Date, day_number, full_year};

/// A year that has every date.
const LEAP_YEAR: i64 = 2000;

impl Date {
    /// This date with its numbers taken in `order`.
    pub(super) fn in_order(self, order: Order) -> Self {
        let Self::Open {
            first,
            second,
            third,
            ..
        } = self
        else {
            return self;
        };
        let (year, month, day) = match (order, third) {
            (Order::DayMonthYear, _) => (third, second, first),
            (Order::YearMonthDay, Some(day)) => (Some(first), second, day),
            _ => (third, first, second),
        };
        Self::Civil {
            year: year.map(full_year),
            month,
            day,
        }
    }

    /// The days since 1970, if the date exists and has a year.
    pub(super) fn number(self) -> Option<i64> {
        match self {
            Self::Number(days) => Some(days),
            Self::Civil { year, month, day } => day_number(year?, month, day),
            Self::Open { .. } => None,
        }
    }

    /// The days since 1 January in a leap year.
    pub(super) fn day_of_year(self) -> Option<i64> {
        let Self::Civil { month, day, .. } = self else {
            return None;
        };
        Some(day_number(LEAP_YEAR, month, day)? - day_number(LEAP_YEAR, 1, 1)?)
    }

    pub(super) fn has_year(self) -> bool {
        !matches!(
            self,
            Self::Civil { year: None, .. } | Self::Open { third: None, .. }
        )
    }
}

/// The days from one day of the year to another, in a year that has a 29 February only if one of
/// them is that day. December may be followed by January.
pub(super) fn days_between(from: i64, to: i64) -> i64 {
    const LEAP_DAY: i64 = 59;
    const FIRST_OF_DECEMBER: i64 = 335;
    const FIRST_OF_FEBRUARY: i64 = 31;
    if from >= FIRST_OF_DECEMBER && to < FIRST_OF_FEBRUARY {
        return to + 366 - from;
    }
    let skips_leap_day = from.min(to) < LEAP_DAY && LEAP_DAY < from.max(to);
    to - from - i64::from(skips_leap_day) * (to - from).signum()
}

/// A typical year is made of months from different years: the calendar runs on from day to day,
/// while the year changes between two months.
pub(super) fn is_typical_year(dates: &[Date]) -> bool {
    let mut changes = false;
    for pair in dates.windows(2) {
        let (Some(from), Some(to)) = (pair[0].day_of_year(), pair[1].day_of_year()) else {
            return false;
        };
        let step = days_between(from, to);
        let true_step = pair[1]
            .number()
            .zip(pair[0].number())
            .map(|(late, early)| late - early);
        if !(0..=1).contains(&step) {
            return false;
        }
        let is_new_month = matches!(pair[1], Date::Civil { day: 1, .. }) && step == 1;
        let jumps = true_step.is_some_and(|days| (days - step).abs() > 1);
        if jumps && !is_new_month {
            return false;
        }
        changes |= jumps;
    }
    changes
}
