//! The edges between nodes along one axis: their geometry, and the diffusivity of each.

use super::{
    Solution, Span,
    jumps::{Layer, Profile, Search},
    kirchhoff::{Mean, Nudge},
};
use crate::{Axis, Error, Field, Function, Grid, Row};

/// The edges along an axis, each crossed at its middle by the face between two cells.
#[derive(Clone, Debug)]
pub struct Edges {
    /// Their direction.
    pub axis: Axis,
    /// Where the faces are.
    pub midpoints: Vec<f64>,
    /// One over each edge's length.
    pub inverse_lengths: Vec<f64>,
    /// Each face's area over the volume of the cell below it, and over that of the cell above it.
    pub exposures: [Vec<f64>; 2],
}

impl Edges {
    /// Along a periodic axis the first and the last node share one cell.
    pub fn new(grid: &Grid, axis: Axis, is_periodic: bool) -> Self {
        let (volumes, last) = (grid.volumes(axis), grid.intervals(axis));
        let volume = |node: usize| match is_periodic && node.is_multiple_of(last) {
            true => volumes[0] + volumes[last],
            false => volumes[node],
        };
        let exposures = [0, 1].map(|above| {
            let areas = grid.face_areas(axis).iter().enumerate();
            areas
                .map(|(face, area)| area / volume(face + above))
                .collect()
        });
        let edges = || grid.nodes(axis).windows(2);
        let length = |edge: &[f64]| grid.spacing(axis).unwrap_or(edge[1] - edge[0]);
        Self {
            axis,
            midpoints: edges().map(|edge| edge[0].midpoint(edge[1])).collect(),
            inverse_lengths: edges().map(|edge| length(edge).recip()).collect(),
            exposures,
        }
    }

    /// The nodes of a span that have an edge above them, which may be none.
    #[inline(always)]
    pub fn starts(&self, span: Span) -> Span {
        let left = self.midpoints.len() - span.node[self.axis.index()];
        match self.axis {
            Axis::X => span.part(0..span.len.min(left)),
            _ if left == 0 => span.part(0..0),
            _ => span,
        }
    }

    /// The faces above the nodes of a span that [`Edges::starts`] has returned.
    pub fn faces<'a>(&'a self, grid: &'a Grid, span: Span) -> Row<'a> {
        let (row, first) = (span.row(grid), span.node[self.axis.index()]);
        if self.axis == Axis::X {
            return Row::new(Axis::X, &self.midpoints[first..][..span.len], row.origin());
        }
        let mut origin = row.origin();
        origin[self.axis.index()] = self.midpoints[first];
        Row::new(Axis::X, row.positions(), origin)
    }
}

/// The diffusivity of each edge.
///
/// It is the value at the middle, unless the edge has jumps or a film, when its layers are resistances in
/// series. One that depends on the fields is averaged over their values between the two nodes, as
/// Kirchhoff's transform would: a degenerate front is then not pinned.
#[derive(Clone, Debug)]
pub(super) struct EdgeDiffusivity {
    pub(super) function: Function,
    layers: Vec<Layer>,
    /// Kept while the jumps may move.
    search: Option<Search>,
    /// The fields at which jumps are sought, and room for them along a line.
    typical: Vec<f64>,
    repeated: Vec<f64>,
}

impl EdgeDiffusivity {
    pub(super) fn new(function: &Function, initial: &[&Field]) -> Self {
        let typical = |field: &&Field| match field.min().midpoint(field.max()) {
            0.0 => 0.5,
            middle => middle,
        };
        let fields = initial.iter().filter(|_| function.depends_on_fields());
        Self {
            function: function.clone(),
            layers: Vec::new(),
            search: None,
            typical: fields.map(typical).collect(),
            repeated: Vec::new(),
        }
    }

    /// Finds the jumps and films at `time`.
    pub(super) fn locate_jumps(&mut self, grid: &Grid, axis: Axis, time: f64) {
        let moves = self.function.depends_on_time();
        let mut profile = Profile {
            diffusivity: &self.function,
            time,
            typical: &self.typical,
            repeated: &mut self.repeated,
        };
        let kept = self.search.take();
        let mut search = kept.unwrap_or_else(|| Search::new(grid, axis, moves, &mut profile));
        search.find_layers(grid, &mut profile, &mut self.layers);
        self.search = moves.then_some(search);
    }

    /// Writes the diffusivity of the edges that start on a span. If it depends on the fields, `scratch`
    /// holds a run for each of them and one more.
    pub(super) fn evaluate(
        &self,
        edges: &Edges,
        (grid, span): (&Grid, Span),
        (solution, nudge): (Solution<'_>, Option<Nudge>),
        scratch: &mut [f64],
        out: &mut [f64],
    ) -> Result<(), Error> {
        let of_fields = Mean {
            diffusivity: &self.function,
            solution,
            nudge,
            stride: grid.stride(edges.axis),
        };
        let mut mean = |row: Row<'_>, first: usize, out: &mut [f64]| {
            if self.function.depends_on_fields() {
                return of_fields.write((row, first), scratch, out);
            }
            self.function.evaluate(row, solution.time, out);
            row.check_non_negative("diffusivity", solution.time, out)
        };
        mean(edges.faces(grid, span), span.start, out)?;

        let [first, end] = [span.start, span.start + span.len]
            .map(|index| self.layers.partition_point(|layer| layer.edge < index));
        for layers in self.layers[first..end].chunk_by(|a, b| a.edge == b.edge) {
            let (edge, mut resistance) = (layers[0].edge, 0.0);
            for layer in layers {
                let (position, mut diffusivity) = ([layer.middle], [0.0]);
                let row = Row::new(edges.axis, &position, grid.point(edge));
                mean(row, edge, &mut diffusivity)?;
                resistance += layer.weight / diffusivity[0];
            }
            out[edge - span.start] = resistance.recip();
        }
        Ok(())
    }
}
