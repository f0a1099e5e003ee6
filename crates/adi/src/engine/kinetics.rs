//! The reactions on one piece of a row, and their implicit factor.
//!
//! Rates have a run of the piece's length for each species, and a Jacobian one for each pair.

use super::{Engine, Fault, Reactions, Solution, Span, greatest};

/// A pair of species amplifies only if its determinant is negative by this fraction. That of a
/// reversible reaction is zero but for round-off.
const MARGIN: f64 = 1e-5;

impl Engine {
    /// Writes the reactions' terms of u_t and, if wanted, their Jacobian, whose rows are zero at held
    /// nodes. `buffer` has room for the values.
    ///
    /// A stage may be negative where a user's function need not be defined. The rates are continued
    /// there along the tangents at the start of the step, which are those of its matrix.
    #[inline(always)]
    pub(super) fn react(
        &self,
        reactions: &dyn Reactions,
        (solution, piece): (Solution<'_>, Span),
        wants_jacobian: bool,
        buffer: &mut [f64],
        [rates, jacobian]: [&mut [f64]; 2],
    ) -> Result<(), Fault> {
        let (len, count) = (piece.len, self.members.len());
        let (nodes, is_clipped) = solution.on_noting_clips(piece, buffer);
        if wants_jacobian {
            jacobian.fill(0.0);
            reactions.evaluate(&nodes, rates, jacobian);
            for entry in &mut *jacobian {
                *entry = if entry.is_finite() { *entry } else { 0.0 };
            }
        } else {
            reactions.evaluate_rates(&nodes, rates, jacobian);
        }
        if !greatest(rates.iter().copied()).is_finite() {
            for (species, rates) in rates.chunks_exact(len).enumerate() {
                let checked = nodes
                    .row()
                    .check_finite(self.reaction_name, solution.time, rates);
                checked.map_err(Fault::of(species))?;
            }
        }
        let rows = rates
            .chunks_exact_mut(len)
            .zip(jacobian.chunks_exact_mut(count * len));
        for (member, (rates, row)) in self.members.iter().zip(rows) {
            let capacity = member.sweeps.capacity();
            capacity.divide(piece.start, rates);
            if wants_jacobian {
                let held = member.held_on(piece);
                for run in row.chunks_exact_mut(len) {
                    capacity.divide(piece.start, run);
                    held.iter()
                        .for_each(|held| run[held.node - piece.start] = 0.0);
                }
            }
        }
        if is_clipped {
            self.continue_below_zero((solution, piece), rates);
        }
        Ok(())
    }

    /// The same without the Jacobian, or a check of the rates.
    #[inline(always)]
    pub(super) fn react_unchecked(
        &self,
        (solution, piece): (Solution<'_>, Span),
        buffer: &mut [f64],
        [rates, spare]: [&mut [f64]; 2],
    ) {
        let Some(reactions) = &self.reactions else {
            return rates.fill(0.0);
        };
        let (nodes, is_clipped) = solution.on_noting_clips(piece, buffer);
        reactions.evaluate_rates(
            &nodes,
            rates,
            &mut spare[..self.members.len() * rates.len()],
        );
        for (member, rates) in self.members.iter().zip(rates.chunks_exact_mut(piece.len)) {
            member.sweeps.capacity().divide(piece.start, rates);
        }
        if is_clipped {
            self.continue_below_zero((solution, piece), rates);
        }
    }

    #[inline(always)]
    fn continue_below_zero(&self, (solution, piece): (Solution<'_>, Span), rates: &mut [f64]) {
        let (len, count) = (piece.len, self.members.len());
        for other in (0..count).filter(|&other| !solution.signed[other]) {
            let values = piece.of(solution.fields[other].values());
            if !values.iter().fold(false, |any, &value| any | (value < 0.0)) {
                continue;
            }
            for (species, rates) in rates.chunks_exact_mut(len).enumerate() {
                let slopes = self.jacobian_on(piece).run(species, other);
                for ((rate, slope), &value) in rates.iter_mut().zip(slopes).zip(values) {
                    *rate += slope * if value < 0.0 { value } else { 0.0 };
                }
            }
        }
    }

    /// The Jacobian at the start of the step, on one of a row's pieces.
    #[inline(always)]
    pub(super) fn jacobian_on(&self, piece: Span) -> Jacobian<'_> {
        let count = self.members.len();
        let entries = &self.jacobian[piece.start * count * count..][..piece.len * count * count];
        Jacobian {
            entries,
            count,
            len: piece.len,
        }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Jacobian<'a> {
    pub(super) entries: &'a [f64],
    pub(super) count: usize,
    pub(super) len: usize,
}

impl<'a> Jacobian<'a> {
    /// ∂fᵢ/∂uⱼ at each node.
    #[inline(always)]
    pub(super) fn run(self, i: usize, j: usize) -> &'a [f64] {
        &self.entries[(i * self.count + j) * self.len..][..self.len]
    }

    /// The greatest −∂fᵢ/∂uᵢ, ∂fᵢ/∂uᵢ and |∂fᵢ/∂uⱼ·∂fⱼ/∂uᵢ|, none of which depends on the species' units.
    #[inline(always)]
    pub(super) fn extremes(self) -> [f64; 3] {
        let [mut decay, mut growth, mut product] = [0.0_f64; 3];
        for i in 0..self.count {
            let own = || self.run(i, i).iter();
            decay = decay.max(greatest(
                own().map(|&slope| if slope < 0.0 { slope } else { 0.0 }),
            ));
            growth = growth.max(greatest(
                own().map(|&slope| if slope > 0.0 { slope } else { 0.0 }),
            ));
            for j in 0..i {
                let pairs = self.run(i, j).iter().zip(self.run(j, i));
                product = product.max(greatest(pairs.map(|(a, b)| a * b)));
            }
        }
        [decay, growth, product]
    }

    /// Writes a positive number where a species' errors grow, alone or with one other species.
    #[inline(always)]
    pub(super) fn mark_amplifying(self, i: usize, marks: &mut [f64]) {
        marks.copy_from_slice(self.run(i, i));
        for j in (0..self.count).filter(|&j| j != i) {
            let across = self.run(i, j).iter().zip(self.run(j, i));
            let along = self.run(i, i).iter().zip(self.run(j, j));
            for (mark, ((ij, ji), (ii, jj))) in marks.iter_mut().zip(across.zip(along)) {
                *mark = if ij * ji > (1.0 + MARGIN) * (ii * jj).abs() {
                    1.0
                } else {
                    *mark
                };
            }
        }
    }

    /// [`Jacobian::solve`] for two species, by Cramer's rule in one loop.
    #[inline(always)]
    fn solve_pair(self, weight: f64, changes: &mut [f64], stride: usize) {
        let (first, second) = changes.split_at_mut(stride);
        let (first, second) = (&mut first[..self.len], &mut second[..self.len]);
        let [a, b, c, d] = [
            self.run(0, 0),
            self.run(0, 1),
            self.run(1, 0),
            self.run(1, 1),
        ];
        for i in 0..self.len {
            let diagonal = [1.0 - weight * a[i], 1.0 - weight * d[i]];
            let across = [weight * b[i], weight * c[i]];
            let inverse = (diagonal[0] * diagonal[1] - across[0] * across[1]).recip();
            let known = [first[i], second[i]];
            first[i] = inverse * (diagonal[1] * known[0] + across[0] * known[1]);
            second[i] = inverse * (diagonal[0] * known[1] + across[1] * known[0]);
        }
    }

    /// Divides the changes by 1 − weight·J at every node, by elimination across the nodes at once.
    /// Each species' run of `changes` starts `stride` after the one before.
    ///
    /// There is no pivoting: a step long enough to make a pivot small is solved unfactorised.
    #[inline(always)]
    pub(super) fn solve(self, weight: f64, changes: &mut [f64], stride: usize, buffer: &mut [f64]) {
        if self.count == 2 {
            return self.solve_pair(weight, changes, stride);
        }
        let (len, row) = (self.len, self.count * self.len);
        let matrix = &mut buffer[..self.entries.len()];
        for (entry, slope) in matrix.iter_mut().zip(self.entries) {
            *entry = -weight * slope;
        }
        for k in 0..self.count {
            let (done, below) = matrix.split_at_mut((k + 1) * row);
            let (inverse, right) = done[k * row + k * len..].split_at_mut(len);
            inverse
                .iter_mut()
                .for_each(|pivot| *pivot = 1.0 / (1.0 + *pivot));
            let (known, rest) = changes[k * stride..].split_at_mut(len);
            for run in right.chunks_exact_mut(len) {
                multiply(run, inverse);
            }
            multiply(known, inverse);
            for (number, equation) in below.chunks_exact_mut(row).enumerate() {
                let (factors, entries) = equation[k * len..].split_at_mut(len);
                if greatest(factors.iter().copied()) != 0.0 {
                    for (entries, pivots) in
                        entries.chunks_exact_mut(len).zip(right.chunks_exact(len))
                    {
                        subtract_product(entries, factors, pivots);
                    }
                    subtract_product(&mut rest[(number + 1) * stride - len..], factors, known);
                }
            }
        }
        for k in (0..self.count).rev() {
            let (change, known) = changes[k * stride..].split_at_mut(len);
            let entries = matrix[k * row + (k + 1) * len..(k + 1) * row].chunks_exact(len);
            for (number, entries) in entries.enumerate() {
                subtract_product(change, entries, &known[(number + 1) * stride - len..]);
            }
        }
    }
}

#[inline(always)]
fn multiply(values: &mut [f64], factors: &[f64]) {
    for (value, factor) in values.iter_mut().zip(factors) {
        *value *= factor;
    }
}

#[inline(always)]
fn subtract_product(from: &mut [f64], first: &[f64], second: &[f64]) {
    for ((entry, first), second) in from.iter_mut().zip(first).zip(second) {
        *entry -= first * second;
    }
}
