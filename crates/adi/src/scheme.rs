//! The alternating-direction schemes.

use std::fmt;

use crate::{Error, Grid, error::require};

/// How a step is split into implicit sweeps along the axes. A, B and C stand for the step size
/// times the operators along x, y and z.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "kebab-case"))]
#[non_exhaustive]
pub enum Scheme {
    /// (1 − A/2)(1 − B/2)(1 − C/2)(u⁺ − u) = (A + B + C)u. Second order, in any dimension.
    #[default]
    Douglas,
    /// (1 − A/2)v = (1 + B/2)u, then (1 − B/2)u⁺ = (1 + A/2)v. Second order.
    ///
    /// Eliminating v gives Douglas's scheme in two dimensions, and the step is computed in that
    /// form. It is refused in three, where its analogue is not unconditionally stable.
    PeacemanRachford,
    /// (1 − A)(1 − B)(1 − C)u⁺ = u. First order, but it damps every mode, and for linear diffusion
    /// it keeps the sign of u at any step size.
    ImplicitEuler,
}

impl Scheme {
    /// Every scheme.
    pub const ALL: &'static [Scheme] =
        &[Self::Douglas, Self::PeacemanRachford, Self::ImplicitEuler];

    /// The name by which the scheme is displayed and stored, such as `implicit-euler`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Douglas => "douglas",
            Self::PeacemanRachford => "peaceman-rachford",
            Self::ImplicitEuler => "implicit-euler",
        }
    }

    /// The order of accuracy in time.
    pub fn order(self) -> u32 {
        match self {
            Self::Douglas | Self::PeacemanRachford => 2,
            Self::ImplicitEuler => 1,
        }
    }

    pub(crate) fn check(self, grid: &Grid) -> Result<(), Error> {
        let serves = self != Self::PeacemanRachford || grid.dimension() < 3;
        require(
            "dimension",
            grid.dimension() as f64,
            serves,
            "1 or 2 for the Peaceman–Rachford scheme",
        )
        .map(drop)
    }
}

impl fmt::Display for Scheme {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(self.name())
    }
}
