//! The reference cases, whose answers come from exact solutions and from independent solvers.

use super::*;

fn meets_expectations(case: &str) {
    let desk = Desk::with(reference(case));
    fs::copy(data("reference/flux.csv"), desk.path("flux.csv")).unwrap();
    let summary = desk.solve("");
    let text = reference(case);
    let tolerance: f64 = text
        .lines()
        .find_map(|line| line.strip_prefix("tolerance = "))
        .unwrap()
        .parse()
        .unwrap();
    let table = fs::read_to_string(data("reference/expected.csv")).unwrap();
    let rows: Vec<Vec<&str>> = table
        .lines()
        .map(|line| line.split(',').collect())
        .collect();
    let rows: Vec<_> = rows.iter().filter(|row| row[0] == case).collect();
    assert!(!rows.is_empty());
    for row in rows {
        let (found, [expected, uncertainty]) = (
            value(&summary, row[1]),
            [2, 3].map(|column| row[column].parse::<f64>().unwrap()),
        );
        if let Ok(within) = row[4].parse() {
            assert_near(found, expected, within);
        } else {
            let error = summary["results"][row[1]]["error"].as_f64().unwrap();
            assert_near(found, expected, error + uncertainty);
            assert!(
                error <= tolerance * found.abs(),
                "{} has the error {error:e}",
                row[1]
            );
        }
    }
}

macro_rules! cases {
    ($($name:ident,)*) => {$(
        #[test]
        fn $name() {
            meets_expectations(&stringify!($name).replace('_', "-"));
        }
    )*};
}

cases! {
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
