//! A wall's outputs, results, files and failures.

mod blame;
mod case;
mod files;
mod map;
mod results;
mod stack;
mod tracks;
mod watch;

pub(crate) use case::WallCase;
pub(crate) use stack::Stack;
