//! Walls against their budgets: no peer tracks many sharp fronts.

use std::fs;

use anyhow::{Context, Result};
use parafront_benches::{time_run, walls::weather};

use super::Row;
use super::cases::command_seconds;

const CASES: &str = "crates/parafront/tests/data/walls";
/// In seconds.
const CASE_BUDGET: f64 = 1.0;
const YEAR_BUDGET: f64 = 10.0;
/// Ten years may cost this multiple of ten times one.
const LINEAR_SLACK: f64 = 1.25;

/// Each reference wall from its case file.
pub(super) fn reference() -> Result<Vec<Row>> {
    let mut paths = Vec::new();
    for entry in fs::read_dir(xtask::workspace_root().join(CASES))? {
        paths.push(entry?.path());
    }
    paths.retain(|path| path.extension().is_some_and(|ending| ending == "toml"));
    paths.sort();
    let best = |arguments: &[&str]| {
        (0..3).try_fold(f64::INFINITY, |best, _| {
            anyhow::Ok(best.min(command_seconds(arguments)?))
        })
    };
    let start_up = best(&["--version"])?;
    let mut rows = Vec::new();
    for path in paths {
        let name = path.file_stem().context("no name")?.to_string_lossy();
        let seconds = best(&["run", &path.to_string_lossy()])? - start_up;
        let times = [1e3 * seconds, 1e3 * CASE_BUDGET];
        rows.push(Row::new(name, "a budget", times, "ms", 1.0));
    }
    Ok(rows)
}

/// One year and ten of hourly weather.
pub(super) fn years() -> Result<Vec<Row>> {
    let run = |years: usize| {
        let mut case = weather(years);
        let seconds = time_run(&mut case).as_secs_f64();
        let events = case.solution().context("no solution")?.events().len();
        anyhow::Ok((
            format!("{years} a of hourly weather, {events} events"),
            seconds,
        ))
    };
    let (one, year) = run(1)?;
    let (ten, decade) = run(10)?;
    Ok(vec![
        Row::new(one, "a budget", [year, YEAR_BUDGET], "s", 1.0),
        Row::new(
            ten,
            "ten times one year",
            [decade, 10.0 * year],
            "s",
            1.0 / LINEAR_SLACK,
        ),
    ])
}
