#![doc = include_str!("../README.md")]

mod error;
mod flux;
pub mod limiter;
mod memory;
pub mod paper;
pub mod time;
mod vector;

pub use error::Error;
pub use flux::DynLimiter;
pub use limiter::{Limiter, LimiterKind};
pub use linalg_banded::SimdLevel;
