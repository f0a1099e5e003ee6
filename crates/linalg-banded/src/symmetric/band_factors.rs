//! The factorisation A = L·D·Lᴴ of a band matrix.
//!
//! It is left-looking: a column gathers the updates from the columns before it in registers, a
//! chunk of rows at a time. Zeros after each column let every chunk be whole.

use super::{SymmetricBanded, is_real, unusable_pivot};
use crate::banded::singular::{Suspect, flushed, suspect_ratio_at};
use crate::buffer::resize;
use crate::factors::Substitution;
use crate::scalar::SealedElement;
use crate::sides::Sides;
use crate::{Element, Error, Factors, LogDeterminant, Place, SimdLevel};

/// The rows of a chunk in all but the narrowest bands: a cache line of `f64`.
const CHUNK: usize = 8;

/// The factors L·D·Lᴴ of a positive definite [`SymmetricBanded`] matrix.
///
/// This is Cholesky's method without its square roots. It needs no pivoting. The default value
/// holds no factors. [`Factors`] has more to do with them.
#[derive(Clone, Debug, Default)]
pub struct BandedCholesky<T> {
    size: Option<usize>,
    simd: SimdLevel,
    bandwidth: usize,
    /// The distance between columns.
    pitch: usize,
    /// The columns of L·D, each from the diagonal down.
    columns: Vec<T>,
    /// The reciprocals of D.
    reciprocals: Vec<T>,
    /// One vector, for the examination of a pivot.
    workspace: Vec<T>,
}

impl<T: Element> BandedCholesky<T> {
    /// Factors `matrix`.
    ///
    /// # Errors
    /// As [`refactor`](Self::refactor).
    pub fn new(matrix: &SymmetricBanded<T>) -> Result<Self, Error> {
        let mut factors = Self::default();
        factors.refactor(matrix)?;
        Ok(factors)
    }

    /// Uses `level` from now on, in place of the best one.
    #[must_use]
    pub fn with_simd(mut self, level: SimdLevel) -> Self {
        self.simd = level;
        self
    }

    /// Replaces the factors by those of `matrix`, reusing their storage.
    ///
    /// # Errors
    /// [`Error::NotPositiveDefinite`], [`Error::NonFinite`] or [`Error::Overflow`], with the place,
    /// or [`Error::OutOfMemory`]. There are then no factors.
    pub fn refactor(&mut self, matrix: &SymmetricBanded<T>) -> Result<(), Error> {
        self.size = None;
        if let Some(error) = matrix.lower.non_finite_entry() {
            return Err(error);
        }
        // The narrowest bands are compiled apart, which unrolls their loops.
        let suspect = match matrix.bandwidth() {
            1 => self.eliminate::<1>(matrix, 1),
            2 => self.eliminate::<1>(matrix, 2),
            3 => self.eliminate::<1>(matrix, 3),
            bandwidth => self.simd.run(
                #[inline(always)]
                || self.eliminate::<CHUNK>(matrix, bandwidth),
            ),
        }?;
        if let Some(row) = suspect
            .rows(matrix.size())
            .find(|&row| self.pivot_vanishes(row))
        {
            return Err(Error::NotPositiveDefinite {
                place: Place::row(row),
            });
        }
        self.size = Some(matrix.size());
        Ok(())
    }

    /// Overwrites `rhs` with the solution.
    ///
    /// # Errors
    /// As [`Factors::solve`].
    pub fn solve(&self, rhs: &mut [T]) -> Result<(), Error> {
        Factors::solve(self, rhs)
    }

    #[inline(always)]
    fn eliminate<const ROWS: usize>(
        &mut self,
        matrix: &SymmetricBanded<T>,
        bandwidth: usize,
    ) -> Result<Suspect<T>, Error> {
        let size = matrix.size();
        let pitch = bandwidth + ROWS;
        self.bandwidth = bandwidth;
        self.pitch = pitch;
        resize(&mut self.reciprocals, size, T::ZERO)?;
        resize(&mut self.workspace, size, T::ZERO)?;
        self.columns.clear();
        resize(&mut self.columns, size.saturating_mul(pitch), T::ZERO)?;
        let sources = matrix.lower.padded_entries().chunks_exact(bandwidth + 1);
        for (column, source) in self.columns.chunks_exact_mut(pitch).zip(sources) {
            column[..=bandwidth].copy_from_slice(source);
        }

        let mut suspect = Suspect::NONE;
        for step in 0..size {
            let (done, column) = self.columns.split_at_mut(step * pitch);
            let diagonal = column[0];
            for first in (0..bandwidth).step_by(ROWS) {
                let chunk = &mut column[first..][..ROWS];
                let mut sums: [T; ROWS] = std::array::from_fn(|row| chunk[row]);
                // The nearest column, which was finished last, is needed last.
                for distance in (1..step.min(bandwidth - first) + 1).rev() {
                    let earlier = &done[(step - distance) * pitch + distance..];
                    let reciprocal = self.reciprocals[step - distance].real_part();
                    let multiplier = earlier[0].conjugated().scaled_by(reciprocal);
                    for (sum, &entry) in sums.iter_mut().zip(&earlier[first..][..ROWS]) {
                        *sum -= entry * multiplier;
                    }
                }
                chunk.copy_from_slice(&sums);
            }
            let pivot = column[0].real_part();
            let reciprocal = pivot.inverted();
            if !(pivot > T::Magnitude::ZERO && reciprocal.is_finite() && is_real(diagonal)) {
                return Err(unusable_pivot::<T>(pivot, step));
            }
            self.reciprocals[step] = T::with_real_part(reciprocal);
            let ratio = diagonal.real_part() * reciprocal;
            if ratio > suspect_ratio_at::<T>(step, size) {
                suspect.consider(step, size, ratio);
            }
        }
        Ok(suspect)
    }

    /// The entries of L·D below the diagonal in a column, as far as the row before `end`.
    #[inline(always)]
    fn below_diagonal(&self, column: usize, end: usize) -> &[T] {
        &self.columns[column * self.pitch + 1..][..self.bandwidth.min(end - column - 1)]
    }

    /// Whether the pivot of row `last` is no larger than its rounding error, by the test of
    /// [`crate::banded::singular`].
    fn pivot_vanishes(&mut self, last: usize) -> bool {
        let mut null_vector = std::mem::take(&mut self.workspace);
        null_vector[last] = T::ONE;
        let mut error = T::Magnitude::ONE;
        for step in (0..last).rev() {
            let mut sum = T::ZERO;
            let mut magnitude = T::Magnitude::ZERO;
            let entries = self.below_diagonal(step, last + 1);
            for (entry, &unknown) in entries.iter().zip(&null_vector[step + 1..]) {
                let term = entry.conjugated() * unknown;
                sum -= term;
                magnitude += term.abs2();
            }
            magnitude += sum.abs2();
            let reciprocal = self.reciprocals[step].real_part();
            null_vector[step] = flushed(sum.scaled_by(reciprocal));
            error += (magnitude * reciprocal) * (magnitude * self.reciprocals[last].real_part());
        }
        self.workspace = null_vector;
        error.is_finite() && error * T::ROUNDOFF >= T::Magnitude::ONE
    }

    /// Substitutes with the factors, each entry of which passes through `adjust`.
    #[inline(always)]
    fn substitute_with<S: Sides<T> + ?Sized>(&self, sides: &mut S, adjust: impl Fn(T) -> T) {
        let size = self.reciprocals.len();
        for (step, &reciprocal) in self.reciprocals.iter().enumerate() {
            let scaled = sides.times(reciprocal, sides.get(step));
            for (row, &entry) in (step + 1..).zip(self.below_diagonal(step, size)) {
                sides.subtract(row, adjust(entry), scaled);
            }
        }
        for (step, &reciprocal) in self.reciprocals.iter().enumerate().rev() {
            let mut sum = sides.get(step);
            for (index, &entry) in self.below_diagonal(step, size).iter().enumerate().rev() {
                sum = sum - sides.times(adjust(entry).conjugated(), sides.get(step + 1 + index));
            }
            sides.set(step, sides.times(reciprocal, sum));
        }
    }
}

impl<T: Element> Factors<T> for BandedCholesky<T> {}

impl<T: Element> Substitution<T> for BandedCholesky<T> {
    fn order(&self) -> Option<usize> {
        self.size
    }

    fn substitute<S: Sides<T> + ?Sized>(&self, sides: &mut S) {
        self.substitute_with(sides, |entry| entry);
    }

    fn substitute_transposed<S: Sides<T> + ?Sized>(&self, sides: &mut S) {
        self.substitute_with(sides, T::conjugated);
    }

    fn determinant(&self) -> LogDeterminant<T> {
        LogDeterminant::from_reciprocals(self.reciprocals.iter().map(|&value| (value, false)))
    }
}
