//! Solves a case with one moving boundary.

use std::ops::ControlFlow;

use stefan_models::{Error, Problem, Solution, Solver};

use super::{
    blame::blame,
    case::{FrontCase, FrontProblem},
    results::describe,
};
use crate::{
    diagnostic::Mistake,
    output::{Folder, Progress, Report},
    schema::Case,
};

/// Profiles that are drawn if the case asks for none.
pub(super) const DEFAULT_PROFILES: usize = 5;

impl FrontProblem for FrontCase {
    fn run(&self, case: &Case<'_>, folder: Option<&mut Folder>) -> Report {
        let (solution, error) = solve(&self.problem, &self.settings.solver, self.end_time);
        let mut report = Report::new(case);
        report.failure = error.map(|error| blame(case.root, &error));
        if let Some(solution) = &solution {
            describe(solution, &mut report);
            report.warnings.extend((self.review)(solution, case.root));
            if let Some(folder) = folder {
                let held = case.root.at("surface.temperature");
                self.write_history(solution, held.is_some(), folder);
                if self.settings.has_profile_times {
                    self.write_profiles(solution, folder);
                } else if let Some(second) = self.solve_for_profiles(solution, &mut report) {
                    self.write_profiles(&second, folder);
                }
            }
        }
        report
    }
}

/// The solution, whole or so far, and what ended it early.
pub(super) fn solve(
    problem: &Problem,
    solver: &Solver,
    end_time: Option<f64>,
) -> (Option<Solution>, Option<Error>) {
    let mut progress = Progress::new(0.0, end_time);
    let observer = |state: stefan_models::Progress| {
        progress.show(state.time, || format!("pass {}", state.pass));
        ControlFlow::Continue(())
    };
    match solver.solve_observed(problem, observer) {
        Ok(solution) => (Some(solution), None),
        Err(failure) => (failure.solution().cloned(), Some(failure.error().clone())),
    }
}

/// A second solve, for the pictures alone. If it fails where the first did not, that is a warning.
pub(super) fn solve_again(
    problem: &Problem,
    solver: &Solver,
    end_time: Option<f64>,
    report: &mut Report,
) -> Option<Solution> {
    let (solution, error) = solve(problem, solver, end_time);
    if let Some(error) = error
        && report.failure.is_none()
    {
        let message =
            format!("the plots over depth are incomplete, since their own solve failed: {error}");
        let help = "the results and their error bars do not depend on it";
        report.warnings.push(Mistake::new(message).with_help(help));
    }
    solution
}

impl FrontCase {
    /// Only the first solve tells how long the run lasts. Its results stand, so that they are the
    /// same with and without `--out`.
    fn solve_for_profiles(&self, first: &Solution, report: &mut Report) -> Option<Solution> {
        // Nothing is left to draw at an extinction.
        let parts = DEFAULT_PROFILES + usize::from(Some(first.time()) != self.end_time);
        let times = (1..=DEFAULT_PROFILES).map(|part| first.time() * (part as f64 / parts as f64));
        let solver = self.settings.solver.clone().with_profile_times(times);
        solve_again(&self.problem, &solver, self.end_time, report)
    }
}
