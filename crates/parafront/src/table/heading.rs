//! The name and the unit in the text of a heading.

use super::request::Argument;
use crate::units::{Kind, Unit, UnitError};

/// Only this many bytes of a heading are searched for a unit without brackets.
const SEARCHED: usize = 160;
/// Words in one unit, as in `Btu per hr sq ft F`.
const WORDS_OF_A_UNIT: usize = 6;
/// What stands in brackets or in a row of units, and is no unit.
const NO_UNITS: [&str; 16] = [
    "avg", "average", "mean", "min", "max", "smp", "tot", "total", "measured", "net", "si", "ts",
    "rn", "utc", "lst", "local",
];

/// °C from the DOS, Mac, Japanese, Chinese, Korean and Cyrillic code pages, read as Windows-1252,
/// and with a Cyrillic letter.
const GARBLED_DEGREES: [&str; 8] = ["øC", "¡C", "\u{81}Ž", "¡æ", "¢J", "¡É", "°Ñ", "°С"];

/// What a heading says of its column's unit.
#[derive(Debug)]
pub(super) enum Found {
    /// With its text.
    Unit(Unit, String),
    /// A letter that may be a unit or a label, as in `Sensor C`.
    Doubtful(String),
    /// Something in a unit's place that is none, or of another kind.
    Unfit(UnitError),
    Nothing,
}

/// The text outside brackets, and what each pair of them holds.
fn split_brackets(text: &str) -> (String, Vec<String>) {
    let mut outside = String::new();
    let mut groups: Vec<String> = Vec::new();
    let mut depth = 0_usize;
    for sign in text.chars() {
        let opens = "([{（［".contains(sign);
        let closes = ")]}）］".contains(sign) && depth > 0;
        depth -= usize::from(closes);
        match groups.last_mut() {
            Some(group) if depth > 0 => group.push(sign),
            _ if opens => groups.push(String::new()),
            _ if closes => outside.push(' '),
            _ => outside.push(sign),
        }
        depth += usize::from(opens);
    }
    (outside.trim().into(), groups)
}

/// The words of a heading outside brackets, in lower case. `ElapsedTime` has two.
pub(super) fn words(text: &str) -> Vec<String> {
    let mut spaced = String::new();
    for sign in split_brackets(text).0.chars() {
        if sign.is_uppercase() && spaced.ends_with(char::is_lowercase) {
            spaced.push(' ');
        }
        spaced.push(sign);
    }
    let words = spaced.split(|sign: char| !sign.is_alphanumeric());
    words
        .filter(|word| !word.is_empty())
        .map(str::to_lowercase)
        .collect()
}

/// A heading without its brackets and its number: `t` for `t2 (s)`.
pub(super) fn stem(text: &str) -> String {
    split_brackets(text)
        .0
        .trim_end_matches(|sign: char| sign.is_ascii_digit() || " _.".contains(sign))
        .into()
}

/// Whether a heading names the argument, by a word or by its unit.
pub(super) fn names(text: &str, argument: Argument) -> bool {
    let (symbols, known): (&[&str], &[&str]) = match argument {
        Argument::Time => (
            &["t"],
            &[
                "time", "elapsed", "runtime", "zeit", "laufzeit", "messzeit", "temps", "tiempo",
                "tijd", "时间", "時間",
            ],
        ),
        Argument::Temperature => (
            &["T", "θ", "ϑ"],
            &[
                "temperature",
                "temp",
                "temperatur",
                "température",
                "temperatura",
                "温度",
            ],
        ),
        Argument::Depth => (
            &["x", "z"],
            &[
                "depth",
                "tiefe",
                "profondeur",
                "profundidad",
                "position",
                "distance",
            ],
        ),
    };
    match unit(text, argument.kind(), false) {
        Found::Unit(_, written) => {
            // A `k` is a conductivity and not a kelvin, and `Min` is a statistic.
            written != "k" && !(argument == Argument::Time && written == "Min")
        }
        Found::Unfit(UnitError::WrongKind { .. }) => false,
        _ => {
            symbols.contains(&stem(text).as_str())
                || words(text)
                    .iter()
                    .any(|word| known.contains(&word.as_str()))
        }
    }
}

/// `is_unit_row` says that the whole text should be a unit.
pub(super) fn unit(text: &str, kind: Kind, is_unit_row: bool) -> Found {
    let text = GARBLED_DEGREES
        .iter()
        .fold(text.replace('Â', ""), |text, garbled| {
            text.replace(garbled, "°C")
        });
    let (outside, groups) = split_brackets(&text);
    let whole = is_unit_row.then_some(&text);
    let mut unfit = None;
    let mut in_phrase = None;
    for candidate in whole.into_iter().chain(groups.iter().rev()) {
        let candidate = candidate.split(" since ").next().unwrap_or_default().trim();
        let is_label = candidate.parse::<u32>().is_ok() || candidate.contains(':');
        let is_statistic = NO_UNITS.contains(&candidate.to_lowercase().as_str());
        match kind.unit(candidate) {
            _ if is_label || candidate.is_empty() || candidate == "-" => {}
            Ok(unit) if !is_statistic || kind == Kind::TIME && candidate == "min" => {
                return Found::Unit(unit, candidate.into());
            }
            Err(error) if !is_statistic => match among_words(candidate, kind) {
                found @ Found::Unit(..) if !matches!(error, UnitError::Ambiguous(_)) => {
                    in_phrase = in_phrase.or(Some(found))
                }
                _ => unfit = unfit.or(Some(error)),
            },
            _ => {}
        }
    }
    if let Some(found) = in_phrase {
        return found;
    }
    // Brackets may also be part of a unit, as in `k, W/(m K)`.
    match [among_words(&text, kind), among_words(&outside, kind)] {
        [found @ Found::Unit(..), _] | [_, found @ Found::Unit(..)] => found,
        [_, other] => unfit.map_or(other, Found::Unfit),
    }
}

/// A unit among other words, as in `t/min`, `Temp, °C`, `depth in mm` or `flux_kW_m2_avg`.
pub(super) fn among_words(text: &str, kind: Kind) -> Found {
    let text = &text[..text.floor_char_boundary(SEARCHED)];
    let is_break = |sign: char| " _,;:/.-=".contains(sign);
    let is_start = |&(index, sign): &(usize, char)| {
        let before = &text[..index];
        // As in `ElapsedMinutes`, but not in `kW`.
        let follows_word = before.ends_with(char::is_lowercase)
            && before
                .chars()
                .rev()
                .take(3)
                .filter(|letter| letter.is_alphabetic())
                .count()
                == 3;
        !is_break(sign)
            && (index == 0
                || before.ends_with(is_break)
                || "°℃℉".contains(sign)
                || follows_word && sign.is_uppercase())
    };
    let starts: Vec<usize> = text
        .char_indices()
        .filter(is_start)
        .map(|(index, _)| index)
        .collect();
    let breaks = text
        .match_indices([' ', '_', ',', ';'])
        .map(|(index, _)| index);
    let ends: Vec<usize> = breaks.chain([text.len()]).collect();
    let mut other = Found::Nothing;
    for &end in ends.iter().rev() {
        let earlier = &starts[..starts.partition_point(|&start| start < end)];
        for &start in &earlier[earlier.len().saturating_sub(WORDS_OF_A_UNIT)..] {
            let words = &text[start..end];
            if words.starts_with("in ") || words.ends_with([' ', '_', ',', ';']) {
                continue;
            }
            match candidate(&text[..start], words, &text[end..], kind) {
                found @ Found::Unit(..) => return found,
                found if matches!(other, Found::Nothing) => other = found,
                _ => {}
            }
            // The `K` of `W/m K` is no unit alone, but `d/mm` is a depth in millimetres.
            if words.contains('/') && !words.starts_with("d/") && Kind::ANY.unit(words).is_ok() {
                return other;
            }
        }
    }
    other
}

/// Whether `words`, between `before` and `after`, are a unit.
fn candidate(before: &str, words: &str, after: &str, kind: Kind) -> Found {
    let name = before.trim_end_matches([' ', '_', '-', '=']);
    let is_announced = name.ends_with(['/', ',']) || name.ends_with(" in");
    let is_letter = words.chars().count() == 1 && words.is_ascii();
    let is_compound = words.contains('/') && words.len() > 3;
    let last_word = name.rsplit([' ', '_']).next().unwrap_or_default();
    // In `at 2 m` and `10 min mean` the unit is that number's.
    let follows_number =
        last_word.parse::<f64>().is_ok() && kind != Kind::TEMPERATURE && !is_compound;
    // In `W/m` the `m` is no unit alone.
    let numerator = last_word.strip_suffix('/');
    let is_denominator = last_word == "per"
        || numerator.is_some_and(|above| above.len() > 1 && Kind::ANY.unit(above).is_ok());
    // Not an inch, a year or a degree Rankine.
    let is_english = words.eq_ignore_ascii_case("in") && !after.is_empty()
        || ["a", "r"].contains(&words.to_lowercase().as_str()) && !is_announced;
    if words.starts_with(char::is_numeric) || follows_number || is_denominator || is_english {
        return Found::Nothing;
    }
    if [Kind::ANY, Kind::NUMBER].contains(&kind) {
        let is_evident =
            is_compound || words.contains(['°', '%']) || words.to_lowercase().starts_with("deg");
        let is_marked = after.is_empty() && (is_evident || is_announced && !is_letter);
        return kind
            .unit(words)
            .ok()
            .filter(|_| is_marked)
            .map_or(Found::Nothing, |unit| Found::Unit(unit, words.into()));
    }
    if kind == Kind::TIME && ["month", "months"].contains(&words.to_lowercase().as_str()) {
        return Found::Unfit(UnitError::Unknown(words.into()));
    }
    let own = kind.unit(words);
    let respelled = || with_slash(words, kind).filter(|_| !is_compound);
    let Some(unit) = own.as_ref().ok().copied().or_else(respelled) else {
        return match own {
            Err(error @ UnitError::Ambiguous(_)) => Found::Unfit(error),
            Err(error @ UnitError::WrongKind { .. })
                if is_compound && after.is_empty() && !before.is_empty() =>
            {
                Found::Unfit(error)
            }
            _ => Found::Nothing,
        };
    };
    let is_capital_suffix = before.ends_with('_') && words.starts_with(char::is_uppercase);
    let is_sure = kind != Kind::TEMPERATURE
        || is_announced
        || is_capital_suffix
        || name.to_lowercase().contains("temp");
    // As in `temp_C_2`, where the letter may label a sensor.
    let is_numbered = after.trim_start_matches('_').len() == 1;
    if is_letter && !unit.is_si() && (!is_sure || is_numbered) {
        return Found::Doubtful(words.into());
    }
    Found::Unit(unit, words.into())
}

/// Names that must be identifiers lose their slash, as in `kW_m2` and `Wm2`. This is the first unit
/// that putting one back gives.
fn with_slash(words: &str, kind: Kind) -> Option<Unit> {
    /// Bytes. Longer words are not tried, since one of their many cuts may fit by chance.
    const LONGEST: usize = 12;
    if words.len() > LONGEST || !kind.si_unit().contains('/') {
        return None;
    }
    words.char_indices().skip(1).find_map(|(index, _)| {
        let (above, below) = words.split_at(index);
        let below = below.trim_start_matches('.');
        kind.unit(&format!("{above}/{below}")).ok()
    })
}

/// Whether a heading has a power of ten outside its unit. Tables differ on whether the numbers have
/// been, or are to be, multiplied by it.
pub(super) fn has_factor(text: &str, unit: &str) -> bool {
    let rest = text.replacen(unit, "", 1).to_lowercase().replace(' ', "");
    [
        "x10",
        "×10",
        "*10",
        "·10",
        "/10",
        "10^",
        "10³",
        "10⁻",
        "10⁶",
        "tenth",
        "hundredth",
        "thousand",
    ]
    .iter()
    .any(|factor| rest.contains(factor))
}
