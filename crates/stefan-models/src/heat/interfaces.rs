//! The conductance of an edge that does not lie in one uniform material.
//!
//! The face between the edge's two cells is cut where the regions change. Through each part runs a
//! strand from node to node. The strands conduct in parallel, and the layers along each in series.
//! That is exact for interfaces along or across the edge, and no heat leaks through a thin film.

use adi::{Axis, Point, Row};

use super::regions::{Layout, SHAPE, blame_shape, positive};
use super::table::{Position, Tables};
use super::{Error, Problem};

/// For each dimension: the samples along a line in search of interfaces, and the bisections that
/// then locate one.
const SEARCH: [(usize, u32); 3] = [(1024, 32), (32, 24), (8, 12)];
/// The first and the last sample lie this fraction inside, clear of an interface through a node.
const INSET: f64 = 1e-9;

type Span = [f64; 2];

/// A stretch of a strand in one region.
#[derive(Clone, Copy, Debug)]
struct Layer {
    region: u32,
    ends_strand: bool,
    /// Length over area, so that the flow is a difference of potential divided by this.
    resistance: f64,
}

/// The layers of an edge, strand after strand.
#[derive(Debug)]
pub(super) struct Strands(Box<[Layer]>);

impl Strands {
    /// The region that it all lies in, if there is one.
    pub(super) fn only_region(&self) -> Option<usize> {
        match *self.0 {
            [layer] => Some(layer.region as usize),
            _ => None,
        }
    }

    /// The conductance, or the flow, when each region has this conductivity, or this drop in potential.
    #[inline]
    pub(super) fn combine(&self, of_region: impl Fn(usize) -> f64) -> f64 {
        let strand = |layers: &[Layer]| {
            let resistance = |layer: &Layer| layer.resistance / of_region(layer.region as usize);
            layers.iter().map(resistance).sum::<f64>().recip()
        };
        self.0
            .split_inclusive(|layer| layer.ends_strand)
            .map(strand)
            .sum()
    }

    /// The flow from the second end to the first. Each layer has its mean conductivity between the
    /// ends' temperatures, so the flow rises with their difference.
    #[inline]
    pub(super) fn flow(&self, tables: &Tables, [first, second]: [Position; 2]) -> f64 {
        let drop = |region: usize| {
            let potential = &tables.materials[region].potential;
            (second.read(potential) - first.read(potential)).abs()
        };
        let rise = second.read(&tables.temperatures) - first.read(&tables.temperatures);
        if rise == 0.0 {
            0.0
        } else {
            self.combine(drop).copysign(rise)
        }
    }
}

pub(super) struct Survey<'a> {
    pub(super) problem: &'a Problem,
    pub(super) layout: &'a Layout,
}

impl Survey<'_> {
    /// The edge from a node to the next along `axis`.
    pub(super) fn strands(&self, node: usize, axis: Axis) -> Result<Strands, Error> {
        let grid = &self.problem.grid;
        let from = grid.point(node);
        let length = [
            from[axis.index()],
            grid.point(node + grid.stride(axis))[axis.index()],
        ];
        let [first, second] = axis.others();
        let along_first = self.divide_face(node, axis, length, [first, second])?;
        let along_second = self.divide_face(node, axis, length, [second, first])?;
        let face = grid.area_at(axis, middle(length));
        let mut layers: Vec<Layer> = Vec::new();
        let mut whole = vec![0.0; self.problem.regions.len()];
        for &(a, width) in &along_first {
            for &(b, height) in &along_second {
                let mut origin = from;
                origin[first.index()] = a;
                origin[second.index()] = b;
                let stretches = self.stretches(axis, length, origin)?;
                for (number, &(region, span)) in stretches.iter().enumerate() {
                    origin[axis.index()] = middle(span);
                    let area = if stretches.len() == 1 {
                        face
                    } else {
                        grid.area_at(axis, middle(span))
                    };
                    let conductance =
                        self.factor(region, origin)? * area * width * height / (span[1] - span[0]);
                    if stretches.len() == 1 {
                        whole[region] += conductance;
                    } else {
                        layers.push(Layer {
                            region: region as u32,
                            ends_strand: number + 1 == stretches.len(),
                            resistance: conductance.recip(),
                        });
                    }
                }
            }
        }
        for (region, conductance) in whole
            .into_iter()
            .enumerate()
            .filter(|&(_, conductance)| conductance > 0.0)
        {
            layers.push(Layer {
                region: region as u32,
                ends_strand: true,
                resistance: conductance.recip(),
            });
        }
        Ok(Strands(layers.into()))
    }

    fn factor(&self, region: usize, point: Point) -> Result<f64, Error> {
        let time = self.problem.start_time;
        let factor = self.problem.regions[region].conductivity_factor.as_ref();
        let value = factor.map_or(1.0, |factor| factor.value(point, time));
        positive(region, "conductivity_factor", value, point, time)
    }

    /// The two halves of a node's cell along an axis, or the one at a side.
    fn halves(&self, node: usize, axis: Axis) -> Vec<Span> {
        let grid = &self.problem.grid;
        let nodes = grid.nodes(axis);
        let i = node / grid.stride(axis) % nodes.len();
        let below = (i > 0).then(|| [nodes[i - 1].midpoint(nodes[i]), nodes[i]]);
        let above = nodes
            .get(i + 1)
            .map(|&next| [nodes[i], nodes[i].midpoint(next)]);
        below.into_iter().chain(above).collect()
    }

    /// The middle and the measure of each part of the edge's face along `across`.
    fn divide_face(
        &self,
        node: usize,
        axis: Axis,
        length: Span,
        [across, other]: [Axis; 2],
    ) -> Result<Vec<(f64, f64)>, Error> {
        let grid = &self.problem.grid;
        if grid.intervals(across) == 0 {
            return Ok(vec![(0.0, 1.0)]);
        }
        let mut levels: Vec<f64> = self.halves(node, other).into_iter().map(middle).collect();
        levels.resize(levels.len().max(1), 0.0);
        let mut parts = Vec::new();
        for half in self.halves(node, across) {
            let mut cuts = half.to_vec();
            for fraction in [INSET, 0.5, 1.0 - INSET] {
                for &level in &levels {
                    let mut origin = [0.0; 3];
                    origin[axis.index()] = length[0] + fraction * (length[1] - length[0]);
                    origin[other.index()] = level;
                    let stretches = self.stretches(across, half, origin)?;
                    cuts.extend(stretches.iter().skip(1).map(|(_, span)| span[0]));
                }
            }
            cuts.sort_by(f64::total_cmp);
            cuts.dedup();
            for pair in cuts.windows(2) {
                let measure = match across {
                    Axis::X => grid.geometry().volume(pair[0], pair[1]),
                    Axis::Y | Axis::Z => pair[1] - pair[0],
                };
                parts.push((pair[0].midpoint(pair[1]), measure));
            }
        }
        Ok(parts)
    }

    /// The regions along a line, each with its span.
    fn stretches(
        &self,
        axis: Axis,
        [low, high]: Span,
        origin: Point,
    ) -> Result<Vec<(usize, Span)>, Error> {
        if self.layout.labels.as_constant().is_some() {
            return Ok(vec![(0, [low, high])]);
        }
        let (samples, bisections) = SEARCH[self.problem.grid.dimension() - 1];
        let read = |positions: &[f64], labels: &mut [f64]| {
            let row = Row::new(axis, positions, origin);
            self.layout
                .labels
                .sample(SHAPE, [row], self.problem.start_time, labels)
                .map_err(|cause| blame_shape(self.problem, cause))
        };
        let position =
            |i: usize| low + (high - low) * (i as f64 / samples as f64).clamp(INSET, 1.0 - INSET);
        let positions: Vec<f64> = (0..=samples).map(position).collect();
        let mut labels = vec![0.0; positions.len()];
        read(&positions, &mut labels)?;
        let mut stretches = Vec::new();
        let mut start = low;
        let mut label = labels[0];
        for i in 1..=samples {
            let mut before = positions[i - 1];
            // A third region may lie between two samples of different ones.
            while label != labels[i] {
                let mut after = positions[i];
                let mut next = labels[i];
                for _ in 0..bisections {
                    let between = before.midpoint(after);
                    let mut found = [0.0];
                    read(&[between], &mut found)?;
                    if found[0] == label {
                        before = between;
                    } else {
                        after = between;
                        next = found[0];
                    }
                }
                let end = before.midpoint(after);
                if end > start {
                    stretches.push((label as usize, [start, end]));
                }
                start = end;
                before = after;
                label = next;
            }
        }
        if high > start {
            stretches.push((label as usize, [start, high]));
        }
        Ok(stretches)
    }
}

fn middle([low, high]: Span) -> f64 {
    low.midpoint(high)
}
