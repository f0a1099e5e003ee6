//! Runs the solver so that a slow run, a hang or a panic is a finding like any other.

use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use cpu_time::ThreadTime;
use stefan_models::{Failure, Problem, Solution, Solver};

/// A run that takes no step for so many time limits, by the wall clock, has hung.
const SILENT_LIMITS: u32 = 3;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Breakdown {
    Panic,
    /// Its thread is still running, and will until the program ends.
    Hang,
}

/// The solver's outcome, and the processor seconds that it took. It is interrupted after `time_limit`
/// of processor time.
pub(super) fn solve(
    problem: &Problem,
    tolerance: f64,
    time_limit: Duration,
) -> Result<(Result<Solution, Failure>, f64), Breakdown> {
    let (sender, receiver) = mpsc::channel();
    let steps = Arc::new(AtomicUsize::new(0));
    let counter = Arc::clone(&steps);
    let problem = problem.clone();
    thread::spawn(move || {
        let clock = ThreadTime::now();
        let outcome = Solver::new(tolerance).solve_observed(problem, |_| {
            counter.fetch_add(1, Ordering::Relaxed);
            if clock.elapsed() > time_limit {
                return ControlFlow::Break(());
            }
            ControlFlow::Continue(())
        });
        // Nobody listens if it was given up for hung.
        sender.send((outcome, clock.elapsed().as_secs_f64())).ok();
    });
    loop {
        let before = steps.load(Ordering::Relaxed);
        match receiver.recv_timeout(SILENT_LIMITS * time_limit) {
            Ok(run) => return Ok(run),
            Err(RecvTimeoutError::Disconnected) => return Err(Breakdown::Panic),
            Err(RecvTimeoutError::Timeout) if steps.load(Ordering::Relaxed) == before => {
                return Err(Breakdown::Hang);
            }
            Err(RecvTimeoutError::Timeout) => {}
        }
    }
}
