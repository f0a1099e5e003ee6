//! Passes over the rows of a grid, in pieces that stay in the nearest cache.

use std::ops::Range;

use adi::{Axis, Field, Grid, Row, Side};
use linalg_banded::SimdLevel;

use super::Nodes;

/// The most nodes in a piece.
pub(super) const PIECE: usize = 256;

/// Consecutive nodes of a row along x.
#[derive(Clone, Copy, Debug)]
pub(super) struct Piece {
    /// The indices of the first node, and its place in memory.
    pub(super) node: [usize; 3],
    pub(super) start: usize,
    pub(super) len: usize,
}

impl Piece {
    /// The first `count` nodes of a row.
    #[inline(always)]
    pub(super) fn all(grid: &Grid, row: usize, count: usize) -> impl Iterator<Item = Self> {
        let [nx, ny, _] = grid.shape();
        (0..count).step_by(PIECE).map(move |i| Self {
            node: [i, row % ny, row / ny],
            start: row * nx + i,
            len: PIECE.min(count - i),
        })
    }

    #[inline(always)]
    pub(super) fn of(self, values: &[f64]) -> &[f64] {
        &values[self.start..][..self.len]
    }

    /// The nodes' places in their row.
    #[inline(always)]
    pub(super) fn columns(self) -> Range<usize> {
        self.node[0]..self.node[0] + self.len
    }

    pub(super) fn row(self, grid: &Grid) -> Row<'_> {
        let origin = Axis::ALL.map(|axis| grid.nodes(axis)[self.node[axis.index()]]);
        Row::new(Axis::X, &grid.nodes(Axis::X)[self.columns()], origin)
    }

    /// The places within the piece that lie on a side.
    #[inline(always)]
    pub(super) fn on_side(self, grid: &Grid, side: Side) -> Range<usize> {
        let (axis, first) = (side.axis(), self.node[side.axis().index()]);
        let position = if side.is_max() {
            grid.intervals(axis)
        } else {
            0
        };
        match axis {
            Axis::X if self.columns().contains(&position) => position - first..position - first + 1,
            Axis::Y | Axis::Z if first == position => 0..self.len,
            _ => 0..0,
        }
    }

    /// What a user's function sees: all species, copied to `buffer` with negative values as 0.
    #[inline(always)]
    pub(super) fn nodes<'a>(
        self,
        fields: &'a [Field],
        time: f64,
        buffer: &'a mut [f64],
    ) -> Nodes<'a> {
        let values = &mut buffer[..fields.len() * self.len];
        for (run, field) in values.chunks_exact_mut(self.len).zip(fields) {
            for (copy, &value) in run.iter_mut().zip(self.of(field.values())) {
                *copy = if value > 0.0 { value } else { 0.0 };
            }
        }
        Nodes {
            row: self.row(fields[0].grid()),
            time,
            values,
        }
    }
}

/// The places in memory of the nodes on a side.
pub(super) fn side_nodes(grid: &Grid, side: Side) -> impl Iterator<Item = usize> + use<> {
    let (stride, last) = (grid.stride(side.axis()), grid.intervals(side.axis()));
    let offset = if side.is_max() { last * stride } else { 0 };
    let blocks = (offset..grid.node_count()).step_by(stride * (last + 1));
    blocks.flat_map(move |start| start..start + stride)
}

/// Runs passes, vectorised and perhaps on several threads.
#[derive(Debug)]
pub(super) struct Workers {
    pub(super) simd: SimdLevel,
    /// Scratch space for each block of rows.
    scratch: Vec<Vec<f64>>,
}

impl Workers {
    pub(super) fn new(scratch: Vec<f64>) -> Self {
        Self {
            simd: SimdLevel::detect(),
            scratch: vec![scratch],
        }
    }

    #[cfg(feature = "rayon")]
    pub(super) fn set_parallel(&mut self, parallel: bool) {
        let blocks = if parallel {
            rayon::current_num_threads()
        } else {
            1
        };
        self.scratch.resize(blocks, self.scratch[0].clone());
    }

    /// Calls `visit`, which must be `#[inline(always)]`, with each row's number, its `row_len` values
    /// of `out`, and scratch space. Returns the first error, or the greatest result.
    pub(super) fn run<E: Send>(
        &mut self,
        out: &mut [f64],
        row_len: usize,
        visit: impl Fn(usize, &mut [f64], &mut [f64]) -> Result<f64, E> + Sync,
    ) -> Result<f64, E> {
        let (simd, rows) = (
            self.simd,
            (out.len() / row_len).div_ceil(self.scratch.len()),
        );
        let block = |(index, (out, scratch)): (usize, (&mut [f64], &mut Vec<f64>))| {
            simd.run(
                #[inline(always)]
                || {
                    let mut greatest = 0.0_f64;
                    for (row, out) in out.chunks_exact_mut(row_len).enumerate() {
                        greatest = greatest.max(visit(index * rows + row, out, scratch)?);
                    }
                    Ok(greatest)
                },
            )
        };
        #[cfg(feature = "rayon")]
        if self.scratch.len() > 1 {
            use rayon::prelude::*;
            let blocks = out
                .par_chunks_mut(rows * row_len)
                .zip(&mut self.scratch)
                .enumerate();
            return blocks
                .map(block)
                .reduce(|| Ok(0.0), |first, second| Ok(first?.max(second?)));
        }
        block((0, (out, &mut self.scratch[0])))
    }
}

/// The greatest magnitude, in a form that vectorises. A NaN gives NaN.
#[inline(always)]
pub(super) fn greatest(values: impl Iterator<Item = f64>) -> f64 {
    f64::from_bits(values.fold(0, |most, value| value.abs().to_bits().max(most)))
}
