//! One linearly implicit Douglas step, in terms of the increment w = u⁺ − u:
//!
//! (1 − θk·Jx − θk·f′)(1 − θk·Jy)(1 − θk·Jz) w = k·(Aφ(u) + b + f), where J = A·diag(φ′(u)).

use std::convert::identity;

use super::{
    Level, Linearisation, Potential, Slot, Sweeps, Window, lines::signed_square, sides::Face,
};
use crate::{Axis, Error};

/// The stretch of time that a step covers.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Interval {
    pub(crate) size: f64,
    /// When data are read for its start and its end: just inside it, where they may jump.
    pub(crate) times: [f64; 2],
}

impl Interval {
    pub(crate) fn halves(self) -> [Self; 2] {
        let ([start, end], size) = (self.times, 0.5 * self.size);
        let middle = start.midpoint(end);
        [
            Self {
                size,
                times: [start, middle],
            },
            Self {
                size,
                times: [middle, end],
            },
        ]
    }
}

/// A step along some of the axes.
pub(crate) struct Stage<'a> {
    pub(crate) axes: &'a [Axis],
    /// θ.
    pub(crate) implicitness: f64,
    pub(crate) interval: Interval,
    /// The unknowns that may change.
    pub(crate) window: Window,
    pub(crate) measures_residual: bool,
}

impl Stage<'_> {
    pub(crate) fn implicit_weight(&self) -> f64 {
        self.implicitness * self.interval.size
    }
}

/// How the Dirichlet values change in one sweep.
pub(super) struct SideChange<'a> {
    pub(super) later_axes: &'a [Axis],
    pub(super) weight: f64,
    pub(super) about: &'a Linearisation<'a>,
    /// Whether the array holds changes at its Dirichlet nodes, with the given fluxes already in it.
    /// Otherwise it holds the new values.
    pub(super) is_correction: bool,
    pub(super) slot: Slot,
}

impl Sweeps {
    /// Evaluates the diffusivity and the boundary data for a stage.
    pub(crate) fn sample(&mut self, stage: &Stage) -> Result<(), Error> {
        let [start, end] = stage.interval.times;
        for axis in stage.axes {
            self.stencils[axis.index()].sample(
                &self.grid,
                start + stage.implicitness * (end - start),
                self.passes,
            )?;
        }
        self.sample_sides([start, end])
    }

    pub(crate) fn sample_sides(&mut self, [start, end]: [f64; 2]) -> Result<(), Error> {
        self.sides.sample(&self.grid, Level::Old, start)?;
        self.sides.sample(&self.grid, Level::New, end)
    }

    /// Puts the increment of a sampled stage in the unknowns of `out`.
    ///
    /// On entry `out` holds the new values at Dirichlet nodes and, if `has_source`, k·f at the unknowns.
    /// Returns the greatest change of an explicit step, if the stage asks for it.
    pub(crate) fn increment(
        &mut self,
        stage: &Stage,
        about: &Linearisation,
        has_source: bool,
        out: &mut [f64],
    ) -> Result<f64, Error> {
        let (window, size, weight) = (stage.window, stage.interval.size, stage.implicit_weight());
        let gain =
            |face: &Face, level, place, index: usize| face.gain(level, place, about.values[index]);
        self.add_differences(stage.axes, window, size, about, has_source, out);
        for &axis in stage.axes {
            self.add_side_fluxes(axis, window, out, |face, place, index| {
                size * gain(face, Level::Old, place, index)
            });
        }
        let mut explicit_change = 0.0;
        if stage.measures_residual {
            explicit_change = self.passes.run(
                &self.grid,
                window,
                [],
                #[inline(always)]
                |span, []| super::greatest(span.of(out).iter().copied()),
            );
        }
        for (number, &axis) in stage.axes.iter().enumerate() {
            self.add_side_fluxes(axis, window, out, |face, place, index| {
                weight
                    * (gain(face, Level::New, place, index) - gain(face, Level::Old, place, index))
            });
            let side_change = SideChange {
                later_axes: &stage.axes[number + 1..],
                weight,
                about,
                is_correction: false,
                slot: Slot::alone(self.grid.shape()[0]),
            };
            self.add_side_changes(axis, window, &side_change, out);
            let about = Linearisation {
                growth: about.growth.filter(|_| number == 0),
                ..*about
            };
            self.solve_lines(axis, window, weight, &about, out)
                .map_err(|_| Error::Singular {
                    time: stage.interval.times[0],
                })?;
        }
        Ok(explicit_change)
    }

    /// Adds what the unknowns receive from the changes on the Dirichlet sides along `axis`.
    pub(super) fn add_side_changes(
        &mut self,
        axis: Axis,
        window: Window,
        change: &SideChange,
        out: &mut [f64],
    ) {
        let mut changes = std::mem::take(&mut self.side_changes);
        for face in self.sides.fixed().filter(|face| face.side.axis() == axis) {
            if self.intermediate_changes(face, change, out, &mut changes) {
                self.add_side_values(face, window, (change.slot, &mut *out), |place, index, _| {
                    change.weight * change.about.slope(index) * changes[0][place]
                });
            }
        }
        self.side_changes = changes;
    }

    /// Puts in `changes[0]` what the intermediate increment is on a Dirichlet side, and says whether
    /// it is anywhere other than zero.
    ///
    /// It is the change of the data times the factors of the later axes. The change alone would lose
    /// accuracy next to the side.
    fn intermediate_changes(
        &self,
        face: &Face,
        &SideChange {
            later_axes,
            weight,
            about,
            is_correction,
            slot,
        }: &SideChange,
        new_values: &[f64],
        changes: &mut [Vec<f64>; 2],
    ) -> bool {
        if !is_correction && self.sides.fixed().all(Face::is_homogeneous) {
            return false;
        }
        let (grid, side) = (&self.grid, Window::side(&self.grid, face.side));
        let old = |index: usize| {
            if is_correction {
                0.0
            } else {
                about.values[index]
            }
        };
        let earlier = if is_correction {
            Level::New
        } else {
            Level::Old
        };
        let mut changed = false;
        for (change, node) in changes[0].iter_mut().zip(side.nodes()) {
            let index = grid.index(node);
            *change = new_values[slot.place(index)] - old(index);
            changed |= *change != 0.0;
        }
        for &axis in later_axes.iter().rev().filter(|_| changed) {
            let [before, after] = changes;
            after.copy_from_slice(before);
            let (stencil, unknowns) = (
                &self.stencils[axis.index()],
                side.with_range(axis, self.sides.free.range(axis)),
            );
            let potential = |node| about.slope(grid.index(node)) * before[face.place(node)];
            for node in unknowns.nodes() {
                let neighbours = stencil.neighbours(node[axis.index()]).map(|position| {
                    let mut neighbour = node;
                    neighbour[axis.index()] = position;
                    potential(neighbour) - potential(node)
                });
                let [lower, upper] = stencil.weights(node, grid.index(node));
                after[face.place(node)] -= weight * (lower * neighbours[0] + upper * neighbours[1]);
            }
            for end in self.sides.fluxes(axis) {
                for node in unknowns.edge(end.side).nodes() {
                    let (old, place) = (old(grid.index(node)), face.place(node));
                    let gains = [(Level::New, old + before[place]), (earlier, old)]
                        .map(|(level, u)| end.gain(level, end.place(node), u));
                    after[place] -= weight * (gains[0] - gains[1]);
                }
            }
            changes.swap(0, 1);
        }
        changed
    }

    /// Writes `weight·Aφ`, summed over `axes`, to the window of `out`, or adds it if `keep`.
    pub(super) fn add_differences(
        &self,
        axes: &[Axis],
        window: Window,
        weight: f64,
        about: &Linearisation,
        keep: bool,
        out: &mut [f64],
    ) {
        let (values, squared) = match about.potential {
            Potential::Linear => (about.values, false),
            Potential::Square => (about.values, true),
            Potential::Stored { potential, .. } => (potential, false),
        };
        self.passes.run(
            &self.grid,
            window,
            [out],
            #[inline(always)]
            |span, [out]| {
                if !keep {
                    out.fill(0.0);
                }
                for axis in axes {
                    let stencil = &self.stencils[axis.index()];
                    if squared {
                        stencil.add(span, weight, values, signed_square, out);
                    } else {
                        stencil.add(span, weight, values, identity, out);
                    }
                }
            },
        );
    }

    /// Adds `amount(face, place on it, place in memory)` at the window's nodes on the sides along
    /// `axis` that have a given flux.
    pub(super) fn add_side_fluxes(
        &self,
        axis: Axis,
        window: Window,
        out: &mut [f64],
        amount: impl Fn(&Face, usize, usize) -> f64,
    ) {
        for face in self.sides.fluxes(axis) {
            for node in Window::side(&self.grid, face.side)
                .intersection(window)
                .nodes()
            {
                let index = self.grid.index(node);
                out[index] += amount(face, face.place(node), index);
            }
        }
    }

    /// Adds to the window's nodes next to a Dirichlet side what they receive from the potential
    /// `potential(place on the side, place in memory, value in out)` there.
    pub(super) fn add_side_values(
        &self,
        face: &Face,
        window: Window,
        (slot, out): (Slot, &mut [f64]),
        potential: impl Fn(usize, usize, f64) -> f64,
    ) {
        let (axis, is_max) = (face.side.axis(), face.side.is_max());
        let (stencil, stride) = (&self.stencils[axis.index()], self.grid.stride(axis));
        for node in self.sides.free.edge(face.side).intersection(window).nodes() {
            let index = self.grid.index(node);
            let on_side = if is_max {
                index + stride
            } else {
                index - stride
            };
            out[slot.place(index)] += stencil.weights(node, index)[usize::from(is_max)]
                * potential(face.place(node), on_side, out[slot.place(on_side)]);
        }
    }
}
