//! A wall's summary, history, profiles and plots.

use super::*;

/// A column of the history, without the times at which its cell is empty.
fn history(desk: &Desk, heading: &str) -> Vec<(f64, f64)> {
    let text = desk.read("out/history.csv");
    let mut rows = text.lines().map(|line| line.split(',').collect::<Vec<_>>());
    let column = rows
        .next()
        .unwrap()
        .iter()
        .position(|&name| name == heading);
    let point =
        |row: Vec<&str>| Some((row[0].parse().unwrap(), row[column.unwrap()].parse().ok()?));
    rows.filter_map(point).collect()
}

#[test]
fn the_history_follows_neumann_s_solution() {
    let desk = Desk::with(wall("initial-front"));
    let summary = desk.solve("--out out --set tolerance=1e-5");
    let headings = "time,surface_temperature,surface_flux,back_temperature,\
                    temperature.intake,temperature.deep,depth.cool,front.1\n";
    assert!(desk.read("out/history.csv").starts_with(headings));
    // The front and the isotherm both move as the root of the ice's age.
    for (column, last) in [
        ("front.1", 0.392_965_164_614),
        ("depth.cool", 0.608_996_334_907),
    ] {
        let points = history(&desk, column);
        assert!(points.len() > 20);
        for (time, depth) in points {
            assert_near(depth, last * f64::sqrt((time + 86_400.0) / 864_000.0), 1e-4);
        }
    }
    let (_, last) = *history(&desk, "temperature.intake").last().unwrap();
    assert_near(last, value(&summary, "temperature.intake"), 1e-9);
    assert_eq!(
        summary["results"],
        desk.solve("--set tolerance=1e-5")["results"]
    );
}

#[test]
fn plots_show_the_probes_fronts_and_layers() {
    let desk = Desk::with(wall("frost-crossing").replace("wet gravel", "<gravel>"));
    let summary = desk.solve("--out out --set tolerance=1e-3 --set output.times=[1e6,2e6]");
    let kinds: Vec<_> = summary["events"]
        .as_array()
        .unwrap()
        .iter()
        .map(|event| &event["kind"])
        .collect();
    assert_eq!(kinds, ["onset", "crossing"]);
    for (file, words) in [
        (
            "temperatures",
            &[
                "surface",
                "back",
                "subgrade",
                "pipe",
                "frozen",
                "time (days)",
            ][..],
        ),
        ("depths", &["fronts", "crossing"]),
        ("surface_flux", &["W/m²"]),
        (
            "temperature_map",
            &[
                "<image",
                "fronts",
                "interfaces",
                "&lt;gravel&gt;",
                "wet clay",
            ],
        ),
    ] {
        let plot = desk.read(&format!("out/{file}.svg"));
        assert!(words.iter().all(|word| plot.contains(word)), "{file}");
    }
    let mut times: Vec<f64> = desk
        .rows("out/profiles.csv")
        .iter()
        .map(|row| row[0])
        .collect();
    times.dedup();
    assert_eq!(times, [1e6, 2e6]);
}

#[test]
fn an_ablated_probe_leaves_its_cells_empty() {
    let desk = Desk::with(wall("burn-through"));
    let summary = desk.solve("--out out --set tolerance=1e-4 --set output.probes.bond=0.002");
    assert!(summary["results"].get("temperature.bond").is_none());
    assert_covers(&summary, "peak_temperature.bond", 900.0);
    let (gone, _) = *history(&desk, "temperature.bond").last().unwrap();
    for (time, recession) in history(&desk, "recession") {
        assert_eq!(time > gone, recession > 0.002 + 1e-12, "at {time}");
    }
}

#[test]
fn the_summary_of_many_events_is_short() {
    let melting = "melting = { temperature = 300.5, latent_heat = 1e5 }";
    let air = "convection = { coefficient = 2e4, temperature = '299 + 3*sin(2*pi*t/5)' }";
    let desk = Desk::with(format!("{PLATE}{melting}\n[surface]\n{air}"));
    let events = desk.solve("--set tolerance=1e-3")["events"]
        .as_array()
        .unwrap()
        .len();
    assert!(events >= 40);
    let text = desk
        .parafront("run case.toml --set tolerance=1e-3")
        .succeeded()
        .stdout;
    assert!(
        text.contains(&format!("and {} more", events - 12)),
        "{text}"
    );
    assert!(text.lines().count() < 30, "{text}");
}
