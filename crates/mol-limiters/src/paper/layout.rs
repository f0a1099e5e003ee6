//! Where each node's value stands in the vector of unknowns.

use std::ops::Range;

use adi::{Axis, Grid};

use crate::Error;
use crate::error::require;

/// The stencils near a side reach this many intervals inwards.
const MIN_INTERVALS: usize = 3;

/// The unknowns are n in columns `0..columns`, then c in columns `1..columns`; column `columns` is
/// the right side. A column runs along y and is contiguous, so that stencils and line solves along
/// x are vectorised across it, and the sides' given values need no place in the vector.
#[derive(Clone, Copy, Debug)]
pub(super) struct Layout {
    /// Intervals along x.
    pub(super) columns: usize,
    /// Nodes along y.
    pub(super) height: usize,
    pub(super) dx: f64,
    pub(super) dy: f64,
}

impl Layout {
    pub(super) fn new(grid: &Grid) -> Result<Self, Error> {
        require(
            "dimension",
            grid.dimension() as f64,
            grid.dimension() == 2,
            "2",
        )?;
        if grid.geometry() != adi::Geometry::Cartesian {
            return Err(adi::Error::UnsupportedGrid.into());
        }
        let spacing = |axis| {
            let intervals = grid.intervals(axis);
            require(
                "intervals",
                intervals as f64,
                intervals >= MIN_INTERVALS,
                "at least 3",
            )?;
            grid.spacing(axis).ok_or(Error::StretchedGrid { axis })
        };
        Ok(Self {
            columns: grid.intervals(Axis::X),
            height: grid.intervals(Axis::Y) + 1,
            dx: spacing(Axis::X)?,
            dy: spacing(Axis::Y)?,
        })
    }

    pub(super) fn cells(&self) -> Range<usize> {
        0..self.columns * self.height
    }

    /// The cells at the nodes where c is unknown too, in the same order.
    pub(super) fn inner_cells(&self) -> Range<usize> {
        self.height..self.cells().end
    }

    pub(super) fn chemical(&self) -> Range<usize> {
        self.cells().end..self.dimension()
    }

    pub(super) fn dimension(&self) -> usize {
        (2 * self.columns - 1) * self.height
    }

    /// Column `number` of an array of columns.
    pub(super) fn column(&self, number: usize) -> Range<usize> {
        number * self.height..(number + 1) * self.height
    }

    /// Copies the unknown nodes of two fields, stored x fastest, into `values`.
    pub(super) fn pack(&self, cells: &[f64], chemical: &[f64], values: &mut [f64]) {
        let cell_columns = (0..self.columns).map(|j| &cells[j..]);
        let sources = cell_columns.chain((1..self.columns).map(|j| &chemical[j..]));
        for (column, source) in values.chunks_exact_mut(self.height).zip(sources) {
            for (value, source) in column
                .iter_mut()
                .zip(source.iter().step_by(self.columns + 1))
            {
                *value = *source;
            }
        }
    }

    /// Fills a field, stored x fastest, from its columns.
    pub(super) fn unpack<'a>(&self, column: impl Fn(usize) -> &'a [f64], field: &mut [f64]) {
        for j in 0..=self.columns {
            for (node, value) in field[j..]
                .iter_mut()
                .step_by(self.columns + 1)
                .zip(column(j))
            {
                *node = *value;
            }
        }
    }
}
