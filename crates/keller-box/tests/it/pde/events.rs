//! Events.

use std::f64::consts::PI;

use keller_box::pde::{Direction, Event, Occurrence, Problem};

use super::{assert_covers, heat};

/// u = sin t everywhere.
fn swinging<'a>() -> Problem<'a> {
    Problem::new(1, [0.0, 1.0], |at, terms| {
        terms.flux[0] = at.u_x[0];
        terms.source[0] = at.t.cos().into();
    })
}

fn level<'a>(value: f64) -> Event<'a> {
    Event::new(move |profile| Ok(profile.value(0, 0.3)? - value))
}

#[track_caller]
fn assert_occur(events: &[Occurrence], expected: &[(usize, f64)]) {
    assert_eq!(events.len(), expected.len());
    for (event, &(index, time)) in events.iter().zip(expected) {
        assert_eq!(event.index(), index);
        let error = (event.time() - time).abs();
        assert!(
            error <= event.time_error(),
            "{error:e} > {:e}",
            event.time_error()
        );
    }
}

#[test]
fn events_are_listed_in_order_by_their_directions() {
    let solution = swinging()
        .with_event(level(0.5))
        .with_event(level(0.0).with_direction(Direction::Rising))
        .solve(&[7.0], 1e-8)
        .unwrap();
    assert!(solution.tolerance_met());
    let sixth = PI / 6.0;
    let expected = [
        (0, sixth),
        (0, 5.0 * sixth),
        (1, 2.0 * PI),
        (0, 13.0 * sixth),
    ];
    assert_occur(solution.events(), &expected);
    assert_eq!(solution.events()[1].direction(), Direction::Falling);
    assert_covers(solution.events()[1].profile(), 0, |_| 0.5);
}

#[test]
fn a_level_that_is_only_just_passed_counts_twice() {
    let near: f64 = 1.0 - 1e-5;
    let solution = swinging()
        .with_event(level(near))
        .solve(&[3.0], 1e-5)
        .unwrap();
    assert!(solution.tolerance_met());
    assert_occur(
        solution.events(),
        &[(0, near.asin()), (0, PI - near.asin())],
    );
}

#[test]
fn a_terminal_event_is_accurate_however_far_off_the_last_output_is() {
    for end in [1.0, 1e9] {
        let surface = Event::new(|profile| Ok(profile.value(0, 0.0)? - 0.01));
        let solution = heat()
            .with_left(|_, residuals| residuals[0] += 1.0)
            .with_event(surface.terminal())
            .solve(&[1e-5, end], 1e-7)
            .unwrap();
        assert!(solution.tolerance_met());
        assert_occur(solution.events(), &[(0, 0.25e-4 * PI)]);
        assert!(solution.events()[0].time_error() < 1e-11);
        assert_eq!(solution.end_time(), solution.events()[0].time());
        assert_eq!(solution.profiles().len(), 1);
    }
}

#[test]
fn an_event_may_occur_at_a_jump_in_the_conditions() {
    let solution = heat()
        .with_left(|end, residuals| residuals[0] = end.u[0] - f64::from(end.t > 0.3))
        .with_event(Event::new(|profile| Ok(profile.value(0, 0.0)? - 0.5)))
        .solve(&[1.0], 1e-6)
        .unwrap();
    assert_occur(solution.events(), &[(0, 0.3)]);
    assert!(solution.events()[0].time_error() < 1e-6);
    assert!(solution.profiles()[0].tolerance_met());
}
