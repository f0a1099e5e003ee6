//! The crate's tests against exact solutions, conservation laws and observed orders.

mod bounds;
mod common;
mod extinction;
mod fronts;
mod orders;
mod sweeps;
