//! The terms that a solver hands to the engine.

use super::{Passes, Solution};
use crate::{Axis, Boundaries, Diffusivity, Error, Field, Function, Nodes};

/// The rates at which `S` species react, evaluated for many nodes in one call.
///
/// A species that cannot be negative must not be consumed where there is none of it.
pub trait Reactions: Send + Sync {
    /// `S`.
    fn species(&self) -> usize;

    /// Writes a run of values, one a node, for each rate and each derivative. `rates` has `S` runs.
    /// Run `i·S + j` of `jacobian`, which comes filled with zeros, is ∂rateᵢ/∂uⱼ.
    ///
    /// Any Jacobian keeps the order of accuracy, and an entry that is not finite counts as 0. Stiff
    /// terms need the right one, or the steps will be short.
    fn evaluate(&self, nodes: &Nodes<'_>, rates: &mut [f64], jacobian: &mut [f64]);

    /// Writes the same rates alone, which is all that most stages need. `spare` has room for a
    /// Jacobian, and its contents do not matter.
    fn evaluate_rates(&self, nodes: &Nodes<'_>, rates: &mut [f64], spare: &mut [f64]) {
        spare.fill(0.0);
        self.evaluate(nodes, rates, spare);
    }

    /// Whether the rates change with time itself. If not, a step needs one evaluation less.
    fn depends_on_time(&self) -> bool {
        true
    }

    /// Where narrow features lie, as [`Function::with_switches`] describes.
    fn switches(&self) -> &[Function] {
        &[]
    }
}

/// One species' equation, apart from its reactions and its flow.
#[derive(Clone, Copy, Debug)]
pub struct Equation<'a> {
    /// Its values at the start of the problem.
    pub initial: &'a Field,
    /// D.
    pub diffusivity: &'a Diffusivity,
    /// c of c·u_t.
    pub capacity: &'a Function,
    /// Its sides.
    pub boundaries: &'a Boundaries,
    /// Whether it may be negative.
    pub signed: bool,
}

/// A part of the derivative of the flow.
#[derive(Clone, Copy, Debug)]
pub enum FlowSlope {
    /// The first-order flux through the face above a node.
    Face {
        /// The face's normal.
        axis: Axis,
        /// The node.
        node: [usize; 3],
        /// The flux's derivatives by u below the face and by −u above it.
        slopes: [f64; 2],
    },
    /// A further term of that flux, which is proportional to a difference of any species.
    Difference {
        /// The face's normal.
        axis: Axis,
        /// The node below it.
        node: [usize; 3],
        /// The species that is differenced.
        of: usize,
        /// The places in memory of its two values, the second of which is subtracted.
        places: [usize; 2],
        /// The flux's derivative by the difference.
        slope: f64,
    },
    /// What leaves through a side.
    Loss {
        /// The node's place in memory.
        index: usize,
        /// The loss of c·u, over u.
        rate: f64,
    },
}

/// Advection.
pub trait Flow {
    /// Whether a species is carried at all.
    fn carries(&self, species: usize) -> bool;

    /// Whether any velocity depends on the fields.
    fn is_coupled(&self) -> bool;

    /// Writes the flow's term of a species' c·u_t. Returns the greatest rate at which it may empty
    /// a node of unit capacity: an Euler step keeps the sign up to its reciprocal.
    fn rates(
        &mut self,
        species: usize,
        solution: Solution<'_>,
        passes: Passes,
        out: &mut [f64],
    ) -> Result<f64, Error>;

    /// Shows `visit` the derivatives of a species' flow.
    fn slopes(
        &mut self,
        species: usize,
        solution: Solution<'_>,
        passes: Passes,
        visit: &mut dyn FnMut(FlowSlope),
    ) -> Result<(), Error>;
}

/// No flow.
pub(crate) struct Still;

impl Flow for Still {
    fn carries(&self, _: usize) -> bool {
        false
    }

    fn is_coupled(&self) -> bool {
        false
    }

    fn rates(
        &mut self,
        _: usize,
        _: Solution<'_>,
        _: Passes,
        out: &mut [f64],
    ) -> Result<f64, Error> {
        out.fill(0.0);
        Ok(0.0)
    }

    fn slopes(
        &mut self,
        _: usize,
        _: Solution<'_>,
        _: Passes,
        _: &mut dyn FnMut(FlowSlope),
    ) -> Result<(), Error> {
        Ok(())
    }
}

/// An error, and the species that it concerns.
#[derive(Debug)]
pub struct Fault {
    /// The species, if it concerns one.
    pub species: Option<usize>,
    /// The error.
    pub cause: Error,
}

impl Fault {
    pub(super) fn of(species: usize) -> impl Fn(Error) -> Self {
        move |cause| Self {
            species: Some(species),
            cause,
        }
    }
}

impl From<Error> for Fault {
    fn from(cause: Error) -> Self {
        Self {
            species: None,
            cause,
        }
    }
}
