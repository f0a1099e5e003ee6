use keller_box::scalar::{Boundary, Equation, Geometry};
use keller_box::{Convergence, Error, Mesh, Place, Solver, State, steady};

use crate::support::{MELT, Stated, melt_start, unit_mesh};

#[track_caller]
fn assert_refused<T: std::fmt::Debug>(result: Result<T, Error>, parameter: &str) {
    assert!(
        matches!(result, Err(Error::InvalidParameter { name, .. }) if name == parameter),
        "{result:?}"
    );
}

fn steady_error<const K: usize>(mut system: Stated<2, K>) -> Error {
    let guess = State::new(unit_mesh(4), |_| [0.0; 2]).unwrap();
    steady(&mut system, &guess, Convergence::default()).unwrap_err()
}

#[test]
fn bad_input_is_refused_by_name() {
    assert_refused(Mesh::uniform(0.0, 1.0, 0), "intervals");
    assert_refused(Mesh::uniform(0.0, 1.0, usize::MAX), "intervals");
    assert_refused(Mesh::uniform(1.0, 1.0, 5), "end");
    assert_refused(Mesh::graded(0.0, 1.0, 5, -1.0), "stretch");
    assert_refused(Mesh::new([]), "intervals");
    assert_eq!(
        Mesh::new([0.0, 1.0, 1.0]),
        Err(Error::InvalidMesh {
            index: 2,
            value: 1.0
        })
    );
    assert!(matches!(
        State::<2>::new(unit_mesh(2), |x| [1.0, x.ln()]),
        Err(Error::InvalidStart {
            field: 1,
            x: 0.0,
            ..
        })
    ));
    assert_refused(
        State::<2>::from_values(unit_mesh(2), vec![]),
        "values.len()",
    );
    assert_refused(melt_start(2).with_scalars([f64::NAN]), "scalars");
    assert_refused(melt_start(2).with_time(f64::INFINITY), "time");
    assert_refused(Convergence::new(0.0, 10), "tolerance");
    assert_refused(Convergence::new(1e-8, 0), "max_iterations");
    assert_refused(Solver::new(MELT, melt_start(2), f64::NAN), "step_size");

    let mut solver = Solver::new(MELT, melt_start(2), 0.1).unwrap();
    for end_time in [-1.0, f64::NAN, f64::INFINITY] {
        assert_refused(solver.run_to(end_time), "end_time");
    }
    assert_refused(solver.run_to(1e300), "step_size");
    assert_refused(solver.step_to(0.0), "time");
    assert_refused(solver.run_until(1.0, |_| f64::NAN), "event");
}

#[test]
fn a_round_body_has_no_negative_radius_and_no_condition_at_its_centre() {
    let sphere = || Equation::new(Geometry::Sphere, |p| p.u_x);
    assert_refused(
        sphere().start(Mesh::uniform(-1.0, 1.0, 4).unwrap(), |_| 0.0),
        "the first node",
    );
    for boundary in [Boundary::value(|_| 0.0), Boundary::flux(|_, _| 1.0)] {
        assert_refused(
            sphere().with_left(boundary).start(unit_mesh(4), |_| 0.0),
            "the first node",
        );
    }
    assert!(
        sphere()
            .with_left(Boundary::closed())
            .start(unit_mesh(4), |_| 0.0)
            .is_ok()
    );
}

#[test]
fn a_blow_up_is_an_error_with_its_time_and_the_state_survives() {
    // u = 1/(1 − t).
    let equation = Equation::new(Geometry::Slab, |p| p.u_x).with_source(|p| p.u * p.u);
    let start = equation.start(unit_mesh(4), |_| 1.0).unwrap();
    let mut solver = Solver::new(equation, start, 0.01).unwrap();
    let Err(Error::NotConverged {
        time,
        iteration,
        residual,
    }) = solver.run_to(2.0)
    else {
        panic!("no failure")
    };
    assert!((time - 1.0).abs() < 0.02 && iteration == 40 && residual > 0.0 && residual.is_finite());
    assert!(solver.time() < time && solver.state().left()[0] > 50.0);
    assert_eq!(solver.stats().rejected_steps, 1);
    solver.step_to(solver.time() + 1e-5).unwrap();
}

#[test]
fn a_nan_is_traced_to_its_equation() {
    let place = |error| match error {
        Error::NonFinite { place, .. } => place,
        other => panic!("{other}"),
    };
    let interior = Stated::<2, 0>(
        |p| [p.u_x[0] - p.u[1], p.u_x[1] + (0.5 - p.x).sqrt()],
        |a, b| [a.u[0], b.u[0]],
        |_| [],
    );
    assert_eq!(
        place(steady_error(interior)),
        Place::Residual {
            index: 1,
            region: 0,
            x: 0.625
        }
    );
    let end = Stated::<2, 0>(
        |p| [p.u_x[0] - p.u[1], p.u_x[1]],
        |a, b| [b.u[0] + f64::NAN, a.u[0]],
        |_| [],
    );
    assert_eq!(place(steady_error(end)), Place::Condition { index: 0 });
    let missing_region = Stated(MELT.0, MELT.1, |ends| [ends.left(3).u[0]]);
    assert_eq!(
        place(steady_error(missing_region)),
        Place::Scalar { index: 0 }
    );
}

#[test]
fn an_ill_posed_system_is_named_as_such() {
    let line = |p: &keller_box::Point<2>| [p.u_x[0] - p.u[1], p.u_x[1]];
    let floating = Stated(line, |left, right| [left.u[1], right.u[1] - 1.0], |_| []);
    assert!(matches!(
        steady_error(floating),
        Error::Singular { residual: 1.0, .. }
    ));
    let periodic = Stated(
        line,
        |left, right| [left.u[0], left.u[1] - right.u[1]],
        |_| [],
    );
    assert_eq!(
        steady_error(periodic),
        Error::UnseparatedCondition { index: 1 }
    );
    let undetermined = Stated(MELT.0, MELT.1, |_| [0.0.into()]);
    assert!(matches!(steady_error(undetermined), Error::Singular { .. }));
}

#[test]
fn a_problem_with_no_solution_gets_none() {
    // Bratu's problem has no solution beyond λ = 3.52, and an insulated body with a source has none.
    let bratu = Stated::<2, 0>(
        |p| [p.u_x[0] - p.u[1], p.u_x[1] + 4.0 * p.u[0].exp()],
        |a, b| [a.u[0], b.u[0]],
        |_| [],
    );
    assert!(matches!(
        steady_error(bratu),
        Error::NotConverged { .. } | Error::NonFinite { .. } | Error::Singular { .. }
    ));
    for intervals in [7, 100, 1001] {
        let mut heated =
            Equation::new(Geometry::Sphere, |p| (1.0 + p.x) * p.u_x).with_source(|_| 1.0);
        let guess = heated
            .start(Mesh::graded(0.0, 1.0, intervals, 3.0).unwrap(), |x| x.sin())
            .unwrap();
        assert!(steady(&mut heated, &guess, Convergence::default()).is_err());
    }
}
