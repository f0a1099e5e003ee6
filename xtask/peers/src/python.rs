//! The peers that are Python scripts.

use std::fmt;
use std::process::Command;

use anyhow::{Context, Result, ensure};

/// One setting of a peer.
pub(super) struct Run {
    setting: String,
    pub(super) seconds: f64,
    pub(super) error: f64,
}

impl fmt::Display for Run {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}, error {:.1e}", self.setting, self.error)
    }
}

/// Runs a script of `xtask/peers` on one thread. It needs the Python `package`.
pub(super) fn run(script: &str, argument: &str, package: &str) -> Result<Vec<Run>> {
    let remedy = format!("it needs `python3`, and `pip install {package}`");
    let output = Command::new("python3")
        .arg(xtask::workspace_root().join("xtask/peers").join(script))
        .arg(argument)
        .envs(
            [
                "OMP_NUM_THREADS",
                "OPENBLAS_NUM_THREADS",
                "NUMBA_NUM_THREADS",
            ]
            .map(|name| (name, "1")),
        )
        .output()
        .context(remedy.clone())?;
    let complaint = String::from_utf8_lossy(&output.stderr);
    ensure!(
        output.status.success(),
        "{remedy}: {}",
        complaint.lines().last().unwrap_or_default()
    );
    let read = |run: &serde_json::Value| {
        Some(Run {
            setting: run["setting"].as_str()?.into(),
            seconds: run["seconds"].as_f64()?,
            error: run["error"].as_f64()?,
        })
    };
    let runs: Vec<serde_json::Value> = serde_json::from_slice(&output.stdout)?;
    let runs: Vec<Run> = runs
        .iter()
        .map(read)
        .collect::<Option<_>>()
        .context("the script's output is incomplete")?;
    runs.iter()
        .for_each(|run| eprintln!("  {run}: {:.3} s", run.seconds));
    Ok(runs)
}
