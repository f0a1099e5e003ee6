//! Banded elimination with partial pivoting.
//!
//! The pitch is a whole number of vectors, so a row keeps its lane in every column and at every
//! step. Each load then meets exactly one earlier store, and the processor forwards it. Lanes
//! outside the band get a multiplier of zero.

use std::ops::Range;

use super::lu::Layout;
use super::singular::{Suspect, pivot_row_magnitude, suspect_ratio_at};
use super::{Banded, BandedLu};
use crate::buffer::resize;
use crate::pack::{Kernel, MAX_LANES, Pack};
use crate::scalar::{SealedElement, SealedScalar};
use crate::{Element, Error};

/// The narrowest lower band for which vectors pay.
const MIN_VECTOR_BANDWIDTH: usize = 4;

/// How the pivot of a column is chosen.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) enum Pivoting {
    /// The largest entry.
    #[default]
    Partial,
    /// The entry that is largest beside its row of the matrix.
    Scaled,
}

/// The work of factoring `matrix` into `factors`.
pub struct Factorisation<'a, T: Element> {
    pub(super) matrix: &'a Banded<T>,
    pub(super) factors: &'a mut BandedLu<T>,
    pub(super) pivoting: Pivoting,
    pub(super) suspect: &'a mut Suspect<T>,
}

impl<T: Element> Kernel<T> for Factorisation<'_, T> {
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

impl<T: Element> Factorisation<'_, T> {
    #[inline(always)]
    fn factor<P: Pack<Scalar = T>>(self, pack: P, lower: usize, upper: usize) -> Result<(), Error> {
        let Self {
            matrix,
            factors,
            pivoting,
            suspect,
        } = self;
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

        let row_scales = &mut factors.workspace[..size];
        if pivoting == Pivoting::Scaled {
            measure_rows(matrix, row_scales);
        }

        let pivots = &mut factors.pivots[..size];
        let (mut loaded, mut last_column, mut widest) = (0, 0, upper);
        for step in 0..size {
            // A column is copied just before it is first needed, so it is in the cache then.
            while loaded < size.min(step + reach + 2) {
                band.load_column(matrix, loaded);
                loaded += 1;
            }
            let rows = step + 1..size.min(step + lower + 1);
            let pivot_row = match pivoting {
                Pivoting::Partial => band.find_pivot(step, rows.clone()),
                Pivoting::Scaled => {
                    let column = &band.entries[layout.offset(0, step)..];
                    find_scaled_pivot(column, step..rows.end, row_scales)
                }
            };
            pivots[step] = pivot_row;
            last_column = last_column.max(pivot_row + upper).min(size - 1);
            widest = widest.max(last_column - step);
            if pivot_row != step {
                for column in step..last_column + 1 {
                    band.entries.swap(
                        layout.offset(step, column),
                        layout.offset(pivot_row, column),
                    );
                }
            }
            let pivot = band.entries[layout.offset(step, step)].abs1();
            band.eliminate(step, rows, last_column - step)?;

            // This fails too for an entry that is not finite, which has touched no other column yet.
            let bound = pivot * suspect_ratio_at::<T>(step, size);
            let column = &matrix.entries[step * (reach + 1)..][..reach + 1];
            if !column
                .iter()
                .fold(true, |within, entry| within & (entry.abs1() < bound))
            {
                weigh_pivot(matrix, &pivots[..=step], pivot, suspect)?;
            }
        }
        factors.layout = Layout {
            upper: widest,
            ..layout
        };
        Ok(())
    }
}

/// Compares the last of the `pivots` so far, of magnitude `pivot`, with its row and its column of
/// the matrix. A small row or column alone makes no pivot suspect.
#[inline(never)]
fn weigh_pivot<T: Element>(
    matrix: &Banded<T>,
    pivots: &[usize],
    pivot: T::Magnitude,
    suspect: &mut Suspect<T>,
) -> Result<(), Error> {
    let step = pivots.len() - 1;
    let mut column = T::Magnitude::ZERO;
    for entry in matrix.column(step) {
        if !entry.is_finite() {
            // The caller looks the entry up.
            return Err(Error::bad_pivot(false, step));
        }
        column = column.at_least(entry.abs1());
    }
    let row = pivot_row_magnitude(matrix, pivots);
    suspect.consider(step, matrix.size, row.at_most(column) / pivot);
    Ok(())
}

/// Writes the reciprocal magnitude of each row.
#[inline(never)]
fn measure_rows<T: Element>(matrix: &Banded<T>, row_scales: &mut [T]) {
    for (row, scale) in row_scales.iter_mut().enumerate() {
        *scale = T::with_real_part(matrix.row_magnitude(row).inverted());
    }
}

/// The one of `rows` whose entry in `column` is largest after scaling. The scales follow the
/// exchange.
#[inline(never)]
fn find_scaled_pivot<T: Element>(column: &[T], rows: Range<usize>, row_scales: &mut [T]) -> usize {
    let step = rows.start;
    let mut best = step;
    let mut largest = T::Magnitude::ZERO;
    for row in rows {
        let share = column[row].abs1() * row_scales[row].real_part();
        if share > largest {
            best = row;
            largest = share;
        }
    }
    row_scales.swap(step, best);
    best
}

struct Band<'a, P: Pack> {
    pack: P,
    layout: Layout,
    entries: &'a mut [P::Scalar],
}

impl<T: Element, P: Pack<Scalar = T>> Band<'_, P> {
    #[inline(always)]
    fn load_column(&mut self, matrix: &Banded<T>, column: usize) {
        let Layout { lower, upper, .. } = self.layout;
        let height = lower + upper + 1;
        let source = &matrix.entries[column * height..][..height];
        let start = self.layout.offset(column, column) - lower - upper;
        let (fill, band) = self.entries[start..][..lower + height].split_at_mut(lower);
        fill.fill(T::ZERO);
        band.copy_from_slice(source);
    }

    /// `inside` in the lanes whose row, counted from `first`, lies in `rows`, and else `outside`.
    #[inline(always)]
    fn select_rows(&self, first: usize, rows: &Range<usize>, choices: [P::Vector; 2]) -> P::Vector {
        let (pack, [inside, outside]) = (self.pack, choices);
        if P::LEN == 1 {
            return inside;
        }
        let number = |lane| T::with_real_part(T::Magnitude::from_usize(lane));
        let lane = pack.real_part(pack.load(&std::array::from_fn::<_, MAX_LANES, _>(number), 0));
        let [start, end] = [
            rows.start.saturating_sub(first),
            (rows.end - first).min(P::LEN),
        ];
        let from_start = pack.select_le(
            [pack.magnitude(T::Magnitude::from_usize(start)), lane],
            [inside, outside],
        );
        pack.select_le(
            [pack.magnitude(T::Magnitude::from_usize(end)), lane],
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
        let mut largest = (step, column[step].abs1());
        let mut diagonal_is_largest = true;
        for first in Self::vectors(&rows) {
            let entries = self.select_rows(first, &rows, [pack.load(column, first), pack.zero()]);
            diagonal_is_largest &= pack.all_le(pack.abs(entries), pack.magnitude(largest.1));
        }
        if !diagonal_is_largest {
            for row in rows {
                if column[row].abs1() > largest.1 {
                    largest = (row, column[row].abs1());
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
        let reciprocal = pivot.inverted();
        if !(pivot + reciprocal).is_finite() {
            return Err(Error::bad_pivot(pivot == T::ZERO, step));
        }
        if P::LEN == 1 {
            self.eliminate_by_columns(step, rows.len(), columns, reciprocal);
            return Ok(());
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

    /// The same without vectors, where it is quicker to finish one column before the next.
    #[inline(always)]
    fn eliminate_by_columns(&mut self, step: usize, rows: usize, columns: usize, reciprocal: T) {
        let pitch = self.layout.pitch;
        let (pivot_column, mut rest) =
            self.entries[self.layout.offset(step, step)..].split_at_mut(pitch);
        pivot_column[0] = reciprocal;
        let multipliers = &mut pivot_column[1..][..rows];
        for multiplier in multipliers.iter_mut() {
            *multiplier = *multiplier * reciprocal;
        }
        for _ in 0..columns {
            let column;
            (column, rest) = rest.split_at_mut(pitch);
            let above = column[0];
            for (entry, &multiplier) in column[1..][..rows].iter_mut().zip(&*multipliers) {
                *entry -= multiplier * above;
            }
        }
    }
}
