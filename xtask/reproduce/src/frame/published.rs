//! The printed values and the requirement on each.

use std::str::FromStr;

use anyhow::{Context, Error, Result, bail};

use super::computed::Key;

/// What a correct implementation shows; `xtask/published/README.md` defines each.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Check {
    Digits,
    Absolute(f64),
    Relative(f64),
    Erratic,
    Cost,
    StandIn,
    Differs,
}

impl FromStr for Check {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Ok(match text.split_once(':').unwrap_or((text, "")) {
            ("digits", "") => Self::Digits,
            ("abs", bound) => Self::Absolute(bound.parse()?),
            ("rel", bound) => Self::Relative(bound.parse()?),
            ("erratic", "") => Self::Erratic,
            ("cost", "") => Self::Cost,
            ("stand-in", "") => Self::StandIn,
            ("differs", "") => Self::Differs,
            _ => bail!("unknown check `{text}`"),
        })
    }
}

/// A number as the paper prints it.
#[derive(Debug, Clone)]
pub(super) struct Printed {
    pub(super) text: String,
    pub(super) value: f64,
    /// The power of ten of the last digit.
    last_place: i32,
}

impl FromStr for Printed {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
        let decimals = mantissa
            .split_once('.')
            .map_or(0, |(_, digits)| digits.len());
        let last_place = exponent.parse::<i32>()? - i32::try_from(decimals)?;
        Ok(Self {
            text: text.to_owned(),
            value: text.parse()?,
            last_place,
        })
    }
}

impl Printed {
    /// Whether `value`, rounded as printed, is at most one unit off in the last digit.
    pub(super) fn matches(&self, value: f64) -> bool {
        let unit = 10f64.powi(self.last_place);
        ((value / unit).round() - (self.value / unit).round()).abs() <= 1.0
    }

    /// `value` in the style of the printed number, with a digit more so that its rounding shows.
    pub(super) fn alike(&self, value: f64) -> String {
        if value.fract() == 0.0 && value.abs() < 1e9 && !self.text.contains('.') {
            return format!("{value}");
        }
        let power = if value == 0.0 {
            0
        } else {
            value.abs().log10().floor() as i32
        };
        let digits = |count: i32| usize::try_from(count.min(16)).unwrap_or(0);
        let scientific = self.text.contains(['e', 'E']);
        if scientific || (power < -3 && power <= self.last_place) {
            let printed_power = self.value.abs().log10().floor().max(-400.0) as i32;
            format!(
                "{value:.*e}",
                digits((printed_power - self.last_place + 1).max(2))
            )
        } else {
            format!("{value:.*}", digits((1 - self.last_place).max(2 - power)))
        }
    }
}

pub(super) struct Published {
    pub(super) key: Key,
    pub(super) printed: Printed,
    pub(super) check: Check,
}

/// Reads one file of `xtask/published`.
pub(super) fn parse(text: &str) -> Result<Vec<Published>> {
    csv::Reader::from_reader(text.as_bytes())
        .deserialize()
        .map(|record| {
            let [table, row, column, printed, check]: [String; 5] = record?;
            let place = || format!("published cell {table}, {row}, {column}");
            let (printed, check) = (
                printed.parse().with_context(place)?,
                check.parse().with_context(place)?,
            );
            Ok(Published {
                key: [table, row, column],
                printed,
                check,
            })
        })
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn printed(text: &str) -> Printed {
        text.parse().unwrap()
    }

    #[test]
    fn digits_allow_one_unit_in_the_last_place_and_no_more() {
        for (text, inside, outside) in [
            ("6.5e-7", 6.64e-7, 6.66e-7),
            ("0.26360", 0.263586, 0.263584),
            ("-0.903E-03", -0.9044e-3, -0.9046e-3),
            ("26343", 26344.0, 26345.0),
            ("9.9e-3", 1.004e-2, 1.006e-2),
        ] {
            assert!(printed(text).matches(inside), "{text}");
            assert!(!printed(text).matches(outside), "{text}");
            assert!(!printed(text).matches(f64::NAN), "{text}");
        }
    }

    #[test]
    fn our_value_is_shown_like_the_printed_one() {
        for (text, value, shown) in [
            ("2.3e-8", 2.3364e-8, "2.34e-8"),
            ("0.26343", 0.26343, "0.263430"),
            ("86", 86.0, "86"),
            ("3362", 2.3456, "2.35"),
            ("12", 0.000_123_4, "1.23e-4"),
            ("0.0000035879", 3.587_872e-6, "0.00000358787"),
            ("nan", -0.214_947, "-0.215"),
        ] {
            assert_eq!(printed(text).alike(value), shown);
        }
    }
}
