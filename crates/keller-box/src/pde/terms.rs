//! The user's equations, and the arguments that they are given.

use std::sync::Arc;

use super::{Geometry, Number, Problem};
use crate::bvp::generic;
use crate::engine::Side;

/// What the terms may depend on.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Point<'a> {
    /// The position. It is never an end, so a term may be singular there.
    pub x: f64,
    /// The time.
    pub t: f64,
    /// The fields.
    pub u: &'a [Number],
    /// Their derivatives in space.
    pub u_x: &'a [Number],
}

/// The terms of each field's equation.
#[derive(Debug)]
#[non_exhaustive]
pub struct Terms<'a> {
    /// c, which is not negative. It starts as 1, or as 0 if there is a
    /// [stored quantity](super::Problem::with_stored).
    pub capacity: &'a mut [Number],
    /// f, such as k·u_x. It starts as 0.
    pub flux: &'a mut [Number],
    /// s. It starts as 0.
    pub source: &'a mut [Number],
}

/// What the conditions at an end may depend on.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct End<'a> {
    /// The position.
    pub x: f64,
    /// The time.
    pub t: f64,
    /// The fields.
    pub u: &'a [Number],
    /// Their fluxes f. At the right end that is the inflow, and at the left the outflow.
    pub flux: &'a [Number],
}

type TermsFn<'a> = Arc<dyn Fn(&Point<'_>, &mut Terms<'_>) + Send + Sync + 'a>;
type StoredFn<'a> = Arc<dyn Fn(f64, f64, &[Number], &mut [Number]) + Send + Sync + 'a>;

/// The differential equations alone.
#[derive(Clone)]
pub(super) struct Equations<'a> {
    pub(super) fields: usize,
    pub(super) geometry: Geometry,
    pub(super) terms: TermsFn<'a>,
    pub(super) stored: Option<StoredFn<'a>>,
}

impl Equations<'_> {
    /// m.
    pub(super) fn power(&self) -> i32 {
        match self.geometry {
            Geometry::Slab => 0,
            Geometry::Cylinder => 1,
            Geometry::Sphere => 2,
        }
    }
}

/// The terms of one field.
#[derive(Clone, Copy, Debug)]
pub(super) struct FieldTerms {
    pub(super) capacity: Number,
    pub(super) flux: Number,
    pub(super) source: Number,
    pub(super) stored: Number,
}

impl FieldTerms {
    pub(super) fn all(self) -> [Number; 4] {
        [self.capacity, self.flux, self.source, self.stored]
    }
}

/// Room to evaluate the equations at one point.
#[derive(Clone, Debug)]
pub(super) struct Site {
    pub(super) u: Vec<Number>,
    pub(super) u_x: Vec<Number>,
    capacity: Vec<Number>,
    flux: Vec<Number>,
    source: Vec<Number>,
    stored: Vec<Number>,
    /// Those of the conditions at an end.
    pub(super) residuals: Vec<Number>,
    /// The weight of each field in the derivatives that a scan watches.
    seeds: Vec<f64>,
}

impl Site {
    /// A scan watches each of a field's four terms, and its derivatives by the fields and by their
    /// gradients. A coefficient shows in those even where the term is zero.
    pub(super) const PROBES: usize = 4 * 3;

    pub(super) fn new(fields: usize) -> Self {
        let zeros = vec![Number::constant(0.0); fields];
        Self {
            u: zeros.clone(),
            u_x: zeros.clone(),
            capacity: zeros.clone(),
            flux: zeros.clone(),
            source: zeros.clone(),
            stored: zeros.clone(),
            residuals: zeros,
            seeds: (0..fields).map(generic).collect(),
        }
    }

    /// Sets the fields and their gradients, with the derivatives that a scan watches.
    pub(super) fn set(&mut self, u: &[f64], u_x: &[f64]) {
        for (field, &seed) in self.seeds.iter().enumerate() {
            self.u[field] = Number::scalar(u[field], 0, seed);
            self.u_x[field] = Number::scalar(u_x[field], 1, seed);
            self.u[field].scalars[2] = seed * u[field];
            self.u_x[field].scalars[2] = seed * u_x[field];
        }
    }

    /// Whether the arguments are finite, so that a term that is not is itself at fault.
    pub(super) fn is_finite(&self) -> bool {
        let mut arguments = self.u.iter().chain(&self.u_x);
        arguments.all(|argument| argument.value.is_finite())
    }

    pub(super) fn evaluate(&mut self, equations: &Equations<'_>, x: f64, t: f64) {
        let capacity = f64::from(equations.stored.is_none());
        for field in 0..self.u.len() {
            self.capacity[field] = capacity.into();
            self.flux[field] = 0.0.into();
            self.source[field] = 0.0.into();
            self.stored[field] = 0.0.into();
        }
        let at = Point {
            x,
            t,
            u: &self.u,
            u_x: &self.u_x,
        };
        let mut terms = Terms {
            capacity: &mut self.capacity,
            flux: &mut self.flux,
            source: &mut self.source,
        };
        (equations.terms)(&at, &mut terms);
        if let Some(stored) = &equations.stored {
            stored(x, t, &self.u, &mut self.stored);
        }
    }

    /// The terms of a field, as of the last evaluation.
    #[inline]
    pub(super) fn terms(&self, field: usize) -> FieldTerms {
        FieldTerms {
            capacity: self.capacity[field],
            flux: self.flux[field],
            source: self.source[field],
            stored: self.stored[field],
        }
    }

    /// Evaluates, and writes what a scan watches.
    pub(super) fn probe(&mut self, equations: &Equations<'_>, x: f64, t: f64, probes: &mut [f64]) {
        self.evaluate(equations, x, t);
        for (field, own) in probes.chunks_exact_mut(Self::PROBES).enumerate() {
            for (three, term) in own.chunks_exact_mut(3).zip(self.terms(field).all()) {
                three.copy_from_slice(&watched(term));
            }
        }
    }

    /// Writes what a scan watches of the conditions at one end. The gradients stand in for the fluxes.
    pub(super) fn probe_conditions(
        &mut self,
        problem: &Problem<'_>,
        side: Side,
        t: f64,
        probes: &mut [f64],
    ) {
        problem.write_conditions(side, t, [&self.u, &self.u_x], &mut self.residuals);
        for (three, &residual) in probes.chunks_exact_mut(3).zip(&self.residuals) {
            three.copy_from_slice(&watched(residual));
        }
    }
}

/// A term and its derivatives, after [`Site::set`].
///
/// The term is offset by the size of its parts. If they cancel, as in u − 1, what is left is rounding,
/// and that would pass for a staircase of jumps.
pub(super) fn watched(term: Number) -> [f64; 3] {
    [
        term.value + term.scalars[2],
        term.scalars[0],
        term.scalars[1],
    ]
}
