//! What is to be solved, in SI units.

mod droplet;
mod oxygen;
mod surface;
mod thermal;
mod wall;

pub use droplet::{Droplet, Film, Fuel, Gas};
pub use oxygen::Oxygen;
#[cfg(any(feature = "heat", feature = "serde"))]
pub(crate) use surface::Condition;
#[cfg(feature = "heat")]
pub(crate) use surface::STEFAN_BOLTZMANN;
pub use surface::Surface;
#[cfg(feature = "heat")]
pub(crate) use surface::{CONVECTION, FLUX, RADIATION, Role};
pub use thermal::{Ablation, Body, PhaseChange, Transition};
pub use wall::{Layer, Probe, Shape, Wall};
pub(crate) use wall::{SAME_DEPTH, temperature_in};

use crate::Error;

/// Any of the models. Each converts into this, by value or by reference.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub enum Problem {
    /// A surface that recedes.
    Ablation(Ablation),
    /// Melting or freezing.
    PhaseChange(PhaseChange),
    /// An evaporating droplet.
    Droplet(Droplet),
    /// Oxygen diffusing through tissue that consumes it.
    Oxygen(Oxygen),
    /// Layers with any number of fronts.
    Wall(Wall),
}

impl Problem {
    /// Checks the inputs without solving. Closures are checked at the start only.
    ///
    /// # Errors
    /// The first input that is out of range.
    pub fn validate(&self) -> Result<(), Error> {
        match self {
            Self::Ablation(problem) => problem.validate(),
            Self::PhaseChange(problem) => problem.validate(),
            Self::Droplet(problem) => problem.validate(),
            Self::Oxygen(problem) => problem.validate(),
            Self::Wall(problem) => problem.validate(),
        }
    }
}

impl From<&Problem> for Problem {
    fn from(problem: &Problem) -> Self {
        problem.clone()
    }
}

macro_rules! convert_into_problem {
    ($($model:ident),*) => {$(
        impl From<$model> for Problem {
            fn from(problem: $model) -> Self {
                Self::$model(problem)
            }
        }

        impl From<&$model> for Problem {
            fn from(problem: &$model) -> Self {
                Self::$model(problem.clone())
            }
        }
    )*};
}

convert_into_problem!(Ablation, PhaseChange, Droplet, Oxygen, Wall);
