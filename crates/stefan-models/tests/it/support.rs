//! Checks that the tests share.

use stefan_models::{Estimate, Problem, Solution, Solver};

/// Solves a problem, and checks all that holds of any solution.
#[track_caller]
pub(crate) fn solve(problem: impl Into<Problem>, tolerance: f64) -> Solution {
    let solution = Solver::new(tolerance)
        .solve(problem)
        .unwrap_or_else(|failure| panic!("{failure}"));
    assert!(
        solution.meets_tolerance(),
        "{:?} {} {:?}",
        solution
            .events()
            .iter()
            .map(|event| event.time.to_string())
            .collect::<Vec<_>>(),
        solution.front(),
        solution.surface_temperature()
    );
    let finals = [
        Some(solution.front()),
        solution.radius(),
        solution.surface_temperature(),
    ];
    for estimate in solution
        .events()
        .iter()
        .map(|event| event.time)
        .chain(finals.into_iter().flatten())
    {
        assert!(
            estimate.error <= tolerance * estimate.value.abs(),
            "{estimate}"
        );
    }
    let history = solution.history();
    assert!(history.is_sorted_by(|a, b| a.time < b.time));
    assert!(
        history
            .iter()
            .all(|s| (s.front + s.surface_value + s.surface_flux).is_finite())
    );
    assert_eq!(
        history.last().map(|sample| sample.time),
        Some(solution.time())
    );
    if let Some(energy) = solution.energy() {
        assert!(
            energy.defect().abs() <= tolerance,
            "{energy:?} {}",
            energy.defect()
        );
    }
    solution
}

/// The estimate covers the distance to a value that is known to within `uncertainty`.
#[track_caller]
pub(crate) fn assert_covers(estimate: impl Into<Option<Estimate>>, value: f64, uncertainty: f64) {
    let estimate = estimate.into().expect("the result is absent");
    let error = (estimate.value - value).abs();
    assert!(
        error <= estimate.error + uncertainty,
        "{estimate} is {error:e} from {value}"
    );
}

/// Where a function that rises through zero between `low` and `high` does so.
pub(crate) fn root(function: impl Fn(f64) -> f64, mut low: f64, mut high: f64) -> f64 {
    for _ in 0..100 {
        let middle = low.midpoint(high);
        *(if function(middle) < 0.0 {
            &mut low
        } else {
            &mut high
        }) = middle;
    }
    low
}
