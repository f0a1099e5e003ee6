//! The split of a batch into groups of neighbouring lines, which threads can solve apart.

use std::marker::PhantomData;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::{Lines, Run};
use crate::{Element, Error, Place};

/// Hands out each tile of an array once.
pub(super) struct Tiles<'a, T> {
    lines: &'a Lines,
    values: *mut T,
    width: usize,
    /// The number of tiles side by side along the faster of the axes that count the lines.
    abreast: usize,
    next: AtomicUsize,
    borrow: PhantomData<&'a mut [T]>,
}

#[allow(unsafe_code)]
// SAFETY: the pointer is only reached through tiles, which are disjoint, so sharing `Tiles` sends
// separate parts of a `&mut [T]` to separate threads.
unsafe impl<T: Send> Sync for Tiles<'_, T> {}

impl<'a, T> Tiles<'a, T> {
    /// Splits the lines of `values` into tiles of `width` lines, or fewer at the far side.
    pub(super) fn new(lines: &'a Lines, values: &'a mut [T], width: usize) -> Self {
        assert_eq!(values.len(), lines.array_len());
        let abreast = lines.window[lines.other_axes()[0]].len().div_ceil(width);
        let next = AtomicUsize::new(0);
        Self {
            lines,
            values: values.as_mut_ptr(),
            width,
            abreast,
            next,
            borrow: PhantomData,
        }
    }

    pub(super) fn count(&self) -> usize {
        self.abreast * self.lines.window[self.lines.other_axes()[1]].len()
    }

    /// The next tile that no one has had, with its number.
    pub(super) fn take(&self) -> Option<(usize, Tile<'a, T>)> {
        let number = self.next.fetch_add(1, Ordering::Relaxed);
        if number >= self.count() {
            return None;
        }
        let lines = self.lines;
        let [lane_axis, outer_axis] = lines.other_axes();
        let mut corner = lines.window.clone().map(|range| range.start);
        corner[lane_axis] += number % self.abreast * self.width;
        corner[outer_axis] += number / self.abreast;
        let width = self
            .width
            .min(lines.window[lane_axis].end - corner[lane_axis]);
        let (segment_axis, segments, segment_len) = match lines.axis {
            0 => (lane_axis, width, lines.size()),
            axis => (axis, lines.size(), width),
        };
        let tile = Tile {
            lines,
            values: self.values,
            corner,
            width,
            origin: lines.run(corner, segment_len).range().start,
            segment_axis,
            segments,
            segment_len,
            stride: lines.strides()[segment_axis],
            borrow: PhantomData,
        };
        Some((number, tile))
    }
}

/// Neighbouring lines, as equally spaced contiguous segments of the array.
///
/// A segment is a whole line if the lines lie along the fastest axis, and else one row of them all.
pub(super) struct Tile<'a, T> {
    pub(super) lines: &'a Lines,
    values: *mut T,
    /// The indices of the first element, the fastest first.
    corner: [usize; 3],
    /// The number of lines.
    pub(super) width: usize,
    origin: usize,
    segment_axis: usize,
    segments: usize,
    segment_len: usize,
    /// The distance between segments.
    pub(super) stride: usize,
    borrow: PhantomData<&'a mut [T]>,
}

impl<T> Tile<'_, T> {
    /// Where a segment starts in the array.
    #[inline(always)]
    pub(super) fn offset(&self, segment: usize) -> usize {
        self.origin + segment * self.stride
    }

    /// The number of segments, and their length.
    pub(super) fn shape(&self) -> (usize, usize) {
        (self.segments, self.segment_len)
    }

    /// The same tile, lent for a shorter time.
    pub(super) fn reborrow(&mut self) -> Tile<'_, T> {
        Tile {
            borrow: PhantomData,
            ..*self
        }
    }

    /// The segment that holds a row of a line, and its index there.
    pub(super) fn position(&self, line: usize, row: usize) -> (usize, usize) {
        if self.lines.axis == 0 {
            (line, row)
        } else {
            (row, line)
        }
    }

    fn element(&mut self, line: usize, row: usize) -> &mut T {
        let (segment, index) = self.position(line, row);
        &mut self.segment(segment)[index]
    }

    pub(super) fn read_line(&mut self, line: usize, values: &mut [T])
    where
        T: Copy,
    {
        for (row, value) in values.iter_mut().enumerate() {
            *value = *self.element(line, row);
        }
    }

    pub(super) fn write_line(&mut self, line: usize, value_of_row: impl Fn(usize) -> T) {
        for row in 0..self.lines.size() {
            *self.element(line, row) = value_of_row(row);
        }
    }

    /// The start of the array, to prefetch from.
    #[inline(always)]
    pub(super) fn array(&self) -> *const T {
        self.values
    }

    #[inline(always)]
    pub(super) fn segment(&mut self, segment: usize) -> &mut [T] {
        assert!(segment < self.segments);
        #[allow(unsafe_code)]
        // SAFETY: the segment lies in the tile, the tile in the window, and the window in the
        // array, whose length `Tiles::new` checked and which stays borrowed. Tiles are disjoint
        // boxes of indices, `take` gives each out once, and `&mut self` allows one segment at a time.
        unsafe {
            std::slice::from_raw_parts_mut(self.values.add(self.offset(segment)), self.segment_len)
        }
    }

    /// From the start of the first segment to the end of the last. The segments must be lines, or have
    /// no gaps between them.
    #[inline(always)]
    pub(super) fn whole(&mut self) -> &mut [T] {
        assert!(self.lines.axis == 0 || self.segment_len == self.stride);
        let len = (self.segments - 1) * self.stride + self.segment_len;
        #[allow(unsafe_code)]
        // SAFETY: as for `segment`. What lies between neighbouring lines is outside the window, and
        // so in no other tile.
        unsafe {
            std::slice::from_raw_parts_mut(self.values.add(self.origin), len)
        }
    }

    /// The `len` elements of a segment from `start` on.
    #[inline(always)]
    pub(super) fn run(&self, segment: usize, start: usize, len: usize) -> Run {
        let [x, y, z] = self.corner;
        let (y, z) = if self.segment_axis == 1 {
            (y + segment, z)
        } else {
            (y, z + segment)
        };
        self.lines.run([x + start, y, z], len)
    }

    /// The error for the first line whose solution is not finite, at the row where that began.
    #[cold]
    pub(super) fn overflow(&mut self) -> Error
    where
        T: Element,
    {
        let size = self.lines.size();
        let mut places =
            (0..self.width).flat_map(|line| (0..size).rev().map(move |row| (line, row)));
        let found = places.find(|&(line, row)| !self.element(line, row).is_finite());
        let (line, row) = found.unwrap_or_default();
        self.locate(
            Error::Overflow {
                place: Place::row(row),
            },
            line,
        )
    }

    /// Moves an error from a row and a lane of the vector that starts at `first_lane` to its place
    /// in the whole array.
    #[cold]
    pub(super) fn locate(&self, error: Error, first_lane: usize) -> Error {
        let [lane_axis, outer_axis] = self.lines.other_axes();
        let first =
            self.corner[lane_axis] + self.corner[outer_axis] * self.lines.extents[lane_axis];
        let first_row = self.corner[self.lines.axis];
        error.moved(|place| Place {
            system: Some(first + (first_lane + place.system.unwrap_or(0)).min(self.width - 1)),
            row: first_row + place.row,
            column: place.column.map(|column| first_row + column),
        })
    }
}
