//! A V-cycle of aggregation multigrid, smoothed by the incomplete factorisation.
//!
//! A coarse node is a pair of fine ones along each axis that is strongly linked. Its matrix is the sum
//! of theirs, so jumps in the coefficients need no special care.

use super::{
    incomplete::Incomplete,
    matrix::{Matrix, Node, refill},
};

/// The factorisation alone serves once no unknown's links are above this multiple of its own entry.
const WEAK: f64 = 8.0;
/// An axis is coarsened if its links are at least this fraction of those of the strongest.
const STRONG: f64 = 0.25;

#[derive(Default)]
pub(super) struct Level {
    pub(super) matrix: Matrix,
    pub(super) factors: Incomplete,
    /// 1 along the axes that the next level halves.
    shifts: Node,
    /// On the finest level: the axes whose last nodes repeat their first, and the places of all such
    /// pairs. The next level joins them, and is a ring.
    pub(super) folds: [bool; 3],
    pub(super) repeats: Vec<[usize; 2]>,
    residual: Vec<f64>,
    /// The next level's right-hand side and solution.
    coarse: [Vec<f64>; 2],
}

pub(super) struct Multigrid {
    /// The finest first. Those beyond `depth` only keep their memory.
    pub(super) levels: Vec<Level>,
    depth: usize,
}

impl Multigrid {
    pub(super) fn new() -> Self {
        Self {
            levels: vec![Level::default()],
            depth: 1,
        }
    }

    /// Builds the levels below the finest matrix, and returns whether that one could be factored.
    pub(super) fn build(&mut self) -> bool {
        self.depth = 1;
        let finest = &mut self.levels[0];
        if !finest.factors.factor(&finest.matrix) {
            return false;
        }
        while self.levels[self.depth - 1].choose_axes() {
            if self.levels.len() == self.depth {
                self.levels.push(Level::default());
            }
            let (finer, coarser) = self.levels.split_at_mut(self.depth);
            let (fine, coarse) = (&mut finer[self.depth - 1], &mut coarser[0]);
            fine.coarsen(&mut coarse.matrix);
            if !coarse.factors.factor(&coarse.matrix) {
                break;
            }
            refill(&mut fine.residual, fine.matrix.len());
            fine.coarse
                .iter_mut()
                .for_each(|array| refill(array, coarse.matrix.len()));
            self.depth += 1;
        }
        true
    }

    /// Writes an approximate solution of A·x = b.
    pub(super) fn cycle(&mut self, b: &[f64], x: &mut [f64]) {
        cycle(&mut self.levels[..self.depth], b, x);
    }
}

fn cycle(levels: &mut [Level], b: &[f64], x: &mut [f64]) {
    let Some((level, coarser)) = levels.split_first_mut() else {
        return;
    };
    let parents = level.parents();
    let (matrix, nx) = (&level.matrix, level.matrix.shape[0]);
    // A residual is a balance of mass only while the repeats agree.
    let copy_repeats = |x: &mut [f64]| {
        level
            .repeats
            .iter()
            .for_each(|&[first, last]| x[last] = x[first])
    };
    x.copy_from_slice(b);
    level.factors.solve(matrix, x);
    copy_repeats(x);
    if coarser.is_empty() {
        return;
    }
    let [coarse_b, coarse_x] = &mut level.coarse;
    matrix.residual(b, x, &mut level.residual);
    coarse_b.fill(0.0);
    parents.for_each_run(matrix, &coarser[0].matrix, |fine, coarse| {
        parents.add_run(&level.residual[fine..][..nx], &mut coarse_b[coarse..]);
    });
    cycle(coarser, coarse_b, coarse_x);
    parents.for_each_run(matrix, &coarser[0].matrix, |fine, coarse| {
        for (i, x) in x[fine..][..nx].iter_mut().enumerate() {
            *x += coarse_x[coarse + parents.along(0, i)];
        }
    });
    matrix.residual(b, x, &mut level.residual);
    level.factors.solve(matrix, &mut level.residual);
    x.iter_mut()
        .zip(&level.residual)
        .for_each(|(x, change)| *x += change);
    copy_repeats(x);
}

/// Which coarse node each fine one belongs to.
#[derive(Clone, Copy)]
struct Parents {
    shifts: Node,
    /// Along each axis, the number of nodes that are not repeats.
    counts: Node,
}

impl Parents {
    #[inline(always)]
    fn along(self, axis: usize, position: usize) -> usize {
        if position < self.counts[axis] {
            position >> self.shifts[axis]
        } else {
            0
        }
    }

    fn of(self, node: Node) -> Node {
        [0, 1, 2].map(|axis| self.along(axis, node[axis]))
    }

    /// Calls `visit` with the start of each species' run of each fine row, and that of its coarse row.
    fn for_each_run(self, fine: &Matrix, coarse: &Matrix, mut visit: impl FnMut(usize, usize)) {
        for row in fine.rows() {
            for species in 0..fine.count {
                visit(
                    fine.place(species, row),
                    coarse.place(species, self.of(row)),
                );
            }
        }
    }

    fn add_run(self, fine: &[f64], coarse: &mut [f64]) {
        for (i, value) in fine.iter().enumerate() {
            coarse[self.along(0, i)] += value;
        }
    }
}

impl Level {
    /// Whether the factorisation is exact: the nodes form one open line.
    pub(super) fn is_exact(&self) -> bool {
        let matrix = &self.matrix;
        let is_open = |axis: usize| {
            let mut last = [0; 3];
            last[axis] = matrix.shape[axis] - 1;
            let [lower, upper] = &matrix.links[axis];
            (0..matrix.count).all(|s| {
                lower[matrix.place(s, [0; 3])] == 0.0 && upper[matrix.place(s, last)] == 0.0
            })
        };
        matrix.axes().count() <= 1 && matrix.axes().all(is_open)
    }

    /// Chooses the axes to coarsen, and returns whether a coarser level is needed.
    fn choose_axes(&mut self) -> bool {
        if self.is_exact() {
            return false;
        }
        let (matrix, mut is_weak) = (&self.matrix, true);
        let mut strengths = [0.0_f64; 3];
        for species in 0..matrix.count {
            let mut sums = [0.0_f64; 3];
            for row in matrix.rows() {
                let own = &matrix.blocks[matrix.block_place(species * (matrix.count + 1), row)..]
                    [..matrix.shape[0]];
                for axis in matrix.axes() {
                    let [lower, upper] = matrix.links[axis]
                        .each_ref()
                        .map(|links| &links[matrix.place(species, row)..]);
                    for ((own, lower), upper) in own.iter().zip(lower).zip(upper) {
                        sums[axis] += lower + upper;
                        is_weak &= lower + upper <= WEAK * own.abs();
                    }
                }
            }
            let most = sums.into_iter().fold(f64::MIN_POSITIVE, f64::max);
            strengths = [0, 1, 2].map(|axis| strengths[axis].max(sums[axis] / most));
        }
        self.shifts = strengths.map(|strength| usize::from(strength >= STRONG));
        !is_weak && self.shifts != [0; 3]
    }

    fn parents(&self) -> Parents {
        Parents {
            shifts: self.shifts,
            counts: [0, 1, 2].map(|axis| self.matrix.shape[axis] - usize::from(self.folds[axis])),
        }
    }

    fn coarsen(&self, coarse: &mut Matrix) {
        let (fine, parents) = (&self.matrix, self.parents());
        let last = parents.of(parents.counts.map(|count| count - 1));
        coarse.reset(last.map(|last| last + 1), fine.count);
        coarse.wraps = last.map(|last| [last, 0]);
        for row in fine.rows() {
            for pair in 0..fine.count * fine.count {
                let entries = &fine.blocks[fine.block_place(pair, row)..][..fine.shape[0]];
                parents.add_run(entries, coarse.block_run(pair, parents.of(row)));
            }
            for axis in coarse.axes() {
                for species in 0..fine.count {
                    self.add_links(coarse, (species, row), axis);
                }
            }
        }
        for axis in coarse.axes().filter(|&axis| self.shifts[axis] == 1) {
            weaken(coarse, axis);
        }
    }

    /// Adds a run's links along an axis to those between the coarse nodes.
    fn add_links(&self, coarse: &mut Matrix, (species, row): (usize, Node), axis: usize) {
        let (fine, parents) = (&self.matrix, self.parents());
        let (start, coarse_start) = (
            fine.place(species, row),
            coarse.place(species, parents.of(row)),
        );
        for direction in 0..2 {
            for i in 0..fine.shape[0] {
                let node = [i, row[1], row[2]];
                let other = fine.neighbour(node, axis, direction);
                if parents.along(axis, node[axis]) != parents.along(axis, other[axis]) {
                    coarse.links[axis][direction][coarse_start + parents.along(0, i)] +=
                        fine.links[axis][direction][start + i];
                }
            }
        }
    }
}

/// Halves the diffusive part of the links along an axis whose nodes are now twice as far apart.
fn weaken(matrix: &mut Matrix, axis: usize) {
    for row in matrix.rows() {
        for species in 0..matrix.count {
            for node in (0..matrix.shape[0]).map(|i| [i, row[1], row[2]]) {
                let below = matrix.place(species, node);
                let above = matrix.place(species, matrix.neighbour(node, axis, 1));
                let [lower, upper] = &mut matrix.links[axis];
                let half = 0.5 * upper[below].min(lower[above]);
                upper[below] -= half;
                lower[above] -= half;
            }
        }
    }
}
