//! `cargo xtask TASK`: builds the task's package and runs it. This program has no dependencies,
//! since they would be compiled before every task.

use std::env;
use std::ffi::{OsStr, OsString};
use std::process::ExitCode;

const TASKS: [[&str; 2]; 5] = [
    [
        "reproduce",
        "Recompute the papers' tables and figures, and compare with the printed values",
    ],
    [
        "peers",
        "Time the solvers beside LAPACK, py-pde, SciPy and CVODE",
    ],
    ["audit", "Try the error bars on seeded random problems"],
    [
        "gallery",
        "Solve the example cases, and redraw their pictures",
    ],
    [
        "install",
        "Try the last commit as a new user would: depend on, install and run it outside the checkout",
    ],
];

/// The exit status for wrong arguments, as in the tasks themselves.
const MISUSE: u8 = 2;

fn main() -> ExitCode {
    let arguments: Vec<OsString> = env::args_os().skip(1).collect();
    let asks_for_help = |word: &OsString| word == "help" || word == "--help" || word == "-h";
    match arguments.as_slice() {
        [] => {
            eprint!("{}", usage());
            ExitCode::from(MISUSE)
        }
        [word] if asks_for_help(word) => {
            print!("{}", usage());
            ExitCode::SUCCESS
        }
        [word, name, ..] if asks_for_help(word) => launch(name, &["--help".into()]),
        [name, rest @ ..] => launch(name, rest),
    }
}

fn usage() -> String {
    let tasks = TASKS.map(|task| task.map(String::from).to_vec());
    format!(
        "Usage: cargo xtask TASK [ARGUMENTS]\n\nTasks:\n{}\n`cargo xtask TASK --help` lists a task's arguments.\n",
        xtask::aligned(&tasks)
    )
}

fn launch(name: &OsStr, arguments: &[OsString]) -> ExitCode {
    let Some([name, _]) = TASKS.iter().find(|task| name == task[0]) else {
        eprint!("error: there is no task {name:?}\n\n{}", usage());
        return ExitCode::from(MISUSE);
    };
    match xtask::task(name).args(arguments).status() {
        Ok(status) => {
            let code = status.code().and_then(|code| u8::try_from(code).ok());
            code.map_or(ExitCode::FAILURE, ExitCode::from)
        }
        Err(error) => xtask::exit_code(Err(format!("cannot start cargo: {error}"))),
    }
}
