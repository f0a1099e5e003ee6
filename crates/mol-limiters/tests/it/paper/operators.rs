//! The discrete operators, on rough data.

use adi::{Field, Grid};
use mol_limiters::paper::{Angiogenesis, Problem, Semidiscretisation, Upwinding};
use mol_limiters::time::{Part, SplitSystem};
use mol_limiters::{DynLimiter, LimiterKind, SimdLevel};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::{COUPLED, INERT, field, problem, unit_square};
use crate::limiters::phi;

const UPWINDINGS: [Upwinding; 2] = [Upwinding::Face, Upwinding::Node];

/// Cells of which a third are empty, and a chemical whose gradient changes sign often.
fn rough_fields() -> impl Strategy<Value = (Field, Field)> {
    (3..9_usize, 3..20_usize).prop_flat_map(|(nx, ny)| {
        let grid = Grid::new([0.0..=2.0, -1.0..=0.5], [nx, ny]).unwrap();
        let values = |range| prop::collection::vec(range, grid.node_count());
        (values(-0.5..1.0), values(0.0..1.0)).prop_map(move |(cells, chemical)| {
            let cells = cells.into_iter().map(|n: f64| n.max(0.0)).collect();
            (
                Field::new(&grid, cells).unwrap(),
                Field::new(&grid, chemical).unwrap(),
            )
        })
    })
}

fn evaluate(system: &mut Semidiscretisation, part: Part, values: &[f64]) -> Vec<f64> {
    let mut rate = vec![f64::NAN; system.changes(part).len()];
    system.evaluate(part, 0.0, values, &mut rate).unwrap();
    rate
}

fn convection(problem: &Problem, limiter: impl Into<DynLimiter>, upwinding: Upwinding) -> Vec<f64> {
    let mut system = Semidiscretisation::new(problem, limiter, upwinding).unwrap();
    evaluate(
        &mut system,
        Part::Nonstiff,
        problem.initial_state().unwrap().values(),
    )
}

/// (3.10) to (3.13) and cases 1 to 2c at one node, from `flux` and `velocity` at offsets from it.
fn printed_rate(
    kind: LimiterKind,
    density: f64,
    flux: impl Fn(isize) -> f64,
    velocity: impl Fn(isize) -> f64,
) -> f64 {
    let ratio = |j: isize| (flux(j + 1) - flux(j) + 1e-30) / (flux(j) - flux(j - 1) + 1e-30);
    let forwards = |j: isize| flux(j) + 0.5 * phi(kind, ratio(j)) * (flux(j) - flux(j - 1));
    let backwards =
        |j: isize| flux(j + 1) + 0.5 * phi(kind, 1.0 / ratio(j + 1)) * (flux(j + 1) - flux(j + 2));
    match density > 0.0 {
        true if velocity(0) >= 0.0 => forwards(-1) - forwards(0),
        false if velocity(-1) >= 0.0 => forwards(-1) - forwards(0),
        false if velocity(1) > 0.0 => 0.0,
        _ => backwards(-1) - backwards(0),
    }
}

/// The paper's convection of `COUPLED` at node (j, i), one value at a time.
fn printed_convection(
    kind: LimiterKind,
    cells: &Field,
    chemical: &Field,
    [j, i]: [isize; 2],
) -> f64 {
    let [(right, dx), (top, dy)] = [adi::Axis::X, adi::Axis::Y].map(|axis| {
        (
            cells.grid().intervals(axis) as isize,
            cells.grid().spacing(axis).unwrap(),
        )
    });
    let at = |field: &Field, j: isize, i: isize| {
        field[[j as usize, (top - (top - i.abs()).abs()) as usize, 0]]
    };
    let (n, c) = (|j, i| at(cells, j, i), |j, i| at(chemical, j, i));
    let vx = |j: isize| match j {
        -1 => -1.0,
        0 => (COUPLED.sensitivity)(c(0, i)) * (c(0, i) - 3.0 * c(1, i) + 2.0 * c(2, i)) / dx,
        _ if j == right => {
            -(COUPLED.sensitivity)(c(j, i)) * (c(j, i) - 3.0 * c(j - 1, i) + 2.0 * c(j - 2, i)) / dx
        }
        _ => (COUPLED.sensitivity)(c(j, i)) * (c(j + 1, i) - c(j - 1, i)) / (2.0 * dx),
    };
    let f = |j| vx(j) * n(j, i);
    let fx = |j: isize| match j {
        -1 if vx(0) < 0.0 => 3.0 * f(0) - 3.0 * f(1) + f(2),
        ..0 => 0.0,
        _ if j > right => 3.0 * f(right) - 3.0 * f(right - 1) + f(right - 2),
        _ => f(j),
    };
    let vy = |i: isize| (COUPLED.sensitivity)(c(j, i)) * (c(j, i + 1) - c(j, i - 1)) / (2.0 * dy);
    printed_rate(kind, n(j, i), |k| fx(j + k), |k| vx(j + k)) / dx
        + printed_rate(kind, n(j, i), |k| vy(i + k) * n(j, i + k), |k| vy(i + k)) / dy
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 48, rng_seed: RngSeed::Fixed(4), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn upwinding_by_node_is_the_printed_scheme((cells, chemical) in rough_fields()) {
        let problem = Problem::new(COUPLED, &cells, &chemical).unwrap();
        let height = cells.grid().shape()[1];
        for &kind in LimiterKind::ALL {
            for (k, rate) in convection(&problem, kind, Upwinding::Node).into_iter().enumerate() {
                let node = [k / height, k % height].map(|index| index as isize);
                let printed = printed_convection(kind, &cells, &chemical, node);
                prop_assert!((rate - printed).abs() < 1e-11, "{kind} at {node:?}: {rate} for {printed}");
            }
        }
    }

    #[test]
    fn upwinding_by_face_never_drains_an_empty_node((cells, chemical) in rough_fields()) {
        let problem = Problem::new(COUPLED, &cells, &chemical).unwrap();
        let state = problem.initial_state().unwrap();
        for &kind in LimiterKind::ALL {
            for (rate, &n) in convection(&problem, kind, Upwinding::Face).into_iter().zip(state.values()) {
                prop_assert!(n > 0.0 || rate >= 0.0, "{kind}: {rate}");
            }
        }
    }

    #[test]
    fn upwinding_by_face_keeps_mass((mut cells, chemical) in rough_fields()) {
        // With these columns empty, nothing crosses the left or right side.
        let [width, height, _] = cells.grid().shape();
        for (j, i) in [0, width - 2, width - 1].into_iter().flat_map(|j| (0..height).map(move |i| (j, i))) {
            cells[[j, i, 0]] = 0.0;
        }
        let problem = Problem::new(COUPLED, &cells, &chemical).unwrap();
        for &kind in LimiterKind::ALL {
            let mut rate = convection(&problem, kind, Upwinding::Face);
            rate.resize(problem.initial_state().unwrap().values().len(), 0.0);
            prop_assert!(problem.cells(&rate).unwrap().integral().abs() < 1e-13, "{kind}");
        }
    }

    #[test]
    fn the_whole_rate_is_the_sum_of_the_parts_on_every_level((cells, chemical) in rough_fields()) {
        let problem = Problem::new(Angiogenesis::default(), &cells, &chemical).unwrap();
        let state = problem.initial_state().unwrap();
        for upwinding in UPWINDINGS {
            let mut first = None;
            for level in SimdLevel::available() {
                let mut system = Semidiscretisation::new(&problem, DynLimiter::default().with_simd(level), upwinding).unwrap();
                let mut rest = vec![f64::NAN; system.dimension()];
                system.rate(state.values(), &mut rest).unwrap();
                prop_assert_eq!(&*first.get_or_insert(rest.clone()), &rest);
                for part in [Part::Nonstiff, Part::Stiff(0), Part::Stiff(1)] {
                    let rate = evaluate(&mut system, part, state.values());
                    rest[system.changes(part)].iter_mut().zip(rate).for_each(|(rest, rate)| *rest -= rate);
                }
                prop_assert!(rest.iter().all(|rest| rest.abs() < 1e-11));
            }
        }
    }

    #[test]
    fn solves_invert_the_exact_jacobians((cells, chemical) in rough_fields()) {
        const SCALE: f64 = 0.005;
        const NUDGE: f64 = 1e-7;
        let problems = [Problem::new(COUPLED, &cells, &chemical), Problem::new(Angiogenesis::default(), &cells, &chemical)];
        for (problem, part) in problems.iter().flat_map(|problem| [(problem, 0), (problem, 1)]) {
            let problem = problem.as_ref().unwrap();
            let mut system = Semidiscretisation::new(problem, LimiterKind::VanLeer, Upwinding::Face).unwrap();
            let mut values = problem.initial_state().unwrap().values().to_vec();
            let changed = system.changes(Part::Stiff(part));
            let rhs: Vec<f64> = changed.clone().map(|k| (k as f64).sin()).collect();
            let mut solution = rhs.clone();
            system.linearise(0.0, &values).unwrap();
            system.solve(part, SCALE, &mut solution).unwrap();

            let before = evaluate(&mut system, Part::Stiff(part), &values);
            values[changed].iter_mut().zip(&solution).for_each(|(value, x)| *value += NUDGE * x);
            let after = evaluate(&mut system, Part::Stiff(part), &values);
            for k in 0..rhs.len() {
                let residual = solution[k] - SCALE * (after[k] - before[k]) / NUDGE - rhs[k];
                prop_assert!(residual.abs() < 1e-5, "part {part}, row {k}: {residual}");
            }
        }
    }
}

#[test]
fn constant_and_zero_fields_stay_unchanged() {
    let grid = unit_square([16, 8]);
    for (&kind, upwinding) in LimiterKind::ALL
        .iter()
        .flat_map(|kind| UPWINDINGS.map(|upwinding| (kind, upwinding)))
    {
        for level in [0.0, 3.0] {
            let rate = convection(
                &problem(INERT, &grid, |_, _| level, |x, _| 1.0 - x),
                kind,
                upwinding,
            );
            assert!(
                rate.iter().all(|&rate| rate == 0.0),
                "{kind}, {upwinding:?}"
            );
        }
        let faint = Problem::new(
            INERT,
            &field(&grid, |x, y| 1e-310 * (x + y)),
            &field(&grid, |x, y| y * y - x),
        )
        .unwrap();
        assert!(
            convection(&faint, kind, upwinding)
                .iter()
                .all(|rate| rate.abs() < 1e-300),
            "{kind}, {upwinding:?}"
        );
    }
}
