//! Each mistake in a wall points at its own key, whether the command or the library finds it.

use super::*;
use crate::mistakes::refuses;

#[test]
fn layers() {
    refuses(
        &wall("heat-shield"),
        &[
            (
                "density = 140",
                "densty = 140",
                &["unknown key `layers.2.densty`"],
            ),
            (
                "density = 140",
                "density = -1",
                &["`layers.2.density` is -1"],
            ),
            ("density = 140", "", &["`layers.2.density` is missing"]),
            (
                "= 0.012",
                "= inf",
                &["layer 2 (insulation)", "unless the layer is the last"],
            ),
            ("= 0.012", "= -inf", &["finite"]),
            ("= 0.012", "= '12 kg'", &["length"]),
            ("= 140", "= inf", &["finite"]),
            ("= 2e-3", "= '2 W'", &["thermal resistance"]),
            ("\"insulation\"", "7", &["text in quotes"]),
            ("= 0.06", "= '0.06*x'", &["cannot depend on `x`"]),
            (
                "= 0.06",
                "= [[400, 1], [500, 1]]",
                &["layer 2 (insulation)", "must cover"],
            ),
            (
                "name = \"aluminium\"",
                "contact_resistance = 1",
                &["layer 3:", "the last layer"],
            ),
            (
                "name = \"aluminium\"",
                "initial_phase = 'solid'",
                &["without `melting`"],
            ),
            (
                "name = \"aluminium\"",
                "source = 'ln(-x)'",
                &["layer 3:", "source"],
            ),
            (
                "name = \"aluminium\"",
                "initial_temperature = '1 - 99*x'",
                &["layer 3:"],
            ),
            (
                "= 290",
                "= 2400",
                &["layer 1 (ablator)", "at most the ablation temperature"],
            ),
            ("= 290", "= [[0, 290], [0.03, 280]]", &["ends at x = 0.03"]),
            ("= 290", "= '290 + t'", &["cannot depend on `t`"]),
            (
                "initial_temperature = 290",
                "",
                &["`body.initial_temperature` is missing"],
            ),
        ],
    );
    refuses(
        &wall("two-faces"),
        &[
            ("[[layers]]", "[layers]", &["double brackets"]),
            (
                "= 2.22",
                "= 'T - 300'",
                &["layer 1 (water)", "solid.conductivity"],
            ),
            (
                "name = \"water\"",
                "initial_phase = 'solid'",
                &["initial phase"],
            ),
            (
                "name = \"water\"",
                "ablation = { temperature = 270, latent_heat = 1 }",
                &["above the temperature at which the layer has melted"],
            ),
        ],
    );
    Desk::with(wall("two-faces").replace("= 288", "= 273.15"))
        .parafront("check case.toml")
        .says(2, &["case.toml:11:", "add initial_phase"]);
}

#[test]
fn bodies_and_faces() {
    refuses(
        &wall("heat-shield"),
        &[
            ("\"slab\"", "'half-space'", &["thickness = inf"]),
            ("shape = \"slab\"", "radius = 1", &["no meaning for a slab"]),
            ("= 0.85", "= '0.85 + x'", &["cannot depend on `x`"]),
            (
                "= 0.85",
                "= 'T/100'",
                &["radiation.emissivity", "between 0 and 1"],
            ),
            (
                "coefficient = 8",
                "coefficient = '8 - T'",
                &["the back: convection.coefficient"],
            ),
            (
                "convection = { coefficient = 8, temperature = 290 }",
                "temperature = 'T'",
                &["cannot depend on `T`"],
            ),
        ],
    );
    refuses(
        &wall("capsule"),
        &[
            (
                "= 0.038",
                "= 0.039",
                &["layer 2 (water)", "left of the radius"],
            ),
            ("[surface]", "[back]", &["the layers reach the centre"]),
            ("\"halfway\"", "'back'", &["there is no back"]),
        ],
    );
    refuses(
        &wall("frost-saline"),
        &[
            ("[surface]", "[back]", &["the last layer has no end"]),
            (
                "= 280",
                "= '280 + x'",
                &["layer 3 (saline clay)", "uniform"],
            ),
        ],
    );
}

#[test]
fn outputs() {
    refuses(
        &wall("source"),
        &[
            (
                "core = 0.42",
                "core = 4.2",
                &["`output.probes.core` lies beyond", "1.07 m"],
            ),
            ("core = 0.42", "core = -1", &["at least 0"]),
            ("form = 0.02", "surface = 0.02", &["the name of a face"]),
            ("= 303", "= -3", &["absolute temperature"]),
            ("\"core\"", "'cor'", &["did you mean `core`?"]),
            ("\"core\"", "2", &["`events.hot.probe` lies beyond"]),
            (
                "temperature = 313",
                "",
                &["`events.hot.temperature` is missing"],
            ),
        ],
    );
}

#[test]
fn a_failure_names_its_key_and_keeps_the_solution_so_far() {
    let melting = "melting = { temperature = 330, latent_heat = 1e5 }";
    let faces = "[surface]\ntemperature = 300\n[back]\ntemperature = 300";
    let desk = Desk::with(format!("{PLATE}source = '4e6*t'\n{melting}\n{faces}"));
    let outcome = desk.parafront("run case.toml --json --out out");
    let summary = outcome
        .says(1, &["case.toml:11:", "layer 1:", "melting range"])
        .json();
    // The middle lags the steady q·L²/(8·k) = t kelvin by 5·L²/(48·α).
    let time = summary["time"].as_f64().unwrap();
    assert_near(time, 30.0 + 5.0 / 24.0, 1e-3);
    assert_eq!(desk.rows("out/history.csv").last().unwrap()[0], time);
    assert!(desk.list("out").contains(&"temperature_map.svg".into()));
}
