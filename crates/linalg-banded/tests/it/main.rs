//! The solvers, through their public interface.
//!
//! The `unsafe` code is all in the batches. To run it under valgrind, which offers AVX2 but not AVX-512:
//!
//! ```sh
//! cargo test -p linalg-banded --features rayon --test it \
//!     --config 'target."cfg(all())".runner = "valgrind --error-exitcode=1"' batch
//! ```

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
#[cfg(feature = "nalgebra")]
mod generic;
mod layouts;
mod recipe;
mod singular;
mod support;
mod tridiagonal;
