//! How a problem is solved.

use crate::Error;
use crate::error::{Allowed, require};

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
    tolerance: f64,
    profile_times: Vec<f64>,
    max_steps: usize,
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
