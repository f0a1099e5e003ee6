//! Narrow windows of temperature in sources and loads. Each body stays uniform, so its temperature
//! follows from the time that it spends in the window.

use super::*;

const START: f64 = 300.0;
const END_TIME: f64 = 10.0;
const RATE: f64 = 10.0;
/// In tolerances. Where a window slows the heating, it magnifies an error afterwards.
const ALLOWED: f64 = 200.0;
const OPENS: f64 = 340.0;

/// Heating at `RATE`, but at `inside` within a window of this `width`.
fn heating(width: f64, inside: f64, has_switches: bool) -> Function {
    let window = OPENS..OPENS + width;
    let function = Function::of_values(move |[t]| if window.contains(&t) { inside } else { RATE });
    let edges = [OPENS, OPENS + width].into_iter().filter(|_| has_switches);
    function.with_switches(edges.map(|edge| Function::of_values(move |[t]| t - edge)))
}

fn check(problem: impl Fn(Function) -> Problem) {
    let windows = [
        (1.0, 0.5, false),
        (1.0, 0.5, true),
        (5.0, 1e3, false),
        (1e-3, 1e-3, true),
    ];
    for (width, inside, has_switches) in windows {
        let exact = START + width + RATE * (END_TIME - width / inside);
        for tolerance in [1e-5, 1e-7] {
            let problem = problem(heating(width, inside, has_switches));
            let state = solve(problem, StepControl::new(tolerance), END_TIME);
            let error = greatest_error(state.temperature(), |_| exact) / (exact - START);
            assert!(
                error < ALLOWED * tolerance,
                "{error:e} for {width} at {tolerance:e}"
            );
            assert!(state.stats().accepted_steps < 1000);
        }
    }
}

#[test]
fn a_window_in_a_source_is_not_passed_over() {
    let grid = Grid::new([0.0..=1.0], [20]).unwrap();
    check(|source| {
        Problem::new(
            &grid,
            Region::new(inert(1.0, 1.0), START).with_source(source),
        )
    });
}

#[test]
fn a_window_in_a_flux_is_not_passed_over() {
    // Both nodes of one interval get the same flux.
    let grid = Grid::new([0.0..=2.0], [1]).unwrap();
    for conductivity in [1e-6, 1e6] {
        check(|flux| {
            Problem::new(&grid, Region::new(inert(1.0, conductivity), START))
                .with_face(Side::XMin, Face::flux(flux.clone()))
                .with_face(Side::XMax, Face::flux(flux))
        });
    }
}
