//! Finding where a diffusivity jumps or has a film between two nodes, so that its layers can be put
//! in series.

use super::{
    Window,
    films::{self, Sample},
};
use crate::{
    Axis, Function, Grid, Nodes, Point, Row,
    switch::{add_middles, changes_sign, zero_between},
};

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
/// A pilot line with more sharp peaks and dips than this is rough all over, and adds no samples.
const MOST_PEAKS: usize = 256;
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

/// A diffusivity at one time, and at typical values of the fields.
pub(super) struct Profile<'a> {
    pub(super) diffusivity: &'a Function,
    pub(super) time: f64,
    pub(super) typical: &'a [f64],
    /// Room for those values along a line.
    pub(super) repeated: &'a mut Vec<f64>,
}

impl Profile<'_> {
    /// `function` is the diffusivity or one of its switches.
    fn evaluate(&mut self, function: &Function, row: Row<'_>, out: &mut [f64]) {
        let runs = self.typical.iter();
        self.repeated.clear();
        self.repeated
            .extend(runs.flat_map(|&value| std::iter::repeat_n(value, out.len())));
        function.evaluate_at(&Nodes::new(row, self.time, self.repeated), out);
    }

    fn value(&mut self, function: &Function, (axis, origin): (Axis, Point), position: f64) -> f64 {
        let mut value = [0.0];
        self.evaluate(function, Row::new(axis, &[position], origin), &mut value);
        value[0]
    }
}

/// The search along one axis.
#[derive(Clone, Debug)]
pub(super) struct Search {
    axis: Axis,
    /// Where every line is sampled.
    shared: Vec<f64>,
    /// Where the latest line was, and what was found there.
    positions: Vec<f64>,
    values: Vec<f64>,
    jumps: Vec<f64>,
}

impl Search {
    /// Values of the diffusivity that are not finite are passed over.
    pub(super) fn new(
        grid: &Grid,
        axis: Axis,
        is_repeated: bool,
        profile: &mut Profile<'_>,
    ) -> Self {
        let mut pilot = Self::evenly(grid, axis, (PILOT_SAMPLES / grid.intervals(axis)).max(1));
        let lines = Window::side(grid, axis.sides()[0]);
        let mut thin_layers = Vec::new();
        for quarters in [1, 2, 3].into_iter().take(2 * grid.dimension() - 1) {
            let node = lines.end.map(|end| (end - 1) * quarters / 4);
            pilot.scan(grid, grid.index(node), profile);
            thin_layers.extend(pilot.jumps.windows(2).map(|pair| pair[0].midpoint(pair[1])));
            if pilot.sharp_peaks().count() <= MOST_PEAKS {
                thin_layers.extend(pilot.sharp_peaks());
            }
        }
        let budget = [SAMPLE_BUDGET, REPEATED_BUDGET][usize::from(is_repeated)];
        let affordable = budget / (grid.node_count() * grid.dimension());
        let fewest = FEWEST_SAMPLES[usize::from(is_repeated)];
        let mut search = Self::evenly(grid, axis, affordable.clamp(fewest, MOST_SAMPLES));
        search.shared.append(&mut thin_layers);
        search.shared.sort_by(f64::total_cmp);
        search.shared.dedup();
        search
    }

    /// The positions on the latest line at which the diffusivity turns sharply.
    fn sharp_peaks(&self) -> impl Iterator<Item = f64> {
        let triples = self.values.array_windows::<3>().zip(&self.positions[1..]);
        triples.filter_map(|(&[before, here, after], &position)| {
            let turns = (here - before) * (after - here) < 0.0;
            (turns && (differs(before, here) || differs(here, after))).then_some(position)
        })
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
            shared: nodes.windows(2).flat_map(within).chain(ends).collect(),
            positions: Vec::new(),
            values: Vec::new(),
            jumps: Vec::new(),
        }
    }

    /// Replaces `layers` by those of all edges that have a jump or a film, in the order of the edges.
    pub(super) fn find_layers(
        &mut self,
        grid: &Grid,
        profile: &mut Profile<'_>,
        layers: &mut Vec<Layer>,
    ) {
        let (axis, nodes) = (self.axis, grid.nodes(self.axis));
        layers.clear();
        for first in Window::side(grid, axis.sides()[0]).nodes() {
            let first = grid.index(first);
            self.scan(grid, first, profile);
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
            self.add_films(grid, first, profile, layers);
        }
        layers.sort_unstable_by(|a, b| a.edge.cmp(&b.edge).then(a.middle.total_cmp(&b.middle)));
    }

    /// Adds the layers of the latest line's smooth films.
    fn add_films(
        &self,
        grid: &Grid,
        first: usize,
        profile: &mut Profile<'_>,
        layers: &mut Vec<Layer>,
    ) {
        let (axis, nodes) = (self.axis, grid.nodes(self.axis));
        let line = (axis, grid.point(first));
        let mut end = 0;
        for (number, &[low, high]) in nodes.array_windows().enumerate() {
            let start = end;
            while self.positions[end] < high {
                end += 1;
            }
            let positions = &self.positions[start..=end];
            let values = &self.values[start..=end];
            let edge = first + number * grid.stride(axis);
            // A jump on a node leaves no layers, and the value at that node may be either side's.
            let near = THINNEST * (high - low);
            let next_jump = self.jumps.partition_point(|&jump| jump < low - near);
            if self
                .jumps
                .get(next_jump)
                .is_some_and(|&jump| jump <= high + near)
                || !films::has_film(positions, values, [number == 0, number + 2 == nodes.len()])
            {
                continue;
            }
            let face = grid.face_areas(axis)[number] / (high - low);
            films::divide_into_layers(
                positions.iter().copied().zip(values.iter().copied()),
                &mut |position| profile.value(profile.diffusivity, line, position),
                &|position| face / grid.area_at(axis, position),
                &mut |middle, weight| {
                    layers.push(Layer {
                        edge,
                        middle,
                        weight,
                    })
                },
            );
        }
    }

    /// Chooses the positions on a line: the shared ones, and those that the switches point to.
    fn place_samples(&mut self, origin: Point, profile: &mut Profile<'_>) {
        let line = (self.axis, origin);
        self.positions.clear();
        self.values.resize(self.shared.len(), 0.0);
        for switch in profile.diffusivity.switches() {
            profile.evaluate(
                switch,
                Row::new(self.axis, &self.shared, origin),
                &mut self.values,
            );
            let gaps = self.shared.array_windows().zip(self.values.array_windows());
            for (&[low, high], &[before, after]) in gaps {
                if changes_sign(before, after) {
                    let value = |position| profile.value(switch, line, position);
                    let zero = zero_between([(low, before), (high, after)], value);
                    self.positions.push(zero.clamp(low, high));
                }
            }
        }
        let has_zeros = !self.positions.is_empty();
        add_middles(&mut self.positions);
        self.positions.extend(&self.shared);
        if has_zeros {
            self.positions.sort_unstable_by(f64::total_cmp);
            self.positions.dedup();
        }
    }

    /// Samples the line that starts at the node stored at `first`, and finds its jumps, in order.
    fn scan(&mut self, grid: &Grid, first: usize, profile: &mut Profile<'_>) {
        let (axis, origin) = (self.axis, grid.point(first));
        self.jumps.clear();
        self.place_samples(origin, profile);
        self.values.resize(self.positions.len(), 0.0);
        let row = Row::new(axis, &self.positions, origin);
        profile.evaluate(profile.diffusivity, row, &mut self.values);
        let mut value_at = |position| profile.value(profile.diffusivity, (axis, origin), position);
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
