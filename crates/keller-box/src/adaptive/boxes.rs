//! A mesh whose cells carry polynomials.

use std::f64::consts::PI;
use std::ops::Range;

use super::Side;
use crate::error::require;
use crate::{Error, Mesh};

/// The most points in a box.
pub(super) const MAX_POINTS: usize = Boxes::MAX_DEGREE + 1;

/// A [`Mesh`] with a polynomial in each cell, held by its values at the cell's Lobatto points.
#[derive(Clone, Debug)]
pub struct Boxes {
    /// The Lobatto rule on 0 ≤ x ≤ 1.
    abscissas: Vec<f64>,
    pub(super) quadrature: Vec<f64>,
    /// The slope at point q of the polynomial that is 1 at point j: by rows q, and by columns j.
    pub(super) slope_rows: Vec<f64>,
    pub(super) slope_columns: Vec<f64>,
    nodes: Vec<f64>,
    weights: Vec<f64>,
    pub(super) cells: Vec<Cell>,
    /// The cells of each region.
    pub(super) regions: Vec<Range<usize>>,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Cell {
    pub(super) region: usize,
    /// The index of its first node, which is the last of the cell before it in the region.
    pub(super) first: usize,
    pub(super) width: f64,
}

impl Boxes {
    /// The highest degree.
    pub const MAX_DEGREE: usize = 20;

    /// Polynomials of `degree` in the cells of `mesh`.
    ///
    /// # Errors
    /// Unless the degree is from 2 to [`Boxes::MAX_DEGREE`].
    pub fn new(mesh: &Mesh, degree: usize) -> Result<Self, Error> {
        let valid = (2..=Self::MAX_DEGREE).contains(&degree);
        require(valid, "degree", degree as f64, "from 2 to 20")?;
        let (abscissas, legendre): (Vec<f64>, Vec<f64>) =
            (0..=degree).map(|j| lobatto_point(degree, j)).unzip();
        let quadrature: Vec<f64> = legendre
            .iter()
            .map(|value| ((degree * (degree + 1)) as f64 * value * value).recip())
            .collect();
        let points = degree + 1;
        let off_diagonal =
            |q: usize, j: usize| legendre[q] / legendre[j] / (abscissas[q] - abscissas[j]);
        let slope = |q: usize, j: usize| {
            if q == j {
                -(0..points)
                    .filter(|&k| k != q)
                    .map(|k| off_diagonal(q, k))
                    .sum::<f64>()
            } else {
                off_diagonal(q, j)
            }
        };
        let entries = || (0..points * points).map(|index| (index / points, index % points));
        let slope_rows = entries().map(|(q, j)| slope(q, j)).collect();
        let slope_columns = entries().map(|(j, q)| slope(q, j)).collect();

        let (mut nodes, mut weights) = (Vec::new(), Vec::new());
        let (mut cells, mut regions) = (Vec::new(), Vec::new());
        for (region, range) in mesh.regions().enumerate() {
            let (edges, first_cell) = (&mesh.nodes()[range], cells.len());
            nodes.push(edges[0]);
            weights.push(0.0);
            for pair in edges.windows(2) {
                let (first, width) = (nodes.len() - 1, pair[1] - pair[0]);
                cells.push(Cell {
                    region,
                    first,
                    width,
                });
                weights[first] += width * quadrature[0];
                weights.extend(quadrature[1..].iter().map(|weight| width * weight));
                nodes.extend(abscissas[1..degree].iter().map(|x| pair[0] + width * x));
                nodes.push(pair[1]);
            }
            regions.push(first_cell..cells.len());
        }
        Ok(Self {
            abscissas,
            quadrature,
            slope_rows,
            slope_columns,
            nodes,
            weights,
            cells,
            regions,
        })
    }

    /// The positions of the nodes, region after region.
    pub fn nodes(&self) -> &[f64] {
        &self.nodes
    }

    /// The weight of each node in an integral over its region.
    pub fn weights(&self) -> &[f64] {
        &self.weights
    }

    /// The indices of a region's nodes; none if there is no such region.
    pub fn region(&self, region: usize) -> Range<usize> {
        if region < self.regions.len() {
            self.end_node(region, Side::Left)..self.end_node(region, Side::Right) + 1
        } else {
            0..0
        }
    }

    /// The value at `x` in a region, given the `values` at all nodes; `None` outside the region.
    pub fn interpolate(&self, region: usize, values: &[f64], x: f64) -> Option<f64> {
        let cells = &self.cells[self.regions.get(region)?.clone()];
        let before = cells.partition_point(|cell| self.nodes[cell.first + self.points() - 1] < x);
        let cell = cells.get(before).filter(|c| x >= self.nodes[c.first])?;
        let local = (x - self.nodes[cell.first]) / cell.width;
        let basis = |j: usize| {
            let others = self.abscissas.iter().enumerate().filter(|&(k, _)| k != j);
            others
                .map(|(_, other)| (local - other) / (self.abscissas[j] - other))
                .product::<f64>()
        };
        let values = values.get(cell.first..cell.first + self.points())?;
        Some(values.iter().enumerate().map(|(j, v)| v * basis(j)).sum())
    }

    /// The number of points in a box.
    #[inline(always)]
    pub(super) fn points(&self) -> usize {
        self.abscissas.len().min(MAX_POINTS)
    }

    /// The index of the cell at an end of a region, and that of the end's point within it.
    pub(super) fn end_cell(&self, region: usize, side: Side) -> (usize, usize) {
        match side {
            Side::Left => (self.regions[region].start, 0),
            Side::Right => (self.regions[region].end - 1, self.points() - 1),
        }
    }

    pub(super) fn end_node(&self, region: usize, side: Side) -> usize {
        let (cell, point) = self.end_cell(region, side);
        self.cells[cell].first + point
    }
}

/// The `j`th Lobatto point on 0 ≤ x ≤ 1, and the Legendre polynomial of `degree` there.
fn lobatto_point(degree: usize, j: usize) -> (f64, f64) {
    let (mut x, mut value) = (-(PI * j as f64 / degree as f64).cos(), 1.0);
    // Newton's method for x·Pₙ = Pₙ₋₁, from the Chebyshev point.
    for _ in 0..12 {
        let mut lower = 1.0;
        value = x;
        for n in (1..degree).map(|n| n as f64) {
            (lower, value) = (value, ((2.0 * n + 1.0) * x * value - n * lower) / (n + 1.0));
        }
        x -= (x * value - lower) / ((degree + 1) as f64 * value);
    }
    (0.5 * (x + 1.0), value)
}

/// Calls `kernel` with a count of points that the compiler knows, if it is a usual one. Loops this
/// short are twice as fast unrolled.
#[inline(always)]
pub(super) fn unrolled(points: usize, mut kernel: impl FnMut(usize)) {
    match points {
        5 => kernel(5),
        6 => kernel(6),
        7 => kernel(7),
        8 => kernel(8),
        9 => kernel(9),
        10 => kernel(10),
        11 => kernel(11),
        _ => kernel(points),
    }
}

/// Adds to `sum` the vectors that follow each other in the square `vectors`, each times its weight.
pub(super) fn add_combination(vectors: &[f64], weights: &[f64], sum: &mut [f64]) {
    unrolled(
        sum.len(),
        #[inline(always)]
        |points| {
            let (vectors, weights, sum) = (
                &vectors[..points * points],
                &weights[..points],
                &mut sum[..points],
            );
            for (j, weight) in weights.iter().enumerate() {
                for (sum, entry) in sum.iter_mut().zip(&vectors[j * points..][..points]) {
                    *sum += weight * entry;
                }
            }
        },
    );
}
