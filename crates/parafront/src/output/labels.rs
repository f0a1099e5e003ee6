//! How plots and the page name times and quantities.

use crate::digits::significant;

const HOUR: f64 = 3600.0;
const DAY: f64 = 24.0 * HOUR;
const YEAR: f64 = 365.25 * DAY;
/// A run lasts at least so many of its unit.
const LEAST_UNITS: f64 = 3.0;
/// Enough digits to tell the profiles or frames of one run apart.
const TIME_DIGITS: usize = 5;

/// The unit in which the times of a run are shown. Files of numbers always have seconds.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct TimeUnit {
    name: &'static str,
    seconds: f64,
}

impl TimeUnit {
    pub(crate) const SECOND: Self = Self {
        name: "s",
        seconds: 1.0,
    };

    /// The longest unit that suits a run of `duration` seconds.
    pub(crate) fn of(duration: f64) -> Self {
        [("years", YEAR), ("days", DAY), ("h", HOUR)]
            .map(|(name, seconds)| Self { name, seconds })
            .into_iter()
            .find(|unit| duration >= LEAST_UNITS * unit.seconds)
            .unwrap_or(Self::SECOND)
    }

    /// A time in seconds, as a number of this unit.
    pub(crate) fn convert(self, time: f64) -> f64 {
        time / self.seconds
    }

    /// `73 days`.
    pub(crate) fn text(self, time: f64) -> String {
        let number = significant(self.convert(time), TIME_DIGITS);
        format!("{number} {}", self.name)
    }

    /// `time (days)`.
    pub(crate) fn axis_label(self) -> String {
        axis_label("time", self.name)
    }
}

/// `liquid volume (m³)`, from a unit as the JSON has it. A pure number has no brackets.
pub(crate) fn axis_label(quantity: &str, unit: &str) -> String {
    if unit.is_empty() {
        return quantity.into();
    }
    let unit = unit.replace("^2", "²").replace("^3", "³");
    format!("{quantity} ({unit})")
}

/// A long time in hours, days or years, or a temperature in °C.
pub(super) fn in_everyday_units(value: f64, unit: &str) -> Option<String> {
    const ZERO_CELSIUS: f64 = 273.15;
    match unit {
        "s" => {
            let unit = TimeUnit::of(value);
            (unit != TimeUnit::SECOND).then(|| unit.text(value))
        }
        "K" => Some(format!("{:.1} °C", value - ZERO_CELSIUS)),
        _ => None,
    }
}
