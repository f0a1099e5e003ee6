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
        Allowed::Finite.entries("value", values.iter().copied())?;
        self.measure(values.iter().map(|&value| (value, 1.0)))
    }

    /// The norm of `a − b`, each entry with weight 1.
    pub fn distance(self, a: &[f64], b: &[f64]) -> Result<f64, Error> {
        self.measure(differences(a, b)?.map(|difference| (difference, 1.0)))
    }

    /// The norm of `a − b` with positive weights, such as the volumes of a grid's cells.
    pub fn weighted_distance(self, a: &[f64], b: &[f64], weights: &[f64]) -> Result<f64, Error> {
        same_length(a, weights)?;
        Allowed::Positive.entries("weight", weights.iter().copied())?;
        self.measure(differences(a, b)?.zip(weights.iter().copied()))
    }

    fn measure(
        self,
        terms: impl ExactSizeIterator<Item = (f64, f64)> + Clone,
    ) -> Result<f64, Error> {
        at_least(1, terms.len())?;
        let largest = terms
            .clone()
            .fold(0.0, |largest, (value, _)| value.abs().max(largest));
        if largest == 0.0 {
            return Ok(0.0);
        }
        // Relative to the largest entry, squares neither overflow nor all underflow.
        let sum = |power: i32| -> f64 {
            terms
                .clone()
                .map(|(value, weight)| weight * (value.abs() / largest).powi(power))
                .sum()
        };
        let relative = match self {
            Self::L1 => sum(1),
            Self::L2 => sum(2).sqrt(),
            Self::Max => 1.0,
            Self::Mean => sum(1) / finite(sum(0))?,
            Self::RootMeanSquare => (sum(2) / finite(sum(0))?).sqrt(),
        };
        finite(largest * relative)
    }
}

fn differences(a: &[f64], b: &[f64]) -> Result<impl ExactSizeIterator<Item = f64> + Clone, Error> {
    same_length(a, b)?;
    Allowed::Finite.entries("first array's value", a.iter().copied())?;
    Allowed::Finite.entries("second array's value", b.iter().copied())?;
    Ok(a.iter().zip(b).map(|(a, b)| a - b))
}

fn same_length(a: &[f64], b: &[f64]) -> Result<(), Error> {
    let (expected, found) = (a.len(), b.len());
    if expected == found {
        Ok(())
    } else {
        Err(Error::SizeMismatch { expected, found })
    }
}
