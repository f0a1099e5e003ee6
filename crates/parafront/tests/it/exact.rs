//! Every key reaches its solver: cases with exact solutions.

use std::f64::consts::PI;

use super::*;

/// Solves a case to t = 1, and compares its results with their exact values.
#[track_caller]
fn gives(model: &str, keys: &str, exact: &[(&str, f64)], within: f64) -> Value {
    let summary = Desk::with(format!(
        "model = '{model}'\nend_time = 1\ntolerance = 1e-6\n{keys}"
    ))
    .solve("");
    for &(result, expected) in exact {
        assert_near(value(&summary, result), expected, within);
    }
    summary
}

const UNIT_SOLID: &str = "
[body]
shape = 'half-space'
initial_temperature = 1
[material]
density = 1
latent_heat = 1
ablation_temperature = 3
";

#[test]
fn properties_depend_on_temperature() {
    // With k = c = T, the potential (T² − 1)/2 obeys the heat equation.
    let keys = format!(
        "surface.flux = 1{UNIT_SOLID}specific_heat = 'T'\nconductivity = [[0.5, 0.5], [4, 4]]"
    );
    gives(
        "ablation",
        &keys,
        &[("surface_temperature", (1.0 + 4.0 / PI.sqrt()).sqrt())],
        2e-6,
    );
}

#[test]
fn a_short_pulse_is_not_stepped_over() {
    let keys = format!(
        "surface.flux = '50*(0.5 < t < 0.5001)'{UNIT_SOLID}specific_heat = 1\nconductivity = 1"
    );
    let rise = 100.0 / PI.sqrt() * (0.5_f64.sqrt() - 0.4999_f64.sqrt());
    gives(
        "ablation",
        &keys,
        &[("surface_temperature", 1.0 + rise)],
        1e-6,
    );

    let rod = "grid = { x = [0, 1], intervals = 2 }\nequation.initial = 0\nequation.source";
    gives(
        "diffusion",
        &format!("{rod} = '1e6*(abs(t - 0.3) < 1e-6)'"),
        &[("u.mass", 2.0)],
        1e-6,
    );
    let declared =
        format!("breakpoints = [0.3, 0.300002]\n{rod} = '1e6*(0.3 < t + 0*x < 0.300002)'");
    gives("diffusion", &declared, &[("u.mass", 2.0)], 1e-6);
}

#[test]
fn a_formula_replaces_the_vapour_pressure_law() {
    let law = "material.vapour_pressure=1000*exp(15.5274-5383.59/(T-43))";
    let summary =
        Desk::with(reference("droplet-paper")).solve(&format!("--set tolerance=1e-5 --set {law}"));
    assert_near(value(&summary, "extinction_time"), 6.208_588_235e-4, 7e-9);
}

#[test]
fn oxygen_falls_as_the_root_of_time() {
    // Until the front moves, c = c₀ − 2·√(2·c₀·m·t/π) at the surface.
    let case = "model = 'oxygen'\nend_time = 0.004\nbody.initial_concentration = 2\nmaterial = { diffusivity = 3, consumption = 4 }";
    let summary = Desk::with(case).solve("");
    assert_near(
        value(&summary, "surface_concentration"),
        2.0 - 2.0 * (0.064 / PI).sqrt(),
        2e-6,
    );
    assert_near(value(&summary, "front"), 3_f64.sqrt(), 2e-6);
}

#[test]
fn sides_of_every_kind() {
    // u = 1 + x + 2y + t, with D = 2 along x and 3 along y.
    let keys = "
        grid = { x = { range = [0, 1], map = 'x^2' }, y = { nodes = [0, 0.25, 1] }, z = [0, 1], intervals = 4 }
        equation = { initial = '1 + x + 2*y', diffusivity = [2, 3, 1], source = 1 }
        output.probes.p = [0.3, 0.6, 0.5]
        [boundary]
        x_min = { value = '1 + 2*y + t' }
        x_max = { flux = 2 }
        y_min = { transfer = 2, ambient = 'x + t - 2' }
        y_max = { transfer = 1, ambient = [[0, 3], [1, 4]], flux = '6 + x' }
        all = 'periodic'";
    gives(
        "diffusion",
        keys,
        &[
            ("u.min", 2.0),
            ("u.max", 5.0),
            ("u.at.p", 3.5),
            ("u.mass", 3.5),
        ],
        1e-5,
    );
}

#[test]
fn a_law_of_ones_own_and_a_later_start() {
    // Barenblatt's solution for φ = u², from t = 1/8.
    let keys = "
        start_time = 0.125
        grid = { x = [-4, 4], intervals = 200 }
        equation = { law = 'u*abs(u)', initial = 'max(0, 1 - x^2/(12*t^(2/3)))/cbrt(t)' }";
    gives(
        "diffusion",
        keys,
        &[("u.max", 1.0), ("u.mass", 4.618_802)],
        1e-3,
    );
}

#[test]
fn sources_and_absorption() {
    let box_ = "grid = { x = [0, 1], intervals = 2 }\nequation";
    let logistic = format!("{box_} = {{ initial = 0.5, source = 'u*(1 - u)' }}");
    gives(
        "diffusion",
        &logistic,
        &[("u.max", 1.0 / (1.0 + (-1_f64).exp()))],
        1e-5,
    );
    let absorbed =
        format!("{box_} = {{ initial = 1, absorption = {{ rate = 4, exponent = 0.5 }} }}");
    let summary = gives(
        "diffusion",
        &absorbed,
        &[("extinction_time", 0.5), ("u.max", 0.0)],
        1e-6,
    );
    assert_eq!(
        summary["time"],
        summary["results"]["extinction_time"]["value"]
    );
}

#[test]
fn fixed_steps_of_a_chosen_scheme() {
    // Each step multiplies the rod's one mode by the scheme's stability function.
    let z = 0.01 * (32.0 * (PI / 32.0).sin()).powi(2);
    let trapezoidal = (1.0 - z / 2.0) / (1.0 + z / 2.0);
    for (scheme, factor) in [
        ("implicit-euler", 1.0 / (1.0 + z)),
        ("douglas", trapezoidal),
        ("peaceman-rachford", trapezoidal),
    ] {
        let summary = Desk::with(ROD).solve(&format!(
            "--set solver={{scheme='{scheme}',step_size=0.01,graded_start=false}}"
        ));
        assert_eq!(summary["steps"]["accepted"], 10);
        assert_near(value(&summary, "u.max"), factor.powi(10), 1e-13);
    }
}

#[test]
fn step_limits_and_the_absolute_tolerance() {
    let steps = |options| {
        Desk::with(ROD).solve(options)["steps"]["accepted"]
            .as_u64()
            .unwrap()
    };
    assert!(steps("--set solver.max_step_size=1e-4") >= 1000);
    assert!(2 * steps("--set solver.atol=0.01") < steps(""));
}
