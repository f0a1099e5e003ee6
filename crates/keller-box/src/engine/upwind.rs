//! Upwinding for steady problems, by a penalty on the last Legendre term of each element.
//!
//! Where advection at the speed a meets a layer that the elements do not resolve, Galerkin's method
//! sends an oscillation through all of them, and their errors no longer say where the layer is. Adding
//! σ·c(u)·c(v) to the weak form, with c the last Legendre coefficient, is a local projection
//! stabilisation. For σ = 2|a| and no diffusion, an element does not feel those downstream at all. The
//! term conserves, and it is as small as the element's error.

use super::Elements;
use super::basis::legendre;
use super::jacobian::Matrix;
use super::table::{Row, ZEROS};

#[derive(Clone, Debug)]
pub(super) struct Upwind {
    /// It takes nodal values to the last Legendre coefficient.
    mode: Row,
    /// σ for each field of each element; none until they are measured.
    penalties: Vec<f64>,
}

impl Upwind {
    pub(super) fn new(elements: &Elements) -> Self {
        let basis = elements.basis;
        let degree = elements.degree();
        let mut mode = ZEROS;
        for ((entry, node), weight) in mode.iter_mut().zip(&basis.nodes).zip(&basis.node_weights) {
            *entry = degree as f64 * weight * legendre(degree, 2.0 * node - 1.0)[0];
        }
        Self {
            mode,
            penalties: Vec::new(),
        }
    }

    /// Reads the speeds from the stiffness between inner nodes, where advection alone is skew.
    pub(super) fn measure(&mut self, elements: &Elements, stiffness: &Matrix) {
        let basis = elements.basis;
        self.penalties.clear();
        for element in &elements.all {
            for field in 0..elements.fields {
                let speed = |node: usize| {
                    let here = (element.first + node) * elements.fields + field;
                    let next = here + elements.fields;
                    let skew = stiffness.entry(here, next) - stiffness.entry(next, here);
                    let slope = basis.nodal_slopes.by_point.row(node)[node + 1];
                    (0.5 * skew / (basis.node_weights[node] * slope)).abs()
                };
                let fastest = (1..elements.degree() - 1).map(speed).fold(0.0, f64::max);
                self.penalties.push(2.0 * fastest);
            }
        }
    }

    pub(super) fn add_loss(&self, elements: &Elements, values: &[f64], loss: &mut [f64]) {
        let penalties = self.penalties.chunks(elements.fields);
        for (&element, penalties) in elements.all.iter().zip(penalties) {
            for (field, penalty) in penalties.iter().enumerate() {
                let own = elements.gather(element, field, values);
                let terms = self.mode.iter().zip(own);
                let last: f64 = terms.map(|(mode, value)| mode * (value - own[0])).sum();
                let lost = self.mode.map(|mode| penalty * last * mode);
                elements.scatter(element, field, &lost, loss);
            }
        }
    }

    pub(super) fn add_stiffness(&self, elements: &Elements, stiffness: &mut Matrix) {
        let mode = &self.mode[..elements.basis.size()];
        let penalties = self.penalties.chunks(elements.fields);
        for (element, penalties) in elements.all.iter().zip(penalties) {
            for (field, penalty) in penalties.iter().enumerate() {
                let index = |node: usize| (element.first + node) * elements.fields + field;
                for (row, test) in mode.iter().enumerate() {
                    for (column, trial) in mode.iter().enumerate() {
                        stiffness.add(index(row), index(column), penalty * test * trial);
                    }
                }
            }
        }
    }
}
