//! Passes over the rows of a window: vectorised, perhaps on several threads, and always with the
//! same bits.

use std::{
    ops::Range,
    sync::{Mutex, PoisonError},
};

use linalg_banded::SimdLevel;

use super::{PIECE, Span, Window};
use crate::{Axis, Grid};

/// Room for temporaries, with a buffer for each thread that asks for one.
#[derive(Debug, Default)]
pub struct Scratch {
    len: usize,
    buffers: Mutex<Vec<Vec<f64>>>,
}

impl Scratch {
    /// Room for so many runs of a piece's length.
    pub fn new(runs: usize) -> Self {
        Self {
            len: runs * PIECE,
            buffers: Mutex::default(),
        }
    }

    /// Lends a buffer, whose contents mean nothing.
    #[inline(always)]
    pub fn lend<R>(&self, work: impl FnOnce(&mut [f64]) -> R) -> R {
        let mut buffer = self.take();
        let result = work(&mut buffer);
        self.give_back(buffer);
        result
    }

    fn take(&self) -> Vec<f64> {
        let spare = self
            .buffers
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .pop();
        spare.unwrap_or_else(|| vec![0.0; self.len])
    }

    fn give_back(&self, buffer: Vec<f64>) {
        if self.len > 0 {
            self.buffers
                .lock()
                .unwrap_or_else(PoisonError::into_inner)
                .push(buffer);
        }
    }
}

/// What a pass learns from its rows.
pub trait Summary: Send {
    /// What no rows give.
    fn empty() -> Self;
    /// Joins what later rows gave.
    fn merge(self, later: Self) -> Self;
}

/// The greatest of numbers that are not negative. NaN is the greatest of all.
impl Summary for f64 {
    #[inline(always)]
    fn empty() -> Self {
        0.0
    }

    #[inline(always)]
    fn merge(self, later: Self) -> Self {
        f64::from_bits(self.abs().to_bits().max(later.abs().to_bits()))
    }
}

impl<const N: usize> Summary for [f64; N] {
    #[inline(always)]
    fn empty() -> Self {
        [0.0; N]
    }

    #[inline(always)]
    fn merge(self, later: Self) -> Self {
        std::array::from_fn(|i| self[i].merge(later[i]))
    }
}

impl Summary for () {
    fn empty() {}
    fn merge(self, (): ()) {}
}

impl<A: Summary, B: Summary> Summary for (A, B) {
    #[inline(always)]
    fn empty() -> Self {
        (A::empty(), B::empty())
    }

    #[inline(always)]
    fn merge(self, later: Self) -> Self {
        (self.0.merge(later.0), self.1.merge(later.1))
    }
}

impl<S: Summary, E: Send> Summary for Result<S, E> {
    #[inline(always)]
    fn empty() -> Self {
        Ok(S::empty())
    }

    #[inline(always)]
    fn merge(self, later: Self) -> Self {
        Ok(self?.merge(later?))
    }
}

/// The work on a window, whose arrays begin at a place of the grid.
type Block<'a, const N: usize, S> = dyn Fn(Window, usize, [&mut [f64]; N]) -> S + Sync + 'a;

/// A pass is halved until a block has about this many nodes.
const BLOCK_NODES: usize = 1 << 15;

/// Runs passes over the rows of a window, vectorised and perhaps on several threads.
#[derive(Clone, Copy, Debug, Default)]
pub struct Passes {
    /// The instruction set.
    pub simd: SimdLevel,
    /// Whether to use threads, if the feature `rayon` is on.
    pub parallel: bool,
}

impl Passes {
    /// Calls `visit`, which must be `#[inline(always)]`, with each row of `window` and that part of
    /// each of `arrays`. Summaries merge in an order that depends on the window alone.
    ///
    /// An array may have several values a node, or none, if the window has whole rows.
    pub fn run<const N: usize, S: Summary>(
        self,
        grid: &Grid,
        window: Window,
        arrays: [&mut [f64]; N],
        visit: impl Fn(Span, [&mut [f64]; N]) -> S + Sync,
    ) -> S {
        self.run_with(
            &Scratch::default(),
            grid,
            window,
            arrays,
            #[inline(always)]
            |span, rows, _| visit(span, rows),
        )
    }

    /// As [`Passes::run`], and `visit` also gets a buffer of `scratch`.
    pub fn run_with<const N: usize, S: Summary>(
        self,
        scratch: &Scratch,
        grid: &Grid,
        window: Window,
        arrays: [&mut [f64]; N],
        visit: impl Fn(Span, [&mut [f64]; N], &mut [f64]) -> S + Sync,
    ) -> S {
        if window.is_empty() {
            return S::empty();
        }
        let [nx, ny, _] = grid.shape();
        let widths = arrays
            .each_ref()
            .map(|array| array.len() / grid.node_count());
        let block = |window: Window, offset: usize, mut arrays: [&mut [f64]; N]| {
            let mut buffer = scratch.take();
            let summary = self.simd.run(
                #[inline(always)]
                || {
                    let mut summary = S::empty();
                    let (i, len) = (window.start[0], window.range(Axis::X).len());
                    for k in window.range(Axis::Z) {
                        for j in window.range(Axis::Y) {
                            let (node, start) = ([i, j, k], i + nx * (j + ny * k));
                            let mut rows = arrays.each_mut().map(|array| &mut **array);
                            for (row, width) in rows.iter_mut().zip(widths) {
                                *row = &mut std::mem::take(row)[(start - offset) * width..]
                                    [..len * width];
                            }
                            let span = Span { node, start, len };
                            summary = summary.merge(visit(span, rows, &mut buffer));
                        }
                    }
                    summary
                },
            );
            scratch.give_back(buffer);
            summary
        };
        self.divide(grid, window, (0, widths), arrays, &block)
    }

    /// `arrays` begin at the place `offset` of the grid.
    fn divide<const N: usize, S: Summary>(
        self,
        grid: &Grid,
        window: Window,
        (offset, widths): (usize, [usize; N]),
        arrays: [&mut [f64]; N],
        block: &Block<'_, N, S>,
    ) -> S {
        let nodes: usize = Axis::ALL
            .iter()
            .map(|&axis| window.range(axis).len())
            .product();
        let slowest = [Axis::Z, Axis::Y]
            .into_iter()
            .find(|&axis| window.range(axis).len() > 1);
        let Some(axis) = slowest.filter(|_| nodes > BLOCK_NODES) else {
            return block(window, offset, arrays);
        };
        let Range { start, end } = window.range(axis);
        let middle = start.midpoint(end);
        let halves = (
            window.with_range(axis, start..middle),
            window.with_range(axis, middle..end),
        );
        let cut = grid.index(halves.1.start);
        let mut tails = arrays;
        let heads = std::array::from_fn(|number| {
            let array = std::mem::take(&mut tails[number]);
            let (head, tail) = array.split_at_mut((cut - offset) * widths[number]);
            tails[number] = tail;
            head
        });
        let first = || self.divide(grid, halves.0, (offset, widths), heads, block);
        let second = || self.divide(grid, halves.1, (cut, widths), tails, block);
        #[cfg(feature = "rayon")]
        if self.parallel {
            let (first, second) = rayon::join(first, second);
            return first.merge(second);
        }
        first().merge(second())
    }
}
