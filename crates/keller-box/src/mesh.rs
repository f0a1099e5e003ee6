//! Meshes of one or more regions.

use std::ops::Range;

use crate::Error;
use crate::error::{finite, positive, require};

/// The nodes on which the fields live: one region, or several joined end to end.
///
/// Each region has its own coordinate and its own end nodes, so a field may jump at an interface,
/// and two phases can each be mapped to 0 ≤ x ≤ 1.
#[derive(Clone, Debug, PartialEq)]
pub struct Mesh {
    nodes: Vec<f64>,
    regions: Vec<Range<usize>>,
}

impl Mesh {
    /// The most cells that a region may have. It turns a mistaken size into an error, where it
    /// would otherwise exhaust memory.
    pub const MAX_INTERVALS: usize = 10_000_000;

    /// One region with these nodes, which must be finite and strictly increasing.
    pub fn new(nodes: impl Into<Vec<f64>>) -> Result<Self, Error> {
        let nodes = nodes.into();
        check_intervals(nodes.len().saturating_sub(1))?;
        let in_order = |i: usize| i == 0 || nodes[i] > nodes[i - 1];
        if let Some(index) = (0..nodes.len()).find(|&i| !(nodes[i].is_finite() && in_order(i))) {
            return Err(Error::InvalidMesh {
                index,
                value: nodes[index],
            });
        }
        let regions = std::iter::once(0..nodes.len()).collect();
        Ok(Self { nodes, regions })
    }

    /// Equal cells from `start` to `end`.
    pub fn uniform(start: f64, end: f64, intervals: usize) -> Result<Self, Error> {
        Self::mapped(start, end, intervals, |fraction| fraction)
    }

    /// Cells in geometric progression, whose size grows by the factor `stretch` from `start` to
    /// `end`. A factor below 1 puts the small cells at `end`. Doubling `intervals` keeps every
    /// node, so such meshes suit extrapolation.
    pub fn graded(start: f64, end: f64, intervals: usize, stretch: f64) -> Result<Self, Error> {
        let rate = positive("stretch", stretch)?.ln();
        if rate == 0.0 {
            return Self::uniform(start, end, intervals);
        }
        Self::mapped(start, end, intervals, |fraction| {
            (rate * fraction).exp_m1() / rate.exp_m1()
        })
    }

    fn mapped(
        start: f64,
        end: f64,
        intervals: usize,
        map: impl Fn(f64) -> f64,
    ) -> Result<Self, Error> {
        let length = end - finite("start", start)?;
        require(
            length > 0.0 && length.is_finite(),
            "end",
            end,
            "finite and above `start`",
        )?;
        check_intervals(intervals)?;
        let inner = (0..intervals).map(|i| start + length * map(i as f64 / intervals as f64));
        Self::new(inner.chain([end]).collect::<Vec<_>>())
    }

    /// This mesh followed by the regions of `next`, with an interface between them.
    #[must_use]
    pub fn join(mut self, next: &Self) -> Self {
        let offset = self.nodes.len();
        self.regions.extend(
            next.regions()
                .map(|nodes| nodes.start + offset..nodes.end + offset),
        );
        self.nodes.extend(&next.nodes);
        self
    }

    /// The positions of the nodes, region after region.
    #[inline]
    pub fn nodes(&self) -> &[f64] {
        &self.nodes
    }

    /// The indices of each region's nodes.
    pub fn regions(&self) -> impl ExactSizeIterator<Item = Range<usize>> {
        self.regions.iter().cloned()
    }

    /// The indices of one region's nodes, if there is such a region.
    pub fn region(&self, index: usize) -> Option<Range<usize>> {
        self.regions.get(index).cloned()
    }
}

fn check_intervals(intervals: usize) -> Result<f64, Error> {
    let valid = (1..=Mesh::MAX_INTERVALS).contains(&intervals);
    require(valid, "intervals", intervals as f64, "from 1 to 10 000 000")
}
