//! `cargo xtask install`: tries the committed tree as a new user would, outside the checkout.

mod command;
mod libraries;
mod sandbox;

use std::panic::resume_unwind;
use std::process::ExitCode;
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use clap::Parser;

use sandbox::{Sandbox, Source, output};

/// Try the last commit as a new user would: depend on, install and run it outside the checkout
#[derive(Parser)]
#[command(bin_name = "cargo xtask install")]
struct Arguments {}

fn main() -> ExitCode {
    Arguments::parse();
    xtask::exit_code(run())
}

fn run() -> Result<()> {
    let sandbox = step("clone and package", Sandbox::new)?;
    // The other trials leave a core idle for much of their time.
    std::thread::scope(|scope| {
        let reproduction = scope.spawn(|| {
            step("cargo xtask reproduce in a fresh clone", || {
                reproduce(&sandbox)
            })
        });
        let trials = try_crates(&sandbox);
        let scoreboard = reproduction
            .join()
            .unwrap_or_else(|panic| resume_unwind(panic))?;
        trials.map(|()| println!("{scoreboard}"))
    })
}

fn try_crates(sandbox: &Sandbox) -> Result<()> {
    for library in libraries::ALL {
        for source in Source::ALL {
            step(&format!("{library} from {source}"), || {
                libraries::first_solve(sandbox, library, source)
            })?;
        }
        step(&format!("{library} with no features and with all"), || {
            libraries::features(sandbox, library)
        })?;
    }
    step("light dependencies", || libraries::stay_light(sandbox))?;
    for source in Source::ALL {
        step(&format!("parafront from {source}"), || {
            command::install_and_solve(sandbox, source)
        })?;
    }
    Ok(())
}

fn step<T>(name: &str, work: impl FnOnce() -> Result<T>) -> Result<T> {
    let start = Instant::now();
    let result = work().with_context(|| name.to_owned())?;
    eprintln!("{name}: ok ({:.0} s)", start.elapsed().as_secs_f64());
    Ok(result)
}

/// Returns the scoreboard.
fn reproduce(sandbox: &Sandbox) -> Result<String> {
    let clone = sandbox.clone_folder();
    let tables = output(sandbox.cargo(&clone).args(["xtask", "reproduce"]))?;
    for file in ["results.csv", "index.html"] {
        ensure!(
            clone.join("target/reproduce").join(file).is_file(),
            "{file} was not written"
        );
    }
    Ok(tables.rsplit("\n\n").nth(1).unwrap_or_default().into())
}
