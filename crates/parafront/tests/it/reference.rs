//! The reference cases, whose answers come from exact solutions and from independent solvers.

use super::*;

/// A result, or for `onset.N` and `stop.N` the time of the Nth event of that kind.
fn measure<'a>(summary: &'a Value, name: &str) -> &'a Value {
    let Some((kind @ ("onset" | "stop"), number)) = name.split_once('.') else {
        return &summary["results"][name];
    };
    let events = summary["events"].as_array().unwrap();
    let mut of_kind = events.iter().filter(|event| event["kind"] == kind);
    let event = of_kind.nth(number.parse::<usize>().unwrap() - 1);
    &event.unwrap_or_else(|| panic!("no {name} in {summary}"))["time"]
}

fn meets_expectations(folder: &str, case: &str) {
    let text = fs::read_to_string(data(&format!("{folder}/{case}.toml"))).unwrap();
    let desk = Desk::with(&text);
    fs::copy(data("reference/flux.csv"), desk.path("flux.csv")).unwrap();
    let summary = desk.solve("");
    assert_ne!(summary["tolerance_met"], false);
    let tolerance: f64 = text
        .lines()
        .find_map(|line| line.strip_prefix("tolerance = "))
        .map_or(1e-6, |tolerance| tolerance.parse().unwrap());
    let table = fs::read_to_string(data(&format!("{folder}/expected.csv"))).unwrap();
    let rows: Vec<Vec<&str>> = table
        .lines()
        .map(|line| line.split(',').collect())
        .collect();
    let rows: Vec<_> = rows.iter().filter(|row| row[0] == case).collect();
    assert!(!rows.is_empty());
    for row in &rows {
        let name = row[1];
        let found = measure(&summary, name)["value"].as_f64();
        let found = found.unwrap_or_else(|| panic!("no {name} in {summary}"));
        let [expected, uncertainty] = [2, 3].map(|column| row[column].parse::<f64>().unwrap());
        if let Ok(within) = row[4].parse() {
            assert_near(found, expected, within);
        } else {
            let error = measure(&summary, name)["error"].as_f64().unwrap();
            assert!(
                (found - expected).abs() <= error + uncertainty,
                "{name} is {found} ± {error:e}, not {expected}"
            );
            assert!(
                error <= tolerance * found.abs(),
                "{name} has the error {error:e}"
            );
        }
    }
    // The walls' answers list every onset, stop and front.
    if folder == "walls" {
        let listed = |start: &str| rows.iter().filter(|row| row[1].starts_with(start)).count();
        let events = summary["events"].as_array().unwrap();
        let count = |kind: &str| events.iter().filter(|event| event["kind"] == kind).count();
        let names = summary["results"].as_object().unwrap().keys();
        let fronts = names.filter(|name| name.starts_with("front.")).count();
        assert_eq!([count("stop"), fronts], [listed("stop"), listed("front.")]);
        // The casting's front is born at the very start.
        let at_start = events.iter().filter(|event| event["time"]["value"] == 0.0);
        assert_eq!(count("onset") - at_start.count(), listed("onset"));
    }
}

macro_rules! cases {
    ($folder:literal: $($(#[$attribute:meta])* $name:ident,)*) => {$(
        #[test]
        $(#[$attribute])*
        fn $name() {
            meets_expectations($folder, &stringify!($name).replace('_', "-"));
        }
    )*};
}

cases! {
    "reference":
    ablation_burn_through,
    ablation_pulse,
    ablation_table,
    ablation_unit,
    diffusion_barenblatt,
    diffusion_extinction,
    droplet_paper,
    droplet_slow,
    droplet_warm,
    freeze_copper,
    freeze_cylinder,
    freeze_neumann,
    freeze_sphere,
    melt_slab,
    taxis_blob,
}

cases! {
    "fronts":
    droplet_near_boiling,
    heat_peak,
    just_after_onset,
    smooth_peak,
}

cases! {
    "walls":
    wall_burn_through,
    wall_capsule,
    wall_casting,
    wall_frost_crossing,
    wall_frost_saline,
    wall_heat_shield,
    wall_ice_pipe,
    wall_initial_front,
    wall_melt_pool,
    wall_melting_range,
    wall_permafrost,
    wall_seasons,
    wall_source,
    wall_steel_tables,
    wall_two_faces,
}

/// Seeded random problems, each with the values of an independent spectral solver and their uncertainty.
#[test]
fn estimates_cover_the_errors_of_random_problems() {
    let problems = fs::read_to_string(data("random.jsonl")).unwrap();
    for (line, tolerance) in problems.lines().zip([1e-3, 1e-5, 1e-7].into_iter().cycle()) {
        let problem: Value = serde_json::from_str(line).unwrap();
        let summary = Desk::with(problem["case"].as_str().unwrap())
            .solve(&format!("--set tolerance={tolerance:e}"));
        for (name, expected) in problem["expected"].as_object().unwrap() {
            let [exact, uncertainty] = [0, 1].map(|index| expected[index].as_f64().unwrap());
            let (found, estimate) = (
                value(&summary, name),
                summary["results"][name]["error"].as_f64().unwrap(),
            );
            assert_near(found, exact, estimate + uncertainty);
            assert!(estimate <= tolerance * found, "{name} in {line}");
        }
    }
}
