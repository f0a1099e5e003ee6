//! The solution within a step.

use std::array::from_fn;

use super::{Balance, Side, Site};
use crate::Dual;
use crate::engine::Instant;

/// The solution at one time within a step. A region that the mesh lacks gives NaN.
#[derive(Clone, Copy, Debug)]
pub struct Moment<'a, const K: usize = 0> {
    pub(super) instant: Instant<'a>,
    /// Before the first step the engine has balanced no box.
    pub(super) has_fluxes: bool,
}

impl<const K: usize> Moment<'_, K> {
    /// The time.
    pub fn time(&self) -> f64 {
        self.instant.time()
    }

    /// The field at an end of a region.
    pub fn u(&self, region: usize, side: Side) -> f64 {
        self.instant.end(region, side, 0)
    }

    /// The field at a node; NaN if there is no such node.
    pub fn node(&self, index: usize) -> f64 {
        self.instant.node(index, 0)
    }

    /// The flux at an end of a region, under a `law` that is prepared for this time.
    pub fn flux(&self, law: &impl Balance<K>, region: usize, side: Side) -> f64 {
        let elements = self.instant.elements();
        if self.has_fluxes || region >= elements.regions() {
            return self.instant.flux(region, side, 0);
        }
        let s = self.s().map(Dual::constant);
        let potential = |node| law.potential(region, self.node(node).into(), s).value();
        let site = Site {
            region,
            x: elements.nodes()[elements.end_node(region, side)],
            u: self.u(region, side).into(),
            u_t: 0.0.into(),
            gradient: elements.end_slope(region, side, potential).into(),
            s,
            s_t: self.s_t().map(Dual::constant),
        };
        law.terms(&site).flux.value()
    }

    /// The scalars.
    pub fn s(&self) -> [f64; K] {
        from_fn(|k| self.instant.scalar(k))
    }

    /// Their derivatives in time.
    pub fn s_t(&self) -> [f64; K] {
        from_fn(|k| self.instant.scalar_rate(k))
    }
}
