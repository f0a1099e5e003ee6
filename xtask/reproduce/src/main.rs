//! `cargo xtask reproduce`: one module computes each paper, and `frame` judges and shows the cells.

mod ablation;
mod droplet;
mod frame;
mod halving;
mod porous;
mod taxis;
mod two_phase;

use std::fs;
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Context, Result, ensure};
use clap::Parser;
use clap::builder::PossibleValuesParser;

pub(crate) use frame::{Computed, Run};
use frame::{Paper, Verdict, paper};

const PAPERS: &[Paper] = &[
    paper!("porous", porous),
    paper!("taxis", taxis),
    paper!("ablation", ablation),
    paper!("two-phase", two_phase),
    paper!("droplet", droplet),
];

/// Recompute the papers' tables and figures, and compare with the printed values
#[derive(Parser)]
#[command(bin_name = "cargo xtask reproduce")]
struct Arguments {
    /// The papers to reproduce [default: all]
    #[arg(value_name = "PAPER", value_parser = PossibleValuesParser::new(PAPERS.iter().map(|paper| paper.name)))]
    papers: Vec<String>,
    /// The folder for results.csv, index.html and the figures [default: target/reproduce]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Also run the slow stand-ins for the third-party codes of the taxis paper
    #[arg(long)]
    full: bool,
    /// For `cargo xtask peers`: only time the taxis example to this error, beside CVODE
    #[arg(long, value_name = "ERROR", hide = true)]
    taxis_race: Option<f64>,
}

fn main() -> ExitCode {
    xtask::exit_code(run(&Arguments::parse()))
}

fn run(arguments: &Arguments) -> Result<()> {
    if let Some(error) = arguments.taxis_race {
        let (ours, theirs, krylov_dimension) = taxis::race::seconds_to_error(error)?;
        frame::print(&format!("[{ours}, {theirs}, {krylov_dimension}]\n"))?;
        return Ok(());
    }
    let out = arguments
        .out
        .clone()
        .unwrap_or_else(|| xtask::workspace_root().join("target/reproduce"));
    fs::create_dir_all(&out).with_context(|| format!("cannot create {}", out.display()))?;
    let machine = format!(
        "{} threads, SIMD level {}",
        rayon::current_num_threads(),
        linalg_banded::SimdLevel::detect().name()
    );
    eprintln!("Reproducing on {machine}");

    let wanted = |paper: &&Paper| {
        arguments.papers.is_empty() || arguments.papers.iter().any(|name| name == paper.name)
    };
    let mut outcomes = Vec::new();
    for paper in PAPERS.iter().filter(wanted) {
        let outcome = paper.reproduce(arguments.full)?;
        frame::print(&frame::paper_text(&outcome))?;
        outcomes.push(outcome);
    }
    frame::write_files(&out, &outcomes, &machine)?;
    frame::print(&frame::scoreboard_text(&outcomes))?;
    frame::print(&format!(
        "\nWrote results.csv and index.html to {}\n",
        out.display()
    ))?;

    let failures: usize = outcomes
        .iter()
        .map(|outcome| outcome.count(Verdict::Fail))
        .sum();
    ensure!(failures == 0, "{failures} cells have the verdict FAIL");
    Ok(())
}
