//! Unstable, stiff and layered problems on grids, on which a wrong answer looks like a right one.
//!
//! The first lines of each case in `data/stiff` say where its answer comes from. A row for `steps` gives
//! the most accepted and rejected steps that the run may take.

use super::*;

fn meets_expectations(name: &str) {
    let read = |file: &str| fs::read_to_string(data(&format!("stiff/{file}"))).unwrap();
    let summary = Desk::with(read(&format!("{name}.toml"))).solve("");
    let steps = ["accepted", "rejected"].map(|kind| summary["steps"][kind].as_f64().unwrap());
    let table = read("expected.csv");
    let rows = table
        .lines()
        .filter_map(|line| line.strip_prefix(name)?.strip_prefix(','));
    let mut checked = 0;
    for row in rows.map(|row| row.split(',').collect::<Vec<_>>()) {
        let [expected, within] = [1, 3].map(|column| row[column].parse::<f64>().unwrap());
        match row[0] {
            "steps" => assert!(steps[0] + steps[1] <= expected, "{steps:?}"),
            result => assert_near(value(&summary, result), expected, within),
        }
        checked += 1;
    }
    assert!(checked > 0);
}

macro_rules! cases {
    ($($name:ident,)*) => {$(
        #[test]
        fn $name() {
            meets_expectations(&stringify!($name).replace('_', "-"));
        }
    )*};
}

cases! {
    angiogenesis,
    chemotaxis_logistic,
    composite_block,
    composite_core,
    fast_reaction,
    front_fisher,
    layer_film,
    layer_interface,
    robertson,
    source_vessel,
    turing_brusselator,
    turing_schnakenberg,
    unstable_bistable,
    unstable_front,
}
