//! Small square matrices, with a row for each point of an element.
//!
//! Rows are padded with zeros to one of a few lengths, the *strides*. Hot loops are compiled for each, so
//! that a row stays in vector registers.

use std::array::from_fn;

/// The highest degree.
pub(super) const MAX_DEGREE: usize = 20;
const MAX_STRIDE: usize = 22;

pub(super) fn stride_of(size: usize) -> usize {
    match size {
        ..=6 => 6,
        7..=8 => 8,
        9..=10 => 10,
        11..=14 => 14,
        _ => MAX_STRIDE,
    }
}

/// Calls a method with the stride as its constant parameter.
macro_rules! with_stride {
    ($stride:expr, $receiver:ident.$method:ident($($argument:expr),* $(,)?)) => {
        match $stride {
            6 => $receiver.$method::<6>($($argument),*),
            8 => $receiver.$method::<8>($($argument),*),
            10 => $receiver.$method::<10>($($argument),*),
            14 => $receiver.$method::<14>($($argument),*),
            _ => $receiver.$method::<22>($($argument),*),
        }
    };
}
pub(super) use with_stride;

/// A value for each point of an element, and then zeros.
pub(super) type Row = [f64; MAX_STRIDE];
pub(super) const ZEROS: Row = [0.0; MAX_STRIDE];

/// A square matrix with a row for each point of an element.
#[derive(Clone, Debug, Default)]
pub(super) struct Table {
    stride: usize,
    entries: Vec<f64>,
}

impl Table {
    pub(super) fn zeros(size: usize) -> Self {
        let stride = stride_of(size);
        Self {
            stride,
            entries: vec![0.0; size * stride],
        }
    }

    pub(super) fn from_rows(size: usize, row: impl Fn(usize) -> Row) -> Self {
        let mut table = Self::zeros(size);
        for index in 0..size {
            table.set_row(index, &row(index));
        }
        table
    }

    #[inline(always)]
    pub(super) fn row(&self, index: usize) -> &[f64] {
        &self.entries[index * self.stride..][..self.stride]
    }

    #[inline(always)]
    pub(super) fn row_mut(&mut self, index: usize) -> &mut [f64] {
        &mut self.entries[index * self.stride..][..self.stride]
    }

    fn set_row(&mut self, index: usize, row: &Row) {
        let stride = self.stride;
        self.row_mut(index).copy_from_slice(&row[..stride]);
    }

    pub(super) fn copy_transposed(&mut self, other: &Self) {
        let size = self.entries.len() / self.stride;
        for (i, row) in self.entries.chunks_exact_mut(self.stride).enumerate() {
            for (j, entry) in row[..size].iter_mut().enumerate() {
                *entry = other.entries[j * other.stride + i];
            }
        }
    }

    pub(super) fn stride(&self) -> usize {
        self.stride
    }

    /// The rows, if `S` is the stride.
    #[inline(always)]
    pub(super) fn rows<const S: usize>(&self) -> &[[f64; S]] {
        self.entries.as_chunks().0
    }

    #[inline(always)]
    pub(super) fn rows_mut<const S: usize>(&mut self) -> &mut [[f64; S]] {
        self.entries.as_chunks_mut().0
    }

    /// `sum` plus each row times its weight, if `S` is the stride.
    #[inline(always)]
    pub(super) fn add_rows<const S: usize>(
        &self,
        weights: impl IntoIterator<Item = f64>,
        mut sum: [f64; S],
    ) -> [f64; S] {
        for (row, weight) in self.rows::<S>().iter().zip(weights) {
            sum = from_fn(|j| sum[j] + weight * row[j]);
        }
        sum
    }

    fn combine_into<const S: usize>(&self, weights: &[f64], sum: &mut Row) {
        sum[..S].copy_from_slice(&self.add_rows(weights.iter().copied(), [0.0; S]));
    }

    /// The sum of the rows, each times its weight.
    #[inline(always)]
    pub(super) fn combine(&self, weights: &[f64]) -> Row {
        let mut sum = ZEROS;
        with_stride!(self.stride, self.combine_into(weights, &mut sum));
        sum
    }
}

/// What each basis polynomial is at each of some points, stored both ways.
#[derive(Clone, Debug, Default)]
pub(super) struct Samples {
    pub(super) by_point: Table,
    pub(super) by_node: Table,
}

impl Samples {
    pub(super) fn zeros(size: usize) -> Self {
        Self {
            by_point: Table::zeros(size),
            by_node: Table::zeros(size),
        }
    }

    pub(super) fn new(size: usize, at_point: impl Fn(usize) -> Row) -> Self {
        let by_point = Table::from_rows(size, at_point);
        let mut by_node = Table::zeros(size);
        by_node.copy_transposed(&by_point);
        Self { by_point, by_node }
    }
}
