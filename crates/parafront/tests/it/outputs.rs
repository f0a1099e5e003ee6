//! The files under `--out`.

use std::f64::consts::PI;

use super::*;

fn doubles(bytes: &[u8], decode: fn([u8; 8]) -> f64) -> Vec<f64> {
    bytes.as_chunks().0.iter().copied().map(decode).collect()
}

fn after<'a>(bytes: &'a [u8], text: &str) -> &'a [u8] {
    let start = bytes
        .windows(text.len())
        .position(|window| window == text.as_bytes());
    &bytes[start.expect(text) + text.len()..]
}

#[test]
fn a_front_has_histories_profiles_and_plots() {
    let desk = Desk::with(reference("ablation-unit"));
    let options = "--set tolerance=1e-5 --set output.times=[0.25,2]";
    let summary = desk.solve(&format!("{options} --out out"));
    assert_eq!(
        summary,
        serde_json::from_str::<Value>(&desk.read("out/summary.json")).unwrap()
    );
    assert_eq!(summary["results"], desk.solve(options)["results"]);
    assert_eq!(
        desk.list("out"),
        [
            "front.svg",
            "history.csv",
            "index.html",
            "profiles.csv",
            "profiles.svg",
            "summary.json",
            "surface_flux.svg",
            "surface_temperature.svg",
        ]
    );
    assert!(desk.read("out/front.svg").contains("onset"));

    assert!(
        desk.read("out/history.csv")
            .starts_with("time,front,surface_temperature,surface_flux\n")
    );
    let history = desk.rows("out/history.csv");
    assert_near(history.last().unwrap()[1], value(&summary, "front"), 1e-5);
    for row in history.iter().filter(|row| row[0] < 0.78) {
        assert_near(row[2], 1.0 + 2.0 * (row[0] / PI).sqrt(), 1e-3);
    }
    // Before the onset the body holds all the heat that it received.
    let profile: Vec<_> = desk
        .rows("out/profiles.csv")
        .into_iter()
        .filter(|row| row[0] == 0.25)
        .collect();
    let heat: f64 = profile
        .array_windows()
        .map(|[a, b]| (b[1] - a[1]) * (a[2].midpoint(b[2]) - 1.0))
        .sum();
    assert_near(heat, 0.25, 5e-3);
}

#[test]
fn a_droplet_is_described_by_its_radius() {
    let desk = Desk::with(reference("droplet-paper"));
    desk.solve("--set tolerance=1e-4 --out out");
    let history = desk.rows("out/history.csv");
    assert_eq!([history[0][1], history.last().unwrap()[1]], [5e-6, 0.0]);
    assert!(
        desk.read("out/profiles.csv")
            .starts_with("time,radius,temperature\n")
    );
    assert!(desk.read("out/radius.svg").contains("extinction"));
}

#[test]
fn arrays_hold_the_field_in_the_stated_order() {
    let desk = Desk::with(
        "model = 'diffusion'
        end_time = 1
        grid = { x = [0, 3], y = [0, 2], z = [0, 1], intervals = [3, 2, 1] }
        equation = { initial = 'x + 4*y + 12*z', diffusivity = 0 }",
    );
    desk.solve("--out out");
    let expected: Vec<f64> = (0..24).map(f64::from).collect();

    let npy = fs::read(desk.path("out/u-0000.npy")).unwrap();
    let (header, values) = npy.split_at(10 + usize::from(u16::from_le_bytes([npy[8], npy[9]])));
    assert!(header.starts_with(b"\x93NUMPY\x01\x00") && header.len() % 64 == 0);
    after(
        header,
        "{'descr': '<f8', 'fortran_order': True, 'shape': (4, 3, 2, ), }",
    );
    assert_eq!(doubles(values, f64::from_le_bytes), expected);

    let vtk = fs::read(desk.path("out/fields-0000.vtk")).unwrap();
    after(&vtk, "DIMENSIONS 4 3 2\n");
    assert_eq!(
        doubles(
            &after(&vtk, "Y_COORDINATES 3 double\n")[..24],
            f64::from_be_bytes
        ),
        [0.0, 1.0, 2.0]
    );
    assert_eq!(
        doubles(after(&vtk, "u 1 24 double\n"), f64::from_be_bytes),
        expected
    );

    let series: Value = serde_json::from_str(&desk.read("out/fields.vtk.series")).unwrap();
    assert_eq!(
        series["files"][1],
        serde_json::json!({ "name": "fields-final.vtk", "time": 1.0 })
    );
    for plane in ["xy", "xz", "yz"] {
        assert!(
            desk.read(&format!("out/u-final-{plane}.svg"))
                .contains("<image")
        );
    }
}

#[test]
fn fields_are_written_at_the_times_asked_for() {
    let desk = Desk::with(ROD);
    desk.solve("--out out --set output.every=0.04 --set output.probes.quarter=[0.25]");
    let exact = |x: f64, time: f64| (PI * x).sin() * (-PI * PI * time).exp();
    for (label, time) in [
        ("0000", 0.0),
        ("0001", 0.04),
        ("0002", 0.08),
        ("final", 0.1),
    ] {
        for row in desk.rows(&format!("out/fields-{label}.csv")) {
            assert_near(row[1], exact(row[0], time), 2e-3);
        }
    }
    assert!(
        desk.read("out/history.csv")
            .starts_with("time,u.mass,u.min,u.max,u.at.quarter\n")
    );
    for row in desk.rows("out/history.csv") {
        assert_near(row[4], exact(0.25, row[0]), 2e-3);
    }
}

#[test]
fn names_stay_plain_text() {
    let desk = Desk::with(
        r#"model = 'taxis'
        title = '<b>R&D</b>'
        end_time = 1
        grid = { x = [0, 1], intervals = 2 }
        species.'../<i>' = { initial = 1, reaction = '-[../<i>]' }
        species.'=SUM(1,"2")' = { initial = 2 }
        species.a = { initial = 3 }
        species.A = { initial = 4 }"#,
    );
    let summary = desk.solve("--out out");
    assert_near(value(&summary, "../<i>.max"), (-1_f64).exp(), 1e-3);
    assert_eq!(desk.list("."), ["case.toml", "out"]);
    let arrays: Vec<String> = desk
        .list("out")
        .into_iter()
        .filter(|name| name.ends_with("final.npy"))
        .collect();
    assert_eq!(
        arrays,
        [
            "A_4-final.npy",
            "_SUM_1__2__-final.npy",
            "____i_-final.npy",
            "a-final.npy"
        ]
    );
    assert!(
        desk.read("out/fields-final.csv")
            .starts_with("x,../<i>,\"'=SUM(1,\"\"2\"\")\",a,A\n")
    );
    let plot = desk.read("out/____i_-profiles.svg");
    assert!(plot.contains("&lt;b&gt;R&amp;D") && !plot.contains("<b>") && !plot.contains("<i>"));
}
