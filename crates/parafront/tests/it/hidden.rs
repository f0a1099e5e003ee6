//! What hides from steps and nodes: deep troughs, narrow windows, thin sources and films.
//!
//! Every answer is exact, from the closed form beside it.

use std::f64::consts::PI;

use super::*;

const LINE: &str = "x = [0, 1], intervals = 20";
const SQUARE: &str = "x = [0, 1], y = [0, 1], intervals = 40";
const CUBE: &str = "x = [0, 1], y = [0, 1], z = [0, 1], intervals = 12";
const PROBE: &str = "output.probes.p = [0.5]";
const ENDS: &str = "boundary = { x_min = { value = 1 }, x_max = { value = 0 } }";

/// One field as `diffusion` and as `taxis`. `terms` calls its source SOURCE, and `rest` is at the top.
fn both(end_time: f64, grid: &str, terms: &str, rest: &str) -> [String; 2] {
    let top = format!("end_time = {end_time}\ngrid = {{ {grid} }}\n{rest}\n");
    let (sides, terms): (Vec<&str>, Vec<&str>) = terms
        .split("; ")
        .partition(|key| key.starts_with("boundary"));
    let (sides, terms) = (sides.join("\n"), terms.join("\n"));
    [
        format!(
            "model = 'diffusion'\n{top}{sides}\n[equation]\n{}",
            terms.replace("SOURCE", "source")
        ),
        format!(
            "model = 'taxis'\n{top}[species.u]\n{sides}\n{}",
            terms.replace("SOURCE", "reaction")
        ),
    ]
}

fn species(end_time: f64, tables: &str) -> [String; 1] {
    [format!(
        "model = 'taxis'\nend_time = {end_time}\ngrid = {{ {LINE} }}\n{tables}"
    )]
}

/// Each case gives `exact` to a relative error, with no warning.
#[track_caller]
fn gives<const N: usize>(cases: [String; N], result: &str, exact: f64, error: f64) {
    for case in cases {
        let outcome =
            Desk::with(&case).parafront("run case.toml --json --set solver.max_steps=50000");
        assert_eq!((outcome.status, &*outcome.stderr), (0, ""), "{case}");
        let summary = outcome.json();
        let found = value(&summary, result);
        println!(
            "{:.1e} of {error:e}, {}",
            found / exact - 1.0,
            summary["steps"]
        );
        assert!(
            (found / exact - 1.0).abs() <= error,
            "{found} for {exact} in\n{case}"
        );
    }
}

#[test]
fn what_dwindles_grows_back_to_its_right_size() {
    // Each rate has no integral over the run.
    for (end_time, rate) in [
        (40.0, "0.4*(t - 20)"),
        (40.0, "0.05*(t - 20)"),
        (2.0 * PI, "-10*sin(t)"),
        (51.0, "if(t < 1, -50, 1)"),
    ] {
        let terms = format!("initial = 1; SOURCE = '{rate}*u'");
        gives(both(end_time, LINE, &terms, ""), "u.max", 1.0, 1e-3);
    }
}

#[test]
fn a_trough_in_one_region_or_about_another_level_is_followed() {
    let local = "initial = 1; diffusivity = 0; SOURCE = '0.2*(t - 20)*u*(x > 0.26)'";
    gives(both(40.0, LINE, local, PROBE), "u.at.p", 1.0, 1e-3);
    let offset = "initial = 2; SOURCE = '0.08*(t - 20)*(u - 1)'";
    gives(both(40.0, LINE, offset, ""), "u.max", 2.0, 1e-3);
}

#[test]
fn another_species_may_bring_the_recovery() {
    let clock = "species.s = { initial = 0, reaction = 1 }\n";
    let lone = "species.u = { initial = 1, reaction = '0.3*(s - 20)*u' }";
    gives(species(40.0, &format!("{clock}{lone}")), "u.max", 1.0, 1e-3);
    // The sum of the two has the rate 0.3·(s − 20), and neither grows alone.
    let pair = "species.u = { initial = 1, reaction = '0.3*s*v - 6*u' }
                species.v = { initial = 1, reaction = '0.3*s*u - 6*v' }";
    gives(species(40.0, &format!("{clock}{pair}")), "u.max", 1.0, 1e-3);
}

#[test]
fn what_could_regrow_may_still_pass_through_zero_or_stop_there() {
    let [signed, _] = both(1.0, LINE, "initial = 0.5; SOURCE = 'u - 1'", "");
    gives([signed], "u.max", 1.0 - 0.5 * 1_f64.exp(), 1e-3);
    // The prey is eaten at a steady rate, until none is left.
    let eaten = "species.u = { initial = 1, reaction = 'u - 2*v*u/(1e-14 + u)' }
                 species.v = { initial = 1 }
                 species.w = { initial = 0, reaction = 'u' }";
    gives(species(3.0, eaten), "w.max", 2.0 * 2_f64.ln() - 1.0, 1e-3);
    let [gentler] = species(3.0, &eaten.replace("1e-14", "1e-3"));
    Desk::with(gentler).solve("--set solver.max_steps=1500");
}

#[test]
fn an_event_far_below_the_start_is_on_time() {
    let event = "events.e = { result = 'u.max', value = 1e-12 }";
    let e_folds = 1e12_f64.ln();
    gives(
        both(30.0, LINE, "initial = 1; SOURCE = '-u'", event),
        "time.e",
        e_folds,
        1e-4,
    );
    // The sine is an eigenvector of the grid's operator.
    let rate = (40.0 * (PI / 40.0).sin()).powi(2);
    let rod = "initial = 'sin(pi*x)'; diffusivity = 1; boundary = { all = { value = 0 } }";
    gives(both(5.0, LINE, rod, event), "time.e", e_folds / rate, 2e-4);
}

#[test]
fn no_step_passes_over_a_window_in_a_source() {
    for (source, exact) in [
        ("if(4 < u < 4.1, 0.05, 1)", 8.1),
        ("if(abs(u - 4) < 5e-6, 1e-5, 1)", 9.00001),
        ("if((u - 4)*(u - 4.0001) < 0, 1e-4, 1)", 9.0001),
        ("1/(1 + 1e5*exp(-((u - 4)/1e-5)^2))", 10.0 - PI.sqrt()),
        (
            "1 - 2*exp(-((u - 4)/0.05)^2)",
            4.0 - 0.05 * 2_f64.ln().sqrt(),
        ),
    ] {
        let terms = format!("initial = 0; SOURCE = '{source}'");
        gives(both(10.0, LINE, &terms, ""), "u.max", exact, 5e-4);
    }
    let product = "species.a = { initial = 1, reaction = '-0.1*a' }
                   species.b = { initial = 0, reaction = '0.6 < a < 0.61' }";
    gives(
        species(10.0, product),
        "b.max",
        10.0 * (0.61_f64 / 0.6).ln(),
        1e-3,
    );
}

#[test]
fn nor_over_one_in_a_coefficient_or_a_passing_spot() {
    let clock = "species.s = { initial = 0, reaction = 1 }\n";
    let side = "species.u = { initial = 0, diffusivity = 1, boundary.x_min.flux = '4 < s < 4.01' }";
    gives(
        species(10.0, &format!("{clock}{side}")),
        "u.mass",
        0.01,
        1e-3,
    );
    let mixing = "species.u = { initial = '1 + cos(pi*x)', diffusivity = '10*(4 < s < 4.01)' }";
    let decay = (-0.1 * (40.0 * (PI / 40.0).sin()).powi(2)).exp();
    gives(
        species(10.0, &format!("{clock}{mixing}")),
        "u.max",
        1.0 + decay,
        1e-3,
    );
    let spot = "initial = 0; diffusivity = 0.01; SOURCE = 'exp(-((x - 500*(t - 6.33))/0.1)^2)'";
    gives(
        both(10.0, LINE, spot, ""),
        "u.mass",
        0.1 * PI.sqrt() / 500.0,
        1e-3,
    );
}

#[test]
fn a_window_in_a_diffusivity_carries_its_whole_flux() {
    // At the steady state Kirchhoff's ∫D du is linear in x. It is 1.999 at u = 1.
    let terms = format!("initial = '1 - x'; diffusivity = 'if(0.2 < u < 0.201, 1000, 1)'; {ENDS}");
    gives(
        both(20.0, LINE, &terms, "output.probes.p = [0.25]"),
        "u.at.p",
        1.0 - 0.25 * 1.999,
        1e-4,
    );
}

#[test]
fn a_source_thinner_than_a_cell_gives_its_whole_amount() {
    for (grid, source, exact, error) in [
        (LINE, "if(0.512 < x < 0.513, 1000, 0)", 1.0, 1e-6),
        (LINE, "1000*(abs(x - 0.5) < 5e-4)", 1.0, 1e-6),
        (LINE, "1 + 2e3*t*(x > 0.512)*(x < 0.513)", 2.0, 1e-4),
        (LINE, "exp(-x/1e-4)", 1e-4, 1e-6),
        (LINE, "exp(-((x - 0.3137)/1e-7)^2)", 1e-7 * PI.sqrt(), 1e-5),
        (
            SQUARE,
            "exp(-((x - 0.31)^2 + (y - 0.66)^2)/1e-8)",
            1e-8 * PI,
            1e-4,
        ),
        (
            SQUARE,
            "abs(sqrt((x - 0.5)^2 + (y - 0.5)^2) - 0.3) < 1e-3",
            12e-4 * PI,
            1e-2,
        ),
        (
            CUBE,
            "(x - 0.3)^2 + (y - 0.4)^2 + (z - 0.6)^2 < 1e-6",
            4e-9 / 3.0 * PI,
            1e-2,
        ),
    ] {
        let terms = format!("initial = 0; diffusivity = 1; SOURCE = '{source}'");
        gives(both(1.0, grid, &terms, ""), "u.mass", exact, error);
    }
    let shell = "initial = 0; diffusivity = 1; SOURCE = '0.512 < x < 0.513'";
    let volume = 4.0 / 3.0 * PI * (0.513_f64.powi(3) - 0.512_f64.powi(3));
    let sphere = format!("geometry = 'spherical', {LINE}");
    gives(both(1.0, &sphere, shell, ""), "u.mass", volume, 1e-6);
    let sink = "initial = 1; diffusivity = 1e6; SOURCE = 'if(0.512 < x < 0.513, -1000*u, 0)'";
    gives(both(1.0, LINE, sink, ""), "u.mass", (-1.0_f64).exp(), 1e-3);
}

#[test]
fn smooth_sources_and_lone_jumps_keep_their_values_at_the_nodes() {
    for (source, exact) in [
        (
            "exp(-((x - 0.45)/0.07)^2)",
            (-(0.05_f64 / 0.07).powi(2)).exp(),
        ),
        ("x < 0.51", 1.0),
    ] {
        let terms = format!("initial = 0; diffusivity = 0; SOURCE = '{source}'");
        gives(both(1.0, LINE, &terms, PROBE), "u.at.p", exact, 1e-12);
    }
}

#[test]
fn a_smooth_film_thinner_than_a_cell_has_its_whole_resistance() {
    for (centre, width) in [(0.5123, 5e-4), (0.525, 1e-8), (0.6, 1e-3)] {
        let film = format!("1/(1 + 5/{width}*exp(-((x - {centre})/{width})^2))");
        let share = 0.5 / (1.0 + 5.0 * PI.sqrt());
        for (factor, exact) in [
            ("1", 1.0 - share),
            ("(1 + u)", (4.0 - 3.0 * share).sqrt() - 1.0),
        ] {
            let terms = format!("initial = 0; diffusivity = '{factor}*{film}'; {ENDS}");
            gives(both(1e4, LINE, &terms, PROBE), "u.at.p", exact, 1e-5);
        }
    }
}

#[test]
fn a_gentle_onset_is_not_taken_for_a_thin_feature() {
    let terms = "initial = '(1 <= x <= 1.5)*sin(4*pi*x)^2'; diffusivity = 0";
    for intervals in [200, 320, 440] {
        let grid = format!("x = [0, 2.5], intervals = {intervals}");
        gives(both(1.0, &grid, terms, ""), "u.mass", 0.25, 1e-9);
    }
}

#[test]
fn what_is_too_thin_and_is_not_averaged_draws_a_warning() {
    for (grid, terms) in [
        (LINE, "initial = '0.512 < x < 0.513'"),
        (
            LINE,
            "initial = 0; SOURCE = 'exp(-((x - 0.3 - 0.1*t)/1e-3)^2)'",
        ),
        (
            SQUARE,
            "initial = 0; diffusivity = 1; boundary.y_min.flux = 'abs(x - 0.51) < 1e-3'",
        ),
    ] {
        for case in both(1.0, grid, terms, "") {
            Desk::with(case)
                .parafront("run case.toml")
                .says(0, &["too narrow for the grid"]);
        }
    }
}

/// An insulated slab that warms by 1 K for each 1e6 J/m³, and melts at 350 K for 2e8 J/m³.
fn heated(end_time: f64, source: &str, rest: &str) -> String {
    format!(
        "model = 'heat'\nend_time = {end_time}\ngrid = {{ {LINE} }}\n{PROBE}\n{rest}\n\
         body.initial_temperature = 300\n[[regions]]\ndensity = 1000\nspecific_heat = 1000\n\
         conductivity = 10\nsource = '{source}'\nmelting = {{ temperature = 350, latent_heat = 2e5 }}"
    )
}

/// A hundredth of the run is a whole number of periods.
#[test]
fn a_periodic_source_is_not_taken_for_a_constant() {
    let terms = "initial = 300; diffusivity = 0.001; SOURCE = '0.1*(1 - cos(0.8*pi*t))'";
    gives(both(250.0, LINE, terms, PROBE), "u.at.p", 325.0, 1e-3);
    let heat = heated(250.0, "1e5*(1 - cos(0.8*pi*t))", "");
    gives([heat], "temperature.at.p", 325.0, 1e-3);
}

#[test]
fn an_event_on_a_plateau_is_where_that_begins() {
    let events = "events.melts = { result = 'temperature.at.p', value = 350 }\n\
                  events.molten = { result = 'liquid_volume', value = 1 }";
    gives([heated(3000.0, "2e5", events)], "time.melts", 250.0, 1e-4);
    gives([heated(3000.0, "2e5", events)], "time.molten", 1250.0, 1e-4);
}

#[test]
fn a_source_that_is_too_thin_for_heat_draws_a_warning() {
    let case = heated(100.0, "1e9*exp(-((x - 0.512)/1e-4)^2)*(t < 1)", "");
    Desk::with(&case)
        .parafront("run case.toml")
        .says(0, &["too narrow for the grid"]);
}
