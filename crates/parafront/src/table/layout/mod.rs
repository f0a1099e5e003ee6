//! Which rows are data, and which are their headings.

mod aligned;
mod block;
mod extent;
mod find;
mod headings;
mod weather;

pub(super) use block::{Block, Heading};
pub(super) use find::find;
