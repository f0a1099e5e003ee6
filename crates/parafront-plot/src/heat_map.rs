//! A field on a rectangle, in colour, with its colour bar.

use base64::Engine;
use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

use crate::axis::Scale;
use crate::canvas::{
    self, AXIS_TEXT, BOTTOM, LEFT, Page, TICK_TEXT, TITLE_TEXT, TOP, UNIT, font, plain, text_width,
};
use crate::contour::Contour;
use crate::overlay::Area;
use crate::{Axis, Error, Overlay};

// Lengths are in pixels.

/// The rectangle is scaled to fit this width and height.
const LARGEST: (i32, i32) = (400, 340);
/// It keeps its proportions unless that leaves less than this, which the ticks' labels need.
const SMALLEST: (i32, i32) = (260, 120);
/// The size of a map over time, whose axes have no proportions to keep.
const OVER_TIME: (i32, i32) = (500, 320);
const LEGEND_ROW: i32 = 20;
const BAR_GAP: i32 = 16;
const BAR_WIDTH: i32 = 16;
/// From the colour bar to its ticks' labels, and from the widest of those to the middle of its name.
const TICK_GAP: i32 = 7;
const NAME_GAP: i32 = 16;
/// Palette entries: the shades of the scale, then these two.
const SHADES: u8 = 254;
const BELOW_RANGE: u8 = 254;
const NOT_SHOWN: u8 = 255;

/// Values on the nodes of a rectangle, each filling the area nearest to it.
#[derive(Debug, Clone)]
pub struct HeatMap {
    title: String,
    x: Side,
    y: Side,
    colour: Axis,
    values: Vec<f64>,
    below_range_label: Option<String>,
    contour: Option<Contour>,
    overlay: Overlay,
    is_depth_over_time: bool,
}

/// One side of the rectangle.
#[derive(Debug, Clone)]
struct Side {
    label: String,
    nodes: Vec<f64>,
}

impl Side {
    fn new((label, nodes): (&str, &[f64])) -> Self {
        Self {
            label: label.into(),
            nodes: nodes.into(),
        }
    }
}

impl HeatMap {
    /// `x` and `y` are a label and ascending node positions; x runs fastest in `values`.
    pub fn new(
        title: impl Into<String>,
        x: (&str, &[f64]),
        y: (&str, &[f64]),
        colour: Axis,
        values: &[f64],
    ) -> Self {
        Self {
            title: title.into(),
            x: Side::new(x),
            y: Side::new(y),
            colour,
            values: values.to_vec(),
            below_range_label: None,
            contour: None,
            overlay: Overlay::default(),
            is_depth_over_time: false,
        }
    }

    /// Takes x for a time and y for a depth, which runs downwards.
    #[must_use]
    pub fn with_depth_over_time(mut self) -> Self {
        self.is_depth_over_time = true;
        self
    }

    /// Draws lines and names over the map.
    #[must_use]
    pub fn with_overlay(mut self, overlay: Overlay) -> Self {
        self.overlay = overlay;
        self
    }

    /// Paints values below the colour axis' fixed range red, and explains that colour by `label`.
    #[must_use]
    pub fn with_below_range_marked(mut self, label: impl Into<String>) -> Self {
        self.below_range_label = Some(label.into());
        self
    }

    /// Draws the line on which other `values`, at the same nodes, pass `level`. `name` is its tooltip.
    #[must_use]
    pub fn with_contour(mut self, name: &'static str, values: &[f64], level: f64) -> Self {
        self.contour = Some(Contour {
            name,
            values: values.to_vec(),
            level,
        });
        self
    }

    /// Fixes the values at the ends of the colour bar, so that several maps can share it.
    #[must_use]
    pub fn with_colour_range(mut self, low: f64, high: f64) -> Self {
        self.colour = self.colour.with_range(low, high);
        self
    }

    /// The values on the nodes.
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// The map as an SVG document.
    pub fn to_svg(&self) -> Result<String, Error> {
        let columns = self.x.nodes.len();
        let rows = self.y.nodes.len();
        let values = self.values.len();
        let misfits = |contour: &Contour| contour.values.len() != values;
        if self.contour.as_ref().is_some_and(misfits)
            || values == 0
            || columns.checked_mul(rows) != Some(values)
        {
            return Err(Error::Shape {
                columns,
                rows,
                values,
            });
        }
        let fit = |axis: Axis, nodes: &[f64]| axis.fit(nodes.iter().copied(), 0.0);
        let x = fit(Axis::linear(""), &self.x.nodes);
        let y = match self.is_depth_over_time {
            true => fit(Axis::linear("").reversed(), &self.y.nodes),
            false => fit(Axis::linear(""), &self.y.nodes),
        };
        let colour = self.colour.fit(self.values.iter().copied(), 0.0);
        let aspect = (x.high - x.low) / (y.high - y.low);
        let (width, height) = match self.is_depth_over_time {
            true => OVER_TIME,
            false => proportional_size(aspect),
        };
        let bar_left = LEFT + width + BAR_GAP;
        let below_label = self.below_range_label.as_deref().unwrap_or_default();
        let bar_room = (name_offset(colour) + NAME_GAP)
            .max(BAR_WIDTH + TICK_GAP + text_width(below_label, TICK_TEXT));
        let page_width = (bar_left + bar_room).max(LEFT + text_width(&self.title, TITLE_TEXT));

        let legend_top = TOP + height + BOTTOM;
        let page_height = legend_top + LEGEND_ROW * i32::from(self.overlay.has_legend()) + 6;

        let svg = canvas::render((page_width, page_height), |page| {
            canvas::frame(
                page,
                &self.title,
                (width, height),
                (&self.x.label, x),
                (&self.y.label, y),
            )?;
            self.label_bar(page, colour, bar_left, height)
        })?;

        let columns_shown = nearest_nodes(&self.x.nodes, x, 2 * width);
        let rows_shown = nearest_nodes(&self.y.nodes, y, 2 * height);
        let field: Vec<u8> = rows_shown
            .iter()
            .rev()
            .flat_map(|row| {
                columns_shown
                    .iter()
                    .map(move |column| row * columns + column)
            })
            .map(|node| self.shade(self.values[node], colour))
            .collect();
        let bar: Vec<u8> = (0..SHADES).rev().collect();
        let images = image(&field, columns_shown.len(), LEFT, (width, height))?
            + &image(&bar, 1, bar_left, (BAR_WIDTH, height))?;
        let on_page = |[across, up]: [f64; 2]| {
            [
                f64::from(UNIT) * (f64::from(LEFT) + x.fraction(across) * f64::from(width)),
                f64::from(UNIT) * (f64::from(TOP) + (1.0 - y.fraction(up)) * f64::from(height)),
            ]
        };
        let line = self
            .contour
            .as_ref()
            .map(|contour| contour.to_svg([&self.x.nodes, &self.y.nodes], on_page));
        let area = Area {
            left: LEFT * UNIT,
            top: TOP * UNIT,
            width: width * UNIT,
            height: height * UNIT,
        };
        let legend = (legend_top + LEGEND_ROW / 2) * UNIT;
        let overlay = self.overlay.to_svg(&area, legend, on_page);
        Ok(svg.replacen(
            "</svg>",
            &(images + &line.unwrap_or_default() + &overlay + "</svg>"),
            1,
        ))
    }

    fn shade(&self, value: f64, scale: Scale) -> u8 {
        match self
            .colour
            .coordinate(value)
            .map(|coordinate| scale.fraction(coordinate))
        {
            None => NOT_SHOWN,
            Some(fraction) if fraction < 0.0 && self.below_range_label.is_some() => BELOW_RANGE,
            Some(fraction) => (fraction.clamp(0.0, 1.0) * f64::from(SHADES - 1)).round() as u8,
        }
    }

    fn label_bar(
        &self,
        page: &Page<'_>,
        scale: Scale,
        left: i32,
        height: i32,
    ) -> Result<(), Error> {
        let right = (left + BAR_WIDTH) * UNIT;
        for tick in scale.ticks() {
            let y = TOP * UNIT + ((1.0 - scale.fraction(tick)) * f64::from(height * UNIT)) as i32;
            let pen = canvas::INK.stroke_width(canvas::units(1));
            page.draw(&PathElement::new([(right, y), (right + 4 * UNIT, y)], pen))?;
            page.draw_text(
                &scale.tick_label(tick),
                &font(TICK_TEXT, HPos::Left),
                (right + TICK_GAP * UNIT, y),
            )?;
        }
        let upright = font(AXIS_TEXT, HPos::Center).transform(FontTransform::Rotate270);
        let beside_bar = (
            (left + name_offset(scale)) * UNIT,
            (TOP + height / 2) * UNIT,
        );
        page.draw_text(&plain(&self.colour.label), &upright, beside_bar)?;
        if let Some(label) = &self.below_range_label {
            let y = (TOP + height + 32) * UNIT;
            let corners = [(left * UNIT, y - 6 * UNIT), (right, y + 6 * UNIT)];
            page.draw(&Rectangle::new(
                corners,
                palette_colour(BELOW_RANGE).filled(),
            ))?;
            page.draw_text(
                &plain(label),
                &font(TICK_TEXT, HPos::Left),
                (right + TICK_GAP * UNIT, y),
            )?;
        }
        Ok(())
    }
}

/// The width and height of a rectangle that is `aspect` times as wide as high.
fn proportional_size(aspect: f64) -> (i32, i32) {
    let width = (f64::from(LARGEST.1) * aspect) as i32;
    let height = (f64::from(LARGEST.0) / aspect) as i32;
    (
        width.clamp(SMALLEST.0, LARGEST.0),
        height.clamp(SMALLEST.1, LARGEST.1),
    )
}

/// How far the middle of the colour bar's name lies from the bar's left edge.
fn name_offset(scale: Scale) -> i32 {
    let width = |tick| text_width(&scale.tick_label(tick), TICK_TEXT);
    let widest = scale.ticks().into_iter().map(width).max().unwrap_or(0);
    BAR_WIDTH + TICK_GAP + widest + NAME_GAP
}

/// The node nearest to the centre of each of `pixels` pixels.
fn nearest_nodes(nodes: &[f64], scale: Scale, pixels: i32) -> Vec<usize> {
    let faces: Vec<f64> = nodes
        .windows(2)
        .map(|pair| pair[0].midpoint(pair[1]))
        .collect();
    (0..pixels)
        .map(|pixel| scale.at((f64::from(pixel) + 0.5) / f64::from(pixels)))
        .map(|position| faces.partition_point(|&face| face < position))
        .collect()
}

fn palette_colour(index: u8) -> RGBColor {
    match index {
        BELOW_RANGE => RGBColor(255, 64, 64),
        NOT_SHOWN => RGBColor(200, 200, 200),
        shade => ViridisRGB::get_color(f32::from(shade) / f32::from(SHADES - 1)),
    }
}

/// An SVG element that stretches a raster of palette entries over `size` pixels. As one embedded
/// PNG it is about a hundredth the size of a rectangle for each node.
fn image(raster: &[u8], columns: usize, left: i32, size: (i32, i32)) -> Result<String, Error> {
    let mut bytes = Vec::new();
    let mut encoder =
        png::Encoder::new(&mut bytes, columns as u32, (raster.len() / columns) as u32);
    encoder.set_color(png::ColorType::Indexed);
    let palette = (0..=u8::MAX)
        .map(palette_colour)
        .flat_map(|RGBColor(r, g, b)| [r, g, b]);
    encoder.set_palette(palette.collect::<Vec<u8>>());
    let mut writer = encoder.write_header()?;
    writer.write_image_data(raster)?;
    writer.finish()?;
    Ok(format!(
        "<image x=\"{}\" y=\"{}\" width=\"{}\" height=\"{}\" preserveAspectRatio=\"none\" \
         href=\"data:image/png;base64,{}\"/>\n",
        left * UNIT,
        TOP * UNIT,
        size.0 * UNIT,
        size.1 * UNIT,
        base64::engine::general_purpose::STANDARD.encode(bytes),
    ))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn map(values: &[f64]) -> HeatMap {
        let colour = Axis::linear("u").with_range(0.0, 1.0);
        HeatMap::new("", ("x", &[0.0, 1.0]), ("y", &[0.0, 1.0]), colour, values)
    }

    #[test]
    fn values_must_fill_the_grid() {
        assert!(matches!(
            map(&[0.0; 3]).to_svg(),
            Err(Error::Shape { values: 3, .. })
        ));
        assert_eq!(
            map(&[0.0; 4]).to_svg().unwrap().matches("<image").count(),
            2
        );
    }

    #[test]
    fn undershoots_and_nans_have_colours_of_their_own() {
        let map = map(&[0.0; 4]).with_below_range_marked("u < 0");
        let scale = map.colour.fit(std::iter::empty(), 0.0);
        let shades = [-0.1, 0.0, 1.0, f64::NAN].map(|value| map.shade(value, scale));
        assert_eq!(shades, [BELOW_RANGE, 0, SHADES - 1, NOT_SHOWN]);
    }

    #[test]
    fn a_rectangle_keeps_its_proportions_while_its_ticks_have_room() {
        assert_eq!(proportional_size(1.0), (340, 340));
        assert_eq!(proportional_size(2.5), (400, 160));
        assert_eq!(proportional_size(100.0), (400, 120));
        assert_eq!(proportional_size(0.01), (260, 340));
    }

    #[test]
    fn stretched_nodes_fill_the_area_nearest_to_them() {
        let nodes = [0.0, 0.4, 1.0];
        let scale = Axis::linear("").fit(nodes.into_iter(), 0.0);
        assert_eq!(
            nearest_nodes(&nodes, scale, 10),
            [0, 0, 1, 1, 1, 1, 1, 2, 2, 2]
        );
    }
}
