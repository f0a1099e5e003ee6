//! A mistake has status 2, and names its file, line and cause. A failure has status 1.

use super::*;

/// Each edit replaces a text in the case. The message points at the new text, unless that is empty.
#[track_caller]
pub(crate) fn refuses(case: &str, edits: &[(&str, &str, &[&str])]) {
    for &(old, new, phrases) in edits {
        let before = &case[..case.find(old).expect(old)];
        let place = match new {
            "" => "case.toml:".into(),
            _ => format!("case.toml:{}:", 1 + before.matches('\n').count()),
        };
        let desk = Desk::with(case.replacen(old, new, 1));
        for command in ["check case.toml", "run case.toml --json --out out"] {
            let outcome = desk.parafront(command).says(2, phrases).says(2, &[&place]);
            assert_eq!(outcome.stdout, "");
        }
        assert_eq!(desk.list("."), ["case.toml"]);
    }
}

#[test]
fn keys() {
    refuses(
        &reference("ablation-pulse"),
        &[
            (
                "density",
                "densty",
                &["unknown key `material.densty`", "did you mean `density`?"],
            ),
            ("[surface]", "[surfaces]", &["did you mean `surface`?"]),
            ("emissivity", "emisivity", &["did you mean `emissivity`?"]),
            ("model", "modle", &["did you mean `model`?"]),
            ("\"ablation\"", "\"ablaton\"", &["did you mean `ablation`?"]),
            (
                "\"slab\"",
                "\"plate\"",
                &["`half-space`, `slab`, `cylinder` or `sphere`"],
            ),
            (
                "latent_heat = 2.5e6",
                "",
                &["`material.latent_heat` is missing"],
            ),
            ("end_time = 60.0", "", &["`end_time` is missing"]),
            ("size = 0.015", "", &["`body.size` is missing"]),
            (
                "size = 0.015",
                "tolerance = 1e-3",
                &["belongs above the first [table]"],
            ),
            (
                "tolerance = 1e-07",
                "format_version = 2",
                &["later release"],
            ),
        ],
    );
}

#[test]
fn values() {
    refuses(
        &reference("ablation-pulse"),
        &[
            (
                "= 280",
                "= -20",
                &["`body.initial_temperature` is -20", "kelvin"],
            ),
            (
                "temperature = 280 }",
                "temperature = 0 }",
                &["`surface.radiation.temperature` is 0", "kelvin"],
            ),
            (
                "temperature = 280 }",
                "temperature = '280 - 10*t' }",
                &["at t = 28", "kelvin"],
            ),
            ("= 280", "= 1800", &["at most the ablation temperature"]),
            ("= 1600", "= 0", &["must be positive"]),
            ("= 1600", "= nan", &["finite"]),
            ("= 1600", "= true", &["must be a number"]),
            ("= 0.9", "= 1.2", &["between 0 and 1"]),
            ("1e-07", "0", &["`tolerance`"]),
            ("0.015", "0,015", &["not valid TOML", "decimal point"]),
            ("0.015", "15 mm", &["units in quotes"]),
            ("\"slab\"", "“slab”", &["straight quotes"]),
        ],
    );
}

#[test]
fn formulas() {
    refuses(
        &reference("ablation-pulse"),
        &[
            (
                "sin(",
                "sine(",
                &["bad formula for `surface.flux`", "did you mean `sin`?"],
            ),
            ("/60)", "/60", &["not closed"]),
            ("*t/", "*time/", &["unknown name `time`"]),
            ("2e6*", "2e6 ", &["an operator is missing"]),
            ("= 1600", "= '1600 + t'", &["cannot depend on `t`"]),
            ("= 1600", "= '1/0'", &["must be finite"]),
            (
                "tolerance = 1e-07",
                "parameters = { a = 'b', b = '2*a' }",
                &["in terms of itself"],
            ),
        ],
    );
}

#[test]
fn times_and_tables() {
    let flux = "\"2e6*sin(pi*t/60)^2\"";
    refuses(
        &reference("ablation-pulse"),
        &[
            (
                "tolerance = 1e-07",
                "output.times = [1, 30, 20]",
                &["20 does not come after 30"],
            ),
            (
                "tolerance = 1e-07",
                "output.times = [61]",
                &["at most `end_time`"],
            ),
            (
                flux,
                "[[0, 1], [50, 2]]",
                &["ends at t = 50, before `end_time` = 60"],
            ),
            (flux, "[[5, 1], [60, 2]]", &["starts at t = 5"]),
            (flux, "{ file = 'absent.csv' }", &["cannot read absent.csv"]),
            (flux, "'flux.csv'", &["{ file = \"flux.csv\" }"]),
        ],
    );
    let desk = Desk::with(reference("ablation-table"));
    for (table, phrases) in [
        (
            "time,flux\n0,0\n40,5\n30,6\n60,0\n",
            ["flux.csv:4:", "out of order"],
        ),
        ("time,flux\n0,0\n59,5\n", ["flux.csv:3:", "ends at t = 59"]),
        (
            "time,flux\n0,0\n30,n/a\n60,0\n",
            ["flux.csv:3:", "`n/a` is not a finite number"],
        ),
        (
            "time;flux\n0;0\n60;1,500\n",
            ["flux.csv:3:", "`1,500` is ambiguous"],
        ),
        ("PK\u{3}\u{4}", ["flux.csv", "workbook"]),
    ] {
        desk.write("flux.csv", table);
        desk.parafront("run case.toml").says(2, &phrases);
    }
}

#[test]
fn grids() {
    refuses(
        &reference("diffusion-barenblatt"),
        &[
            ("[256, 256]", "[256]", &["one for each axis"]),
            ("[256, 256]", "[256, 2.5]", &["whole number"]),
            ("[-4, 4]", "[4, -4]", &["out of order"]),
            ("exponent = 2", "exponent = 0.5", &["at least 1"]),
            (
                "exponent = 2",
                "diffusivity = 'x'",
                &["diffusivity", "negative"],
            ),
            ("max(0, 0.5", "sqrt(0.5", &["NaN"]),
            ("exponent = 2", "source = 'ln(u - 1)'", &["NaN"]),
            ("y^2", "z^2", &["unknown name `z`"]),
            ("all", "z_min", &["unknown key `boundary.z_min`"]),
            (
                "all = { value = 0 }",
                "x_min = 'periodic'",
                &["both or neither"],
            ),
            (
                "value = 0",
                "value = 0, flux = 1",
                &["cannot be given together"],
            ),
            (
                "tolerance = 0.0001",
                "output.probes.far = [9, 0]",
                &["outside the grid"],
            ),
            ("end_time = 0.9", "", &["`end_time` is missing"]),
        ],
    );
    let fed = Desk::with(reference("diffusion-extinction").replace("value = 0", "value = 1"));
    fed.parafront("run case.toml --set grid.intervals=8")
        .says(2, &["`end_time` is missing"]);
    refuses(
        &reference("taxis-blob"),
        &[
            (
                "{ c = ",
                "{ cc = ",
                &["unknown key `species.n.taxis.cc`", "did you mean `c`?"],
            ),
            ("beta*n", "betta*n", &["did you mean `beta`?"]),
            ("\"outflow\"", "\"outlow\"", &["did you mean `outflow`?"]),
            ("cos(pi*x/2)", "cos(pi*x)", &["negative"]),
            ("[species.c]", "[species.t]", &["cannot be called `t`"]),
        ],
    );
}

#[test]
fn limits() {
    let deep = format!("{}x{}", "(".repeat(5000), ")".repeat(5000));
    refuses(
        ROD,
        &[
            ("sin(pi*x)", &deep, &["deeper than the limit of 100"]),
            ("intervals = 16", "intervals = 1e12", &["limit"]),
            (
                "x = [0, 1], intervals = 16",
                "x = [0, 1], y = [0, 1], intervals = 1e5",
                &["limit"],
            ),
            (
                "tolerance = 1e-7",
                "solver.step_size = 1e-12",
                &["steps, beyond the limit"],
            ),
            (
                "tolerance = 1e-7",
                "output.every = 1e-12",
                &["limit of 10000 times"],
            ),
        ],
    );
    Desk::with("#".repeat(5 << 20))
        .parafront("check case.toml")
        .says(2, &["limit of 4 MiB"]);
    Desk::with(ROD)
        .parafront("converge case.toml --levels 20 --set grid.intervals=4000")
        .says(2, &["limit"]);
}

#[test]
fn command_lines() {
    let desk = Desk::with(reference("ablation-unit"));
    for (arguments, phrase) in [
        ("run absent.toml", "cannot read absent.toml"),
        ("new ablate", "ablation"),
        ("run case.toml --set end_time", "`key=value`"),
        ("run case.toml --set surface.flx=1", "did you mean `flux`?"),
        ("run case.toml --set body.size=", "no `body.size` to remove"),
        (
            "run case.toml --set parameters.q=1",
            "no formula uses `parameters.q`",
        ),
        (
            "run case.toml --set surface.temperature=2",
            "cannot be given together",
        ),
        (
            "run case.toml --out case.toml",
            "cannot write to the folder",
        ),
        (
            "run case.toml --out out --save-state",
            "for the grid models",
        ),
        ("converge case.toml", "for the grid models"),
    ] {
        desk.parafront(arguments).says(2, &[phrase]);
    }
}

#[test]
fn a_front_that_leaves_its_model_keeps_its_output() {
    let desk = Desk::with(reference("freeze-neumann"));
    let outcome = desk.parafront(
        "run case.toml --json --out out --set tolerance=1e-4 --set surface.temperature=1+2*t",
    );
    let summary = outcome.says(1, &["second front"]).json();
    assert!(
        summary["failure"]
            .as_str()
            .unwrap()
            .contains("second front")
    );
    assert_near(summary["time"].as_f64().unwrap(), 0.5, 1e-4);
    assert_near(desk.rows("out/history.csv").last().unwrap()[0], 0.5, 1e-4);
    assert!(desk.read("out/front.svg").ends_with("</svg>\n"));
}

#[test]
fn a_field_that_blows_up_keeps_its_output() {
    // u = 1/(1 − t).
    let desk = Desk::with(ROD);
    let options = "--set boundary= --set equation={initial=1,source='u^2'} --set end_time=2 --set output.times=[0.5,1.5] --set tolerance=1e-5";
    let summary = desk
        .parafront(&format!("run case.toml --json --out out {options}"))
        .says(1, &["up"])
        .json();
    assert_near(summary["time"].as_f64().unwrap(), 1.0, 1e-3);
    assert_near(desk.rows("out/fields-0000.csv")[0][1], 2.0, 1e-3);
    assert!(!desk.path("out/fields-0001.csv").exists());
    assert!(desk.read("out/summary.json").contains("\"failure\""));
}

#[test]
fn a_file_that_cannot_be_written_spares_the_others() {
    let desk = Desk::with(ROD);
    fs::create_dir_all(desk.path("out/history.csv")).unwrap();
    desk.parafront("run case.toml --out out")
        .says(1, &["cannot write", "history.csv"]);
    let names = desk.list("out");
    assert!(
        names.contains(&"u-final.npy".into()) && !names.iter().any(|name| name.starts_with('.')),
        "{names:?}"
    );
}

#[test]
fn the_input_is_never_overwritten() {
    let (desk, table) = (Desk::with(ROD), "0,0\n1,0\n");
    desk.write("history.csv", table);
    desk.parafront("run case.toml --out . --set boundary.all.value={file='history.csv'}")
        .says(1, &["the case reads this file"]);
    assert_eq!(desk.read("history.csv"), table);
}

#[test]
fn taxis_needs_an_end_time() {
    let desk = Desk::with(reference("taxis-blob"));
    desk.parafront("run case.toml --set end_time=")
        .says(2, &["`end_time` is missing"]);
}

#[test]
fn control_characters_do_not_reach_the_terminal() {
    let desk = Desk::with(format!("title = 'a\u{9b}31m'\nend = '\u{9b}2J'{ROD}"));
    let refusal = desk.parafront("run case.toml").says(2, &["unknown key"]);
    let success = desk
        .parafront("run case.toml --json --set end=")
        .succeeded();
    assert_eq!(success.json()["title"], "a\u{9b}31m");
    assert!(!(refusal.stderr + &success.stdout).contains('\u{9b}'));
}
