//! All places at which an element's polynomial passes a level.
//!
//! In the Bernstein basis a polynomial has no more roots than its coefficients have changes of sign, and
//! exactly one if they have one. So an interval is halved until each part has at most one (Lane and
//! Riesenfeld, BIT 21, 1981). Nodal values would miss a pair of roots between two nodes.

use super::basis::Basis;
use super::table::Row;

/// An interval is halved at most this often. What is left between two roots then holds nothing.
const MAX_HALVINGS: u32 = 14;
/// The last correction to a root, as a fraction of its bracket. A cut that misses a kink by δ changes an
/// integral by δ², and only if a Gauss point falls in between.
const PRECISION: f64 = 1e-4;

/// A polynomial on the unit interval, in both bases.
pub(super) struct Polynomial<'a> {
    basis: &'a Basis,
    values: &'a Row,
    /// Those of the polynomial less its first value.
    coefficients: Row,
}

impl<'a> Polynomial<'a> {
    pub(super) fn new(basis: &'a Basis, values: &'a Row) -> Self {
        let mut coefficients = basis.bernstein.combine(&basis.rises(values));
        // The ends decide on which side of a level the neighbours see the element, so they are exact.
        coefficients[0] = 0.0;
        coefficients[basis.size() - 1] = values[basis.size() - 1] - values[0];
        Self {
            basis,
            values,
            coefficients,
        }
    }

    /// Bounds on its values.
    pub(super) fn bounds(&self) -> [f64; 2] {
        let mut bounds = [0.0; 2];
        for &coefficient in &self.coefficients[..self.basis.size()] {
            if coefficient < bounds[0] {
                bounds[0] = coefficient;
            } else if coefficient > bounds[1] {
                bounds[1] = coefficient;
            }
        }
        bounds.map(|bound| self.values[0] + bound)
    }

    /// Adds the places at which it passes `level`.
    pub(super) fn add_crossings(&self, level: f64, crossings: &mut Vec<f64>) {
        self.search(
            level,
            [0.0, 1.0],
            &self.coefficients,
            MAX_HALVINGS,
            crossings,
        );
    }

    fn search(
        &self,
        level: f64,
        [from, to]: [f64; 2],
        coefficients: &Row,
        halvings: u32,
        crossings: &mut Vec<f64>,
    ) {
        let own = &coefficients[..self.basis.size()];
        let rise = level - self.values[0];
        let changes = own
            .windows(2)
            .filter(|pair| (pair[0] > rise) != (pair[1] > rise))
            .count();
        if changes > 1 && halvings > 0 {
            let middle = from.midpoint(to);
            let [left, right] = halves(coefficients, own.len());
            self.search(level, [from, middle], &left, halvings - 1, crossings);
            self.search(level, [middle, to], &right, halvings - 1, crossings);
        } else if changes % 2 == 1 {
            let value = |coefficient: f64| self.values[0] + coefficient;
            let mut bracket = [(from, value(own[0])), (to, value(own[own.len() - 1]))];
            for (&node, &at_node) in self.basis.nodes.iter().zip(self.values) {
                if bracket[0].0 < node && node < bracket[1].0 {
                    bracket[usize::from((at_node > level) != (own[0] > rise))] = (node, at_node);
                }
            }
            crossings.push(self.basis.crossing(self.values, level, bracket, PRECISION));
        }
    }
}

/// The coefficients on each half of the interval, by de Casteljau's algorithm.
fn halves(coefficients: &Row, size: usize) -> [Row; 2] {
    let mut left = *coefficients;
    let mut right = *coefficients;
    for (done, entry) in left[..size].iter_mut().enumerate().skip(1) {
        for index in 0..size - done {
            right[index] = 0.5 * (right[index] + right[index + 1]);
        }
        *entry = right[0];
    }
    [left, right]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn roots_between_two_nodes_are_found() {
        let roots = [0.40, 0.41, 0.43, 0.9];
        for degree in [4, 7, 12] {
            let basis = Basis::of_degree(degree);
            let at = |x: &f64| 2.0 + roots.iter().map(|root| x - root).product::<f64>();
            let values: Row = std::array::from_fn(|node| basis.nodes.get(node).map_or(0.0, at));
            let mut found = Vec::new();
            Polynomial::new(basis, &values).add_crossings(2.0, &mut found);
            assert_eq!(found.len(), roots.len(), "{found:?}");
            for (found, root) in found.iter().zip(roots) {
                assert!((found - root).abs() < 1e-5, "{found} at {degree}");
            }
        }
    }
}
