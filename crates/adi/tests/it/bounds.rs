//! The maximum principle and conservation, after rough starts and jumps.

use std::ops::ControlFlow;

use adi::{Boundaries, Boundary, Function, Grid, Problem, Side, Solver, StepControl, Stop};
use pxfm::f_erf as erf;

use crate::common::{cube, field, max_distance, run_within, uniform};

/// A wall at 50 whose face drops to 0 at `drop_time`.
fn quenched_wall(intervals: usize, drop_time: f64) -> Problem {
    let face = Function::of_space_time(move |_, t| if t < drop_time { 50.0 } else { 0.0 });
    Problem::new(field(&Grid::new([0.0..=1.0], [intervals]).unwrap(), |_| {
        50.0
    }))
    .with_boundaries(Boundaries::default().with_side(Side::XMin, Boundary::dirichlet(face)))
}

fn quench_error(solver: &Solver, duration: f64) -> f64 {
    let found = solver.state().field();
    max_distance(
        found,
        &field(found.grid(), |[x, _, _]| {
            50.0 * erf(x / (2.0 * duration.sqrt()))
        }),
    )
}

#[test]
fn a_jump_does_not_ring_and_converges_at_order_two() {
    let errors = [(1000, 1e-4), (2000, 5e-5)].map(|(intervals, step_size)| {
        let mut solver =
            Solver::new(quenched_wall(intervals, 0.0), StepControl::fixed(step_size)).unwrap();
        run_within(&mut solver, 0.01, 0.0, 50.0);
        quench_error(&solver, 0.01)
    });
    let order = (errors[0] / errors[1]).log2();
    assert!((1.9..2.2).contains(&order), "{errors:?}");
}

#[test]
fn adaptive_steps_cross_a_later_jump_whether_or_not_it_is_declared() {
    for breakpoints in [vec![], vec![0.003]] {
        let control = StepControl::new(1e-5).with_breakpoints(breakpoints);
        let mut solver = Solver::new(quenched_wall(1000, 0.003), control).unwrap();
        run_within(&mut solver, 0.013, 0.0, 50.0);
        assert!(
            quench_error(&solver, 0.01) < 50.0 * 2e-5,
            "{}",
            quench_error(&solver, 0.01)
        );
    }
}

#[test]
fn a_closed_box_keeps_the_mass_and_the_bounds_of_a_rough_field() {
    for (dimension, intervals) in [(1, 200), (2, 40), (3, 12)] {
        for (boundary, exponent) in [
            (Boundary::closed(), 1.0),
            (Boundary::Periodic, 1.0),
            (Boundary::closed(), 3.0),
        ] {
            let chequers = |point: [f64; 3]| {
                f64::from(point.iter().map(|x| (17.0 * x).cos()).product::<f64>() > 0.3)
            };
            let initial = field(&cube(dimension, 1.0, intervals), chequers);
            let problem = Problem::new(initial.clone())
                .with_exponent(exponent)
                .with_diffusivity(Function::of_space(
                    |[x, _, _]| if x < 0.0 { 1.0 } else { 0.01 },
                ))
                .with_boundaries(Boundaries::all(boundary));
            let mut solver = Solver::new(problem, StepControl::new(0.05)).unwrap();
            run_within(&mut solver, 1e4, 0.0, 1.0);
            let end = solver.state().field();
            assert!(
                (end.integral() / initial.integral() - 1.0).abs() < 1e-11,
                "{dimension} {exponent} {}",
                end.integral() / initial.integral() - 1.0
            );
            assert!(
                end.max() - end.min() < 0.05 && solver.stats().accepted_steps < 2000,
                "{} {:?}",
                end.max() - end.min(),
                solver.stats()
            );
        }
    }
}

#[test]
fn outputs_land_on_their_times_and_an_observer_stops_the_run() {
    let decay = || {
        Solver::new(
            uniform(1.0).with_absorption(1.0, 1.0),
            StepControl::new(1e-7),
        )
        .unwrap()
    };
    let (times, mut seen) = ([0.0, 0.3, 1.0], Vec::new());
    let record = |state: &adi::State| {
        assert!((state.field().max() - (-state.time()).exp()).abs() < 2e-7);
        seen.push(state.time());
        ControlFlow::Continue(())
    };
    assert_eq!(decay().run_through(&times, record), Ok(Stop::EndTime));
    assert_eq!(seen, times);
    let mut solver = decay();
    assert_eq!(
        solver.run_observed(1.0, |_| ControlFlow::Break(())),
        Ok(Stop::Observer)
    );
    assert_eq!(solver.stats().accepted_steps, 1);
}
