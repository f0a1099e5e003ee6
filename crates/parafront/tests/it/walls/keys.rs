//! What the reference cases leave out, against exact answers.

use super::*;

#[test]
fn loads_depend_on_their_own_face_s_temperature() {
    // In the steady state 4e4 W/m² cross the plate and leave by h = 100·|T − 300|, so that T = 320 K.
    let back = "convection = { coefficient = '100*abs(T - 300)', temperature = 300 }";
    let surface = "flux = '4e4 + 5e3*(328 - T)'";
    let summary = Desk::with(format!("{PLATE}[surface]\n{surface}\n[back]\n{back}")).solve("");
    assert_covers(&summary, "back_temperature", 320.0);
    assert_covers(&summary, "surface_temperature", 328.0);
}

#[test]
fn sources_depend_on_depth_time_and_temperature() {
    let solve = |source: &str| Desk::with(format!("{PLATE}source = {source}")).solve("");
    let relaxed = solve("'2e4*(400 - T)'");
    assert_covers(&relaxed, "back_temperature", 400.0 - 100.0 * f64::exp(-2.0));
    let pulsed = solve("'if(50 < t < 50 + 2^-20, 2^20*3e7, 0)'");
    assert_covers(&pulsed, "back_temperature", 330.0);
    let tabulated = solve("[[0, 0], ['40 s', '1 MW/m3'], [100, 0]]");
    assert_covers(&tabulated, "back_temperature", 350.0);
    // The steady amplitude is q·L²/(k·π²).
    let shaped = solve("'5e6*pi^2*cos(pi*x/0.01)'");
    assert_covers(&shaped, "surface_temperature", 310.0);
    assert_covers(&shaped, "back_temperature", 290.0);
}

#[test]
fn initial_temperatures_are_tables_against_the_depth_in_the_wall() {
    let second = &PLATE[PLATE.find("[[layers]]").unwrap()..];
    let own = "initial_temperature = { file = 'start.csv' }";
    let desk = Desk::with(format!("{PLATE}{second}{own}"));
    desk.write("start.csv", "depth (mm),T (°C)\n10,26.85\n20,126.85\n");
    // The body's table need not cover the second layer. The two have means of 310 K and 350 K.
    let summary = desk.solve("--set body.initial_temperature=[[0,300],[0.002,320],[0.01,300]]");
    assert_covers(&summary, "back_temperature", 330.0);
}

#[test]
fn every_number_takes_a_unit() {
    let plain = Desk::with(wall("heat-shield")).solve("--set tolerance=1e-4");
    let mut text = wall("heat-shield");
    for (bare, with_unit) in [
        ("end_time = 900", "end_time = '15 min'"),
        ("= 290", "= '16.85 °C'"),
        ("0.022", "'22 mm'"),
        ("density = 520", "density = '0.52 g/cm3'"),
        ("= 2300", "= '2026.85 °C'"),
        ("1.2e7", "'12 MJ/kg'"),
        ("= 5e-4", "= '5 cm2 K/W'"),
        ("temperature = 520", "temperature = '246.85 °C'"),
    ] {
        assert!(text.contains(bare), "{bare}");
        text = text.replace(bare, with_unit);
    }
    let converted = Desk::with(text).solve("--set tolerance=1e-4");
    for name in plain["results"].as_object().unwrap().keys() {
        let expected = value(&plain, name);
        assert_near(value(&converted, name), expected, 1e-4 * expected);
    }
}

#[test]
fn an_endless_layer_is_a_half_space() {
    let desk = Desk::with(format!("{PLATE}[surface]\nflux = 1e5"));
    let summary = desk.solve("--set layers.1.thickness=inf");
    let rise = 2e5 * f64::sqrt(100.0 / (std::f64::consts::PI * 50.0 * 1e6));
    assert_covers(&summary, "surface_temperature", 300.0 + rise);
    assert!(summary["results"].get("back_temperature").is_none());
}

#[test]
fn a_full_sphere_has_a_centre_and_no_back() {
    let desk = Desk::with(format!("{PLATE}[surface]\nflux = 1e4"));
    let summary = desk.solve("--set body.shape=sphere --set body.radius=0.01");
    // The mean rises by 3·q·t/(ρ·c·R), and the centre lags it by 0.3·q·R/k.
    assert_covers(&summary, "centre_temperature", 600.0 - 0.6);
    assert!(summary["results"].get("back_temperature").is_none());
    assert!(summary["results"].get("peak_temperature.back").is_none());
}

#[test]
fn an_event_may_watch_a_depth() {
    let event = "[events.warm]\nprobe = '5 mm'\ntemperature = 325";
    let summary = Desk::with(format!("{PLATE}source = 1e6\n{event}")).solve("");
    assert_covers(&summary, "time.warm", 25.0);
}

#[test]
fn set_finds_a_layer_by_its_number_or_its_name() {
    let desk = Desk::with(format!("{PLATE}name = 'wet sand'\nsource = 1e6"));
    for key in ["layers.1.density=2000", "layers.\"wet sand\".density=2000"] {
        let outcome = desk.command(["run", "case.toml", "--json", "--set", key]);
        assert_covers(&outcome.succeeded().json(), "back_temperature", 350.0);
    }
    desk.parafront("check case.toml --set layers.sand.density=1")
        .says(2, &["from 1 to 1 or a name", "did you mean `wet sand`?"]);
    let layer = &PLATE[PLATE.find("[[layers]]").unwrap()..];
    Desk::with(format!("{PLATE}name = 'a'\n{layer}name = 'a'"))
        .parafront("check case.toml --set layers.a.density=1")
        .says(2, &["more than one"]);
}

#[test]
fn a_second_front_shows_the_case_as_a_wall() {
    const TABLES: &str = "
[body]
shape = 'SHAPE'
size = '3 cm'
initial_temperature = 275
initial_phase = 'liquid'

[material]
density = 1000
latent_heat = 334000
melting_temperature = '0 °C'
liquid = { specific_heat = 4200, conductivity = '0.57 + 0*T' }

[material.solid]
specific_heat = 2050
conductivity = [
  [200, 2.4],  # colder ice conducts better
  [280, 2.2],
]
";
    let top = "end_time = 900\ntolerance = 1e-4\n\
               surface.convection = { coefficient = 200, temperature = '265 + t/40' }\n";
    for (shape, options) in [
        ("slab", ""),
        ("sphere", ""),
        ("half-space", "--set body.size="),
    ] {
        let tables = TABLES.replace("SHAPE", shape);
        let desk = Desk::with(format!("model = 'phase-change'\n{top}{tables}"));
        let refused = desk.parafront(&format!("run case.toml --json {options}"));
        let refused = refused.says(1, &["second front", "model = \"wall\""]);
        let (_, pasted) = refused.stderr.split_once("tables:\n").unwrap();
        let summary = Desk::with(format!("model = 'wall'\n{top}{pasted}")).solve("");
        let before = refused.json();
        let onset = value(&before, "onset_time");
        assert_near(value(&summary, "onset_time"), onset, 2e-4 * onset);
        let second = &summary["events"][1];
        assert_eq!(second["kind"], "onset");
        let time = before["time"].as_f64().unwrap();
        assert_near(second["time"]["value"].as_f64().unwrap(), time, 1e-3 * time);
    }
}
