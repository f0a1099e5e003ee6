//! The angiogenesis example.

use std::ops::ControlFlow;

use adi::Axis;
use mol_limiters::paper::{Angiogenesis, FiniteDifference, Method, Problem, Solver, Upwinding};
use mol_limiters::{Error, LimiterKind};

use super::lines;

fn example(intervals: usize) -> Problem {
    Angiogenesis::default().problem(intervals).unwrap()
}

/// The least density in any step.
fn lowest(problem: &Problem, method: impl Into<Method>, end_time: f64) -> f64 {
    let mut lowest = 0.0_f64;
    let observer = |state: &mol_limiters::time::State| {
        lowest = lowest.min(problem.cells(state.values()).unwrap().min());
        ControlFlow::Continue(())
    };
    Solver::new(problem, method)
        .unwrap()
        .run_observed(end_time, observer)
        .unwrap();
    lowest
}

#[test]
fn the_sprouts_include_their_edges() {
    for (intervals, columns, rows) in [(150, 8, 55), (200, 11, 75)] {
        let problem = example(intervals);
        let cells = problem
            .cells(problem.initial_state().unwrap().values())
            .unwrap();
        assert_eq!(
            cells.values().iter().sum::<f64>(),
            f64::from(columns * rows)
        );
    }
    assert_eq!(example(150).initial_state().unwrap().values().len(), 45149);
}

#[test]
fn it_takes_the_papers_steps_and_stays_symmetric() {
    let mut solver = Solver::new(&example(150), lines(1e-4, Upwinding::Node)).unwrap();
    solver.run_to(0.9).unwrap();
    assert_eq!(
        (solver.stats().accepted_steps, solver.stats().rejected_steps),
        (86, 0)
    );
    let cells = solver.cells().unwrap();
    let top = cells.grid().intervals(Axis::Y);
    for (j, i) in (0..=top).flat_map(|j| (0..top / 2).map(move |i| (j, i))) {
        assert!((cells[[j, i, 0]] - cells[[j, top - i, 0]]).abs() < 1e-10);
    }
}

#[test]
fn it_meets_the_integrals_of_an_independent_implementation() {
    let mut solver = Solver::new(&example(150), lines(1e-6, Upwinding::Node)).unwrap();
    for (time, cells, chemical) in [(0.5, 0.060103, 0.459018), (0.9, 0.200061, 0.424189)] {
        solver.run_to(time).unwrap();
        let integrals = [
            solver.cells().unwrap().integral(),
            solver.chemical().unwrap().integral(),
        ];
        assert!(
            (integrals[0] - cells).abs() < 1e-4 && (integrals[1] - chemical).abs() < 2e-5,
            "{integrals:?}"
        );
    }
}

#[test]
fn only_upwinding_by_face_keeps_the_sign() {
    assert!(lowest(&example(20), lines(1e-6, Upwinding::Node), 0.05) < -1e-4);
    for &kind in LimiterKind::ALL {
        for (intervals, tolerance) in [(20, 1e-6), (50, 1e-1), (50, 1e-2), (50, 1e-4)] {
            let lowest = lowest(
                &example(intervals),
                lines(tolerance, Upwinding::Face).with_limiter(kind),
                0.9,
            );
            assert!(
                lowest > -1e-16,
                "{kind} on {intervals} intervals at {tolerance}: {lowest}"
            );
        }
    }
}

#[test]
fn maccormack_undershoots_and_blows_up() {
    assert!(lowest(&example(150), FiniteDifference::new(0.35), 0.9) < -0.01);
    let mut solver = Solver::new(&example(150), FiniteDifference::new(0.9)).unwrap();
    let outcome = solver.run_to(0.9);
    assert_eq!(
        outcome,
        Err(Error::BlowUp {
            time: solver.time()
        })
    );
    assert!(solver.time() > 0.1 && solver.cells().unwrap().min() < -1.0);
    assert!(solver.stats().attempted_steps() < 1000, "{solver:?}");
}
