//! Ablation, melting and freezing of a body.

use crate::error::{Allowed, require};
use crate::material::PhaseNames;
use crate::{Error, InitialPhase, Phase, Surface};

/// The shape of a body, with its size in metres. Heat flows along the depth below its surface only.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Body {
    /// A body so deep that its far side is never felt.
    HalfSpace,
    /// A plate with an insulated back.
    Slab {
        /// The distance from the surface to the back.
        thickness: f64,
    },
    /// A long solid cylinder.
    Cylinder {
        /// The initial radius.
        radius: f64,
    },
    /// A solid sphere.
    Sphere {
        /// The initial radius.
        radius: f64,
    },
}

impl Body {
    /// The thickness or radius; `None` for a half-space.
    pub fn size(self) -> Option<f64> {
        match self {
            Self::HalfSpace => None,
            Self::Slab { thickness } => Some(thickness),
            Self::Cylinder { radius } | Self::Sphere { radius } => Some(radius),
        }
    }

    fn validate(self) -> Result<(), Error> {
        self.size()
            .map_or(Ok(()), |size| Allowed::Positive.check("size", size))
    }
}

/// The change that a material undergoes at its front.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Transition {
    pub(crate) density: f64,
    pub(crate) latent_heat: f64,
    pub(crate) temperature: f64,
}

impl Transition {
    /// `density` in kg/m³ (the same in both phases), `latent_heat` in J/kg, and the melting or
    /// ablation `temperature` in K.
    pub fn new(density: f64, latent_heat: f64, temperature: f64) -> Self {
        Self {
            density,
            latent_heat,
            temperature,
        }
    }

    fn validate(&self, temperature_name: &'static str) -> Result<(), Error> {
        Allowed::Positive.check("density", self.density)?;
        Allowed::Positive.check("latent_heat", self.latent_heat)?;
        Allowed::Positive.check(temperature_name, self.temperature)
    }
}

/// A body whose surface heats up, recedes while it is at the ablation temperature, and stands still
/// again when the load no longer keeps it there.
#[derive(Debug, Clone)]
pub struct Ablation {
    pub(crate) body: Body,
    pub(crate) initial_temperature: f64,
    pub(crate) transition: Transition,
    pub(crate) solid: Phase,
    pub(crate) surface: Surface,
    pub(crate) end_time: f64,
}

impl Ablation {
    /// A body at a uniform `initial_temperature` (K), followed to `end_time` (s) or to burn-through.
    pub fn new(
        body: Body,
        initial_temperature: f64,
        transition: Transition,
        solid: Phase,
        surface: Surface,
        end_time: f64,
    ) -> Self {
        Self {
            body,
            initial_temperature,
            transition,
            solid,
            surface,
            end_time,
        }
    }

    pub(crate) fn validate(&self) -> Result<(), Error> {
        let initial = self.initial_temperature;
        self.body.validate()?;
        self.transition.validate("ablation_temperature")?;
        Allowed::Positive.check("initial_temperature", initial)?;
        let allowed = "at most the ablation temperature";
        require(
            initial <= self.transition.temperature,
            "initial_temperature",
            initial,
            allowed,
        )?;
        self.solid.validate(Phase::ONLY, initial)?;
        self.surface.validate(initial, self.end_time)
    }
}

/// A body that melts or freezes from its surface inwards. One that starts at the melting temperature
/// is the classical one-phase problem.
#[derive(Debug, Clone)]
pub struct PhaseChange {
    pub(crate) body: Body,
    pub(crate) initial_temperature: f64,
    pub(crate) initial_phase: InitialPhase,
    pub(crate) transition: Transition,
    pub(crate) solid: Phase,
    pub(crate) liquid: Phase,
    pub(crate) surface: Surface,
    pub(crate) end_time: f64,
}

impl PhaseChange {
    /// A solid at a uniform `initial_temperature` (K), followed to `end_time` (s) or until it has melted.
    pub fn melting(
        body: Body,
        initial_temperature: f64,
        transition: Transition,
        solid: Phase,
        liquid: Phase,
        surface: Surface,
        end_time: f64,
    ) -> Self {
        let initial_phase = InitialPhase::Solid;
        Self {
            body,
            initial_temperature,
            initial_phase,
            transition,
            solid,
            liquid,
            surface,
            end_time,
        }
    }

    /// A liquid at a uniform `initial_temperature` (K), followed to `end_time` (s) or until it has frozen.
    pub fn freezing(
        body: Body,
        initial_temperature: f64,
        transition: Transition,
        solid: Phase,
        liquid: Phase,
        surface: Surface,
        end_time: f64,
    ) -> Self {
        let melting = Self::melting(
            body,
            initial_temperature,
            transition,
            solid,
            liquid,
            surface,
            end_time,
        );
        Self {
            initial_phase: InitialPhase::Liquid,
            ..melting
        }
    }

    /// The initial phase, then the one that grows.
    pub(crate) fn phases(&self) -> [(&Phase, PhaseNames); 2] {
        let (solid, liquid) = ((&self.solid, Phase::SOLID), (&self.liquid, Phase::LIQUID));
        match self.initial_phase {
            InitialPhase::Solid => [solid, liquid],
            InitialPhase::Liquid => [liquid, solid],
        }
    }

    pub(crate) fn validate(&self) -> Result<(), Error> {
        let (initial, melting) = (self.initial_temperature, self.transition.temperature);
        self.body.validate()?;
        self.transition.validate("melting_temperature")?;
        Allowed::Positive.check("initial_temperature", initial)?;
        let (holds, allowed) = match self.initial_phase {
            InitialPhase::Solid => (
                initial <= melting,
                "at most the melting temperature for a solid",
            ),
            InitialPhase::Liquid => (
                initial >= melting,
                "at least the melting temperature for a liquid",
            ),
        };
        require(holds, "initial_temperature", initial, allowed)?;
        for ((phase, names), temperature) in self.phases().into_iter().zip([initial, melting]) {
            phase.validate(names, temperature)?;
        }
        self.surface.validate(initial, self.end_time)
    }
}
