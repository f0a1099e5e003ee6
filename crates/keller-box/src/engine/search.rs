//! Roots and peaks of a function of one variable.

/// Where `function` becomes positive, between `before`, at which it is not, and `after`, at which it
/// is. The result is on the positive side, and within rounding of the root.
///
/// This is regula falsi in its Illinois form, with a bisection whenever three trials have not halved
/// the bracket, so it finds a jump too.
pub fn find_root(mut function: impl FnMut(f64) -> f64, before: f64, after: f64) -> f64 {
    let least = f64::EPSILON.powi(2) * (after - before).abs();
    let mut ends = [before, after];
    let mut values = ends.map(&mut function);
    let mut last_moved = None;
    let mut earlier_width = f64::INFINITY;
    for trial in 0.. {
        let width = (ends[1] - ends[0]).abs();
        let precision = least.max(f64::EPSILON * ends[0].abs().max(ends[1].abs()));
        if width <= 2.0 * precision || !width.is_finite() {
            break;
        }
        let mut fraction = values[0] / (values[0] - values[1]);
        if trial % 3 == 0 {
            if width > 0.5 * earlier_width {
                fraction = 0.5;
            }
            earlier_width = width;
        }
        if !(0.0..=1.0).contains(&fraction) {
            fraction = 0.5;
        }
        let margin = precision / width;
        let middle = ends[0] + fraction.clamp(margin, 1.0 - margin) * (ends[1] - ends[0]);
        if ends.contains(&middle) {
            break;
        }
        let value = function(middle);
        let moved = usize::from(value > 0.0);
        if last_moved == Some(moved) {
            values[1 - moved] *= 0.5;
        }
        ends[moved] = middle;
        values[moved] = value;
        last_moved = Some(moved);
    }
    ends[1]
}

/// The argument and the value of the greatest value between `low` and `high`, for a function with one
/// peak there. This is the golden-section search, which needs no smoothness.
pub fn find_peak(mut function: impl FnMut(f64) -> f64, low: f64, high: f64) -> (f64, f64) {
    const GOLDEN: f64 = 0.381_966_011_250_105_1;
    /// They leave 1e-7 of the interval, over which a smooth peak varies by 1e-14 of its height.
    const SECTIONS: usize = 34;
    let mut near = low;
    let mut far = high;
    let mut best = low + GOLDEN * (high - low);
    let mut greatest = function(best);
    for _ in 0..SECTIONS {
        let trial = best + GOLDEN * (far - best);
        let value = function(trial);
        if value > greatest {
            near = best;
            best = trial;
            greatest = value;
        } else {
            far = near;
            near = trial;
        }
    }
    (best, greatest)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn roots_and_jumps_are_found_to_rounding_in_either_direction() {
        let mut calls = 0;
        let counted = |x: f64| {
            calls += 1;
            x * x - 2.0
        };
        assert!((find_root(counted, 0.0, 2.0) - 2f64.sqrt()).abs() < 1e-15);
        assert!(calls < 20, "{calls}");
        assert!((find_root(|x| f64::from(x < 0.3) - 1e-9, 1.0, 0.0) - 0.3).abs() < 2e-16);
        assert!((find_root(|x| x - 1e-20, 0.0, 1.0) / 1e-20 - 1.0).abs() < 1e-10);
    }

    #[test]
    fn peaks_are_found_inside_and_at_an_end() {
        assert!((find_peak(f64::sin, 0.0, 3.0).1 - 1.0).abs() < 1e-13);
        assert!((find_peak(f64::sin, 0.0, 1.0).0 - 1.0).abs() < 1e-6);
    }
}
