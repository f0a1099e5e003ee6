//! The general solver: passes over the run, each finer than the last, until they agree.

mod droplet;
mod estimate;
mod fineness;
mod log;
mod march;
mod oxygen;
mod property;
mod schedule;
mod thermal;

use std::ops::ControlFlow;

use crate::{Error, Failure, Problem, Progress, Solution, Solver, Stats};
use fineness::Fineness;
use log::{Log, Pass};

/// The fewest passes that make an estimate: two may agree by chance.
const MIN_PASSES: usize = 3;
/// The passes that may break down before the solver gives up.
const MAX_BREAKDOWNS: usize = 2;

/// A problem that is ready to be passed over.
trait Prepared {
    /// Whether the mesh depends on what a pass finds, so that a rough one should go first.
    fn needs_scouting(&self) -> bool {
        false
    }

    /// Records a run in `log`. An error comes with the log of what went before it.
    fn run(&self, fineness: Fineness, log: &mut Log<'_>) -> Result<(), Error>;
}

pub(crate) fn solve(
    solver: &Solver,
    problem: &Problem,
    observer: &mut dyn FnMut(Progress) -> ControlFlow<()>,
) -> Result<Solution, Failure> {
    solver.validate()?;
    problem.validate()?;
    let times = &solver.profile_times;
    let prepared: Box<dyn Prepared> = match problem {
        Problem::Ablation(problem) => Box::new(thermal::Setup::ablation(problem, times)),
        Problem::PhaseChange(problem) => Box::new(thermal::Setup::phase_change(problem, times)),
        Problem::Droplet(problem) => Box::new(droplet::Setup::new(problem, times)),
        Problem::Oxygen(problem) => Box::new(oxygen::Setup::new(problem, times)),
    };

    let (mut passes, mut stats, mut breakdowns) = (Vec::<Pass>::new(), Stats::default(), 0);
    if prepared.needs_scouting() {
        let mut log = Log::new(solver, Fineness::ROUGH, &mut stats, observer);
        // The passes that count meet any failure again.
        if let Err(error @ Error::Interrupted { .. }) = prepared.run(Fineness::ROUGH, &mut log) {
            return Err(Failure::new(
                error,
                estimate::judge(&[log.finish(None)], solver.tolerance).solution,
            ));
        }
    }
    let mut best: Option<estimate::Judged> = None;
    for fineness in Fineness::sequence(solver.tolerance) {
        let mut log = Log::new(solver, fineness, &mut stats, observer);
        let error = prepared.run(fineness, &mut log).err();
        let pass = log.finish(error);
        if let Some(error) = pass.error.as_ref().filter(|error| !error.is_of_the_model()) {
            breakdowns += 1;
            let may_recover = matches!(error, Error::StepTooSmall { .. });
            if passes.is_empty() || matches!(error, Error::Interrupted { .. }) {
                best = Some(estimate::judge(&[pass], solver.tolerance));
            }
            if may_recover && breakdowns <= MAX_BREAKDOWNS {
                continue;
            }
            break;
        }
        passes.push(pass);
        let judged = estimate::judge(&passes, solver.tolerance);
        let is_done = judged.solution.meets_tolerance;
        if is_done || best.as_ref().is_none_or(|best| judged.worst <= best.worst) {
            best = Some(judged);
        }
        if is_done {
            break;
        }
    }
    let Some(estimate::Judged {
        solution, error, ..
    }) = best
    else {
        unreachable!("every sequence has a first pass")
    };
    let solution = Solution { stats, ..solution };
    match error {
        Some(error) => Err(Failure::new(error, solution)),
        None => Ok(solution),
    }
}
