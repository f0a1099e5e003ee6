//! The points at which a region's terms are integrated.
//!
//! An element is cut into cells at the law's breaks, and each cell has a Gauss rule. The integrals
//! then vary smoothly as a kink moves through the element, so long steps stay accurate.

use std::ops::Range;

use super::basis::{Basis, Row, Samples, ZEROS};
use super::elements::Element;
use super::{Breaks, Elements};

/// A level that an element's values pass by less than this fraction of their range leaves no cell
/// worth cutting off. Ends are often held exactly on a level.
const GRAZE: f64 = 1e-10;

/// The cells of one region. Each has as many points as an element has nodes.
#[derive(Clone, Debug, Default)]
pub(super) struct Quadrature {
    pub(super) breaks: Breaks,
    /// The cells of each element of the region.
    pub(super) elements: Vec<Range<usize>>,
    pub(super) x: Vec<f64>,
    pub(super) weights: Vec<f64>,
    /// For each cell, its index in `tables`, unless it is a whole element.
    cells: Vec<Option<usize>>,
    tables: Vec<Samples>,
    tables_in_use: usize,
    cuts: Vec<f64>,
}

impl Quadrature {
    /// Lays cells over a region, for the `breaks` that have been set.
    pub(super) fn lay_out(&mut self, elements: &Elements, region: usize, values: &[f64]) {
        self.elements.clear();
        self.cells.clear();
        self.x.clear();
        self.weights.clear();
        self.tables_in_use = 0;
        for &element in &elements.all[elements.regions[region].clone()] {
            self.cuts.clear();
            self.cut_at_positions(element);
            if !self.breaks.levels.is_empty() {
                self.cut_at_levels(&elements.basis, &elements.gather(element, 0, values));
            }
            self.cuts.sort_unstable_by(f64::total_cmp);
            self.cuts.push(1.0);
            let first = self.cells.len();
            let mut from = 0.0;
            for index in 0..self.cuts.len() {
                let to = self.cuts[index];
                self.add_cell(&elements.basis, element, [from, to]);
                from = to;
            }
            self.elements.push(first..self.cells.len());
        }
    }

    fn cut_at_positions(&mut self, element: Element) {
        let inside = between(&self.breaks.positions, element.left, element.right);
        let local = |x: &f64| (x - element.left) / element.width();
        self.cuts.extend(inside.iter().map(local));
    }

    fn cut_at_levels(&mut self, basis: &Basis, values: &Row) {
        let own = &values[..basis.size()];
        let low = own.iter().copied().fold(f64::INFINITY, f64::min);
        let high = own.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        let graze = GRAZE * (high - low);
        let levels = between(&self.breaks.levels, low + graze, high - graze);
        if levels.is_empty() {
            return;
        }
        for (pair, nodes) in own.windows(2).zip(basis.nodes.windows(2)) {
            let [low, high] = [pair[0].min(pair[1]), pair[0].max(pair[1])];
            for &level in between(levels, low.next_down(), high) {
                let miss = |x: f64| basis.interpolate(values, x) - level;
                let misses = [pair[0] - level, pair[1] - level];
                self.cuts.push(crossing(miss, [nodes[0], nodes[1]], misses));
            }
        }
    }

    fn add_cell(&mut self, basis: &Basis, element: Element, [from, to]: [f64; 2]) {
        let local = |point: &f64| from + (to - from) * point;
        let points = basis.gauss_points.iter();
        let width = element.width() * (to - from);
        self.x
            .extend(points.map(|point| element.left + element.width() * local(point)));
        self.weights
            .extend(basis.gauss_weights.iter().map(|weight| width * weight));
        if to - from == 1.0 {
            self.cells.push(None);
            return;
        }
        if self.tables_in_use == self.tables.len() {
            self.tables.push(Samples::zeros(basis.size()));
        }
        let table = &mut self.tables[self.tables_in_use];
        for (q, point) in basis.gauss_points.iter().enumerate() {
            table.by_point.set_row(q, &basis.values_at(local(point)));
        }
        table.by_node.copy_transposed(&table.by_point);
        self.cells.push(Some(self.tables_in_use));
        self.tables_in_use += 1;
    }

    pub(super) fn is_whole(&self, cell: usize) -> bool {
        self.cells[cell].is_none()
    }

    /// The basis at the points of a cell.
    #[inline(always)]
    pub(super) fn values<'a>(&'a self, basis: &'a Basis, cell: usize) -> &'a Samples {
        self.cells[cell].map_or(&basis.gauss_values, |table| &self.tables[table])
    }

    /// The integrals over an element, the `index`th of the region, of each basis polynomial times a
    /// function that is given by the index of the point.
    #[inline(always)]
    pub(super) fn moments(&self, basis: &Basis, index: usize, term: impl Fn(usize) -> f64) -> Row {
        let size = basis.size();
        let mut sum = ZEROS;
        let mut weighted = ZEROS;
        for cell in self.elements[index].clone() {
            let weights = &self.weights[cell * size..][..size];
            for (q, (entry, weight)) in weighted.iter_mut().zip(weights).enumerate() {
                *entry = weight * term(cell * size + q);
            }
            let table = &self.values(basis, cell).by_point;
            table.add_rows(&weighted, &mut sum);
        }
        sum
    }
}

/// The part of a rising list that is strictly between two values.
fn between(list: &[f64], low: f64, high: f64) -> &[f64] {
    let from = &list[list.partition_point(|&value| value <= low)..];
    &from[..from.partition_point(|&value| value < high)]
}

/// The root of a polynomial between two nodes, by a few secant steps. A cut that misses a kink by δ
/// changes an integral by δ², and only if a Gauss point falls in between.
fn crossing(miss: impl Fn(f64) -> f64, nodes: [f64; 2], mut misses: [f64; 2]) -> f64 {
    const SECANT_STEPS: usize = 4;
    let mut trials = nodes;
    for step in 1..=SECANT_STEPS {
        let next = trials[1] - misses[1] * (trials[1] - trials[0]) / (misses[1] - misses[0]);
        if !next.is_finite() {
            break;
        }
        trials = [trials[1], next.clamp(nodes[0], nodes[1])];
        if step < SECANT_STEPS {
            misses = [misses[1], miss(trials[1])];
        }
    }
    trials[1]
}
