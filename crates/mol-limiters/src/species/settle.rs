//! Finishing a step: its result, its sign and its error.

use adi::stepping::{Trial, Verdict};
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
/// No estimate may exceed this fraction of a species' size.
const LOOSEST: f64 = 0.03;
/// Errors are relative to at least this fraction of a species' greatest value in the run.
const PEAK_FRACTION: f64 = 1e-4;

/// What a step did to one species.
#[derive(Clone, Copy, Debug, Default)]
struct Outcome {
    greatest: f64,
    /// The magnitude of the most negative value.
    deficit: f64,
    estimate: f64,
}

/// Adds half of `changes` to `values`.
fn finish(simd: SimdLevel, values: &mut [f64], changes: &[f64]) -> Outcome {
    simd.run(
        #[inline(always)]
        || {
            let mut bits = [0; 3];
            for (value, change) in values.iter_mut().zip(changes) {
                let sum = *value + 0.5 * change;
                *value = if sum.abs() < UNDERFLOW { 0.0 } else { sum };
                let sizes = [
                    *value,
                    if *value < 0.0 { *value } else { 0.0 },
                    0.5 * change,
                ];
                bits = [0, 1, 2].map(|i| sizes[i].abs().to_bits().max(bits[i]));
            }
            let [greatest, deficit, estimate] = bits.map(f64::from_bits);
            Outcome {
                greatest,
                deficit,
                estimate,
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

/// What a step is judged against.
pub(super) struct Standard<'a> {
    pub(super) control: &'a StepControl,
    /// A time that is short beside the run.
    pub(super) moment: f64,
}

impl Stepper {
    /// Leaves the result in `stage`, and brings `records` to it. Returns the error over the error
    /// allowed, or `None` for a result that is negative or not finite.
    ///
    /// # Errors
    /// If no shorter step would be admissible either.
    pub(super) fn settle(
        &mut self,
        trial: &Trial,
        standard: &Standard<'_>,
        old: &[Field],
        records: &mut [Record],
    ) -> Result<Option<f64>, Error> {
        let mut ratio = 0.0_f64;
        for (index, record) in records.iter_mut().enumerate() {
            let values = self.stage[index].values_mut();
            self.species[index].copy_repeats(&mut self.changes[index]);
            let outcome = finish(self.space.workers.simd, values, &self.changes[index]);
            if !outcome.greatest.is_finite() {
                return Ok(None);
            }
            let size = record
                .size
                .max(outcome.greatest)
                .max(PEAK_FRACTION * record.peak);
            if outcome.deficit > ROUND_OFF * size {
                return self
                    .find_drain(index, &old[index], trial.data_times, ROUND_OFF * size)
                    .map(|()| None);
            }
            if outcome.deficit > 0.0 {
                record.rounded_mass += round_up(&mut self.stage[index]);
            }
            ratio = ratio.max(standard.ratio(trial.step_size, record, outcome));
            (record.size, record.peak) = (outcome.greatest, record.peak.max(outcome.greatest));
        }
        Ok(Some(ratio))
    }

    /// Looks for a cause of negative values that is in the problem, not in the step.
    fn find_drain(
        &self,
        index: usize,
        old: &Field,
        [time, end]: [f64; 2],
        slack: f64,
    ) -> Result<(), Error> {
        let (species, new, grid) = (&self.species[index], &self.stage[index], old.grid());
        if let Some(node) = species
            .fixed_nodes(grid)
            .find(|&node| new.values()[node] < -slack)
        {
            return Err(species.blame(refusal(new, node, "the value on a side", end)));
        }
        let is_drained = |&node: &usize| {
            old.values()[node] == 0.0
                && new.values()[node] < -slack
                && self.first_change(index, node) < -slack
        };
        (0..grid.node_count())
            .find(is_drained)
            .map_or(Ok(()), |node| {
                Err(Error::Drained {
                    species: species.name.clone(),
                    point: grid.point(node),
                    time,
                })
            })
    }
}

impl Standard<'_> {
    /// The step's error over the error allowed.
    fn ratio(&self, step_size: f64, before: &Record, outcome: Outcome) -> f64 {
        if outcome.estimate == 0.0 || self.control.fixed_step_size().is_some() {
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
        let ratio = outcome.estimate / allowed.max(f64::MIN_POSITIVE);
        if before.peak == 0.0 {
            ratio.min((step_size / self.moment).powi(2) / fraction)
        } else {
            ratio
        }
    }

    pub(super) fn verdict(ratio: Option<f64>, courant: f64) -> Verdict {
        ratio.map_or(Verdict::Inadmissible, |ratio| Verdict::Estimated {
            ratio: ratio.max(courant * courant),
            power: 2.0,
        })
    }
}
