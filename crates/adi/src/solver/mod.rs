//! The general solver.

mod absorption;
mod admissible;
mod attempt;
mod extinction;
mod reaction;
mod rosenbrock;
mod run;
mod start;
mod state;
mod stepper;
mod support;

pub use state::State;

use std::{ops::ControlFlow, sync::Arc};

use linalg_banded::SimdLevel;

use crate::{
    Error, Field, Problem, Scheme, Stats, StepControl, Stepping, Stop,
    engine::Lookout,
    sweep::{Extremes, Window},
};
use attempt::Candidate;
use extinction::Approach;
use stepper::Stepper;
use support::Support;

/// Advances a [`Problem`] in time.
///
/// A solution that the equation keeps non-negative, or within any other bounds, stays so at every
/// step, and the mass in a closed box is kept to round-off. After an error the solver holds the last
/// good state. It allocates only when it first needs a method.
#[derive(Debug)]
pub struct Solver {
    control: StepControl,
    state: State,
    stepper: Stepper,
    support: Support,
    depends_on_time: bool,
    started_empty: bool,
    /// From the start to the time until which the run is meant to last.
    duration: f64,
    lookout: Lookout,
    /// The least level to which an event waits for its measure to fall.
    awaited: f64,
    /// The greatest |u| of the state.
    magnitude: f64,
    /// The nodes that the next step may change.
    window: Window,
    /// The step last tried, if it was admissible, and its values.
    candidate: Option<Candidate>,
    result: Field,
    /// These two are empty unless the method needs them.
    other: Vec<f64>,
    spare: Vec<f64>,
}

/// What a solver keeps of its problem besides the operators.
struct Traits {
    depends_on_time: bool,
    started_empty: bool,
    lookout: Lookout,
}

impl Traits {
    fn of(problem: &Problem) -> Self {
        let mut lookout = Lookout::default();
        lookout.watch_transport(problem.grid(), &problem.diffusivity, &problem.boundaries);
        let reaction = reaction::Reaction::new(problem);
        let has_feedback = reaction.has_feedback();
        lookout.watch_rates(Arc::new(reaction), has_feedback);
        Self {
            lookout,
            depends_on_time: problem.depends_on_time(),
            started_empty: Extremes::of(problem.initial.values()).magnitude() == 0.0,
        }
    }
}

impl Solver {
    /// A solver at the start of a problem.
    ///
    /// # Errors
    /// If a parameter is out of range, the data are not valid at the start, or memory runs out.
    pub fn new(problem: Problem, control: StepControl) -> Result<Self, Error> {
        let (mut stepper, support) = Self::build(&problem, &control)?;
        let traits = Traits::of(&problem);
        let Problem {
            initial: mut field,
            start_time,
            absorption,
            ..
        } = problem;
        stepper.sweeps.impose(start_time, field.values_mut())?;
        // Adding zero turns −0 into 0, which is what the skipped region holds.
        field
            .values_mut()
            .iter_mut()
            .for_each(|value| *value += 0.0);
        let mut state = State::new(start_time, field);
        if absorption.rate > 0.0 {
            state.bounds.widen(Extremes::of(&[0.0]));
        }
        Self::assemble(control, state, stepper, support, traits)
    }

    /// A solver that goes on from a state. With the same problem, control and scheme, and the same
    /// calls, it gives the same bits as the solver that made the state.
    ///
    /// # Errors
    /// As [`Solver::new`], and if the state is on another grid.
    pub fn resume(problem: Problem, control: StepControl, state: State) -> Result<Self, Error> {
        if state.field.grid() != problem.grid() {
            return Err(Error::GridMismatch);
        }
        state.validate()?;
        let (stepper, support) = Self::build(&problem, &control)?;
        Self::assemble(control, state, stepper, support, Traits::of(&problem))
    }

    fn build(problem: &Problem, control: &StepControl) -> Result<(Stepper, Support), Error> {
        problem.validate()?;
        control.validate()?;
        let stepper = Stepper::new(problem, 4)?;
        let support = Support::new(problem, stepper.sweeps.sides());
        Ok((stepper, support))
    }

    fn assemble(
        control: StepControl,
        state: State,
        mut stepper: Stepper,
        support: Support,
        traits: Traits,
    ) -> Result<Self, Error> {
        let grid = state.field.grid();
        if !stepper.sweeps.depends_on_fields() {
            for &axis in grid.axes() {
                stepper.sweeps.fastest_rate(axis, state.time())?;
            }
        }
        let result = Field::zeros(grid)?;
        let window = Window::whole(grid);
        let other = if control.fixed_step_size().is_none() {
            grid.zeros()?
        } else {
            Vec::new()
        };
        let magnitude = Extremes::of(state.field.values()).magnitude();
        let solver = Self {
            control,
            state,
            stepper,
            support,
            depends_on_time: traits.depends_on_time,
            started_empty: traits.started_empty,
            duration: 0.0,
            lookout: traits.lookout,
            awaited: f64::INFINITY,
            magnitude,
            window,
            candidate: None,
            result,
            other,
            spare: Vec::new(),
        };
        solver.with_scheme(Scheme::default())
    }

    /// Chooses the scheme. The default is Douglas's.
    ///
    /// # Errors
    /// If the scheme does not serve the grid's dimension, or memory runs out.
    pub fn with_scheme(mut self, scheme: Scheme) -> Result<Self, Error> {
        scheme.check(self.state.field.grid())?;
        self.stepper.scheme = scheme;
        if self.stepper.needs_spare() && self.spare.is_empty() {
            self.spare = self.state.field.grid().zeros()?;
        }
        Ok(self)
    }

    /// Chooses the instruction set, which does not change any result. The default is the best.
    #[must_use]
    pub fn with_simd(mut self, level: SimdLevel) -> Self {
        self.stepper.sweeps = self.stepper.sweeps.with_simd(level);
        self
    }

    /// Whether to use rayon's threads, which does not change any result. The default is not to.
    #[cfg(feature = "rayon")]
    #[must_use]
    pub fn with_parallel(mut self, parallel: bool) -> Self {
        self.stepper.sweeps = self.stepper.sweeps.with_parallel(parallel);
        self
    }

    /// Where the run stands.
    pub fn state(&self) -> &State {
        &self.state
    }

    /// The capacity c, averaged over each node's cell, unless it is 1.
    pub fn capacity(&self) -> Option<&Field> {
        self.stepper.sweeps.capacity().cells()
    }

    /// The integral of c·u, which only the sides and the sources change.
    pub fn mass(&self) -> f64 {
        self.stepper.sweeps.capacity().mass(&self.state.field)
    }

    /// Gives up the state.
    pub fn into_state(self) -> State {
        self.state
    }

    /// The time reached.
    pub fn time(&self) -> f64 {
        self.state.time()
    }

    /// The steps so far.
    pub fn stats(&self) -> Stats {
        self.state.stats()
    }

    /// Takes one step towards `end_time`, and none if that is the time reached.
    ///
    /// With strong absorption `end_time` may be infinite, for a run to extinction. After
    /// [`Stop::Extinction`] a run to a finite time may go on.
    ///
    /// # Errors
    /// If `end_time` is in the past, a user's function returns an invalid value, the step size
    /// collapses, or the limit on steps is reached.
    pub fn step(&mut self, end_time: f64) -> Result<Stop, Error> {
        Stepping::step(self, end_time)
    }

    /// Runs to `end_time` or to extinction, whichever is first.
    ///
    /// # Errors
    /// As [`Solver::step`].
    pub fn run_to(&mut self, end_time: f64) -> Result<Stop, Error> {
        self.run_observed(end_time, |_| ControlFlow::Continue(()))
    }

    /// As [`Solver::run_to`], showing the state after each step to an observer, which may stop the run.
    ///
    /// # Errors
    /// As [`Solver::step`].
    pub fn run_observed(
        &mut self,
        end_time: f64,
        mut observer: impl FnMut(&State) -> ControlFlow<()>,
    ) -> Result<Stop, Error> {
        Stepping::run_observed(self, end_time, |solver| observer(&solver.state))
    }

    /// Runs through increasing `times`, showing the state at each to `output`, which may stop the run.
    /// Extinction stops it too, before the later times.
    ///
    /// # Errors
    /// As [`Solver::step`]. Times out of order are refused before any step.
    pub fn run_through(
        &mut self,
        times: &[f64],
        mut output: impl FnMut(&State) -> ControlFlow<()>,
    ) -> Result<Stop, Error> {
        Stepping::run_through(self, times, |solver| output(&solver.state))
    }

    fn update_window(&mut self) -> Window {
        let (sweeps, arrays) = (
            &self.stepper.sweeps,
            [self.result.values_mut(), &mut self.other, &mut self.spare],
        );
        self.support.update(
            sweeps.grid(),
            sweeps.sides(),
            self.state.field.values(),
            arrays,
        )
    }

    fn elapsed(&self) -> f64 {
        self.time() - self.state.controller.start_time()
    }

    /// How long strong absorption alone would take to remove the state, if there is any of both.
    fn lifetime(&self) -> Option<f64> {
        self.stepper
            .absorption
            .as_ref()
            .filter(|_| self.magnitude > 0.0)
            .map(|absorption| absorption.lifetime(self.magnitude))
    }

    /// Whether a solution that is zero would not stay so.
    fn is_fed(&mut self, times: [f64; 2]) -> Result<bool, Error> {
        self.stepper.sweeps.sample_sides(times)?;
        Ok([1.0, -1.0]
            .into_iter()
            .any(|direction| self.stepper.is_driven(times, 0.0, direction)))
    }

    /// For a run with no end time, which is refused if it plainly cannot end.
    fn is_already_extinct(&mut self) -> Result<bool, Error> {
        let is_fed = self.is_fed([self.time(); 2])?;
        if self.stepper.absorption.is_none() || (is_fed && !self.depends_on_time) {
            let allowed =
                "finite, unless absorption with an exponent below 1 can remove everything";
            return Err(Error::InvalidParameter {
                name: "end_time",
                value: f64::INFINITY,
                allowed,
            });
        }
        Ok(self.magnitude == 0.0 && !is_fed)
    }

    fn extinguish(&mut self) -> Stop {
        self.state.field.values_mut().fill(0.0);
        self.magnitude = 0.0;
        self.state.approach = Approach::default();
        self.state.extinction_time = self.state.extinction_time.or(Some(self.time()));
        Stop::Extinction
    }
}
