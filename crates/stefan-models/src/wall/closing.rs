//! What prepares for a segment that is closing.

use keller_box::engine::Side;

use super::layout::JointKind;
use super::march::{Flow, Run};
use crate::Error;
use crate::error::Allowed;
use crate::passes::present;
use crate::tuning::{
    APPROACH, BLUR_MARGIN, CORE, FAR_THINNER, LATER, LEAST_LAG, OUTGROWN, OVERSHOOT,
};

impl Run<'_, '_> {
    /// Measures the ends of a segment from where it is closing, once the rounding of their shifts would show
    /// in its width.
    pub(super) fn rebase_joints(&mut self) -> Result<(), Error> {
        let layout = &self.law.layout;
        let is_blurred = |index: usize| {
            let shifts = layout
                .scalars_in(index)
                .map(|i| self.engine.scalars()[i].abs());
            let shift = shifts.fold(0.0, f64::max);
            let width = self.width(index);
            !layout.has_marker(index)
                && width > 0.0
                && width
                    < (FAR_THINNER * shift).min(self.law.accuracy.least_scale(BLUR_MARGIN * shift))
        };
        let Some(index) = (0..layout.segments.len()).find(|&index| is_blurred(index)) else {
            return Ok(());
        };
        let mut draft = self.draft();
        let ends = &mut draft.layout.joints[index..index + 2];
        let anchor = ends
            .iter()
            .find(|joint| joint.scalar().is_none())
            .unwrap_or(&ends[0]);
        let base = anchor.base + anchor.shift;
        for joint in ends.iter_mut().filter(|joint| joint.scalar().is_some()) {
            joint.rebase(base);
        }
        self.recut(draft)
    }

    pub(super) fn least_lag(&self, segment: usize) -> f64 {
        (0.1 * self.law.accuracy.aim).max(LEAST_LAG)
            * self.width(segment).max(f64::MIN_POSITIVE.sqrt())
    }

    pub(super) fn refit_lags(&mut self) {
        for index in 0..self.law.layout.segments.len() {
            if self.law.layout.segments[index].lag != [0.0; 2] {
                let width = self.width(index);
                let least = self.least_lag(index);
                let at = present(&self.engine);
                let is_growing = self.law.layout.growth(index, |i| at.scalar_rate(i)) > 0.0;
                let is_held = Side::BOTH.map(|side| self.law.is_held(index, side));
                let segment = &mut self.law.layout.segments[index];
                for (lag, is_held) in segment.lag.iter_mut().zip(is_held) {
                    if is_growing && *lag > 0.0 && width > OUTGROWN * *lag {
                        *lag = if is_held { least } else { 0.0 };
                    }
                }
            }
        }
    }

    /// Prepares for the segments that are closing, and keeps the far end of an endless layer far.
    pub(super) fn look_ahead(&mut self) -> Result<Flow, Error> {
        let aim = self.law.accuracy.aim;
        let setup = self.law.setup;
        let time = self.log.time();
        for index in 0..self.law.layout.segments.len() {
            let at = present(&self.engine);
            let width = self.law.width(&at, index);
            let top = self.law.depth(&at, index);
            let is_innermost = self.law.is_innermost(index);
            if is_innermost && !setup.reaches_centre() {
                let diffusivity = self.law.scales.segments[index].diffusivity;
                let needed = setup.far_end(self.law.accuracy, diffusivity, top);
                if top + width < needed {
                    return self.lengthen(2.0 * needed - self.law.stratum(index).span[0]);
                }
            }
            let closing = width / -self.law.layout.growth(index, |i| at.scalar_rate(i));
            if !(width > 0.0 && Allowed::Positive.admits(closing)) {
                continue;
            }
            let segment = &self.law.layout.segments[index];
            let lag = segment.lag[0].max(segment.lag[1]);
            if self.law.layout.has_marker(index) {
                // A marker that closes on an extremum does so as the root of the time left.
                self.engine.limit_step_size(0.5 * APPROACH * closing)?;
            } else if is_innermost && setup.reaches_centre() {
                // A core that a front closes on shrinks about as the root of the time left.
                let is_ablating = self.law.layout.joints[index].kind == JointKind::Receding;
                let left = if is_ablating { closing } else { 0.5 * closing };
                let span = self.law.stratum(index).span;
                let small = CORE * aim.sqrt();
                let is_small = width <= small * (span[1] - span[0]) && left <= small * time;
                let is_in_run = time + 2.0 * left < self.law.clock.stretch[1];
                if is_small && is_in_run
                    || self.law.accuracy.is_last_moment(LATER * left, time)
                        && width <= 1e3 * small * span[1]
                {
                    return self.close(index, left.min(self.law.clock.stretch[1] - time), true);
                }
                self.engine.limit_step_size(APPROACH * left)?;
            } else if !is_innermost
                && lag == 0.0
                && time + closing < self.law.clock.stretch[1]
                && self
                    .law
                    .accuracy
                    .is_last_moment(LATER * closing, self.engine.time())
            {
                // Its width would soon be lost in the rounding of its depth.
                return self.close(index, closing, false);
            } else if is_innermost || lag > 0.0 {
                self.engine
                    .limit_step_size(APPROACH * closing * (1.0 + 2.0 * lag / width))?;
            } else if width > 10.0 * aim * self.law.width_scale(index) {
                self.engine.limit_step_size(OVERSHOOT * closing)?;
            }
        }
        Ok(Flow::Continue)
    }
}
