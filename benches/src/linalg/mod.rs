//! The workloads of `linalg-banded`, and the same systems through LAPACK.

mod banded;
mod block;
mod tridiagonal;

pub use banded::{BandedSystem, Dgbsv};
pub use block::BoxSystem;
pub use tridiagonal::{Layout, Method, TridiagonalSystems};
