//! What can go wrong.

/// Why a problem was refused or a solve failed. A solver that fails keeps its last good state.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A number is out of range.
    #[error("`{name}` is {value:?}, but must be {allowed}")]
    InvalidParameter {
        /// The parameter.
        name: &'static str,
        /// What it was given.
        value: f64,
        /// What it may be.
        allowed: &'static str,
    },
    /// The nodes of a mesh are not finite and strictly increasing.
    #[error("mesh node {index} is {value:?}, but must be finite and above the node before it")]
    InvalidMesh {
        /// The first node at fault.
        index: usize,
        /// Its position.
        value: f64,
    },
    /// A starting value of a field is not finite.
    #[error("field {field} starts at {value:?} at x = {x:?}, but must be finite")]
    InvalidStart {
        /// The field's index.
        field: usize,
        /// The position.
        x: f64,
        /// The value.
        value: f64,
    },
    /// An end condition involves the fields at both ends of the mesh.
    #[error("end condition {index} involves both ends; tie them together through a scalar unknown")]
    UnseparatedCondition {
        /// Its index among the conditions.
        index: usize,
    },
    /// An equation, or one of its derivatives, is NaN or infinite.
    #[error("{place} is not finite at t = {time:?}, in Newton iteration {iteration}")]
    NonFinite {
        /// The time that was being solved for.
        time: f64,
        /// The number of Newton updates made.
        iteration: usize,
        /// The first such equation.
        place: Place,
    },
    /// The linearised equations have no unique solution.
    #[error(
        "the Jacobian is singular at t = {time:?}, in Newton iteration {iteration}, with residual \
         {residual:.3e}; check that the equations and end conditions determine every unknown"
    )]
    Singular {
        /// The time that was being solved for.
        time: f64,
        /// The number of Newton updates made.
        iteration: usize,
        /// The largest residual, in the units of its equation.
        residual: f64,
    },
    /// Newton's method did not converge.
    #[error(
        "Newton's method failed at t = {time:?}: the residual is {residual:.3e} after iteration \
         {iteration}; try a smaller step or a better guess"
    )]
    NotConverged {
        /// The time that was being solved for.
        time: f64,
        /// The number of Newton updates made.
        iteration: usize,
        /// The largest residual, in the units of its equation.
        residual: f64,
    },
    /// No adaptive step is short enough to be solved and accepted.
    #[error("the step size fell to {step_size:.3e} at t = {time:?}")]
    StepTooSmall {
        /// The time reached.
        time: f64,
        /// The last size tried.
        step_size: f64,
    },
    /// The solution has more fine structure than the elements can follow at this tolerance.
    #[error("the tolerance calls for more than {limit} elements at t = {time:?}")]
    TooManyElements {
        /// The time reached.
        time: f64,
        /// The most that are allowed.
        limit: usize,
    },
    /// A solve used up the work that it was allowed before it had an answer with an error estimate.
    #[error("the work limit of {limit} was reached at t = {time:?}")]
    TooMuchWork {
        /// The time reached.
        time: f64,
        /// The limit, in steps times unknowns.
        limit: usize,
    },
    /// The discrete solutions of a two-point problem do not settle as they are refined.
    #[error(
        "the solution does not settle as it is refined; the problem may have none, or many, or be \
         too ill-conditioned"
    )]
    Undetermined,
}

impl Error {
    /// The time at which it arose, if it has one.
    pub(crate) fn time_mut(&mut self) -> Option<&mut f64> {
        match self {
            Self::NonFinite { time, .. }
            | Self::Singular { time, .. }
            | Self::NotConverged { time, .. }
            | Self::StepTooSmall { time, .. }
            | Self::TooManyElements { time, .. }
            | Self::TooMuchWork { time, .. } => Some(time),
            _ => None,
        }
    }
}

/// One of a system's equations, by its index in the array that the system returns.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Place {
    /// A differential equation in one cell.
    Residual {
        /// The equation.
        index: usize,
        /// The cell's region.
        region: usize,
        /// The cell's centre.
        x: f64,
    },
    /// An end condition.
    Condition {
        /// The condition.
        index: usize,
    },
    /// An interface condition.
    Interface {
        /// The condition.
        index: usize,
        /// The region on the left of the interface.
        region: usize,
    },
    /// A scalar equation.
    Scalar {
        /// The equation.
        index: usize,
    },
}

impl std::fmt::Display for Place {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Residual { index, region, x } => {
                write!(f, "residual {index} at x = {x:?} in region {region}")
            }
            Self::Condition { index } => write!(f, "end condition {index}"),
            Self::Interface { index, region } => {
                write!(f, "interface condition {index} after region {region}")
            }
            Self::Scalar { index } => write!(f, "scalar equation {index}"),
        }
    }
}

pub(crate) fn require(
    valid: bool,
    name: &'static str,
    value: f64,
    allowed: &'static str,
) -> Result<f64, Error> {
    if valid {
        Ok(value)
    } else {
        Err(Error::InvalidParameter {
            name,
            value,
            allowed,
        })
    }
}

pub(crate) fn finite(name: &'static str, value: f64) -> Result<f64, Error> {
    require(value.is_finite(), name, value, "finite")
}

pub(crate) fn positive(name: &'static str, value: f64) -> Result<f64, Error> {
    require(
        value.is_finite() && value > 0.0,
        name,
        value,
        "finite and above 0",
    )
}
