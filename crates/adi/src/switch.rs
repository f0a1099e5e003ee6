//! Where the switches of a function change sign along a path. See [`Function::with_switches`].
//!
//! [`Function::with_switches`]: crate::Function::with_switches

/// A zero is located to this fraction of its bracket's first length or height.
const PRECISION: f64 = 1e-12;
/// The search converges in far fewer trials, unless the switch jumps.
const MAX_TRIALS: usize = 40;

#[inline(always)]
pub(crate) fn changes_sign(before: f64, after: f64) -> bool {
    (before < 0.0) != (after < 0.0)
}

/// The zero of `switch` between two pairs of an argument and a value, by the Illinois variant of
/// regula falsi.
pub(crate) fn zero_between(ends: [(f64, f64); 2], mut switch: impl FnMut(f64) -> f64) -> f64 {
    let [mut kept, mut latest] = ends;
    let length = (latest.0 - kept.0).abs();
    let height = (latest.1 - kept.1).abs();
    for _ in 0..MAX_TRIALS {
        let share = latest.1 / (latest.1 - kept.1);
        let share = if share.is_finite() { share } else { 0.5 };
        let guess = latest.0 + share * (kept.0 - latest.0);
        let value = switch(guess);
        if changes_sign(latest.1, value) {
            kept = latest;
        } else {
            kept.1 *= 0.5;
        }
        latest = (guess, value);
        let is_small = height.is_finite() && value.abs() <= PRECISION * height;
        if is_small || (latest.0 - kept.0).abs() <= PRECISION * length {
            break;
        }
    }
    latest.0
}

/// Sorts the zeros of several switches, and adds the middle between each and the next. A bell is
/// highest at one of the former, and a window is open at one of the latter.
pub(crate) fn add_middles(zeros: &mut Vec<f64>) {
    zeros.sort_unstable_by(f64::total_cmp);
    for later in 1..zeros.len() {
        zeros.push(zeros[later - 1].midpoint(zeros[later]));
    }
}
