//! Watches that stand at zero, or within the error of it, and when they count.

use keller_box::engine::{Side, find_root};

use super::layout::JointKind;
use super::march::Run;
use super::triggers::{Watch, WatchKind};
use crate::passes::present;
use crate::tuning::{AFTER_PREMATURE, LEFT_REST, LOAD_ROUNDINGS};

impl Run<'_, '_> {
    /// Whether a temperature only seems to be due at the start of a step, because it rises so early in
    /// it. That matters while the step is long enough to show in the time.
    pub(super) fn is_premature(&self, watch: Watch) -> bool {
        let is_temperature = matches!(
            watch.kind,
            WatchKind::Birth(..) | WatchKind::AblationStart | WatchKind::Threshold(..)
        );
        let shortest = (AFTER_PREMATURE * self.law.accuracy.aim * self.log.time())
            .max(f64::EPSILON.powi(4) * self.law.clock.duration());
        is_temperature
            && watch.resting_since.is_none()
            && self.law.scales.step_size > shortest
            && self.law.reading(watch.kind, &present(&self.engine)).value < 0.0
    }

    /// The time at which a watch that is due passed zero. If it was still within its margin at the end of
    /// the last step, that is before now.
    pub(super) fn due_time(&self, kind: WatchKind) -> f64 {
        let now = self.log.time();
        let at = |fraction: f64| self.engine.within_last_step(fraction);
        let value = |fraction: f64| self.law.reading(kind, &at(fraction)).value;
        let is_of_solution = matches!(
            kind,
            WatchKind::Birth(..)
                | WatchKind::AblationStart
                | WatchKind::Threshold(..)
                | WatchKind::Closure(_)
        );
        let [first, last] = [0.0, 1.0].map(value);
        let has_risen = last > 0.0 && last > 2.0 * first;
        if !(is_of_solution && has_risen && self.engine.accepted_steps() > 0) {
            return now;
        }
        // It may have passed zero so near the start of the step that the polynomial misses it.
        let fraction = if first <= 0.0 {
            find_root(value, 0.0, 1.0)
        } else {
            0.0
        };
        now - (at(1.0).time() - at(fraction).time())
    }

    /// Whether a watch is on a face that had no load until now, so that only error can have moved it.
    pub(super) fn was_unloaded(&self, kind: WatchKind) -> bool {
        let (side, temperature) = match kind {
            WatchKind::Birth(index, side)
                if self.law.layout.joint(index, side).kind == JointKind::Face =>
            {
                (side, Some(self.law.medium(index).origin))
            }
            WatchKind::AblationStart => (
                Side::Left,
                self.law.stratum(0).ablation.map(|a| a.temperature),
            ),
            _ => return false,
        };
        let face = self.law.setup.face(side);
        let before = self.log.time() * (1.0 - LOAD_ROUNDINGS * f64::EPSILON);
        temperature.is_some_and(|temperature| face.net_flux(before, temperature, 0.0) == 0.0)
    }

    /// Whether a front is about to start within the pass's error, so that it may have in truth.
    pub(super) fn is_birth_imminent(&self) -> bool {
        /// The part of its margin by which a watch may err, and the margins by which one that is on its
        /// way rises in a step.
        const DOUBT: f64 = 1.0;
        const RISING: f64 = 10.0;
        self.law.watches.iter().any(|watch| {
            matches!(watch.kind, WatchKind::Birth(..) | WatchKind::AblationStart) && {
                let [start, end] = [0.0, 1.0].map(|f| {
                    self.law
                        .reading(watch.kind, &self.engine.within_last_step(f))
                });
                end.value > -DOUBT * end.margin && end.value - start.value > RISING * end.margin
            }
        })
    }

    /// Whether a watch is on an interface at which the initial temperature jumps. The temperature
    /// there takes its first value at once, but shows it only once the steps have resolved the jump.
    pub(super) fn is_on_jump(&self, kind: WatchKind) -> bool {
        let joint = match kind {
            WatchKind::Birth(index, side) => index + side as usize,
            WatchKind::Threshold(index, _) => {
                match self
                    .law
                    .locate(&present(&self.engine), self.law.setup.thresholds[index].0)
                {
                    (segment, 0.0) => segment,
                    _ => return false,
                }
            }
            _ => return false,
        };
        self.starts_with_jump(joint)
    }

    pub(super) fn update_rests(&mut self) {
        let at = present(&self.engine);
        for index in 0..self.law.watches.len() {
            let watch = self.law.watches[index];
            if let Some(since) = watch.resting_since {
                let reading = self.law.reading(watch.kind, &at);
                let share = if since == 0.0 && self.is_on_jump(watch.kind) {
                    1.0
                } else {
                    LEFT_REST
                };
                let is_ramping = share == 1.0 && self.log.time() < self.first_ramp;
                if !is_ramping && reading.value < -share * self.engine.noise() * reading.margin {
                    self.law.watches[index].resting_since = None;
                }
            }
        }
    }

    pub(super) fn reach_threshold(&mut self, index: usize, time: f64) {
        self.reached[index] = Some(time);
        let is_other = |kind| !matches!(kind, WatchKind::Threshold(i, _) if i == index);
        self.law.watches.retain(|watch| is_other(watch.kind));
    }

    pub(super) fn drop_ablated_thresholds(&mut self) {
        let at = present(&self.engine);
        let mut watches = std::mem::take(&mut self.law.watches);
        watches.retain(|watch| match watch.kind {
            WatchKind::Threshold(index, _) => {
                self.law.exists(&at, self.law.setup.thresholds[index].0)
            }
            _ => true,
        });
        self.law.watches = watches;
    }
}
