//! Users' functions of the solution.

use std::array::from_fn;

use crate::{Point, Row};

/// The fields at some points of a row. No value of a non-negative species is negative.
#[derive(Clone, Copy, Debug)]
pub struct Nodes<'a> {
    row: Row<'a>,
    time: f64,
    values: &'a [f64],
}

impl<'a> Nodes<'a> {
    /// `values` has a run for each field, with one value for each point of `row`.
    pub fn new(row: Row<'a>, time: f64, values: &'a [f64]) -> Self {
        Self { row, time, values }
    }

    /// Where the points are.
    pub fn row(&self) -> Row<'a> {
        self.row
    }

    /// The time.
    pub fn time(&self) -> f64 {
        self.time
    }

    /// One field at each point; nothing if there is no such field.
    #[inline]
    pub fn values(&self, species: usize) -> &'a [f64] {
        let len = self.row.positions().len();
        let rest = self.values.get(species.saturating_mul(len)..);
        rest.and_then(|rest| rest.get(..len)).unwrap_or_default()
    }
}

/// A function of position, time and the solution that evaluates many points in one call.
///
/// A solver takes its derivatives by differences.
pub trait FieldFunction: Send + Sync {
    /// The number of fields in the problem: 1 for diffusion, or the number of species.
    fn fields(&self) -> usize;

    /// Writes the value at each point to `out`.
    fn evaluate(&self, nodes: &Nodes<'_>, out: &mut [f64]);

    /// Whether the values change with time itself.
    fn depends_on_time(&self) -> bool {
        true
    }
}

/// A closure of `N` values, position and time.
pub(crate) struct PointwiseOfFields<F, const N: usize> {
    pub(crate) value: F,
    pub(crate) depends_on_time: bool,
}

impl<F, const N: usize> FieldFunction for PointwiseOfFields<F, N>
where
    F: Fn([f64; N], Point, f64) -> f64 + Send + Sync,
{
    fn fields(&self) -> usize {
        N
    }

    fn evaluate(&self, nodes: &Nodes<'_>, out: &mut [f64]) {
        let runs: [&[f64]; N] = from_fn(|field| &nodes.values(field)[..out.len()]);
        for (i, (out, point)) in out.iter_mut().zip(nodes.row.points()).enumerate() {
            *out = (self.value)(runs.map(|run| run[i]), point, nodes.time);
        }
    }

    fn depends_on_time(&self) -> bool {
        self.depends_on_time
    }
}

/// The increment for a one-sided difference at `value`, where the field is about `size` nearby.
pub(crate) fn difference_step(value: f64, size: f64) -> f64 {
    1e-7 * value.abs() + 1e-10 * size + 1e-200
}
