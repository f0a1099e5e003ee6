//! The statement of a balance law.

use super::{Boxes, Moment, Side};
use crate::Dual;

/// storage(x, u, u_t, φ_x, s, s_t) = ∂/∂x flux(x, u, φ_x, s, s_t) in each region, where φ(u, s) is a
/// potential and s are `K` scalars.
///
/// The flux must grow with φ_x, φ with u, and the storage with u_t, or the law is
/// ill-posed. Mark `potential` and `terms` `#[inline(always)]`, which lets the compiler drop
/// their derivatives where only values are needed. A NaN makes the integrator try a shorter step.
pub trait Balance<const K: usize = 0> {
    /// Called before anything is evaluated at `time`. Times may repeat or go back.
    fn prepare(&mut self, time: f64) {
        let _ = time;
    }

    /// The potential whose gradient drives the flux. By default it is u.
    #[inline(always)]
    fn potential(&self, region: usize, u: Dual<1, K>, s: [Dual<1, K>; K]) -> Dual<1, K> {
        let _ = (region, s);
        u
    }

    /// Both sides of the law at one point.
    fn terms(&self, at: &Site<K>) -> Terms<K>;

    /// The residual of the condition at one end of a region.
    fn condition(&self, at: &Edge<K>) -> Dual<1, K>;

    /// The residuals that determine the scalars. A law with `K > 0` must give them.
    fn scalar_equations(&self, at: &Edges<'_, K>) -> [Dual<1, K>; K] {
        let _ = at;
        [Dual::constant(0.0); K]
    }

    /// A step ends where this first becomes positive. By default it never does.
    fn event(&self, at: &Moment<'_, K>) -> f64 {
        let _ = at;
        f64::NEG_INFINITY
    }

    /// Writes the size to which the error of each unknown is relative: the nodal values, and then the
    /// scalars. By default it is 1 + |unknown|.
    fn scales(&self, boxes: &Boxes, unknowns: &[f64], scales: &mut [f64]) {
        let _ = boxes;
        for (scale, unknown) in scales.iter_mut().zip(unknowns) {
            *scale = 1.0 + unknown.abs();
        }
    }
}

/// The solution at a point.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Site<const K: usize = 0> {
    /// The region of the mesh, counted from 0.
    pub region: usize,
    /// The position.
    pub x: f64,
    /// The field.
    pub u: Dual<1, K>,
    /// Its derivative in time.
    pub u_t: Dual<1, K>,
    /// The derivative of the potential in space.
    pub gradient: Dual<1, K>,
    /// The scalars.
    pub s: [Dual<1, K>; K],
    /// Their derivatives in time.
    pub s_t: [Dual<1, K>; K],
}

/// The two sides of the law at a point.
#[derive(Clone, Copy, Debug)]
pub struct Terms<const K: usize = 0> {
    pub(super) storage: Dual<1, K>,
    pub(super) flux: Dual<1, K>,
}

impl<const K: usize> Terms<K> {
    /// `storage` is all that is not the derivative of `flux`: advection and sources too.
    #[inline(always)]
    pub fn new(storage: Dual<1, K>, flux: Dual<1, K>) -> Self {
        Self { storage, flux }
    }
}

/// The solution at one end of a region.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Edge<const K: usize = 0> {
    /// The region of the mesh, counted from 0.
    pub region: usize,
    /// Which end.
    pub side: Side,
    /// The field.
    pub u: Dual<1, K>,
    /// The flux that balances the end's box.
    pub flux: Dual<1, K>,
    /// The scalars.
    pub s: [Dual<1, K>; K],
}

/// What the scalar equations may involve.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Edges<'a, const K: usize> {
    /// The left and the right end of each region.
    pub regions: &'a [[Edge<K>; 2]],
    /// The scalars.
    pub s: [Dual<1, K>; K],
    /// Their derivatives in time.
    pub s_t: [Dual<1, K>; K],
}
