//! The right-hand side of a stage, formed in one pass over the rows.

use std::mem::take;

use super::{Engine, Fault, Flow, Solution, Span, Speeds, Window, greatest, kinetics::Jacobian};
use crate::{Error, Field, sweep::Summary};

/// A stage lags if the reactions' stiffness has fallen to less than the reciprocal of this.
const MAX_SOFTENING: f64 = 2.0;

/// What a pass writes: `weight`·F at a solution, if there is one, plus multiples of wide arrays.
#[derive(Clone, Copy, Default)]
pub(super) struct Sum<'a> {
    pub(super) solution: Option<Solution<'a>>,
    pub(super) is_start: bool,
    pub(super) weight: f64,
    /// The fraction of the step, for the held nodes' paths, and the step's reciprocal.
    pub(super) held: [f64; 2],
    pub(super) terms: &'a [(f64, &'a [f64])],
    /// Whether the sum is then divided by the reactions' factor, 1 − weight·J.
    pub(super) divides: bool,
    /// If not empty, the stage's lag is measured in these units of each species.
    pub(super) lag_units: &'a [f64],
}

impl Engine {
    /// Takes the rates and their Jacobian at the start of a step.
    pub fn begin(&mut self, time: f64, fields: &[Field], flow: &mut dyn Flow) -> Result<(), Fault> {
        let flow_rate = self.sample(time, Some(fields), true, flow)?;
        let (mut rates, mut jacobian) = (take(&mut self.rates), take(&mut self.jacobian));
        let solution = self.solution(time, fields);
        let sum = Sum {
            solution: Some(solution),
            is_start: true,
            weight: 1.0,
            ..Sum::default()
        };
        let found = self.form(&sum, &mut rates, &mut jacobian);
        (self.rates, self.jacobian) = (rates, jacobian);
        let [decay, growth, product, _] = found?;
        self.speeds = Speeds {
            flow: flow_rate,
            decay,
            growth,
            coupling: product.sqrt(),
            ..Speeds::default()
        };
        self.measure_transport(time, fields);
        Ok(())
    }

    pub(super) fn solution<'a>(&'a self, time: f64, fields: &'a [Field]) -> Solution<'a> {
        Solution {
            time,
            fields,
            signed: &self.signed,
        }
    }

    fn measure_transport(&mut self, time: f64, fields: &[Field]) {
        if self
            .members
            .iter()
            .any(|member| member.sweeps.depends_on_fields())
        {
            for (size, field) in self.sizes.iter_mut().zip(fields) {
                *size = greatest(field.values().iter().copied());
            }
        }
        let slopes = self
            .potentials
            .as_ref()
            .map(|potentials| &potentials.slopes[0]);
        let slope = slopes.map_or(1.0, |slopes| greatest(slopes.iter().copied()));
        let mut speeds = self.speeds;
        for (species, member) in self.members.iter().enumerate() {
            for (fastest, rate) in speeds.axes.iter_mut().zip(member.sweeps.diffusion_rates()) {
                *fastest = fastest.max(slope * rate);
            }
            let at = (species, self.solution(time, fields));
            self.scratch.lend(|buffer| {
                member
                    .sweeps
                    .side_slopes(at, &self.sizes, buffer, &mut |_, other, slope| {
                        if other == species {
                            speeds.sides = speeds.sides.max(slope.abs());
                        }
                    });
            });
        }
        self.speeds = speeds;
    }

    /// Evaluates what a pass cannot: the diffusivities, the sides, the potential and the flow, at
    /// `fields` or else at the stage. Returns the flow's fastest rate.
    pub(super) fn sample(
        &mut self,
        time: f64,
        fields: Option<&[Field]>,
        is_start: bool,
        flow: &mut dyn Flow,
    ) -> Result<f64, Fault> {
        let solution = Solution {
            time,
            fields: fields.unwrap_or(&self.stage),
            signed: &self.signed,
        };
        let mut fastest = 0.0_f64;
        for (species, member) in self.members.iter_mut().enumerate() {
            member
                .sample(solution, is_start, &self.scratch)
                .map_err(Fault::of(species))?;
            if !member.carried.is_empty() {
                let rate = flow.rates(species, solution, self.passes, &mut member.carried);
                let capacity = member.sweeps.capacity().least();
                fastest = fastest.max(rate.map_err(Fault::of(species))? / capacity);
                member
                    .sweeps
                    .sides()
                    .repeat_periodic(&self.grid, &mut member.carried);
            }
        }
        let Some(potentials) = &mut self.potentials else {
            return Ok(fastest);
        };
        let (law, level, grid) = (&potentials.law, usize::from(!is_start), &self.grid);
        self.passes.run_with(
            &self.scratch,
            grid,
            Window::whole(grid),
            [&mut potentials.values[level], &mut potentials.slopes[level]],
            #[inline(always)]
            |span, [potentials, slopes], buffer| {
                for piece in span.pieces() {
                    let potentials = &mut potentials[piece.columns()];
                    let slopes = &mut slopes[piece.columns()];
                    let visible = solution.on(piece, buffer).values(0);
                    law.evaluate(visible, potentials, slopes);
                    if law.exponent().is_none() {
                        let row = piece.row(grid);
                        row.check_finite("the law φ", time, potentials)?;
                        row.check_non_negative("the slope of the law φ", time, slopes)?;
                    }
                    let values = piece.of(solution.fields[0].values()).iter().zip(visible);
                    for ((potential, slope), (value, visible)) in
                        potentials.iter_mut().zip(&*slopes).zip(values)
                    {
                        *potential += slope * (value - visible);
                    }
                }
                Ok::<_, Error>(())
            },
        )?;
        Ok(fastest)
    }

    /// Writes a sum to the wide array `out`, and the Jacobian to `jacobian` unless that is empty.
    /// Returns that Jacobian's extremes, and the lag.
    pub(super) fn form(
        &self,
        sum: &Sum<'_>,
        out: &mut [f64],
        jacobian: &mut [f64],
    ) -> Result<[f64; 4], Fault> {
        let pairs = self.members.len().pow(2);
        self.passes.run_with(
            &self.scratch,
            &self.grid,
            Window::whole(&self.grid),
            [out, jacobian],
            #[inline(always)]
            |span, [out, jacobian], buffer| {
                let mut found = [0.0; 4];
                for piece in span.pieces() {
                    let kept = jacobian.get_mut(piece.node[0] * pairs..piece.columns().end * pairs);
                    found = found.merge(self.form_piece(sum, piece, out, kept, buffer)?);
                }
                Ok(found)
            },
        )
    }

    #[inline(always)]
    fn form_piece(
        &self,
        sum: &Sum<'_>,
        piece: Span,
        row: &mut [f64],
        kept: Option<&mut [f64]>,
        buffer: &mut [f64],
    ) -> Result<[f64; 4], Fault> {
        let (len, count, nx) = (piece.len, self.members.len(), self.members[0].slot.nx);
        let (values, rest) = buffer.split_at_mut(count * len);
        let (rates, spare) = rest.split_at_mut(count * len);
        let mut found = [0.0; 4];
        match (sum.solution, &self.reactions) {
            (Some(solution), Some(reactions)) => {
                let wants_jacobian = kept.is_some() || !sum.lag_units.is_empty();
                let entries = kept.unwrap_or(&mut spare[..count * count * len]);
                self.react(
                    &**reactions,
                    (solution, piece),
                    wants_jacobian,
                    values,
                    [rates, entries],
                )?;
                if sum.is_start {
                    found[..3].copy_from_slice(
                        &Jacobian {
                            entries,
                            count,
                            len,
                        }
                        .extremes(),
                    );
                }
            }
            (Some(_), None) => rates.fill(0.0),
            (None, _) => {}
        }
        for (species, rates) in rates.chunks_exact_mut(len).enumerate() {
            let slot = self.members[species].slot;
            let out = &mut row[species * nx..][piece.columns()];
            match sum.solution {
                Some(solution) => {
                    self.write_rates(sum, (solution, species), piece, [rates, values, out], None);
                }
                None => out.fill(0.0),
            }
            // Two terms at a time, so that their arrays are fetched together.
            let mut terms = sum.terms.iter().filter(|term| term.0 != 0.0);
            while let Some(&(weight, term)) = terms.next() {
                let nodes = out.iter_mut().zip(slot.of(piece, term));
                if let Some(&(next_weight, next)) = terms.next() {
                    for ((out, value), next) in nodes.zip(slot.of(piece, next)) {
                        *out += weight * value + next_weight * next;
                    }
                } else {
                    nodes.for_each(|(out, value)| *out += weight * value);
                }
            }
            if let Some(unit) = sum.lag_units.get(species) {
                let now = Jacobian {
                    entries: spare,
                    count,
                    len,
                }
                .run(species, species);
                let before = self.jacobian_on(piece).run(species, species);
                found[3] = found[3].merge(lag(sum.weight, out, [before, now]) / unit);
            }
        }
        if sum.divides && self.reactions.is_some() {
            self.jacobian_on(piece)
                .solve(sum.weight, &mut row[piece.node[0]..], nx, spare);
        }
        Ok(found)
    }

    /// Writes `base` plus the sum's weight times a species' F to `out`. `rates` has its reactions, and
    /// is spoilt.
    #[inline(always)]
    pub(super) fn write_rates(
        &self,
        sum: &Sum<'_>,
        (solution, species): (Solution<'_>, usize),
        piece: Span,
        [rates, spare, out]: [&mut [f64]; 3],
        base: Option<&[f64]>,
    ) {
        let member = &self.members[species];
        let operator = member.operator(sum.is_start);
        let potential = match &self.potentials {
            Some(potentials) => &potentials.values[usize::from(!sum.is_start)],
            None => solution.fields[species].values(),
        };
        if !member.carried.is_empty() {
            let spare = &mut spare[..piece.len];
            spare.copy_from_slice(piece.of(&member.carried));
            operator.capacity().divide(piece.start, spare);
            for (rate, carried) in rates.iter_mut().zip(&*spare) {
                *rate += carried;
            }
        }
        for gain in member.gains_on(piece) {
            rates[gain.node - piece.start] += gain.rate;
        }
        operator.write_with_diffusion(piece, (sum.weight, base), potential, [rates, out]);
        let [fraction, inverse_step] = sum.held;
        for held in member.held_on(piece) {
            let i = held.node - piece.start;
            out[i] = base.map_or(0.0, |base| base[i])
                + sum.weight * (inverse_step * held.slope(fraction));
        }
    }
}

/// How much further a stage would move if its matrix had the reactions' present stiffness.
///
/// A matrix that is far stiffer than the equation holds a node still, and the estimate of its error
/// with it. That happens when a saturating sink is overrun, or a fast reaction is switched off.
#[inline(always)]
fn lag(weight: f64, residuals: &[f64], [before, now]: [&[f64]; 2]) -> f64 {
    let stiffness = |slope: f64| 1.0 - weight * if slope < 0.0 { slope } else { 0.0 };
    let nodes = residuals.iter().zip(before.iter().zip(now));
    greatest(nodes.map(|(residual, (&before, &now))| {
        let excess = stiffness(before) - MAX_SOFTENING * stiffness(now);
        let excess = if excess > 0.0 { excess } else { 0.0 };
        residual * (excess / (stiffness(before) * stiffness(now)))
    }))
}
