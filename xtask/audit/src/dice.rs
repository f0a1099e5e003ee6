//! Random numbers for the problems on grids.

use adi::{Field, Grid};
use anyhow::Result;

/// The random numbers of one problem.
pub(super) struct Dice(std::vec::IntoIter<f64>);

impl Dice {
    /// No problem needs more numbers.
    const THROWS: usize = 64;

    pub(super) fn new(seed: u64, number: usize) -> Result<Self> {
        let line = Grid::new([0.0..=1.0], [Self::THROWS])?;
        let noise = Field::noise(&line, seed.rotate_left(32) ^ number as u64)?;
        Ok(Self(noise.into_values().into_iter()))
    }

    pub(super) fn between(&mut self, low: f64, high: f64) -> f64 {
        low + (high - low) * self.0.next().expect("a problem needs few numbers")
    }

    /// Uniform in the logarithm.
    pub(super) fn log(&mut self, low: f64, high: f64) -> f64 {
        self.between(low.ln(), high.ln()).exp()
    }

    pub(super) fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.between(0.0, choices.len() as f64) as usize]
    }
}
