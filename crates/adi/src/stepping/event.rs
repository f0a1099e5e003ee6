//! Threshold events, located by trying shorter steps from the same state.

use std::{fmt, sync::Arc};

use super::{Failure, Stepping, Trial, Verdict};
use crate::{Error, Field, error::require};

/// An event is bracketed to this fraction of the tolerance, relative to its step.
const BRACKET: f64 = 0.01;
/// Bisection alone would reach round-off in fewer trials than this.
const MAX_TRIALS: usize = 64;
/// A measure that is past its value by less than this fraction of its way, at two trials, has stopped there.
const PLATEAU: f64 = 1e-9;

type Measure = dyn Fn(&[Field]) -> f64 + Send + Sync;

/// The first time at which a measure of the fields reaches a value, from either side.
///
/// ```
/// use adi::{Event, Field, Grid, Problem, Solver, StepControl, Stepping, Stop};
///
/// let ones = Field::from_fn(&Grid::new([0.0..=1.0], [4])?, |_| 1.0)?;
/// let decay = Problem::new(ones).with_absorption(1.0, 1.0);
/// let mut solver = Solver::new(decay, StepControl::new(1e-6))?;
/// let mut events = [Event::new(|fields| fields[0].max(), 0.5).with_stop(true)];
/// assert_eq!(solver.run_watching(10.0, &mut events)?, Stop::Event);
/// assert!((events[0].time().unwrap() - 2_f64.ln()).abs() < 1e-5);
/// # Ok::<(), adi::Error>(())
/// ```
#[derive(Clone)]
pub struct Event {
    measure: Arc<Measure>,
    value: f64,
    stops: bool,
    time: Option<f64>,
    /// At the time reached, and at the start of the step before.
    latest: Option<Sample>,
    earlier: Option<Sample>,
}

/// The measure less the value, at one time.
#[derive(Clone, Copy, Debug)]
struct Sample {
    time: f64,
    excess: f64,
}

impl Event {
    /// The event that `measure` of a solver's fields reaches `value`. It serves one run.
    pub fn new(measure: impl Fn(&[Field]) -> f64 + Send + Sync + 'static, value: f64) -> Self {
        Self {
            measure: Arc::new(measure),
            value,
            stops: false,
            time: None,
            latest: None,
            earlier: None,
        }
    }

    /// Whether the run ends at the event. By default it goes on.
    #[must_use]
    pub fn with_stop(self, stops: bool) -> Self {
        Self { stops, ..self }
    }

    /// For a resumed run: the [`Event::time`] that the earlier part found.
    #[must_use]
    pub fn with_time(self, time: Option<f64>) -> Self {
        Self { time, ..self }
    }

    /// When it occurred, if it has.
    pub fn time(&self) -> Option<f64> {
        self.time
    }

    fn excess(&self, fields: &[Field]) -> f64 {
        (self.measure)(fields) - self.value
    }

    /// The sample at the time reached, if the event is still to come.
    fn pending(&self) -> Option<Sample> {
        self.latest.filter(|_| self.time.is_none())
    }

    /// Where within a step the measure may have touched the value and turned back: the vertex of the
    /// parabola through the last three samples, if that comes at least half the way.
    fn turning_time(&self, end_time: f64, fields: &[Field]) -> Option<f64> {
        let start = self.pending()?;
        let Some(earlier) = self.earlier else {
            return Some(start.time.midpoint(end_time));
        };
        let (end_excess, size) = (self.excess(fields), end_time - start.time);
        let slope = (end_excess - start.excess) / size;
        let earlier_slope = (start.excess - earlier.excess) / (start.time - earlier.time);
        let curvature = (slope - earlier_slope) / (end_time - earlier.time);
        let offset = 0.5 * (size - slope / curvature);
        let vertex = start.excess - curvature * offset * offset;
        let nearest = start.excess.abs().min(end_excess.abs());
        let is_close = vertex * start.excess.signum() < 0.5 * nearest;
        (offset > 0.0 && offset < size && is_close).then_some(start.time + offset)
    }
}

impl fmt::Debug for Event {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("Event")
            .field("value", &self.value)
            .field("stops", &self.stops)
            .field("time", &self.time)
            .finish_non_exhaustive()
    }
}

/// Shows a state to the events. Returns whether one that stops the run has just occurred.
pub(super) fn observe(events: &mut [Event], time: f64, fields: &[Field]) -> Result<bool, Error> {
    let mut stops = false;
    for event in events.iter_mut().filter(|event| event.time.is_none()) {
        require("an event's value", event.value, true, "finite")?;
        let excess = require("an event's measure", event.excess(fields), true, "finite")?;
        let before = event.latest.replace(Sample { time, excess });
        if excess == 0.0 || before.is_some_and(|before| (before.excess > 0.0) != (excess > 0.0)) {
            event.time = Some(time);
            stops |= event.stops;
        }
        if before.is_some_and(|before| before.time < time) {
            event.earlier = before;
        }
    }
    Ok(stops)
}

/// The least magnitude to which a pending event waits for its measure to fall.
pub(super) fn least_level(events: &[Event]) -> f64 {
    let level = |event: &Event| {
        let falls = event.value != 0.0 && (event.pending()?.excess > 0.0) == (event.value > 0.0);
        falls.then_some(event.value.abs())
    };
    events
        .iter()
        .filter_map(level)
        .fold(f64::INFINITY, f64::min)
}

/// The least fraction of its way that a pending event has left to go: 1 at the time reached, and 0
/// or less once one has occurred.
fn remaining(events: &[Event], fields: &[Field]) -> f64 {
    let fraction = |event: &Event| Some(event.pending()?.excess.recip() * event.excess(fields));
    events
        .iter()
        .filter_map(fraction)
        .fold(f64::INFINITY, f64::min)
}

/// Shortens an acceptable `trial`, just attempted, so that it ends just after the first event in it.
/// Returns the verdict on the trial that is left, which is the solver's last attempt.
pub(super) fn locate<S: Stepping + ?Sized>(
    solver: &mut S,
    events: &[Event],
    trial: &mut Trial,
    verdict: Verdict,
) -> Result<Verdict, Failure<S::Error>> {
    let (time, whole) = (solver.controller().time(), *trial);
    let fields = solver.trial_fields();
    let mut after = (whole.end_time, remaining(events, fields));
    if after.1 > 0.0 {
        let turns = events
            .iter()
            .filter_map(|event| event.turning_time(whole.end_time, fields));
        let Some(turn) = turns.filter(|&turn| time < turn).reduce(f64::min) else {
            return Ok(verdict);
        };
        let probe = solver.attempt(&whole.cut_short(time, turn));
        after = (turn, remaining(events, solver.trial_fields()));
        if !matches!(probe, Ok(Verdict::Estimated { .. })) || after.1 > 0.0 {
            return solver.attempt(&whole);
        }
    }

    // The Illinois variant of regula falsi, on pairs of a time and what remains there.
    let width = BRACKET * solver.control_and_controller().0.tolerance() * whole.step_size;
    let mut before = (time, 1.0);
    let mut was_after = None;
    // A measure may stay at the value, as a melting temperature does. Only bisection finds where that began.
    let mut is_on_plateau = false;
    for _ in 0..MAX_TRIALS {
        let gap = after.0 - before.0;
        let secant = if is_on_plateau {
            0.5 * gap
        } else {
            gap * before.1 / (before.1 - after.1)
        };
        let guess = before.0 + secant.max(0.5 * width).min(gap - 0.5 * width);
        if gap <= width || !(before.0 < guess && guess < after.0) {
            break;
        }
        *trial = whole.cut_short(time, guess);
        if solver.attempt(trial)? == Verdict::Inadmissible {
            return Ok(Verdict::Inadmissible);
        }
        let left = remaining(events, solver.trial_fields());
        let is_after = left <= 0.0;
        is_on_plateau |= is_after && after.1 > -PLATEAU;
        let (moved, kept) = if is_after {
            (&mut after, &mut before)
        } else {
            (&mut before, &mut after)
        };
        *moved = (guess, left);
        if was_after.replace(is_after) == Some(is_after) {
            kept.1 *= 0.5;
        }
    }
    *trial = if after.0 < whole.end_time {
        whole.cut_short(time, after.0)
    } else {
        whole
    };
    solver.attempt(trial)
}
