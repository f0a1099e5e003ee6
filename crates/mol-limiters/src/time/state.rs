//! Where an integration stands, and what it has cost.

use adi::stepping::FormatVersion;

use crate::Error;
use crate::error::{require, require_positive};

/// The work done since the start of the integration, rejected steps included.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
pub struct Stats {
    /// Steps that were kept.
    pub accepted_steps: u64,
    /// Steps that were tried again with a smaller size.
    pub rejected_steps: u64,
    /// Evaluations of the non-stiff part.
    pub nonstiff_evaluations: u64,
    /// Evaluations of a stiff part.
    pub stiff_evaluations: u64,
    /// Updates of the Jacobians.
    pub linearisations: u64,
    /// Solves with the matrix of a stiff part.
    pub linear_solves: u64,
}

impl Stats {
    /// Accepted and rejected steps together.
    pub fn attempted_steps(&self) -> u64 {
        self.accepted_steps.saturating_add(self.rejected_steps)
    }

    fn largest(&self) -> u64 {
        let evaluations = self.nonstiff_evaluations.max(self.stiff_evaluations);
        self.attempted_steps()
            .max(evaluations)
            .max(self.linearisations)
            .max(self.linear_solves)
    }
}

/// Everything that an [`Integrator`](super::Integrator) needs to go on, bit for bit, as if it had
/// never stopped.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(try_from = "Unchecked")
)]
pub struct State {
    format_version: FormatVersion,
    pub(super) time: f64,
    pub(super) step_size: Option<f64>,
    pub(super) stats: Stats,
    pub(super) values: Vec<f64>,
}

impl State {
    /// The start of an integration.
    ///
    /// # Errors
    /// If the time or a value is not finite.
    pub fn new(time: f64, values: Vec<f64>) -> Result<Self, Error> {
        let stats = Stats::default();
        Unchecked {
            format_version: FormatVersion::default(),
            time,
            step_size: None,
            stats,
            values,
        }
        .try_into()
    }

    /// The time reached.
    pub fn time(&self) -> f64 {
        self.time
    }

    /// The unknowns.
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// The size that the next adaptive step will try, once there has been one.
    pub fn step_size(&self) -> Option<f64> {
        self.step_size
    }

    /// The work so far.
    pub fn stats(&self) -> Stats {
        self.stats
    }
}

#[cfg_attr(feature = "serde", derive(serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
struct Unchecked {
    format_version: FormatVersion,
    time: f64,
    step_size: Option<f64>,
    stats: Stats,
    values: Vec<f64>,
}

impl TryFrom<Unchecked> for State {
    type Error = Error;

    fn try_from(state: Unchecked) -> Result<Self, Error> {
        let Unchecked {
            format_version,
            time,
            step_size,
            stats,
            values,
        } = state;
        require("time", time, true, "finite")?;
        step_size
            .map(|size| require_positive("step_size", size))
            .transpose()?;
        require(
            "a count of work",
            stats.largest() as f64,
            stats.largest() < 1 << 62,
            "below 2^62",
        )?;
        require_finite(time, &values)?;
        Ok(Self {
            format_version,
            time,
            step_size,
            stats,
            values,
        })
    }
}

pub(super) fn require_finite(time: f64, values: &[f64]) -> Result<(), Error> {
    // Without an early exit the common case vectorises.
    if values
        .iter()
        .fold(true, |finite, value| finite & value.is_finite())
    {
        return Ok(());
    }
    let index = values.iter().take_while(|value| value.is_finite()).count();
    Err(Error::NonFiniteUnknown { time, index })
}
