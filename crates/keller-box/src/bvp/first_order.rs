//! A first-order system as a law of the engine.
//!
//! The flux of each field is y′ − g, and there is no source, so that flux is constant. It is set to zero
//! at one end, in a place that the user's conditions leave free. Then y′ − g is orthogonal to all
//! polynomials of one degree less in each element: the continuous Galerkin method.
//!
//! The engine's fields are y, then each parameter as a constant field. If a condition involves both
//! ends, a constant copy of y's left end follows, and all conditions are stated at the right.

use super::adapt::SteadyLaw;
use super::converge::TwoPoint;
use super::{Ends, Number, Point, Problem};
use crate::engine::{self, Elements, Equations, Law, Side};
use crate::{Dual, Error, Place};

/// The same number with more directions, which are zero, or with fewer.
#[inline(always)]
pub(crate) fn redirect<const FROM: usize, const TO: usize>(number: Dual<0, FROM>) -> Dual<0, TO> {
    let mut result = Dual::constant(number.value);
    for (to, from) in result.scalars.iter_mut().zip(number.scalars) {
        *to = from;
    }
    result
}

/// A factor between 1 and 2 for each index, such that no simple combination of them cancels.
pub(crate) fn generic(index: usize) -> f64 {
    1.0 + ((index + 2) as f64 * std::f64::consts::PI).sqrt().fract()
}

/// Which end each condition is stated at.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Separation {
    Separated(Vec<Side>),
    Mixed,
}

impl Separation {
    /// Sees which ends the conditions vary with, at these values and parameters and beside them.
    pub(super) fn find(problem: &Problem<'_>, ends: &[Vec<f64>; 2], parameters: &[f64]) -> Self {
        const NUDGES: [f64; 2] = [0.0, 1e-3];
        let count = problem.fields + parameters.len();
        let mut involved = vec![[false; 2]; count];
        for nudge in NUDGES {
            let nudged = |values: &[f64], direction: usize| -> Vec<Number> {
                let seed = |(index, value): (usize, &f64)| {
                    let factor = generic(index + direction * count);
                    let shift = nudge * factor * if *value == 0.0 { 1.0 } else { *value };
                    Number::scalar(value + shift, direction, factor)
                };
                values.iter().enumerate().map(seed).collect()
            };
            let at = Ends {
                left: &nudged(&ends[0], 0),
                right: &nudged(&ends[1], 1),
                parameters: &nudged(parameters, 2),
            };
            let mut residuals = vec![Number::constant(0.0); count];
            (problem.conditions)(&at, &mut residuals);
            for (involved, residual) in involved.iter_mut().zip(residuals) {
                involved[0] |= residual.scalars[0] != 0.0;
                involved[1] |= residual.scalars[1] != 0.0;
            }
        }
        let side = |involved: &[bool; 2]| match involved {
            [true, true] => None,
            [_, true] => Some(Side::Right),
            _ => Some(Side::Left),
        };
        let sides: Option<Vec<Side>> = involved.iter().map(side).collect();
        sides.map_or(Self::Mixed, Self::Separated)
    }
}

pub(super) struct FirstOrder<'a> {
    problem: &'a Problem<'a>,
    separation: Separation,
    /// The guess at each end, which stands for the end that a separated condition does not involve.
    guessed: [Vec<Number>; 2],
    vertices: Vec<f64>,
    /// The factor on all slopes, which is below 1 during a continuation.
    strength: f64,
    unknowns: Vec<Number>,
    results: Vec<Number>,
    non_finite: Option<Place>,
}

impl<'a> FirstOrder<'a> {
    pub(super) fn new(
        problem: &'a Problem<'a>,
        separation: Separation,
        ends: &[Vec<f64>; 2],
    ) -> Self {
        let constants = |end: &Vec<f64>| end.iter().copied().map(Number::constant).collect();
        Self {
            problem,
            separation,
            guessed: ends.each_ref().map(constants),
            vertices: Vec::new(),
            strength: 1.0,
            unknowns: Vec::new(),
            results: Vec::new(),
            non_finite: None,
        }
    }

    /// The number of the user's unknowns, and so of conditions.
    fn stated(&self) -> usize {
        self.problem.fields + self.problem.parameters.len()
    }

    /// The number of the engine's fields.
    pub(super) fn fields(&self) -> usize {
        self.stated() + usize::from(self.separation == Separation::Mixed) * self.problem.fields
    }

    fn set_unknowns(&mut self, unknowns: impl Iterator<Item = Number>) {
        self.unknowns.clear();
        self.unknowns.extend(unknowns);
        self.results.clear();
        self.results.resize(self.fields(), 0.0.into());
    }

    /// Sets the results to the slopes of all fields.
    fn find_slopes(&mut self, x: f64) {
        let count = self.problem.fields;
        let at = Point {
            x,
            y: &self.unknowns[..count],
            parameters: &self.unknowns[count..self.stated()],
        };
        (self.problem.slopes)(&at, &mut self.results[..count]);
    }

    /// Sets the results to the conditions at one end, and returns how many there are.
    fn find_conditions(&mut self, side: Side) -> usize {
        let stated = self.stated();
        let (own, rest) = self.unknowns.split_at(self.problem.fields);
        let (parameters, copy) = rest.split_at(self.problem.parameters.len());
        let [left, right] = match (&self.separation, side) {
            (Separation::Mixed, Side::Left) => {
                for ((result, &own), &copy) in self.results.iter_mut().zip(own).zip(copy) {
                    *result = own - copy;
                }
                return own.len();
            }
            (Separation::Mixed, Side::Right) => [copy, own],
            (_, Side::Left) => [own, &self.guessed[1]],
            (_, Side::Right) => [&self.guessed[0], own],
        };
        let at = Ends {
            left,
            right,
            parameters,
        };
        (self.problem.conditions)(&at, &mut self.results[..stated]);
        let mut count = 0;
        for index in 0..stated {
            if !matches!(&self.separation, Separation::Separated(sides) if sides[index] != side) {
                if !self.results[index].value.is_finite() {
                    self.non_finite.get_or_insert(Place::Condition { index });
                }
                self.results[count] = self.results[index];
                count += 1;
            }
        }
        count
    }
}

impl<const D: usize> Equations<D> for FirstOrder<'_> {
    fn terms(&mut self, at: &engine::Points<'_, D>, terms: &mut engine::Terms<'_, D>) {
        let fields = self.fields();
        let mut element = 0;
        for (point, &x) in at.x.iter().enumerate() {
            while element + 2 < self.vertices.len() && self.vertices[element + 1] < x {
                element += 1;
            }
            // Any weight gives the same solution. With this one, the rounding of a steep slope in a
            // narrow element does not swamp the equations of a wide one.
            let width = self.vertices[element + 1] - self.vertices[element];
            let first = point * fields;
            self.set_unknowns(at.u[first..][..fields].iter().copied().map(redirect));
            self.find_slopes(x);
            for (index, &slope) in self.results.iter().enumerate() {
                if !slope.value.is_finite() {
                    let region = 0;
                    self.non_finite
                        .get_or_insert(Place::Residual { index, region, x });
                }
                let slope: Dual<0, D> = redirect(self.strength * slope);
                terms.flux[first + index] = width * (at.gradient[first + index] - slope);
            }
        }
    }

    fn conditions(&mut self, at: &engine::Ends<'_, D>, joint: usize, residuals: &mut [Dual<0, D>]) {
        let side = if joint == 0 { Side::Left } else { Side::Right };
        self.set_unknowns(at.u(0, side).iter().copied().map(redirect));
        let count = self.find_conditions(side);
        let fluxes = at.flux(0, side);
        let (stated, free) = residuals.split_at_mut(count);
        for (residual, &result) in stated.iter_mut().zip(&self.results) {
            *residual = redirect(result);
        }
        // The conditions of both ends are as many as the fields, so each flux is set once.
        free.copy_from_slice(match side {
            Side::Left => &fluxes[count..],
            Side::Right => &fluxes[..fluxes.len() - count],
        });
    }
}

impl Law for FirstOrder<'_> {}

impl SteadyLaw for FirstOrder<'_> {
    fn is_upwind(&self) -> bool {
        false
    }

    fn prepare(&mut self, elements: &Elements) {
        self.vertices = elements.vertices(0).collect();
    }

    fn take_non_finite(&mut self) -> Option<Error> {
        self.non_finite.take().map(|place| Error::NonFinite {
            time: 0.0,
            iteration: 0,
            place,
        })
    }
}

impl TwoPoint for FirstOrder<'_> {
    /// Smaller slopes are the same as a shorter span.
    fn soften(&mut self, factor: f64) {
        self.strength = factor.recip();
    }

    fn probes(&self) -> usize {
        2 * self.problem.fields
    }

    fn probe(&mut self, x: f64, u: &[f64], _: &[f64], probes: &mut [f64]) {
        let seed = |(index, &value): (usize, &f64)| {
            let mut number = Number::scalar(value, 0, generic(index));
            number.scalars[1] = generic(index) * value;
            number
        };
        self.set_unknowns(u.iter().enumerate().map(seed));
        self.find_slopes(x);
        for (pair, slope) in probes.chunks_exact_mut(2).zip(&self.results) {
            // The offset by the size of its parts hides the rounding where they cancel.
            pair.copy_from_slice(&[slope.value + slope.scalars[1], slope.scalars[0]]);
        }
    }
}
