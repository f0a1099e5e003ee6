//! Explicit and linearly implicit steps of several fields that diffuse, react and are carried.
//!
//! This is what `adi`'s and `mol-limiters`' solvers share. It is public only for the latter, and is
//! outside the promise of compatibility.
//!
//! A step goes through [`Engine::begin`], which takes the rates and their Jacobian at the old
//! solution, then [`Engine::advance`] or [`Engine::advance_estimated`], which run the stages, and
//! [`Engine::confine`].

mod accuracy;
mod assemble;
mod bounds;
mod defect;
mod evaluate;
mod finish;
mod kinetics;
mod linear;
mod lookout;
mod member;
mod method;
mod regrowth;
mod stabilised;
mod step;
mod terms;

pub(crate) use accuracy::error_floor;
pub use accuracy::{Demand, History};
pub use bounds::{Allowance, Confined};
pub use finish::Outcome;
pub use lookout::{Lookout, Passage};
pub use method::Order;
pub(crate) use terms::Still;
pub use terms::{Equation, Fault, Flow, FlowSlope, Reactions};

pub use crate::sweep::{Edges, PIECE, Passes, Scratch, Solution, Span, Summary, Window, greatest};

use std::{fmt, sync::Arc};

use crate::{Error, Field, Grid, Sweeps, capacity::Capacity, law::AnyLaw};
use linear::System;
use member::Member;
use method::MAX_STAGES;

/// The arrays of the grid's size that a species needs besides its Jacobian: its initial field, its
/// state, two stages, two of rates, its advection and the increments.
const ARRAYS_PER_SPECIES: usize = 7 + MAX_STAGES;

/// The fastest rates at the start of a step.
#[derive(Clone, Copy, Debug, Default)]
struct Speeds {
    /// Of diffusion along each axis, and of exchange through the sides.
    axes: [f64; 3],
    sides: f64,
    /// An explicit Euler step of advection keeps the sign up to the reciprocal of this.
    flow: f64,
    /// The greatest −∂fᵢ/∂uᵢ, ∂fᵢ/∂uᵢ and √|∂fᵢ/∂uⱼ·∂fⱼ/∂uᵢ| of the reactions.
    decay: f64,
    growth: f64,
    coupling: f64,
}

impl Speeds {
    fn diffusion(&self) -> f64 {
        self.axes.iter().sum::<f64>() + self.sides
    }

    fn reaction(&self) -> f64 {
        self.decay.max(self.growth) + self.coupling
    }

    fn total(&self) -> f64 {
        self.diffusion() + self.flow + self.reaction()
    }
}

/// φ(u) and φ′(u) of a lone field, at the start of a step and at its latest stage.
struct Potentials {
    law: AnyLaw,
    values: [Vec<f64>; 2],
    slopes: [Vec<f64>; 2],
}

/// The operators of a problem, and the arrays of a step. Wide arrays are laid out as `Slot` says.
pub struct Engine {
    grid: Grid,
    passes: Passes,
    scratch: Scratch,
    members: Vec<Member>,
    signed: Vec<bool>,
    reactions: Option<Arc<dyn Reactions>>,
    /// What errors call the reactions.
    reaction_name: &'static str,
    potentials: Option<Potentials>,
    depends_on_time: bool,
    /// Whether a coefficient of transport depends on the fields.
    is_coupled: bool,
    speeds: Speeds,
    /// The greatest magnitude of each field at the start, if a derivative needs it.
    sizes: Vec<f64>,
    /// Room for a number for each species.
    units: Vec<f64>,
    /// Each species' greatest residual in the last factorised step, if it was measured.
    defects: Vec<f64>,
    /// F(t, u), and k·∂F/∂t if the data vary in time. Both are wide.
    rates: Vec<f64>,
    drift: Vec<f64>,
    /// The reactions' Jacobian: for each piece of a row, a run for each pair of species.
    jacobian: Vec<f64>,
    /// Each stage's increment, wide. They are allocated as methods need them.
    increments: [Vec<f64>; MAX_STAGES],
    /// The estimate of the error, divided by the matrix, from when it is first needed.
    filtered: Vec<f64>,
    /// A stage's values, and at the end the result.
    stage: Vec<Field>,
    /// Those of the stage after it, in a chain of Euler steps.
    next_stage: Vec<Field>,
    /// The unfactorised matrix, from when it is first needed.
    system: Option<Box<System>>,
    last: step::Attempt,
    outcomes: Vec<Outcome>,
    outlook: regrowth::Outlook,
}

impl Engine {
    /// An engine for at least one equation, all on one grid.
    pub fn new(
        equations: &[Equation<'_>],
        reactions: Option<Arc<dyn Reactions>>,
        flow: &dyn Flow,
        (start_time, depends_on_time): (f64, bool),
    ) -> Result<Self, Fault> {
        let initial: Vec<&Field> = equations.iter().map(|equation| equation.initial).collect();
        let grid = initial[0].grid();
        let arrays = |equation: &Equation<'_>| {
            let jacobian = reactions.as_ref().map_or(0, |_| equations.len());
            ARRAYS_PER_SPECIES + jacobian + Sweeps::arrays(grid, equation.diffusivity)
        };
        grid.check_memory(equations.iter().map(arrays).sum())?;
        let operator = |(species, equation): (usize, &Equation<'_>)| {
            let (diffusivity, boundaries) = (equation.diffusivity, equation.boundaries);
            Capacity::new(grid, equation.capacity, boundaries)
                .and_then(|capacity| {
                    Sweeps::general(
                        grid,
                        diffusivity,
                        boundaries,
                        capacity,
                        (start_time, &initial),
                    )
                })
                .map_err(Fault::of(species))
        };
        let operators = equations
            .iter()
            .enumerate()
            .map(operator)
            .collect::<Result<_, _>>()?;
        let mut engine = Self::assemble(operators, reactions, flow, depends_on_time)?;
        engine.signed = equations.iter().map(|equation| equation.signed).collect();
        let sizes = initial
            .iter()
            .map(|field| greatest(field.values().iter().copied()));
        let largest = sizes.clone().fold(0.0, f64::max);
        let stand_in = if largest > 0.0 { largest } else { 1.0 };
        engine.outlook.levels = sizes
            .map(|size| if size > 0.0 { size } else { stand_in })
            .collect();
        Ok(engine)
    }

    /// An engine for one field, with the potential `law` and a source.
    pub(crate) fn of_diffusion(
        operator: Sweeps,
        law: &AnyLaw,
        source: Option<Arc<dyn Reactions>>,
        depends_on_time: bool,
    ) -> Result<Self, Error> {
        operator.grid().check_memory(ARRAYS_PER_SPECIES)?;
        let mut engine = Self::assemble(vec![operator], source, &Still, depends_on_time)?;
        engine.reaction_name = "the source";
        if law.exponent() != Some(1.0) {
            let pair = || Ok::<_, Error>([engine.grid.zeros()?, engine.grid.zeros()?]);
            engine.potentials = Some(Potentials {
                law: law.clone(),
                values: pair()?,
                slopes: pair()?,
            });
        }
        Ok(engine)
    }

    fn assemble(
        operators: Vec<Sweeps>,
        reactions: Option<Arc<dyn Reactions>>,
        flow: &dyn Flow,
        depends_on_time: bool,
    ) -> Result<Self, Error> {
        let (grid, count) = (operators[0].grid().clone(), operators.len());
        let wide = |is_needed: bool, width: usize| zeros(&grid, usize::from(is_needed) * width);
        let member =
            |(species, operator)| Member::new(operator, species, count, flow.carries(species));
        let fields = || {
            (0..count)
                .map(|_| Field::zeros(&grid))
                .collect::<Result<_, _>>()
        };
        let pairs = reactions.as_ref().map_or(0, |_| count * count);
        Ok(Self {
            passes: operators[0].passes(),
            scratch: Scratch::new(pairs + 2 * count + 4),
            is_coupled: flow.is_coupled() || operators.iter().any(Sweeps::depends_on_fields),
            members: operators
                .into_iter()
                .enumerate()
                .map(member)
                .collect::<Result<_, _>>()?,
            signed: vec![true; count],
            reactions,
            reaction_name: "the reaction",
            potentials: None,
            depends_on_time,
            speeds: Speeds::default(),
            sizes: vec![0.0; count],
            units: vec![0.0; count],
            defects: vec![0.0; count],
            rates: wide(true, count)?,
            drift: wide(depends_on_time, count)?,
            jacobian: wide(true, pairs)?,
            filtered: Vec::new(),
            increments: Default::default(),
            stage: fields()?,
            next_stage: fields()?,
            system: None,
            last: step::Attempt::default(),
            outcomes: vec![Outcome::default(); count],
            outlook: regrowth::Outlook::default(),
            grid,
        })
    }

    /// How passes are run.
    pub fn passes(&self) -> Passes {
        self.passes
    }

    /// Chooses how passes are run, which changes no result.
    pub fn set_passes(&mut self, passes: Passes) {
        self.passes = passes;
        for member in &mut self.members {
            member.sweeps.set_passes(passes);
            member.later_mut().set_passes(passes);
        }
    }

    pub(crate) fn set_signed(&mut self, signed: bool) {
        self.signed.fill(signed);
    }

    /// A species' capacity in each node's cell, unless it is 1.
    pub fn capacity(&self, species: usize) -> Option<&Field> {
        self.members[species].sweeps.capacity().cells()
    }

    /// The integral of a species' capacity times `field`.
    pub fn mass(&self, species: usize, field: &Field) -> f64 {
        self.members[species].sweeps.capacity().mass(field)
    }

    /// The places in memory of a species' nodes that have a given value.
    pub fn held_nodes(&self, species: usize) -> impl Iterator<Item = usize> {
        self.members[species].held.iter().map(|held| held.node)
    }

    /// Writes a species' given values at `time`, and the repeats of its periodic nodes.
    pub fn impose(&mut self, species: usize, time: f64, field: &mut Field) -> Result<(), Error> {
        self.members[species]
            .later_mut()
            .impose(time, field.values_mut())
    }

    /// The same, to a copy of `field` that takes the place of the species' result.
    pub fn impose_on_copy(
        &mut self,
        species: usize,
        time: f64,
        field: &Field,
    ) -> Result<&mut Field, Error> {
        let copy = &mut self.stage[species];
        copy.values_mut().copy_from_slice(field.values());
        self.members[species]
            .later_mut()
            .impose(time, copy.values_mut())?;
        Ok(copy)
    }

    /// The result of the last step.
    pub fn result(&self) -> &[Field] {
        &self.stage
    }

    /// The result of the last step, to exchange with a state's fields.
    pub fn result_mut(&mut self) -> &mut [Field] {
        &mut self.stage
    }

    /// What the last step did to a species.
    pub fn outcome(&self, species: usize) -> Outcome {
        self.outcomes[species]
    }

    /// A species' rate of change at one node, at the start of the step.
    pub fn rate(&self, species: usize, node: usize) -> f64 {
        self.rates[self.members[species].slot.place(node)]
    }
}

impl fmt::Debug for Engine {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("Engine")
            .field("species", &self.members.len())
            .field("speeds", &self.speeds)
            .finish_non_exhaustive()
    }
}

/// `width` zeros for each node.
fn zeros(grid: &Grid, width: usize) -> Result<Vec<f64>, Error> {
    grid.check_memory(width)?;
    Ok(vec![0.0; width * grid.node_count()])
}
