//! `adi` beside LAPACK, itself and py-pde.

use anyhow::{Context, Result, ensure};
use parafront_benches::grids::{Barenblatt, DiffusionStep, SpeciesStep};
use parafront_benches::linalg::{Method, TridiagonalSystems};
use parafront_benches::{Lapack, Workload, best_nanoseconds};

use super::{OurFailure, Row, best_seconds, python};

pub(super) fn step() -> Result<Vec<Row>> {
    let mut sweep = TridiagonalSystems::new(512, 512, Method::Dgtsv(Lapack::load()?));
    let [ours, theirs] = best_nanoseconds(
        [&mut DiffusionStep::new(2, 512, 2.0, false), &mut sweep],
        400,
    );
    Ok(vec![Row::new(
        "nonlinear step, 512²",
        "two sweeps of dgtsv",
        [ours, 2.0 * theirs],
        "ns",
        7.0,
    )])
}

/// Times are for one unknown, so a step of four species stands beside four steps of one.
pub(super) fn species() -> Result<Vec<Row>> {
    let mut species = SpeciesStep::uncoupled(3, 100, 4);
    let times = best_nanoseconds(
        [&mut species, &mut DiffusionStep::new(3, 100, 1.0, false)],
        10,
    );
    let work = "a fixed step of four uncoupled species, 100³";
    Ok(vec![Row::new(
        work,
        "four steps of diffusion",
        times,
        "ns",
        0.8,
    )])
}

pub(super) fn threads() -> Result<Vec<Row>> {
    ensure!(
        std::thread::available_parallelism()?.get() >= 2,
        "it needs two cores"
    );
    let times = rayon::ThreadPoolBuilder::new()
        .num_threads(2)
        .build()?
        .install(|| {
            let [mut two, mut one] =
                [true, false].map(|parallel| DiffusionStep::new(2, 2048, 2.0, parallel));
            best_nanoseconds([&mut two, &mut one], 20)
        });
    Ok(vec![Row::new(
        "nonlinear step, 2048², two threads",
        "one thread",
        times,
        "ns",
        1.6,
    )])
}

/// Our loosest tolerance whose error is within 1.5 times that of the peer's fastest setting.
pub(super) fn barenblatt() -> Result<Vec<Row>> {
    let compare = |(intervals, aim): (usize, f64)| {
        let runs = python::run("barenblatt.py", &intervals.to_string(), "py-pde")?;
        let peer = runs
            .iter()
            .min_by(|a, b| a.seconds.total_cmp(&b.seconds))
            .context("py-pde made no run")?;
        let accurate = [1e-2, 3e-3, 1e-3, 3e-4, 1e-4, 1e-5]
            .into_iter()
            .find_map(|tolerance| {
                let mut ours = Barenblatt::new(intervals, tolerance);
                ours.run();
                let error = ours
                    .mean_error()
                    .filter(|&error| error <= 1.5 * peer.error)?;
                Some((ours, tolerance, error))
            });
        let (mut ours, tolerance, error) = accurate
            .context("no tolerance reaches the peer's error")
            .context(OurFailure)?;
        let work = format!("Barenblatt, {intervals}², tolerance {tolerance:e}, error {error:.1e}");
        Ok(Row::new(
            work,
            format!("py-pde, {peer}"),
            [best_seconds(&mut ours, 3), peer.seconds],
            "s",
            aim,
        ))
    };
    [(256, 10.0), (512, 30.0)]
        .into_iter()
        .map(compare)
        .collect()
}
