//! How a sequence behaves, and its order where it has one.

use std::fmt;

use crate::error::finite;
use crate::order::{Signs, three_grid_order};
use crate::{Error, Sample, Sequence};

/// An order below this is zero but for rounding: the changes do not shrink.
const LEAST_ORDER: f64 = 1e-6;
/// Two orders agree if they are within this fraction of each other.
const ORDER_AGREEMENT: f64 = 0.1;
/// About √ε: the relative accuracy at which rounding typically overtakes truncation, at worst.
const ROUNDING_FLOOR: f64 = 1.5e-8;

/// What the finest values of a sequence do.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Diagnosis {
    /// They approach a limit from one side.
    Monotone,
    /// They approach a limit from alternate sides. The order then means less.
    Oscillating,
    /// The changes do not shrink as a positive order requires.
    Diverging,
    /// The two finest agree to within noise; or the sequence converged to about eight digits and
    /// then stopped converging.
    RoundOffLimited,
}

impl fmt::Display for Diagnosis {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(match self {
            Self::Monotone => "monotone",
            Self::Oscillating => "oscillating",
            Self::Diverging => "diverging",
            Self::RoundOffLimited => "limited by round-off",
        })
    }
}

impl Sequence {
    /// What the three finest values do.
    pub fn diagnosis(&self) -> Result<Diagnosis, Error> {
        self.behaviour().map(|(diagnosis, _)| diagnosis)
    }

    /// The order that the three finest values show, or [`Error::NoOrder`].
    pub fn observed_order(&self) -> Result<f64, Error> {
        let (diagnosis, order) = self.behaviour()?;
        order.ok_or(Error::NoOrder(diagnosis))
    }

    /// The order of each three consecutive samples, coarsest first, where they have one.
    pub fn observed_orders(&self) -> Vec<Option<f64>> {
        let triples = self.samples().array_windows();
        triples
            .map(|triple| self.behaviour_of(triple).ok().and_then(|(_, order)| order))
            .collect()
    }

    /// Whether the sequence is monotone with an order within 10% of the formal one or of the order
    /// one level coarser. `None` if there is neither to compare with: three values fit any order.
    pub fn is_asymptotic(&self) -> Option<bool> {
        let (Diagnosis::Monotone, Some(order)) = self.behaviour().ok()? else {
            return Some(false);
        };
        let coarser = self.observed_orders().into_iter().nth_back(1);
        let agrees = |other: f64| (order - other).abs() <= ORDER_AGREEMENT * other;
        let comparisons = [
            self.formal_order().map(agrees),
            coarser.map(|order| order.is_some_and(agrees)),
        ];
        comparisons.into_iter().flatten().reduce(|a, b| a || b)
    }

    fn behaviour(&self) -> Result<(Diagnosis, Option<f64>), Error> {
        let finest = self.finest::<3>()?;
        let behaviour = self.behaviour_of(finest)?;
        let [_, medium, fine] = finest.map(|sample| sample.value);
        let at_floor = (fine - medium).abs() <= ROUNDING_FLOOR * fine.abs();
        if matches!(behaviour, (Diagnosis::Diverging, _))
            && at_floor
            && self.observed_orders().iter().any(Option::is_some)
        {
            return Ok((Diagnosis::RoundOffLimited, None));
        }
        Ok(behaviour)
    }

    fn behaviour_of(&self, triple: &[Sample; 3]) -> Result<(Diagnosis, Option<f64>), Error> {
        let [coarse, medium, fine] = triple.map(|sample| sample.value);
        let first = finite(medium - coarse)?;
        let second = finite(fine - medium)?;
        if second.abs() <= self.noise_in(&triple[1..]) {
            return Ok((Diagnosis::RoundOffLimited, None));
        }
        if first.abs() <= self.noise_in(&triple[..2]) {
            return Ok((Diagnosis::Diverging, None));
        }
        let (signs, converging) = if (first > 0.0) == (second > 0.0) {
            (Signs::Same, Diagnosis::Monotone)
        } else {
            (Signs::Alternating, Diagnosis::Oscillating)
        };
        let step_sizes = triple.map(|sample| sample.step_size);
        let order = three_grid_order(step_sizes, [first.abs(), second.abs()], signs);
        Ok(if order > LEAST_ORDER {
            (converging, Some(order))
        } else {
            (Diagnosis::Diverging, None)
        })
    }
}
