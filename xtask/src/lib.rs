//! What the project's tasks share. Each task is a package of its own, in a folder beside this one,
//! so that running one does not compile what the others need.

mod text_table;

use std::fmt::Display;
use std::path::Path;
use std::process::{Command, ExitCode};

pub use text_table::aligned;

/// The top folder of the checkout.
pub fn workspace_root() -> &'static Path {
    let xtask = Path::new(env!("CARGO_MANIFEST_DIR"));
    xtask.parent().unwrap_or(xtask)
}

/// The command that builds a task and runs it. Further arguments go to the task.
pub fn task(name: &str) -> Command {
    let mut cargo = Command::new(std::env::var_os("CARGO").unwrap_or_else(|| "cargo".into()));
    cargo
        .args(["run", "--release", "--manifest-path"])
        .arg(workspace_root().join("xtask").join(name).join("Cargo.toml"))
        .arg("--");
    cargo
}

/// Prints the error, if there is one, with its causes.
pub fn exit_code(outcome: Result<(), impl Display>) -> ExitCode {
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error:#}");
            ExitCode::FAILURE
        }
    }
}
