//! A refinement study of anybody's solver.

use std::fmt;

use crate::error::{Allowed, at_least};
use crate::{Error, Sample, Sequence, order_from_errors};

/// A computation that can be repeated ever more finely.
///
/// Any closure `FnMut(usize) -> Result<Sample, E>` is one. To study a whole field against an exact
/// solution, return the [`Norm`](crate::Norm) of its error and give 0 as the exact value.
pub trait Refinable {
    /// Why a run can fail.
    type Error;

    /// Runs at a level of refinement, 0 being the coarsest, and returns the step size it chose
    /// with the result.
    fn compute(&mut self, level: usize) -> Result<Sample, Self::Error>;

    /// The exact result, if it is known.
    fn exact(&self) -> Option<f64> {
        None
    }

    /// The order that the method has in theory, if it is known.
    fn formal_order(&self) -> Option<f64> {
        None
    }
}

impl<E, F: FnMut(usize) -> Result<Sample, E>> Refinable for F {
    type Error = E;

    fn compute(&mut self, level: usize) -> Result<Sample, E> {
        self(level)
    }
}

/// Why a study stopped. It keeps the samples computed until then.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum StudyError<E> {
    /// The solver failed on the level after the completed ones.
    #[error("the solver failed at level {}", completed.len())]
    Solver {
        /// The solver's error.
        source: E,
        /// The samples of the earlier levels.
        completed: Vec<Sample>,
    },
    /// The settings or the samples make no sequence.
    #[error("the samples cannot be studied")]
    Invalid {
        /// What is wrong.
        source: Error,
        /// The samples computed.
        completed: Vec<Sample>,
    },
}

/// A computation's results at successive levels. `Display` prints them as a table with a verdict.
#[derive(Debug, Clone, PartialEq)]
pub struct Study {
    sequence: Sequence,
    exact: Option<f64>,
}

impl Study {
    /// Runs `computation` at the first `levels` levels, which must be two or more.
    pub fn run<R: Refinable + ?Sized>(
        computation: &mut R,
        levels: usize,
    ) -> Result<Self, StudyError<R::Error>> {
        let mut completed = Vec::new();
        if let Err(source) = at_least(2, levels) {
            return Err(StudyError::Invalid { source, completed });
        }
        for level in 0..levels {
            match computation.compute(level) {
                Ok(sample) => completed.push(sample),
                Err(source) => return Err(StudyError::Solver { source, completed }),
            }
        }
        Self::from_samples(&completed, computation.exact(), computation.formal_order())
            .map_err(|source| StudyError::Invalid { source, completed })
    }

    fn from_samples(
        samples: &[Sample],
        exact: Option<f64>,
        formal_order: Option<f64>,
    ) -> Result<Self, Error> {
        let mut sequence = Sequence::new(samples.iter().copied())?;
        if let Some(order) = formal_order {
            sequence = sequence.with_formal_order(order)?;
        }
        let exact = exact
            .map(|exact| Allowed::Finite.parameter("exact", exact))
            .transpose()?;
        Ok(Self { sequence, exact })
    }

    /// The results, from which the order, the limit and the convergence index follow.
    pub fn sequence(&self) -> &Sequence {
        &self.sequence
    }

    /// The order at each level, coarsest first: from the errors if the exact result is known, and
    /// from the changes otherwise. `None` where there is none, as on the first levels.
    pub fn orders(&self) -> Vec<Option<f64>> {
        let Some(exact) = self.exact else {
            return [None, None]
                .into_iter()
                .chain(self.sequence.observed_orders())
                .collect();
        };
        let order = |pair: &[Sample; 2]| {
            let errors = pair.map(|sample| (sample.value - exact).abs());
            let meaningful = errors[0].min(errors[1]) > self.sequence.noise_in(pair);
            order_from_errors(pair.map(|sample| sample.step_size), errors)
                .ok()
                .filter(|_| meaningful)
        };
        std::iter::once(None)
            .chain(self.sequence.samples().array_windows().map(order))
            .collect()
    }

    fn write_verdict(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.sequence.diagnosis() {
            Ok(diagnosis) => write!(formatter, "{diagnosis}")?,
            Err(error) => write!(formatter, "no diagnosis ({error})")?,
        }
        let Ok(index) = self.sequence.convergence_index() else {
            return Ok(());
        };
        write!(
            formatter,
            "; at order {:.3} the limit is {:.10e}; GCI {:.2e}",
            index.order, index.extrapolated, index.absolute
        )?;
        if let Some(relative) = index.relative {
            write!(formatter, " ({relative:.2e} relative)")?;
        }
        if !index.confirmed
            && let Ok(bar) = self.sequence.error_bar()
        {
            write!(formatter, "; cautious bar {:.2e}", bar.absolute)?;
        }
        match self.sequence.is_asymptotic() {
            Some(true) => Ok(()),
            Some(false) => write!(
                formatter,
                "; not in the asymptotic range, so refine further"
            ),
            None => write!(formatter, "; the order is unconfirmed, so add a level"),
        }
    }
}

impl From<Sequence> for Study {
    /// The study of results that are already computed.
    fn from(sequence: Sequence) -> Self {
        Self {
            sequence,
            exact: None,
        }
    }
}

impl fmt::Display for Study {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let third = if self.exact.is_some() {
            "error"
        } else {
            "change"
        };
        writeln!(
            formatter,
            "{:>11} {:>18} {third:>11} {:>7}",
            "step size", "value", "order"
        )?;
        let mut previous = None;
        for (sample, order) in self.sequence.samples().iter().zip(self.orders()) {
            let gap = self.exact.or(previous).map_or("-".to_owned(), |from| {
                format!("{:.3e}", sample.value - from)
            });
            let order = order.map_or("-".to_owned(), |order| format!("{order:.3}"));
            writeln!(
                formatter,
                "{:>11.4e} {:>18.10e} {gap:>11} {order:>7}",
                sample.step_size, sample.value
            )?;
            previous = Some(sample.value);
        }
        self.write_verdict(formatter)
    }
}
