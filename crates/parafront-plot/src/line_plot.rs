//! Curves and points against two axes, with a legend and marked events.

use plotters::element::DashedPathElement;
use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

use crate::axis::Scale;
use crate::canvas::{
    self, BOTTOM, INK, LEFT, LEGEND_TEXT, Page, TICK_TEXT, TITLE_TEXT, TOP, UNIT, font, plain,
    text_width, units,
};
use crate::{Axis, Error};

const DATA_SIZE: (i32, i32) = (520, 320);
const LEGEND_ROW: i32 = 20;
/// An entry of the legend has a sample of its line, then its label, then a gap; in pixels.
const LEGEND_SAMPLE: i32 = 24;
const LEGEND_LABEL: i32 = LEGEND_SAMPLE + 6;
const LEGEND_GAP: i32 = 16;
/// Events' labels step down the page, over so many rows of this height, so that close ones stay legible.
const EVENT_ROWS: usize = 12;
const EVENT_ROW: i32 = 16;
/// Beyond this fraction of the axis, an event's label stands to the left of its line.
const LATE_EVENT: f64 = 0.7;
/// Okabe and Ito's colours, which readers with colour blindness can tell apart, and two more.
const COLOURS: [RGBColor; 9] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(0, 0, 0),
    RGBColor(136, 34, 85),
    RGBColor(128, 128, 128),
];

type Point = (f64, f64);

#[derive(Debug, Clone, Copy, PartialEq)]
enum Stroke {
    Solid,
    Dashed,
    None,
}

/// One curve or set of points. An empty label keeps it out of the legend.
#[derive(Debug, Clone)]
pub struct Series {
    label: String,
    points: Vec<Point>,
    stroke: Stroke,
    marked: bool,
    colour: Option<usize>,
}

impl Series {
    /// A solid curve through `(x, y)` points.
    pub fn line(label: impl Into<String>, points: impl IntoIterator<Item = Point>) -> Self {
        Self {
            label: label.into(),
            points: points.into_iter().collect(),
            stroke: Stroke::Solid,
            marked: false,
            colour: None,
        }
    }

    /// A dashed curve.
    pub fn dashed(label: impl Into<String>, points: impl IntoIterator<Item = Point>) -> Self {
        Self {
            stroke: Stroke::Dashed,
            ..Self::line(label, points)
        }
    }

    /// Dots without a curve.
    pub fn dots(label: impl Into<String>, points: impl IntoIterator<Item = Point>) -> Self {
        Self {
            stroke: Stroke::None,
            ..Self::line(label, points).with_dots()
        }
    }

    /// Puts a dot on every point.
    #[must_use]
    pub fn with_dots(mut self) -> Self {
        self.marked = true;
        self
    }

    /// Takes the colour that the series at `index` has by default, to pair two series.
    #[must_use]
    pub fn with_colour(mut self, index: usize) -> Self {
        self.colour = Some(index);
        self
    }

    /// Draws `path`, given in drawing units, in this series' style.
    fn draw_stroke(
        &self,
        page: &Page<'_>,
        path: Vec<(i32, i32)>,
        colour: RGBColor,
    ) -> Result<(), Error> {
        let pen = colour.stroke_width(units(2));
        match self.stroke {
            Stroke::Solid => page.draw(&PathElement::new(path, pen))?,
            Stroke::Dashed => page.draw(&DashedPathElement::new(path, 7 * UNIT, 5 * UNIT, pen))?,
            Stroke::None => {}
        }
        Ok(())
    }
}

/// Series against two axes.
#[derive(Debug, Clone)]
pub struct LinePlot {
    title: String,
    x: Axis,
    y: Axis,
    series: Vec<Series>,
    events: Vec<(String, f64)>,
}

impl LinePlot {
    /// An empty plot.
    pub fn new(title: impl Into<String>, x: Axis, y: Axis) -> Self {
        Self {
            title: title.into(),
            x,
            y,
            series: Vec::new(),
            events: Vec::new(),
        }
    }

    /// Adds a series in the next colour.
    #[must_use]
    pub fn with_series(mut self, series: Series) -> Self {
        self.series.push(series);
        self
    }

    /// Adds several series.
    #[must_use]
    pub fn with_all(mut self, series: impl IntoIterator<Item = Series>) -> Self {
        self.series.extend(series);
        self
    }

    /// Marks `x` with a labelled vertical line.
    #[must_use]
    pub fn with_event(mut self, label: impl Into<String>, x: f64) -> Self {
        self.events.push((label.into(), x));
        self
    }

    /// The plot as an SVG document.
    pub fn to_svg(&self) -> Result<String, Error> {
        let points = || {
            let shown = |point: &&Point| self.coordinates(**point).is_some();
            self.series
                .iter()
                .flat_map(|series| &series.points)
                .filter(shown)
        };
        let x = self.x.fit(
            points()
                .map(|point| point.0)
                .chain(self.events.iter().map(|e| e.1)),
            0.02,
        );
        let y = self.y.fit(points().map(|point| point.1), 0.05);
        let width = (LEFT + DATA_SIZE.0 + 32).max(LEFT + text_width(&self.title, TITLE_TEXT));
        let legend = self.legend_places(width);
        let rows = legend
            .iter()
            .flatten()
            .last()
            .map_or(0, |place| place.1 + 1);
        let legend_top = TOP + DATA_SIZE.1 + BOTTOM;
        canvas::render((width, legend_top + rows * LEGEND_ROW + 6), |page| {
            canvas::frame(
                page,
                &self.title,
                DATA_SIZE,
                (&self.x.label, x),
                (&self.y.label, y),
            )?;
            self.draw_events(page, x)?;
            for (index, (series, place)) in self.series.iter().zip(legend).enumerate() {
                let colour = COLOURS[series.colour.unwrap_or(index) % COLOURS.len()];
                self.draw_series(page, series, colour, (x, y))?;
                if let Some((left, row)) = place {
                    let at = |offset| {
                        (
                            (left + offset) * UNIT,
                            (legend_top + LEGEND_ROW / 2 + row * LEGEND_ROW) * UNIT,
                        )
                    };
                    series.draw_stroke(page, vec![at(0), at(LEGEND_SAMPLE)], colour)?;
                    if series.marked {
                        draw_dot(page, at(LEGEND_SAMPLE / 2), colour)?;
                    }
                    page.draw_text(
                        &plain(&series.label),
                        &font(LEGEND_TEXT, HPos::Left),
                        at(LEGEND_LABEL),
                    )?;
                }
            }
            Ok(())
        })
    }

    fn coordinates(&self, (x, y): Point) -> Option<Point> {
        self.x.coordinate(x).zip(self.y.coordinate(y))
    }

    /// The left edge and row of each labelled series in a legend that wraps below the axes.
    fn legend_places(&self, page_width: i32) -> Vec<Option<(i32, i32)>> {
        let mut left = LEFT;
        let mut row = 0;
        let place = |series: &Series| {
            (!series.label.is_empty()).then(|| {
                let width = LEGEND_LABEL + text_width(&series.label, LEGEND_TEXT) + LEGEND_GAP;
                if left > LEFT && left + width > page_width {
                    left = LEFT;
                    row += 1;
                }
                left += width;
                (left - width, row)
            })
        };
        self.series.iter().map(place).collect()
    }

    fn draw_series(
        &self,
        page: &Page<'_>,
        series: &Series,
        colour: RGBColor,
        (x, y): (Scale, Scale),
    ) -> Result<(), Error> {
        let fractions: Vec<Option<Point>> = series
            .points
            .iter()
            .map(|&point| {
                self.coordinates(point)
                    .map(|(a, b)| (x.fraction(a), y.fraction(b)))
            })
            .collect();
        let mut path: Vec<(i32, i32)> = Vec::new();
        for pair in fractions.windows(2) {
            let Some((from, to)) = pair[0].zip(pair[1]).and_then(|(a, b)| clip(a, b)) else {
                continue;
            };
            if path.last().is_some_and(|&end| end != on_page(from)) {
                series.draw_stroke(page, std::mem::take(&mut path), colour)?;
            }
            for point in [on_page(from), on_page(to)] {
                if path.last() != Some(&point) {
                    path.push(point);
                }
            }
        }
        if !path.is_empty() {
            series.draw_stroke(page, path, colour)?;
        }
        if series.marked || series.points.len() == 1 {
            for point in fractions
                .into_iter()
                .flatten()
                .filter(|&point| clip(point, point).is_some())
            {
                draw_dot(page, on_page(point), colour)?;
            }
        }
        Ok(())
    }

    fn draw_events(&self, page: &Page<'_>, x: Scale) -> Result<(), Error> {
        for (index, (label, value)) in self.events.iter().enumerate() {
            let fraction = self
                .x
                .coordinate(*value)
                .map(|coordinate| x.fraction(coordinate));
            let Some(fraction) = fraction.filter(|fraction| (0.0..=1.0).contains(fraction)) else {
                continue;
            };
            let top = on_page((fraction, 1.0));
            let foot = on_page((fraction, 0.0));
            let pen = INK.mix(0.6).stroke_width(units(1));
            page.draw(&DashedPathElement::new(
                vec![top, foot],
                3 * UNIT,
                3 * UNIT,
                pen,
            ))?;
            let (side, anchor) = if fraction > LATE_EVENT {
                (-4, HPos::Right)
            } else {
                (4, HPos::Left)
            };
            let row = 2 + (index % EVENT_ROWS) as i32;
            let at = (top.0 + side * UNIT, top.1 + row * EVENT_ROW * UNIT);
            page.draw_text(&plain(label), &font(TICK_TEXT, anchor), at)?;
        }
        Ok(())
    }
}

fn draw_dot(page: &Page<'_>, at: (i32, i32), colour: RGBColor) -> Result<(), Error> {
    Ok(page.draw(&Circle::new(at, 7 * UNIT / 2, colour.filled()))?)
}

/// Drawing units of a point given as fractions of the data area.
fn on_page((x, y): Point) -> (i32, i32) {
    let along = |fraction: f64, pixels| (fraction * f64::from(pixels * UNIT)).round() as i32;
    (
        LEFT * UNIT + along(x, DATA_SIZE.0),
        TOP * UNIT + along(1.0 - y, DATA_SIZE.1),
    )
}

/// The part of a segment inside the unit square (Liang and Barsky's method).
fn clip(from: Point, to: Point) -> Option<(Point, Point)> {
    const SLACK: f64 = 1e-9;
    let mut enter = 0.0_f64;
    let mut leave = 1.0_f64;
    for (start, change) in [(from.0, to.0 - from.0), (from.1, to.1 - from.1)] {
        if !change.is_finite() {
            return None;
        }
        // A segment parallel to this pair of sides gets infinite bounds of the right signs.
        let at_zero = (-SLACK - start) / change;
        let at_one = (1.0 + SLACK - start) / change;
        enter = enter.max(at_zero.min(at_one));
        leave = leave.min(at_zero.max(at_one));
    }
    let at = |t: f64| {
        let along = |a: f64, b: f64| (a + t * (b - a)).clamp(0.0, 1.0);
        (along(from.0, to.0), along(from.1, to.1))
    };
    (enter <= leave).then(|| (at(enter), at(leave)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_stay_plain_text() {
        let name = "<script>a&b\u{1}";
        let svg = LinePlot::new(name, Axis::linear(name), Axis::linear(name))
            .with_series(Series::line(name, [(0.0, 0.0), (1.0, 1.0)]))
            .with_event(name, 0.5)
            .to_svg()
            .unwrap();
        assert_eq!(svg.matches("&lt;script&gt;a&amp;b\u{fffd}").count(), 5);
        assert!(!svg.contains("<script"));
    }

    #[test]
    fn a_value_that_the_axis_cannot_show_leaves_a_gap() {
        let values = [1.0, 2.0, 0.0, 3.0, 4.0, f64::NAN, 5.0, 6.0];
        let points = values.into_iter().enumerate().map(|(i, y)| (i as f64, y));
        let plot = LinePlot::new("", Axis::linear("x"), Axis::log("y"));
        let svg = plot.with_series(Series::line("", points)).to_svg().unwrap();
        assert_eq!(svg.matches("#0072B2").count(), 3);
    }

    #[test]
    fn segments_are_cut_at_the_frame() {
        let (from, to) = clip((0.5, 0.5), (1.5, 1.0)).unwrap();
        assert_eq!(
            (on_page(from), on_page(to)),
            (on_page((0.5, 0.5)), on_page((1.0, 0.75)))
        );
        assert_eq!(clip((0.2, 2.0), (0.8, 2.0)), None);
    }
}
