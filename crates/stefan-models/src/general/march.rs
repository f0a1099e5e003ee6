//! Marching a model until something happens.

use keller_box::Stop;
use keller_box::adaptive::{Balance, Integrator, Moment};

use super::log::Log;
use super::schedule::Schedule;
use crate::{Error, Sample};

/// A layer that will be gone within this fraction of the aim, in time, is not stepped through.
const LAST_STRETCH: f64 = 0.2;
/// A step covers at most this fraction of a layer's remaining time.
const REACH: f64 = 0.6;
/// A step longer than this fraction of the time gone by adds its inner stages to the history.
const LONG_STEP: f64 = 0.01;

/// The integrator's time is counted from the last landing or event.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Clock {
    pub(super) origin: f64,
    stretch: [f64; 2],
}

impl Clock {
    pub(super) fn new(origin: f64, stretch: [f64; 2]) -> Self {
        Self { origin, stretch }
    }

    /// How long the loads stay smooth.
    pub(super) fn duration(self) -> f64 {
        self.stretch[1] - self.origin
    }

    /// When to read the loads: inside the stretch, since they may jump at its ends.
    pub(super) fn reading(self, elapsed: f64) -> f64 {
        let [start, end] = self.stretch;
        (self.origin + elapsed)
            .min(end.next_down())
            .max(start.next_up())
    }
}

/// A balance law with one scalar, and what its solution means.
pub(super) trait Model: Balance<1> {
    /// Starts a stretch of smooth loads. Says whether an event is due at once.
    fn enter(&mut self, clock: Clock, integrator: &mut Integrator<1>, log: &mut Log<'_>) -> bool {
        let _ = (clock, integrator, log);
        false
    }

    /// Sees the end of each step.
    fn advance(&mut self, integrator: &Integrator<1>, at: &Moment<'_, 1>);

    /// The front and the surface, and the rates whose integrals the energy balance needs.
    fn observe(
        &self,
        time: f64,
        integrator: &Integrator<1>,
        at: &Moment<'_, 1>,
    ) -> (Sample, [f64; 2]);

    /// How long a shrinking layer will last; otherwise infinite.
    fn remaining(&self, integrator: &Integrator<1>, at: &Moment<'_, 1>) -> f64;

    /// Whether that layer is so thin that its present rate tells its end.
    fn is_sliver(&self, at: &Moment<'_, 1>) -> bool {
        let _ = at;
        true
    }

    /// The front, and (depth, value) pairs by rising depth.
    fn profile(&self, integrator: &Integrator<1>) -> (f64, Vec<(f64, f64)>);
}

/// Why a march ended.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Halt {
    End,
    Event,
    /// A layer is gone, and the log's time is when.
    Closed,
}

/// Marches from the log's time. No step is longer than `first_step` at first.
pub(super) fn march(
    model: &mut impl Model,
    integrator: &mut Integrator<1>,
    schedule: &Schedule,
    first_step: f64,
    log: &mut Log<'_>,
) -> Result<Halt, Error> {
    let mut opening_step = first_step;
    log.add_due_profile(|| model.profile(integrator));
    while let Some(stretch) = schedule.stretch(log.pass.time) {
        let origin = log.pass.time;
        integrator.reset_time();
        if model.enter(Clock::new(origin, stretch), integrator, log) {
            return log.count(0, 0).map(|()| Halt::Event);
        }
        // One kink of a table is much like the next.
        integrator.limit_step_size(opening_step.clamp(f64::MIN_POSITIVE, f64::MAX))?;
        let mut stop = Stop::Step;
        while stop == Stop::Step {
            let (accepted, rejected) = (integrator.accepted_steps(), integrator.rejected_steps());
            let is_opening = integrator.time() == 0.0;
            stop = integrator
                .step(model, stretch[1] - origin)
                .map_err(|error| match error {
                    keller_box::Error::StepTooSmall { step_size, .. } => Error::StepTooSmall {
                        time: log.pass.time,
                        step_size,
                    },
                    other => other.into(),
                })?;
            let (has_stepped, mut remaining) =
                (integrator.accepted_steps() > accepted, f64::INFINITY);
            if has_stepped {
                let time = (origin + integrator.time()).min(stretch[1]);
                log.pass.time = if stop == Stop::EndTime {
                    stretch[1]
                } else {
                    time
                };
                remaining = record(model, integrator, origin, log);
            }
            if is_opening && has_stepped {
                let was_rejected = integrator.rejected_steps() > rejected;
                let is_sliver = stop == Stop::EndTime && !was_rejected;
                let growth = if was_rejected { 1.0 } else { 1.5 };
                opening_step = if is_sliver {
                    2.0 * opening_step
                } else {
                    growth * integrator.time()
                };
            }
            log.count(
                usize::from(has_stepped),
                integrator.rejected_steps() - rejected,
            )?;
            if stop == Stop::Event {
                return Ok(Halt::Event);
            }
            let (time, aim) = (log.pass.time, log.pass.aim);
            let is_soon =
                remaining <= LAST_STRETCH * aim * time && time + remaining <= schedule.end();
            if is_soon && model.is_sliver(&integrator.stages()[2].1) {
                log.pass.time += remaining;
                return Ok(Halt::Closed);
            }
            if remaining.is_normal() {
                // The heat rates follow the layer's size, and their integrals are not error-controlled.
                let (short, long) = (time.min(remaining), time.max(remaining));
                let smooth = 5.0 * short * (aim * long / short).powf(0.2);
                integrator.limit_step_size(smooth.min(REACH * remaining).max(f64::MIN_POSITIVE))?;
            }
        }
    }
    schedule.cut_short.clone().map_or(Ok(Halt::End), Err)
}

/// Records the last step, and returns how long a shrinking layer will last.
fn record(
    model: &mut impl Model,
    integrator: &Integrator<1>,
    origin: f64,
    log: &mut Log<'_>,
) -> f64 {
    let stages = integrator.stages();
    let is_long = stages.iter().map(|stage| stage.0).sum::<f64>() > LONG_STEP * log.pass.time;
    for (index, (weight, at)) in stages.iter().enumerate() {
        let is_end = index + 1 == stages.len();
        model.prepare(at.time());
        let time = if is_end {
            log.pass.time
        } else {
            origin + at.time()
        };
        let (sample, rates) = model.observe(time, integrator, at);
        log.heat = [0, 1].map(|i| log.heat[i] + weight * rates[i]);
        if is_end || is_long {
            log.add_sample(sample);
        }
    }
    let [.., (_, end)] = stages;
    model.advance(integrator, &end);
    log.add_due_profile(|| model.profile(integrator));
    model.remaining(integrator, &end)
}

/// The time in which `gap` closes at `speed`; infinite if it does not.
pub(super) fn time_to_close(gap: f64, speed: f64) -> f64 {
    if speed > 0.0 {
        gap.max(0.0) / speed
    } else {
        f64::INFINITY
    }
}
