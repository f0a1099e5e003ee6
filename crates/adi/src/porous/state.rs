//! Where a run stands, and what it has cost.

use linalg_banded::SimdLevel;

use super::{step::largest, window::Window};
use crate::Field;

/// The solution after the last good step.
#[derive(Clone, Debug, PartialEq)]
pub struct State {
    pub(super) time: f64,
    pub(super) field: Field,
    pub(super) height: f64,
    pub(super) clipped_mass: f64,
    pub(super) extinction_time: Option<f64>,
}

impl State {
    /// The time.
    pub fn time(&self) -> f64 {
        self.time
    }

    /// u at the nodes, never negative.
    pub fn field(&self) -> &Field {
        &self.field
    }

    /// The largest value of u.
    pub fn height(&self) -> f64 {
        self.height
    }

    /// The mass created so far by raising negative values to zero.
    ///
    /// Unless it is small beside the field's integral, the steps are too long for the front.
    pub fn clipped_mass(&self) -> f64 {
        self.clipped_mass
    }

    /// When strong absorption extinguished the solution, if it has and the sides have stayed at zero.
    ///
    /// This lies between steps. The [time](State::time) of the step that reports it is the nearest
    /// whole step, which is what the paper tabulates.
    pub fn extinction_time(&self) -> Option<f64> {
        self.extinction_time
    }
}

/// The work done so far, that of failed steps included.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Stats {
    /// Steps taken.
    pub accepted_steps: u64,
    /// Steps that ended in an error.
    pub rejected_steps: u64,
    /// Newton's iterations. In the splitting, one covers all x lines.
    pub newton_iterations: u64,
    /// Numeric factorisations of the unsplit schemes' matrix.
    pub factorisations: u64,
    /// Solves with those factors.
    pub sparse_solves: u64,
    /// Floating-point operations, from a count a node for each formula and from the structure of
    /// the sparse factor. A root or a fractional power is one; work on the sides is left out.
    pub operations: u64,
}

impl Stats {
    pub(super) fn count(&mut self, window: &Window, operations_a_node: u64) {
        self.operations += operations_a_node * window.node_count() as u64;
    }
}

/// How far Uₙ + `increment` gets from `centre`, or NaN.
pub(super) fn reach(
    simd: SimdLevel,
    window: &Window,
    values: &[f64],
    increment: &[f64],
    centre: f64,
) -> f64 {
    simd.run(
        #[inline(always)]
        || {
            let mut reach = 0.0;
            for row in window.rows() {
                let nodes = values[row.clone()].iter().zip(&increment[row]);
                reach = largest([reach, largest(nodes.map(|(u, w)| u + w - centre))].into_iter());
            }
            reach
        },
    )
}

/// Adds `increment` and clips at zero. Returns the height, and the sum of what clipping added;
/// `columns` is scratch of a row's length.
pub(super) fn add_and_clip(
    simd: SimdLevel,
    window: &Window,
    values: &mut [f64],
    increment: &[f64],
    columns: &mut [f64],
) -> [f64; 2] {
    let columns = &mut columns[window.x.clone()];
    columns.fill(0.0);
    let height = simd.run(
        #[inline(always)]
        || {
            let mut height: f64 = 0.0;
            for row in window.rows() {
                let nodes = values[row.clone()]
                    .iter_mut()
                    .zip(&increment[row])
                    .zip(&mut *columns);
                height = height.max(largest(nodes.map(|((u, w), clipped)| {
                    let free = *u + w;
                    *u = if free > 0.0 { free } else { 0.0 };
                    *clipped += *u - free;
                    *u
                })));
            }
            height
        },
    );
    [height, columns.iter().sum()]
}
