//! What the solvers of several crates promise alike.

mod agreement;
mod allocation;
mod problems;
mod repeatability;
