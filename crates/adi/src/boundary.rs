//! Conditions on the sides of a box.

use crate::{Axis, Error, Function, Geometry, Grid, Side};

/// The condition on one side. A flux is per unit area, and positive into the box.
///
/// A flux or a transfer coefficient may depend on the fields at the side, as radiation does.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case"))]
#[non_exhaustive]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
pub enum Boundary {
    /// u is given. Where two such sides meet, the one later in [`Side::ALL`] sets the shared nodes.
    Dirichlet(Function),
    /// The inward flux D ∂φ(u)/∂n is given, n being the outward normal.
    Neumann(Function),
    /// The inward flux is `flux − transfer·u`.
    ///
    /// For exchange with surroundings at u∞, `flux` is `transfer`·u∞.
    Robin {
        /// The transfer coefficient, which is not negative.
        transfer: Function,
        /// The inward flux when u is 0.
        flux: Function,
    },
    /// The side is joined to the opposite one. The last node along the axis repeats the first.
    Periodic,
    /// u is given on a part of the side.
    Partial {
        /// The value there.
        value: Function,
        /// A function of position that is not zero at the nodes of that part.
        region: Function,
        /// On the rest, the inward flux is `flux − transfer·u`.
        transfer: Function,
        /// The inward flux on the rest when u is 0.
        flux: Function,
    },
}

impl Boundary {
    /// A side on which u is given.
    pub fn dirichlet(value: impl Into<Function>) -> Self {
        Self::Dirichlet(value.into())
    }

    /// A side on which the inward flux is given.
    pub fn neumann(flux: impl Into<Function>) -> Self {
        Self::Neumann(flux.into())
    }

    /// A side on which the inward flux is `flux − transfer·u`.
    pub fn robin(transfer: impl Into<Function>, flux: impl Into<Function>) -> Self {
        Self::Robin {
            transfer: transfer.into(),
            flux: flux.into(),
        }
    }

    /// A side on which u is given where `region` is not zero. On the rest, the inward flux is that
    /// of `rest`, or none if `rest` does not give one.
    pub fn dirichlet_where(value: impl Into<Function>, region: Function, rest: Self) -> Self {
        let (transfer, flux) = match rest {
            Self::Neumann(flux) => (0.0.into(), flux),
            Self::Robin { transfer, flux } | Self::Partial { transfer, flux, .. } => {
                (transfer, flux)
            }
            Self::Dirichlet(_) | Self::Periodic => (0.0.into(), 0.0.into()),
        };
        Self::Partial {
            value: value.into(),
            region,
            transfer,
            flux,
        }
    }

    /// A side that nothing crosses.
    pub fn closed() -> Self {
        Self::neumann(0.0)
    }
}

/// A condition for each side. By default all are closed; sides that a grid lacks are ignored,
/// and so is the axis of a cylinder or the centre of a sphere.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Boundaries([Boundary; 6]);

impl Boundaries {
    /// The same condition on every side.
    pub fn all(boundary: Boundary) -> Self {
        Self(Side::ALL.map(|_| boundary.clone()))
    }

    /// Sets the condition on one side.
    #[must_use]
    pub fn with_side(mut self, side: Side, boundary: Boundary) -> Self {
        self.0[side.index()] = boundary;
        self
    }

    /// Sets the condition on both sides of an axis.
    #[must_use]
    pub fn with_axis(self, axis: Axis, boundary: Boundary) -> Self {
        let [low, high] = axis.sides();
        self.with_side(low, boundary.clone())
            .with_side(high, boundary)
    }

    /// The condition on a side.
    pub fn side(&self, side: Side) -> &Boundary {
        &self.0[side.index()]
    }

    /// Whether both sides of an axis are periodic.
    pub fn is_periodic(&self, axis: Axis) -> bool {
        self.periodic_sides(axis) == [true; 2]
    }

    /// Whether the data on a side of the grid may change with time.
    pub fn depends_on_time(&self, grid: &Grid) -> bool {
        grid.sides().iter().any(|&side| match self.side(side) {
            Boundary::Dirichlet(data) | Boundary::Neumann(data) => data.depends_on_time(),
            Boundary::Robin { transfer, flux } => {
                transfer.depends_on_time() || flux.depends_on_time()
            }
            Boundary::Partial {
                value,
                transfer,
                flux,
                ..
            } => [value, transfer, flux]
                .into_iter()
                .any(Function::depends_on_time),
            Boundary::Periodic => false,
        })
    }

    /// Checks that periodic sides of the grid come in pairs, and not along a radius.
    ///
    /// # Errors
    /// [`Error::UnpairedPeriodic`] or [`Error::PeriodicRadius`].
    pub fn validate(&self, grid: &Grid) -> Result<(), Error> {
        if grid.geometry() != Geometry::Cartesian && self.periodic_sides(Axis::X).contains(&true) {
            return Err(Error::PeriodicRadius);
        }
        for &axis in grid.axes() {
            let [low, high] = self.periodic_sides(axis);
            if low != high {
                return Err(Error::UnpairedPeriodic { axis });
            }
        }
        Ok(())
    }

    fn periodic_sides(&self, axis: Axis) -> [bool; 2] {
        axis.sides()
            .map(|side| matches!(self.side(side), Boundary::Periodic))
    }
}

impl Default for Boundaries {
    fn default() -> Self {
        Self::all(Boundary::closed())
    }
}
