//! What a run prints and writes.

pub(crate) mod arrays;
mod digits;
mod folder;
mod progress;
mod report;

pub(crate) use digits::{brief, grid_size, significant};
pub(crate) use folder::{Folder, file_stems};
pub(crate) use progress::Progress;
pub(crate) use report::{Energy, Event, Measure, Report, Steps, as_map};

use crate::{
    Failure,
    diagnostic::{Mistake, printable},
};

/// The version of the JSON that the command prints and stores.
pub(crate) const FORMAT_VERSION: u32 = 1;
/// Curves in one plot, each with a colour of its own.
const CURVES: usize = 8;

/// The outcome of a command that solves.
pub(crate) trait Summary: serde::Serialize {
    const FILE_NAME: &str;

    fn text(&self) -> String;

    /// Why the work ended early, if it did.
    fn into_failure(self) -> Option<Mistake>;
}

/// Prints a summary and completes the folder, whatever became of the run.
pub(crate) fn deliver<S: Summary>(
    summary: S,
    folder: Option<Folder>,
    json: bool,
) -> Result<(), Failure> {
    #[derive(serde::Serialize)]
    struct Envelope<'a, S> {
        format_version: u32,
        #[serde(flatten)]
        summary: &'a S,
        #[serde(skip_serializing_if = "Option::is_none")]
        files: Option<&'a [String]>,
    }
    let envelope = Envelope {
        format_version: FORMAT_VERSION,
        summary: &summary,
        files: folder.as_ref().map(Folder::files),
    };
    let unprintable = |error| {
        Failure::Run(Mistake::new(format!(
            "cannot write the results as JSON: {error}"
        )))
    };
    let mut text = if json {
        serde_json::to_string(&envelope).map_err(unprintable)? + "\n"
    } else {
        summary.text()
    };
    let stored = serde_json::to_string_pretty(&envelope).map_err(unprintable)?;
    let mut unwritten = None;
    if let Some(mut folder) = folder {
        folder.write(S::FILE_NAME, &mut |file| writeln!(file, "{stored}"));
        if !json {
            let path = printable(&folder.path().display().to_string());
            text += &format!("Wrote {} files to {path}\n", folder.files().len());
        }
        unwritten = folder.into_failure();
    }
    crate::print(&text)?;
    match (summary.into_failure(), unwritten) {
        (None, None) => Ok(()),
        (Some(cause), None) | (None, Some(cause)) => Err(Failure::Run(cause)),
        (Some(first), Some(second)) => {
            first.print_as_error();
            Err(Failure::Run(second))
        }
    }
}

/// The indices of as many of `count` curves as one plot can show, the first and last among them.
pub(crate) fn at_most(count: usize) -> impl Iterator<Item = usize> {
    let shown = count.min(CURVES);
    (0..shown).map(move |index| index * (count - 1) / (shown - 1).max(1))
}
