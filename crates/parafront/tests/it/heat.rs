//! The model `heat`: its files, its saved states and its mistakes.

use super::{equations::case, *};

#[test]
fn fields_are_written_and_the_front_is_drawn() {
    let desk = Desk::with(case("heat-square-bar"));
    let summary = desk.solve("--out out --set grid.intervals=12");
    assert_eq!(summary["results"]["heat"]["unit"], "J/m");
    let files = desk.list("out");
    for name in [
        "temperature-final.npy",
        "liquid_fraction-final.npy",
        "liquid_volume.svg",
        "heat.svg",
    ] {
        assert!(files.contains(&name.into()), "{files:?}");
    }
    assert!(
        desk.read("out/temperature-final.svg")
            .contains("<title>front</title>")
    );
    assert_eq!(
        desk.rows("out/history.csv").last().unwrap().last(),
        Some(&value(&summary, "heat"))
    );
}

#[test]
fn a_resumed_run_has_the_same_bits() {
    let desk = Desk::with(case("heat-capsule"));
    let common = "--set output.times=[200] --set events.warm={result='heat',value=1000}";
    let whole = desk.solve(common);
    desk.solve(&format!(
        "{common} --out out --save-state --set end_time=200"
    ));
    assert_eq!(
        desk.solve(&format!("{common} --resume out/state.json")),
        whole
    );
    assert!(value(&whole, "time.warm") < 200.0);
}

#[test]
fn threads_do_not_change_the_results() {
    let desk = Desk::with(case("heat-square-bar"));
    let large = "--set grid.intervals=180 --set end_time=0.01";
    assert_eq!(
        desk.solve(&format!("{large} --threads 1")),
        desk.solve(&format!("{large} --threads 3"))
    );
}

/// The sample is of the case below at t = 100.
#[test]
fn a_stored_state_of_version_1_opens_with_its_events() {
    let desk = Desk::with(case("heat-neumann"));
    fs::copy(data("saved/heat-v1.json"), desk.path("state.json")).unwrap();
    let common = "--set grid.intervals=[12,1] --set events.cold={result='heat',value=-3.35e4}";
    let whole = desk.solve(common);
    let resumed = desk.solve(&format!("{common} --resume state.json"));
    assert!(value(&resumed, "time.cold") < 100.0);
    for name in ["time.cold", "heat", "liquid_volume"] {
        assert_near(value(&resumed, name) / value(&whole, name), 1.0, 1e-3);
    }
}

#[test]
fn a_study_covers_neumanns_solution() {
    let desk = Desk::with(case("heat-neumann"));
    let study = desk
        .parafront("converge case.toml --json --set grid.intervals=[30,1]")
        .succeeded()
        .json();
    for (name, exact) in [("liquid_volume", 0.001524337455), ("heat", -116855.9135)] {
        let error = study["results"][name]["error"].as_f64().unwrap();
        assert_near(value(&study, name), exact, error);
        assert!(error < 0.05 * exact.abs());
    }
}

/// With k = (1 + x)·T/10 the steady T² is linear in ln(1 + x).
#[test]
fn properties_may_depend_on_position_and_temperature() {
    let desk = Desk::with(
        "model = 'heat'
        end_time = 1e3
        grid = { x = [0, 1], intervals = 40 }
        body.initial_temperature = 300
        regions = [{ density = '2 - x', specific_heat = '3*(1 + x)', conductivity = '(1 + x)*T/10' }]
        boundary = { x_min.temperature = 300, x_max.temperature = 500 }
        output.probes.middle = [0.5]",
    );
    let exact = (9e4 + 16e4 * 1.5_f64.log2()).sqrt();
    assert_near(value(&desk.solve(""), "temperature.at.middle"), exact, 2e-3);
    let heated = desk.solve("--set boundary= --set regions.1.source=6.5 --set end_time=1e2");
    assert_near(value(&heated, "temperature.at.middle"), 400.0, 0.01);
}

#[test]
fn mistakes_are_named() {
    let desk = Desk::with(case("heat-capsule"));
    for (setting, phrases) in [
        ("regions.2.where=x>1", &["region 2 fills no part"][..]),
        ("regions.2.where=sqrt(x-0.01)", &["region 2", "NaN"]),
        ("regions.2.where=", &["regions.2.where"]),
        ("regions.1.where=1", &["first region"]),
        ("regions.3.density=1", &["from 1 to 2"]),
        ("regions.1.density=0", &["regions.1.density", "positive"]),
        ("regions.1.conductivity=x-0.0205", &["region 1", "positive"]),
        ("regions.1.conductivity=x+T", &["times one of `T`"]),
        (
            "regions.1.conductivity=[[300,1],[400,2]]",
            &["conductivity", "293"],
        ),
        ("regions.2.specific_heat=1+x", &["region that melts"]),
        ("regions.1.initial_phase=liquid", &["without `melting`"]),
        ("regions.2.source=ln(t-1)", &["region 2", "source"]),
        (
            "regions.2.melting={solidus=310,liquidus=300,latent_heat=1}",
            &["above the solidus"],
        ),
        ("body.initial_temperature=301", &["initial phase"]),
        (
            "body.initial_temperature=293-1e5*x",
            &["initial_temperature", "positive"],
        ),
        (
            "boundary.x_max.convection.coefficient=y-0.01",
            &["x_max", "not negative"],
        ),
        (
            "boundary.y_max={temperature='T'}",
            &["cannot depend on `T`"],
        ),
        ("boundary.x_min={flux=1}", &["radius of 0"]),
    ] {
        desk.parafront(&format!("run case.toml --set {setting}"))
            .says(2, phrases);
    }
    let beyond = "run case.toml --set regions.1.conductivity=[[290,200],[320,210]]";
    desk.parafront(beyond).says(1, &["conductivity", "320"]);
    desk.parafront("run case.toml --set boundary.x_max={flux=-1e6}")
        .says(1, &["absolute zero"]);
}
