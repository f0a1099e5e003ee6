//! What the first coordinate of a grid means.

use std::{f64::consts::PI, fmt};

/// The coordinates of a [`Grid`](crate::Grid).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case"))]
#[non_exhaustive]
pub enum Geometry {
    /// A box.
    #[default]
    Cartesian,
    /// x is the distance from an axis, and y, if the grid has it, runs along that axis.
    Cylindrical,
    /// x is the distance from a centre.
    Spherical,
}

impl Geometry {
    /// The most axes that a grid in these coordinates can have.
    pub const fn max_dimension(self) -> usize {
        match self {
            Self::Cartesian => 3,
            Self::Cylindrical => 2,
            Self::Spherical => 1,
        }
    }

    /// The area of the surface at `x`, for unit length of the other axes: 1, 2πx or 4πx².
    pub fn area(self, x: f64) -> f64 {
        match self {
            Self::Cartesian => 1.0,
            Self::Cylindrical => 2.0 * PI * x,
            Self::Spherical => 4.0 * PI * x * x,
        }
    }

    /// The volume between the surfaces at `inner` and `outer`, for unit length of the other axes.
    pub fn volume(self, inner: f64, outer: f64) -> f64 {
        // Factored, so that a thin shell far from the centre loses no digits.
        let mean_area = match self {
            Self::Cartesian => 1.0,
            Self::Cylindrical => PI * (inner + outer),
            Self::Spherical => 4.0 / 3.0 * PI * (inner * inner + inner * outer + outer * outer),
        };
        mean_area * (outer - inner)
    }
}

impl fmt::Display for Geometry {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::Cartesian => "cartesian",
            Self::Cylindrical => "cylindrical",
            Self::Spherical => "spherical",
        })
    }
}
