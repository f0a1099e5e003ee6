//! The models that a case can name.

use std::fmt;

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Model {
    /// A surface that heats up and recedes
    Ablation,
    /// Melting or freezing from the surface inwards
    PhaseChange,
    /// A droplet that evaporates in a hot gas
    Droplet,
    /// Oxygen in sealed tissue that consumes it
    Oxygen,
    /// Linear or nonlinear diffusion with sources, on a grid
    Diffusion,
    /// Species that diffuse, drift, follow gradients and react, on a grid
    Taxis,
}

impl Model {
    pub(super) const ALL: [Self; 6] = [
        Self::Ablation,
        Self::PhaseChange,
        Self::Droplet,
        Self::Oxygen,
        Self::Diffusion,
        Self::Taxis,
    ];

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Ablation => "ablation",
            Self::PhaseChange => "phase-change",
            Self::Droplet => "droplet",
            Self::Oxygen => "oxygen",
            Self::Diffusion => "diffusion",
            Self::Taxis => "taxis",
        }
    }

    /// The top-level keys that are this model's own.
    pub(super) fn keys(self) -> &'static [&'static str] {
        match self {
            Self::Ablation | Self::PhaseChange => &["body", "material", "surface"],
            Self::Droplet => &["body", "material", "gas"],
            Self::Oxygen => &["body", "material"],
            Self::Diffusion => &["start_time", "grid", "equation", "boundary"],
            Self::Taxis => &["start_time", "grid", "species"],
        }
    }

    pub(crate) fn template(self) -> &'static str {
        match self {
            Self::Ablation => include_str!("../../templates/ablation.toml"),
            Self::PhaseChange => include_str!("../../templates/phase-change.toml"),
            Self::Droplet => include_str!("../../templates/droplet.toml"),
            Self::Oxygen => include_str!("../../templates/oxygen.toml"),
            Self::Diffusion => include_str!("../../templates/diffusion.toml"),
            Self::Taxis => include_str!("../../templates/taxis.toml"),
        }
    }
}

impl fmt::Display for Model {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(self.name())
    }
}
