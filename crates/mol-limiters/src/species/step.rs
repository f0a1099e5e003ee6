//! One step of the two-stage Rosenbrock method ROS2 (Verwer, Spee, Blom and Hundsdorfer, 1999), with
//! its matrix factorised: P = (1 − γk·J_reactions)(1 − γk·A_x)(1 − γk·A_y)(1 − γk·A_z).
//!
//! P·w = k·F(t, u) + γk²·F_t, then P·d = k·F(t, u) + k·F(t + k, u + w) − 2w, and u⁺ = u + w + d/2.
//!
//! It has order 2 whatever P leaves out. For advection, which P does leave out, it is Heun's method.
//! Unlike a splitting it keeps steady states, and loses no order next to a side.

use std::convert::Infallible;
use std::f64::consts::FRAC_1_SQRT_2;

use adi::{Field, Grid, Sweeps, stepping::Trial};

use super::Reactions;
use super::kinetics::Kinetics;
use super::problem::{Problem, Strength};
use super::reactions::Shared;
use super::rows::{PIECE, Piece, Workers};
use super::transport::{Transport, Workspace};
use crate::memory::zeros;
use crate::{DynLimiter, Error};

/// The two γ that make the method L-stable. The first errs less, and keeps the sign under diffusion.
/// Only the second keeps it under a decay that is faster than the step, and is stable when such a
/// reaction couples species that diffuse at different rates.
const GAMMAS: [f64; 2] = [1.0 - FRAC_1_SQRT_2, 1.0 + FRAC_1_SQRT_2];
/// A step is stiff from this multiple of the fastest reaction's time.
const STIFF: f64 = 2.0;
/// The arrays that a species needs, its initial field and its state included.
const ARRAYS_PER_SPECIES: usize = 6;

#[derive(Debug)]
pub(super) struct Stepper {
    pub(super) species: Vec<Transport>,
    pub(super) space: Workspace,
    reactions: Option<Shared<dyn Reactions>>,
    pub(super) depends_on_time: bool,
    pub(super) is_stiff: bool,
    /// u + w.
    pub(super) stage: Vec<Field>,
    /// The rates of transport, then w, and at the end d.
    pub(super) changes: Vec<Vec<f64>>,
    /// For each row, each species' k·F(t, u), and then each one's change before the sweeps. Threads
    /// can share this out by rows.
    by_rows: Vec<f64>,
}

impl Stepper {
    pub(super) fn new(problem: &Problem, grid: &Grid) -> Result<Self, Error> {
        let count = problem.species.len();
        let terms = problem
            .species
            .iter()
            .map(|species| species.taxis.len())
            .max()
            .unwrap_or(0);
        let varies = |term: usize| {
            let mut taxis = problem
                .species
                .iter()
                .filter_map(|species| species.taxis.get(term));
            taxis.any(|taxis| matches!(taxis.sensitivity, Strength::UserDefined(_)))
        };
        let others = problem.species.iter().map(|species| {
            let sampled = species
                .velocity
                .iter()
                .filter(|speed| speed.as_constant().is_none());
            // In one dimension an axis's geometry is as large as a field.
            Sweeps::arrays(grid, &species.diffusivity)
                + sampled.count()
                + 3 * usize::from(grid.dimension() == 1)
        });
        grid.check_memory(ARRAYS_PER_SPECIES * count + others.sum::<usize>() + terms + 1)?;
        let runs = count
            + if problem.reactions.is_some() {
                Kinetics::runs(count)
            } else {
                0
            };
        let sensitivity = |term| {
            if varies(term) {
                grid.zeros()
            } else {
                Ok(Vec::new())
            }
        };
        Ok(Self {
            species: (0..count)
                .map(|index| Transport::new(problem, index))
                .collect::<Result<_, _>>()?,
            space: Workspace {
                workers: Workers::new(zeros(runs.max(5) * PIECE)?),
                limiter: DynLimiter::default(),
                fluxes: grid.zeros()?,
                sensitivities: (0..terms).map(sensitivity).collect::<Result<_, _>>()?,
            },
            reactions: problem.reactions.clone(),
            depends_on_time: problem.depends_on_time(),
            is_stiff: false,
            stage: (0..count)
                .map(|_| Field::zeros(grid))
                .collect::<Result<_, _>>()?,
            changes: (0..count).map(|_| grid.zeros()).collect::<Result<_, _>>()?,
            by_rows: zeros(2 * count * grid.node_count())?,
        })
    }

    /// Leaves u + w in `stage` and d in `changes`. Returns the step's Courant number, up to 1 of which
    /// advection keeps the sign. `decay` is the fastest rate of the reactions, from one step to the next.
    pub(super) fn advance(
        &mut self,
        trial: &Trial,
        old: &[Field],
        decay: &mut f64,
    ) -> Result<f64, Error> {
        self.is_stiff = *decay * trial.step_size > STIFF;
        let ([start, end], grid, mut fastest) = (trial.data_times, old[0].grid(), 0.0_f64);
        let arrays = self.stage.iter_mut().zip(&mut self.changes);
        for ((species, old_field), (stage, change)) in self.species.iter_mut().zip(old).zip(arrays)
        {
            fastest = fastest.max(species.rates(&mut self.space, start, old, change)?);
            let stage = stage.values_mut();
            if self.depends_on_time {
                // Until the stage is known, its array holds the rates at the end time.
                fastest = fastest.max(species.rates(&mut self.space, end, old, stage)?);
                species.impose(end, stage)?;
            } else {
                species
                    .fixed_nodes(grid)
                    .for_each(|node| stage[node] = old_field.values()[node]);
            }
        }
        *decay = self.solve(trial, old, true)?;
        let arrays = self.stage.iter_mut().zip(&self.changes);
        for ((species, old), (stage, change)) in self.species.iter_mut().zip(old).zip(arrays) {
            let sums = old
                .values()
                .iter()
                .zip(change)
                .map(|(old, change)| old + change);
            stage
                .values_mut()
                .iter_mut()
                .zip(sums)
                .for_each(|(stage, sum)| *stage = sum);
            species.impose(end, stage.values_mut())?;
        }
        for (species, change) in self.species.iter_mut().zip(&mut self.changes) {
            fastest = fastest.max(species.rates(&mut self.space, end, &self.stage, change)?);
        }
        self.solve(trial, old, false)?;
        Ok(fastest * trial.step_size)
    }

    /// k·F(t, u) of the last step, at one node.
    pub(super) fn first_change(&self, species: usize, node: usize) -> f64 {
        let nx = self.stage[0].grid().shape()[0];
        self.by_rows[(node / nx * 2 * self.species.len() + species) * nx + node % nx]
    }

    /// Turns the rates of transport into w or into d. Returns the fastest rate of the reactions.
    fn solve(&mut self, trial: &Trial, old: &[Field], is_first: bool) -> Result<f64, Error> {
        let gamma = GAMMAS[usize::from(self.is_stiff)];
        let (grid, count) = (old[0].grid(), old.len());
        let nx = grid.shape()[0];
        let equation = Equation {
            trial,
            is_first,
            gamma,
            depends_on_time: self.depends_on_time,
            reactions: self.reactions.as_ref().map(|reactions| &*reactions.0),
            species: &self.species,
            old,
            stage: &self.stage,
            transport: &self.changes,
        };
        let decay = self.space.workers.run(
            &mut self.by_rows,
            2 * count * nx,
            #[inline(always)]
            |row, out, scratch| {
                let mut decay = 0.0_f64;
                for piece in Piece::all(grid, row, nx) {
                    decay = decay.max(equation.react(piece, out, scratch)?);
                }
                Ok::<_, Error>(decay)
            },
        )?;
        for (index, (species, change)) in self.species.iter_mut().zip(&mut self.changes).enumerate()
        {
            let Ok(_) = self
                .space
                .workers
                .run::<Infallible>(change, nx, |row, out, _| {
                    out.copy_from_slice(
                        &self.by_rows[((2 * row + 1) * count + index) * nx..][..nx],
                    );
                    Ok(0.0)
                });
            species.solve(trial.data_times[1], gamma * trial.step_size, change)?;
        }
        Ok(decay)
    }
}

/// The equation of one stage, as far as it is local to a node.
struct Equation<'a> {
    trial: &'a Trial,
    is_first: bool,
    gamma: f64,
    depends_on_time: bool,
    reactions: Option<&'a dyn Reactions>,
    species: &'a [Transport],
    old: &'a [Field],
    stage: &'a [Field],
    transport: &'a [Vec<f64>],
}

impl Equation<'_> {
    #[inline(always)]
    fn add_reactions(
        &self,
        kinetics: &mut Option<Kinetics<'_>>,
        at: (f64, &[Field]),
        piece: Piece,
        weight: f64,
        sides: &mut [f64],
    ) -> Result<(), Error> {
        if let (Some(kinetics), Some(reactions)) = (kinetics, self.reactions) {
            kinetics.evaluate(reactions, self.species, at, piece)?;
            sides
                .iter_mut()
                .zip(&*kinetics.rates)
                .for_each(|(side, rate)| *side += weight * rate);
        }
        Ok(())
    }

    /// Forms the right-hand side on a piece, and divides it by the factor of the reactions. Returns
    /// their fastest rate.
    #[inline(always)]
    fn react(&self, piece: Piece, row: &mut [f64], scratch: &mut [f64]) -> Result<f64, Error> {
        let (grid, count, len) = (self.old[0].grid(), self.old.len(), piece.len);
        let (nx, size, [start, end]) =
            (grid.shape()[0], self.trial.step_size, self.trial.data_times);
        let (firsts, results) = row.split_at_mut(count * nx);
        let (sides, scratch) = scratch.split_at_mut(count * len);
        let mut kinetics = self.reactions.map(|_| Kinetics::new(count, len, scratch));
        sides.fill(0.0);
        let at = if self.is_first {
            (start, self.old)
        } else {
            (end, self.stage)
        };
        self.add_reactions(&mut kinetics, at, piece, size, sides)?;
        for (index, side) in sides.chunks_exact_mut(len).enumerate() {
            let (first, transport) = (
                &mut firsts[index * nx..][piece.columns()],
                piece.of(&self.transport[index]),
            );
            side.iter_mut()
                .zip(transport)
                .for_each(|(side, rate)| *side += size * rate);
            if self.is_first {
                first.copy_from_slice(side);
            } else {
                let values = piece
                    .of(self.stage[index].values())
                    .iter()
                    .zip(piece.of(self.old[index].values()));
                for ((side, first), (stage, old)) in side.iter_mut().zip(&*first).zip(values) {
                    *side += first - 2.0 * (stage - old);
                }
            }
        }
        if self.is_first && self.depends_on_time {
            sides.iter_mut().for_each(|side| *side *= 1.0 - self.gamma);
            self.add_reactions(
                &mut kinetics,
                (end, self.old),
                piece,
                self.gamma * size,
                sides,
            )?;
            for (side, later) in sides.chunks_exact_mut(len).zip(self.stage) {
                let later = piece.of(later.values());
                side.iter_mut()
                    .zip(later)
                    .for_each(|(side, rate)| *side += self.gamma * size * rate);
            }
        }
        for (index, species) in self.species.iter().enumerate() {
            for places in species
                .fixed
                .iter()
                .map(|&side| piece.on_side(grid, side))
                .filter(|p| !p.is_empty())
            {
                let (given, old) = (
                    piece.of(self.stage[index].values()),
                    piece.of(self.old[index].values()),
                );
                for place in places.clone() {
                    sides[index * len + place] = if self.is_first {
                        given[place] - old[place]
                    } else {
                        0.0
                    };
                }
                if let Some(kinetics) = &mut kinetics {
                    kinetics.hold(index, places);
                }
            }
        }
        let mut decay = 0.0;
        if let Some(kinetics) = &mut kinetics {
            decay = kinetics.fastest_decay();
            kinetics.solve(self.gamma * size, sides);
        }
        for (result, side) in results.chunks_exact_mut(nx).zip(sides.chunks_exact(len)) {
            result[piece.columns()].copy_from_slice(side);
        }
        Ok(decay)
    }
}
