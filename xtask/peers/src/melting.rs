//! The model `heat` beside an explicit enthalpy loop in C, at equal error.

use std::path::Path;
use std::process::Command;
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use parafront_benches::heat::Melt;

use super::Row;

const TOLERANCES: [f64; 4] = [1e-2, 1e-3, 1e-4, 1e-5];
/// Errors within this factor are equal.
const EQUAL: f64 = 1.1;
/// Work is repeated until it has taken about so many seconds.
const PATIENCE: f64 = 2.0;

/// The liquid volume, the heat and three temperatures.
type Results = [f64; 5];

pub(super) fn melting() -> Result<Vec<Row>> {
    let folder = tempfile::tempdir()?;
    let program = folder.path().join("enthalpy");
    let source = xtask::workspace_root().join("xtask/peers/enthalpy.c");
    let compiled = Command::new("cc")
        .args(["-O3", "-march=native", "-ffast-math", "-o"])
        .args([&program, &source])
        .arg("-lm")
        .status();
    ensure!(
        compiled.is_ok_and(|status| status.success()),
        "it needs a C compiler, `cc`"
    );
    Ok(vec![
        race(&program, "capsule", Melt::capsule, 4, 10.0)?,
        race(&program, "weld", Melt::weld, 32, 0.5)?,
    ])
}

/// Ours runs at the loosest tolerance that matches the peer's error. Both have the same grid, whose error
/// is measured against one twice as fine. Each adds the size of its own error in time, so that neither
/// gains where the two happen to cancel.
fn race(
    program: &Path,
    name: &str,
    problem: fn(usize) -> Melt,
    refinement: usize,
    aim: f64,
) -> Result<Row> {
    let finer = problem(2 * refinement);
    let reference = finer.results(finer.solve(1e-4).state());
    let melt = problem(refinement);
    let on_grid = melt.results(melt.solve(1e-5).state());
    let error = |results: Results| {
        let of_result = |i: usize| {
            ((on_grid[i] - reference[i]).abs() + (results[i] - on_grid[i]).abs()) / reference[i]
        };
        (0..results.len()).map(of_result).fold(0.0, f64::max)
    };
    let (their_seconds, theirs) = best(|| explicit(program, name, refinement))?;
    for tolerance in TOLERANCES {
        let (seconds, ours) = best(|| {
            let start = Instant::now();
            let solver = melt.solve(tolerance);
            Ok((start.elapsed().as_secs_f64(), melt.results(solver.state())))
        })?;
        eprintln!(
            "  {name} at {tolerance:e}: {seconds:.3} s, error {:.1e}",
            error(ours)
        );
        if error(ours) <= EQUAL * error(theirs) {
            let work = format!(
                "{name} at tolerance {tolerance:e}, error {:.1e}",
                error(ours)
            );
            let peer = format!("explicit C, error {:.1e}", error(theirs));
            return Ok(Row::new(work, peer, [seconds, their_seconds], "s", aim));
        }
    }
    anyhow::bail!(
        "no tolerance reaches the error {:.1e} of the {name} in C",
        error(theirs)
    )
}

fn best(mut run: impl FnMut() -> Result<(f64, Results)>) -> Result<(f64, Results)> {
    let start = Instant::now();
    let (mut least, results) = run()?;
    while start.elapsed().as_secs_f64() < PATIENCE {
        least = least.min(run()?.0);
    }
    Ok((least, results))
}

fn explicit(program: &Path, name: &str, refinement: usize) -> Result<(f64, Results)> {
    let output = Command::new(program)
        .args([name, &refinement.to_string()])
        .output()?;
    let text = String::from_utf8(output.stdout)?;
    let numbers: Vec<f64> = text
        .split_whitespace()
        .map(str::parse)
        .collect::<Result<_, _>>()?;
    let results = numbers
        .last_chunk()
        .context("the C program's output is incomplete")?;
    Ok((numbers[0], *results))
}
