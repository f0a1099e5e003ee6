//! The factors of J + shift·M, for a real or a complex shift.
//!
//! Neighbouring boxes share one node, so elimination box by box makes no fill. The scalars follow
//! from their Schur complement.

use std::array::from_fn;

use nalgebra::ComplexField;

use super::Boxes;
use super::boxes::unrolled;
use super::jacobian::{Jacobian, Pair};

/// `f64` or `Complex<f64>`.
pub(super) trait Number: ComplexField<RealField = f64> + Copy {}

impl<T: ComplexField<RealField = f64> + Copy> Number for T {}

#[derive(Clone, Debug)]
pub(super) struct Factors<T, const K: usize> {
    /// L and U of each cell, a column after another, with the reciprocals of the pivots.
    blocks: Vec<T>,
    /// How the nodal values respond to each scalar.
    responses: [Vec<T>; K],
    rows: [Vec<T>; K],
    complement: [[T; K]; K],
}

impl<T: Number, const K: usize> Factors<T, K> {
    pub(super) fn new(boxes: &Boxes) -> Self {
        let border = || from_fn(|_| vec![T::zero(); boxes.nodes().len()]);
        Self {
            blocks: vec![T::zero(); boxes.cells.len() * boxes.points().pow(2)],
            responses: border(),
            rows: border(),
            complement: [[T::zero(); K]; K],
        }
    }

    /// A singular matrix leaves factors whose solutions are not finite.
    pub(super) fn factor(&mut self, boxes: &Boxes, jacobian: &Jacobian<K>, shift: T) {
        let (points, size) = (boxes.points(), boxes.points().pow(2));
        for (entry, &value) in self.blocks.iter_mut().zip(&jacobian.blocks) {
            *entry = T::from_real(value);
        }
        for cells in &boxes.regions {
            let mut carried = T::zero();
            for cell in cells.clone() {
                let block = &mut self.blocks[cell * size..][..size];
                for (i, &mass) in jacobian.masses[cell * points..][..points]
                    .iter()
                    .enumerate()
                {
                    block[i * (points + 1)] += shift.scale(mass);
                }
                block[0] += carried;
                unrolled(
                    points,
                    #[inline(always)]
                    |points| eliminate(&mut block[..points * points], points),
                );
                carried = block[size - 1];
            }
            self.blocks[cells.end * size - 1] = T::one() / carried;
        }
        let shifted = |pair: &Pair| T::from_real(pair[0]) + shift.scale(pair[1]);
        let borders = self.responses.iter_mut().chain(&mut self.rows);
        for (border, pairs) in borders.zip(jacobian.columns.iter().chain(&jacobian.rows)) {
            for (entry, pair) in border.iter_mut().zip(pairs) {
                *entry = shifted(pair);
            }
        }
        for response in &mut self.responses {
            substitute(boxes, &self.blocks, response);
        }
        self.complement = from_fn(|row| {
            from_fn(|k| {
                shifted(&jacobian.corner[row][k]) - dot(&self.rows[row], &self.responses[k])
            })
        });
    }

    pub(super) fn solve(&self, boxes: &Boxes, rhs: &mut [T]) {
        let (nodal, scalars) = rhs.split_at_mut(boxes.nodes().len());
        substitute(boxes, &self.blocks, nodal);
        let reduced = from_fn(|k| scalars[k] - dot(&self.rows[k], nodal));
        scalars.copy_from_slice(&solve_dense(self.complement, reduced));
        for (response, &scalar) in self.responses.iter().zip(&*scalars) {
            subtract_multiple(nodal, response, scalar);
        }
    }
}

#[inline(always)]
fn subtract_multiple<T: Number>(from: &mut [T], vector: &[T], factor: T) {
    for (entry, &other) in from.iter_mut().zip(vector) {
        *entry -= other * factor;
    }
}

fn dot<T: Number>(left: &[T], right: &[T]) -> T {
    let products = left.iter().zip(right).map(|(&a, &b)| a * b);
    products.fold(T::zero(), |sum, product| sum + product)
}

/// Eliminates all of a cell's nodes but the last.
#[inline(always)]
fn eliminate<T: Number>(block: &mut [T], points: usize) {
    for k in 0..points - 1 {
        let (done, rest) = block.split_at_mut((k + 1) * points);
        let (pivot, below) = done[k * points + k..].split_at_mut(1);
        pivot[0] = T::one() / pivot[0];
        below.iter_mut().for_each(|entry| *entry *= pivot[0]);
        for column in rest.chunks_exact_mut(points) {
            let factor = column[k];
            subtract_multiple(&mut column[k + 1..], below, factor);
        }
    }
}

fn substitute<T: Number>(boxes: &Boxes, blocks: &[T], rhs: &mut [T]) {
    unrolled(
        boxes.points(),
        #[inline(always)]
        |points| substitute_in_cells(boxes, points, blocks, rhs),
    );
}

#[inline(always)]
fn substitute_in_cells<T: Number>(boxes: &Boxes, points: usize, blocks: &[T], rhs: &mut [T]) {
    let size = points * points;
    for (cell, block) in boxes.cells.iter().zip(blocks.chunks_exact(size)) {
        let rhs = &mut rhs[cell.first..][..points];
        for k in 0..points - 1 {
            let (known, column) = (rhs[k], &block[k * points..][..points]);
            subtract_multiple(&mut rhs[k + 1..], &column[k + 1..], known);
        }
    }
    for cells in &boxes.regions {
        rhs[boxes.cells[cells.end - 1].first + points - 1] *= blocks[cells.end * size - 1];
        for cell in cells.clone().rev() {
            let block = &blocks[cell * size..][..size];
            let rhs = &mut rhs[boxes.cells[cell].first..][..points];
            for j in (1..points).rev() {
                let known = rhs[j];
                subtract_multiple(&mut rhs[..j], &block[j * points..], known);
                rhs[j - 1] *= block[(j - 1) * (points + 1)];
            }
        }
    }
}

/// Gauss–Jordan elimination with partial pivoting.
fn solve_dense<T: Number, const K: usize>(mut rows: [[T; K]; K], mut rhs: [T; K]) -> [T; K] {
    for k in 0..K {
        let size = |row: &usize| rows[*row][k].norm1();
        let largest = (k..K).max_by(|a, b| size(a).total_cmp(&size(b)));
        rows.swap(k, largest.unwrap_or(k));
        rhs.swap(k, largest.unwrap_or(k));
        let (pivot_row, pivot_rhs) = (rows[k], rhs[k]);
        for row in (0..K).filter(|&row| row != k) {
            let factor = rows[row][k] / pivot_row[k];
            subtract_multiple(&mut rows[row], &pivot_row, factor);
            rhs[row] -= factor * pivot_rhs;
        }
    }
    from_fn(|k| rhs[k] / rows[k][k])
}
