//! The model `wall`, beyond its reference cases.

mod keys;
mod mistakes;
mod outputs;

use super::*;

/// An insulated plate with a heat capacity of 1e6 J/(m³ K), to which a test adds keys and tables.
const PLATE: &str = "
model = 'wall'
end_time = 100
body = { initial_temperature = 300 }

[[layers]]
thickness = 0.01
density = 1000
specific_heat = 1000
conductivity = 50
";

fn wall(case: &str) -> String {
    fs::read_to_string(data(&format!("walls/wall-{case}.toml"))).unwrap()
}

/// The exact value lies within the result's error bar.
#[track_caller]
fn assert_covers(summary: &Value, result: &str, exact: f64) {
    let found = value(summary, result);
    let error = summary["results"][result]["error"].as_f64().unwrap();
    assert_near(found, exact, error + 1e-13 * exact.abs());
}
