//! Finding where a diffusivity jumps between two nodes, so that its layers can be put in series.

use super::Window;
use crate::{Axis, Grid, Row};

/// A diffusivity that is fixed in time is sampled about this often along all edges together...
const SAMPLE_BUDGET: usize = 1 << 18;
/// ...and one that is sampled at every stage, this often.
const REPEATED_BUDGET: usize = 1 << 10;
/// The fewest samples of an edge in those two cases, and the most.
const FEWEST_SAMPLES: [usize; 2] = [4, 2];
const MOST_SAMPLES: usize = 1 << 12;
/// Thin layers are mostly flat, so a few pilot lines, sampled this often, find them for all lines.
const PILOT_SAMPLES: usize = 1 << 15;
/// A gap between samples is searched if it is this many times as steep as a neighbouring one...
const STEEPNESS: f64 = 3.0;
/// ...and the diffusivity changes across it by this fraction.
const LEAST_JUMP: f64 = 1e-4;
/// A change that bisection reduces to this fraction is smooth.
const SMOOTH: f64 = 0.25;
/// Jumps are located to this fraction of an edge.
const PRECISION: f64 = 1e-13;
/// A layer thinner than this fraction of its edge is a jump that lies on a node.
const THINNEST: f64 = 1e-9;
/// How often the search goes on beside a jump that it has found.
const DEPTH: u32 = 3;

/// A piece of an edge between jumps.
#[derive(Clone, Copy, Debug)]
pub(super) struct Layer {
    /// The place in memory of the edge's lower node.
    pub(super) edge: usize,
    pub(super) middle: f64,
    /// The edge's resistance is the sum of weight/D, in units of its length over its face's area.
    pub(super) weight: f64,
}

/// A position along the axis, and the diffusivity there.
type Sample = (f64, f64);

/// The search along one axis.
#[derive(Clone, Debug)]
pub(super) struct Search {
    axis: Axis,
    positions: Vec<f64>,
    values: Vec<f64>,
    jumps: Vec<f64>,
}

impl Search {
    /// `diffusivity` writes its values on a row. Those that are not finite are passed over.
    pub(super) fn new(
        grid: &Grid,
        axis: Axis,
        is_repeated: bool,
        diffusivity: &mut dyn FnMut(Row<'_>, &mut [f64]),
    ) -> Self {
        let mut pilot = Self::evenly(grid, axis, (PILOT_SAMPLES / grid.intervals(axis)).max(1));
        let lines = Window::side(grid, axis.sides()[0]);
        let mut thin_layers = Vec::new();
        for quarters in [1, 2, 3].into_iter().take(2 * grid.dimension() - 1) {
            let node = lines.end.map(|end| (end - 1) * quarters / 4);
            pilot.scan(grid, grid.index(node), diffusivity);
            thin_layers.extend(pilot.jumps.windows(2).map(|pair| pair[0].midpoint(pair[1])));
        }
        let budget = [SAMPLE_BUDGET, REPEATED_BUDGET][usize::from(is_repeated)];
        let affordable = budget / (grid.node_count() * grid.dimension());
        let fewest = FEWEST_SAMPLES[usize::from(is_repeated)];
        let mut search = Self::evenly(grid, axis, affordable.clamp(fewest, MOST_SAMPLES));
        search.positions.append(&mut thin_layers);
        search.positions.sort_by(f64::total_cmp);
        search.positions.dedup();
        search
    }

    fn evenly(grid: &Grid, axis: Axis, samples: usize) -> Self {
        let nodes = grid.nodes(axis);
        let within = |edge: &[f64]| {
            let (start, length) = (edge[0], edge[1] - edge[0]);
            (0..samples).map(move |k| start + length * (k as f64 / samples as f64))
        };
        let ends = nodes.last().copied();
        Self {
            axis,
            positions: nodes.windows(2).flat_map(within).chain(ends).collect(),
            values: Vec::new(),
            jumps: Vec::new(),
        }
    }

    /// Replaces `layers` by those of all edges that have a jump, in the order of the edges.
    pub(super) fn find_layers(
        &mut self,
        grid: &Grid,
        diffusivity: &mut dyn FnMut(Row<'_>, &mut [f64]),
        layers: &mut Vec<Layer>,
    ) {
        let (axis, nodes) = (self.axis, grid.nodes(self.axis));
        layers.clear();
        for first in Window::side(grid, axis.sides()[0]).nodes() {
            let first = grid.index(first);
            self.scan(grid, first, diffusivity);
            let edge_of =
                |jump: &f64| nodes[1..nodes.len() - 1].partition_point(|node| node < jump);
            for jumps in self.jumps.chunk_by(|a, b| edge_of(a) == edge_of(b)) {
                let edge = edge_of(&jumps[0]);
                let (mut start, end) = (nodes[edge], nodes[edge + 1]);
                let (length, before) = (end - start, layers.len());
                for &jump in jumps.iter().chain([&end]) {
                    let (share, middle) = ((jump - start) / length, start.midpoint(jump));
                    if share >= THINNEST {
                        layers.push(Layer {
                            edge: first + edge * grid.stride(axis),
                            middle,
                            weight: share * grid.face_areas(axis)[edge]
                                / grid.area_at(axis, middle),
                        });
                        start = jump;
                    }
                }
                if layers.len() == before + 1 {
                    layers.pop();
                }
            }
        }
        layers.sort_unstable_by(|a, b| a.edge.cmp(&b.edge).then(a.middle.total_cmp(&b.middle)));
    }

    /// Finds the jumps on the line that starts at the node stored at `first`, in order.
    fn scan(
        &mut self,
        grid: &Grid,
        first: usize,
        diffusivity: &mut dyn FnMut(Row<'_>, &mut [f64]),
    ) {
        let (axis, origin) = (self.axis, grid.point(first));
        self.jumps.clear();
        self.values.resize(self.positions.len(), 0.0);
        diffusivity(Row::new(axis, &self.positions, origin), &mut self.values);
        let mut value_at = |position: f64| {
            let mut value = [0.0];
            diffusivity(Row::new(axis, &[position], origin), &mut value);
            value[0]
        };
        let sample = |k: usize| (self.positions[k], self.values[k]);
        let slope = |k: usize| {
            (self.values[k + 1] - self.values[k]).abs()
                / (self.positions[k + 1] - self.positions[k])
        };
        let gaps = self.positions.len() - 1;
        for k in (0..gaps).filter(|&k| differs(self.values[k], self.values[k + 1])) {
            let neighbours = [k.wrapping_sub(1), k + 1].into_iter().filter(|&n| n < gaps);
            if slope(k) > STEEPNESS * neighbours.map(slope).reduce(f64::min).unwrap_or(0.0) {
                let precision = PRECISION * (self.positions[k + 1] - self.positions[k]);
                let ends = [sample(k), sample(k + 1)];
                bisect(ends, precision, DEPTH, &mut value_at, &mut self.jumps);
            }
        }
    }
}

fn differs(first: f64, second: f64) -> bool {
    (first - second).abs() > LEAST_JUMP * first.abs().max(second.abs())
}

/// Appends the jumps between two samples, in order.
fn bisect(
    ends: [Sample; 2],
    precision: f64,
    depth: u32,
    value_at: &mut dyn FnMut(f64) -> f64,
    jumps: &mut Vec<f64>,
) {
    let [mut low, mut high] = ends;
    if !differs(low.1, high.1) {
        return;
    }
    let change = (high.1 - low.1).abs();
    loop {
        let position = low.0.midpoint(high.0);
        if high.0 - low.0 <= precision || position == low.0 || position == high.0 {
            break;
        }
        let middle = (position, value_at(position));
        if (middle.1 - low.1).abs() > (high.1 - middle.1).abs() {
            high = middle;
        } else {
            low = middle;
        }
        let left = (high.1 - low.1).abs();
        if !left.is_finite() || left < SMOOTH * change {
            return;
        }
    }
    if depth > 0 {
        bisect([ends[0], low], precision, depth - 1, value_at, jumps);
    }
    jumps.push(high.0);
    if depth > 0 {
        bisect([high, ends[1]], precision, depth - 1, value_at, jumps);
    }
}
