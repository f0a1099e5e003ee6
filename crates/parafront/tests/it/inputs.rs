//! Units, dates and workbooks, from a case to its results.

use super::*;

/// Runs a case of `data/inputs` where it lies, and holds it to the rows of `expected.csv`.
fn meets_expectations(case: &str, cause: &[&str]) {
    let path = data(&format!("inputs/{case}.toml"));
    let outcome = Desk::with("").command(["run", path.to_str().unwrap(), "--json"]);
    let table = fs::read_to_string(data("inputs/expected.csv")).unwrap();
    let rows = table
        .lines()
        .map(|line| line.split(',').collect::<Vec<_>>());
    let rows: Vec<_> = rows.filter(|row| row[0] == case).collect();
    if rows[0][1] == "status" {
        outcome.says(rows[0][2].parse().unwrap(), cause);
        return;
    }
    let outcome = outcome.succeeded();
    assert_eq!(outcome.stderr, "");
    let summary = outcome.json();
    assert_eq!(summary["tolerance_met"], true);
    for row in rows {
        let error = summary["results"][row[1]]["error"].as_f64().unwrap();
        let uncertainty: f64 = row[3].parse().unwrap();
        assert_near(
            value(&summary, row[1]),
            row[2].parse().unwrap(),
            error + uncertainty,
        );
    }
}

macro_rules! cases {
    ($($name:ident $(: $cause:expr)?,)*) => {$(
        #[test]
        fn $name() {
            meets_expectations(&stringify!($name).replace('_', "-"), [$(&$cause[..],)? &[]][0]);
        }
    )*};
}

cases! {
    droplet_hot_gas,
    droplet_humid_wind,
    table_ambiguous_dates: ["dates.csv:2:", "ambiguous", "date_format"],
    table_celsius,
    table_clock,
    table_counter,
    table_dates,
    table_formula_error: ["error.csv:4:", "`#REF!`"],
    table_gap: ["gap.csv:4:", "empty"],
    table_logger,
    table_no_headings,
    table_property,
    table_rounded_end,
    table_step,
    table_text_first,
    table_weather,
    table_workbook,
    units_typed,
    units_wrong_kind: ["kind.toml:5:", "unit of time", "a length"],
}

#[test]
fn a_droplet_without_its_film_warns_only_where_shielding_matters() {
    let hot = Desk::with(fs::read(data("inputs/droplet-hot-gas.toml")).unwrap());
    let bare = hot
        .parafront("run case.toml --json --set gas.film=")
        .says(0, &["warning", "shielding", "film = {}"])
        .json();
    assert_near(value(&bare, "extinction_time"), 9.6e-3, 5e-5);
    assert_eq!(bare["warnings"].as_array().unwrap().len(), 1);
    assert_eq!(hot.solve("--set gas.film={}"), hot.solve(""));
    hot.parafront("check case.toml --set gas.film.velocity=1")
        .says(2, &["`gas.film.viscosity` is missing"]);
    hot.parafront("check case.toml --set gas.film.vapour_fraction=100%")
        .says(2, &["--set:", "below 1"]);
    let mild = Desk::with(fs::read(data("inputs/droplet-humid-wind.toml")).unwrap());
    assert_eq!(
        mild.parafront("run case.toml --set gas.film=")
            .succeeded()
            .stderr,
        ""
    );
}

#[test]
fn a_smooth_pulse_of_any_width_delivers_its_heat() {
    let desk = Desk::with(reference("ablation-unit"));
    for width in [1e-3_f64, 1e-7] {
        let flux = format!(
            "--set end_time=1 --set tolerance=1e-5 --set surface.flux=0.01/(1+((t-0.3217)/{width:e})^2)^2"
        );
        let supplied = desk.solve(&flux)["energy"]["supplied"].as_f64().unwrap();
        let exact = 0.01 * width * std::f64::consts::FRAC_PI_2;
        assert_near(supplied, exact, 1e-4 * exact);
    }
}

fn frozen_lake() -> Desk {
    let desk = Desk::with(fs::read(data("inputs/units-typed.toml")).unwrap());
    for name in ["logger.xlsx", "logger.ods", "repeated.ods"] {
        fs::copy(data(&format!("workbooks/{name}")), desk.path(name)).unwrap();
    }
    desk
}

/// A command on `case.toml` with overrides, which may hold blanks.
fn with_keys(desk: &Desk, command: &[&str], keys: &[&str]) -> Outcome {
    let overrides = keys.iter().flat_map(|key| ["--set", key]);
    desk.command(
        command
            .iter()
            .copied()
            .chain(["case.toml"])
            .chain(overrides),
    )
}

#[test]
fn workbooks_give_the_results_of_the_same_numbers_in_the_case() {
    let desk = frozen_lake();
    let run = |air: &str| {
        let air = format!("surface.convection.temperature={air}");
        with_keys(
            &desk,
            &["run", "--json"],
            &["end_time=1 d", "tolerance=1e-3", &air],
        )
    };
    let expected = run("[[0, 268.15], ['12 h', '-9.125 °C'], ['1 d', 266.15]]")
        .succeeded()
        .json();
    for file in ["logger.xlsx", "logger.ods"] {
        for sheet in ["", ", sheet = 'split'", ", sheet = 3"] {
            assert_eq!(
                run(&format!("{{ file = '{file}'{sheet} }}"))
                    .succeeded()
                    .json(),
                expected,
                "{file}{sheet}"
            );
        }
        run(&format!("{{ file = '{file}', sheet = 'Broken' }}"))
            .says(2, &[&format!("{file}:3:"), "#DIV/0!"]);
        run(&format!("{{ file = '{file}', sheet = 'Stamp' }}"))
            .says(2, &["did you mean `Stamps`?"]);
    }
    run("{ file = 'repeated.ods' }").says(2, &["beyond the limits"]);
}

#[test]
#[ignore = "long"]
fn a_workbook_may_not_unpack_beyond_the_limit() {
    use std::io::{self, Read};
    let desk = frozen_lake();
    let mut archive = zip::ZipWriter::new(fs::File::create(desk.path("large.xlsx")).unwrap());
    let options = zip::write::SimpleFileOptions::default().compression_level(Some(1));
    archive.start_file("xl/sharedStrings.xml", options).unwrap();
    io::copy(&mut io::repeat(b' ').take(257 << 20), &mut archive).unwrap();
    archive.finish().unwrap();
    with_keys(&desk, &["check"], &["surface.flux={ file = 'large.xlsx' }"])
        .says(2, &["limit of 256 MiB"]);
}

#[test]
fn check_tells_how_each_table_was_read() {
    let path = data("inputs/table-logger.toml");
    let outcome = Desk::with("")
        .command(["check", path.to_str().unwrap()])
        .succeeded();
    for phrase in [
        "surface.flux is read from",
        "5, on lines 5 to 9",
        "column 1 `TIMESTAMP`, as dates, with t = 0 at `2024-03-01 10:00:00`: 0 to 90 s",
        "column 3 `Flux`, in kW/m^2: 0 to 2.5e6 W/m2",
    ] {
        assert!(outcome.stdout.contains(phrase), "{}", outcome.stdout);
    }
}

#[test]
fn formulas_and_parameters_take_units() {
    let desk = frozen_lake();
    let front = |keys: &[&str]| {
        let outcome = with_keys(&desk, &["run", "--json"], keys).succeeded();
        assert_eq!(outcome.stderr, "");
        value(&outcome.json(), "front")
    };
    let air = |text| format!("surface.convection.temperature={text}");
    let expected = front(&[&air("268.15 - 5*sin(t/43200)")]);
    for keys in [
        &[&air("-5 - 5*sin(t/43200) °C")[..]][..],
        &[
            &air("23 - 9*sin(t/43200) degF"),
            "body.size=500mm",
            "material.latent_heat=334 kJ/kg",
        ],
        &[
            &air("mean - swing*sin(t/tau)"),
            "parameters={ mean = '-5 °C', swing = '5 K', tau = '12 h' }",
        ],
    ] {
        assert_near(front(keys), expected, 2e-5 * expected);
    }
}

#[test]
fn a_unit_that_may_mislead_is_a_mistake_or_a_warning() {
    let desk = frozen_lake();
    let air = "surface.convection.temperature=mean + swing*sin(t/1e4)";
    for (keys, status, phrase) in [
        (
            ["body.size=5 furlongs", "title=a"],
            2,
            "`furlongs` is not a known unit",
        ),
        (["body.size=1 m + 5 mm", "title=a"], 2, "a unit comes last"),
        (["body.size=1 000 mm", "title=a"], 2, "operator is missing"),
        (["body.size=0.5", "parameters.rate=2/d"], 2, "\"0.5 1/d\""),
        (["body.size=L", "parameters.L=5 min"], 2, "unit of time"),
        (
            ["body.size=L + 5 mm", "parameters.L=50 cm"],
            2,
            "have units already",
        ),
        (
            ["body.size=L + 5 mm", "parameters.L=0.5"],
            0,
            "the whole sum",
        ),
        (
            [air, "parameters={ mean = '-5 °C', swing = '1 °F' }"],
            0,
            "as a difference",
        ),
    ] {
        with_keys(&desk, &["check"], &keys).says(status, &[phrase]);
    }
}

#[test]
fn rows_may_fall_jump_and_end_short_by_rounding_only() {
    // The mass of a closed rod grows by the integral of its flux.
    let desk = Desk::with(ROD);
    let run = |flux: &str| {
        let side = format!("boundary={{ x_min.flux = {flux} }}");
        with_keys(
            &desk,
            &["run", "--json"],
            &["equation.initial=0", "tolerance=1e-3", &side],
        )
    };
    for flux in [
        "[[0, 5], [0.04, 5], [0.04, 1], [0.09999999, 1]]",
        "[[0.1, 1], [0.04, 1], [0.04, 5], [0, 5]]",
    ] {
        assert_near(value(&run(flux).succeeded().json(), "u.mass"), 0.26, 1e-12);
    }
    run("[[0, 5], [0.0999, 5]]").says(2, &["ends at t = 0.0999"]);
    run("[[0, 5], [0.04, 5], [0.04, 3], [0.04, 1], [1, 1]]").says(2, &["third row"]);
}
