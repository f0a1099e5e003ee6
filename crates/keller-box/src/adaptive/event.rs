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
        let fraction = |index: u32| f64::from(index) / f64::from(SEARCH_INTERVALS);
        let index = (1..=SEARCH_INTERVALS).find(|&i| self.event_at(law, fraction(i)) > 0.0)?;
        let (mut before, mut after) = (fraction(index - 1), fraction(index));
        while after - before > 4.0 * f64::EPSILON {
            let middle = before.midpoint(after);
            if self.event_at(law, middle) > 0.0 {
                after = middle;
            } else {
                before = middle;
            }
        }
        Some(if after < AT_START { 0.0 } else { after })
    }

    /// Shortens the trial step to end on the event, since a step is more accurate at its end than
    /// within. Says whether the shorter steps could be solved.
    pub(super) fn end_on_event(&mut self, law: &mut impl Balance<K>, fraction: f64) -> bool {
        const NEARBY: f64 = 1e-4;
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
            let end = self.event_at(law, 1.0);
            let slope = (end - self.event_at(law, 1.0 - NEARBY)) / NEARBY;
            fraction = 1.0 - end / slope;
            let is_plausible =
                slope > 0.0 && fraction > 0.5 && fraction * self.trial.size < 1.1 * longest;
            if !is_plausible || (fraction - 1.0).abs() <= self.tolerance * self.newton.target {
                break;
            }
            fraction = fraction.min(longest / self.trial.size);
        }
        true
    }

    fn event_at(&self, law: &mut impl Balance<K>, fraction: f64) -> f64 {
        let moment = self.trial.at(&self.boxes, fraction);
        law.prepare(moment.time());
        law.event(&moment)
    }
}
