//! Bringing a result back within its bounds, with the mass that it had.
//!
//! No linear method above order 1 keeps the sign at every step size (Bolley and Crouzeix, 1978). One
//! of order 3 undershoots in the tails of a spreading profile, and where a fast reaction has consumed
//! a species, by far less than its error. Rejecting those steps would tie a run to its fastest rate.

use super::{Demand, Engine, Window};
use crate::sweep::sum_in_lanes;

/// In a run, two tolerances of a species' mass may be moved whenever they are needed: a step may use
/// this share of what is left of them.
const RESERVE: f64 = 2.0;
const SHARE_OF_RESERVE: f64 = 0.02;
/// A third is spread evenly over the run's time, this much to a moment.
const SHARE_OF_MOMENT: f64 = 0.01;
/// No node gives or takes more than this fraction of its distance from a bound.
const MAX_TRANSFER: f64 = 0.5;

/// How far a result may pass its bounds.
#[derive(Clone, Copy, Debug)]
pub struct Allowance {
    /// An excess up to this is round-off, and is rounded away.
    pub round_off: f64,
    /// A greater one, up to this, is moved to or from the other nodes.
    pub excess: f64,
    /// The mass that the run has moved so far.
    pub moved_mass: f64,
}

/// The mass that it took to confine a result.
#[derive(Clone, Copy, Debug, Default)]
pub struct Confined {
    /// Added or removed, as round-off.
    pub rounded: f64,
    /// Moved between nodes.
    pub moved: f64,
}

impl Engine {
    /// Whether nothing but diffusion and given values acts on a species, so that it gains no new maximum.
    pub fn only_diffuses(&self, species: usize) -> bool {
        let member = &self.members[species];
        self.reactions.is_none() && member.carried.is_empty() && member.gains.is_empty()
    }

    /// Brings a species' result within `[lower, upper]`, unless that takes more than is allowed.
    pub fn confine(
        &mut self,
        species: usize,
        [lower, upper]: [f64; 2],
        allowance: Allowance,
        demand: &Demand<'_>,
    ) -> Option<Confined> {
        let outcome = self.outcomes[species];
        let excess = (lower - outcome.least).max(outcome.greatest - upper);
        if excess <= 0.0 {
            return Some(Confined::default());
        }
        if excess > allowance.round_off.max(allowance.excess) {
            return None;
        }
        let clamp = |value: f64| {
            let value = if value < lower { lower } else { value };
            if value > upper { upper } else { value }
        };
        let [removed, added] = self.integrals(species, |value| {
            let excess = value - clamp(value);
            [
                if excess > 0.0 { excess } else { 0.0 },
                if excess < 0.0 { -excess } else { 0.0 },
            ]
        });
        let room = |value: f64| {
            let (below, above) = (clamp(value) - lower, upper - clamp(value));
            if below < above { below } else { above }
        };
        let (mut confined, mut factor) = (Confined::default(), 0.0);
        if excess <= allowance.round_off {
            confined.rounded = removed + added;
        } else {
            let [mass, mut total_room] =
                self.integrals(species, |value| [value.abs(), room(value)]);
            let member = &self.members[species];
            let [nx, ny, _] = self.grid.shape();
            for held in &member.held {
                let node = [held.node % nx, held.node / nx % ny, held.node / (nx * ny)];
                let weight = self.grid.cell_volume(node) * member.sweeps.capacity().at(held.node);
                total_room -= weight * room(held.end);
            }
            confined.moved = removed + added;
            factor = (removed - added) / total_room;
            let budget = demand.control.tolerance() * mass;
            let reserve = (RESERVE * budget - allowance.moved_mass).max(0.0);
            let limit = SHARE_OF_RESERVE * reserve
                + SHARE_OF_MOMENT * budget * self.last.size / demand.moment;
            if !(confined.moved <= limit && total_room > 0.0 && factor.abs() <= MAX_TRANSFER) {
                return None;
            }
        }
        let values = self.stage[species].values_mut();
        self.passes.run(
            &self.grid,
            Window::whole(&self.grid),
            [&mut *values],
            #[inline(always)]
            |_, [row]| {
                row.iter_mut()
                    .for_each(|value| *value = clamp(*value) + factor * room(*value))
            },
        );
        for held in &self.members[species].held {
            values[held.node] = clamp(held.end);
        }
        Some(confined)
    }

    /// The integrals of the capacity times two functions of a species' result.
    fn integrals(&self, species: usize, integrands: impl Fn(f64) -> [f64; 2] + Sync) -> [f64; 2] {
        let [x, y, z] = crate::Axis::ALL.map(|axis| self.grid.volumes(axis));
        let capacity = self.members[species].sweeps.capacity().cells();
        let Sums(sums) = self.passes.run_with(
            &self.scratch,
            &self.grid,
            Window::whole(&self.grid),
            [],
            #[inline(always)]
            |span, [], buffer| {
                let mut sums = [0.0; 2];
                for piece in span.pieces() {
                    let weights = &mut buffer[..piece.len];
                    weights.copy_from_slice(&x[piece.columns()]);
                    if let Some(cells) = capacity {
                        let pairs = weights.iter_mut().zip(piece.of(cells.values()));
                        pairs.for_each(|(weight, capacity)| *weight *= capacity);
                    }
                    let values = piece.of(self.stage[species].values());
                    sums[0] += sum_in_lanes(values, weights, |(&value, weight)| {
                        weight * integrands(value)[0]
                    });
                    sums[1] += sum_in_lanes(values, weights, |(&value, weight)| {
                        weight * integrands(value)[1]
                    });
                }
                Sums(sums.map(|sum| sum * y[span.node[1]] * z[span.node[2]]))
            },
        );
        sums
    }
}

struct Sums([f64; 2]);

impl crate::sweep::Summary for Sums {
    fn empty() -> Self {
        Self([0.0; 2])
    }

    fn merge(self, later: Self) -> Self {
        Self([self.0[0] + later.0[0], self.0[1] + later.0[1]])
    }
}
