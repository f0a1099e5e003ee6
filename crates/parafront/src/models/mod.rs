//! One module a model. Each has a `MODEL`, which is all that the commands know of it.

mod ablation;
mod diffusion;
mod droplet;
mod heat;
mod model;
mod oxygen;
mod phase_change;
mod taxis;
mod wall;

pub use model::Model;
pub(crate) use model::Problem;

/// The models that a case can name.
pub const MODELS: &[Model] = &[
    ablation::MODEL,
    phase_change::MODEL,
    wall::MODEL,
    droplet::MODEL,
    oxygen::MODEL,
    diffusion::MODEL,
    taxis::MODEL,
    heat::MODEL,
];
