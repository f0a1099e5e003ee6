use std::ops::ControlFlow;

use keller_box::{Dual, Mesh, Method, Solver, State, Stop};

use crate::support::{MELT, Stated, assert_order, error, melt_start, unit_mesh};

const METHODS: [(Method, f64); 4] = [
    (Method::LStable, 2.0),
    (Method::DampedBox, 2.0),
    (Method::Box, 2.0),
    (Method::BackwardEuler, 1.0),
];

/// Burgers's travelling wave.
fn wave(x: f64, t: f64) -> [f64; 2] {
    let tanh = (0.5 * (x - t)).tanh();
    [1.0 - tanh, -0.5 * (1.0 - tanh * tanh)]
}

/// Burgers's equation, with a nonlinear condition at each end.
const BURGERS: Stated<2, 0> = Stated(
    |p| [p.u_x[0] - p.u[1], p.u_t[0] + p.u[0] * p.u[1] - p.u_x[1]],
    |left, right| {
        let (a, b) = (wave(left.x, left.t), wave(right.x, right.t));
        [
            left.u[1] - left.u[0].powi(3) - (a[1] - a[0].powi(3)),
            right.u[1] + right.u[0].exp() - (b[1] + b[0].exp()),
        ]
    },
    |_| [],
);

fn wave_start(intervals: usize) -> State<2> {
    State::new(Mesh::graded(-2.0, 3.0, intervals, 4.0).unwrap(), |x| {
        wave(x, 0.0)
    })
    .unwrap()
}

#[test]
fn every_method_has_its_order_on_a_nonlinear_problem_and_a_graded_mesh() {
    for (method, order) in METHODS {
        assert_order(order, 100, |intervals| {
            let step_size = 2.0 / intervals as f64;
            let mut solver = Solver::new(BURGERS, wave_start(intervals), step_size)
                .unwrap()
                .with_method(method);
            let state = solver.run_to(1.0).unwrap();
            [0, 1].map(|field| error(state, field, |x| wave(x, 1.0)[field]))
        });
    }
}

#[test]
fn sources_are_read_at_the_right_time() {
    let forced: Stated<2, 1> = Stated(
        |p| [p.u_x[0] - p.u[1], p.u_t[0] - p.u_x[1] - p.t.cos()],
        |left, right| [left.u[1], right.u[1]],
        |ends| [ends.s_t[0] - ends.t.cos()],
    );
    for (method, order) in METHODS {
        assert_order(order, 400, |steps| {
            let start = State::new(unit_mesh(4), |_| [0.0; 2]).unwrap();
            let mut solver = Solver::new(forced, start, 2.0 / steps as f64)
                .unwrap()
                .with_method(method);
            let state = solver.run_to(2.0).unwrap();
            [
                error(state, 0, |_| 2_f64.sin()),
                (state.scalars()[0] - 2_f64.sin()).abs(),
            ]
        });
    }
}

#[test]
fn a_front_starts_from_zero_thickness() {
    for (method, order) in METHODS {
        assert_order(order, 40, |intervals| {
            let mut solver = Solver::new(MELT, melt_start(intervals), 1.0 / intervals as f64)
                .unwrap()
                .with_method(method);
            let state = solver.run_to(1.0).unwrap();
            [
                (state.scalars()[0] - 1.0).abs(),
                error(state, 0, |x| (1.0 - x).exp_m1()),
            ]
        });
    }
}

#[test]
fn scalars_tie_the_ends_of_a_periodic_problem() {
    let ring: Stated<2, 2> = Stated(
        |p| [p.u_x[0] - p.u[1], p.u_t[0] - p.u_x[1]],
        |left, right| [left.u[0] - left.s[0], right.u[0] - right.s[1]],
        |ends| {
            [
                ends.s[0] - ends.s[1],
                ends.left(0).u[1] - ends.right(0).u[1],
            ]
        },
    );
    assert_order(2.0, 20, |intervals| {
        let mesh = Mesh::uniform(1.0, 1.0 + std::f64::consts::TAU, intervals).unwrap();
        let start = State::new(mesh, |x| [x.sin(), x.cos()]).unwrap();
        let mut solver = Solver::new(ring, start, 1.0 / intervals as f64).unwrap();
        [error(solver.run_to(1.0).unwrap(), 0, |x| {
            x.sin() / 1_f64.exp()
        })]
    });
}

#[test]
fn a_users_jacobian_gives_the_same_solution_for_the_same_work() {
    let by_hand = Stated(
        |p| {
            let [u, v, v_x, u_t] = [p.u[0], p.u[1], p.u_x[1], p.u_t[0]];
            let value = u_t.value() + u.value() * v.value() - v_x.value();
            [
                p.u_x[0] - v,
                Dual::with_partials(
                    value,
                    [(u_t, 1.0), (u, v.value()), (v, u.value()), (v_x, -1.0)],
                ),
            ]
        },
        BURGERS.1,
        BURGERS.2,
    );
    let [automatic, manual] = [BURGERS, by_hand].map(|system| {
        let mut solver = Solver::new(system, wave_start(50), 0.1).unwrap();
        solver.run_to(1.0).unwrap();
        solver
    });
    assert!(error(manual.state(), 0, |x| automatic.state().at(x).unwrap()[0]) < 1e-13);
    assert_eq!(automatic.stats(), manual.stats());
}

#[test]
fn an_event_is_located_between_steps() {
    let mut solver = Solver::new(MELT, melt_start(200), 0.007).unwrap();
    let wall_reaches_one = |state: &State<2, 1>| state.left()[0] - 1.0;
    assert_eq!(solver.run_until(5.0, wall_reaches_one), Ok(Stop::Event));
    assert!((solver.time() - 2_f64.ln()).abs() < 1e-5);
    assert!((0.0..1e-12).contains(&wall_reaches_one(solver.state())));
    assert!(solver.stats().rejected_steps <= 10);
    // The same event is not found twice.
    assert_eq!(solver.run_until(1.0, wall_reaches_one), Ok(Stop::EndTime));
}

#[test]
fn stepping_lands_on_the_end_time_and_can_be_stopped_and_undone() {
    let mut solver = Solver::new(MELT, melt_start(10), 0.1).unwrap();
    assert!(!solver.undo_step());
    assert_eq!(solver.step(0.7), Ok(Stop::Step));
    let stop_early = |state: &State<2, 1>| {
        if state.time() > 0.25 {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    };
    assert_eq!(solver.run_observed(0.7, stop_early), Ok(Stop::Observer));
    let paused = solver.state().clone();
    solver.step_to(0.9).unwrap();
    assert!(solver.undo_step() && !solver.undo_step());
    assert_eq!(solver.state(), &paused);
    assert_eq!(solver.run_to(0.7).unwrap().time(), 0.7);
    assert_eq!(solver.step(0.7), Ok(Stop::EndTime));
    assert_eq!(solver.stats().accepted_steps, 7);
}

#[test]
fn a_linear_step_takes_one_update_and_a_nonlinear_one_one_factorisation() {
    let heat = Stated(
        |p| [p.u_x[0] - p.u[1], p.u_t[0] - p.u_x[1]],
        |left, right| [left.u[0], right.u[0]],
        |_| [],
    );
    for (system, most_iterations) in [(heat, 100), (BURGERS, 200)] {
        let mut solver = Solver::new(system, wave_start(100), 0.01)
            .unwrap()
            .with_method(Method::Box);
        let stats = solver
            .run_to(1.0)
            .map(drop)
            .map(|()| solver.stats())
            .unwrap();
        assert_eq!(stats.factorisations, 100);
        assert!(stats.iterations <= most_iterations, "{stats:?}");
    }
}
