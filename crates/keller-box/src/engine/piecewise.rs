//! Piecewise polynomials that own their values, and may jump between pieces.

use super::basis::Basis;
use super::table::{Row, ZEROS};
use super::{Elements, Side};

/// Some fields over an interval. A field's index that is out of range panics.
#[derive(Clone, Debug)]
pub(crate) struct Piecewise {
    basis: &'static Basis,
    fields: usize,
    vertices: Vec<f64>,
    /// By piece, then by node, then by field.
    values: Vec<f64>,
}

impl Piecewise {
    /// The fields with a `value(node, field)`, on elements whose regions follow on from each other.
    pub(crate) fn new(elements: &Elements, value: impl Fn(usize, usize) -> f64) -> Self {
        let size = elements.basis.size();
        let mut vertices = vec![elements.all[0].left];
        let mut values = Vec::with_capacity(elements.count() * size * elements.fields);
        for element in &elements.all {
            vertices.push(element.right);
            for node in element.first..element.first + size {
                values.extend((0..elements.fields).map(|field| value(node, field)));
            }
        }
        Self {
            basis: elements.basis,
            fields: elements.fields,
            vertices,
            values,
        }
    }

    pub(crate) fn fields(&self) -> usize {
        self.fields
    }

    pub(crate) fn vertices(&self) -> &[f64] {
        &self.vertices
    }

    pub(crate) fn span(&self) -> [f64; 2] {
        [self.vertices[0], self.vertices[self.pieces()]]
    }

    pub(crate) fn pieces(&self) -> usize {
        self.vertices.len() - 1
    }

    /// The fields at each node of each piece, in the order of [`Piecewise::nodes`].
    pub(crate) fn values(&self) -> &[f64] {
        &self.values
    }

    pub(crate) fn values_mut(&mut self) -> &mut [f64] {
        &mut self.values
    }

    /// The position of each node of each piece, with the ends of that piece.
    pub(crate) fn nodes(&self) -> impl Iterator<Item = (f64, [f64; 2])> {
        self.vertices.windows(2).flat_map(|ends| {
            let [left, right] = [ends[0], ends[1]];
            let place = move |node: &f64| (left + (right - left) * node).min(right);
            let places = self.basis.nodes.iter().map(place);
            places.map(move |x| (x, [left, right]))
        })
    }

    fn row(&self, piece: usize, field: usize) -> Row {
        let size = self.basis.size();
        let own = &self.values[piece * size * self.fields + field..];
        let mut row = ZEROS;
        for (node, entry) in row[..size].iter_mut().enumerate() {
            *entry = own[node * self.fields];
        }
        row
    }

    /// A field at `x`, within the span. At a vertex it is the limit from the given side.
    pub(crate) fn limit(&self, field: usize, x: f64, side: Side) -> f64 {
        let inner = &self.vertices[1..self.pieces()];
        let piece = match side {
            Side::Left => inner.partition_point(|&vertex| vertex < x),
            Side::Right => inner.partition_point(|&vertex| vertex <= x),
        };
        let left = self.vertices[piece];
        let local = (x - left) / (self.vertices[piece + 1] - left);
        self.basis.interpolate(&self.row(piece, field), local)
    }

    /// A field at `x`, within the span.
    pub(crate) fn value(&self, field: usize, x: f64) -> f64 {
        self.limit(field, x, Side::Left)
    }

    /// Writes the first fields at `x`, as many as there is room for.
    pub(crate) fn write(&self, x: f64, fields: &mut [f64]) {
        for (field, value) in fields.iter_mut().enumerate() {
            *value = self.value(field, x);
        }
    }

    pub(crate) fn derivative(&self) -> Self {
        let size = self.basis.size();
        let mut derivative = self.clone();
        for (piece, ends) in self.vertices.windows(2).enumerate() {
            for field in 0..self.fields {
                let row = self.row(piece, field);
                let rises = row.map(|value| value - row[0]);
                let slopes = self.basis.nodal_slopes.by_node.combine(&rises);
                for (node, slope) in slopes[..size].iter().enumerate() {
                    let index = (piece * size + node) * self.fields + field;
                    derivative.values[index] = slope / (ends[1] - ends[0]);
                }
            }
        }
        derivative
    }

    /// The integral of a field times x to a `power` of at most 2, which is exact.
    pub(crate) fn moment(&self, field: usize, power: i32) -> f64 {
        let basis = &self.basis;
        let mut sum = 0.0;
        for (piece, ends) in self.vertices.windows(2).enumerate() {
            let width = ends[1] - ends[0];
            let values = basis.gauss_values.by_node.combine(&self.row(piece, field));
            let rule = basis.gauss_points.iter().zip(&basis.gauss_weights);
            for ((point, weight), value) in rule.zip(values) {
                sum += width * weight * value * (ends[0] + width * point).powi(power);
            }
        }
        sum
    }

    /// The greatest magnitude of a field at a node.
    pub(crate) fn magnitude(&self, field: usize) -> f64 {
        let own = self.values[field..].iter().step_by(self.fields);
        greatest(own.copied())
    }

    /// The estimated error of a field in a piece: the size of its last Legendre term.
    pub(crate) fn tail(&self, piece: usize, field: usize) -> f64 {
        self.basis.tail(&self.row(piece, field))
    }

    /// How much a field in a piece changes when x is rounded.
    pub(crate) fn rounding(&self, piece: usize, field: usize) -> f64 {
        let [left, right] = [self.vertices[piece], self.vertices[piece + 1]];
        let row = self.row(piece, field);
        let rise = greatest(row[..self.basis.size()].iter().map(|value| value - row[0]));
        f64::EPSILON * left.abs().max(right.abs()) * rise / (right - left)
    }

    /// The greatest difference between a field and the same of `other`, at the nodes of both.
    pub(crate) fn distance(&self, other: &Self, field: usize) -> f64 {
        let one_way = |from: &Self, to: &Self| {
            let own = from.values[field..].iter().step_by(from.fields);
            greatest(from.nodes().zip(own).map(|((x, [left, _]), value)| {
                let side = if x == left { Side::Right } else { Side::Left };
                value - to.limit(field, x, side)
            }))
        };
        one_way(self, other).max(one_way(other, self))
    }
}

/// The greatest magnitude, which is infinite if there is a NaN.
pub(crate) fn greatest(values: impl IntoIterator<Item = f64>) -> f64 {
    let magnitude = |value: f64| {
        if value.is_nan() {
            f64::INFINITY
        } else {
            value.abs()
        }
    };
    values.into_iter().map(magnitude).fold(0.0, f64::max)
}
