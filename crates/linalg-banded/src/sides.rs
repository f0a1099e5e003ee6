//! The right-hand sides on which a substitution works, so that each is written once.

use std::ops::{Add, Sub};

use crate::Element;
use crate::pack::Pack;

/// One right-hand side, or several that are solved in step.
pub trait Sides<T> {
    /// One row of them all.
    type Row: Copy + Add<Output = Self::Row> + Sub<Output = Self::Row>;

    fn zero(&self) -> Self::Row;
    fn get(&self, row: usize) -> Self::Row;
    fn set(&mut self, row: usize, values: Self::Row);
    fn times(&self, factor: T, values: Self::Row) -> Self::Row;

    /// Subtracts `factor·values` from a row.
    #[inline(always)]
    fn subtract(&mut self, row: usize, factor: T, values: Self::Row) {
        self.set(row, self.get(row) - self.times(factor, values));
    }

    /// Subtracts a multiple of `values` from each row from `first` on.
    #[inline(always)]
    fn subtract_each(&mut self, first: usize, factors: &[T], values: Self::Row)
    where
        T: Copy,
    {
        for (row, &factor) in (first..).zip(factors) {
            self.subtract(row, factor, values);
        }
    }
}

impl<T: Element> Sides<T> for [T] {
    type Row = T;

    #[inline(always)]
    fn zero(&self) -> T {
        T::ZERO
    }

    #[inline(always)]
    fn get(&self, row: usize) -> T {
        self[row]
    }

    #[inline(always)]
    fn set(&mut self, row: usize, value: T) {
        self[row] = value;
    }

    #[inline(always)]
    fn times(&self, factor: T, value: T) -> T {
        factor * value
    }
}

/// `WIDTH` right-hand sides that lie side by side, with their rows `stride` apart.
pub(crate) struct Strip<'a, T, const WIDTH: usize> {
    pub(crate) values: &'a mut [T],
    pub(crate) stride: usize,
}

#[derive(Clone, Copy)]
pub(crate) struct StripRow<T, const WIDTH: usize>([T; WIDTH]);

impl<T: Element, const WIDTH: usize> Add for StripRow<T, WIDTH> {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self(std::array::from_fn(|side| self.0[side] + other.0[side]))
    }
}

impl<T: Element, const WIDTH: usize> Sub for StripRow<T, WIDTH> {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self(std::array::from_fn(|side| self.0[side] - other.0[side]))
    }
}

impl<T: Element, const WIDTH: usize> Sides<T> for Strip<'_, T, WIDTH> {
    type Row = StripRow<T, WIDTH>;

    #[inline(always)]
    fn zero(&self) -> Self::Row {
        StripRow([T::ZERO; WIDTH])
    }

    #[inline(always)]
    fn get(&self, row: usize) -> Self::Row {
        let values = &self.values[row * self.stride..][..WIDTH];
        StripRow(std::array::from_fn(|side| values[side]))
    }

    #[inline(always)]
    fn set(&mut self, row: usize, values: Self::Row) {
        self.values[row * self.stride..][..WIDTH].copy_from_slice(&values.0);
    }

    #[inline(always)]
    fn times(&self, factor: T, values: Self::Row) -> Self::Row {
        StripRow(std::array::from_fn(|side| factor * values.0[side]))
    }
}

/// A right-hand side in each lane of a vector, with their rows `stride` apart.
pub(crate) struct Packed<'a, P: Pack> {
    pub(crate) pack: P,
    pub(crate) values: &'a mut [P::Scalar],
    pub(crate) stride: usize,
}

impl<P: Pack> Sides<P::Scalar> for Packed<'_, P> {
    type Row = P::Vector;

    #[inline(always)]
    fn zero(&self) -> P::Vector {
        self.pack.zero()
    }

    #[inline(always)]
    fn get(&self, row: usize) -> P::Vector {
        self.pack.load(self.values, row * self.stride)
    }

    #[inline(always)]
    fn set(&mut self, row: usize, values: P::Vector) {
        self.pack.store(values, self.values, row * self.stride);
    }

    #[inline(always)]
    fn times(&self, factor: P::Scalar, values: P::Vector) -> P::Vector {
        self.pack.splat(factor) * values
    }
}
