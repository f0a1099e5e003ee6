//! The limited discretisations of −∇·(n G₁(c) ∇c).
//!
//! Both go through the grid column by column, so that velocities and fluxes stay in the first-level
//! cache. Velocities and fluxes are stored divided by the spacing.

mod by_face;
mod by_node;

use super::Problem;
use super::layout::Layout;
use crate::{DynLimiter, Error};
use by_face::ByFace;
use by_node::ByNode;

/// How the upwind side is chosen.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(rename_all = "kebab-case")
)]
#[non_exhaustive]
pub enum Upwinding {
    /// Each face goes by its own velocity, and carries the limited density. This keeps mass and sign.
    #[default]
    Face,
    /// Each node goes by its own velocity for both of its faces, which carry the limited flux: the
    /// paper's choice. Where the velocity changes sign it loses mass, and can drain a nearly empty
    /// node below zero.
    Node,
}

/// Either discretisation, with its scratch columns.
#[derive(Debug)]
pub(super) enum Convection {
    Face(Box<ByFace>),
    Node(Box<ByNode>),
}

impl Convection {
    pub(super) fn new(layout: Layout, upwinding: Upwinding) -> Result<Self, Error> {
        Ok(match upwinding {
            Upwinding::Face => Self::Face(ByFace::new(layout.height)?.into()),
            Upwinding::Node => Self::Node(ByNode::new(layout.height)?.into()),
        })
    }

    /// Writes the rate of every unknown cell density.
    pub(super) fn evaluate(
        &mut self,
        problem: &Problem,
        limiter: &DynLimiter,
        values: &[f64],
        rate: &mut [f64],
    ) {
        match self {
            Self::Face(scheme) => scheme.evaluate(problem, limiter, values, rate),
            Self::Node(scheme) => scheme.evaluate(problem, limiter, values, rate),
        }
    }
}

/// `values`, `values[1..]`, `values[2..]` and so on: a stencil along a column.
#[inline]
fn shifts<const N: usize>(values: &[f64]) -> [&[f64]; N] {
    std::array::from_fn(|shift| &values[shift..])
}
