//! The `parafront` command, installed and put to work.

use std::f64::consts::FRAC_PI_4;
use std::fs;
use std::process::Command;

use anyhow::{Context, Result, ensure};

use super::sandbox::{Sandbox, Source, output};

/// A unit flux brings a half-space of unit properties up by one degree at t = π/4.
const CASE: &str = r#"
model = "ablation"
end_time = 1.0
tolerance = 1e-6
body = { shape = "half-space", initial_temperature = 1 }
material = { density = 1, specific_heat = 1, conductivity = 1, latent_heat = 1, ablation_temperature = 2 }
surface = { flux = 1 }
"#;

pub(super) fn install_and_solve(sandbox: &Sandbox, source: Source) -> Result<()> {
    let root = sandbox.path().join(format!("installed-{source}"));
    let mut install = sandbox.cargo(sandbox.path());
    // Optimising would take minutes and show nothing about the installation.
    install
        .args([
            "install",
            "--debug",
            "--config",
            "profile.dev.opt-level=0",
            "--root",
        ])
        .arg(&root);
    match source {
        Source::Git => install.args(["--locked", "--git", &sandbox.git_url(), "parafront"]),
        Source::Archive => {
            let patches = sandbox.path().join("patches.toml");
            fs::write(&patches, sandbox.patch_table())?;
            install
                .arg("--path")
                .arg(sandbox.unpacked("parafront"))
                .arg("--config")
                .arg(patches)
        }
    };
    output(&mut install)?;

    fs::write(root.join("case.toml"), CASE)?;
    let mut run = Command::new(root.join("bin/parafront"));
    let json = output(
        run.current_dir(&root)
            .args(["run", "case.toml", "--json", "--out", "out"]),
    )?;
    let json: serde_json::Value = serde_json::from_str(&json)?;
    let onset = json["results"]["onset_time"]["value"]
        .as_f64()
        .context("no onset time")?;
    ensure!(
        (onset / FRAC_PI_4 - 1.0).abs() <= 1e-6,
        "the onset time is {onset}, not π/4"
    );
    Ok(())
}
