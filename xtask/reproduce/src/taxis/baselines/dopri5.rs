//! Hairer and Wanner's DOPRI5, from the crate `ivp`.

use std::cell::RefCell;

use anyhow::{Result, anyhow, ensure};
use ivp::dense::StepInterpolant;
use ivp::ivp::FirstOrderSystem;
use ivp::methods::{DOPRI5, Tolerance};
use ivp::solout::{ControlFlag, SolOut};
use ivp::status::Status;
use mol_limiters::paper::{Problem, Semidiscretisation};

use super::{Baseline, Outcome, measure, system};

const MAX_STEPS: usize = 10_000_000;

pub(crate) fn solve(problem: &Problem, tolerance: f64) -> Result<Outcome> {
    let values = problem.initial_state()?.values().to_vec();
    measure(&mut Dopri5 {
        system: System(system(problem)?.into()),
        tolerance,
        time: 0.0,
        values,
        counts: [0; 2],
    })
}

struct Dopri5 {
    system: System,
    tolerance: f64,
    time: f64,
    values: Vec<f64>,
    counts: [u64; 2],
}

impl Baseline for Dopri5 {
    fn run_to(&mut self, end_time: f64) -> Result<Vec<f64>> {
        // The problem is stiff, and is solved regardless.
        let method = DOPRI5 {
            max_steps: MAX_STEPS,
            stiff_test: usize::MAX,
            dense_output: false,
            ..DOPRI5::default()
        };
        let [rtol, atol] = [self.tolerance; 2].map(Tolerance::Scalar);
        let mut last = LastValues {
            end_time,
            values: Vec::new(),
        };
        let result = method.solve(
            &self.system,
            self.time,
            &self.values,
            end_time,
            rtol,
            atol,
            Some(&mut last),
        );
        let result = result.map_err(|error| anyhow!("DOPRI5 refused its settings: {error:?}"))?;
        ensure!(
            matches!(result.status, Status::Success),
            "DOPRI5 stopped with {:?}",
            result.status
        );
        self.counts[0] += result.steps.total as u64;
        self.counts[1] += result.steps.rejected as u64;
        (self.time, self.values) = (end_time, last.values);
        Ok(self.values.clone())
    }

    fn counts(&self) -> [u64; 2] {
        self.counts
    }
}

struct System(RefCell<Semidiscretisation>);

impl FirstOrderSystem for System {
    fn derivative(&self, _time: f64, values: &[f64], rate: &mut [f64]) {
        if self.0.borrow_mut().rate(values, rate).is_err() {
            rate.fill(f64::NAN);
        }
    }
}

/// Keeps the values at the end, which the solver does not return.
struct LastValues {
    end_time: f64,
    values: Vec<f64>,
}

impl SolOut for LastValues {
    fn solout(
        &mut self,
        _before: f64,
        time: &mut f64,
        values: &mut [f64],
        _: Option<&StepInterpolant<'_>>,
    ) -> ControlFlag {
        if *time >= self.end_time * (1.0 - 4.0 * f64::EPSILON) {
            self.values = values.to_vec();
        }
        ControlFlag::Continue
    }
}
