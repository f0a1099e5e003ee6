//! Loops over whole slices, compiled for the widest vectors that the machine has.
//!
//! The compiler does not always remove the bounds checks on an array of slices. One that stays gives
//! a loop a second exit and a scalar last vector, which on a line of 150 nodes costs half of the
//! time. So the lengths are checked once, ahead of each loop.
#![allow(unsafe_code, reason = "halves the time of a right-hand side")]
#![allow(
    clippy::needless_range_loop,
    reason = "plain loops are unrolled in time for vectorisation"
)]

use std::ops::Range;

use linalg_banded::SimdLevel;

/// Values in the widest vector.
pub(crate) const LANES: usize = 8;

/// Sets `out[k] = kernel([inputs[0][k], inputs[1][k], …])`. The inputs may be longer than `out`.
///
/// The kernel vectorises if it is inlined and has no side effects.
#[inline(always)]
pub(crate) fn map<const N: usize>(
    simd: SimdLevel,
    inputs: [&[f64]; N],
    out: &mut [f64],
    kernel: impl Fn([f64; N]) -> f64,
) {
    in_whole_vectors(
        simd,
        out.len(),
        #[inline(always)]
        move |range| {
            update_range(
                inputs,
                out,
                range,
                #[inline(always)]
                |_, arguments| kernel(arguments),
            );
        },
    );
}

/// Like [`map`], with two results for each index of the first output.
#[inline(always)]
pub(crate) fn map_pair<const N: usize>(
    simd: SimdLevel,
    inputs: [&[f64]; N],
    [first, second]: [&mut [f64]; 2],
    kernel: impl Fn([f64; N]) -> [f64; 2],
) {
    in_whole_vectors(
        simd,
        first.len(),
        #[inline(always)]
        move |range| map_pair_range(inputs, first, second, range, &kernel),
    );
}

/// Sets `values[k] = kernel(values[k], [inputs[0][k], …])`, otherwise like [`map`].
#[inline(always)]
pub(crate) fn update<const N: usize>(
    simd: SimdLevel,
    inputs: [&[f64]; N],
    values: &mut [f64],
    kernel: impl Fn(f64, [f64; N]) -> f64,
) {
    simd.run(
        #[inline(always)]
        move || update_range(inputs, values, 0..values.len(), kernel),
    );
}

/// Covers `0..len`. A last vector that overlaps the others is much cheaper than a scalar remainder.
#[inline(always)]
fn in_whole_vectors(simd: SimdLevel, len: usize, mut work: impl FnMut(Range<usize>)) {
    simd.run(
        #[inline(always)]
        move || {
            let mut range = 0..len - len % LANES;
            loop {
                let end = range.end;
                work(range);
                if end == len {
                    break;
                }
                range = len.saturating_sub(LANES)..len;
            }
        },
    );
}

// Outputs are arguments of their own, which tells the compiler that they overlap no input.
#[inline(always)]
fn update_range<const N: usize>(
    inputs: [&[f64]; N],
    values: &mut [f64],
    range: Range<usize>,
    kernel: impl Fn(f64, [f64; N]) -> f64,
) {
    assert!(range.end <= shortest(inputs).min(values.len()));
    for k in range {
        // SAFETY: `k` is below `range.end`, and no slice is shorter than that.
        unsafe {
            let value = values.as_mut_ptr().add(k);
            *value = kernel(*value, gather(inputs, k));
        }
    }
}

#[inline(always)]
fn map_pair_range<const N: usize>(
    inputs: [&[f64]; N],
    first: &mut [f64],
    second: &mut [f64],
    range: Range<usize>,
    kernel: &impl Fn([f64; N]) -> [f64; 2],
) {
    assert!(range.end <= shortest(inputs).min(first.len()).min(second.len()));
    for k in range {
        // SAFETY: `k` is below `range.end`, and no slice is shorter than that.
        unsafe {
            [*first.as_mut_ptr().add(k), *second.as_mut_ptr().add(k)] = kernel(gather(inputs, k))
        };
    }
}

#[inline(always)]
fn shortest<const N: usize>(inputs: [&[f64]; N]) -> usize {
    let mut shortest = usize::MAX;
    for n in 0..N {
        shortest = shortest.min(inputs[n].len());
    }
    shortest
}

/// # Safety
/// `k` is an index of every input.
#[inline(always)]
unsafe fn gather<const N: usize>(inputs: [&[f64]; N], k: usize) -> [f64; N] {
    let mut arguments = [0.0; N];
    for n in 0..N {
        // SAFETY: the caller's promise.
        arguments[n] = unsafe { *inputs[n].as_ptr().add(k) };
    }
    arguments
}
