//! The potentials of the rows around the one that a pass over the grid has reached.
//!
//! A pass makes each row's potentials just before they are first needed, and overwrites them after
//! their last use. So they stay in cache, and do not travel through memory as a whole array would.

use std::ops::Range;

use adi::Grid;

use super::lanes::LANES;

/// How many rows lie between a node and its farthest neighbour.
pub(super) fn reach(grid: &Grid) -> usize {
    [0, 1, grid.shape()[1]][grid.dimension() - 1]
}

/// Rows along x, each on a cache line and between two zeros.
#[derive(Debug)]
pub(super) struct Ring {
    /// One row of rates, and then the slots of the potentials.
    storage: Vec<f64>,
    /// Where the first row starts.
    origin: usize,
    pitch: usize,
    length: usize,
    reach: usize,
    rows: usize,
    /// The rows whose potentials this pass has made, or has no need of.
    made: usize,
}

/// The potentials around one row, and room for its rates.
pub(super) struct Stencil<'a> {
    pub(super) own: &'a [f64],
    /// In the order of [`adi::Side::ALL`]. Beyond the grid they are finite, and mean nothing.
    pub(super) beside: [&'a [f64]; 6],
    pub(super) rates: &'a mut [f64],
}

impl Ring {
    pub(super) fn new(grid: &Grid) -> Self {
        let [length, ny, nz] = grid.shape();
        let pitch = (length + 1).next_multiple_of(LANES);
        let reach = reach(grid);
        let storage = vec![0.0; (2 * reach + 2) * pitch + LANES];
        Self {
            origin: (storage.as_ptr().addr() / size_of::<f64>()).wrapping_neg() % LANES,
            storage,
            pitch,
            length,
            reach,
            rows: ny * nz,
            made: 0,
        }
    }

    /// Begins a pass that goes upwards from `row`.
    pub(super) fn begin(&mut self, row: usize) {
        self.made = row.saturating_sub(self.reach);
    }

    /// The rows whose potentials are still to be made for the stencil of `row`.
    #[inline(always)]
    pub(super) fn advance(&mut self, row: usize) -> Range<usize> {
        let end = (row + self.reach + 1).min(self.rows);
        std::mem::replace(&mut self.made, end)..end
    }

    #[inline(always)]
    pub(super) fn potentials(&mut self, row: usize) -> &mut [f64] {
        let slot = row % (2 * self.reach + 1);
        &mut self.storage[self.origin + (1 + slot) * self.pitch..][..self.length]
    }

    /// `distances` are those to the rows towards −y, +y, −z and +z, or zero where there is none.
    #[inline(always)]
    pub(super) fn stencil(&mut self, row: usize, distances: [usize; 4]) -> Stencil<'_> {
        let length = self.length;
        let slots = 2 * self.reach + 1;
        // The zero before the first slot is the last number of the row of rates.
        let (rates, potentials) = self.storage[self.origin..].split_at_mut(self.pitch - 1);
        let slot = row % slots;
        let start = |ahead: usize| {
            let other = slot + ahead;
            1 + self.pitch * if other < slots { other } else { other - slots }
        };
        let from = |start: usize| &potentials[start..][..length];
        let [south, north, below, above] = distances;
        Stencil {
            own: from(start(0)),
            beside: [
                from(start(0) - 1),
                from(start(0) + 1),
                from(start(slots - south)),
                from(start(north)),
                from(start(slots - below)),
                from(start(above)),
            ],
            rates: &mut rates[..length],
        }
    }
}
