//! What can go wrong, and where.

use std::cmp::Ordering;
use std::fmt;

use crate::Element;

/// Why a system was not solved.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A pivot is zero, or no larger than its rounding error.
    #[error("the matrix is singular: no pivot for {place}")]
    Singular {
        /// The unknown that has no pivot.
        place: Place,
    },
    /// Elimination without row exchanges would divide by zero or lose accuracy.
    #[error(
        "the matrix needs pivoting at {place}; use `TridiagonalLu`, or a batch `with_pivoting`"
    )]
    NeedsPivoting {
        /// The row at which elimination stopped.
        place: Place,
    },
    /// An input is NaN or infinite.
    #[error("the {operand} is not finite at {place}")]
    NonFinite {
        /// The input that holds the value.
        operand: Operand,
        /// Where it stands.
        place: Place,
    },
    /// The inputs are finite, but a factor or the solution is not.
    #[error("the solve overflows at {place}; the system is badly scaled or nearly singular")]
    Overflow {
        /// A row in which the overflow shows.
        place: Place,
    },
    /// A slice has the wrong length.
    #[error("the {operand} has length {found}, but {expected} is expected")]
    SizeMismatch {
        /// The slice at fault.
        operand: Operand,
        /// The length that the other arguments imply.
        expected: usize,
        /// Its length.
        found: usize,
    },
    /// An argument is out of range.
    #[error("{name} is {value}, but must be {allowed}")]
    InvalidParameter {
        /// The argument.
        name: &'static str,
        /// Its value.
        value: f64,
        /// The values that it may take.
        allowed: &'static str,
    },
    /// An entry to be set is not one that the matrix stores.
    #[error("{place} lies outside the band of the matrix")]
    OutsideBand {
        /// The entry.
        place: Place,
    },
    /// No matrix has been factored, or the last factorisation failed.
    #[error("there are no factors to solve with: call `refactor` first")]
    NotFactored,
    /// Storage could not be allocated.
    #[error("cannot allocate {bytes} bytes")]
    OutOfMemory {
        /// The size of the request, or `usize::MAX` if it is larger still.
        bytes: usize,
    },
    /// A pivot is negative or no larger than its rounding error, or a diagonal entry is not real.
    #[error("the matrix is not positive definite, as the pivot of {place} shows")]
    NotPositiveDefinite {
        /// The row of that pivot.
        place: Place,
    },
}

/// A position in a system. Every index counts from zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Place {
    /// In a batch, the line, counted in memory order over the whole array.
    pub system: Option<usize>,
    /// The row. Row `i` of block `j` of a system with `N`×`N` blocks is `j·N + i`.
    pub row: usize,
    /// The column, where the operand and the row do not imply it.
    pub column: Option<usize>,
}

impl Place {
    pub(crate) fn row(row: usize) -> Self {
        Self {
            system: None,
            row,
            column: None,
        }
    }

    pub(crate) fn entry(row: usize, column: usize) -> Self {
        Self {
            column: Some(column),
            ..Self::row(row)
        }
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "row {}", self.row)?;
        if let Some(column) = self.column {
            write!(f, ", column {column}")?;
        }
        if let Some(system) = self.system {
            write!(f, " of system {system}")?;
        }
        Ok(())
    }
}

/// One of the arguments of a solve.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Operand {
    /// The entries or blocks left of the diagonal.
    Lower,
    /// The entries or blocks on the diagonal.
    Diagonal,
    /// The entries or blocks right of the diagonal.
    Upper,
    /// The matrix as a whole.
    Matrix,
    /// The right-hand side.
    Rhs,
    /// The vector that a matrix multiplies.
    Vector,
}

impl Operand {
    /// The diagonal that comes at `number` among `count`, from the lowest to the uppermost.
    pub(crate) fn of_diagonal(number: usize, count: usize) -> Self {
        match number.cmp(&(count / 2)) {
            Ordering::Less => Self::Lower,
            Ordering::Equal => Self::Diagonal,
            Ordering::Greater => Self::Upper,
        }
    }
}

impl fmt::Display for Operand {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Lower => "lower diagonal",
            Self::Diagonal => "diagonal",
            Self::Upper => "upper diagonal",
            Self::Matrix => "matrix",
            Self::Rhs => "right-hand side",
            Self::Vector => "vector",
        })
    }
}

impl Error {
    pub(crate) fn invalid(name: &'static str, value: usize, allowed: &'static str) -> Self {
        Self::InvalidParameter {
            name,
            value: value as f64,
            allowed,
        }
    }

    /// The error for a pivot, computed from finite input, that has no finite reciprocal.
    pub(crate) fn bad_pivot(is_zero: bool, row: usize) -> Self {
        let place = Place::row(row);
        if is_zero {
            Self::Singular { place }
        } else {
            Self::Overflow { place }
        }
    }

    /// The same error at another place.
    pub(crate) fn moved(mut self, to: impl FnOnce(Place) -> Place) -> Self {
        if let Self::Singular { place }
        | Self::NeedsPivoting { place }
        | Self::NonFinite { place, .. }
        | Self::Overflow { place } = &mut self
        {
            *place = to(*place);
        }
        self
    }
}

pub(crate) fn check_len(operand: Operand, expected: usize, found: usize) -> Result<(), Error> {
    if expected == found {
        Ok(())
    } else {
        Err(Error::SizeMismatch {
            operand,
            expected,
            found,
        })
    }
}

#[inline(always)]
pub(crate) fn first_non_finite<T: Element>(values: &[T]) -> Option<usize> {
    // The first pass has no early exit, so it vectorises.
    if values
        .iter()
        .fold(true, |finite, value| finite & value.is_finite())
    {
        return None;
    }
    values.iter().position(|value| !value.is_finite())
}

/// Runs `substitute` on a right-hand side that is fit for factors of the given size, and checks
/// the solution.
#[inline(always)]
pub(crate) fn checked_solve<T: Element>(
    size: Option<usize>,
    rhs: &mut [T],
    substitute: impl FnOnce(&mut [T]),
) -> Result<(), Error> {
    check_len(Operand::Rhs, size.ok_or(Error::NotFactored)?, rhs.len())?;
    if let Some(row) = first_non_finite(rhs) {
        return Err(Error::NonFinite {
            operand: Operand::Rhs,
            place: Place::row(row),
        });
    }
    substitute(rhs);
    first_non_finite(rhs).map_or(Ok(()), |row| {
        Err(Error::Overflow {
            place: Place::row(row),
        })
    })
}
