//! The command, run as a user runs it.

mod commands;
mod equations;
mod exact;
mod files;
mod heat;
mod hidden;
mod inputs;
mod manual;
mod mistakes;
mod outputs;
mod page;
mod reference;
mod resume;
mod stiff;
mod walls;

use std::{
    fs,
    path::{Path, PathBuf},
    process::Command,
};

use serde_json::Value;

/// A rod with cold ends, in which u = sin(πx)·exp(−π²t).
const ROD: &str = "
model = 'diffusion'
end_time = 0.1
tolerance = 1e-7
grid = { x = [0, 1], intervals = 16 }
equation = { initial = 'sin(pi*x)' }
boundary = { all = { value = 0 } }
";

/// A scratch folder in which the command runs.
struct Desk(tempfile::TempDir);

#[derive(Debug)]
struct Outcome {
    status: i32,
    stdout: String,
    stderr: String,
}

fn data(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("tests/data")
        .join(name)
}

fn reference(case: &str) -> String {
    fs::read_to_string(data(&format!("reference/{case}.toml"))).unwrap()
}

impl Desk {
    /// With `case.toml`.
    fn with(case: impl AsRef<[u8]>) -> Self {
        let desk = Self(tempfile::tempdir().unwrap());
        desk.write("case.toml", case);
        desk
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::write(self.path(name), contents).unwrap();
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// The names in a folder, sorted.
    fn list(&self, folder: &str) -> Vec<String> {
        let entries = fs::read_dir(self.path(folder)).unwrap();
        let mut names: Vec<String> = entries
            .map(|entry| entry.unwrap().file_name().into_string().unwrap())
            .collect();
        names.sort();
        names
    }

    /// The rows under the headings of a CSV file.
    fn rows(&self, name: &str) -> Vec<Vec<f64>> {
        let numbers = |line: &str| line.split(',').map(|cell| cell.parse().unwrap()).collect();
        self.read(name).lines().skip(1).map(numbers).collect()
    }

    fn command<'a>(&self, arguments: impl IntoIterator<Item = &'a str>) -> Outcome {
        let mut command = Command::new(env!("CARGO_BIN_EXE_parafront"));
        let output = command
            .args(arguments)
            .current_dir(self.0.path())
            .env("NO_COLOR", "1")
            .output()
            .unwrap();
        Outcome {
            status: output.status.code().unwrap(),
            stdout: String::from_utf8(output.stdout).unwrap(),
            stderr: String::from_utf8(output.stderr).unwrap(),
        }
    }

    /// Arguments are separated by blanks.
    fn parafront(&self, arguments: &str) -> Outcome {
        self.command(arguments.split_whitespace())
    }

    /// The JSON of a run of `case.toml` that succeeds.
    fn solve(&self, options: &str) -> Value {
        self.parafront(&format!("run case.toml --json {options}"))
            .succeeded()
            .json()
    }
}

impl Outcome {
    #[track_caller]
    fn succeeded(self) -> Self {
        assert_eq!(self.status, 0, "{}", self.stderr);
        self
    }

    #[track_caller]
    fn says(self, status: i32, phrases: &[&str]) -> Self {
        assert_eq!(self.status, status, "{}", self.stderr);
        for phrase in phrases {
            assert!(
                self.stderr.contains(phrase),
                "no `{phrase}` in\n{}",
                self.stderr
            );
        }
        self
    }

    fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap()
    }
}

#[track_caller]
fn value(summary: &Value, result: &str) -> f64 {
    let value = summary["results"][result]["value"].as_f64();
    value.unwrap_or_else(|| panic!("no {result} in {summary}"))
}

#[track_caller]
fn assert_near(found: f64, expected: f64, within: f64) {
    assert!(
        (found - expected).abs() <= within,
        "{found} is not within {within:e} of {expected}"
    );
}
