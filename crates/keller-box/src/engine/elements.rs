//! Regions, cut into elements that each carry a polynomial.

use std::ops::Range;

use super::basis::Basis;
use super::table::{MAX_DEGREE, Row, ZEROS};
use crate::Error;
use crate::error::require;

/// An end of a region.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    /// Where x is least.
    Left,
    /// Where x is greatest.
    Right,
}

impl Side {
    /// The left, then the right.
    pub const BOTH: [Self; 2] = [Self::Left, Self::Right];

    /// The direction out of the region: −1 or 1.
    pub fn outward(self) -> f64 {
        match self {
            Self::Left => -1.0,
            Self::Right => 1.0,
        }
    }

    /// The index of this end of `region` among all ends.
    #[inline(always)]
    pub(super) fn end(self, region: usize) -> usize {
        2 * region + self as usize
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Element {
    pub(super) region: usize,
    /// The index of its first node, which is the last of the element before it in the region.
    pub(super) first: usize,
    pub(super) left: f64,
    pub(super) right: f64,
}

impl Element {
    #[inline(always)]
    pub(super) fn width(self) -> f64 {
        self.right - self.left
    }

    /// Whether its halves would still have distinct nodes.
    pub(super) fn can_split(self) -> bool {
        const NARROWEST: f64 = 1e-60;
        const FEWEST_ULPS: f64 = 64.0;
        let rounding = f64::EPSILON * self.left.abs().max(self.right.abs());
        self.width() > NARROWEST.max(FEWEST_ULPS * rounding)
    }
}

/// Elements with a polynomial for each field, held by its values at their Lobatto points, the nodes.
///
/// Field `f` at node `i` has the index `i·fields + f` in a vector of values. Neighbouring elements
/// share a node, but neighbouring regions do not.
#[derive(Clone, Debug)]
pub struct Elements {
    pub(super) basis: &'static Basis,
    pub(super) fields: usize,
    pub(super) all: Vec<Element>,
    /// The elements of each region.
    pub(super) regions: Vec<Range<usize>>,
    nodes: Vec<f64>,
}

impl Elements {
    /// The highest degree.
    pub const MAX_DEGREE: usize = MAX_DEGREE;
    /// The most elements that an engine refines to.
    pub const MAX_COUNT: usize = 4000;

    /// Polynomials of `degree` for so many `fields`, between the rising `vertices` of each region.
    ///
    /// # Errors
    /// Unless the degree is from 2 to [`Elements::MAX_DEGREE`], there is a field and a region, and
    /// each region has two vertices or more, finite and rising.
    pub fn new(degree: usize, fields: usize, vertices: &[Vec<f64>]) -> Result<Self, Error> {
        let valid = (2..=MAX_DEGREE).contains(&degree);
        require(valid, "degree", degree as f64, "from 2 to 20")?;
        require(fields > 0, "fields", 0.0, "at least 1")?;
        let fewest = vertices.iter().map(Vec::len).min().unwrap_or(0);
        require(
            fewest > 1,
            "vertices",
            fewest as f64,
            "at least 2 in number",
        )?;
        for region in vertices {
            for (index, &value) in region.iter().enumerate() {
                if !value.is_finite() || index > 0 && value <= region[index - 1] {
                    return Err(Error::InvalidMesh { index, value });
                }
            }
        }
        let spans = vertices.iter().enumerate().flat_map(|(region, vertices)| {
            vertices.windows(2).map(move |v| (region, [v[0], v[1]]))
        });
        Ok(Self::assemble(Basis::of_degree(degree), fields, spans))
    }

    /// Elements from the region and the ends of each, in order.
    pub(super) fn assemble(
        basis: &'static Basis,
        fields: usize,
        spans: impl Iterator<Item = (usize, [f64; 2])>,
    ) -> Self {
        let mut all = Vec::new();
        let mut regions: Vec<Range<usize>> = Vec::new();
        let mut nodes = Vec::new();
        for (region, [left, right]) in spans {
            if region == regions.len() {
                regions.push(all.len()..all.len());
                nodes.push(left);
            }
            all.push(Element {
                region,
                first: nodes.len() - 1,
                left,
                right,
            });
            regions[region].end = all.len();
            let inner = &basis.nodes[1..basis.size() - 1];
            nodes.extend(inner.iter().map(|x| left + (right - left) * x));
            nodes.push(right);
        }
        Self {
            basis,
            fields,
            all,
            regions,
            nodes,
        }
    }

    /// The values that `function(region, x, fields)` writes at each node.
    pub fn sample(&self, mut function: impl FnMut(usize, f64, &mut [f64])) -> Vec<f64> {
        let mut values = vec![0.0; self.len()];
        for region in 0..self.regions() {
            for node in self.region(region) {
                let fields = &mut values[node * self.fields..][..self.fields];
                function(region, self.nodes[node], fields);
            }
        }
        values
    }

    /// Halves elements until their polynomials follow `function`, as for [`Elements::sample`], to
    /// within `allowed(region, field)`, or their width is `narrowest`, as beside a jump.
    #[must_use]
    pub fn resolving(
        mut self,
        mut function: impl FnMut(usize, f64, &mut [f64]),
        allowed: impl Fn(usize, usize) -> f64,
        narrowest: f64,
    ) -> Self {
        while 2 * self.all.len() <= Self::MAX_COUNT {
            let values = self.sample(&mut function);
            let mut spans = Vec::new();
            for &element in &self.all {
                let is_rough = (0..self.fields).any(|field| {
                    let tail = self.basis.tail(&self.gather(element, field, &values));
                    tail > allowed(element.region, field)
                });
                let middle = element.left.midpoint(element.right);
                if is_rough && element.width() > narrowest && element.can_split() {
                    spans.push((element.region, [element.left, middle]));
                    spans.push((element.region, [middle, element.right]));
                } else {
                    spans.push((element.region, [element.left, element.right]));
                }
            }
            if spans.len() == self.all.len() {
                break;
            }
            self = Self::assemble(self.basis, self.fields, spans.into_iter());
        }
        self
    }

    /// The degree of the polynomials.
    pub fn degree(&self) -> usize {
        self.basis.size() - 1
    }

    /// The number of fields.
    pub fn fields(&self) -> usize {
        self.fields
    }

    /// The number of regions.
    pub fn regions(&self) -> usize {
        self.regions.len()
    }

    /// The number of elements.
    pub fn count(&self) -> usize {
        self.all.len()
    }

    /// The positions of the nodes, region after region.
    pub fn nodes(&self) -> &[f64] {
        &self.nodes
    }

    /// The indices of a region's nodes; none if there is no such region.
    pub fn region(&self, region: usize) -> Range<usize> {
        if region < self.regions() {
            self.end_node(region, Side::Left)..self.end_node(region, Side::Right) + 1
        } else {
            0..0
        }
    }

    /// The ends of a region's elements.
    pub fn vertices(&self, region: usize) -> impl Iterator<Item = f64> {
        let nodes = &self.nodes[self.region(region)];
        nodes.iter().copied().step_by(self.degree())
    }

    /// The weight of each node in an integral over its region.
    pub fn weights(&self) -> Vec<f64> {
        let mut weights = vec![0.0; self.nodes.len()];
        for element in &self.all {
            let own = weights[element.first..].iter_mut();
            for (weight, unit) in own.zip(&self.basis.node_weights) {
                *weight += element.width() * unit;
            }
        }
        weights
    }

    /// A field at `x` in a region, given the `values` at all nodes; `None` outside the region.
    pub fn interpolate(&self, region: usize, field: usize, values: &[f64], x: f64) -> Option<f64> {
        let element = self.locate(region, x)?;
        let last = (element.first + self.degree()) * self.fields + field;
        (field < self.fields && last < values.len()).then(|| {
            let local = (x - element.left) / element.width();
            self.basis
                .interpolate(&self.gather(element, field, values), local)
        })
    }

    /// The element that holds `x`.
    pub(super) fn locate(&self, region: usize, x: f64) -> Option<Element> {
        let own = &self.all[self.regions.get(region)?.clone()];
        let element = own.get(own.partition_point(|element| element.right < x))?;
        (x >= element.left).then_some(*element)
    }

    /// The number of values.
    #[inline(always)]
    pub(super) fn len(&self) -> usize {
        self.nodes.len() * self.fields
    }

    /// The index of the element at an end of a region.
    #[inline(always)]
    pub(super) fn end_element(&self, region: usize, side: Side) -> usize {
        match side {
            Side::Left => self.regions[region].start,
            Side::Right => self.regions[region].end - 1,
        }
    }

    #[inline(always)]
    pub(crate) fn end_node(&self, region: usize, side: Side) -> usize {
        self.all[self.end_element(region, side)].first + side as usize * self.degree()
    }

    /// The slope at an end of a region, of the polynomial with a `value` at each node.
    pub(crate) fn end_slope(&self, region: usize, side: Side, value: impl Fn(usize) -> f64) -> f64 {
        let element = self.all[self.end_element(region, side)];
        let weights = self
            .basis
            .nodal_slopes
            .by_point
            .row(side as usize * self.degree());
        let term = |node: usize| weights[node] * value(element.first + node);
        (0..self.basis.size()).map(term).sum::<f64>() / element.width()
    }

    /// For each field of each end, its index among the values and the direction out of its region.
    pub(super) fn end_values(&self) -> impl Iterator<Item = (usize, f64)> {
        let ends = (0..self.regions()).flat_map(|region| Side::BOTH.map(|side| (region, side)));
        ends.flat_map(move |(region, side)| {
            let first = self.end_node(region, side) * self.fields;
            (first..first + self.fields).map(move |index| (index, side.outward()))
        })
    }

    /// The places, among the fields of the ends, of those that meet at a joint.
    pub(super) fn joint(&self, joint: usize) -> Range<usize> {
        let first = (2 * joint).saturating_sub(1);
        let last = (2 * joint).min(2 * self.regions() - 1);
        first * self.fields..(last + 1) * self.fields
    }

    /// One field at the nodes of an element.
    #[inline(always)]
    pub(super) fn gather(&self, element: Element, field: usize, values: &[f64]) -> Row {
        let mut row = ZEROS;
        let own = &values[element.first * self.fields + field..];
        for (node, entry) in row[..self.basis.size()].iter_mut().enumerate() {
            *entry = own[node * self.fields];
        }
        row
    }

    /// Adds to one field at the nodes of an element.
    #[inline(always)]
    pub(super) fn scatter(&self, element: Element, field: usize, row: &Row, values: &mut [f64]) {
        let own = &mut values[element.first * self.fields + field..];
        for (node, entry) in row[..self.basis.size()].iter().enumerate() {
            own[node * self.fields] += entry;
        }
    }
}
