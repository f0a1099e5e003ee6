//! Extremes and sums of rows, in forms that vectorise and give the same bits at every SIMD level.

use super::{Passes, Summary, Window};
use crate::Grid;

/// The greatest magnitude, in a form that vectorises. A NaN gives NaN.
#[inline(always)]
pub fn greatest(values: impl Iterator<Item = f64>) -> f64 {
    // The bits of magnitudes are in the order of the magnitudes.
    f64::from_bits(values.fold(0, |most, value| value.abs().to_bits().max(most)))
}

/// Maps floats to integers of the same order, and back. NaN lies beyond the infinities.
#[inline(always)]
fn ordered(bits: i64) -> i64 {
    bits ^ ((bits >> 63) as u64 >> 1) as i64
}

/// The least and the greatest of some values.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Extremes {
    least: i64,
    greatest: i64,
}

impl Extremes {
    #[inline(always)]
    pub(crate) fn of(values: &[f64]) -> Self {
        values
            .iter()
            .fold(Self::empty(), |extremes, &value| extremes.with(value))
    }

    #[inline(always)]
    pub(crate) fn with(self, value: f64) -> Self {
        let key = ordered(value.to_bits() as i64);
        self.merge(Self {
            least: key,
            greatest: key,
        })
    }

    pub(crate) fn min(self) -> f64 {
        f64::from_bits(ordered(self.least) as u64)
    }

    pub(crate) fn max(self) -> f64 {
        f64::from_bits(ordered(self.greatest) as u64)
    }

    pub(crate) fn magnitude(self) -> f64 {
        self.max().max(-self.min())
    }

    pub(crate) fn is_finite(self) -> bool {
        self.min().is_finite() && self.max().is_finite()
    }
}

impl Summary for Extremes {
    #[inline(always)]
    fn empty() -> Self {
        Self {
            least: i64::MAX,
            greatest: i64::MIN,
        }
    }

    #[inline(always)]
    fn merge(self, later: Self) -> Self {
        Self {
            least: self.least.min(later.least),
            greatest: self.greatest.max(later.greatest),
        }
    }
}

/// How two solutions differ.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Difference {
    pub(crate) greatest: f64,
    pub(crate) sum: f64,
    /// The sum of the first solution's magnitudes.
    pub(crate) size: f64,
}

impl Summary for Difference {
    fn empty() -> Self {
        Self::default()
    }

    #[inline(always)]
    fn merge(self, later: Self) -> Self {
        Self {
            greatest: self.greatest.max(later.greatest),
            sum: self.sum + later.sum,
            size: self.size + later.size,
        }
    }
}

impl Difference {
    pub(crate) fn between(
        passes: Passes,
        grid: &Grid,
        window: Window,
        first: &[f64],
        second: &[f64],
    ) -> Self {
        passes.run(
            grid,
            window,
            [],
            #[inline(always)]
            |span, []| Self::of_rows(span.of(first), span.of(second)),
        )
    }

    #[inline(always)]
    fn of_rows(first: &[f64], second: &[f64]) -> Self {
        let distance = |(a, b): (&f64, &f64)| (a - b).abs();
        Self {
            greatest: greatest(first.iter().zip(second).map(distance)),
            sum: sum_in_lanes(first, second, distance),
            size: sum_in_lanes(first, first, |(a, _)| a.abs()),
        }
    }
}

#[inline(always)]
pub(crate) fn sum_in_lanes(
    first: &[f64],
    second: &[f64],
    term: impl Fn((&f64, &f64)) -> f64,
) -> f64 {
    const LANES: usize = 16;
    let ((first, first_rest), (second, second_rest)) =
        (first.as_chunks::<LANES>(), second.as_chunks::<LANES>());
    let mut sums = [0.0; LANES];
    for (first, second) in first.iter().zip(second) {
        for lane in 0..LANES {
            sums[lane] += term((&first[lane], &second[lane]));
        }
    }
    sums.iter().sum::<f64>() + first_rest.iter().zip(second_rest).map(term).sum::<f64>()
}
