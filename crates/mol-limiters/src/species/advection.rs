//! Conservative limited upwinding along one axis.

use std::convert::Infallible;

use adi::{Axis, Boundaries, Boundary, Grid};

use super::rows::{PIECE, Piece, Workers, greatest};
use super::velocity::{Stimuli, Velocity};
use crate::DynLimiter;
use crate::flux::choose;

/// The geometry of an axis, as one species sees it.
#[derive(Debug)]
pub(super) struct Advection {
    axis: Axis,
    pub(super) is_periodic: bool,
    pub(super) midpoints: Vec<f64>,
    inverse_gaps: Vec<f64>,
    /// Of each node's cell; 0 for a node whose value is given.
    pub(super) inverse_widths: Vec<f64>,
}

/// A quantity along an axis at the nodes of a piece: a part of `all`, or one of them repeated.
#[inline(always)]
fn along<'a>(all: &'a [f64], axis: Axis, piece: Piece, buffer: &'a mut [f64; PIECE]) -> &'a [f64] {
    if axis == Axis::X {
        return &all[piece.columns()];
    }
    buffer[..piece.len].fill(all[piece.node[axis.index()]]);
    &buffer[..piece.len]
}

/// The value beyond an end, along the line through the last two. Held at zero or above, it lets no
/// face carry more than twice its node's value.
#[inline(always)]
fn ghost(end: f64, inner: f64) -> f64 {
    let value = 2.0 * end - inner;
    choose(value > 0.0, value, 0.0)
}

impl Advection {
    pub(super) fn new(grid: &Grid, axis: Axis, boundaries: &Boundaries) -> Self {
        let (nodes, last, is_periodic) = (
            grid.nodes(axis),
            grid.intervals(axis),
            boundaries.is_periodic(axis),
        );
        let mut widths = grid.widths(axis).to_vec();
        if is_periodic {
            widths[0] += widths[last];
            widths[last] = widths[0];
        }
        for (side, end) in axis.sides().into_iter().zip([0, last]) {
            if matches!(boundaries.side(side), Boundary::Dirichlet(_)) {
                widths[end] = f64::INFINITY;
            }
        }
        let gap = |pair: &[f64]| grid.spacing(axis).unwrap_or(pair[1] - pair[0]);
        Self {
            axis,
            is_periodic,
            midpoints: nodes
                .windows(2)
                .map(|pair| pair[0].midpoint(pair[1]))
                .collect(),
            inverse_gaps: nodes.windows(2).map(|pair| gap(pair).recip()).collect(),
            inverse_widths: widths.into_iter().map(f64::recip).collect(),
        }
    }

    /// Writes the flux through the face above each node. Returns the greatest rate at which a node
    /// may empty through such faces.
    pub(super) fn fluxes(
        &self,
        workers: &mut Workers,
        (limiter, velocity): (&DynLimiter, &Velocity),
        stimuli: Stimuli<'_>,
        values: &[f64],
        fluxes: &mut [f64],
    ) -> f64 {
        let (grid, axis) = (stimuli.fields[0].grid(), self.axis);
        let (nx, last) = (grid.shape()[0], grid.intervals(axis));
        let Ok(fastest) = workers.run::<Infallible>(
            fluxes,
            nx,
            #[inline(always)]
            |row, out, scratch| {
                let [speeds, first, second, padded @ ..] = scratch.as_chunks_mut::<PIECE>().0
                else {
                    unreachable!("the scratch space has five pieces")
                };
                let mut fastest = 0.0_f64;
                for piece in Piece::all(grid, row, nx - usize::from(axis == Axis::X)) {
                    if axis != Axis::X && piece.node[axis.index()] == last {
                        break;
                    }
                    let speeds = &mut speeds[..piece.len];
                    velocity.on_faces(
                        stimuli,
                        axis,
                        piece,
                        along(&self.inverse_gaps, axis, piece, first),
                        speeds,
                    );
                    let below = along(&self.inverse_widths, axis, piece, first);
                    let above = along(&self.inverse_widths[1..], axis, piece, second);
                    let widths = speeds.iter().zip(below).zip(above);
                    let rate = greatest(
                        widths.map(|((&v, &below), &above)| v * choose(v > 0.0, below, above)),
                    );
                    fastest = fastest.max(2.0 * rate);
                    let stencil = match axis {
                        Axis::X => self.along_row(
                            &values[row * nx..][..nx],
                            piece,
                            padded.as_flattened_mut(),
                        ),
                        _ => self.across_rows(grid, values, piece, [first, second]),
                    };
                    limiter.face_fluxes_unchecked(stencil, speeds, &mut out[piece.columns()]);
                }
                Ok(fastest)
            },
        );
        fastest
    }

    #[inline(always)]
    fn along_row<'a>(&self, row: &[f64], piece: Piece, padded: &'a mut [f64]) -> [&'a [f64]; 4] {
        let (first, len, last) = (piece.node[0], piece.len, row.len() - 1);
        padded[1..len + 2].copy_from_slice(&row[first..=first + len]);
        padded[0] = match first {
            0 if self.is_periodic => row[last - 1],
            0 => ghost(row[0], row[1]),
            _ => row[first - 1],
        };
        padded[len + 2] = match row.get(first + len + 1) {
            Some(&next) => next,
            None if self.is_periodic => row[1],
            None => ghost(row[last], row[last - 1]),
        };
        [padded, &padded[1..], &padded[2..], &padded[3..]]
    }

    #[inline(always)]
    fn across_rows<'a>(
        &self,
        grid: &Grid,
        values: &'a [f64],
        piece: Piece,
        buffers: [&'a mut [f64; PIECE]; 2],
    ) -> [&'a [f64]; 4] {
        let (stride, last, here) = (
            grid.stride(self.axis),
            grid.intervals(self.axis),
            piece.node[self.axis.index()],
        );
        let at = |position: usize| {
            &values[piece.start - here * stride + position * stride..][..piece.len]
        };
        let beyond = |end: usize, inner: usize, buffer: &'a mut [f64; PIECE]| -> &'a [f64] {
            if self.is_periodic {
                return at(last - inner);
            }
            for ((out, &end), &inner) in buffer.iter_mut().zip(at(end)).zip(at(inner)) {
                *out = ghost(end, inner);
            }
            buffer
        };
        let [low, high] = buffers;
        [
            if here > 0 {
                at(here - 1)
            } else {
                beyond(0, 1, low)
            },
            at(here),
            at(here + 1),
            if here + 1 < last {
                at(here + 2)
            } else {
                beyond(last, last - 1, high)
            },
        ]
    }

    /// Adds to each node's rate what the fluxes bring it.
    pub(super) fn add_divergence(
        &self,
        workers: &mut Workers,
        grid: &Grid,
        fluxes: &[f64],
        rates: &mut [f64],
    ) {
        let (axis, [nx, ny, _]) = (self.axis, grid.shape());
        let (stride, last) = (grid.stride(axis), grid.intervals(axis));
        let Ok(_) = workers.run::<Infallible>(
            rates,
            nx,
            #[inline(always)]
            |row, out, _| {
                let here = &fluxes[row * nx..][..nx];
                if axis == Axis::X {
                    let widths = &self.inverse_widths[..nx];
                    let inner = out[1..last].iter_mut().zip(&widths[1..]);
                    for ((out, width), (below, above)) in inner.zip(here.iter().zip(&here[1..])) {
                        *out += width * (below - above);
                    }
                    out[0] += widths[0] * (choose(self.is_periodic, here[last - 1], 0.0) - here[0]);
                    out[last] += widths[last] * here[last - 1];
                    return Ok(0.0);
                }
                let position = [0, row % ny, row / ny][axis.index()];
                let line = row * nx - position * stride;
                let below = if position > 0 { position - 1 } else { last - 1 };
                let (width, below) = (
                    self.inverse_widths[position],
                    &fluxes[line + below * stride..][..nx],
                );
                let (has_below, has_above) = (position > 0 || self.is_periodic, position < last);
                for ((out, &below), &above) in out.iter_mut().zip(below).zip(here) {
                    *out += width * (choose(has_below, below, 0.0) - choose(has_above, above, 0.0));
                }
                Ok(0.0)
            },
        );
    }
}
