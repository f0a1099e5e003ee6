//! What the models with moving boundaries share.

mod blame;
mod case;
mod files;
mod keys;
mod results;
mod run;

pub(crate) use blame::blame;
pub(crate) use case::{FrontCase, FrontProblem};
pub(crate) use keys::{Keys, PHASE_KEYS, variables};
