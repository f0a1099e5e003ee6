#![doc = include_str!("../README.md")]
//!
//! Start at [`Species`], [`Problem`] and [`Solver`].

mod error;
mod flux;
pub mod limiter;
mod memory;
pub mod paper;
mod species;
pub mod time;
mod vector;

/// The crate whose grids and boundaries this one shares, for its `Error`.
pub use adi;
#[doc(inline)]
pub use adi::engine::Reactions;
pub use adi::{
    Axis, Boundaries, Boundary, Diffusivity, Event, Field, FieldFunction, Function, Geometry, Grid,
    Nodes, Point, Row, RowFunction, Side, Stats, StepControl, Stepping, Stop,
};
pub use error::Error;
pub use flux::DynLimiter;
pub use limiter::{Limiter, LimiterKind};
pub use linalg_banded::SimdLevel;
pub use species::{Problem, Sensitivity, Solver, Species, State};
