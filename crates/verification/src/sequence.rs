//! One quantity at several step sizes.

use crate::Error;
use crate::error::{Allowed, at_least};

/// Rounding in a computed value is taken to be this many machine epsilons of it, at least.
const ROUNDING_EPSILONS: f64 = 64.0;

/// A value computed at one step size.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Sample {
    /// The mesh width or time step, in any unit: only ratios matter.
    pub step_size: f64,
    /// The result.
    pub value: f64,
}

impl Sample {
    /// The result `value` at `step_size`.
    pub fn new(step_size: f64, value: f64) -> Self {
        Self { step_size, value }
    }
}

impl From<(f64, f64)> for Sample {
    fn from((step_size, value): (f64, f64)) -> Self {
        Self { step_size, value }
    }
}

/// One quantity computed at two or more step sizes.
#[derive(Debug, Clone, PartialEq)]
pub struct Sequence {
    samples: Vec<Sample>,
    noise: f64,
    formal_order: Option<f64>,
}

impl Sequence {
    /// From [`Sample`]s or `(step_size, value)` pairs with distinct step sizes, in any order.
    pub fn new(samples: impl IntoIterator<Item = impl Into<Sample>>) -> Result<Self, Error> {
        let mut samples: Vec<Sample> = samples.into_iter().map(Into::into).collect();
        at_least(2, samples.len())?;
        Allowed::Positive.entries("step size", samples.iter().map(|sample| sample.step_size))?;
        Allowed::Finite.entries("value", samples.iter().map(|sample| sample.value))?;
        samples.sort_by(|a, b| b.step_size.total_cmp(&a.step_size));
        if let Some(pair) = samples
            .windows(2)
            .find(|pair| pair[0].step_size == pair[1].step_size)
        {
            let value = pair[0].step_size;
            return Err(Error::InvalidParameter {
                name: "step size",
                value,
                allowed: "given only once",
            });
        }
        Ok(Self {
            samples,
            noise: 0.0,
            formal_order: None,
        })
    }

    /// States the absolute error in each value that refinement does not reduce, such as an
    /// iteration's tolerance. Smaller changes count as round-off, and error estimates allow for it.
    pub fn with_noise(mut self, noise: f64) -> Result<Self, Error> {
        self.noise = Allowed::NotNegative.parameter("noise", noise)?;
        Ok(self)
    }

    /// States the order that the method has in theory. A higher observed order is then put down to
    /// chance, and does not shrink the convergence index.
    pub fn with_formal_order(mut self, order: f64) -> Result<Self, Error> {
        self.formal_order = Some(Allowed::Positive.parameter("formal_order", order)?);
        Ok(self)
    }

    /// The samples, coarsest first.
    pub fn samples(&self) -> &[Sample] {
        &self.samples
    }

    /// The order that the method has in theory, if it was stated.
    pub fn formal_order(&self) -> Option<f64> {
        self.formal_order
    }

    /// The `N` finest samples, coarsest first.
    pub(crate) fn finest<const N: usize>(&self) -> Result<&[Sample; N], Error> {
        self.samples.last_chunk().ok_or(Error::TooFewValues {
            needed: N,
            found: self.samples.len(),
        })
    }

    /// The size of a change in `samples` that means nothing.
    pub(crate) fn noise_in(&self, samples: &[Sample]) -> f64 {
        let largest = samples
            .iter()
            .fold(0.0, |largest, sample| sample.value.abs().max(largest));
        self.noise.max(ROUNDING_EPSILONS * f64::EPSILON * largest)
    }
}
