//! The readers that every model shares: numbers, formulas and tables, in SI and within bounds.

mod bound;
mod case;
mod names;
mod quantity;
mod reader;
mod scope;
mod tables;
mod thermal;
mod times;

pub(crate) use bound::Bound;
pub(crate) use case::Case;
pub(crate) use names::{check_name, named};
pub(crate) use quantity::{Quantity, temperature_switches};
pub(crate) use reader::Reader;
pub(crate) use scope::Variables;
pub(crate) use thermal::{FaceLoads, LoadKey, MATERIAL_KEYS, initial_phase, material_key};
pub(crate) use times::{output_times, tolerance};
