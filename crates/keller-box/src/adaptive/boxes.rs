//! A mesh whose cells carry polynomials.

use std::ops::Range;

use crate::engine::Elements;
use crate::{Error, Mesh};

/// A [`Mesh`] with a polynomial in each cell, held by its values at the cell's Lobatto points.
#[derive(Clone, Debug)]
pub struct Boxes {
    pub(super) elements: Elements,
    weights: Vec<f64>,
}

impl Boxes {
    /// The highest degree.
    pub const MAX_DEGREE: usize = Elements::MAX_DEGREE;

    /// Polynomials of `degree` in the cells of `mesh`.
    ///
    /// # Errors
    /// Unless the degree is from 2 to [`Boxes::MAX_DEGREE`].
    pub fn new(mesh: &Mesh, degree: usize) -> Result<Self, Error> {
        let regions = mesh.regions().map(|range| mesh.nodes()[range].to_vec());
        let elements = Elements::new(degree, 1, &regions.collect::<Vec<_>>())?;
        Ok(Self {
            weights: elements.weights(),
            elements,
        })
    }

    /// The positions of the nodes, region after region.
    pub fn nodes(&self) -> &[f64] {
        self.elements.nodes()
    }

    /// The weight of each node in an integral over its region.
    pub fn weights(&self) -> &[f64] {
        &self.weights
    }

    /// The indices of a region's nodes; none if there is no such region.
    pub fn region(&self, region: usize) -> Range<usize> {
        self.elements.region(region)
    }

    /// The value at `x` in a region, given the `values` at all nodes; `None` outside the region.
    pub fn interpolate(&self, region: usize, values: &[f64], x: f64) -> Option<f64> {
        self.elements.interpolate(region, 0, values, x)
    }
}
