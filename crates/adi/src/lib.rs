#![doc = include_str!("../README.md")]

mod axis;
mod boundary;
mod control;
mod diffusivity;
mod error;
mod field;
mod function;
mod grid;
mod law;
pub mod porous;
mod power;
mod problem;
mod scheme;
mod solver;
mod source;
pub mod stepping;
mod sweep;

pub use axis::{Axis, Side};
pub use boundary::{Boundaries, Boundary};
pub use control::StepControl;
pub use diffusivity::Diffusivity;
pub use error::Error;
pub use field::Field;
pub use function::{Function, Row, RowFunction};
pub use grid::{Grid, Point};
pub use law::{Law, Linear, Power};
pub use linalg_banded::SimdLevel;
pub use problem::Problem;
pub use scheme::Scheme;
pub use solver::{Solver, State};
pub use source::Source;
pub use stepping::{Stats, Stop};
pub use sweep::Sweeps;
