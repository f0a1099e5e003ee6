//! A problem as a law of the engine.
//!
//! Each equation is multiplied by (x/b)^m, with b the right end, and −c·u_t joins its source. The
//! intervals between jumps in x are the regions. The engine's unknowns are the fields over their units.

use super::terms::Site;
use super::{Number, Problem};
use crate::bvp::{SteadyLaw, generic, redirect};
use crate::engine::{
    Breaks, Ends, Equations, Instant, Law, Points, Side, Terms, Trial, Trigger, greatest,
};
use crate::scan::{inside, resolution};
use crate::{Dual, Error, Place};

/// The least size of a field, which leaves room to divide by it and a tolerance.
const LEAST_SIZE: f64 = 1e-140;

/// How the engine treats a field.
#[derive(Clone, Debug)]
pub(super) struct Field {
    /// A power of two near its size, so that the pivots are chosen among comparable unknowns.
    pub(super) unit: f64,
    /// Errors are relative to its present magnitude, but to no less than this. A floor of zero is set
    /// by the first magnitude that is tried.
    pub(super) floor: f64,
    /// It has no flux, and so may jump between regions.
    pub(super) is_immobile: bool,
    /// It keeps its initial data, while the others find a steady state.
    pub(super) is_frozen: bool,
    /// Rising values, between which the terms are smooth.
    pub(super) levels: Vec<f64>,
    /// The levels at which its least and its greatest value end a step.
    pub(super) bounds: [f64; 2],
}

pub(super) struct Balance<'a> {
    pub(super) problem: &'a Problem<'a>,
    pub(super) fields: Vec<Field>,
    /// The ends of the regions.
    pub(super) joints: Vec<f64>,
    /// Rising positions, between which the terms are smooth.
    pub(super) cuts: Vec<f64>,
    /// The time that the engine calls 0, and the times between which the terms do not jump.
    origin: f64,
    window: [f64; 2],
    /// The factor on the part of each flux that comes from the gradients; 1 but in a continuation.
    pub(super) diffusion: f64,
    /// The time over which jumps in the values at the joints are spread, and those jumps, by joint and
    /// then by field.
    pub(super) ramp: f64,
    jumps: Vec<f64>,
    pub(super) site: Site,
    initial: Vec<f64>,
    non_finite: Option<(f64, Place)>,
}

impl<'a> Balance<'a> {
    /// The law at the start time, whatever the engine's time.
    pub(super) fn new(problem: &'a Problem<'a>, joints: Vec<f64>) -> Self {
        let field = Field {
            unit: 1.0,
            floor: 0.0,
            is_immobile: false,
            is_frozen: false,
            levels: Vec::new(),
            bounds: [f64::NEG_INFINITY, f64::INFINITY],
        };
        Self {
            problem,
            fields: vec![field; problem.fields()],
            joints,
            cuts: Vec::new(),
            origin: problem.start_time,
            window: [problem.start_time; 2],
            diffusion: 1.0,
            ramp: 0.0,
            jumps: Vec::new(),
            site: Site::new(problem.fields()),
            initial: vec![0.0; problem.fields()],
            non_finite: None,
        }
    }

    /// Starts the engine's time at the first of two times, between which the terms do not jump.
    pub(super) fn enter(&mut self, period: [f64; 2]) {
        let [start, end] = period.map(|time| resolution([time; 2]).max(f64::MIN_POSITIVE));
        self.origin = period[0];
        self.window = [inside(period, start)[0], inside(period, end)[1]];
    }

    /// Spreads over the time `ramp` the jumps that the conditions call for in the engine's values.
    ///
    /// A jump looks alike on every time scale, so if Newton's method cannot take it in one step, no
    /// shorter step helps. The ramp errs like a delay by a fraction of its length.
    pub(super) fn spread_jumps(&mut self, at: &Instant<'_>, ramp: f64) {
        let count = self.fields.len();
        let last = self.joints.len() - 1;
        self.ramp = ramp;
        self.jumps = vec![0.0; (last + 1) * count];
        for (joint, region, side) in [(0, 0, Side::Left), (last, last - 1, Side::Right)] {
            for (index, field) in self.fields.iter().enumerate() {
                self.site.u[index] = (at.end(region, side, index) * field.unit).into();
                self.site.u_x[index] = Number::scalar(0.0, 0, generic(index));
            }
            let state = [&self.site.u[..], &self.site.u_x];
            self.problem
                .write_conditions(side, self.time(0.0), state, &mut self.site.residuals);
            for (jump, residual) in self.jumps[joint * count..]
                .iter_mut()
                .zip(&self.site.residuals)
            {
                if residual.scalars[0] == 0.0 {
                    *jump = residual.value;
                }
            }
        }
        for joint in 1..last {
            for index in (0..count).filter(|&index| !self.fields[index].is_immobile) {
                self.jumps[joint * count + index] =
                    at.end(joint, Side::Left, index) - at.end(joint - 1, Side::Right, index);
            }
        }
    }

    /// The time at which the terms are taken, when the engine's is `elapsed`.
    pub(super) fn time(&self, elapsed: f64) -> f64 {
        (self.origin + elapsed).clamp(self.window[0], self.window[1])
    }

    /// Writes the initial data as they are on a region's side of any jump.
    pub(super) fn write_initial(&self, region: usize, x: f64, u: &mut [f64]) {
        write_initial(self.problem, &self.joints[region..], x, u);
    }

    fn area(&self, x: f64) -> f64 {
        let radius = x / self.problem.span[1];
        match self.problem.equations.power() {
            0 => 1.0,
            1 => radius,
            _ => radius * radius,
        }
    }

    fn end_conditions<const D: usize>(
        &mut self,
        at: &Ends<'_, D>,
        region: usize,
        side: Side,
        residuals: &mut [Dual<0, D>],
    ) {
        let fluxes = at.flux(region, side);
        residuals.copy_from_slice(fluxes);
        if !self.problem.has_conditions(side) {
            return;
        }
        let area = self.area(self.problem.span[side as usize]);
        for (index, field) in self.fields.iter().enumerate() {
            self.site.u[index] = redirect(at.u(region, side)[index] * field.unit);
            self.site.u_x[index] = redirect(fluxes[index] / area);
        }
        let time = self.time(at.time);
        let state = [&self.site.u[..], &self.site.u_x];
        self.problem
            .write_conditions(side, time, state, &mut self.site.residuals);
        for (index, residual) in residuals.iter_mut().enumerate() {
            if !self.fields[index].is_frozen {
                *residual = redirect(self.site.residuals[index]);
            }
            if !residual.value.is_finite() && self.site.is_finite() {
                self.non_finite = Some((time, Place::Condition { index }));
            }
        }
    }
}

fn write_initial(problem: &Problem<'_>, ends: &[f64], x: f64, u: &mut [f64]) {
    let [left, right] = inside([ends[0], ends[1]], resolution(problem.span));
    let near = x.clamp(left, right);
    problem.write_initial(near, u);
    if near != x {
        // Even so small a shift would show in the gradient, so it is extrapolated away.
        let mut further = u.to_vec();
        problem.write_initial(near + (near - x), &mut further);
        for (value, further) in u.iter_mut().zip(further) {
            *value += *value - further;
        }
    }
}

impl<const D: usize> Equations<D> for Balance<'_> {
    fn terms(&mut self, at: &Points<'_, D>, terms: &mut Terms<'_, D>) {
        let count = self.fields.len();
        let time = self.time(at.time);
        let region = at.region;
        let has_frozen = self.fields.iter().any(|field| field.is_frozen);
        // In the narrowest elements a point can be rounded onto a jump.
        let ends = [self.joints[region], self.joints[region + 1]];
        let [left, right] = ends.map(|end| resolution([end; 2]));
        let within = [inside(ends, left)[0], inside(ends, right)[1]];
        for (point, &x) in at.x.iter().enumerate() {
            let x = x.clamp(within[0], within[1]);
            let first = point * count;
            for (index, field) in self.fields.iter().enumerate() {
                self.site.u[index] = redirect(at.u[first + index] * field.unit);
                self.site.u_x[index] = redirect(at.gradient[first + index] * field.unit);
            }
            self.site.evaluate(&self.problem.equations, x, time);
            if has_frozen {
                write_initial(self.problem, &ends, x, &mut self.initial);
            }
            let area = self.area(x);
            for (index, field) in self.fields.iter().enumerate() {
                let here = first + index;
                if field.is_frozen {
                    terms.source[here] = self.initial[index] - at.u[here] * field.unit;
                    continue;
                }
                let own = self.site.terms(index);
                let sum: f64 = own.all().iter().map(|term| term.value).sum();
                if !sum.is_finite() && self.site.is_finite() {
                    let place = Place::Residual { index, region, x };
                    self.non_finite = Some((time, place));
                }
                let [capacity, flux, source, stored] = own.all().map(redirect::<3, D>);
                terms.stored[here] = area * stored;
                terms.flux[here] = area * flux;
                terms.source[here] = area * (source - capacity * (at.u_t[here] * field.unit));
            }
            if self.diffusion != 1.0 {
                self.site.u_x.fill(0.0.into());
                self.site.evaluate(&self.problem.equations, x, time);
                for (index, flux) in terms.flux[first..][..count].iter_mut().enumerate() {
                    let carried = area * redirect::<3, D>(self.site.terms(index).flux);
                    *flux = carried + self.diffusion * (*flux - carried);
                }
            }
        }
    }

    fn conditions(&mut self, at: &Ends<'_, D>, joint: usize, residuals: &mut [Dual<0, D>]) {
        if joint == 0 {
            self.end_conditions(at, 0, Side::Left, residuals);
        } else if joint + 1 == self.joints.len() {
            self.end_conditions(at, joint - 1, Side::Right, residuals);
        } else {
            self.join(at, joint, residuals);
        }
        if at.time < self.ramp {
            let count = self.fields.len();
            let remaining = (1.0 - at.time / self.ramp).powi(3);
            for (residual, jump) in residuals
                .iter_mut()
                .zip(&self.jumps[joint * count..][..count])
            {
                *residual -= remaining * jump;
            }
        }
    }
}

impl Balance<'_> {
    /// Each field and its flux are continuous between regions, unless it has no flux.
    fn join<const D: usize>(&self, at: &Ends<'_, D>, joint: usize, residuals: &mut [Dual<0, D>]) {
        let (values, fluxes) = residuals.split_at_mut(self.fields.len());
        for (index, field) in self.fields.iter().enumerate() {
            let arriving = at.flux(joint - 1, Side::Right)[index];
            values[index] = if field.is_immobile || field.is_frozen {
                arriving
            } else {
                at.u(joint, Side::Left)[index] - at.u(joint - 1, Side::Right)[index]
            };
            fluxes[index] = at.flux(joint, Side::Left)[index] - arriving;
        }
    }
}

impl Law for Balance<'_> {
    fn has_rates(&self) -> bool {
        true
    }

    fn breaks(&mut self, _: usize, _: &[f64], breaks: &mut Breaks) {
        let first = &self.fields[0];
        let levels = first.levels.iter().map(|level| level / first.unit);
        breaks.levels.extend(levels);
        breaks.positions.extend(&self.cuts);
    }

    fn scales(&mut self, trial: &Trial<'_>, scales: &mut [f64]) {
        let count = self.fields.len();
        for (index, field) in self.fields.iter_mut().enumerate() {
            let magnitude = |of: &[f64]| greatest(of[index..].iter().step_by(count).copied());
            let size = magnitude(trial.start).max(magnitude(trial.end));
            if field.floor == 0.0 && size.is_finite() {
                field.floor = size * field.unit;
            }
            let scale = size.max(field.floor / field.unit).max(LEAST_SIZE);
            for entry in scales[index..].iter_mut().step_by(count) {
                *entry = scale;
            }
        }
    }

    /// Two for each field: its least value falls to one bound, or its greatest rises to the other.
    fn triggers(&mut self, at: &Instant<'_>, triggers: &mut Vec<Trigger>) {
        if self.fields.iter().all(|field| field.levels.is_empty()) {
            return;
        }
        for (index, field) in self.fields.iter().enumerate() {
            let values = (0..at.elements().nodes().len()).map(|node| at.node(node, index));
            let [least, most] = range(values).map(|value| value * field.unit);
            triggers.extend([field.bounds[0] - least, most - field.bounds[1]].map(Trigger::new));
        }
    }
}

impl SteadyLaw for Balance<'_> {
    fn is_upwind(&self) -> bool {
        true
    }

    fn take_non_finite(&mut self) -> Option<Error> {
        self.non_finite
            .take()
            .map(|(time, place)| Error::NonFinite {
                time,
                iteration: 0,
                place,
            })
    }
}

/// The least and the greatest of some values.
pub(super) fn range(values: impl IntoIterator<Item = f64>) -> [f64; 2] {
    let widen = |[least, most]: [f64; 2], value: f64| [least.min(value), most.max(value)];
    let empty = [f64::INFINITY, f64::NEG_INFINITY];
    values.into_iter().fold(empty, widen)
}
