//! Geometries, capacities, coupled terms, initial fields and events on grids.
//!
//! The first lines of each case in `data/equations` say where its answer comes from. The arrays there
//! were written by `numpy.save`, and hold ±(10·i + j).

use super::*;

pub(super) fn case(name: &str) -> String {
    fs::read_to_string(data(&format!("equations/{name}.toml"))).unwrap()
}

fn meets_expectations(name: &str) {
    let summary = Desk::with(case(name)).solve("");
    let table = fs::read_to_string(data("equations/expected.csv")).unwrap();
    let rows = table
        .lines()
        .map(|line| line.split(',').collect::<Vec<_>>());
    let rows: Vec<_> = rows.filter(|row| row[0] == name).collect();
    assert!(!rows.is_empty());
    for row in rows {
        assert_near(
            value(&summary, row[1]),
            row[2].parse().unwrap(),
            row[4].parse().unwrap(),
        );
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
    acid_invasion,
    axisymmetric_quench,
    barenblatt_disc,
    burgers,
    capacity_coated_plate,
    event_cylinder,
    heat_capsule,
    heat_neumann,
    heat_range_alloy,
    heat_square_bar,
    heat_weld_sheet,
    partial_side_strip,
    radiating_slab,
    signed_fitzhugh_nagumo,
    sphere_flux,
}

/// Nothing changes, so the results are those of the initial field.
const STILL: &str = "
model = 'diffusion'
end_time = 1
grid = { x = [0, 2], y = [0, 1], intervals = [2, 1] }
equation = { initial = { file = 'u.npy' }, diffusivity = 0 }
output.probes = { a = [1, 0], b = [2, 1] }
";

#[test]
fn arrays_are_read_in_any_order_and_type() {
    let desk = Desk::with(STILL);
    for (file, sign) in [("c", 1.0), ("fortran", 1.0), ("negative", -1.0)] {
        fs::copy(
            data(&format!("equations/ramp-{file}.npy")),
            desk.path("u.npy"),
        )
        .unwrap();
        let summary = desk.solve("");
        assert_eq!(
            [value(&summary, "u.at.a"), value(&summary, "u.at.b")],
            [10.0 * sign, 21.0 * sign]
        );
    }
    let study = desk
        .parafront("converge case.toml --json")
        .succeeded()
        .json();
    assert_near(value(&study, "u.mass"), -21.0, 1e-12);
}

#[test]
fn a_written_field_starts_another_run() {
    let desk = Desk::with(ROD);
    let whole = desk.solve("--set end_time=0.2");
    desk.solve("--out first");
    let rest = desk.solve("--set equation.initial={file='first/u-final.npy'}");
    assert_near(value(&rest, "u.max"), value(&whole, "u.max"), 1e-6);
}

#[test]
fn unfit_arrays_are_named() {
    let desk = Desk::with(STILL);
    let good = fs::read(data("equations/ramp-c.npy")).unwrap();
    desk.write("u.npy", &good);
    desk.parafront("run case.toml --set grid.intervals=[1,2]")
        .says(2, &["u.npy", "[3, 2]", "[2, 3]"]);
    for length in [0, 7, 60, good.len() - 1] {
        desk.write("u.npy", &good[..length]);
        desk.parafront("run case.toml")
            .says(2, &["cannot read", "u.npy"]);
    }
    desk.write(
        "u.npy",
        [&good[..good.len() - 8], &f64::NAN.to_le_bytes()].concat(),
    );
    desk.parafront("run case.toml").says(2, &["NaN"]);
    fs::copy(data("equations/ramp-complex.npy"), desk.path("u.npy")).unwrap();
    desk.parafront("run case.toml").says(2, &["<c16"]);
}

#[test]
fn noise_is_uniform_independent_and_follows_the_seed() {
    let desk = Desk::with(
        "model = 'taxis'
        end_time = 1
        grid = { x = [0, 1], y = [0, 1], intervals = 200 }
        parameters.shared = 'random()'
        species.a.initial = 'random()'
        species.b.initial = 'random()'
        species.product.initial = 'random()*random()'
        species.square.initial = 'shared^2'",
    );
    let summary = desk.solve("--threads 1");
    for (name, mean) in [
        ("a", 0.5),
        ("b", 0.5),
        ("product", 0.25),
        ("square", 1.0 / 3.0),
    ] {
        // Four standard errors.
        assert_near(value(&summary, &format!("{name}.mass")), mean, 0.006);
    }
    assert!(value(&summary, "a.min") >= 0.0 && value(&summary, "a.max") < 1.0);
    assert_ne!(value(&summary, "a.mass"), value(&summary, "b.mass"));
    assert_eq!(summary, desk.solve("--threads 3 --set seed=0"));
    assert_ne!(
        value(&summary, "a.mass"),
        value(&desk.solve("--set seed=1"), "a.mass")
    );
    desk.parafront("run case.toml --set species.a.reaction=shared")
        .says(2, &["random()"]);
    desk.parafront("run case.toml --set seed=0.5")
        .says(2, &["whole number"]);
}

#[test]
fn events_are_located_from_either_side_and_survive_a_resumption() {
    let events = "
        output.times = [0.02]
        events.early = { result = 'u.max', value = 0.9 }
        events.half = { result = 'u.max', value = 0.5, stop = true }
        events.never = { result = 'u.mass', value = 2 }";
    let desk = Desk::with(ROD.to_owned() + events);
    let summary = desk.solve("");
    // The decay rate of the grid's own first mode.
    let rate = (32.0 * (std::f64::consts::PI / 32.0).sin()).powi(2);
    assert_near(value(&summary, "time.early"), -0.9_f64.ln() / rate, 1e-6);
    assert_near(value(&summary, "time.half"), 2_f64.ln() / rate, 1e-6);
    assert_eq!(summary["time"].as_f64(), Some(value(&summary, "time.half")));
    assert!(summary["results"].get("time.never").is_none());

    desk.solve("--out out --save-state --set end_time=0.02");
    let resumed = desk.solve("--out out --save-state --resume out/state.json");
    for name in ["time.early", "time.half"] {
        assert_near(value(&resumed, name), value(&summary, name), 1e-7);
    }
    assert_eq!(
        desk.solve("--resume out/state.json")["results"],
        resumed["results"]
    );
    let study = desk
        .parafront("converge case.toml --json")
        .succeeded()
        .json();
    let exact = 2_f64.ln() / std::f64::consts::PI.powi(2);
    assert_near(
        value(&study, "time.half"),
        exact,
        study["results"]["time.half"]["error"].as_f64().unwrap(),
    );
    desk.parafront("run case.toml --set events.half.result=u.maks")
        .says(2, &["u.max"]);
}

#[test]
fn mistakes_of_geometry_are_named() {
    let desk = Desk::with(ROD);
    for (settings, phrase) in [
        ("grid.x=[-1,1]", "cannot be negative"),
        ("grid.y=[0,1]", "only the radius"),
        ("boundary.all=periodic", "is a radius"),
        ("boundary.x_min={value=1}", "radius of 0"),
    ] {
        desk.parafront(&format!(
            "run case.toml --set grid.geometry=spherical --set {settings}"
        ))
        .says(2, &[phrase]);
    }
}

#[test]
fn mistakes_in_the_terms_are_named() {
    let desk = Desk::with(ROD);
    for (settings, phrases) in [
        (
            "equation.capacity=0",
            &["equation.capacity", "positive"][..],
        ),
        ("equation.capacity=x-0.5", &["capacity", "x-0.5"]),
        ("equation.capacity=1+t", &["cannot depend on `t`"]),
        ("boundary.x_max={value='u'}", &["cannot depend on `u`"]),
        ("boundary.x_max={value=1,flux=1}", &["`where`"]),
        ("boundary.x_max={flux=1,where=1}", &["x_max.value"]),
        ("boundary.x_max={value=1,where='x<0.5'}", &["holds no node"]),
    ] {
        desk.parafront(&format!("run case.toml --set {settings}"))
            .says(2, phrases);
    }
    let desk = Desk::with(case("burgers"));
    desk.parafront("run case.toml --set species.u.velocity=[1,1]")
        .says(2, &["one for each axis"]);
    desk.parafront("run case.toml --set species.u.initial=-1")
        .says(2, &["negative"]);
}

/// With the transfer coefficient u, the steady flux is u² = 6 − u.
#[test]
fn a_side_may_exchange_at_a_rate_that_follows_the_field() {
    let desk = Desk::with(ROD);
    let sides = "--set boundary={x_min={value=6},x_max={transfer='u',ambient='u',flux='-u^2'}}";
    assert_near(
        value(&desk.solve(&format!("{sides} --set end_time=20")), "u.min"),
        2.0,
        1e-6,
    );
}

/// A probe and a peak between the nodes, whose linear interpolation hides the order.
#[test]
fn studies_read_between_the_nodes() {
    let desk = Desk::with(
        "model = 'diffusion'
        end_time = 0.01
        tolerance = 1e-8
        grid = { x = [0, 1], intervals = 32 }
        equation.initial = 'cos(2*pi*(x - 0.3))'
        boundary.all = 'periodic'
        output.probes.p = [0.41]",
    );
    let study = desk
        .parafront("converge case.toml --json")
        .succeeded()
        .json();
    let wave = 2.0 * std::f64::consts::PI;
    let height = (-0.01 * wave * wave).exp();
    for (name, exact) in [("u.max", height), ("u.at.p", height * (0.11 * wave).cos())] {
        let finding = &study["results"][name];
        assert_near(
            value(&study, name),
            exact,
            finding["error"].as_f64().unwrap(),
        );
        assert_near(finding["order"].as_f64().unwrap(), 2.0, 0.2);
        assert_eq!(finding["basis"], "confirmed-order");
    }
}
