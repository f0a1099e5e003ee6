//! Finishing a step: its result, its sign and its error.

use std::sync::Arc;

use adi::stepping::Trial;
use adi::{Field, StepControl};
use linalg_banded::SimdLevel;

use super::rows::greatest;
use super::state::Record;
use super::step::Stepper;
use crate::Error;

/// Zero may be passed by this fraction of a species' size, which is then rounded away.
const ROUND_OFF: f64 = 16.0 * f64::EPSILON;
/// Smaller values become zero, before they turn subnormal and slow the arithmetic.
const UNDERFLOW: f64 = 1e-280;
/// The estimate is that of a first-order step. Held to this many tolerances, it leaves the second-order
/// steps an error of about one tolerance while the solution changes by its own size.
const CALIBRATION: f64 = 3.0;
/// The estimate vanishes at an inflection in time, where the error does not. It counts as at least this
/// multiple of the square of the relative change.
const INFLECTION: f64 = 0.2;
/// In a moment of the run, so many tolerances of a species' mass may be moved to keep its sign.
const BORROWING: f64 = 0.03;
/// No estimate may exceed this fraction of a species' size.
const LOOSEST: f64 = 0.03;
/// Errors are relative to at least this fraction of a species' greatest value in the run.
const PEAK_FRACTION: f64 = 1e-4;

/// Within this fraction of a moment from the start, a species that is lost in the round-off of the
/// others is not judged.
const NASCENT: f64 = 1e-6;

/// What a step did to one species.
#[derive(Clone, Copy, Debug, Default)]
struct Outcome {
    greatest: f64,
    /// The magnitude of the most negative value.
    deficit: f64,
    estimate: f64,
    change: f64,
}

/// Adds half of `changes` to `values`.
fn finish(simd: SimdLevel, old: &[f64], values: &mut [f64], changes: &[f64]) -> Outcome {
    simd.run(
        #[inline(always)]
        || {
            let mut bits = [0_u64; 4];
            for ((value, change), old) in values.iter_mut().zip(changes).zip(old) {
                let sum = *value + 0.5 * change;
                *value = if sum.abs() < UNDERFLOW { 0.0 } else { sum };
                let sizes = [
                    *value,
                    if *value < 0.0 { *value } else { 0.0 },
                    0.5 * change,
                    sum - old,
                ];
                for (bits, size) in bits.iter_mut().zip(sizes) {
                    *bits = size.abs().to_bits().max(*bits);
                }
            }
            let [greatest, deficit, estimate, change] = bits.map(f64::from_bits);
            Outcome {
                greatest,
                deficit,
                estimate,
                change,
            }
        },
    )
}

/// Raises negative values to zero, and returns the mass that this adds.
fn round_up(field: &mut Field) -> f64 {
    let (grid, mut added) = (field.grid().clone(), 0.0);
    let nx = grid.shape()[0];
    let [x, y, z] = adi::Axis::ALL.map(|axis| grid.widths(axis));
    for (row, values) in field.values_mut().chunks_exact_mut(nx).enumerate() {
        if values.iter().fold(false, |any, &value| any | (value < 0.0)) {
            for (value, width) in values.iter_mut().zip(x).filter(|(value, _)| **value < 0.0) {
                added -= *value * width * y[row % y.len()] * z[row / y.len()];
                *value = 0.0;
            }
        }
    }
    added
}

/// Checks a field that is given, and rounds away what round-off left below zero.
pub(super) fn admit(
    field: &mut Field,
    name: &'static str,
    time: f64,
    size: f64,
) -> Result<f64, adi::Error> {
    let slack = ROUND_OFF * size.max(greatest(field.values().iter().copied()));
    match field
        .values()
        .iter()
        .position(|value| !(-slack..f64::INFINITY).contains(value))
    {
        Some(node) => Err(refusal(field, node, name, time)),
        None => Ok(round_up(field)),
    }
}

fn refusal(field: &Field, node: usize, name: &'static str, time: f64) -> adi::Error {
    adi::Error::InvalidValue {
        name,
        value: field.values()[node],
        point: field.grid().point(node),
        time,
        allowed: "finite and not negative",
    }
}

/// Why a step's result cannot be used.
pub(super) enum Flaw {
    TooLong,
    /// The step may have gone too far. The error counts once no step avoids it.
    Suspected(Error),
    Certain(Error),
}

/// What a step is judged against.
pub(super) struct Standard<'a> {
    pub(super) control: &'a StepControl,
    /// A time that is short beside the run.
    pub(super) moment: f64,
    /// From the start of the run to the end of the step.
    pub(super) elapsed: f64,
}

impl Stepper {
    /// Leaves the result in `stage`, and brings `records` to it. Returns the error over the error
    /// allowed.
    pub(super) fn settle(
        &mut self,
        trial: &Trial,
        standard: &Standard<'_>,
        old: &[Field],
        records: &mut [Record],
    ) -> Result<f64, Flaw> {
        let (mut ratio, largest) = (0.0_f64, greatest(records.iter().map(|record| record.peak)));
        for (index, record) in records.iter_mut().enumerate() {
            let values = self.stage[index].values_mut();
            self.species[index].copy_repeats(&mut self.changes[index]);
            let outcome = finish(
                self.space.workers.simd,
                old[index].values(),
                values,
                &self.changes[index],
            );
            if !outcome.greatest.is_finite() {
                return Err(Flaw::TooLong);
            }
            // The product of a chain of reactions starts with a power of time beyond the method's order.
            let is_nascent = record.started_empty
                && standard.elapsed <= NASCENT * standard.moment
                && outcome.greatest <= f64::EPSILON * largest;
            let slack = ROUND_OFF
                * record
                    .size
                    .max(outcome.greatest)
                    .max(PEAK_FRACTION * record.peak);
            if outcome.deficit > slack && !is_nascent {
                let flaw = self.explain_deficit(index, &old[index], trial.data_times, slack);
                let allowed =
                    BORROWING * standard.control.tolerance() * trial.step_size / standard.moment;
                let may_borrow = self.is_stiff && !matches!(flaw, Flaw::Certain(_));
                record.moved_mass += may_borrow
                    .then(|| self.borrow(index, allowed))
                    .flatten()
                    .ok_or(flaw)?;
            } else if outcome.deficit > 0.0 {
                record.rounded_mass += round_up(&mut self.stage[index]);
            }
            if !is_nascent {
                ratio = ratio.max(standard.ratio(trial.step_size, record, outcome));
            }
            (record.size, record.peak) = (outcome.greatest, record.peak.max(outcome.greatest));
        }
        Ok(ratio)
    }

    /// Fills a species' negative nodes from all its others in proportion, which keeps its mass. Returns
    /// the mass moved, unless that is more than the fraction `allowed`.
    ///
    /// Where a fast reaction consumes a species, its true value is far below the error of any step that
    /// is longer than the reaction. Rejecting those steps would tie the run to the reaction's time.
    fn borrow(&mut self, index: usize, allowed: f64) -> Option<f64> {
        let (species, field, given) = (
            &self.species[index],
            &mut self.stage[index],
            &mut self.changes[index],
        );
        let grid = field.grid().clone();
        species
            .fixed_nodes(&grid)
            .for_each(|node| given[node] = field.values()[node]);
        if species.fixed_nodes(&grid).any(|node| given[node] < 0.0) {
            return None;
        }
        species
            .fixed_nodes(&grid)
            .for_each(|node| field.values_mut()[node] = 0.0);
        let moved = round_up(field);
        let fraction = moved / field.integral();
        field
            .values_mut()
            .iter_mut()
            .for_each(|value| *value -= fraction * *value);
        species
            .fixed_nodes(&grid)
            .for_each(|node| field.values_mut()[node] = given[node]);
        (fraction <= allowed.min(LOOSEST)).then_some(moved)
    }

    fn explain_deficit(
        &self,
        index: usize,
        old: &Field,
        [time, end]: [f64; 2],
        slack: f64,
    ) -> Flaw {
        let (species, new, grid) = (&self.species[index], &self.stage[index], old.grid());
        if let Some(node) = species
            .fixed_nodes(grid)
            .find(|&node| new.values()[node] < -slack)
        {
            return Flaw::Suspected(species.blame(refusal(new, node, "the value on a side", end)));
        }
        let is_drained = |&node: &usize| {
            new.values()[node] < -slack
                && old.values()[node] + self.first_change(index, node) < -slack
        };
        let Some(node) = (0..grid.node_count()).find(is_drained) else {
            return Flaw::TooLong;
        };
        let error = Error::Drained {
            species: Arc::clone(&species.name),
            point: grid.point(node),
            time,
        };
        if old.values()[node] == 0.0 {
            Flaw::Certain(error)
        } else {
            Flaw::Suspected(error)
        }
    }
}

impl Standard<'_> {
    /// The step's error over the error allowed.
    fn ratio(&self, step_size: f64, before: &Record, outcome: Outcome) -> f64 {
        if outcome.change == 0.0 && outcome.estimate == 0.0
            || self.control.fixed_step_size().is_some()
        {
            return 0.0;
        }
        let tolerance = self.control.tolerance();
        let (size, fraction) = (
            before.size.max(outcome.greatest),
            (CALIBRATION * tolerance).min(LOOSEST),
        );
        let floor = self
            .control
            .atol()
            .map_or(PEAK_FRACTION * before.peak, |atol| atol / tolerance);
        let mut allowed = fraction * size.max(floor);
        if before.started_empty {
            // It grows as a power of time, so its early errors count against what it will soon be.
            let foreseen = (outcome.greatest - before.size) * self.moment / step_size;
            allowed = allowed.max((fraction * foreseen).min(LOOSEST * size));
        }
        let least =
            INFLECTION * outcome.change * (outcome.change / size.max(floor).max(f64::MIN_POSITIVE));
        let ratio = outcome.estimate.max(least) / allowed.max(f64::MIN_POSITIVE);
        if before.peak == 0.0 {
            ratio.min((step_size / self.moment).powi(2) / fraction)
        } else {
            ratio
        }
    }
}
