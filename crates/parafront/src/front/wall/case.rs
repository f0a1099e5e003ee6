//! A wall with its solver.

use std::ops::ControlFlow;

use stefan_models::{Problem, Profile, Solution, Wall};

use super::{stack::Stack, watch::Watch};
use crate::{
    diagnostic::Mistake,
    front::{
        Keys,
        case::{FrontProblem, Settings},
        files::write_profiles,
        results::describe_run,
        run::{DEFAULT_PROFILES, solve, solve_again},
    },
    output::{Folder, Report},
    schema::Case,
};

/// The map over depth and time has a profile at the ends of so many even intervals: two to a pixel.
const MAP_INTERVALS: usize = 1000;

pub(crate) struct WallCase {
    problem: Problem,
    settings: Settings,
    end_time: f64,
    pub(super) stack: Stack,
    pub(super) watch: Watch,
}

impl WallCase {
    /// Reads `tolerance`, `[output]`, `[events]` and `[solver]`.
    pub(crate) fn read(wall: Wall, stack: Stack, keys: &Keys<'_>) -> Result<Self, Mistake> {
        let output_keys = ["times", "every", "probes", "isotherms"];
        let output = keys.top.optional_table("output", &output_keys)?;
        let watch = Watch::read(output, &stack, keys)?;
        let case = Self {
            problem: watch.add_to(wall).into(),
            settings: Settings::read(output, keys)?,
            end_time: keys.end_time()?,
            stack,
            watch,
        };
        // Only laying out the initial phases shows some mistakes, so the solver is started and stopped.
        let solver = &case.settings.solver;
        match solver.solve_observed(&case.problem, |_| ControlFlow::Break(())) {
            Err(failure) if failure.solution().is_none() => {
                Err(case.blame(keys.top.item(), failure.error()))
            }
            _ => Ok(case),
        }
    }

    /// Profiles at even times of a run that is known to last for `duration`. Asking for profiles moves
    /// the steps, so this is a solve of its own, and the results are the same with and without `--out`.
    fn solve_for_map(&self, duration: f64, report: &mut Report) -> Option<Solution> {
        let time = |index: usize| duration * (index as f64 / MAP_INTERVALS as f64);
        let solver = self.settings.solver.clone();
        let solver = solver.with_profile_times((0..=MAP_INTERVALS).map(time));
        solve_again(&self.problem, &solver, Some(duration), report)
    }

    fn write_files(
        &self,
        solution: &Solution,
        mapped: &[Profile],
        is_held: bool,
        folder: &mut Folder,
    ) {
        // The page shows the plots in this order, and the map tells the most.
        self.write_map(solution, mapped, folder);
        self.write_history(solution, is_held, folder);
        let listed: Vec<&Profile> = if self.settings.has_profile_times {
            solution.profiles().iter().collect()
        } else {
            // Nothing is left to draw at an extinction.
            let parts = DEFAULT_PROFILES + usize::from(solution.time() != self.end_time);
            let evenly = |part| mapped.get(part * MAP_INTERVALS / parts);
            (1..=DEFAULT_PROFILES).filter_map(evenly).collect()
        };
        write_profiles(&listed, ("temperature", "K"), None, folder);
    }
}

impl FrontProblem for WallCase {
    fn run(&self, case: &Case<'_>, folder: Option<&mut Folder>) -> Report {
        let solver = &self.settings.solver;
        let (solution, error) = solve(&self.problem, solver, Some(self.end_time));
        let mut report = Report::new(case);
        report.failure = error.map(|error| self.blame(case.root, &error));
        if let Some(solution) = &solution {
            describe_run(solution, &mut report);
            report.results = self.results(solution);
            if let Some(folder) = folder {
                let held = case.root.at("surface.temperature");
                let second = self.solve_for_map(solution.time(), &mut report);
                let mapped = second.as_ref().map_or(&[][..], Solution::profiles);
                self.write_files(solution, mapped, held.is_some(), folder);
            }
        }
        report
    }
}
