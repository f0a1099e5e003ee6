//! The solvers, through their public interface.

mod allocation;
mod banded;
mod batch;
mod batch_errors;
#[cfg(feature = "nalgebra")]
mod block;
mod support;
mod tridiagonal;
