//! How a cost grows with size.

use crate::Error;
use crate::error::{Allowed, at_least, finite};

/// The least-squares fit of cost = coefficient·size^exponent, in logarithms.
///
/// ```
/// let fit = verification::PowerLaw::fit([(10.0, 300.0), (20.0, 1200.0), (50.0, 7500.0)])?;
/// assert!((fit.exponent - 2.0).abs() < 1e-12);
/// # Ok::<(), verification::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct PowerLaw {
    /// The cost at size 1.
    pub coefficient: f64,
    /// The growth exponent.
    pub exponent: f64,
    /// The exponent's standard error. `None` from two points, which any power law fits.
    pub exponent_error: Option<f64>,
}

impl PowerLaw {
    /// Fits positive `(size, cost)` pairs with at least two distinct sizes.
    pub fn fit(points: impl IntoIterator<Item = (f64, f64)>) -> Result<Self, Error> {
        let (sizes, costs): (Vec<f64>, Vec<f64>) = points.into_iter().unzip();
        at_least(2, sizes.len())?;
        Allowed::Positive.entries("size", sizes.iter().copied())?;
        Allowed::Positive.entries("cost", costs.iter().copied())?;
        if sizes.iter().all(|&size| size == sizes[0]) {
            let allowed = "different in at least two points";
            return Err(Error::InvalidParameter {
                name: "size",
                value: sizes[0],
                allowed,
            });
        }
        let (x, x_mean) = centred_logs(&sizes);
        let (y, y_mean) = centred_logs(&costs);
        let spread: f64 = x.iter().map(|x| x * x).sum();
        let exponent = finite(x.iter().zip(&y).map(|(x, y)| x * y).sum::<f64>() / spread)?;
        let misfit: f64 = x
            .iter()
            .zip(&y)
            .map(|(x, y)| (y - exponent * x).powi(2))
            .sum();
        let freedom = sizes.len() - 2;
        Ok(Self {
            coefficient: finite((y_mean - exponent * x_mean).exp())?,
            exponent,
            exponent_error: (freedom > 0).then(|| (misfit / (freedom as f64 * spread)).sqrt()),
        })
    }

    /// The fitted cost at `size`.
    pub fn at(&self, size: f64) -> f64 {
        self.coefficient * size.powf(self.exponent)
    }
}

/// The logarithms less their mean, and that mean.
fn centred_logs(values: &[f64]) -> (Vec<f64>, f64) {
    let mean = values.iter().map(|value| value.ln()).sum::<f64>() / values.len() as f64;
    (values.iter().map(|value| value.ln() - mean).collect(), mean)
}
