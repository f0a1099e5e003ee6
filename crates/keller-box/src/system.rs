//! The statement of a problem: its equations, and the arguments that they are given.

use std::array::from_fn;

use crate::Dual;
use crate::stage::Iterate;

/// A first-order system in `N` fields u(x, t) and `K` scalars s(t).
///
/// Each method returns residuals, which the solution makes zero. They state the continuous
/// problem; the solver decides where to evaluate them. The Jacobian follows from the [`Dual`]
/// arithmetic, or from [`Dual::with_partials`] where you would rather give it yourself.
///
/// With the scalars held fixed, the residuals and the conditions must determine the fields.
///
/// It is solved on the mesh that you give, and no error is estimated. After a rough start on a coarse
/// mesh the box scheme gives a sawtooth in space, and on a mesh that misses a layer it returns `Ok` with
/// a wrong answer. [`pde`](crate::pde) and [`bvp`](crate::bvp) take a tolerance in place of a mesh.
pub trait System<const N: usize, const K: usize = 0> {
    /// The differential equations F(x, t, u, u_x, u_t, s, s_t) = 0.
    ///
    /// Mark it `#[inline]`: it is called for every cell in every Newton iteration.
    fn residual(&self, at: &Point<N, K>) -> [Dual<N, K>; N];

    /// The conditions at the two ends of the mesh, in any order. Each may involve one end only;
    /// a scalar unknown can tie the two together.
    fn conditions(&self, left: &End<N, K>, right: &End<N, K>) -> [Dual<N, K>; N];

    /// The equations that determine the scalars. A system with `K > 0` must give them.
    fn scalar_equations(&self, ends: &Ends<'_, N, K>) -> [Dual<N, K>; K] {
        let _ = ends;
        [Dual::constant(0.0); K]
    }

    /// The conditions that join the end of `region` (`left`) to the start of the next (`right`),
    /// on a mesh with several regions. By default every field is continuous.
    fn interface(&self, region: usize, left: &End<N, K>, right: &End<N, K>) -> [Dual<N, K>; N] {
        let _ = region;
        from_fn(|i| right.u[i] - left.u[i])
    }

    /// Called before the equations are evaluated at new `times`: the place to compute, once,
    /// whatever depends on time alone. Times may repeat or go back.
    fn prepare(&mut self, times: Times) {
        let _ = times;
    }
}

/// When the equations are evaluated.
///
/// The box method evaluates them midway between two time levels, on the mean of the two. Every
/// other method evaluates them on one level, and then all three times are equal.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Times {
    /// The earlier level.
    pub before: f64,
    /// The time that the equations are given as `t`.
    pub at: f64,
    /// The later level.
    pub after: f64,
}

/// The solution at a point inside a cell.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Point<const N: usize, const K: usize = 0> {
    /// The position.
    pub x: f64,
    /// The time.
    pub t: f64,
    /// The fields.
    pub u: [Dual<N, K>; N],
    /// Their derivatives in space.
    pub u_x: [Dual<N, K>; N],
    /// Their derivatives in time, which are zero in a steady problem.
    pub u_t: [Dual<N, K>; N],
    /// The scalars.
    pub s: [Dual<N, K>; K],
    /// Their derivatives in time.
    pub s_t: [Dual<N, K>; K],
    /// The region of the mesh, counted from 0.
    pub region: usize,
    /// The index of the node on the left of the cell, for data tabulated on the mesh.
    pub node: usize,
    /// The width of the box centred here. With `u_xt` it gives the values at the box's sides.
    pub(crate) width: f64,
    pub(crate) u_xt: [Dual<N, K>; N],
}

/// The solution at one end of a region.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct End<const N: usize, const K: usize = 0> {
    /// The position.
    pub x: f64,
    /// The time.
    pub t: f64,
    /// The fields.
    pub u: [Dual<N, K>; N],
    /// Their derivatives in time.
    pub u_t: [Dual<N, K>; N],
    /// The scalars.
    pub s: [Dual<N, K>; K],
    /// Their derivatives in time.
    pub s_t: [Dual<N, K>; K],
    pub(crate) times: Times,
    /// The values on the earlier and the later level, as (fields, scalars).
    pub(crate) levels: [([Dual<N, K>; N], [Dual<N, K>; K]); 2],
}

impl<const N: usize, const K: usize> End<N, K> {
    /// This end on the earlier of the two levels that the box method averages. Under any other
    /// method it is this end itself.
    pub fn before(&self) -> Self {
        let (u, s) = self.levels[0];
        Self {
            t: self.times.before,
            u,
            s,
            ..*self
        }
    }

    /// This end on the later of the two levels that the box method averages, for a condition
    /// that is to hold there exactly. Under any other method it is this end itself.
    pub fn after(&self) -> Self {
        let (u, s) = self.levels[1];
        Self {
            t: self.times.after,
            u,
            s,
            ..*self
        }
    }
}

/// What the scalar equations may involve: the scalars, and both ends of every region.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Ends<'a, const N: usize, const K: usize> {
    /// The time.
    pub t: f64,
    /// The scalars.
    pub s: [Dual<N, K>; K],
    /// Their derivatives in time.
    pub s_t: [Dual<N, K>; K],
    pub(crate) iterate: &'a Iterate<'a, N, K>,
    /// A [`Dual`] has room for two nodes, so one region at a time is differentiated.
    pub(crate) varied_region: usize,
}

impl<const N: usize, const K: usize> Ends<'_, N, K> {
    /// The left end of a region; a plain mesh is region 0. Its fields are NaN, which the solver
    /// reports, if the mesh has no such region.
    pub fn left(&self, region: usize) -> End<N, K> {
        let node = self.iterate.mesh.region(region).map(|nodes| nodes.start);
        self.iterate
            .end(node, [f64::from(region == self.varied_region), 0.0])
    }

    /// The right end of a region, as for [`left`](Self::left).
    pub fn right(&self, region: usize) -> End<N, K> {
        let node = self.iterate.mesh.region(region).map(|nodes| nodes.end - 1);
        self.iterate
            .end(node, [0.0, f64::from(region == self.varied_region)])
    }
}
