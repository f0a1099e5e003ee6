//! `--save-state` and `--resume`.

use super::*;

/// A case with a state that release 1.0 saved after its third step.
fn stored(model: &str) -> Desk {
    let desk = Desk::with(fs::read(data(&format!("saved/{model}.toml"))).unwrap());
    fs::copy(
        data(&format!("saved/{model}-v1.json")),
        desk.path("state.json"),
    )
    .unwrap();
    desk
}

#[test]
fn a_resumed_run_ends_with_the_same_bits() {
    for model in ["diffusion", "taxis"] {
        let desk = stored(model);
        let whole = desk.solve("--out whole");
        desk.parafront("run case.toml --out parts --save-state --set solver.max_steps=3")
            .says(1, &["max_steps"]);
        let resumed = desk.solve("--out parts --resume parts/state.json");
        assert_eq!(
            [&resumed["results"], &resumed["steps"]],
            [&whole["results"], &whole["steps"]]
        );
        for name in ["history.csv", "fields-final.csv", "fields.vtk.series"] {
            assert_eq!(
                desk.read(&format!("parts/{name}")),
                desk.read(&format!("whole/{name}"))
            );
        }
    }
}

#[test]
fn states_of_version_one_open() {
    for model in ["diffusion", "taxis"] {
        let desk = stored(model);
        // Nothing but the state knows the true initial field.
        let key = if model == "taxis" {
            "species.u"
        } else {
            "equation"
        };
        let resumed = desk.solve(&format!("--resume state.json --set {key}.initial=7"));
        assert_near(
            value(&resumed, "u.max"),
            value(&desk.solve(""), "u.max"),
            1e-3,
        );
    }
}

#[test]
fn a_state_that_does_not_fit_is_refused() {
    for model in ["diffusion", "taxis"] {
        let desk = stored(model);
        let state = desk.read("state.json");
        desk.write("cut.json", &state[..state.len() / 2]);
        desk.write(
            "later.json",
            state.replacen("\"format_version\":1", "\"format_version\":2", 1),
        );
        desk.write("other.json", state.replacen("[\"u\"", "[\"v\"", 1));
        for (options, cause) in [
            ("cut.json", "not a valid state"),
            ("later.json", "version 2"),
            ("other.json", "another case"),
            ("state.json --set grid.intervals=5", "another grid"),
            ("state.json --set end_time=1e-9", "after `end_time`"),
        ] {
            desk.parafront(&format!("run case.toml --resume {options}"))
                .says(2, &["cannot resume", cause]);
        }
    }
}

/// The file and time of each frame of the series, whose files must be at those times.
fn series(desk: &Desk) -> Vec<(String, f64)> {
    let series: Value = serde_json::from_str(&desk.read("out/fields.vtk.series")).unwrap();
    let entry = |entry: &Value| {
        let name = entry["name"].as_str().unwrap();
        let time = entry["time"].as_f64().unwrap();
        let file = fs::read(desk.path(&format!("out/{name}"))).unwrap();
        assert!(
            String::from_utf8_lossy(&file).contains(&format!("t = {time:?},")),
            "{name}"
        );
        (name.replace("fields-", "").replace(".vtk", ""), time)
    };
    series["files"]
        .as_array()
        .unwrap()
        .iter()
        .map(entry)
        .collect()
}

#[test]
fn frames_keep_their_times_when_the_output_times_change() {
    for records_frames in [true, false] {
        let desk = Desk::with(ROD);
        desk.solve("--out out --save-state --set output.times=[0.02,0.04,0.06]");
        if !records_frames {
            desk.write(
                "out/state.json",
                desk.read("out/state.json")
                    .replace("\"frames\"", "\"other\""),
            );
        }
        desk.solve(
            "--out out --resume out/state.json --set end_time=0.2 --set output.times=[0.05,0.15]",
        );
        let expected = [
            ("0000", 0.02),
            ("0001", 0.04),
            ("0002", 0.06),
            ("0003", 0.15),
            ("final", 0.2),
        ];
        assert_eq!(
            series(&desk),
            expected.map(|(label, time)| (label.into(), time))
        );
    }
}

#[test]
fn a_stored_state_with_frames_numbers_new_ones_after_them() {
    let desk = stored("diffusion");
    fs::copy(data("saved/frames-v1.json"), desk.path("state.json")).unwrap();
    desk.solve("--out out --resume state.json --set end_time=0.04 --set output.times=[0.03]");
    assert_eq!(
        series(&desk),
        [("0002".into(), 0.03), ("final".into(), 0.04)]
    );
}

#[test]
fn a_series_leaves_out_the_frames_of_another_run() {
    let desk = Desk::with(ROD);
    desk.solve("--out out --save-state --set output.times=[0.02,0.04]");
    desk.solve("--out out --set equation.initial=x --set output.times=[0.02]");
    desk.solve("--out out --resume out/state.json --set end_time=0.2");
    assert_eq!(
        series(&desk),
        [("0001".into(), 0.04), ("final".into(), 0.2)]
    );
}

#[test]
fn a_frame_that_cannot_be_written_is_not_listed() {
    let desk = Desk::with(ROD);
    fs::create_dir_all(desk.path("out/fields-0001.vtk")).unwrap();
    desk.parafront("run case.toml --out out --set output.times=[0.02,0.04]")
        .says(1, &["cannot write"]);
    assert_eq!(
        series(&desk),
        [("0000".into(), 0.02), ("final".into(), 0.04)]
    );
}

#[test]
fn a_folder_serves_one_run_and_an_interrupted_one_leaves_no_stale_index() {
    let desk = Desk::with(ROD);
    desk.solve("--out out --set output.every=0.01");
    let endless =
        "run case.toml --out out --set solver={step_size=1e-10,max_steps=1e9} --set end_time=0.09";
    let mut command = Command::new(env!("CARGO_BIN_EXE_parafront"));
    let mut rerun = command
        .args(endless.split(' '))
        .current_dir(desk.path("."))
        .spawn()
        .unwrap();
    // Its first frame comes after it has taken the folder and removed the old summary.
    let has_begun = || {
        fs::read_to_string(desk.path("out/fields.vtk.series"))
            .is_ok_and(|series| !series.contains("fields-0001"))
    };
    while rerun.try_wait().unwrap().is_none() && !has_begun() {
        std::thread::sleep(std::time::Duration::from_millis(5));
    }
    let second = desk.parafront("run case.toml --out out");
    rerun.kill().unwrap();
    rerun.wait().unwrap();
    second.says(2, &["another run is writing"]);
    assert_eq!(series(&desk), [("0000".into(), 0.0)]);
    assert!(!desk.path("out/summary.json").exists());
    desk.solve("--out out");
}

#[test]
fn output_intervals_count_from_the_start() {
    let desk = Desk::with(ROD);
    desk.solve("--out out --set start_time=86400.5 --set end_time=86403.5 --set output.every=1 --set tolerance=1e-3");
    let times: Vec<f64> = series(&desk).into_iter().map(|(_, time)| time).collect();
    assert_eq!(times, [86400.5, 86401.5, 86402.5, 86403.5]);
}
