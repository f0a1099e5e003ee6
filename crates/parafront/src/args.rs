//! The command line.

use std::path::PathBuf;

use clap::{
    Args, Parser, Subcommand,
    builder::{PossibleValue, PossibleValuesParser, RangedU64ValueParser, TypedValueParser},
};
use parafront::{MAX_LEVELS, MAX_THREADS, MODELS, Model, RunOptions, SolveOptions, StudyOptions};

/// Solves diffusion problems with fronts: a case file in, answers and pictures out.
#[derive(Parser)]
#[command(
    version,
    after_help = "\
Start with:
  parafront new ablation > shield.toml
  parafront run shield.toml --out results

Exit status: 0 on success, 1 if the solver or the output fails, 2 for a mistake in the input."
)]
pub(crate) struct Arguments {
    #[command(subcommand)]
    pub(crate) command: Command,
}

#[derive(Subcommand)]
pub(crate) enum Command {
    /// Print a commented case that runs as it is
    New {
        /// The kind of problem
        #[arg(value_parser = model())]
        model: &'static Model,
    },
    /// Look for mistakes in a case without solving it
    Check(CaseArguments),
    /// Solve a case
    Run(RunArguments),
    /// Solve a grid case on ever finer grids, and report order, extrapolated value and GCI
    Converge(ConvergeArguments),
}

#[derive(Args)]
pub(crate) struct CaseArguments {
    /// The case file (TOML)
    pub(crate) case: PathBuf,
    /// Override a key, as in --set surface.flux=2e6; an empty value removes it. May be repeated
    #[arg(long = "set", value_name = "KEY=VALUE")]
    pub(crate) overrides: Vec<String>,
}

#[derive(Args)]
pub(crate) struct SolveArguments {
    #[command(flatten)]
    pub(crate) case: CaseArguments,
    /// Print the results as one JSON object
    #[arg(long)]
    pub(crate) json: bool,
    /// Write the results, their data and plots into this folder
    #[arg(long, value_name = "DIR")]
    pub(crate) out: Option<PathBuf>,
    /// Threads for a grid case; the results do not depend on it [default: all cores]
    #[arg(long, value_name = "N", value_parser = between(1, MAX_THREADS))]
    pub(crate) threads: Option<usize>,
}

#[derive(Args)]
pub(crate) struct RunArguments {
    #[command(flatten)]
    pub(crate) solve: SolveArguments,
    /// Keep a grid run's latest state in DIR/state.json, at each output time and at the end
    #[arg(long, requires = "out")]
    pub(crate) save_state: bool,
    /// Continue a grid run from a saved state
    #[arg(long, value_name = "FILE")]
    pub(crate) resume: Option<PathBuf>,
}

#[derive(Args)]
pub(crate) struct ConvergeArguments {
    #[command(flatten)]
    pub(crate) solve: SolveArguments,
    /// How many grids to solve on, each with twice the intervals of the one before
    #[arg(long, value_name = "N", default_value_t = 3, value_parser = between(3, MAX_LEVELS))]
    pub(crate) levels: usize,
    /// Make the case's own grid the finest, instead of the coarsest
    #[arg(long)]
    pub(crate) coarsen: bool,
}

impl SolveArguments {
    fn options(&self) -> SolveOptions {
        SolveOptions {
            json: self.json,
            out: self.out.clone(),
            threads: self.threads,
        }
    }
}

impl RunArguments {
    pub(crate) fn options(&self) -> RunOptions {
        RunOptions {
            solve: self.solve.options(),
            save_state: self.save_state,
            resume: self.resume.clone(),
        }
    }
}

impl ConvergeArguments {
    pub(crate) fn options(&self) -> StudyOptions {
        StudyOptions {
            solve: self.solve.options(),
            levels: self.levels,
            coarsen: self.coarsen,
        }
    }
}

fn model() -> impl TypedValueParser<Value = &'static Model> {
    let names = MODELS
        .iter()
        .map(|model| PossibleValue::new(model.name).help(model.about));
    PossibleValuesParser::new(names).try_map(|name| {
        MODELS
            .iter()
            .find(|model| model.name == name)
            .ok_or("no such model")
    })
}

fn between(least: usize, most: usize) -> RangedU64ValueParser<usize> {
    RangedU64ValueParser::new().range(least as u64..=most as u64)
}
