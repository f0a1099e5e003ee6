//! The crate's one error type.

use std::sync::Arc;

/// Why a problem was refused or a run stopped. After a failure in time, the solver still holds
/// its last good state.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A number is outside its range.
    #[error("{name} is {value:?}, but must be {allowed}")]
    InvalidParameter {
        /// The parameter.
        name: &'static str,
        /// What was given.
        value: f64,
        /// The range, in words.
        allowed: &'static str,
    },
    /// A grid, a field, a boundary or a function of position was refused, or a diffusion sweep failed.
    #[error(transparent)]
    Adi(adi::Error),
    /// The data of one species were refused, or one of its functions returned an invalid value.
    #[error("species {species:?}: {cause}")]
    Species {
        /// Its name.
        species: Arc<str>,
        /// What is wrong, and where.
        cause: adi::Error,
    },
    /// No species has this name.
    #[error("there is no species called {name:?}")]
    UnknownSpecies {
        /// What was given.
        name: String,
    },
    /// Two species have one name.
    #[error("there are two species called {name:?}")]
    RepeatedSpecies {
        /// The name.
        name: String,
    },
    /// A state belongs to other species than the problem's, or has them in another order.
    #[error("the state does not have the problem's species")]
    SpeciesMismatch,
    /// A reaction or a side takes a species from where there is none.
    #[error(
        "species {species:?} would turn negative at {point:?} and time {time:?}: a reaction or a side takes it from where there is none"
    )]
    Drained {
        /// Its name.
        species: Arc<str>,
        /// Where.
        point: adi::Point,
        /// The time of the last good state.
        time: f64,
    },
    /// A slice has the wrong length.
    #[error("{name} has length {found}, but must have length {expected}")]
    LengthMismatch {
        /// The argument.
        name: &'static str,
        /// The length it needs.
        expected: usize,
        /// The length it has.
        found: usize,
    },
    /// A name is not one of [`LimiterKind::ALL`](crate::LimiterKind::ALL).
    #[error(
        "unknown limiter {name:?}; the limiters are van-leer, koren, minmod, mc, superbee and upwind"
    )]
    UnknownLimiter {
        /// What was given.
        name: String,
    },
    /// An array could not be allocated.
    #[error("not enough memory for an array of {values} values")]
    OutOfMemory {
        /// The length of the array.
        values: usize,
    },
    /// An unknown is NaN or infinite.
    #[error("unknown {index} is not finite at time {time:?}")]
    NonFiniteUnknown {
        /// The time of the last good state.
        time: f64,
        /// The position in the vector of unknowns.
        index: usize,
    },
    /// The matrix of an implicit stage has a zero or non-finite pivot.
    #[error("the matrix of stiff part {part} is singular or not finite at time {time:?}")]
    SingularMatrix {
        /// The time at which the system was linearised.
        time: f64,
        /// The stiff part.
        part: usize,
    },
    /// No step, however small, is acceptable. The solution has usually blown up.
    #[error("the step size fell to {step_size:e} at time {time:?}; the solution may blow up there")]
    StepTooSmall {
        /// The time of the last good state.
        time: f64,
        /// The last step size proposed.
        step_size: f64,
    },
    /// The solution has left the range of finite numbers.
    #[error("the solution blew up at time {time:?}")]
    BlowUp {
        /// The time of the last finite state.
        time: f64,
    },
    /// A method for equal intervals was given a stretched grid.
    #[error("the intervals along {axis} must be equal; make the grid with Grid::new")]
    StretchedGrid {
        /// The axis.
        axis: adi::Axis,
    },
    /// A run used up its allowance of steps.
    #[error(
        "{max_steps} steps reached only time {time:?}; loosen the tolerance or allow more steps"
    )]
    TooManySteps {
        /// The time reached.
        time: f64,
        /// The allowance.
        max_steps: u64,
    },
}

impl Error {
    /// The input that this error concerns, if it is about one.
    pub fn input(&self) -> Option<adi::Input> {
        match self {
            Self::InvalidParameter { name, .. } => Some(adi::Input::named(name)),
            Self::Adi(cause) | Self::Species { cause, .. } => cause.input(),
            _ => None,
        }
    }

    /// The name of the species that this error concerns, if it is about one.
    pub fn species(&self) -> Option<&str> {
        match self {
            Self::Species { species, .. } | Self::Drained { species, .. } => Some(species),
            _ => None,
        }
    }

    pub(crate) fn of_species(species: impl Into<Arc<str>>, cause: adi::Error) -> Self {
        match cause {
            adi::Error::GridTooLarge { .. } => cause.into(),
            _ => Self::Species {
                species: species.into(),
                cause,
            },
        }
    }
}

/// A run that ends in one of the ways that both crates know has this crate's variant for it.
impl From<adi::Error> for Error {
    fn from(error: adi::Error) -> Self {
        match error {
            adi::Error::StepTooSmall { time, step_size } => Self::StepTooSmall { time, step_size },
            adi::Error::TooManySteps { time, max_steps } => Self::TooManySteps { time, max_steps },
            other => Self::Adi(other),
        }
    }
}

/// `value`, if it is finite and `holds`.
pub(crate) fn require(
    name: &'static str,
    value: f64,
    holds: bool,
    allowed: &'static str,
) -> Result<f64, Error> {
    if holds && value.is_finite() {
        Ok(value)
    } else {
        Err(Error::InvalidParameter {
            name,
            value,
            allowed,
        })
    }
}

pub(crate) fn require_positive(name: &'static str, value: f64) -> Result<f64, Error> {
    require(name, value, value > 0.0, "positive and finite")
}

pub(crate) fn require_non_negative(name: &'static str, value: f64) -> Result<f64, Error> {
    require(name, value, value >= 0.0, "zero or positive, and finite")
}

pub(crate) fn require_end_time(end_time: f64, time: f64) -> Result<f64, Error> {
    require(
        "end_time",
        end_time,
        end_time >= time,
        "finite and not before the current time",
    )
}

pub(crate) fn require_length(
    name: &'static str,
    found: usize,
    expected: usize,
) -> Result<(), Error> {
    if found == expected {
        Ok(())
    } else {
        Err(Error::LengthMismatch {
            name,
            expected,
            found,
        })
    }
}
