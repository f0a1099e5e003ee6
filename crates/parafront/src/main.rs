//! The `parafront` command: its arguments, its printing and its exit status.

mod args;

use std::{
    io::{self, Write},
    process::ExitCode,
};

use clap::Parser;
use parafront::{CaseFile, LoadedCase, Mistake, Outcome, Severity};

use args::{Arguments, CaseArguments, Command};

/// The solver, or the writing of its output, could not go on.
const FAILED: u8 = 1;
/// The input is wrong, and nothing was solved.
const REFUSED: u8 = 2;

fn main() -> ExitCode {
    let outcome = match Arguments::parse().command {
        Command::New { model } => Ok(Outcome::of_text(model.template.into())),
        Command::Check(arguments) => with_case(&arguments, |case| case.check()),
        Command::Run(run) => with_case(&run.solve.case, |case| case.run(&run.options())),
        Command::Converge(study) => {
            with_case(&study.solve.case, |case| case.converge(&study.options()))
        }
    };
    match outcome {
        Ok(outcome) => finish(outcome),
        Err(mistake) => {
            tell(Severity::Error, &[mistake]);
            ExitCode::from(REFUSED)
        }
    }
}

/// Warnings about the input are told before the work starts, which may take long.
fn with_case(
    arguments: &CaseArguments,
    command: impl FnOnce(&LoadedCase<'_>) -> Result<Outcome, Mistake>,
) -> Result<Outcome, Mistake> {
    let file = CaseFile::open(&arguments.case, &arguments.overrides)?;
    let mut warnings = Vec::new();
    let case = file.load(&mut warnings);
    tell(Severity::Warning, &warnings);
    command(&case?)
}

fn finish(mut outcome: Outcome) -> ExitCode {
    let mut stdout = io::stdout().lock();
    let printed = stdout.write_all(outcome.text.as_bytes());
    // A reader that has seen enough, as `head` does, is no failure.
    if let Err(error) = printed.and_then(|()| stdout.flush())
        && error.kind() != io::ErrorKind::BrokenPipe
    {
        let message = format!("cannot write to standard output: {error}");
        outcome.failures.push(Mistake::new(message));
    }
    tell(Severity::Warning, &outcome.warnings);
    tell(Severity::Error, &outcome.failures);
    if outcome.failures.is_empty() {
        ExitCode::SUCCESS
    } else {
        ExitCode::from(FAILED)
    }
}

/// If standard error is closed there is nobody to tell.
fn tell(severity: Severity, messages: &[Mistake]) {
    for message in messages {
        let _ = writeln!(anstream::stderr(), "{}", message.styled(severity));
    }
}
