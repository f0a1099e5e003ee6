use crate::Diagnosis;

/// Why a quantity cannot be computed from the data given.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A number is outside its range.
    #[error("{name} is {value}, but must be {allowed}")]
    InvalidParameter {
        /// The number's name.
        name: &'static str,
        /// Its value.
        value: f64,
        /// Its range.
        allowed: &'static str,
    },
    /// An entry of an array is outside its range.
    #[error("{name} {index} is {value}, but must be {allowed}")]
    InvalidEntry {
        /// What the array holds.
        name: &'static str,
        /// The entry's place, from 0.
        index: usize,
        /// Its value.
        value: f64,
        /// Its range.
        allowed: &'static str,
    },
    /// Arrays that go together differ in length.
    #[error("expected {expected} entries, but found {found}")]
    SizeMismatch {
        /// The length of the first array.
        expected: usize,
        /// The length of the other.
        found: usize,
    },
    /// There are not enough data.
    #[error("{needed} or more values are needed, but {found} were given")]
    TooFewValues {
        /// The least number that serves.
        needed: usize,
        /// The number given.
        found: usize,
    },
    /// The sequence has no order of convergence.
    #[error("the sequence has no order of convergence: it is {0}")]
    NoOrder(Diagnosis),
    /// The result is beyond the range of `f64`.
    #[error("the result overflows")]
    Overflow,
    /// The changes shrink too slowly to bound what is left of them.
    #[error("the sequence converges too slowly for an error bar: its order is {order:.2}")]
    SlowConvergence {
        /// The observed order.
        order: f64,
    },
}

/// A range that a number must lie in.
#[derive(Clone, Copy)]
pub(crate) enum Allowed {
    Finite,
    NotNegative,
    Positive,
}

impl Allowed {
    fn check(self, value: f64) -> Result<f64, &'static str> {
        let (holds, allowed) = match self {
            Self::Finite => (true, "finite"),
            Self::NotNegative => (value >= 0.0, "finite and not negative"),
            Self::Positive => (value > 0.0, "finite and positive"),
        };
        if holds && value.is_finite() {
            Ok(value)
        } else {
            Err(allowed)
        }
    }

    pub(crate) fn parameter(self, name: &'static str, value: f64) -> Result<f64, Error> {
        self.check(value)
            .map_err(|allowed| Error::InvalidParameter {
                name,
                value,
                allowed,
            })
    }

    pub(crate) fn entries(
        self,
        name: &'static str,
        values: impl IntoIterator<Item = f64>,
    ) -> Result<(), Error> {
        for (index, value) in values.into_iter().enumerate() {
            self.check(value).map_err(|allowed| Error::InvalidEntry {
                name,
                index,
                value,
                allowed,
            })?;
        }
        Ok(())
    }
}

pub(crate) fn at_least(needed: usize, found: usize) -> Result<(), Error> {
    if found >= needed {
        Ok(())
    } else {
        Err(Error::TooFewValues { needed, found })
    }
}

pub(crate) fn finite(result: f64) -> Result<f64, Error> {
    if result.is_finite() {
        Ok(result)
    } else {
        Err(Error::Overflow)
    }
}
