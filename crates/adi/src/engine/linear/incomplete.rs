//! The incomplete block factorisation M = (D + L)·D⁻¹·(D + U), where L and U are A's own links.
//!
//! On one line of nodes it is the block Thomas algorithm, and exact.

use super::matrix::{Matrix, Node, refill};

#[derive(Default)]
pub(super) struct Incomplete {
    /// The inverse of each node's D, row by row.
    inverses: Vec<f64>,
    /// How many of them have a negative determinant.
    pub(super) negative_pivots: usize,
    /// A row of all species, and room for one node's block or vectors.
    row: Vec<f64>,
    small: Vec<f64>,
}

/// Calls a function with the number of species, as a constant if it is small, and room for two
/// blocks of that size.
macro_rules! with_count {
    ($count:expr, $room:expr, $function:expr) => {
        match $count {
            1 => $function(1, &mut [0.0; 2]),
            2 => $function(2, &mut [0.0; 8]),
            count => $function(count, $room),
        }
    };
}

impl Incomplete {
    /// Returns whether every pivot is regular.
    pub(super) fn factor(&mut self, matrix: &Matrix) -> bool {
        refill(&mut self.inverses, matrix.len() * matrix.count);
        refill(&mut self.row, matrix.shape[0] * matrix.count);
        refill(&mut self.small, 2 * matrix.count * matrix.count);
        self.negative_pivots = 0;
        for row in matrix.rows() {
            self.row.fill(0.0);
            for links in matrix.axes().flat_map(|axis| &matrix.links[axis]) {
                let links = &links[matrix.place(0, row)..];
                self.row
                    .iter_mut()
                    .zip(links)
                    .for_each(|(sum, link)| *sum += link);
            }
            self.negative_pivots +=
                with_count!(matrix.count, &mut self.small, |count, room: &mut [f64]| {
                    factor_row(matrix, count, (row, &self.row), &mut self.inverses, room)
                });
        }
        self.inverses
            .iter()
            .fold(true, |all, entry| all & entry.is_finite())
    }

    /// Divides a vector by M.
    pub(super) fn solve(&mut self, matrix: &Matrix, x: &mut [f64]) {
        for row in matrix.rows() {
            let own = &mut x[matrix.place(0, row)..][..self.row.len()];
            self.row.copy_from_slice(own);
            own.fill(0.0);
            self.sweep::<0>(matrix, row, x);
        }
        for row in matrix.rows().rev() {
            self.row.fill(0.0);
            self.sweep::<1>(matrix, row, x);
        }
    }

    /// Adds to a row of `x` the inverse pivots times `self.row` and the links in one direction.
    fn sweep<const DIRECTION: usize>(&mut self, matrix: &Matrix, row: Node, x: &mut [f64]) {
        let (start, len) = (matrix.place(0, row), self.row.len());
        for axis in 1..3 {
            if row[axis] != DIRECTION * (matrix.shape[axis] - 1) {
                let beside = &x[matrix.place(0, matrix.neighbour(row, axis, DIRECTION))..];
                let terms = matrix.links[axis][DIRECTION][start..].iter().zip(beside);
                self.row
                    .iter_mut()
                    .zip(terms)
                    .for_each(|(sum, (link, x))| *sum += link * x);
            }
        }
        // With one node in a row nothing precedes it, so that any finite links will do.
        let links = matrix.links[0][DIRECTION]
            .get(start..start + len)
            .unwrap_or(&self.row);
        let inverses = &self.inverses[start * matrix.count..][..len * matrix.count];
        let own = &mut x[start..][..len];
        with_count!(matrix.count, &mut self.small, |count, room: &mut [f64]| {
            recur::<DIRECTION>(count, [inverses, links, &self.row], own, room)
        });
    }
}

/// The recurrence along a row, upwards if it follows the links below (0).
#[inline(always)]
fn recur<const DIRECTION: usize>(
    count: usize,
    [inverses, links, sums]: [&[f64]; 3],
    x: &mut [f64],
    room: &mut [f64],
) {
    let nx = x.len() / count;
    let (previous, terms) = room.split_at_mut(count);
    previous.fill(0.0);
    for step in 0..nx {
        let i = if DIRECTION == 0 { step } else { nx - 1 - step };
        let inverse = &inverses[i * count * count..][..count * count];
        for s in 0..count {
            terms[s] = sums[s * nx + i] + links[s * nx + i] * previous[s];
        }
        for s in 0..count {
            let mut value = x[s * nx + i];
            for t in 0..count {
                value += inverse[s * count + t] * terms[t];
            }
            previous[s] = value;
            x[s * nx + i] = value;
        }
    }
}

/// Finds a row's inverse pivots, given the sum of each unknown's links. Returns how many are negative.
#[inline(always)]
fn factor_row(
    matrix: &Matrix,
    count: usize,
    (row, link_sums): (Node, &[f64]),
    inverses: &mut [f64],
    room: &mut [f64],
) -> usize {
    let ([nx, ny, _], pairs) = (matrix.shape, count * count);
    let (pivot, rest) = room.split_at_mut(pairs);
    let inverse = &mut rest[..pairs];
    let (first, start) = (nx * (row[1] + ny * row[2]), matrix.place(0, row));
    let blocks = &matrix.blocks[matrix.block_place(0, row)..][..pairs * nx];
    // Along each axis, how far back the earlier neighbour is among the nodes and in a wide array.
    let steps = [(1, 1), (nx, nx * count), (nx * ny, nx * ny * count)];
    let mut negative = 0;
    for i in 0..nx {
        for pair in 0..pairs {
            pivot[pair] = blocks[pair * nx + i];
        }
        for s in 0..count {
            pivot[s * count + s] += link_sums[s * nx + i];
        }
        for (axis, position) in [i, row[1], row[2]].into_iter().enumerate() {
            if position == 0 {
                continue;
            }
            let ([lower, upper], (nodes, places)) = (&matrix.links[axis], steps[axis]);
            let earlier = &inverses[(first + i - nodes) * pairs..][..pairs];
            for s in 0..count {
                for t in 0..count {
                    let back = upper[start + t * nx + i - places];
                    pivot[s * count + t] -=
                        lower[start + s * nx + i] * (earlier[s * count + t] * back);
                }
            }
        }
        negative += usize::from(invert(count, pivot, inverse));
        inverses[(first + i) * pairs..][..pairs].copy_from_slice(inverse);
    }
    negative
}

/// Gauss–Jordan elimination with partial pivoting, which spoils `matrix`. Returns whether the
/// determinant is negative. A singular matrix gives entries that are not finite.
#[inline(always)]
pub(super) fn invert(count: usize, matrix: &mut [f64], inverse: &mut [f64]) -> bool {
    /// Rows are exchanged only if the diagonal entry is below this fraction of another. That of a
    /// reaction is mostly the right pivot, whatever units make the others large.
    const THRESHOLD: f64 = 1e-8;
    inverse.fill(0.0);
    (0..count).for_each(|k| inverse[k * count + k] = 1.0);
    let mut is_negative = false;
    for k in 0..count {
        for other in k + 1..count {
            if matrix[k * count + k].abs() < THRESHOLD * matrix[other * count + k].abs() {
                for column in 0..count {
                    matrix.swap(k * count + column, other * count + column);
                    inverse.swap(k * count + column, other * count + column);
                }
                is_negative = !is_negative;
            }
        }
        let reciprocal = matrix[k * count + k].recip();
        is_negative ^= reciprocal < 0.0;
        for column in 0..count {
            matrix[k * count + column] *= reciprocal;
            inverse[k * count + column] *= reciprocal;
        }
        for other in (0..count).filter(|&other| other != k) {
            let factor = matrix[other * count + k];
            for column in 0..count {
                matrix[other * count + column] -= factor * matrix[k * count + column];
                inverse[other * count + column] -= factor * inverse[k * count + column];
            }
        }
    }
    is_negative
}
