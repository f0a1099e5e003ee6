//! Which input of a problem an error concerns.

use crate::{Axis, Error, Side};

/// An input of a problem on a grid, so that a program can point at where its user gave it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Input {
    /// The positions of the nodes along an axis.
    Nodes(Axis),
    /// The number of intervals.
    Intervals,
    /// The initial field.
    Initial,
    /// The diffusivity along any axis.
    Diffusivity,
    /// The law φ(u), or its slope.
    Law,
    /// The source, or its derivative.
    Source,
    /// The reaction of a species.
    Reaction,
    /// The given velocity of a species.
    Velocity,
    /// The sensitivity of a species to a gradient.
    Sensitivity,
    /// The value on a side, if it is known which.
    SideValue(Option<Side>),
    /// The flux through a side.
    SideFlux(Side),
    /// The transfer coefficient of a side.
    SideTransfer(Side),
    /// The part of a side on which its value is given.
    SideRegion(Side),
    /// Any other, by the name of its argument or builder method, such as `tolerance`.
    Setting(&'static str),
}

impl Input {
    /// The input that the solvers' errors call `name`.
    pub fn named(name: &'static str) -> Self {
        let on_side = name.split_once(" on ").and_then(|(role, side)| {
            let side = Side::ALL
                .into_iter()
                .find(|known| known.to_string() == side)?;
            Some((role, side))
        });
        match (name, on_side) {
            (_, Some(("the value", side))) => Self::SideValue(Some(side)),
            (_, Some(("the flux", side))) => Self::SideFlux(side),
            (_, Some(("the transfer coefficient", side))) => Self::SideTransfer(side),
            (_, Some(("the region", side))) => Self::SideRegion(side),
            ("the value on a side", _) => Self::SideValue(None),
            ("the length along x", _) => Self::Nodes(Axis::X),
            ("the length along y", _) => Self::Nodes(Axis::Y),
            ("the length along z", _) => Self::Nodes(Axis::Z),
            ("intervals", _) => Self::Intervals,
            ("initial" | "the initial field" | "the initial value", _) => Self::Initial,
            ("diffusivity" | "diffusivity over the square of the spacing", _) => Self::Diffusivity,
            ("the law φ" | "the slope of the law φ", _) => Self::Law,
            ("the source" | "the derivative of the source", _) => Self::Source,
            ("the reaction", _) => Self::Reaction,
            ("velocity" | "the velocity", _) => Self::Velocity,
            ("sensitivity" | "the sensitivity", _) => Self::Sensitivity,
            _ => Self::Setting(name),
        }
    }
}

impl Error {
    /// The input that this error concerns, if it is about one.
    pub fn input(&self) -> Option<Input> {
        match *self {
            Self::InvalidParameter { name, .. }
            | Self::InvalidValue { name, .. }
            | Self::InvalidDependence { name, .. }
            | Self::MissingAxis { name, .. } => Some(Input::named(name)),
            Self::InvalidNodes { axis, .. } => Some(Input::Nodes(axis)),
            Self::EmptyRegion { side } => Some(Input::SideRegion(side)),
            Self::GridTooLarge { .. } => Some(Input::Intervals),
            _ => None,
        }
    }
}
