//! The solution within a step.

use std::array::from_fn;

use super::boxes::MAX_POINTS;
use super::radau::interpolation;
use super::residual::{Trial, imbalances};
use super::{Balance, Boxes, Side};
use crate::Dual;

/// The cubic in time through the start of a step and its three stages.
#[derive(Clone, Debug)]
pub(super) struct Cubic {
    pub(super) start_time: f64,
    pub(super) size: f64,
    pub(super) start: Vec<f64>,
    /// From the start to each stage.
    pub(super) increments: [Vec<f64>; 3],
}

impl Cubic {
    /// A solution that stands still.
    pub(super) fn constant(start: Vec<f64>) -> Self {
        Self {
            start_time: 0.0,
            size: 1.0,
            increments: from_fn(|_| vec![0.0; start.len()]),
            start,
        }
    }

    #[inline(always)]
    pub(super) fn combine(&self, weights: [f64; 3], index: usize) -> f64 {
        let [a, b, c] = &self.increments;
        weights[0] * a[index] + weights[1] * b[index] + weights[2] * c[index]
    }

    /// Writes all unknowns and their rates at `fraction` of the step.
    pub(super) fn evaluate(&self, fraction: f64, values: &mut [f64], rates: &mut [f64]) {
        let [weights, slopes] = interpolation(fraction);
        let slopes = slopes.map(|slope| slope / self.size);
        for (index, (value, rate)) in values.iter_mut().zip(rates).enumerate() {
            *value = self.start[index] + self.combine(weights, index);
            *rate = self.combine(slopes, index);
        }
    }

    pub(super) fn at<'a, const K: usize>(
        &'a self,
        boxes: &'a Boxes,
        fraction: f64,
    ) -> Moment<'a, K> {
        let [weights, slopes] = interpolation(fraction);
        Moment {
            boxes,
            cubic: self,
            time: self.start_time + fraction * self.size,
            weights,
            slopes: slopes.map(|slope| slope / self.size),
        }
    }
}

/// The solution at one time within a step. A region that the mesh lacks gives NaN.
#[derive(Clone, Copy, Debug)]
pub struct Moment<'a, const K: usize = 0> {
    boxes: &'a Boxes,
    cubic: &'a Cubic,
    time: f64,
    weights: [f64; 3],
    slopes: [f64; 3],
}

impl<const K: usize> Moment<'_, K> {
    /// The time.
    pub fn time(&self) -> f64 {
        self.time
    }

    /// The field at an end of a region.
    pub fn u(&self, region: usize, side: Side) -> f64 {
        if region < self.boxes.regions.len() {
            self.value(self.boxes.end_node(region, side))
        } else {
            f64::NAN
        }
    }

    /// The field at a node; NaN if there is no such node.
    pub fn node(&self, index: usize) -> f64 {
        if index < self.boxes.nodes().len() {
            self.value(index)
        } else {
            f64::NAN
        }
    }

    /// The flux at an end of a region, under a `law` that is prepared for this time.
    pub fn flux(&self, law: &impl Balance<K>, region: usize, side: Side) -> f64 {
        if region >= self.boxes.regions.len() {
            return f64::NAN;
        }
        let (cell, point) = self.boxes.end_cell(region, side);
        let cell = self.boxes.cells[cell];
        let node = |j: usize| cell.first + j.min(self.boxes.points() - 1);
        let trial = Trial {
            values: &from_fn::<_, MAX_POINTS, _>(|j| self.value(node(j))),
            rates: &from_fn::<_, MAX_POINTS, _>(|j| self.cubic.combine(self.slopes, node(j))),
        };
        let scalars = [self.s(), self.s_t()].map(|all| all.map(Dual::constant));
        side.outward() * imbalances(law, self.boxes, cell, trial, scalars)[point]
    }

    /// The scalars.
    pub fn s(&self) -> [f64; K] {
        from_fn(|k| self.value(self.boxes.nodes().len() + k))
    }

    /// Their derivatives in time.
    pub fn s_t(&self) -> [f64; K] {
        from_fn(|k| {
            self.cubic
                .combine(self.slopes, self.boxes.nodes().len() + k)
        })
    }

    fn value(&self, index: usize) -> f64 {
        self.cubic.start[index] + self.cubic.combine(self.weights, index)
    }
}
