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
    ($($(#[$attribute:meta])* $name:ident,)*) => {$(
        #[test]
        $(#[$attribute])*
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
    #[ignore = "optimised"]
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
