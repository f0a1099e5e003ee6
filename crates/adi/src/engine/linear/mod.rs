//! The unfactorised linear system of a stage: solved directly on a line, and otherwise by GMRES with
//! a multigrid preconditioner.

mod corrections;
mod gmres;
mod incomplete;
mod matrix;
mod multigrid;

use super::{greatest, zeros};
use crate::{
    Axis, Error, Grid,
    sweep::{Window, sum_in_lanes},
};
pub(super) use corrections::Correction;
use corrections::Corrections;
use gmres::{Gmres, norm};
use matrix::{Matrix, Node};
use multigrid::Multigrid;

/// The most cycles of GMRES. A system that needs more belongs to a step that is too long.
const MAX_CYCLES: usize = 4;
/// A cycle that shrinks x by more than this factor had too loose a target, and is not the last.
const MAX_SHRINKING: f64 = 10.0;
/// The arrays that a species needs: its links, vectors and a usual basis, and those of all coarser
/// levels. Its blocks and their inverses come on top.
const ARRAYS: usize = 28;
/// A correction of the mass by more than this fraction of an increment is not the solver's error.
const MAX_MASS_CORRECTION: f64 = 0.01;

/// (1 − γk·W)·x = b for all species. Each row is weighted by its cell's volume and capacity, so that
/// a sum of rows is a balance of mass.
pub(super) struct System {
    grid: Grid,
    count: usize,
    multigrid: Multigrid,
    corrections: Corrections,
    gmres: Gmres,
    weights: Vec<f64>,
    /// The species and nodes with a given value.
    held: Vec<(usize, Node)>,
    /// For each species, each node that is repeated along a periodic axis, and its repeat. A repeat has
    /// a copy of its original's equation, since another species may react with it there.
    repeats: Vec<(usize, [Node; 2])>,
    /// The links to held nodes, which are moved to the right-hand side: a row, a column and the link.
    eliminated: Vec<(usize, usize, f64)>,
    restores_mass: bool,
    rhs: Vec<f64>,
    work: [Vec<f64>; 3],
    /// Room for a number for each species, and for two matrices of them.
    scales: Vec<f64>,
    small: Vec<f64>,
}

impl System {
    pub(super) fn new(grid: &Grid, count: usize) -> Result<Self, Error> {
        grid.check_memory(count * (ARRAYS + 3 * count))?;
        let mut multigrid = Multigrid::new();
        let matrix = &mut multigrid.levels[0].matrix;
        matrix.reset(grid.shape(), count);
        matrix.wraps = grid
            .shape()
            .map(|nodes| [nodes.saturating_sub(2), 1.min(nodes - 1)]);
        Ok(Self {
            grid: grid.clone(),
            count,
            multigrid,
            corrections: Corrections::default(),
            gmres: Gmres::default(),
            weights: zeros(grid, count)?,
            held: Vec::new(),
            repeats: Vec::new(),
            eliminated: Vec::new(),
            restores_mass: false,
            rhs: zeros(grid, count)?,
            work: [
                zeros(grid, count)?,
                zeros(grid, count)?,
                zeros(grid, count)?,
            ],
            scales: vec![0.0; count],
            small: vec![0.0; 2 * count * count],
        })
    }

    /// Sets what does not change of a species: its rows' weights, its held nodes and its periodic axes.
    pub(super) fn describe(
        &mut self,
        species: usize,
        weights: impl Iterator<Item = f64>,
        held: impl Iterator<Item = usize>,
        is_periodic: [bool; 3],
    ) {
        let (matrix, [nx, ny, _]) = (&self.multigrid.levels[0].matrix, self.grid.shape());
        for (node, weight) in Window::whole(&self.grid).nodes().zip(weights) {
            self.weights[matrix.place(species, node)] = weight;
        }
        self.held
            .extend(held.map(|index| (species, [index % nx, index / nx % ny, index / (nx * ny)])));
        for axis in Axis::ALL
            .into_iter()
            .filter(|axis| is_periodic[axis.index()])
        {
            let [first, last] = axis
                .sides()
                .map(|side| Window::side(&self.grid, side).nodes());
            self.repeats.extend(
                first
                    .zip(last)
                    .map(|(first, last)| (species, [first, last])),
            );
        }
    }

    /// Ends the descriptions.
    pub(super) fn index_rows(&mut self) {
        let finest = &mut self.multigrid.levels[0];
        for &(species, [first, last]) in &self.repeats {
            finest
                .repeats
                .push([first, last].map(|node| finest.matrix.place(species, node)));
            (0..3).for_each(|axis| finest.folds[axis] |= first[axis] != last[axis]);
        }
        self.corrections.repeats.clone_from(&finest.repeats);
        let held = self
            .held
            .iter()
            .map(|&(species, node)| finest.matrix.place(species, node));
        self.corrections.held = held.collect();
    }

    /// Makes the matrix the identity, for the caller to subtract γk·W from.
    pub(super) fn identity(&mut self) -> (&mut Matrix, &mut Vec<Correction>) {
        let matrix = &mut self.multigrid.levels[0].matrix;
        matrix.reset(self.grid.shape(), self.count);
        for row in matrix.rows() {
            (0..self.count)
                .for_each(|species| matrix.block_run(species * (self.count + 1), row).fill(1.0));
        }
        self.corrections.terms.clear();
        (matrix, &mut self.corrections.terms)
    }

    /// Prepares to solve, and returns whether the matrix is regular.
    pub(super) fn factor(&mut self, is_ill_conditioned: bool) -> bool {
        let (matrix, count) = (&mut self.multigrid.levels[0].matrix, self.count);
        for &(species, [first, last]) in &self.repeats {
            let places = [first, last].map(|node| matrix.place(species, node));
            for links in matrix
                .links
                .iter_mut()
                .flatten()
                .filter(|links| !links.is_empty())
            {
                links[places[1]] = links[places[0]];
            }
            for pair in species * count..(species + 1) * count {
                matrix.block_run(pair, last)[0] = matrix.block_run(pair, first)[0];
            }
        }
        for &(species, node) in &self.held {
            let place = matrix.place(species, node);
            for links in matrix
                .links
                .iter_mut()
                .flatten()
                .filter(|links| !links.is_empty())
            {
                links[place] = 0.0;
            }
            for other in 0..count {
                matrix.block_run(species * count + other, node)[0] = f64::from(other == species);
            }
        }
        let multiply = |(entry, weight): (&mut f64, &f64)| *entry *= weight;
        for links in matrix.links.iter_mut().flatten() {
            links.iter_mut().zip(&self.weights).for_each(multiply);
        }
        for row in matrix.rows() {
            for pair in 0..count * count {
                let weights = &self.weights[matrix.place(pair / count, row)..];
                matrix
                    .block_run(pair, row)
                    .iter_mut()
                    .zip(weights)
                    .for_each(multiply);
            }
        }
        self.eliminate_held();
        let is_regular = self.multigrid.build();
        self.restores_mass = is_ill_conditioned || !self.is_direct();
        is_regular
    }

    /// Cuts the links to held nodes, so that no coarse level corrects those.
    fn eliminate_held(&mut self) {
        let matrix = &mut self.multigrid.levels[0].matrix;
        self.eliminated.clear();
        for &(species, node) in &self.held {
            for axis in matrix.axes() {
                let (position, last) = (node[axis], matrix.shape[axis] - 1);
                for (from, direction) in [
                    (position + 1, 0),
                    (position.wrapping_sub(1), 1),
                    (0, 0),
                    (last, 1),
                ] {
                    let mut other = node;
                    other[axis] = from;
                    if from > last || matrix.neighbour(other, axis, direction) != node {
                        continue;
                    }
                    let row = matrix.place(species, other);
                    let link = std::mem::take(&mut matrix.links[axis][direction][row]);
                    matrix.block_run(species * (self.count + 1), other)[0] += link;
                    self.eliminated
                        .push((row, matrix.place(species, node), link));
                }
            }
        }
    }

    fn is_direct(&self) -> bool {
        self.multigrid.levels[0].is_exact() && self.corrections.terms.is_empty()
    }

    /// Whether the pivots prove that the matrix has a negative eigenvalue.
    pub(super) fn is_indefinite(&self) -> bool {
        let finest = &self.multigrid.levels[0];
        match (self.count, finest.factors.negative_pivots) {
            _ if !self.corrections.terms.is_empty() => false,
            (1, negative) => negative > 0,
            (_, negative) => finest.is_exact() && negative % 2 == 1,
        }
    }

    /// Replaces b by x, to a relative `tolerance` in each species or to what is `negligible` in it.
    /// Returns whether the iteration converged.
    pub(super) fn solve(
        &mut self,
        x: &mut [f64],
        tolerance: f64,
        negligible: &dyn Fn(usize) -> f64,
    ) -> bool {
        self.copy_repeats(x);
        for ((rhs, b), weight) in self.rhs.iter_mut().zip(&*x).zip(&self.weights) {
            *rhs = b * weight;
        }
        for &(row, column, link) in &self.eliminated {
            self.rhs[row] += link * x[column];
        }
        self.multigrid.cycle(&self.rhs, x);
        if !self.is_direct() && !self.iterate(x, tolerance, negligible) {
            return false;
        }
        self.copy_repeats(x);
        for &(species, node) in &self.held {
            let place = self.multigrid.levels[0].matrix.place(species, node);
            x[place] = self.rhs[place] / self.weights[place];
        }
        if self.restores_mass {
            self.restore_mass(x);
        }
        true
    }

    fn copy_repeats(&self, x: &mut [f64]) {
        self.corrections
            .repeats
            .iter()
            .for_each(|&[first, last]| x[last] = x[first]);
    }

    /// GMRES is preconditioned on the left, so that its residual is about the error of x. Each species
    /// is measured in units of its own magnitude at the start of a cycle.
    fn iterate(
        &mut self,
        x: &mut [f64],
        tolerance: f64,
        negligible: &dyn Fn(usize) -> f64,
    ) -> bool {
        let (nx, count) = (self.grid.shape()[0], self.count);
        let magnitude = |x: &[f64], species: usize| {
            let runs = x.chunks_exact(nx).skip(species).step_by(count);
            runs.fold(negligible(species), |most, run| {
                most.max(greatest(run.iter().copied()))
            })
        };
        for _ in 0..MAX_CYCLES {
            for (species, scale) in self.scales.iter_mut().enumerate() {
                *scale = magnitude(x, species);
            }
            let rescale = |vector: &mut [f64], power: i32| {
                for (run, scale) in vector.chunks_exact_mut(nx).zip(self.scales.iter().cycle()) {
                    let factor = scale.powi(power);
                    run.iter_mut().for_each(|value| *value *= factor);
                }
            };
            let [correction, product, unscaled] = &mut self.work;
            unscaled.copy_from_slice(x);
            rescale(unscaled, -1);
            let target = tolerance * norm(unscaled).max(1.0);
            self.multigrid.levels[0]
                .matrix
                .residual(&self.rhs, x, product);
            self.corrections.add(-1.0, x, &self.weights, product);
            self.multigrid.cycle(product, correction);
            rescale(correction, -1);
            let left = self.gmres.correct(correction, target, |vector, out| {
                unscaled.copy_from_slice(vector);
                rescale(unscaled, 1);
                self.multigrid.levels[0].matrix.multiply(unscaled, product);
                self.corrections.add(1.0, unscaled, &self.weights, product);
                self.multigrid.cycle(product, out);
                rescale(out, -1);
            });
            rescale(correction, 1);
            x.iter_mut()
                .zip(&*correction)
                .for_each(|(x, change)| *x += change);
            let kept_scale =
                |species: usize| MAX_SHRINKING * magnitude(x, species) >= self.scales[species];
            if left.is_nan() || (left <= target && (0..count).all(kept_scale)) {
                return left <= target;
            }
        }
        false
    }

    /// Changes each species by a multiple of |x|, so that its residuals sum to zero. Whatever the
    /// equations conserve is then kept to round-off, however roughly the system was solved.
    fn restore_mass(&mut self, x: &mut [f64]) {
        let (matrix, count) = (&self.multigrid.levels[0].matrix, self.count);
        let [residual, shape, product] = &mut self.work;
        let nx = matrix.shape[0];
        shape
            .iter_mut()
            .zip(&*x)
            .for_each(|(shape, x)| *shape = x.abs());
        for &(species, node) in &self.held {
            shape[matrix.place(species, node)] = 0.0;
        }
        matrix.residual(&self.rhs, x, residual);
        self.corrections.add(-1.0, x, &self.weights, residual);
        matrix.multiply(shape, product);
        self.corrections.add(1.0, shape, &self.weights, product);
        let (sums, inverse) = self.small.split_at_mut(count * count);
        let defects = &mut self.scales;
        sums.fill(0.0);
        defects.fill(0.0);
        for row in matrix.rows() {
            let run = |species: usize| matrix.place(species, row)..matrix.place(species, row) + nx;
            let total = |run: &[f64]| sum_in_lanes(run, run, |(value, _)| *value);
            for species in 0..count {
                defects[species] += total(&residual[run(species)]);
                sums[species * (count + 1)] += total(&product[run(species)]);
                for other in (0..count).filter(|&other| other != species) {
                    let entries =
                        &matrix.blocks[matrix.block_place(species * count + other, row)..][..nx];
                    let part =
                        sum_in_lanes(entries, &shape[run(other)], |(entry, shape)| entry * shape);
                    sums[species * count + other] += part;
                    sums[species * (count + 1)] -= part;
                }
            }
        }
        // A species that does not change takes no part.
        for species in 0..count {
            if shape
                .chunks_exact(nx)
                .skip(species)
                .step_by(count)
                .flatten()
                .all(|&value| value == 0.0)
            {
                sums[species * count..][..count].fill(0.0);
                sums[species * (count + 1)] = 1.0;
                defects[species] = 0.0;
            }
        }
        incomplete::invert(count, sums, inverse);
        let factors = &mut sums[..count];
        for (factor, row) in factors.iter_mut().zip(inverse.chunks_exact(count)) {
            *factor = row
                .iter()
                .zip(&*defects)
                .map(|(entry, defect)| entry * defect)
                .sum();
        }
        if factors
            .iter()
            .all(|factor| factor.abs() <= MAX_MASS_CORRECTION)
        {
            let runs = x.chunks_exact_mut(nx).zip(shape.chunks_exact(nx));
            for ((x, shape), factor) in runs.zip(factors.iter().cycle()) {
                x.iter_mut()
                    .zip(shape)
                    .for_each(|(x, shape)| *x += factor * shape);
            }
        }
    }
}
