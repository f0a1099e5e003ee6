//! Stabilised explicit methods of order 3, for diffusion that is only moderately stiff.
//!
//! With s stages a method is stable for kλ down to about −0.45·s². As in Medovikov's DUMKA3, it is a
//! chain of Euler steps, one for each real root of its stability polynomial but the least, and then
//! three stages that restore the order. A link of the chain is one pass that reads a field and writes one.

mod table;

use std::mem::{swap, take};

use super::{
    Demand, Engine, Fault, Flow, Span, Window,
    evaluate::Sum,
    method::{MAX_STAGES, Method},
};
use crate::Field;

/// A method aims at this fraction of its reach, since the rates change within a step.
const MARGIN: f64 = 0.97;
/// The round-off that a method amplifies may be this fraction of the error allowed to the step's change.
const NOISE_SHARE: f64 = 0.1;
/// Diffusion must be this many times as fast as the other terms. Where they nearly balance it, the
/// Euler steps err in the stiff modes, and accuracy keeps the steps short.
const DOMINANCE: f64 = 4.0;
/// One pass writes so many fields. For more, the reactions are evaluated again.
const GROUP: usize = 6;

/// The coefficients of a method. Its increments are the change along the chain, and k·F at the start,
/// the middle and the end of what is left of the step.
struct Tableau {
    /// It is stable for kλ from 0 down to minus this.
    reach: f64,
    /// The greatest factor by which later stages multiply round-off.
    noise: f64,
    /// The Euler steps, as fractions of the whole.
    steps: &'static [f64],
    /// The weight of the middle increment in the last stage.
    coupling: f64,
    /// The weights of the last three increments in the result, and of all in its error and in k²·u″.
    weights: [f64; 3],
    error: [f64; MAX_STAGES],
    curvature: [f64; MAX_STAGES],
}

impl Tableau {
    const fn method(&self) -> Method {
        let mut start = 0.0;
        let mut link = 0;
        while link < self.steps.len() {
            start += self.steps[link];
            link += 1;
        }
        let rest = 1.0 - start;
        Method {
            stages: MAX_STAGES,
            is_implicit: false,
            gamma: 1.0,
            chain: self.steps,
            times: [0.0, start, start + 0.5 * rest, 1.0],
            drifts: [0.0; MAX_STAGES],
            values: [
                [0.0; MAX_STAGES],
                [1.0, 0.0, 0.0, 0.0],
                [1.0, 0.5 * rest, 0.0, 0.0],
                [1.0, rest - self.coupling, self.coupling, 0.0],
            ],
            recycled: [[0.0; MAX_STAGES]; MAX_STAGES],
            change: [1.0, self.weights[0], self.weights[1], self.weights[2]],
            error: self.error,
            curvature: self.curvature,
        }
    }
}

static METHODS: [Method; table::TABLEAUX.len()] = {
    let mut methods = [table::TABLEAUX[0].method(); table::TABLEAUX.len()];
    let mut number = 1;
    while number < methods.len() {
        methods[number] = table::TABLEAUX[number].method();
        number += 1;
    }
    methods
};

impl Engine {
    /// Whether diffusion is what makes the problem stiff, so that the eigenvalues lie near the
    /// negative axis.
    pub(super) fn suits_stabilised(&self) -> bool {
        DOMINANCE * (self.speeds.reaction() + self.speeds.flow) < self.speeds.diffusion()
    }

    /// Gershgorin's bound on the eigenvalues.
    fn spectral_radius(&self) -> f64 {
        self.speeds.total() + self.speeds.diffusion()
    }

    /// The longest step that takes at most so many stages.
    pub(super) fn stabilised_reach(&self, most_stages: usize) -> f64 {
        let allowed = table::TABLEAUX
            .iter()
            .take_while(|tableau| tableau.stages() <= most_stages);
        MARGIN * allowed.last().map_or(0.0, |tableau| tableau.reach) / self.spectral_radius()
    }

    /// The method with the fewest stages that is stable for a step, unless it would have too many, or
    /// its round-off would drown the motion of a species.
    pub(super) fn stabilised(
        &self,
        size: f64,
        most_stages: usize,
        demand: &Demand<'_>,
    ) -> Option<&'static Method> {
        let needed = size * self.spectral_radius() * (1.0 - f64::EPSILON.sqrt());
        let mut methods = table::TABLEAUX.iter().zip(&METHODS);
        let (tableau, method) = methods.find(|(tableau, _)| needed <= MARGIN * tableau.reach)?;
        let is_clear = |species: usize| {
            let noise = tableau.noise * f64::EPSILON * (demand.history)(species).size;
            noise <= demand.round_off(species) || {
                let change = size * self.greatest_of(species, &self.rates);
                change == 0.0 || noise <= NOISE_SHARE * demand.fraction() * change
            }
        };
        let serves = self.suits_stabilised()
            && tableau.stages() <= most_stages
            && (0..self.members.len()).all(is_clear);
        serves.then_some(method)
    }

    /// Takes a method's Euler steps. Leaves their result in the stage, and their change as the first
    /// increment.
    pub(super) fn run_chain(
        &mut self,
        method: &Method,
        [start, end]: [f64; 2],
        old: &[Field],
        flow: &mut dyn Flow,
    ) -> Result<(), Fault> {
        let size = self.last.size;
        let mut fraction = method.chain[0];
        swap(&mut self.increments[0], &mut self.rates);
        self.form_stage(&[fraction * size], old);
        swap(&mut self.increments[0], &mut self.rates);
        for (link, &step) in method.chain.iter().enumerate().skip(1) {
            self.repeat_periodic_stage();
            let time = start + fraction * (end - start);
            self.sample_stage(time, flow)?;
            let (mut next, mut change) =
                (take(&mut self.next_stage), take(&mut self.increments[0]));
            let sum = Sum {
                solution: Some(self.solution(time, &self.stage)),
                weight: step * size,
                held: [fraction, size.recip()],
                ..Sum::default()
            };
            let is_last = link + 1 == method.chain.len();
            for (number, group) in next.chunks_mut(GROUP).enumerate() {
                let change = if is_last { &mut change[..] } else { &mut [] };
                self.euler_step(&sum, (number * GROUP, group), (old, change));
            }
            self.next_stage = std::mem::replace(&mut self.stage, next);
            self.increments[0] = change;
            fraction += step;
        }
        self.repeat_periodic_stage();
        for member in &self.members {
            let sides = member.sweeps.sides();
            sides.repeat_periodic_in(member.slot, &self.grid, &mut self.increments[0]);
        }
        Ok(())
    }

    fn repeat_periodic_stage(&mut self) {
        for (member, stage) in self.members.iter().zip(&mut self.stage) {
            member
                .sweeps
                .sides()
                .repeat_periodic(&self.grid, stage.values_mut());
        }
    }

    /// Writes an Euler step from the stage to the fields of a group, which starts at the species `first`.
    /// Unless the wide array `change` is empty, it gets their differences from `old`.
    ///
    /// A rate that is not finite is not reported here. It spoils the step, and a shorter one meets it.
    fn euler_step(
        &self,
        sum: &Sum<'_>,
        (first, group): (usize, &mut [Field]),
        (old, change): (&[Field], &mut [f64]),
    ) {
        let Some(solution) = sum.solution else {
            return;
        };
        let (count, len) = (self.members.len(), group.len());
        let mut arrays = std::iter::once(change).chain(group.iter_mut().map(Field::values_mut));
        let arrays: [_; GROUP + 1] = std::array::from_fn(|_| arrays.next().unwrap_or_default());
        self.passes.run_with(
            &self.scratch,
            &self.grid,
            Window::whole(&self.grid),
            arrays,
            #[inline(always)]
            |span: Span, [change, mut rows @ ..], buffer| {
                for piece in span.pieces() {
                    let (values, rest) = buffer.split_at_mut(count * piece.len);
                    let (rates, spare) = rest.split_at_mut(count * piece.len);
                    self.react_unchecked((solution, piece), values, [rates, spare]);
                    for (species, row) in (first..).zip(&mut rows[..len]) {
                        let rates = &mut rates[species * piece.len..][..piece.len];
                        let base = piece.of(solution.fields[species].values());
                        let out = &mut row[piece.columns()];
                        self.write_rates(
                            sum,
                            (solution, species),
                            piece,
                            [rates, values, out],
                            Some(base),
                        );
                        if !change.is_empty() {
                            let change = &mut change[species * span.len..][piece.columns()];
                            let pairs = out.iter().zip(piece.of(old[species].values()));
                            for (change, (new, old)) in change.iter_mut().zip(pairs) {
                                *change = new - old;
                            }
                        }
                    }
                }
            },
        );
    }
}

impl Tableau {
    fn stages(&self) -> usize {
        self.steps.len() + MAX_STAGES - 1
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The result of one step of length 1 from `start`, and the estimate of its error.
    fn step(method: &Method, start: f64, rate: impl Fn(f64, f64) -> f64) -> [f64; 2] {
        let (mut time, mut value) = (0.0, start);
        for step in method.chain {
            value += step * rate(time, value);
            time += step;
        }
        let mut increments = [value - start, 0.0, 0.0, 0.0];
        let dot = |a: [f64; 4], b: [f64; 4]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
        for stage in 1..MAX_STAGES {
            increments[stage] = rate(
                method.times[stage],
                start + dot(method.values[stage], increments),
            );
        }
        [
            start + dot(method.change, increments),
            dot(method.error, increments),
        ]
    }

    #[test]
    fn every_method_has_order_3_and_damps_its_whole_interval() {
        for (tableau, method) in table::TABLEAUX.iter().zip(&METHODS) {
            for power in 0..3 {
                let [integral, estimate] = step(method, 0.0, |time, _| time.powi(power));
                assert!((integral - 1.0 / f64::from(power + 1)).abs() < 1e-14);
                assert!((estimate - if power == 2 { 0.08 } else { 0.0 }).abs() < 1e-13);
            }
            let z = -1e-2_f64;
            let [decayed, estimate] = step(method, 1.0, |_, value| z * value);
            assert!((decayed - z.exp()).abs() < 0.03 * z.powi(4));
            assert!((estimate / z.powi(3) - 0.04).abs() < 1e-3);
            for point in 0..=5000 {
                let z = -0.5 - (tableau.reach - 0.5) * f64::from(point) / 5000.0;
                assert!(
                    step(method, 1.0, |_, value| z * value)[0].abs() < 0.71,
                    "{z}"
                );
            }
        }
    }
}
