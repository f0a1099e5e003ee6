//! From dates and times of day to seconds.

mod calendar;
mod find;
mod format;
mod seconds;
mod source;

pub(super) use format::DateFormat;
pub(super) use seconds::seconds;
pub(super) use source::Source;
