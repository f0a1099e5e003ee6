//! The crate's tests against exact solutions, conservation laws and observed orders.

mod bounds;
mod common;
mod events;
mod extinction;
mod failures;
mod fronts;
mod grids;
mod hidden;
mod layers;
mod orders;
mod porous;
mod stiffness;
mod sweeps;
mod terms;
