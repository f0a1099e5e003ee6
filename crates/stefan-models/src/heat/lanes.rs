//! Helpers of the hot loops: sums that keep several partial results, so that they are vectorised, and
//! prefetching.

/// The numbers in a cache line, and in the widest vector.
pub(super) const LANES: usize = 8;

/// Asks for `count` values from `first` on, if there are so many, ahead of their use.
#[inline(always)]
pub(super) fn prefetch(values: &[f64], first: usize, count: usize) {
    let wanted = values.get(first..first + count).unwrap_or_default();
    for value in wanted.iter().step_by(LANES) {
        #[cfg(target_arch = "x86_64")]
        #[allow(unsafe_code, reason = "it saves a third of the time of a large grid")]
        // SAFETY: SSE is part of x86-64, and a prefetch neither faults nor changes memory.
        unsafe {
            use std::arch::x86_64::{_MM_HINT_T1, _mm_prefetch};
            _mm_prefetch::<_MM_HINT_T1>(std::ptr::from_ref(value).cast());
        }
        #[cfg(not(target_arch = "x86_64"))]
        let _ = value;
    }
}

#[inline(always)]
fn total([a, b, c, d, e, f, g, h]: [f64; LANES]) -> f64 {
    ((a + e) + (c + g)) + ((b + f) + (d + h))
}

#[inline(always)]
pub(super) fn sum(values: &[f64]) -> f64 {
    let (chunks, rest) = values.as_chunks::<LANES>();
    let mut sums = [0.0; LANES];
    for chunk in chunks {
        for lane in 0..LANES {
            sums[lane] += chunk[lane];
        }
    }
    total(sums) + rest.iter().sum::<f64>()
}

#[inline(always)]
pub(super) fn dot(a: &[f64], b: &[f64]) -> f64 {
    let (a_chunks, a_rest) = a.as_chunks::<LANES>();
    let (b_chunks, b_rest) = b.as_chunks::<LANES>();
    let mut sums = [0.0; LANES];
    for (a, b) in a_chunks.iter().zip(b_chunks) {
        for lane in 0..LANES {
            sums[lane] += a[lane] * b[lane];
        }
    }
    let rest = a_rest.iter().zip(b_rest).map(|(a, b)| a * b);
    total(sums) + rest.sum::<f64>()
}
