//! The statement of a balance law.

use std::ops::Range;

use super::{Elements, Instant, Side};
use crate::Dual;

/// A value with its derivatives in `D` directions. With none it costs what an `f64` does.
pub type Number<const D: usize> = Dual<0, D>;

/// The directions in which the Jacobian is taken at once.
pub(super) const DIRECTIONS: usize = 3;

/// The equations of a [`Law`]. Write them once for every `D`, and their Jacobian is exact.
///
/// A NaN makes the engine try a shorter step.
pub trait Equations<const D: usize> {
    /// Writes the terms of the law at points of one region. They start as zeros.
    fn terms(&mut self, at: &Points<'_, D>, terms: &mut Terms<'_, D>);

    /// Writes the residuals of the conditions at a joint, which may involve only the ends that meet
    /// there, and the scalars.
    ///
    /// Joint `j` is the left end of region `j` and the right end of the region before it. It has one
    /// residual for each field of each such end.
    fn conditions(&mut self, at: &Ends<'_, D>, joint: usize, residuals: &mut [Number<D>]);

    /// Writes the residuals that determine the scalars, one for each.
    fn scalar_equations(&mut self, at: &Ends<'_, D>, residuals: &mut [Number<D>]) {
        let _ = (at, residuals);
    }

    /// Replaces each of the values `u` by a potential that depends on that value and the scalars
    /// alone. [`Points::gradient`] is then the potential's. Only called if [`Law::has_potential`].
    fn potential(&mut self, region: usize, time: f64, scalars: &[Number<D>], u: &mut [Number<D>]) {
        let _ = (region, time, scalars, u);
    }
}

/// What an [`Engine`](super::Engine) solves.
pub trait Law: Equations<0> + Equations<3> {
    /// Whether the terms involve [`Points::u_t`].
    fn has_rates(&self) -> bool {
        false
    }

    /// Whether there is a [potential](Equations::potential).
    fn has_potential(&self) -> bool {
        false
    }

    /// Whether nothing ever flows through an end, as at a centre. No layer is then looked for there.
    fn is_closed(&self, region: usize, side: Side) -> bool {
        let _ = (region, side);
        false
    }

    /// The scalars, out of `count`, that the terms of a region involve.
    fn scalars_in(&self, region: usize, count: usize) -> Range<usize> {
        let _ = region;
        0..count
    }

    /// Lists where the terms of a region are not smooth. Integrals are split there, so that a narrow
    /// feature counts in full even inside a wide element.
    fn breaks(&mut self, region: usize, scalars: &[f64], breaks: &mut Breaks) {
        let _ = (region, scalars, breaks);
    }

    /// Writes the positive size to which the error of each unknown is relative. By default it is
    /// 1 + |unknown|.
    fn scales(&mut self, trial: &Trial<'_>, scales: &mut [f64]) {
        for (scale, unknown) in scales.iter_mut().zip(trial.start) {
            *scale = 1.0 + unknown.abs();
        }
    }

    /// Writes the factor by which each unknown's truncation error may exceed the tolerance, where the
    /// law knows that it will not last. They start as ones.
    fn slack(&mut self, trial: &Trial<'_>, factors: &mut [f64]) {
        let _ = (trial, factors);
    }

    /// Adds the functions that end a step, always the same ones within a step.
    fn triggers(&mut self, at: &Instant<'_>, triggers: &mut Vec<Trigger>) {
        let _ = (at, triggers);
    }
}

/// The solution at points of one region. Field `f` of point `q` has the index `q·fields + f`.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Points<'a, const D: usize> {
    /// The region, counted from 0.
    pub region: usize,
    /// The time.
    pub time: f64,
    /// The positions, none of which is an end of an element.
    pub x: &'a [f64],
    /// The fields.
    pub u: &'a [Number<D>],
    /// Their derivatives in time, if [`Law::has_rates`]; otherwise zeros.
    pub u_t: &'a [Number<D>],
    /// Their derivatives in space.
    pub gradient: &'a [Number<D>],
    /// The scalars.
    pub s: &'a [Number<D>],
    /// Their derivatives in time.
    pub s_t: &'a [Number<D>],
}

/// The terms of ∂stored/∂t = ∂flux/∂x + source, indexed as [`Points::u`] is.
#[derive(Debug)]
#[non_exhaustive]
pub struct Terms<'a, const D: usize> {
    /// It may involve the position, the fields and the scalars, but no derivative.
    pub stored: &'a mut [Number<D>],
    /// It is k·T_x for conduction, and so is positive for a flow towards the left.
    pub flux: &'a mut [Number<D>],
    /// All the rest.
    pub source: &'a mut [Number<D>],
}

/// The solution at the ends of the regions.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Ends<'a, const D: usize> {
    /// The time.
    pub time: f64,
    /// The scalars.
    pub s: &'a [Number<D>],
    /// Their derivatives in time.
    pub s_t: &'a [Number<D>],
    pub(super) fields: usize,
    pub(super) u: &'a [Number<D>],
    pub(super) flux: &'a [Number<D>],
}

impl<'a, const D: usize> Ends<'a, D> {
    /// The fields at an end.
    ///
    /// # Panics
    /// If there is no such region.
    pub fn u(&self, region: usize, side: Side) -> &'a [Number<D>] {
        &self.u[side.end(region) * self.fields..][..self.fields]
    }

    /// The fluxes that balance the element at an end.
    ///
    /// # Panics
    /// If there is no such region.
    pub fn flux(&self, region: usize, side: Side) -> &'a [Number<D>] {
        &self.flux[side.end(region) * self.fields..][..self.fields]
    }
}

/// Where the terms of a region are not smooth.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Breaks {
    /// Rising values of the first field.
    pub levels: Vec<f64>,
    /// Rising positions.
    pub positions: Vec<f64>,
}

/// A step that is being tried. Its unknowns are the fields at each node, and then the scalars.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Trial<'a> {
    /// The elements.
    pub elements: &'a Elements,
    /// Its size.
    pub size: f64,
    /// The time at which it ends.
    pub end_time: f64,
    /// The unknowns at its start.
    pub start: &'a [f64],
    /// The unknowns at its end, as far as they are known.
    pub end: &'a [f64],
}

/// The value of a function that ends a step where it rises through zero.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Trigger {
    pub(super) value: f64,
    pub(super) margin: f64,
}

impl Trigger {
    /// A trigger that is due as soon as `value` is positive.
    pub fn new(value: f64) -> Self {
        Self { value, margin: 0.0 }
    }

    /// Makes it due only in a step in which the value exceeds `margin`, the size of its error at the
    /// tolerance. The step still ends where the value passed zero.
    #[must_use]
    pub fn with_margin(self, margin: f64) -> Self {
        Self { margin, ..self }
    }
}

/// A number with a unit derivative in one direction.
#[inline(always)]
pub(super) fn variable(value: f64, direction: usize) -> Number<DIRECTIONS> {
    Number::scalar(value, direction, 1.0)
}
