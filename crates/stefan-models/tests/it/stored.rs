//! The feature `serde`: what is stored comes back exactly, and nothing is lost silently.

use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};
use stefan_models::{
    Ablation, Body, Curve, Droplet, Film, Fuel, Gas, InitialPhase, Layer, Load, Material, Melting,
    Oxygen, Phase, PhaseChange, Probe, Problem, Shape, Solution, Solver, Source, Surface,
    Transition, Wall,
};

/// The problems of [`problems`], a solver, and its solution of [`shield`], as version 1 wrote them.
const VERSION_1: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/it/stored-v1.json");

fn table(rows: &[(f64, f64)]) -> Curve {
    Curve::from_table_with_jumps(rows.iter().copied()).unwrap()
}

/// A skin burns off an endless layer. One probe goes with it, and one isotherm is never there.
fn shield() -> Wall {
    let skin = Material::new(1000.0, Phase::new(1000.0, 10.0));
    let layers = [
        Layer::new(1e-3, skin.clone()).with_ablation(400.0, 1e6),
        Layer::new(f64::INFINITY, skin),
    ];
    Wall::new(Shape::Slab, 300.0, layers, Surface::flux(1e6 / 3.0), 2.0)
        .with_probe(1e-5)
        .with_isotherm(900.0)
        .with_threshold(Probe::Depth(1e-3), 310.0)
        .with_threshold(Probe::Surface, 900.0)
}

/// Between them they have every part.
fn problems() -> Vec<Problem> {
    let ice = Phase::new(2050.0, table(&[(200.0, 2.9), (280.0, 2.2)]));
    let water = Phase::new(4200.0, 0.57);
    let fusion = Transition::new(1000.0, 3.34e5, 273.15);
    let pulse = table(&[(0.0, 1e4), (50.0, 1e4), (50.0, 0.1 + 0.2), (100.0, 0.0)]);
    let heated = Surface::flux(pulse).with_radiation(0.9, 260.0);
    let cooled = Surface::insulated().with_convection(300.0, 250.0);
    let held = Surface::temperature(263.0);
    let ball = Body::Sphere { radius: 0.02 };

    let pressure = Fuel::antoine(1e5, 9.27, 2920.0, 43.0).unwrap();
    let fuel = Fuel::new(680.0, 3.2e5, Phase::new(2250.0, 0.12), 0.1, pressure);
    let gas = Gas::new(800.0, 5e5, 1100.0, 0.045, 0.029);
    let film = Film::new()
        .with_lewis(2.0)
        .with_vapour_specific_heat(2000.0);
    let film = film.with_vapour_fraction(0.1).with_flow(3.0, 3e-5, 2.0);

    let wet = |melting| Material::new(1000.0, ice.clone()).with_melting(melting, water.clone());
    let sharp = Melting::Sharp {
        temperature: 273.15,
        latent_heat: 3.34e5,
    };
    let range = Melting::Range {
        solidus: 270.0,
        liquidus: 273.0,
        latent_heat: 1e5,
    };
    let layers = [
        Layer::new(0.01, wet(sharp))
            .with_initial_temperature(273.15)
            .with_initial_phase(InitialPhase::Liquid)
            .with_contact_resistance(1e-3),
        Layer::new(0.01, wet(range)).with_source(1e3),
    ];
    let start = table(&[(0.0, 275.0), (0.02, 274.0)]);
    let pipe = Wall::new(
        Shape::OutsideCylinder { radius: 0.01 },
        start,
        layers,
        cooled,
        100.0,
    )
    .with_back(Surface::temperature(274.0))
    .with_threshold(Probe::Back, 200.0);
    vec![
        Ablation::new(Body::HalfSpace, 265.0, fusion, ice.clone(), heated, 100.0).into(),
        PhaseChange::freezing(ball, 275.0, fusion, ice, water, held, 60.0).into(),
        Droplet::new(2.5e-5, 295.0, fuel, gas)
            .with_film(film)
            .with_end_time(1e-4)
            .into(),
        Oxygen::default().into(),
        pipe.into(),
        shield().into(),
    ]
}

fn round_trip<T: Serialize + DeserializeOwned>(value: &T) -> T {
    serde_json::from_str(&serde_json::to_string(value).unwrap()).unwrap()
}

/// Every bit shows in this, and NaN equals itself.
fn bits(solution: &Solution) -> String {
    format!("{solution:?}")
}

#[test]
fn a_stored_problem_has_the_same_solution_and_a_stored_solution_the_same_bits() {
    let solver = Solver::new(1e-3)
        .with_profile_times([5e-5])
        .with_max_steps(50_000);
    assert_eq!(round_trip(&solver), solver);
    for problem in problems() {
        let solution = solver.solve(&problem).unwrap();
        assert_eq!(
            bits(&solver.solve(round_trip(&problem)).unwrap()),
            bits(&solution)
        );
        assert_eq!(bits(&round_trip(&solution)), bits(&solution));
    }
}

#[test]
fn absent_readings_and_infinite_bars_survive() {
    let solution = round_trip(&Solver::new(1e-3).solve(round_trip(&shield())).unwrap());
    let last = solution.wall().unwrap().history().last().unwrap();
    assert!(last.back_temperature.is_nan() && last.temperatures[0].is_nan());

    let mut stored = serde_json::to_value(&solution).unwrap();
    stored["solution"]["front"]["error"] = json!("inf");
    let solution: Solution = serde_json::from_value(stored).unwrap();
    assert_eq!(round_trip(&solution).front().error, f64::INFINITY);
}

#[test]
fn closures_and_invalid_problems_are_not_written() {
    let plain = || Layer::new(1.0, Material::new(1.0, Phase::new(1.0, 1.0)));
    let wall = |layer, surface| Wall::new(Shape::Slab, 300.0, [layer], surface, 1.0);
    let heated = plain().with_source(Source::from_fn(|x, _, _| x));
    for (wall, cause) in [
        (
            wall(plain(), Surface::flux(Curve::from_fn(|t| t))),
            "a curve is a closure",
        ),
        (
            wall(plain(), Surface::flux(Load::from_fn(|t, _| t))),
            "a load is a closure",
        ),
        (wall(heated, Surface::insulated()), "a source is a closure"),
        (wall(plain(), Surface::flux(f64::NAN)), "flux is NaN"),
    ] {
        let message = serde_json::to_string(&wall).unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
}

fn sample(pointer: &str) -> Value {
    let sample: Value = serde_json::from_str(&std::fs::read_to_string(VERSION_1).unwrap()).unwrap();
    sample.pointer(pointer).unwrap().clone()
}

#[test]
fn version_1_opens_whole() {
    let stored: Vec<Problem> = serde_json::from_value(sample("/problems")).unwrap();
    let written = |problems| serde_json::to_value::<Vec<Problem>>(problems).unwrap();
    assert_eq!(written(stored), written(problems()));

    let solver: Solver = serde_json::from_value(sample("/solver")).unwrap();
    assert_eq!(solver, Solver::new(1e-3).with_profile_times([1.0]));
    let solution: Solution = serde_json::from_value(sample("/solution")).unwrap();
    assert_eq!(
        serde_json::to_value(&solution).unwrap(),
        sample("/solution")
    );
    // A half-space under a steady flux reaches its ablation temperature at π·k·ρ·c·(ΔT/q)²/4.
    let onset = solution.onset_time().unwrap();
    assert!((onset.value - 0.225 * std::f64::consts::PI).abs() <= onset.error);
}

/// The reason why the part of the sample at `whole` is refused, once `value` stands at `pointer` in it.
fn refusal<T: DeserializeOwned>(whole: &str, pointer: &str, value: Value) -> String {
    let mut stored = sample(whole);
    *stored.pointer_mut(pointer).unwrap() = value;
    let refused = serde_json::from_value::<T>(stored).err();
    refused.expect(pointer).to_string()
}

#[test]
fn what_is_read_is_validated() {
    let wall = |pointer, value| refusal::<Wall>("/problems/4", pointer, value);
    let solution = |pointer, value| refusal::<Solution>("/solution", pointer, value);
    for (message, cause) in [
        (wall("/format_version", json!(2)), "version 2"),
        (
            wall("/problem/wall/layers/1/thickness", json!(-1)),
            "layer 2: thickness",
        ),
        (
            wall("/problem/wall/layers/1/thickness", json!("thin")),
            "expected a number",
        ),
        (
            wall("/problem/wall/initial_temperature/table/1/0", json!(-1)),
            "row 2",
        ),
        (
            wall("/problem", sample("/problems/3/problem")),
            "another model than Wall",
        ),
        (
            refusal::<Solver>("/solver", "/solver/tolerance", json!(2)),
            "tolerance",
        ),
        (solution("/solution/history/0/time", json!(9)), "rise"),
        (solution("/solution/front/error", json!(-1)), "negative"),
        (
            solution("/solution/profiles/0/values", json!([])),
            "as many values",
        ),
        (solution("/solution/wall/history", json!([])), "as long as"),
        (
            solution("/solution/wall/history/0/temperatures", json!([])),
            "each probe",
        ),
    ] {
        assert!(message.contains(cause), "{message}");
    }
}

/// The pointer to each object in `value`. Of a long list, only the first elements are looked at.
fn objects(value: &Value, pointer: String, found: &mut Vec<String>) {
    match value {
        Value::Object(entries) => {
            for (key, entry) in entries {
                objects(entry, format!("{pointer}/{key}"), found);
            }
            found.push(pointer);
        }
        Value::Array(elements) => {
            for (index, element) in elements.iter().take(2).enumerate() {
                objects(element, format!("{pointer}/{index}"), found);
            }
        }
        _ => {}
    }
}

#[test]
fn an_unknown_key_is_refused_anywhere() {
    fn check<T: DeserializeOwned>(whole: &str) {
        let stored = sample(whole);
        let mut pointers = Vec::new();
        objects(&stored, String::new(), &mut pointers);
        for pointer in pointers {
            let mut stored = stored.clone();
            stored.pointer_mut(&pointer).unwrap()["unheard_of"] = json!(1);
            assert!(serde_json::from_value::<T>(stored).is_err(), "{pointer}");
        }
    }
    (0..problems().len()).for_each(|index| check::<Problem>(&format!("/problems/{index}")));
    check::<Solver>("/solver");
    check::<Solution>("/solution");
}

#[test]
fn a_balance_of_flows_that_cancel_keeps_the_size_of_its_defect() {
    let stored = json!({"supplied": 0.0, "sensible": 0.25, "latent": 0.0, "least": 1024.0});
    let energy: stefan_models::EnergyBalance = serde_json::from_value(stored.clone()).unwrap();
    assert_eq!(energy.defect(), -0.25 / 1024.0);
    assert_eq!(serde_json::to_value(energy).unwrap(), stored);
}
