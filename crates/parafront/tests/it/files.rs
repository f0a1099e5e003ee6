//! Files as people save them give the same results as clean ones.

use super::*;

/// A closed rod whose mass grows by the integral of the table.
const FED: &str = "# Wärmestrom in W/m²
model = 'diffusion'
end_time = 3
grid = { x = [0, 1], intervals = 4 }
equation = { initial = 0 }
boundary.x_min.flux = { file = 'load.csv' }
";
const CLEAN: &str = "time,flux\n0,0\n1.5,2000.5\n3,40\n";
const MASS: f64 = 0.75 * (2000.5 + 2040.5);

fn encodings(text: &str) -> [Vec<u8>; 4] {
    let windows = text.replace('\n', "\r\n");
    let marked = format!("\u{feff}{windows}");
    let utf16 = |unit: fn(u16) -> [u8; 2]| marked.encode_utf16().flat_map(unit).collect();
    let latin1 = windows
        .chars()
        .map(|letter| u8::try_from(letter).unwrap())
        .collect();
    [
        utf16(u16::to_le_bytes),
        utf16(u16::to_be_bytes),
        latin1,
        marked.into_bytes(),
    ]
}

#[test]
fn encodings_and_layouts_change_nothing() {
    let desk = Desk::with(FED);
    desk.write("load.csv", CLEAN);
    let clean = desk.solve("");
    assert_near(value(&clean, "u.mass"), MASS, 1e-9);
    for table in [
        "Prüfstand 2\n\nZeit;Wärmestrom\n0;0\n1,5;2.000,5\n;\n3;40\n",
        "0\t0\n1.5\t2000.5\n3\t40",
        " time , flux \n\n 0 , 0 \n 1.5 , 2000.5 \n 3 , 40 \n\n\n",
    ] {
        for (case, table) in encodings(FED).into_iter().zip(encodings(table)) {
            desk.write("case.toml", case);
            desk.write("load.csv", table);
            let outcome = desk.parafront("run case.toml --json").succeeded();
            assert_eq!(
                (outcome.json(), outcome.stderr.as_str()),
                (clean.clone(), "")
            );
        }
    }
}

#[test]
fn the_case_settles_what_a_table_leaves_open() {
    let desk = Desk::with(FED);
    desk.write(
        "load.csv",
        "time;left (kW);right (kW)\n0;1,500;2,500\n3;1,500;2,500\n",
    );
    desk.parafront("run case.toml")
        .says(2, &["2 columns of values"]);
    for (keys, flux) in [
        ("column = 2, decimal = ',', scale = 1000", 1500.0),
        ("column = 'Right (kW)', decimal = '.', scale = 1", 2500.0),
    ] {
        desk.write(
            "case.toml",
            FED.replace("'load.csv'", &format!("'load.csv', {keys}")),
        );
        assert_near(value(&desk.solve(""), "u.mass"), 3.0 * flux, 1e-9);
    }
}

#[test]
fn doubts_are_warnings() {
    let desk = Desk::with(FED);
    desk.write("load.csv", CLEAN.replace("time", "time (ticks)"));
    desk.parafront("check case.toml")
        .says(0, &["warning", "load.csv:1:", "not a known unit"]);
    desk.write(
        "case.toml",
        [b"title = 'W\xe4rme'", ROD.as_bytes()].concat(),
    );
    let outcome = desk
        .parafront("run case.toml --json")
        .says(0, &["warning", "Windows-1252"]);
    assert_eq!(outcome.json()["title"], "Wärme");
}

#[test]
fn a_table_lies_beside_its_case() {
    let desk = Desk::with("");
    fs::create_dir_all(desk.path("my study/data")).unwrap();
    desk.write(
        "my study/rod.toml",
        FED.replace("load.csv", r"data\load.csv"),
    );
    desk.write("my study/data/load.csv", CLEAN);
    let summary = desk
        .command(["run", "my study/rod.toml", "--json"])
        .succeeded()
        .json();
    assert_near(value(&summary, "u.mass"), MASS, 1e-9);
}
