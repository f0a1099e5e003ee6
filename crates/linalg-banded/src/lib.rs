#![doc = include_str!("../README.md")]
//!
//! Start at [`TridiagonalLu`], [`BandedLu`] or [`BatchSolver`]. [`Factors`] has what the solvers share.

mod banded;
mod batch;
#[cfg(feature = "blocks")]
mod block;
mod buffer;
#[cfg(feature = "complex")]
mod complex;
mod error;
mod factors;
mod interop;
mod pack;
mod scalar;
mod sides;
mod simd;
mod symmetric;
mod tridiagonal;

pub use banded::{Banded, BandedLu};
pub use batch::{BatchSolver, Lines, Rows, Run};
#[cfg(feature = "blocks")]
pub use block::{BlockBidiagonal, BlockBidiagonalLu, BlockTridiagonal, BlockTridiagonalLu};
pub use error::{Error, Operand, Place};
pub use factors::{Factors, LogDeterminant};
/// The version of `faer` whose matrices convert from and to a [`Banded`].
#[cfg(feature = "faer")]
pub use faer;
/// The version of `nalgebra` whose matrices the block solvers take.
#[cfg(feature = "blocks")]
pub use nalgebra;
/// The version of `ndarray` whose views a [`BatchSolver`] takes.
#[cfg(feature = "ndarray")]
pub use ndarray;
#[cfg(feature = "complex")]
pub use num_complex::Complex;
pub use scalar::{Element, Scalar};
pub use simd::SimdLevel;
pub use symmetric::{BandedCholesky, SymmetricBanded, SymmetricTridiagonal, TridiagonalCholesky};
pub use tridiagonal::{Thomas, Tridiagonal, TridiagonalLu};
