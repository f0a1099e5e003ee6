//! Locating the time at which strong absorption leaves nothing.
//!
//! Without diffusion the greatest value would vanish after its *lifetime*, which is known exactly.
//! Diffusion and sources make the time that this predicts drift. The last stretch is not stepped
//! through: once the drift over it is below the tolerance, the prediction is the answer.

/// A step covers at most this fraction of the time that is expected to remain.
const REACH: f64 = 0.8;
/// The drift is trusted if it was measured over a step this many times longer than what remains.
const TRUST: f64 = 3.0;
/// The part of the tolerance that the last stretch may use.
const SHARE: f64 = 0.1;

/// What the last step showed about the end.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
pub(super) struct Approach {
    /// How much faster than time itself the lifetime fell.
    pub(super) drift: f64,
    /// Whether the prediction is within the tolerance.
    pub(super) is_settled: bool,
}

/// The error in the time of extinction that may be left, `duration` after the start.
pub(super) fn time_tolerance(tolerance: f64, duration: f64) -> f64 {
    SHARE * tolerance * duration
}

impl Approach {
    /// After a step that took the lifetime from `before` to `after`.
    pub(super) fn new(step_size: f64, [before, after]: [f64; 2], time_tolerance: f64) -> Self {
        let drift = (before - after) / step_size - 1.0;
        if !drift.is_finite() {
            return Self::default();
        }
        let is_trusted = step_size >= TRUST * after && drift.abs() * after <= time_tolerance;
        Self {
            drift,
            is_settled: drift > -0.5 && (is_trusted || after <= time_tolerance),
        }
    }

    /// The time that is expected to remain.
    pub(super) fn remaining(self, lifetime: f64) -> f64 {
        lifetime / (1.0 + self.drift.max(0.0))
    }

    /// The longest step that should stop short of the end.
    pub(super) fn reach(self, lifetime: f64) -> f64 {
        REACH * self.remaining(lifetime)
    }
}
