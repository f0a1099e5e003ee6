//! Boxes of nodes, and passes over their rows.

use std::ops::Range;

use linalg_banded::SimdLevel;

use crate::{Axis, Grid, Row, Side};

/// The indices of a node along x, y and z.
pub(crate) type Node = [usize; 3];

/// A box of nodes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Window {
    pub(crate) start: Node,
    pub(crate) end: Node,
}

impl Window {
    pub(crate) const EMPTY: Self = Self {
        start: [0; 3],
        end: [0; 3],
    };

    pub(crate) fn whole(grid: &Grid) -> Self {
        Self {
            start: [0; 3],
            end: grid.shape(),
        }
    }

    /// The nodes on a side of the grid.
    pub(crate) fn side(grid: &Grid, side: Side) -> Self {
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
    pub(crate) fn nodes(self) -> impl Iterator<Item = Node> {
        self.range(Axis::Z).flat_map(move |k| {
            self.range(Axis::Y)
                .flat_map(move |j| self.range(Axis::X).map(move |i| [i, j, k]))
        })
    }

    /// The rows, in the order of memory.
    pub(crate) fn spans(self, grid: &Grid) -> impl Iterator<Item = Span> {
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
pub(crate) struct Span {
    /// The first node.
    pub(crate) node: Node,
    /// Its place in memory.
    pub(crate) start: usize,
    pub(crate) len: usize,
}

impl Span {
    #[inline(always)]
    pub(crate) fn of<'a>(&self, values: &'a [f64]) -> &'a [f64] {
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

    pub(crate) fn window(&self) -> Window {
        let [i, j, k] = self.node;
        Window {
            start: self.node,
            end: [i + self.len, j + 1, k + 1],
        }
    }

    pub(crate) fn row<'a>(&self, grid: &'a Grid) -> Row<'a> {
        let [i, j, k] = self.node;
        let origin = [0.0, grid.nodes(Axis::Y)[j], grid.nodes(Axis::Z)[k]];
        Row::new(Axis::X, &grid.nodes(Axis::X)[i..i + self.len], origin)
    }
}

/// What a pass learns from its rows.
pub(crate) trait Summary: Send {
    fn empty() -> Self;
    fn merge(self, later: Self) -> Self;
}

impl Summary for () {
    fn empty() {}
    fn merge(self, (): ()) {}
}

impl<E: Send> Summary for Result<(), E> {
    fn empty() -> Self {
        Ok(())
    }

    #[inline(always)]
    fn merge(self, later: Self) -> Self {
        self.and(later)
    }
}

/// The work on a window, whose arrays begin at a place of the grid.
type Piece<'a, const N: usize, S> = dyn Fn(Window, usize, [&mut [f64]; N]) -> S + Sync + 'a;

/// A pass is halved until a piece has about this many nodes.
const PIECE_NODES: usize = 1 << 15;

/// Runs passes over the rows of a window, vectorised and perhaps on several threads.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Passes {
    pub(crate) simd: SimdLevel,
    #[cfg(feature = "rayon")]
    pub(crate) parallel: bool,
}

impl Passes {
    /// Calls `visit`, which must be `#[inline(always)]`, with each row of `window` and that part of
    /// each of `arrays`. Summaries merge in an order that depends on the window alone.
    pub(crate) fn run<const N: usize, S: Summary>(
        self,
        grid: &Grid,
        window: Window,
        arrays: [&mut [f64]; N],
        visit: impl Fn(Span, [&mut [f64]; N]) -> S + Sync,
    ) -> S {
        if window.is_empty() {
            return S::empty();
        }
        self.divide(grid, window, 0, arrays, &|window, offset, mut arrays| {
            let [nx, ny, _] = grid.shape();
            self.simd.run(
                #[inline(always)]
                || {
                    let mut summary = S::empty();
                    let (i, len) = (window.start[0], window.range(Axis::X).len());
                    for k in window.range(Axis::Z) {
                        for j in window.range(Axis::Y) {
                            let start = i + nx * (j + ny * k);
                            let rows = arrays
                                .each_mut()
                                .map(|array| &mut array[start - offset..][..len]);
                            summary = summary.merge(visit(
                                Span {
                                    node: [i, j, k],
                                    start,
                                    len,
                                },
                                rows,
                            ));
                        }
                    }
                    summary
                },
            )
        })
    }

    /// `arrays` begin at the place `offset` of the grid.
    fn divide<const N: usize, S: Summary>(
        self,
        grid: &Grid,
        window: Window,
        offset: usize,
        arrays: [&mut [f64]; N],
        piece: &Piece<'_, N, S>,
    ) -> S {
        let nodes: usize = Axis::ALL
            .iter()
            .map(|&axis| window.range(axis).len())
            .product();
        let slowest = [Axis::Z, Axis::Y]
            .into_iter()
            .find(|&axis| window.range(axis).len() > 1);
        let Some(axis) = slowest.filter(|_| nodes > PIECE_NODES) else {
            return piece(window, offset, arrays);
        };
        let Range { start, end } = window.range(axis);
        let middle = start.midpoint(end);
        let halves = (
            window.with_range(axis, start..middle),
            window.with_range(axis, middle..end),
        );
        let cut = grid.index(halves.1.start);
        let mut tails = arrays;
        let heads = tails.each_mut().map(|array| {
            let head;
            (head, *array) = std::mem::take(array).split_at_mut(cut - offset);
            head
        });
        let first = || self.divide(grid, halves.0, offset, heads, piece);
        let second = || self.divide(grid, halves.1, cut, tails, piece);
        #[cfg(feature = "rayon")]
        if self.parallel {
            let (first, second) = rayon::join(first, second);
            return first.merge(second);
        }
        first().merge(second())
    }
}
