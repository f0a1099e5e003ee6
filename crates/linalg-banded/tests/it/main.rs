//! The solvers, through their public interface.

mod allocation;
mod banded;
mod batch;
mod batch_errors;
#[cfg(feature = "nalgebra")]
mod block;
#[cfg(feature = "complex")]
mod complex;
mod singular;
mod support;
mod tridiagonal;
