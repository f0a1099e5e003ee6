//! Polynomials on the unit interval, held by their values at the Lobatto points.

use std::array::from_fn;
use std::f64::consts::PI;
use std::sync::OnceLock;

use super::table::{MAX_DEGREE, Row, Samples, Table, ZEROS, with_stride};

/// The Lagrange polynomials of one degree.
#[derive(Clone, Debug)]
pub(super) struct Basis {
    /// The Lobatto rule.
    pub(super) nodes: Vec<f64>,
    pub(super) node_weights: Vec<f64>,
    /// The leading coefficient of each polynomial.
    barycentric: Vec<f64>,
    /// Its Bernstein coefficients.
    pub(super) bernstein: Table,
    /// The Gauss rule with as many points.
    pub(super) gauss_points: Vec<f64>,
    pub(super) gauss_weights: Vec<f64>,
    pub(super) nodal_slopes: Samples,
    pub(super) gauss_values: Samples,
    /// By point.
    pub(super) gauss_slopes: Table,
    /// They take nodal values to the last Legendre coefficient, and to the one before.
    modes: [Vec<f64>; 2],
}

impl Basis {
    /// Each basis is computed once.
    pub(super) fn of_degree(degree: usize) -> &'static Self {
        static BASES: [OnceLock<Basis>; MAX_DEGREE + 1] = [const { OnceLock::new() }; _];
        BASES[degree].get_or_init(|| Self::new(degree))
    }

    fn new(degree: usize) -> Self {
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
        let nodes: Vec<f64> = lobatto.iter().map(to_unit).collect();
        let barycentric = |node: &f64| {
            let others = nodes.iter().filter(|&other| other != node);
            others.map(|other| node - other).product::<f64>().recip()
        };
        let mut basis = Self {
            barycentric: nodes.iter().map(barycentric).collect(),
            nodes,
            bernstein: Table::default(),
            gauss_points: gauss.iter().map(to_unit).collect(),
            gauss_weights: gauss.iter().map(gauss_weight).collect(),
            nodal_slopes: Samples::default(),
            gauss_values: Samples::default(),
            gauss_slopes: Table::default(),
            modes: [mode(0, degree), mode(1, 2 * degree - 1)],
            node_weights,
        };
        basis.nodal_slopes = Samples::new(size, |node| basis.slopes_at_node(node));
        basis.bernstein = Table::from_rows(size, |node| basis.bernstein_row(node));
        let mut gauss_values = Samples::zeros(size);
        basis.sample([0.0, 1.0], &mut gauss_values);
        basis.gauss_values = gauss_values;
        let slopes = |q| {
            let values = basis.gauss_values.by_point.row(q);
            basis.nodal_slopes.by_point.combine(values)
        };
        basis.gauss_slopes = Table::from_rows(size, slopes);
        basis
    }

    /// The number of nodes.
    #[inline(always)]
    pub(super) fn size(&self) -> usize {
        self.nodes.len()
    }

    /// The length of the rows of its tables.
    pub(super) fn stride(&self) -> usize {
        self.bernstein.stride()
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

    /// Writes each polynomial at the Gauss points of a part of the interval.
    pub(super) fn sample(&self, span: [f64; 2], samples: &mut Samples) {
        with_stride!(
            samples.by_node.stride(),
            self.sample_by_node(span, &mut samples.by_node)
        );
        samples.by_point.copy_transposed(&samples.by_node);
    }

    /// Lagrange's products, from those of the factors before and after each node.
    fn sample_by_node<const S: usize>(&self, [from, to]: [f64; 2], table: &mut Table) {
        let mut points = [0.0; S];
        let mut ones = [0.0; S];
        for ((point, one), unit) in points.iter_mut().zip(&mut ones).zip(&self.gauss_points) {
            *point = from + (to - from) * unit;
            *one = 1.0;
        }
        let rows = table.rows_mut::<S>();
        let mut product = ones;
        for ((row, node), weight) in rows.iter_mut().zip(&self.nodes).zip(&self.barycentric) {
            *row = from_fn(|q| weight * product[q]);
            product = from_fn(|q| product[q] * (points[q] - node));
        }
        product = ones;
        for (row, node) in rows.iter_mut().zip(&self.nodes).rev() {
            *row = from_fn(|q| row[q] * product[q]);
            product = from_fn(|q| product[q] * (points[q] - node));
        }
    }

    /// The polynomial through `values` at `x`, by Lagrange's formula in nested form. A constant is kept
    /// exactly, and so are the ends.
    pub(super) fn interpolate(&self, values: &Row, x: f64) -> f64 {
        let base = values[if x < 0.5 { 0 } else { self.size() - 1 }];
        let mut sum = 0.0;
        let mut product = 1.0;
        for ((value, node), weight) in values.iter().zip(&self.nodes).zip(&self.barycentric) {
            sum = sum * (x - node) + weight * (value - base) * product;
            product *= x - node;
        }
        base + sum
    }

    /// The values less the first. They keep a large constant part from leaving round-off in a slope.
    #[inline(always)]
    pub(super) fn rises(&self, values: &Row) -> Row {
        let mut rises = ZEROS;
        for (rise, value) in rises[..self.size()].iter_mut().zip(values) {
            *rise = value - values[0];
        }
        rises
    }

    /// The slopes at the nodes, for unit width.
    pub(super) fn slopes(&self, values: &Row) -> Row {
        self.nodal_slopes.by_node.combine(&self.rises(values))
    }

    /// The Bernstein coefficients of one polynomial, multiplied out a factor at a time.
    fn bernstein_row(&self, node: usize) -> Row {
        let mut row = ZEROS;
        row[0] = self.barycentric[node];
        let others = (0..self.size()).filter(|&other| other != node);
        for (degree, root) in (1..).zip(others.map(|other| self.nodes[other])) {
            for index in (0..=degree).rev() {
                let share = index as f64 / degree as f64;
                let lower = if index > 0 { row[index - 1] } else { 0.0 };
                row[index] = share * (1.0 - root) * lower - (1.0 - share) * root * row[index];
            }
        }
        row
    }

    /// Where the polynomial through `values` passes `level`, between two of its `points` that lie on either
    /// side. Secant steps, with a bisection where one would leave the bracket, go on until one is below
    /// the fraction `precision` of the way.
    pub(super) fn crossing(
        &self,
        values: &Row,
        level: f64,
        points: [(f64, f64); 2],
        precision: f64,
    ) -> f64 {
        const MAX_STEPS: usize = 60;
        let mut bracket = points.map(|point| point.0);
        let mut trials = bracket;
        let mut misses = points.map(|point| point.1 - level);
        let rises = misses[1] > misses[0];
        let least_step = precision * (bracket[1] - bracket[0]);
        for step in 0..MAX_STEPS {
            let secant = trials[1] - misses[1] * (trials[1] - trials[0]) / (misses[1] - misses[0]);
            let is_inside = bracket[0] <= secant && secant <= bracket[1];
            let next = if is_inside {
                secant
            } else {
                bracket[0].midpoint(bracket[1])
            };
            // The first secants span the bracket, and may be far steeper than the polynomial is here.
            if step > 1 && (next - trials[1]).abs() <= least_step {
                return next;
            }
            let miss = self.interpolate(values, next) - level;
            if miss == 0.0 {
                return next;
            }
            bracket[usize::from((miss > 0.0) == rises)] = next;
            trials = [trials[1], next];
            misses = [misses[1], miss];
        }
        trials[1]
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
            let slopes = basis.gauss_values.by_node.combine(&basis.slopes(&power));
            let terms = basis.gauss_weights.iter().zip(values).zip(slopes);
            let integral: f64 = terms.map(|((w, value), slope)| w * value * slope).sum();
            assert!((integral - 0.5).abs() < 1e-13, "{integral} at {degree}");
            let last: Row = from_fn(|j| legendre(degree, 2.0 * node(j) - 1.0)[0]);
            assert!((basis.tail(&last) - 1.0).abs() < 1e-12);
        }
    }
}
