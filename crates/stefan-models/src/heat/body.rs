//! The cells and edges of a problem, and the state that follows from their enthalpy.
//!
//! Most nodes are regular: the cell and its edges lie in one uniform material, so the flow along an
//! edge is a difference of Kirchhoff's potential, and whole runs of nodes share a loop. The others,
//! at interfaces and in graded materials, are listed one by one.

use std::{collections::BTreeSet, ops::Range};

use adi::{Axis, Grid, SimdLevel};

use super::bounds::Span;
use super::interfaces::{Strands, Survey};
use super::regions::{Layout, Part};
use super::table::{Inverse, Local, Position, Tables};
use super::{Error, Problem};

/// In [`Body::kinds`] this bit marks an index into the irregular nodes, rather than a region.
const IRREGULAR: u32 = 1 << 31;

/// Neighbouring regular nodes of one row and one region.
#[derive(Debug)]
pub(super) struct Run {
    pub(super) nodes: Range<usize>,
    pub(super) region: usize,
}

#[derive(Debug)]
pub(super) struct Irregular {
    pub(super) node: usize,
    /// Largest first. The node's potential is that of the first.
    pub(super) parts: Box<[Part]>,
    /// Towards each side, whether the edge is one of the body's [`Edge`]s.
    pub(super) is_listed: [bool; 6],
}

/// An edge that does not lie in the one uniform material of both its nodes.
#[derive(Debug)]
pub(super) struct Edge {
    pub(super) axis: Axis,
    /// Indices of irregular nodes, the lower first.
    pub(super) ends: [usize; 2],
    pub(super) strands: Strands,
}

#[derive(Debug)]
pub(super) struct Body {
    pub(super) grid: Grid,
    pub(super) tables: Tables,
    pub(super) runs: Vec<Run>,
    pub(super) irregular: Vec<Irregular>,
    pub(super) edges: Vec<Edge>,
    pub(super) simd: SimdLevel,
    kinds: Vec<u32>,
    /// For each row along x, and one beyond, its first run and its first irregular node.
    row_starts: Vec<[usize; 2]>,
}

impl Body {
    pub(super) fn new(
        problem: &Problem,
        mut layout: Layout,
        tables: Tables,
    ) -> Result<Self, Error> {
        let grid = &problem.grid;
        let listed = listed_edges(problem, &layout)?;
        let ends = |&(node, axis, _): &(usize, Axis, Strands)| [node, node + grid.stride(axis)];
        let nodes: BTreeSet<usize> = listed
            .iter()
            .flat_map(ends)
            .chain(layout.mixed.keys().copied())
            .collect();
        let mut kinds = layout.main;
        let mut irregular = Vec::with_capacity(nodes.len());
        for node in nodes {
            let parts = layout
                .mixed
                .remove(&node)
                .unwrap_or_else(|| vec![Part::whole(kinds[node] as usize)]);
            kinds[node] = IRREGULAR | irregular.len() as u32;
            irregular.push(Irregular {
                node,
                parts: parts.into(),
                is_listed: [false; 6],
            });
        }
        let mut edges = Vec::with_capacity(listed.len());
        for edge in listed {
            let ends = ends(&edge).map(|node| (kinds[node] & !IRREGULAR) as usize);
            let (_, axis, strands) = edge;
            let [low, high] = axis.sides();
            irregular[ends[0]].is_listed[high.index()] = true;
            irregular[ends[1]].is_listed[low.index()] = true;
            edges.push(Edge {
                axis,
                ends,
                strands,
            });
        }
        let mut runs = Vec::new();
        let mut row_starts = vec![[0, 0]];
        let mut start = 0;
        let mut irregular_count = 0;
        for row in kinds.chunks_exact(grid.shape()[0]) {
            for run in row.chunk_by(|a, b| a == b) {
                if run[0] & IRREGULAR == 0 {
                    runs.push(Run {
                        nodes: start..start + run.len(),
                        region: run[0] as usize,
                    });
                } else {
                    irregular_count += 1;
                }
                start += run.len();
            }
            row_starts.push([runs.len(), irregular_count]);
        }
        Ok(Self {
            grid: grid.clone(),
            tables,
            runs,
            irregular,
            edges,
            simd: SimdLevel::detect(),
            kinds,
            row_starts,
        })
    }

    /// Whether the flows are linear in the enthalpies until a node passes a knot of a few.
    pub(super) fn is_piecewise_linear(&self) -> bool {
        self.tables.materials.iter().all(|table| {
            matches!(table.inverse, Inverse::Ramp(_))
                && (self.edges.is_empty() || table.has_constant_conductivity)
        })
    }

    pub(super) fn irregular_in(&self, row: usize) -> Range<usize> {
        self.row_starts[row][1]..self.row_starts[row + 1][1]
    }

    /// A node's index among the irregular ones.
    #[inline(always)]
    pub(super) fn irregular_index(&self, node: usize) -> Option<usize> {
        let kind = self.kinds[node];
        (kind & IRREGULAR != 0).then_some((kind & !IRREGULAR) as usize)
    }

    /// The sum of `term` over the parts of a node's cell.
    #[inline(always)]
    pub(super) fn sum_parts(&self, node: usize, term: impl Fn(Part) -> f64) -> f64 {
        match self.irregular_index(node) {
            Some(index) => self.irregular[index].parts.iter().copied().map(term).sum(),
            None => term(Part::whole(self.kinds[node] as usize)),
        }
    }

    #[inline(always)]
    pub(super) fn enthalpy_at(&self, node: usize, position: Position) -> f64 {
        self.sum_parts(node, |part| {
            part.weight * position.read(&self.tables.materials[part.region].enthalpy)
        })
    }

    #[inline(always)]
    pub(super) fn liquid_at(&self, node: usize, position: Position) -> f64 {
        self.sum_parts(node, |part| {
            part.share * position.read(&self.tables.materials[part.region].liquid)
        })
    }

    pub(super) fn potential_at(&self, node: usize, position: Position) -> f64 {
        let region = match self.irregular_index(node) {
            Some(index) => self.irregular[index].parts[0].region,
            None => self.kinds[node] as usize,
        };
        position.read(&self.tables.materials[region].potential)
    }

    /// The enthalpy nearest to `enthalpy` at which a node has `temperature`.
    pub(super) fn nearest_enthalpy(&self, node: usize, temperature: f64, enthalpy: f64) -> f64 {
        let least = self.enthalpy_at(node, self.tables.solid_end(temperature));
        let greatest = self.enthalpy_at(node, self.tables.liquid_end(temperature));
        enthalpy.max(least).min(greatest)
    }

    /// Where on the knots an irregular node is.
    pub(super) fn position(&self, irregular: &Irregular, enthalpy: f64) -> Position {
        let tables = &self.tables.materials;
        if let [part] = *irregular.parts {
            return tables[part.region].position(enthalpy / part.weight);
        }
        let at_knot = |knot: usize| {
            let term = |part: &Part| part.weight * tables[part.region].enthalpy[knot];
            irregular.parts.iter().map(term).sum::<f64>()
        };
        let knots = self.tables.temperatures.len();
        let mut count = 0;
        let mut beyond = knots;
        while count < beyond {
            let middle = count.midpoint(beyond);
            if at_knot(middle) <= enthalpy {
                count = middle + 1;
            } else {
                beyond = middle;
            }
        }
        Position::of(enthalpy, count, knots, at_knot)
    }

    #[inline(always)]
    pub(super) fn local(&self, node: usize, enthalpy: f64) -> Local {
        match self.irregular_index(node) {
            Some(index) => self.irregular_local(&self.irregular[index], enthalpy),
            None => self.tables.local(self.kinds[node] as usize, enthalpy),
        }
    }

    fn irregular_local(&self, irregular: &Irregular, enthalpy: f64) -> Local {
        let tables = &self.tables;
        let position = self.position(irregular, enthalpy);
        let mut local = tables.local_at(&tables.materials[irregular.parts[0].region], position);
        local.liquid = self.liquid_at(irregular.node, position);
        if local.capacity.is_finite() {
            let capacity = |part: Part| {
                part.weight * tables.slope(&tables.materials[part.region].enthalpy, position)
            };
            local.capacity = self.sum_parts(irregular.node, capacity);
        }
        local
    }

    /// The potentials of the regular nodes of one row, whose enthalpy is `start` plus `change`.
    #[inline(always)]
    pub(super) fn row_potentials(
        &self,
        row: usize,
        [start, change]: [&[f64]; 2],
        potential: &mut [f64],
    ) {
        let first = row * potential.len();
        for run in &self.runs[self.row_starts[row][0]..self.row_starts[row + 1][0]] {
            let nodes = run.nodes.start - first..run.nodes.end - first;
            let terms = start[nodes.clone()].iter().zip(&change[nodes.clone()]);
            self.tables.convert(
                run.region,
                terms.map(|(start, change)| start + change),
                potential[nodes].iter_mut(),
                #[inline(always)]
                |out, local| *out = local.potential,
            );
        }
    }

    /// Writes the temperature, the liquid fraction and each region's span of temperatures.
    pub(super) fn describe(
        &self,
        enthalpy: &[f64],
        temperature: &mut [f64],
        liquid: &mut [f64],
        spans: &mut [Span],
    ) {
        spans.fill(Span::EMPTY);
        self.simd.run(
            #[inline(always)]
            || {
                for Run { nodes, region } in &self.runs {
                    let outputs = temperature[nodes.clone()]
                        .iter_mut()
                        .zip(&mut liquid[nodes.clone()]);
                    self.tables.convert(
                        *region,
                        enthalpy[nodes.clone()].iter().copied(),
                        outputs,
                        #[inline(always)]
                        |(temperature, liquid), local| {
                            *temperature = local.temperature;
                            *liquid = local.liquid;
                        },
                    );
                    spans[*region].merge(Span::of(&temperature[nodes.clone()]));
                }
            },
        );
        for irregular in &self.irregular {
            let position = self.position(irregular, enthalpy[irregular.node]);
            temperature[irregular.node] = position.read(&self.tables.temperatures);
            liquid[irregular.node] = self.liquid_at(irregular.node, position);
            for part in &irregular.parts {
                spans[part.region].include(temperature[irregular.node]);
            }
        }
    }

    /// The indices of a node along each axis.
    #[inline]
    pub(super) fn indices(&self, node: usize) -> [usize; 3] {
        let [nx, ny, _] = self.grid.shape();
        [node % nx, node / nx % ny, node / (nx * ny)]
    }

    pub(super) fn volume(&self, node: usize) -> f64 {
        self.grid.cell_volume(self.indices(node))
    }
}

/// The lower node, the axis and the strands of each edge that a difference of potential cannot serve.
fn listed_edges(problem: &Problem, layout: &Layout) -> Result<Vec<(usize, Axis, Strands)>, Error> {
    let grid = &problem.grid;
    let survey = Survey { problem, layout };
    let mut is_mixed = vec![false; grid.node_count()];
    for &node in layout.mixed.keys() {
        is_mixed[node] = true;
    }
    let mut listed = Vec::new();
    for &axis in grid.axes() {
        let stride = grid.stride(axis);
        let last = grid.intervals(axis);
        for node in (0..grid.node_count()).filter(|node| node / stride % (last + 1) < last) {
            let region = layout.main[node] as usize;
            let is_one_region = layout.main[node] == layout.main[node + stride];
            if is_one_region && !is_mixed[node] && !is_mixed[node + stride] {
                continue;
            }
            let strands = survey.strands(node, axis)?;
            let is_uniform = problem.regions[region].conductivity_factor.is_none();
            if !(is_one_region && is_uniform && strands.only_region() == Some(region)) {
                listed.push((node, axis, strands));
            }
        }
    }
    Ok(listed)
}

/// The volume of each cell, in the order of memory.
#[inline]
pub(super) fn volumes(grid: &Grid) -> impl Iterator<Item = f64> {
    let [x, y, z] = Axis::ALL.map(|axis| grid.volumes(axis));
    let areas = z.iter().flat_map(move |z| y.iter().map(move |y| y * z));
    areas.flat_map(move |area| x.iter().map(move |x| x * area))
}
