//! The files that a run leaves.

use std::fs;
use std::path::Path;

use anyhow::{Context, Result};

use super::outcome::Outcome;
use super::report;

/// Writes `results.csv`, `index.html` and each figure's panels as SVG.
pub(crate) fn write_files(folder: &Path, outcomes: &[Outcome], machine: &str) -> Result<()> {
    let write = |name: &str, contents: &[u8]| {
        let path = folder.join(name);
        fs::create_dir_all(path.parent().unwrap_or(folder))
            .and_then(|()| fs::write(&path, contents))
            .with_context(|| format!("cannot write {}", path.display()))
    };
    write("results.csv", &results_csv(outcomes)?)?;
    write("index.html", report::html(outcomes, machine).as_bytes())?;
    for outcome in outcomes {
        for figure in &outcome.figures {
            for (panel, letter) in figure.panels.iter().zip('a'..) {
                write(
                    &format!("figures/{}-{}{letter}.svg", outcome.name, figure.number),
                    panel.as_bytes(),
                )?;
            }
        }
    }
    Ok(())
}

fn results_csv(outcomes: &[Outcome]) -> Result<Vec<u8>> {
    let mut csv = csv::Writer::from_writer(Vec::new());
    csv.write_record([
        "paper", "table", "row", "column", "printed", "computed", "verdict",
    ])?;
    for outcome in outcomes {
        for cell in outcome.cells() {
            let [table, row, column] = &cell.published.key;
            // `Debug` gives the shortest digits that read back as the same number.
            let computed = cell
                .value
                .map(|value| format!("{value:?}"))
                .unwrap_or_default();
            let printed = &cell.published.printed.text;
            csv.write_record([
                outcome.name,
                table,
                row,
                column,
                printed,
                &computed,
                cell.verdict.name(),
            ])?;
        }
    }
    Ok(csv.into_inner()?)
}
