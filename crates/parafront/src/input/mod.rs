//! Reads files as people save them.

pub(crate) mod document;
mod numbers;
pub(crate) mod overrides;
pub(crate) mod table;
pub(crate) mod text;
