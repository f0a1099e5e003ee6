//! What a run prints and writes.

pub(crate) mod arrays;
mod folder;
mod gallery;
mod labels;
mod outcome;
mod page;
mod progress;
mod report;

pub(crate) use folder::{Folder, at_most, file_stems};
pub(crate) use gallery::Frame as MapFrame;
pub(crate) use labels::{TimeUnit, axis_label};
pub use outcome::Outcome;
pub(crate) use outcome::{FORMAT_VERSION, Summary, deliver};
pub(crate) use page::{Findings, ResultRow};
pub(crate) use progress::Progress;
pub(crate) use report::{Energy, Event, Measure, Report, Steps, as_map};
