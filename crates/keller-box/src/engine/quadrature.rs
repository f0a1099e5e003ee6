//! The points at which a region's terms are integrated.
//!
//! An element is cut into cells at the law's breaks, and each cell has a Gauss rule. The integrals
//! then vary smoothly as a kink moves through the element, so long steps stay accurate.

use std::ops::Range;

use super::basis::Basis;
use super::elements::Element;
use super::roots::Polynomial;
use super::table::{Row, Samples};
use super::{Breaks, Elements};

/// A cell that is a smaller fraction of its element is not worth cutting off. Ends are often held
/// exactly on a level.
const GRAZE: f64 = 1e-10;
/// No polynomial of these degrees exceeds its values at the Lobatto points by more than this factor.
const LEBESGUE: f64 = 2.7;

/// The cells of one region. Each has as many points as an element has nodes.
#[derive(Clone, Debug, Default)]
pub(super) struct Quadrature {
    pub(super) breaks: Breaks,
    /// Whether an element is cut at a level.
    pub(super) has_kinks: bool,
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
        self.has_kinks = false;
        for &element in &elements.all[elements.regions[region].clone()] {
            self.cuts.clear();
            self.cut_at_positions(element);
            if !self.breaks.levels.is_empty() {
                self.cut_at_levels(elements.basis, &elements.gather(element, 0, values));
            }
            self.cuts.sort_unstable_by(f64::total_cmp);
            self.cuts.push(1.0);
            let first = self.cells.len();
            let mut from = 0.0;
            for index in 0..self.cuts.len() {
                let to = self.cuts[index];
                self.add_cell(elements.basis, element, [from, to]);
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

    /// Every crossing must be cut. Were one missed, the integrals would jump once it was seen, and a step
    /// could have no solution.
    fn cut_at_levels(&mut self, basis: &Basis, values: &Row) {
        let rises = values[..basis.size()]
            .iter()
            .map(|value| (value - values[0]).abs());
        let reach = LEBESGUE * rises.fold(0.0, |a, b| if b > a { b } else { a });
        if between(&self.breaks.levels, values[0] - reach, values[0] + reach).is_empty() {
            return;
        }
        let polynomial = Polynomial::new(basis, values);
        let [low, high] = polynomial.bounds();
        let count = self.cuts.len();
        for &level in between(&self.breaks.levels, low, high) {
            polynomial.add_crossings(level, &mut self.cuts);
        }
        self.cuts.retain(|&cut| cut > GRAZE && cut < 1.0 - GRAZE);
        self.has_kinks |= self.cuts.len() > count;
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
        basis.sample([from, to], table);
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
}

/// The part of a rising list that is strictly between two values.
fn between(list: &[f64], low: f64, high: f64) -> &[f64] {
    let from = &list[list.partition_point(|&value| value <= low)..];
    &from[..from.partition_point(|&value| value < high)]
}
