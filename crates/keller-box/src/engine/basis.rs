//! Polynomials on the unit interval, held by their values at the Lobatto points.

use std::array::from_fn;
use std::f64::consts::PI;

/// The highest degree.
pub(super) const MAX_DEGREE: usize = 20;
/// Rows are padded with zeros to a multiple of this, so that their loops have no remainder.
const LANES: usize = 4;
pub(super) const MAX_STRIDE: usize = (MAX_DEGREE + 1).next_multiple_of(LANES);

/// A value for each point of an element, and then zeros.
pub(super) type Row = [f64; MAX_STRIDE];
pub(super) const ZEROS: Row = [0.0; MAX_STRIDE];

/// A square matrix with a row for each point of an element.
#[derive(Clone, Debug, Default)]
pub(super) struct Table {
    stride: usize,
    entries: Vec<f64>,
}

impl Table {
    pub(super) fn zeros(size: usize) -> Self {
        let stride = size.next_multiple_of(LANES);
        Self {
            stride,
            entries: vec![0.0; size * stride],
        }
    }

    fn from_rows(size: usize, row: impl Fn(usize) -> Row) -> Self {
        let mut table = Self::zeros(size);
        for index in 0..size {
            table.set_row(index, &row(index));
        }
        table
    }

    #[inline(always)]
    pub(super) fn row(&self, index: usize) -> &[f64] {
        &self.entries[index * self.stride..][..self.stride]
    }

    #[inline(always)]
    pub(super) fn row_mut(&mut self, index: usize) -> &mut [f64] {
        &mut self.entries[index * self.stride..][..self.stride]
    }

    pub(super) fn set_row(&mut self, index: usize, row: &Row) {
        // Copies of a known length need no call.
        let own = self.row_mut(index).as_chunks_mut::<LANES>().0;
        for (own, lanes) in own.iter_mut().zip(row.as_chunks::<LANES>().0) {
            *own = *lanes;
        }
    }

    pub(super) fn copy_transposed(&mut self, other: &Self) {
        let size = self.entries.len() / self.stride;
        for (i, row) in self.entries.chunks_exact_mut(self.stride).enumerate() {
            for (j, entry) in row[..size].iter_mut().enumerate() {
                *entry = other.entries[j * other.stride + i];
            }
        }
    }

    /// Adds to `sum` each row times its weight.
    #[inline(always)]
    pub(super) fn add_rows(&self, weights: &[f64], sum: &mut Row) {
        match self.stride {
            4 => self.add_rows_of::<4>(weights, sum),
            8 => self.add_rows_of::<8>(weights, sum),
            12 => self.add_rows_of::<12>(weights, sum),
            16 => self.add_rows_of::<16>(weights, sum),
            20 => self.add_rows_of::<20>(weights, sum),
            _ => self.add_rows_of::<MAX_STRIDE>(weights, sum),
        }
    }

    /// With a length that the compiler knows, the sum stays in vector registers.
    #[inline(always)]
    fn add_rows_of<const STRIDE: usize>(&self, weights: &[f64], sum: &mut Row) {
        let mut total: [f64; STRIDE] = from_fn(|j| sum[j]);
        for (row, weight) in self.entries.as_chunks::<STRIDE>().0.iter().zip(weights) {
            total = from_fn(|j| total[j] + weight * row[j]);
        }
        sum[..STRIDE].copy_from_slice(&total);
    }

    /// The sum of the rows, each times its weight.
    #[inline(always)]
    pub(super) fn combine(&self, weights: &[f64]) -> Row {
        let mut sum = ZEROS;
        self.add_rows(weights, &mut sum);
        sum
    }
}

/// What each basis polynomial is at each of some points, stored both ways.
#[derive(Clone, Debug, Default)]
pub(super) struct Samples {
    pub(super) by_point: Table,
    pub(super) by_node: Table,
}

impl Samples {
    pub(super) fn zeros(size: usize) -> Self {
        Self {
            by_point: Table::zeros(size),
            by_node: Table::zeros(size),
        }
    }

    fn new(size: usize, at_point: impl Fn(usize) -> Row) -> Self {
        let by_point = Table::from_rows(size, at_point);
        let mut by_node = Table::zeros(size);
        by_node.copy_transposed(&by_point);
        Self { by_point, by_node }
    }
}

/// The Lagrange polynomials of one degree.
#[derive(Clone, Debug)]
pub(super) struct Basis {
    /// The Lobatto rule.
    pub(super) nodes: Vec<f64>,
    pub(super) node_weights: Vec<f64>,
    barycentric: Vec<f64>,
    /// The Gauss rule with as many points.
    pub(super) gauss_points: Vec<f64>,
    pub(super) gauss_weights: Vec<f64>,
    pub(super) nodal_slopes: Samples,
    pub(super) gauss_values: Samples,
    pub(super) gauss_slopes: Samples,
    /// They take nodal values to the last Legendre coefficient, and to the one before.
    modes: [Vec<f64>; 2],
}

impl Basis {
    pub(super) fn new(degree: usize) -> Self {
        let size = degree + 1;
        let lobatto: Vec<f64> = (0..size).map(|j| lobatto_point(degree, j)).collect();
        let gauss: Vec<f64> = (0..size).map(|j| gauss_point(size, j)).collect();
        let highest: Vec<f64> = lobatto.iter().map(|&x| legendre(degree, x)[0]).collect();
        let lobatto_weight = |value: &f64| ((degree * size) as f64 * value * value).recip();
        let node_weights: Vec<f64> = highest.iter().map(lobatto_weight).collect();
        let gauss_weight = |&x: &f64| (1.0 - x * x) / (size as f64 * legendre(size, x)[1]).powi(2);
        // The Lobatto rule gives the last polynomial the norm 1/p, in place of 1/(2p + 1).
        let mode = |index: usize, norm: usize| {
            let term = |j: usize| node_weights[j] * legendre(degree, lobatto[j])[index];
            (0..size).map(|j| norm as f64 * term(j)).collect()
        };
        let to_unit = |x: &f64| 0.5 * (x + 1.0);
        let mut basis = Self {
            nodes: lobatto.iter().map(to_unit).collect(),
            barycentric: highest.iter().map(|value| value.recip()).collect(),
            gauss_points: gauss.iter().map(to_unit).collect(),
            gauss_weights: gauss.iter().map(gauss_weight).collect(),
            nodal_slopes: Samples::default(),
            gauss_values: Samples::default(),
            gauss_slopes: Samples::default(),
            modes: [mode(0, degree), mode(1, 2 * degree - 1)],
            node_weights,
        };
        basis.nodal_slopes = Samples::new(size, |node| basis.slopes_at_node(node));
        basis.gauss_values = Samples::new(size, |q| basis.values_at(basis.gauss_points[q]));
        let slopes = |q| {
            let values = basis.gauss_values.by_point.row(q);
            basis.nodal_slopes.by_point.combine(values)
        };
        basis.gauss_slopes = Samples::new(size, slopes);
        basis
    }

    /// The number of nodes.
    #[inline(always)]
    pub(super) fn size(&self) -> usize {
        self.nodes.len()
    }

    fn slopes_at_node(&self, node: usize) -> Row {
        let mut slopes = ZEROS;
        for other in (0..self.size()).filter(|&other| other != node) {
            let ratio = self.barycentric[other] / self.barycentric[node];
            slopes[other] = ratio / (self.nodes[node] - self.nodes[other]);
            slopes[node] -= slopes[other];
        }
        slopes
    }

    /// Each polynomial at `x`, by the barycentric formula.
    pub(super) fn values_at(&self, x: f64) -> Row {
        let mut values = ZEROS;
        for ((value, node), weight) in values.iter_mut().zip(&self.nodes).zip(&self.barycentric) {
            *value = weight / (x - node);
        }
        let sum: f64 = values[..self.size()].iter().sum();
        if !sum.is_finite() {
            return values.map(|value| f64::from(value.is_infinite()));
        }
        let scale = sum.recip();
        for value in &mut values[..self.size()] {
            *value *= scale;
        }
        values
    }

    /// The polynomial through `values` at `x`. A constant is kept exactly.
    pub(super) fn interpolate(&self, values: &Row, x: f64) -> f64 {
        let basis = self.values_at(x);
        let base = values[if x < 0.5 { 0 } else { self.size() - 1 }];
        let terms = basis[..self.size()].iter().zip(values);
        base + terms.map(|(b, value)| b * (value - base)).sum::<f64>()
    }

    /// An estimate of the error of the polynomial through `values`: the size of its last Legendre term
    /// (Mavriplis, Comput. Methods Appl. Mech. Engrg. 116, 1994).
    pub(super) fn tail(&self, values: &Row) -> f64 {
        /// The term before the last counts too, since symmetry can cancel every other term.
        const DECAY: f64 = 0.2;
        let [last, before] = self.modes.each_ref().map(|mode| {
            let terms = mode.iter().zip(values);
            terms.map(|(m, value)| m * (value - values[0])).sum::<f64>()
        });
        last.abs().max(DECAY * before.abs())
    }
}

/// Newton's method reaches rounding well within this, from the starts below.
const ROOT_ITERATIONS: usize = 8;

/// Pₙ(x) and Pₙ₋₁(x).
pub(super) fn legendre(degree: usize, x: f64) -> [f64; 2] {
    (1..degree).fold([x, 1.0], |[value, lower], n| {
        let n = n as f64;
        [((2.0 * n + 1.0) * x * value - n * lower) / (n + 1.0), value]
    })
}

/// The `j`th root of x·Pₙ = Pₙ₋₁.
fn lobatto_point(degree: usize, j: usize) -> f64 {
    let start = -(PI * j as f64 / degree as f64).cos();
    (0..ROOT_ITERATIONS).fold(start, |x, _| {
        let [value, lower] = legendre(degree, x);
        x - (x * value - lower) / ((degree + 1) as f64 * value)
    })
}

/// The `j`th root of Pₙ.
fn gauss_point(degree: usize, j: usize) -> f64 {
    let start = -(PI * (j as f64 + 0.75) / (degree as f64 + 0.5)).cos();
    (0..ROOT_ITERATIONS).fold(start, |x, _| {
        let [value, lower] = legendre(degree, x);
        x - value * (1.0 - x * x) / (degree as f64 * (lower - x * value))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_rules_and_slopes_are_exact_for_polynomials() {
        for degree in 2..=MAX_DEGREE {
            let basis = Basis::new(degree);
            let node = |j: usize| basis.nodes.get(j).copied().unwrap_or(0.0);
            let power: Row = from_fn(|j| node(j).powi(degree as i32));
            let values = basis.gauss_values.by_node.combine(&power);
            let slopes = basis.gauss_slopes.by_node.combine(&power);
            let terms = basis.gauss_weights.iter().zip(values).zip(slopes);
            let integral: f64 = terms.map(|((w, value), slope)| w * value * slope).sum();
            assert!((integral - 0.5).abs() < 1e-13, "{integral} at {degree}");
            let last: Row = from_fn(|j| legendre(degree, 2.0 * node(j) - 1.0)[0]);
            assert!((basis.tail(&last) - 1.0).abs() < 1e-12);
        }
    }
}
