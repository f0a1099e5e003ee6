//! Why a problem of conduction was refused, or its run failed.

use adi::{Point, Side};

/// Why a problem was refused or a run failed. Regions are indexed from 0, and counted from 1 in
/// messages.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The grid, the step control or the stepping is at fault.
    #[error(transparent)]
    Grid(#[from] adi::Error),
    /// One of a region's functions has a value that it may not have. The cause names it `shape`,
    /// `initial_temperature`, `source`, `density_factor` or `conductivity_factor`.
    #[error("region {}: {cause}", region + 1)]
    Region {
        /// The region.
        region: usize,
        /// What is wrong.
        cause: adi::Error,
    },
    /// A load has a value that it may not have. The cause names it as in `convection.coefficient`.
    #[error("side {side}: {cause}")]
    Face {
        /// The side.
        side: Side,
        /// What is wrong.
        cause: adi::Error,
    },
    /// A region's material is not valid, from the start or at a temperature that the run reached.
    #[error("region {}: {cause}", region + 1)]
    Material {
        /// The region.
        region: usize,
        /// What is wrong.
        cause: crate::Error,
    },
    /// No part of the grid was found in a region.
    #[error(
        "region {} fills no part of the grid: it lies outside, under a later region, or is too thin to be found",
        region + 1
    )]
    EmptyRegion {
        /// The region.
        region: usize,
    },
    /// A region starts at its melting temperature, in no stated phase.
    #[error("region {} starts at its melting temperature, so it needs an initial phase", region + 1)]
    UnknownPhase {
        /// The region.
        region: usize,
    },
    /// A side cannot take the loads that it was given.
    #[error("the side {side} {reason}")]
    InvalidFace {
        /// The side.
        side: Side,
        /// Why not.
        reason: &'static str,
    },
    /// A function that may depend on position alone depends on the temperature.
    #[error("{name} cannot depend on the temperature")]
    DependsOnTemperature {
        /// The function.
        name: &'static str,
    },
    /// The loads drew out more heat than the body holds.
    #[error("the temperature at {point:?} falls to absolute zero at t = {time:?} s")]
    AbsoluteZero {
        /// Where.
        point: Point,
        /// When, in seconds.
        time: f64,
    },
}
