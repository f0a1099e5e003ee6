//! Tolerances, and the rule that turns an error estimate into the next step size.

use linalg_banded::SimdLevel;

use crate::Error;
use crate::error::{require, require_non_negative, require_positive};
use crate::vector::LANES;

/// Aims below the tolerance, so that the next step is likely to pass.
const SAFETY: f64 = 0.8;
const MAX_GROWTH: f64 = 2.0;
/// Also the factor after a step that failed outright.
pub(super) const MAX_SHRINK: f64 = 0.25;
const DEFAULT_MAX_STEPS: u64 = 1_000_000;

/// The settings of Richardson step control.
///
/// Each step is taken once whole and once in two halves. It is accepted if the root mean square of
/// `difference / (atol + rtol·|u|)` is at most 2ᵖ − 1, for a method of order p. That bounds the
/// error of one step, not the error at the end.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
pub struct StepControl {
    atol: f64,
    rtol: f64,
    first_step_size: Option<f64>,
    max_step_size: Option<f64>,
    pub(super) max_steps: u64,
}

impl StepControl {
    /// Sets both `atol` and `rtol` to `tolerance`. The settings are checked when a solver takes them.
    pub fn new(tolerance: f64) -> Self {
        Self {
            atol: tolerance,
            rtol: tolerance,
            first_step_size: None,
            max_step_size: None,
            max_steps: DEFAULT_MAX_STEPS,
        }
    }

    /// The absolute tolerance, which is positive.
    #[must_use]
    pub fn with_atol(self, atol: f64) -> Self {
        Self { atol, ..self }
    }

    /// The relative tolerance, which may be zero.
    #[must_use]
    pub fn with_rtol(self, rtol: f64) -> Self {
        Self { rtol, ..self }
    }

    /// The size of the first step tried; by default the larger of `atol` and `rtol`.
    #[must_use]
    pub fn with_first_step_size(self, step_size: f64) -> Self {
        Self {
            first_step_size: Some(step_size),
            ..self
        }
    }

    /// A bound on every step, so that a short pulse in the data is not stepped over.
    #[must_use]
    pub fn with_max_step_size(self, step_size: f64) -> Self {
        Self {
            max_step_size: Some(step_size),
            ..self
        }
    }

    /// The most steps that one call of `run_to` may accept; a million by default.
    #[must_use]
    pub fn with_max_steps(self, max_steps: u64) -> Self {
        Self { max_steps, ..self }
    }

    /// The absolute tolerance.
    pub fn atol(&self) -> f64 {
        self.atol
    }

    /// The relative tolerance.
    pub fn rtol(&self) -> f64 {
        self.rtol
    }

    pub(crate) fn validate(&self) -> Result<(), Error> {
        require_positive("atol", self.atol)?;
        require_non_negative("rtol", self.rtol)?;
        self.first_step_size
            .map(|size| require_positive("first_step_size", size))
            .transpose()?;
        self.max_step_size
            .map(|size| require_positive("max_step_size", size))
            .transpose()?;
        require(
            "max_steps",
            self.max_steps as f64,
            self.max_steps > 0,
            "at least 1",
        )?;
        Ok(())
    }

    pub(super) fn first_step_size(&self) -> f64 {
        self.first_step_size.unwrap_or(self.atol.max(self.rtol))
    }

    pub(super) fn max_step_size(&self) -> f64 {
        self.max_step_size.unwrap_or(f64::INFINITY)
    }

    /// The error of `halves` in units of the tolerance; not finite if either result is not.
    pub(super) fn scaled_error(
        &self,
        order: u32,
        start: &[f64],
        whole: &[f64],
        halves: &[f64],
    ) -> f64 {
        let square = |start: f64, whole: f64, halves: f64| {
            let scaled = (halves - whole) / (self.atol + self.rtol * start.abs());
            scaled * scaled
        };
        let [
            (start, start_rest),
            (whole, whole_rest),
            (halves, halves_rest),
        ] = [start, whole, halves].map(<[f64]>::as_chunks::<LANES>);
        // The same partial sums on every machine, so that the steps are the same too.
        let mut sums = SimdLevel::detect().run(
            #[inline(always)]
            || {
                let mut sums = [0.0; LANES];
                for ((start, whole), halves) in start.iter().zip(whole).zip(halves) {
                    for lane in 0..LANES {
                        sums[lane] += square(start[lane], whole[lane], halves[lane]);
                    }
                }
                sums
            },
        );
        for lane in 0..start_rest.len() {
            sums[lane] += square(start_rest[lane], whole_rest[lane], halves_rest[lane]);
        }
        let count = (start.len() * LANES + start_rest.len()).max(1);
        (sums.iter().sum::<f64>() / count as f64).sqrt() / (f64::from(order).exp2() - 1.0)
    }
}

/// By how much to change the step size after a step with this scaled error.
pub(super) fn step_factor(order: u32, scaled_error: f64) -> f64 {
    (SAFETY * scaled_error.powf(-1.0 / (f64::from(order) + 1.0))).clamp(MAX_SHRINK, MAX_GROWTH)
}
