//! The part of the grid in which a step can change the solution.

use std::ops::Range;

/// A rectangle of nodes.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Window {
    /// The grid's nodes along x and y.
    pub(super) shape: [usize; 2],
    pub(super) x: Range<usize>,
    pub(super) y: Range<usize>,
}

impl Window {
    /// Every node that is not on a side.
    pub(super) fn interior(shape: [usize; 2]) -> Self {
        Self {
            shape,
            x: 1..shape[0] - 1,
            y: 1..shape[1] - 1,
        }
    }

    pub(super) fn node_count(&self) -> usize {
        self.x.len() * self.y.len()
    }

    /// Where each row's part lies in memory.
    #[inline(always)]
    pub(super) fn rows(&self) -> impl Iterator<Item = Range<usize>> + use<> {
        let (nx, Range { start, end }) = (self.shape[0], self.x.clone());
        self.y.clone().map(move |j| j * nx + start..j * nx + end)
    }

    /// This window of interior nodes with its neighbours.
    pub(super) fn with_halo(&self) -> Self {
        let widen = |range: &Range<usize>| range.start - 1..range.end + 1;
        Self {
            shape: self.shape,
            x: widen(&self.x),
            y: widen(&self.y),
        }
    }

    /// The interior nodes within one node of the support of `values`, which lies in this window.
    pub(super) fn around_support(&self, values: &[f64]) -> Self {
        let [nx, ny] = self.shape;
        let y = trim(&self.y, |j| {
            self.x.clone().any(|i| values[j * nx + i] > 0.0)
        });
        let x = trim(&self.x, |i| y.clone().any(|j| values[j * nx + i] > 0.0));
        let widen = |range: Range<usize>, nodes: usize| {
            (range.start - 1).max(1)..(range.end + 1).min(nodes - 1)
        };
        Self {
            shape: self.shape,
            x: widen(x, nx),
            y: widen(y, ny),
        }
    }
}

/// From the first occupied index to the last; empty if there is none.
fn trim(range: &Range<usize>, occupied: impl Fn(usize) -> bool) -> Range<usize> {
    let start = range
        .clone()
        .find(|&index| occupied(index))
        .unwrap_or(range.start);
    let last = (start..range.end).rfind(|&index| occupied(index));
    start..last.map_or(start, |last| last + 1)
}
