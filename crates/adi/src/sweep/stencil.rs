//! The three-point diffusion operator along one axis.

use super::{
    Passes, Scratch, Solution,
    edges::{EdgeDiffusivity, Edges},
    window::{Node, Span, Window},
};
use crate::{
    Axis, Error, Field, Function, Grid, capacity::Capacity, error::require, sweep::greatest,
};

/// Along one axis, (Aφ)ᵢ = lowerᵢ·(φᵢ₋₁ − φᵢ) + upperᵢ·(φᵢ₊₁ − φᵢ): the fluxes through the two faces
/// of a node's cell, over its volume and capacity.
#[derive(Clone, Debug)]
pub(crate) struct Stencil {
    axis: Axis,
    stride: usize,
    last: usize,
    periodic: bool,
    pub(super) edges: Edges,
    pub(super) diffusivity: EdgeDiffusivity,
    capacity: Capacity,
    /// Whether there is a weight for each node of the grid, or one for each position along the axis.
    per_node: bool,
    lower: Vec<f64>,
    upper: Vec<f64>,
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
    /// A diffusivity that depends on the fields is searched for jumps near their `initial` values.
    pub(crate) fn new(
        grid: &Grid,
        (axis, periodic): (Axis, bool),
        diffusivity: &Function,
        capacity: &Capacity,
        initial: &[&Field],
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
        diffusivity.check_fields("the diffusivity's array of fields", initial.len())?;
        let per_node = constant != Some(0.0) && (constant.is_none() || !capacity.is_uniform());
        let weights = || match per_node {
            true => grid.zeros(),
            false => Ok(vec![0.0; grid.nodes(axis).len()]),
        };
        Ok(Self {
            axis,
            stride: grid.stride(axis),
            last: grid.intervals(axis),
            periodic,
            edges: Edges::new(grid, axis, periodic),
            diffusivity: EdgeDiffusivity::new(diffusivity, initial),
            capacity: capacity.clone(),
            per_node,
            lower: weights()?,
            upper: weights()?,
            time: f64::NAN,
            fastest_rate: 0.0,
        })
    }

    pub(crate) fn depends_on_fields(&self) -> bool {
        self.diffusivity.function.depends_on_fields()
    }

    /// Whether the weights change in a run.
    pub(crate) fn varies(&self) -> bool {
        self.depends_on_fields() || self.diffusivity.function.depends_on_time()
    }

    /// Brings weights that do not depend on the fields to `time`.
    pub(crate) fn sample(&mut self, grid: &Grid, time: f64, passes: Passes) -> Result<(), Error> {
        let solution = Solution {
            time,
            fields: &[],
            signed: &[],
        };
        self.sample_at(grid, solution, passes, &Scratch::default())
    }

    /// Brings the weights to a solution and its time.
    pub(crate) fn sample_at(
        &mut self,
        grid: &Grid,
        solution: Solution<'_>,
        passes: Passes,
        scratch: &Scratch,
    ) -> Result<(), Error> {
        let function = &self.diffusivity.function;
        let is_stale =
            self.time.is_nan() || (function.depends_on_time() && self.time != solution.time);
        if !is_stale && !self.depends_on_fields() {
            return Ok(());
        }
        self.time = f64::NAN;
        // Until it is weighed, `upper` holds the diffusivity of the edge above each node.
        if let Some(value) = function.as_constant() {
            self.upper.fill(value);
        } else {
            if is_stale {
                self.diffusivity
                    .locate_jumps(grid, self.axis, solution.time);
            }
            let (edges, diffusivity) = (&self.edges, &self.diffusivity);
            let row_pass = |span: Span, [row]: [&mut [f64]; 1], buffer: &mut [f64]| {
                edges.starts(span).pieces().try_for_each(|piece| {
                    let out = &mut row[piece.columns()];
                    diffusivity.evaluate(edges, (grid, piece), (solution, None), buffer, out)
                })
            };
            passes.run_with(
                scratch,
                grid,
                Window::whole(grid),
                [&mut self.upper],
                row_pass,
            )?;
        }
        self.weigh();
        let rates = self.lower.iter().zip(&self.upper);
        let fastest = greatest(rates.map(|(lower, upper)| lower + upper));
        let name = "diffusivity over the square of the spacing";
        self.fastest_rate = require(name, fastest, true, "finite")?;
        self.time = solution.time;
        Ok(())
    }

    /// Turns the edges' diffusivities into the nodes' weights.
    fn weigh(&mut self) {
        let stride = if self.per_node { self.stride } else { 1 };
        let (end, [below, above]) = (stride * self.last, &self.edges.exposures);
        let blocks = self.lower.chunks_exact_mut(end + stride);
        for (lower, upper) in blocks.zip(self.upper.chunks_exact_mut(end + stride)) {
            let layers = upper
                .chunks_exact_mut(stride)
                .zip(lower[stride..].chunks_exact_mut(stride));
            for (face, (upper, lower)) in layers.enumerate() {
                for (upper, lower) in upper.iter_mut().zip(lower) {
                    let conductance = *upper * self.edges.inverse_lengths[face];
                    *upper = conductance * below[face];
                    *lower = conductance * above[face];
                }
            }
            if self.periodic {
                lower.copy_within(end.., 0);
                upper.copy_within(..stride, end);
            } else {
                upper[end..].fill(0.0);
            }
        }
        self.capacity.divide(0, &mut self.lower);
        self.capacity.divide(0, &mut self.upper);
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
        let wrapped = if self.periodic {
            [self.last - 1, 1]
        } else {
            [0, self.last]
        };
        [
            position.checked_sub(1).unwrap_or(wrapped[0]),
            if position < self.last {
                position + 1
            } else {
                wrapped[1]
            },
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
