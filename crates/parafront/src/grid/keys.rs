//! The keys that the grid models share.

use adi::{Axis, Diffusivity, Function, Grid, Side, StepControl};

use super::{
    axes,
    blame::{STEP_LIMIT, blame},
    functions, thin,
};
use crate::{
    diagnostic::Mistake,
    formula::{Formula, Variable},
    input::document::{Item, Section},
    limits,
    schema::{self, Bound, Quantity, Reader},
    units::Kind,
};

const DEFAULT_TOLERANCE: f64 = 1e-4;
const DEFAULT_MAX_STEPS: usize = 1_000_000;
/// A convergence study keeps the tolerance between these.
const REFINED_TOLERANCES: (f64, f64) = (1e-12, 1e-2);
/// A formula is searched for thin features at these fractions of the run...
const SEARCHED_TIMES: [f64; 3] = [0.13, 0.51, 0.87];
/// ...and at this value of the fields, at which no factor is likely to vanish.
const SEARCHED_VALUE: f64 = 0.731;
/// The radians that a sine of time may pass in one step: under a third of its period.
const PHASE_PER_STEP: f64 = 2.0;
const CONTROL_KEYS: [&str; 5] = [
    "atol",
    "step_size",
    "max_step_size",
    "max_steps",
    "graded_start",
];

/// Reads functions of position and time, and gathers the times at which they are not smooth.
pub(crate) struct Keys<'a> {
    pub(crate) reader: &'a Reader<'a>,
    /// The case's own, whatever grids a study goes on to.
    pub(crate) grid: Grid,
    pub(super) seed: u64,
    /// Whether the equation that is being read has one.
    pub(super) has_capacity: bool,
    /// The side whose condition is being read.
    pub(super) side: Option<Side>,
    pub(crate) dimension: usize,
    pub(crate) breakpoints: Vec<f64>,
    /// Of the sines and cosines of time, in radians a second.
    pub(super) fastest_phase: f64,
}

/// `[solver]` and `tolerance`: how the time steps are chosen.
pub(super) struct Stepping {
    tolerance: f64,
    step_size: Option<f64>,
    atol: Option<f64>,
    max_step_size: Option<f64>,
    max_steps: Option<usize>,
    graded_start: Option<bool>,
}

impl Stepping {
    /// Also returns `[solver]`, which may hold the model's `own_keys`.
    pub(super) fn read<'a>(
        top: Section<'a>,
        reader: &Reader<'_>,
        own_keys: &[&str],
    ) -> Result<(Self, Option<Section<'a>>), Mistake> {
        let solver = top.optional_table("solver", &[own_keys, &CONTROL_KEYS].concat())?;
        let key = |key| solver.and_then(|solver| solver.optional(key));
        let positive = |name, kind| {
            key(name)
                .map(|item| reader.bounded(item, kind, Bound::Positive))
                .transpose()
        };
        let stepping = Self {
            tolerance: schema::tolerance(top, reader, DEFAULT_TOLERANCE)?,
            step_size: positive("step_size", Kind::TIME)?,
            atol: positive("atol", Kind::ANY_DIFFERENCE)?,
            max_step_size: positive("max_step_size", Kind::TIME)?,
            max_steps: key("max_steps")
                .map(|item| reader.count(item, limits::STEPS))
                .transpose()?,
            graded_start: key("graded_start").map(Item::flag).transpose()?,
        };
        let control = stepping.control(0);
        let duration = reader
            .end_time()
            .map_or(0.0, |end_time| end_time - reader.start_time());
        let allowed = stepping.max_steps.unwrap_or(DEFAULT_MAX_STEPS);
        for (name, size) in [
            ("step_size", stepping.step_size),
            ("max_step_size", stepping.max_step_size),
        ] {
            if let Some((item, size)) = key(name)
                .zip(size)
                .filter(|&(_, size)| duration / size > allowed as f64)
            {
                let mistake = item.mistake(format!(
                    "needs {:.2e} steps, beyond the limit of {allowed}",
                    duration / size
                ));
                return Err(mistake.with_help(STEP_LIMIT));
            }
        }
        control
            .validate()
            .map_err(|error| blame(top.item(), &error.into()))?;
        Ok((stepping, solver))
    }

    /// Keeps steps that adapt from spanning whole periods of a term, which would then look constant.
    pub(super) fn resolve_phase(&mut self, rate: f64) {
        if rate > 0.0 && self.step_size.is_none() {
            let longest = PHASE_PER_STEP / rate;
            self.max_step_size = Some(self.max_step_size.map_or(longest, |own| own.min(longest)));
        }
    }

    /// Each level of refinement halves the steps with the spacing, so that a convergence study
    /// measures the errors of both. The solvers' errors follow the tolerance, and go as the
    /// square of the steps.
    pub(super) fn control(&self, level: i32) -> StepControl {
        let size = 0.5_f64.powi(level);
        let tolerance = match level {
            0 => self.tolerance,
            _ => (self.tolerance * size.powi(2)).clamp(
                REFINED_TOLERANCES.0,
                REFINED_TOLERANCES.1.max(self.tolerance),
            ),
        };
        let mut control = self.step_size.map_or(StepControl::new(tolerance), |step| {
            StepControl::fixed(step * size)
        });
        if let Some(atol) = self.atol {
            control = control.with_atol(atol * (tolerance / self.tolerance));
        }
        if let Some(largest) = self.max_step_size {
            control = control.with_max_step_size(largest * size);
        }
        if let Some(graded_start) = self.graded_start {
            control = control.with_graded_start(graded_start);
        }
        control.with_max_steps(self.max_steps.unwrap_or(DEFAULT_MAX_STEPS) as u64)
    }
}

impl Keys<'_> {
    /// A number, a formula of position and time, or a table of time.
    pub(crate) fn function(
        &mut self,
        item: &Item,
        kind: Kind,
        bound: Bound,
    ) -> Result<Function, Mistake> {
        let quantity = self.quantity(
            item,
            kind,
            &|variable| !matches!(variable, Variable::Unknown(_)),
            bound,
        )?;
        Ok(functions::of_quantity(quantity))
    }

    pub(crate) fn quantity(
        &mut self,
        item: &Item,
        kind: Kind,
        allowed: &dyn Fn(Variable) -> bool,
        bound: Bound,
    ) -> Result<Quantity, Mistake> {
        let (quantity, breakpoints) = self.reader.in_time(item, kind, allowed, bound)?;
        self.breakpoints.extend(breakpoints);
        if let Quantity::Formula(formula) = &quantity {
            self.note_phases(formula);
        }
        if let (Quantity::Formula(formula), Some(side)) = (&quantity, self.side) {
            self.check_resolution(item, formula, Some(side));
        }
        Ok(quantity)
    }

    fn note_phases(&mut self, formula: &Formula) {
        if let Some(end) = self.reader.end_time() {
            let own = formula.fastest_phase(self.reader.start_time(), end);
            self.fastest_phase = self.fastest_phase.max(own);
        }
    }

    /// Reads what lies on one side.
    pub(crate) fn on_side<T>(&mut self, side: Side, read: impl FnOnce(&mut Self) -> T) -> T {
        self.side = Some(side);
        let outcome = read(self);
        self.side = None;
        outcome
    }

    /// A source that is not averaged exactly, and so draws a warning if it is thinner than a cell.
    pub(crate) fn sampled_source(&mut self, item: &Item, kind: Kind) -> Result<Function, Mistake> {
        let quantity = self.quantity(item, kind, &|_| true, Bound::Any)?;
        if let Quantity::Formula(formula) = &quantity {
            // A factor in time may be zero whenever the whole is searched.
            let is_thin = |part: &Formula| self.is_too_thin(part, None);
            if formula
                .terms()
                .iter()
                .any(|term| is_thin(&term.shape) || is_thin(&term.rest))
            {
                self.warn_of_thin_feature(item);
            }
        }
        Ok(self.of_any(quantity))
    }

    /// Warns if a formula that is read at the nodes, of the box or of one side, is thinner than a cell.
    pub(super) fn check_resolution(&self, item: &Item, formula: &Formula, side: Option<Side>) {
        if self.is_too_thin(formula, side) {
            self.warn_of_thin_feature(item);
        }
    }

    fn is_too_thin(&self, formula: &Formula, side: Option<Side>) -> bool {
        let start = self.reader.start_time();
        let duration = self.reader.end_time().map_or(0.0, |end| end - start);
        let across = side.map(|side| {
            let nodes = self.grid.nodes(side.axis());
            let is_low = side == side.axis().sides()[0];
            (
                side.axis().index(),
                nodes[if is_low { 0 } else { nodes.len() - 1 }],
            )
        });
        let is_thin = |&fraction: &f64| {
            let shape = formula.with_values(|variable| match variable {
                Variable::Position(axis) => across
                    .filter(|across| across.0 == axis)
                    .map(|across| across.1),
                Variable::Time => Some(start + fraction * duration),
                Variable::Unknown(_) | Variable::Noise(_) => Some(SEARCHED_VALUE),
            });
            thin::find(&shape, &self.grid).is_some()
        };
        let times = if formula.depends_on(Variable::Time) {
            SEARCHED_TIMES.len()
        } else {
            1
        };
        SEARCHED_TIMES[..times].iter().any(is_thin)
    }

    pub(super) fn warn_of_thin_feature(&self, item: &Item) {
        let doubt = item
            .mistake("has a feature that is too narrow for the grid, so its amount may be far off");
        self.reader.warn(
            doubt.with_help("refine the grid there, or widen the feature and keep its integral"),
        );
    }

    /// A formula that may depend on the unknowns too.
    pub(crate) fn formula(&mut self, item: &Item) -> Result<Formula, Mistake> {
        let formula = self.reader.formula(item, Kind::ANY, &|_| true)?;
        self.breakpoints
            .extend(self.reader.breakpoints_of(item, &formula)?);
        self.note_phases(&formula);
        Ok(formula)
    }

    /// A number, a table of time, or a formula of position, time and the fields.
    pub(crate) fn coupled(
        &mut self,
        item: &Item,
        kind: Kind,
        bound: Bound,
    ) -> Result<Function, Mistake> {
        let quantity = self.quantity(item, kind, &|_| true, bound)?;
        Ok(self.of_any(quantity))
    }

    fn of_any(&self, quantity: Quantity) -> Function {
        let is_field = |variable| matches!(variable, Variable::Unknown(_));
        match quantity {
            Quantity::Formula(formula) if formula.variables().any(is_field) => {
                functions::of_fields(&formula, self.reader.unknowns().len())
            }
            given => functions::of_quantity(given),
        }
    }

    /// A number or a formula of position.
    pub(crate) fn of_position(
        &mut self,
        item: &Item,
        kind: Kind,
        bound: Bound,
    ) -> Result<Function, Mistake> {
        let is_position = |variable| matches!(variable, Variable::Position(_));
        let formula = self.reader.formula(item, kind, &is_position)?;
        match formula.as_constant() {
            Some(_) => self.reader.bounded(item, kind, bound).map(Function::from),
            None => {
                if self.side.is_some() {
                    self.check_resolution(item, &formula, self.side);
                }
                Ok(functions::of_formula(&formula))
            }
        }
    }

    /// The capacity of an equation or a species. It is read before that one's other coefficients.
    pub(crate) fn capacity(&mut self, section: Section<'_>) -> Result<Option<Function>, Mistake> {
        self.has_capacity = section.optional("capacity").is_some();
        section.read("capacity", |item| {
            self.of_position(item, Kind::ANY_DIFFERENCE, Bound::Positive)
        })
    }

    /// With a capacity, a coefficient of this kind has that capacity's unit as a factor.
    pub(crate) fn transport_kind(&self, kind: Kind) -> Kind {
        if self.has_capacity {
            Kind::ANY_DIFFERENCE
        } else {
            kind
        }
    }

    pub(crate) fn diffusivity(&mut self, item: &Item) -> Result<Diffusivity, Mistake> {
        let is_table = matches!(item.list(), Ok([first, ..]) if first.list().is_ok());
        if is_table || item.list().is_err() {
            return self
                .coupled(
                    item,
                    self.transport_kind(Kind::DIFFUSIVITY),
                    Bound::NonNegative,
                )
                .map(Diffusivity::new);
        }
        let mut along = axes::per_axis(item, self.dimension)?
            .into_iter()
            .zip(Axis::ALL);
        along.try_fold(Diffusivity::new(0.0), |all, (item, axis)| {
            Ok(all.with_axis(
                axis,
                self.coupled(
                    item,
                    self.transport_kind(Kind::DIFFUSIVITY),
                    Bound::NonNegative,
                )?,
            ))
        })
    }
}
