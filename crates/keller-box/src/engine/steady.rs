//! The steady state of a law with no scalars, on fixed elements.
//!
//! This is Newton's method, damped by the natural monotonicity test: a step is good if the correction
//! that the same Jacobian gives at its end is smaller (Deuflhard, Newton Methods for Nonlinear Problems).
//! That test does not depend on the units of the equations.

use std::ops::Range;

use linalg_banded::{Banded, BandedLu};

use super::jacobian::Jacobian;
use super::piecewise::greatest;
use super::residual::{Residual, State};
use super::table::ZEROS;
use super::upwind::Upwind;
use super::{Elements, Law};
use crate::Error;

/// An exponential that starts too high loses only one factor of e in an iteration.
const MAX_ITERATIONS: usize = 120;
/// The iteration stops at this fraction of the tolerance.
const TARGET: f64 = 1e-2;
/// The damping factor: its least value, and the most by which it falls or rises at once.
const MIN_DAMPING: f64 = 1e-9;
const MAX_CUT: f64 = 0.1;
const MAX_RECOVERY: f64 = 8.0;
/// The measured effect of rounding is a random sample, so it counts this many times.
const NOISE_SAFETY: f64 = 4.0;
/// A field counts in the monotonicity test in full only if it is this far above its noise.
const CLEAR_OF_NOISE: f64 = 1e6;
/// A relative correction that cannot be reduced below this is rounding within the law's own formulas.
const STAGNATION: f64 = 1e-9;
/// A Jacobian is singular if its rounding can change a field by this fraction.
const SINGULAR: f64 = 0.5;
/// The upwinding follows the iterate until its relative correction is below this.
const SETTLED: f64 = 1e-2;

/// How a steady state is sought.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Seek<'a> {
    /// Relative to the magnitude of each field, or to its floor if that is greater.
    pub(crate) tolerance: f64,
    pub(crate) floors: &'a [f64],
    pub(crate) is_upwind: bool,
    pub(crate) is_damped: bool,
}

/// What rounding and other disturbances do to a steady state.
#[derive(Clone, Debug)]
pub(crate) struct Sensitivity {
    /// The error that it leaves in each field.
    pub(crate) noise: Vec<f64>,
    /// Whether it can undo the Jacobian, so that Newton's method may rest on something that is no solution.
    pub(crate) is_singular: bool,
    /// How far each field moves under a unit load on its own equation. It is the same on any elements
    /// that resolve the problem's conditioning.
    pub(crate) gains: Vec<f64>,
}

/// Corrects `values` to a steady state at time 0.
pub(crate) fn solve_steady(
    law: &mut dyn Law,
    elements: &Elements,
    values: &mut Vec<f64>,
    seek: Seek<'_>,
) -> Result<Sensitivity, Error> {
    let mut system = Linearised::new(elements);
    let fields = elements.fields;
    let mut correction = vec![0.0; values.len()];
    let mut next_correction = correction.clone();
    let mut trial = correction.clone();
    let mut damping: f64 = 1.0;
    let mut is_settled = false;
    let mut iteration = 0;
    let mut residual = f64::INFINITY;
    while iteration < MAX_ITERATIONS {
        system.linearise(law, values, seek.is_upwind && !is_settled, &mut correction);
        residual = greatest(correction.iter().copied());
        if !residual.is_finite() {
            break;
        }
        let mut scales = magnitudes(values, fields);
        raise(&mut scales, seek.floors);
        let solved = system
            .factor(&scales)
            .and_then(|()| system.solve(&mut correction));
        let noise = solved.and_then(|()| system.noise(values));
        let singular = Error::Singular {
            time: 0.0,
            iteration,
            residual,
        };
        let mut noise = noise.map_err(|_| singular.clone())?;
        step(values, 1.0, &correction, &mut trial);
        raise(&mut scales, &magnitudes(&trial, fields));
        let sizes = magnitudes(&correction, fields);
        let is_within = |fraction: f64| {
            (0..fields).all(|field| sizes[field] <= noise[field].max(fraction * scales[field]))
        };
        if is_within(TARGET * seek.tolerance) {
            let is_noise = (0..fields).any(|field| sizes[field] > seek.tolerance * scales[field]);
            let sensitivity = system.sensitivity(noise, seek.is_upwind);
            if is_noise && sensitivity.is_singular {
                return Err(singular);
            }
            *values = trial;
            return Ok(sensitivity);
        }
        is_settled = is_within(SETTLED);

        let mut units = scales.clone();
        for (unit, noise) in units.iter_mut().zip(&noise) {
            // A field that is still zero has no size by which to judge a step.
            *unit = if *unit <= *noise {
                f64::INFINITY
            } else {
                unit.max(CLEAR_OF_NOISE * noise)
            };
        }
        let size = norm(correction.iter().copied(), &units);
        damping = (MAX_RECOVERY * damping).min(1.0);
        while damping >= MIN_DAMPING {
            step(values, damping, &correction, &mut trial);
            system.residuals(law, &trial, &mut next_correction);
            let next_size = match system.solve(&mut next_correction) {
                Ok(()) => norm(next_correction.iter().copied(), &units),
                Err(_) => f64::INFINITY,
            };
            if next_size <= (1.0 - 0.25 * damping) * size
                || !seek.is_damped && next_size.is_finite()
            {
                break;
            }
            if is_within(STAGNATION) {
                let stalled: Vec<f64> = sizes.iter().map(|size| NOISE_SAFETY * size).collect();
                raise(&mut noise, &stalled);
                return Ok(system.sensitivity(noise, seek.is_upwind));
            }
            // The departure from a linear fall measures the curvature, which gives the best factor.
            let pairs = next_correction.iter().zip(&correction);
            let departures = pairs.map(|(next, first)| next - (1.0 - damping) * first);
            let best = 0.5 * damping * size / norm(departures, &units);
            damping *= if best > MAX_CUT {
                best.min(0.5)
            } else {
                MAX_CUT
            };
        }
        if damping < MIN_DAMPING {
            break;
        }
        std::mem::swap(values, &mut trial);
        iteration += 1;
    }
    Err(Error::NotConverged {
        time: 0.0,
        iteration,
        residual,
    })
}

fn step(from: &[f64], damping: f64, correction: &[f64], to: &mut [f64]) {
    for ((to, from), correction) in to.iter_mut().zip(from).zip(correction) {
        *to = from - damping * correction;
    }
}

/// The greatest magnitude of each field.
pub(crate) fn magnitudes(values: &[f64], fields: usize) -> Vec<f64> {
    let of_field = |field: usize| greatest(values[field..].iter().step_by(fields).copied());
    (0..fields).map(of_field).collect()
}

/// Raises each of `values` to its floor.
pub(crate) fn raise(values: &mut [f64], floors: &[f64]) {
    for (value, floor) in values.iter_mut().zip(floors) {
        *value = value.max(*floor);
    }
}

/// The Euclidean norm, in the `units` of each field.
fn norm(values: impl Iterator<Item = f64>, units: &[f64]) -> f64 {
    let scaled = values.zip(units.iter().cycle());
    let squares = scaled.map(|(value, unit)| (value / unit).powi(2));
    squares.sum::<f64>().sqrt()
}

/// The discrete equations, and the factors of their Jacobian.
struct Linearised<'a> {
    elements: &'a Elements,
    residual: Residual,
    jacobian: Jacobian,
    upwind: Upwind,
    factors: BandedLu<f64>,
    /// The unit of each field in the factors.
    units: Vec<f64>,
    rates: Vec<f64>,
    unused_content: Vec<f64>,
    unused_sources: Vec<f64>,
}

impl<'a> Linearised<'a> {
    fn new(elements: &'a Elements) -> Self {
        Self {
            elements,
            residual: Residual::default(),
            jacobian: Jacobian::new(elements),
            upwind: Upwind::new(elements),
            factors: BandedLu::default().with_scaled_pivoting(true),
            units: Vec::new(),
            rates: vec![0.0; elements.len()],
            unused_content: vec![0.0; elements.len()],
            unused_sources: vec![0.0; elements.fields],
        }
    }

    fn loss(&mut self, law: &mut dyn Law, values: &[f64], loss: &mut [f64]) {
        let state = at_rest(values, &self.rates);
        let sums = [&mut self.unused_content[..], loss, &mut self.unused_sources];
        self.residual.balance(law, self.elements, state, sums);
        self.upwind.add_loss(self.elements, values, loss);
    }

    fn residuals(&mut self, law: &mut dyn Law, values: &[f64], residuals: &mut [f64]) {
        self.loss(law, values, residuals);
        let state = at_rest(values, &self.rates);
        self.residual.close(law, self.elements, state, residuals);
    }

    /// Finds the Jacobian and the residuals, and first the upwinding if it `follows` the values.
    fn linearise(&mut self, law: &mut dyn Law, values: &[f64], follows: bool, out: &mut [f64]) {
        let elements = self.elements;
        self.jacobian
            .assemble(law, elements, at_rest(values, &self.rates));
        if follows {
            self.upwind.measure(elements, &self.jacobian.stiffness);
        }
        self.upwind
            .add_stiffness(elements, &mut self.jacobian.stiffness);
        self.loss(law, values, out);
        let state = at_rest(values, &self.rates);
        self.jacobian.close(law, elements, state, out);
        self.residual.close(law, elements, state, out);
    }

    fn factor(&mut self, scales: &[f64]) -> Result<(), linalg_banded::Error> {
        let stiffness = &self.jacobian.stiffness;
        let unit = |&scale: &f64| if scale.is_normal() { scale } else { 1.0 };
        self.units = scales.iter().map(unit).collect();
        let mut band = Banded::new(stiffness.len, stiffness.half_width, stiffness.half_width)?;
        band.fill_with(|row, column| {
            stiffness.entry(row, column) * self.units[column % self.units.len()]
        });
        self.factors.refactor(&band)
    }

    fn solve(&self, rhs: &mut [f64]) -> Result<(), linalg_banded::Error> {
        self.factors.solve(rhs)?;
        for (entry, unit) in rhs.iter_mut().zip(self.units.iter().cycle()) {
            *entry *= unit;
        }
        Ok(())
    }

    /// How far each field moves when every equation errs by the rounding of its terms.
    fn noise(&self, values: &[f64]) -> Result<Vec<f64>, linalg_banded::Error> {
        self.response(|row| self.terms_size(row, values))
    }

    /// Adds to the `noise` whether rounding in the Jacobian can move a field by a good part of itself.
    fn sensitivity(&self, noise: Vec<f64>, is_second_order: bool) -> Sensitivity {
        let stiffness = &self.jacobian.stiffness;
        let fields = self.elements.fields;
        let is_singular = (0..fields).any(|field| {
            let response = self.response(|row| {
                let own = self.band(row).filter(|column| column % fields == field);
                own.map(|column| stiffness.entry(row, column).abs()).sum()
            });
            !response.is_ok_and(|response| response[field] <= SINGULAR)
        });
        let gain = |field: usize| self.gain(field, is_second_order);
        Sensitivity {
            noise,
            is_singular,
            gains: (0..fields).map(gain).collect(),
        }
    }

    /// The greatest response of a field to a unit source, or to a unit slope in a first-order system,
    /// whose flux is weighted by the width. The elements at the ends have no load.
    fn gain(&self, field: usize, is_second_order: bool) -> f64 {
        let elements = self.elements;
        let mut loads = vec![0.0; elements.len()];
        for &element in elements.all.iter().take(elements.count() - 1).skip(1) {
            let mut load = ZEROS;
            if is_second_order {
                load[..=elements.degree()].copy_from_slice(&elements.basis.node_weights);
            } else {
                load[0] = -1.0;
                load[elements.degree()] = 1.0;
            }
            elements.scatter(
                element,
                field,
                &load.map(|load| load * element.width()),
                &mut loads,
            );
        }
        match self.solve(&mut loads) {
            Ok(()) => magnitudes(&loads, elements.fields)[field],
            Err(_) => f64::INFINITY,
        }
    }

    /// The columns in which a row may have entries.
    fn band(&self, row: usize) -> Range<usize> {
        let stiffness = &self.jacobian.stiffness;
        row.saturating_sub(stiffness.half_width)..stiffness.len.min(row + stiffness.half_width + 1)
    }

    /// How far each field moves when each equation errs by the rounding of a number of some `size`.
    fn response(&self, size: impl Fn(usize) -> f64) -> Result<Vec<f64>, linalg_banded::Error> {
        /// The multiples of each by the squares give signs with no pattern.
        const IRRATIONALS: [f64; 2] = [std::f64::consts::SQRT_2, std::f64::consts::E];
        let fields = self.elements.fields;
        let rows = 0..self.elements.len();
        let roundings: Vec<f64> = rows.map(|row| f64::EPSILON * size(row)).collect();
        let mut noise = vec![0.0; fields];
        for irrational in IRRATIONALS {
            let signed = |(row, rounding): (usize, &f64)| {
                let sign = ((row as f64).powi(2) * irrational).fract() - 0.5;
                NOISE_SAFETY * rounding.copysign(sign)
            };
            let mut errors: Vec<f64> = roundings.iter().enumerate().map(signed).collect();
            self.solve(&mut errors)?;
            raise(&mut noise, &magnitudes(&errors, fields));
        }
        Ok(noise)
    }

    /// The sum of the magnitudes of an equation's terms. Gradients are taken from differences, so the
    /// constant part of a field counts only through the sum of its coefficients.
    fn terms_size(&self, row: usize, values: &[f64]) -> f64 {
        let stiffness = &self.jacobian.stiffness;
        let fields = self.elements.fields;
        let band = self.band(row);
        let of_field = |start: usize| {
            let base = values[row - row % fields + start % fields];
            let mut coefficients = 0.0;
            let mut differences = 0.0;
            for column in (start..band.end).step_by(fields) {
                let entry = stiffness.entry(row, column);
                coefficients += entry;
                differences += (entry * (values[column] - base)).abs();
            }
            differences + (coefficients * base).abs()
        };
        band.clone().take(fields).map(of_field).sum()
    }
}

fn at_rest<'a>(values: &'a [f64], rates: &'a [f64]) -> State<'a> {
    State {
        time: 0.0,
        values,
        rates,
    }
}
