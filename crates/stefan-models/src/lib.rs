#![doc = include_str!("../README.md")]
//!
//! Start at [`Solver`], which takes a [`Wall`], [`Ablation`], [`PhaseChange`], [`Droplet`] or [`Oxygen`].

mod curve;
mod droplet;
mod error;
#[cfg(feature = "heat")]
pub mod heat;
mod input;
mod load;
mod material;
mod oxygen;
mod panels;
pub mod papers;
mod passes;
mod problem;
mod solution;
mod solver;
mod source;
#[cfg(feature = "serde")]
mod stored;
mod tuning;
mod wall;

pub use curve::Curve;
pub use error::{Error, Failure, Part};
pub use input::Input;
pub use load::Load;
pub use material::{InitialPhase, Material, Melting, Phase};
pub use problem::{
    Ablation, Body, Droplet, Film, Fuel, Gas, Layer, Oxygen, PhaseChange, Probe, Problem, Shape,
    Surface, Transition, Wall,
};
pub use solution::{
    EnergyBalance, Estimate, Event, EventKind, Profile, Sample, Solution, Stats, WallResults,
    WallSample,
};
pub use solver::{Progress, Solver};
pub use source::Source;
