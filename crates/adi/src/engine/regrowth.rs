//! What dwindles, and may grow again.
//!
//! An error that is negligible beside a species' peak is not negligible if the remainder is amplified
//! later. Following every decay to the end of the floating-point range would be slow, so the
//! reactions are probed for the species that can grow from next to nothing. Only those are followed.

use super::{
    Demand, Engine, PIECE, Reactions, Solution, Span, Window, finish::differences, greatest,
};
use crate::{Field, Function, Nodes, sweep::Summary};

/// Reactions that vary in time are probed at so many times of the run, or up to twice as many.
const PROBE_TIMES: f64 = 32.0;
/// A loop of species amplifies only by more than this fraction of their decay. A reversible reaction
/// is neutral but for the error of its Jacobian.
const MARGIN: f64 = 1e-5;
/// A species that can grow again is followed down to this, which is clear of underflow.
pub(super) const DEEPEST: f64 = 1e-250;
/// But not if it falls this many times as fast as any other changes.
const DOOMED: f64 = 2000.0;
/// Each factor e by which it dwindles counts as this much travel.
pub(super) const TRAVEL_PER_E_FOLD: f64 = 0.1;
/// A node is judged by its own value below this fraction of its species' size...
const SMALL: f64 = 0.1;
/// ...while transport changes its rate by less than this fraction...
const ISOLATED: f64 = 0.5;
/// ...unless it falls by more than so many factors e in a moment, and is soon beyond recovery.
const FASTEST_FALL: f64 = 30.0;
/// A rate of less than this many factors e in a moment counts as this.
const SLOWEST: f64 = 0.01;

/// What probing the reactions has shown.
#[derive(Default)]
pub(super) struct Outlook {
    /// Each species' initial size, at which the probes have it present.
    pub(super) levels: Vec<f64>,
    /// The spacing of the times probed, and their number.
    probed: (f64, usize),
    /// The greatest ∂fᵢ/∂uᵢ and |∂fᵢ/∂uⱼ| where i and j are absent: when all others are too, and when
    /// some are present.
    alone: Vec<f64>,
    accompanied: Vec<f64>,
    can_regrow: Vec<bool>,
}

impl Engine {
    /// Probes the reactions for a run between these times. The result does not depend on the state.
    pub fn foresee(&mut self, [start, horizon]: [f64; 2]) {
        let Some(reactions) = self.reactions.clone() else {
            return;
        };
        let duration = horizon - start;
        let mut wanted = (0.0, 1);
        if reactions.depends_on_time() && duration.is_normal() {
            // A power of two, so that a longer run adds to the times of a shorter one.
            let spacing = (duration / PROBE_TIMES).log2().floor().exp2();
            wanted = (spacing, (duration / spacing) as usize);
        }
        if wanted == self.outlook.probed {
            return;
        }
        let count = self.members.len();
        let mut outlook = std::mem::take(&mut self.outlook);
        if outlook.probed.0 != wanted.0 || !(1..wanted.1).contains(&outlook.probed.1) {
            outlook.probed.1 = 0;
            outlook.alone = vec![f64::NEG_INFINITY; count * count];
            outlook.accompanied = outlook.alone.clone();
        }
        for number in outlook.probed.1..wanted.1 {
            let probe = (&*reactions, start + (number as f64 + 0.5) * wanted.0);
            self.probe(probe, &|_| 0.0, &mut outlook.alone);
            for one in (0..count).filter(|_| count > 1) {
                let only = |species| f64::from(species == one) * outlook.levels[species];
                self.probe(probe, &only, &mut outlook.accompanied);
                if count > 2 {
                    let others = |species| f64::from(species != one) * outlook.levels[species];
                    self.probe(probe, &others, &mut outlook.accompanied);
                }
            }
        }
        outlook.probed = wanted;
        outlook.can_regrow = outlook.judge(count);
        self.outlook = outlook;
    }

    /// Raises `most` to the Jacobian among the absent species, where each has a uniform `level`.
    fn probe(
        &self,
        (reactions, time): (&dyn Reactions, f64),
        level: &dyn Fn(usize) -> f64,
        most: &mut [f64],
    ) {
        let (grid, count) = (&self.grid, self.members.len());
        let absent = || (0..count).filter(|&species| level(species) == 0.0);
        self.scratch.lend(|buffer| {
            for piece in Window::whole(grid).spans(grid).flat_map(Span::pieces) {
                let len = piece.len;
                let (values, rest) = buffer.split_at_mut(count * len);
                let (rates, rest) = rest.split_at_mut(count * len);
                let jacobian = &mut rest[..count * count * len];
                for (species, run) in values.chunks_exact_mut(len).enumerate() {
                    run.fill(level(species));
                }
                jacobian.fill(0.0);
                reactions.evaluate(&Nodes::new(piece.row(grid), time, values), rates, jacobian);
                for (i, j) in absent().flat_map(|i| absent().map(move |j| (i, j))) {
                    let run = &jacobian[(i * count + j) * len..][..len];
                    let most = &mut most[i * count + j];
                    for &slope in run {
                        let slope = if i == j { slope } else { slope.abs() };
                        if slope > *most {
                            *most = slope;
                        }
                    }
                }
            }
        });
    }

    /// Whether a species may grow again from next to nothing.
    pub fn can_regrow(&self, species: usize) -> bool {
        let may_change = self.depends_on_time || self.members.len() > 1;
        self.outlook.can_regrow.get(species) == Some(&true)
            || (may_change && self.members[species].sweeps.has_coupled_sides())
    }

    /// Whether a species, which changes at this relative `rate`, falls everywhere, and will have
    /// underflowed before anything else can change. `scale` gives the others' sizes.
    pub(super) fn is_doomed(
        &self,
        (species, field): (usize, &Field),
        rate: f64,
        scale: &dyn Fn(usize) -> f64,
    ) -> bool {
        let has_switches = self
            .reactions
            .iter()
            .any(|terms| terms.switches().iter().any(Function::depends_on_fields));
        let is_slow = |other: usize| {
            other == species || DOOMED * self.greatest_of(other, &self.rates) <= rate * scale(other)
        };
        let slot = self.members[species].slot;
        let falls = |span: Span| {
            let nodes = slot
                .of(span, &self.rates)
                .iter()
                .zip(span.of(field.values()));
            nodes.fold(true, |all, (rate, value)| {
                all & (rate * value.signum() <= 0.0)
            })
        };
        !self.depends_on_time
            && !has_switches
            && (0..self.members.len()).all(is_slow)
            && Window::whole(&self.grid).spans(&self.grid).all(falls)
    }

    /// For a species that can regrow, among the nodes that have little of it and only react: the
    /// greatest error over that allowed to the node's own value, and the greatest fall in factors e.
    pub(super) fn local_errors(
        &self,
        species: usize,
        old: &Field,
        demand: &Demand<'_>,
    ) -> [f64; 2] {
        // Where a field changes sign, a small value is no remainder.
        let outcome = self.outcomes[species];
        let has_one_sign = outcome.greatest.min(-outcome.least) <= SMALL * outcome.size();
        let applies = self.reactions.is_some() && self.can_regrow(species) && has_one_sign;
        let Some(method) = self.last.method.filter(|_| applies) else {
            return [0.0; 2];
        };
        let counted = demand.floor(species)..SMALL * (demand.history)(species).size;
        let per_moment = demand.moment.recip();
        // A rate that varies in time may pass through zero, and the error does not.
        let least_rate = f64::from(self.depends_on_time) * per_moment;
        let (step_size, fraction) = (self.last.size, demand.fraction());
        let per_rate = step_size / demand.resolution();
        let slot = self.members[species].slot;
        self.passes.run_with(
            &self.scratch,
            &self.grid,
            Window::whole(&self.grid),
            [],
            #[inline(always)]
            |span, [], buffer| {
                let mut found = [0.0; 2];
                for piece in span.pieces() {
                    let values = piece.of(old.values());
                    let slopes = self.jacobian_on(piece).run(species, species);
                    let rates = slot.of(piece, &self.rates);
                    let mut counts = [false; PIECE];
                    let nodes = values.iter().zip(slopes).zip(rates);
                    for (counts, ((value, slope), rate)) in counts.iter_mut().zip(nodes) {
                        let own = slope.abs().max(SLOWEST * per_moment) * value.abs();
                        *counts = (counted.start < value.abs())
                            & (value.abs() < counted.end)
                            & ((rate - slope * value).abs() <= ISOLATED * own)
                            & (-slope < FASTEST_FALL * per_moment);
                    }
                    if !counts.iter().fold(false, |any, &counts| any | counts) {
                        continue;
                    }
                    let [_, errors, _] =
                        differences(method, (slot, &self.increments), piece, buffer);
                    let nodes = || slopes.iter().zip(&counts);
                    let ratios = nodes().zip(errors.iter().zip(values));
                    let ratios = ratios.map(|((slope, &counts), (error, value))| {
                        // A step that resolves the rate has done all that is asked here.
                        let unresolved = (per_rate * slope.abs().max(least_rate)).powi(3);
                        let ratio = (error / (fraction * value)).abs().min(unresolved);
                        if counts { ratio } else { 0.0 }
                    });
                    let falls = nodes().map(|(&slope, &counts)| {
                        if counts & (slope < 0.0) {
                            step_size * slope
                        } else {
                            0.0
                        }
                    });
                    found = found.merge([greatest(ratios), greatest(falls)]);
                }
                found
            },
        )
    }

    /// Whether a species is settling on a state that time will make unstable, where it moves fastest.
    pub(super) fn is_settling_for_a_while(
        &self,
        species: usize,
        old: Solution<'_>,
        demand: &Demand<'_>,
    ) -> bool {
        let varying = self
            .reactions
            .as_ref()
            .filter(|terms| terms.depends_on_time());
        let Some(reactions) = varying else {
            return false;
        };
        let (grid, count) = (&self.grid, self.members.len());
        let slot = self.members[species].slot;
        let fastest = self.greatest_of(species, &self.rates);
        let node = Window::whole(grid).spans(grid).find_map(|span| {
            let mut rates = slot.of(span, &self.rates).iter();
            let place = rates.position(|rate| rate.abs() == fastest)?;
            Some(span.part(place..place + 1))
        });
        let Some(node) = node else {
            return false;
        };
        let remaining = (demand.duration() - demand.elapsed).max(0.0);
        self.scratch.lend(|buffer| {
            let (values, rest) = buffer.split_at_mut(count);
            let (rates, rest) = rest.split_at_mut(count);
            let jacobian = &mut rest[..count * count];
            let mut is_unstable = |share: f64| {
                let time = old.time + share * remaining;
                jacobian.fill(0.0);
                reactions.evaluate(&Solution { time, ..old }.on(node, values), rates, jacobian);
                jacobian[species * count + species] > 0.0
            };
            let mut later = (1..=PROBE_TIMES as u32).map(|number| f64::from(number) / PROBE_TIMES);
            !is_unstable(0.0) && later.any(is_unstable)
        })
    }
}

impl Outlook {
    /// A species can regrow if it lies on a loop that amplifies, or that another species promotes:
    /// how much there will be of that other is not known. One species is a loop by itself.
    fn judge(&self, count: usize) -> Vec<bool> {
        let pairs = || (0..count).flat_map(|i| (0..count).map(move |j| (i, j)));
        let entries = self.alone.iter().zip(&self.accompanied);
        let mut feeds: Vec<bool> = entries.map(|(a, b)| a.max(*b) > 0.0).collect();
        // Warshall's transitive closure.
        for through in 0..count {
            for (i, j) in pairs() {
                feeds[i * count + j] |= feeds[i * count + through] && feeds[through * count + j];
            }
        }
        let can_regrow = |species: usize| {
            let is_on_loop = |&other: &usize| {
                other == species
                    || (feeds[species * count + other] && feeds[other * count + species])
            };
            let members: Vec<usize> = (0..count).filter(is_on_loop).collect();
            let places = || {
                let row = |i: usize| members.iter().map(move |j| i * count + j);
                members.iter().copied().flat_map(row)
            };
            let is_promoted = |place: usize| {
                let alone = self.alone[place].max(f64::MIN);
                self.accompanied[place] > alone + MARGIN * alone.abs()
            };
            let block = places().map(|place| self.alone[place]).collect();
            places().any(is_promoted) || amplifies(block, members.len())
        };
        (0..count).map(can_regrow).collect()
    }
}

/// Whether a matrix with no negative entry off its diagonal has a positive eigenvalue. If it has none,
/// its negative is an M-matrix, and elimination meets no positive pivot.
fn amplifies(mut matrix: Vec<f64>, size: usize) -> bool {
    for k in 0..size {
        matrix[k * size + k] *= 1.0 + MARGIN;
    }
    for k in 0..size {
        let pivot = matrix[k * size + k];
        if pivot > 0.0 || (pivot == 0.0 && size > 1) {
            return true;
        }
        for i in k + 1..size {
            for j in k + 1..size {
                matrix[i * size + j] -= matrix[i * size + k] * matrix[k * size + j] / pivot;
            }
        }
    }
    false
}
