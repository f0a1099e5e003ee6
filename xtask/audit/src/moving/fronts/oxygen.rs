//! The Crank–Gupta problem, in any units.

use std::f64::consts::PI;

use stefan_models::Oxygen;

use super::MOST_DIGITS;
use crate::moving::draw::Draw;
use crate::moving::judge::{Reference, Trial};
use crate::moving::results::{Bounded, Quantity, Results};
use crate::moving::twin::Twin;

/// When the oxygen is gone in the scaled problem, from an independent spectral solution.
const LIFETIME: Bounded = Bounded {
    value: 0.197_434_987,
    error: 2e-9,
};
/// Until this scaled time, the sealing of the surface has not been felt at the front, to rounding.
const HALF_SPACE_TIME: f64 = 6e-3;

pub(super) fn oxygen(draw: &mut Draw) -> Option<Trial> {
    let diffusivity = draw.log(1e-12, 1e-4);
    let consumption = draw.log(1e-6, 10.0);
    let concentration = draw.log(1e-4, 100.0);
    let time_unit = 2.0 * concentration / consumption;
    let tolerance = draw.tolerance(MOST_DIGITS);
    let mut problem = Oxygen::new(diffusivity, consumption, concentration);
    let mut results = Results::default();
    let reference = match draw.whole(0, 3) {
        0 => {
            let lifetime = Bounded {
                value: LIFETIME.value * time_unit,
                error: LIFETIME.error * time_unit,
            };
            results.set(Quantity::ExtinctionTime, lifetime);
            Reference::Exact(results)
        }
        1 => {
            let time = draw.log(1e-10, HALF_SPACE_TIME);
            problem = problem.with_end_time(time * time_unit);
            results.set_exact(Quantity::Front, (diffusivity * time_unit).sqrt());
            results.set_exact(
                Quantity::SurfaceConcentration,
                concentration * (1.0 - 4.0 * (time / PI).sqrt()),
            );
            Reference::Exact(results)
        }
        _ => {
            problem =
                problem.with_end_time(LIFETIME.value * time_unit * (1.0 - draw.log(1e-5, 0.95)));
            return Some(tightened(problem, draw.tolerance(7)));
        }
    };
    Some(Trial::new(
        problem,
        format!("{problem:?}"),
        tolerance,
        reference,
    ))
}

fn tightened(problem: Oxygen, tolerance: f64) -> Trial {
    Trial::new(
        problem,
        format!("{problem:?}"),
        tolerance,
        Twin::tightened(problem, tolerance),
    )
}
