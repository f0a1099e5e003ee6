//! Seeded noise on a grid.

use crate::{Error, Field, Grid};

impl Field {
    /// Independent values, uniform in [0, 1). Each depends on `seed` and on its node's index alone, so
    /// it is the same on every machine and in every release.
    ///
    /// # Errors
    /// If the field does not fit in memory.
    pub fn noise(grid: &Grid, seed: u64) -> Result<Self, Error> {
        let mut field = Self::zeros(grid)?;
        // Mixing the seed keeps neighbouring seeds from giving one sequence, shifted.
        let start = split_mix(seed, 0);
        for (value, node) in field.values_mut().iter_mut().zip(0..) {
            let bits = split_mix(start, node) >> (u64::BITS - f64::MANTISSA_DIGITS);
            *value = bits as f64 / (1_u64 << f64::MANTISSA_DIGITS) as f64;
        }
        Ok(field)
    }
}

/// The output with this index of Steele, Lea and Flood's SplitMix64 generator.
fn split_mix(seed: u64, index: u64) -> u64 {
    let state = seed.wrapping_add((index + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15));
    let once = (state ^ (state >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let twice = (once ^ (once >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    twice ^ (twice >> 31)
}
