//! `new`, `check`, `run`, `converge` and `--set`.

use std::f64::consts::{FRAC_PI_4, PI};

use super::*;

#[test]
fn every_template_runs_as_it_is() {
    for model in [
        "ablation",
        "phase-change",
        "wall",
        "droplet",
        "oxygen",
        "diffusion",
        "taxis",
        "heat",
    ] {
        let desk = Desk::with(
            Desk::with("")
                .parafront(&format!("new {model}"))
                .succeeded()
                .stdout,
        );
        let checked = desk.parafront("check case.toml").succeeded();
        assert_eq!(
            checked.stdout,
            format!("case.toml is a valid {model} case\n")
        );
        let run = desk.parafront("run case.toml --json").succeeded();
        assert_eq!(run.stderr, "");
        assert_eq!(run.json()["model"], model);
        assert_eq!(desk.list("."), ["case.toml"]);
    }
}

#[test]
fn the_summary_shows_units_and_supported_digits() {
    let desk = Desk::with(reference("ablation-unit"));
    let text = desk
        .parafront("run case.toml --set tolerance=1e-4")
        .succeeded()
        .stdout;
    let line = text
        .lines()
        .find(|line| line.contains("onset_time"))
        .unwrap();
    let [_, shown, "±", error, "s"] = line.split_whitespace().collect::<Vec<_>>()[..] else {
        panic!("{text}");
    };
    let error: f64 = error.parse().unwrap();
    assert_near(shown.parse().unwrap(), FRAC_PI_4, error);
    let last_place = 10_f64.powi(-((shown.len() - "0.".len()) as i32));
    assert!((0.99..10.0).contains(&(error / last_place)), "{line}");
}

#[test]
fn an_event_that_does_not_happen_is_absent() {
    let desk = Desk::with(reference("ablation-unit"));
    let summary = desk.solve("--set end_time=0.25");
    assert!(summary["results"].get("onset_time").is_none());
    assert_eq!(value(&summary, "front"), 0.0);
    assert_near(
        value(&summary, "surface_temperature"),
        1.0 + 1.0 / PI.sqrt(),
        2e-8,
    );
    let text = desk.parafront("run case.toml --set end_time=0.25").stdout;
    assert!(text.contains("No front forms"), "{text}");
}

#[test]
fn set_replaces_adds_and_removes_keys() {
    // Under a flux q the onset is at π/(4q²).
    let desk = Desk::with(reference("ablation-unit"));
    for options in [
        "--set surface.flux=2",
        "--set surface.flux=4*sin(pi/6)",
        "--set surface={flux=2}",
        "--set surface.flux=[[0,2],[1,2]]",
        "--set parameters.q=2 --set surface.flux=q",
        "--set surface.flux=2 --set body.shape=slab --set body.size=9",
        "--set surface.flux=2 --set body.size=1 --set body.size=",
    ] {
        let summary = desk.solve(&format!(
            "--set end_time=0.25 --set tolerance=1e-5 {options}"
        ));
        assert_near(value(&summary, "onset_time"), PI / 16.0, 1e-5 * PI / 16.0);
    }
}

#[test]
fn converge_finds_order_two_and_the_exact_limit() {
    let desk = Desk::with(ROD);
    let study = desk
        .parafront("converge case.toml --json --levels 4 --out out --set end_time=0.2")
        .succeeded()
        .json();
    let peak = (-0.2 * PI * PI).exp();
    for (name, exact) in [("u.max", peak), ("u.mass", 2.0 / PI * peak)] {
        let [finest, error, order, limit, gci] = ["value", "error", "order", "extrapolated", "gci"]
            .map(|key| study["results"][name][key].as_f64().unwrap());
        assert_near(order, 2.0, 0.05);
        assert_near(finest, exact, error);
        assert_near(limit, exact, 0.05 * error);
        assert_near(gci, error / finest, 1e-15);
    }
    assert_eq!(study["results"]["u.min"]["diagnosis"], "round-off");
    assert_eq!(study["levels"][3]["intervals"][0], 128);
    assert_eq!(
        desk.list("out"),
        [
            "convergence.csv",
            "convergence.json",
            "convergence.svg",
            "index.html"
        ]
    );
    assert_eq!(
        desk.rows("out/convergence.csv")[3][3],
        value(&study, "u.max")
    );

    let text = desk
        .parafront("converge case.toml --coarsen --set grid.intervals=64")
        .succeeded()
        .stdout;
    assert!(
        text.contains("u.max: order 2.0") && text.contains("GCI") && text.contains("  16  "),
        "{text}"
    );
}

#[test]
fn threads_do_not_change_the_results() {
    let desk = Desk::with(reference("diffusion-barenblatt"));
    let solve = |threads| desk.solve(&format!("--set end_time=0.01 --threads {threads}"));
    assert_eq!(solve(1), solve(3));
}
