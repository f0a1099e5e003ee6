#![doc = include_str!("../README.md")]

mod args;
mod case;
mod converge;
mod diagnostic;
mod formula;
mod front;
mod grid;
mod input;
mod limits;
mod output;

use std::{
    io::{self, Write},
    process::ExitCode,
};

use clap::Parser;

use args::{Arguments, CaseArguments, Command, RunArguments, SolveArguments};
use case::{CaseFile, Problem};
use diagnostic::{Mistake, printable};
use output::Folder;

/// Why a command did not succeed.
enum Failure {
    /// The input is wrong, and nothing was solved.
    Input(Mistake),
    /// The solver, or the writing of its output, could not go on.
    Run(Mistake),
}

impl From<Mistake> for Failure {
    fn from(mistake: Mistake) -> Self {
        Self::Input(mistake)
    }
}

fn main() -> ExitCode {
    let outcome = match Arguments::parse().command {
        Command::New { model } => print(model.template()),
        Command::Check(arguments) => check(&arguments),
        Command::Run(arguments) => run(&arguments),
        Command::Converge(arguments) => converge::converge(&arguments),
    };
    let (status, cause) = match outcome {
        Ok(()) => return ExitCode::SUCCESS,
        Err(Failure::Run(cause)) => (1, cause),
        Err(Failure::Input(cause)) => (2, cause),
    };
    cause.print_as_error();
    ExitCode::from(status)
}

fn check(arguments: &CaseArguments) -> Result<(), Failure> {
    let file = CaseFile::open(arguments)?;
    let case = file.read()?;
    if let Problem::Grid(grid) = &case.problem {
        grid.check(&case, 0)?;
    }
    let name = printable(&arguments.case.display().to_string());
    print(&format!("{name} is a valid {} case\n", case.model))
}

fn run(arguments: &RunArguments) -> Result<(), Failure> {
    let file = CaseFile::open(&arguments.solve.case)?;
    let case = file.read()?;
    let (report, folder) = match &case.problem {
        Problem::Front(_) if arguments.save_state || arguments.resume.is_some() => {
            return Err(case
                .not_on_a_grid("`--save-state` and `--resume` are")
                .into());
        }
        Problem::Front(front) => front.run(&case, Folder::create(&arguments.solve, &case)?),
        Problem::Grid(grid) => {
            start_threads(&arguments.solve)?;
            grid.run(&case, arguments)?
        }
    };
    output::deliver(report, folder, arguments.solve.json)
}

/// Only the grid solvers use threads.
fn start_threads(arguments: &SolveArguments) -> Result<(), Mistake> {
    // Zero leaves the choice to rayon.
    let pool = rayon::ThreadPoolBuilder::new().num_threads(arguments.threads.unwrap_or(0));
    pool.build_global()
        .map_err(|error| Mistake::new(format!("cannot start the threads: {error}")))
}

/// A reader that has seen enough, as `head` does, is no failure.
fn print(text: &str) -> Result<(), Failure> {
    let mut stdout = io::stdout().lock();
    match stdout
        .write_all(text.as_bytes())
        .and_then(|()| stdout.flush())
    {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(Failure::Run(Mistake::new(
            format!("cannot write to standard output: {error}"),
        ))),
        _ => Ok(()),
    }
}
