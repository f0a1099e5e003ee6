//! The nodes of a grid along the axes on which a formula depends, and its values there.

use adi::{Axis, Grid, Row};

use crate::{
    formula::{Extent, Formula, Program, Values, Variable},
    grid::functions,
};

pub(super) type Node = [usize; 3];

#[derive(Clone)]
pub(crate) struct Lattice {
    /// Along any other axis there is one.
    positions: [Vec<f64>; 3],
    pub(super) values: Vec<f64>,
}

/// The nodes from `first` to `last`, both included.
pub(super) fn nodes_between(first: Node, last: Node) -> impl Iterator<Item = Node> + Clone {
    let range = move |axis: usize| first[axis]..=last[axis];
    range(2).flat_map(move |k| range(1).flat_map(move |j| range(0).map(move |i| [i, j, k])))
}

impl Lattice {
    pub(super) fn positions(formula: &Formula, grid: &Grid) -> [Vec<f64>; 3] {
        Axis::ALL.map(
            |axis| match formula.depends_on(Variable::Position(axis.index())) {
                true => grid.nodes(axis).to_vec(),
                false => vec![0.0],
            },
        )
    }

    pub(super) fn sample(formula: &Formula, positions: [Vec<f64>; 3]) -> Self {
        let program = Program::new([formula]);
        let [x, y, z] = &positions;
        let mut values = vec![0.0; x.len() * y.len() * z.len()];
        for (number, out) in values.chunks_exact_mut(x.len()).enumerate() {
            let origin = [0.0, y[number % y.len()], z[number / y.len()]];
            functions::evaluate(&program, Row::new(Axis::X, x, origin), 0.0, &[], &mut [out]);
        }
        Self { positions, values }
    }

    pub(super) fn last(&self) -> Node {
        self.positions.each_ref().map(|along| along.len() - 1)
    }

    pub(super) fn index(&self, [i, j, k]: Node) -> usize {
        i + self.positions[0].len() * (j + self.positions[1].len() * k)
    }

    pub(super) fn at(&self, node: Node) -> f64 {
        self.values[self.index(node)]
    }

    /// The position `offset` from a node's along an axis, mirrored at the sides.
    pub(super) fn mirrored(&self, node: Node, axis: usize, offset: isize) -> usize {
        let last = self.last()[axis];
        let place = (node[axis] as isize + offset).unsigned_abs() % (2 * last).max(1);
        place.min(2 * last - place)
    }

    /// The cell of a node.
    pub(super) fn cell(&self, node: Node) -> Extent {
        std::array::from_fn(|axis| {
            let (along, i) = (&self.positions[axis], node[axis]);
            let neighbours = [i.saturating_sub(1), (i + 1).min(along.len() - 1)];
            neighbours.map(|other| along[i].midpoint(along[other]))
        })
    }

    /// The values on a row along x: a run of nodes, or one node repeated.
    pub(crate) fn on(&self, row: Row<'_>) -> Values<'_> {
        let positions = row.positions();
        let [_, y, z] = row.origin();
        let point = [positions.first().copied().unwrap_or(0.0), y, z];
        let first = self.index(std::array::from_fn(|axis| {
            let before = self.positions[axis].partition_point(|&other| other < point[axis]);
            before.min(self.last()[axis])
        }));
        if self.last()[0] == 0 || positions.first() == positions.last() {
            Values::Same(self.values[first])
        } else {
            Values::Each(&self.values[first..][..positions.len()])
        }
    }
}
