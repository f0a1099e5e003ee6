//! `cargo xtask install`: tries the committed tree as a new user would, outside the checkout.

mod command;
mod libraries;
mod sandbox;

use std::time::Instant;

use anyhow::{Context, Result, ensure};

use sandbox::{Sandbox, Source};

pub(crate) fn run() -> Result<()> {
    let sandbox = step("clone and package", Sandbox::new)?;
    for library in libraries::ALL {
        for source in Source::ALL {
            step(&format!("{library} from {source}"), || {
                libraries::first_solve(&sandbox, library, source)
            })?;
        }
        step(&format!("{library} with no features and with all"), || {
            libraries::features(&sandbox, library)
        })?;
    }
    step("light dependencies", || libraries::stay_light(&sandbox))?;
    for source in Source::ALL {
        step(&format!("parafront from {source}"), || {
            command::install_and_solve(&sandbox, source)
        })?;
    }
    step("cargo xtask reproduce in a fresh clone", || {
        reproduce(&sandbox)
    })
}

fn step<T>(name: &str, work: impl FnOnce() -> Result<T>) -> Result<T> {
    eprint!("{name} … ");
    let start = Instant::now();
    let result = work().with_context(|| name.to_owned())?;
    eprintln!("ok ({:.0} s)", start.elapsed().as_secs_f64());
    Ok(result)
}

fn reproduce(sandbox: &Sandbox) -> Result<()> {
    let clone = sandbox.clone_folder();
    let status = sandbox
        .cargo(&clone)
        .args(["xtask", "reproduce"])
        .status()?;
    ensure!(status.success(), "the reproduction failed");
    for file in ["results.csv", "index.html"] {
        ensure!(
            clone.join("target/reproduce").join(file).is_file(),
            "{file} was not written"
        );
    }
    Ok(())
}
