//! Two columns of numbers from a file, however a spreadsheet or a logger laid it out. Nothing is
//! guessed silently: what the file leaves open is a mistake or a warning that names the key to set.
//!
//! A file passes through these modules, each of which uses only those before it:
//!
//! | Module | Job |
//! |---|---|
//! | `numbers`, `stamp`, `row` | What one cell holds |
//! | `formats` | From bytes to rows of cells |
//! | `heading` | The name and the unit in a heading |
//! | `layout` | Which rows are data, and which are their headings |
//! | `time` | From dates and times of day to seconds |
//! | `columns`, `values`, `column_unit`, `gaps`, `arguments` | Which two columns are meant, and their numbers in SI |
//! | `plausibility`, `account`, `read` | The whole, and the record of how it was read |

mod account;
mod arguments;
mod column_unit;
mod columns;
mod formats;
mod gaps;
mod heading;
mod layout;
mod numbers;
mod plausibility;
mod read;
mod request;
mod row;
mod stamp;
#[cfg(test)]
mod tests;
mod time;
mod values;

pub(crate) use account::Account;
pub(crate) use read::{Entry, read};
pub(crate) use request::{Argument, KEYS, Request};
