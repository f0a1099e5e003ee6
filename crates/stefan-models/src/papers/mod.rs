//! The schemes of three papers by Mitchell and Vynnycky, each a statement of its equations on
//! [`keller_box`].
//!
//! They are here to be studied and compared. Each solves one problem on a mesh that you choose,
//! gives no error estimate, and has the biases that its module lists. For an answer to a
//! tolerance, use the general [`Solver`](crate::Solver).

pub mod ablation;
mod corners;
pub mod droplet;
mod erfcx;
mod half_space;
mod root;
mod spline;
pub mod two_phase;

pub use spline::Spline;

use keller_box::{Mesh, Method, State, System};

use crate::Error;
use crate::error::{Allowed, require};

/// A uniform mesh and a constant step in a scheme's own time variable.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Resolution {
    intervals: usize,
    step_size: f64,
}

impl Resolution {
    /// `intervals` cells, and steps of `step_size`.
    pub fn new(intervals: usize, step_size: f64) -> Result<Self, Error> {
        check_intervals("intervals", intervals)?;
        Allowed::Positive.check("step_size", step_size)?;
        Ok(Self {
            intervals,
            step_size,
        })
    }

    /// The same with the cells and the step halved `times` over.
    pub fn refined(self, times: u32) -> Result<Self, Error> {
        let factor = 2_usize.saturating_pow(times);
        Self::new(
            self.intervals.saturating_mul(factor),
            self.step_size / factor as f64,
        )
    }

    /// The number of cells.
    pub fn intervals(self) -> usize {
        self.intervals
    }

    /// The step.
    pub fn step_size(self) -> f64 {
        self.step_size
    }

    fn mesh(self, extent: f64) -> Result<Mesh, Error> {
        Allowed::Positive.check("extent", extent)?;
        Ok(Mesh::uniform(0.0, extent, self.intervals)?)
    }

    /// The plain box scheme, which all the papers use.
    fn solver<S: System<2, K>, const K: usize>(
        self,
        system: S,
        start: State<2, K>,
    ) -> Result<keller_box::Solver<S, 2, K>, Error> {
        Ok(keller_box::Solver::new(system, start, self.step_size)?.with_method(Method::Box))
    }
}

fn check_intervals(name: &'static str, intervals: usize) -> Result<(), Error> {
    require(
        (3..=1_000_000).contains(&intervals),
        name,
        intervals as f64,
        "from 3 to 1 000 000",
    )
}

/// Refuses an `end_time` that is not finite or is before `time`, by more than rounding.
fn check_end_time(end_time: f64, time: f64) -> Result<(), Error> {
    let valid = end_time.is_finite() && end_time >= time * (1.0 - 1e-12);
    require(
        valid,
        "end_time",
        end_time,
        "finite and not before the current time",
    )
}

/// A function and its derivative at the nodes of a mesh.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Field {
    /// The positions.
    pub nodes: Vec<f64>,
    /// The function.
    pub values: Vec<f64>,
    /// Its derivative, which the box scheme carries as an unknown of its own.
    pub slopes: Vec<f64>,
}

impl Field {
    fn of<const K: usize>(state: &State<2, K>, region: usize) -> Self {
        let range = state.mesh().region(region).unwrap_or_default();
        let (values, slopes) = state.values()[range.clone()]
            .iter()
            .map(|&[value, slope]| (value, slope))
            .unzip();
        Self {
            nodes: state.mesh().nodes()[range].to_vec(),
            values,
            slopes,
        }
    }

    /// The field that is zero at the first node and has these slopes, by the trapezoid rule.
    fn integrating(nodes: Vec<f64>, slopes: Vec<f64>) -> Self {
        let mut values = vec![0.0; nodes.len()];
        for i in 1..nodes.len() {
            values[i] =
                values[i - 1] + 0.5 * (nodes[i] - nodes[i - 1]) * (slopes[i - 1] + slopes[i]);
        }
        Self {
            nodes,
            values,
            slopes,
        }
    }
}
