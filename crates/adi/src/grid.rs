//! Tensor-product grids of nodes.

use std::{ops::RangeInclusive, sync::Arc};

use crate::{
    Axis, Error, Geometry, Row, Side,
    error::require,
    grid_line::{Line, Spacing},
};

/// A position. Coordinates beyond a grid's dimension are 0.
pub type Point = [f64; 3];

/// The nodes of a box in one, two or three dimensions, its sides included.
///
/// An axis with `n` intervals has `n + 1` nodes. Values are stored with x varying fastest, then y,
/// then z. An axis beyond the grid's dimension has one node, at 0, of width 1. Cloning is cheap.
///
/// A node's cell reaches halfway to its neighbours. Volumes and areas are products of one factor
/// for each axis, so in every [`Geometry`] the divergence of a flux `F` along an axis is
/// `(A[i]·F[i] − A[i−1]·F[i−1]) / V[i]`, with [`Grid::face_areas`] and [`Grid::volumes`].
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(
    feature = "serde",
    serde(try_from = "Vec<StoredAxis>", into = "Vec<StoredAxis>")
)]
pub struct Grid {
    dimension: usize,
    geometry: Geometry,
    lines: Arc<[Line; 3]>,
}

impl Grid {
    /// A grid with equal intervals along each axis: `Grid::new([0.0..=2.0, 0.0..=1.0], [64, 32])`.
    ///
    /// # Errors
    /// If there are not 1, 2 or 3 axes, an axis has no interval or no finite positive length, or one
    /// field on the grid would not fit in memory.
    pub fn new(
        ranges: impl AsRef<[RangeInclusive<f64>]>,
        intervals: impl AsRef<[usize]>,
    ) -> Result<Self, Error> {
        let (ranges, intervals) = (ranges.as_ref(), intervals.as_ref());
        if ranges.len() != intervals.len() {
            return Err(Error::WrongLength {
                name: "intervals",
                expected: ranges.len(),
                found: intervals.len(),
            });
        }
        let axes = ranges
            .iter()
            .zip(intervals)
            .map(|(range, &intervals)| Spacing::Uniform {
                min: *range.start(),
                max: *range.end(),
                intervals,
            });
        Self::build(axes.collect())
    }

    /// A stretched grid, from the node positions along each axis.
    ///
    /// The schemes stay second-order accurate when the spacing varies smoothly.
    ///
    /// # Errors
    /// As [`Grid::new`], and if positions are not finite and strictly increasing.
    pub fn from_nodes(nodes: impl IntoIterator<Item = Vec<f64>>) -> Result<Self, Error> {
        Self::build(nodes.into_iter().map(Spacing::Nodes).collect())
    }

    fn build(axes: Vec<Spacing>) -> Result<Self, Error> {
        let dimension = axes.len();
        require(
            "dimension",
            dimension as f64,
            (1..=3).contains(&dimension),
            "1, 2 or 3",
        )?;
        let mut shape = [1; 3];
        for (count, axis) in shape.iter_mut().zip(&axes) {
            let intervals = match axis {
                Spacing::Uniform { intervals, .. } => *intervals,
                Spacing::Nodes(nodes) => nodes.len().saturating_sub(1),
            };
            require("intervals", intervals as f64, intervals > 0, "at least 1")?;
            *count = intervals.saturating_add(1);
        }
        // In one dimension each of a line's arrays is as large as a field.
        probe_memory(shape, if dimension == 1 { 1 + Line::ARRAYS } else { 1 })?;
        let mut lines = [(); 3].map(|()| Line::absent());
        for (axis, spacing) in Axis::ALL.into_iter().zip(axes) {
            lines[axis.index()] = Line::new(axis, spacing)?;
        }
        Ok(Self {
            dimension,
            geometry: Geometry::Cartesian,
            lines: Arc::new(lines),
        })
    }

    /// The same nodes in other coordinates.
    ///
    /// ```
    /// use adi::{Geometry, Grid};
    ///
    /// let can = Grid::new([0.0..=1.0, 0.0..=3.0], [8, 24])?.with_geometry(Geometry::Cylindrical)?;
    /// assert!((can.volume() - 3.0 * std::f64::consts::PI).abs() < 1e-14);
    /// # Ok::<(), adi::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the geometry has fewer axes than the grid, a radius is negative, or a cell's volume is
    /// beyond the range of `f64`.
    pub fn with_geometry(mut self, geometry: Geometry) -> Result<Self, Error> {
        if self.dimension > geometry.max_dimension() {
            return Err(Error::UnsupportedGeometry {
                geometry,
                dimension: self.dimension,
            });
        }
        Arc::make_mut(&mut self.lines)[0].measure(geometry)?;
        self.geometry = geometry;
        Ok(self)
    }

    /// The coordinates.
    pub fn geometry(&self) -> Geometry {
        self.geometry
    }

    /// The number of axes: 1, 2 or 3.
    #[inline]
    pub fn dimension(&self) -> usize {
        self.dimension
    }

    /// The axes that the grid has.
    #[inline]
    pub fn axes(&self) -> &'static [Axis] {
        &Axis::ALL[..self.dimension]
    }

    /// The sides that the grid has.
    #[inline]
    pub fn sides(&self) -> &'static [Side] {
        &Side::ALL[..2 * self.dimension]
    }

    /// The number of nodes along each axis.
    #[inline]
    pub fn shape(&self) -> [usize; 3] {
        Axis::ALL.map(|axis| self.nodes(axis).len())
    }

    /// The number of nodes in all.
    pub fn node_count(&self) -> usize {
        self.shape().iter().product()
    }

    /// The number of intervals along an axis.
    #[inline]
    pub fn intervals(&self, axis: Axis) -> usize {
        self.nodes(axis).len() - 1
    }

    /// The node positions along an axis.
    #[inline]
    pub fn nodes(&self, axis: Axis) -> &[f64] {
        &self.lines[axis.index()].nodes
    }

    /// The width of each node's cell along an axis: the weights of the trapezoid rule.
    pub fn widths(&self, axis: Axis) -> &[f64] {
        &self.lines[axis.index()].widths
    }

    /// This axis's factor in the volume of each node's cell: its width, but along a radius.
    #[inline]
    pub fn volumes(&self, axis: Axis) -> &[f64] {
        &self.lines[axis.index()].volumes
    }

    /// This axis's factor in the area of the face in the middle of each interval: 1, but along a
    /// radius. The other factors are the [`Grid::volumes`] of the other axes.
    pub fn face_areas(&self, axis: Axis) -> &[f64] {
        &self.lines[axis.index()].face_areas
    }

    /// As [`Grid::face_areas`], for a face at any position along the axis.
    pub fn area_at(&self, axis: Axis, position: f64) -> f64 {
        match axis {
            Axis::X => self.geometry.area(position),
            Axis::Y | Axis::Z => 1.0,
        }
    }

    /// As [`Grid::face_areas`], for a side. It is 0 at a radius of 0.
    pub fn side_area(&self, side: Side) -> f64 {
        let nodes = self.nodes(side.axis());
        let end = if side.is_max() { nodes.len() - 1 } else { 0 };
        self.area_at(side.axis(), nodes[end])
    }

    /// The volume of the cell of the node with indices `[i, j, k]`.
    ///
    /// # Panics
    /// If there is no such node.
    pub fn cell_volume(&self, [i, j, k]: [usize; 3]) -> f64 {
        self.volumes(Axis::X)[i] * (self.volumes(Axis::Y)[j] * self.volumes(Axis::Z)[k])
    }

    /// The volume of the whole grid.
    pub fn volume(&self) -> f64 {
        let along = |axis| compensated_sum(self.volumes(axis).iter().copied());
        Axis::ALL.map(along).iter().product()
    }

    /// The distance between nodes along an axis made by [`Grid::new`].
    pub fn spacing(&self, axis: Axis) -> Option<f64> {
        self.lines[axis.index()].spacing
    }

    /// How far apart in memory two neighbours along an axis are.
    #[inline]
    pub fn stride(&self, axis: Axis) -> usize {
        self.shape()[..axis.index()].iter().product()
    }

    /// The place in memory of the node with indices `[i, j, k]`.
    pub fn index(&self, [i, j, k]: [usize; 3]) -> usize {
        let [nx, ny, _] = self.shape();
        i + nx * (j + ny * k)
    }

    /// The position of the node stored at `index`.
    ///
    /// # Panics
    /// If `index` is not below [`Grid::node_count`].
    pub fn point(&self, index: usize) -> Point {
        let [nx, ny, _] = self.shape();
        let [x, y, z] = Axis::ALL.map(|axis| self.nodes(axis));
        [x[index % nx], y[index / nx % ny], z[index / (nx * ny)]]
    }

    /// The row along x whose values are the `number`th run of `shape()[0]` in memory.
    ///
    /// # Panics
    /// If there is no such row.
    pub fn row(&self, number: usize) -> Row<'_> {
        let x = self.nodes(Axis::X);
        Row::new(Axis::X, x, self.point(number * x.len()))
    }

    /// All rows along x, in the order of memory.
    pub fn rows(&self) -> impl ExactSizeIterator<Item = Row<'_>> {
        let [_, ny, nz] = self.shape();
        (0..ny * nz).map(|number| self.row(number))
    }

    /// The rows that make up a side. They run along the first of its axis's [`Axis::others`], and
    /// follow each other along the second.
    pub fn side_rows(&self, side: Side) -> impl ExactSizeIterator<Item = Row<'_>> {
        let normal = side.axis();
        let [along, across] = normal.others();
        let end = if side.is_max() {
            self.intervals(normal)
        } else {
            0
        };
        self.nodes(across).iter().map(move |&position| {
            let mut origin = [0.0; 3];
            origin[normal.index()] = self.nodes(normal)[end];
            origin[across.index()] = position;
            Row::new(along, self.nodes(along), origin)
        })
    }

    /// Checks that the system grants `arrays` arrays of this grid's size together.
    ///
    /// A system that overcommits grants each of them singly and ends the process when they are
    /// filled, so a solver asks for the total first.
    ///
    /// # Errors
    /// [`Error::GridTooLarge`].
    pub fn check_memory(&self, arrays: usize) -> Result<(), Error> {
        probe_memory(self.shape(), arrays)
    }

    /// One zero for each node.
    ///
    /// # Errors
    /// [`Error::GridTooLarge`].
    pub fn zeros(&self) -> Result<Vec<f64>, Error> {
        let mut values = reserve(self.shape(), 1)?;
        values.resize(self.node_count(), 0.0);
        Ok(values)
    }

    /// The integral of one value a node: the compensated sum of each value times its cell's volume,
    /// which in a box is the trapezoid rule.
    ///
    /// This is the quantity that the conservative schemes keep.
    ///
    /// # Errors
    /// If there is not one value for each node.
    pub fn integral(&self, values: &[f64]) -> Result<f64, Error> {
        self.check_length("the field", values)?;
        Ok(self.trapezoid(values))
    }

    pub(crate) fn trapezoid(&self, values: &[f64]) -> f64 {
        let [x, y, z] = Axis::ALL.map(|axis| self.volumes(axis));
        let rows = values.chunks_exact(x.len()).enumerate();
        compensated_sum(rows.map(|(number, row)| {
            let area = y[number % y.len()] * z[number / y.len()];
            area * compensated_sum(row.iter().zip(x).map(|(value, volume)| value * volume))
        }))
    }

    pub(crate) fn check_length(&self, name: &'static str, values: &[f64]) -> Result<(), Error> {
        let (expected, found) = (self.node_count(), values.len());
        if expected == found {
            Ok(())
        } else {
            Err(Error::WrongLength {
                name,
                expected,
                found,
            })
        }
    }
}

fn reserve(shape: [usize; 3], arrays: usize) -> Result<Vec<f64>, Error> {
    let mut values = Vec::new();
    let count = shape
        .iter()
        .try_fold(arrays, |count, &n| count.checked_mul(n));
    match count.map(|count| values.try_reserve_exact(count)) {
        Some(Ok(())) => Ok(values),
        _ => {
            let bytes = shape
                .iter()
                .fold(8.0 * arrays as f64, |bytes, &n| bytes * n as f64);
            Err(Error::GridTooLarge { shape, bytes })
        }
    }
}

fn probe_memory(shape: [usize; 3], arrays: usize) -> Result<(), Error> {
    // The optimiser may remove an allocation that is never used, and with it the failure.
    reserve(shape, arrays).map(|values| drop(std::hint::black_box(values)))
}

/// Knuth's two-sum, accumulated.
fn compensated_sum(terms: impl Iterator<Item = f64>) -> f64 {
    let (sum, lost) = terms.fold((0.0, 0.0), |(sum, lost): (f64, f64), term| {
        let next = sum + term;
        let kept = next - sum;
        (next, lost + ((sum - (next - kept)) + (term - kept)))
    });
    if sum.is_finite() { sum + lost } else { sum }
}

/// An axis as it is stored. A radius wraps its nodes in the name of its geometry, so a Cartesian
/// grid is the plain list of its axes.
#[cfg(feature = "serde")]
#[derive(serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "snake_case")]
enum StoredAxis {
    Uniform {
        min: f64,
        max: f64,
        intervals: usize,
    },
    Nodes(Vec<f64>),
    Cylindrical(Spacing),
    Spherical(Spacing),
}

#[cfg(feature = "serde")]
impl TryFrom<Vec<StoredAxis>> for Grid {
    type Error = Error;

    fn try_from(stored: Vec<StoredAxis>) -> Result<Self, Error> {
        let mut geometry = Geometry::Cartesian;
        let mut axes = Vec::new();
        for (index, axis) in stored.into_iter().enumerate() {
            let (coordinates, spacing) = match axis {
                StoredAxis::Uniform {
                    min,
                    max,
                    intervals,
                } => (
                    Geometry::Cartesian,
                    Spacing::Uniform {
                        min,
                        max,
                        intervals,
                    },
                ),
                StoredAxis::Nodes(nodes) => (Geometry::Cartesian, Spacing::Nodes(nodes)),
                StoredAxis::Cylindrical(spacing) => (Geometry::Cylindrical, spacing),
                StoredAxis::Spherical(spacing) => (Geometry::Spherical, spacing),
            };
            if coordinates != Geometry::Cartesian {
                require(
                    "the index of the radial axis",
                    index as f64,
                    index == 0,
                    "0",
                )?;
                geometry = coordinates;
            }
            axes.push(spacing);
        }
        Self::build(axes)?.with_geometry(geometry)
    }
}

#[cfg(feature = "serde")]
impl From<Grid> for Vec<StoredAxis> {
    fn from(grid: Grid) -> Self {
        let store =
            |&axis: &Axis| match (axis, grid.geometry, grid.lines[axis.index()].definition()) {
                (Axis::X, Geometry::Cylindrical, spacing) => StoredAxis::Cylindrical(spacing),
                (Axis::X, Geometry::Spherical, spacing) => StoredAxis::Spherical(spacing),
                (
                    _,
                    _,
                    Spacing::Uniform {
                        min,
                        max,
                        intervals,
                    },
                ) => StoredAxis::Uniform {
                    min,
                    max,
                    intervals,
                },
                (_, _, Spacing::Nodes(nodes)) => StoredAxis::Nodes(nodes),
            };
        grid.axes().iter().map(store).collect()
    }
}
