//! A problem of `stefan_models` with its solver.

use stefan_models::{Problem, Solution, Solver};

use super::{blame::blame, keys::Keys};
use crate::{
    diagnostic::Mistake,
    input::document::{Item, Section},
    limits,
    output::{Folder, Report},
    schema::{self, Case},
};

const DEFAULT_TOLERANCE: f64 = 1e-6;

/// A case that chooses its own mesh and steps.
pub(crate) trait FrontProblem {
    /// Solves it, and writes its files. The report holds any failure, with the results so far.
    fn run(&self, case: &Case<'_>, folder: Option<&mut Folder>) -> Report;
}

/// What a case says of how to solve it.
pub(super) struct Settings {
    pub(super) solver: Solver,
    pub(super) has_profile_times: bool,
}

impl Settings {
    /// Reads `tolerance`, the times of `output`, and `[solver]`.
    pub(super) fn read(output: Option<Section<'_>>, keys: &Keys<'_>) -> Result<Self, Mistake> {
        let Keys { top, reader } = *keys;
        let times = output.map_or(Ok(Vec::new()), |output| {
            schema::output_times(output, reader)
        })?;
        let has_profile_times = !times.is_empty();
        let tolerance = schema::tolerance(top, reader, DEFAULT_TOLERANCE)?;
        let mut solver = Solver::new(tolerance).with_profile_times(times);
        if let Some(section) = top.optional_table("solver", &["max_steps"])?
            && let Some(item) = section.optional("max_steps")
        {
            solver = solver.with_max_steps(reader.count(item, limits::STEPS)?);
        }
        Ok(Self {
            solver,
            has_profile_times,
        })
    }
}

/// Looks at a solution, and may warn about the case whose document it is given.
type Review = fn(&Solution, &Item) -> Option<Mistake>;

pub(crate) struct FrontCase {
    pub(super) problem: Problem,
    pub(super) settings: Settings,
    pub(super) end_time: Option<f64>,
    /// Droplets are described by radius, and everything else by depth.
    pub(super) droplet_radius: Option<f64>,
    pub(super) review: Review,
}

impl FrontCase {
    /// Reads `tolerance`, `[output]` and `[solver]`.
    pub(crate) fn read(problem: impl Into<Problem>, keys: &Keys<'_>) -> Result<Self, Mistake> {
        let Keys { top, reader } = *keys;
        let problem = problem.into();
        let output = top.optional_table("output", &["times", "every"])?;
        let settings = Settings::read(output, keys)?;
        problem
            .validate()
            .and(settings.solver.validate())
            .map_err(|error| blame(top.item(), &error))?;
        Ok(Self {
            problem,
            settings,
            end_time: reader.end_time(),
            droplet_radius: None,
            review: |_, _| None,
        })
    }

    pub(crate) fn with_review(mut self, review: Review) -> Self {
        self.review = review;
        self
    }

    pub(crate) fn with_droplet_radius(mut self, radius: f64) -> Self {
        self.droplet_radius = Some(radius);
        self
    }
}
