//! The models with one moving boundary: ablation, phase change, droplets and oxygen.

mod files;
mod read;

use std::ops::ControlFlow;

use stefan_models::{Error, Estimate, EventKind, Problem, Solution, Solver};

use crate::{
    case::Case,
    diagnostic::Mistake,
    input::document::Item,
    output::{Energy, Event, Folder, Measure, Progress, Report, Steps},
};

/// Profiles that are drawn if the case asks for none.
const DEFAULT_PROFILES: usize = 5;

pub(crate) struct FrontCase {
    problem: Problem,
    solver: Solver,
    end_time: Option<f64>,
    has_profile_times: bool,
    /// Droplets are described by radius, and everything else by depth.
    droplet_radius: Option<f64>,
}

impl FrontCase {
    pub(crate) fn run(
        &self,
        case: &Case<'_>,
        mut folder: Option<Folder>,
    ) -> (Report, Option<Folder>) {
        let (solution, error) = self.solve(&self.solver);
        let mut report = Report::new(case);
        report.failure = error.map(|error| blame(case.root(), &error));
        if let Some(solution) = &solution {
            describe(solution, &mut report);
            if let Some(folder) = &mut folder {
                let held = case
                    .root()
                    .get("surface")
                    .and_then(|surface| surface.get("temperature"));
                self.write_history(solution, held.is_some(), folder);
                if self.has_profile_times {
                    self.write_profiles(solution, folder);
                } else if let Some(second) = self.solve_for_profiles(solution) {
                    self.write_profiles(&second, folder);
                }
            }
        }
        (report, folder)
    }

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

/// Points at the key that an error is about.
fn blame(root: &Item, error: &Error) -> Mistake {
    match error {
        Error::InvalidProperty { name, value, .. } if value.is_nan() => root
            .blame(Some(name), error)
            .with_help("its table or formula must cover every temperature that the run reaches"),
        Error::InvalidParameter { name, .. }
        | Error::TableTooShort { name, .. }
        | Error::InvalidLoad { name, .. }
        | Error::InvalidProperty { name, .. } => root.blame(Some(name), error),
        Error::TooManySteps { .. } => root
            .blame(None, error)
            .with_help("`solver.max_steps` sets the limit"),
        _ => root.blame(None, error),
    }
}

fn event_name(kind: EventKind) -> &'static str {
    match kind {
        EventKind::Onset => "onset",
        EventKind::Stop => "stop",
        EventKind::Extinction => "extinction",
        _ => "event",
    }
}

fn describe(solution: &Solution, report: &mut Report) {
    let measure =
        |estimate: Estimate, unit| Measure::new(estimate.value, Some(estimate.error), unit);
    let results = [
        ("onset_time", solution.onset_time(), "s"),
        ("stop_time", solution.stop_time(), "s"),
        ("extinction_time", solution.extinction_time(), "s"),
        (
            "front",
            solution.radius().is_none().then(|| solution.front()),
            "m",
        ),
        ("radius", solution.radius(), "m"),
        ("surface_temperature", solution.surface_temperature(), "K"),
        (
            "surface_concentration",
            solution.surface_concentration(),
            "mol/m^3",
        ),
    ];
    let present = results
        .into_iter()
        .filter_map(|(name, estimate, unit)| Some((name.into(), measure(estimate?, unit))));
    report.results = present.collect();
    let events = solution.events().iter().map(|event| Event {
        kind: event_name(event.kind),
        time: measure(event.time, "s"),
    });
    report.events = Some(events.collect());
    report.time = solution.time();
    report.tolerance_met = Some(solution.meets_tolerance());
    report.energy = solution.energy().map(|energy| Energy {
        supplied: energy.supplied,
        sensible: energy.sensible,
        latent: energy.latent,
        unit: "J/m^2",
        defect: energy.defect(),
    });
    report.steps = Steps {
        accepted: solution.stats().accepted_steps as u64,
        rejected: solution.stats().rejected_steps as u64,
    };
}
