//! The solver's interface.

use std::ops::ControlFlow;
use std::sync::Arc;

use adi::engine::{Engine, Equation, Fault, Lookout, Passes, greatest};
use adi::stepping::{Controller, FormatVersion};
use adi::{Field, Function, Grid, Stats, StepControl, Stepping, Stop};
use linalg_banded::SimdLevel;

use super::settle::admit;
use super::state::Record;
use super::transport::Transport;
use super::{Problem, State};
use crate::error::require_end_time;
use crate::{DynLimiter, Error};

/// Advances a [`Problem`] in time.
///
/// No species is ever negative unless it is signed, and what the sides and the reactions conserve is
/// kept to round-off. After an error the solver holds the last good state. It allocates only when it
/// first needs a method.
#[derive(Debug)]
pub struct Solver {
    pub(super) control: StepControl,
    pub(super) state: State,
    pub(super) engine: Engine,
    pub(super) transport: Transport,
    /// Shared, so that the error of a rejected step allocates nothing.
    pub(super) names: Vec<Arc<str>>,
    pub(super) depends_on_time: bool,
    /// A time that is short beside the run.
    pub(super) moment: f64,
    pub(super) lookout: Lookout,
    /// The least level to which an event waits for its measure to fall.
    pub(super) awaited: f64,
    /// For each species, the value below which its errors are absolute.
    pub(super) floors: Vec<f64>,
    /// What the step last tried would make of the state's records, and add to its travel.
    pub(super) trial_records: Vec<Record>,
    pub(super) trial_travel: f64,
}

/// The error for a fault of the engine.
pub(super) fn blame(names: &[Arc<str>], Fault { species, cause }: Fault) -> Error {
    match species {
        Some(species) => Error::of_species(Arc::clone(&names[species]), cause),
        None => cause.into(),
    }
}

impl Solver {
    /// A solver at the start of a problem. The tolerance is relative to each species' greatest value.
    ///
    /// # Errors
    /// If a parameter is out of range, the data are not valid at the start, or memory runs out.
    pub fn new(problem: Problem, control: StepControl) -> Result<Self, Error> {
        control.validate()?;
        let time = problem.start_time;
        let state = State {
            format_version: FormatVersion::default(),
            controller: Controller::new(time),
            travel: 0.0,
            names: Vec::new(),
            records: Vec::new(),
            fields: Vec::new(),
        };
        let mut solver = Self::assemble(&problem, problem.validate()?, control, state)?;
        for (index, species) in problem.species.into_iter().enumerate() {
            let mut field = species.initial;
            let mut record = Record {
                size: 0.0,
                peak: 0.0,
                started_empty: false,
                rounded_mass: 0.0,
                moved_mass: 0.0,
                signed: species.signed,
            };
            record.rounded_mass = solver
                .engine
                .impose(index, time, &mut field)
                .and_then(|()| admit(&mut field, "the initial value", time, &record))
                .map_err(|cause| Error::of_species(species.name.as_str(), cause))?;
            record.size = greatest(field.values().iter().copied());
            record.peak = record.size;
            record.started_empty = record.size == 0.0;
            solver.state.records.push(record);
            solver.state.names.push(species.name);
            solver.state.fields.push(field);
        }
        solver.trial_records.clone_from(&solver.state.records);
        Ok(solver)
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
        let wanted = problem
            .species
            .iter()
            .map(|species| (&species.name, species.signed));
        let signs = state.records.iter().map(|record| record.signed);
        if !wanted.eq(state.names.iter().zip(signs)) {
            return Err(Error::SpeciesMismatch);
        }
        if state.fields.iter().any(|field| field.grid() != grid) {
            return Err(adi::Error::GridMismatch.into());
        }
        Self::assemble(&problem, grid, control, state)
    }

    fn assemble(
        problem: &Problem,
        grid: &Grid,
        control: StepControl,
        state: State,
    ) -> Result<Self, Error> {
        let one = Function::from(1.0);
        let equations = problem.species.iter().map(|species| Equation {
            initial: &species.initial,
            diffusivity: &species.diffusivity,
            capacity: species.capacity.as_ref().unwrap_or(&one),
            boundaries: &species.boundaries,
            signed: species.signed,
        });
        let equations: Vec<Equation<'_>> = equations.collect();
        let names: Vec<Arc<str>> = problem
            .species
            .iter()
            .map(|species| species.name.as_str().into())
            .collect();
        let reactions = problem.reactions.clone().map(|reactions| reactions.0);
        let depends_on_time = problem.depends_on_time();
        let transport = Transport::new(problem, grid)?;
        let engine = Engine::new(
            &equations,
            reactions,
            &transport,
            (problem.start_time, depends_on_time),
        );
        Ok(Self {
            control,
            engine: engine.map_err(|fault| blame(&names, fault))?,
            transport,
            lookout: problem.lookout(grid),
            awaited: f64::INFINITY,
            floors: vec![0.0; names.len()],
            names,
            depends_on_time,
            moment: 0.0,
            trial_records: state.records.clone(),
            trial_travel: 0.0,
            state,
        })
    }

    /// Chooses the limiter. The default is van Leer's.
    #[must_use]
    pub fn with_limiter(mut self, limiter: impl Into<DynLimiter>) -> Self {
        self.transport.limiter = limiter.into().with_simd(self.engine.passes().simd);
        self
    }

    /// Chooses the instruction set, which does not change any result. The default is the best.
    #[must_use]
    pub fn with_simd(mut self, level: SimdLevel) -> Self {
        self.engine.set_passes(Passes {
            simd: level,
            ..self.engine.passes()
        });
        let limiter = self.transport.limiter.clone();
        self.with_limiter(limiter)
    }

    /// Whether to use rayon's threads, which does not change any result. The default is not to.
    #[cfg(feature = "rayon")]
    #[must_use]
    pub fn with_parallel(mut self, parallel: bool) -> Self {
        self.engine.set_passes(Passes {
            parallel,
            ..self.engine.passes()
        });
        self
    }

    /// The capacity c of the species at this place in the problem, averaged over each node's cell.
    /// `None` if it is 1, or there is no such species.
    pub fn capacity(&self, species: usize) -> Option<&Field> {
        self.names
            .get(species)
            .and_then(|_| self.engine.capacity(species))
    }

    /// For each species the integral of c·u, which only the sides and the reactions change.
    pub fn masses(&self) -> impl ExactSizeIterator<Item = f64> {
        let fields = self.state.fields.iter().enumerate();
        fields.map(|(species, field)| self.engine.mass(species, field))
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
}
