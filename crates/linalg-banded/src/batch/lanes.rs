//! Square blocks of contiguous lines, transposed in registers so that each line has a lane.

use crate::buffer::{prefetch, prefetch_to};
use crate::pack::Pack;

/// Where the `N` lines of a vector start in an array. Spare lanes repeat the last line.
#[derive(Clone, Copy)]
pub(super) struct Lanes<const N: usize>([usize; N]);

#[allow(unsafe_code, reason = "a check on each lane costs a fifth of the time")]
impl<const N: usize> Lanes<N> {
    #[inline(always)]
    pub(super) fn new(first: usize, last: usize, stride: usize) -> Self {
        Self(std::array::from_fn(|lane| {
            (first + lane).min(last) * stride
        }))
    }

    #[inline(always)]
    pub(super) fn offsets(&self) -> &[usize; N] {
        &self.0
    }

    /// Asks for the same place on each line, given that on the line of offset 0.
    #[inline(always)]
    pub(super) fn prefetch<T>(&self, address: *const T) {
        for &offset in &self.0 {
            prefetch(address.wrapping_add(offset));
        }
    }

    /// The same, into the first-level cache.
    #[inline(always)]
    pub(super) fn prefetch_near<T>(&self, address: *const T) {
        for &offset in &self.0 {
            prefetch_to::<true, T>(address.wrapping_add(offset));
        }
    }

    /// The rows from `start` on, one a vector.
    #[inline(always)]
    pub(super) fn load<P: Pack>(
        &self,
        pack: P,
        array: &[P::Scalar],
        start: usize,
    ) -> [P::Vector; N] {
        let array = &array[start..][..self.0[N - 1] + N];
        let mut block = [pack.zero(); N];
        for (line, &offset) in block.iter_mut().zip(&self.0) {
            // SAFETY: the offsets do not fall, and `array` reaches `N` beyond the last.
            *line = pack.load(unsafe { array.get_unchecked(offset..offset + N) }, 0);
        }
        pack.transpose(block)
    }

    #[inline(always)]
    pub(super) fn store<P: Pack>(
        &self,
        pack: P,
        rows: [P::Vector; N],
        array: &mut [P::Scalar],
        start: usize,
    ) {
        let array = &mut array[start..][..self.0[N - 1] + N];
        for (line, &offset) in pack.transpose(rows).into_iter().zip(&self.0) {
            // SAFETY: as for `load`.
            pack.store(
                line,
                unsafe { array.get_unchecked_mut(offset..offset + N) },
                0,
            );
        }
    }
}
