//! Lines and names drawn over a heat map.

use std::fmt::Write;

use crate::canvas::{UNIT, plain};

type Point = (f64, f64);

/// A band needs this many pixels to hold its name.
const NAME_HEIGHT: i32 = 13;
/// The pixels that one entry of the legend takes, and its sample of the line.
const LEGEND_ENTRY: i32 = 130;
const LEGEND_SAMPLE: i32 = 24;

/// What is drawn over a [`HeatMap`](crate::HeatMap), in the coordinates of its axes. It is white with a
/// dark edge, so that it shows on every colour.
#[derive(Debug, Clone, Default)]
pub struct Overlay {
    families: Vec<Family>,
    bands: Vec<Band>,
}

/// Lines with one style and one entry in the legend.
#[derive(Debug, Clone)]
struct Family {
    label: String,
    is_dashed: bool,
    lines: Vec<Vec<Point>>,
}

#[derive(Debug, Clone)]
struct Band {
    name: String,
    span: [f64; 2],
}

/// The data area, in drawing units.
pub(crate) struct Area {
    pub(crate) left: i32,
    pub(crate) top: i32,
    pub(crate) width: i32,
    pub(crate) height: i32,
}

impl Overlay {
    /// Adds solid lines, which the legend calls `label`.
    pub fn add_solid(&mut self, label: &str, lines: impl IntoIterator<Item = Vec<Point>>) {
        self.add(label, false, lines.into_iter().collect());
    }

    /// Adds dashed lines, which the legend calls `label`.
    pub fn add_dashed(&mut self, label: &str, lines: impl IntoIterator<Item = Vec<Point>>) {
        self.add(label, true, lines.into_iter().collect());
    }

    /// Names the band between two values of y, if it is tall enough to hold a name.
    pub fn add_band(&mut self, name: &str, from: f64, to: f64) {
        self.bands.push(Band {
            name: name.into(),
            span: [from, to],
        });
    }

    fn add(&mut self, label: &str, is_dashed: bool, lines: Vec<Vec<Point>>) {
        if !lines.is_empty() {
            self.families.push(Family {
                label: label.into(),
                is_dashed,
                lines,
            });
        }
    }

    pub(crate) fn has_legend(&self) -> bool {
        !self.families.is_empty()
    }

    /// `on_page` gives a point in drawing units, and the legend is centred on the height `legend`.
    pub(crate) fn to_svg(
        &self,
        area: &Area,
        legend: i32,
        on_page: impl Fn([f64; 2]) -> [f64; 2],
    ) -> String {
        let mut svg = String::new();
        let Area {
            left,
            top,
            width,
            height,
        } = *area;
        for (family, index) in self.families.iter().zip(0..) {
            let path: String = family
                .lines
                .iter()
                .map(|line| path(line, &on_page))
                .collect();
            // An inner document clips what lies beyond the axes.
            let _ = writeln!(
                svg,
                "<svg x=\"{left}\" y=\"{top}\" width=\"{width}\" height=\"{height}\" \
                 viewBox=\"{left} {top} {width} {height}\">{}</svg>",
                family.stroke(&path)
            );
            let start = left + index * LEGEND_ENTRY * UNIT;
            svg += &family.stroke(&format!("M{start} {legend}h{}", LEGEND_SAMPLE * UNIT));
            svg += &text(
                &family.label,
                [start + (LEGEND_SAMPLE + 6) * UNIT, legend],
                "fill=\"#222\"",
            );
        }
        let edged = format!(
            "text-anchor=\"end\" fill=\"#fff\" stroke=\"#222\" stroke-width=\"{}\" \
             stroke-linejoin=\"round\" paint-order=\"stroke\"",
            2 * UNIT
        );
        for band in &self.bands {
            let [from, to] = band.span.map(|y| on_page([0.0, y])[1]);
            if (to - from).abs() >= f64::from(NAME_HEIGHT * UNIT) {
                let at = [left + width - 6 * UNIT, from.midpoint(to) as i32];
                svg += &text(&band.name, at, &edged);
            }
        }
        svg
    }
}

impl Family {
    fn stroke(&self, path: &str) -> String {
        let (width, dashes) = match self.is_dashed {
            true => (
                UNIT,
                format!(" stroke-dasharray=\"{} {}\"", 6 * UNIT, 4 * UNIT),
            ),
            false => (3 * UNIT / 2, String::new()),
        };
        format!(
            "<g fill=\"none\" stroke-linejoin=\"round\"{dashes}><title>{}</title>\
             <path d=\"{path}\" stroke=\"#222\" stroke-width=\"{}\"/>\
             <path d=\"{path}\" stroke=\"#fff\" stroke-width=\"{width}\"/></g>\n",
            escaped(&self.label),
            width + UNIT
        )
    }
}

/// The points that lie half a pixel or more apart, and the last.
fn path(line: &[Point], on_page: &impl Fn([f64; 2]) -> [f64; 2]) -> String {
    let mut path = String::new();
    let mut last: Option<[i32; 2]> = None;
    for (index, &(x, y)) in line.iter().enumerate() {
        let [x, y] = on_page([x, y]).map(|coordinate| coordinate.round() as i32);
        let is_near = |[a, b]: [i32; 2]| a.abs_diff(x).max(b.abs_diff(y)) < UNIT.unsigned_abs() / 2;
        if index + 1 == line.len() || !last.is_some_and(is_near) {
            let _ = write!(path, "{}{x} {y}", if last.is_some() { 'L' } else { 'M' });
            last = Some([x, y]);
        }
    }
    path
}

fn text(words: &str, [x, y]: [i32; 2], style: &str) -> String {
    format!(
        "<text x=\"{x}\" y=\"{y}\" dy=\"0.35em\" font-family=\"sans-serif\" font-size=\"{}\" {style}>{}</text>\n",
        12 * UNIT,
        escaped(words)
    )
}

fn escaped(text: &str) -> String {
    plain(text)
        .replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_are_escaped_and_need_room() {
        let mut overlay = Overlay::default();
        overlay.add_solid("fronts", [vec![(0.0, 0.0), (1.0, 1.0), (100.0, 50.0)]]);
        overlay.add_dashed("absent", []);
        overlay.add_band("<b> & co", 0.0, 500.0);
        overlay.add_band("thin", 500.0, 510.0);
        let area = Area {
            left: 0,
            top: 0,
            width: 800,
            height: 800,
        };
        let svg = overlay.to_svg(&area, 900, |point| point);
        assert!(svg.contains("d=\"M0 0L100 50\""), "{svg}");
        assert!(svg.contains("&lt;b&gt; &amp; co"));
        assert!(!svg.contains("thin") && !svg.contains("absent"));
    }
}
