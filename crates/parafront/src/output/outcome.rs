//! What a command hands back to be printed.

use serde::Serialize;

use super::{
    folder::{Folder, PAGE},
    page::{Findings, Page},
};
use crate::{
    diagnostic::{Mistake, printable},
    schema::Case,
};

/// The version of the JSON that the command prints and stores.
pub(crate) const FORMAT_VERSION: u32 = 1;

/// The end of a command that accepted its input.
#[derive(Debug)]
pub struct Outcome {
    /// For standard output.
    pub text: String,
    /// Warnings that arose after the case was read.
    pub warnings: Vec<Mistake>,
    /// Why the solver, or the writing of its output, could not go on. Empty on success.
    pub failures: Vec<Mistake>,
}

impl Outcome {
    /// A success without warnings.
    pub fn of_text(text: String) -> Self {
        Self {
            text,
            warnings: Vec::new(),
            failures: Vec::new(),
        }
    }
}

/// The findings of a command that solves.
pub(crate) trait Summary: Serialize {
    const FILE_NAME: &str;

    fn text(&self) -> String;

    /// The same, for the page.
    fn findings(&self) -> Findings;

    fn warnings(&self) -> Vec<Mistake> {
        Vec::new()
    }

    /// Why the work ended early, if it did.
    fn failure(&self) -> Option<&Mistake>;
}

#[derive(Serialize)]
struct Envelope<'a, S> {
    format_version: u32,
    #[serde(flatten)]
    summary: &'a S,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    warnings: Vec<Mistake>,
    #[serde(skip_serializing_if = "Option::is_none")]
    files: Option<Vec<String>>,
}

/// Words a summary and completes the folder, whatever became of the run.
pub(crate) fn deliver<S: Summary>(
    summary: &S,
    case: &Case<'_>,
    mut folder: Option<Folder>,
    json: bool,
) -> Outcome {
    let mut outcome = Outcome {
        text: String::new(),
        warnings: summary.warnings(),
        failures: summary.failure().cloned().into_iter().collect(),
    };
    let warnings = [&case.warnings[..], &outcome.warnings].concat();
    if let Some(folder) = &mut folder {
        let failures: Vec<Mistake> = summary
            .failure()
            .cloned()
            .into_iter()
            .chain(folder.failure())
            .collect();
        let page = Page {
            case,
            findings: summary.findings(),
            warnings: &warnings,
            failures: &failures,
            gallery: std::mem::take(&mut folder.gallery),
        };
        folder.write(PAGE, &mut |file| page.write(file));
    }
    let envelope = Envelope {
        format_version: FORMAT_VERSION,
        summary,
        warnings,
        files: folder.as_ref().map(|folder| folder.files().to_vec()),
    };
    if json {
        match serde_json::to_string(&envelope) {
            Ok(line) => outcome.text = escape_controls(&line) + "\n",
            Err(error) => {
                let message = format!("cannot write the results as JSON: {error}");
                outcome.failures.push(Mistake::new(message));
            }
        }
    } else {
        outcome.text = summary.text();
    }
    if let Some(mut folder) = folder {
        folder.write(S::FILE_NAME, &mut |file| {
            serde_json::to_writer_pretty(&mut *file, &envelope)?;
            writeln!(file)
        });
        if !json {
            let path = printable(&folder.path().display().to_string());
            outcome.text += &format!(
                "Wrote {} files to {path}; {PAGE} shows the run\n",
                folder.files().len()
            );
        }
        outcome.failures.extend(folder.failure());
    }
    outcome
}

/// JSON lets the controls from U+007F to U+009F stand as they are, and terminals obey some.
fn escape_controls(json: &str) -> String {
    let mut escaped = String::with_capacity(json.len());
    for character in json.chars() {
        if character.is_control() {
            escaped += &format!("\\u{:04x}", u32::from(character));
        } else {
            escaped.push(character);
        }
    }
    escaped
}
