#![doc = include_str!("../README.md")]

mod error;
mod flux;
pub mod limiter;
mod memory;
pub mod time;

pub use error::Error;
pub use flux::DynLimiter;
pub use limiter::{Limiter, LimiterKind};
pub use time::{Stats, StepControl, Stop};
