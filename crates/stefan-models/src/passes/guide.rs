//! What makes a pass take shorter steps than the one before.
//!
//! A lower aim alone does not: a step that ends on a landing, or that Newton's method limits, can be the
//! same in two passes. They would then agree on its error, and the estimate would miss it.

use crate::tuning::{SHORTER, TELLING_ERROR};

/// The start and the end of each step of a pass that may have a telling error, by rising time.
#[derive(Clone, Debug, Default)]
pub(super) struct Guide(Vec<[f64; 2]>);

impl Guide {
    /// Takes in a step, with its estimated `error` over what it was allowed.
    pub(super) fn add(&mut self, [start, end]: [f64; 2], error: f64) {
        if error >= TELLING_ERROR && end > start {
            self.0.push([start, end]);
        }
    }

    /// The longest step that the next pass may take from `time`. It may reach a little into a later step.
    pub(super) fn longest_step(&self, time: f64) -> Option<f64> {
        let next = self.0.partition_point(|&[_, end]| end <= time);
        let limits = self.0[next..].iter().take(2);
        let limits = limits.map(|&[start, end]| (start - time).max(0.0) + SHORTER * (end - start));
        limits.reduce(f64::min)
    }
}
