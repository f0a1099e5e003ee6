//! Each library as the only dependency of a new project.

use std::collections::BTreeSet;
use std::fs;

use anyhow::{Result, ensure};

use super::sandbox::{Sandbox, Source, output};

pub(super) const ALL: [&str; 6] = [
    "verification",
    "linalg-banded",
    "adi",
    "mol-limiters",
    "keller-box",
    "stefan-models",
];

/// The most crates that these two may bring into a build, themselves and macros included.
const LIGHT: [(&str, &[&str], usize); 3] = [
    ("verification", &[], 7),
    ("linalg-banded", &["--no-default-features"], 10),
    ("linalg-banded", &[], 30),
];

/// Runs the code in the library's README from a new project.
pub(super) fn first_solve(sandbox: &Sandbox, library: &str, source: Source) -> Result<()> {
    let name = format!("try-{library}-{source}");
    let project = sandbox.path().join(&name);
    let dependency = match source {
        Source::Git => format!("{library} = {{ git = {:?} }}\n", sandbox.git_url()),
        Source::Archive => {
            format!(
                "{library} = {{ path = {:?} }}\n{}",
                sandbox.unpacked(library),
                sandbox.patch_table()
            )
        }
    };
    fs::create_dir_all(project.join("src"))?;
    let manifest =
        format!("[package]\nname = {name:?}\nedition = \"2024\"\n[dependencies]\n{dependency}");
    fs::write(project.join("Cargo.toml"), manifest)?;
    fs::copy(
        sandbox.unpacked(library).join("README.md"),
        project.join("README.md"),
    )?;
    fs::write(
        project.join("src/lib.rs"),
        "#![doc = include_str!(\"../README.md\")]\n",
    )?;
    let report = output(sandbox.cargo(&project).args(["test", "--doc"]))?;
    ensure!(
        report.contains(" ... ok"),
        "the README has no code that runs:\n{report}"
    );
    Ok(())
}

/// Compiles the library alone, so that no sibling turns a feature on for it.
pub(super) fn features(sandbox: &Sandbox, library: &str) -> Result<()> {
    for features in ["--no-default-features", "--all-features"] {
        let mut check = sandbox.cargo(&sandbox.clone_folder());
        output(check.args(["check", "--locked", "--package", library, features]))?;
    }
    Ok(())
}

pub(super) fn stay_light(sandbox: &Sandbox) -> Result<()> {
    for (library, features, most) in LIGHT {
        let mut tree = sandbox.cargo(&sandbox.clone_folder());
        tree.args([
            "tree",
            "--locked",
            "--edges",
            "normal,build",
            "--prefix",
            "none",
            "--package",
            library,
        ]);
        let tree = output(tree.args(features))?;
        let crates: BTreeSet<&str> = tree
            .lines()
            .filter_map(|line| line.split(' ').next())
            .collect();
        ensure!(
            crates.len() <= most,
            "{library} {features:?} needs more than {most} crates: {crates:?}"
        );
    }
    Ok(())
}
