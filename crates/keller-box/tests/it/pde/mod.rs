//! Problems in time, solved to a tolerance.

mod bad_input;
mod events;
mod examples;
mod features;
mod hard;

use keller_box::pde::{End, Number, Problem, Profile, Solution};

use crate::support::worst;

/// u_t = u_xx on the unit interval.
fn heat<'a>() -> Problem<'a> {
    Problem::new(1, [0.0, 1.0], |at, terms| terms.flux[0] = at.u_x[0])
}

/// Holds all fields at zero.
pub(crate) fn zero(end: &End<'_>, residuals: &mut [Number]) {
    residuals.copy_from_slice(end.u);
}

/// Checks that a field's estimate covers its error.
#[track_caller]
pub(crate) fn assert_covers(profile: &Profile, field: usize, exact: impl Fn(f64) -> f64) {
    let error = worst(profile.vertices(), |x| {
        profile.value(field, x).unwrap() - exact(x)
    });
    let estimate = profile.error(field).unwrap();
    let time = profile.time();
    assert!(error <= estimate, "{error:e} > {estimate:e} at t = {time}");
}

/// Checks that the tolerance is met, and that the estimates of the first field cover its errors.
#[track_caller]
fn assert_solves(solution: &Solution<'_>, exact: impl Fn(f64, f64) -> f64) {
    assert!(!solution.profiles().is_empty());
    for profile in solution.profiles() {
        assert_covers(profile, 0, |x| exact(x, profile.time()));
    }
    assert!(solution.tolerance_met());
}

/// The sum of a series from its first term, to where a decay of e^(−n²π²t) is over for t ≥ 1e-4.
fn series(term: impl Fn(f64) -> f64) -> f64 {
    (1..=250).map(f64::from).map(term).sum()
}
