//! Fields with estimates of their errors, read with checked arguments.

use crate::Error;
use crate::engine::{Piecewise, greatest};
use crate::error::require;
use crate::passes::Bound;

#[derive(Clone, Debug)]
pub(crate) struct Estimated {
    pub(crate) function: Piecewise,
    /// The greatest error of each field over x.
    pub(crate) errors: Vec<f64>,
}

impl Estimated {
    /// Fields whose errors are not known yet.
    pub(crate) fn new(function: Piecewise) -> Self {
        Self {
            errors: vec![f64::INFINITY; function.fields()],
            function,
        }
    }

    /// The greatest difference of each field from that of a `coarse` pass.
    pub(crate) fn differences(&self, coarse: &Self) -> Vec<f64> {
        let distance = |field| self.function.distance(&coarse.function, field);
        (0..self.errors.len()).map(distance).collect()
    }

    /// Sets the errors from the `differences` between passes. Each field's error is relative to its
    /// magnitude, or to its entry in `scales` if it has a greater one.
    pub(crate) fn estimate(&mut self, differences: &[f64], bound: Bound, scales: &[f64]) {
        let function = &self.function;
        for (field, error) in self.errors.iter_mut().enumerate() {
            let scale = scales.get(field).copied().unwrap_or(0.0);
            let size = function.magnitude(field).max(scale);
            // A piece that was too narrow to split can be equally wrong in both passes.
            let tail = greatest((0..function.pieces()).map(|piece| function.tail(piece, field)));
            *error = bound.error(differences[field], size) + tail;
        }
    }

    pub(crate) fn value(&self, field: usize, x: f64) -> Result<f64, Error> {
        let [left, right] = self.function.span();
        check_index("field", field, self.errors.len())?;
        require(left <= x && x <= right, "x", x, "within the span")?;
        Ok(self.function.value(field, x))
    }

    pub(crate) fn error(&self, field: usize) -> Result<f64, Error> {
        Ok(self.errors[check_index("field", field, self.errors.len())?])
    }
}

pub(crate) fn check_index(name: &'static str, index: usize, count: usize) -> Result<usize, Error> {
    require(index < count, name, index as f64, "below their number").map(|_| index)
}
