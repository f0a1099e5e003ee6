//! Which input of a problem an error concerns.

use crate::Error;

/// An input, as the part of the problem that holds it and its name there. A dot stands between a
/// group and its member, as in `Material("solid.conductivity")`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Input {
    /// The size or the initial state.
    Body(&'static str),
    /// A constant or a property of the material.
    Material(&'static str),
    /// A load on the surface.
    Surface(&'static str),
    /// A constant of the gas around a droplet.
    Gas(&'static str),
    /// A setting of the run or of the solver, such as `end_time` or `tolerance`.
    Setting(&'static str),
}

impl Input {
    fn named(name: &'static str) -> Self {
        let (group, member) = name.split_once('.').unwrap_or((name, name));
        match group {
            "size" | "radius" | "initial_temperature" | "initial_concentration" | "layers" => {
                Self::Body(name)
            }
            "density"
            | "latent_heat"
            | "specific_heat"
            | "conductivity"
            | "solid"
            | "liquid"
            | "ablation_temperature"
            | "melting_temperature"
            | "molar_mass"
            | "vapour_pressure"
            | "diffusivity"
            | "consumption"
            | "melting"
            | "ablation"
            | "thickness"
            | "contact_resistance"
            | "source" => Self::Material(name),
            "surface" => Self::Surface(member),
            "flux" | "convection" | "radiation" => Self::Surface(name),
            "gas" => Self::Gas(member),
            _ => Self::Setting(name),
        }
    }
}

impl Error {
    /// The input that this error concerns, if it is about one. In a wall, [`Error::part`] says
    /// whose input it is.
    pub fn input(&self) -> Option<Input> {
        match *self {
            Self::InvalidParameter { name, .. }
            | Self::TableTooShort { name, .. }
            | Self::InvalidLoad { name, .. }
            | Self::InvalidProperty { name, .. } => Some(Input::named(name)),
            Self::TemperatureOutOfRange { name, .. } => Some(Input::named(name)),
            Self::InitialPhaseNeeded => Some(Input::Body("initial_phase")),
            Self::Within { ref error, .. } => error.input(),
            _ => None,
        }
    }
}
