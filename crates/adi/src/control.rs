//! How the steps in time are to be chosen.

use crate::{Error, error::require};

/// The accuracy wanted in time, and limits on the steps.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
pub struct StepControl {
    tolerance: f64,
    atol: Option<f64>,
    pub(crate) fixed_step_size: Option<f64>,
    pub(crate) max_step_size: Option<f64>,
    pub(crate) max_steps: u64,
    pub(crate) breakpoints: Vec<f64>,
    pub(crate) graded_start: bool,
}

impl Default for StepControl {
    /// Adaptive steps with a tolerance of 10⁻⁴.
    fn default() -> Self {
        Self::new(1e-4)
    }
}

impl StepControl {
    /// Adaptive steps. The tolerance, between 10⁻¹² and 0.5, is relative to the greatest |u|.
    ///
    /// It governs the error of the time steps, not that of the grid.
    pub fn new(tolerance: f64) -> Self {
        Self {
            tolerance,
            atol: None,
            fixed_step_size: None,
            max_step_size: None,
            max_steps: 1_000_000,
            breakpoints: Vec::new(),
            graded_start: true,
        }
    }

    /// Steps that end on the multiples of `step_size` after the start, with no estimate of their error.
    ///
    /// A step is still divided during the graded start, and where its result would be inadmissible.
    pub fn fixed(step_size: f64) -> Self {
        Self {
            fixed_step_size: Some(step_size),
            ..Self::default()
        }
    }

    /// Sets the absolute error that is always acceptable, in the units of u.
    ///
    /// By default it follows the size of the solution, so that units do not matter.
    #[must_use]
    pub fn with_atol(self, atol: f64) -> Self {
        Self {
            atol: Some(atol),
            ..self
        }
    }

    /// Sets the largest step.
    #[must_use]
    pub fn with_max_step_size(self, max_step_size: f64) -> Self {
        Self {
            max_step_size: Some(max_step_size),
            ..self
        }
    }

    /// Sets how many steps, rejected ones included, a run may take in all. The default is a million.
    #[must_use]
    pub fn with_max_steps(self, max_steps: u64) -> Self {
        Self { max_steps, ..self }
    }

    /// Sets times, in any order, on which steps land: where data jump or have a kink, where a short
    /// pulse begins and ends, or where output is wanted. Each step reads the data on its own side.
    #[must_use]
    pub fn with_breakpoints(self, times: impl IntoIterator<Item = f64>) -> Self {
        let mut breakpoints: Vec<f64> = times.into_iter().collect();
        breakpoints.sort_by(f64::total_cmp);
        Self {
            breakpoints,
            ..self
        }
    }

    /// Whether steps grow gradually from the explicit limit, which damps rough initial data. The
    /// default is that they do.
    #[must_use]
    pub fn with_graded_start(self, graded_start: bool) -> Self {
        Self {
            graded_start,
            ..self
        }
    }

    /// The relative tolerance.
    pub fn tolerance(&self) -> f64 {
        self.tolerance
    }

    /// The absolute tolerance, if one was set.
    pub fn atol(&self) -> Option<f64> {
        self.atol
    }

    /// The size of fixed steps, or `None` for adaptive ones.
    pub fn fixed_step_size(&self) -> Option<f64> {
        self.fixed_step_size
    }

    /// The times on which steps land, in order.
    pub fn breakpoints(&self) -> &[f64] {
        &self.breakpoints
    }

    /// Checks every setting.
    ///
    /// # Errors
    /// [`Error::InvalidParameter`].
    pub fn validate(&self) -> Result<(), Error> {
        require(
            "tolerance",
            self.tolerance,
            (1e-12..=0.5).contains(&self.tolerance),
            "between 1e-12 and 0.5",
        )?;
        let sizes = [
            ("atol", self.atol),
            ("step_size", self.fixed_step_size),
            ("max_step_size", self.max_step_size),
        ];
        for (name, size) in sizes {
            size.map(|size| require(name, size, size > 0.0, "positive and finite"))
                .transpose()?;
        }
        require(
            "max_steps",
            self.max_steps as f64,
            self.max_steps > 0,
            "at least 1",
        )?;
        self.breakpoints
            .iter()
            .try_fold(f64::MIN, |previous, &time| {
                require(
                    "a breakpoint",
                    time,
                    time >= previous,
                    "finite and in order",
                )
            })?;
        Ok(())
    }

    /// Whether `time` is one of the breakpoints.
    pub fn is_breakpoint(&self, time: f64) -> bool {
        self.breakpoints
            .get(self.breakpoints.partition_point(|&other| other < time))
            == Some(&time)
    }

    /// When to read the data for a step that starts at `time`: just after it, if they may jump there.
    pub fn just_after(&self, time: f64) -> f64 {
        if self.is_breakpoint(time) {
            time.next_up()
        } else {
            time
        }
    }

    pub(crate) fn breakpoint_after(&self, time: f64) -> Option<f64> {
        self.breakpoints
            .get(self.breakpoints.partition_point(|&other| other <= time))
            .copied()
    }
}
