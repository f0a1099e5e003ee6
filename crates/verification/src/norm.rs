//! Norms of arrays, and of their differences.

use std::ops::{Add, Range};

use crate::Error;
use crate::error::{Allowed, at_least, finite};

/// A measure of the size of an array. A NaN among the values is an error, in the maximum too.
///
/// ```
/// use verification::Norm;
///
/// assert_eq!(Norm::L2.distance(&[4.0, 5.0], &[1.0, 1.0]), Ok(5.0));
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Norm {
    /// Σ w·|v|.
    L1,
    /// √(Σ w·v²).
    L2,
    /// The largest |v|, whatever the weights.
    Max,
    /// Σ w·|v| / Σ w.
    Mean,
    /// √(Σ w·v² / Σ w).
    RootMeanSquare,
}

impl Norm {
    /// The norm of `values`, each with weight 1.
    pub fn of(self, values: &[f64]) -> Result<f64, Error> {
        self.measure(values.len(), |range| {
            values[range].iter().map(|&value| (value, 1.0))
        })
        .or_else(|error| blame(error, &[("value", values)]))
    }

    /// The norm of `a − b`, each entry with weight 1.
    pub fn distance(self, a: &[f64], b: &[f64]) -> Result<f64, Error> {
        self.measure_difference(a, b, |range| range.map(|_| 1.0))
    }

    /// The norm of `a − b` with positive weights, such as the volumes of a grid's cells.
    pub fn weighted_distance(self, a: &[f64], b: &[f64], weights: &[f64]) -> Result<f64, Error> {
        same_length(a, weights)?;
        Allowed::Positive.entries("weight", weights.iter().copied())?;
        self.measure_difference(a, b, |range| weights[range].iter().copied())
    }

    fn measure_difference<W: Iterator<Item = f64>>(
        self,
        a: &[f64],
        b: &[f64],
        weights: impl Fn(Range<usize>) -> W,
    ) -> Result<f64, Error> {
        same_length(a, b)?;
        self.measure(a.len(), |range| {
            let pairs = a[range.clone()].iter().zip(&b[range.clone()]);
            pairs.map(|(a, b)| a - b).zip(weights(range))
        })
        .or_else(|error| {
            blame(
                error,
                &[("first array's value", a), ("second array's value", b)],
            )
        })
    }

    /// `terms` gives the values and weights of a range. One that is not finite counts as an overflow.
    fn measure<T: Iterator<Item = (f64, f64)>>(
        self,
        len: usize,
        terms: impl Fn(Range<usize>) -> T,
    ) -> Result<f64, Error> {
        at_least(1, len)?;
        // Unlike `f64::max`, this keeps a NaN from either side.
        let greater = |a: f64, b: f64| (if a < b { b } else { a }) + 0.0 * b;
        let largest = finite(reduce(len, &terms, |value, _| value.abs(), greater))?;
        if largest == 0.0 {
            return Ok(0.0);
        }
        // Relative to the largest entry, squares neither overflow nor all underflow.
        let magnitudes = || {
            reduce(
                len,
                &terms,
                |value, weight| weight * (value / largest).abs(),
                f64::add,
            )
        };
        let squares = || {
            reduce(
                len,
                &terms,
                |value, weight| weight * (value / largest).powi(2),
                f64::add,
            )
        };
        let weights = || finite(reduce(len, &terms, |_, weight| weight, f64::add));
        let relative = match self {
            Self::L1 => magnitudes(),
            Self::L2 => squares().sqrt(),
            Self::Max => 1.0,
            Self::Mean => magnitudes() / weights()?,
            Self::RootMeanSquare => (squares() / weights()?).sqrt(),
        };
        finite(largest * relative)
    }
}

/// Combines the `map` of every term. Separate running results let the loop vectorise.
fn reduce<T: Iterator<Item = (f64, f64)>>(
    len: usize,
    terms: impl Fn(Range<usize>) -> T,
    map: impl Fn(f64, f64) -> f64,
    combine: impl Fn(f64, f64) -> f64,
) -> f64 {
    const LANES: usize = 32;
    let mut lanes = [0.0; LANES];
    for start in (0..len).step_by(LANES) {
        for (lane, (value, weight)) in lanes.iter_mut().zip(terms(start..len.min(start + LANES))) {
            *lane = combine(*lane, map(value, weight));
        }
    }
    lanes.into_iter().fold(0.0, combine)
}

/// Fails with the first entry that is not finite, or else with `error`.
fn blame(error: Error, arrays: &[(&'static str, &[f64])]) -> Result<f64, Error> {
    for (name, values) in arrays {
        Allowed::Finite.entries(name, values.iter().copied())?;
    }
    Err(error)
}

fn same_length(a: &[f64], b: &[f64]) -> Result<(), Error> {
    let expected = a.len();
    let found = b.len();
    if expected == found {
        Ok(())
    } else {
        Err(Error::SizeMismatch { expected, found })
    }
}
