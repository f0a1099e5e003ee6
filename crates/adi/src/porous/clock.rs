//! The times of the steps: equal steps, and the switch to small ones before extinction.

use crate::{Error, error::require};

/// A step that ends within this share of its size from a target is taken to end on it.
const LANDING_SLACK: f64 = 1e-9;

/// The paper's modified algorithm: go on with smaller steps once the height H = max u plunges.
///
/// The switch comes after the first step over which the log–log slope (t/H)·dH/dt is at or below
/// the threshold, with t counted from the start.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct StepSwitch {
    step_size: f64,
    slope: f64,
}

impl StepSwitch {
    /// A switch to `step_size` at `slope`. The paper takes a hundredth of its first step, and −20.
    ///
    /// # Errors
    /// Unless `step_size` is positive and `slope` negative.
    pub fn new(step_size: f64, slope: f64) -> Result<Self, Error> {
        Ok(Self {
            step_size: require("step_size", step_size, step_size > 0.0, "positive")?,
            slope: require("slope", slope, slope < 0.0, "negative")?,
        })
    }
}

/// Counts equal steps from an origin, so that rounding errors do not add up.
#[derive(Clone, Debug)]
pub(super) struct Clock {
    start_time: f64,
    origin: f64,
    steps: u64,
    pub(super) step_size: f64,
    pub(super) switch: Option<StepSwitch>,
    pub(super) switch_time: Option<f64>,
}

/// The step to take next.
#[derive(Clone, Copy)]
pub(super) struct Tick {
    pub(super) start: f64,
    pub(super) size: f64,
    pub(super) end: f64,
}

impl Clock {
    pub(super) fn new(start_time: f64, step_size: f64) -> Result<Self, Error> {
        require("step_size", step_size, step_size > 0.0, "positive")?;
        Ok(Self {
            start_time,
            origin: start_time,
            steps: 0,
            step_size,
            switch: None,
            switch_time: None,
        })
    }

    fn after(&self, steps: u64) -> f64 {
        self.origin + steps as f64 * self.step_size
    }

    /// A whole step from `start`, or a shorter one onto `target`.
    pub(super) fn next(&self, start: f64, target: Option<f64>) -> Result<Tick, Error> {
        let (size, end) = (self.step_size, self.after(self.steps + 1));
        let farthest = target.map_or(0.0, f64::abs).max(start.abs());
        let resolved = size > 4.0 * f64::EPSILON * farthest && end.is_finite();
        require(
            "step_size",
            size,
            resolved,
            "such that each step changes the time and keeps it finite",
        )?;
        let slack = LANDING_SLACK * size + f64::EPSILON * farthest;
        Ok(match target {
            Some(target) if target < end - slack => Tick {
                start,
                size: target - start,
                end: target,
            },
            Some(target) if target <= end + slack => Tick {
                start,
                size,
                end: target,
            },
            _ => Tick { start, size, end },
        })
    }

    /// Records a step that took the height from `before` to `after`.
    pub(super) fn advance(&mut self, tick: Tick, [before, after]: [f64; 2]) {
        self.steps += 1;
        let slope = (tick.start - self.start_time) * (after / before - 1.0) / tick.size;
        let switch = self.switch.take_if(|switch| slope <= switch.slope);
        if tick.size != self.step_size || switch.is_some() {
            (self.origin, self.steps) = (tick.end, 0);
        }
        if let Some(switch) = switch {
            (self.step_size, self.switch_time) = (switch.step_size, Some(tick.end));
        }
    }
}
