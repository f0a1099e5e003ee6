//! A scratch folder outside the checkout, with a clone and the unpacked archives.

use std::fmt;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};
use tempfile::TempDir;

use super::libraries;

const VERSION: &str = env!("CARGO_PKG_VERSION");

/// Where a user gets a crate from.
#[derive(Clone, Copy)]
pub(super) enum Source {
    Git,
    Archive,
}

impl Source {
    pub(super) const ALL: [Self; 2] = [Self::Git, Self::Archive];
}

impl fmt::Display for Source {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::Git => "git",
            Self::Archive => "archive",
        })
    }
}

pub(super) struct Sandbox {
    folder: TempDir,
}

impl Sandbox {
    pub(super) fn new() -> Result<Self> {
        let sandbox = Self {
            folder: tempfile::Builder::new().prefix("parafront-").tempdir()?,
        };
        let clone = sandbox.clone_folder();
        output(
            Command::new("git")
                .args(["clone", "--quiet"])
                .arg(xtask::workspace_root())
                .arg(&clone),
        )?;

        let mut package = sandbox.cargo(&clone);
        package.args(["package", "--no-verify", "--locked"]);
        output(package.args(packages().flat_map(|name| ["--package", name])))?;
        for name in packages() {
            let archive = build_folder().join(format!("package/{name}-{VERSION}.crate"));
            output(
                Command::new("tar")
                    .arg("-xzf")
                    .arg(archive)
                    .current_dir(sandbox.path()),
            )?;
        }
        Ok(sandbox)
    }

    pub(super) fn path(&self) -> &Path {
        self.folder.path()
    }

    pub(super) fn clone_folder(&self) -> PathBuf {
        self.path().join("clone")
    }

    pub(super) fn git_url(&self) -> String {
        let path = self.clone_folder().to_string_lossy().replace('\\', "/");
        format!("file:///{}", path.trim_start_matches('/'))
    }

    pub(super) fn unpacked(&self, name: &str) -> PathBuf {
        self.path().join(format!("{name}-{VERSION}"))
    }

    /// An archive asks the registry for its siblings; this table sends it to their archives.
    pub(super) fn patch_table(&self) -> String {
        let lines =
            packages().map(|name| format!("{name} = {{ path = {:?} }}\n", self.unpacked(name)));
        format!("[patch.crates-io]\n{}", lines.collect::<String>())
    }

    /// Cargo, working in `folder`.
    pub(super) fn cargo(&self, folder: &Path) -> Command {
        let mut cargo = Command::new(std::env::var_os("CARGO").unwrap_or_else(|| "cargo".into()));
        cargo
            .current_dir(folder)
            .env("CARGO_TARGET_DIR", build_folder())
            // As in the workspace, so that new projects and the command share compiled crates.
            .env("CARGO_PROFILE_DEV_DEBUG", "false");
        cargo
    }
}

fn packages() -> impl Iterator<Item = &'static str> {
    libraries::ALL
        .into_iter()
        .chain(["parafront-formula", "parafront-plot", "parafront"])
}

/// One build folder for all trials, so that third-party crates are compiled once.
fn build_folder() -> PathBuf {
    xtask::workspace_root().join("target/install")
}

/// Runs a command and returns what it printed. If it fails, the error holds all of its output.
pub(super) fn output(command: &mut Command) -> Result<String> {
    let output = command
        .output()
        .with_context(|| format!("cannot start {:?}", command.get_program()))?;
    let [stdout, stderr] =
        [&output.stdout, &output.stderr].map(|bytes| String::from_utf8_lossy(bytes));
    ensure!(
        output.status.success(),
        "{command:?} failed:\n{stdout}{stderr}"
    );
    Ok(stdout.into_owned())
}
