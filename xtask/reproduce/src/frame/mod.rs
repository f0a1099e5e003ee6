//! What all papers share: the published values, the verdicts and the output.

mod computed;
mod files;
mod outcome;
mod published;
mod report;
mod terminal;

pub(crate) use computed::{Computed, Run};
pub(super) use files::write_files;
pub(super) use outcome::{Paper, Verdict, paper};
pub(super) use terminal::{paper_text, print, scoreboard_text};
