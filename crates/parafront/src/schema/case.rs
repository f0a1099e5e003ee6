//! What is known of any case, whatever its model.

use std::path::PathBuf;

use crate::{diagnostic::Mistake, input::document::Item, table::Account};

pub(crate) struct Case<'a> {
    /// The document, with the command line's overrides.
    pub(crate) root: &'a Item,
    /// Each `KEY=VALUE` of those.
    pub(crate) overrides: &'a [String],
    pub(crate) model: &'static str,
    pub(crate) title: Option<&'a str>,
    /// The files that it was read from, its own first.
    pub(crate) inputs: Vec<PathBuf>,
    /// How each of its tables' files was read.
    pub(crate) tables: Vec<Account>,
    /// The warnings that arose in reading it.
    pub(crate) warnings: Vec<Mistake>,
}
