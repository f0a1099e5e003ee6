//! Roache's grid convergence index, by the procedure of Celik et al. (2008).

use crate::error::finite;
use crate::order::log_ratio;
use crate::{Diagnosis, Error, Sample, Sequence};

/// Roache's safety factors: with an observed order, and with an assumed one.
const SAFETY_OBSERVED: f64 = 1.25;
pub(crate) const SAFETY_ASSUMED: f64 = 3.0;

/// An error band around a sequence's finest value.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct ConvergenceIndex {
    /// The order used: the observed one, or the formal one if that is lower or the only one.
    pub order: f64,
    /// The limit that the two finest values have at that order.
    pub extrapolated: f64,
    /// The half-width of the band, in the values' unit.
    pub absolute: f64,
    /// The half-width as a fraction of the finest value: the customary GCI. `None` if the band
    /// holds zero, for then the limit may be zero and a relative error means nothing.
    pub relative: Option<f64>,
    /// Whether the order is confirmed, as by [`Sequence::is_asymptotic`]. If not, the band may be
    /// far too narrow: use [`Sequence::error_bar`].
    pub confirmed: bool,
}

impl Sequence {
    /// The fine-grid convergence index, with safety factor 1.25. From two samples it needs a formal
    /// order, and the factor is 3. A sequence without an order has none: [`Error::NoOrder`].
    pub fn convergence_index(&self) -> Result<ConvergenceIndex, Error> {
        let pair @ [medium, fine] = self.finest()?;
        let change = fine.value - medium.value;
        let (order, safety) = match (self.samples().len(), self.formal_order()) {
            (2, Some(_)) if change.abs() <= self.noise_in(pair) => {
                return Err(Error::NoOrder(Diagnosis::RoundOffLimited));
            }
            (2, Some(formal)) => (formal, SAFETY_ASSUMED),
            (_, formal) => (
                self.observed_order()?.min(formal.unwrap_or(f64::INFINITY)),
                SAFETY_OBSERVED,
            ),
        };
        let correction = correction(*pair, order);
        let absolute = finite(safety * correction.abs() + self.noise_in(pair))?;
        Ok(ConvergenceIndex {
            order,
            extrapolated: finite(fine.value + correction)?,
            absolute,
            relative: (absolute < fine.value.abs()).then(|| absolute / fine.value.abs()),
            confirmed: self.samples().len() > 2 && self.is_asymptotic() == Some(true),
        })
    }
}

/// What the finer of two values lacks of their limit, if the error has this order.
pub(crate) fn correction([coarse, fine]: [Sample; 2], order: f64) -> f64 {
    (fine.value - coarse.value) / (order * log_ratio([coarse.step_size, fine.step_size])).exp_m1()
}
