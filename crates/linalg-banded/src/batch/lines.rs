//! Which numbers of an array make up each system.

use std::ops::Range;

use crate::{Error, Place};

/// The lines of a dense 1D, 2D or 3D array along one of its axes. Each line is one system.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Lines {
    /// The extent of each axis, the fastest first.
    pub(super) extents: [usize; 3],
    pub(super) window: [Range<usize>; 3],
    /// The axis of the lines, counted from the fastest.
    pub(super) axis: usize,
    dimensions: usize,
    row_major: bool,
}

impl Lines {
    /// The lines along `axis` of an array whose last index runs fastest, as in C, `ndarray` and
    /// NumPy.
    ///
    /// # Errors
    /// [`Error::InvalidParameter`] unless `shape` has one to three axes, `axis` is one of them,
    /// and the number of elements fits a `usize`.
    pub fn row_major(shape: &[usize], axis: usize) -> Result<Self, Error> {
        Self::new(shape, axis, true)
    }

    /// The lines along `axis` of an array whose first index runs fastest, as in Fortran,
    /// `nalgebra` and `faer`.
    ///
    /// # Errors
    /// As [`row_major`](Self::row_major).
    pub fn column_major(shape: &[usize], axis: usize) -> Result<Self, Error> {
        Self::new(shape, axis, false)
    }

    fn new(shape: &[usize], axis: usize, row_major: bool) -> Result<Self, Error> {
        let dimensions = shape.len();
        if !(1..=3).contains(&dimensions) {
            return Err(Error::invalid(
                "the number of axes",
                dimensions,
                "1, 2 or 3",
            ));
        }
        if axis >= dimensions {
            return Err(Error::invalid("axis", axis, "less than the number of axes"));
        }
        if shape
            .iter()
            .try_fold(1_usize, |len, &extent| len.checked_mul(extent.max(1)))
            .is_none()
        {
            return Err(Error::InvalidParameter {
                name: "the number of elements",
                value: shape.iter().map(|&extent| extent.max(1) as f64).product(),
                allowed: "at most usize::MAX",
            });
        }
        let mut lines = Self {
            extents: [1; 3],
            window: [0..1, 0..1, 0..1],
            axis,
            dimensions,
            row_major,
        };
        lines.axis = lines.by_speed(axis);
        for (axis, &extent) in shape.iter().enumerate() {
            let axis = lines.by_speed(axis);
            (lines.extents[axis], lines.window[axis]) = (extent, 0..extent);
        }
        Ok(lines)
    }

    /// Keeps only the part of the lines inside a box, given by one range for each axis of the
    /// shape. Nothing outside it is read or written, so it may hold ghost cells or padding.
    ///
    /// # Errors
    /// [`Error::InvalidParameter`] unless the box has a range for each axis and lies in the array.
    pub fn with_window(mut self, window: &[Range<usize>]) -> Result<Self, Error> {
        if window.len() != self.dimensions {
            return Err(Error::invalid(
                "the number of ranges",
                window.len(),
                "the number of axes",
            ));
        }
        for (axis, range) in window.iter().enumerate() {
            let axis = self.by_speed(axis);
            if range.end > self.extents[axis] {
                return Err(Error::invalid(
                    "the window's end",
                    range.end,
                    "at most the axis's extent",
                ));
            }
            if range.start > range.end {
                return Err(Error::invalid(
                    "the window's start",
                    range.start,
                    "at most its end",
                ));
            }
            self.window[axis] = range.clone();
        }
        Ok(self)
    }

    /// The number of unknowns on each line.
    pub fn size(&self) -> usize {
        self.window[self.axis].len()
    }

    /// The number of lines.
    pub fn count(&self) -> usize {
        self.other_axes()
            .iter()
            .map(|&axis| self.window[axis].len())
            .product()
    }

    /// The distance in the array between neighbours on a line.
    pub fn stride(&self) -> usize {
        self.strides()[self.axis]
    }

    pub(crate) fn array_len(&self) -> usize {
        self.extents.iter().product()
    }

    pub(super) fn strides(&self) -> [usize; 3] {
        [1, self.extents[0], self.extents[0] * self.extents[1]]
    }

    /// The two axes that count the lines, the faster first.
    pub(super) fn other_axes(&self) -> [usize; 2] {
        [[1, 2], [0, 2], [0, 1]][self.axis]
    }

    /// All lines, in groups that lie side by side. A contiguous line is a group by itself.
    pub(crate) fn groups(&self) -> impl Iterator<Item = Group> {
        let [lane_axis, outer_axis] = self.other_axes();
        let strides = self.strides();
        let lanes = self.window[lane_axis].clone();
        let width = if self.stride() == 1 {
            1
        } else {
            lanes.len().max(1)
        };
        let origin = self.window[self.axis].start * self.stride();
        self.window[outer_axis].clone().flat_map(move |outer| {
            lanes.clone().step_by(width).map(move |lane| Group {
                start: origin + lane * strides[lane_axis] + outer * strides[outer_axis],
                width,
            })
        })
    }

    /// The line and the row of an element of the array.
    pub(crate) fn place_of(&self, offset: usize) -> Place {
        let strides = self.strides();
        let index = |axis: usize| offset / strides[axis] % self.extents[axis];
        let [lane_axis, outer_axis] = self.other_axes();
        Place {
            system: Some(index(lane_axis) + index(outer_axis) * self.extents[lane_axis]),
            ..Place::row(index(self.axis))
        }
    }

    /// Converts between an axis of the shape and its rank by speed, either way.
    fn by_speed(&self, axis: usize) -> usize {
        if self.row_major {
            self.dimensions - 1 - axis
        } else {
            axis
        }
    }

    /// The run of `len` elements from `index`, which is given with the fastest axis first.
    #[inline(always)]
    pub(super) fn run(&self, mut index: [usize; 3], len: usize) -> Run {
        let start = index[0] + self.extents[0] * (index[1] + self.extents[1] * index[2]);
        if self.row_major {
            index[..self.dimensions].reverse();
        }
        Run { start, len, index }
    }
}

/// Lines that lie side by side.
#[derive(Clone, Copy)]
pub(crate) struct Group {
    /// Where the first line starts in the array.
    pub(crate) start: usize,
    pub(crate) width: usize,
}

impl Group {
    /// The contiguous pieces of the array that make up the group.
    pub(crate) fn runs(self, lines: &Lines) -> impl Iterator<Item = Range<usize>> + use<> {
        let stride = lines.stride();
        let (count, len) = match stride == self.width {
            true => (1, lines.size() * stride),
            false => (lines.size(), self.width),
        };
        (0..count).map(move |run| self.start + run * stride..self.start + run * stride + len)
    }
}

/// Neighbouring elements of the array that differ only in their fastest index.
///
/// If the lines lie along the fastest axis, a run is a piece of one line. Otherwise it holds the
/// same row of neighbouring lines.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Run {
    start: usize,
    len: usize,
    index: [usize; 3],
}

impl Run {
    /// Where the run lies in the flat array. It is never empty.
    #[inline(always)]
    pub fn range(&self) -> Range<usize> {
        self.start..self.start + self.len
    }

    /// The indices of its first element, in the order of the shape. Absent axes have index 0.
    #[inline(always)]
    pub fn index(&self) -> [usize; 3] {
        self.index
    }
}
