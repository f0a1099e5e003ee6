//! Whole cases: the moving boundaries, and the command beside Rust.

use std::f64::consts::FRAC_PI_4;
use std::process::Command;
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use parafront_benches::fronts::FrontCase;
use parafront_benches::grids::TaxisBlob;

use super::{Row, best_seconds, python};

pub(super) fn ablation() -> Result<Vec<Row>> {
    let mut case = FrontCase::all().swap_remove(0);
    let ours = best_seconds(&mut case, 60);
    let solution = case.solution().context("no solution")?;
    let onset = solution.onset_time().context("no onset")?.value;
    let error = (onset / FRAC_PI_4 - 1.0)
        .abs()
        .max((solution.front().value / 0.370382969393 - 1.0).abs());
    let compare = |(kind, aim)| {
        let peer = python::run("ablation.py", kind, "scipy")?
            .pop()
            .context("SciPy made no run")?;
        let work = format!("ablation-unit to 1e-8, error {error:.1e}");
        Ok(Row::new(
            work,
            format!("SciPy, {kind}, {peer}"),
            [1e3 * ours, 1e3 * peer.seconds],
            "ms",
            aim,
        ))
    };
    [("differences", 100.0), ("spectral", 5.0)]
        .into_iter()
        .map(compare)
        .collect()
}

pub(super) fn fronts() -> Result<Vec<Row>> {
    let time = |mut case: FrontCase| {
        let budget = match case.name() {
            "ablation-unit" => 50.0,
            "noisy-table" => 2000.0,
            _ => 1000.0,
        };
        Row::new(
            case.name(),
            "a budget",
            [1e3 * best_seconds(&mut case, 3), budget],
            "ms",
            1.0,
        )
    };
    Ok(FrontCase::all().into_iter().map(time).collect())
}

/// The time of the command with these arguments, and of cargo's starting it. The first call builds it.
pub(super) fn command_seconds(arguments: &[&str]) -> Result<f64> {
    let mut cargo = Command::new(env!("CARGO"));
    cargo.current_dir(xtask::workspace_root());
    cargo.args([
        "run",
        "--quiet",
        "--release",
        "--package",
        "parafront",
        "--",
    ]);
    let start = Instant::now();
    let output = cargo.args(arguments).output()?;
    ensure!(
        output.status.success(),
        "{}",
        String::from_utf8_lossy(&output.stderr)
    );
    Ok(start.elapsed().as_secs_f64())
}

pub(super) fn formulas() -> Result<Vec<Row>> {
    command_seconds(&["--version"])?;
    let start_up = command_seconds(&["--version"])?;
    let command = command_seconds(&[
        "run",
        "crates/parafront/tests/data/reference/taxis-blob.toml",
        "--threads",
        "1",
    ])?;
    let times = [command - start_up, best_seconds(&mut TaxisBlob, 1)];
    Ok(vec![Row::new(
        "taxis-blob from its case file",
        "the same in Rust",
        times,
        "s",
        1.0 / 3.0,
    )])
}
