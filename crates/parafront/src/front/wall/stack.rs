//! Where a wall's layers lie, and what they are called.

use std::ops::RangeInclusive;

use stefan_models::Shape;

/// Depths that differ by less than this fraction are one, since thicknesses are rounded as they add up.
const SAME_DEPTH: f64 = 1e-12;

pub(crate) struct Stack {
    /// The depth of the axis or the centre, if the layers lie inside a round surface.
    centre: Option<f64>,
    /// Of the surface, the interfaces and the back.
    depths: Vec<f64>,
    names: Vec<Option<String>>,
}

impl Stack {
    pub(crate) fn new(shape: Shape) -> Self {
        let centre = match shape {
            Shape::InsideCylinder { radius } | Shape::InsideSphere { radius } => Some(radius),
            _ => None,
        };
        Self {
            centre,
            depths: vec![0.0],
            names: Vec::new(),
        }
    }

    /// Adds a layer behind the others, and returns its depths.
    pub(crate) fn push(&mut self, name: Option<&str>, thickness: f64) -> RangeInclusive<f64> {
        self.depths.push(self.thickness() + thickness);
        self.names.push(name.map(Into::into));
        self.span(self.names.len() - 1)
    }

    pub(crate) fn span(&self, layer: usize) -> RangeInclusive<f64> {
        self.depths[layer]..=self.depths[layer + 1]
    }

    pub(super) fn thickness(&self) -> f64 {
        self.depths[self.names.len()]
    }

    pub(super) fn interfaces(&self) -> &[f64] {
        &self.depths[1..self.names.len()]
    }

    pub(super) fn names(&self) -> &[Option<String>] {
        &self.names
    }

    /// Whether the layers end at this depth.
    pub(super) fn ends_at(&self, depth: f64) -> bool {
        (self.thickness() - depth).abs() <= SAME_DEPTH * depth
    }

    pub(super) fn reaches_centre(&self) -> bool {
        self.centre.is_some_and(|centre| self.ends_at(centre))
    }

    /// `None` if the wall has a back.
    pub(crate) fn why_no_back(&self) -> Option<&'static str> {
        if self.reaches_centre() {
            Some("the layers reach the centre")
        } else if self.thickness().is_infinite() && self.depths[self.names.len() - 1].is_finite() {
            Some("the last layer has no end")
        } else {
            None
        }
    }
}
