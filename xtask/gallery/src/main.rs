//! `cargo xtask gallery`: solves the cases that the manual shows, and keeps one plot of each.

use std::fs;
use std::path::Path;
use std::process::ExitCode;
use std::time::Instant;

use anyhow::{Context, Result, anyhow, bail};
use clap::Parser;
use clap::builder::PossibleValuesParser;
use parafront::{CaseFile, Mistake, RunOptions, SolveOptions};

/// Each case of `cases/`, and the file of its run that becomes `cases/pictures/CASE.svg`.
const PICTURES: [(&str, &str); 13] = [
    ("casting", "temperature-final.svg"),
    ("cell-aggregation", "cells-final.svg"),
    ("fuel-droplet", "radius.svg"),
    ("groundwater", "u-final.svg"),
    ("hailstone", "profiles.svg"),
    ("heat-shield", "profiles.svg"),
    ("layered-shield", "temperature_map.svg"),
    ("quenched-block", "u-final-xz.svg"),
    ("seasonal-frost", "temperature_map.svg"),
    ("storage-capsule", "temperature-final.svg"),
    ("tumour-front", "tumour-final.svg"),
    ("turing-pattern", "activator-final.svg"),
    ("weld-pool", "temperature-final-xy.svg"),
];

/// Solve the cases in cases/, and redraw their pictures in cases/pictures/
#[derive(Parser)]
#[command(bin_name = "cargo xtask gallery")]
struct Arguments {
    /// The cases to redraw [default: all]
    #[arg(value_name = "CASE", value_parser = PossibleValuesParser::new(PICTURES.map(|(case, _)| case)))]
    cases: Vec<String>,
}

fn main() -> ExitCode {
    xtask::exit_code(run(&Arguments::parse()))
}

fn run(arguments: &Arguments) -> Result<()> {
    let cases = xtask::workspace_root().join("cases");
    let pictures = cases.join("pictures");
    fs::create_dir_all(&pictures)?;
    for (case, plot) in PICTURES {
        if !arguments.cases.is_empty() && !arguments.cases.iter().any(|name| name == case) {
            continue;
        }
        let start = Instant::now();
        let out = tempfile::tempdir()?;
        solve(&cases.join(format!("{case}.toml")), out.path())?;
        let svg = fs::read(out.path().join(plot))
            .with_context(|| format!("the run of {case} drew no {plot}"))?;
        fs::write(pictures.join(format!("{case}.svg")), &svg)?;
        let seconds = start.elapsed().as_secs_f64();
        println!("{case:18}{seconds:5.1} s{:5} kB", svg.len().div_ceil(1000));
    }
    Ok(())
}

/// A case that users will copy may not even warn.
fn solve(case: &Path, out: &Path) -> Result<()> {
    let refusal = |mistake: Mistake| anyhow!(mistake.to_string());
    let options = RunOptions {
        solve: SolveOptions {
            out: Some(out.into()),
            ..SolveOptions::default()
        },
        ..RunOptions::default()
    };
    let file = CaseFile::open(case, &[]).map_err(refusal)?;
    let mut warnings = Vec::new();
    let loaded = file.load(&mut warnings).map_err(refusal)?;
    let outcome = loaded.run(&options).map_err(refusal)?;
    let mut faults = outcome
        .failures
        .iter()
        .chain(&warnings)
        .chain(&outcome.warnings);
    if let Some(fault) = faults.next() {
        bail!("in {}:\n{fault}", case.display());
    }
    Ok(())
}
