//! The splitting beside CVODE, at equal error.

use anyhow::{Result, bail};

use super::baselines::cvode;
use super::example::{self, Outcome, Solutions};

/// The CPU seconds in which each reaches `error` at the last time: the splitting's, then those of CVODE
/// with its best Krylov dimension, and that dimension.
pub(crate) fn seconds_to_error(error: f64) -> Result<(f64, f64, u8)> {
    cvode::check()?;
    let problem = example::problem()?;
    let reference = example::extrapolated_reference(&problem, 200)?;
    let ours = interpolated(error, &reference, |tolerance| {
        example::splitting(&problem, tolerance)
    })?;
    let mut best = (ours, f64::INFINITY, 0);
    for dimension in [5, 10, 15, 25] {
        let theirs = interpolated(error, &reference, |tolerance| {
            cvode::solve(&problem, tolerance, dimension)
        })?;
        eprintln!("  CVODE, dimension {dimension}: {theirs:.2} s");
        if theirs < best.1 {
            best = (ours, theirs, dimension);
        }
    }
    Ok(best)
}

/// Tightens the tolerance until the error is reached, and interpolates the last two runs in logarithms.
fn interpolated(
    target: f64,
    reference: &Solutions,
    solve: impl Fn(f64) -> Result<Outcome>,
) -> Result<f64> {
    let mut looser: Option<[f64; 2]> = None;
    for half_decades in 8..18 {
        let outcome = solve(10_f64.powf(-0.5 * f64::from(half_decades)))?;
        let (error, seconds) = (outcome.errors(reference)?[1], outcome.seconds[1]);
        if error <= target {
            return Ok(looser.map_or(seconds, |[other_error, other_seconds]| {
                seconds
                    * (other_seconds / seconds)
                        .powf((target / error).ln() / (other_error / error).ln())
            }));
        }
        looser = Some([error, seconds]);
    }
    bail!("no tolerance reaches an error of {target:e}")
}
