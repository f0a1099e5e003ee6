//! The error of a whole solve, from passes of falling tolerance and rising degree.
//!
//! The engine's tolerance is local. How local errors add up, or grow, depends on the problem, so it is
//! measured: the difference between two passes is nearly the error of the coarser, and so bounds that
//! of the finer as long as the passes converge. The differences before it show whether they do.

use crate::Error;
use crate::engine::{Elements, Engine};
use crate::error::require;

/// The local tolerance of the first pass, which finds the sizes and the features of the solution.
const SCOUT: f64 = 1e-3;
/// The second pass is this much tighter than the goal, so that the third can usually confirm it.
const AIM: f64 = 10.0;
/// Each pass is at least this much tighter than the one before.
const TIGHTENING: f64 = 30.0;
/// The degree is this plus the number of digits in the local tolerance.
const BASE_DEGREE: f64 = 3.0;
/// The least factor on a difference. It holds if the finer pass has at most 2/3 of the coarser's error.
const SAFETY: f64 = 2.0;
/// Differences that fall by less than this show no convergence, and get the factor `DOUBTFUL`.
const SLOWEST_RATIO: f64 = 0.8;
const DOUBTFUL: f64 = 10.0;
/// No error is taken to be below this many local tolerances.
const LOCAL_ERRORS: f64 = 3.0;
/// Two passes can agree by chance, so no error is taken to be below this share of the difference found
/// anywhere else, or foretold by the passes before.
const SHARE: f64 = 0.1;
/// Passes that differ by this fraction of the solution say nothing about its error.
const SATURATED: f64 = 0.1;

/// Checks a tolerance on the whole error.
pub(crate) fn check_goal(tolerance: f64) -> Result<f64, Error> {
    let valid = (1e-12..=0.1).contains(&tolerance);
    require(valid, "tolerance", tolerance, "from 1e-12 to 0.1")
}

/// The settings of one solve.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Pass {
    /// How many passes came before.
    pub(crate) index: usize,
    pub(crate) tolerance: f64,
    pub(crate) degree: usize,
}

impl Pass {
    pub(crate) fn scout() -> Self {
        Self::new(0, SCOUT, 0)
    }

    /// A pass that is looser than the first.
    pub(crate) fn crude() -> Self {
        Self::new(0, TIGHTENING * SCOUT, 0)
    }

    fn new(index: usize, tolerance: f64, least_degree: usize) -> Self {
        let degree = (BASE_DEGREE - tolerance.log10()).round() as usize;
        Self {
            index,
            tolerance,
            degree: degree.clamp(least_degree.min(Elements::MAX_DEGREE), Elements::MAX_DEGREE),
        }
    }

    /// The next pass towards a `goal`, unless rounding allows none.
    pub(crate) fn next(self, goal: f64) -> Option<Self> {
        let aimed = (goal / AIM).max(TIGHTENING * Engine::MIN_TOLERANCE);
        let tolerance = aimed.min(self.tolerance / TIGHTENING);
        self.followed_by(tolerance.max(Engine::MIN_TOLERANCE))
    }

    /// A pass halfway to one that `failed`, if there is room for it.
    pub(crate) fn short_of(self, failed: Self) -> Option<Self> {
        self.followed_by((self.tolerance * failed.tolerance).sqrt())
    }

    fn followed_by(self, tolerance: f64) -> Option<Self> {
        let is_tighter = tolerance * TIGHTENING <= 2.0 * self.tolerance;
        is_tighter.then(|| Self::new(self.index + 1, tolerance, self.degree + 1))
    }
}

/// What the difference between the last two passes says about the error of the last.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Bound {
    /// The greatest difference, relative to the size of what differs.
    difference: f64,
    /// What the next difference would be if errors went as the local tolerance.
    foretold: f64,
    factor: f64,
    floor: f64,
    /// Whether the passes have been seen to converge.
    pub(crate) is_converging: bool,
}

impl Bound {
    /// From the greatest relative `difference` between two passes, and the bound before.
    pub(crate) fn new([coarse, fine]: [Pass; 2], difference: f64, before: Option<Self>) -> Self {
        let ratio = before.map_or(f64::INFINITY, |before| difference / before.difference);
        let is_as_asked = before.is_some() && difference <= coarse.tolerance;
        let is_converging = is_as_asked || ratio <= SLOWEST_RATIO;
        let expected = difference.max(before.map_or(0.0, |before| before.foretold));
        let mut floor = LOCAL_ERRORS * fine.tolerance + SHARE * expected;
        let factor = if is_as_asked {
            SAFETY
        } else if is_converging {
            // The sum of all differences to come, if they go on falling by this ratio.
            SAFETY * (ratio / (1.0 - ratio)).max(1.0)
        } else {
            floor += difference;
            DOUBTFUL
        };
        if difference.is_nan() || difference > SATURATED {
            floor = f64::INFINITY;
        }
        Self {
            difference,
            foretold: difference.min(SATURATED) * fine.tolerance / coarse.tolerance,
            factor,
            floor,
            is_converging,
        }
    }

    /// The error of a quantity of this `size`, in which the two passes have this `difference`.
    pub(crate) fn error(self, difference: f64, size: f64) -> f64 {
        if self.floor.is_finite() {
            self.factor * difference + self.floor * size
        } else {
            f64::INFINITY
        }
    }
}

/// A difference over the size of what differs, which may both be zero.
pub(crate) fn relative(difference: f64, size: f64) -> f64 {
    if difference == 0.0 {
        0.0
    } else {
        difference / size
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_bound_covers_errors_that_fall_at_any_steady_ratio() {
        for ratio in [1e-3, 0.1, 0.5, 0.7, 0.79, 0.85, 0.9] {
            let mut pass = Pass::scout();
            let mut error = 0.05;
            let mut bound = None;
            while let Some(next) = pass.next(1e-3) {
                let found = Bound::new([pass, next], error * (1.0 - ratio), bound);
                assert!(found.error(error * (1.0 - ratio), 1.0) >= error * ratio);
                assert!(next.degree > pass.degree);
                error *= ratio;
                bound = Some(found);
                pass = next;
            }
            assert!(pass.tolerance < 2e-12);
        }
    }
}
