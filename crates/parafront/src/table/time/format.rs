//! What `date_format`, or a heading such as `Date (MM/DD/YYYY)`, settles.

use crate::{diagnostic::Mistake, input::document::Item};

/// The order of a date's numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Order {
    DayMonthYear,
    MonthDayYear,
    YearMonthDay,
}

impl Order {
    pub(super) fn description(self) -> &'static str {
        match self {
            Self::DayMonthYear => "day before month",
            Self::MonthDayYear => "month before day",
            Self::YearMonthDay => "year first",
        }
    }
}

/// What plain numbers count.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Epoch {
    /// Days since the end of 1899.
    Spreadsheet,
    /// Seconds or milliseconds since 1970.
    Unix,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(in crate::table) struct DateFormat {
    pub(super) order: Option<Order>,
    /// Whether `01:30` is minutes and seconds.
    pub(super) minutes_first: Option<bool>,
    pub(super) epoch: Option<Epoch>,
}

impl DateFormat {
    pub(in crate::table) fn read(item: &Item) -> Result<Self, Mistake> {
        let text = item.text()?.to_lowercase();
        let format = match text.as_str() {
            "excel" | "serial" => Self {
                epoch: Some(Epoch::Spreadsheet),
                ..Self::default()
            },
            "unix" | "%s" => Self {
                epoch: Some(Epoch::Unix),
                ..Self::default()
            },
            _ => Self::of_pattern(&text),
        };
        if format == Self::default() {
            let expected =
                r#"a pattern such as "%d/%m/%Y", "MM/DD/YY" or "mm:ss", or "excel" or "unix""#;
            return Err(item.must_be(expected));
        }
        Ok(format)
    }

    /// Only the order of a pattern's fields matters, since the cells show the rest.
    fn of_pattern(pattern: &str) -> Self {
        let pattern = pattern
            .replace("%f", "ymd")
            .replace("%b", "m")
            .replace("%e", "d")
            .replace("%t", "h:m:s")
            .replace("%i", "h")
            .replace("%a", "");
        let pattern = [
            ("first", ""),
            ("before", ""),
            ("day", "d"),
            ("month", "m"),
            ("year", "y"),
            ("iso", "ymd"),
            ("min", "m"),
            ("sec", "s"),
        ]
        .iter()
        .fold(pattern, |text, (word, letter)| text.replace(word, letter));
        let mut letters: Vec<char> = pattern
            .chars()
            .filter(|letter| "dmyhs".contains(*letter))
            .collect();
        letters.dedup();
        let order = match letters[..] {
            ['d'] | ['d', 'm', ..] => Some(Order::DayMonthYear),
            ['m'] | ['m', 'd', ..] => Some(Order::MonthDayYear),
            ['y'] | ['y', 'm', ..] => Some(Order::YearMonthDay),
            _ => None,
        };
        let minutes_first = match letters[..] {
            ['m', 's'] => Some(true),
            ['h', 'm', ..] => Some(false),
            _ => None,
        };
        Self {
            order,
            minutes_first,
            epoch: None,
        }
    }

    /// Fills in what a heading spells out and this format does not say.
    pub(super) fn or_heading(self, heading: &str) -> Self {
        let heading = heading
            .to_lowercase()
            .replace("tt.mm", "dd.mm")
            .replace("jj/mm", "dd/mm");
        let patterns = [
            "dd/mm", "mm/dd", "d/m/y", "m/d/y", "ddmm", "mmdd", "mm:ss", "min:s", "h:m",
        ];
        let is_pattern = |word: &&str| {
            patterns
                .iter()
                .any(|part| word.replace(['.', '-'], "/").contains(part))
        };
        let words = heading
            .split([' ', '(', ')', '[', ']', ',', '_'])
            .filter(is_pattern);
        words.map(Self::of_pattern).fold(self, |format, hint| Self {
            order: format.order.or(hint.order),
            minutes_first: format.minutes_first.or(hint.minutes_first),
            ..format
        })
    }
}
