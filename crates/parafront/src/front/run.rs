//! Solves a case with one moving boundary.

use std::ops::ControlFlow;

use stefan_models::{Error, Solution, Solver};

use super::{
    blame::blame,
    case::{FrontCase, FrontProblem},
    results::describe,
};
use crate::{
    output::{Folder, Progress, Report},
    schema::Case,
};

/// Profiles that are drawn if the case asks for none.
const DEFAULT_PROFILES: usize = 5;

impl FrontProblem for FrontCase {
    fn run(&self, case: &Case<'_>, folder: Option<&mut Folder>) -> Report {
        let (solution, error) = self.solve(&self.solver);
        let mut report = Report::new(case);
        report.failure = error.map(|error| blame(case.root, &error));
        if let Some(solution) = &solution {
            describe(solution, &mut report);
            report.warnings.extend((self.review)(solution, case.root));
            if let Some(folder) = folder {
                let held = case.root.at("surface.temperature");
                self.write_history(solution, held.is_some(), folder);
                if self.has_profile_times {
                    self.write_profiles(solution, folder);
                } else if let Some(second) = self.solve_for_profiles(solution) {
                    self.write_profiles(&second, folder);
                }
            }
        }
        report
    }
}

impl FrontCase {
    fn solve(&self, solver: &Solver) -> (Option<Solution>, Option<Error>) {
        let mut progress = Progress::new(0.0, self.end_time);
        let observer = |state: stefan_models::Progress| {
            progress.show(state.time, || format!("pass {}", state.pass));
            ControlFlow::Continue(())
        };
        match solver.solve_observed(&self.problem, observer) {
            Ok(solution) => (Some(solution), None),
            Err(failure) => (failure.solution().cloned(), Some(failure.error().clone())),
        }
    }

    /// Only the first solve tells how long the run lasts. Its results stand, so that they are the
    /// same with and without `--out`.
    fn solve_for_profiles(&self, first: &Solution) -> Option<Solution> {
        // Nothing is left to draw at an extinction.
        let parts = DEFAULT_PROFILES + usize::from(Some(first.time()) != self.end_time);
        let times = (1..=DEFAULT_PROFILES).map(|part| first.time() * (part as f64 / parts as f64));
        self.solve(&self.solver.clone().with_profile_times(times)).0
    }
}
