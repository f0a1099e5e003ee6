//! Ending a step on an event.

use super::{Balance, Integrator};

/// A step is searched for an event at this many intervals.
const SEARCH_INTERVALS: u32 = 8;
/// An event within this fraction of a step from its start is at the start.
const AT_START: f64 = 1e-12;
const MAX_REFINEMENTS: usize = 5;

impl<const K: usize> Integrator<K> {
    /// The fraction of the trial step at which the event function first becomes positive.
    pub(super) fn find_event(&self, law: &mut impl Balance<K>) -> Option<f64> {
        let spacing = f64::from(SEARCH_INTERVALS).recip();
        let mut values = [f64::NAN, f64::NAN, self.event_at(law, 0.0)];
        let bracket = (1..=SEARCH_INTERVALS).find_map(|index| {
            let fraction = f64::from(index) * spacing;
            values = [values[1], values[2], self.event_at(law, fraction)];
            if values[2] > 0.0 {
                return Some((fraction - spacing, fraction));
            }
            // The function may rise above zero and fall again between the samples.
            let bend = 2.0 * values[1] - values[0] - values[2];
            let offset = 0.5 * (values[2] - values[0]) / bend;
            let peak = fraction + (offset - 1.0) * spacing;
            let has_peak = bend > 0.0 && offset.abs() < 1.0 && self.event_at(law, peak) > 0.0;
            has_peak.then_some((fraction - 2.0 * spacing, peak))
        })?;
        let root = self.bisect(law, bracket);
        Some(if root < AT_START { 0.0 } else { root })
    }

    fn bisect(&self, law: &mut impl Balance<K>, (mut before, mut after): (f64, f64)) -> f64 {
        while after - before > 4.0 * f64::EPSILON {
            let middle = before.midpoint(after);
            if self.event_at(law, middle) > 0.0 {
                after = middle;
            } else {
                before = middle;
            }
        }
        after
    }

    /// Shortens the trial step to end on the event, since a step is more accurate at its end than
    /// within. Says whether the shorter steps could be solved.
    pub(super) fn end_on_event(&mut self, law: &mut impl Balance<K>, fraction: f64) -> bool {
        let (longest, mut fraction) = (self.trial.size, fraction);
        for _ in 0..MAX_REFINEMENTS {
            self.rescale_trial(fraction);
            if self
                .newton
                .solve(law, &self.boxes, &mut self.trial)
                .is_none()
            {
                return false;
            }
            // The new cubic has its own root, just before or just after its end.
            let (is_past, precision) = (
                self.event_at(law, 1.0) > 0.0,
                self.tolerance * self.newton.target,
            );
            let reaches = std::iter::successors(Some(precision), |reach| Some(8.0 * reach));
            let mut others = reaches
                .take_while(|&reach| reach < 0.5)
                .map(|reach| if is_past { 1.0 - reach } else { 1.0 + reach });
            match others.find(|&other| (self.event_at(law, other) > 0.0) != is_past) {
                Some(other) if (other - 1.0).abs() > 2.0 * precision => {
                    fraction = self
                        .bisect(law, (other.min(1.0), other.max(1.0)))
                        .min(longest / self.trial.size);
                }
                _ => break,
            }
        }
        true
    }

    fn event_at(&self, law: &mut impl Balance<K>, fraction: f64) -> f64 {
        let moment = self.trial.at(&self.boxes, fraction);
        law.prepare(moment.time());
        law.event(&moment)
    }
}
