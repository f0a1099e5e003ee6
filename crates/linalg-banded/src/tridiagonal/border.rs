//! What the corners of a cyclic matrix add to elimination without pivoting: a last column, the
//! spikes, and a last row, the weights.

use super::elimination::{Equation, Pivot, Reduced, Step, row_error};
use crate::pack::Pack;
use crate::scalar::{SealedElement, SealedScalar};

/// After row `i` it holds `x[0] = rhs_sum − spike_sum·x[last] + weight·x[i+1]`, with which the
/// last row is cleared of its corner.
#[derive(Clone, Copy)]
pub(crate) struct Border<P: Pack> {
    pub(crate) spike: P::Vector,
    pub(crate) weight: P::Vector,
    spike_sum: P::Vector,
    rhs_sum: P::Vector,
    above: Reduced<P>,
    /// The bound on the relative error of the spike and the weight, which are products over all
    /// the pivots so far.
    product_error: P::Magnitude,
    /// The bound on the error of `spike_sum`.
    sum_error: P::Magnitude,
    /// The magnitude of the terms of `spike_sum`.
    sum_terms: P::Magnitude,
    /// The largest spike or weight.
    largest: P::Magnitude,
    /// The largest of −Re(term subtracted / pivot). It exceeds ½ where the term exceeds the diagonal
    /// entry, which no scaling of a dominant or definite matrix brings about.
    overshoot: P::Magnitude,
}

impl<P: Pack> Border<P> {
    /// The state above the first row, whose lower entry multiplies `x[last]`.
    #[inline(always)]
    pub(crate) fn new(pack: P) -> Self {
        let one = pack.splat(P::Scalar::ONE);
        let nothing = pack.magnitude(SealedElement::ZERO);
        Self {
            spike: -one,
            weight: one,
            spike_sum: pack.zero(),
            rhs_sum: pack.zero(),
            above: Reduced::none(pack),
            product_error: row_error(pack),
            sum_error: nothing,
            sum_terms: nothing,
            largest: nothing,
            overshoot: nothing,
        }
    }

    /// Takes in the next row, given with its lower entry divided by its pivot.
    #[inline(always)]
    pub(crate) fn advance(&mut self, pack: P, lower: P::Vector, reduced: Reduced<P>) {
        self.spike = flush(pack, -(lower * self.spike));
        let term = self.weight * self.spike;
        self.spike_sum = self.spike_sum + term;
        self.rhs_sum = self.rhs_sum + self.weight * reduced.rhs;
        self.weight = flush(pack, -(self.weight * reduced.upper));

        let weight_error = self.product_error;
        self.product_error = self.product_error + reduced.error;
        self.sum_error = self.sum_error + pack.abs(term) * (weight_error + self.product_error);
        self.sum_terms = self.sum_terms + pack.abs(term);
        let larger = pack.max(pack.abs(self.spike), pack.abs(self.weight));
        self.largest = pack.max(self.largest, larger);
        self.overshoot = pack.max(self.overshoot, pack.real_part(-(lower * self.above.upper)));
        self.above = reduced;
    }

    /// Eliminates the last row. Its reduced right-hand side is `x[last]`.
    #[inline(always)]
    pub(crate) fn close(&self, pack: P, equation: Equation<P::Vector>) -> Step<P> {
        let [lower, diagonal, upper, rhs] = equation;
        let neighbour = pack.abs(lower) * pack.abs(self.above.upper);
        let products =
            pack.abs(lower) * pack.abs(self.spike) + pack.abs(upper) * pack.abs(self.weight);
        let subtracted = neighbour + products + pack.abs(upper) * self.sum_terms;
        let inherited = neighbour * self.above.error
            + products * self.product_error
            + pack.abs(upper) * self.sum_error;
        let scale = pack.abs(lower) + pack.abs(diagonal) + pack.abs(upper);

        // Large spikes and weights count as growth, unless the matrix behaves as a dominant one
        // does. They then come from the scaling of its rows and columns, and do no harm.
        let one = pack.magnitude(SealedElement::ONE);
        let two = one + one;
        let harmless = pack.widen(subtracted);
        let grown = pack.widen(pack.max(subtracted, self.largest * scale));
        let growth = pack.select_le([self.overshoot * two, one], [harmless, grown]);
        let growth = pack.select_le([subtracted, pack.abs(diagonal) * two], [growth, grown]);

        let pivot = Pivot {
            value: diagonal - lower * (self.above.upper + self.spike)
                + upper * (self.weight - self.spike_sum),
            subtracted: pack.real_part(growth),
            scale,
            inherited: pack.widen(inherited),
        };
        let rhs = rhs - lower * self.above.rhs - upper * self.rhs_sum;
        Step::with_pivot(pack, equation, pivot, pack.zero(), rhs)
    }
}

/// Rounds a decaying ratio to zero before it turns subnormal, which is slow on many processors.
#[inline(always)]
fn flush<P: Pack>(pack: P, ratio: P::Vector) -> P::Vector {
    type Real<P> = <<P as Pack>::Scalar as SealedElement>::Magnitude;
    let negligible = pack.magnitude(Real::<P>::MIN_POSITIVE / Real::<P>::EPSILON);
    pack.select_le([pack.abs(ratio), negligible], [pack.zero(), ratio])
}
