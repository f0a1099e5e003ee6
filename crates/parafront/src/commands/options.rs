//! How to solve a case, apart from the case itself.

use std::{path::PathBuf, sync::OnceLock};

use crate::{diagnostic::Mistake, output::Folder, schema::Case};

/// The options of every command that solves.
#[derive(Clone, Debug, Default)]
pub struct SolveOptions {
    /// Whether the text to print is one line of JSON.
    pub json: bool,
    /// The folder for files, if any are wanted.
    pub out: Option<PathBuf>,
    /// Threads for a grid; all cores by default.
    pub threads: Option<usize>,
}

/// The options of `parafront run`.
#[derive(Clone, Debug, Default)]
pub struct RunOptions {
    /// Those that it shares with `converge`.
    pub solve: SolveOptions,
    /// Whether a grid run keeps its latest state in the folder.
    pub save_state: bool,
    /// The saved state from which a grid run goes on.
    pub resume: Option<PathBuf>,
}

/// The options of `parafront converge`.
#[derive(Clone, Debug)]
pub struct StudyOptions {
    /// Those that it shares with `run`.
    pub solve: SolveOptions,
    /// How many grids to solve on.
    pub levels: usize,
    /// Whether the case's own grid is the finest, instead of the coarsest.
    pub coarsen: bool,
}

impl SolveOptions {
    /// `index` is the file that will list the others.
    pub(super) fn folder(
        &self,
        case: &Case<'_>,
        index: &'static str,
    ) -> Result<Option<Folder>, Mistake> {
        let create = |path| Folder::create(path, case, index);
        self.out.as_deref().map(create).transpose()
    }

    /// Only the grid solvers use threads. The first command of a process sets their number.
    pub(super) fn start_threads(&self) -> Result<(), Mistake> {
        static STARTED: OnceLock<Result<(), String>> = OnceLock::new();
        // Zero leaves the choice to rayon.
        let pool = rayon::ThreadPoolBuilder::new().num_threads(self.threads.unwrap_or(0));
        let started =
            STARTED.get_or_init(|| pool.build_global().map_err(|error| error.to_string()));
        started
            .clone()
            .map_err(|error| Mistake::new(format!("cannot start the threads: {error}")))
    }
}
