#![doc = include_str!("../README.md")]

mod banded;
mod batch;
#[cfg(feature = "nalgebra")]
mod block;
mod buffer;
#[cfg(feature = "complex")]
mod complex;
mod error;
mod pack;
mod scalar;
mod simd;
mod tridiagonal;

pub use banded::{Banded, BandedLu};
pub use batch::{BatchSolver, Lines, Rows, Run};
#[cfg(feature = "nalgebra")]
pub use block::{BlockBidiagonal, BlockBidiagonalLu, BlockTridiagonal, BlockTridiagonalLu};
pub use error::{Error, Operand, Place};
/// The version of `nalgebra` whose matrices the block solvers take.
#[cfg(feature = "nalgebra")]
pub use nalgebra;
#[cfg(feature = "complex")]
pub use num_complex::Complex;
pub use scalar::{Element, Scalar};
pub use simd::SimdLevel;
pub use tridiagonal::{Thomas, Tridiagonal, TridiagonalLu};
