//! Tells a file's format from its contents.

use super::{
    sheet::{Format, Sheet},
    text, workbook,
};
use crate::{diagnostic::Mistake, input::text::decode, table::request::Request};

const ZIP_SIGNATURE: &[u8] = b"PK\x03\x04";

/// Messages call the file `name`.
pub(in crate::table) fn open(
    name: &str,
    bytes: &[u8],
    request: &Request<'_>,
) -> Result<Sheet, Mistake> {
    let file = request.keys.required("file")?;
    let unreadable =
        |cause: &dyn std::fmt::Display| file.place.mistake(format!("cannot read {name}: {cause}"));
    if bytes.starts_with(ZIP_SIGNATURE) {
        return workbook::read(name, bytes, request.keys.optional("sheet"), &unreadable);
    }
    request.refuse("sheet", "the file is not a workbook")?;
    let decoded = decode(name.into(), bytes).map_err(|cause| unreadable(&cause))?;
    let mut sheet = text::read(&decoded.source)?;
    let begins = |index: usize, word: &str| {
        sheet
            .rows
            .get(index)
            .is_some_and(|row| row.text(0).eq_ignore_ascii_case(word))
    };
    if begins(0, "LOCATION") && (1..12).any(|index| begins(index, "DATA PERIODS")) {
        sheet.format = Format::Weather;
    }
    Ok(sheet)
}
