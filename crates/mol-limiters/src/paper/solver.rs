//! Runs either method on a problem.

use std::fmt;
use std::ops::ControlFlow;

use adi::Field;

use super::{FiniteDifference, MethodOfLines, Problem};
use crate::Error;
use crate::error::require_length;
use crate::time::{Integrator, State, Stats, Stepper, Stop};

/// How far from the last good state to look for a value at which the model is not finite.
const NUDGE: f64 = 1e-7;

/// One of the paper's methods; both convert into it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Method {
    /// Section II.
    FiniteDifference(FiniteDifference),
    /// Section III.
    MethodOfLines(MethodOfLines),
}

impl From<FiniteDifference> for Method {
    fn from(method: FiniteDifference) -> Self {
        Self::FiniteDifference(method)
    }
}

impl From<MethodOfLines> for Method {
    fn from(method: MethodOfLines) -> Self {
        Self::MethodOfLines(method)
    }
}

/// A [`Method`] at work on a [`Problem`]. After an error it holds the last good state.
pub struct Solver {
    problem: Problem,
    integrator: Integrator<Box<dyn Stepper + Send>>,
    controls_error: bool,
}

impl Solver {
    /// Starts at the problem's initial data.
    ///
    /// # Errors
    /// If a setting is out of range, the model is not finite at the data, or memory runs out.
    pub fn new(problem: &Problem, method: impl Into<Method>) -> Result<Self, Error> {
        Self::resume(problem, method, problem.initial_state()?)
    }

    /// Goes on from a state of this problem: bit for bit as the run that made it, if the method is
    /// the same.
    ///
    /// # Errors
    /// As for [`Self::new`], and if the state has the wrong size.
    pub fn resume(
        problem: &Problem,
        method: impl Into<Method>,
        state: State,
    ) -> Result<Self, Error> {
        Self::build(problem, method.into(), state)
    }

    fn build(problem: &Problem, method: Method, state: State) -> Result<Self, Error> {
        require_length(
            "the state",
            state.values().len(),
            problem.layout.dimension(),
        )?;
        problem.check_model(&state, [0.0; 2])?;
        let controls_error = matches!(method, Method::MethodOfLines(_));
        let integrator = match method {
            Method::FiniteDifference(method) => Integrator::at_largest_steps(
                Box::new(method.stepper(problem)?) as Box<dyn Stepper + Send>,
                state,
            )?,
            Method::MethodOfLines(method) => {
                let control = method.control;
                Integrator::new(Box::new(method.stepper(problem)?) as _, state, control)?
            }
        };
        Ok(Self {
            problem: problem.clone(),
            integrator,
            controls_error,
        })
    }

    /// Takes one step, cut so as not to pass `end_time`.
    ///
    /// # Errors
    /// [`Error::BlowUp`] if the solution leaves the finite numbers, or the error that names a
    /// function of the model that did; otherwise those of [`Integrator::step`].
    pub fn step(&mut self, end_time: f64) -> Result<Stop, Error> {
        self.integrator
            .step(end_time)
            .map_err(|error| self.explain(error))
    }

    /// Steps to `end_time`.
    ///
    /// # Errors
    /// Those of [`Self::step`], and [`Error::TooManySteps`].
    pub fn run_to(&mut self, end_time: f64) -> Result<Stop, Error> {
        self.run_observed(end_time, |_| ControlFlow::Continue(()))
    }

    /// Steps to `end_time`, showing `observer` the state after every step. [`Problem::cells`] and
    /// [`Problem::chemical`] turn its values into fields.
    ///
    /// # Errors
    /// As for [`Self::run_to`].
    pub fn run_observed(
        &mut self,
        end_time: f64,
        observer: impl FnMut(&State) -> ControlFlow<()>,
    ) -> Result<Stop, Error> {
        self.integrator
            .run_observed(end_time, observer)
            .map_err(|error| self.explain(error))
    }

    /// Goes to `end_time` in `steps` equal steps, whatever the tolerance or the Courant number.
    ///
    /// # Errors
    /// Those of [`Integrator::run_equal_steps`], and [`Error::BlowUp`].
    pub fn run_equal_steps(&mut self, end_time: f64, steps: u64) -> Result<(), Error> {
        self.integrator
            .run_equal_steps(end_time, steps)
            .map_err(|error| self.explain(error))
    }

    /// The cell density n.
    ///
    /// # Errors
    /// If memory runs out.
    pub fn cells(&self) -> Result<Field, Error> {
        self.problem.cells(self.state().values())
    }

    /// The chemical c.
    ///
    /// # Errors
    /// If memory runs out.
    pub fn chemical(&self) -> Result<Field, Error> {
        self.problem.chemical(self.state().values())
    }

    /// The last good state.
    pub fn state(&self) -> &State {
        self.integrator.state()
    }

    /// The time reached.
    pub fn time(&self) -> f64 {
        self.integrator.time()
    }

    /// The work so far. Each stage of a MacCormack sweep counts as a non-stiff evaluation.
    pub fn stats(&self) -> Stats {
        self.integrator.stats()
    }

    /// Finds the cause of a failure. A NaN has spread through the line solves by the time it is
    /// seen, but the steps have shrunk until the last good state is next to where it arose.
    fn explain(&self, error: Error) -> Error {
        let (Error::NonFiniteUnknown { time, .. }
        | Error::SingularMatrix { time, .. }
        | Error::StepTooSmall { time, .. }
        | Error::BlowUp { time }
        | Error::Adi(adi::Error::NoConvergence { time, .. })) = error
        else {
            return error;
        };
        let nudges = [
            [0.0, 0.0],
            [NUDGE, 0.0],
            [0.0, NUDGE],
            [-NUDGE, 0.0],
            [0.0, -NUDGE],
        ];
        match (
            error,
            nudges
                .into_iter()
                .try_for_each(|nudges| self.problem.check_model(self.state(), nudges)),
        ) {
            (error @ Error::StepTooSmall { .. }, _)
            | (error @ Error::SingularMatrix { .. }, Ok(()))
                if self.controls_error =>
            {
                error
            }
            (_, Err(cause)) => cause,
            (_, Ok(())) => Error::BlowUp { time },
        }
    }
}

impl fmt::Debug for Solver {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = formatter.debug_struct("Solver");
        fields
            .field("problem", &self.problem)
            .field("time", &self.time())
            .field("stats", &self.stats());
        fields.finish_non_exhaustive()
    }
}
