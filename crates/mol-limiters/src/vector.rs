//! Loops over whole slices, compiled for the widest vectors that the machine has.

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
    simd.run(
        #[inline(always)]
        || {
            // A last vector that overlaps the others is much cheaper than a scalar remainder.
            let len = out.len();
            let mut range = 0..len - len % LANES;
            loop {
                let mut parts = inputs;
                for part in &mut parts {
                    *part = &part[range.clone()];
                }
                map_all(parts, &mut out[range.clone()], &kernel);
                if range.end == len {
                    break;
                }
                range = len.saturating_sub(LANES)..len;
            }
        },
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
        || update_all(inputs, values, kernel),
    );
}

#[inline(always)]
fn map_all<const N: usize>(
    inputs: [&[f64]; N],
    out: &mut [f64],
    kernel: &impl Fn([f64; N]) -> f64,
) {
    update_all(
        inputs,
        out,
        #[inline(always)]
        |_, values| kernel(values),
    );
}

#[inline(always)]
#[expect(
    clippy::needless_range_loop,
    reason = "one index over equal lengths removes every bounds check"
)]
fn update_all<const N: usize>(
    mut inputs: [&[f64]; N],
    values: &mut [f64],
    kernel: impl Fn(f64, [f64; N]) -> f64,
) {
    let len = values.len();
    for input in &mut inputs {
        *input = &input[..len];
    }
    for k in 0..len {
        let mut arguments = [0.0; N];
        for n in 0..N {
            arguments[n] = inputs[n][k];
        }
        values[k] = kernel(values[k], arguments);
    }
}
