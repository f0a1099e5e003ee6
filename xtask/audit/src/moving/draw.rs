//! Random numbers that are the same on every platform and in every version.

/// The SplitMix64 generator (Steele, Lea and Flood, 2014). Reals have four digits, so that a problem
/// is easy to read and to copy into a test.
pub(super) struct Draw(u64);

impl Draw {
    /// The stream of one problem.
    pub(super) fn new(seed: u64, index: usize) -> Self {
        let of_seed = Self(seed).next();
        Self(Self(of_seed ^ index as u64).next())
    }

    fn next(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mut bits = self.0;
        bits = (bits ^ (bits >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        bits = (bits ^ (bits >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        bits ^ (bits >> 31)
    }

    fn fraction(&mut self) -> f64 {
        (self.next() >> 11) as f64 / (1_u64 << 53) as f64
    }

    pub(super) fn uniform(&mut self, low: f64, high: f64) -> f64 {
        short(low + (high - low) * self.fraction())
    }

    /// Uniform in the logarithm.
    pub(super) fn log(&mut self, low: f64, high: f64) -> f64 {
        short(low * (high / low).powf(self.fraction()))
    }

    /// From `low` to `high`, both included.
    pub(super) fn whole(&mut self, low: usize, high: usize) -> usize {
        low + (self.fraction() * (high - low + 1) as f64) as usize
    }

    pub(super) fn chance(&mut self, probability: f64) -> bool {
        self.fraction() < probability
    }

    pub(super) fn pick<T: Copy>(&mut self, options: &[T]) -> T {
        options[self.whole(0, options.len() - 1)]
    }

    pub(super) fn sign(&mut self) -> f64 {
        self.pick(&[1.0, -1.0])
    }

    /// A power of ten from 1e-2 down to `most_digits` digits.
    pub(super) fn tolerance(&mut self, most_digits: usize) -> f64 {
        short(0.1_f64.powi(self.whole(2, most_digits) as i32))
    }
}

/// Rounded to four digits.
pub(super) fn short(value: f64) -> f64 {
    format!("{value:.3e}").parse().unwrap_or(value)
}
