//! What the models with moving boundaries share.

mod as_wall;
mod blame;
mod case;
mod files;
mod keys;
mod results;
mod run;
mod wall;

pub(crate) use blame::blame;
pub(crate) use case::{FrontCase, FrontProblem};
pub(crate) use keys::{Keys, PHASE_KEYS, variables};
pub(crate) use wall::{Stack, WallCase};
