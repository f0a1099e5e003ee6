//! One value for each node of a grid.

use std::ops::{Index, IndexMut};

use crate::{Axis, Error, Function, Grid, Point};

/// One value for each node of a [`Grid`], with x varying fastest.
///
/// `field[[i, j, k]]` is the value at a node; indices beyond the grid's dimension are 0. As with a
/// slice, an index out of range panics.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(try_from = "Unchecked"))]
pub struct Field {
    grid: Grid,
    values: Vec<f64>,
}

impl Field {
    /// A field with the given values.
    ///
    /// # Errors
    /// If there is not one finite value for each node.
    pub fn new(grid: &Grid, values: Vec<f64>) -> Result<Self, Error> {
        grid.check_length("the field", &values)?;
        let field = Self {
            grid: grid.clone(),
            values,
        };
        field.check_finite("the field", 0.0).map(|()| field)
    }

    pub(crate) fn check_finite(&self, name: &'static str, time: f64) -> Result<(), Error> {
        let mut rows = self
            .grid
            .rows()
            .zip(self.values.chunks_exact(self.grid.shape()[0]));
        rows.try_for_each(|(row, values)| row.check_finite(name, time, values))
    }

    /// A field that is zero everywhere.
    ///
    /// # Errors
    /// If it does not fit in memory.
    pub fn zeros(grid: &Grid) -> Result<Self, Error> {
        Ok(Self {
            grid: grid.clone(),
            values: grid.zeros()?,
        })
    }

    /// Samples a closure at the nodes.
    ///
    /// # Errors
    /// If the field does not fit in memory, or a value is not finite.
    pub fn from_fn(grid: &Grid, mut value: impl FnMut(Point) -> f64) -> Result<Self, Error> {
        let mut values = grid.zeros()?;
        for (row, out) in grid.rows().zip(values.chunks_exact_mut(grid.shape()[0])) {
            row.fill(out, &mut value);
        }
        Self::new(grid, values)
    }

    /// Samples a function at the nodes. An error calls it by `name`.
    ///
    /// # Errors
    /// If the field does not fit in memory, or a value is not finite.
    pub fn sample(
        grid: &Grid,
        name: &'static str,
        function: &Function,
        time: f64,
    ) -> Result<Self, Error> {
        let mut field = Self::zeros(grid)?;
        function.sample(name, grid.rows(), time, &mut field.values)?;
        Ok(field)
    }

    /// The grid.
    pub fn grid(&self) -> &Grid {
        &self.grid
    }

    /// The values, with x varying fastest.
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// The values, to change in place.
    pub fn values_mut(&mut self) -> &mut [f64] {
        &mut self.values
    }

    #[track_caller]
    fn place(&self, node: [usize; 3]) -> usize {
        let shape = self.grid.shape();
        assert!(
            node.iter().zip(shape).all(|(&index, count)| index < count),
            "the node {node:?} is outside a field of shape {shape:?}"
        );
        self.grid.index(node)
    }

    /// Gives up the values.
    pub fn into_values(self) -> Vec<f64> {
        self.values
    }

    /// The integral over the volume, as in [`Grid::integral`]: the mass that the schemes keep.
    pub fn integral(&self) -> f64 {
        self.grid.trapezoid(&self.values)
    }

    /// The least value, or NaN if any value is NaN.
    pub fn min(&self) -> f64 {
        let pick = |least: f64, &value: &f64| {
            if value < least || value.is_nan() {
                value
            } else {
                least
            }
        };
        self.values.iter().fold(f64::INFINITY, pick)
    }

    /// The greatest value, or NaN if any value is NaN.
    pub fn max(&self) -> f64 {
        let pick = |most: f64, &value: &f64| {
            if value > most || value.is_nan() {
                value
            } else {
                most
            }
        };
        self.values.iter().fold(f64::NEG_INFINITY, pick)
    }

    /// The value at a point, linear along each axis between nodes; `None` outside the box.
    pub fn interpolate(&self, point: Point) -> Option<f64> {
        let mut first = [0; 3];
        let mut fractions = [0.0; 3];
        for &axis in self.grid.axes() {
            let (nodes, position) = (self.grid.nodes(axis), point[axis.index()]);
            if !(nodes[0]..=nodes[nodes.len() - 1]).contains(&position) {
                return None;
            }
            let i = nodes.partition_point(|&node| node < position).max(1) - 1;
            first[axis.index()] = i;
            fractions[axis.index()] = (position - nodes[i]) / (nodes[i + 1] - nodes[i]);
        }
        let corner = |bits: usize| {
            let high = Axis::ALL.map(|axis| bits >> axis.index() & 1);
            let weight = |a: usize| {
                if high[a] == 1 {
                    fractions[a]
                } else {
                    1.0 - fractions[a]
                }
            };
            weight(0) * weight(1) * weight(2) * self[[0, 1, 2].map(|a| first[a] + high[a])]
        };
        Some((0..1 << self.grid.dimension()).map(corner).sum())
    }
}

impl Index<[usize; 3]> for Field {
    type Output = f64;

    fn index(&self, node: [usize; 3]) -> &f64 {
        &self.values[self.place(node)]
    }
}

impl IndexMut<[usize; 3]> for Field {
    fn index_mut(&mut self, node: [usize; 3]) -> &mut f64 {
        let place = self.place(node);
        &mut self.values[place]
    }
}

#[cfg(feature = "serde")]
#[derive(serde::Deserialize)]
#[serde(deny_unknown_fields)]
struct Unchecked {
    grid: Grid,
    values: Vec<f64>,
}

#[cfg(feature = "serde")]
impl TryFrom<Unchecked> for Field {
    type Error = Error;

    fn try_from(stored: Unchecked) -> Result<Self, Error> {
        Self::new(&stored.grid, stored.values)
    }
}
