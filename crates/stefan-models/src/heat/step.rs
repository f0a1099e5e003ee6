//! One trial step: the choice of method, the maximum principle and the estimate of the error.

use adi::engine::Passage;
use adi::stepping::{Trial, Verdict};
use adi::{Field, StepControl};

use super::body::{Body, Run};
use super::bounds::{Span, project};
use super::conduction::{Conduction, Enthalpy};
use super::implicit::{Implicit, Settings};
use super::lanes::{self, dot};
use super::ring::Ring;
use super::source::Sources;
use super::table::Extremes;
use super::windows::Windows;
use super::{Error, State, explicit};

/// For each dimension, the stages at which an explicit step costs about as much as an implicit one.
const MAX_STAGES: [usize; 3] = [12, 100, 120];
/// The tolerance bounds this times h²·H″. A step of either method errs by about this times h³·H‴, so
/// over the time in which the solution changes the errors add up to about the tolerance.
const ERROR_CONSTANT: f64 = 0.05;
/// Kinks make the estimate jump from step to step, and a shorter step would meet the same kink. While
/// a front moves, a step within this factor of the tolerance is kept, and the next one is shortened.
const KINK: f64 = 3.0;
/// The tolerance refers to the span of the temperatures, but at least to this fraction of the highest.
const LEAST_SPAN: f64 = 1e-6;
/// No error below this fraction of the highest temperature is asked for.
const ROUND_OFF: f64 = 1e-12;
/// Newton's method leaves at most this fraction of the error allowed.
const NEWTON_SHARE: f64 = 0.03;
/// Fixed steps have no tolerance, so Newton's method takes this one.
const FIXED_TOLERANCE: f64 = 1e-7;
/// A step that leaves the maximum principle's bounds by this many tolerances is rejected.
const GROSS_EXCESS: f64 = 10.0;
/// An excess of this fraction of the temperature is the rounding of its formula.
const SLACK: f64 = 2.0 * f64::EPSILON;

/// What a method works in. It leaves its results in `end` and `inner`.
pub(super) struct Arrays<'a> {
    /// The enthalpy after the step.
    pub(super) end: &'a mut [f64],
    /// Its change up to some time within the step.
    pub(super) inner: &'a mut [f64],
    pub(super) first_rates: &'a mut [f64],
    pub(super) spare: &'a mut [f64],
    /// One for each part of the grid that may run in parallel.
    pub(super) rings: &'a mut [Ring],
}

impl<'a> Arrays<'a> {
    /// The candidate's temperature and liquid fraction are not known until the end, so they lend their room.
    fn new(candidate: &'a mut Candidate, inner: &'a mut [f64], rings: &'a mut [Ring]) -> Self {
        let [first_rates, spare, end] = candidate.fields.each_mut().map(Field::values_mut);
        Self {
            end,
            inner,
            first_rates,
            spare,
            rings,
        }
    }
}

pub(super) struct Outcome {
    /// The heat from the loads, the held sides and the sources.
    pub(super) supplied: f64,
    /// The fraction of the step to which [`Arrays::inner`] reaches.
    pub(super) inner_fraction: f64,
}

/// The result of the step last tried.
#[derive(Debug)]
pub(super) struct Candidate {
    /// In the order of [`State::fields`].
    pub(super) fields: [Field; 3],
    /// Of each region's temperatures.
    pub(super) spans: Vec<Span>,
    pub(super) supplied: f64,
}

#[derive(Debug)]
pub(super) struct Stepper {
    pub(super) conduction: Conduction,
    pub(super) candidate: Candidate,
    pub(super) loads_vary: bool,
    /// Of the run.
    pub(super) duration: f64,
    sources: Sources,
    windows: Windows,
    /// Made when it is first needed.
    implicit: Option<Implicit>,
    extremes: Vec<Extremes>,
    /// The other [`Arrays`] are the candidate's fields.
    inner: Vec<f64>,
    rings: Vec<Ring>,
    rows: [Vec<f64>; 2],
}

impl Stepper {
    pub(super) fn new(
        conduction: Conduction,
        sources: Sources,
        windows: Windows,
        loads_vary: bool,
    ) -> Result<Self, Error> {
        let grid = &conduction.body.grid;
        let regions = conduction.body.tables.materials.len();
        Ok(Self {
            candidate: Candidate {
                fields: [
                    Field::zeros(grid)?,
                    Field::zeros(grid)?,
                    Field::zeros(grid)?,
                ],
                spans: vec![Span::EMPTY; regions],
                supplied: 0.0,
            },
            loads_vary,
            duration: 0.0,
            sources,
            windows,
            implicit: None,
            extremes: vec![Extremes::NONE; regions],
            inner: grid.zeros()?,
            rings: vec![Ring::new(grid)],
            rows: [(); 2].map(|()| vec![0.0; grid.shape()[0]]),
            conduction,
        })
    }

    /// Divides the explicit stages into so many parts, at most, for rayon's threads.
    #[cfg(feature = "rayon")]
    pub(super) fn set_parts(&mut self, parts: usize) {
        let grid = &self.conduction.body.grid;
        let [_, ny, nz] = grid.shape();
        // A thinner part would be smaller than its ring.
        let most = ny * nz / (2 * super::ring::reach(grid) + 1);
        self.rings
            .resize_with(parts.min(most).max(1), || Ring::new(grid));
    }

    /// A bound on the fastest rate of decay at `state`, whose regions have these `spans`.
    pub(super) fn spectral_radius(
        &mut self,
        state: &State,
        spans: &[Span],
        time: f64,
    ) -> Result<f64, Error> {
        self.conduction
            .update(time, Enthalpy::of(state.enthalpy().values()))?;
        for (region, &span) in spans.iter().enumerate() {
            self.extremes[region] = self.conduction.body.tables.extremes(region, span);
        }
        Ok(self.conduction.spectral_radius(&self.extremes))
    }

    pub(super) fn attempt(
        &mut self,
        state: &State,
        spans: &[Span],
        control: &StepControl,
        trial: &Trial,
    ) -> Result<Verdict, Error> {
        self.conduction.reach = Span::union(spans);
        let stages = explicit::stages(
            trial.step_size * self.spectral_radius(state, spans, trial.data_times[0])?,
        );
        let start = state.enthalpy().values();
        let is_fixed = control.fixed_step_size().is_some();
        let dimension = self.conduction.body.grid.dimension();
        let explicit = if stages <= MAX_STAGES[dimension - 1] && !self.sources.is_coupled() {
            let arrays = Arrays::new(&mut self.candidate, &mut self.inner, &mut self.rings);
            explicit::step(
                &mut self.conduction,
                &mut self.sources,
                trial,
                stages,
                start,
                arrays,
            )?
        } else {
            None
        };
        let outcome = if let Some(outcome) = explicit {
            outcome
        } else {
            let arrays = Arrays::new(&mut self.candidate, &mut self.inner, &mut self.rings);
            let implicit = match &mut self.implicit {
                Some(implicit) => implicit,
                unmade => unmade.insert(Implicit::new(&self.conduction)?),
            };
            let tolerance = if is_fixed {
                FIXED_TOLERANCE
            } else {
                control.tolerance()
            };
            let accuracy = NEWTON_SHARE * allowed_error(tolerance, control.atol(), state.span);
            let is_coupled = self.sources.is_coupled()
                || self.conduction.exchanges.iter().any(|side| side.is_coupled);
            let settings = Settings {
                accuracy,
                loads_may_jump: self.loads_vary || is_coupled,
            };
            match implicit.step(
                (&mut self.conduction, &mut self.sources),
                trial,
                settings,
                start,
                arrays,
            )? {
                Some(outcome) => outcome,
                None => return Ok(Verdict::Inadmissible),
            }
        };
        self.candidate.supplied = outcome.supplied;

        let reached = self.describe();
        let mut span = state.span;
        span.merge(reached);
        let allowed = allowed_error(control.tolerance(), control.atol(), span);
        let ratio = self.error_ratio(state, outcome.inner_fraction, allowed, control.tolerance());
        let ratio = if is_fixed { 0.0 * ratio } else { ratio };
        let excess = self.conduction.reach.excess(reached);
        if !(ratio + outcome.supplied).is_finite()
            || ratio <= 1.0 && excess > GROSS_EXCESS * allowed
        {
            return Ok(Verdict::Inadmissible);
        }
        if ratio <= 1.0 && !is_fixed {
            let passage = Passage {
                times: trial.data_times,
                fields: [&state.fields[..1], &self.candidate.fields[..1]],
                duration: self.duration,
                tolerance: control.tolerance(),
                scale: &|_| allowed / control.tolerance(),
                capacity: &|_, _| f64::INFINITY,
            };
            let body = &self.conduction.body;
            if let Some(verdict) = self.windows.objection(&passage, body, &self.extremes) {
                return Ok(verdict);
            }
        }
        if excess > SLACK * reached.high.abs() {
            let end = self.candidate.fields[2].values_mut();
            self.candidate.supplied -= project(&self.conduction, self.conduction.reach, start, end);
            self.describe();
        }
        Ok(Verdict::Estimated { ratio, power: 2.0 })
    }

    /// Completes the candidate from its enthalpy, and returns the span of its temperatures.
    fn describe(&mut self) -> Span {
        let [temperature, liquid, enthalpy] =
            self.candidate.fields.each_mut().map(Field::values_mut);
        self.conduction
            .body
            .describe(enthalpy, temperature, liquid, &mut self.candidate.spans);
        Span::union(&self.candidate.spans)
    }

    /// The estimated error over the error allowed. H″ comes from how far the enthalpy bows from its
    /// chord at the inner stage.
    ///
    /// A node's temperature has a kink when a front passes it. The error there is local and soon
    /// diffuses, so the norm is a mean. Its weights are the nodes' changes, so that
    /// parts of the grid in which nothing happens do not dilute it.
    fn error_ratio(&mut self, state: &State, fraction: f64, allowed: f64, tolerance: f64) -> f64 {
        let body: &Body = &self.conduction.body;
        // The enthalpy that may be wrong in a region, and in a cell of it that melts or freezes.
        let allowances = |region: usize| {
            let sensible = allowed * self.extremes[region].least_capacity;
            [
                sensible,
                sensible + tolerance * body.tables.materials[region].latent_heat,
            ]
        };
        let mut norm = Norm {
            enthalpy: [state.enthalpy().values(), self.candidate.fields[2].values()],
            liquid: [
                state.liquid_fraction().values(),
                self.candidate.fields[1].values(),
            ],
            inner: &self.inner,
            fraction,
            is_held: &self.conduction.is_held,
            rows: &mut self.rows,
            sum: 0.0,
            total: 0.0,
            changes_phase: false,
        };
        body.simd.run(
            #[inline(always)]
            || {
                for Run { nodes, region } in &body.runs {
                    norm.add(nodes.start, nodes.len(), allowances(*region));
                }
            },
        );
        for irregular in &body.irregular {
            let of_cell = |which: usize| {
                body.sum_parts(irregular.node, |part| {
                    part.weight * allowances(part.region)[which]
                })
            };
            norm.add(irregular.node, 1, [of_cell(0), of_cell(1)]);
        }
        let ratio = if norm.total == 0.0 {
            0.0
        } else {
            norm.sum / norm.total
        };
        if norm.changes_phase && (1.0..=KINK).contains(&ratio) {
            1.0
        } else {
            ratio
        }
    }
}

/// The sums of [`Stepper::error_ratio`]. Each pair is before and after the step.
struct Norm<'a> {
    enthalpy: [&'a [f64]; 2],
    liquid: [&'a [f64]; 2],
    inner: &'a [f64],
    fraction: f64,
    is_held: &'a [bool],
    rows: &'a mut [Vec<f64>; 2],
    /// Of the weighted errors, and of the weights.
    sum: f64,
    total: f64,
    changes_phase: bool,
}

impl Norm<'_> {
    #[inline(always)]
    fn add(&mut self, first: usize, count: usize, [plain, melting]: [f64; 2]) {
        let scales = [plain.recip(), melting.recip()];
        let factor = 2.0 * ERROR_CONSTANT / (self.fraction * (1.0 - self.fraction));
        let start = &self.enthalpy[0][first..][..count];
        let end = &self.enthalpy[1][first..][..count];
        let liquid_before = &self.liquid[0][first..][..count];
        let liquid_after = &self.liquid[1][first..][..count];
        let inner = &self.inner[first..][..count];
        let is_held = &self.is_held[first..][..count];
        let [errors, weights] = &mut *self.rows;
        let errors = &mut errors[..count];
        let weights = &mut weights[..count];
        for i in 0..count {
            let scale = if liquid_before[i] == liquid_after[i] {
                scales[0]
            } else {
                scales[1]
            };
            let scale = if is_held[i] { 0.0 } else { scale };
            let change = end[i] - start[i];
            let error = scale * factor * (inner[i] - self.fraction * change);
            errors[i] = error.abs();
            weights[i] = (scale * change).abs() + error.abs();
        }
        self.changes_phase = self.changes_phase || liquid_before != liquid_after;
        self.sum += dot(errors, weights);
        self.total += lanes::sum(weights);
    }
}

/// In kelvin, for a run that has met this `span` of temperatures.
fn allowed_error(tolerance: f64, atol: Option<f64>, span: Span) -> f64 {
    let relative = tolerance * span.width().max(LEAST_SPAN * span.high);
    relative.max(ROUND_OFF * span.high).max(atol.unwrap_or(0.0))
}
