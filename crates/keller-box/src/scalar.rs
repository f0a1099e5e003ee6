//! One equation c·u_t = x^(−m)·(x^m·f)_x + s in a slab, cylinder or sphere, as in MATLAB's `pdepe`.
//!
//! An [`Equation`] is a [`System`] in the two fields `[u, f]`, so every solver takes it. Its
//! capacity and source are lumped at the nodes: ∫u is then conserved to rounding in every geometry,
//! and a jump raises no wiggles in space however short the time step.
//!
//! For a system of such equations, or a tolerance in place of a mesh and a step, see [`pde`](crate::pde).

use std::fmt;

use crate::error::require;
use crate::{Dual, End, Error, Mesh, Point, State, System};

/// The numbers in which an equation's coefficients are written.
pub type Number = Dual<2>;

type Coefficient<'a> = Box<dyn Fn(Local) -> Number + Send + Sync + 'a>;
type EndLaw<'a> = Box<dyn Fn(f64, Number, Number) -> Number + Send + Sync + 'a>;

/// The symmetry of the body.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Geometry {
    /// m = 0.
    Slab,
    /// m = 1; x is the radius.
    Cylinder,
    /// m = 2; x is the radius.
    Sphere,
}

impl Geometry {
    #[inline]
    fn area(self, x: f64) -> f64 {
        match self {
            Self::Slab => 1.0,
            Self::Cylinder => x,
            Self::Sphere => x * x,
        }
    }

    /// The mean of x^m between two positions.
    #[inline]
    fn mean_area(self, a: f64, b: f64) -> f64 {
        match self {
            Self::Slab => 1.0,
            Self::Cylinder => 0.5 * (a + b),
            Self::Sphere => (a * a + a * b + b * b) * (1.0 / 3.0),
        }
    }

    /// ∫x^m dx over the left and the right half of a cell.
    #[inline]
    fn half_volumes(self, centre: f64, half_width: f64) -> [f64; 2] {
        [-half_width, half_width].map(|offset| half_width * self.mean_area(centre, centre + offset))
    }
}

/// What a coefficient may depend on.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Local {
    /// The position. It is never a node, so a coefficient may jump at one, or be singular at 0.
    pub x: f64,
    /// The time.
    pub t: f64,
    /// The solution.
    pub u: Number,
    /// Its derivative in space.
    pub u_x: Number,
}

/// The condition at one end.
pub struct Boundary<'a> {
    /// The residual, from the time, u and the flux into the body.
    law: EndLaw<'a>,
}

impl<'a> Boundary<'a> {
    /// Nothing passes. This is the default, and the only choice at the centre of a round body.
    pub fn closed() -> Self {
        Self::flux(|_, _| 0.0)
    }

    /// u is the given function of time.
    pub fn value(value: impl Fn(f64) -> f64 + Send + Sync + 'a) -> Self {
        Self::general(move |t, u, _| u - value(t))
    }

    /// The flux into the body is the given function of time and u, as for convection or radiation.
    pub fn flux<R: Into<Number>>(inflow: impl Fn(f64, Number) -> R + Send + Sync + 'a) -> Self {
        Self::general(move |t, u, flux| flux - inflow(t, u).into())
    }

    /// The given function of time, u and the flux into the body is zero. That flux is −f at the
    /// left end and f at the right.
    pub fn general(residual: impl Fn(f64, Number, Number) -> Number + Send + Sync + 'a) -> Self {
        Self {
            law: Box::new(residual),
        }
    }
}

impl fmt::Debug for Boundary<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Boundary").finish_non_exhaustive()
    }
}

/// The equation c·u_t = x^(−m)·(x^m·f)_x + s with its end conditions.
///
/// Each coefficient is a function of a [`Local`] that returns a [`Number`] or an `f64`.
pub struct Equation<'a> {
    geometry: Geometry,
    flux: Coefficient<'a>,
    capacity: Option<Coefficient<'a>>,
    source: Option<Coefficient<'a>>,
    left: Boundary<'a>,
    right: Boundary<'a>,
}

fn boxed<'a, R: Into<Number>>(function: impl Fn(Local) -> R + Send + Sync + 'a) -> Coefficient<'a> {
    Box::new(move |at| function(at).into())
}

impl<'a> Equation<'a> {
    /// The equation with this `flux` f, such as `|p| 2.0 * p.u_x`, with c = 1, s = 0 and closed ends.
    pub fn new(geometry: Geometry, flux: impl Fn(Local) -> Number + Send + Sync + 'a) -> Self {
        let (left, right) = (Boundary::closed(), Boundary::closed());
        Self {
            geometry,
            flux: Box::new(flux),
            capacity: None,
            source: None,
            left,
            right,
        }
    }

    /// Sets the capacity c, which may be zero in places.
    #[must_use]
    pub fn with_capacity<R: Into<Number>>(
        mut self,
        capacity: impl Fn(Local) -> R + Send + Sync + 'a,
    ) -> Self {
        self.capacity = Some(boxed(capacity));
        self
    }

    /// Sets the source s.
    #[must_use]
    pub fn with_source<R: Into<Number>>(
        mut self,
        source: impl Fn(Local) -> R + Send + Sync + 'a,
    ) -> Self {
        self.source = Some(boxed(source));
        self
    }

    /// Sets the condition at the left end.
    #[must_use]
    pub fn with_left(mut self, boundary: Boundary<'a>) -> Self {
        self.left = boundary;
        self
    }

    /// Sets the condition at the right end.
    #[must_use]
    pub fn with_right(mut self, boundary: Boundary<'a>) -> Self {
        self.right = boundary;
        self
    }

    /// The state `[u, f]` at time 0 in which u is the given function of x.
    ///
    /// # Errors
    /// If u is not finite, a radius is negative, or the centre of a round body is not closed.
    pub fn start(&self, mesh: Mesh, mut u: impl FnMut(f64) -> f64) -> Result<State<2>, Error> {
        let mut state = State::new(mesh, |x| [u(x), 0.0])?;
        if self.geometry != Geometry::Slab {
            let inner = state.mesh.nodes()[0];
            require(
                inner >= 0.0,
                "the first node",
                inner,
                "at least 0 in a cylinder or sphere",
            )?;
            let at_rest =
                (self.left.law)(0.0, Dual::nodal(state.left()[0], 0, 1.0, 0.0), 0.0.into());
            let closed = at_rest == 0.0 && at_rest.left[0] == 0.0;
            require(
                inner > 0.0 || closed,
                "the first node",
                inner,
                "above 0 in a cylinder or sphere whose left end is not closed",
            )?;
        }
        for nodes in state.mesh.regions() {
            let (x, fields) = (
                &state.mesh.nodes()[nodes.clone()],
                &mut state.unknowns.fields[nodes],
            );
            let flux_in = |cell: usize, fields: &[[f64; 2]]| {
                let (a, b) = (fields[cell][0], fields[cell + 1][0]);
                let (u, u_x) = (0.5 * (a + b), (b - a) / (x[cell + 1] - x[cell]));
                let x = 0.5 * (x[cell] + x[cell + 1]);
                (self.flux)(Local {
                    x,
                    t: 0.0,
                    u: u.into(),
                    u_x: u_x.into(),
                })
                .value()
            };
            for node in 0..x.len() {
                let cells = [node.saturating_sub(1), node.min(x.len() - 2)];
                let flux = 0.5 * (flux_in(cells[0], fields) + flux_in(cells[1], fields));
                // It is only a first guess, and a coefficient may be singular at time 0.
                fields[node][1] = if flux.is_finite() { flux } else { 0.0 };
            }
        }
        Ok(state)
    }

    /// The mean of u over the body's volume, by the quadrature that the scheme conserves.
    pub fn mean(&self, state: &State<2>) -> f64 {
        let (x, fields) = (state.mesh().nodes(), state.values());
        let (mut content, mut volume) = (0.0, 0.0);
        for i in state
            .mesh()
            .regions()
            .flat_map(|nodes| nodes.start..nodes.end - 1)
        {
            let [left, right] = self
                .geometry
                .half_volumes(0.5 * (x[i] + x[i + 1]), 0.5 * (x[i + 1] - x[i]));
            content += left * fields[i][0] + right * fields[i + 1][0];
            volume += left + right;
        }
        content / volume
    }

    /// c·u_t − s.
    #[inline]
    fn uptake(&self, at: Local, u_t: Number) -> Number {
        let stored = self
            .capacity
            .as_ref()
            .map_or(u_t, |capacity| capacity(at) * u_t);
        self.source
            .as_ref()
            .map_or(stored, |source| stored - source(at))
    }
}

impl System<2> for Equation<'_> {
    /// The balance of each half of the cell.
    #[inline]
    fn residual(&self, at: &Point<2>) -> [Number; 2] {
        let ([u, f], [u_x, f_x]) = (at.u, at.u_x);
        let (geometry, half_width) = (self.geometry, 0.5 * at.width);
        let through_centre = geometry.area(at.x)
            * (self.flux)(Local {
                x: at.x,
                t: at.t,
                u,
                u_x,
            });
        let [left, right] = geometry.half_volumes(at.x, half_width);
        let balance = |offset: f64, signed_volume: f64| {
            let local = Local {
                x: at.x + 0.5 * offset,
                t: at.t,
                u: u + offset * u_x,
                u_x,
            };
            let uptake = self.uptake(local, at.u_t[0] + offset * at.u_xt[0]);
            geometry.area(at.x + offset) * (f + offset * f_x)
                - through_centre
                - signed_volume * uptake
        };
        [balance(-half_width, -left), balance(half_width, right)]
    }

    fn conditions(&self, left: &End<2>, right: &End<2>) -> [Number; 2] {
        [
            (self.left.law)(left.t, left.u[0], -left.u[1]),
            (self.right.law)(right.t, right.u[0], right.u[1]),
        ]
    }
}

impl fmt::Debug for Equation<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Equation")
            .field("geometry", &self.geometry)
            .finish_non_exhaustive()
    }
}
