//! All that moves one species: diffusion, advection, taxis and its sides.

use std::sync::Arc;

use adi::{Axis, Boundary, Field, Grid, Side, Sweeps};

use super::advection::Advection;
use super::problem::{Problem, Species};
use super::rows::{Workers, side_nodes};
use super::velocity::{Stimuli, Velocity};
use crate::{DynLimiter, Error};

/// What the species take turns to use.
#[derive(Debug)]
pub(super) struct Workspace {
    pub(super) workers: Workers,
    pub(super) limiter: DynLimiter,
    pub(super) fluxes: Vec<f64>,
    pub(super) sensitivities: Vec<Vec<f64>>,
}

#[derive(Debug)]
pub(super) struct Transport {
    /// Shared, so that the error of a rejected step allocates nothing.
    pub(super) name: Arc<str>,
    index: usize,
    pub(super) sweeps: Sweeps,
    /// The axes along which there is diffusion or a flux through a side.
    implicit_axes: Vec<Axis>,
    velocity: Velocity,
    advection: Vec<Advection>,
    outflow: Vec<Side>,
    /// The sides on which the value is given.
    pub(super) fixed: Vec<Side>,
}

impl Transport {
    pub(super) fn new(problem: &Problem, index: usize) -> Result<Self, Error> {
        let species: &Species = &problem.species[index];
        let (grid, boundaries) = (species.initial.grid(), &species.boundaries);
        let has_flux = |side: Side| match boundaries.side(side) {
            Boundary::Neumann(flux) => flux.as_constant() != Some(0.0),
            other => matches!(other, Boundary::Robin { .. }),
        };
        let is_implicit = |axis: &Axis| {
            species.diffusivity.along(*axis).as_constant() != Some(0.0)
                || axis.sides().into_iter().any(has_flux)
        };
        let sides = || grid.sides().iter().copied();
        let sweeps = Sweeps::new(grid, species.diffusivity.clone(), boundaries);
        Ok(Self {
            name: species.name.as_str().into(),
            index,
            sweeps: sweeps.map_err(|error| Error::of_species(species.name.as_str(), error))?,
            implicit_axes: grid.axes().iter().copied().filter(is_implicit).collect(),
            velocity: Velocity::new(problem, species)?,
            advection: grid
                .axes()
                .iter()
                .map(|&axis| Advection::new(grid, axis, boundaries))
                .collect(),
            outflow: sides()
                .filter(|side| species.outflow[side.index()])
                .collect(),
            fixed: sides()
                .filter(|&side| matches!(boundaries.side(side), Boundary::Dirichlet(_)))
                .collect(),
        })
    }

    pub(super) fn blame(&self, error: adi::Error) -> Error {
        Error::of_species(Arc::clone(&self.name), error)
    }

    /// The places in memory of the nodes whose value is given.
    pub(super) fn fixed_nodes<'a>(&'a self, grid: &'a Grid) -> impl Iterator<Item = usize> + 'a {
        self.fixed.iter().flat_map(|&side| side_nodes(grid, side))
    }

    pub(super) fn impose(&mut self, time: f64, values: &mut [f64]) -> Result<(), Error> {
        self.sweeps
            .impose(time, values)
            .map_err(|error| self.blame(error))
    }

    /// Gives the last nodes along each periodic axis the values of the first.
    pub(super) fn copy_repeats(&self, values: &mut [f64]) {
        let grid = self.sweeps.grid();
        for (axis, _) in grid
            .axes()
            .iter()
            .zip(&self.advection)
            .filter(|(_, along)| along.is_periodic)
        {
            let [first, last] = axis.sides().map(|side| side_nodes(grid, side));
            first
                .zip(last)
                .for_each(|(first, last)| values[last] = values[first]);
        }
    }

    /// The fastest rate of diffusion.
    pub(super) fn stiffness(&mut self, time: f64) -> Result<f64, Error> {
        let rates = self
            .implicit_axes
            .iter()
            .map(|&axis| self.sweeps.fastest_rate(axis, time));
        rates
            .sum::<Result<f64, _>>()
            .map_err(|error| self.blame(error))
    }

    /// Writes the rate of change by transport. Returns the greatest rate at which the flow may empty
    /// a node: an Euler step keeps the sign up to its reciprocal.
    pub(super) fn rates(
        &mut self,
        space: &mut Workspace,
        time: f64,
        fields: &[Field],
        out: &mut [f64],
    ) -> Result<f64, Error> {
        out.fill(0.0);
        let mut add = || {
            for &axis in &self.implicit_axes {
                self.sweeps
                    .add_along(axis, time, 1.0, fields[self.index].values(), out)?;
            }
            self.add_advection(space, time, fields, out)
        };
        let fastest = add().map_err(|error| self.blame(error))?;
        // Another species, which is not periodic, may react with this one there.
        self.copy_repeats(out);
        Ok(fastest)
    }

    fn add_advection(
        &mut self,
        space: &mut Workspace,
        time: f64,
        fields: &[Field],
        out: &mut [f64],
    ) -> Result<f64, adi::Error> {
        let (grid, values) = (fields[0].grid(), fields[self.index].values());
        let midpoints = Axis::ALL.map(|axis| {
            self.advection
                .get(axis.index())
                .map_or(&[][..], |a| &a.midpoints)
        });
        self.velocity.sample(
            &mut space.workers,
            (time, fields),
            midpoints,
            &mut space.sensitivities,
        )?;
        let stimuli = Stimuli {
            fields,
            sensitivities: &space.sensitivities,
        };
        let mut total = 0.0;
        for (&axis, advection) in grid.axes().iter().zip(&self.advection) {
            if !self.velocity.acts_along(axis) {
                continue;
            }
            let flow = (&space.limiter, &self.velocity);
            let mut fastest =
                advection.fluxes(&mut space.workers, flow, stimuli, values, &mut space.fluxes);
            advection.add_divergence(&mut space.workers, grid, &space.fluxes, out);
            for &side in self.outflow.iter().filter(|side| side.axis() == axis) {
                let inverse_width =
                    advection.inverse_widths[usize::from(side.is_max()) * grid.intervals(axis)];
                for node in side_nodes(grid, side) {
                    let rate =
                        inverse_width * self.velocity.outward(stimuli, side, node, time)?.max(0.0);
                    out[node] -= rate * values[node];
                    fastest = fastest.max(rate);
                }
            }
            total += fastest;
        }
        Ok(total)
    }

    /// Divides `change` by the factors 1 − weight·A of the axes.
    pub(super) fn solve(
        &mut self,
        time: f64,
        weight: f64,
        change: &mut [f64],
    ) -> Result<(), Error> {
        if self.implicit_axes.is_empty() {
            return Ok(());
        }
        let solved = self.sweeps.solve_correction(time, weight, change);
        solved.map_err(|error| self.blame(error))
    }
}
