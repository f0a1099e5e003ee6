//! A matrix with a dense block at each node, and links between the neighbours of each species.

use crate::Axis;

pub(super) type Node = [usize; 3];

/// (A·x)ᵢ = Bᵢ·xᵢ + Σ link·(xᵢ − x_neighbour), on a box of nodes with `count` species each.
///
/// In this form the identity in B is not lost beside links that are 10¹⁶ times as large, and a
/// coarser matrix is a matter of sums. Vectors and links are wide arrays.
#[derive(Default)]
pub(in crate::engine) struct Matrix {
    pub(super) shape: Node,
    pub(super) count: usize,
    /// For each row, a run for each pair of species.
    pub(super) blocks: Vec<f64>,
    /// To the neighbours below and above; empty along an axis with one node.
    pub(super) links: [[Vec<f64>; 2]; 3],
    /// The positions that lie below the first and above the last. Only a periodic axis links to them.
    pub(super) wraps: [[usize; 2]; 3],
}

impl Matrix {
    /// Makes this a zero matrix.
    pub(super) fn reset(&mut self, shape: Node, count: usize) {
        (self.shape, self.count) = (shape, count);
        let len = self.len();
        refill(&mut self.blocks, len * count);
        for (links, nodes) in self.links.iter_mut().zip(shape) {
            links
                .iter_mut()
                .for_each(|links| refill(links, if nodes > 1 { len } else { 0 }));
        }
    }

    /// The number of unknowns.
    pub(super) fn len(&self) -> usize {
        self.count * self.shape.iter().product::<usize>()
    }

    /// The axes with more than one node.
    pub(super) fn axes(&self) -> impl Iterator<Item = usize> + use<> {
        let shape = self.shape;
        (0..3).filter(move |&axis| shape[axis] > 1)
    }

    /// The first node of each row, in the order of memory.
    pub(super) fn rows(&self) -> impl DoubleEndedIterator<Item = Node> + use<> {
        let [_, ny, nz] = self.shape;
        (0..ny * nz).map(move |row| [0, row % ny, row / ny])
    }

    #[inline(always)]
    pub(super) fn place(&self, species: usize, [i, j, k]: Node) -> usize {
        i + self.shape[0] * (species + self.count * (j + self.shape[1] * k))
    }

    #[inline(always)]
    pub(super) fn block_place(&self, pair: usize, [i, j, k]: Node) -> usize {
        i + self.shape[0] * (pair + self.count * self.count * (j + self.shape[1] * k))
    }

    /// The node below (0) or above (1).
    #[inline(always)]
    pub(super) fn neighbour(&self, mut node: Node, axis: usize, direction: usize) -> Node {
        node[axis] = match (direction, node[axis]) {
            (0, 0) => self.wraps[axis][0],
            (0, position) => position - 1,
            (_, position) if position + 1 == self.shape[axis] => self.wraps[axis][1],
            (_, position) => position + 1,
        };
        node
    }

    /// One entry of the blocks, from a node on along its row.
    #[inline(always)]
    pub(in crate::engine) fn block_run(&mut self, pair: usize, node: Node) -> &mut [f64] {
        let start = self.block_place(pair, node);
        &mut self.blocks[start..][..self.shape[0] - node[0]]
    }

    /// Adds a flux `forward·x(below) − backward·x(above)` between two nodes, with a weight for each.
    #[inline(always)]
    pub(in crate::engine) fn couple(
        &mut self,
        species: usize,
        axis: Axis,
        [below, above]: [Node; 2],
        weights: [f64; 2],
        [forward, backward]: [f64; 2],
    ) {
        let places = [self.place(species, below), self.place(species, above)];
        self.links[axis.index()][1][places[0]] += weights[0] * backward;
        self.links[axis.index()][0][places[1]] += weights[1] * forward;
        if forward != backward {
            let own = species * (self.count + 1);
            self.block_run(own, below)[0] += weights[0] * (forward - backward);
            self.block_run(own, above)[0] -= weights[1] * (forward - backward);
        }
    }

    /// Writes A·x.
    pub(super) fn multiply(&self, x: &[f64], out: &mut [f64]) {
        let nx = self.shape[0];
        for row in self.rows() {
            for species in 0..self.count {
                let start = self.place(species, row);
                let (own, out) = (&x[start..][..nx], &mut out[start..][..nx]);
                out.fill(0.0);
                for other in 0..self.count {
                    let entries =
                        &self.blocks[self.block_place(species * self.count + other, row)..];
                    for ((out, entry), x) in out
                        .iter_mut()
                        .zip(entries)
                        .zip(&x[self.place(other, row)..])
                    {
                        *out += entry * x;
                    }
                }
                for axis in self.axes() {
                    let [lower, upper] = self.links[axis]
                        .each_ref()
                        .map(|links| &links[start..][..nx]);
                    if axis == 0 {
                        let [below, above] = self.wraps[0];
                        add_links(&mut out[1..], &lower[1..], &own[1..], own);
                        add_links(out, upper, own, &own[1..]);
                        out[0] += lower[0] * (own[0] - own[below]);
                        out[nx - 1] += upper[nx - 1] * (own[nx - 1] - own[above]);
                    } else {
                        let beside = |direction| {
                            &x[self.place(species, self.neighbour(row, axis, direction))..]
                        };
                        add_links(out, lower, own, beside(0));
                        add_links(out, upper, own, beside(1));
                    }
                }
            }
        }
    }

    /// Writes b − A·x.
    pub(super) fn residual(&self, b: &[f64], x: &[f64], out: &mut [f64]) {
        self.multiply(x, out);
        out.iter_mut().zip(b).for_each(|(out, b)| *out = b - *out);
    }
}

#[inline(always)]
fn add_links(out: &mut [f64], links: &[f64], own: &[f64], other: &[f64]) {
    for ((out, link), (own, other)) in out.iter_mut().zip(links).zip(own.iter().zip(other)) {
        *out += link * (own - other);
    }
}

/// Makes an array `len` zeros, in the memory that it has if that is enough.
pub(super) fn refill(array: &mut Vec<f64>, len: usize) {
    array.clear();
    array.reserve_exact(len);
    array.resize(len, 0.0);
}
