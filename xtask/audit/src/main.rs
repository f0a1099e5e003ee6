//! Seeded random problems, on which every error bar must cover the true error.

mod dice;
mod grids;
mod moving;
mod studies;

use std::process::ExitCode;

use anyhow::{Result, ensure};
use clap::{Parser, ValueEnum};

/// A set of families of problems.
#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Group {
    /// Ablation, phase change, droplets and oxygen
    Fronts,
    /// Layered walls
    Walls,
    /// The error in time of reaction and diffusion on grids
    Grids,
    /// The bars of `parafront converge`
    Studies,
}

/// Try the error bars on seeded random problems
#[derive(Parser)]
#[command(bin_name = "cargo xtask audit")]
struct Arguments {
    /// The groups to audit; all by default
    groups: Vec<Group>,
    #[command(flatten)]
    options: Options,
}

/// Which problems of a group are drawn.
#[derive(clap::Args)]
struct Options {
    /// The seed, which with its number fixes a problem
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// How many problems to draw for each group
    #[arg(long, default_value_t = 100)]
    count: usize,
    /// The number of the first problem
    #[arg(long, default_value_t = 0)]
    first: usize,
    /// Draw from this family only; with `--count 1`, print the problem too
    #[arg(long)]
    family: Option<String>,
    /// The processor seconds after which a run of `fronts` or `walls` has failed
    #[arg(long, default_value_t = 10, value_parser = clap::value_parser!(u32).range(1..))]
    time_limit: u32,
}

fn main() -> ExitCode {
    xtask::exit_code(run(&Arguments::parse()))
}

fn run(arguments: &Arguments) -> Result<()> {
    let groups = match arguments.groups.as_slice() {
        [] => Group::value_variants(),
        chosen => chosen,
    };
    let options = &arguments.options;
    let mut faulty = 0;
    for group in groups {
        faulty += match group {
            Group::Fronts => moving::run_fronts(options)?,
            Group::Walls => moving::run_walls(options)?,
            Group::Grids => grids::run(options)?,
            Group::Studies => studies::run(options)?,
        };
    }
    ensure!(faulty == 0, "{faulty} problems have a fault");
    Ok(())
}
