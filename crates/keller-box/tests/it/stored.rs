use keller_box::{Solver, State};

use crate::support::{MELT, melt_start};

/// The melting layer on four cells, after three steps of 0.1.
const VERSION_1: &str = include_str!("state-v1.json");

fn finish(state: State<2, 1>) -> State<2, 1> {
    let mut solver = Solver::new(MELT, state, 0.1).unwrap();
    solver.run_to(1.0).unwrap();
    solver.into_state()
}

#[test]
fn a_resumed_run_is_bit_identical() {
    let mut solver = Solver::new(MELT, melt_start(4), 0.1).unwrap();
    for _ in 0..4 {
        solver.step(1.0).unwrap();
        let text = serde_json::to_string(solver.state()).unwrap();
        assert_eq!(
            finish(serde_json::from_str(&text).unwrap()),
            finish(melt_start(4))
        );
    }
}

#[test]
fn the_first_format_still_opens() {
    let resumed = finish(serde_json::from_str(VERSION_1).unwrap());
    assert!((resumed.scalars()[0] - finish(melt_start(4)).scalars()[0]).abs() < 1e-10);
}

#[test]
fn a_doctored_state_is_refused() {
    let original: serde_json::Value = serde_json::from_str(VERSION_1).unwrap();
    for (key, value, complaint) in [
        ("format_version", "2", "format_version"),
        ("regions", "[]", "intervals"),
        ("regions", "[[0, 1, 0.5, 2, 3]]", "mesh node 2"),
        ("fields", "[1, 2]", "fields.len()"),
        ("field_peaks", "[]", "fields.len()"),
        ("scalar_rates", "[]", "scalars.len()"),
        ("scalar_peaks", "[-1]", "a stored peak"),
        ("step", "3", "unknown field `step`"),
    ] {
        let mut doctored = original.clone();
        doctored[key] = serde_json::from_str(value).unwrap();
        let message = serde_json::from_value::<State<2, 1>>(doctored)
            .unwrap_err()
            .to_string();
        assert!(message.contains(complaint), "{message}");
    }
}
