//! Numbers as people read them.

/// The digits that a double holds.
const ALL_DIGITS: usize = 15;

/// A value as the user wrote it.
pub(crate) fn brief(value: f64) -> String {
    significant(value, ALL_DIGITS)
}

/// At most `digits` significant digits, without trailing zeros.
pub(crate) fn significant(value: f64, digits: usize) -> String {
    let rounded: f64 = format!("{value:.*e}", digits - 1).parse().unwrap_or(value);
    if rounded == 0.0 {
        "0".into()
    } else if reads_well_in_full(rounded) {
        format!("{rounded}")
    } else {
        format!("{rounded:e}")
    }
}

/// `value ± error`, with the value's last digit at the error's only one. The printed error also
/// covers that rounding.
pub(crate) fn with_error(value: f64, error: f64) -> String {
    if error == 0.0 {
        return brief(value);
    }
    let finest = (exponent(value) + 1 - ALL_DIGITS as i32).max(f64::MIN_10_EXP);
    let mut place = if value == 0.0 {
        exponent(error).max(f64::MIN_10_EXP)
    } else {
        exponent(error).max(finest)
    };
    let (units, spread) = loop {
        let unit = 10_f64.powi(place);
        let units = (value / unit).round();
        let spread = (error / unit + (value / unit - units).abs()).ceil();
        if spread < 10.0 || !spread.is_finite() {
            break (units, spread);
        }
        place += 1;
    };
    let shifted = |units: f64| format!("{units}e{place}").parse().unwrap_or(f64::NAN);
    let rounded: f64 = shifted(units);
    let shown = if units == 0.0 {
        "0".into()
    } else if place <= 0 && reads_well_in_full(rounded) {
        format!("{rounded:.*}", place.unsigned_abs() as usize)
    } else {
        format!("{rounded:.*e}", exponent(units).unsigned_abs() as usize)
    };
    format!("{shown} ± {}", significant(shifted(spread), 1))
}

/// `64 × 32`.
pub(crate) fn grid_size(intervals: &[usize]) -> String {
    let counts: Vec<String> = intervals.iter().map(usize::to_string).collect();
    counts.join(" × ")
}

fn reads_well_in_full(value: f64) -> bool {
    (1e-3..1e6).contains(&value.abs())
}

/// The power of ten of the leading digit.
fn exponent(value: f64) -> i32 {
    let scientific = format!("{value:e}");
    scientific
        .split_once('e')
        .and_then(|(_, power)| power.parse().ok())
        .unwrap_or(0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_keep_the_digits_that_their_error_supports() {
        for (value, error, expected) in [
            (0.123_456_789_1, 1.7e-9, "0.123456789 ± 2e-9"),
            (2_386.888_759, 2.3e-4, "2386.8888 ± 3e-4"),
            (6.208_588_235e-4, 4e-11, "6.2085882e-4 ± 5e-11"),
            (1930.0, 0.0, "1930"),
            (0.999_96, 8e-4, "1.0000 ± 9e-4"),
            (1.234_56, 9.6e-3, "1.23 ± 0.02"),
            (-52_345.0, 310.0, "-5.23e4 ± 400"),
            (1e-9, 0.25, "0 ± 0.3"),
            (0.0, 1.5e-20, "0 ± 2e-20"),
            (0.5, 1e-300, "0.500000000000000 ± 1e-15"),
        ] {
            assert_eq!(with_error(value, error), expected);
        }
        assert_eq!(significant(6.283_185_3e-7, 4), "6.283e-7");
        assert_eq!(brief(0.1 + 0.2), "0.3");
    }
}
