//! The tables and the scoreboard as plain text.

use std::io::{self, Write};

use super::outcome::{Outcome, Verdict};

/// Writes to standard output. A reader that has gone, such as `head`, does not stop the run.
pub(crate) fn print(text: &str) -> io::Result<()> {
    match io::stdout().write_all(text.as_bytes()) {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        result => result,
    }
}

pub(crate) fn paper_text(outcome: &Outcome) -> String {
    let mut text = String::new();
    for table in &outcome.tables {
        text += format!("\n{}, {}. {}", outcome.name, table.title(), table.caption).trim_end();
        let mut lines = vec![
            ["row", "column", "printed", "computed", "verdict"]
                .map(str::to_owned)
                .to_vec(),
        ];
        lines.extend(table.cells.iter().map(|cell| {
            let [_, row, column] = cell.published.key.clone();
            vec![
                row,
                column,
                cell.printed().to_owned(),
                cell.shown(),
                cell.verdict_text(),
            ]
        }));
        text += &format!("\n{}", xtask::aligned(&lines));
        text.extend(table.remarks.iter().map(|remark| format!("  {remark}\n")));
    }
    text
}

/// The header, a line for each paper, and the totals.
pub(super) fn scoreboard(outcomes: &[Outcome]) -> Vec<Vec<String>> {
    let line = |name: &str, outcomes: &[Outcome]| {
        let counts =
            Verdict::ALL.map(|verdict| outcomes.iter().map(|o| o.count(verdict)).sum::<usize>());
        let seconds: f64 = outcomes
            .iter()
            .map(|outcome| outcome.elapsed.as_secs_f64())
            .sum();
        let mut line = vec![name.to_owned(), counts.iter().sum::<usize>().to_string()];
        line.extend(counts.map(|count| count.to_string()));
        line.push(format!("{seconds:.1}"));
        line
    };
    let header = ["paper", "cells"]
        .into_iter()
        .chain(Verdict::ALL.map(Verdict::name))
        .chain(["seconds"]);
    let mut lines = vec![header.map(str::to_owned).collect()];
    lines.extend(outcomes.chunks(1).map(|one| line(one[0].name, one)));
    lines.push(line("all", outcomes));
    lines
}

pub(crate) fn scoreboard_text(outcomes: &[Outcome]) -> String {
    format!("\n{}", xtask::aligned(&scoreboard(outcomes)))
}
