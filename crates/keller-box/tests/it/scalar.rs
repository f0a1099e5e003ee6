use std::f64::consts::PI;
use std::ops::ControlFlow;

use keller_box::scalar::{Boundary, Equation, Geometry};
use keller_box::{Convergence, Mesh, Method, Solver, State, steady};

use crate::support::{assert_order, error, unit_mesh};

fn solver<'a>(
    equation: Equation<'a>,
    mesh: Mesh,
    start: impl Fn(f64) -> f64,
    step_size: f64,
) -> Solver<Equation<'a>, 2> {
    let start = equation.start(mesh, start).unwrap();
    Solver::new(equation, start, step_size).unwrap()
}

/// The least and the greatest u up to `end_time`.
fn extremes(solver: &mut Solver<Equation<'_>, 2>, end_time: f64) -> (f64, f64) {
    let (mut least, mut greatest) = (f64::INFINITY, f64::NEG_INFINITY);
    let widen = |state: &State<2>| {
        for &[u, _] in state.values() {
            (least, greatest) = (least.min(u), greatest.max(u));
        }
        ControlFlow::Continue(())
    };
    solver.run_observed(end_time, widen).unwrap();
    (least, greatest)
}

#[track_caller]
fn assert_within_0_and_50((least, greatest): (f64, f64)) {
    assert!(
        least > -1e-11 && greatest < 50.0 + 1e-11,
        "{least} to {greatest}"
    );
}

/// A wall at 50 whose face drops to 0 at `jump`, with αΔt/h² = `ratio`.
fn quenched_wall(intervals: usize, ratio: f64, jump: f64) -> Solver<Equation<'static>, 2> {
    let face = Boundary::value(move |t| if t > jump { 0.0 } else { 50.0 });
    let equation = Equation::new(Geometry::Slab, |p| p.u_x).with_left(face);
    let step_size = ratio * (10.0 / intervals as f64).powi(2);
    solver(
        equation,
        Mesh::uniform(0.0, 10.0, intervals).unwrap(),
        |_| 50.0,
        step_size,
    )
}

#[test]
fn the_default_method_does_not_ring_after_a_jump() {
    for ratio in [0.001, 0.1, 1.0, 100.0, 1000.0] {
        assert_within_0_and_50(extremes(
            &mut quenched_wall(1000, ratio, 0.0),
            50.0 * ratio * 1e-4,
        ));
    }
    // The plain box does, so the check can fail.
    assert!(
        extremes(
            &mut quenched_wall(1000, 100.0, 0.0).with_method(Method::Box),
            0.5
        )
        .0 < -10.0
    );
}

#[test]
fn a_restart_damps_a_later_jump() {
    let mut solver = quenched_wall(1000, 100.0, 0.1);
    solver.run_to(0.1).unwrap();
    solver.restart();
    assert_within_0_and_50(extremes(&mut solver, 0.5));
}

#[test]
fn the_quenched_wall_converges_at_order_2() {
    let errors = |mut solver: Solver<Equation<'_>, 2>| {
        let state = solver.run_to(0.5).unwrap();
        let flux = |x: f64| 50.0 * (-x * x / 2.0).exp() / (0.5 * PI).sqrt();
        [
            error(state, 0, |x| 50.0 * pxfm::f_erf(x / 2_f64.sqrt())),
            error(state, 1, flux),
        ]
    };
    // The step halves with the cells, from αΔt/h² = 100.
    assert_order(2.0, 1000, |intervals| {
        errors(quenched_wall(intervals, intervals as f64 / 10.0, 0.0))
    });
}

#[test]
fn the_mean_rises_by_exactly_what_flows_in() {
    for (geometry, dimensions) in [
        (Geometry::Slab, 1.0),
        (Geometry::Cylinder, 2.0),
        (Geometry::Sphere, 3.0),
    ] {
        for method in [Method::LStable, Method::DampedBox, Method::Box] {
            let (flux, radius, time) = (0.7, 2.0, 1.5);
            let equation = Equation::new(geometry, |p| (1.0 + p.u) * p.u_x)
                .with_right(Boundary::flux(|_, _| flux));
            let mut solver = solver(
                equation,
                Mesh::graded(0.0, radius, 17, 0.3).unwrap(),
                |_| 1.0,
                0.1,
            )
            .with_method(method);
            solver.run_to(time).unwrap();
            let rise = solver.system().mean(solver.state()) - 1.0;
            assert!(
                (rise - dimensions * flux * time / radius).abs() < 1e-13,
                "{geometry:?}: {rise}"
            );
        }
    }
}

#[test]
fn a_manufactured_solution_has_order_2_in_every_geometry_up_to_the_centre() {
    let exact = |x: f64, t: f64| 2.0 + (-t).exp() * (2.0 * x).cos();
    let slope = |x: f64, t: f64| -2.0 * (-t).exp() * (2.0 * x).sin();
    for (geometry, m) in [
        (Geometry::Slab, 0.0),
        (Geometry::Cylinder, 1.0),
        (Geometry::Sphere, 2.0),
    ] {
        assert_order(2.0, 40, |intervals| {
            let equation = Equation::new(geometry, |p| p.u * p.u_x)
                .with_capacity(|p| 1.0 + p.u * p.u)
                .with_source(|p| {
                    let (u, u_x) = (exact(p.x, p.t), slope(p.x, p.t));
                    (1.0 + u * u) * (2.0 - u)
                        - (u_x * u_x + 4.0 * u * (2.0 - u) + m * u * u_x / p.x)
                })
                .with_right(Boundary::flux(|t, u| {
                    exact(1.0, t) * slope(1.0, t) + exact(1.0, t).powi(4) - u.powi(4)
                }));
            let mesh = Mesh::graded(0.0, 1.0, intervals, 2.0).unwrap();
            let mut solver = solver(equation, mesh, |x| exact(x, 0.0), 1.0 / intervals as f64);
            [error(solver.run_to(1.0).unwrap(), 0, |x| exact(x, 1.0))]
        });
    }
}

#[test]
fn the_answer_does_not_depend_on_the_units() {
    let centre = |length: f64, time: f64, size: f64| {
        let equation = Equation::new(Geometry::Sphere, |p| {
            length * length / time * (1.0 + p.u / size) * p.u_x
        })
        .with_right(Boundary::value(|_| size));
        let mut solver = solver(
            equation,
            Mesh::uniform(0.0, length, 40).unwrap(),
            |_| 0.0,
            0.005 * time,
        );
        solver.run_to(0.1 * time).unwrap().left()[0] / size
    };
    let unit = centre(1.0, 1.0, 1.0);
    for (length, time, size) in [(1e-9, 1e-12, 1e25), (1e6, 1e15, 1e-20), (1e-6, 1e6, 1e3)] {
        assert!((centre(length, time, size) - unit).abs() < 1e-10);
    }
}

#[test]
fn a_degenerate_front_moves_at_the_right_speed() {
    let barenblatt =
        |x: f64, t: f64| (1.0 - x * x / (12.0 * t.powf(2.0 / 3.0))).max(0.0) / t.cbrt();
    let equation = Equation::new(Geometry::Slab, |p| 2.0 * p.u * p.u_x);
    let mut solver = solver(
        equation,
        Mesh::uniform(0.0, 8.0, 400).unwrap(),
        |x| barenblatt(x, 1.0),
        0.02,
    );
    assert!(error(solver.run_to(3.0).unwrap(), 0, |x| barenblatt(x, 4.0)) < 1e-3);
}

#[test]
fn a_decay_outlasts_the_rounding_of_its_own_source() {
    let equation = Equation::new(Geometry::Slab, |p| p.u_x).with_source(|p| 1.0 - p.u.exp());
    let mut solver = solver(equation, unit_mesh(10), |x| 1.0 + x, 0.25);
    assert!(error(solver.run_to(60.0).unwrap(), 0, |_| 0.0) < 1e-13);
}

#[test]
fn a_layered_wall_is_exact_when_its_joint_is_a_node() {
    let mut equation = Equation::new(
        Geometry::Slab,
        |p| if p.x < 0.5 { p.u_x } else { 3.0 * p.u_x },
    )
    .with_left(Boundary::value(|_| 0.0))
    .with_right(Boundary::general(|_, u, inflow| inflow + u - 5.0));
    let guess = equation.start(unit_mesh(4), |_| 0.0).unwrap();
    let state = steady(&mut equation, &guess, Convergence::default()).unwrap();
    assert!(error(&state, 0, |x| (3.0 * x).min(1.0 + x)) < 1e-14);
    assert!(error(&state, 1, |_| 3.0) < 1e-14);
}
