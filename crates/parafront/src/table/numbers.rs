//! Numbers as spreadsheets write them: with a decimal point or comma, and perhaps in groups.

use std::borrow::Cow;

use crate::units::Kind;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum DecimalMark {
    Point,
    Comma,
}

/// What one cell shows about the decimal mark of its file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Reading {
    /// It is no number.
    Neither,
    /// It has one value under both marks: `12`.
    Same,
    /// It is a number under one mark only: `0,5`, `1,234.5`.
    Only(DecimalMark),
    /// It has a different value under each: `1,234`.
    Ambiguous,
}

impl Reading {
    pub(super) fn of(cell: &str) -> Self {
        match (
            DecimalMark::Point.parse(cell),
            DecimalMark::Comma.parse(cell),
        ) {
            (None, None) => Self::Neither,
            (Some(_), None) => Self::Only(DecimalMark::Point),
            (None, Some(_)) => Self::Only(DecimalMark::Comma),
            (point, comma) if point == comma => Self::Same,
            _ => Self::Ambiguous,
        }
    }
}

/// The value of a cell where the decimal mark hardly matters.
pub(super) fn plain(cell: &str) -> Option<f64> {
    DecimalMark::Point
        .parse(cell)
        .or_else(|| DecimalMark::Comma.parse(cell))
}

pub(super) fn is_number(cell: &str) -> bool {
    plain(cell).is_some()
}

/// The number and the unit of a cell such as `20 °C`.
pub(super) fn split_unit(cell: &str) -> Option<(&str, &str)> {
    if !cell.starts_with(|first: char| first.is_ascii_digit() || "+-−.".contains(first))
        || is_number(cell)
    {
        return None;
    }
    // The first letter may be that of an exponent.
    let letters = cell.match_indices(|sign: char| sign.is_alphabetic() || "°%℃℉".contains(sign));
    letters.take(2).find_map(|(index, _)| {
        let number = cell[..index].trim_end();
        let unit = &cell[index..];
        (is_number(number) && Kind::ANY.unit(unit).is_ok()).then_some((number, unit))
    })
}

/// One spelling for digits, signs and powers of ten.
fn respell(cell: &str) -> Cow<'_, str> {
    if cell.is_ascii() && !cell.ends_with(['-', ')']) && !cell.contains('^') {
        return cell.into();
    }
    /// From a full-width form to its character of ASCII.
    const FULL_WIDTH: u32 = 0xfee0;
    let mut text = String::new();
    for sign in cell.replace("10⁻", "10^-").chars() {
        match (sign, "⁰¹²³⁴⁵⁶⁷⁸⁹".chars().position(|raised| raised == sign)) {
            (_, Some(digit)) => {
                text += &format!("{}{digit}", if text.contains('^') { "" } else { "^" })
            }
            ('−' | '–', _) => text.push('-'),
            ('×' | '·' | '⋅', _) => text.push('x'),
            ('！'..='～', _) => text.extend(char::from_u32(u32::from(sign) - FULL_WIDTH)),
            _ => text.push(sign),
        }
    }
    if let Some((mantissa, power)) = text.split_once("10^")
        && let Some(mantissa) = mantissa.trim_end().strip_suffix(['x', '*'])
    {
        text = format!("{}e{power}", mantissa.trim_end());
    }
    // Accountants and SAP write negative numbers as (5) and 5-.
    let bracketed = text
        .strip_prefix('(')
        .and_then(|rest| rest.strip_suffix(')'));
    match bracketed.or(text.strip_suffix('-')) {
        Some(size) => format!("-{size}").into(),
        None => text.into(),
    }
}

/// Whether these are the groups of one number. In India all but the last have two digits.
fn are_thousands(groups: &[&str], may_be_indian: bool) -> bool {
    let [first, middle @ .., last] = groups else {
        return false;
    };
    let have = |digits: usize| {
        (1..=digits).contains(&first.len()) && middle.iter().all(|group| group.len() == digits)
    };
    !first.starts_with('0') && last.len() == 3 && (have(3) || may_be_indian && have(2))
}

impl DecimalMark {
    /// The finite number in `cell`. Its whole part may be grouped.
    pub(super) fn parse(self, cell: &str) -> Option<f64> {
        let (mark, other) = match self {
            Self::Point => ('.', ','),
            Self::Comma => (',', '.'),
        };
        if (self == Self::Point || !cell.contains('.'))
            && let Ok(value) = cell.parse::<f64>()
        {
            return value.is_finite().then_some(value);
        }
        if !cell.contains(char::is_numeric) {
            return None;
        }
        let cell = respell(cell);
        let unsigned = cell.strip_prefix(['+', '-']).unwrap_or(&cell).trim_start();
        // Fortran writes its exponents with a D.
        let (digits, exponent) = unsigned
            .split_once(['e', 'E', 'd', 'D'])
            .unwrap_or((unsigned, "0"));
        let (whole, fraction) = digits.split_once(mark).unwrap_or((digits, ""));
        let groups: Vec<&str> = whole.split([other, ' ', '\'', '’', '_']).collect();
        if groups.len() > 1 {
            let has_one_separator = whole.matches(other).count() % (groups.len() - 1) == 0;
            let has_exponent = digits.len() < unsigned.len();
            let may_be_indian = self == Self::Point && whole.contains(',');
            if !has_one_separator || has_exponent || !are_thousands(&groups, may_be_indian) {
                return None;
            }
        }
        let sign = cell[..cell.len() - unsigned.len()].trim_end();
        let whole = groups.concat();
        let all_digits = whole
            .bytes()
            .chain(fraction.bytes())
            .all(|byte| byte.is_ascii_digit());
        let value: f64 = format!("{sign}{whole}.{fraction}e{exponent}")
            .parse()
            .ok()?;
        (all_digits && value.is_finite()).then_some(value)
    }
}

#[cfg(test)]
mod tests {
    use super::{DecimalMark::*, *};

    #[test]
    fn cells_show_their_decimal_mark() {
        for (cell, mark, value) in [
            ("0,500", Comma, 0.5),
            ("−1.234,5", Comma, -1234.5),
            ("1.200.000", Comma, 1.2e6),
            ("2,000E+05", Comma, 2e5),
            ("1 234,567", Comma, 1234.567),
            ("+1,234.5", Point, 1234.5),
            ("1'234.5", Point, 1234.5),
            (".5D-1", Point, 0.05),
            ("1234.567", Point, 1234.567),
            ("12,34,567.5", Point, 1_234_567.5),
            ("1,2 × 10⁻³", Comma, 1.2e-3),
            ("2.5x10^6", Point, 2.5e6),
            ("－５．５", Point, -5.5),
            ("-  1.5", Point, -1.5),
            ("5,5-", Comma, -5.5),
        ] {
            assert_eq!(Reading::of(cell), Reading::Only(mark), "{cell}");
            assert_eq!(mark.parse(cell), Some(value));
        }
        assert_eq!(Reading::of("1,234"), Reading::Ambiguous);
        assert_eq!(Reading::of("1 234"), Reading::Same);
        for cell in [
            "", ".", "-", "--1", "e5", "nan", "inf", "1e999", "1,2,3", "12 5", "5 kW", "5%",
        ] {
            assert_eq!(Reading::of(cell), Reading::Neither, "{cell}");
        }
    }
}
