//! The Runge–Kutta–Legendre method of order 2 (Meyer, Balsara and Aslam, 2014).
//!
//! With s stages it is stable for (s² + s − 2)/4 explicit limits. A stage is one pass over the grid,
//! so it beats the implicit method unless a step spans very many of those limits.

use adi::stepping::Trial;

use super::Error;
use super::conduction::Conduction;
use super::source::{Release, Sources};
use super::step::{Arrays, Outcome};

/// At the very limit of stability the fastest mode is not damped.
const MARGIN: f64 = 1.05;
/// The estimate of the error needs an inner stage of order 2.
const MIN_STAGES: usize = 3;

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
    is_first: bool,
    is_inner: bool,
    is_last: bool,
    start: &'a [f64],
    potential: &'a [f64],
    /// A row of them.
    zeros: &'a [f64],
}

impl Pass<'_> {
    /// Advances the rows from `first_row` on, of which `arrays` has F_0, D_{j−2}, D_{j−1}, the inner
    /// change and the next potential. `buffers` has one row for each part that may run in parallel.
    fn run(&self, first_row: usize, arrays: [&mut [f64]; 5], buffers: &mut [f64]) {
        #[cfg(feature = "rayon")]
        if buffers.len() > self.zeros.len() {
            let length = self.zeros.len();
            let parts = buffers.len() / length;
            let rows = arrays[0].len() / length * (parts / 2) / parts;
            let (near_buffers, far_buffers) = buffers.split_at_mut(parts / 2 * length);
            let mut far: [&mut [f64]; 5] = Default::default();
            let mut slots = far.iter_mut();
            let near = arrays.map(|array| {
                let (near, rest) = array.split_at_mut(rows * length);
                *slots.next().expect("both have five") = rest;
                near
            });
            rayon::join(
                || self.run(first_row, near, near_buffers),
                || self.run(first_row + rows, far, far_buffers),
            );
            return;
        }
        self.conduction.body.simd.run(
            #[inline(always)]
            || self.advance(first_row, arrays, buffers),
        );
    }

    #[inline(always)]
    fn advance(&self, first_row: usize, arrays: [&mut [f64]; 5], buffer: &mut [f64]) {
        let [first_rates, older, newer, inner, next_potential] = arrays;
        let Weights {
            mu,
            nu,
            mu_tilde,
            gamma_tilde,
        } = self.weights;
        let fraction = self.fraction;
        let length = self.zeros.len();
        let rates = &mut buffer[..length];
        for (number, first) in (first_row..).zip((0..older.len()).step_by(length)) {
            self.conduction.row_rates(number, self.potential, rates);
            let start = &self.start[number * length..][..length];
            let first_rates = &mut first_rates[first..][..length];
            let older = &mut older[first..][..length];
            let newer = &mut newer[first..][..length];
            let early = &self.sources[0].row(number).unwrap_or(self.zeros)[..length];
            let late = &self.sources[1].row(number).unwrap_or(self.zeros)[..length];
            // The row of rates becomes that of the new enthalpies.
            if self.is_first {
                for i in 0..length {
                    first_rates[i] = rates[i] + early[i];
                    newer[i] = 0.0;
                    older[i] = mu_tilde * first_rates[i];
                    rates[i] = start[i] + older[i];
                }
            } else {
                for i in 0..length {
                    let rate = rates[i] + (early[i] + fraction * (late[i] - early[i]));
                    older[i] = (mu * newer[i] + nu * older[i])
                        + (mu_tilde * rate + gamma_tilde * first_rates[i]);
                    rates[i] = start[i] + older[i];
                }
            }
            if self.is_inner {
                inner[first..][..length].copy_from_slice(older);
            }
            if self.is_last {
                older.copy_from_slice(rates);
            } else {
                self.conduction.body.row_potentials(
                    number,
                    rates,
                    &mut next_potential[first..][..length],
                );
            }
        }
    }
}

/// One step from the enthalpy `start`. `arrays.scratch[0]` must hold its regular nodes' potential.
pub(super) fn step(
    conduction: &mut Conduction,
    sources: &mut Sources,
    trial: &Trial,
    stages: usize,
    start: &[f64],
    arrays: Arrays<'_>,
) -> Result<Outcome, Error> {
    let Arrays {
        end,
        inner,
        first_rates,
        spare,
        scratch: [mut potential, mut next_potential],
        rows: [buffers, zeros],
    } = arrays;
    zeros.fill(0.0);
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
        let enthalpy = |node: usize| {
            if stage == 1 {
                start[node]
            } else {
                start[node] + newer[node]
            }
        };
        let power = conduction.update(time, enthalpy, potential)?
            + early.power
            + fraction * (late.power - early.power);
        if stage == 1 {
            first_power = power;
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
            is_first: stage == 1,
            is_inner: stage == inner_stage,
            is_last: stage == stages,
            start,
            potential,
            zeros,
        };
        let arrays = [
            &mut *first_rates,
            &mut *older,
            &mut *newer,
            &mut *inner,
            &mut *next_potential,
        ];
        pass.run(0, arrays, buffers);
        std::mem::swap(&mut older, &mut newer);
        std::mem::swap(&mut potential, &mut next_potential);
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
    Ok(Outcome {
        supplied: supplied[1] + held_heat,
        inner_fraction,
    })
}
