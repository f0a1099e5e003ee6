//! Whether a plain tridiagonal matrix is singular to within rounding, whatever its scaling.
//!
//! The verdict comes from elimination without row exchanges, with a running error bound. Where a
//! pivot is small beside its neighbours, two rows are eliminated as a block (Bunch, 1974), so a
//! vanishing leading minor does no harm. The matrix is singular if the last minor vanishes, or two
//! in a row.

use super::Tridiagonal;
use super::elimination::row_error;
use crate::Element;
use crate::pack::Single;
use crate::scalar::SealedElement;

/// The first row whose pivot is no larger than its rounding error.
pub(super) fn vanishing_pivot<T: Element>(matrix: Tridiagonal<'_, T>) -> Option<usize> {
    let rounding = row_error(Single::<T>::new());
    // The upper entry of the row above, divided by its pivot, and the bound on its error.
    let mut ratio = T::ZERO;
    let mut ratio_error = T::Magnitude::ZERO;
    let mut row = 0;
    while row < matrix.size() {
        let [lower, diagonal, upper] = matrix.row(row);
        let pivot = diagonal - lower * ratio;
        let error = lower.abs2() * ratio_error;
        if row + 1 < matrix.size() && upper != T::ZERO {
            let [next_lower, next_diagonal, next_upper] = matrix.row(row + 1);
            let inverse_ratio = pivot.divided_by(upper);
            let inverse_error = error / upper.abs2() + rounding * inverse_ratio.abs2();
            let reach = (inverse_ratio.abs2() + inverse_error) * next_diagonal.abs2();
            if reach + reach < next_lower.abs2() {
                let minor = inverse_ratio * next_diagonal - next_lower;
                let coupling = next_upper.divided_by(minor);
                let gain = coupling.abs2() * next_lower.divided_by(minor).abs2();
                ratio = coupling * inverse_ratio;
                ratio_error = gain * inverse_error + rounding * ratio.abs2();
                row += 2;
                continue;
            }
        }
        if pivot.abs2() <= error && error.is_finite() {
            return Some(row);
        }
        ratio = upper.divided_by(pivot);
        ratio_error = ratio.abs2() * (rounding + error / pivot.abs2());
        row += 1;
    }
    None
}
