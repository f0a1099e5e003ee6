//! Whether the factorised matrix is good enough for a step.
//!
//! Where two of its factors are both stiff, their product is far larger than the matrix that it
//! stands for. It then shrinks an increment and the estimate of its error alike, so that a wrong
//! state looks steady. The residual of the true system shows it.

use std::mem::take;

use super::{Demand, Engine, Window, greatest, method::Method};

/// No check is needed if all factors but one are within this of the identity.
const MILD: f64 = 0.1;
/// The defect may be this multiple of the error allowed. That of a smooth solution is of the order of
/// the step's own error, and is in its estimate.
const MAX_DEFECT: f64 = 3.0;
/// It may be this fraction of the increment: with more, it is what keeps the steps short.
const MAX_RELATIVE_DEFECT: f64 = 0.1;
/// With fixed steps, which promise no accuracy, only a gross defect is sought: where two factors are
/// this stiff, one of this fraction of the increment.
const STIFF: f64 = 2.0;
const GROSS_DEFECT: f64 = 0.5;
/// The defect is what limits a step if the residual is this multiple of the estimate...
const DEFECT_SHARE: f64 = 2.0;
/// ...and the solution itself would allow one this many times as long, which pays for an unfactorised
/// solve. So would an estimate that is this many times too large.
const PAYOFF: f64 = 15.0;
const HOPELESS_RATIO: f64 = 50.0;
/// A step with a smaller ratio of errors is not limited by its error.
const LIMITING_RATIO: f64 = 0.5;

impl Engine {
    /// Whether the last step, with this ratio of errors, was kept short by its factorisation. That
    /// happens where the solution creeps while diffusion and reactions balance each other.
    pub(super) fn is_limited_by_defect(&self, ratio: f64, demand: &Demand<'_>) -> bool {
        let is_limited = |species: usize| {
            let outcome = self.outcomes[species];
            let is_slow = PAYOFF * outcome.curvature < demand.resolution() * outcome.change;
            self.defects[species] > DEFECT_SHARE * outcome.estimate
                && (is_slow || ratio > HOPELESS_RATIO)
                && self
                    .absolute_ratio(species, demand)
                    .max(self.relative_ratio(species, demand))
                    > LIMITING_RATIO * ratio
        };
        self.last.solve == super::step::Solve::Factorised
            && self.has_feedback()
            && ratio > LIMITING_RATIO
            && (0..self.members.len()).any(is_limited)
    }

    /// The greatest magnitude of a species in a wide array.
    pub(super) fn greatest_of(&self, species: usize, wide: &[f64]) -> f64 {
        let slot = self.members[species].slot;
        self.passes.run(
            &self.grid,
            Window::whole(&self.grid),
            [],
            #[inline(always)]
            |span, []| greatest(slot.of(span, wide).iter().copied()),
        )
    }

    /// Judges by the first stage, just solved.
    pub(super) fn is_factorisation_accurate(
        &mut self,
        method: &Method,
        demand: &Demand<'_>,
    ) -> bool {
        let weight = method.gamma * self.last.size;
        let [x, y, z] = self.speeds.axes.map(|rate| rate + self.speeds.sides);
        let rates = [self.speeds.reaction(), x, y, z];
        let factors = rates[..=self.grid.dimension()].iter();
        let is_fixed = demand.control.fixed_step_size().is_some();
        let mild = if is_fixed { STIFF } else { MILD };
        self.defects.fill(0.0);
        if method.stages < 2 || factors.filter(|&rate| weight * rate > mild).count() < 2 {
            return true;
        }
        let mut residual = take(&mut self.increments[1]);
        self.form_residual(method, &mut residual);
        let is_accurate = (0..self.members.len()).all(|species| {
            let increment = self.greatest_of(species, &self.increments[0]);
            let allowed = demand.allowed(species, increment);
            let negligible = if self.has_feedback() {
                demand.round_off(species)
            } else {
                MILD * allowed
            };
            let limit = match is_fixed {
                true => (GROSS_DEFECT * increment).max(MILD * allowed),
                false => (MAX_DEFECT * allowed)
                    .min(MAX_RELATIVE_DEFECT * increment)
                    .max(negligible),
            };
            self.defects[species] = self.greatest_of(species, &residual);
            // The defect is the true matrix's inverse times the residual. The residual bounds it, and
            // so does the residual over any one factor, which is the closer bound for stiff modes.
            self.defects[species] <= limit
                || (self.sweep(species, 1, weight, &mut residual)
                    && self.greatest_of(species, &residual) <= limit)
        });
        self.increments[1] = residual;
        is_accurate
    }

    /// Writes what the first increment leaves of its unfactorised equation.
    fn form_residual(&mut self, method: &Method, residual: &mut [f64]) {
        let (weight, grid) = (method.gamma * self.last.size, &self.grid);
        let (whole, increments) = (Window::whole(grid), &self.increments[0]);
        for (member, stage) in self.members.iter().zip(&mut self.stage) {
            self.passes
                .run(grid, whole, [stage.values_mut()], |span, [row]| {
                    row.copy_from_slice(member.slot.of(span, increments));
                    if let Some(potentials) = &self.potentials {
                        let slopes = span.of(&potentials.slopes[0]);
                        row.iter_mut()
                            .zip(slopes)
                            .for_each(|(value, slope)| *value *= slope);
                    }
                });
        }
        self.passes.run(
            grid,
            whole,
            [&mut *residual],
            #[inline(always)]
            |span, [rows]| {
                for (species, row) in rows.chunks_exact_mut(span.len).enumerate() {
                    let member = &self.members[species];
                    let own = member.slot.of(span, increments);
                    let rates = member.slot.of(span, &self.rates);
                    for ((out, rate), increment) in row.iter_mut().zip(rates).zip(own) {
                        *out = weight * rate - increment;
                    }
                    if self.depends_on_time {
                        for (out, drift) in row.iter_mut().zip(member.slot.of(span, &self.drift)) {
                            *out += weight * method.drifts[0] * drift;
                        }
                    }
                    member
                        .sweeps
                        .add_diffusion(span, weight, self.stage[species].values(), row);
                    for piece in span.pieces().filter(|_| self.reactions.is_some()) {
                        for (other, by) in self.members.iter().enumerate() {
                            let slopes = self.jacobian_on(piece).run(species, other);
                            let terms = slopes.iter().zip(by.slot.of(piece, increments));
                            for (out, (slope, increment)) in
                                row[piece.columns()].iter_mut().zip(terms)
                            {
                                *out += weight * slope * increment;
                            }
                        }
                    }
                    for gain in member.gains_on(span) {
                        let i = gain.node - span.start;
                        row[i] -= weight * member.loss(gain) * own[i];
                    }
                    for held in member.held_on(span) {
                        row[held.node - span.start] = 0.0;
                    }
                }
            },
        );
        for member in &self.members {
            member
                .sweeps
                .sides()
                .repeat_periodic_in(member.slot, grid, residual);
        }
    }
}
