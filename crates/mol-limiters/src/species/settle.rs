//! Keeping species from being negative, and those that only diffuse from rising above their data.

use std::sync::Arc;

use adi::Field;
use adi::engine::{Allowance, Confined, Demand, Engine, greatest};
use adi::stepping::{Failure, Trial};

use super::state::Record;
use crate::Error;

/// Zero may be passed by this fraction of a species' size, which is then rounded away.
const ROUND_OFF: f64 = 16.0 * f64::EPSILON;

/// Checks a field that is given, and rounds away what round-off left below zero. Returns the mass
/// that this adds.
pub(super) fn admit(
    field: &mut Field,
    name: &'static str,
    time: f64,
    record: &Record,
) -> Result<f64, adi::Error> {
    let slack = ROUND_OFF * record.size.max(greatest(field.values().iter().copied()));
    let least = if record.signed { f64::MIN } else { -slack };
    if let Some(node) = field
        .values()
        .iter()
        .position(|value| !(least..f64::INFINITY).contains(value))
    {
        return Err(refusal(field, node, name, time, record.signed));
    }
    if record.signed || field.min() >= 0.0 {
        return Ok(0.0);
    }
    let grid = field.grid().clone();
    let nodes = adi::engine::Window::whole(&grid)
        .nodes()
        .zip(field.values_mut());
    let negative = nodes.filter(|(_, value)| **value < 0.0);
    Ok(negative
        .map(|(node, value)| -std::mem::take(value) * grid.cell_volume(node))
        .sum())
}

fn refusal(field: &Field, node: usize, name: &'static str, time: f64, signed: bool) -> adi::Error {
    adi::Error::InvalidValue {
        name,
        value: field.values()[node],
        point: field.grid().point(node),
        time,
        allowed: if signed {
            "finite"
        } else {
            "finite and not negative"
        },
    }
}

/// One species in the step that an engine has just taken.
pub(super) struct Settling<'a> {
    pub(super) species: usize,
    pub(super) name: &'a Arc<str>,
    pub(super) old: &'a Field,
    pub(super) trial: &'a Trial,
    pub(super) demand: &'a Demand<'a>,
}

impl Settling<'_> {
    /// Brings the result within its bounds, and brings `record` to it. Returns whether the step is admissible.
    pub(super) fn settle(
        &self,
        engine: &mut Engine,
        record: &mut Record,
    ) -> Result<bool, Failure<Error>> {
        let outcome = engine.outcome(self.species);
        let lower = if record.signed {
            f64::NEG_INFINITY
        } else {
            0.0
        };
        let mut upper = f64::INFINITY;
        if engine.only_diffuses(self.species) {
            let fields = [self.old, &engine.result()[self.species]];
            let given = engine
                .held_nodes(self.species)
                .flat_map(|node| fields.map(|field| field.values()[node]));
            upper = given.fold(record.peak, f64::max);
        }
        if outcome.least < lower || outcome.greatest > upper {
            let Some(confined) = self.confine(engine, record, [lower, upper])? else {
                return Ok(false);
            };
            record.rounded_mass += confined.rounded;
            record.moved_mass += confined.moved;
        }
        record.size = outcome.greatest.min(upper).max(-outcome.least.max(lower));
        record.peak = record.peak.max(record.size);
        Ok(true)
    }

    fn confine(
        &self,
        engine: &mut Engine,
        record: &Record,
        bounds: [f64; 2],
    ) -> Result<Option<Confined>, Failure<Error>> {
        let outcome = engine.outcome(self.species);
        let size = record.size.max(outcome.size());
        let mut round_off = ROUND_OFF * size.max((self.demand.history)(self.species).floor);
        if engine.is_nascent(self.species, self.demand) {
            round_off = size;
        }
        let mut suspicion = None;
        if bounds[0] - outcome.least > round_off {
            suspicion = self.explain_deficit(engine, round_off)?;
        }
        // With fixed steps nothing else holds the error, so only a fast reaction excuses a deficit.
        let excess = match self.demand.control.fixed_step_size() {
            None => self.demand.allowed(self.species, size),
            Some(_) if engine.is_stiff(self.trial.step_size) => size,
            Some(_) => 0.0,
        };
        let allowance = Allowance {
            round_off,
            excess,
            moved_mass: record.moved_mass,
        };
        match (
            engine.confine(self.species, bounds, allowance, self.demand),
            suspicion,
        ) {
            (None, Some(error)) => Err(Failure::Suspected(error)),
            (confined, _) => Ok(confined),
        }
    }

    /// Fails if the data make the species negative. Returns an error that may be the cause.
    fn explain_deficit(
        &self,
        engine: &Engine,
        slack: f64,
    ) -> Result<Option<Error>, Failure<Error>> {
        let (new, [time, end]) = (&engine.result()[self.species], self.trial.data_times);
        if let Some(node) = engine
            .held_nodes(self.species)
            .find(|&node| new.values()[node] < -slack)
        {
            let cause = refusal(new, node, "the value on a side", end, false);
            return Err(Failure::Suspected(Error::of_species(
                Arc::clone(self.name),
                cause,
            )));
        }
        let old = self.old.values();
        let is_drained = |&node: &usize| {
            new.values()[node] < -slack
                && old[node] + self.trial.step_size * engine.rate(self.species, node) < -slack
        };
        let error = |node| Error::Drained {
            species: Arc::clone(self.name),
            point: new.grid().point(node),
            time,
        };
        let is_free = |node: &usize| engine.held_nodes(self.species).all(|held| held != *node);
        let mut drained = (0..old.len()).filter(is_drained).peekable();
        let first = drained.peek().copied();
        match drained.filter(|&node| old[node] == 0.0).find(is_free) {
            Some(node) => Err(Failure::Certain(error(node))),
            None => Ok(first.map(error)),
        }
    }
}
