//! Axes: their extent, ticks and tick labels.

use std::ops::Range;

use plotters::coord::ranged1d::{KeyPointHint, NoDefaultFormatting, Ranged, ValueFormatter};

/// Magnitudes beyond this are left out of a plot, so that differences cannot overflow.
const LARGEST: f64 = 1e300;
/// Values that differ by less than this fraction of their size are drawn as one constant.
const ROUNDING: f64 = 1e-12;
/// Ticks divide an axis into at most so many parts.
const MOST_PARTS: f64 = 7.0;
/// A logarithmic axis of fewer decades has even ticks, and one of more has them at whole decades.
/// In between they stand at 1, 2 and 5.
const FEW_DECADES: f64 = 0.9;
const MANY_DECADES: f64 = 3.0;

/// A labelled axis, linear or logarithmic.
#[derive(Debug, Clone)]
pub struct Axis {
    pub(crate) label: String,
    logarithmic: bool,
    reversed: bool,
    range: Option<(f64, f64)>,
}

impl Axis {
    /// A linear axis that fits the data.
    pub fn linear(label: impl Into<String>) -> Self {
        Self {
            label: label.into(),
            logarithmic: false,
            reversed: false,
            range: None,
        }
    }

    /// A logarithmic axis that fits the data. Values that are not positive leave a gap.
    pub fn log(label: impl Into<String>) -> Self {
        Self {
            logarithmic: true,
            ..Self::linear(label)
        }
    }

    /// Lets the values fall along the axis, as depths do upwards.
    #[must_use]
    pub fn reversed(mut self) -> Self {
        self.reversed = true;
        self
    }

    /// Fixes the extent.
    #[must_use]
    pub fn with_range(mut self, low: f64, high: f64) -> Self {
        self.range = Some((low, high));
        self
    }

    /// The coordinate in which the axis is uniform, if it can show the value.
    pub(crate) fn coordinate(&self, value: f64) -> Option<f64> {
        let coordinate = if self.logarithmic {
            value.log10()
        } else {
            value
        };
        (coordinate.abs() <= LARGEST).then_some(coordinate)
    }

    /// The scale that shows `values`, with `margin` of their extent free at either end.
    pub(crate) fn fit(&self, values: impl Iterator<Item = f64>, margin: f64) -> Scale {
        let (extent, margin) = match self.range {
            Some((low, high)) => (self.extent([low, high].into_iter()), 0.0),
            None => (self.extent(values), margin),
        };
        let (low, high) = extent.unwrap_or((0.0, 1.0));
        let size = low.abs().max(high.abs());
        let padding = if high - low > ROUNDING * size + 1.0 / LARGEST {
            margin * (high - low)
        } else if self.logarithmic || size < 1.0 / LARGEST {
            0.5
        } else {
            0.05 * size
        };
        Scale {
            low: low - padding,
            high: high + padding,
            logarithmic: self.logarithmic,
            reversed: self.reversed,
        }
    }

    fn extent(&self, values: impl Iterator<Item = f64>) -> Option<(f64, f64)> {
        values
            .filter_map(|value| self.coordinate(value))
            .map(|coordinate| (coordinate, coordinate))
            .reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
    }
}

/// An axis fitted to its data, in uniform coordinates.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Scale {
    pub(crate) low: f64,
    pub(crate) high: f64,
    logarithmic: bool,
    reversed: bool,
}

impl Scale {
    /// 0 where the axis starts, and 1 where it ends.
    pub(crate) fn fraction(&self, coordinate: f64) -> f64 {
        self.directed((coordinate - self.low) / (self.high - self.low))
    }

    /// The inverse of [`Self::fraction`].
    pub(crate) fn at(&self, fraction: f64) -> f64 {
        self.low + self.directed(fraction) * (self.high - self.low)
    }

    fn directed(&self, fraction: f64) -> f64 {
        if self.reversed {
            1.0 - fraction
        } else {
            fraction
        }
    }

    /// The extent in the quantity's own units.
    fn value_range(&self) -> (f64, f64) {
        (self.value(self.low), self.value(self.high))
    }

    fn value(&self, coordinate: f64) -> f64 {
        if self.logarithmic {
            10f64.powf(coordinate)
        } else {
            coordinate
        }
    }

    /// Whether ticks are evenly spaced in value, as they are on a short logarithmic axis too.
    fn has_even_ticks(&self) -> bool {
        !self.logarithmic || self.high - self.low < FEW_DECADES
    }

    pub(crate) fn ticks(&self) -> Vec<f64> {
        if self.has_even_ticks() {
            let (low, high) = self.value_range();
            let ticks = multiples(round_step(high - low), low, high);
            return ticks
                .map(|tick| if self.logarithmic { tick.log10() } else { tick })
                .collect();
        }
        let decades = self.high - self.low;
        if decades > MANY_DECADES {
            return multiples(round_step(decades).max(1.0), self.low, self.high).collect();
        }
        multiples(1.0, self.low - 1.0, self.high)
            .flat_map(|decade| [1.0, 2.0, 5.0].map(|digit: f64| decade + digit.log10()))
            .filter(|tick| (self.low..=self.high).contains(tick))
            .collect()
    }

    pub(crate) fn tick_label(&self, coordinate: f64) -> String {
        let value = self.value(coordinate);
        let (size, resolution) = if self.has_even_ticks() {
            let (low, high) = self.value_range();
            (low.abs().max(high.abs()), round_step(high - low))
        } else {
            (value, value)
        };
        let power = |x: f64| (x.abs().log10() + 1e-9).floor() as i32;
        let decimals = |above: i32| usize::try_from(above - power(resolution)).unwrap_or(0);
        let many_decades = self.logarithmic && !(self.low > -3.5 && self.high < 5.0);
        let label = if value == 0.0 {
            "0".to_owned()
        } else if (1e-3..1e5).contains(&size) && !many_decades {
            format!("{value:.*}", decimals(0))
        } else {
            format!("{value:.*e}", decimals(power(value)))
        };
        label.replace('-', "−")
    }
}

/// 1, 2 or 5 times a power of ten that divides `extent` into at most [`MOST_PARTS`].
fn round_step(extent: f64) -> f64 {
    let least = extent / MOST_PARTS;
    let decade = 10f64.powf(least.log10().floor());
    decade
        * [1.0, 2.0, 5.0]
            .into_iter()
            .find(|digit| digit * decade >= least)
            .unwrap_or(10.0)
}

fn multiples(step: f64, low: f64, high: f64) -> impl Iterator<Item = f64> {
    let first = (low / step - 1e-9).ceil() as i64;
    let last = (high / step + 1e-9).floor() as i64;
    (first..=last)
        .take(32)
        .map(move |index| index as f64 * step)
}

impl Ranged for Scale {
    type FormatOption = NoDefaultFormatting;
    type ValueType = f64;

    fn map(&self, coordinate: &f64, (start, end): (i32, i32)) -> i32 {
        start + (self.fraction(*coordinate) * f64::from(end - start)).round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        if hint.weight().allow_light_points() {
            Vec::new()
        } else {
            self.ticks()
        }
    }

    fn range(&self) -> Range<f64> {
        self.low..self.high
    }
}

impl ValueFormatter<f64> for Scale {
    fn format_ext(&self, coordinate: &f64) -> String {
        self.tick_label(*coordinate)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(axis: Axis, low: f64, high: f64) -> String {
        let scale = axis.fit([low, high].into_iter(), 0.0);
        let labels: Vec<_> = scale
            .ticks()
            .into_iter()
            .map(|tick| scale.tick_label(tick))
            .collect();
        labels.join(" ")
    }

    #[test]
    fn ticks_are_round_and_distinct() {
        assert_eq!(
            labels(Axis::linear(""), -0.4, 0.6),
            "−0.4 −0.2 0 0.2 0.4 0.6"
        );
        assert_eq!(
            labels(Axis::linear(""), 1356.0, 1356.03).split(' ').nth(1),
            Some("1356.005")
        );
        assert_eq!(
            labels(Axis::linear(""), 0.0, 5e-6),
            "0 1e−6 2e−6 3e−6 4e−6 5e−6"
        );
        assert_eq!(
            labels(Axis::log(""), 1e-9, 1e-5),
            "1e−9 1e−8 1e−7 1e−6 1e−5"
        );
        assert_eq!(labels(Axis::log(""), 0.9, 60.0), "1 2 5 10 20 50");
        assert_eq!(labels(Axis::log(""), 20.0, 80.0), "20 30 40 50 60 70 80");
    }

    #[test]
    fn degenerate_data_still_has_an_extent() {
        for axis in [Axis::linear(""), Axis::log("")] {
            for values in [
                &[][..],
                &[0.0],
                &[3.0, 3.0],
                &[f64::NAN],
                &[1e-320],
                &[f64::MAX],
            ] {
                let scale = axis.fit(values.iter().copied(), 0.05);
                assert!(
                    scale.low < scale.high && !scale.ticks().is_empty(),
                    "{values:?}"
                );
            }
        }
    }
}
