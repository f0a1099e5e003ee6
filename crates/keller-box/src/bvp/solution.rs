//! The solution of a first-order system.

use super::converge::Converged;
use crate::Error;
use crate::estimated::{Estimated, check_index};

/// The solution of a [`Problem`](super::Problem), with estimates of its errors.
///
/// Each method that takes a field or a position returns an error if that is out of range.
#[derive(Clone, Debug)]
pub struct Solution {
    fields: usize,
    values: Estimated,
    derivatives: Estimated,
    parameters: Vec<f64>,
    scales: Vec<f64>,
    is_met: bool,
}

impl Solution {
    /// From the engine's fields, of which those from `fields` up to `stated` are the parameters.
    pub(super) fn new(found: Converged, fields: usize, stated: usize) -> Self {
        let function = &found.values.function;
        let mut derivatives = Estimated::new(function.derivative());
        let differences = derivatives.differences(&Estimated::new(found.coarse.derivative()));
        derivatives.estimate(&differences, found.bound, &[]);
        let parameter = |field| function.value(field, function.span()[0]);
        Self {
            fields,
            derivatives,
            parameters: (fields..stated).map(parameter).collect(),
            values: found.values,
            scales: found.scales,
            is_met: found.is_met,
        }
    }

    pub(super) fn write(&self, x: f64, y: &mut [f64]) {
        self.values.function.write(x, y);
    }

    fn checked(&self, field: usize) -> Result<usize, Error> {
        check_index("field", field, self.fields)
    }

    /// Whether the error of every field and parameter is within the tolerance times its scale.
    pub fn tolerance_met(&self) -> bool {
        self.is_met
    }

    /// A field at `x`.
    pub fn value(&self, field: usize, x: f64) -> Result<f64, Error> {
        self.values.value(self.checked(field)?, x)
    }

    /// A field's derivative at `x`. Where it jumps, this is its limit from the left.
    pub fn derivative(&self, field: usize, x: f64) -> Result<f64, Error> {
        self.derivatives.value(self.checked(field)?, x)
    }

    /// An estimate from above of a field's greatest error.
    pub fn error(&self, field: usize) -> Result<f64, Error> {
        self.values.error(self.checked(field)?)
    }

    /// The same for its derivative, to which the tolerance does not apply.
    pub fn derivative_error(&self, field: usize) -> Result<f64, Error> {
        self.derivatives.error(self.checked(field)?)
    }

    /// The size to which a field's tolerance is relative.
    pub fn scale(&self, field: usize) -> Result<f64, Error> {
        Ok(self.scales[self.checked(field)?])
    }

    /// The parameters.
    pub fn parameters(&self) -> &[f64] {
        &self.parameters
    }

    /// An estimate from above of each parameter's error.
    pub fn parameter_errors(&self) -> &[f64] {
        &self.values.errors[self.fields..][..self.parameters.len()]
    }

    /// The ends of the elements, which crowd where the solution changes fast.
    pub fn vertices(&self) -> &[f64] {
        self.values.function.vertices()
    }
}
