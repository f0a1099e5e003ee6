#![doc = include_str!("../README.md")]

mod axis;
mod boundary;
mod error;
mod field;
mod function;
mod grid;

pub use axis::{Axis, Side};
pub use boundary::{Boundaries, Boundary};
pub use error::Error;
pub use field::Field;
pub use function::{Function, Row, RowFunction};
pub use grid::{Grid, Point};
