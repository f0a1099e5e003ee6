#![doc = include_str!("../README.md")]
//!
//! Start at [`Problem`] and [`Solver`]. [`Stepping`] has the time loop, and [`Sweeps`] the line solves.

mod axis;
mod boundary;
mod capacity;
mod cell_average;
mod control;
mod diffusivity;
#[doc(hidden)]
pub mod engine;
mod error;
mod field;
mod function;
mod geometry;
mod grid;
mod grid_line;
mod input;
mod law;
mod nodes;
mod noise;
mod npy;
pub mod porous;
mod power;
mod problem;
mod reconstruction;
mod scheme;
mod solver;
mod source;
pub mod stepping;
mod sweep;
mod switch;

pub use axis::{Axis, Side};
pub use boundary::{Boundaries, Boundary};
pub use control::StepControl;
pub use diffusivity::Diffusivity;
pub use error::Error;
pub use field::Field;
pub use function::{Function, Row, RowFunction};
pub use geometry::Geometry;
pub use grid::{Grid, Point};
pub use input::Input;
pub use law::{Law, Linear, Power};
pub use linalg_banded::SimdLevel;
pub use nodes::{FieldFunction, Nodes};
pub use npy::NpyError;
pub use problem::Problem;
pub use reconstruction::Reconstruction;
pub use scheme::Scheme;
pub use solver::{Solver, State};
pub use source::Source;
pub use stepping::{Event, Stats, Stepping, Stop};
pub use sweep::Sweeps;
