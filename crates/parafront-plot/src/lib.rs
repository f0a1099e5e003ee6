#![doc = include_str!("../README.md")]

mod axis;
mod canvas;
mod contour;
mod heat_map;
mod line_plot;
mod overlay;

pub use axis::Axis;
pub use heat_map::HeatMap;
pub use line_plot::{LinePlot, Series};
pub use overlay::Overlay;

/// Why a plot could not be drawn.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A heat map's values do not fill its grid.
    #[error("a heat map of {columns} × {rows} nodes cannot show {values} values")]
    Shape {
        /// Nodes along x.
        columns: usize,
        /// Nodes along y.
        rows: usize,
        /// Values given.
        values: usize,
    },
    /// The drawing library failed.
    #[error("cannot draw the plot: {0}")]
    Drawing(#[from] plotters::drawing::DrawingAreaErrorKind<std::io::Error>),
    /// The heat map's raster could not be encoded.
    #[error("cannot encode the heat map: {0}")]
    Raster(#[from] png::EncodingError),
}
