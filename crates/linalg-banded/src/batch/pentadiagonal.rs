//! Pentadiagonal systems, one in each lane of a vector.
//!
//! Elimination without pivoting turns row `i` into `x[i] + near·x[i+1] + far·x[i+2] = rhs`. A lane in
//! which that is not plainly safe is marked, and its line is solved again with pivoting.

use super::contiguous::BYTES_AHEAD;
use super::interleaved::ROWS_AHEAD;
use super::lanes::Lanes;
use super::pivoted::LineSolver;
use super::tile::Tile;
use crate::banded::singular::suspect_ratio;
use crate::buffer::{AlignedBuffer, prefetch};
use crate::pack::{Kernel, Pack};
use crate::scalar::SealedScalar;
use crate::{Element, Error};

/// The vectors of a cell, which keeps one row of one vector of lines.
const NEAR: usize = 0;
const FAR: usize = 1;
/// The reduced right-hand side, and then the unknown.
const RHS: usize = 2;
const FIELDS: usize = 3;

/// The rows of zeros that stand above the first row, and below the last.
const MARGIN: usize = 2;

/// How far all that is subtracted from a row may exceed its entries. The backward error grows in
/// proportion. A positive definite matrix with an even diagonal stays within 4.
const GROWTH_LIMIT: usize = 8;

/// The work of solving one tile.
pub struct PentadiagonalSolve<'a, T> {
    pub(super) tile: Tile<'a, T>,
    pub(super) diagonals: [&'a [T]; 5],
    pub(super) scratch: &'a mut AlignedBuffer<T>,
    pub(super) line_solver: &'a mut LineSolver<T>,
}

impl<T: Element> Kernel<T> for PentadiagonalSolve<'_, T> {
    fn suits(&self, lanes: usize) -> bool {
        self.tile.width >= lanes && (self.tile.lines.axis > 0 || self.tile.lines.size() >= lanes)
    }

    #[inline(always)]
    fn run<P: Pack<Scalar = T>>(self, pack: P) -> Result<(), Error> {
        // Arrays of exactly a vector's length stay in registers. Only one arm is compiled.
        match const { P::LEN } {
            1 => self.solve::<P, 1>(pack),
            2 => self.solve::<P, 2>(pack),
            4 => self.solve::<P, 4>(pack),
            8 => self.solve::<P, 8>(pack),
            _ => self.solve::<P, 16>(pack),
        }
    }
}

impl<T: Element> PentadiagonalSolve<'_, T> {
    #[inline(always)]
    fn solve<P: Pack<Scalar = T>, const N: usize>(self, pack: P) -> Result<(), Error> {
        let Self {
            mut tile,
            diagonals,
            scratch,
            line_solver,
        } = self;
        let mut cells = Cells::new(pack, &tile, scratch)?;
        let is_contiguous = tile.lines.axis == 0;
        if is_contiguous {
            cells.eliminate_contiguous::<N>(&mut tile, diagonals);
        } else {
            cells.eliminate_interleaved(&mut tile, diagonals);
        }
        cells.substitute();
        if cells.marks.iter().any(|&mark| mark != T::ZERO) {
            return cells.finish_by_lines(&mut tile, diagonals, line_solver);
        }
        if is_contiguous {
            cells.write_contiguous::<N>(&mut tile);
        } else {
            cells.write_interleaved(&mut tile);
        }
        Ok(())
    }
}

/// The rows of a tile between the two sweeps.
struct Cells<'a, P: Pack> {
    pack: P,
    size: usize,
    width: usize,
    vectors: usize,
    rows: &'a mut [P::Scalar],
    /// For each lane of each vector, zero unless its line needs pivoting.
    marks: &'a mut [P::Scalar],
}

impl<'a, T: Element, P: Pack<Scalar = T>> Cells<'a, P> {
    #[inline(always)]
    fn new(pack: P, tile: &Tile<'_, T>, scratch: &'a mut AlignedBuffer<T>) -> Result<Self, Error> {
        let size = tile.lines.size();
        let vectors = tile.width.div_ceil(P::LEN);
        let lanes = vectors * P::LEN;
        let scratch = scratch.reserve(lanes * (1 + FIELDS * (size + 2 * MARGIN)))?;
        let (marks, rows) = scratch.split_at_mut(lanes);
        marks.fill(T::ZERO);
        rows[..MARGIN * FIELDS * lanes].fill(T::ZERO);
        rows[(MARGIN + size) * FIELDS * lanes..].fill(T::ZERO);
        Ok(Self {
            pack,
            size,
            width: tile.width,
            vectors,
            rows,
            marks,
        })
    }

    /// The last vector overlaps its neighbour, and computes the same numbers for the lines they share.
    #[inline(always)]
    fn first_line(&self, vector: usize) -> usize {
        (vector * P::LEN).min(self.width - P::LEN)
    }

    /// Where a field stands, given its row counted from the top of the margin.
    #[inline(always)]
    fn offset(&self, padded_row: usize, vector: usize, field: usize) -> usize {
        ((padded_row * self.vectors + vector) * FIELDS + field) * P::LEN
    }

    #[inline(always)]
    fn cell(&self, padded_row: usize, vector: usize) -> [P::Vector; FIELDS] {
        let cell = &self.rows[self.offset(padded_row, vector, 0)..][..FIELDS * P::LEN];
        [
            self.pack.load(cell, NEAR * P::LEN),
            self.pack.load(cell, FAR * P::LEN),
            self.pack.load(cell, RHS * P::LEN),
        ]
    }

    #[inline(always)]
    fn unknowns(&self, row: usize, vector: usize) -> P::Vector {
        self.pack
            .load(self.rows, self.offset(MARGIN + row, vector, RHS))
    }

    #[inline(always)]
    fn mark(&mut self, vector: usize, marks: P::Vector) {
        let all = self.pack.load(self.marks, vector * P::LEN) + marks;
        self.pack.store(all, self.marks, vector * P::LEN);
    }

    /// Eliminates a row, given its five entries and its right-hand side.
    #[inline(always)]
    fn eliminate(&mut self, row: usize, vector: usize, mut equation: [P::Vector; 6]) {
        let pack = self.pack;
        if row < MARGIN || row + MARGIN >= self.size {
            std::hint::cold_path();
            for (number, entry) in equation[..5].iter_mut().enumerate() {
                if !(MARGIN..MARGIN + self.size).contains(&(row + number)) {
                    *entry = pack.zero();
                }
            }
        }
        let [far_lower, lower, diagonal, upper, far_upper, rhs] = equation;
        let second_above = self.cell(row, vector);
        let above = self.cell(row + 1, vector);

        let lower_term = far_lower * second_above[NEAR];
        let multiplier = lower - lower_term;
        let far_term = far_lower * second_above[FAR];
        let near_term = multiplier * above[NEAR];
        let upper_term = multiplier * above[FAR];
        let pivot = diagonal - far_term - near_term;
        let reciprocal = pack.reciprocal(pivot);
        let near = (upper - upper_term) * reciprocal;
        let far = far_upper * reciprocal;
        let rhs = (rhs - far_lower * second_above[RHS] - multiplier * above[RHS]) * reciprocal;
        let start = self.offset(MARGIN + row, vector, 0);
        let cell = &mut self.rows[start..][..FIELDS * P::LEN];
        pack.store(near, cell, NEAR * P::LEN);
        pack.store(far, cell, FAR * P::LEN);
        pack.store(rhs, cell, RHS * P::LEN);

        let subtracted = pack.abs(far_term) + pack.abs(near_term);
        let growth = subtracted + pack.abs(lower_term) + pack.abs(upper_term);
        let scale = pack.abs(far_lower) + pack.abs(lower) + pack.abs(diagonal) + pack.abs(upper);
        let allowed = scale * pack.magnitude(SealedScalar::from_usize(GROWTH_LIMIT));
        let resolved = pack.abs(pivot) * pack.magnitude(suspect_ratio::<T>());
        // Whatever else is not finite shows in the solution, but an infinite pivot does not.
        let marks = pivot * pack.zero();
        let marks = pack.select_le([growth, allowed], [marks, pack.splat(T::ONE)]);
        let marks = pack.select_le([subtracted, resolved], [marks, pack.splat(T::ONE)]);
        self.mark(vector, marks);
    }

    #[inline(always)]
    fn eliminate_interleaved(&mut self, tile: &mut Tile<'_, T>, diagonals: [&[T]; 5]) {
        let ahead = ROWS_AHEAD * tile.stride;
        for row in 0..self.size {
            let offset = tile.offset(row);
            let rhs = tile.segment(row);
            for vector in 0..self.vectors {
                let line = self.first_line(vector);
                prefetch(rhs.as_ptr().wrapping_add(line + ahead));
                let mut equation = [self.pack.load(rhs, line); 6];
                for (entry, diagonal) in equation.iter_mut().zip(diagonals) {
                    *entry = self.pack.load(diagonal, offset + line);
                    prefetch(diagonal.as_ptr().wrapping_add(offset + line + ahead));
                }
                self.eliminate(row, vector, equation);
            }
        }
    }

    #[inline(always)]
    fn eliminate_contiguous<const N: usize>(
        &mut self,
        tile: &mut Tile<'_, T>,
        diagonals: [&[T]; 5],
    ) {
        let origin = tile.offset(0);
        let ahead = BYTES_AHEAD / size_of::<T>();
        let mut blocks = [[self.pack.zero(); N]; 6];
        for vector in 0..self.vectors {
            let lanes = Lanes::<N>::new(self.first_line(vector), self.width - 1, tile.stride);
            for first_row in (0..self.size).step_by(N) {
                // The last block overlaps the one before it.
                let start = first_row.min(self.size - N);
                for (block, diagonal) in blocks.iter_mut().zip(diagonals) {
                    *block = lanes.load(self.pack, diagonal, origin + start);
                    lanes.prefetch(diagonal.as_ptr().wrapping_add(origin + start + ahead));
                }
                lanes.prefetch(tile.array().wrapping_add(origin + start + ahead));
                blocks[5] = lanes.load(self.pack, tile.whole(), start);
                for index in first_row - start..N {
                    let mut equation = [self.pack.zero(); 6];
                    for (entry, block) in equation.iter_mut().zip(&blocks) {
                        *entry = block[index];
                    }
                    self.eliminate(start + index, vector, equation);
                }
            }
        }
    }

    #[inline(always)]
    fn substitute(&mut self) {
        let pack = self.pack;
        for row in (0..self.size).rev() {
            for vector in 0..self.vectors {
                let [near, far, rhs] = self.cell(MARGIN + row, vector);
                let unknowns = rhs
                    - far * self.unknowns(row + 2, vector)
                    - near * self.unknowns(row + 1, vector);
                let offset = self.offset(MARGIN + row, vector, RHS);
                pack.store(unknowns, self.rows, offset);
            }
        }
        // What is not finite spreads to the first row.
        for vector in 0..self.vectors {
            self.mark(vector, self.unknowns(0, vector) * pack.zero());
        }
    }

    #[inline(always)]
    fn write_interleaved(&self, tile: &mut Tile<'_, T>) {
        for row in 0..self.size {
            let ahead = ROWS_AHEAD * tile.stride;
            let solution = tile.segment(row);
            for vector in 0..self.vectors {
                prefetch(
                    solution
                        .as_ptr()
                        .wrapping_add(self.first_line(vector) + ahead),
                );
                self.pack.store(
                    self.unknowns(row, vector),
                    solution,
                    self.first_line(vector),
                );
            }
        }
    }

    #[inline(always)]
    fn write_contiguous<const N: usize>(&self, tile: &mut Tile<'_, T>) {
        for vector in 0..self.vectors {
            let lanes = Lanes::<N>::new(self.first_line(vector), self.width - 1, tile.stride);
            for first_row in (0..self.size).step_by(N) {
                let start = first_row.min(self.size - N);
                let mut block = [self.pack.zero(); N];
                for (index, unknowns) in block.iter_mut().enumerate() {
                    *unknowns = self.unknowns(start + index, vector);
                }
                lanes.store(self.pack, block, tile.whole(), start);
            }
        }
    }

    /// Writes the solutions of the lines that are not marked, and solves the others with pivoting.
    #[cold]
    #[inline(never)]
    fn finish_by_lines(
        &self,
        tile: &mut Tile<'_, T>,
        diagonals: [&[T]; 5],
        line_solver: &mut LineSolver<T>,
    ) -> Result<(), Error> {
        let mut result = Ok(());
        for line in 0..self.width {
            let vector = line / P::LEN;
            let lane = line - self.first_line(vector);
            if self.marks[vector * P::LEN + lane] == T::ZERO {
                tile.write_line(line, |row| {
                    self.rows[self.offset(MARGIN + row, vector, RHS) + lane]
                });
            } else {
                let solved = line_solver.solve_pentadiagonal(tile, line, diagonals);
                result = result.and(solved.map_err(|error| tile.locate(error, line)));
            }
        }
        result
    }
}
