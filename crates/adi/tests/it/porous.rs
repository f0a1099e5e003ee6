//! The paper's schemes, away from the paper's own examples.

use adi::porous::{Problem, Scheme, Solver, StepSwitch, exact};
use adi::{Error, Field, Function, Grid, Stop};

use crate::common::{field, max_distance};

const SCHEMES: &[Scheme] = &[
    Scheme::Splitting,
    #[cfg(feature = "faer")]
    Scheme::Linearised,
    #[cfg(feature = "faer")]
    Scheme::Newton { iterations: 2 },
];

/// Some of these solutions are polynomials in which the leading error cancels, so the order may be higher.
fn assert_second_order(solution: &Function, problem: impl Fn(Field) -> Problem) {
    for &scheme in SCHEMES {
        let errors = [20, 40].map(|intervals| {
            let grid = Grid::new([0.5..=2.0, 1.0..=2.0], [intervals, intervals / 2]).unwrap();
            let at = |time| field(&grid, |point| solution.value(point, time));
            let mut solver = Solver::new(
                &problem(at(0.0)).with_boundary(solution.clone()),
                scheme,
                0.5 / intervals as f64,
            )
            .unwrap();
            solver.run_to(0.5).unwrap();
            max_distance(solver.state().field(), &at(0.5))
        });
        assert!(
            (errors[0] / errors[1]).log2() > 1.8,
            "{scheme:?}: {errors:?}"
        );
    }
}

#[test]
fn every_scheme_is_second_order_for_any_exponent() {
    for exponent in [2.5, 4.0] {
        for solution in [
            exact::travelling_wave(exponent),
            exact::quadratic_pressure(exponent, 1.0),
        ] {
            assert_second_order(&solution.unwrap(), |initial| {
                Problem::new(initial, exponent)
            });
        }
    }
}

#[test]
fn every_scheme_is_second_order_with_absorption() {
    let heat = Function::of_space_time(|[x, y, _], t| (x + y - t).exp());
    assert_second_order(&heat, |initial| {
        Problem::new(initial, 1.0).with_absorption(3.0, 1.0)
    });
    // With m = 3/2 and p = 1/2, v = √u may be a plane wave: 2·v_t = 6·v_x² − c.
    let wave = Function::of_space_time(|[x, y, _], t| (1.0 + 0.3 * x + 0.4 * y - 0.25 * t).powi(2));
    assert_second_order(&wave, |initial| {
        Problem::new(initial, 1.5).with_absorption(2.0, 0.5)
    });
}

#[test]
fn the_step_switch_finds_the_extinction_of_small_steps_with_far_fewer() {
    let problem = Problem::extinction_example(30).unwrap();
    let run = |mut solver: Solver| {
        assert_eq!(solver.run_to(1.0), Ok(Stop::Extinction));
        (solver.time(), solver.stats().accepted_steps)
    };
    let fine = run(Solver::new(&problem, Scheme::Splitting, 1e-5).unwrap());
    let switch = StepSwitch::new(1e-5, -20.0).unwrap();
    let switched = run(Solver::new(&problem, Scheme::Splitting, 1e-3)
        .unwrap()
        .with_step_switch(switch));
    assert!(
        (fine.0 - switched.0).abs() < 1e-4 && 2 * switched.1 < fine.1,
        "{fine:?} {switched:?}"
    );
}

#[test]
fn outrunning_a_front_is_an_error_and_bad_input_is_refused() {
    let grid = Grid::new([-2.0..=2.0, -2.0..=2.0], [200; 2]).unwrap();
    let hump = field(&grid, |[x, y, _]| (1.0 - 4.0 * (x * x + y * y)).max(0.0));
    let mut solver =
        Solver::new(&Problem::new(hump.clone(), 3.0), Scheme::Splitting, 0.05).unwrap();
    assert!(matches!(solver.run_to(1.0), Err(Error::BlowUp { time }) if time == solver.time()));

    let refusal = |initial, exponent, step_size| {
        Solver::new(
            &Problem::new(initial, exponent),
            Scheme::Splitting,
            step_size,
        )
        .unwrap_err()
    };
    assert!(matches!(
        refusal(hump.clone(), 0.5, 0.1),
        Error::InvalidParameter {
            name: "exponent",
            ..
        }
    ));
    assert!(matches!(
        refusal(hump, 2.0, 0.0),
        Error::InvalidParameter { .. }
    ));
    assert!(matches!(
        refusal(field(&grid, |[x, _, _]| x), 2.0, 0.1),
        Error::InvalidValue { .. }
    ));
    assert_eq!(
        refusal(
            field(&Grid::new([0.0..=1.0], [4]).unwrap(), |_| 1.0),
            2.0,
            0.1
        ),
        Error::UnsupportedGrid
    );
}
