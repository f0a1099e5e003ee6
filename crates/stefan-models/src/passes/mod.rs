//! Passes over the whole run, each finer than the last, until they agree.

mod estimate;
mod guide;
mod history;
mod log;
mod schedule;

use std::ops::ControlFlow;

pub(crate) use history::{GAUSS, Observed, follow, refine};
pub(crate) use log::{Clock, Log, Quantity, present};
pub(crate) use schedule::Schedule;

use crate::tuning::{
    Accuracy, MAX_BREAKDOWNS, MAX_FAILING_PASSES, MAX_REPEATS, MIN_PASSES, PATIENCE,
    PATIENCE_STEPS, RETREAT, RETREAT_BELOW,
};
use crate::{Error, Failure, Progress, Solution, Solver, Stats};
use estimate::{Judged, judge};
use log::Pass;

/// A problem that is ready to be passed over.
pub(crate) trait Prepared {
    /// Records a run in `log`. An error comes with the log of what went before it.
    fn run(&self, accuracy: Accuracy, log: &mut Log<'_>) -> Result<(), Error>;
}

/// Solves a problem. If its steps collapse, passes that are coarser may still get through, and their
/// result is then returned with its real estimates.
pub(crate) fn solve(
    solver: &Solver,
    problem: &dyn Prepared,
    observer: &mut dyn FnMut(Progress) -> ControlFlow<()>,
) -> Result<Solution, Failure> {
    let mut stats = Stats::default();
    let outcome = converge(solver, problem, solver.tolerance, &mut stats, observer);
    let has_collapsed = |outcome: &Result<Solution, Failure>| matches!(outcome, Err(failure) if matches!(failure.error(), Error::StepTooSmall { .. }));
    if has_collapsed(&outcome) && solver.tolerance < RETREAT_BELOW {
        let coarser = converge(
            solver,
            problem,
            RETREAT * solver.tolerance,
            &mut stats,
            observer,
        );
        if !has_collapsed(&coarser) {
            return coarser;
        }
    }
    outcome
}

/// Runs the passes that suit the tolerance `start`, until the solver's own is met or out of reach.
fn converge(
    solver: &Solver,
    problem: &dyn Prepared,
    start: f64,
    stats: &mut Stats,
    observer: &mut dyn FnMut(Progress) -> ControlFlow<()>,
) -> Result<Solution, Failure> {
    let mut passes: Vec<Pass> = Vec::new();
    let mut breakdowns = 0;
    let mut step_budget = usize::MAX;
    let mut best: Option<Judged> = None;
    for accuracy in Accuracy::sequence(start) {
        let is_close = passes.len() + 1 >= MIN_PASSES;
        let mut run = |guide: Option<&Pass>| {
            let mut log = Log::new(solver, accuracy, guide, is_close, stats, observer);
            let error = problem.run(accuracy, &mut log).err();
            log.finish(error)
        };
        let mut pass = run(passes.last());
        for _ in 0..MAX_REPEATS {
            if pass.was_surprised && pass.error.as_ref().is_none_or(Error::is_of_the_model) {
                pass = run(Some(&pass));
            }
        }
        if let Some(error) = pass.error.clone().filter(|error| !error.is_of_the_model()) {
            breakdowns += 1;
            if passes.len() < MIN_PASSES || matches!(error, Error::Interrupted { .. }) {
                best = Some(judge(&[], &mut pass, solver.tolerance));
            }
            if matches!(error, Error::StepTooSmall { .. }) && breakdowns <= MAX_BREAKDOWNS {
                continue;
            }
            break;
        }
        let judged = judge(&passes, &mut pass, solver.tolerance);
        let has_failed_twice = [passes.last(), Some(&pass)]
            .iter()
            .all(|pass| pass.is_some_and(|pass| pass.error.is_some()));
        passes.push(pass);
        let steps = stats.accepted_steps + stats.rejected_steps;
        if passes.len() == MIN_PASSES {
            step_budget = steps + (PATIENCE * steps).max(PATIENCE_STEPS);
        }
        let is_met = judged.solution.meets_tolerance;
        // A finer pass that contradicts the best so far shows that its estimates were too small.
        if is_met || best.as_ref().is_none_or(|best| judged.supersedes(best)) {
            best = Some(judged);
        }
        if is_met || steps > step_budget || has_failed_twice && passes.len() >= MAX_FAILING_PASSES {
            break;
        }
    }
    let Some(best) = best else {
        unreachable!("every sequence has a first pass")
    };
    let solution = Solution {
        stats: *stats,
        ..best.solution
    };
    match best.error {
        Some(error) => Err(Failure::new(error, solution)),
        None => Ok(solution),
    }
}
