//! The part of Newton's iteration that acts node by node: the absorption and the bound u ≥ 0.
//!
//! With V = Uₙ + w and α = kc/2, each scheme solves w + α(Uₙᵖ + Vᵖ) = (diffusion over the step).
//! The Jacobian is E + K·A, where E = 1 + αpVᵖ⁻¹ is diagonal and infinite at V = 0 if p < 1. The
//! schemes solve (I + K·A·θ)s = residual with the finite damping θ = 1/E, and w gains θ·s.

use std::ops::Range;

use super::step::{Step, largest};
use crate::{Error, Grid};

/// Operations a node of [`Iterate::begin`].
pub(super) const BEGIN_OPERATIONS: u64 = 2;
/// Operations a node of [`Iterate::linearise`] and [`Iterate::update`] together.
pub(super) const ITERATION_OPERATIONS: u64 = 20;

/// A source lowers E. Keeping it above this changes the path to the root, not the root.
const LEAST_DIAGONAL: f64 = 0.5;

#[derive(Debug)]
pub(super) struct Iterate {
    /// w, with Uₙ + w ≥ 0. It stays zero on the sides.
    pub(super) increment: Vec<f64>,
    /// θ.
    pub(super) damping: Vec<f64>,
    /// αUₙᵖ.
    start_sink: Vec<f64>,
    /// α(Uₙᵖ + Vᵖ).
    sink: Vec<f64>,
}

impl Iterate {
    pub(super) const ARRAYS: usize = 4;

    pub(super) fn new(grid: &Grid) -> Result<Self, Error> {
        Ok(Self {
            increment: grid.zeros()?,
            damping: grid.zeros()?,
            start_sink: grid.zeros()?,
            sink: grid.zeros()?,
        })
    }

    /// Starts from V = Uₙ.
    #[inline(always)]
    pub(super) fn begin(&mut self, step: &Step<'_>, range: Range<usize>) {
        let (alpha, p) = coefficients(step);
        self.increment[range.clone()].fill(0.0);
        let nodes = self.start_sink[range.clone()]
            .iter_mut()
            .zip(&step.values[range]);
        if p == 0.5 {
            nodes.for_each(|(sink, u)| *sink = alpha * u.sqrt());
        } else if p == 1.0 {
            nodes.for_each(|(sink, u)| *sink = alpha * u);
        } else {
            nodes.for_each(|(sink, u)| *sink = alpha * u.powf(p));
        }
    }

    /// Turns the diffusion over the step into the residual, and sets θ.
    #[inline(always)]
    pub(super) fn linearise(&mut self, step: &Step<'_>, range: Range<usize>, residual: &mut [f64]) {
        let (_, p) = coefficients(step);
        if p == 0.5 {
            self.linearise_with(step, range, residual, f64::sqrt, |supply| supply);
        } else if p == 1.0 {
            self.linearise_with(step, range, residual, |v| v, |_| 1.0);
        } else {
            self.linearise_with(
                step,
                range,
                residual,
                |v| v.powf(p),
                |supply| supply.powf(1.0 / p - 1.0),
            );
        }
    }

    /// `power` is Vᵖ, and `chord` is V/Vᵖ as a function of Vᵖ.
    #[inline(always)]
    fn linearise_with(
        &mut self,
        step: &Step<'_>,
        range: Range<usize>,
        residual: &mut [f64],
        power: impl Fn(f64) -> f64,
        chord: impl Fn(f64) -> f64,
    ) {
        let (alpha, p) = coefficients(step);
        let strong = alpha > 0.0 && p < 1.0;
        let at_zero = (1.0 + alpha * p * 0f64.powf(p - 1.0)).max(LEAST_DIAGONAL);
        let per_alpha = alpha.recip();
        let (values, increment) = (&step.values[range.clone()], &self.increment[range.clone()]);
        let (start_sink, sink) = (
            &self.start_sink[range.clone()],
            &mut self.sink[range.clone()],
        );
        let (residual, damping) = (&mut residual[..range.len()], &mut self.damping[range]);
        for i in 0..values.len() {
            let v = values[i] + increment[i];
            let end_sink = alpha * power(v);
            sink[i] = start_sink[i] + end_sink;
            residual[i] -= increment[i] + sink[i];
            let (above, below) = if strong & (v < residual[i]) {
                // The tangent is nearly vertical here, so the node would stay frozen and the
                // iteration would seem to have converged. The chord to the value that absorbs the
                // residual lifts it without overshoot.
                let chord = chord(residual[i] * per_alpha).min(f64::MAX);
                (chord, chord + alpha)
            } else if v > 0.0 {
                (v, (v + p * end_sink).max(LEAST_DIAGONAL * v))
            } else {
                (1.0, at_zero)
            };
            damping[i] = above / below;
        }
    }

    /// Takes s from `solution` and returns the largest change of V.
    ///
    /// It leaves there the step's increment if this iteration is the last. That falls below −Uₙ by
    /// what diffusion takes from a node beyond its content; the absorption just stops at zero.
    #[inline(always)]
    pub(super) fn update(
        &mut self,
        step: &Step<'_>,
        range: Range<usize>,
        solution: &mut [f64],
    ) -> f64 {
        let (values, damping) = (&step.values[range.clone()], &self.damping[range.clone()]);
        let nodes = values.iter().zip(damping).zip(&self.sink[range.clone()]);
        let nodes = nodes.zip(&mut self.increment[range]).zip(solution);
        largest(
            nodes.map(|((((&u, &damping), &sink), increment), solution)| {
                let (old, free) = (*increment, *increment + damping * *solution);
                let shortfall = (*solution + (u + old) + sink.max(0.0)).min(0.0);
                (*increment, *solution) = if free <= -u {
                    (-u, shortfall - u)
                } else {
                    (free, free)
                };
                *increment - old
            }),
        )
    }
}

/// α and p.
#[inline(always)]
fn coefficients(step: &Step<'_>) -> (f64, f64) {
    let alpha = 0.5 * step.size * step.absorption.rate;
    (
        alpha,
        if alpha == 0.0 {
            1.0
        } else {
            step.absorption.exponent
        },
    )
}
