//! An error bar that does not presume the asymptotic range.
//!
//! The ideas are those of Eça and Hoekstra: where the observed order is not to be trusted, raise
//! the safety factor, and fall back on the spread of the values.

use std::fmt;

use crate::convergence_index::{SAFETY_ASSUMED, correction};
use crate::error::finite;
use crate::order::log_ratio;
use crate::{Diagnosis, Error, Sequence};

/// Below this order the remaining error is many times the last change, and too sensitive to it.
const LEAST_USEFUL_ORDER: f64 = 0.5;
/// The order taken as plausible when no formal one is stated.
const USUAL_ORDER: f64 = 2.0;
/// An order this far above the plausible one is put down to cancellation.
const EXCESS_ORDER: f64 = 1.0;
/// The bar in spreads of the three finest values: a safety factor of 3 on the mean change.
const SAFETY_SPREAD: f64 = 1.5;

/// A bound on the error of a sequence's finest value, from [`Sequence::error_bar`].
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct ErrorBar {
    /// The half-width, in the values' unit.
    pub absolute: f64,
    /// The half-width as a fraction of the finest value; `None` if the bar holds zero.
    pub relative: Option<f64>,
    /// What it rests on.
    pub basis: Basis,
}

/// What an [`ErrorBar`] rests on.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Basis {
    /// The order is confirmed, and the bar is the convergence index.
    ConfirmedOrder,
    /// The order is plausible but not confirmed. The safety factor is 3.
    UnconfirmedOrder,
    /// The values oscillate or their order is implausible. The bar is 1.5 times their spread.
    Spread,
}

impl fmt::Display for Basis {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(match self {
            Self::ConfirmedOrder => "the confirmed order",
            Self::UnconfirmedOrder => "an unconfirmed order, with safety factor 3",
            Self::Spread => "the spread of the values",
        })
    }
}

impl Sequence {
    /// A cautious bound on the error of the finest value, from three samples or more.
    ///
    /// It is the [convergence index](Sequence::convergence_index) where the order is confirmed, and
    /// wider elsewhere: see [`Basis`].
    ///
    /// ```
    /// use verification::{Basis, Sequence};
    ///
    /// // The limit is 1. The coarsest value is far off, which looks like order 7.
    /// let sequence = Sequence::new([(0.4, 5.0), (0.2, 1.04), (0.1, 1.01)])?;
    /// let index = sequence.convergence_index()?;
    /// assert!(index.absolute < 0.01 && !index.confirmed);
    /// let bar = sequence.error_bar()?;
    /// assert!(bar.absolute > 0.01 && bar.basis == Basis::Spread);
    /// # Ok::<(), verification::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::NoOrder`] if the values diverge or have stopped changing, and
    /// [`Error::SlowConvergence`] if their order is below ½.
    pub fn error_bar(&self) -> Result<ErrorBar, Error> {
        let samples @ [coarse, medium, fine] = self.finest()?;
        let order = self.observed_order()?;
        let plausible = self.formal_order().unwrap_or(USUAL_ORDER);
        let index = self.convergence_index()?;
        let noise = self.noise_in(samples);
        let is_monotone = self.diagnosis()? == Diagnosis::Monotone;
        let (basis, absolute) = if index.confirmed {
            (Basis::ConfirmedOrder, index.absolute)
        } else if !is_monotone || order > plausible + EXCESS_ORDER {
            return self.error_bar_from_spread();
        } else {
            self.require_useful(order)?;
            // The last change may be small by chance, so the one before is carried forward too.
            let order = order.min(plausible);
            let decay = (-order * log_ratio([medium.step_size, fine.step_size])).exp();
            let from_coarse = decay * correction([*coarse, *medium], order).abs();
            let from_fine = correction([*medium, *fine], order).abs();
            (
                Basis::UnconfirmedOrder,
                SAFETY_ASSUMED * from_fine.max(from_coarse) + noise,
            )
        };
        ErrorBar::new(basis, absolute, fine.value)
    }

    /// The bar of [`Basis::Spread`], whatever the order seems to be. It suits a method whose error is
    /// known to be erratic, such as one that captures a front between nodes.
    ///
    /// # Errors
    /// As [`Sequence::error_bar`].
    pub fn error_bar_from_spread(&self) -> Result<ErrorBar, Error> {
        let samples @ [coarse, medium, fine] = self.finest()?;
        let order = self.observed_order()?;
        if self.diagnosis()? == Diagnosis::Monotone {
            self.require_useful(order)?;
        }
        let greatest = coarse.value.max(medium.value).max(fine.value);
        let least = coarse.value.min(medium.value).min(fine.value);
        // Close grids differ by less than their error, so the spread alone is too little.
        let remaining = correction([*coarse, *fine], 1.0).abs();
        let absolute = SAFETY_SPREAD * (greatest - least).max(remaining) + self.noise_in(samples);
        ErrorBar::new(Basis::Spread, absolute, fine.value)
    }

    fn require_useful(&self, order: f64) -> Result<(), Error> {
        let plausible = self.formal_order().unwrap_or(USUAL_ORDER);
        if order < LEAST_USEFUL_ORDER.min(0.5 * plausible) {
            return Err(Error::SlowConvergence { order });
        }
        Ok(())
    }
}

impl ErrorBar {
    fn new(basis: Basis, absolute: f64, value: f64) -> Result<Self, Error> {
        Ok(Self {
            absolute: finite(absolute)?,
            relative: (absolute < value.abs()).then(|| absolute / value.abs()),
            basis,
        })
    }
}
