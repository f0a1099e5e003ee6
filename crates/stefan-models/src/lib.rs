#![doc = include_str!("../README.md")]

mod curve;
mod error;
mod general;
#[cfg(feature = "heat")]
pub mod heat;
mod input;
mod load;
#[allow(dead_code, unused_imports)]
mod material;
mod panels;
pub mod papers;
#[allow(dead_code)]
mod problem;
mod solution;
mod solver;

pub use curve::Curve;
pub use error::{Error, Failure};
pub use input::Input;
pub use load::Load;
pub use material::{InitialPhase, Material, Melting, Phase};
pub use problem::{
    Ablation, Body, Droplet, Fuel, Gas, Oxygen, PhaseChange, Problem, Surface, Transition,
};
pub use solution::{EnergyBalance, Estimate, Event, EventKind, Profile, Sample, Solution, Stats};
pub use solver::{Progress, Solver};
