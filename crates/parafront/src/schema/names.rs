//! The names that a case gives to its species, probes, events and layers.

use crate::{
    diagnostic::{Mistake, Place},
    input::document::Item,
    limits,
};

/// The entries of a table whose keys become the names of results.
pub(crate) fn named(table: &Item, limit: usize) -> Result<&[Item], Mistake> {
    let entries = table.entries()?;
    if entries.is_empty() || entries.len() > limit {
        return Err(table.key_place.mistake(format!(
            "`{}` has {} entries, but needs from 1 to the limit of {limit}",
            table.path,
            entries.len()
        )));
    }
    for entry in entries {
        check_name(&entry.key, &entry.key_place)?;
    }
    Ok(entries)
}

pub(crate) fn check_name(name: &str, place: &Place) -> Result<(), Mistake> {
    let limit = limits::NAME_LENGTH;
    if name.trim().is_empty() || name.chars().count() > limit || name.contains(char::is_control) {
        return Err(place.mistake(format!("a name has from 1 to {limit} printable characters")));
    }
    Ok(())
}
