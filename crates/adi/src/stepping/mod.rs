//! The time loop that the solvers on grids share: its trait, its controller and its events.

mod controller;
mod event;
mod run;

pub use controller::{Controller, Stats, Trial, Verdict};
pub use event::Event;
pub use run::{Failure, Plan, Stepping};

use crate::{Error, error::require};

/// Why a solver returned.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stop {
    /// A step was taken, and the end time is still ahead.
    Step,
    /// The end time is reached.
    EndTime,
    /// The solution has just become zero everywhere.
    Extinction,
    /// The observer asked to stop.
    Observer,
    /// An [`Event`] that ends the run has occurred.
    Event,
}

/// The version of a stored state. It is written as 1, and any other number is refused when read.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(try_from = "u32", into = "u32"))]
#[non_exhaustive]
pub struct FormatVersion;

impl From<FormatVersion> for u32 {
    fn from(_: FormatVersion) -> u32 {
        1
    }
}

impl TryFrom<u32> for FormatVersion {
    type Error = Error;

    fn try_from(found: u32) -> Result<Self, Self::Error> {
        let known = found == u32::from(Self);
        require("format_version", found.into(), known, "1").map(|_| Self)
    }
}
