//! The arithmetic and the checks of elimination without pivoting, for one system in each lane.
//!
//! Elimination turns row `i` into `x[i] + upper·x[i+1] + spike·x[last] = rhs`, where the spike is
//! zero unless the matrix is cyclic.
//!
//! Each pivot carries a running bound on its relative error (Higham, *Accuracy and Stability of
//! Numerical Algorithms*, section 3.3). A pivot whose bound reaches 1 may stand for a zero. No
//! scaling of rows or columns changes the bound.

use crate::pack::{MAX_LANES, Pack, Single};
use crate::scalar::{SealedElement, SealedScalar};
use crate::{Element, Error, Operand, Place};

/// How far what elimination subtracts from a diagonal entry may exceed the entries of its row.
///
/// The backward error grows in proportion, and this keeps it within LAPACK's test threshold.
/// Diagonally dominant, positive definite and M-matrices never exceed 1.
const GROWTH_LIMIT: usize = 8;

/// The roundings from one pivot to the next: a reciprocal, two products and a difference.
const ROUNDINGS_PER_ROW: usize = 4;

#[inline(always)]
pub(crate) fn growth_limit<P: Pack>(pack: P) -> P::Magnitude {
    pack.magnitude(SealedScalar::from_usize(GROWTH_LIMIT))
}

/// The relative error that one row adds to its pivot.
#[inline(always)]
pub(crate) fn row_error<P: Pack>(pack: P) -> P::Magnitude {
    pack.magnitude(SealedScalar::from_usize(ROUNDINGS_PER_ROW))
        * pack.magnitude(P::Scalar::ROUNDOFF)
}

/// An equation: its lower, diagonal and upper entry and its right-hand side.
pub(crate) type Equation<V> = [V; 4];

/// A row after elimination.
#[derive(Clone, Copy)]
pub(crate) struct Reduced<P: Pack> {
    pub(crate) upper: P::Vector,
    pub(crate) rhs: P::Vector,
    /// The bound on the relative error of its pivot, and so of `upper`.
    pub(crate) error: P::Magnitude,
}

impl<P: Pack> Reduced<P> {
    /// What stands above the first row.
    #[inline(always)]
    pub(crate) fn none(pack: P) -> Self {
        Self {
            upper: pack.zero(),
            rhs: pack.zero(),
            error: pack.magnitude(SealedElement::ZERO),
        }
    }
}

/// A pivot, with what is needed to judge it.
#[derive(Clone, Copy)]
pub(crate) struct Pivot<P: Pack> {
    pub(crate) value: P::Vector,
    /// The magnitude of the terms that were subtracted from the diagonal entry.
    pub(crate) subtracted: P::Magnitude,
    /// The magnitude of the row.
    pub(crate) scale: P::Magnitude,
    /// Its modulus bounds the error of those terms.
    pub(crate) inherited: P::Vector,
}

/// One row of elimination, in every lane of the pack `P`.
#[derive(Clone, Copy)]
pub(crate) struct Step<P: Pack> {
    equation: Equation<P::Vector>,
    pub(crate) pivot: Pivot<P>,
    pub(crate) reciprocal: P::Vector,
    pub(crate) reduced: Reduced<P>,
}

impl<P: Pack> Step<P> {
    /// Eliminates the lower entry of `equation` with the row above it.
    #[inline(always)]
    pub(crate) fn new(pack: P, equation: Equation<P::Vector>, above: Reduced<P>) -> Self {
        let [lower, diagonal, upper, rhs] = equation;
        let term = lower * above.upper;
        let pivot = Pivot {
            value: diagonal - term,
            subtracted: pack.abs(term),
            scale: pack.abs(lower) + pack.abs(diagonal),
            inherited: pack.scale(term, above.error),
        };
        Self::with_pivot(pack, equation, pivot, upper, rhs - lower * above.rhs)
    }

    /// Divides `upper` and `rhs`, which are what is left of `equation`, by its pivot.
    #[inline(always)]
    pub(crate) fn with_pivot(
        pack: P,
        equation: Equation<P::Vector>,
        pivot: Pivot<P>,
        upper: P::Vector,
        rhs: P::Vector,
    ) -> Self {
        let reciprocal = pack.reciprocal(pivot.value);
        let reduced = Reduced {
            upper: upper * reciprocal,
            rhs: rhs * reciprocal,
            error: row_error(pack) + pack.modulus(pivot.inherited * reciprocal),
        };
        Self {
            equation,
            pivot,
            reciprocal,
            reduced,
        }
    }

    /// Whether everything is finite, the growth within its limit and the pivot larger than its error.
    #[inline(always)]
    pub(crate) fn is_sound(&self, pack: P) -> bool {
        let Reduced { upper, rhs, error } = self.reduced;
        // Zero, or NaN if a term is not finite, which fails the comparison.
        let poison = pack.real_part((self.pivot.value + upper + rhs) * pack.zero());
        let allowed = self.pivot.scale * growth_limit(pack);
        pack.all_le(self.pivot.subtracted + poison, allowed)
            & pack.all_le(error, pack.magnitude(SealedElement::ONE))
    }

    /// Checks the step. An error gives the lane as its system.
    #[inline(always)]
    pub(crate) fn check(&self, pack: P, row: usize, is_last: bool) -> Result<(), Error> {
        if self.is_sound(pack) {
            return Ok(());
        }
        std::hint::cold_path();
        let [lower, diagonal, upper, rhs] = self.equation;
        let lanes = [
            pack.lanes(lower),
            pack.lanes(diagonal),
            pack.lanes(upper),
            pack.lanes(rhs),
            pack.lanes(self.pivot.value),
            pack.lanes(pack.widen(self.pivot.subtracted)),
            pack.lanes(pack.widen(self.pivot.scale)),
            pack.lanes(self.reduced.upper),
            pack.lanes(self.reduced.rhs),
            pack.lanes(pack.widen(self.reduced.error)),
        ];
        Err(diagnose(&lanes, P::LEN, row, is_last))
    }
}

/// Finds the first lane of a failed step that is unsound, and the cause.
#[cold]
#[inline(never)]
fn diagnose<T: Element>(
    lanes: &[[T; MAX_LANES]; 10],
    count: usize,
    row: usize,
    is_last: bool,
) -> Error {
    let pack = Single::<T>::new();
    let step_of = |lane: usize| {
        let [equation @ .., value, subtracted, scale, upper, rhs, error] =
            lanes.map(|all| all[lane]);
        Step::<Single<T>> {
            equation,
            pivot: Pivot {
                value,
                subtracted: subtracted.real_part(),
                scale: scale.real_part(),
                inherited: T::ZERO,
            },
            reciprocal: value.inverted(),
            reduced: Reduced {
                upper,
                rhs,
                error: error.real_part(),
            },
        }
    };
    let lane = (0..count).find(|&lane| !step_of(lane).is_sound(pack));
    let step = step_of(lane.unwrap_or(0));
    let has_grown = step.pivot.subtracted > step.pivot.scale * growth_limit(pack);
    let is_noise = step.reciprocal.is_finite() && step.reduced.error > SealedElement::ONE;
    let vanishes = is_noise || step.pivot.value == T::ZERO;
    let place = Place::row(row);
    let error = non_finite_operand(&step.equation, row).unwrap_or(match (has_grown, vanishes) {
        (false, false) => Error::Overflow { place },
        (false, true) if is_last => Error::Singular { place },
        _ => Error::NeedsPivoting { place },
    });
    error.moved(|place| Place {
        system: lane,
        ..place
    })
}

/// Names the first of the entries of an [`Equation`] that is not finite.
pub(crate) fn non_finite_operand<T: Element>(entries: &[T], row: usize) -> Option<Error> {
    let operands = [
        Operand::Lower,
        Operand::Diagonal,
        Operand::Upper,
        Operand::Rhs,
    ];
    let (_, operand) = entries
        .iter()
        .zip(operands)
        .find(|(entry, _)| !entry.is_finite())?;
    Some(Error::NonFinite {
        operand,
        place: Place::row(row),
    })
}
