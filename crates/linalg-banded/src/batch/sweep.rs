//! What the forward and the backward sweep do to one vector of lines, whatever their layout.
//!
//! Between the sweeps, each row of each vector of lines is kept in a *cell* of scratch: its reduced
//! right-hand side, then any other fields that the sweep needs.

use crate::pack::{MAX_LANES, Pack};
use crate::scalar::cancellation_limit;
use crate::tridiagonal::elimination::{Border, Equation, Reduced, Step};
use crate::{Error, Operand, Place, Scalar, Thomas};

/// The fields of a cell.
pub(super) const RHS: usize = 0;
const UPPER: usize = 1;
const LOWER: usize = 2;

/// A way of eliminating. Its errors give the lane as their system.
pub(super) trait Sweep<T: Scalar>: Copy {
    /// Whether it reads the matrix entries of an [`Equation`], or only the right-hand side.
    const READS_MATRIX: bool;

    /// The number of vectors in a cell.
    fn fields(self) -> usize;

    /// Eliminates a row and keeps it in `cell`.
    fn forward<P: Pack<Scalar = T>>(
        self,
        pack: P,
        row: usize,
        equation: Equation<P::Vector>,
        above: Reduced<P::Vector>,
        cell: &mut [T],
    ) -> Result<Reduced<P::Vector>, Error>;

    /// The row that `forward` kept in `cell`.
    fn reduced<P: Pack<Scalar = T>>(self, pack: P, row: usize, cell: &[T]) -> Reduced<P::Vector>;

    /// Removes the corners of cyclic systems after the forward sweep. Row `i` has its cell at
    /// `cells[i·stride]`.
    fn close<P: Pack<Scalar = T>>(
        self,
        pack: P,
        cells: &mut [T],
        stride: usize,
    ) -> Result<(), Error>;

    /// The unknowns of a row, given those below it.
    #[inline(always)]
    fn backward<P: Pack<Scalar = T>>(
        self,
        pack: P,
        row: usize,
        below: P::Vector,
        cell: &[T],
    ) -> Result<P::Vector, Error> {
        let reduced = self.reduced(pack, row, cell);
        let unknowns = reduced.rhs - reduced.upper * below;
        check_finite(pack, unknowns, |place| Error::Overflow { place }, row)?;
        Ok(unknowns)
    }
}

#[inline(always)]
fn check_finite<P: Pack>(
    pack: P,
    vector: P::Vector,
    error: fn(Place) -> Error,
    row: usize,
) -> Result<(), Error> {
    #[cold]
    fn first_lane<T: Scalar>(lanes: [T; MAX_LANES]) -> Option<usize> {
        lanes.iter().position(|lane| !lane.is_finite())
    }
    if pack.all_finite(vector) {
        return Ok(());
    }
    Err(error(Place {
        system: first_lane(pack.lanes(vector)),
        ..Place::row(row)
    }))
}

/// Every line has its own matrix.
#[derive(Clone, Copy)]
pub(super) struct PerLine<T> {
    last: usize,
    cyclic: bool,
    cancellation: T,
}

impl<T: Scalar> PerLine<T> {
    pub(super) fn new(size: usize, cyclic: bool) -> Self {
        Self {
            last: size - 1,
            cyclic,
            cancellation: cancellation_limit(size),
        }
    }
}

impl<T: Scalar> Sweep<T> for PerLine<T> {
    const READS_MATRIX: bool = true;

    #[inline(always)]
    fn fields(self) -> usize {
        // The last row of a cyclic system waits whole for `close`.
        if self.cyclic { 4 } else { 2 }
    }

    #[inline(always)]
    fn forward<P: Pack<Scalar = T>>(
        self,
        pack: P,
        row: usize,
        equation: Equation<P::Vector>,
        above: Reduced<P::Vector>,
        cell: &mut [T],
    ) -> Result<Reduced<P::Vector>, Error> {
        let [mut lower, diagonal, mut upper, rhs] = equation;
        let mut cancellation = None;
        if row == 0 || row == self.last {
            std::hint::cold_path();
            if row == self.last && self.cyclic {
                for (field, entry) in equation.into_iter().enumerate() {
                    pack.store(entry, cell, field * P::LEN);
                }
                return Ok(above);
            }
            if row == 0 && !self.cyclic {
                lower = pack.zero();
            }
            if row == self.last {
                (upper, cancellation) = (pack.zero(), Some(self.cancellation));
            }
        }
        let step = Step::new(pack, [lower, diagonal, upper, rhs], above);
        step.check(pack, row, cancellation)?;
        pack.store(step.reduced.rhs, cell, RHS * P::LEN);
        pack.store(step.reduced.upper, cell, UPPER * P::LEN);
        if self.cyclic {
            pack.store(lower * step.reciprocal, cell, LOWER * P::LEN);
        }
        Ok(step.reduced)
    }

    #[inline(always)]
    fn reduced<P: Pack<Scalar = T>>(self, pack: P, _: usize, cell: &[T]) -> Reduced<P::Vector> {
        Reduced {
            upper: pack.load(cell, UPPER * P::LEN),
            rhs: pack.load(cell, RHS * P::LEN),
        }
    }

    #[inline(always)]
    fn close<P: Pack<Scalar = T>>(
        self,
        pack: P,
        cells: &mut [T],
        stride: usize,
    ) -> Result<(), Error> {
        if !self.cyclic {
            return Ok(());
        }
        let (open, last) = cells.split_at_mut(self.last * stride);
        let mut border = Border::new(pack);
        for (row, cell) in open.chunks_exact_mut(stride).enumerate() {
            border.advance(
                pack,
                pack.load(cell, LOWER * P::LEN),
                self.reduced(pack, row, cell),
            );
            pack.store(border.spike, cell, LOWER * P::LEN);
        }
        let mut equation = [pack.zero(); 4];
        for (field, entry) in equation.iter_mut().enumerate() {
            *entry = pack.load(last, field * P::LEN);
        }
        let step = border.close(pack, equation);
        step.check(pack, self.last, Some(self.cancellation))?;
        pack.store(step.reduced.rhs, last, RHS * P::LEN);
        pack.store(pack.zero(), last, UPPER * P::LEN);
        for cell in open.chunks_exact_mut(stride) {
            let term = pack.load(cell, LOWER * P::LEN) * step.reduced.rhs;
            pack.store(pack.load(cell, RHS * P::LEN) - term, cell, RHS * P::LEN);
        }
        Ok(())
    }
}

/// All lines have the same factors.
impl<T: Scalar> Sweep<T> for &Thomas<T> {
    const READS_MATRIX: bool = false;

    #[inline(always)]
    fn fields(self) -> usize {
        1
    }

    #[inline(always)]
    fn forward<P: Pack<Scalar = T>>(
        self,
        pack: P,
        row: usize,
        [.., mut rhs]: Equation<P::Vector>,
        above: Reduced<P::Vector>,
        cell: &mut [T],
    ) -> Result<Reduced<P::Vector>, Error> {
        check_finite(
            pack,
            rhs,
            |place| Error::NonFinite {
                operand: Operand::Rhs,
                place,
            },
            row,
        )?;
        if row + 1 < self.rows.len() || self.corner.is_none() {
            let factors = self.rows[row];
            rhs = (rhs - pack.splat(factors.lower) * above.rhs) * pack.splat(factors.reciprocal);
        }
        pack.store(rhs, cell, RHS * P::LEN);
        Ok(Reduced { rhs, ..above })
    }

    #[inline(always)]
    fn reduced<P: Pack<Scalar = T>>(self, pack: P, row: usize, cell: &[T]) -> Reduced<P::Vector> {
        Reduced {
            upper: pack.splat(self.rows[row].upper),
            rhs: pack.load(cell, RHS * P::LEN),
        }
    }

    #[inline(always)]
    fn close<P: Pack<Scalar = T>>(
        self,
        pack: P,
        cells: &mut [T],
        stride: usize,
    ) -> Result<(), Error> {
        self.close_cycle(pack, cells, stride);
        Ok(())
    }
}
