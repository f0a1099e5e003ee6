//! Example 1 as Table I solves it, and the runs of the splitting method.

use std::ops::ControlFlow;

use anyhow::Result;
use cpu_time::ThreadTime;
use mol_limiters::paper::{Angiogenesis, MethodOfLines, Problem, Solver, Upwinding};
use mol_limiters::time::StepControl;
use verification::Norm;

/// Intervals along each axis.
const INTERVALS: usize = 150;
/// The times of Figures 4 and 5. Table I is for the last.
pub(crate) const TIMES: [f64; 2] = [0.5, 0.9];

/// The unknowns at each of [`TIMES`].
pub(crate) type Solutions = [Vec<f64>; 2];

/// One code's run at one tolerance.
pub(crate) struct Outcome {
    pub(crate) solutions: Solutions,
    /// The thread's CPU time up to each of [`TIMES`].
    pub(crate) seconds: [f64; 2],
    pub(crate) steps: u64,
    pub(crate) rejected: u64,
}

impl Outcome {
    /// The paper's l₂ error at each of [`TIMES`]: a root mean square over n and c together.
    pub(crate) fn errors(&self, reference: &Solutions) -> Result<[f64; 2]> {
        let error = |k: usize| Norm::RootMeanSquare.distance(&self.solutions[k], &reference[k]);
        Ok([error(0)?, error(1)?])
    }
}

pub(crate) fn problem() -> Result<Problem> {
    Ok(Angiogenesis::default().problem(INTERVALS)?)
}

/// The paper's method exactly; its first step is the tolerance, which is also our default.
pub(super) fn method(tolerance: f64) -> MethodOfLines {
    MethodOfLines::new(StepControl::new(tolerance)).with_upwinding(Upwinding::Node)
}

/// The splitting method. Its `steps` count the rejected ones too, as the paper's do.
pub(crate) fn splitting(problem: &Problem, tolerance: f64) -> Result<Outcome> {
    let [early, late] = TIMES;
    let clock = ThreadTime::try_now()?;
    let mut solver = Solver::new(problem, method(tolerance))?;
    solver.run_observed(late, |state| match state.step_size() {
        Some(step_size) if state.time() + step_size >= early => ControlFlow::Break(()),
        _ => ControlFlow::Continue(()),
    })?;
    let shared = clock.elapsed();

    // The run to the early time branches off, so that it does not cut a step of the table's run.
    let mut branch = Solver::resume(problem, method(tolerance), solver.state().clone())?;
    let mut seconds = [0.0; 2];
    for ((solver, time), seconds) in [&mut branch, &mut solver]
        .into_iter()
        .zip(TIMES)
        .zip(&mut seconds)
    {
        let clock = ThreadTime::try_now()?;
        solver.run_to(time)?;
        *seconds = (shared + clock.elapsed()).as_secs_f64();
    }
    Ok(Outcome {
        solutions: [&branch, &solver].map(|solver| solver.state().values().to_vec()),
        seconds,
        steps: solver.stats().attempted_steps(),
        rejected: solver.stats().rejected_steps,
    })
}

/// Richardson's extrapolation of Strang splitting with equal steps, from `steps_per_tenth` in each
/// tenth of unit time and from twice as many.
pub(crate) fn extrapolated_reference(problem: &Problem, steps_per_tenth: u64) -> Result<Solutions> {
    let (coarse, fine) = rayon::join(
        || equal_steps(problem, steps_per_tenth),
        || equal_steps(problem, 2 * steps_per_tenth),
    );
    let (coarse, mut solutions) = (coarse?, fine?);
    for (fine, coarse) in solutions.iter_mut().flatten().zip(coarse.iter().flatten()) {
        *fine += (*fine - coarse) / 3.0;
    }
    Ok(solutions)
}

fn equal_steps(problem: &Problem, steps_per_tenth: u64) -> Result<Solutions> {
    let mut solver = Solver::new(problem, method(1.0))?;
    let mut solutions = Solutions::default();
    for (time, solution) in TIMES.into_iter().zip(&mut solutions) {
        let tenths = (10.0 * (time - solver.time())).round() as u64;
        solver.run_equal_steps(time, tenths * steps_per_tenth)?;
        *solution = solver.state().values().to_vec();
    }
    Ok(solutions)
}
