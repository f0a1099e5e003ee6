//! The project's own tasks, run as `cargo xtask TASK`.

mod audit;
mod install;
mod peers;
mod reproduce;
mod text_table;

use std::path::Path;
use std::process::ExitCode;

use clap::Parser;

/// Parafront's tasks.
#[derive(Parser)]
#[command(name = "cargo xtask", bin_name = "cargo xtask")]
enum Task {
    /// Recompute the papers' tables and figures, and compare with the printed values
    Reproduce(reproduce::Arguments),
    /// Time the solvers beside LAPACK, py-pde, SciPy and CVODE
    Peers(peers::Arguments),
    /// Try the error bars on seeded random problems
    Audit(audit::Arguments),
    /// Try the last commit as a new user would: depend on, install and run it outside the checkout
    Install,
}

fn main() -> ExitCode {
    let outcome = match Task::parse() {
        Task::Reproduce(arguments) => reproduce::run(&arguments),
        Task::Peers(arguments) => peers::run(&arguments),
        Task::Audit(arguments) => audit::run(&arguments),
        Task::Install => install::run(),
    };
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error:#}");
            ExitCode::FAILURE
        }
    }
}

fn workspace_root() -> &'static Path {
    let xtask = Path::new(env!("CARGO_MANIFEST_DIR"));
    xtask.parent().unwrap_or(xtask)
}
