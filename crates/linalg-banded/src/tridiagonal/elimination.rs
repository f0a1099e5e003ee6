//! The arithmetic and the checks of elimination without pivoting, for one system in each lane.
//!
//! Elimination turns row `i` into `x[i] + upper·x[i+1] + spike·x[last] = rhs`, where the spike is
//! zero unless the matrix is cyclic.

use crate::pack::{MAX_LANES, Pack, Single};
use crate::scalar::Sealed;
use crate::{Error, Operand, Place, Scalar};

/// How far what elimination subtracts from a diagonal entry may exceed the entries of its row.
///
/// The backward error grows in proportion. Diagonally dominant, positive definite and M-matrices
/// never exceed 1.
const GROWTH_LIMIT: usize = 128;

/// An equation: its lower, diagonal and upper entry and its right-hand side.
pub(crate) type Equation<V> = [V; 4];

/// A row after elimination.
#[derive(Clone, Copy)]
pub(crate) struct Reduced<V> {
    pub(crate) upper: V,
    pub(crate) rhs: V,
}

impl<V> Reduced<V> {
    /// What stands above the first row.
    #[inline(always)]
    pub(crate) fn none(pack: impl Pack<Vector = V>) -> Self {
        Self {
            upper: pack.zero(),
            rhs: pack.zero(),
        }
    }
}

/// A pivot, with what is needed to judge it.
#[derive(Clone, Copy)]
pub(crate) struct Pivot<V> {
    pub(crate) value: V,
    /// The magnitude of the terms that were subtracted from the diagonal entry.
    pub(crate) subtracted: V,
    /// The magnitude of the row.
    pub(crate) scale: V,
}

/// One row of elimination, in every lane of the pack `P`.
#[derive(Clone, Copy)]
pub(crate) struct Step<P: Pack> {
    equation: Equation<P::Vector>,
    pub(crate) pivot: Pivot<P::Vector>,
    pub(crate) reciprocal: P::Vector,
    pub(crate) reduced: Reduced<P::Vector>,
}

impl<P: Pack> Step<P> {
    /// Eliminates the lower entry of `equation` with the row above it.
    #[inline(always)]
    pub(crate) fn new(pack: P, equation: Equation<P::Vector>, above: Reduced<P::Vector>) -> Self {
        let [lower, diagonal, upper, rhs] = equation;
        let term = lower * above.upper;
        let pivot = Pivot {
            value: diagonal - term,
            subtracted: pack.abs(term),
            scale: pack.abs(lower) + pack.abs(diagonal),
        };
        Self::with_pivot(
            pack,
            equation,
            pivot,
            Reduced {
                upper,
                rhs: rhs - lower * above.rhs,
            },
        )
    }

    /// Divides what is left of `equation` by its pivot.
    #[inline(always)]
    pub(crate) fn with_pivot(
        pack: P,
        equation: Equation<P::Vector>,
        pivot: Pivot<P::Vector>,
        rest: Reduced<P::Vector>,
    ) -> Self {
        let reciprocal = pack.splat(P::Scalar::ONE) / pivot.value;
        let reduced = Reduced {
            upper: rest.upper * reciprocal,
            rhs: rest.rhs * reciprocal,
        };
        Self {
            equation,
            pivot,
            reciprocal,
            reduced,
        }
    }

    /// Whether everything is finite and the growth within its limit. `cancellation` is given for
    /// the last row, whose pivot must also exceed that share of the terms subtracted.
    #[inline(always)]
    pub(crate) fn is_sound(&self, pack: P, cancellation: Option<P::Scalar>) -> bool {
        let Pivot {
            value,
            subtracted,
            scale,
        } = self.pivot;
        // Zero, or NaN if a term is not finite, which fails the one comparison below.
        let poison = (value + self.reduced.upper + self.reduced.rhs) * pack.zero();
        let sound = pack.all_le(subtracted + poison, scale * pack.splat(growth_limit()));
        match cancellation {
            Some(share) => sound & pack.all_le(subtracted * pack.splat(share), pack.abs(value)),
            None => sound,
        }
    }

    /// Checks the step. An error gives the lane as its system.
    #[inline(always)]
    pub(crate) fn check(
        &self,
        pack: P,
        row: usize,
        cancellation: Option<P::Scalar>,
    ) -> Result<(), Error> {
        if self.is_sound(pack, cancellation) {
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
            pack.lanes(self.pivot.subtracted),
            pack.lanes(self.pivot.scale),
            pack.lanes(self.reduced.upper),
            pack.lanes(self.reduced.rhs),
        ];
        Err(diagnose(&lanes, P::LEN, row, cancellation))
    }
}

#[inline(always)]
pub(crate) fn growth_limit<T: Scalar>() -> T {
    T::from_usize(GROWTH_LIMIT)
}

/// Finds the first lane of a failed step that is unsound, and the cause.
#[cold]
#[inline(never)]
fn diagnose<T: Scalar>(
    lanes: &[[T; MAX_LANES]; 9],
    count: usize,
    row: usize,
    cancellation: Option<T>,
) -> Error {
    let step = |lane: usize| {
        let [equation @ .., value, subtracted, scale, upper, rhs] = lanes.map(|all| all[lane]);
        Step::<Single<T>> {
            equation,
            pivot: Pivot {
                value,
                subtracted,
                scale,
            },
            reciprocal: T::ONE / value,
            reduced: Reduced { upper, rhs },
        }
    };
    let lane = (0..count).find(|&lane| !step(lane).is_sound(Single::new(), cancellation));
    let Step {
        equation, pivot, ..
    } = step(lane.unwrap_or(0));
    let place = Place::row(row);
    let error = non_finite_operand(&equation, row).unwrap_or_else(|| {
        if pivot.subtracted > pivot.scale * growth_limit() {
            Error::NeedsPivoting { place }
        } else if pivot.value.abs() > pivot.subtracted * cancellation.unwrap_or(T::ZERO) {
            Error::Overflow { place }
        } else if cancellation.is_some() {
            Error::Singular { place }
        } else {
            Error::NeedsPivoting { place }
        }
    });
    error.moved(|place| Place {
        system: lane,
        ..place
    })
}

/// Names the first of the entries of an [`Equation`] that is not finite.
pub(crate) fn non_finite_operand<T: Scalar>(entries: &[T], row: usize) -> Option<Error> {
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

/// What the corners of a cyclic matrix add to elimination.
///
/// After row `i` it holds `x[0] = rhs_sum − spike_sum·x[last] + weight·x[i+1]`, with which the
/// last row is cleared of its corner.
#[derive(Clone, Copy)]
pub(crate) struct Border<P: Pack> {
    pub(crate) spike: P::Vector,
    pub(crate) weight: P::Vector,
    spike_sum: P::Vector,
    rhs_sum: P::Vector,
    above: Reduced<P::Vector>,
}

impl<P: Pack> Border<P> {
    /// The state above the first row, whose lower entry multiplies `x[last]`.
    #[inline(always)]
    pub(crate) fn new(pack: P) -> Self {
        let (zero, one) = (pack.zero(), pack.splat(P::Scalar::ONE));
        Self {
            spike: -one,
            weight: one,
            spike_sum: zero,
            rhs_sum: zero,
            above: Reduced::none(pack),
        }
    }

    /// Takes in the next row, given with its lower entry divided by its pivot.
    #[inline(always)]
    pub(crate) fn advance(&mut self, pack: P, lower: P::Vector, reduced: Reduced<P::Vector>) {
        self.spike = flush(pack, -(lower * self.spike));
        self.spike_sum = self.spike_sum + self.weight * self.spike;
        self.rhs_sum = self.rhs_sum + self.weight * reduced.rhs;
        self.weight = flush(pack, -(self.weight * reduced.upper));
        self.above = reduced;
    }

    /// Eliminates the last row. Its reduced right-hand side is `x[last]`.
    #[inline(always)]
    pub(crate) fn close(&self, pack: P, equation: Equation<P::Vector>) -> Step<P> {
        let [lower, diagonal, upper, rhs] = equation;
        let pivot = Pivot {
            value: diagonal - lower * (self.above.upper + self.spike)
                + upper * (self.weight - self.spike_sum),
            subtracted: pack.abs(lower) * (pack.abs(self.above.upper) + pack.abs(self.spike))
                + pack.abs(upper) * (pack.abs(self.weight) + pack.abs(self.spike_sum)),
            scale: pack.abs(lower) + pack.abs(diagonal) + pack.abs(upper),
        };
        let rhs = rhs - lower * self.above.rhs - upper * self.rhs_sum;
        Step::with_pivot(
            pack,
            equation,
            pivot,
            Reduced {
                upper: pack.zero(),
                rhs,
            },
        )
    }
}

/// Rounds a decaying ratio to zero before it turns subnormal, which is slow on many processors.
#[inline(always)]
fn flush<P: Pack>(pack: P, ratio: P::Vector) -> P::Vector {
    let negligible = pack.splat(P::Scalar::MIN_POSITIVE / P::Scalar::EPSILON);
    pack.select_le([pack.abs(ratio), negligible], [pack.zero(), ratio])
}
