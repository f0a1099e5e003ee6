//! The secant method, kept inside a bracket.

use crate::Error;

const MAX_EVALUATIONS: usize = 200;

/// Where a function was found to vanish.
#[derive(Clone, Copy, Debug)]
pub(super) struct Root {
    pub(super) value: f64,
    pub(super) residual: f64,
    pub(super) evaluations: usize,
}

/// The positive root of a function that is negative below it and positive (or +∞) above.
///
/// The search ends when the function is within `tolerance` of zero, or the root is pinned to
/// rounding. No trial is more than a factor 2 from the last, since each may be a whole march that
/// fails far from the root.
pub(super) fn rising_root(
    name: &'static str,
    guess: f64,
    tolerance: f64,
    mut function: impl FnMut(f64) -> Result<f64, Error>,
) -> Result<Root, Error> {
    let (mut below, mut above) = (0.0, f64::INFINITY);
    let mut previous: Option<(f64, f64)> = None;
    let (mut x, mut residual) = (guess, f64::NAN);
    for evaluations in 1..=MAX_EVALUATIONS {
        residual = function(x)?;
        if residual < 0.0 {
            below = x;
        } else {
            above = x;
        }
        if residual.abs() <= tolerance || above - below <= 4.0 * f64::EPSILON * x {
            return Ok(Root {
                value: x,
                residual,
                evaluations,
            });
        }
        let secant = match previous {
            // A secant step that did not halve the residual is followed by a bisection.
            Some((_, last)) if evaluations > 2 && residual.abs() > 0.5 * last.abs() => f64::NAN,
            Some((last_x, last)) => x - residual * (x - last_x) / (residual - last),
            None => x * (1.0 - 1e-3 * residual.signum()),
        };
        previous = Some((x, residual));
        let next = if secant > below && secant < above {
            secant
        } else {
            0.5 * (below + above)
        };
        x = next.clamp(0.5 * x, 2.0 * x);
    }
    Err(Error::NoRoot {
        name,
        last_trial: x,
        residual,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn finds_a_root_from_far_away_and_past_a_pole() {
        for guess in [1e-6, 1.0, 1e6] {
            let function = |x: f64| {
                Ok(if x < 3.0 {
                    1.0 / (3.0 - x) - 100.0
                } else {
                    f64::INFINITY
                })
            };
            let root = rising_root("x", guess, 0.0, function).unwrap();
            assert!((root.value - 2.99).abs() < 1e-14, "{root:?}");
        }
    }

    #[test]
    fn a_function_with_no_root_is_an_error() {
        for sign in [-1.0, 1.0] {
            assert!(matches!(
                rising_root("x", 1.0, 0.0, |_| Ok(sign)),
                Err(Error::NoRoot { .. })
            ));
        }
    }
}
