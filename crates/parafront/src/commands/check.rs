//! `parafront check`.

use super::open::LoadedCase;
use crate::{
    diagnostic::{Mistake, printable},
    models::Problem,
    output::Outcome,
};

impl LoadedCase<'_> {
    /// Looks for the mistakes that reading did not show, without solving, and tells how each table
    /// was read.
    ///
    /// # Errors
    /// The first mistake.
    pub fn check(&self) -> Result<Outcome, Mistake> {
        let case = &self.case;
        if let Problem::Grid(grid) = &self.problem {
            grid.check(case, 0)?;
        }
        let name = printable(&case.root.place.source.name);
        let mut text = format!("{name} is a valid {} case\n", case.model);
        for table in &case.tables {
            text += &format!(
                "\n{}\n",
                printable(&format!("{} is read from {}", table.key, table.file))
            );
            for (label, fact) in table.facts() {
                text += &format!("  {label:11}  {}\n", printable(&fact));
            }
        }
        Ok(Outcome::of_text(text))
    }
}
