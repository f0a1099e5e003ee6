//! What can go wrong, and what is left when it does.

use crate::Solution;

/// A part of a [`Wall`](crate::Wall). Each is counted from 0, in the order in which they were given.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Part {
    /// A layer.
    Layer(usize),
    /// The loads on the back.
    Back,
    /// A probe.
    Probe(usize),
    /// An isotherm.
    Isotherm(usize),
    /// A threshold.
    Threshold(usize),
}

/// Messages count from 1.
impl std::fmt::Display for Part {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Layer(index) => write!(f, "layer {}", index + 1),
            Self::Back => f.write_str("the back"),
            Self::Probe(index) => write!(f, "probe {}", index + 1),
            Self::Isotherm(index) => write!(f, "isotherm {}", index + 1),
            Self::Threshold(index) => write!(f, "threshold {}", index + 1),
        }
    }
}

/// Why a problem was refused or a run ended early.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An input is out of range.
    #[error("{name} is {value:?}, but must be {allowed}")]
    InvalidParameter {
        /// The input, with a dot between a group and its member (`solid.conductivity`).
        name: &'static str,
        /// The value given.
        value: f64,
        /// The values allowed.
        allowed: &'static str,
    },
    /// A table cannot be interpolated.
    #[error("row {row} of the table {reason}")]
    InvalidTable {
        /// The offending row, counted from 1.
        row: usize,
        /// What is wrong with it.
        reason: &'static str,
    },
    /// A table of time does not span the run.
    #[error(
        "the table for {name} covers {first:?} s to {last:?} s, but the run lasts from 0 s to {end_time:?} s"
    )]
    TableTooShort {
        /// The tabulated input.
        name: &'static str,
        /// The table's first time.
        first: f64,
        /// The table's last time.
        last: f64,
        /// The end of the run.
        end_time: f64,
    },
    /// A surface load left its physical range during the run.
    #[error("{name} is {value:?} at t = {time:?} s, but must be {allowed}")]
    InvalidLoad {
        /// The input.
        name: &'static str,
        /// Its value at `time`.
        value: f64,
        /// When, in seconds.
        time: f64,
        /// The values allowed.
        allowed: &'static str,
    },
    /// A material property is undefined or not positive at a temperature that the run reached.
    #[error(
        "{name} is {value:?} at {temperature:?} K, reached at t = {time:?} s, but must be positive"
    )]
    InvalidProperty {
        /// The property.
        name: &'static str,
        /// Its value at `temperature`; NaN beyond the ends of a table.
        value: f64,
        /// Where, in kelvin.
        temperature: f64,
        /// When, in seconds.
        time: f64,
    },
    /// The temperature grew a thousandfold, beyond where a closure for a property is read.
    #[error(
        "the temperature reaches {temperature:?} K at t = {time:?} s, beyond the range over which {name} is read"
    )]
    TemperatureOutOfRange {
        /// The property.
        name: &'static str,
        /// The end of the range, in kelvin.
        temperature: f64,
        /// When, in seconds.
        time: f64,
    },
    /// The surface returned to the melting temperature, so the initial phase would form again there.
    #[error(
        "a second front would form at t = {time:?} s, when the surface returns to the melting temperature; a wall can have any number"
    )]
    SecondFront {
        /// When, in seconds.
        time: f64,
    },
    /// A prescribed surface temperature reached the ablation temperature.
    #[error(
        "the surface temperature reaches the ablation temperature at t = {time:?} s, where it no longer fixes a recession rate; give a heat flux"
    )]
    AblationNeedsFlux {
        /// When, in seconds.
        time: f64,
    },
    /// The load drew out more heat than the body holds.
    #[error("the surface cools to absolute zero at t = {time:?} s")]
    AbsoluteZero {
        /// When, in seconds.
        time: f64,
    },
    /// The droplet has cooled until it no longer evaporates.
    #[error(
        "the gas cannot evaporate the droplet: evaporation has ceased by t = {time:?} s, with the surface at {surface_temperature:?} K"
    )]
    CannotEvaporate {
        /// When, in seconds.
        time: f64,
        /// The surface temperature then, in kelvin.
        surface_temperature: f64,
    },
    /// No step, however short, could be taken.
    #[error("the step size collapsed to {step_size:?} s at t = {time:?} s")]
    StepTooSmall {
        /// When, in seconds.
        time: f64,
        /// The last step tried, in seconds.
        step_size: f64,
    },
    /// One pass over the run needed more steps than [`Solver::with_max_steps`](crate::Solver::with_max_steps) allows.
    #[error("the limit of {limit} steps was reached at t = {time:?} s")]
    TooManySteps {
        /// When, in seconds.
        time: f64,
        /// The limit.
        limit: usize,
    },
    /// One of the [papers'](crate::papers) schemes failed. Its time is in that scheme's own variable.
    #[error(transparent)]
    BoxScheme(#[from] keller_box::Error),
    /// One of the [papers'](crate::papers) schemes could not find a root.
    #[error("no {name} was found: the last trial, {last_trial:?}, left a residual of {residual:e}")]
    NoRoot {
        /// What was sought.
        name: &'static str,
        /// The last value tried.
        last_trial: f64,
        /// By how much it missed.
        residual: f64,
    },
    /// Something is wrong with one part of a wall.
    #[error("{part}: {error}")]
    Within {
        /// The part.
        part: Part,
        /// What is wrong.
        error: Box<Error>,
    },
    /// A source took the inside of a phase past its sharp melting point, where no front can start.
    #[error(
        "the source takes the inside of a phase past its melting temperature at t = {time:?} s and a depth of {depth:?} m, where no front can start; give the layer a melting range"
    )]
    InteriorPhaseChange {
        /// When, in seconds.
        time: f64,
        /// Where, in metres below the original surface.
        depth: f64,
    },
    /// A sink or the load on the back drew out more heat than a wall holds there.
    #[error("the wall cools to absolute zero at t = {time:?} s and a depth of {depth:?} m")]
    AbsoluteZeroInside {
        /// When, in seconds.
        time: f64,
        /// Where, in metres below the original surface.
        depth: f64,
    },
    /// The solution has more fine structure than the mesh can follow at this tolerance.
    #[error("the tolerance calls for more than {limit} elements at t = {time:?} s")]
    TooManyElements {
        /// When, in seconds.
        time: f64,
        /// The most that are allowed.
        limit: usize,
    },
    /// A layer starts at its melting temperature, so it could be in either phase.
    #[error("it starts at its melting temperature, so its initial phase must be given")]
    InitialPhaseNeeded,
    /// The observer asked to stop.
    #[error("stopped on request at t = {time:?} s")]
    Interrupted {
        /// When, in seconds.
        time: f64,
    },
}

impl Error {
    /// The part of a wall that this error concerns, if it is about one.
    pub fn part(&self) -> Option<Part> {
        match self {
            Self::Within { part, .. } => Some(*part),
            _ => None,
        }
    }

    pub(crate) fn within(self, part: Part) -> Self {
        Self::Within {
            part,
            error: Box::new(self),
        }
    }

    /// Whether a run met this in the problem itself, so that a finer pass would meet it too.
    pub(crate) fn is_of_the_model(&self) -> bool {
        !matches!(
            self,
            Self::StepTooSmall { .. }
                | Self::TooManySteps { .. }
                | Self::TooManyElements { .. }
                | Self::BoxScheme(_)
                | Self::Interrupted { .. }
        )
    }
}

/// An [`Error`] with the solution up to the moment at which it arose.
#[derive(Debug, Clone, thiserror::Error)]
#[error("{error}")]
pub struct Failure {
    error: Error,
    solution: Option<Box<Solution>>,
}

impl Failure {
    pub(crate) fn new(error: Error, solution: Solution) -> Self {
        Self {
            error,
            solution: Some(Box::new(solution)),
        }
    }

    /// The cause.
    pub fn error(&self) -> &Error {
        &self.error
    }

    /// The solution so far; `None` if the input was refused before the run began.
    pub fn solution(&self) -> Option<&Solution> {
        self.solution.as_deref()
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self {
            error,
            solution: None,
        }
    }
}

/// The values that an input may take.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Allowed {
    Finite,
    Positive,
    NonNegative,
    Fraction,
}

impl Allowed {
    pub(crate) fn admits(self, value: f64) -> bool {
        value.is_finite()
            && match self {
                Self::Finite => true,
                Self::Positive => value > 0.0,
                Self::NonNegative => value >= 0.0,
                Self::Fraction => (0.0..=1.0).contains(&value),
            }
    }

    pub(crate) fn or_nan(self, value: f64) -> f64 {
        if self.admits(value) { value } else { f64::NAN }
    }

    pub(crate) fn description(self) -> &'static str {
        match self {
            Self::Finite => "finite",
            Self::Positive => "positive and finite",
            Self::NonNegative => "finite and not negative",
            Self::Fraction => "between 0 and 1",
        }
    }

    pub(crate) fn check(self, name: &'static str, value: f64) -> Result<(), Error> {
        require(self.admits(value), name, value, self.description())
    }
}

/// Refuses `value` unless `holds`.
pub(crate) fn require(
    holds: bool,
    name: &'static str,
    value: f64,
    allowed: &'static str,
) -> Result<(), Error> {
    if holds {
        Ok(())
    } else {
        Err(Error::InvalidParameter {
            name,
            value,
            allowed,
        })
    }
}
