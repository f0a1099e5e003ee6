//! `cargo xtask peers`: our times beside the peers', from one run.

mod banded;
mod cases;
mod diffusion;
mod melting;
mod patterns;
mod python;
mod slabs;
mod walls;

use std::fmt;
use std::process::{ExitCode, Stdio};

use anyhow::{Result, ensure};
use clap::Parser;
use clap::builder::PossibleValuesParser;
use parafront_benches::{Workload, best_nanoseconds};
use xtask::aligned;

/// A group of comparisons. One whose peer is missing fails with how to install it.
type Group = (&'static str, fn() -> Result<Vec<Row>>);

/// The context of an error that is ours. It fails the task, where a missing peer is only skipped.
#[derive(Debug)]
struct OurFailure;

impl fmt::Display for OurFailure {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("the race could not be run to its end")
    }
}

const GROUPS: &[Group] = &[
    ("tridiagonal", banded::tridiagonal),
    ("banded", banded::banded),
    ("complex", banded::complex),
    ("cholesky", banded::cholesky),
    ("step", diffusion::step),
    ("threads", diffusion::threads),
    ("barenblatt", diffusion::barenblatt),
    ("patterns", patterns::patterns),
    ("species", diffusion::species),
    ("taxis", taxis),
    ("melting", melting::melting),
    ("ablation", cases::ablation),
    ("slabs", slabs::slabs),
    ("fronts", cases::fronts),
    ("walls", walls::reference),
    ("weather", walls::years),
    ("formulas", cases::formulas),
];

/// Time the solvers beside LAPACK, py-pde, SciPy and CVODE
#[derive(Parser)]
#[command(bin_name = "cargo xtask peers")]
struct Arguments {
    /// The comparisons to make [default: all]
    #[arg(value_name = "GROUP", value_parser = PossibleValuesParser::new(GROUPS.iter().map(|group| group.0)))]
    groups: Vec<String>,
}

struct Row {
    work: String,
    peer: String,
    /// Ours and the peer's.
    times: [f64; 2],
    unit: &'static str,
    /// The least ratio of the peer's time to ours that we aim at.
    aim: f64,
}

impl Row {
    fn new(
        work: impl Into<String>,
        peer: impl Into<String>,
        times: [f64; 2],
        unit: &'static str,
        aim: f64,
    ) -> Self {
        Self {
            work: work.into(),
            peer: peer.into(),
            times,
            unit,
            aim,
        }
    }

    fn cells(&self) -> Vec<String> {
        let three_digits = |value: f64| {
            format!(
                "{value:.*}",
                (2.0 - value.log10().floor()).max(0.0) as usize
            )
        };
        let [ours, theirs] = self
            .times
            .map(|time| format!("{} {}", three_digits(time), self.unit));
        let ratio = self.times[1] / self.times[0];
        let verdict = if ratio >= self.aim { "met" } else { "short" };
        let aim = format!("{}×", (100.0 * self.aim).round() / 100.0);
        vec![
            self.work.clone(),
            ours,
            self.peer.clone(),
            theirs,
            three_digits(ratio) + "×",
            aim,
            verdict.into(),
        ]
    }
}

/// The shortest time of a whole run, in seconds.
fn best_seconds(workload: &mut dyn Workload, repeats: usize) -> f64 {
    let unknowns = workload.unknowns() as f64;
    best_nanoseconds([workload], repeats)[0] * unknowns * 1e-9
}

/// The reproduction has the example and the bindings to CVODE, so it runs this race.
fn taxis() -> Result<Vec<Row>> {
    let output = xtask::task("reproduce")
        .args(["--taxis-race", &10_f64.powf(-3.3).to_string()])
        .stderr(Stdio::inherit())
        .output()?;
    ensure!(output.status.success(), "see the error above");
    let (ours, theirs, krylov_dimension): (f64, f64, u8) = serde_json::from_slice(&output.stdout)?;
    let peer = format!("CVODE, SPGMR of dimension {krylov_dimension}");
    Ok(vec![Row::new(
        "taxis example to 10^−3.3",
        peer,
        [ours, theirs],
        "s",
        6.0,
    )])
}

fn main() -> ExitCode {
    xtask::exit_code(run(&Arguments::parse()))
}

fn run(arguments: &Arguments) -> Result<()> {
    let mut table = vec![
        ["work", "ours", "peer", "its time", "ratio", "aim", ""]
            .map(String::from)
            .to_vec(),
    ];
    let mut skipped = String::new();
    let mut failure = None;
    eprintln!(
        "Timing on SIMD level {}",
        linalg_banded::SimdLevel::detect()
    );
    for (name, compare) in GROUPS {
        if arguments.groups.is_empty() || arguments.groups.iter().any(|wanted| wanted == name) {
            eprintln!("{name} …");
            match compare() {
                Ok(rows) => table.extend(rows.iter().map(Row::cells)),
                Err(error) if error.is::<OurFailure>() => {
                    failure.get_or_insert(error.context(*name));
                }
                Err(error) => skipped += &format!("Skipped {name}: {error:#}\n"),
            }
        }
    }
    print!("{}{skipped}", aligned(&table));
    failure.map_or(Ok(()), Err)
}
