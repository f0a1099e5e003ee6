//! `parafront check`.

use super::open::LoadedCase;
use crate::{
    diagnostic::{Mistake, printable},
    models::Problem,
    output::Outcome,
};

impl LoadedCase<'_> {
    /// Looks for the mistakes that reading did not show, without solving.
    ///
    /// # Errors
    /// The first mistake.
    pub fn check(&self) -> Result<Outcome, Mistake> {
        let case = &self.case;
        if let Problem::Grid(grid) = &self.problem {
            grid.check(case, 0)?;
        }
        let name = printable(&case.root.place.source.name);
        Ok(Outcome::of_text(format!(
            "{name} is a valid {} case\n",
            case.model
        )))
    }
}
