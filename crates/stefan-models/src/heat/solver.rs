//! The solver, and its part in the time loop of the grids.

use adi::stepping::{Controller, Failure, FormatVersion, Plan, Trial, Verdict};
use adi::{Field, Function, StepControl, Stepping, Stop};

use super::body::Body;
use super::bounds::Span;
use super::conduction::Conduction;
use super::regions::Layout;
use super::source::Sources;
use super::step::Stepper;
use super::table::{Position, Tables};
use super::windows::Windows;
use super::{Error, Problem, State, initial};
use crate::problem::Condition;

/// With loads that vary in time, an adaptive step is at most this fraction of the run, so that they
/// are not stepped over. No first step is longer either.
const MAX_FRACTION_OF_RUN: f64 = 0.01;
/// The arrays of the grid's size that every run needs.
const ARRAYS: usize = 8;
/// A temperature this fraction beyond the end of a property's table is on it but for rounding.
const TABLE_SLACK: f64 = 1e-12;

/// Solves a [`Problem`]. [`adi::Stepping`] has the methods that advance it.
///
/// The tolerance of the [`StepControl`] is relative to the span of the temperatures so far, and its
/// absolute tolerance is in kelvin. They govern the error of the time steps, not that of the grid.
#[derive(Debug)]
pub struct Solver {
    stepper: Stepper,
    control: StepControl,
    state: State,
    /// Of each region's temperatures in the state.
    spans: Vec<Span>,
}

impl Solver {
    /// A solver at the start of `problem`, with the held sides at their temperatures.
    ///
    /// # Errors
    /// If the problem or the control is not valid, or the arrays do not fit in memory.
    pub fn new(problem: Problem, control: StepControl) -> Result<Self, Error> {
        let stepper = stepper(&problem, &control)?;
        let grid = &problem.grid;
        let enthalpy = Field::new(grid, initial::enthalpy(&problem, &stepper.conduction.body)?)?;
        let state = State {
            format_version: FormatVersion::default(),
            initial_heat: enthalpy.integral(),
            fields: [Field::zeros(grid)?, Field::zeros(grid)?, enthalpy],
            controller: Controller::new(problem.start_time),
            supplied: 0.0,
            span: Span::EMPTY,
        };
        let mut solver = Self::assemble(&problem, control, stepper, state)?;
        solver.hold(problem.start_time)?;
        Ok(solver)
    }

    /// A solver that goes on from `state`. The problem may have changed, but for its grid: the
    /// temperature and the liquid fraction then carry over to the new materials.
    ///
    /// # Errors
    /// As [`Solver::new`], and if the state is on another grid or is damaged.
    pub fn resume(problem: Problem, control: StepControl, mut state: State) -> Result<Self, Error> {
        if state
            .fields
            .iter()
            .any(|field| *field.grid() != problem.grid)
        {
            return Err(adi::Error::GridMismatch.into());
        }
        state.controller.validate()?;
        let mut stepper = stepper(&problem, &control)?;
        let body = &stepper.conduction.body;
        let candidate = &mut stepper.candidate;
        let [temperature, liquid, _] = candidate.fields.each_mut().map(Field::values_mut);
        body.describe(
            state.enthalpy().values(),
            temperature,
            liquid,
            &mut candidate.spans,
        );
        if candidate.fields[..2] != state.fields[..2] {
            let heat = state.heat();
            let [temperature, liquid, enthalpy] = state.fields.each_mut().map(Field::values_mut);
            for (node, enthalpy) in enthalpy.iter_mut().enumerate() {
                *enthalpy =
                    body.enthalpy_at(node, position(body, node, temperature[node], liquid[node]));
            }
            state.initial_heat = state.enthalpy().integral() - heat;
        }
        Self::assemble(&problem, control, stepper, state)
    }

    fn assemble(
        problem: &Problem,
        control: StepControl,
        stepper: Stepper,
        state: State,
    ) -> Result<Self, Error> {
        let declared = problem
            .faces
            .iter()
            .flatten()
            .flat_map(|face| &face.breakpoints);
        let breakpoints: Vec<f64> = control
            .breakpoints()
            .iter()
            .chain(declared)
            .copied()
            .collect();
        let control = control.with_breakpoints(breakpoints);
        control.validate()?;
        state.controller.validate()?;
        let mut solver = Self {
            stepper,
            control,
            state,
            spans: vec![Span::EMPTY; problem.regions.len()],
        };
        solver.describe()?;
        Ok(solver)
    }

    /// Whether explicit steps use rayon's threads. The results do not depend on it.
    #[cfg(feature = "rayon")]
    #[must_use]
    pub fn with_parallel(mut self, parallel: bool) -> Self {
        self.stepper.set_parts(if parallel {
            rayon::current_num_threads()
        } else {
            1
        });
        self
    }

    /// The solution at the time reached.
    pub fn state(&self) -> &State {
        &self.state
    }

    /// Gives the held sides their temperatures at `time`.
    fn hold(&mut self, time: f64) -> Result<(), Error> {
        let conduction = &mut self.stepper.conduction;
        if conduction.held().next().is_none() {
            return Ok(());
        }
        self.state.supplied += conduction.hold(time, self.state.fields[2].values_mut())?;
        self.describe()
    }

    /// Completes the state from its enthalpy, and checks it.
    fn describe(&mut self) -> Result<(), Error> {
        let body = &self.stepper.conduction.body;
        let [temperature, liquid, enthalpy] = self.state.fields.each_mut().map(Field::values_mut);
        body.describe(enthalpy, temperature, liquid, &mut self.spans);
        self.state.span.merge(Span::union(&self.spans));
        check_temperatures(
            body,
            self.state.temperature(),
            &self.spans,
            self.state.time(),
        )
    }
}

fn stepper(problem: &Problem, control: &StepControl) -> Result<Stepper, Error> {
    control.validate()?;
    let of_regions = problem.regions.iter().flat_map(|region| {
        [
            ("the initial temperature", Some(&region.initial_temperature)),
            ("the density factor", region.density_factor.as_ref()),
            (
                "the conductivity factor",
                region.conductivity_factor.as_ref(),
            ),
        ]
    });
    let faces = || problem.faces.iter().flatten().map(|face| &face.condition);
    let held = faces().map(|face| ("the held temperature", face.temperature.as_ref()));
    let shapes = problem
        .shapes
        .iter()
        .map(|shape| ("the shape of a region", Some(shape)));
    let mut uncoupled = of_regions.chain(held).chain(shapes);
    if let Some((name, _)) =
        uncoupled.find(|(_, function)| function.is_some_and(Function::depends_on_fields))
    {
        return Err(Error::DependsOnTemperature { name });
    }
    let loads = faces().flat_map(Condition::loads).map(|(_, load)| load);
    let sources = problem.regions.iter().flat_map(|region| &region.source);
    let mut loads_vary = false;
    for load in loads.chain(sources) {
        loads_vary |= load.depends_on_time();
        load.check_fields("the list of fields of a load or a source", 1)?;
    }
    problem.grid.check_memory(ARRAYS)?;
    let layout = Layout::new(problem)?;
    let starts = initial::starting_temperatures(problem, &layout)?;
    let tables = Tables::new(
        problem
            .regions
            .iter()
            .map(|region| &region.material)
            .zip(starts),
    );
    let sources = Sources::new(problem, &layout)?;
    let conduction = Conduction::new(problem, Body::new(problem, layout, tables)?)?;
    Stepper::new(conduction, sources, Windows::new(problem), loads_vary)
}

/// The place on the knots at which a node has this temperature and, as nearly as may be, this
/// liquid fraction.
fn position(body: &Body, node: usize, temperature: f64, liquid: f64) -> Position {
    let solid_end = body.tables.solid_end(temperature);
    let least = body.liquid_at(node, solid_end);
    let greatest = body.liquid_at(node, body.tables.liquid_end(temperature));
    if greatest > least {
        Position {
            fraction: ((liquid - least) / (greatest - least)).clamp(0.0, 1.0),
            ..solid_end
        }
    } else {
        solid_end
    }
}

/// Checks that each region's properties are valid over its span of temperatures.
fn check_temperatures(
    body: &Body,
    temperature: &Field,
    spans: &[Span],
    time: f64,
) -> Result<(), Error> {
    for (region, (table, span)) in body.tables.materials.iter().zip(spans).enumerate() {
        let [low, high] = &table.limits;
        let too_cold = low
            .as_ref()
            .filter(|(limit, _)| span.low < limit * (1.0 - TABLE_SLACK));
        let too_hot = high
            .as_ref()
            .filter(|(limit, _)| span.high > limit * (1.0 + TABLE_SLACK));
        if let Some((limit, property)) = too_cold.or(too_hot) {
            return Err(Error::Material {
                region,
                cause: property.invalid(*limit, time),
            });
        }
    }
    if Span::union(spans).low > 0.0 {
        return Ok(());
    }
    let node = temperature.values().iter().position(|&value| value <= 0.0);
    Err(Error::AbsoluteZero {
        point: body.grid.point(node.unwrap_or(0)),
        time,
    })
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
        &self.stepper.candidate.fields
    }

    fn prepare(&mut self, _: f64, horizon: f64) -> Result<Plan, Error> {
        let mut time = self.state.time();
        if self.control.is_breakpoint(time) {
            time = time.next_up();
            self.hold(time)?;
        }
        self.stepper.duration = horizon - self.state.controller.start_time();
        let longest = MAX_FRACTION_OF_RUN * self.stepper.duration;
        if self.state.controller.step_size().is_none() {
            let radius = self
                .stepper
                .spectral_radius(&self.state, &self.spans, time)?;
            self.state
                .controller
                .start(&self.control, radius.recip().min(longest));
        }
        let is_capped = self.stepper.loads_vary && self.control.fixed_step_size().is_none();
        Ok(Plan::StepOfAtMost(if is_capped {
            longest
        } else {
            f64::INFINITY
        }))
    }

    fn attempt(&mut self, trial: &Trial) -> Result<Verdict, Failure<Error>> {
        let verdict = self
            .stepper
            .attempt(&self.state, &self.spans, &self.control, trial)?;
        if let Verdict::Estimated { ratio, .. } = verdict {
            let candidate = &self.stepper.candidate;
            let body = &self.stepper.conduction.body;
            match check_temperatures(body, &candidate.fields[0], &candidate.spans, trial.end_time) {
                Err(error) if ratio <= 1.0 => return Err(Failure::Certain(error)),
                Err(error) => return Err(Failure::Suspected(error)),
                Ok(()) => {}
            }
        }
        Ok(verdict)
    }

    fn accept(&mut self, _: &Trial) -> Stop {
        let candidate = &mut self.stepper.candidate;
        std::mem::swap(&mut self.state.fields, &mut candidate.fields);
        std::mem::swap(&mut self.spans, &mut candidate.spans);
        self.state.supplied += candidate.supplied;
        self.state.span.merge(Span::union(&self.spans));
        Stop::Step
    }
}
