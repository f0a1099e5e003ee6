//! The page that every plot is drawn on: its size, type and frame.

use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use crate::Error;
use crate::axis::Scale;

/// Drawing units in a displayed pixel: plotters rounds to whole units, which would show on curves.
pub(crate) const UNIT: i32 = 8;
/// The space around the data, in pixels.
pub(crate) const LEFT: i32 = 88;
pub(crate) const TOP: i32 = 38;
pub(crate) const BOTTOM: i32 = 52;
/// The line heights of a title, an axis's name, a legend's entry and a tick's label, in pixels.
pub(crate) const TITLE_TEXT: i32 = 18;
pub(crate) const AXIS_TEXT: i32 = 17;
pub(crate) const LEGEND_TEXT: i32 = 16;
pub(crate) const TICK_TEXT: i32 = 15;
pub(crate) const INK: RGBColor = RGBColor(34, 34, 34);

pub(crate) type Page<'a> = DrawingArea<SVGBackend<'a>, Shift>;
pub(crate) type Chart<'a, 'b> = ChartContext<'a, SVGBackend<'b>, Cartesian2d<Scale, Scale>>;

/// The SVG of a white page of `size` pixels after `draw` has filled it.
pub(crate) fn render(
    (width, height): (i32, i32),
    draw: impl FnOnce(&Page<'_>) -> Result<(), Error>,
) -> Result<String, Error> {
    let mut svg = String::new();
    {
        let page =
            SVGBackend::with_string(&mut svg, (units(width), units(height))).into_drawing_area();
        page.fill(&WHITE)?;
        draw(&page)?;
        page.present()?;
    }
    let size = |width, height| format!(r#"width="{width}" height="{height}""#);
    Ok(svg.replacen(&size(width * UNIT, height * UNIT), &size(width, height), 1))
}

/// Draws the title and both axes around a data area of `size` pixels.
pub(crate) fn frame<'a, 'b>(
    page: &'a Page<'b>,
    title: &str,
    (width, height): (i32, i32),
    (x_label, x): (&str, Scale),
    (y_label, y): (&str, Scale),
) -> Result<Chart<'a, 'b>, Error> {
    let (page_width, page_height) = page.dim_in_pixel();
    page.draw_text(
        &plain(title),
        &font(TITLE_TEXT, HPos::Left),
        (LEFT * UNIT, TOP * UNIT / 2),
    )?;
    let mut chart = ChartBuilder::on(page)
        .margin_top(units(TOP))
        .margin_right(page_width - units(LEFT + width))
        .margin_left(units(6))
        .margin_bottom(page_height - units(TOP + height + BOTTOM - 6))
        .x_label_area_size(units(BOTTOM - 6))
        .y_label_area_size(units(LEFT - 6))
        .build_cartesian_2d(x, y)?;
    let text = |pixels| ("sans-serif", pixels * UNIT).into_font().color(&INK);
    chart
        .configure_mesh()
        .x_desc(plain(x_label))
        .y_desc(plain(y_label))
        .label_style(text(TICK_TEXT))
        .axis_desc_style(text(AXIS_TEXT))
        .set_all_tick_mark_size(4 * UNIT)
        .axis_style(INK.stroke_width(units(1)))
        .bold_line_style(RGBColor(228, 228, 228).stroke_width(units(1)))
        .draw()?;
    Ok(chart)
}

pub(crate) fn units(pixels: i32) -> u32 {
    (pixels * UNIT).unsigned_abs()
}

/// Dark text of the given line height, centred vertically on its anchor.
pub(crate) fn font(pixels: i32, anchor: HPos) -> TextStyle<'static> {
    ("sans-serif", pixels * UNIT)
        .into_font()
        .color(&INK)
        .pos(Pos::new(anchor, VPos::Center))
}

/// A generous estimate of the pixels that `text` takes: no font is at hand to measure it.
pub(crate) fn text_width(text: &str, line_height: i32) -> i32 {
    /// Longer text runs off the page, so that it cannot shrink the plot to nothing.
    const MOST_CHARACTERS: usize = 200;
    /// The mean width of a character, in percent of the line height.
    const CHARACTER_WIDTH: i32 = 47;
    let characters = text.chars().take(MOST_CHARACTERS).count() as i32;
    characters * line_height * CHARACTER_WIDTH / 100
}

/// Replaces the characters that XML forbids; plotters escapes the markup ones.
pub(crate) fn plain(text: &str) -> String {
    text.replace(
        |c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}'),
        "\u{fffd}",
    )
}
