//! What the models on a grid share.

pub(crate) mod axes;
mod blame;
mod case;
mod events;
mod frames;
pub(crate) mod functions;
mod history;
mod initial;
mod keys;
mod maps;
mod rates;
mod recorder;
mod results;
mod run;
mod saved;
mod sides;
mod simulation;
pub(crate) mod thin;

pub(crate) use blame::NEEDS_END_TIME;
pub(crate) use case::{GridCase, coordinates};
pub(crate) use keys::Keys;
pub(crate) use rates::{Rate, Rates};
pub(crate) use results::{Chart, Gauge, Integral, Presentation, Reading, Statistic};
pub(crate) use run::{Level, Storage};
pub(crate) use simulation::{Equations, Error, Simulation, Start};
