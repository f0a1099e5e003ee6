//! Reaction and diffusion by the command, beside fused explicit loops in C, at equal error.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Instant;

use adi::{Field, Grid};
use anyhow::{Context, Result, ensure};

use super::{OurFailure, Row};

/// The intervals along each axis.
const N: usize = 256;
/// Settings are tried in turn, so many to a factor of ten, over so many factors.
const RUNGS: u32 = 6;
const DECADES: u32 = 6;
const REPEATS: usize = 5;

struct Pattern {
    name: &'static str,
    flag: &'static str,
    /// The steps of the classical Runge–Kutta method in the reference, and the fewest that are
    /// stable, if it can compete.
    reference_steps: f64,
    fewest_steps: Option<f64>,
    /// Each error, and the ratio aimed at there.
    aims: [(f64, f64); 2],
}

const PATTERNS: [Pattern; 2] = [
    Pattern {
        name: "gray-scott",
        flag: "-DGRAY_SCOTT=1",
        reference_steps: 4000.0,
        fewest_steps: Some(490.0),
        aims: [(1e-3, 0.5), (1e-5, 0.35)],
    },
    Pattern {
        name: "brusselator",
        flag: "-DGRAY_SCOTT=0",
        reference_steps: 40_000.0,
        fewest_steps: None,
        aims: [(1e-3, 1.5), (1e-5, 1.5)],
    },
];

/// The programs for one pattern, and its reference solution.
struct Race<'a> {
    ours: &'a Path,
    case: PathBuf,
    theirs: PathBuf,
    folder: &'a Path,
    exact: Vec<f64>,
}

pub(super) fn patterns() -> Result<Vec<Row>> {
    let folder = tempfile::tempdir()?;
    let command = build_command().context(OurFailure)?;
    let mut rows = Vec::new();
    for pattern in &PATTERNS {
        let race = Race::new(pattern, &command, folder.path())?;
        for (error, aim) in pattern.aims {
            rows.push(race.row(pattern, error, aim).context(OurFailure)?);
        }
    }
    Ok(rows)
}

/// The path of the optimised command.
pub(super) fn build_command() -> Result<PathBuf> {
    let output = Command::new(env!("CARGO"))
        .current_dir(xtask::workspace_root())
        .args([
            "build",
            "--release",
            "--package",
            "parafront",
            "--message-format=json",
        ])
        .output()?;
    ensure!(output.status.success(), "the command does not build");
    let executable = |line: &str| {
        let message: serde_json::Value = serde_json::from_str(line).ok()?;
        message["executable"].as_str().map(PathBuf::from)
    };
    let messages = String::from_utf8(output.stdout)?;
    messages
        .lines()
        .rev()
        .find_map(executable)
        .context("cargo names no executable")
}

/// The time of a whole process.
pub(super) fn seconds(command: &mut Command) -> Result<f64> {
    let start = Instant::now();
    let output = command.output()?;
    ensure!(
        output.status.success(),
        "{command:?} failed: {}",
        String::from_utf8_lossy(&output.stderr)
    );
    Ok(start.elapsed().as_secs_f64())
}

/// The first of the settings that fall from `loosest` whose error is at most `allowed`.
fn first_within(loosest: f64, allowed: f64, error: impl Fn(f64) -> Result<f64>) -> Result<f64> {
    for rung in 0..=RUNGS * DECADES {
        let setting = loosest * 0.1_f64.powf(f64::from(rung) / f64::from(RUNGS));
        if error(setting)? <= allowed {
            return Ok(setting);
        }
    }
    anyhow::bail!("no tolerance reaches an error of {allowed:e}")
}

impl<'a> Race<'a> {
    fn new(pattern: &Pattern, ours: &'a Path, folder: &'a Path) -> Result<Self> {
        let sources = xtask::workspace_root().join("xtask/peers");
        let theirs = folder.join(pattern.name);
        let mut compiler = Command::new("cc");
        compiler.args(["-O3", "-march=native", "-ffast-math", pattern.flag]);
        if cfg!(target_arch = "x86_64") {
            compiler.arg("-mprefer-vector-width=512");
        }
        compiler
            .arg(sources.join("patterns.c"))
            .args(["-lm", "-o"])
            .arg(&theirs);
        seconds(&mut compiler).context("it needs a C compiler, `cc`")?;
        let mut race = Self {
            ours,
            case: sources.join(pattern.name).with_extension("toml"),
            theirs,
            folder,
            exact: Vec::new(),
        };
        race.exact = race.their_result("rk4", pattern.reference_steps)?;
        Ok(race)
    }

    fn our_run(&self, tolerance: f64) -> Command {
        let mut command = Command::new(self.ours);
        command.arg("run").arg(&self.case);
        command.args([
            "--threads",
            "1",
            "--set",
            &format!("tolerance={tolerance:e}"),
        ]);
        command
    }

    fn their_run(&self, method: &str, setting: f64) -> Command {
        let mut command = Command::new(&self.theirs);
        command.args([method, &setting.to_string()]);
        command
    }

    fn our_result(&self, tolerance: f64) -> Result<Vec<f64>> {
        let out = self.folder.join("out");
        seconds(self.our_run(tolerance).arg("--out").arg(&out))?;
        let grid = Grid::new([0.0..=1.0, 0.0..=1.0], [N; 2])?;
        let mut values = Vec::new();
        for name in ["u-final.npy", "v-final.npy"] {
            let field = Field::from_npy(&grid, &fs::read(out.join(name))?)?;
            // The last node along each axis repeats the first.
            let rows = field.values().chunks(N + 1).take(N);
            values.extend(rows.flat_map(|row| &row[..N]));
        }
        Ok(values)
    }

    fn their_result(&self, method: &str, setting: f64) -> Result<Vec<f64>> {
        let file = self.folder.join("fields");
        seconds(self.their_run(method, setting).arg(&file))?;
        let bytes = fs::read(file)?;
        let numbers = bytes.as_chunks().0.iter();
        Ok(numbers.map(|&number| f64::from_ne_bytes(number)).collect())
    }

    /// The greatest error of either species, over that species' greatest value.
    fn error(&self, found: &[f64]) -> f64 {
        let errors =
            found
                .chunks(N * N)
                .zip(self.exact.chunks(N * N))
                .flat_map(|(found, exact)| {
                    let size = exact.iter().copied().fold(0.0, f64::max);
                    found
                        .iter()
                        .zip(exact)
                        .map(move |(found, exact)| (found - exact).abs() / size)
                });
        errors.max_by(f64::total_cmp).unwrap_or(f64::NAN)
    }

    /// Each side gets its loosest setting that meets the error, and the peer its faster method.
    fn row(&self, pattern: &Pattern, allowed: f64, aim: f64) -> Result<Row> {
        let tolerance = first_within(100.0 * allowed, allowed, |tolerance| {
            Ok(self.error(&self.our_result(tolerance)?))
        })?;
        let their_error = |method, setting| Ok(self.error(&self.their_result(method, setting)?));
        let loosest = first_within(allowed, allowed, |setting| their_error("rkc", setting))?;
        let mut peers = vec![("rkc", loosest)];
        if let Some(steps) = pattern.fewest_steps {
            let share = first_within(1.0, allowed, |share| their_error("rk4", steps / share))?;
            peers.push(("rk4", steps / share));
        }
        let mut ours = f64::INFINITY;
        let mut theirs = (f64::INFINITY, "");
        for _ in 0..REPEATS {
            ours = ours.min(seconds(&mut self.our_run(tolerance))?);
            for &(method, setting) in &peers {
                let time = seconds(&mut self.their_run(method, setting))?;
                if time < theirs.0 {
                    theirs = (time, method);
                }
            }
        }
        Ok(Row::new(
            format!(
                "{}, 256², error {allowed:e}, tolerance {tolerance:.1e}",
                pattern.name
            ),
            format!("explicit C, {}", theirs.1),
            [1e3 * ours, 1e3 * theirs.0],
            "ms",
            aim,
        ))
    }
}
