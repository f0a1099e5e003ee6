//! The crate's integration tests, in one binary.

mod integrators;
mod limiters;
mod paper;
mod species;

/// Checks that errors at a step size and at half of it fall with about this order.
#[track_caller]
fn assert_order(what: impl std::fmt::Debug, errors: [f64; 2], order: f64) {
    let observed = verification::order_from_errors([2.0, 1.0], errors).unwrap();
    assert!(
        (observed - order).abs() < 0.2,
        "{what:?}: order {observed}, not {order}, from {errors:?}"
    );
}
