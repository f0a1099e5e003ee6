//! The crate's error type.

use crate::{Axis, Geometry, Point, Side};

/// Why a problem was refused or a run failed.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A number is out of range.
    #[error("{name} is {value:?}, but must be {allowed}")]
    InvalidParameter {
        /// The parameter.
        name: &'static str,
        /// The value given.
        value: f64,
        /// The values that are allowed.
        allowed: &'static str,
    },
    /// The node positions along an axis are not finite and strictly increasing.
    #[error(
        "the nodes along {axis} must be finite and increasing, but node {index} is at {position:?}"
    )]
    InvalidNodes {
        /// The axis.
        axis: Axis,
        /// The first node that is out of place.
        index: usize,
        /// Its position.
        position: f64,
    },
    /// The arrays that the grid needs cannot be allocated.
    #[error(
        "a grid of {} × {} × {} nodes needs {:.3e} bytes, which is more memory than is available",
        shape[0], shape[1], shape[2], bytes
    )]
    GridTooLarge {
        /// Nodes along each axis.
        shape: [usize; 3],
        /// The memory asked for.
        bytes: f64,
    },
    /// An array does not have the length that the grid calls for.
    #[error("{name} has {found} values, but {expected} are needed")]
    WrongLength {
        /// The array.
        name: &'static str,
        /// The length needed.
        expected: usize,
        /// The length given.
        found: usize,
    },
    /// A field or a state belongs to another grid.
    #[error("the field is not on the problem's grid")]
    GridMismatch,
    /// The paper's schemes were given a grid that they do not serve.
    #[error(
        "this scheme needs a two-dimensional Cartesian grid with equal intervals, at least two along each axis"
    )]
    UnsupportedGrid,
    /// Only one of the two sides of an axis is periodic.
    #[error("only one side along {axis} is periodic; both or neither must be")]
    UnpairedPeriodic {
        /// The axis.
        axis: Axis,
    },
    /// A user's function returned NaN, an infinity or a value outside its range.
    // Data are read just after a breakpoint, which at time 0 would show as 5e-324.
    #[error("{name} is {value:?} at {point:?} and time {:?}, but must be {allowed}", if time.is_subnormal() { 0.0 } else { *time })]
    InvalidValue {
        /// The function.
        name: &'static str,
        /// What it returned.
        value: f64,
        /// Where.
        point: Point,
        /// When.
        time: f64,
        /// The values that are allowed.
        allowed: &'static str,
    },
    /// The solution is no longer finite.
    #[error("the solution blew up at time {time:?}")]
    BlowUp {
        /// The time of the last good state.
        time: f64,
    },
    /// No step is small enough to be accepted.
    #[error("the step size fell to {step_size:e} at time {time:?}; the solution may blow up there")]
    StepTooSmall {
        /// The time of the last good state.
        time: f64,
        /// The last size tried.
        step_size: f64,
    },
    /// The run has taken as many steps as it may.
    #[error("the limit of {max_steps} steps was reached at time {time:?}")]
    TooManySteps {
        /// The time reached.
        time: f64,
        /// The limit.
        max_steps: u64,
    },
    /// Newton's iteration did not converge.
    #[error(
        "Newton's iteration has residual {residual:e} after {iterations} iterations at time {time:?}"
    )]
    NoConvergence {
        /// The time of the last good state.
        time: f64,
        /// The iterations made.
        iterations: usize,
        /// The size of the last residual or update.
        residual: f64,
    },
    /// The linear system of a step is singular or not finite.
    #[error("the linear system of the step from time {time:?} is singular or not finite")]
    Singular {
        /// The time of the last good state.
        time: f64,
    },
    /// A cylindrical or spherical grid starts below a radius of 0.
    #[error("x is a radius and cannot be negative, but it starts at {radius:?}")]
    NegativeRadius {
        /// The least x.
        radius: f64,
    },
    /// A grid has more axes than its geometry.
    #[error(
        "a {geometry} grid has {}, but this one has {dimension} axes",
        if geometry.max_dimension() == 1 { "only the radius x" } else { "only the radius x and the axis y" }
    )]
    UnsupportedGeometry {
        /// The geometry.
        geometry: Geometry,
        /// The number of axes given.
        dimension: usize,
    },
    /// A side at the end of a radius is periodic.
    #[error("x is a radius, so its sides cannot be periodic")]
    PeriodicRadius,
    /// A function depends on something that it may not.
    #[error("{name} cannot depend on {on}")]
    InvalidDependence {
        /// The function.
        name: &'static str,
        /// What it depends on.
        on: &'static str,
    },
    /// A component is given along an axis that the grid lacks.
    #[error("{name} has a component along {axis}, but the grid has no such axis")]
    MissingAxis {
        /// The vector.
        name: &'static str,
        /// The axis.
        axis: Axis,
    },
    /// A value is given on a part of a side, and that part holds no node.
    #[error("the part of {side} that has a given value holds no node; widen it or refine the grid")]
    EmptyRegion {
        /// The side.
        side: Side,
    },
}

/// Returns `value` if it is finite and `holds`, and otherwise the error that names it.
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
