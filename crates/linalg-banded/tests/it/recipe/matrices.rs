//! The test matrices, after LAPACK Working Note 41: given singular values or eigenvalues, mixed by
//! random rotations and brought back to a band by more of them.

use faer::{Mat, c64};

use super::Number;
use crate::support::Random;

/// LAPACK's types of matrix.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Type {
    /// Of condition number 2.
    WellConditioned,
    /// Of condition number √(0.1/ε).
    IllConditioned,
    /// Of condition number 0.1/ε.
    NearlySingular,
    NearUnderflow,
    NearOverflow,
    /// With independent entries, or for a Hermitian matrix with a dominant diagonal.
    Uniform,
    FirstColumnZero,
    LastColumnZero,
    HalfTheColumnsZero,
}

impl Type {
    pub(super) const ALL: [Self; 9] = [
        Self::WellConditioned,
        Self::IllConditioned,
        Self::NearlySingular,
        Self::NearUnderflow,
        Self::NearOverflow,
        Self::Uniform,
        Self::FirstColumnZero,
        Self::LastColumnZero,
        Self::HalfTheColumnsZero,
    ];

    fn condition(self, epsilon: f64) -> f64 {
        match self {
            Self::IllConditioned => (0.1 / epsilon).sqrt(),
            Self::NearlySingular => 0.1 / epsilon,
            _ => 2.0,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Shape {
    /// With a lower and an upper bandwidth.
    Band(usize, usize),
    Cyclic,
    /// Positive definite, with a bandwidth.
    Hermitian(usize),
}

pub(super) struct Case {
    pub(super) kind: Type,
    pub(super) shape: Shape,
    /// Already rounded to the type under test.
    pub(super) matrix: Mat<c64>,
    /// The sign and the logarithm of the determinant, where they are known accurately.
    pub(super) determinant: Option<(c64, f64)>,
    pub(super) is_singular: bool,
}

pub(super) fn modulus(value: c64) -> f64 {
    value.re.hypot(value.im)
}

pub(super) struct Generator {
    random: Random,
    is_complex: bool,
}

impl Generator {
    pub(super) fn new<T: Number>(seed: u64) -> Self {
        Self {
            random: Random::new(seed),
            is_complex: T::IS_COMPLEX,
        }
    }

    pub(super) fn number(&mut self) -> c64 {
        let imaginary = if self.is_complex {
            self.random.number()
        } else {
            0.0
        };
        c64::new(self.random.number(), imaginary)
    }

    pub(super) fn case<T: Number>(&mut self, kind: Type, shape: Shape, size: usize) -> Case {
        let (lower, upper) = match shape {
            Shape::Band(lower, upper) => (lower, upper),
            Shape::Cyclic => (1, 1),
            Shape::Hermitian(bandwidth) => (bandwidth, bandwidth),
        };
        let is_hermitian = matches!(shape, Shape::Hermitian(_));
        let small = 0.25 * T::MIN_NORMAL / T::UNIT;
        let scale = match kind {
            Type::NearUnderflow => small,
            Type::NearOverflow => 1.0 / small,
            _ => 1.0,
        };

        let mut matrix = Mat::<c64>::zeros(size, size);
        let mut sign = c64::new(1.0, 0.0);
        let mut ln_abs = 0.0;
        for index in 0..size {
            let value = kind
                .condition(T::UNIT)
                .powf(-(index as f64) / (size - 1).max(1) as f64);
            let phase = if is_hermitian {
                1.0.into()
            } else {
                self.number()
            };
            matrix[(index, index)] = phase / modulus(phase) * value;
            sign *= phase / modulus(phase);
            ln_abs += (value * scale).ln();
        }
        if kind == Type::Uniform {
            self.fill_uniformly(&mut matrix, lower, is_hermitian);
        } else if lower + upper > 0 {
            self.mix(&mut matrix, is_hermitian);
            reduce_to_band(&mut matrix, lower, upper, is_hermitian);
        }

        let zero_columns = match kind {
            Type::FirstColumnZero => 0..1,
            Type::LastColumnZero => size.saturating_sub(1)..size,
            Type::HalfTheColumnsZero => size / 2..size,
            _ => 0..0,
        };
        let matrix = Mat::from_fn(size, size, |row, column| {
            let is_corner = shape == Shape::Cyclic && size > 2 && row.abs_diff(column) == size - 1;
            let is_zero =
                zero_columns.contains(&column) || is_hermitian && zero_columns.contains(&row);
            let entry = if is_zero {
                0.0.into()
            } else if is_corner {
                self.number()
            } else if row > column + lower || column > row + upper {
                0.0.into()
            } else if is_hermitian {
                (matrix[(row, column)] + matrix[(column, row)].conj()) / 2.0
            } else {
                matrix[(row, column)]
            };
            T::narrow(entry * scale).wide()
        });
        let is_known =
            kind.condition(T::UNIT) == 2.0 && kind != Type::Uniform && shape != Shape::Cyclic;
        Case {
            kind,
            shape,
            matrix,
            determinant: is_known.then_some((sign, ln_abs)),
            is_singular: size > 0 && !zero_columns.is_empty(),
        }
    }

    fn fill_uniformly(&mut self, matrix: &mut Mat<c64>, bandwidth: usize, is_hermitian: bool) {
        let size = matrix.nrows();
        *matrix = Mat::from_fn(size, size, |_, _| self.number());
        for index in (0..size).filter(|_| is_hermitian) {
            matrix[(index, index)] = (1.0 + 3.0 * bandwidth as f64).into();
        }
    }

    fn mix(&mut self, matrix: &mut Mat<c64>, is_hermitian: bool) {
        let size = matrix.nrows();
        for first in (1..size).flat_map(|end| (0..end).rev()) {
            let left = Rotation::clearing(self.number(), self.number());
            let right = if is_hermitian {
                left.conjugate()
            } else {
                Rotation::clearing(self.number(), self.number())
            };
            left.turn_rows(matrix, first);
            right.turn_columns(matrix, first);
        }
    }
}

fn reduce_to_band(matrix: &mut Mat<c64>, lower: usize, upper: usize, is_hermitian: bool) {
    let size = matrix.nrows();
    let clear_column = |matrix: &mut Mat<c64>, column: usize| {
        for row in (column + lower..size - 1).rev() {
            let rotation = Rotation::clearing(matrix[(row, column)], matrix[(row + 1, column)]);
            rotation.turn_rows(matrix, row);
            if is_hermitian {
                rotation.conjugate().turn_columns(matrix, row);
            }
        }
    };
    for step in 0..size {
        // The side with no band goes first, since clearing it fills the other.
        if upper > 0 {
            clear_column(matrix, step);
        }
        for column in (step + upper..size - 1).rev().filter(|_| !is_hermitian) {
            Rotation::clearing(matrix[(step, column)], matrix[(step, column + 1)])
                .turn_columns(matrix, column);
        }
        if upper == 0 {
            clear_column(matrix, step);
        }
    }
}

/// A plane rotation of two neighbouring rows or columns. Its determinant is 1.
#[derive(Clone, Copy)]
struct Rotation(c64, c64);

impl Rotation {
    /// The rotation that turns `(kept, cleared)` into `(length, 0)`.
    fn clearing(kept: c64, cleared: c64) -> Self {
        match modulus(kept).hypot(modulus(cleared)) {
            0.0 => Self(1.0.into(), 0.0.into()),
            length => Self(kept.conj() / length, cleared.conj() / length),
        }
    }

    fn conjugate(self) -> Self {
        Self(self.0.conj(), self.1.conj())
    }

    fn turn(self, matrix: &mut Mat<c64>, first: (usize, usize), second: (usize, usize)) {
        let [a, b] = [matrix[first], matrix[second]];
        matrix[first] = self.0 * a + self.1 * b;
        matrix[second] = self.0.conj() * b - self.1.conj() * a;
    }

    fn turn_rows(self, matrix: &mut Mat<c64>, first: usize) {
        for column in 0..matrix.ncols() {
            self.turn(matrix, (first, column), (first + 1, column));
        }
    }

    fn turn_columns(self, matrix: &mut Mat<c64>, first: usize) {
        for row in 0..matrix.nrows() {
            self.turn(matrix, (row, first), (row, first + 1));
        }
    }
}
