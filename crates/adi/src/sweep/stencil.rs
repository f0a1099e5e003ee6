//! The three-point diffusion operator along one axis.

use super::window::{Node, Span};
use crate::{Axis, Error, Function, Grid, Row, error::require};

/// Along one axis, (Aφ)ᵢ = lowerᵢ·(φᵢ₋₁ − φᵢ) + upperᵢ·(φᵢ₊₁ − φᵢ): the fluxes through the two faces
/// of a node's cell, over its width.
#[derive(Debug)]
pub(crate) struct Stencil {
    axis: Axis,
    stride: usize,
    last: usize,
    periodic: bool,
    diffusivity: Function,
    /// Whether there is a weight for each node of the grid, or one for each position along the axis.
    per_node: bool,
    lower: Vec<f64>,
    upper: Vec<f64>,
    midpoints: Vec<f64>,
    /// The time of the weights, and NaN if there are none.
    time: f64,
    fastest_rate: f64,
}

/// Nodes of a span whose neighbours along an axis are consecutive too.
#[derive(Clone, Copy)]
pub(crate) struct Segment<'a> {
    /// The place of the first node within the span.
    pub(crate) offset: usize,
    pub(crate) len: usize,
    /// The places in memory of the first node's lower neighbour, itself and its upper neighbour.
    pub(crate) starts: [usize; 3],
    pub(crate) weights: Weights<'a>,
}

/// The lower and upper weights of a segment.
#[derive(Clone, Copy)]
pub(crate) enum Weights<'a> {
    Same(f64, f64),
    Each(&'a [f64], &'a [f64]),
}

impl Segment<'_> {
    /// The values below, at and above the nodes.
    #[inline(always)]
    pub(crate) fn around<'a>(&self, values: &'a [f64]) -> [&'a [f64]; 3] {
        let [below, here, above] = self.starts;
        [
            &values[below..][..self.len],
            &values[here..][..self.len],
            &values[above..][..self.len],
        ]
    }

    /// Calls `visit` with the place of each node in the segment and its two weights.
    #[inline(always)]
    pub(crate) fn for_each(&self, mut visit: impl FnMut(usize, f64, f64)) {
        match self.weights {
            Weights::Same(lower, upper) => {
                for i in 0..self.len {
                    visit(i, lower, upper);
                }
            }
            Weights::Each(lower, upper) => {
                let (lower, upper) = (&lower[..self.len], &upper[..self.len]);
                for i in 0..self.len {
                    visit(i, lower[i], upper[i]);
                }
            }
        }
    }
}

impl Stencil {
    pub(crate) fn new(
        grid: &Grid,
        axis: Axis,
        diffusivity: &Function,
        periodic: bool,
    ) -> Result<Self, Error> {
        let constant = diffusivity.as_constant();
        if let Some(value) = constant {
            require(
                "diffusivity",
                value,
                value >= 0.0,
                "finite and not negative",
            )?;
        }
        let nodes = grid.nodes(axis);
        let weights = || {
            if constant.is_some() {
                Ok(vec![0.0; nodes.len()])
            } else {
                grid.zeros()
            }
        };
        Ok(Self {
            axis,
            stride: grid.stride(axis),
            last: grid.intervals(axis),
            periodic,
            diffusivity: diffusivity.clone(),
            per_node: constant.is_none(),
            lower: weights()?,
            upper: weights()?,
            midpoints: nodes
                .windows(2)
                .map(|pair| pair[0].midpoint(pair[1]))
                .collect(),
            time: f64::NAN,
            fastest_rate: 0.0,
        })
    }

    /// Brings the weights to `time`.
    pub(crate) fn sample(&mut self, grid: &Grid, time: f64) -> Result<(), Error> {
        if self.time == time || !(self.time.is_nan() || self.diffusivity.depends_on_time()) {
            return Ok(());
        }
        self.time = f64::NAN;
        self.sample_faces(grid, time)?;
        let (nodes, widths, last) = (grid.nodes(self.axis), grid.widths(self.axis), self.last);
        let stride = if self.per_node { self.stride } else { 1 };
        let spacing = grid.spacing(self.axis);
        let block = stride * (last + 1);
        for (lower, upper) in self
            .lower
            .chunks_exact_mut(block)
            .zip(self.upper.chunks_exact_mut(block))
        {
            for face in 0..last {
                let distance = spacing.unwrap_or(nodes[face + 1] - nodes[face]);
                let above = if self.periodic && face + 1 == last {
                    0
                } else {
                    face + 1
                };
                let width = |i: usize| {
                    if self.periodic && i == 0 {
                        widths[0] + widths[last]
                    } else {
                        widths[i]
                    }
                };
                for across in 0..stride {
                    let conductance = upper[face * stride + across] / distance;
                    upper[face * stride + across] = conductance / width(face);
                    lower[above * stride + across] = conductance / width(above);
                }
            }
        }
        let rates = self
            .lower
            .iter()
            .zip(&self.upper)
            .map(|(lower, upper)| lower + upper);
        let fastest = rates.fold(0.0, f64::max);
        self.fastest_rate = require(
            "diffusivity over the square of the spacing",
            fastest,
            true,
            "finite",
        )?;
        self.time = time;
        Ok(())
    }

    /// Puts in `upper` the diffusivity on the face above each node.
    fn sample_faces(&mut self, grid: &Grid, time: f64) -> Result<(), Error> {
        if let Some(value) = self.diffusivity.as_constant() {
            self.upper[..self.last].fill(value);
            return Ok(());
        }
        let [nx, ny, _] = grid.shape();
        for (number, (row, out)) in grid.rows().zip(self.upper.chunks_exact_mut(nx)).enumerate() {
            let (mut positions, mut origin) = (row.positions(), row.origin());
            let position = [0, number % ny, number / ny][self.axis.index()];
            match (self.axis, self.midpoints.get(position)) {
                (Axis::X, _) => positions = &self.midpoints,
                (axis, Some(&midpoint)) => origin[axis.index()] = midpoint,
                (_, None) => continue,
            }
            let (row, out) = (
                Row::new(Axis::X, positions, origin),
                &mut out[..positions.len()],
            );
            self.diffusivity.evaluate(row, time, out);
            row.check_non_negative("diffusivity", time, out)?;
        }
        Ok(())
    }

    /// The greatest `lower + upper`.
    pub(crate) fn fastest_rate(&self) -> f64 {
        self.fastest_rate
    }

    /// The weights along every line, if all lines have the same.
    pub(crate) fn shared_weights(&self) -> Option<(&[f64], &[f64])> {
        (!self.per_node).then_some((&self.lower, &self.upper))
    }

    /// The lower and upper weight of the node stored at `index`.
    #[inline(always)]
    pub(crate) fn weights(&self, node: Node, index: usize) -> [f64; 2] {
        let place = if self.per_node {
            index
        } else {
            node[self.axis.index()]
        };
        [self.lower[place], self.upper[place]]
    }

    /// The positions below and above `position`. At a side that is not periodic the missing
    /// neighbour is the node itself, and its weight is 0.
    #[inline(always)]
    pub(crate) fn neighbours(&self, position: usize) -> [usize; 2] {
        let wrapped = if self.periodic { self.last - 1 } else { 0 };
        [
            position.checked_sub(1).unwrap_or(wrapped),
            (position + 1).min(self.last),
        ]
    }

    /// Calls `visit` with the segments of a span: its ends are apart where they lie on an x side.
    #[inline(always)]
    pub(crate) fn for_segments<'a>(&'a self, span: Span, mut visit: impl FnMut(Segment<'a>)) {
        let along_row = self.axis == Axis::X;
        let mut offset = 0;
        while offset < span.len {
            let rest = span.len - offset;
            let here = span.start + offset;
            let position = span.node[self.axis.index()] + if along_row { offset } else { 0 };
            let len = match along_row {
                true if position == 0 || position == self.last => 1,
                true => rest.min(self.last - position),
                false => rest,
            };
            let [below, above] = self.neighbours(position);
            let line = here - position * self.stride;
            let place = if self.per_node { here } else { position };
            let weights = if self.per_node || along_row {
                Weights::Each(&self.lower[place..], &self.upper[place..])
            } else {
                Weights::Same(self.lower[place], self.upper[place])
            };
            let starts = [line + below * self.stride, here, line + above * self.stride];
            visit(Segment {
                offset,
                len,
                starts,
                weights,
            });
            offset += len;
        }
    }

    /// Adds `weight·Aφ` at the nodes of a span to `out`, where φ is `map` of `values`.
    #[inline(always)]
    pub(crate) fn add(
        &self,
        span: Span,
        weight: f64,
        values: &[f64],
        map: impl Fn(f64) -> f64,
        out: &mut [f64],
    ) {
        self.for_segments(
            span,
            #[inline(always)]
            |segment| {
                let [below, here, above] = segment.around(values);
                let out = &mut out[segment.offset..][..segment.len];
                segment.for_each(
                    #[inline(always)]
                    |i, lower, upper| {
                        let centre = map(here[i]);
                        out[i] += weight
                            * (lower * (map(below[i]) - centre) + upper * (map(above[i]) - centre));
                    },
                );
            },
        );
    }
}
