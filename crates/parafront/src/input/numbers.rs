//! Numbers as spreadsheets write them: with a decimal point or comma, and perhaps in groups.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum DecimalMark {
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

impl DecimalMark {
    /// The finite number in `cell`. Digits may be grouped in threes, and nowhere else.
    pub(super) fn parse(self, cell: &str) -> Option<f64> {
        let (mark, other) = match self {
            Self::Point => ('.', ','),
            Self::Comma => (',', '.'),
        };
        let cell = cell.replace(['−', '–'], "-");
        let unsigned = cell.strip_prefix(['+', '-']).unwrap_or(&cell);
        // Fortran writes its exponents with a D.
        let (digits, exponent) = unsigned
            .split_once(['e', 'E', 'd', 'D'])
            .unwrap_or((unsigned, "0"));
        let (whole, fraction) = digits.split_once(mark).unwrap_or((digits, ""));
        let groups: Vec<&str> = whole.split([other, ' ', '\'', '’', '_']).collect();
        if let [first, rest @ ..] = groups.as_slice()
            && !rest.is_empty()
        {
            let one_separator = whole.matches(other).count() % rest.len() == 0;
            let leads = one_separator && (1..=3).contains(&first.len()) && !first.starts_with('0');
            let scientific = digits.len() < unsigned.len();
            if !leads || scientific || rest.iter().any(|group| group.len() != 3) {
                return None;
            }
        }
        let (sign, whole) = (&cell[..cell.len() - unsigned.len()], groups.concat());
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
