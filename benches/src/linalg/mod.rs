//! The workloads of `linalg-banded`, and the same systems through LAPACK.

mod banded;
mod block;
mod complex;
mod definite;
mod pentadiagonal;
mod tridiagonal;

pub use banded::{BandedSystem, Dgbsv};
pub use block::BoxSystem;
pub use complex::ComplexSystem;
pub use definite::{DefiniteBand, DefiniteTridiagonal};
pub use pentadiagonal::PentadiagonalSystems;
pub use tridiagonal::{Layout, Method, TridiagonalSystems};
