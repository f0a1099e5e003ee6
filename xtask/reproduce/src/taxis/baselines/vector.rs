//! Vector arithmetic for the stand-ins, on the same instruction set as the splitting method's.

use mol_limiters::SimdLevel;

/// Independent partial sums, enough to hide the latency of an addition.
const SUMS: usize = 32;

/// Σ `term(a[k], b[k])`.
#[inline(always)]
pub(super) fn sum_of(a: &[f64], b: &[f64], term: impl Fn(f64, f64) -> f64) -> f64 {
    SimdLevel::detect().run(
        #[inline(always)]
        || {
            let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<SUMS>(), b.as_chunks::<SUMS>());
            let mut sums = [0.0; SUMS];
            for (a, b) in a.iter().zip(b) {
                for k in 0..SUMS {
                    sums[k] += term(a[k], b[k]);
                }
            }
            let rest = a_rest.iter().zip(b_rest).map(|(&a, &b)| term(a, b));
            sums.into_iter().chain(rest).sum()
        },
    )
}

pub(super) fn dot(a: &[f64], b: &[f64]) -> f64 {
    sum_of(a, b, |a, b| a * b)
}

/// `y = keep·y + weight·x`.
pub(super) fn blend(y: &mut [f64], keep: f64, weight: f64, x: &[f64]) {
    SimdLevel::detect().run(
        #[inline(always)]
        move || {
            for (y, x) in y.iter_mut().zip(x) {
                *y = keep * *y + weight * x;
            }
        },
    );
}
