//! Dates and times of day, as one cell spells them.

/// No stamp is longer, weekday and zone included.
const LONGEST: usize = 64;
pub(super) const DAY: f64 = 86_400.0;
pub(super) const HOUR: f64 = 3600.0;

/// In English, German, French, Spanish, Italian, Dutch and Portuguese. Three letters or more of a
/// name stand for it.
const MONTHS: [&str; 12] = [
    "january januar jänner janvier enero gennaio januari janeiro",
    "february februar février fevrier febrero febbraio februari fevereiro",
    "march märz maerz mrz mars marzo maart mrt março",
    "april avril abril aprile",
    "may mai mayo maggio mei maio",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august août aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember décembre decembre diciembre dicembre dezembro",
];
/// Two letters or more of one may stand in a date, and say nothing.
const WEEKDAYS: &str = "monday tuesday wednesday thursday friday saturday sunday montag dienstag \
    mittwoch donnerstag freitag samstag sonntag lundi mardi mercredi jeudi vendredi samedi dimanche";
const FILLERS: [&str; 13] = [
    "t", "h", "st", "nd", "rd", "th", "er", "of", "at", "de", "um", "uhr", "à",
];
/// Hours ahead of UTC. Only differences within one file matter, so a name that two regions share
/// does no harm.
const ZONES: [(&str, f64); 30] = [
    ("z", 0.0),
    ("utc", 0.0),
    ("gmt", 0.0),
    ("ut", 0.0),
    ("wet", 0.0),
    ("west", 1.0),
    ("bst", 1.0),
    ("cet", 1.0),
    ("cest", 2.0),
    ("mez", 1.0),
    ("mesz", 2.0),
    ("eet", 2.0),
    ("eest", 3.0),
    ("msk", 3.0),
    ("jst", 9.0),
    ("kst", 9.0),
    ("aest", 10.0),
    ("aedt", 11.0),
    ("nzst", 12.0),
    ("nzdt", 13.0),
    ("est", -5.0),
    ("edt", -4.0),
    ("cst", -6.0),
    ("cdt", -5.0),
    ("mst", -7.0),
    ("mdt", -6.0),
    ("pst", -8.0),
    ("pdt", -7.0),
    ("akst", -9.0),
    ("akdt", -8.0),
];

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Stamp {
    pub(super) date: Option<Date>,
    pub(super) clock: Option<Clock>,
    /// Seconds ahead of UTC.
    pub(super) zone: Option<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Date {
    /// Days since 1970.
    Number(i64),
    Civil {
        year: Option<i64>,
        month: i64,
        day: i64,
    },
    /// Two or three numbers whose order the cell does not show, as in `01/02/24`.
    Open {
        first: i64,
        second: i64,
        third: Option<i64>,
        is_dotted: bool,
    },
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Clock {
    pub(super) seconds: f64,
    /// It has two fields, which are read as hours and minutes but might be minutes and seconds.
    pub(super) is_short: bool,
}

impl Clock {
    pub(super) fn new(hours: f64, minutes: f64, seconds: f64) -> Option<Self> {
        let is_valid =
            hours >= 0.0 && (0.0..60.0).contains(&minutes) && (0.0..61.0).contains(&seconds);
        is_valid.then_some(Self {
            seconds: hours * HOUR + minutes * 60.0 + seconds,
            is_short: false,
        })
    }

    /// `hh`, `hhmm` or `hhmmss`, perhaps without the first zero.
    pub(super) fn packed(digits: &str) -> Option<Self> {
        let number = f64::from(digits.parse::<u32>().ok()?);
        let hundreds = (number / 100.0).floor();
        match digits.len() {
            1 | 2 => Self::new(number, 0.0, 0.0),
            3 | 4 => Self::new(hundreds, number % 100.0, 0.0),
            5 | 6 => Self::new((hundreds / 100.0).floor(), hundreds % 100.0, number % 100.0),
            _ => None,
        }
        .filter(|clock| clock.seconds <= DAY)
    }

    fn with_colons(text: &str) -> Option<Self> {
        let text = text.replace(',', ".");
        let fields: Vec<&str> = text.split(':').collect();
        let number = |index: usize| fields[index].parse::<f64>().ok();
        match fields[..] {
            // Spreadsheets write minutes and seconds with a fraction as 01:30.5.
            [_, last] if last.contains('.') => Some(Self {
                seconds: 60.0 * number(0)? + number(1).filter(|&seconds| seconds < 60.0)?,
                is_short: false,
            }),
            [_, _] => Self::new(number(0)?, number(1)?, 0.0).map(|clock| Self {
                is_short: true,
                ..clock
            }),
            [_, _, _] => Self::new(number(0)?, number(1)?, number(2)?),
            [_, _, _, last] if last.len() == 3 => {
                Self::new(number(0)?, number(1)?, number(2)? + number(3)? / 1e3)
            }
            _ => None,
        }
    }
}

impl Stamp {
    pub(super) fn parse(text: &str) -> Option<Self> {
        if text.len() > LONGEST || !text.contains(|digit: char| digit.is_ascii_digit()) {
            return None;
        }
        let text = text
            .trim()
            .to_lowercase()
            .replace(['年', '月'], "-")
            .replace('日', " ");
        let Some(colon) = text.find(':') else {
            return without_colons(&text);
        };
        let start = text[..colon]
            .trim_end_matches(|digit: char| digit.is_ascii_digit())
            .len();
        if colon - start == "yyyymmdd".len() {
            return without_colons(&text);
        }
        if colon - start == "yyyy".len() {
            // SAS writes 01MAR2024:10:30:00.
            return Self::parse(&text.replacen(':', " ", 1));
        }
        let is_of_clock = |sign: char| sign.is_ascii_digit() || ":.,".contains(sign);
        let after = text[start..].trim_start_matches(is_of_clock);
        let digits = text[start..text.len() - after.len()].trim_end_matches(['.', ',']);
        let mut clock = Clock::with_colons(digits)?;
        if after.starts_with("  ") && after.trim_start().starts_with(['+', '-']) {
            // That is the next column, and no zone.
            return None;
        }
        let after = half_of_day(after, &mut clock)?;
        let (zone, after) = zone(after);
        let before = &text[..start];
        if let Some((days, unit)) = before.trim_end_matches([' ', ',']).split_once(' ')
            && ["d", "day", "days"].contains(&unit)
        {
            clock.seconds += f64::from(days.parse::<u32>().ok()?) * DAY;
            clock.is_short = false;
            return Some(Self {
                date: None,
                clock: Some(clock),
                zone,
            });
        }
        let rest = format!("{before} {after}");
        let date = match Fields::of(&rest)? {
            fields if fields.is_empty() && !before.contains('-') => None,
            fields => Some(fields.date(true)?),
        };
        clock.is_short &= date.is_none();
        Some(Self {
            date,
            clock: Some(clock),
            zone,
        })
    }
}

/// A date alone, or with a time as in `2024-03-01_10-30-00`, `1.3.2024 10.30` or `20240301T1030Z`.
fn without_colons(text: &str) -> Option<Stamp> {
    let unzoned = text.strip_suffix('z').unwrap_or(text);
    let mut fields = Fields::of(unzoned)?;
    let is_packed = fields
        .numbers
        .first()
        .is_some_and(|first| first.len() == "yyyymmdd".len());
    let in_date = if is_packed {
        1
    } else {
        3 - usize::from(fields.month.is_some())
    };
    let time = fields.numbers.split_off(in_date.min(fields.numbers.len()));
    // Were a comma let in, `2024-03-01,5` would be one cell.
    let is_plain =
        |field: &&str| field.len() == 2 || time.len() == 1 && field.len().is_multiple_of(2);
    let clock = match time[..] {
        [] => None,
        _ if unzoned.contains(',') || !time[1..].iter().all(is_plain) => return None,
        _ => Some(Clock::packed(&time.concat())?),
    };
    Some(Stamp {
        date: Some(fields.date(clock.is_some())?),
        clock,
        zone: (unzoned.len() < text.len()).then_some(0.0),
    })
}

/// Applies an AM or a PM, and returns what follows it.
fn half_of_day<'a>(text: &'a str, clock: &mut Clock) -> Option<&'a str> {
    let text = text.trim_start();
    let marks = [
        ("am", 0.0),
        ("a.m.", 0.0),
        ("a. m.", 0.0),
        ("pm", 12.0),
        ("p.m.", 12.0),
        ("p. m.", 12.0),
    ];
    let Some((rest, hours)) = marks
        .iter()
        .find_map(|(mark, hours)| Some((text.strip_prefix(mark)?, hours)))
    else {
        return Some(text);
    };
    if clock.seconds >= 13.0 * HOUR {
        return None;
    }
    clock.seconds = clock.seconds % (12.0 * HOUR) + hours * HOUR;
    clock.is_short = false;
    Some(rest)
}

/// A zone such as `Z`, `CET`, `+01:00` or `GMT-5` if the text starts with one, and what follows.
fn zone(text: &str) -> (Option<f64>, &str) {
    /// Every zone is a whole number of these, and within 14 hours.
    const QUARTER: f64 = 900.0;
    let text = text.trim_start();
    let after_name = text.trim_start_matches(char::is_alphabetic);
    let name = &text[..text.len() - after_name.len()];
    let named = ZONES
        .iter()
        .find(|(known, _)| *known == name)
        .map(|(_, hours)| hours * HOUR);
    let rest = if named.is_some() { after_name } else { text };
    let Some(unsigned) = rest.strip_prefix(['+', '-']) else {
        return (named, rest);
    };
    let after = unsigned.trim_start_matches(|sign: char| sign.is_ascii_digit() || sign == ':');
    let sign = if rest.starts_with('-') { -1.0 } else { 1.0 };
    match Clock::packed(&unsigned[..unsigned.len() - after.len()].replace(':', ""))
        .filter(|offset| offset.seconds <= 14.0 * HOUR && offset.seconds % QUARTER == 0.0)
    {
        // Go and JavaScript repeat the zone by name.
        Some(offset) => (
            Some(sign * offset.seconds),
            after.trim_end_matches(|sign: char| !sign.is_ascii_digit()),
        ),
        None => (named, rest),
    }
}

/// The number of the month that `word` names.
pub(super) fn month(word: &str) -> Option<i64> {
    let word = word.trim_end_matches('.').to_lowercase();
    let is_named = |names: &&str| names.split(' ').any(|name| name.starts_with(&word));
    let mut found = MONTHS.iter().zip(1..).filter(|(names, _)| is_named(names));
    let (_, number) = found.next().filter(|_| word.chars().count() >= 3)?;
    found.next().is_none().then_some(number)
}

/// The numbers and the month's name in a date.
struct Fields<'a> {
    numbers: Vec<&'a str>,
    month: Option<i64>,
    /// What follows the first number.
    separator: Option<char>,
}

impl<'a> Fields<'a> {
    /// `None` if a word or a sign has no place in a date.
    fn of(text: &'a str) -> Option<Self> {
        let mut fields = Self {
            numbers: Vec::new(),
            month: None,
            separator: None,
        };
        let mut rest = text;
        loop {
            rest = rest.trim_start_matches([' ', '-', '/', '.', ',', '_', ':']);
            let Some(first) = rest.chars().next() else {
                return Some(fields);
            };
            let after = if first.is_ascii_digit() {
                rest.trim_start_matches(|digit: char| digit.is_ascii_digit())
            } else {
                rest.trim_start_matches(char::is_alphabetic)
            };
            let word = &rest[..rest.len() - after.len()];
            let is_weekday =
                || word.len() >= 2 && WEEKDAYS.split(' ').any(|day| day.starts_with(word));
            if first.is_ascii_digit() {
                if fields.numbers.is_empty() {
                    fields.separator = after.chars().next();
                }
                fields.numbers.push(word);
            } else if let Some(month) = month(word) {
                fields.month = Some(month);
            } else if !(FILLERS.contains(&word) || is_weekday()) {
                return None;
            }
            rest = after;
        }
    }

    fn is_empty(&self) -> bool {
        self.numbers.is_empty() && self.month.is_none()
    }

    /// The date that the numbers make, told by how many digits each has. With a time beside them,
    /// they need less to pass for one.
    fn date(&self, has_clock: bool) -> Option<Date> {
        let lengths: Vec<usize> = self.numbers.iter().map(|number| number.len()).collect();
        let number = |index: usize| self.numbers[index].parse::<i64>().ok();
        let civil = |year, month, day| Some(Date::Civil { year, month, day });
        let is_dotted = self.separator == Some('.');
        let open = |third| {
            Some(Date::Open {
                first: number(0)?,
                second: number(1)?,
                third,
                is_dotted,
            })
        };
        let is_parted = matches!(self.separator, Some('-' | '/' | '.'));
        let is_pair = has_clock || !is_dotted;
        match (self.month, &lengths[..]) {
            (Some(month), [4, 1 | 2]) => civil(number(0), month, number(1)?),
            (Some(month), [1 | 2, 2 | 4]) => civil(Some(full_year(number(1)?)), month, number(0)?),
            (Some(month), [4]) => civil(number(0), month, 1),
            (Some(month), [1 | 2]) => civil(None, month, number(0)?),
            (None, [8]) if has_clock => {
                let digits = number(0)?;
                civil(Some(digits / 10_000), digits / 100 % 100, digits % 100)
            }
            (None, [4, 1 | 2, 1 | 2]) if is_parted || has_clock => {
                civil(number(0), number(1)?, number(2)?)
            }
            (None, [1 | 2, 1 | 2, 2 | 4]) if is_parted || has_clock => open(number(2)),
            (None, [4, 3]) if is_parted && has_clock => {
                Some(Date::Number(day_number(number(0)?, 1, 1)? + number(1)? - 1))
            }
            (None, [4, 2]) if is_parted && is_pair && number(1)? <= 12 => {
                civil(number(0), number(1)?, 1)
            }
            (None, [1 | 2, 4]) if is_parted && is_pair && number(0)? <= 12 => {
                civil(number(1), number(0)?, 1)
            }
            (None, [1 | 2, 1 | 2]) if is_parted && is_pair && number(0)?.min(number(1)?) <= 12 => {
                open(None)
            }
            _ => None,
        }
    }
}

/// Two digits are a year from 1969 to 2068, as in POSIX.
pub(super) fn full_year(year: i64) -> i64 {
    match year {
        0..69 => year + 2000,
        69..100 => year + 1900,
        _ => year,
    }
}

/// The days since 1970 of a Gregorian date, if there is such a date.
pub(super) fn day_number(year: i64, month: i64, day: i64) -> Option<i64> {
    const BEFORE_1970: i64 = 719_162;
    let is_leap = year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
    let lengths = [
        31,
        28 + i64::from(is_leap),
        31,
        30,
        31,
        30,
        31,
        31,
        30,
        31,
        30,
        31,
    ];
    let index = usize::try_from(month - 1).ok()?;
    if !(1..=9999).contains(&year) || !(1..=*lengths.get(index)?).contains(&day) {
        return None;
    }
    let years = year - 1;
    let before_year = 365 * years + years / 4 - years / 100 + years / 400;
    Some(before_year + lengths[..index].iter().sum::<i64>() + day - 1 - BEFORE_1970)
}
