//! Systems of small dense blocks.

mod bidiagonal;
mod panel;
mod tridiagonal;

pub use bidiagonal::{BlockBidiagonal, BlockBidiagonalLu};
pub use tridiagonal::{BlockTridiagonal, BlockTridiagonalLu};

use nalgebra::{ComplexField, SMatrix};

use crate::error::check_len;
use crate::{Error, Operand, Place};

/// The first entry that is not finite, as its row in the stack of `blocks`, its column in its
/// block, and that block's number.
fn first_non_finite<T: ComplexField, const N: usize, const K: usize>(
    blocks: &[SMatrix<T, N, K>],
) -> Option<(Place, usize)> {
    let entries = || blocks.iter().flat_map(|block| block.data.0.as_flattened());
    // The first pass has no early exit, so it vectorises.
    if entries().fold(true, |finite, entry| finite & entry.is_finite()) {
        return None;
    }
    let index = entries().position(|entry| !entry.is_finite())?;
    let block = index / (N * K);
    Some((Place::entry(block * N + index % N, index / N % K), block))
}

/// Names the first entry that is not finite on a diagonal of `blocks` that starts in the given
/// block row and block column.
fn non_finite_entry<T: ComplexField, const N: usize>(
    operand: Operand,
    blocks: &[SMatrix<T, N, N>],
    [first_row, first_column]: [usize; 2],
) -> Option<Error> {
    let (Place { row, column, .. }, block) = first_non_finite(blocks)?;
    let place = Place::entry(first_row * N + row, (first_column + block) * N + column?);
    Some(Error::NonFinite { operand, place })
}

/// Runs `substitute` on right-hand sides that are fit for factors of `size` block rows, and checks
/// the solutions.
#[inline(always)]
fn checked_solve<T: ComplexField, const N: usize, const K: usize>(
    size: Option<usize>,
    rhs: &mut [SMatrix<T, N, K>],
    substitute: impl FnOnce(&mut [SMatrix<T, N, K>]),
) -> Result<(), Error> {
    check_len(Operand::Rhs, size.ok_or(Error::NotFactored)?, rhs.len())?;
    if let Some((place, _)) = first_non_finite(rhs) {
        return Err(Error::NonFinite {
            operand: Operand::Rhs,
            place,
        });
    }
    substitute(rhs);
    // What is not finite spreads to the first block, which is solved last.
    if first_non_finite(&rhs[..rhs.len().min(1)]).is_none() {
        return Ok(());
    }
    let block = rhs
        .iter()
        .rposition(|block| !block.iter().all(T::is_finite))
        .unwrap_or(0);
    let (place, _) = first_non_finite(&rhs[block..]).unwrap_or((Place::row(0), 0));
    Err(Error::Overflow {
        place: Place {
            row: block * N + place.row,
            ..place
        },
    })
}
