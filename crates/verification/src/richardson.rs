//! Richardson extrapolation to step size zero.

use crate::error::{Allowed, at_least, finite};
use crate::{Error, Sample, Sequence};

/// An estimate of a sequence's limit.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Extrapolation {
    /// The limit.
    pub value: f64,
    /// An estimate of its absolute error; see [`Sequence::extrapolate`].
    pub error: f64,
}

impl Sequence {
    /// Removes error terms in the given increasing powers of the step size, using one more of the
    /// finest samples than there are powers. The step sizes may be in any ratios.
    ///
    /// The error estimate is the change that removing the last power made, plus the amplified
    /// noise. It holds only if the powers are right. A spare sample puts that to the test: the
    /// estimate then also covers twice the change from the same extrapolation one level coarser.
    pub fn extrapolate(&self, powers: &[f64]) -> Result<Extrapolation, Error> {
        at_least(1, powers.len())?;
        at_least(powers.len() + 1, self.samples().len())?;
        Allowed::Positive.entries("power", powers.iter().copied())?;
        if let Some(index) = (1..powers.len()).find(|&index| powers[index] <= powers[index - 1]) {
            return Err(Error::InvalidEntry {
                name: "power",
                index,
                value: powers[index],
                allowed: "larger than the one before",
            });
        }
        let samples = self.samples();
        let Limit {
            value,
            amplification,
        } = limit(samples, powers)?;
        let one_power_fewer = limit(samples, &powers[..powers.len() - 1])?;
        let mut change = (value - one_power_fewer.value).abs();
        if samples.len() > powers.len() + 1 {
            let one_level_coarser = limit(&samples[..samples.len() - 1], powers)?;
            change = change.max(2.0 * (value - one_level_coarser.value).abs());
        }
        let noise = self.noise_in(&samples[samples.len() - powers.len() - 1..]);
        Ok(Extrapolation {
            value,
            error: finite(change + amplification * noise)?,
        })
    }
}

/// A weighted mean of samples, and what remains in it of each power of the step size.
struct Combination {
    weights: Vec<f64>,
    terms: Vec<f64>,
}

/// An extrapolated value.
struct Limit {
    value: f64,
    /// The sum of its absolute weights, by which it multiplies the samples' noise.
    amplification: f64,
}

/// The limit from the finest samples, by Brezinski and Håvie's
/// E-algorithm: each pass combines neighbours so that one more power cancels.
fn limit(samples: &[Sample], powers: &[f64]) -> Result<Limit, Error> {
    let samples = &samples[samples.len() - powers.len() - 1..];
    let mut combinations: Vec<Combination> = (0..samples.len())
        .map(|own| Combination {
            weights: (0..samples.len())
                .map(|other| f64::from(other == own))
                .collect(),
            terms: powers
                .iter()
                .map(|&p| (samples[own].step_size / samples[0].step_size).powf(p))
                .collect(),
        })
        .collect();
    for power in 0..powers.len() {
        let cancel = |[coarse, fine]: &[Combination; 2]| {
            let factor = fine.terms[power] / (coarse.terms[power] - fine.terms[power]);
            let mix = |coarse: &[f64], fine: &[f64]| {
                coarse
                    .iter()
                    .zip(fine)
                    .map(|(c, f)| f + factor * (f - c))
                    .collect()
            };
            Combination {
                weights: mix(&coarse.weights, &fine.weights),
                terms: mix(&coarse.terms, &fine.terms),
            }
        };
        combinations = combinations.array_windows().map(cancel).collect();
    }
    let weights = &combinations[0].weights;
    // The weights sum to 1, so summing differences from the finest value loses less to rounding.
    let finest = samples[samples.len() - 1].value;
    let correction: f64 = weights
        .iter()
        .zip(samples)
        .map(|(w, sample)| w * (sample.value - finest))
        .sum();
    Ok(Limit {
        value: finite(finest + correction)?,
        amplification: weights.iter().map(|weight| weight.abs()).sum(),
    })
}
