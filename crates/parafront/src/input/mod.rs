//! Reads files as people save them.

pub(crate) mod document;

pub(crate) mod overrides;

pub(crate) mod text;
