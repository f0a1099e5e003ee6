//! The solution at one time.

use super::terms::{Equations, Site};
use crate::Error;
use crate::engine::Piecewise;
use crate::estimated::{Estimated, check_index};
use crate::passes::Bound;
use crate::scan::{inside, resolution};

/// The fields, their gradients and their fluxes at one time, with estimates of their errors.
///
/// Where something jumps in x, it is read as its limit from the left. Each method that takes a field or
/// a position returns an error if that is out of range.
#[derive(Clone, Debug)]
pub struct Profile {
    time: f64,
    power: i32,
    pub(super) values: Estimated,
    gradients: Estimated,
    fluxes: Estimated,
    scales: Vec<f64>,
    is_met: bool,
}

impl Profile {
    /// The fields at a `time`, with no estimates yet. The fluxes are taken at `terms_time`, which is on
    /// the proper side of any jump.
    pub(super) fn new(
        equations: &Equations<'_>,
        fields: Piecewise,
        time: f64,
        terms_time: f64,
    ) -> Self {
        let count = equations.fields;
        let gradients = fields.derivative();
        let mut fluxes = gradients.clone();
        let mut site = Site::new(count);
        let resolution = resolution(fields.span());
        let states = fields.values().chunks(count);
        let states = states.zip(gradients.values().chunks(count));
        let nodes = fields.nodes().zip(fluxes.values_mut().chunks_mut(count));
        for (((x, ends), fluxes), (u, u_x)) in nodes.zip(states) {
            let [left, right] = inside(ends, resolution);
            site.set(u, u_x);
            site.evaluate(equations, x.clamp(left, right), terms_time);
            for (field, flux) in fluxes.iter_mut().enumerate() {
                *flux = site.terms(field).flux.value;
            }
        }
        Self {
            time,
            power: equations.power(),
            scales: (0..count).map(|field| fields.magnitude(field)).collect(),
            values: Estimated::new(fields),
            gradients: Estimated::new(gradients),
            fluxes: Estimated::new(fluxes),
            is_met: false,
        }
    }

    /// Estimates the errors of the values from their `differences` to those of a coarser pass.
    pub(super) fn estimate_values(&mut self, differences: &[f64], standard: &Standard) {
        self.values
            .estimate(differences, standard.bound, &standard.scales);
        self.judge(standard);
    }

    /// Compares the errors of the values with what is allowed.
    pub(super) fn judge(&mut self, standard: &Standard) {
        self.scales.clone_from(&standard.scales);
        let mut pairs = self.values.errors.iter().zip(&self.scales);
        self.is_met = pairs.all(|(error, scale)| *error <= standard.tolerance * scale);
    }

    /// Estimates the errors of the gradients and the fluxes from those of a `coarse` pass.
    pub(super) fn estimate_slopes(&mut self, coarse: &Self, bound: Bound) {
        let own = [&mut self.gradients, &mut self.fluxes];
        for (fine, coarse) in own.into_iter().zip([&coarse.gradients, &coarse.fluxes]) {
            fine.estimate(&fine.differences(coarse), bound, &[]);
        }
    }

    /// The time.
    pub fn time(&self) -> f64 {
        self.time
    }

    /// A field at `x`.
    pub fn value(&self, field: usize, x: f64) -> Result<f64, Error> {
        self.values.value(field, x)
    }

    /// A field's derivative in space at `x`.
    pub fn gradient(&self, field: usize, x: f64) -> Result<f64, Error> {
        self.gradients.value(field, x)
    }

    /// A field's flux f at `x`.
    pub fn flux(&self, field: usize, x: f64) -> Result<f64, Error> {
        self.fluxes.value(field, x)
    }

    /// ∫u·x^m dx over the span.
    pub fn integral(&self, field: usize) -> Result<f64, Error> {
        let field = check_index("field", field, self.scales.len())?;
        Ok(self.values.function.moment(field, self.power))
    }

    /// An estimate from above of a field's greatest error over x.
    pub fn error(&self, field: usize) -> Result<f64, Error> {
        self.values.error(field)
    }

    /// The same for its gradient, to which the tolerance does not apply.
    pub fn gradient_error(&self, field: usize) -> Result<f64, Error> {
        self.gradients.error(field)
    }

    /// The same for its flux, to which the tolerance does not apply.
    pub fn flux_error(&self, field: usize) -> Result<f64, Error> {
        self.fluxes.error(field)
    }

    /// The size to which a field's tolerance is relative.
    pub fn scale(&self, field: usize) -> Result<f64, Error> {
        Ok(self.scales[check_index("field", field, self.scales.len())?])
    }

    /// Whether the error of every field is within the tolerance times its scale.
    pub fn tolerance_met(&self) -> bool {
        self.is_met
    }

    /// The ends of the elements, which crowd where the solution changes fast.
    pub fn vertices(&self) -> &[f64] {
        self.values.function.vertices()
    }
}

/// How the errors of a solution are estimated, and what they may be.
#[derive(Clone, Debug)]
pub(super) struct Standard {
    pub(super) bound: Bound,
    pub(super) scales: Vec<f64>,
    pub(super) tolerance: f64,
}
