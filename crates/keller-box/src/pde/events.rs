//! Events: the times at which a function of the solution passes through zero.

use std::fmt;

use super::Profile;
use crate::Error;
use crate::engine::{find_peak, find_root};
use crate::error::require;

/// Each step is sampled at this many intervals, more than its degree.
const INTERVALS: usize = 6;

/// The way in which an event's function must pass through zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    /// From below to above.
    Rising,
    /// From above to below.
    Falling,
}

type Function<'a> = Box<dyn Fn(&Profile) -> Result<f64, Error> + Send + Sync + 'a>;

/// A function of the solution, whose changes of sign are located and reported.
pub struct Event<'a> {
    function: Function<'a>,
    direction: Option<Direction>,
    pub(super) is_terminal: bool,
}

impl<'a> Event<'a> {
    /// An event that occurs whenever `function` changes sign, and does not end the run. To start from
    /// zero is no change of sign. The profiles that it is given have infinite error estimates.
    pub fn new(function: impl Fn(&Profile) -> Result<f64, Error> + Send + Sync + 'a) -> Self {
        Self {
            function: Box::new(function),
            direction: None,
            is_terminal: false,
        }
    }

    /// Counts only the changes in one direction.
    #[must_use]
    pub fn with_direction(mut self, direction: Direction) -> Self {
        self.direction = Some(direction);
        self
    }

    /// Ends the run when it occurs.
    #[must_use]
    pub fn terminal(mut self) -> Self {
        self.is_terminal = true;
        self
    }

    fn value(&self, profile: &Profile) -> Result<f64, Error> {
        let value = (self.function)(profile)?;
        require(!value.is_nan(), "an event's function", value, "a number")
    }
}

impl fmt::Debug for Event<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Event")
            .field("direction", &self.direction)
            .field("is_terminal", &self.is_terminal)
            .finish_non_exhaustive()
    }
}

/// One time at which an [`Event`] occurred.
#[derive(Clone, Debug)]
pub struct Occurrence {
    pub(super) index: usize,
    pub(super) direction: Direction,
    pub(super) time_error: f64,
    /// If it is put at a jump in the data, the longest that it can have come after.
    pub(super) delay: f64,
    pub(super) profile: Profile,
}

impl Occurrence {
    /// The number of the event.
    pub fn index(&self) -> usize {
        self.index
    }

    /// The way in which its function passed through zero.
    pub fn direction(&self) -> Direction {
        self.direction
    }

    /// The time.
    pub fn time(&self) -> f64 {
        self.profile.time()
    }

    /// An estimate from above of the error of the time.
    pub fn time_error(&self) -> f64 {
        self.time_error
    }

    /// The solution at the event, or just before a jump in the data that sets it off. Its error estimates
    /// include the effect of that in the time.
    pub fn profile(&self) -> &Profile {
        &self.profile
    }
}

/// Follows the signs of the events' functions through a run.
pub(super) struct Watch<'a> {
    events: &'a [Event<'a>],
    /// The sign that each last had, or 0 while it has been zero.
    signs: Vec<f64>,
}

impl<'a> Watch<'a> {
    pub(super) fn new(events: &'a [Event<'a>], initial: &Profile) -> Result<Self, Error> {
        let signs = events.iter().map(|event| event.value(initial).map(sign));
        Ok(Self {
            events,
            signs: signs.collect::<Result<_, _>>()?,
        })
    }

    /// The occurrences in a step, in order, up to the first that is terminal and any at the same time.
    /// `profile` gives the solution at a fraction of the step.
    pub(super) fn search(
        &mut self,
        profile: impl Fn(f64) -> Profile,
    ) -> Result<Vec<Occurrence>, Error> {
        if self.events.is_empty() {
            return Ok(Vec::new());
        }
        let fractions: [f64; INTERVALS + 1] = std::array::from_fn(|i| i as f64 / INTERVALS as f64);
        let profiles = fractions.map(&profile);
        let mut found = Vec::new();
        for (index, (event, last_sign)) in self.events.iter().zip(&mut self.signs).enumerate() {
            let mut samples = Vec::new();
            for (&fraction, profile) in fractions.iter().zip(&profiles) {
                samples.push([fraction, event.value(profile)?]);
            }
            let mut failure = None;
            let mut value = |fraction: f64| {
                let value = event.value(&profile(fraction));
                value.unwrap_or_else(|error| {
                    failure = Some(error);
                    f64::NAN
                })
            };
            add_turns(&mut samples, &mut value);
            let mut before = 0.0;
            for [after, sample] in samples {
                let new_sign = sign(sample);
                let direction = if new_sign > 0.0 {
                    Direction::Rising
                } else {
                    Direction::Falling
                };
                if new_sign * *last_sign < 0.0 && event.direction.is_none_or(|d| d == direction) {
                    let fraction = find_root(|at| new_sign * value(at), before, after);
                    found.push((fraction, index, direction));
                }
                if new_sign != 0.0 {
                    *last_sign = new_sign;
                }
                before = after;
            }
            failure.map_or(Ok(()), Err)?;
        }
        found.sort_by(|a, b| a.0.total_cmp(&b.0));
        let terminal = found.iter().find(|found| self.events[found.1].is_terminal);
        let last = terminal.map_or(1.0, |found| found.0);
        let kept = found.into_iter().filter(|found| found.0 <= last);
        let occurrence = |(fraction, index, direction)| Occurrence {
            index,
            direction,
            time_error: f64::INFINITY,
            delay: 0.0,
            profile: profile(fraction),
        };
        Ok(kept.map(occurrence).collect())
    }
}

fn sign(value: f64) -> f64 {
    if value == 0.0 { 0.0 } else { value.signum() }
}

/// Adds the turning points at which a function may have crossed zero and come back between evenly
/// spaced `samples`, each a fraction and a value.
fn add_turns(samples: &mut Vec<[f64; 2]>, mut value: impl FnMut(f64) -> f64) {
    for interval in 0..INTERVALS {
        let [[low, start], [high, end]] = [samples[interval], samples[interval + 1]];
        let first = interval.saturating_sub(1).min(INTERVALS - 2);
        let [a, b, c] = [first, first + 1, first + 2].map(|index| samples[index][1]);
        // A parabola departs from its chord by an eighth of the second difference.
        let side = sign(start + end);
        let bend = side * (a - 2.0 * b + c);
        if start * end >= 0.0 && start.abs().min(end.abs()) < bend {
            let (fraction, peak) = find_peak(|at| -side * value(at), low, high);
            if peak > 0.0 {
                samples.push([fraction, -side * peak]);
            }
        }
    }
    samples.sort_by(|a, b| a[0].total_cmp(&b[0]));
}
