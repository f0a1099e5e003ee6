//! How a problem is solved.

use std::ops::ControlFlow;

use crate::error::{Allowed, require};
use crate::passes::{self, Prepared};
use crate::{Error, Failure, Problem, Solution, droplet, oxygen, wall};

/// Where a solve has got to. It passes over the run several times, each time more finely.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Progress {
    /// The current pass, counted from 1.
    pub pass: usize,
    /// The time reached in it, in seconds.
    pub time: f64,
}

/// Solves any [`Problem`](crate::Problem) to a tolerance.
#[derive(Debug, Clone, PartialEq)]
pub struct Solver {
    pub(crate) tolerance: f64,
    pub(crate) profile_times: Vec<f64>,
    pub(crate) max_steps: usize,
}

impl Solver {
    /// `tolerance` bounds the whole relative error of every event time and of the final state.
    pub fn new(tolerance: f64) -> Self {
        Self {
            tolerance,
            profile_times: Vec::new(),
            max_steps: 1_000_000,
        }
    }

    /// Records a profile at each of these rising times (s).
    #[must_use]
    pub fn with_profile_times(mut self, times: impl IntoIterator<Item = f64>) -> Self {
        self.profile_times = times.into_iter().collect();
        self
    }

    /// Limits the steps of one pass; the default is a million.
    #[must_use]
    pub fn with_max_steps(mut self, max_steps: usize) -> Self {
        self.max_steps = max_steps;
        self
    }

    /// Solves a problem. If the tolerance cannot be met, the result is the best that was reached, and
    /// [`Solution::meets_tolerance`] says so.
    ///
    /// # Errors
    /// If an input is out of range, or the run leaves the model. The [`Failure`] holds the solution
    /// up to that moment.
    pub fn solve(&self, problem: impl Into<Problem>) -> Result<Solution, Failure> {
        self.solve_observed(problem, |_| ControlFlow::Continue(()))
    }

    /// As [`Solver::solve`], telling an observer of each step. The observer may stop the run.
    ///
    /// # Errors
    /// As [`Solver::solve`], and [`Error::Interrupted`].
    pub fn solve_observed(
        &self,
        problem: impl Into<Problem>,
        mut observer: impl FnMut(Progress) -> ControlFlow<()>,
    ) -> Result<Solution, Failure> {
        let problem = problem.into();
        self.validate()?;
        problem.validate()?;
        let prepared: &dyn Prepared = match &problem {
            Problem::Ablation(problem) => &wall::Setup::ablation(problem)?,
            Problem::PhaseChange(problem) => &wall::Setup::phase_change(problem)?,
            Problem::Wall(problem) => &wall::Setup::wall(problem)?,
            Problem::Droplet(problem) => &droplet::Setup::new(problem),
            Problem::Oxygen(problem) => &oxygen::Setup::new(problem),
        };
        passes::solve(self, prepared, &mut observer)
    }

    /// Checks the settings without solving.
    ///
    /// # Errors
    /// The first setting that is out of range.
    pub fn validate(&self) -> Result<(), Error> {
        let tolerance = self.tolerance;
        require(
            tolerance > 0.0 && tolerance < 1.0,
            "tolerance",
            tolerance,
            "above 0 and below 1",
        )?;
        require(self.max_steps > 0, "max_steps", 0.0, "at least 1")?;
        let mut previous = f64::NEG_INFINITY;
        for &time in &self.profile_times {
            Allowed::NonNegative.check("profile_times", time)?;
            require(
                time > previous,
                "profile_times",
                time,
                "later than the time before it",
            )?;
            previous = time;
        }
        Ok(())
    }
}
