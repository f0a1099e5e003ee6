//! What the forward and the backward sweep do to one vector of lines, whatever their layout.
//!
//! Between the sweeps, each row of each vector of lines is kept in a *cell* of scratch: its reduced
//! right-hand side, then any other fields that the sweep needs.

use crate::pack::Pack;
use crate::scalar::cancellation_limit;
use crate::tridiagonal::elimination::{Border, Equation, Reduced, Step, growth_limit};
use crate::{Error, Operand, Place, Scalar, Thomas};

/// The fields of a cell.
pub(super) const RHS: usize = 0;
const UPPER: usize = 1;
const LOWER: usize = 2;

/// Sums over some rows that show, with a few additions, that none of them needs a closer look.
#[derive(Clone, Copy)]
pub(super) struct Doubt<P: Pack> {
    /// Of the magnitudes of the reduced upper entries that were used.
    growth: P::Vector,
    /// Of all that must be finite.
    total: P::Vector,
}

impl<P: Pack> Doubt<P> {
    #[inline(always)]
    pub(super) fn new(pack: P) -> Self {
        Self {
            growth: pack.zero(),
            total: pack.zero(),
        }
    }

    #[inline(always)]
    pub(super) fn is_clear(self, pack: P) -> bool {
        pack.all_le(
            self.growth + self.total * pack.zero(),
            pack.splat(growth_limit()),
        )
    }
}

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

    /// As `forward`, for a row that is neither the first nor the last, and with no check. Unless
    /// `doubt` is then clear, the row must be done again.
    fn hurry<P: Pack<Scalar = T>>(
        self,
        pack: P,
        row: usize,
        equation: Equation<P::Vector>,
        above: Reduced<P::Vector>,
        cell: &mut [T],
        doubt: &mut Doubt<P>,
    ) -> Reduced<P::Vector>;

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

    /// The unknowns of a row, given those below it. What is not finite stays so in all rows above.
    #[inline(always)]
    fn backward<P: Pack<Scalar = T>>(
        self,
        pack: P,
        row: usize,
        below: P::Vector,
        cell: &[T],
    ) -> P::Vector {
        let reduced = self.reduced(pack, row, cell);
        reduced.rhs - reduced.upper * below
    }
}

/// Every line has its own matrix.
#[derive(Clone, Copy)]
pub(super) struct PerLine<T, const CYCLIC: bool> {
    last: usize,
    cancellation: T,
}

impl<T: Scalar, const CYCLIC: bool> PerLine<T, CYCLIC> {
    pub(super) fn new(size: usize) -> Self {
        Self {
            last: size - 1,
            cancellation: cancellation_limit(size),
        }
    }

    #[inline(always)]
    fn keep<P: Pack<Scalar = T>>(
        pack: P,
        lower: P::Vector,
        step: &Step<P>,
        cell: &mut [T],
    ) -> Reduced<P::Vector> {
        pack.store(step.reduced.rhs, cell, RHS * P::LEN);
        pack.store(step.reduced.upper, cell, UPPER * P::LEN);
        if CYCLIC {
            pack.store(lower * step.reciprocal, cell, LOWER * P::LEN);
        }
        step.reduced
    }
}

impl<T: Scalar, const CYCLIC: bool> Sweep<T> for PerLine<T, CYCLIC> {
    const READS_MATRIX: bool = true;

    #[inline(always)]
    fn fields(self) -> usize {
        // The last row of a cyclic system waits whole for `close`.
        if CYCLIC { 4 } else { 2 }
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
            if row == self.last && CYCLIC {
                for (field, entry) in equation.into_iter().enumerate() {
                    pack.store(entry, cell, field * P::LEN);
                }
                return Ok(above);
            }
            if row == 0 && !CYCLIC {
                lower = pack.zero();
            }
            if row == self.last {
                (upper, cancellation) = (pack.zero(), Some(self.cancellation));
            }
        }
        let step = Step::new(pack, [lower, diagonal, upper, rhs], above);
        step.check(pack, row, cancellation)?;
        Ok(Self::keep(pack, lower, &step, cell))
    }

    #[inline(always)]
    fn hurry<P: Pack<Scalar = T>>(
        self,
        pack: P,
        _: usize,
        equation: Equation<P::Vector>,
        above: Reduced<P::Vector>,
        cell: &mut [T],
        doubt: &mut Doubt<P>,
    ) -> Reduced<P::Vector> {
        let step = Step::new(pack, equation, above);
        doubt.growth = doubt.growth + pack.abs(above.upper);
        doubt.total = doubt.total + (step.pivot.value + step.reduced.upper + step.reduced.rhs);
        Self::keep(pack, equation[0], &step, cell)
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
        if !CYCLIC {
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
        if !pack.all_finite(rhs) {
            std::hint::cold_path();
            let system = pack.lanes(rhs).iter().position(|lane| !lane.is_finite());
            return Err(Error::NonFinite {
                operand: Operand::Rhs,
                place: Place {
                    system,
                    ..Place::row(row)
                },
            });
        }
        if row + 1 < self.rows.len() || self.corner.is_none() {
            let factors = self.rows[row];
            rhs = (rhs - pack.splat(factors.lower) * above.rhs) * pack.splat(factors.reciprocal);
        }
        pack.store(rhs, cell, RHS * P::LEN);
        Ok(Reduced { rhs, ..above })
    }

    #[inline(always)]
    fn hurry<P: Pack<Scalar = T>>(
        self,
        pack: P,
        row: usize,
        [.., rhs]: Equation<P::Vector>,
        above: Reduced<P::Vector>,
        cell: &mut [T],
        doubt: &mut Doubt<P>,
    ) -> Reduced<P::Vector> {
        doubt.total = doubt.total + rhs;
        let factors = self.rows[row];
        let rhs = (rhs - pack.splat(factors.lower) * above.rhs) * pack.splat(factors.reciprocal);
        pack.store(rhs, cell, RHS * P::LEN);
        Reduced { rhs, ..above }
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
