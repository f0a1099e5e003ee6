//! Conservative limited upwinding along one axis.

use adi::engine::{Edges, PIECE, Passes, Span, Window, greatest};
use adi::{Axis, Boundaries, Boundary, Grid};

use crate::flux::choose;

/// The geometry of an axis, as one species sees it.
#[derive(Debug)]
pub(super) struct Advection {
    /// A node on a side with a given value has no exposure.
    pub(super) edges: Edges,
    is_periodic: bool,
    /// The least value that the species can have.
    least: f64,
}

/// A quantity of the edges along an axis, at those that start on a piece: a part of `all`, or one of
/// them repeated.
#[inline(always)]
pub(super) fn along<'a>(
    all: &'a [f64],
    axis: Axis,
    piece: Span,
    buffer: &'a mut [f64; PIECE],
) -> &'a [f64] {
    if axis == Axis::X {
        return &all[piece.columns()];
    }
    buffer[..piece.len].fill(all[piece.node[axis.index()]]);
    &buffer[..piece.len]
}

impl Advection {
    pub(super) fn new(grid: &Grid, axis: Axis, boundaries: &Boundaries, signed: bool) -> Self {
        let is_periodic = boundaries.is_periodic(axis);
        let mut edges = Edges::new(grid, axis, is_periodic);
        let ends = axis.sides().into_iter().zip([0, grid.intervals(axis) - 1]);
        for ((side, edge), exposures) in ends.zip(&mut edges.exposures) {
            if matches!(boundaries.side(side), Boundary::Dirichlet(_)) && grid.side_area(side) > 0.0
            {
                exposures[edge] = 0.0;
            }
        }
        Self {
            edges,
            is_periodic,
            least: if signed { f64::NEG_INFINITY } else { 0.0 },
        }
    }

    /// The value beyond an end, along the line through the last two. Held at zero or above, it lets
    /// no face carry more than twice its node's value.
    #[inline(always)]
    fn ghost(&self, end: f64, inner: f64) -> f64 {
        let value = 2.0 * end - inner;
        choose(value > self.least, value, self.least)
    }

    /// The greatest rate at which a node may empty through the faces above a piece, where the flow has
    /// these speeds, in their direction or, if `is_two_way`, in either.
    #[inline(always)]
    pub(super) fn fastest_rate(
        &self,
        piece: Span,
        speeds: &[f64],
        is_two_way: bool,
        [first, second]: [&mut [f64; PIECE]; 2],
    ) -> f64 {
        let below = along(&self.edges.exposures[0], self.edges.axis, piece, first);
        let above = along(&self.edges.exposures[1], self.edges.axis, piece, second);
        let faces = speeds.iter().zip(below).zip(above);
        2.0 * greatest(faces.map(|((&speed, &below), &above)| {
            let is_below = choose(is_two_way, below - above, speed) > 0.0;
            speed * choose(is_below, below, above)
        }))
    }

    /// The places in memory of the upper and the lower end of the edge above a node.
    pub(super) fn edge_places(&self, grid: &Grid, node: [usize; 3]) -> [usize; 2] {
        let below = grid.index(node);
        [below + grid.stride(self.edges.axis), below]
    }

    /// The same for the edges before and after that one. Beyond an end it stands in for itself, as
    /// it does in [`Advection::ghost`].
    pub(super) fn outer_places(&self, grid: &Grid, node: [usize; 3]) -> [[usize; 2]; 2] {
        let axis = self.edges.axis.index();
        let (edge, count) = (node[axis], self.edges.midpoints.len());
        let neighbours = match self.is_periodic {
            true => [(edge + count - 1) % count, (edge + 1) % count],
            false => [edge.saturating_sub(1), (edge + 1).min(count - 1)],
        };
        neighbours.map(|position| {
            let mut start = node;
            start[axis] = position;
            self.edge_places(grid, start)
        })
    }

    /// The two values on either side of each face above a piece. `buffers` has two runs.
    #[inline(always)]
    pub(super) fn stencil<'a>(
        &self,
        grid: &Grid,
        values: &'a [f64],
        piece: Span,
        buffers: &'a mut [[f64; PIECE]; 2],
    ) -> [&'a [f64]; 4] {
        if self.edges.axis == Axis::X {
            let row = &values[piece.start - piece.node[0]..][..grid.shape()[0]];
            return self.along_row(row, piece, buffers.as_flattened_mut());
        }
        self.across_rows(grid, values, piece, buffers.each_mut())
    }

    #[inline(always)]
    fn along_row<'a>(&self, row: &[f64], piece: Span, padded: &'a mut [f64]) -> [&'a [f64]; 4] {
        let (first, len, last) = (piece.node[0], piece.len, row.len() - 1);
        padded[1..len + 2].copy_from_slice(&row[first..=first + len]);
        padded[0] = match first {
            0 if self.is_periodic => row[last - 1],
            0 => self.ghost(row[0], row[1]),
            _ => row[first - 1],
        };
        padded[len + 2] = match row.get(first + len + 1) {
            Some(&next) => next,
            None if self.is_periodic => row[1],
            None => self.ghost(row[last], row[last - 1]),
        };
        [padded, &padded[1..], &padded[2..], &padded[3..]]
    }

    #[inline(always)]
    fn across_rows<'a>(
        &self,
        grid: &Grid,
        values: &'a [f64],
        piece: Span,
        buffers: [&'a mut [f64; PIECE]; 2],
    ) -> [&'a [f64]; 4] {
        let axis = self.edges.axis;
        let stride = grid.stride(axis);
        let last = grid.intervals(axis);
        let here = piece.node[axis.index()];
        let at = |position: usize| {
            &values[piece.start - here * stride + position * stride..][..piece.len]
        };
        let beyond = |end: usize, inner: usize, buffer: &'a mut [f64; PIECE]| -> &'a [f64] {
            if self.is_periodic {
                return at(last - inner);
            }
            for ((out, &end), &inner) in buffer.iter_mut().zip(at(end)).zip(at(inner)) {
                *out = self.ghost(end, inner);
            }
            buffer
        };
        let [low, high] = buffers;
        let before = if here > 0 {
            at(here - 1)
        } else {
            beyond(0, 1, low)
        };
        let after = if here + 1 < last {
            at(here + 2)
        } else {
            beyond(last, last - 1, high)
        };
        [before, at(here), at(here + 1), after]
    }

    /// Writes what the fluxes bring each node, or adds it to `rates` if `keep`.
    pub(super) fn add_divergence(
        &self,
        passes: Passes,
        grid: &Grid,
        fluxes: &[f64],
        keep: bool,
        rates: &mut [f64],
    ) {
        let axis = self.edges.axis;
        let (stride, last) = (grid.stride(axis), grid.intervals(axis));
        let [losing, gaining] = &self.edges.exposures;
        passes.run(
            grid,
            Window::whole(grid),
            [rates],
            #[inline(always)]
            |span, [out]| {
                if !keep {
                    out.fill(0.0);
                }
                let here = span.of(fluxes);
                if axis == Axis::X {
                    let entering = gaining.iter().zip(here);
                    let leaving = losing[1..].iter().zip(&here[1..]);
                    for (out, ((gain, below), (loss, above))) in
                        out[1..].iter_mut().zip(entering.zip(leaving))
                    {
                        *out += gain * below - loss * above;
                    }
                    let through_last = gaining[last - 1] * here[last - 1];
                    out[0] += choose(self.is_periodic, through_last, 0.0) - losing[0] * here[0];
                    out[last] += through_last;
                    return;
                }
                let position = span.node[axis.index()];
                let edge_below = if position > 0 { position - 1 } else { last - 1 };
                let below = &fluxes[span.start - position * stride + edge_below * stride..];
                let gain = choose(position > 0 || self.is_periodic, gaining[edge_below], 0.0);
                let loss = losing.get(position).copied().unwrap_or(0.0);
                // The array holds nothing of meaning above the last nodes.
                let above = if position < last { here } else { below };
                for ((out, below), above) in out.iter_mut().zip(below).zip(above) {
                    *out += gain * below - loss * above;
                }
            },
        );
    }
}

/// The local Lax–Friedrichs flux between two values that move at velocities of their own, and the
/// speed of its waves.
///
/// With equal velocities it is upwinding. Otherwise waves need not run with the velocity, as a traffic
/// jam does not, so its dissipation also covers the speed of a jump between the two.
#[inline(always)]
pub(super) fn lax_friedrichs(
    [left, right]: [f64; 2],
    [left_speed, right_speed]: [f64; 2],
) -> (f64, f64) {
    /// A smaller relative jump gives no speed but round-off.
    const FLAT: f64 = 1e-8;
    let greater = |a: f64, b: f64| choose(a > b, a, b);
    let (jump, flux_jump) = (right - left, right_speed * right - left_speed * left);
    let drift = greater(left_speed.abs(), right_speed.abs());
    let dissipation = greater(drift * jump.abs(), flux_jump.abs());
    let flux = 0.5 * (left_speed * left + right_speed * right - dissipation.copysign(jump));
    let is_flat = jump.abs() <= FLAT * (left.abs() + right.abs());
    (flux, choose(is_flat, drift, dissipation / jump.abs()))
}
