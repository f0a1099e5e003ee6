//! The workloads that the Criterion benchmarks and `cargo xtask peers` share.

pub mod fronts;
pub mod grids;
pub mod heat;
mod lapack;
pub mod linalg;
pub mod taxis_paper;
pub mod walls;

pub use lapack::{Lapack, MissingLapack};

use std::time::{Duration, Instant};

/// A piece of work that can be timed again and again. It panics if the solver fails.
pub trait Workload {
    /// The number of unknowns that one run solves for.
    fn unknowns(&self) -> usize;

    /// Restores the input. This is not timed.
    fn reset(&mut self) {}

    /// Does the work.
    fn run(&mut self);
}

/// The time of one run, without its reset.
pub fn time_run(workload: &mut dyn Workload) -> Duration {
    workload.reset();
    let start = Instant::now();
    std::hint::black_box(workload).run();
    start.elapsed()
}

/// The shortest of `repeats` runs of each workload, in nanoseconds an unknown.
///
/// The workloads take turns, so that a slow spell of the machine falls on all alike. Each turn
/// starts with a run that is not counted, to fill the caches.
pub fn best_nanoseconds<const N: usize>(
    mut workloads: [&mut dyn Workload; N],
    repeats: usize,
) -> [f64; N] {
    let mut best = [f64::INFINITY; N];
    for _ in 0..repeats {
        for (best, workload) in best.iter_mut().zip(&mut workloads) {
            time_run(*workload);
            *best = best.min(time_run(*workload).as_secs_f64() * 1e9 / workload.unknowns() as f64);
        }
    }
    best
}
