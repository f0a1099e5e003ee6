//! Walls: layers with any number of fronts. Ablation and phase change are walls of one layer.
//!
//! A wall is a chain of *segments*, each of one layer and one phase, between *joints*: the faces, the
//! interfaces and the fronts. Each segment is a region of the engine, mapped to the unit interval.
//! The engine runs until a trigger is due. A transition then changes the chain, and a new engine goes on.

mod closing;
mod invalid;
mod kinks;
mod law;
mod layout;
mod ledger;
mod march;
mod markers;
mod peaks;
mod readings;
mod rests;
mod results;
mod scales;
mod setup;
mod start;
mod transitions;
mod triggers;
mod windows;

pub(crate) use setup::Setup;
