//! A model with its grid, initial data and boundary data.

use std::fmt;
use std::sync::Arc;

use adi::{Axis, Field, Grid, Point};

use super::Model;
use super::layout::Layout;
use super::model::ModelKernels;
use crate::Error;
use crate::error::{require, require_length};
use crate::memory::zeros;
use crate::time::State;

/// The arrays of the grid's size that a problem and a solver hold together.
const ARRAYS: usize = 24;
const BLOWN_UP: f64 = 1e50;

/// A [`Model`] with initial data, and boundary data that do not change in time. Cheap to clone.
///
/// Where the flow turns inwards on the left side, nothing enters; where it turns outwards on the
/// right, cells leave.
#[derive(Clone)]
pub struct Problem {
    pub(super) model: Arc<dyn ModelKernels>,
    pub(super) layout: Layout,
    grid: Grid,
    initial: Arc<Vec<f64>>,
    pub(super) inflow: Arc<[f64]>,
    pub(super) chemical_left: Arc<[f64]>,
    pub(super) chemical_right: Arc<[f64]>,
}

impl Problem {
    /// A problem that starts from `cells` and `chemical` at time zero. Their values on the left
    /// and right sides are the boundary data, unless others are set.
    ///
    /// # Errors
    /// Unless both fields are finite and on one two-dimensional grid with equal intervals, at least
    /// three along each axis; if λ is not finite; if a solver would not fit in memory.
    pub fn new(
        model: impl Model + 'static,
        cells: &Field,
        chemical: &Field,
    ) -> Result<Self, Error> {
        Self::from_kernels(Arc::new(model), cells, chemical)
    }

    fn from_kernels(
        model: Arc<dyn ModelKernels>,
        cells: &Field,
        chemical: &Field,
    ) -> Result<Self, Error> {
        let grid = cells.grid().clone();
        if chemical.grid() != &grid {
            return Err(adi::Error::GridMismatch.into());
        }
        let layout = Layout::new(&grid)?;
        require("decay", model.decay(), true, "finite")?;
        grid.check_memory(ARRAYS)?;
        for (name, field) in [
            ("the initial cell density", cells),
            ("the initial chemical", chemical),
        ] {
            for (row, values) in grid
                .rows()
                .zip(field.values().chunks_exact(layout.columns + 1))
            {
                row.check_finite(name, 0.0, values)?;
            }
        }
        let mut initial = zeros(layout.dimension())?;
        layout.pack(cells.values(), chemical.values(), &mut initial);
        let column = |field: &Field, j| (0..layout.height).map(|i| field[[j, i, 0]]).collect();
        Ok(Self {
            model,
            layout,
            initial: Arc::new(initial),
            inflow: column(cells, layout.columns),
            chemical_left: column(chemical, 0),
            chemical_right: column(chemical, layout.columns),
            grid,
        })
    }

    /// Sets the cell density on the right side, as a function of y.
    ///
    /// # Errors
    /// If a value is not finite.
    pub fn with_inflow(mut self, cells: impl Fn(f64) -> f64) -> Result<Self, Error> {
        self.inflow = self.sample("the inflow", self.layout.columns, &cells)?;
        Ok(self)
    }

    /// Sets the chemical on the left and right sides, as functions of y.
    ///
    /// # Errors
    /// If a value is not finite.
    pub fn with_chemical_sides(
        mut self,
        left: impl Fn(f64) -> f64,
        right: impl Fn(f64) -> f64,
    ) -> Result<Self, Error> {
        self.chemical_left = self.sample("the chemical on the left side", 0, &left)?;
        self.chemical_right = self.sample(
            "the chemical on the right side",
            self.layout.columns,
            &right,
        )?;
        Ok(self)
    }

    /// The grid.
    pub fn grid(&self) -> &Grid {
        &self.grid
    }

    /// The state at time zero. Its values are n at all nodes but those of the right side, then c at
    /// all but those of the left and right sides, each with y varying fastest.
    ///
    /// # Errors
    /// [`Error::OutOfMemory`].
    pub fn initial_state(&self) -> Result<State, Error> {
        let mut values = zeros(self.initial.len())?;
        values.copy_from_slice(&self.initial);
        State::new(0.0, values)
    }

    /// The cell density on the whole grid, from the values of a state.
    ///
    /// # Errors
    /// If `values` has the wrong length, or memory runs out.
    pub fn cells(&self, values: &[f64]) -> Result<Field, Error> {
        self.field(values, Self::cell_column)
    }

    /// The chemical on the whole grid, from the values of a state.
    ///
    /// # Errors
    /// As for [`Self::cells`].
    pub fn chemical(&self, values: &[f64]) -> Result<Field, Error> {
        self.field(values, Self::chemical_column)
    }

    pub(super) fn cell_column<'a>(&'a self, values: &'a [f64], j: usize) -> &'a [f64] {
        if j == self.layout.columns {
            &self.inflow
        } else {
            &values[self.layout.column(j)]
        }
    }

    pub(super) fn chemical_column<'a>(&'a self, values: &'a [f64], j: usize) -> &'a [f64] {
        match j {
            0 => &self.chemical_left,
            _ if j == self.layout.columns => &self.chemical_right,
            _ => &values[self.layout.column(self.layout.columns + j - 1)],
        }
    }

    pub(super) fn has_non_negative_cells(&self) -> bool {
        self.initial[self.layout.cells()]
            .iter()
            .chain(&*self.inflow)
            .all(|&cells| cells >= 0.0)
    }

    /// Names the first of the model's functions that is not finite, and the place, when the values
    /// of `state` are moved by `nudges` times their size plus one. Values that have blown up are
    /// not the model's fault, and are passed over.
    pub(super) fn check_model(&self, state: &State, nudges: [f64; 2]) -> Result<(), Error> {
        let (model, values, time) = (&*self.model, state.values(), state.time());
        for j in 0..=self.layout.columns {
            let nodes = self
                .cell_column(values, j)
                .iter()
                .zip(self.chemical_column(values, j))
                .enumerate();
            for (i, (n, c)) in nodes.filter(|(_, (n, c))| n.abs().max(c.abs()) < BLOWN_UP) {
                let (n, c) = (
                    n + nudges[0] * (1.0 + n.abs()),
                    c + nudges[1] * (1.0 + c.abs()),
                );
                self.check("the sensitivity", model.sensitivity(c), [j, i], time)?;
                self.check("the cell source", model.cell_source(n, c), [j, i], time)?;
                self.check(
                    "the chemical source",
                    model.chemical_source(n, c),
                    [j, i],
                    time,
                )?;
            }
        }
        Ok(())
    }

    fn field(
        &self,
        values: &[f64],
        column: for<'a> fn(&'a Self, &'a [f64], usize) -> &'a [f64],
    ) -> Result<Field, Error> {
        require_length("values", values.len(), self.layout.dimension())?;
        let mut field = Field::zeros(&self.grid)?;
        self.layout
            .unpack(|j| column(self, values, j), field.values_mut());
        Ok(field)
    }

    fn sample(
        &self,
        name: &'static str,
        j: usize,
        value: &dyn Fn(f64) -> f64,
    ) -> Result<Arc<[f64]>, Error> {
        let nodes = self.grid.nodes(Axis::Y).iter().enumerate();
        nodes
            .map(|(i, &y)| self.check(name, value(y), [j, i], 0.0))
            .collect()
    }

    fn check(
        &self,
        name: &'static str,
        value: f64,
        [j, i]: [usize; 2],
        time: f64,
    ) -> Result<f64, Error> {
        if value.is_finite() {
            return Ok(value);
        }
        let point: Point = self.grid.point(self.grid.index([j, i, 0]));
        Err(adi::Error::InvalidValue {
            name,
            value,
            point,
            time,
            allowed: "finite",
        }
        .into())
    }
}

impl fmt::Debug for Problem {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("Problem")
            .field("layout", &self.layout)
            .finish_non_exhaustive()
    }
}
