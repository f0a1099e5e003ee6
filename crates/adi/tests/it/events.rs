//! The shared time loop: its events, and its one meaning of a stop.

use std::{f64::consts::PI, ops::ControlFlow};

use adi::{
    Boundaries, Boundary, Event, Field, Function, Problem, Side, Solver, StepControl, Stepping,
    Stop,
};

use crate::common::uniform;

fn height(value: f64) -> Event {
    Event::new(|fields: &[Field]| fields[0].max(), value)
}

/// u = sin t.
fn sine() -> Problem {
    uniform(0.0).with_source(Function::of_space_time(|_, time| time.cos()))
}

#[test]
fn events_are_located_from_either_side_and_one_stops_the_run() {
    let mut solver = Solver::new(sine(), StepControl::new(1e-7)).unwrap();
    let mut events = [0.0, 0.5, 0.5001, -0.5, -0.9, 2.0].map(height);
    events[3] = height(-0.5).with_stop(true);
    assert_eq!(solver.run_watching(9.0, &mut events), Ok(Stop::Event));
    let exact = [0.0, PI / 6.0, 0.5001_f64.asin(), 7.0 * PI / 6.0];
    for (event, exact) in events.iter().zip(exact) {
        assert!((event.time().unwrap() - exact).abs() < 1e-6, "{event:?}");
    }
    assert_eq!(events[3].time(), Some(solver.time()));
    assert_eq!(events[4].time(), None);
    assert_eq!(solver.run_watching(9.0, &mut events), Ok(Stop::EndTime));
    assert!(events[4].time().is_some() && events[5].time().is_none());
}

#[test]
fn a_value_that_is_touched_between_two_steps_is_found() {
    // The steps end at 1.4 and 1.75, where u is below 0.986.
    let control = StepControl::fixed(0.35).with_graded_start(false);
    let mut events = [height(0.985)];
    let mut solver = Solver::new(sine(), control).unwrap();
    solver.run_watching(3.0, &mut events).unwrap();
    assert!((1.4..PI / 2.0).contains(&events[0].time().unwrap()));
}

#[test]
fn a_jump_across_the_value_is_an_event_at_its_breakpoint() {
    let face = Function::of_space_time(|_, time| f64::from(time > 0.3));
    let sides = Boundaries::default().with_side(Side::XMin, Boundary::dirichlet(face));
    let control = StepControl::default().with_breakpoints([0.3]);
    let mut solver = Solver::new(uniform(0.0).with_boundaries(sides), control).unwrap();
    let mut events = [height(0.5)];
    solver.run_watching(1.0, &mut events).unwrap();
    assert_eq!(events[0].time(), Some(0.3));
}

#[test]
fn an_event_that_never_occurs_changes_no_bit() {
    let start = || Solver::new(sine(), StepControl::default()).unwrap();
    let (mut watched, mut plain) = (start(), start());
    watched.run_watching(3.0, &mut [height(1.001)]).unwrap();
    plain.run_to(3.0).unwrap();
    assert_eq!(watched.state(), plain.state());
    assert!(watched.run_watching(4.0, &mut [height(f64::NAN)]).is_err());
}

#[test]
fn a_break_on_the_last_step_is_the_end_time() {
    let mut solver = Solver::new(sine(), StepControl::fixed(1.0).with_graded_start(false)).unwrap();
    let stop = Stepping::run_observed(&mut solver, 1.0, |_| ControlFlow::Break(()));
    assert_eq!(stop, Ok(Stop::EndTime));
}
