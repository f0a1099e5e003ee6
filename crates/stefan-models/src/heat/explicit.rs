//! The Runge–Kutta–Legendre method of order 2 (Meyer, Balsara and Aslam, 2014).
//!
//! With s stages it is stable for (s² + s − 2)/4 explicit limits. A stage is one pass over the grid,
//! so it beats the implicit method unless a step spans very many of those limits.

use adi::stepping::Trial;

use super::Error;
use super::bounds::Span;
use super::conduction::{Conduction, Enthalpy};
use super::lanes::prefetch;
use super::ring::{self, Ring};
use super::source::{Release, Sources};
use super::step::{Arrays, Outcome};

/// At the very limit of stability the fastest mode is not damped.
const MARGIN: f64 = 1.05;
/// The estimate of the error needs an inner stage of order 2.
const MIN_STAGES: usize = 3;
/// Heat that a load may have brought unseen spreads over about one cell for each stage. With this
/// weight, the estimate of the shortest step counts nearly all of it.
const UNSEEN_WEIGHT: f64 = 6.0;
/// A load has jumped if it changes from one stage to the next by this fraction of the greatest on its side.
const JUMP: f64 = 0.05;

/// A stage's arrays on fewer nodes stay in a second-level cache of 1 MiB, and need no prefetching.
const MIN_PREFETCHED_NODES: usize = 1 << 15;
/// A page of memory.
const MAX_PREFETCHED_ROW: usize = 512;

/// The stages that a step needs. `stiffness` is its size times the spectral radius.
pub(super) fn stages(stiffness: f64) -> usize {
    let exact = 0.5 * ((9.0 + 8.0 * MARGIN * stiffness).sqrt() - 1.0);
    (exact.ceil() as usize).max(MIN_STAGES)
}

/// With D the change since the start of the step and F the rate, a stage sets
/// D_j = μ·D_{j−1} + ν·D_{j−2} + h·(μ̃·F_{j−1} + γ̃·F_0).
#[derive(Clone, Copy)]
struct Weights {
    mu: f64,
    nu: f64,
    mu_tilde: f64,
    gamma_tilde: f64,
}

impl Weights {
    fn new(stage: usize, stages: usize) -> Self {
        let b = |j: usize| {
            if j < 2 {
                1.0 / 3.0
            } else {
                (j * j + j - 2) as f64 / (2 * j * (j + 1)) as f64
            }
        };
        let w = 4.0 / (stages * stages + stages - 2) as f64;
        if stage == 1 {
            return Self {
                mu: 0.0,
                nu: 0.0,
                mu_tilde: b(1) * w,
                gamma_tilde: 0.0,
            };
        }
        let j = stage as f64;
        let mu = (2.0 * j - 1.0) / j * b(stage) / b(stage - 1);
        Self {
            mu,
            nu: if stage == 2 {
                0.0
            } else {
                -(j - 1.0) / j * b(stage) / b(stage - 2)
            },
            mu_tilde: mu * w,
            gamma_tilde: -(1.0 - b(stage - 1)) * mu * w,
        }
    }

    /// The recurrence for one number, whose last two changes are `[older, newer]`.
    fn advance(self, [older, newer]: [f64; 2], rate: f64, first_rate: f64) -> [f64; 2] {
        [
            newer,
            self.mu * newer
                + self.nu * older
                + self.mu_tilde * rate
                + self.gamma_tilde * first_rate,
        ]
    }
}

/// One stage's pass over the grid.
struct Pass<'a> {
    conduction: &'a Conduction,
    /// At the two ends of the step, between which the stage lies at `fraction`.
    sources: [&'a Release; 2],
    fraction: f64,
    /// With the step size in μ̃ and γ̃.
    weights: Weights,
    stage: usize,
    is_inner: bool,
    is_last: bool,
    /// With D_{j−1} as its change.
    enthalpy: Enthalpy<'a>,
}

impl Pass<'_> {
    /// Advances the rows from `first_row` on, of which `arrays` has F_0, D_{j−2} and the inner change.
    /// There is one ring for each part that may run in parallel.
    fn run(&self, first_row: usize, arrays: [&mut [f64]; 3], rings: &mut [Ring]) {
        #[cfg(feature = "rayon")]
        if rings.len() > 1 {
            let length = self.conduction.zeros.len();
            let rows = arrays[0].len() / length * (rings.len() / 2) / rings.len();
            let (near_rings, far_rings) = rings.split_at_mut(rings.len() / 2);
            let [a, b, c] = arrays.map(|array| array.split_at_mut(rows * length));
            rayon::join(
                || self.run(first_row, [a.0, b.0, c.0], near_rings),
                || self.run(first_row + rows, [a.1, b.1, c.1], far_rings),
            );
            return;
        }
        self.conduction.body.simd.run(
            #[inline(always)]
            || self.advance(first_row, arrays, &mut rings[0]),
        );
    }

    #[inline(always)]
    fn advance(&self, first_row: usize, arrays: [&mut [f64]; 3], ring: &mut Ring) {
        let [first_rates, older, inner] = arrays;
        let Weights {
            mu,
            nu,
            mu_tilde,
            gamma_tilde,
        } = self.weights;
        let fraction = self.fraction;
        let zeros = &self.conduction.zeros[..];
        let length = zeros.len();
        // The loops of a row take turns at their arrays, which leaves memory idle in between. So each
        // row asks for the next, unless it is long enough for the processor to do that.
        let prefetches =
            self.enthalpy.start.len() >= MIN_PREFETCHED_NODES && length <= MAX_PREFETCHED_ROW;
        let lead = (ring::reach(&self.conduction.body.grid) + 2) * length;
        ring.begin(first_row);
        for (number, first) in (first_row..).zip((0..older.len()).step_by(length)) {
            if prefetches {
                prefetch(first_rates, first + length, length);
                prefetch(older, first + length, length);
                for source in self.sources {
                    prefetch(source.row(number + 1).unwrap_or_default(), 0, length);
                }
            }
            let rates = &self.conduction.row_rates(number, self.enthalpy, ring)[..length];
            if prefetches {
                let Enthalpy { start, change } = self.enthalpy;
                prefetch(start, number * length + lead, length);
                prefetch(change.unwrap_or_default(), number * length + lead, length);
            }
            let first_rates = &mut first_rates[first..][..length];
            let older = &mut older[first..][..length];
            let early = &self.sources[0].row(number).unwrap_or(zeros)[..length];
            let late = &self.sources[1].row(number).unwrap_or(zeros)[..length];
            let Some(newer) = self.enthalpy.change else {
                for i in 0..length {
                    first_rates[i] = rates[i] + early[i];
                    older[i] = mu_tilde * first_rates[i];
                }
                continue;
            };
            let newer = &newer[number * length..][..length];
            if self.stage == 2 {
                older.fill(0.0);
            }
            for i in 0..length {
                let rate = rates[i] + (early[i] + fraction * (late[i] - early[i]));
                older[i] = (mu * newer[i] + nu * older[i])
                    + (mu_tilde * rate + gamma_tilde * first_rates[i]);
            }
            if self.is_inner {
                inner[first..][..length].copy_from_slice(older);
            }
            if self.is_last {
                for (end, start) in older
                    .iter_mut()
                    .zip(&self.enthalpy.start[number * length..])
                {
                    *end += start;
                }
            }
        }
    }
}

fn has_jumped(before: &[f64], after: &[f64]) -> bool {
    let limit = JUMP
        * Span::of(before)
            .magnitude()
            .max(Span::of(after).magnitude());
    before
        .iter()
        .zip(after)
        .any(|(before, after)| (after - before).abs() > limit)
}

/// One step from the enthalpy `start`, or `None` if a load has jumped with the temperature. The first
/// rate has a negative weight, so at such a jump the steps can go back and forth for ever.
pub(super) fn step(
    conduction: &mut Conduction,
    sources: &mut Sources,
    trial: &Trial,
    stages: usize,
    start: &[f64],
    arrays: Arrays<'_>,
) -> Result<Option<Outcome>, Error> {
    let Arrays {
        end,
        inner,
        first_rates,
        spare,
        rings,
    } = arrays;
    let h = trial.step_size;
    // The sources are costly, and linear in time within a step is accurate enough for order 2.
    let [early, late] = sources.at_ends(trial.data_times)?;
    conduction.reach.merge(early.span);
    conduction.reach.merge(late.span);
    // The stages alternate between two arrays, and the last must land in `end`.
    let (mut older, mut newer) = if stages % 2 == 1 {
        (&mut *end, spare)
    } else {
        (spare, &mut *end)
    };
    let inner_stage = (7 * stages / 10).max(2);
    let mut inner_fraction = 0.0;
    let mut fractions = [0.0; 2];
    let mut supplied = [0.0; 2];
    let mut first_power = 0.0;
    for stage in 1..=stages {
        let weights = Weights::new(stage, stages);
        let fraction = fractions[1];
        let time = (trial.data_times[0] + fraction * h).min(trial.data_times[1]);
        let enthalpy = Enthalpy {
            start,
            change: (stage > 1).then_some(&*newer),
        };
        let power = conduction.update(time, enthalpy)?
            + early.power
            + fraction * (late.power - early.power);
        if stage == 1 {
            first_power = power;
        }
        for side in conduction
            .exchanges
            .iter_mut()
            .filter(|side| side.is_coupled)
        {
            if stage > 1 && has_jumped(&side.stage_rates[usize::from(stage > 2)], &side.rates) {
                return Ok(None);
            }
            side.stage_rates[usize::from(stage > 1)].copy_from_slice(&side.rates);
        }
        let pass = Pass {
            conduction,
            sources: [early, late],
            fraction,
            weights: Weights {
                mu_tilde: h * weights.mu_tilde,
                gamma_tilde: h * weights.gamma_tilde,
                ..weights
            },
            stage,
            is_inner: stage == inner_stage,
            is_last: stage == stages,
            enthalpy,
        };
        pass.run(0, [first_rates, older, inner], rings);
        std::mem::swap(&mut older, &mut newer);
        supplied = weights.advance(supplied, h * power, h * first_power);
        fractions = weights.advance(fractions, 1.0, 1.0);
        if stage == inner_stage {
            inner_fraction = fractions[1];
        }
    }
    // A held node has gathered all the heat that flowed to it. What it cannot keep has left the body.
    let mut held_heat = 0.0;
    for held in conduction.held() {
        held_heat += conduction.body.volume(held.node) * (start[held.node] - end[held.node]);
        end[held.node] = start[held.node];
    }
    held_heat += conduction.hold(trial.data_times[1], end)?;
    if conduction.exchanges.iter().any(|side| side.is_coupled) {
        // No stage sees what a load does after the last, which may lie before the middle of the step.
        // Compare its rate at the end with what the stages imply, and enlarge the estimate.
        conduction.update(trial.data_times[1], Enthalpy::of(end))?;
        let last = fractions[0];
        let weight = UNSEEN_WEIGHT / stages as f64 * (1.0 - last) * h;
        for side in conduction.exchanges.iter().filter(|side| side.is_coupled) {
            let [first_rates, last_rates] = &side.stage_rates;
            if has_jumped(last_rates, &side.rates) {
                return Ok(None);
            }
            for (place, &node) in side.nodes.iter().enumerate() {
                let implied = first_rates[place] + (last_rates[place] - first_rates[place]) / last;
                let miss = side.rates[place] - implied;
                let bow = inner[node] - inner_fraction * (end[node] - start[node]);
                inner[node] += (weight * miss).copysign(bow);
            }
        }
    }
    Ok(Some(Outcome {
        supplied: supplied[1] + held_heat,
        inner_fraction,
    }))
}
