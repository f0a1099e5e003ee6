#![doc = include_str!("../README.md")]

mod curve;
mod error;
mod general;
mod input;
pub mod papers;
mod problem;
mod solution;
mod solver;

pub use curve::Curve;
pub use error::{Error, Failure};
pub use input::Input;
pub use problem::{
    Ablation, Body, Droplet, Fuel, Gas, Oxygen, Phase, PhaseChange, Problem, Surface, Transition,
};
pub use solution::{EnergyBalance, Estimate, Event, EventKind, Profile, Sample, Solution, Stats};
pub use solver::{Progress, Solver};
