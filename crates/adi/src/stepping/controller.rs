//! The choice of step sizes.

use crate::{Error, StepControl, error::require};

/// The steps taken since the start.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
#[non_exhaustive]
pub struct Stats {
    /// Steps that were kept.
    pub accepted_steps: u64,
    /// Steps that were tried again with a smaller size.
    pub rejected_steps: u64,
    /// Those of the rejected steps that were inadmissible, whatever their error.
    pub inadmissible_steps: u64,
}

/// A step to try.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Trial {
    /// When it ends.
    pub end_time: f64,
    /// Its length.
    pub step_size: f64,
    /// When to read data for its start and its end: those times, or just inside them at a breakpoint.
    pub data_times: [f64; 2],
}

impl Trial {
    /// The part of this step from its start, `time`, to an earlier end.
    pub(super) fn cut_short(&self, time: f64, end_time: f64) -> Self {
        Self {
            end_time,
            step_size: end_time - time,
            data_times: [self.data_times[0], end_time],
        }
    }
}

/// What came of a [`Trial`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Verdict {
    /// The step has an estimate of its error.
    Estimated {
        /// The error over the error allowed.
        ratio: f64,
        /// The power of the step size to which the error is proportional.
        power: f64,
    },
    /// The result cannot be used: it is negative, say, or not finite.
    Inadmissible,
}

impl Verdict {
    pub(crate) fn is_acceptable(self) -> bool {
        matches!(self, Self::Estimated { ratio, .. } if (0.0..=1.0).contains(&ratio))
    }
}

/// Aim at this fraction of the step size that would just meet the tolerance.
const SAFETY: f64 = 0.9;
const MAX_GROWTH: f64 = 2.5;
const MAX_SHRINKAGE: f64 = 0.2;
/// After an inadmissible step, later ones may regain its size only by this factor each.
const CEILING_GROWTH: f64 = 1.15;
/// In a graded start a step is at most this fraction of the time gone by. Each mode then meets
/// several steps near the size that damps it most.
const GRADING: f64 = 0.25;
/// The smallest step, relative to the time.
const RESOLUTION: f64 = 16.0 * f64::EPSILON;
/// A jump in the data is crossed by at most so many smallest steps, with at most this error ratio.
const JUMP: (u32, f64) = (8, 1e3);
/// A step that ends within this fraction of its size from a time to land on is stretched to it.
const LANDING_SLACK: f64 = 1e-9;

/// Chooses step sizes for any one-step method, and keeps the time.
///
/// After [`Controller::start`], call [`Controller::propose`], try that step, and report on it to
/// [`Controller::judge`]. A stored controller goes on exactly as it would have.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
pub struct Controller {
    start_time: f64,
    time: f64,
    /// Both are 0 before the start.
    first_step_size: f64,
    step_size: f64,
    ceiling: Option<f64>,
    just_rejected: bool,
    smallest_steps: u32,
    stats: Stats,
}

impl Controller {
    /// A controller that stands at `start_time`.
    pub fn new(start_time: f64) -> Self {
        Self {
            start_time,
            time: start_time,
            first_step_size: 0.0,
            step_size: 0.0,
            ceiling: None,
            just_rejected: false,
            smallest_steps: 0,
            stats: Stats::default(),
        }
    }

    /// Sets the size of the first step, which should resolve the fastest mode.
    pub fn start(&mut self, control: &StepControl, step_size: f64) {
        self.first_step_size = step_size.clamp(f64::MIN_POSITIVE, f64::MAX);
        self.step_size = control.fixed_step_size.unwrap_or(self.first_step_size);
    }

    /// The time at the start.
    pub fn start_time(&self) -> f64 {
        self.start_time
    }

    /// The time reached.
    pub fn time(&self) -> f64 {
        self.time
    }

    /// The size wanted for the next step, or `None` before [`Controller::start`].
    pub fn step_size(&self) -> Option<f64> {
        (self.step_size > 0.0).then_some(self.step_size)
    }

    /// The steps so far.
    pub fn stats(&self) -> Stats {
        self.stats
    }

    /// Checks a controller that was read from storage.
    ///
    /// # Errors
    /// [`Error::InvalidParameter`].
    pub fn validate(&self) -> Result<(), Error> {
        require("start_time", self.start_time, true, "finite")?;
        require(
            "time",
            self.time,
            self.time >= self.start_time,
            "finite and not before the start",
        )?;
        for size in [
            self.first_step_size,
            self.step_size,
            self.ceiling.unwrap_or(0.0),
        ] {
            require("step_size", size, size >= 0.0, "finite and not negative")?;
        }
        let Stats {
            accepted_steps,
            rejected_steps,
            inadmissible_steps,
        } = self.stats;
        let most = accepted_steps.max(rejected_steps).max(inadmissible_steps);
        require(
            "a count of steps",
            most as f64,
            most < 1 << 62,
            "below 2^62",
        )
        .map(drop)
    }

    /// The next step towards `end_time`, of at most `cap`. Either may be infinite.
    ///
    /// # Errors
    /// If `end_time` is not ahead, or the limit on steps is reached.
    pub fn propose(&self, control: &StepControl, end_time: f64, cap: f64) -> Result<Trial, Error> {
        let time = self.time;
        require(
            "end_time",
            end_time.min(f64::MAX),
            end_time > time,
            "after the time reached",
        )?;
        if self.stats.accepted_steps + self.stats.rejected_steps >= control.max_steps {
            return Err(Error::TooManySteps {
                time,
                max_steps: control.max_steps,
            });
        }
        let elapsed = time - self.start_time;
        let mut target = control
            .breakpoint_after(time)
            .map_or(end_time, |next| next.min(end_time));
        if let Some(size) = control.fixed_step_size {
            let slack = LANDING_SLACK * size + RESOLUTION * time.abs();
            let multiple = self.start_time + size * (((elapsed + slack) / size).floor() + 1.0);
            if time < multiple && multiple < target - slack {
                target = multiple;
            }
        }
        let graded = control
            .graded_start
            .then(|| self.first_step_size.max(GRADING * elapsed));
        let limits = [graded, control.max_step_size, self.ceiling]
            .into_iter()
            .flatten();
        let size = limits
            .fold(self.step_size.min(cap), f64::min)
            .max(self.smallest_step_size());

        let remaining = target - time;
        let end = match size * (1.0 + LANDING_SLACK) + RESOLUTION * time.abs() {
            reach if reach >= remaining => target,
            // Two equal steps are better than one and a sliver.
            reach if 2.0 * reach > remaining => time + 0.5 * remaining,
            _ => time + size,
        };
        require(
            "end_time",
            end,
            true,
            "finite, since the run does not end by itself",
        )?;
        let data_times = [
            control.just_after(time),
            if control.is_breakpoint(end) {
                end.next_down()
            } else {
                end
            },
        ];
        Ok(Trial {
            end_time: end,
            step_size: end - time,
            data_times,
        })
    }

    /// Says whether a trial is accepted, in which case the time moves on, and sizes the next one.
    ///
    /// # Errors
    /// [`Error::StepTooSmall`] if the step cannot shrink any further.
    pub fn judge(
        &mut self,
        control: &StepControl,
        trial: &Trial,
        verdict: Verdict,
    ) -> Result<bool, Error> {
        let size = trial.step_size;
        let is_smallest = size <= 2.5 * self.smallest_step_size();
        let (ratio, factor) = match verdict {
            Verdict::Estimated { ratio, power } if ratio >= 0.0 => (
                ratio,
                (SAFETY * ratio.powf(-power.recip())).clamp(MAX_SHRINKAGE, MAX_GROWTH),
            ),
            _ => (f64::INFINITY, 0.5),
        };
        let is_stuck = is_smallest && factor < 1.0;
        if is_stuck && (ratio > JUMP.1 || self.smallest_steps >= JUMP.0) {
            return Err(Error::StepTooSmall {
                time: self.time,
                step_size: size,
            });
        }
        let accepted = ratio <= 1.0 || is_stuck;
        if accepted {
            let factor = if self.just_rejected {
                factor.min(1.0)
            } else {
                factor
            };
            // A step that was cut short says nothing against the size that was wanted.
            let kept = if factor >= 1.0 && !self.just_rejected {
                self.step_size.min(size * (SAFETY / ratio.cbrt()))
            } else {
                0.0
            };
            let longest = control.fixed_step_size.unwrap_or(f64::MAX);
            self.step_size = (factor * size).max(kept).min(longest);
            self.ceiling = self
                .ceiling
                .map(|ceiling| CEILING_GROWTH * ceiling)
                .filter(|&ceiling| ceiling / MAX_GROWTH < self.step_size);
            self.smallest_steps = if is_stuck { self.smallest_steps + 1 } else { 0 };
            self.time = trial.end_time;
            self.stats.accepted_steps += 1;
        } else {
            self.step_size = factor * size;
            self.stats.rejected_steps += 1;
            if ratio == f64::INFINITY {
                self.ceiling = Some(self.step_size);
                self.stats.inadmissible_steps += 1;
            }
        }
        self.just_rejected = !accepted;
        Ok(accepted)
    }

    /// Moves on to `time` by a step whose result is known without trying it.
    pub(crate) fn pass_to(&mut self, time: f64) {
        self.time = time;
        self.stats.accepted_steps += 1;
    }

    fn smallest_step_size(&self) -> f64 {
        (RESOLUTION * self.time.abs().max(self.first_step_size)).max(f64::MIN_POSITIVE)
    }
}
