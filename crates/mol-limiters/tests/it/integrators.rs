use std::ops::ControlFlow;

use mol_limiters::Error;
use mol_limiters::time::{
    Integrator, Part, PositiveRungeKutta, SplitSystem, State, Stats, StepControl, Stop, Strang,
    TrapezoidalSplitting,
};

use crate::assert_order;

type Term = fn(f64, f64) -> f64;

/// u′ = `nonstiff`(t, u) + Σ `stiff`(t, u) for one unknown.
struct Scalar {
    nonstiff: Term,
    stiff: Vec<Term>,
    slopes: Vec<f64>,
}

fn scalar(nonstiff: Term, stiff: &[Term]) -> Scalar {
    Scalar {
        nonstiff,
        stiff: stiff.to_vec(),
        slopes: Vec::new(),
    }
}

impl SplitSystem for Scalar {
    fn dimension(&self) -> usize {
        1
    }

    fn stiff_parts(&self) -> usize {
        self.stiff.len()
    }

    fn evaluate(
        &mut self,
        part: Part,
        time: f64,
        values: &[f64],
        rate: &mut [f64],
    ) -> Result<(), Error> {
        let term = if let Part::Stiff(k) = part {
            self.stiff[k]
        } else {
            self.nonstiff
        };
        rate[0] = term(time, values[0]);
        Ok(())
    }

    fn linearise(&mut self, time: f64, values: &[f64]) -> Result<(), Error> {
        let slope =
            |term: &Term| (term(time, values[0] + 1e-6) - term(time, values[0] - 1e-6)) / 2e-6;
        self.slopes = self.stiff.iter().map(slope).collect();
        Ok(())
    }

    fn solve(&mut self, part: usize, scale: f64, rhs: &mut [f64]) -> Result<(), Error> {
        rhs[0] /= 1.0 - scale * self.slopes[part];
        Ok(())
    }
}

/// First-order upwind advection at unit speed and spacing.
struct Shift;

impl SplitSystem for Shift {
    fn dimension(&self) -> usize {
        4
    }

    fn stiff_parts(&self) -> usize {
        0
    }

    fn evaluate(&mut self, _: Part, _: f64, u: &[f64], rate: &mut [f64]) -> Result<(), Error> {
        rate.copy_from_slice(&[-u[0], u[0] - u[1], u[1] - u[2], u[2] - u[3]]);
        Ok(())
    }

    fn linearise(&mut self, _: f64, _: &[f64]) -> Result<(), Error> {
        Ok(())
    }

    fn solve(&mut self, part: usize, _: f64, _: &mut [f64]) -> Result<(), Error> {
        Err(Error::SingularMatrix { time: 0.0, part })
    }
}

fn start(system: Scalar, control: StepControl) -> Integrator<Strang<Scalar>> {
    Integrator::new(
        Strang::new(system).unwrap(),
        State::new(0.0, vec![1.0]).unwrap(),
        control,
    )
    .unwrap()
}

/// Three parts that do not commute, whose sum gives u = 2 − cos t from u(0) = 1.
fn three_parts() -> Scalar {
    scalar(
        |t, u| t.sin() + u * u,
        &[
            |t, _| -(2.0 - t.cos()).powi(2),
            |t, u| -u.powi(3) + (2.0 - t.cos()).powi(3),
        ],
    )
}

/// The errors at time 1, from u(0) = 1, of 128 and of 256 equal steps.
fn errors(exact: f64, mut step: impl FnMut(f64, f64, &mut [f64])) -> [f64; 2] {
    [128, 256].map(|steps| {
        let (mut values, size) = ([1.0], 1.0 / f64::from(steps));
        (0..steps).for_each(|k| step(f64::from(k) * size, size, &mut values));
        (values[0] - exact).abs()
    })
}

#[test]
fn runge_kutta_has_order_two_and_three_on_quadratures() {
    let cases: [(Term, f64, f64); 3] = [
        (|_, u| -u, (-1_f64).exp(), 2.0),
        (|t, u| -2.0 * t * u * u, 0.5, 2.0),
        (|t, _| t.cos(), 1.0 + 1_f64.sin(), 3.0),
    ];
    for (term, exact, order) in cases {
        let mut system = scalar(term, &[]);
        let mut method = PositiveRungeKutta::new(&system).unwrap();
        let step = |t, size, u: &mut [f64]| {
            method
                .advance(&mut system, t, size, u, &mut Stats::default())
                .unwrap()
        };
        assert_order(exact, errors(exact, step), order);
    }
}

#[test]
fn runge_kutta_has_threshold_factor_two() {
    let spread = |step_size| {
        let mut values = [1.0, 0.0, 0.0, 0.0];
        let mut method = PositiveRungeKutta::new(&Shift).unwrap();
        method
            .advance(
                &mut Shift,
                0.0,
                step_size,
                &mut values,
                &mut Stats::default(),
            )
            .unwrap();
        values
    };
    for tenths in 0..=20 {
        let z = -f64::from(tenths) / 10.0;
        let values = spread(-z);
        assert!((values[0] - (1.0 + z + z * z / 2.0 + z * z * z / 12.0)).abs() < 1e-15);
        assert!(
            values.iter().all(|&value| value > -1e-15),
            "{values:?} at {z}"
        );
    }
    assert!(spread(2.001)[2] < -1e-4);
}

#[test]
fn trapezoidal_splitting_has_order_two() {
    let cases: [(&[Term], f64); 2] = [
        (&[|t, _| t.cos()], 1.0 + 1_f64.sin()),
        (&[|_, u| -u, |t, u| u - 2.0 * t * u * u], 0.5),
    ];
    for (terms, exact) in cases {
        let mut system = scalar(|_, _| f64::NAN, terms);
        let mut method = TrapezoidalSplitting::new(&system).unwrap();
        let step = |time, size, values: &mut [f64]| {
            system.linearise(time, values).unwrap();
            method
                .advance(&mut system, time, size, values, &mut Stats::default())
                .unwrap();
        };
        assert_order(exact, errors(exact, step), 2.0);
    }
}

#[test]
fn strang_splitting_has_order_two() {
    let errors = [128, 256].map(|steps| {
        let mut integrator = start(three_parts(), StepControl::new(1.0));
        integrator.run_equal_steps(1.0, steps).unwrap();
        (integrator.state().values()[0] - (2.0 - 1_f64.cos())).abs()
    });
    assert_order("Strang", errors, 2.0);
}

#[test]
fn a_stiff_part_does_not_limit_the_steps() {
    let mut integrator = start(
        scalar(|_, _| 0.0, &[|t, u| -1e6 * (u - t.cos()) - t.sin()]),
        StepControl::new(1e-6),
    );
    integrator.run_to(2.0).unwrap();
    assert!((integrator.state().values()[0] - 2_f64.cos()).abs() < 1e-5);
    assert!(
        integrator.stats().attempted_steps() < 500,
        "{:?}",
        integrator.stats()
    );
}

#[test]
fn each_step_meets_the_tolerance_and_is_counted() {
    // With u′ = −u as the stiff part, a step from u has the exact result u·exp(−τ).
    let steps = [1e-6, 1e-9].map(|tolerance| {
        let control = StepControl::new(tolerance).with_first_step_size(1.0);
        let mut integrator = start(scalar(|_, _| 0.0, &[|_, u| -u]), control);
        let (mut time, mut value, mut largest) = (0.0, 1.0, 0.0_f64);
        let observer = |state: &State| {
            let error = state.values()[0] - value * (time - state.time()).exp();
            largest = largest.max(error.abs() / (tolerance * (1.0 + value)));
            (time, value) = (state.time(), state.values()[0]);
            ControlFlow::Continue(())
        };
        assert_eq!(integrator.run_observed(3.0, observer), Ok(Stop::EndTime));
        assert!((0.4..1.0).contains(&largest), "{largest}");
        let stats = integrator.stats();
        let attempts = stats.attempted_steps();
        assert!(stats.rejected_steps >= 2 && integrator.time() == 3.0);
        assert_eq!(
            [
                stats.nonstiff_evaluations,
                stats.stiff_evaluations,
                stats.linear_solves,
                stats.linearisations
            ],
            [
                18 * attempts,
                6 * attempts,
                3 * attempts,
                stats.accepted_steps
            ]
        );
        stats.accepted_steps as f64
    });
    assert!((steps[1] / steps[0] - 10.0).abs() < 0.5, "{steps:?}");
}

#[test]
fn output_times_and_bounds_are_kept() {
    let mut integrator = start(
        three_parts(),
        StepControl::new(1e-3).with_max_step_size(0.01),
    );
    integrator.run_to(0.5).unwrap();
    assert!(integrator.stats().accepted_steps >= 50);
    integrator.run_to(0.5_f64.next_up()).unwrap();
    assert_eq!(integrator.step(1.0), Ok(Stop::Step));
    assert!(
        (integrator.time() - 0.51).abs() < 1e-12,
        "a cut step must not shrink the next"
    );
    assert_eq!(
        integrator.run_observed(1.0, |_| ControlFlow::Break(())),
        Ok(Stop::Observer)
    );
    assert!(matches!(
        integrator.run_to(0.1),
        Err(Error::InvalidParameter {
            name: "end_time",
            ..
        })
    ));
    assert!(matches!(
        integrator.run_to(f64::NAN),
        Err(Error::InvalidParameter {
            name: "end_time",
            ..
        })
    ));
}

#[test]
fn failures_give_their_time_and_keep_the_last_good_state() {
    let mut integrator = start(scalar(|_, u| u * u, &[]), StepControl::new(1e-7));
    let Err(Error::StepTooSmall { time, .. }) = integrator.run_to(2.0) else {
        panic!("u′ = u² ends at 1")
    };
    assert!((time - 1.0).abs() < 1e-3 && time == integrator.time());

    let mut integrator = start(
        scalar(|_, _| 0.0, &[|t, _| (0.5 - t).sqrt()]),
        StepControl::new(1e-6),
    );
    let Err(Error::NonFiniteUnknown { time, index: 0 }) = integrator.run_to(1.0) else {
        panic!("NaN after 0.5")
    };
    assert!((time - 0.5).abs() < 1e-9 && integrator.state().values()[0].is_finite());

    let mut integrator = start(scalar(|_, _| f64::NAN, &[]), StepControl::new(1e-6));
    assert_eq!(
        integrator.run_to(1.0),
        Err(Error::NonFiniteUnknown {
            time: 0.0,
            index: 0
        })
    );

    let mut integrator = start(three_parts(), StepControl::new(1e-9).with_max_steps(5));
    assert!(matches!(
        integrator.run_to(1.0),
        Err(Error::TooManySteps { max_steps: 5, .. })
    ));
}

#[test]
fn bad_settings_are_named() {
    let good = StepControl::new(1e-6);
    for (control, expected) in [
        (StepControl::new(0.0), "atol"),
        (good.with_rtol(f64::NAN), "rtol"),
        (good.with_first_step_size(-1.0), "first_step_size"),
        (good.with_max_step_size(0.0), "max_step_size"),
        (good.with_max_steps(0), "max_steps"),
    ] {
        let result = Integrator::new(
            Strang::new(Shift).unwrap(),
            State::new(0.0, vec![0.0; 4]).unwrap(),
            control,
        );
        assert!(
            matches!(result.err(), Some(Error::InvalidParameter { name, .. }) if name == expected)
        );
    }
    let result = Integrator::new(
        Strang::new(Shift).unwrap(),
        State::new(0.0, vec![0.0]).unwrap(),
        good,
    );
    assert!(matches!(
        result.err(),
        Some(Error::LengthMismatch {
            expected: 4,
            found: 1,
            ..
        })
    ));
    assert_eq!(
        State::new(0.0, vec![0.0, f64::NAN]),
        Err(Error::NonFiniteUnknown {
            time: 0.0,
            index: 1
        })
    );
}

#[cfg(feature = "serde")]
#[test]
fn a_stored_state_of_version_one_goes_on_and_a_doctored_one_is_refused() {
    let stored = include_str!("../fixtures/time-state-v1.json");
    let state: State = serde_json::from_str(stored).unwrap();
    assert_eq!(
        serde_json::to_value(&state).unwrap(),
        serde_json::from_str::<serde_json::Value>(stored).unwrap()
    );
    let mut integrator = Integrator::new(
        Strang::new(three_parts()).unwrap(),
        state,
        StepControl::new(1e-9),
    )
    .unwrap();
    integrator.run_to(1.0).unwrap();
    assert!((integrator.state().values()[0] - (2.0 - 1_f64.cos())).abs() < 1e-6);

    for (good, bad, cause) in [
        (
            "\"format_version\": 1",
            "\"format_version\": 2",
            "format_version",
        ),
        ("\"step_size\": 0.01", "\"step_size\": -0.01", "step_size"),
        (
            "\"accepted_steps\": 50",
            "\"accepted_steps\": 18446744073709551615",
            "count",
        ),
    ] {
        let error = serde_json::from_str::<State>(&stored.replace(good, bad)).unwrap_err();
        assert!(error.to_string().contains(cause), "{error}");
    }
}
