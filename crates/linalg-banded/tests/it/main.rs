//! The solvers, through their public interface.

mod allocation;
mod banded;
mod batch;
mod batch_errors;
mod batch_pivoted;
#[cfg(feature = "nalgebra")]
mod block;
#[cfg(feature = "complex")]
mod complex;
mod factors;
mod layouts;
mod recipe;
mod singular;
mod support;
mod tridiagonal;
