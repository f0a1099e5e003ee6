//! Batches over `ndarray` views.

use std::cmp::Reverse;

use ndarray::{ArrayView, ArrayViewMut, Axis, Dimension};

use super::{BatchSolver, Lines};
use crate::buffer::resize;
use crate::error::check_len;
use crate::{Element, Error, Operand, Place, Thomas};

/// Batches along an axis of `ndarray` views, which have one shape and any number of axes.
///
/// Views that are contiguous, with their axes in the same order in memory, are used where they lie.
/// Sliced, reversed and broadcast ones are copied to scratch, which is reused. An error counts its
/// system in the order of `ndarray`'s `lanes(axis)`.
///
/// ```
/// use linalg_banded::BatchSolver;
/// use linalg_banded::ndarray::{Array2, Axis, array};
///
/// let (off, diagonal) = (Array2::from_elem((2, 3), 1.0), Array2::from_elem((2, 3), 4.0));
/// let mut values = array![[5.0, 10.0, 20.0], [5.0, 10.0, 20.0]];
/// let diagonals = [off.view(), diagonal.view(), off.view()];
/// BatchSolver::<f64>::new().solve_array(Axis(0), diagonals, values.view_mut())?;
/// assert!((values[[1, 2]] - 4.0).abs() < 1e-15);
/// # Ok::<(), linalg_banded::Error>(())
/// ```
impl<T: Element> BatchSolver<T> {
    /// As [`solve`](Self::solve), given the lower, main and upper diagonal.
    pub fn solve_array<D: Dimension>(
        &mut self,
        axis: Axis,
        diagonals: [ArrayView<'_, T, D>; 3],
        values: ArrayViewMut<'_, T, D>,
    ) -> Result<(), Error> {
        self.solve_views(axis, diagonals, values, |solver, lines, entries, values| {
            solver.solve(lines, entries[0], entries[1], entries[2], values)
        })
    }

    /// As [`solve_cyclic`](Self::solve_cyclic), given the lower, main and upper diagonal.
    pub fn solve_cyclic_array<D: Dimension>(
        &mut self,
        axis: Axis,
        diagonals: [ArrayView<'_, T, D>; 3],
        values: ArrayViewMut<'_, T, D>,
    ) -> Result<(), Error> {
        self.solve_views(axis, diagonals, values, |solver, lines, entries, values| {
            solver.solve_cyclic(lines, entries[0], entries[1], entries[2], values)
        })
    }

    /// As [`solve_pentadiagonal`](Self::solve_pentadiagonal).
    pub fn solve_pentadiagonal_array<D: Dimension>(
        &mut self,
        axis: Axis,
        diagonals: [ArrayView<'_, T, D>; 5],
        values: ArrayViewMut<'_, T, D>,
    ) -> Result<(), Error> {
        self.solve_views(axis, diagonals, values, Self::solve_pentadiagonal)
    }

    /// As [`solve_shared`](Self::solve_shared).
    pub fn solve_shared_array<D: Dimension>(
        &mut self,
        axis: Axis,
        factors: &Thomas<T>,
        values: ArrayViewMut<'_, T, D>,
    ) -> Result<(), Error> {
        self.solve_views(axis, [], values, |solver, lines, [], values| {
            solver.solve_shared(lines, factors, values)
        })
    }

    fn solve_views<D: Dimension, const COUNT: usize>(
        &mut self,
        axis: Axis,
        diagonals: [ArrayView<'_, T, D>; COUNT],
        values: ArrayViewMut<'_, T, D>,
        solve: impl FnOnce(&mut Self, &Lines, [&[T]; COUNT], &mut [T]) -> Result<(), Error>,
    ) -> Result<(), Error> {
        check_shapes(axis, &diagonals, values.shape())?;
        let shape = values.raw_dim();
        let order = slowest_first(&values);
        let diagonals = diagonals.map(|view| view.permuted_axes(order.clone()));
        let mut values = values.permuted_axes(order.clone());

        // The axes on either side of that of the lines merge into one each.
        let rank = order
            .slice()
            .iter()
            .take_while(|&&other| other != axis.0)
            .count();
        let extents = values.shape();
        let slower = extents[..rank].iter().product();
        let faster = extents[rank + 1..].iter().product();
        let lines = match faster {
            1 => Lines::row_major(&[slower, extents[rank]], 1)?,
            _ => Lines::row_major(&[slower, extents[rank], faster], 1)?,
        };

        let mut copies = std::mem::take(&mut self.copies);
        let [values_copy, diagonal_copies @ ..] = &mut copies;
        let mut entries = [&[][..]; COUNT];
        for ((slice, view), copy) in entries.iter_mut().zip(&diagonals).zip(diagonal_copies) {
            *slice = match view.as_slice() {
                Some(slice) => slice,
                None => copied(view.view(), copy)?,
            };
        }
        let result = match values.as_slice_mut() {
            Some(slice) => solve(self, &lines, entries, slice),
            None => {
                let slice = copied(values.view(), values_copy)?;
                let result = solve(self, &lines, entries, slice);
                values
                    .iter_mut()
                    .zip(slice)
                    .for_each(|(value, solved)| *value = *solved);
                result
            }
        };
        self.copies = copies;
        result.map_err(|error| {
            error.moved(|place| Place {
                system: place
                    .system
                    .map(|line| lane_number(line, axis, &shape, &order)),
                ..place
            })
        })
    }
}

fn check_shapes<T, D: Dimension>(
    axis: Axis,
    diagonals: &[ArrayView<'_, T, D>],
    shape: &[usize],
) -> Result<(), Error> {
    if axis.0 >= shape.len() {
        return Err(Error::invalid(
            "axis",
            axis.0,
            "less than the number of axes",
        ));
    }
    for (number, view) in diagonals.iter().enumerate() {
        if view.ndim() != shape.len() {
            return Err(Error::invalid(
                "the number of axes of a diagonal",
                view.ndim(),
                "that of the right-hand side",
            ));
        }
        for (&expected, &found) in shape.iter().zip(view.shape()) {
            check_len(
                Operand::of_diagonal(number, diagonals.len()),
                expected,
                found,
            )?;
        }
    }
    Ok(())
}

/// The axes of `view`, by falling stride.
fn slowest_first<T, D: Dimension>(view: &ArrayViewMut<'_, T, D>) -> D {
    let mut order = view.raw_dim();
    for (axis, place) in order.slice_mut().iter_mut().enumerate() {
        *place = axis;
    }
    let key = |&axis: &usize| (Reverse(view.strides()[axis].unsigned_abs()), axis);
    order.slice_mut().sort_unstable_by_key(key);
    order
}

/// The elements of `view` in row-major order.
fn copied<'a, T: Element, D: Dimension>(
    view: ArrayView<'_, T, D>,
    copy: &'a mut Vec<T>,
) -> Result<&'a mut [T], Error> {
    resize(copy, view.len(), T::ZERO)?;
    view.iter()
        .enumerate()
        .for_each(|(index, &value)| copy[index] = value);
    Ok(copy)
}

/// Turns the number of a line, counted with the axes in `order`, into that with the axes of `shape`.
fn lane_number<D: Dimension>(mut line: usize, axis: Axis, shape: &D, order: &D) -> usize {
    let mut index = D::zeros(shape.ndim());
    for &other in order.slice().iter().rev().filter(|&&other| other != axis.0) {
        index[other] = line % shape[other];
        line /= shape[other];
    }
    let others = (0..shape.ndim()).filter(|&other| other != axis.0);
    others.fold(0, |number, other| number * shape[other] + index[other])
}
