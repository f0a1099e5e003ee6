//! Boxes of nodes, and their rows.

use std::ops::Range;

use crate::{Axis, Grid, Row, Side};

/// The indices of a node along x, y and z.
pub(crate) type Node = [usize; 3];

/// The most nodes in a piece of a row, whose temporaries stay in the nearest cache.
pub const PIECE: usize = 320;

/// A box of nodes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Window {
    pub(crate) start: Node,
    pub(crate) end: Node,
}

impl Window {
    pub(crate) const EMPTY: Self = Self {
        start: [0; 3],
        end: [0; 3],
    };

    /// All nodes of a grid.
    pub fn whole(grid: &Grid) -> Self {
        Self {
            start: [0; 3],
            end: grid.shape(),
        }
    }

    /// The nodes on a side of the grid.
    pub fn side(grid: &Grid, side: Side) -> Self {
        Self::whole(grid).edge(side)
    }

    pub(crate) fn range(&self, axis: Axis) -> Range<usize> {
        self.start[axis.index()]..self.end[axis.index()]
    }

    pub(crate) fn is_empty(&self) -> bool {
        Axis::ALL.iter().any(|&axis| self.range(axis).is_empty())
    }

    pub(crate) fn with_range(mut self, axis: Axis, range: Range<usize>) -> Self {
        (self.start[axis.index()], self.end[axis.index()]) = (range.start, range.end);
        self
    }

    /// The outermost layer towards a side.
    pub(crate) fn edge(self, side: Side) -> Self {
        if self.is_empty() {
            return Self::EMPTY;
        }
        let range = self.range(side.axis());
        let layer = if side.is_max() {
            range.end - 1
        } else {
            range.start
        };
        self.with_range(side.axis(), layer..layer + 1)
    }

    /// All but the outermost layer towards a side.
    pub(crate) fn without_edge(self, side: Side) -> Self {
        let Range { start, end } = self.range(side.axis());
        let rest = if side.is_max() {
            start..end.saturating_sub(1)
        } else {
            start + 1..end
        };
        self.with_range(side.axis(), rest)
    }

    pub(crate) fn intersection(self, other: Self) -> Self {
        let common = Self {
            start: [0, 1, 2].map(|a| self.start[a].max(other.start[a])),
            end: [0, 1, 2].map(|a| self.end[a].min(other.end[a])),
        };
        if common.is_empty() {
            Self::EMPTY
        } else {
            common
        }
    }

    /// The least box that holds both.
    pub(crate) fn union(self, other: Self) -> Self {
        match (self.is_empty(), other.is_empty()) {
            (true, _) => other,
            (_, true) => self,
            _ => Self {
                start: [0, 1, 2].map(|a| self.start[a].min(other.start[a])),
                end: [0, 1, 2].map(|a| self.end[a].max(other.end[a])),
            },
        }
    }

    /// With `margin` more layers all round, as far as the grid reaches.
    pub(crate) fn grown(self, margin: usize, grid: &Grid) -> Self {
        if self.is_empty() {
            return Self::EMPTY;
        }
        let grown = Self {
            start: self.start.map(|start| start.saturating_sub(margin)),
            end: self.end.map(|end| end + margin),
        };
        grown.intersection(Self::whole(grid))
    }

    /// The nodes, in the order of memory.
    pub fn nodes(self) -> impl Iterator<Item = Node> {
        self.range(Axis::Z).flat_map(move |k| {
            self.range(Axis::Y)
                .flat_map(move |j| self.range(Axis::X).map(move |i| [i, j, k]))
        })
    }

    /// The rows, in the order of memory.
    pub fn spans(self, grid: &Grid) -> impl Iterator<Item = Span> {
        let len = self.range(Axis::X).len();
        self.edge(Side::XMin).nodes().map(move |node| Span {
            node,
            start: grid.index(node),
            len,
        })
    }
}

/// Consecutive nodes of one row along x.
#[derive(Clone, Copy, Debug)]
pub struct Span {
    /// The first node.
    pub node: [usize; 3],
    /// Its place in memory.
    pub start: usize,
    /// The number of nodes.
    pub len: usize,
}

impl Span {
    /// A field's values at the nodes.
    #[inline(always)]
    pub fn of<'a>(&self, values: &'a [f64]) -> &'a [f64] {
        &values[self.range()]
    }

    #[inline(always)]
    pub(crate) fn range(&self) -> Range<usize> {
        self.start..self.start + self.len
    }

    /// The nodes at `part` within this span.
    #[inline(always)]
    pub(crate) fn part(&self, part: Range<usize>) -> Self {
        let [i, j, k] = self.node;
        Self {
            node: [i + part.start, j, k],
            start: self.start + part.start,
            len: part.len(),
        }
    }

    /// Its nodes' places in their row.
    #[inline(always)]
    pub fn columns(&self) -> Range<usize> {
        self.node[0]..self.node[0] + self.len
    }

    /// The span, cut evenly into pieces of at most [`PIECE`] nodes.
    #[inline(always)]
    pub fn pieces(self) -> impl Iterator<Item = Self> {
        let len = match self.len.div_ceil(PIECE) {
            0 | 1 => PIECE,
            count => self.len.div_ceil(count),
        };
        let starts = (0..self.len).step_by(len);
        starts.map(move |start| self.part(start..self.len.min(start + len)))
    }

    pub(crate) fn window(&self) -> Window {
        let [i, j, k] = self.node;
        Window {
            start: self.node,
            end: [i + self.len, j + 1, k + 1],
        }
    }

    /// Where the nodes are.
    pub fn row<'a>(&self, grid: &'a Grid) -> Row<'a> {
        let [i, j, k] = self.node;
        let origin = [0.0, grid.nodes(Axis::Y)[j], grid.nodes(Axis::Z)[k]];
        Row::new(Axis::X, &grid.nodes(Axis::X)[i..i + self.len], origin)
    }
}
