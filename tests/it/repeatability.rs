//! Results keep their bits across storage, threads and instruction sets.

use adi::{SimdLevel, StepControl};

use crate::problems::{composite, diffusion, hump, stiff_species, taxis};

macro_rules! tests_of {
    ($name:ident, $library:ident, $problem:ident) => {
        mod $name {
            use super::*;
            use $library::{Solver, State};

            const END_TIME: f64 = 0.05;

            fn after_steps(mut solver: Solver, steps: usize) -> State {
                for _ in 0..steps {
                    solver.step(END_TIME).unwrap();
                }
                solver.into_state()
            }

            #[test]
            fn a_stored_run_goes_on_with_the_same_bits() {
                for dimension in 1..=3 {
                    let control = StepControl::new(1e-4).with_breakpoints([1e-3]);
                    let problem = $problem(hump(dimension, 12));
                    let start = || Solver::new(problem.clone(), control.clone()).unwrap();
                    let mut state = start().into_state();
                    for _ in 0..6 {
                        let stored = serde_json::to_string(&(&control, &state)).unwrap();
                        let (control, read) = serde_json::from_str(&stored).unwrap();
                        state =
                            after_steps(Solver::resume(problem.clone(), control, read).unwrap(), 3);
                    }
                    assert_eq!(state, after_steps(start(), 18));
                }
            }

            #[test]
            fn threads_and_instruction_sets_change_no_bit() {
                for (dimension, intervals) in [(1, 700), (2, 190), (3, 33)] {
                    let start = || {
                        Solver::new(
                            $problem(hump(dimension, intervals)),
                            StepControl::new(0.1).with_graded_start(false),
                        )
                        .unwrap()
                    };
                    let alone = after_steps(start(), 4);
                    for threads in [2, 5] {
                        let pool = rayon::ThreadPoolBuilder::new()
                            .num_threads(threads)
                            .build()
                            .unwrap();
                        assert!(
                            alone == pool.install(|| after_steps(start().with_parallel(true), 4))
                        );
                    }
                    for level in SimdLevel::available() {
                        assert!(
                            alone == after_steps(start().with_simd(level), 4),
                            "{level:?}"
                        );
                    }
                }
            }

            #[test]
            fn a_state_that_is_damaged_or_foreign_is_refused() {
                let start = |intervals| {
                    Solver::new($problem(hump(1, intervals)), StepControl::default()).unwrap()
                };
                let stored = serde_json::to_string(start(4).state()).unwrap();
                for (good, bad) in [
                    ("\"format_version\":1", "\"format_version\":2"),
                    ("\"time\":0.0", "\"time\":-1.0"),
                    ("\"intervals\":4", "\"intervals\":5"),
                    ("\"ceiling\"", "\"cieling\""),
                    ("\"travel\"", "\"travle\""),
                ] {
                    assert!(stored.contains(good));
                    assert!(serde_json::from_str::<State>(&stored.replace(good, bad)).is_err());
                }
                assert!(
                    Solver::resume(
                        $problem(hump(1, 5)),
                        StepControl::default(),
                        start(4).into_state()
                    )
                    .is_err()
                );
                assert!(
                    serde_json::to_string(&$problem(hump(1, 4))).is_err(),
                    "it holds closures"
                );
            }
        }
    };
}

tests_of!(of_diffusion, adi, diffusion);
tests_of!(of_taxis, mol_limiters, taxis);
tests_of!(of_composites, adi, composite);
tests_of!(of_stiff_species, mol_limiters, stiff_species);

#[test]
fn misspelt_keys_and_impossible_times_are_refused() {
    let fixed = serde_json::to_string(&StepControl::fixed(0.1)).unwrap();
    assert!(
        serde_json::from_str::<StepControl>(&fixed.replace("fixed_step_size", "fixed_stepsize"))
            .is_err()
    );
    let solver = adi::Solver::new(diffusion(hump(1, 4)), StepControl::default()).unwrap();
    let stored = serde_json::to_string(solver.state()).unwrap();
    let extinct_at = |time: &str| {
        serde_json::from_str::<adi::State>(&stored.replace(
            "\"extinction_time\":null",
            &format!("\"extinction_time\":{time}"),
        ))
    };
    assert!(extinct_at("0").is_ok() && extinct_at("-1").is_err());
}

#[test]
fn stored_capacities_partial_sides_and_signed_species_open_and_run() {
    let stored = include_str!("../data/terms-v1.json");
    let (diffusion, state, taxis, species): (
        adi::Problem,
        adi::State,
        mol_limiters::Problem,
        mol_limiters::State,
    ) = serde_json::from_str(stored).unwrap();
    assert_eq!(state.moved_mass(), 1e-9);
    let mut solver = adi::Solver::resume(diffusion, StepControl::default(), state).unwrap();
    solver.run_to(100.0).unwrap();
    assert!((solver.mass() - 6.0).abs() < 1e-4);
    let mut solver = mol_limiters::Solver::resume(taxis, StepControl::default(), species).unwrap();
    solver.run_to(100.0).unwrap();
    assert!(
        (solver.masses().sum::<f64>() + 2.0).abs() < 1e-12
            && (solver.state().fields()[0].min() + 1.0).abs() < 1e-4
    );
}

#[test]
fn problems_of_version_one_open() {
    let field = hump(1, 4);
    let expected = (
        adi::Problem::new(field.clone())
            .with_exponent(2.0)
            .with_absorption(1.0, 0.5),
        mol_limiters::Problem::new([mol_limiters::Species::new("u", field)
            .with_taxis("u", -0.5)
            .with_outflow(adi::Side::XMax)]),
        StepControl::new(1e-3).with_breakpoints([0.5]),
    );
    let stored = include_str!("../data/problems-v1.json");
    let (diffusion, taxis, control): (adi::Problem, mol_limiters::Problem, StepControl) =
        serde_json::from_str(stored).unwrap();
    assert_eq!(
        format!("{:?}", (diffusion, taxis, control)),
        format!("{expected:?}")
    );
}
