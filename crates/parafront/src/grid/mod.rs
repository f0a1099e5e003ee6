//! What the models on a grid share.

pub(crate) mod axes;
mod blame;
mod case;
mod frames;
pub(crate) mod functions;
mod history;
mod keys;
mod recorder;
mod run;
mod saved;
mod simulation;

pub(crate) use blame::NEEDS_END_TIME;
pub(crate) use case::{GridCase, Reading, coordinates, named};
pub(crate) use keys::{Keys, SIDE_KEYS};
pub(crate) use run::{Level, Storage};
pub(crate) use simulation::{Equations, Error, Simulation, Start};
