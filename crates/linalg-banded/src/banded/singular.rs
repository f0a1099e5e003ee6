//! Whether the factors of a band matrix are those of a singular one, to within rounding.
//!
//! Rounding perturbs the matrix by about `roundoff·|L||U|`. That moves pivot `k` by up to
//! `roundoff·|y|ᵀ|L||U||x|`, where `x` and `y` would be the null vectors if the pivot were zero. A
//! pivot within that distance of zero vanishes. No scaling of rows or columns changes the verdict
//! on given factors. It costs as much as a solve, so it is sought only for suspect pivots.

use super::{Banded, BandedLu};
use crate::Element;
use crate::scalar::{SealedElement, SealedScalar};

/// The last pivot is suspect if the entries of its matrix are this many times larger. Errors
/// gather there, and a well-posed problem seldom cancels so much.
const LAST_PIVOT_RATIO: usize = 256;

/// Any pivot is suspect if the entries of its matrix are this many times larger: a third of the
/// digits, which is 2¹⁷ in double precision and 2⁸ in single.
#[inline(always)]
pub(crate) fn suspect_ratio<T: Element>() -> T::Magnitude {
    let is_single = size_of::<T::Magnitude>() == size_of::<f32>();
    SealedScalar::from_usize(if is_single { 1 << 8 } else { 1 << 17 })
}

/// The ratio beyond which the pivot of `row`, among `size`, is suspect.
#[inline(always)]
pub(crate) fn suspect_ratio_at<T: Element>(row: usize, size: usize) -> T::Magnitude {
    if row + 1 == size {
        SealedScalar::from_usize(LAST_PIVOT_RATIO)
    } else {
        suspect_ratio::<T>()
    }
}

/// The most suspect pivot so far: its row, and how much larger the entries of the matrix are.
#[derive(Clone, Copy)]
pub(crate) struct Suspect<T: Element>(Option<(usize, T::Magnitude)>);

impl<T: Element> Suspect<T> {
    pub(crate) const NONE: Self = Self(None);

    /// Takes in a pivot that the entries of the matrix exceed by `ratio`.
    pub(crate) fn consider(&mut self, row: usize, size: usize, ratio: T::Magnitude) {
        let is_worst = self.0.is_none_or(|(_, worst)| ratio > worst);
        if is_worst && ratio > suspect_ratio_at::<T>(row, size) {
            self.0 = Some((row, ratio));
        }
    }

    /// The rows to examine: none, or the most suspect and the last, which inherits its error.
    pub(crate) fn rows(self, size: usize) -> impl Iterator<Item = usize> {
        let worst = self.0.map(|(row, _)| row);
        let last = worst.filter(|&row| row + 1 < size).map(|_| size - 1);
        worst.into_iter().chain(last)
    }
}

/// Rounds a decaying component of a null vector to zero before it turns subnormal, which is slow.
#[inline(always)]
pub(crate) fn flushed<T: Element>(value: T) -> T {
    if value.abs1() < T::Magnitude::MIN_POSITIVE {
        T::ZERO
    } else {
        value
    }
}

/// The largest magnitude in the row of `matrix` that became the pivot row of the last of `pivots`.
pub(super) fn pivot_row_magnitude<T: Element>(
    matrix: &Banded<T>,
    pivots: &[usize],
) -> T::Magnitude {
    let step = pivots.len() - 1;
    let mut row = pivots[step];
    for (earlier, &exchanged) in pivots[..step].iter().enumerate().rev() {
        if earlier + matrix.lower < row {
            break;
        }
        if exchanged == row {
            row = earlier;
        }
    }
    matrix.row_magnitude(row)
}

impl<T: Element> BandedLu<T> {
    /// Whether the pivot of row `last` is no larger than its rounding error.
    pub(super) fn pivot_vanishes(&mut self, last: usize) -> bool {
        let layout = self.layout;
        let entries = self.entries.as_slice();
        let size = self.pivots.len();
        let (vector, sums) = self.workspace.split_at_mut(size);
        let reciprocal = entries[layout.offset(last, last)];

        // Back substitution gives x, with x[last] = 1, and |U||x|.
        vector.fill(T::ZERO);
        sums.fill(T::ZERO);
        sums[last] = T::with_real_part(reciprocal.inverted().abs1());
        for step in (0..=last).rev() {
            let mut unknown = T::ONE;
            if step < last {
                unknown = flushed(vector[step] * entries[layout.offset(step, step)]);
                sums[step] += T::with_real_part(vector[step].abs1());
            }
            let first = step.saturating_sub(layout.upper);
            let rows = vector[first..step].iter_mut().zip(&mut sums[first..step]);
            for ((value, sum), &entry) in rows.zip(&entries[layout.offset(first, step)..]) {
                let term = entry * unknown;
                *value -= term;
                *sum += T::with_real_part(term.abs1());
            }
        }

        // The transposed elimination gives y, and |y|ᵀ|L| on the way.
        vector.fill(T::ZERO);
        vector[last] = T::ONE;
        let mut error = T::Magnitude::ZERO;
        for step in (0..=last).rev() {
            let mut value = vector[step];
            let mut weight = T::Magnitude::ZERO;
            let below = &vector[step + 1..size.min(step + layout.lower + 1)];
            for (&other, &multiplier) in below.iter().zip(&entries[layout.offset(step + 1, step)..])
            {
                let term = multiplier * other;
                value -= term;
                weight += term.abs1();
            }
            error += (weight + value.abs1()) * sums[step].real_part() * reciprocal.abs1();
            vector[step] = flushed(value);
            vector.swap(step, self.pivots[step]);
        }
        // Null vectors that overflow give no verdict. A solve then reports the overflow.
        error.is_finite() && error * T::ROUNDOFF >= T::Magnitude::ONE
    }
}
