//! Storage that grows on demand and is then reused.

use crate::{Element, Error};

/// The size of a cache line in bytes, and of the widest vector.
pub(crate) const CACHE_LINE: usize = 64;

/// Sets the length of `storage`. It allocates only beyond the largest length so far.
pub(crate) fn resize<T: Clone>(storage: &mut Vec<T>, len: usize, fill: T) -> Result<(), Error> {
    storage
        .try_reserve_exact(len.saturating_sub(storage.len()))
        .map_err(|_| Error::OutOfMemory {
            bytes: len.saturating_mul(size_of::<T>()),
        })?;
    storage.resize(len, fill);
    Ok(())
}

/// Numbers that start on a cache line. Only speed depends on that, so a clone need not.
#[derive(Clone, Debug, Default)]
pub(crate) struct AlignedBuffer<T> {
    storage: Vec<T>,
    start: usize,
}

impl<T: Element> AlignedBuffer<T> {
    /// Room for `len` numbers, holding whatever was there before.
    pub(crate) fn reserve(&mut self, len: usize) -> Result<&mut [T], Error> {
        let padded = len.saturating_add(CACHE_LINE / size_of::<T>());
        if self.storage.len() < padded {
            resize(&mut self.storage, padded, T::ZERO)?;
        }
        self.start = self.storage.as_ptr().addr().wrapping_neg() % CACHE_LINE / size_of::<T>();
        Ok(&mut self.storage[self.start..][..len])
    }

    pub(crate) fn as_slice(&self) -> &[T] {
        &self.storage[self.start..]
    }
}

/// Asks for the cache line at `address`, which need not be valid, ahead of its use.
#[inline(always)]
pub(crate) fn prefetch<T>(address: *const T) {
    prefetch_to::<false, T>(address);
}

/// The same, into the first-level cache if `NEAR`, and else into the second.
#[inline(always)]
pub(crate) fn prefetch_to<const NEAR: bool, T>(address: *const T) {
    #[cfg(target_arch = "x86_64")]
    #[allow(unsafe_code)]
    // SAFETY: SSE is part of x86-64, and a prefetch neither faults nor changes memory.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _MM_HINT_T1, _mm_prefetch};
        if NEAR {
            _mm_prefetch::<_MM_HINT_T0>(address.cast());
        } else {
            _mm_prefetch::<_MM_HINT_T1>(address.cast());
        }
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = address;
}
