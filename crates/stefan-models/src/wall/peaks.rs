//! The greatest values that a wall's temperatures and fronts have had.

use keller_box::engine::{Engine, Instant, Side, find_peak};

use super::law::WallLaw;
use super::setup::Place;
use crate::tuning::OVERSHOOT_ERRORS;

/// A step is sampled at this many intervals before it is searched.
const INTERVALS: usize = 4;
/// A value is still rising at the end of a step if it was less this fraction earlier.
const NEAR_END: f64 = 1e-4;

#[derive(Clone, Copy, Debug)]
pub(super) struct Peak {
    pub(super) value: f64,
    pub(super) time: f64,
    /// What was taken off it, as the error of a loosened step.
    pub(super) doubt: f64,
}

impl Peak {
    const NONE: Self = Self {
        value: f64::NEG_INFINITY,
        time: 0.0,
        doubt: 0.0,
    };

    fn note(&mut self, value: f64, time: f64) {
        if value > self.value {
            *self = Self {
                value,
                time,
                doubt: 0.0,
            };
        }
    }

    /// Takes in the last step of an engine. What the step may err by beyond the aim, the `doubt`, does
    /// not count: just after a jump, that can overshoot.
    fn follow(
        &mut self,
        law: &WallLaw<'_>,
        engine: &Engine,
        doubt: f64,
        read: impl Fn(&Instant<'_>) -> f64,
    ) {
        let before = self.value;
        let at = |fraction: f64| read(&engine.within_last_step(fraction)) - doubt;
        let fraction_of = |sample: usize| sample as f64 / INTERVALS as f64;
        let samples: [f64; INTERVALS + 1] = std::array::from_fn(|sample| at(fraction_of(sample)));
        let best = (0..=INTERVALS).fold(
            0,
            |best, s| if samples[s] >= samples[best] { s } else { best },
        );
        let middle = best.clamp(1, INTERVALS - 1);
        let bend = 2.0 * samples[middle] - samples[middle - 1] - samples[middle + 1];
        let is_within = match best {
            0 => at(NEAR_END) > samples[0],
            INTERVALS => at(1.0 - NEAR_END) > samples[INTERVALS],
            _ => true,
        };
        if is_within && samples[best] + bend.abs() > self.value {
            let [low, high] = [best.max(1) - 1, (best + 1).min(INTERVALS)].map(fraction_of);
            let (fraction, value) = find_peak(at, low, high);
            self.note(
                value,
                law.clock.time(engine.within_last_step(fraction).time()),
            );
        }
        self.note(samples[INTERVALS], law.clock.time(engine.time()));
        if self.value > before {
            self.doubt = doubt;
        }
    }
}

#[derive(Clone, Debug)]
pub(super) struct Peaks {
    pub(super) front: Peak,
    /// At the surface, the back, and then each probe.
    pub(super) temperatures: Vec<(Place, Peak)>,
}

impl Peaks {
    pub(super) fn new(probes: &[Place]) -> Self {
        let places = Side::BOTH
            .map(Place::Face)
            .into_iter()
            .chain(probes.iter().copied());
        Self {
            front: Peak::NONE,
            temperatures: places.map(|place| (place, Peak::NONE)).collect(),
        }
    }

    pub(super) fn note_front(&mut self, depth: f64, time: f64) {
        self.front.note(depth, time);
    }

    /// Takes in the start of the run.
    pub(super) fn note_start(&mut self, law: &WallLaw<'_>, at: &Instant<'_>) {
        for (place, peak) in &mut self.temperatures {
            peak.note(law.initial_temperature(*place), 0.0);
        }
        self.front
            .note(law.deepest_front(at).unwrap_or(f64::NAN), 0.0);
    }

    /// Takes in the last step of an engine.
    pub(super) fn follow(&mut self, law: &WallLaw<'_>, engine: &Engine) {
        let start = engine.within_last_step(0.0);
        let beyond_aim = OVERSHOOT_ERRORS * (engine.noise() - 1.0) * law.accuracy.aim;
        for (place, peak) in &mut self.temperatures {
            if !law.exists(&start, *place) {
                continue;
            }
            let is_imposed = law.is_on_imposed_face(&start, *place);
            let doubt = if is_imposed {
                0.0
            } else {
                beyond_aim * law.scales.span
            };
            peak.follow(law, engine, doubt, |at| law.temperature(at, *place));
            if is_imposed {
                peak.note(
                    law.temperature(&start, *place),
                    law.clock.time(start.time()),
                );
            }
        }
        if law.deepest_front(&start).is_some() {
            let scale = law.scales.joints.iter().copied().fold(0.0, f64::max);
            let depth = |at: &Instant<'_>| law.deepest_front(at).unwrap_or(f64::NAN);
            self.front.follow(law, engine, beyond_aim * scale, depth);
        }
    }
}
