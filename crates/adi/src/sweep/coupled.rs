//! The operator's part in a linearly implicit step of several fields: its terms at a solution, its
//! derivatives, and its factors.

use super::{
    Level, Linearisation, Passes, Scratch, Slot, Solution, Span, Sweeps, Window,
    douglas::SideChange, kirchhoff::Nudge, sides::Face,
};
use crate::{Axis, Error, nodes::difference_step};

/// Simpson's mean is at least a sixth of the diffusivity at either end. A derivative that says far
/// more was taken across a jump. With switches the mean has no jumps.
const MAX_END_RATIO: f64 = 12.0;

impl Sweeps {
    /// Whether the matrix is the same at all times and for all fields.
    pub(crate) fn is_constant(&self) -> bool {
        let stencils_vary = self.stencils.iter().any(|stencil| stencil.varies());
        !stencils_vary && self.sides.faces().iter().all(Face::has_constant_loss)
    }

    /// Whether the sweeps hold all of the operator's derivatives and given values.
    pub(crate) fn is_separable(&self) -> bool {
        !self.depends_on_fields() && !self.sides.has_patches()
    }

    pub(crate) fn depends_on_fields(&self) -> bool {
        self.stencils
            .iter()
            .any(|stencil| stencil.depends_on_fields())
            || self.has_coupled_sides()
    }

    pub(crate) fn has_coupled_sides(&self) -> bool {
        self.sides.faces().iter().any(Face::depends_on_fields)
    }

    /// Evaluates the diffusivity and the sides' data.
    pub(crate) fn sample_at(
        &mut self,
        solution: Solution<'_>,
        scratch: &Scratch,
    ) -> Result<(), Error> {
        for stencil in &mut self.stencils {
            stencil.sample_at(&self.grid, solution, self.passes, scratch)?;
        }
        self.sides.sample(&self.grid, Level::New, solution.time)
    }

    /// The greatest rate at which diffusion empties a node along each axis, as sampled.
    pub(crate) fn diffusion_rates(&self) -> impl Iterator<Item = f64> {
        self.stencils.iter().map(|stencil| stencil.fastest_rate())
    }

    /// Adds `weight·A·potential`, without the sides, to the nodes of a span.
    #[inline(always)]
    pub(crate) fn add_diffusion(
        &self,
        span: Span,
        weight: f64,
        potential: &[f64],
        out: &mut [f64],
    ) {
        for axis in &self.active_axes {
            self.stencils[axis.index()].add(span, weight, potential, |value| value, out);
        }
    }

    /// The rate of change that the `face`th side gives to a field at a place on it. `values` has all
    /// fields there, as functions see them.
    pub(crate) fn side_gain(
        &self,
        (face, place): (usize, usize),
        time: f64,
        own: f64,
        values: &[f64],
    ) -> Result<f64, Error> {
        let face = &self.sides.faces()[face];
        let coupled = face.coupled_gain(&self.grid, place, time, own, values)?;
        Ok(face.gain(Level::New, place, own) + coupled)
    }

    /// Calls `visit` with a node on a side, a field, and the derivative of the node's rate of change
    /// with respect to that field. `sizes` are the fields' magnitudes.
    pub(crate) fn side_slopes(
        &self,
        (species, solution): (usize, Solution<'_>),
        sizes: &[f64],
        buffer: &mut [f64],
        visit: &mut dyn FnMut(usize, usize, f64),
    ) {
        for face in self.sides.faces().iter().filter(|face| !face.fixed) {
            for (place, &index) in face.nodes.iter().enumerate() {
                visit(index, species, -face.loss(Level::New, place));
                if !face.depends_on_fields() {
                    continue;
                }
                let gain = |values: &[f64]| {
                    face.coupled_gain(&self.grid, place, solution.time, values[species], values)
                        .unwrap_or(f64::NAN)
                };
                let values = solution.at(index, buffer);
                let base = gain(values);
                for other in 0..values.len() {
                    let value = values[other];
                    values[other] += difference_step(value, sizes[other]);
                    let slope = (gain(values) - base) / (values[other] - value);
                    values[other] = value;
                    visit(index, other, if slope.is_finite() { slope } else { 0.0 });
                }
            }
        }
    }

    /// Calls `visit` with each edge's axis and lower node, the weights of its two nodes, and the
    /// derivatives of φ(below) − φ(above), with the change of D folded in, by u below and by −u above.
    pub(crate) fn edge_slopes(
        &self,
        (species, solution): (usize, Solution<'_>),
        (potential, about): (&[f64], &Linearisation),
        buffer: &mut [f64],
        mut visit: impl FnMut(Axis, [usize; 3], [f64; 2], [f64; 2]),
    ) -> Result<(), Error> {
        let (grid, values) = (&self.grid, solution.fields[species].values());
        for &axis in &self.active_axes {
            let (stencil, stride) = (&self.stencils[axis.index()], grid.stride(axis));
            let pieces = Window::whole(grid).spans(grid).flat_map(Span::pieces);
            for span in pieces
                .map(|piece| stencil.edges.starts(piece))
                .filter(|span| span.len > 0)
            {
                // D on each edge, and D with either end nudged.
                let (means, scratch) = buffer.split_at_mut(3 * span.len);
                if stencil.depends_on_fields() {
                    let nudges = [None, Some(false), Some(true)];
                    for (end, out) in nudges.into_iter().zip(means.chunks_exact_mut(span.len)) {
                        let nudge = end.map(|is_above| Nudge { species, is_above });
                        let at = (solution, nudge);
                        stencil.diffusivity.evaluate(
                            &stencil.edges,
                            (grid, span),
                            at,
                            scratch,
                            out,
                        )?;
                    }
                }
                for i in 0..span.len {
                    let (node, below) = (span.part(i..i + 1).node, span.start + i);
                    let above = below + stride;
                    let mut slopes = [about.slope(below), about.slope(above)];
                    if stencil.depends_on_fields() {
                        let drop = potential[below] - potential[above];
                        let scale = drop / Nudge::size(values[below], values[above]);
                        let limit = match stencil.diffusivity.function.switches() {
                            [] => MAX_END_RATIO * slopes[0].max(slopes[1]),
                            _ => f64::MAX,
                        };
                        for (end, sign) in [1.0, -1.0].into_iter().enumerate() {
                            let change = scale * (means[(end + 1) * span.len + i] / means[i] - 1.0);
                            if change.is_finite() {
                                slopes[end] = (slopes[end] + sign * change).clamp(0.0, limit);
                            }
                        }
                    }
                    let mut upper = node;
                    upper[axis.index()] += 1;
                    let weights = [
                        stencil.weights(node, below)[1],
                        stencil.weights(upper, above)[0],
                    ];
                    visit(axis, node, weights, slopes);
                }
            }
        }
        Ok(())
    }

    /// The area of a face over the volume of the cells below and above it.
    pub(crate) fn exposures(&self, axis: Axis, face: usize) -> [f64; 2] {
        let [below, above] = &self.stencils[axis.index()].edges.exposures;
        [below[face], above[face]]
    }

    /// Divides one field's part of a wide array of changes by 1 − weight·A·φ′ along each of `axes`, as
    /// sampled. The nodes with given values keep their changes, which are zero unless `sides_change`.
    pub(crate) fn solve_factors(
        &mut self,
        axes: usize,
        (weight, about): (f64, &Linearisation),
        sides_change: bool,
        (slot, changes): (Slot, &mut [f64]),
    ) -> Result<(), linalg_banded::Error> {
        let free = self.sides.free;
        for number in 0..axes.min(self.active_axes.len()) {
            let axis = self.active_axes[number];
            if sides_change {
                let side_change = SideChange {
                    later_axes: &self.grid.axes()[axis.index() + 1..],
                    weight,
                    about,
                    is_correction: true,
                    slot,
                };
                self.add_side_changes(axis, free, &side_change, changes);
            }
            self.solve_lines_in(slot, axis, free, weight, about, changes)?;
        }
        Ok(())
    }

    pub(crate) fn set_passes(&mut self, passes: Passes) {
        self.passes = passes;
        self.lines = super::LineSolver::new(passes);
    }
}
