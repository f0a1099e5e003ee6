//! The time loop that the schemes share: boundary values, clipping, blow-up and extinction.

use std::ops::ControlFlow;

use linalg_banded::SimdLevel;

#[cfg(feature = "faer")]
use super::unsplit::Unsplit;
use super::{
    Problem, State, Stats, StepSwitch,
    clock::{Clock, Tick},
    problem::Absorption,
    sides::SideValues,
    splitting::Splitting,
    state::{add_and_clip, reach},
    step::Step,
    window::Window,
};
use crate::{Error, Function, Stop, error::require};

const DEFAULT_NEWTON_TOLERANCE: f64 = 1e-6;
/// The solution lies in [0, B]. A step that ends this many B outside that range has blown up;
/// Crank–Nicolson's ringing after a jump stays within it.
const BLOW_UP_MARGIN: f64 = 1.0;

/// A way to take a Crank–Nicolson step. All are of second order in space and time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Scheme {
    /// S: linearise, and split into tridiagonal solves along x and then y. The cost a node is fixed.
    Splitting,
    /// L: linearise as Richtmyer does, and solve one sparse system. It is one iteration of N.
    #[cfg(feature = "faer")]
    Linearised,
    /// N: Newton's iterations from the last solution, each with a sparse system.
    #[cfg(feature = "faer")]
    Newton {
        /// The iterations in each step, from 1 to 100. The paper takes 2.
        iterations: usize,
    },
}

#[derive(Debug)]
enum Method {
    Splitting(Box<Splitting>),
    #[cfg(feature = "faer")]
    Unsplit(Box<Unsplit>),
}

impl Method {
    fn new(problem: &Problem, scheme: Scheme) -> Result<Self, Error> {
        let grid = problem.initial.grid();
        match scheme {
            Scheme::Splitting => {
                let absorbs = problem.absorption.rate != 0.0;
                grid.check_memory(Solver::ARRAYS + Splitting::arrays(absorbs))?;
                Ok(Self::Splitting(Box::new(Splitting::new(
                    grid,
                    problem.exponent,
                    absorbs,
                )?)))
            }
            #[cfg(feature = "faer")]
            Scheme::Linearised => Self::new(problem, Scheme::Newton { iterations: 1 }),
            #[cfg(feature = "faer")]
            Scheme::Newton { iterations } => {
                require(
                    "iterations",
                    iterations as f64,
                    (1..=100).contains(&iterations),
                    "from 1 to 100",
                )?;
                grid.check_memory(Solver::ARRAYS + Unsplit::ARRAYS)?;
                Ok(Self::Unsplit(Box::new(Unsplit::new(grid, iterations)?)))
            }
        }
    }
}

/// Advances a [`Problem`] in equal steps. After an error it still holds the last good state.
#[derive(Debug)]
pub struct Solver {
    exponent: f64,
    absorption: Absorption,
    sides: [Function; 4],
    spacing: [f64; 2],
    method: Method,
    newton_tolerance: f64,
    clock: Clock,
    state: State,
    stats: Stats,
    /// What the maximum principle allows the solution to reach.
    bound: f64,
    /// The interior nodes that the next step of the splitting can change.
    window: Window,
    simd: SimdLevel,
    next_sides: SideValues,
    increment: Vec<f64>,
    row: Vec<f64>,
}

impl Solver {
    const ARRAYS: usize = 2;

    /// A solver at the problem's start, which takes steps of k = `step_size`.
    ///
    /// # Errors
    /// If a parameter is out of range, the grid is not a uniform rectangle or is too large, or an
    /// initial or boundary value is negative or not finite.
    pub fn new(problem: &Problem, scheme: Scheme, step_size: f64) -> Result<Self, Error> {
        let spacing = problem.validate()?;
        let clock = Clock::new(problem.start_time, step_size)?;
        let method = Method::new(problem, scheme)?;
        let grid = problem.initial.grid();
        let [nx, ny, _] = grid.shape();
        let mut next_sides = SideValues::new([nx, ny]);
        next_sides.sample(grid, &problem.sides, problem.start_time)?;
        let mut field = problem.initial.clone();
        next_sides.write(field.values_mut());
        let height = field.max();
        Ok(Self {
            exponent: problem.exponent,
            absorption: problem.absorption,
            sides: problem.sides.clone(),
            spacing,
            method,
            newton_tolerance: DEFAULT_NEWTON_TOLERANCE,
            clock,
            state: State {
                time: problem.start_time,
                field,
                height,
                clipped_mass: 0.0,
                extinction_time: None,
            },
            stats: Stats::default(),
            bound: height,
            window: Window::interior([nx, ny]),
            simd: SimdLevel::detect(),
            next_sides,
            increment: grid.zeros()?,
            row: vec![0.0; nx],
        })
    }

    /// Switches to smaller steps shortly before extinction.
    #[must_use]
    pub fn with_step_switch(mut self, switch: StepSwitch) -> Self {
        self.clock.switch = Some(switch);
        self
    }

    /// With absorption the splitting iterates on the x lines until no value changes by more than
    /// `tolerance` times the solution's height. The default is 10⁻⁶.
    ///
    /// # Errors
    /// Unless `tolerance` is from 10⁻¹⁴ to 1.
    pub fn with_newton_tolerance(mut self, tolerance: f64) -> Result<Self, Error> {
        self.newton_tolerance = require(
            "tolerance",
            tolerance,
            (1e-14..=1.0).contains(&tolerance),
            "from 1e-14 to 1",
        )?;
        Ok(self)
    }

    /// Makes N and L factorise every matrix, as the paper does.
    ///
    /// By default they refine an extrapolated guess to round-off with earlier factors, which gives
    /// the same result in a fraction of the time.
    #[cfg(feature = "faer")]
    #[must_use]
    pub fn with_fresh_factorisations(mut self) -> Self {
        if let Method::Unsplit(unsplit) = &mut self.method {
            unsplit.factorise_afresh();
        }
        self
    }

    /// The solution after the last good step.
    pub fn state(&self) -> &State {
        &self.state
    }

    /// The time of [`Solver::state`].
    pub fn time(&self) -> f64 {
        self.state.time
    }

    /// The work done so far.
    pub fn stats(&self) -> Stats {
        self.stats
    }

    /// When the [`StepSwitch`] took effect, if it has.
    pub fn switch_time(&self) -> Option<f64> {
        self.clock.switch_time
    }

    /// Takes one whole step, and returns [`Stop::Step`] or [`Stop::Extinction`].
    ///
    /// # Errors
    /// [`Error::BlowUp`] or [`Error::NoConvergence`] if the step is too long, and
    /// [`Error::InvalidValue`] for a boundary value that is negative or not finite.
    pub fn step(&mut self) -> Result<Stop, Error> {
        self.step_towards(None)
    }

    /// Steps to `time`, with a shorter last step if need be.
    ///
    /// It returns early with [`Stop::Extinction`]; a second call goes on from there.
    ///
    /// # Errors
    /// As [`Solver::step`], and if `time` is in the past or not finite.
    pub fn run_to(&mut self, time: f64) -> Result<Stop, Error> {
        self.run_observed(time, |_| ControlFlow::Continue(()))
    }

    /// As [`Solver::run_to`], showing `observer` the state after each step.
    ///
    /// # Errors
    /// As [`Solver::run_to`].
    pub fn run_observed(
        &mut self,
        time: f64,
        mut observer: impl FnMut(&State) -> ControlFlow<()>,
    ) -> Result<Stop, Error> {
        require(
            "time",
            time,
            time >= self.time(),
            "finite and not before the solver's time",
        )?;
        while self.time() < time {
            let stop = self.step_towards(Some(time))?;
            let flow = observer(&self.state);
            if stop == Stop::Extinction {
                return Ok(stop);
            } else if flow.is_break() {
                return Ok(Stop::Observer);
            }
        }
        Ok(Stop::EndTime)
    }

    fn step_towards(&mut self, target: Option<f64>) -> Result<Stop, Error> {
        let tick = self.clock.next(self.time(), target)?;
        if let Err(error) = self.find_increment(tick) {
            self.stats.rejected_steps += 1;
            self.increment.fill(0.0);
            return Err(error);
        }
        self.stats.accepted_steps += 1;
        Ok(self.accept(tick))
    }

    fn find_increment(&mut self, tick: Tick) -> Result<(), Error> {
        self.next_sides
            .sample(self.state.field.grid(), &self.sides, tick.end)?;
        let side_height = self.next_sides.height();
        if side_height > 0.0 {
            self.window = Window::interior(self.window.shape);
        }
        let values = self.state.field.values();
        let step = Step {
            time: tick.start,
            size: tick.size,
            ratios: self.spacing.map(|spacing| tick.size / (spacing * spacing)),
            exponent: self.exponent,
            absorption: self.absorption,
            values,
            next_sides: &self.next_sides,
            height: self.state.height.max(side_height),
            window: &self.window,
        };
        match &mut self.method {
            Method::Splitting(splitting) => splitting.advance(
                &step,
                self.newton_tolerance,
                &mut self.increment,
                &mut self.stats,
            )?,
            #[cfg(feature = "faer")]
            Method::Unsplit(unsplit) => {
                unsplit.advance(&step, &mut self.increment, &mut self.stats)?
            }
        }

        // A source can blow up the bound while diffusion holds the solution down; the bound then
        // starts again from the solution.
        let bounds = [self.bound.max(side_height), step.height]
            .map(|height| self.absorption.grown(height, tick.size));
        let within = |bound: &f64| {
            reach(
                self.simd,
                &self.window,
                values,
                &self.increment,
                0.5 * bound,
            ) <= (0.5 + BLOW_UP_MARGIN) * bound
        };
        let bound = bounds.into_iter().find(|bound| bound.is_finite());
        self.bound = bound
            .filter(within)
            .ok_or(Error::BlowUp { time: tick.start })?;
        Ok(())
    }

    fn accept(&mut self, tick: Tick) -> Stop {
        let State {
            time,
            field,
            height,
            clipped_mass,
            extinction_time,
        } = &mut self.state;
        let (values, before, side_height) = (field.values_mut(), *height, self.next_sides.height());
        let [interior_height, clipped] = add_and_clip(
            self.simd,
            &self.window,
            values,
            &self.increment,
            &mut self.row,
        );
        self.next_sides.write(values);
        self.stats.count(&self.window, 1);
        *time = tick.end;
        *height = interior_height.max(side_height);
        *clipped_mass += clipped * self.spacing[0] * self.spacing[1];

        // The y sweep leaves a residue, so the solution would linger for some steps. It is extinct
        // once absorption alone would finish it within half a step.
        let half_step = 0.5 * tick.size;
        let dying = side_height == 0.0
            && self
                .absorption
                .lifetime(*height)
                .is_some_and(|left| left < half_step);
        let extinguished = dying && before > 0.0;
        if extinguished {
            values.fill(0.0);
            *height = 0.0;
            *extinction_time = self
                .absorption
                .lifetime(before)
                .map(|left| (tick.start + left).min(tick.end + half_step));
        } else if *height > 0.0 {
            *extinction_time = None;
        }
        self.clock.advance(tick, [before, *height]);

        // Where u = 0 the splitting's mobility uᵐ⁻¹ vanishes, so nothing passes the first empty node.
        if side_height == 0.0 && self.exponent > 1.0 && matches!(self.method, Method::Splitting(_))
        {
            self.window = self.window.around_support(values);
        }
        if extinguished {
            Stop::Extinction
        } else {
            Stop::Step
        }
    }
}
