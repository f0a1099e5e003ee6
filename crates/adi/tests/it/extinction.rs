//! Strong absorption.

use adi::{Boundaries, Boundary, Problem, Solver, StepControl, Stop};

use crate::common::{cube, field, max_distance, run_within, uniform, zero_on_all_sides};

fn extinction_time(problem: Problem, tolerance: f64) -> f64 {
    let mut solver = Solver::new(problem, StepControl::new(tolerance)).unwrap();
    assert_eq!(solver.run_to(f64::INFINITY), Ok(Stop::Extinction));
    solver.state().extinction_time().unwrap()
}

#[test]
fn a_uniform_field_dies_on_time_and_stays_dead() {
    for exponent in [0.0, 0.3, 0.5, 0.9] {
        let time = extinction_time(uniform(1.0).with_absorption(1.0, exponent), 1e-6);
        assert!(
            (time * (1.0 - exponent) - 1.0).abs() < 1e-9,
            "{time} for {exponent}"
        );
    }
    let mut solver = Solver::new(
        uniform(1.0).with_absorption(1.0, 0.5),
        StepControl::default(),
    )
    .unwrap();
    assert_eq!(solver.run_to(5.0), Ok(Stop::Extinction));
    run_within(&mut solver, 5.0, 0.0, 0.0);
    assert_eq!(solver.time(), 5.0);
}

#[test]
fn a_root_that_is_given_as_a_reaction_dies_too() {
    let problem = uniform(1.0).with_reaction_fn(|u| (-u.sqrt(), -0.5 / u.sqrt()));
    let mut solver = Solver::new(problem, StepControl::new(1e-6)).unwrap();
    run_within(&mut solver, 1.0, 0.0, 1.0);
    assert!((solver.state().field().max() - 0.25).abs() < 1e-6);
    run_within(&mut solver, 3.0, 0.0, 0.25);
    assert_eq!(solver.state().field().max(), 0.0);
}

#[test]
fn a_fed_side_holds_a_dead_core() {
    // u″ = 12·√u has the solution (x − 1)⁴ beyond x = 1, and 0 within.
    let grid = cube(1, 2.0, 200);
    let problem = Problem::new(field(&grid, |_| 1.0))
        .with_absorption(12.0, 0.5)
        .with_boundaries(Boundaries::all(Boundary::dirichlet(1.0)));
    let mut solver = Solver::new(problem, StepControl::new(1e-4)).unwrap();
    run_within(&mut solver, 2.0, 0.0, 1.0);
    let (found, exact) = (
        solver.state().field(),
        field(&grid, |[x, _, _]| (x.abs() - 1.0).max(0.0).powi(4)),
    );
    assert!(
        max_distance(found, &exact) < 3e-4 && found[[100, 0, 0]] == 0.0,
        "{}",
        max_distance(found, &exact)
    );
}

/// Example 4.3 of the porous-medium paper, whose converged time is 0.2633496 ± 5e-7.
#[test]
fn the_papers_hump_dies_at_the_reference_time() {
    let hump = |[x, y, _]: [f64; 3]| {
        (1.0 - (x * x + y * y).powi(2) / (x.powi(6) + y.powi(6)).max(1e-300).sqrt()).max(0.0)
    };
    let problem = Problem::new(field(&cube(2, 1.2, 480), hump))
        .with_exponent(2.0)
        .with_absorption(5.0, 0.5)
        .with_boundaries(zero_on_all_sides());
    let time = extinction_time(problem, 1e-6);
    assert!((time - 0.2633496).abs() < 5e-6, "{time}");
}
