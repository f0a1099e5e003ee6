//! A heated slab by the command, beside finite volumes and CVODE, at equal error.

use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result, bail, ensure};

use super::patterns::{build_command, seconds};
use super::{OurFailure, Row};

/// The properties, the relative error in the surface's temperature, and the ratio aimed at.
const RACES: [(&str, f64, f64); 4] = [
    ("smooth", 1e-4, 0.35),
    ("smooth", 1e-8, 15.0),
    ("table", 1e-6, 1.0),
    ("table", 1e-8, 5.0),
];
/// The reference is our own run at this tolerance. The peer confirms it, by reaching each error.
const REFERENCE: f64 = 1e-10;
/// The peer tries these tolerances, in units of the error, on meshes that grow by √2 up to so many intervals.
const SHARES: [f64; 4] = [0.6, 0.3, 0.06, 0.02];
const INTERVALS: [f64; 2] = [25.0, 13_000.0];
const REPEATS: usize = 7;

pub(super) fn slabs() -> Result<Vec<Row>> {
    let folder = tempfile::tempdir()?;
    let peer = folder.path().join("slab");
    let mut compiler = Command::new("cc");
    compiler.args(["-O3", "-march=native"]);
    compiler.arg(xtask::workspace_root().join("xtask/peers/slab.c"));
    compiler.args(["-lsundials_cvode", "-lsundials_nvecserial", "-lm", "-o"]);
    seconds(compiler.arg(&peer)).context("it needs `cc` and SUNDIALS, as from libsundials-dev")?;
    let command = build_command().context(OurFailure)?;
    let rows = RACES
        .iter()
        .map(|race| row(&command, &peer, race).context(OurFailure));
    rows.collect()
}

/// We ask for the error, and pay for its bar. The peer gets its cheapest setting that meets it.
fn row(command: &Path, peer: &Path, &(properties, error, aim): &(&str, f64, f64)) -> Result<Row> {
    let our_run = |tolerance: f64| {
        let case = format!("xtask/peers/slab-{properties}.toml");
        let mut run = Command::new(command);
        run.arg("run").arg(xtask::workspace_root().join(case));
        run.args(["--json", "--threads", "1", "--set"]);
        run.arg(format!("tolerance={tolerance:e}"));
        run
    };
    let our_result = |tolerance: f64| {
        let summary: serde_json::Value =
            serde_json::from_slice(&our_run(tolerance).output()?.stdout)?;
        let value = summary["results"]["surface_temperature"]["value"].as_f64();
        value.context("no surface temperature")
    };
    let exact = our_result(REFERENCE)?;
    let is_within = |value: f64| (value / exact - 1.0).abs() <= error;
    ensure!(is_within(our_result(error)?), "we miss {error:e}");
    let (mut their_run, intervals) = cheapest(peer, properties, error, is_within)?;
    let mut times = [f64::INFINITY; 2];
    for _ in 0..REPEATS {
        times[0] = times[0].min(1e3 * seconds(&mut our_run(error))?);
        times[1] = times[1].min(1e3 * seconds(&mut their_run)?);
    }
    let work = format!("slab, {properties} properties, error {error:e}");
    let peer = format!("CVODE, band solver, {intervals} intervals");
    Ok(Row::new(work, peer, times, "ms", aim))
}

/// The peer's run on the coarsest mesh, and then at the loosest tolerance, whose result is within the error.
fn cheapest(
    peer: &Path,
    properties: &str,
    error: f64,
    is_within: impl Fn(f64) -> bool,
) -> Result<(Command, f64)> {
    let meshes = std::iter::successors(Some(INTERVALS[0]), |count| {
        Some(count * std::f64::consts::SQRT_2)
    });
    for intervals in meshes
        .take_while(|&count| count <= INTERVALS[1])
        .map(f64::round)
    {
        for share in SHARES {
            let mut run = Command::new(peer);
            run.args([
                properties,
                &intervals.to_string(),
                &format!("{:e}", share * error),
            ]);
            if is_within(String::from_utf8(run.output()?.stdout)?.trim().parse()?) {
                return Ok((run, intervals));
            }
        }
    }
    bail!("CVODE does not come within {error:e} of our result")
}
