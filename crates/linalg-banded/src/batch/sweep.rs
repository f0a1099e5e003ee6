//! What the forward and the backward sweep do to one vector of lines, whatever their layout.
//!
//! Between the sweeps, each row of each vector of lines is kept in a *cell* of scratch: its reduced
//! right-hand side, then any other fields that the sweep needs.

use crate::pack::Pack;
use crate::scalar::SealedElement;
use crate::sides::Packed;
use crate::tridiagonal::border::Border;
use crate::tridiagonal::elimination::{Equation, Reduced, Step, growth_limit};
use crate::{Element, Error, Operand, Place, Thomas};

/// The fields of a cell.
pub(super) const RHS: usize = 0;
const UPPER: usize = 1;
const LOWER: usize = 2;
const ERROR: usize = 3;

/// A cheap test of many rows at once, which shows that none of them needs its own check.
#[derive(Clone, Copy)]
pub(super) struct Screen<P: Pack> {
    /// The largest reduced upper entry that was used.
    growth: P::Magnitude,
    /// The largest bound on the relative error of a pivot.
    error: P::Magnitude,
    /// The sum of all that must be finite.
    total: P::Vector,
}

impl<P: Pack> Screen<P> {
    #[inline(always)]
    pub(super) fn new(pack: P) -> Self {
        Self {
            growth: pack.magnitude(SealedElement::ZERO),
            error: pack.magnitude(SealedElement::ZERO),
            total: pack.zero(),
        }
    }

    #[inline(always)]
    pub(super) fn is_clear(self, pack: P) -> bool {
        let worst = pack.max(self.growth, self.error * growth_limit(pack));
        let poison = pack.real_part(self.total * pack.zero());
        pack.all_le(worst + poison, growth_limit(pack))
    }
}

/// A way of eliminating. Its errors give the lane as their system.
pub(super) trait Sweep<T: Element>: Copy {
    /// Whether it reads the matrix entries of an [`Equation`], or only the right-hand side.
    const READS_MATRIX: bool;
    /// Whether it may be cyclic, so that `close` has work to do.
    const CLOSES: bool;

    /// The number of vectors in a cell.
    fn fields(self) -> usize;

    /// Eliminates a row and keeps it in `cell`.
    fn forward<P: Pack<Scalar = T>>(
        self,
        pack: P,
        row: usize,
        equation: Equation<P::Vector>,
        above: Reduced<P>,
        cell: &mut [T],
    ) -> Result<Reduced<P>, Error>;

    /// As `forward`, for a row that is neither the first nor the last, and with no check. Unless
    /// `screen` is then clear, the row must be done again.
    fn forward_screened<P: Pack<Scalar = T>>(
        self,
        pack: P,
        row: usize,
        equation: Equation<P::Vector>,
        above: Reduced<P>,
        cell: &mut [T],
        screen: &mut Screen<P>,
    ) -> Reduced<P>;

    /// The row that `forward` kept in `cell`, without its error bound.
    fn reduced<P: Pack<Scalar = T>>(self, pack: P, row: usize, cell: &[T]) -> Reduced<P>;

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
pub(super) struct PerLine<const CYCLIC: bool> {
    last: usize,
}

impl<const CYCLIC: bool> PerLine<CYCLIC> {
    pub(super) fn new(size: usize) -> Self {
        Self { last: size - 1 }
    }

    #[inline(always)]
    fn keep<T: Element, P: Pack<Scalar = T>>(
        pack: P,
        lower: P::Vector,
        step: &Step<P>,
        cell: &mut [T],
    ) -> Reduced<P> {
        pack.store(step.reduced.rhs, cell, RHS * P::LEN);
        pack.store(step.reduced.upper, cell, UPPER * P::LEN);
        if CYCLIC {
            pack.store(lower * step.reciprocal, cell, LOWER * P::LEN);
            pack.store(pack.widen(step.reduced.error), cell, ERROR * P::LEN);
        }
        step.reduced
    }
}

impl<T: Element, const CYCLIC: bool> Sweep<T> for PerLine<CYCLIC> {
    const READS_MATRIX: bool = true;
    const CLOSES: bool = CYCLIC;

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
        above: Reduced<P>,
        cell: &mut [T],
    ) -> Result<Reduced<P>, Error> {
        let [mut lower, diagonal, mut upper, rhs] = equation;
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
                upper = pack.zero();
            }
        }
        let step = Step::new(pack, [lower, diagonal, upper, rhs], above);
        step.check(pack, row, row == self.last)?;
        Ok(Self::keep(pack, lower, &step, cell))
    }

    #[inline(always)]
    fn forward_screened<P: Pack<Scalar = T>>(
        self,
        pack: P,
        _: usize,
        equation: Equation<P::Vector>,
        above: Reduced<P>,
        cell: &mut [T],
        screen: &mut Screen<P>,
    ) -> Reduced<P> {
        let step = Step::new(pack, equation, above);
        screen.growth = pack.max(screen.growth, pack.abs(above.upper));
        screen.error = pack.max(screen.error, step.reduced.error);
        screen.total = screen.total + (step.pivot.value + step.reduced.upper + step.reduced.rhs);
        Self::keep(pack, equation[0], &step, cell)
    }

    #[inline(always)]
    fn reduced<P: Pack<Scalar = T>>(self, pack: P, _: usize, cell: &[T]) -> Reduced<P> {
        Reduced {
            upper: pack.load(cell, UPPER * P::LEN),
            rhs: pack.load(cell, RHS * P::LEN),
            ..Reduced::none(pack)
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
            let reduced = Reduced {
                error: pack.real_part(pack.load(cell, ERROR * P::LEN)),
                ..self.reduced(pack, row, cell)
            };
            border.advance(pack, pack.load(cell, LOWER * P::LEN), reduced);
            pack.store(border.spike, cell, LOWER * P::LEN);
        }
        let mut equation = [pack.zero(); 4];
        for (field, entry) in equation.iter_mut().enumerate() {
            *entry = pack.load(last, field * P::LEN);
        }
        let step = border.close(pack, equation);
        step.check(pack, self.last, true)?;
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
impl<T: Element> Sweep<T> for &Thomas<T> {
    const READS_MATRIX: bool = false;
    const CLOSES: bool = true;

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
        above: Reduced<P>,
        cell: &mut [T],
    ) -> Result<Reduced<P>, Error> {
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
    fn forward_screened<P: Pack<Scalar = T>>(
        self,
        pack: P,
        row: usize,
        [.., rhs]: Equation<P::Vector>,
        above: Reduced<P>,
        cell: &mut [T],
        screen: &mut Screen<P>,
    ) -> Reduced<P> {
        screen.total = screen.total + rhs;
        let factors = self.rows[row];
        let rhs = (rhs - pack.splat(factors.lower) * above.rhs) * pack.splat(factors.reciprocal);
        pack.store(rhs, cell, RHS * P::LEN);
        Reduced { rhs, ..above }
    }

    #[inline(always)]
    fn reduced<P: Pack<Scalar = T>>(self, pack: P, row: usize, cell: &[T]) -> Reduced<P> {
        Reduced {
            upper: pack.splat(self.rows[row].upper),
            rhs: pack.load(cell, RHS * P::LEN),
            ..Reduced::none(pack)
        }
    }

    #[inline(always)]
    fn close<P: Pack<Scalar = T>>(
        self,
        pack: P,
        cells: &mut [T],
        stride: usize,
    ) -> Result<(), Error> {
        self.close_cycle(&mut Packed {
            pack,
            values: cells,
            stride,
        });
        Ok(())
    }
}
