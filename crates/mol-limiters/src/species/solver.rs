//! The solver's interface, and its loop over trial steps.

use std::ops::ControlFlow;

use adi::stepping::{Controller, Failure, FormatVersion, Plan, Trial, Verdict};
use adi::{Field, Stats, StepControl, Stepping, Stop};
use linalg_banded::SimdLevel;

use super::settle::{Flaw, Standard, admit};
use super::state::Record;
use super::step::Stepper;
use super::{Problem, State};
use crate::error::require_end_time;
use crate::{DynLimiter, Error};

/// The first step is at most this fraction of the run. So is every adaptive step if the data vary in
/// time, so that they are not stepped over.
const MOMENT: f64 = 0.01;

/// Advances a [`Problem`] in time.
///
/// No species is ever negative, and what the sides and the reactions conserve is kept to round-off.
/// After an error the solver holds the last good state. After its first step it allocates no more.
#[derive(Debug)]
pub struct Solver {
    control: StepControl,
    state: State,
    stepper: Stepper,
    trial_records: Vec<Record>,
    /// A time that is short beside the run.
    moment: f64,
}

impl Solver {
    /// A solver at the start of a problem. The tolerance is relative to each species' greatest value.
    ///
    /// # Errors
    /// If a parameter is out of range, the data are not valid at the start, or memory runs out.
    pub fn new(problem: Problem, control: StepControl) -> Result<Self, Error> {
        control.validate()?;
        let mut stepper = Stepper::new(&problem, problem.validate()?)?;
        let time = problem.start_time;
        let mut state = State {
            format_version: FormatVersion::default(),
            controller: Controller::new(time),
            decay: 0.0,
            names: Vec::new(),
            records: Vec::new(),
            fields: Vec::new(),
        };
        for (species, transport) in problem.species.into_iter().zip(&mut stepper.species) {
            let mut field = species.initial;
            transport.impose(time, field.values_mut())?;
            let rounded_mass = admit(&mut field, "the initial value", time, 0.0)
                .map_err(|error| transport.blame(error))?;
            let size = field.max();
            state.records.push(Record {
                size,
                peak: size,
                started_empty: size == 0.0,
                rounded_mass,
                moved_mass: 0.0,
            });
            state.names.push(species.name);
            state.fields.push(field);
        }
        Ok(Self::assemble(control, state, stepper))
    }

    /// A solver that goes on from a state. With the same problem, control and limiter, and the same
    /// calls, it gives the same bits as the solver that made the state.
    ///
    /// # Errors
    /// As [`Solver::new`], and if the state has other species or another grid.
    pub fn resume(problem: Problem, control: StepControl, state: State) -> Result<Self, Error> {
        control.validate()?;
        state.validate()?;
        let grid = problem.validate()?;
        if !problem
            .species
            .iter()
            .map(|species| &species.name)
            .eq(&state.names)
        {
            return Err(Error::SpeciesMismatch);
        }
        if state.fields.iter().any(|field| field.grid() != grid) {
            return Err(adi::Error::GridMismatch.into());
        }
        Ok(Self::assemble(
            control,
            state,
            Stepper::new(&problem, grid)?,
        ))
    }

    fn assemble(control: StepControl, state: State, stepper: Stepper) -> Self {
        Self {
            control,
            trial_records: state.records.clone(),
            moment: 0.0,
            state,
            stepper,
        }
    }

    /// Chooses the limiter. The default is van Leer's.
    #[must_use]
    pub fn with_limiter(mut self, limiter: impl Into<DynLimiter>) -> Self {
        let space = &mut self.stepper.space;
        space.limiter = limiter.into().with_simd(space.workers.simd);
        self
    }

    /// Chooses the instruction set, which does not change any result. The default is the best.
    #[must_use]
    pub fn with_simd(mut self, level: SimdLevel) -> Self {
        self.stepper.space.workers.simd = level;
        let limiter = self.stepper.space.limiter.clone();
        self.with_sweeps(|sweeps| sweeps.with_simd(level))
            .with_limiter(limiter)
    }

    /// Whether to use rayon's threads, which does not change any result. The default is not to.
    #[cfg(feature = "rayon")]
    #[must_use]
    pub fn with_parallel(mut self, parallel: bool) -> Self {
        self.stepper.space.workers.set_parallel(parallel);
        self.with_sweeps(|sweeps| sweeps.with_parallel(parallel))
    }

    fn with_sweeps(mut self, change: impl Fn(adi::Sweeps) -> adi::Sweeps) -> Self {
        let species = self.stepper.species.into_iter().map(|mut species| {
            species.sweeps = change(species.sweeps);
            species
        });
        self.stepper.species = species.collect();
        self
    }

    /// Where the run stands.
    pub fn state(&self) -> &State {
        &self.state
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
    /// # Errors
    /// If `end_time` is in the past or infinite, a user's function returns an invalid value, a
    /// species is drained below zero, the step size collapses, or the limit on steps is reached.
    pub fn step(&mut self, end_time: f64) -> Result<Stop, Error> {
        Stepping::step(self, require_end_time(end_time, self.time())?)
    }

    /// Runs to `end_time`.
    ///
    /// # Errors
    /// As [`Solver::step`].
    pub fn run_to(&mut self, end_time: f64) -> Result<Stop, Error> {
        self.run_through(&[end_time], |_| ControlFlow::Continue(()))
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
        require_end_time(end_time, self.time())?;
        Stepping::run_observed(self, end_time, |solver| observer(&solver.state))
    }

    /// Runs through increasing `times`, showing the state at each to `output`, which may stop the run.
    ///
    /// # Errors
    /// As [`Solver::step`]. Times out of order are refused before any step.
    pub fn run_through(
        &mut self,
        times: &[f64],
        mut output: impl FnMut(&State) -> ControlFlow<()>,
    ) -> Result<Stop, Error> {
        times
            .iter()
            .try_fold(self.time(), |before, &time| require_end_time(time, before))?;
        Stepping::run_through(self, times, |solver| output(&solver.state))
    }

    /// Chooses the first step, and at a breakpoint gives the sides their values just after it.
    fn start(&mut self, moment: f64) -> Result<(), Error> {
        let (time, state) = (self.time(), &mut self.state);
        if state.step_size().is_none() {
            let mut first = self.control.fixed_step_size().unwrap_or(moment);
            for species in &mut self.stepper.species {
                first /= (first * species.stiffness(time)?).max(1.0);
            }
            state.controller.start(&self.control, first);
        }
        if self.stepper.depends_on_time && self.control.is_breakpoint(time) {
            let copies = self.stepper.stage.iter_mut().zip(&state.fields);
            for ((species, record), (copy, field)) in self
                .stepper
                .species
                .iter_mut()
                .zip(&state.records)
                .zip(copies)
            {
                copy.values_mut().copy_from_slice(field.values());
                species.impose(time.next_up(), copy.values_mut())?;
                admit(copy, "the value on a side", time, record.size)
                    .map_err(|error| species.blame(error))?;
            }
            std::mem::swap(&mut state.fields, &mut self.stepper.stage);
        }
        Ok(())
    }
}

impl Stepping for Solver {
    type Error = Error;

    fn controller(&self) -> &Controller {
        &self.state.controller
    }

    fn control_and_controller(&mut self) -> (&StepControl, &mut Controller) {
        (&self.control, &mut self.state.controller)
    }

    fn fields(&self) -> &[Field] {
        &self.state.fields
    }

    fn trial_fields(&self) -> &[Field] {
        &self.stepper.stage
    }

    fn prepare(&mut self, end_time: f64, horizon: f64) -> Result<Plan, Error> {
        require_end_time(end_time, self.time())?;
        self.moment = MOMENT * (horizon - self.state.controller.start_time());
        self.start(self.moment)?;
        let is_capped = self.stepper.depends_on_time && self.control.fixed_step_size().is_none();
        Ok(Plan::StepOfAtMost(if is_capped {
            self.moment
        } else {
            f64::INFINITY
        }))
    }

    fn attempt(&mut self, trial: &Trial) -> Result<Verdict, Failure<Error>> {
        let state = &mut self.state;
        self.trial_records.copy_from_slice(&state.records);
        let standard = Standard {
            control: &self.control,
            moment: self.moment,
            elapsed: trial.end_time - state.controller.start_time(),
        };
        let courant = self
            .stepper
            .advance(trial, &state.fields, &mut state.decay)?;
        match self
            .stepper
            .settle(trial, &standard, &state.fields, &mut self.trial_records)
        {
            Ok(ratio) => Ok(Verdict::Estimated {
                ratio: ratio.max(courant * courant),
                power: 2.0,
            }),
            Err(Flaw::TooLong) => Ok(Verdict::Inadmissible),
            Err(Flaw::Suspected(error)) => Err(Failure::Suspected(error)),
            Err(Flaw::Certain(error)) => Err(Failure::Certain(error)),
        }
    }

    fn accept(&mut self, _: &Trial) -> Stop {
        std::mem::swap(&mut self.state.fields, &mut self.stepper.stage);
        self.state.records.copy_from_slice(&self.trial_records);
        Stop::Step
    }
}
