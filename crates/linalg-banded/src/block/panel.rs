//! Elimination with partial pivoting down a staircase of blocks.
//!
//! Each step works on a panel `W` blocks wide: the rows carried over from the step before, then `N`
//! fresh ones. It eliminates the first block column, keeps `N` rows and carries the rest on. Pivots
//! are sought among all rows of the panel, so a singular block does no harm.
//!
//! Everything is inlined, and no index depends on the data, so that small panels stay in registers.
#![allow(
    clippy::needless_range_loop,
    reason = "plain loops of fixed length are unrolled"
)]

use nalgebra::{ComplexField, SMatrix};

use crate::Error;

/// A row of a panel, block by block.
type Row<T, const N: usize, const W: usize> = [[T; N]; W];

/// What a step leaves for substitution.
#[derive(Clone, Copy, Debug)]
pub(super) struct Step<T, const N: usize, const W: usize> {
    /// The rows of U divided by their pivots. The first block holds the reciprocal pivots on its
    /// diagonal and the multipliers below it.
    rows: [Row<T, N, W>; N],
    /// The multipliers of the rows that are carried on.
    carried: [[T; N]; N],
    pivots: [u32; N],
}

/// The rows that are being eliminated.
pub(super) struct Panel<T, const N: usize, const W: usize> {
    rows: [[Row<T, N, W>; N]; 2],
    carried: usize,
}

/// Row `row` of `blocks` side by side. An absent block is zero.
#[inline(always)]
pub(super) fn row_of<T: ComplexField + Copy, const N: usize, const W: usize>(
    blocks: [Option<&SMatrix<T, N, N>>; W],
    row: usize,
) -> Row<T, N, W> {
    let mut entries = [[T::zero(); N]; W];
    for (entries, block) in entries.iter_mut().zip(blocks) {
        if let Some(block) = block {
            for (entry, column) in entries.iter_mut().zip(&block.data.0) {
                *entry = column[row];
            }
        }
    }
    entries
}

impl<T: ComplexField + Copy, const N: usize, const W: usize> Panel<T, N, W> {
    /// Starts with the first `carried` rows of `blocks`.
    #[inline(always)]
    pub(super) fn new(blocks: [Option<&SMatrix<T, N, N>>; W], carried: usize) -> Self {
        let mut rows = [[[[T::zero(); N]; W]; N]; 2];
        for (index, row) in rows[0].iter_mut().enumerate() {
            *row = row_of(blocks, index);
        }
        Self { rows, carried }
    }

    /// Adds the rows of `fresh`, and eliminates block column `number` into `step`.
    #[inline(always)]
    pub(super) fn eliminate(
        &mut self,
        fresh: [Option<&SMatrix<T, N, N>>; W],
        number: usize,
        step: &mut Step<T, N, W>,
    ) -> Result<(), Error> {
        let rows = &mut self.rows.as_flattened_mut()[..self.carried + N];
        for index in 0..N {
            rows[self.carried + index] = row_of(fresh, index);
        }
        unrolled::<N>(
            #[inline(always)]
            |column| {
                let (mut pivot_row, mut largest) = (column, rows[column][0][column].norm1());
                for (index, row) in rows.iter().enumerate().skip(column + 1) {
                    if row[0][column].norm1() > largest {
                        (pivot_row, largest) = (index, row[0][column].norm1());
                    }
                }
                step.pivots[column] = pivot_row as u32;
                exchange(rows, column, pivot_row);

                let mut pivot = rows[column];
                let reciprocal = reciprocal_of(pivot[0][column]);
                for entry in &mut pivot.as_flattened_mut()[column + 1..] {
                    *entry *= reciprocal;
                }
                for (index, row) in rows.iter_mut().enumerate().skip(column + 1) {
                    let leading = row[0][column];
                    let multiplier = leading * reciprocal;
                    if index < N {
                        step.rows[index][0][column] = multiplier;
                    } else {
                        step.carried[index - N][column] = multiplier;
                    }
                    let (row, pivot) = (row.as_flattened_mut(), pivot.as_flattened());
                    for entry in column + 1..W * N {
                        row[entry] -= leading * pivot[entry];
                    }
                }
                pivot[0][column] = reciprocal;
                step.rows[column].as_flattened_mut()[column..]
                    .copy_from_slice(&pivot.as_flattened()[column..]);
            },
        );
        for column in 0..N {
            let reciprocal = step.rows[column][0][column];
            if !reciprocal.is_finite() || reciprocal.is_zero() {
                return Err(Error::bad_pivot(
                    rows[column][0][column].is_zero(),
                    number * N + column,
                ));
            }
        }
        for index in 0..self.carried {
            let mut shifted = [[T::zero(); N]; W];
            shifted[..W - 1].copy_from_slice(&rows[N + index][1..]);
            rows[index] = shifted;
        }
        Ok(())
    }
}

/// A complex number is scaled first, since its squared modulus may overflow or underflow.
#[inline(always)]
fn reciprocal_of<T: ComplexField + Copy>(value: T) -> T {
    if const { size_of::<T>() == size_of::<T::RealField>() } {
        return value.recip();
    }
    let scale = value.norm1().recip();
    value.scale(scale.clone()).recip().scale(scale)
}

/// Calls `body` with 0 to `N − 1`, as constants if `N` is at most 4. The compiler does not unroll
/// loops as large as these by itself.
#[inline(always)]
fn unrolled<const N: usize>(mut body: impl FnMut(usize)) {
    if const { N > 4 } {
        for index in 0..N {
            body(index);
        }
        return;
    }
    if const { N > 0 } {
        body(0);
    }
    if const { N > 1 } {
        body(1);
    }
    if const { N > 2 } {
        body(2);
    }
    if const { N > 3 } {
        body(3);
    }
}

/// Exchanges row `first` with the same or a later row.
#[inline(always)]
fn exchange<R: Copy>(rows: &mut [R], first: usize, later: usize) {
    for index in first + 1..rows.len() {
        if index == later {
            (rows[first], rows[index]) = (rows[index], rows[first]);
            // Keeps the compiler from merging the branches into one exchange at a variable index.
            std::hint::black_box(());
        }
    }
}

impl<T: ComplexField + Copy, const N: usize, const W: usize> Step<T, N, W> {
    pub(super) fn zero() -> Self {
        Self {
            rows: [[[T::zero(); N]; W]; N],
            carried: [[T::zero(); N]; N],
            pivots: [0; N],
        }
    }

    /// Repeats the step on right-hand sides: the first `carried` rows of `carry`, then `fresh`.
    /// Returns the rows that are kept, and leaves the others in `carry`.
    #[inline(always)]
    pub(super) fn forward<const K: usize>(
        &self,
        carry: &mut SMatrix<T, N, K>,
        carried: usize,
        fresh: &SMatrix<T, N, K>,
    ) -> SMatrix<T, N, K> {
        let mut rows = [[[T::zero(); K]; N]; 2];
        let rows = &mut rows.as_flattened_mut()[..carried + N];
        for side in 0..K {
            for index in 0..carried {
                rows[index][side] = carry.data.0[side][index];
            }
            for index in 0..N {
                rows[carried + index][side] = fresh.data.0[side][index];
            }
        }
        let mut kept = *fresh;
        unrolled::<N>(
            #[inline(always)]
            |column| {
                exchange(rows, column, self.pivots[column] as usize);
                let pivot = rows[column];
                for (index, row) in rows.iter_mut().enumerate().skip(column + 1) {
                    let multipliers = if index < N {
                        &self.rows[index][0]
                    } else {
                        &self.carried[index - N]
                    };
                    for side in 0..K {
                        row[side] -= multipliers[column] * pivot[side];
                    }
                }
                for (kept, value) in kept.data.0.iter_mut().zip(pivot) {
                    kept[column] = value * self.rows[column][0][column];
                }
            },
        );
        for (side, carry) in carry.data.0.iter_mut().enumerate() {
            for index in 0..carried {
                carry[index] = rows[N + index][side];
            }
        }
        kept
    }
}

/// Turns what [`Step::forward`] kept into the solution.
#[inline(always)]
pub(super) fn backward<T: ComplexField + Copy, const N: usize, const W: usize, const K: usize>(
    steps: &[Step<T, N, W>],
    values: &mut [SMatrix<T, N, K>],
) {
    // The unknowns of this block column and of those right of it.
    let mut window = [[[T::zero(); N]; K]; W];
    for (step, value) in steps.iter().zip(values).rev() {
        for block in (1..W).rev() {
            window[block] = window[block - 1];
        }
        window[0] = value.data.0;
        for side in 0..K {
            unrolled::<N>(
                #[inline(always)]
                |from_last| {
                    let index = N - 1 - from_last;
                    let mut unknown = window[0][side][index];
                    // The unknown that was found last is needed last.
                    for entry in (index + 1..W * N).rev() {
                        let (block, column) = (entry / N, entry % N);
                        unknown -= step.rows[index][block][column] * window[block][side][column];
                    }
                    window[0][side][index] = unknown;
                },
            );
        }
        value.data.0 = window[0];
    }
}
