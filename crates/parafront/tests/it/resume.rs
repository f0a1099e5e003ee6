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
