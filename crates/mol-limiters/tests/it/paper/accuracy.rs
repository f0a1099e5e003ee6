//! Both methods against exact solutions.

use std::f64::consts::PI;

use adi::{Field, Scheme};
use mol_limiters::paper::{FiniteDifference, Method, Problem, Solver, Upwinding};
use verification::Norm;

use super::{COUPLED, Custom, INERT, field, lines, problem, unit_square};
use crate::assert_order;

fn methods() -> [Method; 3] {
    let finite_difference = FiniteDifference::new(0.5).with_scheme(Scheme::PeacemanRachford);
    [
        lines(1e-8, Upwinding::Face).into(),
        lines(1e-8, Upwinding::Node).into(),
        finite_difference.into(),
    ]
}

fn error(norm: Norm, computed: &Field, exact: impl Fn(f64, f64) -> f64) -> f64 {
    norm.distance(computed.values(), field(computed.grid(), exact).values())
        .unwrap()
}

fn equal_steps(problem: &Problem, method: impl Into<Method>, end_time: f64, steps: u64) -> Solver {
    let mut solver = Solver::new(problem, method).unwrap();
    solver.run_equal_steps(end_time, steps).unwrap();
    solver
}

#[test]
fn a_steady_flow_in_two_dimensions_has_order_two() {
    // The chemical is harmonic, so n = 1/G₁(c) has a flux without divergence.
    let model = Custom {
        sensitivity: |c| 1.0 + c,
        ..INERT
    };
    let chemical = |x: f64, y: f64| 1.0 - x + 0.02 * (PI * (1.0 - x)).sinh() * (PI * y).cos();
    let cells = |x, y| 1.0 / (1.0 + chemical(x, y));
    // MacCormack's largest error is a ripple at the outflow, whose mean falls faster than its height.
    for (method, norm) in methods()
        .into_iter()
        .zip([Norm::Mean, Norm::Mean, Norm::Max])
    {
        let errors = [48, 96].map(|m| {
            let problem = problem(model, &unit_square([m, 3 * m / 4]), cells, chemical);
            let solver = equal_steps(&problem, method.clone(), 0.5, 4 * m as u64);
            [
                error(norm, &solver.cells().unwrap(), cells),
                error(norm, &solver.chemical().unwrap(), chemical),
            ]
        });
        assert_order(&method, errors.map(|[cells, _]| cells), 2.0);
        assert_order(&method, errors.map(|[_, chemical]| chemical), 2.0);
    }
}

#[test]
fn a_dying_wave_with_inflow_has_each_methods_order() {
    // Cells move left at unit speed and die at rate 2.
    let model = Custom {
        cell_source: |n, _| -2.0 * n,
        ..INERT
    };
    let exact =
        |x: f64, time: f64| (2.0 * (x - 1.0)).exp() * (1.0 - (1.0 - x - time).max(0.0).powi(4));
    for (method, order) in methods().into_iter().zip([2.0, 2.0, 1.0]) {
        let errors = [64, 128].map(|m| {
            let problem = problem(
                model,
                &unit_square([m, 3]),
                |x, _| exact(x, 0.0),
                |x, _| 1.0 - x,
            );
            let solver = equal_steps(&problem, method.clone(), 0.25, 2 * m as u64);
            error(Norm::Mean, &solver.cells().unwrap(), |x, _| exact(x, 0.25))
        });
        assert_order(&method, errors, order);
    }
}

#[test]
fn maccormack_sweeps_take_the_corrected_boundary_values() {
    // One step into an empty domain, worked by hand from (2.17) and (2.22).
    let model = Custom {
        cell_source: |n, _| -2.0 * n,
        ..INERT
    };
    let problem = problem(
        model,
        &unit_square([8, 3]),
        |x, _| f64::from(x == 1.0),
        |x, _| 1.0 - x,
    );
    let cells = equal_steps(&problem, FiniteDifference::new(0.5), 0.1, 1)
        .cells()
        .unwrap();
    let (courant, deaths) = (0.4, 0.1);
    let survivors = 1.0 - deaths + 0.5 * deaths * deaths;
    let entering =
        |side: f64, inner: f64| 0.5 * courant * (side + inner + courant * (side - inner));
    let first = entering(survivors, 0.0);
    let expected = survivors * (first + entering(1.0 + deaths, first));
    let sum: f64 = (0..8).map(|j| cells[[j, 1, 0]]).sum();
    assert!((sum - expected).abs() < 1e-13, "{sum} for {expected}");
}

#[test]
fn a_decaying_chemical_has_each_schemes_order() {
    // Decay of rate 3 and uptake of rate 1, between sides that hold the steady part exp(−2x).
    let model = Custom {
        sensitivity: |_| 0.0,
        chemical_source: |n, c| -n * c,
        decay: 3.0,
        ..INERT
    };
    let exact = |x: f64, y: f64, time: f64| {
        (-2.0 * x).exp() + (-(4.0 + 2.0 * PI * PI) * time).exp() * (PI * x).sin() * (PI * y).cos()
    };
    let errors = |method: &Method, resolutions: [(usize, u64); 2]| {
        resolutions.map(|(m, steps)| {
            let problem = problem(
                model,
                &unit_square([m, m]),
                |_, _| 1.0,
                |x, y| exact(x, y, 0.0),
            );
            error(
                Norm::Mean,
                &equal_steps(&problem, method.clone(), 0.1, steps)
                    .chemical()
                    .unwrap(),
                |x, y| exact(x, y, 0.1),
            )
        })
    };
    assert_order("lines", errors(&methods()[0], [(16, 32), (32, 64)]), 2.0);
    for scheme in [Scheme::ImplicitEuler, Scheme::PeacemanRachford] {
        let method = FiniteDifference::new(0.5).with_scheme(scheme).into();
        assert_order(scheme, errors(&method, [(16, 64), (32, 256)]), 2.0);
    }
}

#[test]
fn the_coupled_system_has_each_methods_order_in_time() {
    let cells = |x: f64, y: f64| (PI * x).sin().powi(4) * (1.5 + (PI * y).cos());
    let problem = problem(COUPLED, &unit_square([24, 20]), cells, |x, _| 1.0 - x);
    for (method, order) in [
        (methods()[0].clone(), 2.0),
        (FiniteDifference::new(0.5).into(), 1.0),
    ] {
        let [coarse, middle, fine] =
            [64, 128, 256].map(|steps| equal_steps(&problem, method.clone(), 0.2, steps));
        let distance = |a: &Solver, b: &Solver| {
            Norm::RootMeanSquare
                .distance(a.state().values(), b.state().values())
                .unwrap()
        };
        assert_order(
            &method,
            [distance(&coarse, &middle), distance(&middle, &fine)],
            order,
        );
    }
}
