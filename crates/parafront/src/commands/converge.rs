//! `parafront converge`: one case on ever finer grids.

use std::fmt::Write;

use parafront_plot::{Axis, LinePlot, Series};
use serde::Serialize;

use super::{finding::Finding, open::LoadedCase, options::StudyOptions};
use crate::{
    diagnostic::Mistake,
    digits::grid_size,
    grid::Level,
    models::Problem,
    output::{self, Findings, Folder, Outcome, ResultRow, Summary, as_map},
};

#[derive(Serialize)]
struct Study {
    model: &'static str,
    #[serde(serialize_with = "as_map")]
    results: Vec<(String, Finding)>,
    levels: Vec<Level>,
    #[serde(skip_serializing_if = "Option::is_none")]
    failure: Option<Mistake>,
}

impl LoadedCase<'_> {
    /// Solves a grid case on ever finer grids. A failure of the solver is part of the outcome.
    ///
    /// # Errors
    /// A mistake in the input, found before anything was solved or written.
    pub fn converge(&self, options: &StudyOptions) -> Result<Outcome, Mistake> {
        let case = &self.case;
        let Problem::Grid(grid) = &self.problem else {
            return Err(self.not_on_a_grid("`converge` is"));
        };
        let count = options.levels as i32;
        let first = if options.coarsen { 1 - count } else { 0 };
        options.solve.start_threads()?;
        // A study whose last grid cannot be had is refused before the first is solved.
        grid.check(case, first)?;
        grid.check(case, first + count - 1)?;
        let mut folder = options.solve.folder(case, Study::FILE_NAME)?;

        let mut levels = Vec::new();
        let mut failure = None;
        for level in first..first + count {
            match grid.solve_at(case, level) {
                Ok(solved) => levels.push(solved),
                Err(cause) => {
                    failure = Some(cause);
                    break;
                }
            }
        }
        let finest = levels.last().map_or(&[][..], |level| &level.readings);
        let study = Study {
            model: case.model,
            results: finest
                .iter()
                .map(|(name, reading)| {
                    (
                        name.clone(),
                        Finding::new(name, reading, &levels, grid.is_erratic()),
                    )
                })
                .collect(),
            levels,
            failure,
        };
        if let Some(folder) = &mut folder {
            study.write_table(folder);
            study.draw(folder);
        }
        Ok(output::deliver(&study, case, folder, options.solve.json))
    }
}

impl Study {
    fn headline(&self) -> String {
        format!(
            "{} on {} grids, with the time steps refined alike",
            self.model,
            self.levels.len()
        )
    }

    fn grids(&self) -> Vec<String> {
        let size = |level: &Level| grid_size(&level.intervals);
        self.levels.iter().map(size).collect()
    }

    fn write_table(&self, folder: &mut Folder) {
        let names = self.results.iter().map(|(name, _)| name.as_str());
        let headings: Vec<&str> = ["x_intervals"].into_iter().chain(names).collect();
        let row = |(index, level): (usize, &Level)| {
            let values = self
                .results
                .iter()
                .map(|(_, finding)| finding.values[index].unwrap_or(f64::NAN));
            [level.intervals[0] as f64]
                .into_iter()
                .chain(values)
                .collect()
        };
        folder.write_csv(
            "convergence.csv",
            &headings,
            &mut self.levels.iter().enumerate().map(row),
        );
    }

    /// A result that converges at order p falls along a line of slope −p.
    fn draw(&self, folder: &mut Folder) {
        let changing = self
            .results
            .iter()
            .filter(|(_, finding)| !finding.is_round_off());
        let curves = changing.map(|(name, finding)| {
            let size = finding
                .values
                .iter()
                .flatten()
                .fold(0.0, |size, value| value.abs().max(size));
            let finer = self
                .levels
                .iter()
                .skip(1)
                .map(|level| level.intervals[0] as f64);
            let change = |(intervals, &[coarse, fine]): (f64, &[Option<f64>; 2])| {
                Some((intervals, (fine? - coarse?).abs() / size))
            };
            Series::line(
                name,
                finer.zip(finding.values.array_windows()).filter_map(change),
            )
            .with_dots()
        });
        let x = Axis::log("intervals along x");
        let y = Axis::log("relative change from the grid before");
        let plot = LinePlot::new(folder.title("convergence"), x, y).with_all(curves);
        folder.write_svg("convergence.svg", plot.to_svg());
    }
}

impl Summary for Study {
    const FILE_NAME: &str = "convergence.json";

    fn text(&self) -> String {
        let grids = self.grids();
        let width = grids.last().map_or(0, |finest| finest.chars().count());
        let mut text = self.headline() + "\n";
        for (name, finding) in &self.results {
            let _ = writeln!(text, "\n{name}: {}", finding.verdict());
            for (grid, value) in grids.iter().zip(finding.shown_values()) {
                let _ = writeln!(text, "  {grid:>width$}  {value}");
            }
        }
        text
    }

    fn findings(&self) -> Findings {
        let row = |(name, finding): &(String, Finding)| ResultRow {
            name: name.clone(),
            value: finding.verdict(),
            aside: finding.shown_values().join(", "),
        };
        let grids = self.grids().join(", ");
        Findings {
            headline: self.headline(),
            results: self.results.iter().map(row).collect(),
            remarks: vec![format!(
                "The last column has the values on {grids} intervals."
            )],
        }
    }

    fn failure(&self) -> Option<&Mistake> {
        self.failure.as_ref()
    }
}
