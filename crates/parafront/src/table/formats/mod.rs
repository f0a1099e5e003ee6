//! From the bytes of a file to rows of cells.

mod delimiter;
mod open;
mod percent;
mod sheet;
mod text;
mod workbook;

pub(super) use delimiter::Delimiter;
pub(super) use open::open;
pub(super) use sheet::{Format, Sheet};
