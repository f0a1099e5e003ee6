//! What a paper's module is given and what it returns. The printed values are in neither.

use std::collections::BTreeMap;
use std::io::IsTerminal;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};

/// The options and the progress display of one paper's computation.
pub(crate) struct Run {
    paper: &'static str,
    full: bool,
    spinner: ProgressBar,
}

impl Run {
    pub(super) fn start(paper: &'static str, full: bool) -> Self {
        let style = ProgressStyle::with_template("{spinner} {prefix} ({elapsed}): {wide_msg}");
        let spinner = ProgressBar::new_spinner()
            .with_style(style.unwrap_or_else(|_| ProgressStyle::default_spinner()))
            .with_prefix(paper)
            .with_finish(indicatif::ProgressFinish::AndClear);
        spinner.enable_steady_tick(Duration::from_millis(200));
        Self {
            paper,
            full,
            spinner,
        }
    }

    /// Whether `--full` was given.
    pub(crate) fn is_full(&self) -> bool {
        self.full
    }

    /// Says what is being computed now. Any thread may call it.
    pub(crate) fn progress(&self, activity: impl Into<String>) {
        let activity = activity.into();
        if std::io::stderr().is_terminal() {
            self.spinner.set_message(activity);
        } else {
            eprintln!(
                "{} [{:5.1} s] {activity}",
                self.paper,
                self.spinner.elapsed().as_secs_f64()
            );
        }
    }
}

/// A cell's table, row and column, as in `xtask/published`.
pub(super) type Key = [String; 3];

pub(super) enum Entry {
    Value(f64),
    Differs(f64, String),
    Skipped(String),
}

pub(super) struct Figure {
    pub(super) number: String,
    pub(super) caption: String,
    /// An SVG document for each panel.
    pub(super) panels: Vec<String>,
}

/// One paper's cells, with the words and figures that go with them.
#[derive(Default)]
pub(crate) struct Computed {
    pub(super) cells: Vec<(Key, Entry)>,
    pub(super) captions: BTreeMap<String, String>,
    pub(super) remarks: Vec<(String, String)>,
    pub(super) figures: Vec<Figure>,
}

impl Computed {
    /// Our value for a cell.
    pub(crate) fn cell(&mut self, table: &str, row: &str, column: &str, value: f64) {
        self.push([table, row, column], Entry::Value(value));
    }

    /// Our value for a cell that no reading of the paper reproduces, and why.
    pub(crate) fn differing_cell(
        &mut self,
        [table, row, column]: [&str; 3],
        value: f64,
        reason: &str,
    ) {
        self.push(
            [table, row, column],
            Entry::Differs(value, reason.to_owned()),
        );
    }

    /// A stand-in's cell that this run leaves out, and how to get it.
    pub(crate) fn skipped_cell(&mut self, table: &str, row: &str, column: &str, remedy: &str) {
        self.push([table, row, column], Entry::Skipped(remedy.to_owned()));
    }

    /// What a table shows, in our words.
    pub(crate) fn caption(&mut self, table: &str, caption: impl Into<String>) {
        self.captions.insert(table.to_owned(), caption.into());
    }

    /// A line below a table, such as a growth exponent.
    pub(crate) fn remark(&mut self, table: &str, remark: impl Into<String>) {
        self.remarks.push((table.to_owned(), remark.into()));
    }

    /// The paper's figure `number`, redrawn as one SVG document for each panel.
    pub(crate) fn figure(&mut self, number: &str, caption: impl Into<String>, panels: Vec<String>) {
        self.figures.push(Figure {
            number: number.to_owned(),
            caption: caption.into(),
            panels,
        });
    }

    fn push(&mut self, key: [&str; 3], entry: Entry) {
        self.cells.push((key.map(str::to_owned), entry));
    }
}
