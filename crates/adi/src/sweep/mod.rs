//! The diffusion operator split by axis: explicit applications, implicit solves and whole steps.

mod coupled;
mod douglas;
mod edges;
mod films;
mod fused;
mod jumps;
mod kirchhoff;
mod lines;
mod measure;
mod passes;
mod sides;
mod solution;
mod stencil;
mod window;

pub(crate) use douglas::{Interval, Stage};
pub use edges::Edges;
pub(crate) use lines::{Linearisation, Potential};
pub use measure::greatest;
pub(crate) use measure::{Difference, Extremes, sum_in_lanes};
pub use passes::{Passes, Scratch, Summary};
pub(crate) use sides::{Level, Sides};
pub(crate) use solution::Slot;
pub use solution::Solution;
pub use window::{PIECE, Span, Window};

use linalg_banded::SimdLevel;

use crate::{
    Axis, Boundaries, Diffusivity, Error, Field, Grid, Scheme, capacity::Capacity, error::require,
};
use douglas::SideChange;
use lines::LineSolver;
use stencil::Stencil;
use window::Node;

/// Linear diffusion u_t = ∇·(D∇u), one axis at a time, on the caller's arrays.
///
/// Along each axis the right-hand side is `A·u + b(t)`: the balance of fluxes over each node's
/// cell, `b` being the boundary data. Nodes with a Dirichlet value and the repeats of periodic nodes
/// are not unknowns; [`Sweeps::impose`] sets them. Arrays are laid out as in a
/// [`Field`](crate::Field). Scratch space is allocated on first use and then kept.
///
/// Every method fails if an array has the wrong length, the grid lacks the axis, or the diffusivity
/// or boundary data are invalid at that time.
#[derive(Debug)]
pub struct Sweeps {
    grid: Grid,
    stencils: Vec<Stencil>,
    /// The axes along which there is diffusion or a flux through a side.
    active_axes: Vec<Axis>,
    capacity: Capacity,
    sides: Sides,
    lines: LineSolver,
    passes: Passes,
    /// Changes of the values on one side, before and after a correction.
    side_changes: [Vec<f64>; 2],
    increment: Vec<f64>,
}

impl Sweeps {
    /// Prepares the operator.
    ///
    /// # Errors
    /// If a constant diffusivity is negative, periodic sides are unpaired or memory runs out. The
    /// operator is linear and acts on whole lines, so nothing may depend on the fields, and no side
    /// may be [`Partial`](crate::Boundary::Partial).
    pub fn new(
        grid: &Grid,
        diffusivity: impl Into<Diffusivity>,
        boundaries: &Boundaries,
    ) -> Result<Self, Error> {
        let diffusivity = diffusivity.into();
        for &axis in grid.axes() {
            diffusivity.along(axis).require_given("diffusivity")?;
        }
        let sweeps = Self::general(
            grid,
            &diffusivity,
            boundaries,
            Capacity::ONE,
            (f64::NAN, &[]),
        )?;
        if sweeps.sides.has_patches() {
            return Err(Error::InvalidDependence {
                name: "the kind of a side's condition",
                on: "position in a sweep",
            });
        }
        Ok(sweeps)
    }

    /// An operator with a capacity, whose functions may depend on fields with these `initial` values.
    ///
    /// Thin layers are sought at `start_time`, if it is known, so that a resumed run finds the same.
    pub(crate) fn general(
        grid: &Grid,
        diffusivity: &Diffusivity,
        boundaries: &Boundaries,
        capacity: Capacity,
        (start_time, initial): (f64, &[&Field]),
    ) -> Result<Self, Error> {
        grid.check_memory(Self::arrays(grid, diffusivity) + 1)?;
        let sides = Sides::new(grid, boundaries, &capacity, initial.len())?;
        let stencil = |&axis: &Axis| {
            let direction = (axis, sides.is_periodic(axis));
            let mut stencil =
                Stencil::new(grid, direction, diffusivity.along(axis), &capacity, initial)?;
            if stencil.varies() && start_time.is_finite() {
                stencil.diffusivity.locate_jumps(grid, axis, start_time);
            }
            Ok(stencil)
        };
        let is_active = |&axis: &Axis| {
            diffusivity.along(axis).as_constant() != Some(0.0)
                || sides.fluxes(axis).next().is_some()
        };
        let largest_side = sides.fixed().map(|face| face.len()).max().unwrap_or(0);
        Ok(Self {
            grid: grid.clone(),
            stencils: grid
                .axes()
                .iter()
                .map(stencil)
                .collect::<Result<_, Error>>()?,
            active_axes: grid.axes().iter().copied().filter(is_active).collect(),
            capacity,
            sides,
            lines: LineSolver::default(),
            passes: Passes::default(),
            side_changes: [vec![0.0; largest_side], vec![0.0; largest_side]],
            increment: Vec::new(),
        })
    }

    /// The same operator, with scratch space of its own.
    pub(crate) fn duplicate(&self) -> Self {
        Self {
            grid: self.grid.clone(),
            stencils: self.stencils.clone(),
            active_axes: self.active_axes.clone(),
            capacity: self.capacity.clone(),
            sides: self.sides.clone(),
            lines: LineSolver::new(self.passes),
            passes: self.passes,
            side_changes: self.side_changes.clone(),
            increment: Vec::new(),
        }
    }

    pub(crate) fn capacity(&self) -> &Capacity {
        &self.capacity
    }

    /// About how many arrays of the grid's size the operator holds.
    pub fn arrays(grid: &Grid, diffusivity: &Diffusivity) -> usize {
        let varying = grid
            .axes()
            .iter()
            .filter(|&&axis| diffusivity.along(axis).as_constant().is_none());
        // In one dimension the weights and the matrix of the one line are as large as a field.
        2 * varying.count() + if grid.dimension() == 1 { 14 } else { 0 }
    }

    /// Chooses the instruction set, which does not change any result. The default is the best.
    #[must_use]
    pub fn with_simd(mut self, level: SimdLevel) -> Self {
        self.set_passes(Passes {
            simd: level,
            ..self.passes
        });
        self
    }

    /// Whether to use rayon's threads, which does not change any result. The default is not to.
    #[cfg(feature = "rayon")]
    #[must_use]
    pub fn with_parallel(mut self, parallel: bool) -> Self {
        self.set_passes(Passes {
            parallel,
            ..self.passes
        });
        self
    }

    /// The grid.
    pub fn grid(&self) -> &Grid {
        &self.grid
    }

    /// Writes the Dirichlet values at `time`, and the repeats of periodic nodes, to `values`.
    pub fn impose(&mut self, time: f64, values: &mut [f64]) -> Result<(), Error> {
        self.grid.check_length("values", values)?;
        self.sides.sample(
            &self.grid,
            Level::New,
            require("time", time, true, "finite")?,
        )?;
        self.sides.impose(&self.grid, values, |_, given| given);
        Ok(())
    }

    /// Adds `weight·(A·values + b(time))` along an axis to the unknowns of `out`.
    ///
    /// Dirichlet values and periodic repeats are read from `values`, so [`Sweeps::impose`] them first.
    pub fn add_along(
        &mut self,
        axis: Axis,
        time: f64,
        weight: f64,
        values: &[f64],
        out: &mut [f64],
    ) -> Result<(), Error> {
        self.grid.check_length("out", out)?;
        self.prepare(
            axis,
            time,
            require("weight", weight, true, "finite")?.abs(),
            values,
        )?;
        let free = self.sides.free;
        self.add_differences(
            &[axis],
            free,
            weight,
            &Linearisation::linear(values),
            true,
            out,
        );
        self.add_side_fluxes(axis, free, out, |face, place, index| {
            weight * face.gain(Level::New, place, values[index])
        });
        Ok(())
    }

    /// Replaces `values` by the v with `v − weight·(A·v + b(time)) = values` along an axis, and
    /// imposes the boundary values at `time`.
    ///
    /// This is an implicit Euler step of size `weight`. With non-negative data no result is negative.
    pub fn solve_along(
        &mut self,
        axis: Axis,
        time: f64,
        weight: f64,
        values: &mut [f64],
    ) -> Result<(), Error> {
        self.prepare(axis, time, weight, values)?;
        self.sides.impose(&self.grid, values, |_, given| given);
        let free = self.sides.free;
        self.add_side_fluxes(axis, free, values, |face, place, _| {
            weight * face.gain(Level::New, place, 0.0)
        });
        for face in self.sides.fixed().filter(|face| face.side.axis() == axis) {
            let slot = Slot::alone(self.grid.shape()[0]);
            self.add_side_values(face, free, (slot, &mut *values), |_, _, given| {
                weight * given
            });
        }
        self.solve_lines(axis, free, weight, &Linearisation::linear(&[]), values)
            .map_err(|_| Error::Singular { time })?;
        self.sides.repeat_periodic(&self.grid, values);
        Ok(())
    }

    /// Divides a change of u by (1 − `weight`·A) along every axis, for a stage of another method.
    ///
    /// The Dirichlet nodes keep the changes that they have in `values`, and given fluxes count as 0.
    pub fn solve_correction(
        &mut self,
        time: f64,
        weight: f64,
        values: &mut [f64],
    ) -> Result<(), Error> {
        let (axes, free, about) = (
            self.grid.axes(),
            self.sides.free,
            Linearisation::linear(&[]),
        );
        for &axis in axes {
            self.prepare(axis, time, weight, values)?;
        }
        for (number, &axis) in axes.iter().enumerate() {
            let side_change = SideChange {
                later_axes: &axes[number + 1..],
                weight,
                about: &about,
                is_correction: true,
                slot: Slot::alone(self.grid.shape()[0]),
            };
            self.add_side_changes(axis, free, &side_change, values);
            self.solve_lines(axis, free, weight, &about, values)
                .map_err(|_| Error::Singular { time })?;
        }
        self.sides.repeat_periodic(&self.grid, values);
        Ok(())
    }

    /// Advances `values` from `time` by one step, with no control of its error or sign.
    pub fn step(
        &mut self,
        scheme: Scheme,
        time: f64,
        step_size: f64,
        values: &mut [f64],
    ) -> Result<(), Error> {
        scheme.check(&self.grid)?;
        require(
            "step_size",
            step_size,
            step_size > 0.0,
            "positive and finite",
        )?;
        let (axes, end) = (
            self.grid.axes(),
            require("time", time + step_size, true, "finite")?,
        );
        if scheme == Scheme::ImplicitEuler {
            return axes
                .iter()
                .try_for_each(|&axis| self.solve_along(axis, end, step_size, values));
        }
        self.impose(time, values)?;
        if self.increment.is_empty() {
            self.increment = self.grid.zeros()?;
        }
        let interval = Interval {
            size: step_size,
            times: [time, end],
        };
        let stage = Stage {
            axes,
            implicitness: 0.5,
            interval,
            window: self.sides.free,
            measures_residual: false,
        };
        self.sample(&stage)?;
        let mut increment = std::mem::take(&mut self.increment);
        self.sides
            .impose(&self.grid, &mut increment, |_, given| given);
        let solved = self.increment(
            &stage,
            &Linearisation::linear(values),
            false,
            &mut increment,
        );
        self.increment = increment;
        solved?;
        self.passes.run(
            &self.grid,
            stage.window,
            [values],
            #[inline(always)]
            |span, [row]| {
                row.iter_mut()
                    .zip(span.of(&self.increment))
                    .for_each(|(value, change)| *value += change)
            },
        );
        self.impose(end, values)
    }

    /// The greatest rate at which a node's value leaves it along an axis, at `time`. An explicit
    /// Euler step along that axis keeps the sign of u up to the reciprocal of this.
    pub fn fastest_rate(&mut self, axis: Axis, time: f64) -> Result<f64, Error> {
        self.sample_along(axis, time)?;
        let losses = self
            .sides
            .fluxes(axis)
            .flat_map(|face| (0..face.len()).map(|place| face.loss(Level::New, place)));
        Ok(self.stencils[axis.index()].fastest_rate() + losses.fold(0.0, f64::max))
    }

    fn prepare(&mut self, axis: Axis, time: f64, weight: f64, values: &[f64]) -> Result<(), Error> {
        self.grid.check_length("values", values)?;
        require("weight", weight, weight >= 0.0, "finite and not negative")?;
        self.sample_along(axis, time)
    }

    fn sample_along(&mut self, axis: Axis, time: f64) -> Result<(), Error> {
        require("time", time, true, "finite")?;
        require(
            "axis",
            axis.index() as f64,
            self.grid.axes().contains(&axis),
            "one of the grid's, counted from 0",
        )?;
        self.stencils[axis.index()].sample(&self.grid, time, self.passes)?;
        self.sides.sample(&self.grid, Level::New, time)
    }

    pub(crate) fn sides(&self) -> &Sides {
        &self.sides
    }

    pub(crate) fn passes(&self) -> Passes {
        self.passes
    }

    /// Writes A·`values` to the unknowns of `out`, with the sides' data as sampled if `has_data`.
    pub(crate) fn apply(&self, values: &[f64], has_data: bool, out: &mut [f64]) {
        let (axes, free) = (self.grid.axes(), self.sides.free);
        out.fill(0.0);
        self.add_differences(axes, free, 1.0, &Linearisation::linear(values), true, out);
        for &axis in axes {
            self.add_side_fluxes(axis, free, out, |face, place, index| match has_data {
                true => face.gain(Level::New, place, values[index]),
                false => -face.loss(Level::New, place) * values[index],
            });
        }
        self.sides.repeat_periodic(&self.grid, out);
    }

    /// Whether the operators along the axes commute.
    pub(crate) fn commutes(&self) -> bool {
        self.stencils
            .iter()
            .all(|stencil| stencil.shared_weights().is_some())
            && self
                .sides
                .faces()
                .iter()
                .all(|face| face.has_uniform_loss())
    }

    /// Whether [`Sweeps::coupling`] is the same at every node.
    pub(crate) fn is_uniform(&self) -> bool {
        let is_even = |&axis: &Axis| {
            self.grid.spacing(axis).is_some()
                && self.grid.geometry() == crate::Geometry::Cartesian
                && self.stencils[axis.index()].shared_weights().is_some()
        };
        self.grid.axes().iter().all(is_even)
    }

    /// D/h² at a node, or its greatest value on the grid, along the axis where it is greatest.
    pub(crate) fn coupling(&self, node: Option<Node>) -> f64 {
        let rate = |stencil: &Stencil| match node {
            Some(node) => stencil.weights(node, self.grid.index(node)).iter().sum(),
            None => stencil.fastest_rate(),
        };
        0.5 * self.stencils.iter().map(rate).fold(0.0, f64::max)
    }
}
