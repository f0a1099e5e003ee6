//! The coefficient c of c·u_t.

use std::sync::Arc;

use crate::{Axis, Boundaries, Error, Field, Function, Grid, error::require, sweep::Window};

/// A capacity, averaged over each node's cell. Cloning is cheap.
#[derive(Clone, Debug)]
pub(crate) struct Capacity {
    /// `None` where c is 1.
    cells: Option<Arc<Field>>,
    least: f64,
    greatest: f64,
}

impl Capacity {
    pub(crate) const ONE: Self = Self {
        cells: None,
        least: 1.0,
        greatest: 1.0,
    };

    pub(crate) fn new(
        grid: &Grid,
        function: &Function,
        boundaries: &Boundaries,
    ) -> Result<Self, Error> {
        const NAME: &str = "capacity";
        const ALLOWED: &str = "positive and finite";
        function.require_position_only(NAME)?;
        if let Some(value) = function.as_constant()
            && require(NAME, value, value > 0.0, ALLOWED)? == 1.0
        {
            return Ok(Self::ONE);
        }
        let mut cells = Field::cell_averages(grid, NAME, function, 0.0)?;
        let is_bad = |&value: &f64| value < f64::MIN_POSITIVE;
        if let Some(index) = cells.values().iter().position(is_bad) {
            return Err(Error::InvalidValue {
                name: NAME,
                value: cells.values()[index],
                point: grid.point(index),
                time: 0.0,
                allowed: ALLOWED,
            });
        }
        for &axis in grid.axes() {
            if boundaries.is_periodic(axis) {
                join_ends(&mut cells, axis);
            }
        }
        Ok(Self {
            least: cells.min(),
            greatest: cells.max(),
            cells: Some(Arc::new(cells)),
        })
    }

    pub(crate) fn cells(&self) -> Option<&Field> {
        self.cells.as_deref()
    }

    #[inline]
    pub(crate) fn at(&self, index: usize) -> f64 {
        self.cells().map_or(1.0, |cells| cells.values()[index])
    }

    pub(crate) fn least(&self) -> f64 {
        self.least
    }

    pub(crate) fn greatest(&self) -> f64 {
        self.greatest
    }

    pub(crate) fn is_uniform(&self) -> bool {
        self.least == self.greatest
    }

    /// Divides terms of c·u_t, at the nodes stored from `start` on, by c.
    #[inline(always)]
    pub(crate) fn divide(&self, start: usize, terms: &mut [f64]) {
        if let Some(cells) = self.cells() {
            for (term, capacity) in terms.iter_mut().zip(&cells.values()[start..]) {
                *term /= capacity;
            }
        }
    }

    /// The integral of c·u.
    pub(crate) fn mass(&self, field: &Field) -> f64 {
        let Some(cells) = self.cells() else {
            return field.integral();
        };
        let pairs = field.values().iter().zip(cells.values());
        let products: Vec<f64> = pairs.map(|(value, capacity)| value * capacity).collect();
        field.grid().trapezoid(&products)
    }
}

/// The first and last node along a periodic axis share one cell.
fn join_ends(cells: &mut Field, axis: Axis) {
    let grid = cells.grid().clone();
    let (volumes, last) = (grid.volumes(axis), grid.intervals(axis));
    let share = volumes[last] / (volumes[0] + volumes[last]);
    let values = cells.values_mut();
    for node in Window::side(&grid, axis.sides()[0]).nodes() {
        let first = grid.index(node);
        let repeat = first + last * grid.stride(axis);
        values[first] += share * (values[repeat] - values[first]);
        values[repeat] = values[first];
    }
}
