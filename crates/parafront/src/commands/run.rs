//! `parafront run`.

use super::{open::LoadedCase, options::RunOptions};
use crate::{
    diagnostic::Mistake,
    grid::Storage,
    models::Problem,
    output::{self, Outcome, Report, Summary},
};

impl LoadedCase<'_> {
    /// Solves the case. A failure of the solver is part of the outcome.
    ///
    /// # Errors
    /// A mistake in the input, found before anything was solved or written.
    pub fn run(&self, options: &RunOptions) -> Result<Outcome, Mistake> {
        let case = &self.case;
        let open_folder = || options.solve.folder(case, Report::FILE_NAME);
        let (report, folder) = match &self.problem {
            Problem::Front(_) if options.save_state || options.resume.is_some() => {
                return Err(self.not_on_a_grid("`--save-state` and `--resume` are"));
            }
            Problem::Front(front) => {
                let mut folder = open_folder()?;
                (front.run(case, folder.as_mut()), folder)
            }
            Problem::Grid(grid) => {
                options.solve.start_threads()?;
                let storage = Storage {
                    open_folder: &open_folder,
                    save_state: options.save_state,
                    resume: options.resume.as_deref(),
                };
                grid.run(case, &storage)?
            }
        };
        Ok(output::deliver(&report, case, folder, options.solve.json))
    }
}
