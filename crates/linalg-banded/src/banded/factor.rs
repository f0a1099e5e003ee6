//! Banded elimination with partial pivoting.
//!
//! The pitch is a whole number of vectors, so a row keeps its lane in every column and at every
//! step. Each load then meets exactly one earlier store, and the processor forwards it. Lanes
//! outside the band get a multiplier of zero.

use std::ops::Range;

use super::lu::Layout;
use super::{Banded, BandedLu};
use crate::buffer::resize;
use crate::pack::{Kernel, MAX_LANES, Pack};
use crate::{Error, Scalar};

/// The narrowest lower band for which vectors pay.
const MIN_VECTOR_BANDWIDTH: usize = 4;

/// The work of factoring `matrix` into `factors`.
pub struct Factorisation<'a, T> {
    pub(super) matrix: &'a Banded<T>,
    pub(super) factors: &'a mut BandedLu<T>,
}

impl<T: Scalar> Kernel<T> for Factorisation<'_, T> {
    fn suits(&self, lanes: usize) -> bool {
        self.matrix.lower >= MIN_VECTOR_BANDWIDTH.max(lanes)
    }

    #[inline(always)]
    fn run<P: Pack<Scalar = T>>(self, pack: P) -> Result<(), Error> {
        // The narrowest bands are compiled apart, which unrolls their loops.
        match (P::LEN, self.matrix.lower, self.matrix.upper) {
            (1, 1, 1) => self.factor(pack, 1, 1),
            (1, 2, 2) => self.factor(pack, 2, 2),
            (_, lower, upper) => self.factor(pack, lower, upper),
        }
    }
}

impl<T: Scalar> Factorisation<'_, T> {
    #[inline(always)]
    fn factor<P: Pack<Scalar = T>>(self, pack: P, lower: usize, upper: usize) -> Result<(), Error> {
        let Self { matrix, factors } = self;
        let size = matrix.size;
        let reach = lower + upper;
        let pitch = (lower + reach.max(2 * P::LEN)).next_multiple_of(P::LEN);
        let layout = Layout {
            lower,
            upper,
            origin: reach.next_multiple_of(P::LEN),
            pitch,
        };
        resize(&mut factors.pivots, size, 0)?;
        let len = (size + 2)
            .saturating_mul(pitch + 1)
            .saturating_add(layout.origin);
        let mut band = Band {
            pack,
            layout,
            entries: factors.entries.reserve(len)?,
        };

        let (mut loaded, mut last_column, mut widest) = (0, 0, upper);
        for (step, pivot_row) in factors.pivots.iter_mut().enumerate() {
            // A column is copied just before it is first needed, so it is in the cache then.
            while loaded < size.min(step + reach + 2) {
                band.load_column(matrix, loaded)?;
                loaded += 1;
            }
            let rows = step + 1..size.min(step + lower + 1);
            *pivot_row = band.find_pivot(step, rows.clone());
            last_column = last_column.max(*pivot_row + upper).min(size - 1);
            widest = widest.max(last_column - step);
            if *pivot_row != step {
                for column in step..last_column + 1 {
                    band.entries.swap(
                        layout.offset(step, column),
                        layout.offset(*pivot_row, column),
                    );
                }
            }
            band.eliminate(step, rows, last_column - step)?;
        }
        factors.layout = Layout {
            upper: widest,
            ..layout
        };
        Ok(())
    }
}

struct Band<'a, P: Pack> {
    pack: P,
    layout: Layout,
    entries: &'a mut [P::Scalar],
}

impl<T: Scalar, P: Pack<Scalar = T>> Band<'_, P> {
    #[inline(always)]
    fn load_column(&mut self, matrix: &Banded<T>, column: usize) -> Result<(), Error> {
        let Layout { lower, upper, .. } = self.layout;
        let height = lower + upper + 1;
        let source = &matrix.entries[column * height..][..height];
        let start = self.layout.offset(column, column) - lower - upper;
        let (fill, band) = self.entries[start..][..lower + height].split_at_mut(lower);
        fill.fill(T::ZERO);
        band.copy_from_slice(source);
        if source
            .iter()
            .fold(true, |finite, entry| finite & entry.is_finite())
        {
            Ok(())
        } else {
            // The caller looks the entry up.
            Err(Error::bad_pivot(false, column))
        }
    }

    /// `inside` in the lanes whose row, counted from `first`, lies in `rows`, and else `outside`.
    #[inline(always)]
    fn select_rows(&self, first: usize, rows: &Range<usize>, choices: [P::Vector; 2]) -> P::Vector {
        let (pack, [inside, outside]) = (self.pack, choices);
        if P::LEN == 1 {
            return inside;
        }
        let lane = pack.load(&std::array::from_fn::<_, MAX_LANES, _>(T::from_usize), 0);
        let [start, end] = [
            rows.start.saturating_sub(first),
            (rows.end - first).min(P::LEN),
        ];
        let from_start =
            pack.select_le([pack.splat(T::from_usize(start)), lane], [inside, outside]);
        pack.select_le(
            [pack.splat(T::from_usize(end)), lane],
            [outside, from_start],
        )
    }

    /// The first row of each vector that meets `rows`.
    #[inline(always)]
    fn vectors(rows: &Range<usize>) -> impl Iterator<Item = usize> + use<T, P> {
        let end = if rows.is_empty() {
            0
        } else {
            rows.end.div_ceil(P::LEN)
        };
        (rows.start / P::LEN..end).map(|vector| vector * P::LEN)
    }

    #[inline(always)]
    fn find_pivot(&self, step: usize, rows: Range<usize>) -> usize {
        let pack = self.pack;
        let column = &self.entries[self.layout.offset(0, step)..];
        let mut largest = (step, column[step].abs());
        let mut diagonal_is_largest = true;
        for first in Self::vectors(&rows) {
            let entries = self.select_rows(first, &rows, [pack.load(column, first), pack.zero()]);
            diagonal_is_largest &= pack.all_le(pack.abs(entries), pack.splat(largest.1));
        }
        if !diagonal_is_largest {
            for row in rows {
                if column[row].abs() > largest.1 {
                    largest = (row, column[row].abs());
                }
            }
        }
        largest.0
    }

    /// Clears `rows` of the pivot column, and updates the `columns` columns right of it.
    #[inline(always)]
    fn eliminate(&mut self, step: usize, rows: Range<usize>, columns: usize) -> Result<(), Error> {
        let (pack, layout) = (self.pack, self.layout);
        let pivot = self.entries[layout.offset(step, step)];
        let reciprocal = T::ONE / pivot;
        if !(pivot + reciprocal).is_finite() {
            return Err(Error::bad_pivot(pivot == T::ZERO, step));
        }
        let top = step / P::LEN * P::LEN;
        for first in Self::vectors(&rows) {
            let at = layout.offset(first, step);
            let entries = pack.load(self.entries, at);
            let scaled = entries * pack.splat(reciprocal);
            let multipliers = self.select_rows(first, &rows, [scaled, pack.zero()]);
            pack.store(
                self.select_rows(first, &rows, [scaled, entries]),
                self.entries,
                at,
            );
            let mut rest = &mut self.entries[layout.offset(top, step + 1)..];
            for _ in 0..columns {
                let column;
                (column, rest) = rest.split_at_mut(layout.pitch);
                let update = multipliers * pack.splat(column[step - top]);
                pack.store(pack.load(column, first - top) - update, column, first - top);
            }
        }
        self.entries[layout.offset(step, step)] = reciprocal;
        Ok(())
    }
}
