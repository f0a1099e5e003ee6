//! The crate's tests against exact solutions, conservation laws and observed orders.

mod bounds;
mod common;
mod events;
mod extinction;
mod failures;
mod fronts;
mod grids;
mod orders;
mod porous;
mod sweeps;
